"""Steps of a system that relaxes or has higher levels: on states, or as whole matrices."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Collection, Hashable, Iterator
from typing import Any, Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import limits
from seqlang.control import su2
from seqlang.control.mesh import require_phase
from seqlang.control.rotations import ClassRotations
from seqlang.control.timeline import Step, Timeline
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.solvers.general.dynamics import Dynamics, drive_field, on_each_site
from seqlang.solvers.general.site_frames import SiteFrames
from seqlang.solvers.general.steps import Matrices, Propagator, states_at
from seqlang.solvers.general.taylor import PANEL_ANGLE, equation
from seqlang.systems.clusters import fingerprint
from seqlang.systems.system import System

__all__ = ["general_seconds"]

KEPT_ENTRIES = 2**24
"""The entries of the solved steps of one system that are kept for the next point of a scan."""

_KEPT_STEPPERS = 2**11  # times the entries of one density matrix
_WEAK_ANGLE = 0.5  # radians; qubits whose couplings turn no further are solved in their frames
_ROUNDING = 8 * EPS  # for each step, and for each radian that the generator turns
_TYPICAL_TURN = 12.0  # radians through which a shaped pulse turns its qubits, there and back
_TYPICAL_ORDERS = 30  # of the Taylor series on one panel


class _Solved(Protocol):
    @property
    def error(self) -> float: ...

    def applied(self, vectors: Any) -> Any: ...


class _Delay:
    """exp(G t), block by block. It takes no longer for a long delay than for a short one."""

    def __init__(self, blocks: list[tuple[NDArray[np.intp], Any]], time: float, error: float):
        from scipy.linalg import expm

        self._parts = [(entries, expm(time * part)) for entries, part in blocks]
        self.error = error

    def applied(self, vectors: Any) -> Any:
        result = np.empty_like(vectors)
        for entries, matrices in self._parts:
            result[entries] = matrices @ vectors[entries]
        if not np.iscomplexobj(result):
            result[0] = vectors[0]  # the trace
        return result


class Columns:
    """A stepper on the vectors v of `Dynamics`: states, or density matrices.

    A step is solved to rounding or, where that saves work, to the `tolerance`.
    """

    def __init__(
        self, system: System, gain: float, tolerance: float, spectators: Collection[int]
    ) -> None:
        self.dynamics = Dynamics(system, spectators=spectators)
        self._gain, self._tolerance = gain, tolerance
        self._classes = ClassRotations(system, gain)
        self._fields = functools.cache(self.dynamics.fields)
        self.solved = functools.lru_cache(maxsize=16)(self._solved)

    def advanced(self, step: Step, state: Any) -> tuple[Any, float]:
        if not step.duration:
            rotations = self._classes.rotations(self._classes.of_step(step))
            return self.dynamics.rotated(rotations, state), _ROUNDING
        plain, phases = self.without_phases(step)
        found = self.solved(plain)
        if phases is None:
            return found.applied(state), found.error
        state = found.applied(self.dynamics.rotated(su2.inverse(phases), state))
        return self.dynamics.rotated(phases, state), found.error + _ROUNDING

    def without_phases(self, step: Step) -> tuple[Step, Complex | None]:
        """Under Z terms, a pulse's phase is only a turn about z, so X and Y share one solution."""
        if not (self.dynamics.is_diagonal and any(drive.phase for drive in step.drives)):
            return step, None
        turns = np.tile(su2.IDENTITY, (len(self.dynamics.sites), 1))
        for drive in step.drives:
            turns[list(self.dynamics.system.groups[drive.group]), 0] = np.exp(-0.5j * drive.phase)
        drives = tuple(attrs.evolve(drive, phase=0.0) for drive in step.drives)
        return attrs.evolve(step, drives=drives), turns

    def _solved(self, step: Step) -> _Solved:
        dynamics = self.dynamics
        if not step.drives and _block_seconds(dynamics) <= _moving_seconds(dynamics, step, 1):
            return self.delay(step.duration)
        if _in_frames(dynamics, step):
            rounding = _ROUNDING * (_TYPICAL_TURN + dynamics.bound * step.duration)
            return SiteFrames(dynamics, step, self._gain, max(rounding, self._tolerance))
        groups = [dynamics.system.groups[drive.group] for drive in step.drives]
        fields = [matrix for sites in groups for matrix in self._fields(sites)]
        sizes = np.array([dynamics.bound, *(len(sites) for sites in groups for _ in "XYZ")])

        def coefficients(s: Real) -> Real:
            parts = [drive_field(drive, self._gain, s) for drive in step.drives]
            return np.concatenate([np.full((*s.shape, 1), step.duration), *parts], axis=-1).mT

        edges = np.unique(np.concatenate([[0.0, 1.0], *(drive.edges() for drive in step.drives)]))
        return equation([dynamics.generator, *fields], sizes, coefficients, edges)

    def delay(self, duration: float) -> _Delay:
        return _Delay(self._blocks, duration, _ROUNDING * (1 + self.dynamics.bound * duration))

    @functools.cached_property
    def _blocks(self) -> list[tuple[NDArray[np.intp], Any]]:
        """The entries of each size of block, (blocks, size), and G on them."""
        whole, found = self.dynamics.generator, []
        for entries in self.dynamics.blocks():
            rows, columns = np.broadcast_arrays(entries[:, :, None], entries[:, None, :])
            values = np.asarray(whole[rows.ravel(), columns.ravel()])
            found.append((entries, values.reshape(rows.shape)))
        return found


