"""A step of weakly coupled sites, solved in the frame that follows each site by itself.

With L(t) the product of the sites' own propagators, pulses and decay included, v = L w and

    dw/dt = L^-1 C L w

holds only the coupling C. Its Dyson series is summed by Gauss collocation. A large anharmonicity
or offset then costs about one node for each radian, and no term of the series.
"""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any

import attrs
import numpy as np

from seqlang import limits
from seqlang.control.mesh import Mesh, mesh_for, require_nodes
from seqlang.control.timeline import Drive, Step
from seqlang.numerics.arrays import EPS, Real
from seqlang.numerics.quadrature import gauss_rule, panel_points
from seqlang.solvers.general.dynamics import Dynamics, Site, drive_field, letter_size, on_each_site
from seqlang.solvers.general.taylor import PANEL_ANGLE, equation

# The most that the couplings turn, and that anything decays, within one panel.
_PANEL_ANGLE = 1.0
_MOST_NODES = 40  # on one panel, for the phases of H_S alone
_NODE_ENTRIES = 2**23  # nodes times entries of the states that are held at once
_ONE_PANEL = Mesh(np.array([0.0, 1.0]), 0)


@attrs.frozen(eq=False)
class _Frame:
    """One site's L from the start of each panel: at its nodes, inverted there, and at its end."""

    forward: Any
    backward: Any
    across: Any
    error: float


@functools.lru_cache(maxsize=128)
def _frame(
    site: Site, drive: Drive | None, duration: float, gain: float, panels: bytes, nodes: int
) -> _Frame:
    """One site through a step, with the pulse that it gets. `panels` are the edges of the mesh."""

    def coefficients(s: Real) -> Real:
        field = drive_field(drive, gain, s) if drive else np.zeros((*s.shape, 3))
        return np.concatenate([np.full((*s.shape, 1), duration), field], axis=-1).mT

    share = 1.0 if site.decay else 0.5  # a closed site's energies lie on both sides of zero
    sizes = share * np.array(
        [site.spread + site.fading, *(letter_size(site.levels, x) for x in "XYZ")]
    )
    edges = np.frombuffer(panels)
    # Starting from panels that are nearly short enough saves most of the halving.
    even = np.linspace(0, 1, 2 + min(limits.NODES, int(1.3 * sizes[0] * duration / PANEL_ANGLE)))
    first = np.unique(np.concatenate([edges, even, drive.edges() if drive else []]))
    found = equation([site.generator, *site.fields], sizes, coefficients, first)
    inside = panel_points(edges, gauss_rule(nodes).nodes if nodes else np.empty(0))
    reached = found.propagators(edges[:-1], np.column_stack([inside, edges[1:]]))
    forward = reached[:, :-1]
    backward = np.linalg.inv(forward) if site.decay else forward.conj().mT
    return _Frame(forward, backward, reached[:, -1], found.error)


def _bessel_bound(order: int, x: float) -> float:
    """Kapteyn's bound on J_order(x), which is that Chebyshev coefficient of exp(i x u)."""
    z = min(1.0, x / order)
    root = math.sqrt(1 - z * z)
    return float((z * math.exp(root) / (1 + root)) ** order)


def frame_mesh(dynamics: Dynamics, step: Step, gain: float, tolerance: float) -> Mesh:
    """Panels and nodes that follow L^-1 C L, which has the phases of H_S and of the pulses."""
    if not dynamics.couplings:
        return _ONE_PANEL
    sites, groups = dynamics.sites, dynamics.system.groups
    driven = frozenset().union(*(groups[drive.group] for drive in step.drives))
    joined = {tuple(k for k, _ in string) for string in dynamics.couplings}
    angle = dynamics.coupling_bound * step.duration
    fading = step.duration * max(sum(sites[k].fading for k in each) for each in joined)
    # Where only Z acts on a closed site, its own phases commute with the coupling.
    moving = range(len(sites)) if dynamics.relaxes or not dynamics.is_diagonal else driven
    phase = step.duration * max(sum(sites[k].spread for k in x if k in moving) for x in joined)
    harmonic = max(sum(letter_size(sites[k].levels, "X") for k in x if k in driven) for x in joined)
    relative = 2.0 ** math.floor(math.log2(min(1e-3, tolerance / angle)))

    def nodes_for(panels: int) -> int:
        # Gauss's rule is exact to twice the degree that nested integrals are.
        x, small = (phase + 2 * (angle + fading)) / panels / 2, min(1.0, angle / panels)
        return next(
            m
            for m in itertools.count(2)
            if _bessel_bound(2 * m, x) + small * _bessel_bound(m, x) ** 2 < relative
        )

    panels = math.ceil(max(angle, fading, phase / 2 / _MOST_NODES) / _PANEL_ANGLE)
    require_nodes(_MOST_NODES * panels)
    while nodes_for(panels) > _MOST_NODES:
        panels += 1 + panels // 4
    mesh = mesh_for(step, gain, math.ceil(harmonic), relative, panels)
    nodes = mesh.nodes + nodes_for(round(1 / mesh.widest))
    return Mesh(mesh.edges, nodes + -nodes % 4)  # rounded up, so that clusters share their frames


