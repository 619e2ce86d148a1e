"""Simple fractions, against their definition."""

import math
import random
from fractions import Fraction

import pytest

from seqlang import simplest_fraction


@pytest.mark.parametrize("denominator", [1, 10_000, 10**9])
def test_a_value_snaps_only_within_four_roundings(denominator):
    draw, snapped = random.Random(0), set()
    for _ in range(2000):
        value = draw.randint(-(10 ** draw.randint(0, 12)), 10**4) / draw.randint(1, 12_000)
        value += draw.randint(-6, 6) * math.ulp(value)
        simple, exact = Fraction(value).limit_denominator(denominator), Fraction(value)
        expected = simple if abs(simple - exact) <= 4 * math.ulp(value) else exact
        assert simplest_fraction(value, denominator) == expected
        snapped.add(expected != exact)
    assert snapped == {True, False}
