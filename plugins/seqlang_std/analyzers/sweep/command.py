"""`seqlang sweep`."""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np

from seqlang import Context, Grid, LimitError, Model, Progress, RateGrid, Schedule, limits
from seqlang.parallel import workers
from seqlang_std.analyzers.fidelity.experiment import Experiment
from seqlang_std.analyzers.fidelity.methods import Method, NotConvergedError
from seqlang_std.analyzers.sweep.grid import swept
from seqlang_std.analyzers.sweep.result import SweepResult
from seqlang_std.common.notes import amplitude_notes
from seqlang_std.models.spins import Offset

_DEFAULT_AMPLITUDE = tuple(k / 100 for k in range(-20, 21))


def sweep(
    schedule: Schedule,
    model: Model,
    context: Context,
    progress: Progress,
    *,
    amplitude: Grid | None = None,
    detuning: RateGrid | None = None,
    target: str | object = None,
    method: Method = "auto",
    jobs: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> SweepResult:
    """The infidelity against amplitude error, detuning, or both.

    Args:
        amplitude: The errors f, where every pulse has (1 + f) times its amplitude. With neither
            this nor a detuning: -0.2:0.2:41.
        detuning: Offsets from resonance, added to the model on every qubit.
        target: The intended gate, as for `fidelity`.
        method: As for `fidelity`.
        jobs: The number of local processes.
        scheduler: The address of a Dask scheduler to run on.
        executor: Any `concurrent.futures` executor to run on.

    Example:
      seqlang sweep -e "BB1(pi)" --amplitude=-0.3:0.3:61 --detuning=-1:1:41
    """
    if detuning is None:
        amplitude = _DEFAULT_AMPLITUDE if amplitude is None else amplitude
    elif isinstance(model, Offset) and model.delta is None:
        model = Offset(0.0)  # the swept detuning is the offset: none is drawn on top of it
    axes = [np.array(axis) for axis in (amplitude, detuning) if axis is not None]
    shape = tuple(map(len, axes))
    if not 0 < np.prod(shape) <= limits.GRID_POINTS:
        raise LimitError(
            f"a sweep has 1 to {limits.GRID_POINTS:,} points, not {np.prod(shape):,}",
            hint="write each range as LO:HI:N, such as -0.1:0.1:101",
        )
    experiment = Experiment.of(schedule, model, target, context)
    errors, detunings = (np.array(axis or [0.0]) for axis in (amplitude, detuning))
    with workers(jobs, scheduler, executor) as pool:
        found = swept(experiment, errors, detunings, method, pool, progress)
    infidelity, error, log_fidelity, leakage = found.values.reshape(4, *shape)
    notes = list(experiment.notes)
    if lost := int(np.isnan(infidelity).sum()):
        problem = f"the cluster expansion does not converge at {lost} of {infidelity.size} points"
        if not found.methods:
            raise NotConvergedError(problem, hint="`fidelity` shows its terms at one point")
        notes.append(f"{problem}, which are left empty")
    notes += amplitude_notes(float(np.abs(errors).max()))
    return SweepResult(
        amplitude=None if amplitude is None else axes[0],
        detuning=None if detuning is None else axes[-1],
        infidelity=infidelity,
        leakage=leakage if experiment.system.levels else None,
        method=", ".join(sorted(found.methods)),
        error_estimate=error,
        infidelity_per_qubit=-np.expm1(log_fidelity / experiment.qubits),
        qubits=experiment.qubits,
        target=experiment.target_text,
        tau=None if context.tau is None else float(context.tau),
        notes=tuple(notes),
        caveat=experiment.caveat,
        model=str(model),
    )