class SiteFrames:
    """One step, ready to be applied. `error` is the error that it adds to a v of size 1.

    Args:
        dynamics: The system.
        step: A step that takes time.
        gain: 1 + f, the factor on the amplitude of every pulse.
        tolerance: The error to aim for.
    """

    def __init__(self, dynamics: Dynamics, step: Step, gain: float, tolerance: float) -> None:
        self._dynamics, groups = dynamics, dynamics.system.groups
        mesh = frame_mesh(dynamics, step, gain, tolerance)
        drives = {k: attrs.evolve(d, group="") for d in step.drives for k in groups[d.group]}
        self._frames = [
            _frame(site, drives.get(k), step.duration, gain, mesh.edges.tobytes(), mesh.nodes)
            for k, site in enumerate(dynamics.sites)
        ]
        self._nodes, self._times = mesh.nodes, step.duration * np.diff(mesh.edges)
        self._allowed = tolerance / step.duration / 2
        rounding = 4 * EPS * len(self._times) * len(self._frames)
        self.error = sum(frame.error for frame in self._frames) + rounding
        self.error += tolerance if self._nodes else 0.0

    def applied(self, vectors: Any) -> Any:
        """v at the end of the step, from v at its start: (D, columns)."""
        width = max(1, _NODE_ENTRIES // (len(vectors) * max(1, self._nodes)))
        if vectors.shape[1] > width:
            parts = (vectors[:, k : k + width] for k in range(0, vectors.shape[1], width))
            return np.hstack([self.applied(part) for part in parts])
        result = vectors
        for panel in range(len(self._times)):
            if self._nodes:
                result = result + self._series(panel, result)
            result = on_each_site([frame.across[panel] for frame in self._frames], result)
        if self._dynamics.relaxes:
            result[0] = vectors[0]  # the trace
        return result

    def _series(self, panel: int, vectors: Any) -> Any:
        """What the coupling adds to w over one panel."""
        rule, time = gauss_rule(self._nodes), float(self._times[panel])
        angle = self._dynamics.coupling_bound * time
        gained, term = np.zeros_like(vectors), np.ascontiguousarray(vectors)[None]
        size = float(np.abs(vectors).max())
        for order in itertools.count(1):
            slope = self._slope(panel, term)
            parts = slope.reshape(self._nodes, -1).view(float)
            gained += (time * rule.weights @ parts).view(slope.dtype).reshape(vectors.shape)
            # The next term is C on the integral of this slope, which grows like t^(order - 1).
            following = float(np.abs(parts[-1 - self._nodes // 4 :]).max()) * angle / (order + 1)
            if following <= self._allowed * size:
                break
            term = (time * rule.running @ parts).view(slope.dtype).reshape(slope.shape)
        return gained

    def _slope(self, panel: int, w: Any) -> Any:
        """L^-1 C L w at each node, (nodes, D, columns)."""
        rows, columns = w.shape[1:]
        for frame in self._frames:  # each site in turn comes from the front, and goes to the back
            matrices = frame.forward[panel]
            w = w.reshape(len(w), matrices.shape[1], -1).mT @ matrices.mT
        w, coupling = w.reshape(-1, rows), self._dynamics.coupling
        w = w @ coupling.T if isinstance(coupling, np.ndarray) else (coupling @ w.T).T
        for frame in reversed(self._frames):
            matrices = frame.backward[panel]
            w = matrices @ w.reshape(self._nodes, -1, matrices.shape[1]).mT
        return w.reshape(self._nodes, rows, columns)
