"""Exact times: making them from floats, and adding them up."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from seqlang import limits
from seqlang.errors import LimitError

_FINEST = 10**limits.TIME_DIGITS


def simplest_fraction(value: float, denominator: int = 10_000) -> Fraction:
    """The simple fraction that `value` is a rounding of, if there is one, or else `value` itself.

    Simple means no larger a `denominator`, and a rounding is an error of up to 4 ulp.
    A pi pulse at 1 MHz thus takes 500 ns exactly, although pi is rounded on the way.
    """
    exact, rounding = Fraction(value), 4 * math.ulp(value)
    # So close a fraction is a convergent (Legendre), which rules out most values quickly.
    if 2 * rounding * denominator**2 < 1:
        p, q = _last_convergent(*exact.as_integer_ratio(), denominator)
        if abs(p / q - value) > 2 * rounding:
            return exact
    simple = exact.limit_denominator(denominator)
    return simple if abs(simple - exact) <= rounding else exact


def _last_convergent(top: int, bottom: int, largest: int) -> tuple[int, int]:
    """The last p/q in the continued fraction of top/bottom whose q is at most `largest`."""
    p_before, q_before, p, q = 0, 1, 1, 0
    while bottom and (q_next := q_before + (whole := top // bottom) * q) <= largest:
        p_before, q_before, p, q = p, q, p_before + whole * p, q_next
        top, bottom = bottom, top - whole * bottom
    return p, q


def exact_sum(times: Iterable[Fraction]) -> Fraction:
    """The sum of many times. Most share a denominator, and those add as whole numbers."""
    numerators: dict[int, int] = {}
    for time in times:
        numerator, denominator = time.as_integer_ratio()
        numerators[denominator] = numerators.get(denominator, 0) + numerator
    common = 1
    for denominator in numerators:
        if (common := math.lcm(common, denominator)) >= _FINEST:
            raise LimitError(
                f"the exact sum of these times has more than {limits.TIME_DIGITS:,} digits",
                hint="put them on a grid, as in `delay(round(1e6/k) / 1e6)`",
            )
    return Fraction(sum(n * (common // d) for d, n in numerators.items()), common)
