"""What the saved pulse really does: from the ordinary solvers, on a finer grid than its own."""

from __future__ import annotations

import itertools
import math

import attrs
import numpy as np

from seqlang import Group, Progress, Schedule, System
from seqlang.control import su2
from seqlang.control.gates import Gate
from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Real
from seqlang.parallel import Workers
from seqlang.solvers.general.signals import signals
from seqlang.solvers.toggling.one_qubit import one_qubit_rotations
from seqlang_std.analyzers.fidelity.experiment import Experiment
from seqlang_std.analyzers.optimize.saved import SavedPulse
from seqlang_std.analyzers.optimize.task import Task, Transfer
from seqlang_std.analyzers.order.command import order
from seqlang_std.analyzers.simulate.inputs import observable
from seqlang_std.analyzers.sweep.grid import is_bare_spin, swept
from seqlang_std.models.spins import Offset

_RESOLVED = math.pi / 4  # radians between neighbours: eight points to the fastest oscillation
_FEWEST_INTERVALS, _MOST_INTERVALS = 8, 2000

ORDER_TOLERANCE = 1e-10
"""The `--tol` that `order` needs: at rounding alone, it may leave a term undecided."""


@attrs.frozen(eq=False)
class Check:
    """The figures of a pulse.

    Attributes:
        infidelity: (errors, detunings), and `leakage` likewise.
        error: The largest numerical error of an infidelity.
        order: The order to which every group's pulse refocuses an offset, if one was asked for.
    """

    errors: Real
    detunings: Real
    infidelity: Real
    leakage: Real
    error: float
    order: int | None

    @property
    def worst(self) -> float:
        return float(self.infidelity.max())


def checked(task: Task, saved: SavedPulse, progress: Progress) -> Check:
    """The figures that `sweep`, `simulate` and `order` give for the pulse, read from its file."""
    schedule = saved.played()
    timeline, system = schedule.timeline(), task.system
    nutation = float(np.linalg.norm(saved.fields, axis=1).mean(axis=1).max() * saved.duration)
    grid = _finer(task.errors, nutation), _finer(task.detunings, float(saved.duration))
    if isinstance(task.target, Gate):
        experiment = Experiment(timeline, system, task.target, ())
        infidelity, error, _, leakage = swept(
            experiment, *grid, "exact", Workers(), progress
        ).values
    else:
        infidelity, error, leakage = _transferred(timeline, system, task.target, *grid, progress)
    reached = _order(schedule, task.order) if task.order else None
    return Check(*grid, infidelity, leakage, float(error.max()), reached)


def _finer(points: Real, radians: float) -> Real:
    """The points with more between them. A unit step adds up to so many `radians` in the pulse."""
    gaps = np.diff(points)
    if not len(gaps):
        return points
    wanted = max(gaps.max() * radians / _RESOLVED, _FEWEST_INTERVALS / len(gaps))
    parts = max(2, math.ceil(min(wanted, _MOST_INTERVALS / len(gaps))))
    return np.append(points[:-1, None] + np.outer(gaps, np.arange(parts) / parts), points[-1])


def _transferred(
    timeline: Timeline,
    system: System,
    transfer: Transfer,
    errors: Real,
    detunings: Real,
    progress: Progress,
) -> Real:
    """The population that misses the final state, its error, and the leakage, each on the grid."""
    values = np.zeros((3, len(errors), len(detunings)))
    if is_bare_spin(system):
        offsets = detunings + 2 * sum(system.terms.values())
        rotations, values[1] = one_qubit_rotations(timeline, 1 + errors, offsets)
        final = su2.matrix(su2.tidied(rotations)) @ transfer.initial.columns
        values[0] = 1 - transfer.projector.expectation(final, system.dimensions)
        return values.clip(min=0)
    measured = transfer.projector, observable("leakage", system.groups["all"], system.dimensions)
    end, places = np.array([timeline.duration]), itertools.product(*map(range, values.shape[1:]))
    for done, (row, column) in enumerate(places, start=1):
        member = system.detuned(detunings[column]), 1 + errors[row]
        found = signals(timeline, *member, transfer.initial, measured, end, lambda *_: None)
        values[:, row, column] = 1 - found.values[0, 0], found.error, found.values[1, 0]
        progress(done, values[0].size)
    return values.clip(min=0)


def _order(schedule: Schedule, wanted: int) -> int:
    """The least order among the pulses, each by itself on one qubit with an offset."""
    alone = (Schedule(attrs.evolve(x.pulse, group=Group("all"))) for x in schedule.pulses)
    return min(order(x, Offset(1.0), max_order=wanted, tol=ORDER_TOLERANCE).order for x in alone)
