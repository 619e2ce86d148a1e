"""Time-ordered integrals of products of plain functions, by Gauss collocation."""

from __future__ import annotations

import functools
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqlang.control.mesh import Mesh
from seqlang.numerics.quadrature import gauss_rule


def ordered_integrals(values: NDArray[Any], mesh: Mesh, length: int, panels: int) -> NDArray[Any]:
    """The integral of f_a(t_k) ... f_z(t_1) over t_k > ... > t_1, within each of some equal panels.

    Args:
        values: Each function at the nodes of the mesh: (functions, its panels, its nodes).
        mesh: Its edges include those of the equal panels.
        length: The most factors, k.
        panels: How many equal panels there are.

    Returns:
        (products, panels). Shorter products come first, and a is the leading digit among equals.
    """
    widths, rule = np.diff(mesh.edges)[:, None], gauss_rule(mesh.nodes)
    factors, starts = widths * values, mesh.edges.searchsorted(np.arange(panels + 1) / panels)
    inner, found = np.ones_like(factors[:1]), []
    for _ in range(length - 1):
        sums = (factors[:, None] * inner).reshape(-1, mesh.nodes)
        sums = (sums @ _integrator(mesh.nodes, sums.dtype)).reshape(-1, len(widths), mesh.nodes + 1)
        if len(widths) > panels:
            before = np.cumsum(sums[..., -1], axis=1) - sums[..., -1]
            sums += (before - np.repeat(before[:, starts[:-1]], np.diff(starts), axis=1))[..., None]
        inner = sums[..., :-1]
        found.append(sums[:, starts[1:] - 1, -1])
    # The longest products are most of all, and need only their integral over each whole panel.
    weighted = factors * rule.weights
    if len(widths) == panels:
        ends = weighted.swapaxes(0, 1) @ inner.transpose(1, 2, 0)
    else:
        later, earlier = (x.reshape(len(x), -1) for x in (weighted, inner))
        runs = itertools.pairwise((mesh.nodes * starts).tolist())
        ends = np.array([later[:, a:b] @ earlier[:, a:b].T for a, b in runs])
    return np.concatenate([*found, ends.reshape(panels, -1).T])


@functools.cache
def _integrator(nodes: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    """From values at the Gauss nodes, on the left, to integrals up to each node and to the end."""
    rule = gauss_rule(nodes)
    return np.vstack([rule.running, rule.weights]).T.astype(dtype)
