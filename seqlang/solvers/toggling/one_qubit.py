"""One qubit over a whole grid of amplitudes and offsets at once, with no matrices."""

from __future__ import annotations

import cmath
import functools
import math
import sys
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from seqlang.control import su2
from seqlang.control.mesh import Mesh, mesh_for_evolution, require_phase
from seqlang.control.piecewise_constant import is_stepwise
from seqlang.control.smoothing import projections
from seqlang.control.timeline import Drive, Step, Timeline, drive_axes
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.quadrature import (
    chebyshev_coefficients,
    chebyshev_nodes,
    gauss_rule,
    panel_points,
)

__all__ = ["one_qubit_rotations"]

# The most that the offset phases the spinor within one stretch, in radians.
_STRETCH_ANGLE = 1.5
_BATCH_ENTRIES = 2**18  # nodes times gains that are worked on together
_CACHED_ENTRIES = 2**13  # segments times cases that stay in the processor's cache
_DIRECT_GAINS = 4  # up to this many, constant segments are quicker one by one than as a series
_MOST_BASIS = 2**25  # entries of the matrix that interpolates, which bounds the memory
_SMOOTHING = 1e-12  # the error that smoothing a pulse of many samples may add
_ROUNDING = 32 * EPS  # for each step, and for each radian of precession


def one_qubit_rotations(timeline: Timeline, gains: Real, offsets: Real) -> tuple[Complex, float]:
    """U = T exp(-i integral of (gain H_C + (offset/2) Z)), for each gain and each offset.

    A pulse is solved once, as a power series in the offset. Its phase is then a rotation about z.

    Args:
        timeline: The pulses, with times in slots. Each acts on the qubit, whatever its group.
        gains: The factors 1 + f on the amplitude, (gains,).
        offsets: The offsets from resonance in radians per slot, (offsets,).

    Returns:
        U as `su2` pairs, (gains, offsets, 2), and a bound on their numerical error.
    """
    require_phase(timeline, float(np.abs(offsets).max()))
    grid = (len(gains), len(offsets), 2)

    @functools.lru_cache(maxsize=64)
    def unphased(drive: Drive, duration: float) -> Complex:
        return _pulse(drive, duration, gains, offsets)

    def of_step(step: Step) -> Complex:
        if not step.drives:
            return su2.pair(np.exp(-0.5j * step.duration * offsets), np.zeros(len(offsets)))
        (drive,) = step.drives
        phasor = cmath.exp(1j * drive.phase)
        return unphased(drive.shifted(-drive.phase), step.duration) * [1, phasor]

    total = timeline.fold(of_step, lambda earlier, later: su2.product(later, earlier))
    error = timeline.fold(_step_error, float.__add__)
    return np.broadcast_to(total, grid), error + _ROUNDING * timeline.duration * abs(offsets).max()


def _step_error(step: Step) -> float:
    edges = (len(drive.edges()) for drive in step.drives)
    own = _ROUNDING + sum(drive.waveform.rounding for drive in step.drives)
    # A pulse of up to 16 edges is never smoothed.
    return sum(_SMOOTHING if n > 16 else n * _ROUNDING for n in edges) + own


def _pulse(drive: Drive, duration: float, gains: Real, offsets: Real) -> Complex:
    """U of one drive: (gains, offsets, 2) or, if the offset plays no part, (gains, 1, 2)."""
    angle = duration * float(np.abs(offsets).max()) / 2
    if not angle:
        return drive.rotation(np.ones(1), gains)
    phases = duration * offsets
    if len(gains) <= _DIRECT_GAINS and is_stepwise(drive.waveform):
        # U varies with the offset no faster than exp(i offset duration/2) does.
        solved = _interpolated(lambda x: _by_segments(drive, gains, x).swapaxes(0, 1), phases, 0.5)
        return solved.swapaxes(0, 1)
    step, panels = Step(duration, (drive,)), math.ceil(angle / _STRETCH_ANGLE)
    mesh = mesh_for_evolution(step, float(np.abs(gains).max()), 1, angle, EPS, panels)
    # U varies with the gain no faster than the pulse's whole area allows.
    return _interpolated(lambda x: _solved(drive, mesh, x, phases), gains, _area(drive, mesh) / 2)


def _interpolated(solve: Callable[[Real], Complex], x: Real, frequency: float) -> Complex:
    """`solve(x)`, from fewer points if it has no frequency in x above this: (len(x), ...)."""
    middle, radius = (x.max() + x.min()) / 2, (x.max() - x.min()) / 2
    # Its Chebyshev coefficients are below J_k(rate), which has fallen to rounding by this k.
    rate = radius * frequency
    count = math.ceil(rate + 10 * rate ** (1 / 3) + 6)
    if count >= len(x) or not radius or count * len(x) > _MOST_BASIS:
        return solve(x)
    series = chebyshev_coefficients(solve(middle + radius * (2 * chebyshev_nodes(count) - 1)).T).T
    basis = chebyshev.chebvander((x - middle) / radius, count - 1)
    parts = basis @ np.ascontiguousarray(series).reshape(count, -1).view(float)
    return np.reshape(parts.view(complex), (len(x), *series.shape[1:]))


