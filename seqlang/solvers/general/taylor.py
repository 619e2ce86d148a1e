"""dv/dt = sum_j f_j(t) B_j v for constant matrices B_j, solved as a Taylor series in time.

On a short panel each f_j is a polynomial, sum_i f_ji u^i with u from 0 to 1, and then

    v = sum_k v_k u^k,    (k + 1) v_(k+1) = sum_j B_j sum_i f_ji v_(k-i).

Each order costs one product with the matrices, and no step size has to be guessed: a panel ends at
every edge of a waveform, so nothing is stepped over.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import limits
from seqlang.errors import LimitError
from seqlang.numerics.arrays import EPS, Real
from seqlang.numerics.piecewise import adaptive_panels
from seqlang.numerics.quadrature import chebyshev_coefficients, chebyshev_nodes, panel_points

PANEL_ANGLE = 3.0
"""The most that the generator times a panel's length may be. Rounding grows as its exponential."""

_NODES, _TAIL = 16, 3  # a panel fits if the last of its Chebyshev coefficients are only rounding
_ROUNDING = 16 * EPS
_BATCH_ENTRIES = 2**16  # panels times matrix entries that are worked on together


@functools.cache
def _to_powers() -> Real:
    """Row k holds T_k(2u - 1) in powers of u."""
    rows = np.eye(_NODES)
    rows[1, :2] = -1, 2
    for k in range(2, _NODES):
        rows[k] = 4 * np.roll(rows[k - 1], 1) - 2 * rows[k - 1] - rows[k - 2]
    return rows


