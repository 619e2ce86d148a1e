"""Signals as the mean over random histories of the noise, with the error of that mean."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from seqlang import LimitError
from seqlang.control.timeline import Step
from seqlang.forecast import announce
from seqlang.numerics.arrays import Real
from seqlang.solvers.general.signals import Signals
from seqlang.solvers.general.trajectories import Copies
from seqlang_std.analyzers.filter.inputs import AXES
from seqlang_std.analyzers.simulate.noise_draws import Bands, Histories, bands_of
from seqlang_std.analyzers.simulate.noise_job import Job
from seqlang_std.analyzers.simulate.noise_mesh import Division, Mesher, drive_angles

MOST_ROWS = 256
"""The length of one trajectory's state: 8 qubits, or 4 that relax."""

MOST_POINTS, MOST_SLOW_POINTS = 5000, 20_000
"""Times at which the noise is drawn; and the same if it needs no covariance matrix."""

_MOST_ENTRIES = 2**26  # of the matrices of all steps; likewise of the histories of one batch
_LONGEST_SECONDS = 3600.0
_REFINING_SECONDS = 10.0  # a finer mesh is tried if it takes less than this,
_REFINING_FACTOR = 8  # or less than this many times the first one
_REFINEMENTS = 5
_BATCH = 1024  # trajectories that are followed together
_STANDARD_ERRORS = 3.0
_STEP_MARGIN = 2.0  # for white noise, halving the step removes only half of its error
_FINE_ENOUGH = 1e-4  # an error of the time step that is not worth a finer mesh
_WAYS_OUT = (
    "dephasing with `--shape ideal` has a closed form at any length, and `seqlang filter` takes "
    "any sequence under weak noise"
)


@attrs.frozen(eq=False)
class _Plan:
    """One mesh, and the noise on it. The k-th row of a history is for the time `order[k]`."""

    divisions: Mapping[Step, Division]
    histories: Histories
    order: np.ndarray
    lags: tuple[Real, Real] | None
    seconds: float


@attrs.frozen(eq=False)
class _Mean:
    """The values (observables, times); their largest standard error; what a coarser mesh changes.

    `sure_change` is the part of `change` that is not itself chance.
    """

    values: Real
    standard_error: float
    change: float
    sure_change: float


