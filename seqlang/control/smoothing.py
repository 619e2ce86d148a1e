"""Pulses with very many edges, such as 1,000 samples from a file, solved on few nodes.

H~(t) is replaced by its least-squares polynomial on each of a few panels. What is left over is
orthogonal to every smooth function, so R_1 is unchanged, and the higher terms change only by the
leftover times its own integral. That product is measured; a pulse for which it is too large, such
as a rough one, is solved edge by edge.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.polynomial.legendre import legvander

from seqlang.control.mesh import Mesh, Mixture, plain_drives
from seqlang.control.timeline import Drive, Step
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.quadrature import gauss_rule, panel_points

# Panels, and nodes on each, in the order in which they are tried.
_CANDIDATES = ((2, 32), (6, 32), (24, 24))
_LEAST_SAVING = 3  # smoothing must cut the number of nodes by this factor
_HEAVIEST_TERM = 2  # the most driven sites in a term; more would need too many anchors


@attrs.frozen(eq=False)
class Projection:
    """From values at the fractions `s` of a step to values at the nodes of a coarse `mesh`."""

    mesh: Mesh
    s: Real
    _panels: tuple[tuple[slice, Real, Real], ...]

    def __call__(self, values: Real) -> tuple[Real, float]:
        """The fit to `values` (len(s), functions) at the nodes, and its worst error in R_2."""
        degrees = np.arange(self.mesh.nodes)
        at_nodes = legvander(2 * gauss_rule(self.mesh.nodes).nodes - 1, self.mesh.nodes - 1)
        fits, square, integral_square = [], 0.0, 0.0
        for (run, weights, basis), width in zip(
            self._panels, np.diff(self.mesh.edges), strict=True
        ):
            series = (basis.T * weights) @ values[run] * ((2 * degrees[:, None] + 1) / width)
            left = values[run] - basis @ series
            square += weights @ left**2
            integral_square += weights @ np.cumsum(weights[:, None] * left, axis=0) ** 2
            fits.append(at_nodes @ series)
        return np.concatenate(fits), float(np.sqrt(np.max(square) * np.max(integral_square)))


def projections(drive: Drive, fine: Mesh, longest: float) -> Iterator[Projection]:
    """Ever finer projections, with panels up to `longest`, of far fewer nodes than `fine`."""
    for panels, nodes in _CANDIDATES:
        saves = _LEAST_SAVING * panels * nodes < fine.nodes * len(drive.edges())
        if saves and panels * longest >= 1:
            yield _projection(fine.edges.tobytes(), max(4, fine.nodes), panels, nodes)


@functools.lru_cache(maxsize=8)
def _projection(fine_edges: bytes, fine_nodes: int, panels: int, nodes: int) -> Projection:
    coarse = np.arange(panels + 1) / panels
    # Polynomials swing fastest at the ends of a panel, where the cells must follow them.
    swings = coarse[:-1, None] + (1 - np.cos(np.linspace(0, np.pi, 2 * nodes)[1:-1])) / (2 * panels)
    edges = np.unique(np.concatenate([np.frombuffer(fine_edges), coarse, swings.ravel()]))
    rule, widths = gauss_rule(fine_nodes), np.diff(edges)[:, None]
    s, weights = panel_points(edges, rule.nodes).ravel(), (widths * rule.weights).ravel()
    runs = [slice(*ends) for ends in itertools.pairwise(edges.searchsorted(coarse) * fine_nodes)]
    parts: list[tuple[slice, Real, Real]] = [
        (run, weights[run], np.asarray(legvander(2 * (s[run] * panels - k) - 1, nodes - 1), float))
        for k, run in enumerate(runs)
    ]
    return Projection(Mesh(coarse, nodes), s, tuple(parts))


def smoothed(
    step: Step, fine: Mesh, gain: float, weight: int, harmonic: int, longest: float, allowed: float
) -> Mesh:
    """A coarse mesh with a `mixture` whose error is within `allowed`, if there is one; else `fine`.

    `weight` is the most driven sites in a term, and `harmonic` the highest that must be followed.
    """
    if len(fine.edges) > _CANDIDATES[0][1] and 0 < weight <= _HEAVIEST_TERM:
        drive, *others = plain_drives(step)
        for projection in () if others else projections(drive, fine, longest):
            mesh = _mixed(projection, drive, gain, weight, harmonic)
            if mesh.error <= allowed:
                return mesh
    return fine


@functools.lru_cache(maxsize=256)
def _mixed(projection: Projection, drive: Drive, gain: float, weight: int, harmonic: int) -> Mesh:
    """H~ is a polynomial in the four parts of U_0, and so a mixture of its values at fixed U_0."""
    rotations = drive.rotation(projection.s, gain)
    anchors, unmix = _anchors(2 * weight)
    monomials = _monomials(rotations, 2 * weight)
    present = np.flatnonzero(monomials.any(axis=0))
    probe = (rotations.sum(axis=-1, keepdims=True) ** (2 * harmonic)).view(float)
    fit, error = projection(np.hstack([monomials[:, present], probe]))
    mixture = Mixture(anchors, fit[:, : len(present)] @ unmix[present])
    # The factors allow for H~ being a sum of several monomials, and for the rounding of `unmix`.
    return attrs.evolve(projection.mesh, mixture=mixture, error=8 * error + 64 * EPS)


def _monomials(rotations: Complex, degree: int) -> Real:
    parts = np.ascontiguousarray(rotations.view(float).T)
    level: dict[tuple[int, ...], Real] = {(k,): part for k, part in enumerate(parts)}
    for _ in range(degree - 1):
        level = {(*key, k): x * parts[k] for key, x in level.items() for k in range(key[-1], 4)}
    return np.array(list(level.values())).T


@functools.cache
def _anchors(degree: int) -> tuple[Complex, Real]:
    """Rotations whose values fix a polynomial of this degree, and the way back from them."""
    parts = np.random.default_rng(0).normal(size=(16 * degree, 4))
    anchors = (parts / np.linalg.norm(parts, axis=1, keepdims=True)).view(complex)
    return anchors, np.asarray(np.linalg.pinv(_monomials(anchors, degree)), dtype=float)
