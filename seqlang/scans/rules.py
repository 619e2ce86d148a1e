"""Ever finer rules for the mean of a function: mean f(x) = sum over k of weights[k] f(nodes[k]).

No rule shares its spacing with another. Halving a grid would reuse points, but a fringe whose
period divides both spacings would then look constant on both, and the two would agree on a wrong
mean.
"""

from __future__ import annotations

import functools
import math
from typing import TypeAlias

import numpy as np

from seqlang.numerics.arrays import Real

Rule: TypeAlias = tuple[Real, Real]

_GROWTH = 3 ** (1 / 3)  # from one rule to the next; irrational, and so is its square
_FEWEST = 5
_HERMITE_RULES = 4  # of 5, 7, 10 and 15 nodes
_FIRST_SPACING = 0.62  # in standard deviations; it resolves cos(wx) to 1e-11 up to w = 3
# The normal distribution has 3e-12 of its weight beyond 7 standard deviations. The reach grows
# from rule to rule, so that a function that rises steeply out there shows in their differences.
_FIRST_REACH, _MORE_REACH, _WIDEST_REACH = 7.0, 0.25, 9.0


def _size(level: int) -> int:
    return round(_FEWEST * math.pow(_GROWTH, level))


@functools.cache
def normal_rule(level: int) -> Rule:
    """For x normal, with mean 0 and standard deviation 1.

    The first rules are Gauss-Hermite's, which need the fewest nodes for a slow function. For
    cos(wx) they would need of the order of w^2, so the later ones are even grids. With spacing h
    their error is exp(-(2 pi/h - w)^2 / 2), and the nodes grow only as w.
    """
    nodes: Real
    if level < _HERMITE_RULES:
        nodes, weights = np.polynomial.hermite_e.hermegauss(_size(level))
    else:
        finer = level - _HERMITE_RULES
        spacing = _FIRST_SPACING / _GROWTH**finer
        last = math.ceil(min(_FIRST_REACH + _MORE_REACH * finer, _WIDEST_REACH) / spacing)
        nodes = spacing * np.arange(-last, last + 1, dtype=np.float64)
        weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()


@functools.cache
def uniform_rule(level: int) -> Rule:
    """For x uniform from -1 to 1: Gauss-Legendre's, which needs about w/2 nodes for cos(wx)."""
    nodes, weights = np.polynomial.legendre.leggauss(_size(level))
    return nodes, weights / weights.sum()