@attrs.frozen(eq=False)
class Equation:
    """The equation over one step, panel by panel.

    Attributes:
        matrices: The B_j side by side, (D, count D), as an array or a sparse array.
        edges: The ends of the panels, as fractions of the step, (panels + 1,).
        powers: f_ji times the length of the panel, (panels, count, degree + 1).
        orders: The number of terms that each panel needs, (panels,).
        error: The estimated error of the whole step, for a v of size 1.
    """

    matrices: Any
    edges: Real
    powers: Real
    orders: NDArray[np.intp]
    error: float

    def applied(self, vectors: Any) -> Any:
        """v at the end of the step, from v at its start: (D, columns)."""
        if isinstance(self.matrices, np.ndarray) and len(vectors) <= 2 * vectors.shape[1]:
            return self.propagators(np.zeros(1), np.ones((1, 1)))[0, 0] @ vectors
        for panel in range(len(self.powers)):
            (vectors,) = functools.reduce(np.add, self._terms(slice(panel, panel + 1), vectors))
        return vectors

    def propagators(self, starts: Real, ends: Real) -> Any:
        """The (D, D) matrices that take v across parts of the step. Panels are solved side by side.

        Args:
            starts: Where each stretch begins, (stretches,): ascending, and among the `edges`.
            ends: Fractions of the step within each stretch, (stretches, points).

        Returns:
            (stretches, points, D, D).
        """
        identity = np.eye(self.matrices.shape[0], dtype=self.matrices.dtype)
        panel = np.maximum(0, np.searchsorted(self.edges, ends.ravel()) - 1)
        u = (ends.ravel() - self.edges[panel]) / np.diff(self.edges)[panel]
        restarts, so_far = np.isin(self.edges, starts), identity
        found = np.empty((ends.size, *identity.shape), identity.dtype)
        batch = max(1, _BATCH_ENTRIES // identity.size)
        for first in range(0, len(self.powers), batch):
            terms = np.stack(list(self._terms(slice(first, first + batch), identity)), axis=1)
            before = np.empty_like(terms[:, 0])
            for k, across in enumerate(terms.sum(axis=1)):
                before[k] = identity if restarts[first + k] else so_far
                so_far = across @ before[k]
            here = np.flatnonzero((first <= panel) & (panel < first + batch))
            own, powers = panel[here] - first, u[here, None, None] ** np.arange(terms.shape[1])
            within = powers @ terms.reshape(*terms.shape[:2], -1).view(float)[own]
            found[here] = within.view(found.dtype).reshape(-1, *identity.shape) @ before[own]
        return found.reshape(*ends.shape, *identity.shape)

    def _terms(self, panels: slice, start: Any) -> Iterator[Any]:
        """v_0, v_1, ... on each panel, (panels, D, columns), from the same `start` on each."""
        powers, orders = self.powers[panels], int(self.orders[panels].max())
        count, width, shape = len(powers), powers.shape[2], start.shape[-2:]
        latest = np.zeros((count, width, *shape), start.dtype)  # v_k is in row k modulo `width`
        latest[:, 0] = start
        yield latest[:, 0].copy()
        parts = latest.reshape(count, width, -1).view(float)
        for k in range(orders):
            weights = powers[..., (k - np.arange(min(k + 1, width))) % width] / (k + 1)
            mixed = (weights @ parts[:, : k + 1]).view(start.dtype).reshape(count, -1, shape[1])
            term = self.matrices @ (mixed if count > 1 else mixed[0])
            latest[:, (k + 1) % width] = term
            yield term.reshape(count, *shape)


def equation(
    matrices: Sequence[Any], sizes: Real, coefficients: Callable[[Real], Real], edges: Real
) -> Equation:
    """Fit the f_j over a step, on panels that are short enough for the series to fall quickly.

    Args:
        matrices: The B_j, each (D, D), all arrays or all sparse arrays.
        sizes: A bound on the norm of each, (count,).
        coefficients: Maps fractions of the step, (panels, nodes), to each f_j times the duration of
            the step: (panels, count, nodes).
        edges: 0, 1, and the fractions between at which some f_j is not smooth.

    Returns:
        The equation, without the B_j whose f_j is zero throughout.
    """

    def fit(edges: Real) -> tuple[tuple[Real, Real], NDArray[np.bool_]]:
        widths = np.diff(edges)
        if _NODES * len(widths) > 4 * limits.NODES:
            raise LimitError(
                f"one step would need more than {4 * limits.NODES:,} time points: its angle, or a "
                "coupling or decay rate times its duration, is too large",
                hint="check the units: bare times are slots, and bare couplings radians per slot",
            )
        values = coefficients(panel_points(edges, chebyshev_nodes(_NODES)))
        series = chebyshev_coefficients(values).real
        peaks = np.abs(values).max(axis=2)
        # Rounding in the time itself leaves a floor in proportion to the slope.
        floor = _ROUNDING * (peaks.max(axis=0) + np.ptp(values, axis=2) / widths[:, None] / 8)
        tails = np.abs(series[..., -_TAIL:]).max(axis=2)
        dropped = np.abs(series) <= floor[..., None] / 2
        missed = ((np.abs(series) * dropped).sum(axis=2) + tails) @ sizes * widths
        # A panel whose tail adds less than rounding is left, since a waveform has rounding too.
        rough = ((tails > floor) & (tails * widths[:, None] > EPS)).any(axis=1)
        split = rough | (peaks @ sizes * widths > PANEL_ANGLE)
        return (np.where(dropped, 0.0, series), missed), split

    edges, (series, missed) = adaptive_panels(edges, fit)
    used = np.flatnonzero(series.any(axis=(0, 2))).tolist() or [0]
    width = 1 + int(np.flatnonzero(series.any(axis=(0, 1))).max(initial=0))
    powers = series[:, used, :width] @ _to_powers()[:width, :width] * np.diff(edges)[:, None, None]
    orders, growth = _orders(sizes[used] @ np.abs(powers))
    if isinstance(matrices[0], np.ndarray):
        together = np.hstack([matrices[j] for j in used])
    else:
        from scipy import sparse

        together = sparse.hstack([matrices[j] for j in used], "csr")
    return Equation(together, edges, powers, orders, float(missed.sum() + 2 * EPS * growth.sum()))


def _orders(bounds: Real) -> tuple[NDArray[np.intp], Real]:
    """The terms that each panel needs, and the sum of their sizes, from the series of the norms.

    `bounds` is sum_j |f_ji| |B_j|, (panels, degree + 1).
    """
    latest, orders = np.eye(1, bounds.shape[1]) * np.ones_like(bounds), np.ones(len(bounds), int)
    total, k = np.ones(len(bounds)), 0
    while k < bounds.shape[1] or latest.max() > EPS / 8:
        k += 1
        term = np.vecdot(bounds, latest) / k
        latest = np.column_stack([term, latest[:, :-1]])
        total += term
        orders[term > EPS / 8] = k
    return orders, total
