"""How finely a step must be sampled."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import limits
from seqlang.control.timeline import Drive, Step, Timeline
from seqlang.errors import LimitError
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.piecewise import adaptive_panels
from seqlang.numerics.quadrature import chebyshev_coefficients, chebyshev_nodes, panel_points
from seqlang.systems.system import System

__all__ = ["Mesh", "driven_weight", "mesh_for"]

_Probes = tuple[tuple[int, float], ...]
"""Harmonics h of the pulse angle, each with the size to which exp(i h phi) must be resolved."""

# Up to this many panels, this many probing nodes on each: narrow panels need fewer.
_PROBE_NODES = ((32, 64), (256, 16), (math.inf, 8))
_LONG_SERIES = 8


@attrs.frozen(eq=False)
class Mixture:
    """H~ at each node, as `shares` (nodes, anchors) of H~ at the fixed rotations `anchors`."""

    anchors: Complex
    shares: Real


@attrs.frozen(eq=False)
class Mesh:
    """Panels between `edges` (fractions of a step), each with `nodes` Gauss nodes.

    One that spans the edges of a waveform has a `mixture`, and a relative `error`: see `smoothing`.
    """

    edges: Real
    nodes: int
    mixture: Mixture | None = None
    error: float = 0.0

    @property
    def widest(self) -> float:
        return float((self.edges[1:] - self.edges[:-1]).max())


def driven_weight(step: Step, system: System) -> int:
    """w, the most driven sites in any one term, so that H~ holds harmonics up to exp(i w phi(t)).

    Args:
        step: The pulses that play.
        system: H_S, and the sites of each group.

    Returns:
        w; 0 if the step drives no site of any term.
    """
    driven = frozenset().union(*(system.groups[drive.group] for drive in step.drives))
    return max((len(driven.intersection(dict(string))) for string in system.terms), default=0)


def mesh_for(step: Step, gain: float, harmonic: int, tolerance: float, panels: int = 1) -> Mesh:
    """Panels and nodes on which Gauss collocation follows exp(i harmonic phi(t)).

    Collocation errs by the square of what it leaves unresolved, so the Chebyshev tail of that
    function need only fall to the root of `tolerance`. No panel spans an edge of a waveform.

    Args:
        step: The pulses that play; phi(t) is the angle of each.
        gain: 1 + f, the factor on the amplitude of every pulse.
        harmonic: The highest multiple of phi to follow.
        tolerance: The relative error allowed in an integral over the step.
        panels: The least number of panels.

    Returns:
        The mesh, with edges as fractions of the step.
    """
    return _mesh(plain_drives(step), gain, ((harmonic, math.sqrt(tolerance)),), panels)


def mesh_for_evolution(
    step: Step, gain: float, weight: int, angle: float, tolerance: float, panels: int
) -> Mesh:
    """A mesh for the whole series, when H_S turns by `angle` over the step.

    `tolerance` is relative to that angle. Higher harmonics enter with higher powers of it.
    """
    # Rounded to powers of two, so that similar systems share a mesh.
    small = 2.0 ** math.ceil(math.log2(min(1.0, angle / panels)))
    tail = 2.0 ** math.floor(math.log2(tolerance) / 2)
    # The second harmonic enters with H_S squared. The factor and the power are empirical margins.
    probes = ((weight, tail), (2 * weight, min(1.0, 30 * tail / max(small, 1e-9) ** 1.5)))
    mesh = _mesh(plain_drives(step), gain, probes, panels)
    # On m nodes, collocation is exact for the powers of time up to 2m.
    phase, powers = angle * mesh.widest, 2
    while phase**powers / math.factorial(powers + 1) > tolerance:
        powers += 1
    return Mesh(mesh.edges, max(mesh.nodes + int(phase * 4), powers // 2 + 1))


def plain_drives(step: Step) -> tuple[Drive, ...]:
    """The distinct drives of a step, leaving aside their groups and axes."""
    return tuple({drive.about_x() for drive in step.drives})


@functools.lru_cache(maxsize=256)
def _mesh(drives: tuple[Drive, ...], gain: float, probes: _Probes, panels: int) -> Mesh:
    require_nodes(16 * panels)  # before the edges are made; a panel takes about 16 nodes
    edges = np.arange(panels + 1) / panels
    if inner := [found for drive in drives if len(found := drive.edges())]:
        edges = np.unique(np.concatenate([edges, *inner]))

    def fit(edges: Real) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which Chebyshev coefficients of the probes matter, (panels, count)."""
        widths = edges[1:] - edges[:-1]
        count = next(nodes for most, nodes in _PROBE_NODES if len(widths) <= most)
        s = panel_points(edges, chebyshev_nodes(count))
        # For a pulse about x, a + b of the su2 pair is exp(-i phi/2).
        phasors = [d.rotation(s.ravel(), gain).sum(axis=-1).reshape(s.shape) for d in drives]
        waves = [p ** (2 * harmonic) / tail for p in phasors for harmonic, tail in probes]
        sizes = np.abs(chebyshev_coefficients(np.array(waves or [0 * s]))).max(axis=0)
        # A panel's error counts in proportion to its width, and a sliver hardly at all.
        matters = sizes * np.sqrt(widths * len(widths))[:, None] > 1
        unresolved = matters[:, -max(2, count // 8) :].any(axis=1)
        if unresolved.any():
            require_nodes(count * (len(edges) + int(unresolved.sum())))
        return matters, unresolved

    edges, matters = adaptive_panels(edges, fit)
    degree = int(np.flatnonzero(matters.any(axis=0)).max(initial=0))
    # A long series has gaps, and may end just before a large coefficient: it gets a node more.
    return Mesh(edges, degree + 1 + (degree >= _LONG_SERIES))


def require_phase(timeline: Timeline, rate: float) -> None:
    """Refuse a step so long that the phase which `rate` gives it has no digits left."""
    if rate * max(step.duration for step in timeline.steps) > 1 / EPS:
        raise LimitError(
            f"a coupling times one delay is more than {1 / EPS:.0e} radians, and lost in rounding",
            hint="check the units: bare times are slots, and bare couplings radians per slot",
        )


def require_nodes(nodes: float) -> None:
    """Refuse to sample one pulse at more points than `limits.NODES`."""
    if nodes > limits.NODES:
        raise LimitError(
            f"one pulse would need more than {limits.NODES:,} time points: its angle, or a "
            "coupling, detuning or frequency times its duration, is too large",
            hint="check the units: bare angles are radians, and bare couplings radians per slot",
        )
