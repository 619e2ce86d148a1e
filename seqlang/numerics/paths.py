"""Sets of label sequences too large to list, held as the paths through a layered graph.

A search uses one layer for each slot of a cycle. The paths can be counted, numbered, and filtered
by a sum along them, all without being listed.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang.errors import LimitError
from seqlang.numerics.arrays import Real

__all__ = ["MOST_PATHS", "Index", "Layer", "Paths", "zero_sum_paths"]

Index: TypeAlias = NDArray[np.integer]

MOST_PATHS = 2**38
"""Counts stop here, so that their sum over a layer fits in 64 bits."""

# Edges in all layers together. A layer of half this size takes about 1 GB while it is sorted.
_MOST_EDGES = 30_000_000
_JOINED_AT_ONCE = 200_000  # half-paths; bounds the memory of joining the two halves


@attrs.frozen(eq=False)
class Layer:
    """Labelled edges from the nodes of one level to those of the next.

    Attributes:
        source: The node at which each edge starts, of shape (edges,).
        label: The label of each edge, (edges,).
        target: The node at which each edge ends, (edges,).
    """

    source: Index
    label: Index
    target: Index

    def __len__(self) -> int:
        return len(self.label)

    def only(self, edges: Index | NDArray[np.bool_] | slice) -> Layer:
        """A part of this layer.

        Args:
            edges: The edges to keep: their numbers, a mask of shape (edges,), or a slice.

        Returns:
            A layer of those edges, with the nodes numbered as they were.
        """
        return Layer(self.source[edges], self.label[edges], self.target[edges])

    def backwards(self) -> Layer:
        """The same edges, each from its target to its source."""
        return Layer(self.target, self.label, self.source)


@attrs.frozen(eq=False)
class Paths:
    """Every way from node 0 of the first level to node 0 of the last. Build it with `of`.

    Attributes:
        layers: One for each step of a path, sorted by source. Every edge lies on a path.
        seam: The layer at which the two halves met in `zero_sum_paths`.
    """

    layers: tuple[Layer, ...]
    seam: int = 0

    @staticmethod
    def of(layers: Sequence[Layer], seam: int = 0) -> Paths:
        """The paths through these layers.

        One sweep forwards and one backwards drop the edges that lie on no complete path.

        Args:
            layers: The edges of each step, in order.
            seam: The layer that `cuts` and `through` divide.

        Returns:
            The paths, with the nodes of each level numbered anew from 0.
        """
        for _ in range(2):
            reached: Index = np.zeros(1, dtype=np.int32)
            kept: list[Layer] = []
            for layer in layers:
                number = np.full(max(layer.source.max(initial=0), reached.max(initial=0)) + 1, -1)
                number[reached] = np.arange(len(reached))
                layer = layer.only(number[layer.source] >= 0)
                if len(kept) == len(layers) - 1:
                    layer = layer.only(layer.target == 0)
                hit = np.bincount(layer.target) > 0
                reached, target = np.flatnonzero(hit), (np.cumsum(hit) - 1)[layer.target]
                source = number[layer.source].astype(np.int32)
                kept.append(Layer(source, layer.label, target.astype(np.int32)))
            layers = [layer.backwards() for layer in reversed(kept)]
        return Paths(tuple(x.only(np.lexsort((x.label, x.source))) for x in layers), seam)

    @property
    def count(self) -> int:
        """How many paths there are, or `MOST_PATHS` if there are more."""
        return min(MOST_PATHS, int(self._offsets[0][-1]))

    @functools.cached_property
    def _offsets(self) -> list[Index]:
        """For each layer, the running sum over its edges of the paths from there to the end."""
        onward, offsets = np.ones(1, dtype=np.int64), []
        for layer in reversed(self.layers):
            offsets.append(np.concatenate([[0], np.cumsum(onward[layer.target])]))
            totals = np.bincount(layer.source, onward[layer.target])
            onward = np.minimum(totals, MOST_PATHS).astype(np.int64)
        return offsets[::-1]

    def labels(self, numbers: Index) -> Index:
        """The labels along some of the paths, which are numbered in the order of their labels.

        Args:
            numbers: Path numbers from 0 to `count` - 1, of shape (paths,).

        Returns:
            The labels, of shape (paths, layers).
        """
        labels = np.empty((len(numbers), len(self.layers)), dtype=np.int64)
        node: Index = np.zeros(len(numbers), dtype=np.int32)
        for level, (layer, offsets) in enumerate(zip(self.layers, self._offsets, strict=True)):
            numbers = numbers + offsets[np.searchsorted(layer.source, node)]
            edge = np.searchsorted(offsets, numbers, side="right") - 1
            labels[:, level], node = layer.label[edge], layer.target[edge]
            numbers = numbers - offsets[edge]
        return labels

    def cuts(self, size: float) -> list[slice]:
        """Divide the paths into parts, by the edge on which they cross the seam.

        Args:
            size: Roughly how many half-paths, to the seam or from it, one part should hold.

        Returns:
            Slices of the seam's edges, to pass to `through`. Each path is in exactly one.
        """
        seam = self.layers[self.seam]
        if not len(seam):
            return []
        before = _arrivals(self.layers[: self.seam])
        after = _arrivals([layer.backwards() for layer in self.layers[: self.seam : -1]])
        shared = (before / np.bincount(seam.source))[seam.source]
        run = np.cumsum(shared + after[seam.target]) // size
        ends = [0, *(np.flatnonzero(np.diff(run)) + 1).tolist(), len(seam)]
        return [slice(*pair) for pair in itertools.pairwise(ends)]

    def through(self, cut: slice) -> Paths:
        """One part of the paths.

        Args:
            cut: A slice of the seam's edges, as from `cuts`.

        Returns:
            The paths that cross the seam by these edges.
        """
        layers = list(self.layers)
        layers[self.seam] = layers[self.seam].only(cut)
        return Paths.of(layers, self.seam)


def _arrivals(layers: Sequence[Layer]) -> Real:
    """How many ways lead to each node beyond the last of these layers."""
    ways = np.ones(1)
    for layer in layers:
        ways = np.bincount(layer.target, ways[layer.source]).astype(float)
    return ways


def _spread(starts: Index, stops: Index, room: int) -> tuple[Index, Index]:
    """Every pair (i, j) with starts[i] <= j < stops[i]. More than `room` pairs are refused."""
    sizes = stops - starts
    if sizes.sum() > min(room, _MOST_EDGES // 2):
        raise LimitError(
            "this search would have to hold too many partial cycles at once",
            hint="search shorter cycles, mirror-symmetric ones, or with fewer choices",
        )
    owner = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    shift = (starts - (np.cumsum(sizes) - sizes)).astype(np.int32)
    return owner, np.arange(len(owner), dtype=np.int32) + shift[owner]


@attrs.frozen(eq=False)
class _Front:
    """The distinct pairs of a node and a sum that paths from one end reach, sorted."""

    node: Index
    total: Real

    def edge_ranges(self, layer: Layer) -> tuple[Index, Index]:
        """For each pair, the start and stop of the edges that leave its node."""
        starts = np.searchsorted(layer.source, np.arange(self.node[-1] + 2))
        return starts[self.node], starts[self.node + 1]

    def cost(self, layer: Layer) -> int:
        """The number of edges that advancing through this layer would make."""
        return int(np.bincount(layer.source)[self.node].sum())


def zero_sum_paths(paths: Paths, weights: Sequence[Real], tolerance: float) -> Paths:
    """The paths with |w_1 + ... + w_L| <= tolerance, for the weights w_i of their edges.

    Half-paths grow from both ends until they meet. Those that reach one node with one sum become
    one node of the result. Sums are compared in bins: a 64-bit key holds the node in its high bits
    and the bin in at most 46 low ones, of which three are spare for the sign and for rounding.

    Args:
        paths: The paths to filter, with L layers.
        weights: For each layer, the weight of each edge, of shape (edges,), in any unit.
        tolerance: The largest sum that counts as zero, in the same unit.

    Returns:
        Every path whose sum is within `tolerance` of zero, and perhaps a few whose sum is some
        tens of times that. The `seam` is the layer at which the halves met.

    Raises:
        LimitError: If the half-paths would take too much memory.

    >>> step = Layer(np.zeros(2, int), np.arange(2), np.zeros(2, int))
    >>> balanced = zero_sum_paths(Paths.of([step] * 20), [np.array([1.0, -1.0])] * 20, 1e-12)
    >>> balanced.count, balanced.labels(np.array([0]))[0, 8:12].tolist()
    (184756, [0, 0, 1, 1])
    """
    if not paths.count:
        return paths
    bits = min(46, 62 - max(int(layer.target.max()) for layer in paths.layers).bit_length())
    reach = sum(float(np.abs(weight).max()) for weight in weights) + tolerance
    width = max(reach / 2 ** (bits - 3), tolerance / len(weights), 1e-300)  # of a bin; never 0

    room = _MOST_EDGES

    def keys(node: Index, total: Real) -> Index:
        bins: Index = np.rint(total / width).astype(np.int64)
        return bins + (node.astype(np.int64) << bits)

    def advance(front: _Front, layer: Layer, weight: Real) -> tuple[_Front, Layer]:
        nonlocal room
        state, edge = _spread(*front.edge_ranges(layer), room)
        room -= len(edge)
        node, total = layer.target[edge], front.total[state] + weight[edge]
        _, first, merged = np.unique(keys(node, total), return_index=True, return_inverse=True)
        grown = Layer(state, layer.label[edge], merged.astype(np.int32))
        return _Front(node[first], total[first]), grown

    front = back = _Front(np.zeros(1, dtype=np.int32), np.zeros(1))
    layers, low, high = list(paths.layers), 0, len(paths.layers) - 1
    while low < high:
        if front.cost(layers[low]) <= back.cost(layers[high].backwards()):
            front, layers[low] = advance(front, layers[low], weights[low])
            low += 1
        else:
            edges = np.argsort(layers[high].target, kind="stable")
            back, grown = advance(back, layers[high].backwards().only(edges), weights[high][edges])
            layers[high] = grown.backwards()
            high -= 1
    # Each merging of two sums moved one of them by less than a bin.
    window = int(tolerance / width) + len(layers) + 2
    ends, seam = keys(back.node, back.total), layers[low]
    starts, stops = front.edge_ranges(seam)
    joins = []
    for first in range(0, len(starts), _JOINED_AT_ONCE):
        block = slice(first, first + _JOINED_AT_ONCE)
        state, edge = _spread(starts[block], stops[block], _MOST_EDGES)
        state += first
        wanted = keys(seam.target[edge], -front.total[state] - weights[low][edge])
        nearest = np.searchsorted(ends, wanted - window)
        hits = np.flatnonzero(np.abs(ends[np.minimum(nearest, len(ends) - 1)] - wanted) <= window)
        beyond = np.searchsorted(ends, wanted[hits] + window, side="right")
        hit, target = _spread(nearest[hits], beyond, room)
        joins.append((state[hits[hit]], seam.label[edge[hits[hit]]], target))
        room -= len(target)
    layers[low] = Layer(*map(np.concatenate, zip(*joins, strict=True)))
    return Paths.of(layers, low)
