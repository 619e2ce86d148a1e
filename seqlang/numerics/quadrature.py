"""Gauss collocation on the unit interval, and Chebyshev series to judge what it must resolve."""

from __future__ import annotations

import functools

import attrs
import numpy as np

from seqlang.numerics.arrays import Complex, Real

__all__ = ["GaussRule", "chebyshev_coefficients", "chebyshev_nodes", "gauss_rule", "panel_points"]


@attrs.frozen(eq=False)
class GaussRule:
    """`weights @ f(nodes)` integrates f from 0 to 1, and `running @ f(nodes)` up to each node."""

    nodes: Real
    weights: Real
    running: Real


@functools.cache
def gauss_rule(count: int) -> GaussRule:
    """The Gauss-Legendre rule on the unit interval: integral of f = sum_j w_j f(x_j).

    The eigenvectors of the Jacobi matrix hold the Legendre polynomials at the nodes (Golub and
    Welsch), and in that basis integration is tridiagonal.

    Args:
        count: The number of nodes. The sum is exact for polynomials of degree below 2 `count`.

    Returns:
        The nodes x_j and weights w_j, each (count,), and the (count, count) running integral.

    >>> rule = gauss_rule(3)
    >>> bool(np.allclose(rule.running @ rule.nodes**2, rule.nodes**3 / 3))
    True
    """
    degree = np.arange(1, count)
    step = 0.5 / np.sqrt(4.0 * degree**2 - 1)
    centred, basis = np.linalg.eigh(np.diag(degree * step, -1))
    integral = np.diag(step, -1) - np.diag(step, 1)
    integral[0, 0] = 0.5
    root = basis[0]
    running = (basis.T @ integral @ basis) * root / root[:, None]
    # Exact symmetry keeps the cancellations of mirrored sequences exact.
    weights = (root**2 + root[::-1] ** 2) / 2
    return GaussRule(0.5 + (centred - centred[::-1]) / 2, weights / weights.sum(), running)


def panel_points(edges: Real, fractions: Real) -> Real:
    """x[p, j] = edges[p] + fractions[j] (edges[p + 1] - edges[p]).

    Args:
        edges: The ends of the panels, ascending: (panels + 1,), in any unit.
        fractions: Places within one panel, from 0 to 1: (nodes,).

    Returns:
        The points, (panels, nodes), in the unit of `edges`.

    >>> panel_points(np.array([0.0, 0.5, 1.0]), np.array([0.5])).tolist()
    [[0.25], [0.75]]
    """
    return edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * fractions


def chebyshev_nodes(count: int) -> Real:
    """The Chebyshev points on the unit interval, x_j = (1 + cos(pi (j + 1/2) / count)) / 2.

    Args:
        count: The number of points.

    Returns:
        (count,), descending.
    """
    return 0.5 + 0.5 * np.cos(np.pi * (np.arange(count) + 0.5) / count)


def chebyshev_coefficients(values: Real | Complex) -> Complex:
    """The c_k for which f(x) = sum_k c_k T_k(2x - 1) at the Chebyshev points.

    Args:
        values: f at `chebyshev_nodes(count)`, along the last axis: (..., count).

    Returns:
        c_0 ... c_(count - 1), (..., count). They are complex, even for real values.
    """
    count = values.shape[-1]
    spectrum = np.fft.fft(np.concatenate([values, values[..., ::-1]], axis=-1))[..., :count]
    series: Complex = spectrum * (np.exp(-0.5j * np.pi * np.arange(count) / count) / count)
    series[..., 0] /= 2
    return series
