"""All products of the harmonics H_q of a Hamiltonian, and sums of those products.

The states are sorted into sectors by their spin along the axis of a pulse. H_q leads from each
sector to the one that is q further on, so a product is a path through the sectors, and only a few
small blocks of its matrix are not zero. Only those are formed.

Products are numbered with the shorter ones first. Among those of one length, q + w is a digit of
the number, and the leftmost factor gives the leading digit.
"""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang.control.rotations import tensor_product
from seqlang.numerics.arrays import Complex, real_if_so

Axes: TypeAlias = tuple[tuple[float, ...] | None, ...]
"""The axis about which each site turns; None for a site that is not driven."""


class Products:
    """The products of up to `length` harmonics of some `hamiltonians`, (systems, N, N).

    `weight` is w, the most driven sites in one term.
    """

    def __init__(self, hamiltonians: NDArray[Any], axes: Axes, weight: int, length: int) -> None:
        self._basis, self._systems = _basis(axes), len(hamiltonians)
        self._paths = paths = _paths(len(axes), len(axes) - axes.count(None), weight, length)
        whole = self._basis.conj().T @ hamiltonians @ self._basis
        # The rows of all paths that end in each sector, stacked, so that one call extends them all.
        stacks = []
        for sector, near, order in zip(paths.sectors, paths.near, paths.orders, strict=True):
            shape = self._systems, len(order), sector.stop - sector.start
            stacks.append(np.empty(shape, whole.dtype))
            stacks[-1][:, : near.stop - near.start] = whole[:, near, sector]
        for before, rows, after, longer in paths.extensions:
            block = whole[:, paths.sectors[before], paths.sectors[after]]
            np.matmul(stacks[before][:, rows], block, out=stacks[after][:, longer])
        self._blocks = []
        for order, blocks in zip(paths.orders, paths.blocks, strict=True):
            stack = stacks.pop(0).take(order, axis=1)
            for rows, numbers, _, _ in blocks:
                count = numbers.stop - numbers.start
                self._blocks.append(stack[:, rows].reshape(self._systems, count, -1).mT)

    def sums(self, weights: Complex) -> Complex:
        """Sums of the products, with `weights` (products, sums): (systems, sums, N, N).

        They are in the basis of the sectors, from which `plain` leads back.
        """
        # Real products meet the real and imaginary parts of the weights as separate columns.
        chosen = weights.take(self._paths.numbers, axis=0).view(self._blocks[0].dtype)
        sums = np.zeros((self._systems, weights.shape[1], *self._basis.shape), dtype=complex)
        entries, places = sums.transpose(0, 2, 3, 1), itertools.chain(*self._paths.blocks)
        for block, (_, numbers, first, last) in zip(self._blocks, places, strict=True):
            target = entries[:, first, last]
            target[:] = (block @ chosen[numbers]).view(complex).reshape(target.shape)
        return sums

    def plain(self, matrices: Complex) -> Complex:
        """Matrices in the usual basis."""
        result: Complex = self._basis @ matrices @ self._basis.conj().T
        return result


@functools.lru_cache(maxsize=16)
def _basis(axes: Axes) -> NDArray[Any]:
    """The states of the sectors, as columns. They are real if they can be."""
    pairs, driven = [], 0
    for axis in axes:
        x, y, z = axis or (0, 0, 1)
        up = math.sqrt((1 + z) / 2)
        pairs.append((up, complex(x, y) / (2 * up) if up else 1))
        driven = 2 * driven + (axis is not None)
    against = np.bitwise_count(np.arange(2 ** len(axes)) & driven)
    basis = tensor_product(np.array(pairs, dtype=complex)).take(against.argsort(kind="stable"), 1)
    return real_if_so(basis)


@attrs.frozen(eq=False)
class _Paths:
    """Where each path is found. Each sector has a stack, of the rows of the paths that end in it.

    Attributes:
        sectors: The states of each sector.
        near: For each, the states from which one factor leads to it.
        extensions: In turn: a sector and rows of its stack, and those that one more factor fills.
        orders: For each stack, its rows sorted by the sector at which their path begins.
        blocks: For each sorted stack, the paths with the same two ends: their rows, their part of
            `numbers`, and the states of their first sector and of their last.
        numbers: The product to which each path belongs.
    """

    sectors: list[slice]
    near: list[slice]
    extensions: list[tuple[int, slice, int, slice]]
    orders: list[NDArray[np.intp]]
    blocks: list[list[tuple[slice, slice, slice, slice]]]
    numbers: NDArray[np.intp]


@functools.lru_cache(maxsize=16)
def _paths(qubits: int, driven: int, weight: int, length: int) -> _Paths:
    sizes = [math.comb(driven, k) << qubits - driven for k in range(driven + 1)]
    ends, count, digits = [0, *itertools.accumulate(sizes)], len(sizes), 2 * weight + 1
    sectors = list(itertools.starmap(slice, itertools.pairwise(ends)))
    sources = [range(max(0, k - weight), min(count, k + weight + 1)) for k in range(count)]
    # Each row is labelled by the number of its product, from 1, and by its first sector.
    latest = [np.array([[0], [k]]).repeat(size, axis=1) for k, size in enumerate(sizes)]
    labels: list[list[NDArray[np.intp]]] = [[] for _ in sizes]
    filled, extensions = [0] * count, []
    for factors in range(length):
        shorter, stops, latest = latest, list(filled), []
        for after in range(count):
            latest.append(np.concatenate([shorter[before] for before in sources[after]], axis=1))
            latest[-1][0] *= digits
            labels[after].append(latest[-1])
            for before in sources[after]:
                rows, start = shorter[before].shape[1], filled[after]
                latest[-1][0, start - stops[after] :][:rows] += after - before + weight + 1
                filled[after] += rows
                if factors:
                    source = slice(stops[before] - rows, stops[before])
                    extensions.append((before, source, after, slice(start, start + rows)))
    orders, numbers, path = [], [], 0
    blocks: list[list[tuple[slice, slice, slice, slice]]] = [[] for _ in sizes]
    for last, each in enumerate(labels):
        products, firsts = np.concatenate(each, axis=1)
        orders.append(firsts.argsort(kind="stable"))
        products, row = products[orders[-1]] - 1, 0
        for first, rows in enumerate(np.bincount(firsts).tolist()):
            if rows:
                numbers.append(products[row : row + rows : sizes[first]])
                places = slice(row, row + rows), slice(path, path + len(numbers[-1]))
                blocks[last].append((*places, sectors[first], sectors[last]))
                row, path = places[0].stop, places[1].stop
    near = [slice(ends[each.start], ends[each.stop]) for each in sources]
    return _Paths(sectors, near, extensions, orders, blocks, np.concatenate(numbers))
