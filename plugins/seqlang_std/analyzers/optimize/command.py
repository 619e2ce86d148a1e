"""`seqlang optimize`."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from concurrent.futures import Executor
from fractions import Fraction
from pathlib import Path

import numpy as np

from seqlang import (
    ArgumentError,
    Context,
    FileError,
    Grid,
    LimitError,
    Model,
    Progress,
    Rate,
    RateGrid,
    System,
    Time,
)
from seqlang.control.gates import Gate
from seqlang.parallel import workers
from seqlang.units import rate_text, time_text
from seqlang_std.analyzers.optimize.attempts import Attempt
from seqlang_std.analyzers.optimize.descent import Descent
from seqlang_std.analyzers.optimize.result import OptimizeResult
from seqlang_std.analyzers.optimize.task import Task, Transfer
from seqlang_std.analyzers.optimize.waveforms import Hardware, Waveforms
from seqlang_std.common.notes import amplitude_notes, size_notes
from seqlang_std.common.targets import target_gate
from seqlang_std.models.spins import Offset

_SEGMENT_ANGLE = math.pi / 4  # the most that anything turns in a segment, by default
_DEFAULT_SEGMENTS = 40, 400  # the fewest and the most
_MOST_STATES, _MOST_RELAXING_STATES = 32, 16
_MOST_FIELDS = 4000  # values of I and Q; the curvature is a matrix with that many rows
_MOST_ENTRIES = 10**8  # of the largest array
_MOST_ANGLE = 1e6  # radians, of nutation or precession
_DRAWN = "couplings that the model is not given are drawn at random, and the pulse is for this draw"
_COUNTS = {"order": (0, 3), "starts": (1, 10_000), "iterations": (1, 10**6), "seed": (0, 2**63)}


def optimize(
    context: Context,
    progress: Progress,
    *,
    duration: Time,
    peak: Rate,
    target: str | object = None,
    initial: str | object = None,
    final: str | object = None,
    model: Model | None = None,
    group: Sequence[str] = (),
    amplitude: Grid | None = None,
    detuning: RateGrid | None = None,
    segments: int | None = None,
    bandwidth: Rate | None = None,
    zero_ends: bool = False,
    constant_amplitude: bool = False,
    order: int = 0,
    infidelity: float | None = None,
    shortest: bool = False,
    starts: int = 4,
    iterations: int = 200,
    seed: int = 0,
    output: Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> OptimizeResult:
    """Find a pulse for a gate or a state transfer, by optimal control.

    It lowers the mean infidelity over a grid of amplitude errors and detunings. The figures are
    those of the saved pulse, on a finer grid. Ctrl-C keeps the best pulse so far.

    Args:
        duration: The length of the pulse; with `shortest`, the most to try.
        peak: The largest Rabi rate, which the pulse never exceeds.
        target: The gate, as for `fidelity`.
        initial: In place of a gate, the state to start from, as for `simulate`: 0 if not given.
        final: The state to reach.
        model: The system: one bare qubit if not given.
        group: A group to drive, such as 1, or `all` for one pulse on every qubit. By default each
            numbered group gets its own pulse.
        amplitude: The amplitude errors f to be robust against.
        detuning: The offsets to be robust against, added to the model on every qubit.
        segments: The number of equal steps: 40 to 400 if not given, by the fastest rate.
        bandwidth: The highest frequency in I and Q. Such a pulse starts and ends at zero.
        zero_ends: Rise from zero, and fall to it, over a tenth of the pulse.
        constant_amplitude: Stay at the peak, and vary only the phase.
        order: K, up to 3: also refocus an offset to this order, as `design` does.
        infidelity: Stop once the worst infidelity is below this.
        shortest: Look for the shortest pulse that reaches `infidelity`.
        starts: How many random pulses to start from.
        iterations: The most that the best of them gets, in rounds of 20.
        seed: Chooses those pulses.
        output: Save the pulse as a .csv file, for `file(...)`.
        jobs: Share the starts among this many local processes.
        scheduler: Run them on the Dask cluster at this address.
        executor: Run them on this executor.

    Example:
      seqlang optimize --target X --duration 1 --peak 20 --detuning=-2:2:5 --infidelity 1e-5
    """
    _require_counts(order=order, starts=starts, iterations=iterations, seed=seed)
    _require_positive(duration=duration, peak=peak, bandwidth=bandwidth, infidelity=infidelity)
    _require_consistent(infidelity, shortest, bandwidth, constant_amplitude)
    if output is not None:
        _require_destination(output, context)
    chosen = model or Offset(0.0)
    system = chosen.system()
    _require_small(system)
    task = Task(
        system,
        _groups(group, system),
        _target(target, initial, final, chosen, context),
        np.unique(amplitude or [0.0]),
        np.unique(detuning or [0.0]),
        order,
        infidelity,
    )
    hardware = Hardware(peak, bandwidth, zero_ends, constant_amplitude)
    waveforms = _waveforms(task, hardware, duration, segments, context.tau)
    with workers(jobs, scheduler, executor) as pool:
        descent = Descent(starts, iterations, seed, pool, progress)
        found = Attempt.of(task, waveforms, descent, context.tau)
        found = found.shortened(descent) if shortest else found
    check, saved = found.check, found.saved
    fields = saved.fields[0] if len(task.groups) == 1 else saved.fields.swapaxes(0, 1)
    notes = (
        *found.advice(),
        *([_DRAWN] if chosen.seeds else []),
        *size_notes(chosen, system.qubits),
        *amplitude_notes(float(np.abs(task.errors).max())),
    )
    result = OptimizeResult(
        infidelity=float(check.infidelity.mean()),
        worst=check.worst,
        leakage=float(check.leakage.max()) if system.levels else None,
        order=check.order,
        reached=found.reached if infidelity or order else None,
        error_estimate=check.error,
        duration=float(saved.duration),
        peak=float(np.hypot(*fields).max()),
        groups=task.groups,
        i=fields[0],
        q=fields[1],
        amplitude=check.errors,
        detuning=check.detunings,
        target=_said(target) if final is None else f"from {_said(initial)} to {_said(final)}",
        interrupted=found.candidate.interrupted,
        output=output,
        notes=notes,
        model=None if model is None else str(model),
        seed=seed,
        on_grid=check.infidelity,
        saved=saved,
        wanted=(infidelity, order),
    )
    if output is not None:
        result.save(output)
    return result


def _said(given: object) -> str:
    if given is None or isinstance(given, str):
        return " ".join((given or "0").split())
    return "the given array"


def _target(
    target: object, initial: object, final: object, model: Model, context: Context
) -> Gate | Transfer:
    if target is not None and initial is None and final is None:
        return target_gate(target, model, model.graph(), context)
    if target is None and final is not None:
        return Transfer.of("0" if initial is None else initial, final, model.system())
    raise ArgumentError(
        "`optimize` needs either a gate, or a state to reach",
        hint="give `--target X`, or else `--initial 0 --final 1`",
    )


def _groups(given: Sequence[str], system: System) -> tuple[str, ...]:
    numbered = [name for name in system.groups if name != "all"]
    names = tuple(dict.fromkeys(given or (numbered if len(numbered) > 1 else ["all"])))
    if not system.groups.keys() >= set(names) or ("all" in names and len(names) > 1):
        raise ArgumentError(
            f"this model cannot be driven on {' and '.join(f'`{name}`' for name in names)}",
            hint=f"give `--group` for any of {', '.join(numbered)}, or else `--group all`",
        )
    return names


def _waveforms(
    task: Task, hardware: Hardware, duration: Fraction, segments: int | None, tau: Fraction | None
) -> Waveforms:
    angle = max(hardware.peak, task.rate, hardware.bandwidth or 0) * duration
    if not 1 / _MOST_ANGLE < hardware.peak * duration <= angle < _MOST_ANGLE:
        raise ArgumentError(
            f"in {time_text(duration, tau)}, the peak turns by {hardware.peak * duration:.3g} "
            f"radians and the fastest rate by {angle:.3g}",
            hint="check the units: a bare number is in slots, or in radians per slot",
        )
    if segments is None:
        segments = int(np.clip(round(angle / _SEGMENT_ANGLE), *_DEFAULT_SEGMENTS))
    fewest = 3 if hardware.zero_ends or hardware.bandwidth else 1
    most = _MOST_FIELDS // (2 * len(task.groups))
    if not fewest <= segments <= most:
        raise ArgumentError(f"`segments` cannot be {segments:,}", hint=f"give {fewest} to {most:,}")
    members = len(task.errors) * len(task.detunings)
    if 4 * len(task.groups) * segments * members * task.goal.start.size > _MOST_ENTRIES:
        raise LimitError(
            f"{segments:,} segments at {members:,} points are too many for this system",
            hint="give fewer `--segments`, or fewer points in `--amplitude` and `--detuning`",
        )
    waveforms = Waveforms(hardware, duration, segments, len(task.groups))
    if not min(waveforms.shape):
        least = rate_text(math.pi / (duration - waveforms.step), tau, 3)
        raise ArgumentError(
            f"no pulse of {time_text(duration, tau)} has so small a bandwidth",
            hint=f"give more than {least}, or a longer `--duration`",
        )
    return waveforms


def _require_counts(**counts: int) -> None:
    for name, count in counts.items():
        low, high = _COUNTS[name]
        if not low <= count <= high:
            raise ArgumentError(f"`{name}` cannot be {count:,}", hint=f"give {low} to {high:,}")


def _require_positive(**values: float | Fraction | None) -> None:
    for name, value in values.items():
        if value is not None and not value > 0:
            raise ArgumentError(f"`{name}` must be above zero", hint="give a positive value")


def _require_consistent(
    infidelity: float | None, shortest: bool, bandwidth: float | None, constant_amplitude: bool
) -> None:
    if shortest and infidelity is None:
        raise ArgumentError("`shortest` needs an infidelity to reach", "add `--infidelity 1e-4`")
    if infidelity and infidelity >= 1:
        raise ArgumentError(
            f"`infidelity` cannot be {infidelity:g}", hint="give 1 - F, such as 1e-4"
        )
    if bandwidth and constant_amplitude:
        raise ArgumentError(
            "a pulse of constant amplitude has no limited bandwidth",
            hint="give one of the two; fewer `--segments` also make a pulse slower",
        )


def _require_small(system: System) -> None:
    most = _MOST_RELAXING_STATES if system.decay else _MOST_STATES
    if math.prod(system.dimensions) > most:
        raise LimitError(
            f"these {system.qubits:,} sites have more than {most} states, which is the limit of "
            f"`optimize`{' with relaxation' if system.decay else ''}",
            hint="give a model of the driven sites and their nearest neighbours, with `n=`",
        )


def _require_destination(output: Path, context: Context) -> None:
    """What would stop the pulse from being saved is said before the work."""
    if context.in_scan:
        raise ArgumentError(
            "each point of a scan would overwrite the `output`", hint="`--json` gives every pulse"
        )
    if output.suffix.lower() != ".csv":
        raise ArgumentError(
            f"the pulse is saved as a table, and {output} does not end in .csv",
            hint="save it as pulse.csv; `seqlang export` then writes the other formats",
        )
    if output.is_dir() or not os.access(output if output.exists() else output.parent, os.W_OK):
        raise FileError(
            f"cannot write {output}",
            hint="choose a file in a folder that exists and that you may write to",
        )
