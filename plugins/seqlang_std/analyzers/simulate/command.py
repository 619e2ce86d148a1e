"""`seqlang simulate`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

from seqlang import (
    ArgumentError,
    Context,
    LimitError,
    Model,
    Progress,
    RateGrid,
    Schedule,
    Spectrum,
    System,
    limits,
)
from seqlang.control import su2
from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Real
from seqlang.results.presentation import stated_seed
from seqlang.solvers.general.signals import Signals, signals
from seqlang.solvers.toggling.one_qubit import one_qubit_rotations
from seqlang.systems.states import Observable, State
from seqlang.units import rate_text
from seqlang_std.analyzers.filter.inputs import NoiseKind
from seqlang_std.analyzers.simulate.inputs import initial_state, observable
from seqlang_std.analyzers.simulate.noise import noisy_signals
from seqlang_std.analyzers.simulate.result import SimulateResult
from seqlang_std.analyzers.sweep.grid import is_bare_spin
from seqlang_std.common.notes import amplitude_notes, size_notes
from seqlang_std.common.reuse import reused_system, reused_timeline
from seqlang_std.models.spins import Offset

_ON_RESONANCE = Offset(0.0)


def simulate(
    schedule: Schedule,
    context: Context,
    progress: Progress,
    *,
    initial: str | object = "0",
    observe: Sequence[str] = (),
    times: int | None = None,
    detuning: RateGrid | None = None,
    amplitude_error: float = 0.0,
    spectrum: Sequence[Spectrum] = (),
    noise: NoiseKind = "dephasing",
    trajectories: int | None = None,
    seed: int = 0,
    fit: Literal["decay"] | None = None,
    fft: bool = False,
) -> SimulateResult:
    """The signals that a sequence gives, from an initial state.

    Without a model, one qubit on resonance is simulated. With `--scan`, the signals are those of
    an experiment that is repeated for each value.

    Args:
        initial: A letter for each driven qubit, or one for all: 0 and 1 (+z, -z), + and - (+x, -x),
            r and l (+y, -y), m (mixed), or a higher level. Undriven sites start mixed.
        observe: Mx, My or Mz, which are means over the driven qubits; a sum of Pauli strings, such
            as 'Z0 - 0.5*X0 X1'; a population, such as 'P(01)'; or leakage. By default Mx, My
            and Mz.
        times: Give the signals at this many even times, from the start to the end.
        detuning: Give the signals against these offsets, which are added on every driven qubit.
        amplitude_error: f, where every pulse has (1 + f) times its amplitude.
        spectrum: Classical noise of any strength on each qubit, written as for `filter`.
        noise: What the spectrum acts on, as for `filter`.
        trajectories: How many draws of the noise to average, where there is no closed form.
        seed: Chooses those draws.
        fit: Fit exp(-(t/T)^p) along the times, or along a scan of the duration.
        fft: Give the spectrum of the signals along the same axis.

    Example:
      seqlang simulate -e "delay(20)" --model "offset(delta=1)" --initial + --times 21
    """
    model = _model(schedule, context)
    timeline, system = reused_timeline(schedule, context), reused_system(schedule, model, context)
    names = list(dict.fromkeys(observe or ("Mx", "My", "Mz")))
    observables = [observable(name, system.groups["all"], system.dimensions) for name in names]
    state, gain = initial_state(initial, system), 1 + amplitude_error
    moments = _times(timeline, times, len(detuning or [0]))
    if not spectrum and (noise != "dephasing" or trajectories is not None):
        raise ArgumentError("`noise` and `trajectories` need a spectrum", "add `--spectrum`")

    def solved(system: System, progress: Progress) -> Signals:
        problem = timeline, system, gain, state, observables, moments
        if not spectrum:
            return signals(*problem, progress)
        inner = attrs.evolve(context, progress=progress)
        return noisy_signals(
            *problem,
            spectra=spectrum,
            noise=noise,
            context=inner,
            trajectories=trajectories,
            seed=seed,
        )

    if detuning is None:
        found = solved(system, progress)
    elif is_bare_spin(system) and not (times or spectrum):
        found = _profile(timeline, system, gain, state, observables, np.array(detuning))
    else:
        each = []
        for delta in detuning:
            each.append(solved(system.detuned(delta), lambda done, total: None))
            progress(len(each), len(detuning))
        values = np.stack([one.values for one in each], axis=1)
        found = attrs.evolve(each[0], values=values, error=max(one.error for one in each))
    notes = [*size_notes(model, system.qubits), *amplitude_notes(amplitude_error)]
    if isinstance(model, Offset) and model.delta is None:
        drawn = rate_text(2 * sum(system.terms.values()), context.tau, 4)
        notes.append(f"the offset was drawn as {drawn}; `offset(delta=0)` has none")
    values = found.values if times else found.values[..., 0]
    result = SimulateResult(
        observables=dict(zip(names, values.tolist() if values.ndim == 1 else values, strict=True)),
        error_estimate=found.error,
        method=found.method,
        time=moments if times else None,
        detuning=None if detuning is None else np.array(detuning),
        duration=timeline.duration,
        qubits=len(system.groups["all"]),
        initial=initial if isinstance(initial, str) else "as given",
        amplitude_error=amplitude_error,
        spectrum=f"{' + '.join(map(str, spectrum))} ({noise})" if spectrum else None,
        notes=tuple(notes),
        detail=found.detail,
        wants_fit=fit is not None,
        wants_fft=fft,
        model=str(model),
        seed=stated_seed(model),
    )
    return result if context.in_scan else result.with_fits()


def _model(schedule: Schedule, context: Context) -> Model:
    """A signal needs no error to show, so a sequence on one qubit gets no offset by default."""
    if schedule.model is None and all(group.name == "all" for group in schedule.groups):
        return _ON_RESONANCE
    return schedule.model or context.model_for(schedule)


def _times(timeline: Timeline, count: int | None, offsets: int) -> Real:
    if count is not None and count < 2:
        raise ArgumentError(f"`times` cannot be {count}", hint="give 2 or more, such as 101")
    if not 0 < (count or 1) * offsets <= limits.GRID_POINTS:
        raise LimitError(
            f"a simulation has 1 to {limits.GRID_POINTS:,} points, not {(count or 1) * offsets:,}",
            hint="ask for fewer `--times` or offsets",
        )
    duration = timeline.duration
    if count and not duration:
        raise ArgumentError("this sequence takes no time, so it has no `times`", "add a delay")
    return np.linspace(0, duration, count) if count else np.array([duration])


def _profile(
    timeline: Timeline,
    system: System,
    gain: float,
    state: State,
    observables: Sequence[Observable],
    detunings: Real,
) -> Signals:
    """The final signals of one spin at all offsets at once: (observables, offsets, 1)."""
    offsets = detunings + 2 * math.fsum(system.terms.values())
    (rotations,), error = one_qubit_rotations(timeline, np.array([gain]), offsets)
    final = su2.matrix(rotations / np.linalg.norm(rotations, axis=1, keepdims=True)) @ state.columns
    values = np.array([each.expectation(final) for each in observables])[..., None]
    return Signals(values, 2 * error * max(each.bound for each in observables), "state vectors")
