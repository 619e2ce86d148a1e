"""Places in the plane for the nodes of a graph, such that every edge is about one unit long."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from seqlang.numerics.arrays import Real

_MOST_STEPS = 300
_SETTLED = 1e-4  # a step that moves no node further than this ends the iteration
_DENSE = 0.7  # the share of all pairs that are joined, above which the nodes lie on a circle
_GAP = 1.5  # between parts that no edge joins


def graph_layout(size: int, edges: Sequence[tuple[int, int]]) -> Real:
    """A drawing of any graph, which is the same each time. Its connected parts lie in rows.

    Args:
        size: The number of nodes.
        edges: Pairs of nodes, counted from 0.

    Returns:
        x and y of each node, (size, 2).
    """
    from scipy.sparse import csgraph

    joined = np.zeros((size, size), bool)
    for i, j in edges:
        joined[i, j] = joined[j, i] = True
    distances = csgraph.shortest_path(joined, unweighted=True)
    count, part_of = csgraph.connected_components(joined)
    parts = [np.flatnonzero(part_of == part) for part in range(count)]
    drawings = [_connected(distances[np.ix_(nodes, nodes)]) for nodes in parts]
    boxes = [drawing.max(axis=0) + _GAP for drawing in drawings]
    row_length = max(math.sqrt(2 * sum(box.prod() for box in boxes)), *(box[0] for box in boxes))
    places, x, y, next_y = np.zeros((size, 2)), 0.0, 0.0, 0.0
    for nodes, drawing, (width, height) in zip(parts, drawings, boxes, strict=True):
        if x + width > row_length:
            x, y = 0.0, next_y
        places[nodes] = drawing + np.array([x, y])
        x, next_y = x + width, max(next_y, y + height)
    return places


def _connected(distances: Real) -> Real:
    """A drawing from the number of edges between any two nodes. Its least x and y are 0."""
    size = len(distances)
    if distances.max() == size - 1:  # a path
        from_end = distances[np.argmax(distances.max(axis=1))]
        return np.stack([from_end, np.zeros(size)], axis=1)
    if np.count_nonzero(distances == 1) > _DENSE * size * (size - 1):
        # Where most nodes are joined, only a circle keeps the edges from running through them.
        angles = np.arange(size) * (2 * np.pi / size)
        places = np.stack([np.sin(angles), -np.cos(angles)], axis=1) / (2 * np.sin(np.pi / size))
    else:
        places = _upright(_least_stress(distances))
    shifted: Real = places - places.min(axis=0)
    return shifted


def _least_stress(distances: Real) -> Real:
    """Minimise the sum of (|x_i - x_j| / d_ij - 1)^2 by majorisation, from classical scaling."""
    size, squares = len(distances), distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    # Nodes with the same neighbours start on one point, and only a nudge parts them.
    nudge = np.random.default_rng(0).normal(0, 0.01, (size, 2))
    places: Real = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1])) + nudge
    weights = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / size)
    for _ in range(_MOST_STEPS):
        x, y = places.T
        pulls = weights * distances / (np.hypot(x - x[:, None], y - y[:, None]) + np.eye(size))
        before, places = places, inverse @ (pulls.sum(axis=1)[:, None] * places - pulls @ places)
        if np.abs(places - before).max() < _SETTLED:
            break
    return places


def _upright(places: Real) -> Real:
    """Turned to fit the smallest box, which is wider than high, with node 0 to the upper left."""
    turned = (places @ [1, 1j])[:, None] * np.exp(1j * np.radians(np.arange(180)))
    width, height = np.ptp(turned.real, axis=0), np.ptp(turned.imag, axis=0)
    best = turned[:, np.argmin(np.where(width >= height, (width + 1) * (height + 1), np.inf))]
    upright = np.stack([best.real, best.imag], axis=1)
    return np.where(upright[0] > upright.mean(axis=0), -upright, upright)
