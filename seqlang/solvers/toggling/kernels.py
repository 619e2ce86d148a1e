"""Compiled loops that apply a sum of Pauli strings to states, without any matrix.

States lie one after another in a flat array, and are read in tiles of `LANES` amplitudes. All the
strings that flip the same sites fetch the same tile, so they are added up beforehand. Their sum
takes only a few different values on a tile, which are looked up.

Both loops end by multiplying each tile by `phases[kinds[tile]]`, and work on the tiles from `first`
up to `last`. Importing this module takes half a second, and some seconds on the first ever use.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from seqlang.numerics.arrays import Complex, Real
from seqlang.numerics.lanes import LANES, add_scaled, load, load_flipped, product, spread, store
from seqlang.systems.matrices import bit_masks
from seqlang.systems.pauli import PauliSum

Whole: TypeAlias = NDArray[np.intp]
F = TypeVar("F", bound=Callable[..., None])


_MOST_SIGNS = 6  # in one group, which then takes 2^6 values
_CACHE_LINE = 64  # bytes


class Tables(NamedTuple):
    """H = A + iB, where A and B are real, as groups of strings that flip the same sites.

    Attributes:
        flips: The bits that each group flips. The groups of A come first.
        ends: Where those of A end, and those of B.
        values: Tiles of coefficients, each as both real and imaginary part. The first tile is 0,
            and the second is -i.
        places: For each tile of a state, where each group's coefficients are in `values`.
    """

    flips: Whole
    ends: Whole
    values: Complex
    places: NDArray[np.uint32]


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> Complex:
    """Zeros that begin with a cache line, since a load that spans two takes twice the time."""
    memory = np.zeros(np.dtype(dtype).itemsize * math.prod(shape) + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, memory, -memory.ctypes.data % _CACHE_LINE)


def tables_of(terms: PauliSum, qubits: int, dtype: DTypeLike) -> Tables:
    """H = sum_s c_s P_s on at least four qubits, as `apply_terms` reads it."""
    sums: dict[tuple[int, int], dict[int, Real]] = {}
    for string, coefficient in terms.items():
        flips, signs = bit_masks(string, qubits)
        turns = -(flips & signs).bit_count() % 4  # each Y brings a factor -i
        by_lane = coefficient * (1 - (turns & 2)) * _signs(np.arange(LANES), signs)
        by_signs = sums.setdefault((turns % 2, flips), {})
        by_signs[signs // LANES] = by_signs.get(signs // LANES, 0.0) + by_lane
    groups = [
        (*key, list(by_signs.items())[first : first + _MOST_SIGNS])
        for key, by_signs in sorted(sums.items())
        for first in range(0, len(by_signs), _MOST_SIGNS)
    ]
    tiles, values = np.arange(2**qubits // LANES), [np.zeros(LANES), np.full(LANES, -1j)]
    places = np.empty((len(tiles), len(groups)), np.uint32)
    for column, (_, _, members) in zip(places.T, groups, strict=True):
        digits = 1 << np.arange(len(members))
        cases = _signs(np.arange(2 ** len(members))[:, None], digits) @ [x for _, x in members]
        case = sum(
            (np.bitwise_count(tiles & signs) & 1) << k for k, (signs, _) in enumerate(members)
        )
        column[:] = (LANES * (len(values) + np.arange(len(cases))) * cases.any(axis=1))[case]
        values.extend((1 + 1j) * cases)
    ends = [sum(not imaginary for imaginary, _, _ in groups), len(groups)]
    all_values = np.stack(values, out=aligned((len(values), LANES), dtype))
    return Tables(np.array([x for _, x, _ in groups], np.intp), np.array(ends), all_values, places)


def _signs(rows: Whole, bits: int | Whole) -> Real:
    signs: Real = 1.0 - 2 * (np.bitwise_count(rows & bits) & 1)
    return signs


def _compiled(function: F) -> F:
    try:
        return cast(F, numba.njit(function, nogil=True, cache=True))
    except RuntimeError:  # there is no folder in which the machine code may be kept
        return cast(F, numba.njit(function, nogil=True))


@_compiled
def apply_terms(
    tables: Tables,
    states: Complex,
    out: Complex,
    phases: Complex,
    kinds: Whole,
    first: int,
    last: int,
) -> None:
    """out = phases (-i H states)."""
    flips, ends, values, places = tables
    for tile in range(first, last):
        row, total, here = tile * LANES, spread(0.0, out), places[tile % len(places)]
        for part in range(2):
            # Unsigned, so that no index is tested for its sign.
            for group in range(np.uintp(part * ends[0]), np.uintp(ends[part])):
                if here[group]:
                    flipped = load_flipped(states, row ^ flips[group])
                    total = add_scaled(total, load(values, here[group]), flipped)
            if part == 0:
                total = product(load(values, LANES), total)
        store(out, row, product(load(phases, kinds[tile % len(kinds)] * LANES), total))


@_compiled
def combine(
    weights: Real,
    stack: Complex,
    out: Complex,
    phases: Complex,
    kinds: Whole,
    first: int,
    last: int,
) -> None:
    """out = phases (weights @ stack), over as many rows of `stack` as there are weights."""
    for tile in range(first, last):
        row, total = tile * LANES, spread(0.0, out)
        for k in range(len(weights)):
            if weights[k]:
                total = add_scaled(
                    total, spread(weights[k], out), load(stack, k * stack.shape[1] + row)
                )
        store(out, row, product(load(phases, kinds[tile % len(kinds)] * LANES), total))