def _by_segments(drive: Drive, gains: Real, phases: Real) -> Complex:
    """U of a pulse whose field is constant between its edges, as a product of exact rotations."""
    edges, span = np.concatenate([[0.0], drive.edges(), [1.0]]), drive.stop - drive.start
    halves, axes = np.diff(edges)[:, None, None] / 2, drive_axes(drive.phase, drive.axis)
    field = span * drive.waveform.field(drive.start + span * (edges[1:] + edges[:-1]) / 2)
    scaled = field[:, None] * np.stack([gains, gains, np.ones_like(gains)], axis=1)
    x, y, z = np.moveaxis(scaled @ axes, 2, 0)[..., None] * halves
    blocks = 1 + len(halves) * len(gains) * len(phases) // _CACHED_ENTRIES
    a, b = su2.IDENTITY
    for block in np.array_split(np.arange(len(halves)), min(blocks, len(halves))):
        along = z[block] + halves[block] * phases
        half = np.sqrt(along**2 + (x[block] ** 2 + y[block] ** 2)) + sys.float_info.min
        ratio = np.sin(half) / half
        keeps, flips = np.cos(half) - 1j * (ratio * along), ratio * (y[block] - 1j * x[block])
        for c, d in zip(keeps, flips, strict=True):
            a, b = c * a - d.conj() * b, d * a + c.conj() * b
    return su2.pair(a, b)


def _area(drive: Drive, mesh: Mesh) -> float:
    """The integral of |V|."""
    rule, widths = gauss_rule(mesh.nodes), np.diff(mesh.edges)
    s = panel_points(mesh.edges, rule.nodes)
    field = drive.waveform.field(drive.start + s * (drive.stop - drive.start))
    return (drive.stop - drive.start) * float(
        widths @ np.linalg.norm(field, axis=-1) @ rule.weights
    )


def _solved(drive: Drive, mesh: Mesh, gains: Real, phases: Real) -> Complex:
    """U for each gain, and for each of `phases`, the offsets times the duration."""
    largest = float(np.abs(phases).max())
    rows = max(1, _BATCH_ENTRIES // (mesh.nodes * len(mesh.edges)))
    if len(gains) > rows:
        parts = np.array_split(gains, -(-len(gains) // rows))
        return np.concatenate([_solved(drive, mesh, part, phases) for part in parts])
    for projection in projections(drive, mesh, 2 * _STRETCH_ANGLE / largest):
        toggled_z, ends = _toggled_z(drive, projection.s, gains)
        toggled_z, error = projection(toggled_z)
        if error * largest**2 <= _SMOOTHING:
            mesh = projection.mesh
            break
    else:
        s = panel_points(mesh.edges, gauss_rule(mesh.nodes).nodes)
        toggled_z, ends = _toggled_z(drive, s.ravel(), gains)
    widths = np.diff(mesh.edges)
    # -i H~ at the largest offset, as the two entries of an su2 pair.
    z, x, y = np.moveaxis(toggled_z.reshape(len(widths), mesh.nodes, 3, -1) * (largest / 2), 2, 0)
    along, across = -1j * z, y - 1j * x
    stretch = np.floor(mesh.edges[:-1] * largest / 2 / _STRETCH_ANGLE)
    slow = su2.IDENTITY
    for panels in np.split(np.arange(len(widths)), np.flatnonzero(np.diff(stretch)) + 1):
        run = slice(panels[0], panels[-1] + 1)
        terms = _series(along[run], across[run], widths[run], largest / 2)
        powers = (phases / largest)[:, None] ** np.arange(terms.shape[1])
        slow = su2.product((powers @ terms.view(float)).view(complex), slow)
    return su2.product(ends, slow)


def _toggled_z(drive: Drive, s: Real, gains: Real) -> tuple[Real, Complex]:
    """The z, x and y parts of U_0^+ Z U_0, as (len(s), 3 gains), and U_0 at the end."""
    frames = drive.rotation(np.append(s, 1.0), gains)
    a, b = frames[:, :-1].T
    across = -2 * a * b
    return np.hstack([2 * (a.real**2 + a.imag**2) - 1, across.real, across.imag]), frames[:, -1:]


def _series(along: Complex, across: Complex, widths: Real, strength: float) -> Complex:
    """The Dyson terms of one stretch, (gains, terms, 2), from -i H~ at (panels, nodes, gains)."""
    rule = gauss_rule(along.shape[1])
    integrals = np.multiply.outer(widths, np.vstack([rule.running, rule.weights]))
    integrand, back = np.array([along, across], order="C"), -across.conj()
    terms = [np.broadcast_to(su2.IDENTITY[:, None], (2, along.shape[2]))]
    size = angle = strength * float(widths.sum())
    while True:
        sums = (integrals @ integrand.view(float)).view(complex)
        if len(widths) > 1:
            sums[:, 1:] += np.cumsum(sums[:, :-1, -1:], axis=1)
        terms.append(sums[:, -1, -1])
        size *= angle / len(terms)
        if size < EPS:
            return np.ascontiguousarray(np.array(terms).transpose(2, 0, 1))
        a, b = sums[:, :, :-1]
        np.add(along * a, back * b, out=integrand[0])
        np.subtract(across * a, along * b, out=integrand[1])
