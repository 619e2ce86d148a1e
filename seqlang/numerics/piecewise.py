"""Fitting a function piece by piece, on panels that are halved until each is resolved."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from seqlang.numerics.arrays import Real

__all__ = ["adaptive_panels", "panel_of", "piecewise_chebyshev", "worst_misfit"]

Fit = TypeVar("Fit")


def adaptive_panels(
    edges: Real, fit: Callable[[Real], tuple[Fit, NDArray[np.bool_]]]
) -> tuple[Real, Fit]:
    """Halve every panel that a fit does not resolve, until none is left.

    Args:
        edges: The ends of the first panels, ascending: (panels + 1,), in any unit.
        fit: Takes edges, and returns its fit on them and whether to halve each panel, (panels,).
            It must give up, or raise, when the panels become too many or too narrow.

    Returns:
        The final edges, and the fit on them.

    >>> adaptive_panels(np.array([0.0, 1.0]), lambda e: (None, np.diff(e) > 0.3))[0].tolist()
    [0.0, 0.25, 0.5, 0.75, 1.0]
    """
    while True:
        found, unresolved = fit(edges)
        if not unresolved.any():
            return edges, found
        edges = np.union1d(edges, (edges[:-1] + np.diff(edges) / 2)[unresolved])


def panel_of(edges: Real, x: Real) -> NDArray[np.intp]:
    """The k for which edges[k] <= x < edges[k + 1]; outside the edges, the nearest panel.

    Args:
        edges: Ascending, (panels + 1,).
        x: Points of any shape, in the unit of `edges`.

    Returns:
        Indices, in the shape of `x`.
    """
    return np.clip(np.searchsorted(edges, x, side="right") - 1, 0, len(edges) - 2)


def piecewise_chebyshev(edges: Real, series: Real, x: Real) -> Real:
    """sum_k series[p, k] T_k(u), where x lies on panel p, across which u runs from -1 to 1.

    Args:
        edges: Ascending, (panels + 1,).
        series: Chebyshev coefficients, (panels, terms).
        x: Points of any shape, in the unit of `edges`.

    Returns:
        The values, in the shape of `x`.
    """
    panel = panel_of(edges, x)
    u = 2 * (x - edges[panel]) / np.diff(edges)[panel] - 1
    return np.asarray(chebyshev.chebval(u, series.T[:, panel], tensor=False), dtype=float)


def worst_misfit(edges: Real, series: Real, x: Real, values: Real) -> Real:
    """max |fit(x) - values| on each panel: it shows a peak that fell between the panel's nodes.

    Args:
        edges: Ascending, (panels + 1,).
        series: Chebyshev coefficients, (panels, terms).
        x: The points of a survey, (points,).
        values: The function there, (points,).

    Returns:
        (panels,), zero for a panel that holds no point.
    """
    misfit = np.zeros(len(series))
    np.maximum.at(
        misfit, panel_of(edges, x), np.abs(piecewise_chebyshev(edges, series, x) - values)
    )
    return misfit