def sampled(job: Job, count: int, seed: int) -> Signals:
    """The mean of tr(O rho(t)) over `count` histories of the noise.

    Each history is followed twice, the second time with steps twice as long. The mesh is refined
    while the two means differ by more than a standard error.
    """
    timeline, system = job.timeline, job.system
    copies = Copies(system, job.gain, job.state)
    if copies.rows > MOST_ROWS:
        raise LimitError(
            f"trajectories take up to 8 qubits, or 4 with `relaxation`, and this model has "
            f"{system.qubits:,}",
            hint="use a smaller model; dephasing with `--shape ideal` and couplings along z has a "
            "closed form",
        )
    _require_points(timeline.length // 2, MOST_SLOW_POINTS)
    rounding = copies.rounding(timeline)
    shortest = min((step.duration for step in timeline.steps if step.duration), default=1.0)
    bands = bands_of(job.spectra, timeline.duration or 1.0, shortest)
    mesher = Mesher(job, bands)
    runs = _Runs(job, copies, mesher, bands, count, seed)
    plan = runs.planned(0)
    announce(plan.seconds, f"following {count:,} trajectories", "`--trajectories` sets fewer")
    allowed = max(_REFINING_SECONDS, _REFINING_FACTOR * plan.seconds)
    mean = runs.mean(plan)
    for refinement in range(1, _REFINEMENTS + 1):
        if mean.sure_change <= max(mean.standard_error, _FINE_ENOUGH):
            break
        try:
            finer = runs.planned(refinement)
        except LimitError:
            break  # the error that is reported then holds what is left
        if finer.seconds > allowed:
            break
        announce(finer.seconds, "following them again with shorter steps")
        plan, mean = finer, runs.mean(finer)
    # A random turn of the mean square a^2 changes a signal by at most a^2/2 of its range.
    missed = len(system.groups["all"]) * (plan.histories.spurious + mesher.unseen(plan.divisions))
    chance = _STANDARD_ERRORS * mean.standard_error
    stepping = _STEP_MARGIN * mean.change + job.bound * (missed + rounding)
    detail = f"{count:,} trajectories, seed {seed}; error: 3 standard errors and the time step"
    return Signals(mean.values, chance + stepping, "trajectories", detail)


def _require_points(points: int, most: int) -> None:
    if points > most:
        raise LimitError(
            f"a trajectory would need the noise at {points:,} times or more, and the limit is "
            f"{most:,}",
            hint=f"use a shorter sequence; {_WAYS_OUT}",
        )


@attrs.frozen(eq=False)
class _Runs:
    """What stays the same from one mesh to the next."""

    job: Job
    copies: Copies
    mesher: Mesher
    bands: Bands
    count: int
    seed: int

    def planned(self, refinement: int) -> _Plan:
        """The mesh of this refinement, or a `LimitError` if it is out of reach."""
        mesher, copies, fields = self.mesher, self.copies, len(self.job.fields)
        divisions = mesher.divisions(refinement)
        points = 1 + sum(uses * divisions[step].cells for step, uses in mesher.uses.items())
        _require_points(points, min(MOST_SLOW_POINTS, _MOST_ENTRIES // (fields * _BATCH)))
        substeps = sum(uses * (1 + divisions[step].substeps) for step, uses in mesher.uses.items())
        entries = [copies.entries(step, cut.substeps) for step, cut in divisions.items()]
        if max(entries) + sum(entries) // 8 > _MOST_ENTRIES:  # an eighth of each is kept
            raise LimitError(
                f"the matrices for the time steps of a trajectory would have more than "
                f"{_MOST_ENTRIES:,} entries",
                hint=f"check the units, or use fewer qubits or `--times`; {_WAYS_OUT}",
            )
        times, order = mesher.points(divisions)
        histories = Histories(self.bands, times[order], mesher.integrated, mesher.lever)
        # The coefficients are fitted to timings on one core.
        one_turn = 3e-8 + copies.rows * (3e-9 if self.job.noise == "dephasing" else 1.2e-8)
        one_substep = fields * one_turn + 2e-10 * copies.rows**2
        seconds = self.count * substeps * one_substep + 1e-9 * copies.rows * sum(entries)
        lags = None
        if histories.fast_panels:
            _require_points(points, MOST_POINTS)
            lags = histories.lags()
            seconds += histories.fast_panels * (3e-4 + 4e-7 * len(lags[1]))
            seconds += points**2 * (1e-7 + 5e-11 * fields * self.count)
        if seconds > _LONGEST_SECONDS:
            raise LimitError(
                f"{self.count:,} trajectories of {substeps:,} time steps would take over an hour",
                hint=f"ask for fewer `--trajectories`; {_WAYS_OUT}",
            )
        return _Plan(divisions, histories, order, lags, seconds)

    def mean(self, plan: _Plan) -> _Mean:
        """Follow all trajectories on the mesh of `plan`, and on the one that is half as fine."""
        if plan.lags is not None:
            plan.histories.factorise(*plan.lags)
        meshes = [plan.divisions, {step: cut.halved() for step, cut in plan.divisions.items()}]
        meshes = meshes[:1] if meshes[0] == meshes[1] else meshes
        solved = [{step: self._solved(step, cut) for step, cut in m.items()} for m in meshes]
        rows = np.argsort(plan.order)
        sums, squares, origin = np.zeros((3, 2, len(self.job.observables), len(self.job.times)))
        for batch, first in enumerate(range(0, self.count, _BATCH)):
            size, key = min(_BATCH, self.count - first), (self.seed, batch)
            noises = {f: plan.histories.drawn(size, (*key, 1, *f))[rows] for f in self.job.fields}
            start = self.copies.start(size, np.random.default_rng((*key, 0)))
            paths = [self._followed(plan, each, noises, start) for each in solved]
            for sample, seen in enumerate(zip(*paths, strict=True)):
                both = np.array([seen[0], seen[0] - seen[-1]])
                if not batch:  # squares about a typical value keep their digits
                    origin[..., sample] = both[..., 0]
                both -= origin[..., sample, None]
                sums[..., sample] += both.sum(axis=-1)
                squares[..., sample] += np.vecdot(both, both)
            self.job.progress(first + size, self.count)
        means = sums / self.count
        errors = np.sqrt(np.maximum(squares / self.count - means**2, 0.0) / (self.count - 1))
        values, changes = means + origin
        sure = np.abs(changes) - _STANDARD_ERRORS * errors[1]
        return _Mean(values, float(errors[0].max()), float(np.abs(changes).max()), sure.max())

    def _solved(self, step: Step, cut: Division) -> _Solved:
        levers: dict[tuple[int, int], Real] = {}
        if cut.substeps and self.job.noise == "amplitude":
            for drive in step.drives:
                sites = self.copies.system.groups[drive.group]
                levers |= dict.fromkeys([(s, 0) for s in sites], drive_angles(drive, cut.substeps))
        elif cut.substeps:
            for site, number in self.job.fields:
                lever = np.array(AXES[self.job.noise][number]) * step.duration / cut.substeps
                levers[site, number] = np.tile(lever, (cut.substeps, 1))
        matrices = self.copies.matrices(step, cut.substeps if step.duration else 0)
        return _Solved(cut, matrices, {field: x.tolist() for field, x in levers.items()})

    def _followed(
        self,
        plan: _Plan,
        solved: Mapping[Step, _Solved],
        noises: Mapping[tuple[int, int], Real],
        states: Any,
    ) -> Iterator[Real]:
        """The observables of each trajectory, (observables, trajectories), at each time in turn."""
        point = 0
        for step in self.mesher.played:
            if step is None:
                yield np.array(
                    [self.copies.measured(each, states) for each in self.job.observables]
                )
                continue
            own, drawn = solved[step], plan.divisions[step].cells
            ends = slice(point, point + drawn + 1, drawn // own.cut.cells if drawn else 1)
            states = own.matrices[0] @ states
            for substep in range(own.cut.substeps):
                turns: dict[int, dict[int, Real]] = {}
                for field, levers in own.levers.items():
                    beta = self._beta(noises[field][ends], step, own.cut, substep)
                    angles = {axis: x * beta for axis, x in enumerate(levers[substep]) if x}
                    if angles:
                        turns.setdefault(field[0], {}).update(angles)
                for site, angles in turns.items():
                    self.copies.turn(states, site, angles)
                if step.duration:
                    states = own.matrices[substep + 1] @ states
            point += drawn

    def _beta(self, drawn: Real, step: Step, cut: Division, substep: int) -> Real:
        """The noise in one substep, from what was drawn at the ends of the cells of its step."""
        if not cut.cells:
            return np.asarray(drawn[0])
        fraction, cell = math.modf((substep + 0.5) * cut.cells / cut.substeps)
        rise: Real = drawn[int(cell) + 1] - drawn[int(cell)]
        if self.mesher.integrated:
            return rise * (cut.cells / step.duration)
        return np.asarray(drawn[int(cell)] + fraction * rise)


@attrs.frozen(eq=False)
class _Solved:
    """A step's noiseless `matrices`, and the turn of a unit of each noise in each substep."""

    cut: Division
    matrices: Sequence[Any]
    levers: Mapping[tuple[int, int], list[list[float]]]
