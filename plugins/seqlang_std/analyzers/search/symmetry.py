"""Changes to a cycle that provably keep both its order and the size of its leading error.

Let Q be a signed permutation of the axes for each site class, all of one determinant, which
together with a relabelling of the sites takes H to +H or -H. If Q O(t) Q^T is again a choice's
motion for every choice, then the cycle of those choices has the toggling-frame Hamiltonian
+-Q H~(t), whose R_k differ by a sign and a unitary or antiunitary map. If that holds for the
motions in reverse, the reversed cycle has +-Q H~(T - t), with the adjoint R_k. Both conditions are
checked on the very couplings and pulses of the search; nothing is assumed about either.

The new cycle's H(0) is +-Q H(0). So where an effective model is wanted, Q must keep that too, with
the same sign.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from seqlang import System
from seqlang.numerics.arrays import Real
from seqlang.numerics.paths import Index
from seqlang.systems.pauli import PauliSum
from seqlang_std.analyzers.search.alphabet import (
    SAME,
    Alphabet,
    Cycles,
    Mask,
    Motions,
    class_numbers,
)
from seqlang_std.analyzers.search.images import Change, Images, images_of

# The 48 signed permutations Q of the axes.
_AXIS_MAPS = np.array(
    [
        np.eye(3)[list(axes)] * signs
        for axes in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
    ]
)
_PROPER = np.linalg.det(_AXIS_MAPS) > 0
# The map q takes the Pauli operator j to _SIGNS[q][j] times the operator _AXES[q][j].
_AXES = [{a: "XYZ"[abs(q[:, j]).argmax()] for j, a in enumerate("XYZ")} for q in _AXIS_MAPS]
_SIGNS = [dict(zip("XYZ", q.sum(axis=0).tolist(), strict=True)) for q in _AXIS_MAPS]
_MOST_TRIALS, _MOST_RELABELLED_SITES = 5000, 32  # beyond these, fewer symmetries are tried


@attrs.frozen
class Symmetries:
    """The changes that hold. With `shifts`, a cycle may also begin at any of its slots."""

    changes: tuple[Change, ...]
    shifts: bool

    @staticmethod
    def of(
        alphabet: Alphabet, systems: Sequence[tuple[System, PauliSum, bool]], cancels: bool
    ) -> Symmetries:
        """Those that all systems share.

        A shift conjugates R by a part of the cycle, which keeps its leading term only if R starts
        from the identity. With a bath it starts from the bath's own evolution instead.

        Args:
            alphabet: The choices.
            systems: Each system, with the terms that are wanted of it, if any, and whether its
                sites may be relabelled.
            cancels: Whether the terms before the leading one must be zero: none is wanted, and
                none is accepted by a tolerance.
        """
        shared = set.intersection(*(_changes(alphabet, *each) for each in systems))
        shifts = cancels and not any(system.bath for system, _, _ in systems)
        return Symmetries(tuple(sorted(shared)), shifts)

    def least_images(self) -> Index:
        """For each choice, the first choice of the alphabet that a change can make of it."""
        lowest: Index = np.min([choices for _, choices in self.changes], axis=0)
        return lowest

    def images(self, length: int) -> Images:
        """What compares the cycles of this length with their images."""
        return images_of(self.changes, self.shifts, length)

    def representatives(self, cycles: Cycles, mirror: bool) -> Cycles:
        """The cycles that come first in their class; with `mirror`, among its palindromes."""
        return cycles.compress(self.images(cycles.shape[1]).come_first(cycles, mirror), axis=0)

    def __str__(self) -> str:
        swaps = sum(not reverse for reverse, _ in self.changes)
        holding = {
            "cyclic shifts": self.shifts,
            "reversal": swaps < len(self.changes),
            f"{swaps} relabellings of the pulses": swaps > 1,
        }
        return ", ".join(name for name, holds in holding.items() if holds) or "none"


def _changes(alphabet: Alphabet, system: System, wanted: PauliSum, relabel: bool) -> set[Change]:
    """Every change that holds on one system. With `relabel`, its sites may be renumbered."""
    motions, classes = Motions.of(alphabet, system), class_numbers(system)
    equally_long = alphabet.durations[:, None] == alphabet.durations
    found: set[Change] = {(False, tuple(range(len(alphabet))))}
    for reverse, sources in ((False, motions.forwards), (True, motions.backwards)):
        for class_map, site_maps in _relabellings(system, relabel).items():
            options = [
                _matches(sources[:, own], motions.forwards[:, image], equally_long)
                for own, image in enumerate(class_map)
            ]
            for maps in _combinations(options):
                fits = np.all([option[q] for option, q in zip(options, maps, strict=True)], axis=0)
                change = (reverse, tuple(fits.argmax(axis=1).tolist()))
                if change in found or not fits.any(axis=1).all():
                    continue
                by_site = [maps[k] for k in classes]
                if any(_keeps((system.terms, wanted), sites, by_site) for sites in site_maps):
                    found.add(change)
    return found


def _relabellings(system: System, relabel: bool) -> dict[tuple[int, ...], list[list[int]]]:
    """The rotations and reflections of the site numbers, by what they do to the site classes."""
    size, bath, classes = system.qubits, set(system.bath), class_numbers(system)
    moves = [(0, 1)]
    if relabel and size <= _MOST_RELABELLED_SITES:
        moves = list(itertools.product(range(size), (1, -1)))
    supports = {frozenset(site for site, _ in string) for string in system.terms}
    maps: dict[tuple[int, ...], list[list[int]]] = {}
    for shift, sense in moves:
        sites = [(shift + sense * site) % size for site in range(size)]
        pairs = sorted({(classes[site], classes[image]) for site, image in enumerate(sites)})
        if (
            len(pairs) == len(set(classes))
            and {sites[site] for site in bath} == bath
            and all(frozenset(sites[s] for s in support) in supports for support in supports)
        ):
            maps.setdefault(tuple(image for _, image in pairs), []).append(sites)
    return maps


def _matches(sources: Real, targets: Real, allowed: Mask) -> dict[int, Mask]:
    """The axis maps that take every motion of one site class to the motion of some choice.

    Each comes with a mask, (choices, choices), of which source it takes to which target.
    """
    matches = {}
    for number, q in enumerate(_AXIS_MAPS):
        gaps = np.abs((q @ sources @ q.T)[:, None] - targets).max(axis=(2, 3, 4))
        if (fits := allowed & (gaps < SAME)).any(axis=1).all():
            matches[number] = fits
    return matches


def _combinations(options: Sequence[dict[int, Mask]]) -> Iterator[tuple[int, ...]]:
    """An axis map for each site class; the same for all, if there would be too many to try."""
    for proper in (True, False):
        candidates = [[q for q in option if _PROPER[q] == proper] for option in options]
        if np.prod([float(len(own)) for own in candidates]) <= _MOST_TRIALS:
            yield from itertools.product(*candidates)
        else:
            common = set.intersection(*map(set, candidates))
            yield from ((q,) * len(candidates) for q in sorted(common))


def _keeps(sums: Sequence[PauliSum], sites: Sequence[int], maps: Sequence[int]) -> bool:
    """Whether mapping each site's axes, and moving it to `sites[site]`, keeps each sum exactly.

    They may all change their sign together.
    """
    signs = {1.0, -1.0}
    for terms, string, value in ((own, *term) for own in sums for term in own.items()):
        image = tuple(sorted((sites[site], _AXES[maps[site]][axis]) for site, axis in string))
        for site, axis in string:
            value *= _SIGNS[maps[site]][axis]
        signs = {sign for sign in signs if terms.get(image) == sign * value}
        if not signs:
            return False
    return True
