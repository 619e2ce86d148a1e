"""A pulse whose axis moves smoothly has no closed form: its rotation is solved to rounding."""

from __future__ import annotations

import functools

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from seqlang.control import su2
from seqlang.control.mesh import require_nodes
from seqlang.control.waveform import Waveform
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.piecewise import adaptive_panels, panel_of
from seqlang.numerics.quadrature import chebyshev_coefficients, chebyshev_nodes, panel_points

__all__ = ["IntegratedWaveform"]

# A panel is solved if the last `_TAIL` of its `_NODES` Chebyshev coefficients are only rounding.
_NODES, _TAIL = 24, 3
_FIRST_PANELS = 4
_SURVEY = 129  # points at which the size of the field is taken; an odd number has the middle
_PANEL_ANGLE = 3.0  # radians; within this, no term of a panel's Dyson series is much above 1
_BATCH_POINTS = 2**14  # evaluated together, to bound the memory


class IntegratedWaveform(Waveform):
    """A waveform that gives only its field: dU_0/dx = -i field(x).sigma U_0 / 2 is solved for it.

    The gain multiplies x and y alone. A subclass must be hashable, since solutions are cached.
    """

    __slots__ = ()

    @property
    def rounding(self) -> float:
        return _rounding(self)

    def rotation(self, x: Real, gain: float | Real = 1.0) -> Complex:
        points, gains = np.ravel(x), np.ravel(gain)
        result = np.empty((len(gains), len(points), 2), dtype=complex)
        for rotations, each in zip(result, gains.tolist(), strict=True):
            edges, before, series = _solution(self, each)
            for first in range(0, len(points), _BATCH_POINTS):
                batch = slice(first, first + _BATCH_POINTS)
                panel = panel_of(edges, points[batch])
                u = 2 * (points[batch] - edges[panel]) / np.diff(edges)[panel] - 1
                change = np.einsum("pk,pck->pc", chebyshev.chebvander(u, _NODES), series[panel])
                rotations[batch] = su2.product(su2.IDENTITY + change, before[panel])
        return result.reshape(*np.shape(gain), *np.shape(x), 2)


@functools.lru_cache(maxsize=256)
def _rounding(waveform: Waveform) -> float:
    """Each radian through which the spin or the field turns is rounded."""
    strongest = np.linalg.norm(waveform.field(chebyshev_nodes(_SURVEY)), axis=-1).max()
    return 2 * EPS * (float(strongest) + waveform.highest_frequency)


@functools.lru_cache(maxsize=64)
def _solution(waveform: Waveform, gain: float) -> tuple[Real, Complex, Complex]:
    """The edges of panels, U_0 at the start of each, and U - 1 on each: (panels, 2, terms)."""

    def fit(edges: Real) -> tuple[Complex, NDArray[np.bool_]]:
        require_nodes(_NODES * len(edges))
        field = waveform.field(panel_points(edges, chebyshev_nodes(_NODES))) * [gain, gain, 1]
        vectors = field * np.diff(edges)[:, None, None]
        angles = np.linalg.norm(vectors, axis=-1).max(axis=1)
        if (too_wide := angles > _PANEL_ANGLE).any():
            return np.empty(0, dtype=complex), too_wide
        slope = chebyshev_coefficients(_slope(vectors, float(angles.max())).swapaxes(1, 2))
        # Rounding in x itself leaves a floor in proportion to how far the field moves.
        floor = EPS * (4 + np.abs(np.diff(field, axis=1)).sum(axis=(1, 2)))
        rough = np.abs(slope[..., -_TAIL:]).max(axis=(1, 2)) > floor
        return np.asarray(chebyshev.chebint(slope, lbnd=-1, scl=0.5, axis=2), complex), rough

    if gain == 1:
        start = np.union1d(waveform.edges, np.linspace(0, 1, _FIRST_PANELS + 1))
    else:
        start = _solution(waveform, 1.0)[0]
    edges, series = adaptive_panels(start, fit)
    before = su2.running_product(np.vstack([su2.IDENTITY, su2.IDENTITY + series[:-1].sum(axis=2)]))
    return edges, before / np.linalg.norm(before, axis=1, keepdims=True), series


def _slope(vectors: Real, angle: float) -> Complex:
    """dU/ds at the nodes of each panel, as the sum of its Dyson series: (panels, nodes, 2).

    `vectors` is the field times the panel's width, and `angle` a bound on its length.
    """
    x, y, z = np.moveaxis(vectors, -1, 0) / 2
    generator = su2.pair(-1j * z, y - 1j * x)
    term, total = generator, generator.copy()
    order, bound = 1, angle / 2
    while bound > EPS / 4:
        term = su2.product(generator, (_running_integral() @ term.view(float)).view(complex))
        total += term
        order += 1
        bound *= angle / 2 / order
    return total


@functools.cache
def _running_integral() -> Real:
    """The matrix from values at the Chebyshev nodes of a panel to their integral up to each."""
    series = chebyshev.chebint(chebyshev_coefficients(np.eye(_NODES)).real.T, lbnd=-1, scl=0.5)
    return np.asarray(chebyshev.chebvander(2 * chebyshev_nodes(_NODES) - 1, _NODES) @ series, float)
