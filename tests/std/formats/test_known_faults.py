"""Faults that other pulse tools have had."""

import math
from fractions import Fraction

import numpy as np
import pytest
from support import PAULI, plain_unitary, pulses, refusal, run

import seqlang
from seqlang.api import export

PI = math.pi
BARE = seqlang.compile("X", model="offset(delta=0)").model.system()


def sampled(text, sample_rate, shape="rect"):
    """I + iQ times the length of a sample, with slots of 1 ns, and the export."""
    schedule = seqlang.compile(text, shape=shape, tau="1ns")
    made = export(schedule, "npz", "a.npz", sample_rate=sample_rate)
    with np.load("a.npz") as arrays:
        return (arrays["I_all"] + 1j * arrays["Q_all"]) * arrays["dt"], made


@pytest.mark.parametrize("n", range(5))
def test_y_pulses_between_opposite_90s_leave_identity_or_z(n):
    text, gate = f"X(90deg) Y^{n} !X(90deg)", "Z" if n % 2 else "I"
    assert abs(np.vdot(PAULI[gate], plain_unitary(seqlang.compile(text), BARE))) == pytest.approx(2)
    assert run("fidelity", text).target == ("180° about z" if n % 2 else "identity")
    assert run("order", text).identity is (n % 2 == 0)


def test_a_pulse_at_time_zero_with_a_negative_phase_is_kept():
    assert pulses("R(90deg, -90deg) X") == [(0, 90, 270, "all"), (1, 180, 0, "all")]
    assert sampled("R(90deg, -90deg) X", 1)[0] == pytest.approx([-0.5j * PI, PI])


def test_a_negative_angle_is_the_opposite_phase_with_a_positive_duration():
    negative, opposite = (
        seqlang.compile(text, shape="rect(rabi=2)") for text in ("R(-1, 0.5)", "R(1, 0.5 + pi)")
    )
    assert negative == opposite
    assert negative.duration == Fraction(1, 2)


def test_pulses_may_touch():
    text = "X(duration=0.1ns + 0.2ns) & (delay(0.3ns) Y)"
    assert [p.start for p in seqlang.compile(text, tau="1ns").pulses] == [0, Fraction(3, 10)]


@pytest.mark.parametrize(
    ("text", "words", "column"),
    [("0\nX & (delay(0.999999999999) Y)", "overlap", 28), ("0\nX delay(-1e-15)", "negative", 3)],
)
def test_an_overlap_and_a_negative_delay_are_errors_at_their_place(text, words, column):
    error = refusal(seqlang.compile, text)
    assert words in error.message
    assert (error.span.line, error.span.column) == (2, column)


@pytest.mark.parametrize("unit", ["ps", "ns", "us"])
def test_cpmg_whose_pulses_do_not_fit_is_never_lengthened(unit):
    assert "fit" in str(refusal(seqlang.compile, f"CPMG(4, 20{unit})", tau=f"8{unit}"))
    assert seqlang.compile(f"CPMG(4, 32{unit})", tau=f"8{unit}").duration == 4


def test_units():
    def seconds(text):
        schedule = seqlang.compile(text, tau="7ns")
        return schedule.duration * schedule.tau

    assert seconds("X(shape=rect(rabi=1MHz))") == Fraction(500, 10**9)
    assert seconds("X(0.5, shape=rect(rabi=1rad/us))") == Fraction(500, 10**9)
    assert seconds("delay(1000ps)") == seconds("delay(1ns)") == Fraction(1, 10**9)
    angles = [p.angle for p in seqlang.compile("X(1MHz*500ns) X(1rad/us*500ns)", tau="7ns").pulses]
    assert angles == pytest.approx([PI, 0.5], rel=1e-15)


@pytest.mark.parametrize(("unit", "angle"), [("MHz", PI), ("rad/us", 0.5)])
def test_units_in_a_file(saved, unit, angle):
    shape = saved(f"duration (ns),amplitude ({unit})\n500,1\n")
    assert seqlang.compile("X", shape=shape).shapes[0].natural_angle == pytest.approx(angle)


def test_80_repeats_are_exactly_80_periods():
    period = Fraction("81920.04194306148")
    schedule = seqlang.compile("(X delay(81920.04194306148ns - 1ns))^80", tau="1ns")
    export(schedule, "json", "a.json")
    for held in (schedule, seqlang.load("a.json")):
        assert held.duration == 80 * period
        assert [pulse.start for pulse in held.pulses] == [k * period for k in range(80)]
    areas, _ = sampled("(X(duration=1us) delay(81920.04194306148ns - 1us))^80", "1MHz")
    assert len(areas) == round(80 * period / 1000)
    assert np.flatnonzero(areas).tolist() == [round(k * period / 1000) for k in range(80)]


def test_three_tenths_on_a_grid_of_one_tenth_are_three_samples():
    areas, made = sampled("X(duration=0.3ns)", "10GHz")
    assert areas == pytest.approx([PI / 3] * 3)
    assert not made.notes


def test_rounded_delays_keep_their_total_and_the_shift_is_reported():
    areas, made = sampled("(X(duration=10)^4 | spaced(75))", "100MHz")
    assert len(areas) == 34  # 300 ns of delays: 37.5, 75, 75, 75 and 37.5
    assert np.flatnonzero(areas).tolist() == [4, 12, 21, 29]
    assert made.facts["largest_shift"] == Fraction(5, 2)
    assert "by up to 2.5 ns" in made.notes[0]
    assert len(sampled("delay(37.5) delay(75)^3 delay(37.5)", "100MHz")[0]) == 30


@pytest.mark.parametrize("shape", ["rect", "Q1", "gauss"])
def test_a_pulse_of_10_at_a_step_of_4_keeps_its_area(shape):
    areas, made = sampled("X(duration=10)", "250MHz", shape)
    assert areas.sum() == pytest.approx(PI, rel=1e-14)
    assert "the file lasts 12 ns" in " ".join(made.notes)


@pytest.mark.parametrize("before", ["0.4", "1000.1", "1000.5", "1000.9"])
@pytest.mark.parametrize("after", ["0", "1000"])
def test_a_short_pulse_in_a_long_delay_is_never_stepped_over(before, after):
    text = f"delay({before}) X(duration=1e-6) delay({after})"
    assert sampled(text, 1)[0].sum() == pytest.approx(PI)
    assert run("fidelity", text, model="offset(delta=0)", target="X").infidelity < 1e-25
    found = run("fidelity", text, model="offset(delta=0)", amplitude_error=0.1).infidelity
    assert found == pytest.approx(2 / 3 * math.sin(0.05 * PI) ** 2)


def test_short_pulses_that_would_share_a_sample_are_refused():
    error = refusal(sampled, "delay(5) X(duration=.1) Y(duration=.1) delay(5)", 1)
    assert "no sample" in error.message
    assert "100 ps" in error.hint
