"""A Hamiltonian whose couplings differ widely, as kHz beside MHz, taken apart scale by scale.

    H_S = H_0 + r H_1 + r^2 H_2 + ...,

where every H_w is of about the same size and r is small. A small difference between large
couplings, such as that between two offsets near 1 MHz, is a scale of its own.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import attrs

from seqlang.systems.pauli import PauliString
from seqlang.systems.system import System

__all__ = ["GENERIC", "Scales", "scales_of"]

GENERIC = 0.7548776662
"""A ratio that stands in no simple relation to others: the reciprocal of the plastic number."""

_SAME_SCALE = 10.0  # couplings within this factor cannot hide one another
# Couplings of the same sites within this factor stay together, as in 2 ZZ - XX - YY.
_RELATED = 4.0
# Couplings are nearly equal if they are this many times nearer to each other than to any other.
_NEARLY_EQUAL = 30.0
_ROUNDING = 2e-15  # a smaller relative difference is no difference

Piece = tuple[PauliString, float]


@attrs.frozen(eq=False)
class Scales:
    """H_S = sum_w ratio^w H_w.

    Attributes:
        system: The system itself.
        ratio: r, below 1.
        pieces: For each term of each H_w: w, its Pauli string, and its coefficient in H_w.
    """

    system: System
    ratio: float
    pieces: tuple[tuple[int, PauliString, float], ...]

    @property
    def depth(self) -> int:
        """The highest w."""
        return max(power for power, _, _ in self.pieces)

    @property
    def weakest(self) -> float:
        """The smallest scale over the largest."""
        return self.ratio**self.depth

    def with_factors(self, factors: Sequence[complex]) -> System:
        """The system sum_w factors[w] H_w. Only the perturbation series takes complex ones."""
        terms: dict[PauliString, complex] = {}
        for power, string, value in self.pieces:
            terms[string] = terms.get(string, 0.0) + factors[power] * value
        return attrs.evolve(self.system, terms=terms)  # type: ignore[arg-type]

    def balanced(self) -> System:
        """The system with every scale at a generic size near the largest.

        Each R_k is a polynomial in these sizes. So if it vanishes here, it vanishes for H_S.
        """
        return self.with_factors([0.7 + 0.6 * (w * GENERIC % 1) for w in range(self.depth + 1)])


def scales_of(system: System) -> Scales | None:
    """Write H_S as sum_w r^w H_w, with as few powers w as bring all couplings near one size.

    Args:
        system: H_S, in any unit.

    Returns:
        The scales, or None if the couplings and their differences are all of one scale.

    >>> terms = {((0, "Z"),): 1.0, ((0, "Z"), (1, "Z")): 1e-6}
    >>> f"{scales_of(System(2, terms, {})).weakest:.0e}"
    '1e-06'
    """
    alike: dict[tuple[str, ...], list[Piece]] = {}
    for string, value in system.terms.items():
        alike.setdefault(tuple(letter for _, letter in string), []).append((string, value))
    pieces = [piece for own in alike.values() for piece in _with_differences(own)]
    sizes = _related_sizes(pieces)
    if not sizes or max(sizes) <= _SAME_SCALE * min(sizes):
        return None
    decays = [math.log(max(sizes) / size) for size in sizes]
    for depth in itertools.count(1):
        step = max(decays) / depth
        powers = [round(decay / step) for decay in decays]
        left = [decay - power * step for decay, power in zip(decays, powers, strict=True)]
        if max(left) - min(left) <= math.log(_SAME_SCALE):
            break
    graded = zip(powers, pieces, strict=True)
    return Scales(
        system, math.exp(-step), tuple((w, s, c * math.exp(w * step)) for w, (s, c) in graded)
    )


def _with_differences(pieces: list[Piece]) -> Iterator[Piece]:
    """Terms of one form, such as ZZ. Nearly equal ones become their common part and the rest."""
    pieces = sorted(pieces, key=lambda piece: abs(piece[1]))
    edges = [0.0, *(abs(value) for _, value in pieces), math.inf]
    pending = [(1, len(pieces))] if pieces else []
    while pending:
        first, last = pending.pop()
        common, spread = edges[first], edges[last] - edges[first]
        if spread * _NEARLY_EQUAL < min(common - edges[first - 1], edges[last + 1] - edges[last]):
            own = pieces[first - 1 : last]
            yield from ((string, math.copysign(common, value)) for string, value in own)
            rests = ((string, value - math.copysign(common, value)) for string, value in own)
            if spread > _ROUNDING * common:
                yield from _with_differences([x for x in rests if abs(x[1]) > _ROUNDING * common])
        else:
            cut = max(range(first, last), key=lambda k: edges[k + 1] - edges[k])
            pending += [(first, cut), (cut + 1, last)]


def _related_sizes(pieces: list[Piece]) -> list[float]:
    """The size of each piece, raised to that of a slightly larger one on the same sites."""
    sizes = [abs(value) for _, value in pieces]
    leaders: dict[tuple[int, ...], float] = {}
    for k in sorted(range(len(pieces)), key=sizes.__getitem__, reverse=True):
        sites = tuple(site for site, _ in pieces[k][0])
        if leaders.setdefault(sites, sizes[k]) > _RELATED * sizes[k]:
            leaders[sites] = sizes[k]
        sizes[k] = leaders[sites]
    return sizes