class StepMatrices(Matrices):
    """A stepper that forms the (D, D) matrix by which each step changes v."""

    def __init__(
        self, system: System, gain: float, tolerance: float, spectators: Collection[int]
    ) -> None:
        self._steps = Columns(system, gain, tolerance, spectators)
        self.dynamics = self._steps.dynamics
        kept = min(256, KEPT_ENTRIES // self.dynamics.rows**2)
        self._kept = functools.lru_cache(kept)(self._solved)

    def propagator(self, step: Step) -> Propagator:
        return self._kept(step)

    def _solved(self, step: Step) -> Propagator:
        dynamics = self.dynamics
        if not step.duration:
            return Propagator(*self._steps.advanced(step, np.eye(dynamics.rows)))
        plain, phases = self._steps.without_phases(step)
        if phases is not None:
            found = self._kept(plain)
            turned = dynamics.rotated(phases, found.matrix)
            matrix = dynamics.rotated(phases, turned.conj().T).conj().T
            return Propagator(matrix, found.error + _ROUNDING)
        solved = self._steps.solved(step) if step.drives else self._steps.delay(step.duration)
        # Blocks do not mix, so one column serves for an entry of every block.
        blocks = dynamics.blocks(_driven(dynamics, step))
        kind = float if dynamics.relaxes else complex
        columns = np.zeros((dynamics.rows, blocks[-1].shape[1]), kind)
        matrix = np.zeros((dynamics.rows, dynamics.rows), kind)
        for entries in blocks:
            columns[entries, np.arange(entries.shape[1])] = 1
        columns = solved.applied(columns)
        for entries in blocks:
            matrix[entries[:, :, None], entries[:, None, :]] = columns[entries, : entries.shape[1]]
        return self._fading(Propagator(matrix, solved.error))

    def then(self, earlier: Propagator, later: Propagator) -> Propagator:
        return self._fading(super().then(earlier, later))

    def _fading(self, channel: Propagator) -> Propagator:
        """An error has no trace, so a channel that forgets its input forgets earlier errors too."""
        if not self.dynamics.relaxes:
            return channel
        kept = len(channel.matrix) ** 0.25 * float(np.linalg.norm(channel.matrix[1:, 1:]))
        return attrs.evolve(channel, memory=kept) if kept < 1 else channel


def carried(
    timeline: Timeline,
    system: System,
    gain: float,
    vectors: Any,
    times: Real,
    progress: Callable[[int, int], None],
    folded: bool,
    tolerance: float = 0.0,
    spectators: frozenset[int] = frozenset(),
) -> Iterator[tuple[Any, float]]:
    """`states_at`, for vectors (D, columns), with matrices if `folded`.

    The coherences of `spectators` are not followed, and come back as zero.
    """
    stepper = stepper_for(StepMatrices if folded else Columns, system, gain, tolerance, spectators)
    require_phase(timeline, stepper.dynamics.bound)
    if not spectators:
        return states_at(timeline, stepper, vectors, times, progress)
    cuts = [np.eye(site.levels.count**2)[site.entries] for site in stepper.dynamics.sites]
    path = states_at(timeline, stepper, on_each_site(cuts, vectors), times, progress)
    return ((on_each_site([cut.T for cut in cuts], v), error) for v, error in path)


@attrs.frozen(cache_hash=True)
class _Key:
    """A system that is compared and hashed by its value."""

    value: Hashable
    system: System = attrs.field(eq=False)


def stepper_for(kind: Any, system: System, *settings: Hashable) -> Any:
    """`kind(system, *settings)`. The same one comes again, with the steps that it has solved."""
    return _steppers(math.prod(system.dimensions))(
        kind, _Key(fingerprint(system), system), settings
    )


@functools.cache
def _steppers(states: int) -> Callable[[Any, _Key, tuple[Hashable, ...]], Any]:
    """Small systems are kept by the hundred, since an ensemble returns to each of its members."""

    @functools.lru_cache(maxsize=max(2, _KEPT_STEPPERS // states**2))
    def stepper(kind: Any, key: _Key, settings: tuple[Hashable, ...]) -> Any:
        return kind(key.system, *settings)

    return stepper


def _driven(dynamics: Dynamics, step: Step) -> frozenset[int]:
    return frozenset().union(*(dynamics.system.groups[drive.group] for drive in step.drives))


def _in_frames(dynamics: Dynamics, step: Step) -> bool:
    return bool(dynamics.system.levels) or dynamics.coupling_bound * step.duration <= _WEAK_ANGLE


# The coefficients of the times below are fitted to timings on one core.


def _block_seconds(dynamics: Dynamics) -> float:
    blocks = [entries.shape for entries in dynamics.blocks()]
    if sum(count * size**2 for count, size in blocks) > KEPT_ENTRIES:
        return math.inf
    return sum(count * (3e-5 * (size > 1) + 1e-9 * size**3) for count, size in blocks)


def _moving_seconds(dynamics: Dynamics, step: Step, columns: int) -> float:
    """The time to follow so many columns through a step: in frames, or by the Taylor series."""
    sites, driven = dynamics.sites, _driven(dynamics, step)
    entries = columns * dynamics.rows * (1 if dynamics.relaxes else 2)
    if not _in_frames(dynamics, step):
        panels = 1 + (dynamics.bound * step.duration + _TYPICAL_TURN * len(driven)) / PANEL_ANGLE
        one_order = 2e-9 * entries * (len(dynamics.system.terms) + 4 * len(sites))
        return panels * _TYPICAL_ORDERS * (one_order + 1e-5)
    spreads = sorted(site.spread * step.duration for site in sites)
    angle = dynamics.coupling_bound * step.duration
    nodes = sum(spreads[-2:]) + 12 * angle + (4 * _TYPICAL_TURN if driven else 4)
    passes = nodes * min(12, 5 + 10 * angle) if dynamics.couplings else 1
    return 1e-3 + 3e-5 * sum(spreads) + 5e-9 * passes * entries * len(sites)


def general_seconds(
    timeline: Timeline,
    system: System,
    columns: int,
    *,
    folded: bool,
    spectators: Collection[int] = (),
) -> float:
    """Roughly the time that the general solver takes, for choosing its route and for a forecast.

    Args:
        timeline: The pulses.
        system: The system, with its decay and its higher levels.
        columns: The states that are carried along.
        folded: Whether the matrix of each distinct step is formed, or every step is played.
        spectators: The sites of which only the populations are followed.

    Returns:
        Seconds; infinite if the system is too large.
    """
    rows = math.prod(system.dimensions) ** (2 if system.decay else 1)
    if rows > 4 ** (limits.CHANNEL_QUBITS if folded else limits.DENSITY_QUBITS):
        return math.inf
    if rows * columns > 2**limits.STATE_QUBITS:
        return math.inf
    dynamics = Dynamics(system, spectators=spectators)
    rows = dynamics.rows
    applying = 2e-5 + 1e-8 * rows * system.qubits * (rows if folded else columns)
    steps = [step for step in timeline.steps if step.duration]
    if folded:
        # Steps that differ only in their phases may share a solution.
        pulses = {
            (
                step.duration,
                *(d.shifted(-d.phase * dynamics.is_diagonal) for d in step.drives),
            ): step
            for step in steps
            if step.drives
        }
        widths = (dynamics.blocks(_driven(dynamics, x))[-1].shape[1] for x in pulses.values())
        solving = sum(map(functools.partial(_moving_seconds, dynamics), pulses.values(), widths))
        solving += _block_seconds(dynamics) * sum(not step.drives for step in steps)
        joining = (5e-11 if system.decay else 2e-10) * rows**3 * len(timeline.products)
        return solving + joining + applying * len(timeline.steps)

    def of_step(step: Step) -> float:
        if not step.duration:
            return applying
        moving = _moving_seconds(dynamics, step, columns)
        return moving if step.drives else min(moving, applying + _block_seconds(dynamics))

    return timeline.fold(of_step, float.__add__)
