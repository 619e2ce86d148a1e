"""Times and rates as people read them, against values worked out by hand."""

import math
from fractions import Fraction

import pytest

from seqlang.units import rate_text, rate_unit, time_text, time_unit

NS_20, MS = Fraction(1, 50_000_000), Fraction(1, 1000)


@pytest.mark.parametrize(
    ("slots", "tau", "text"),
    [
        (1, NS_20, "20 ns"),
        (50, NS_20, "1 us"),
        (50 - 1e-13, 20e-9, "1 us"),
        (Fraction(1, 3), MS, "333.333333 us"),
        (-2500, MS, "-2.5 s"),
        (1e-6, NS_20, "0.02 ps"),
        (0, MS, "0 s"),
        (1, None, "1 slot"),
        (2.5, None, "2.5 slots"),
    ],
)
def test_times(slots, tau, text):
    assert time_text(slots, tau) == text


@pytest.mark.parametrize(
    ("rate", "tau", "text"),
    [
        (math.pi, MS, "500 Hz"),
        (math.tau * (1 - 1e-15), MS, "1 kHz"),
        (-math.pi, NS_20, "-25 MHz"),
        (200 * math.pi, NS_20, "5 GHz"),
        (math.tau * 1e-6, MS, "0.001 Hz"),
        (-0.0, MS, "0 Hz"),
        (0.3, None, "0.3 rad/slot"),
    ],
)
def test_rates(rate, tau, text):
    assert rate_text(rate, tau) == text


def test_a_unit_for_no_particular_size_has_no_prefix():
    assert (time_unit(NS_20).name, time_unit(NS_20).factor) == ("s", 2e-8)
    assert rate_unit(MS).heading("offset") == "offset (Hz)"
    assert rate_unit(MS).factor == pytest.approx(159.154943092)
