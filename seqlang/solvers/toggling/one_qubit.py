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
from seqlang.control.waveform import AxisWaveform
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
_SHORTEST_RUN = 16  # fewer constant segments than this are not worth interpolating by themselves
_TRUNCATION = EPS / 16  # of one interpolation; below rounding, as those of many runs may add up
_MOST_BASIS = 2**25  # entries of the matrix that interpolates, which bounds the memory
_SMOOTHING = 1e-12  # the error that smoothing a pulse of many samples may add
_ROUNDING = 32 * EPS  # for each step, and for each radian of precession


def one_qubit_rotations(timeline: Timeline, gains: Real, offsets: Real) -> tuple[Complex, float]:
    """U = T exp(-i integral of (gain H_C + (offset/2) Z)), for each gain and each offset.

    A pulse is solved once: as a product of exact rotations if it is made of constant segments, and
    otherwise as a power series in the offset. Its phase is then a rotation about z.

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
    error = timeline.fold(functools.partial(_step_error, float(abs(gains).max())), float.__add__)
    return np.broadcast_to(total, grid), error + _ROUNDING * timeline.duration * abs(offsets).max()


def _step_error(gain: float, step: Step) -> float:
    edges = (len(drive.edges()) for drive in step.drives)
    own = _ROUNDING + sum(drive.waveform.rounding for drive in step.drives)
    for drive in step.drives:
        if step.duration and is_stepwise(drive.waveform):
            # A large angle is itself rounded, and passes that on.
            own += 4 * EPS * max(1.0, gain) * _segment_angles(drive.about_x())
    # A pulse of up to 16 edges is never smoothed.
    return sum(_SMOOTHING if n > 16 else n * _ROUNDING for n in edges) + own


@functools.lru_cache(maxsize=64)
def _segment_angles(drive: Drive) -> float:
    return float(np.linalg.norm(_segments(drive)[:, ::2], axis=-1).sum())


def _pulse(drive: Drive, duration: float, gains: Real, offsets: Real) -> Complex:
    """U of one drive: (gains, offsets, 2) or, if the offset plays no part, (gains, 1, 2)."""
    angle = duration * float(np.abs(offsets).max()) / 2
    phases = duration * offsets if angle else np.zeros(1)
    if not duration or (not angle and isinstance(drive.waveform, AxisWaveform)):
        return drive.rotation(np.ones(1), gains)
    if is_stepwise(drive.waveform):
        return _by_segments(drive, gains, phases)
    if not angle:
        return drive.rotation(np.ones(1), gains)
    step, panels = Step(duration, (drive,)), math.ceil(angle / _STRETCH_ANGLE)
    mesh = mesh_for_evolution(step, float(np.abs(gains).max()), 1, angle, EPS, panels)
    # U varies with the gain no faster than the pulse's whole area allows.
    return _interpolated(lambda x: _solved(drive, mesh, x, phases), gains, _area(drive, mesh) / 2)


def _interpolated(solve: Callable[[Real], Complex], x: Real, frequency: float) -> Complex:
    """`solve(x)`, from fewer points if it has no frequency in x above this: (len(x), ...)."""
    middle, radius = (x.max() + x.min()) / 2, (x.max() - x.min()) / 2
    count = _points_needed(radius * frequency)
    if count >= len(x) or not radius or count * len(x) > _MOST_BASIS:
        return solve(x)
    series = chebyshev_coefficients(solve(middle + radius * (2 * chebyshev_nodes(count) - 1)).T).T
    basis = chebyshev.chebvander((x - middle) / radius, count - 1)
    parts = basis @ np.ascontiguousarray(series).reshape(count, -1).view(float)
    return np.reshape(parts.view(complex), (len(x), *series.shape[1:]))


def _points_needed(rate: float) -> int:
    """The Chebyshev points that give a function on -1 to 1, with no frequency above `rate`.

    On k points the error is at most 2 (rate/2)^k / k!. The coefficients are also below J_k(rate),
    which at a high rate has fallen to rounding sooner.
    """
    most, bound = math.ceil(rate + 10 * math.cbrt(rate) + 6), 2.0
    for count in range(1, min(most, 64)):
        if (bound := bound * rate / (2 * count)) <= _TRUNCATION:
            return count
    return most


def _segments(drive: Drive) -> Real:
    """The rotation vector of each constant segment, (segments, 3, 3).

    Its three parts are those that go with the gain, with the offset times the duration, and with
    neither.
    """
    edges, span = np.concatenate([[0.0], drive.edges(), [1.0]]), drive.stop - drive.start
    axes = drive_axes(drive.phase, drive.axis)
    field = span * drive.waveform.field(drive.start + span * (edges[1:] + edges[:-1]) / 2)
    offset = np.broadcast_to([0, 0, 1], field.shape)
    parts = np.stack([field[:, :2] @ axes[:2], offset, field[:, 2:] * axes[2]], axis=1)
    return np.asarray(parts * np.diff(edges)[:, None, None])


def _by_segments(drive: Drive, gains: Real, phases: Real) -> Complex:
    """U of a pulse whose field is constant between its edges, as a product of exact rotations.

    However rough the pulse, a short run of its segments varies slowly with the gain and the offset.
    So each run is solved on a few points of the grid, and their product on a few more.
    """
    vectors = _segments(drive)
    length = min(len(vectors), max(_SHORTEST_RUN, math.isqrt(len(vectors))))
    runs = np.concatenate([vectors, np.zeros((-len(vectors) % length, 3, 3))])
    runs = runs.reshape(-1, length, 3, 3)
    # U varies no faster than exp(i angle/2) does, for the angles of its segments added up.
    frequencies = np.linalg.norm(runs[:, :, :2], axis=-1).sum(axis=1) / 2

    def whole(gains: Real, phases: Real) -> Complex:
        total, count = su2.IDENTITY, max(1, _BATCH_ENTRIES // (len(gains) * len(phases)))
        for first in range(0, len(runs), count):
            solve = functools.partial(_of_runs, runs[first : first + count])
            each = _on_grid(solve, gains, phases, frequencies[first : first + count].max(axis=0))
            joined = su2.whole_product(each.reshape(-1, *each.shape[2:]))
            total = su2.product(joined.reshape(len(gains), len(phases), 2), total)
        return total

    return _on_grid(whole, gains, phases, frequencies.sum(axis=0))


def _on_grid(
    solve: Callable[[Real, Real], Complex], gains: Real, phases: Real, frequencies: Real
) -> Complex:
    """`solve(gains, phases)`, `_interpolated` along both: (gains, phases, ...)."""

    def rows(gains: Real) -> Complex:
        columns = _interpolated(lambda x: solve(gains, x).swapaxes(0, 1), phases, frequencies[1])
        return columns.swapaxes(0, 1)

    return _interpolated(rows, gains, frequencies[0])


def _of_runs(runs: Real, gains: Real, phases: Real) -> Complex:
    """U of each of the `runs` of `_by_segments`: (gains, phases, runs, 2)."""
    a, b = su2.IDENTITY
    for driven, offset, fixed in runs.transpose(1, 2, 3, 0) / 2:
        x, y, z = gains[:, None, None] * driven[:, None, None] + fixed[:, None, None]
        z = z + phases[:, None] * offset[2]
        half = np.sqrt(z**2 + (x**2 + y**2)) + sys.float_info.min
        ratio = np.sin(half) / half
        c, d = np.cos(half) - 1j * (ratio * z), ratio * (y - 1j * x)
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
