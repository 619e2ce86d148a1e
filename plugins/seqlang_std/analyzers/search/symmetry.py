"""Changes to a cycle that provably keep both its order and the size of its leading error.

Let Q be a signed permutation of the axes for each kind of site, all of one determinant, which
together with a relabelling of the sites takes H to +H or -H. If Q O(t) Q^T is again a letter's
motion for every letter, then the cycle of those letters has the toggling-frame Hamiltonian
+-Q H~(t), whose R_k differ by a sign and a unitary or antiunitary map. If that holds for the
motions undone, the reversed cycle has +-Q H~(T - t), with the adjoint R_k. Both conditions are
checked on the very couplings and pulses of the search; nothing is assumed about either.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import System
from seqlang.numerics.arrays import Real
from seqlang.numerics.paths import Index
from seqlang_std.analyzers.search.alphabet import SAME, Alphabet, Motions, Word, site_kinds

Words: TypeAlias = NDArray[np.uint8]
"""Cycles as rows."""

Change: TypeAlias = tuple[bool, Word]
"""Whether a cycle is reversed, and the letter that takes the place of each."""

_TURNS = np.array(
    [
        np.eye(3)[list(axes)] * signs
        for axes in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
    ]
)
_PROPER = np.linalg.det(_TURNS) > 0
# Turn q takes the Pauli operator j to _SIGNS[q][j] times the operator _AXES[q][j].
_AXES = [dict(zip("XYZ", ("XYZ"[i] for i in abs(q).argmax(axis=0)), strict=True)) for q in _TURNS]
_SIGNS = [dict(zip("XYZ", q.sum(axis=0).tolist(), strict=True)) for q in _TURNS]
_MOST_TRIALS, _MOST_RELABELLED_SITES = 5000, 32


@attrs.frozen
class Symmetries:
    """The changes that hold. With `shifts`, a cycle may also begin at any of its slots."""

    changes: tuple[Change, ...]
    shifts: bool

    @staticmethod
    def of(alphabet: Alphabet, systems: Sequence[tuple[System, bool]]) -> Symmetries:
        """Those that all systems share. Each comes with whether its sites may be relabelled.

        A shift conjugates R by a part of the cycle, which keeps its leading term only if R starts
        from the identity. With a bath it starts from the bath's own evolution instead.
        """
        shared = set.intersection(*(_changes(alphabet, *each) for each in systems))
        return Symmetries(tuple(sorted(shared)), not any(system.bath for system, _ in systems))

    def least_images(self) -> Index:
        """For each letter, the first letter of the alphabet that a change can make of it."""
        least: Index = np.min([letters for _, letters in self.changes], axis=0)
        return least

    def representatives(self, words: Words, mirror: bool) -> Words:
        """The words that come first in their class; with `mirror`, among its palindromes."""
        length = words.shape[1]
        for shift in range(length if self.shifts else 1):
            for reverse, letters in self.changes:
                if not len(words):
                    return words
                places = np.roll(np.arange(length)[:: -1 if reverse else 1], shift)
                image = np.array(letters, dtype=np.uint8).take(words.take(places, axis=1))
                earlier = image.view(f"S{length}") < np.ascontiguousarray(words).view(f"S{length}")
                if mirror:
                    earlier &= (image == image[:, ::-1]).all(axis=1, keepdims=True)
                if earlier.any():
                    words = words[~earlier[:, 0]]
        return words

    def __str__(self) -> str:
        swaps = sum(not reverse for reverse, _ in self.changes)
        parts = ["cyclic shifts"] * self.shifts
        parts += ["reversal"] * any(reverse for reverse, _ in self.changes)
        parts += [f"{swaps} relabellings of the pulses"] * (swaps > 1)
        return ", ".join(parts) or "none"


def _changes(alphabet: Alphabet, system: System, relabel: bool) -> set[Change]:
    motions, (kinds, _) = Motions.of(alphabet, system), site_kinds(system)
    equally_long = alphabet.durations[:, None] == alphabet.durations
    found: set[Change] = {(False, tuple(range(len(alphabet))))}
    for reverse, sources in ((False, motions.forwards), (True, motions.backwards)):
        for kind_map, site_maps in _relabellings(system, kinds, relabel).items():
            options = [
                _matches(sources[:, kind], motions.forwards[:, image], equally_long)
                for kind, image in enumerate(kind_map)
            ]
            for turns in _combinations(options):
                fits = np.all([option[q] for option, q in zip(options, turns, strict=True)], axis=0)
                change = (reverse, tuple(fits.argmax(axis=1).tolist()))
                if change in found or not fits.any(axis=1).all():
                    continue
                if any(_keeps(system, sites, [turns[k] for k in kinds]) for sites in site_maps):
                    found.add(change)
    return found


def _relabellings(
    system: System, kinds: list[int], relabel: bool
) -> dict[tuple[int, ...], list[list[int]]]:
    """The rotations and reflections of the site numbers, by what they do to the kinds of site."""
    size, bath = system.qubits, set(system.bath)
    moves = [(0, 1)]
    if relabel and size <= _MOST_RELABELLED_SITES:
        moves = list(itertools.product(range(size), (1, -1)))
    supports = {frozenset(site for site, _ in string) for string in system.terms}
    maps: dict[tuple[int, ...], list[list[int]]] = {}
    for shift, sense in moves:
        sites = [(shift + sense * site) % size for site in range(size)]
        pairs = sorted({(kinds[site], kinds[image]) for site, image in enumerate(sites)})
        if (
            len(pairs) == len(set(kinds))
            and {sites[site] for site in bath} == bath
            and all(frozenset(sites[s] for s in support) in supports for support in supports)
        ):
            maps.setdefault(tuple(image for _, image in pairs), []).append(sites)
    return maps


def _matches(
    sources: Real, targets: Real, allowed: NDArray[np.bool_]
) -> dict[int, NDArray[np.bool_]]:
    """For each turn that takes every motion of one kind of site to some letter's: to which."""
    matches = {}
    for number, turn in enumerate(_TURNS):
        gaps = np.abs((turn @ sources @ turn.T)[:, None] - targets).max(axis=(2, 3, 4))
        if (fits := allowed & (gaps < SAME)).any(axis=1).all():
            matches[number] = fits
    return matches


def _combinations(options: Sequence[dict[int, NDArray[np.bool_]]]) -> Iterator[tuple[int, ...]]:
    """A turn for each kind of site; the same for all, where there would be too many to try."""
    for proper in (True, False):
        choices = [[q for q in option if _PROPER[q] == proper] for option in options]
        if np.prod([float(len(choice)) for choice in choices]) <= _MOST_TRIALS:
            yield from itertools.product(*choices)
        else:
            common = set.intersection(*map(set, choices))
            yield from ((q,) * len(choices) for q in sorted(common))


def _keeps(system: System, sites: Sequence[int], turns: Sequence[int]) -> bool:
    """Whether turning each site's axes, and moving it to `sites[site]`, gives exactly +H or -H."""
    signs = {1.0, -1.0}
    for string, value in system.terms.items():
        image = tuple(sorted((sites[site], _AXES[turns[site]][axis]) for site, axis in string))
        for site, axis in string:
            value *= _SIGNS[turns[site]][axis]
        signs = {sign for sign in signs if system.terms.get(image) == sign * value}
        if not signs:
            return False
    return True
