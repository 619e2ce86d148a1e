"""Signals under classical noise of any strength: by an exact route if there is one."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from seqlang import ArgumentError, Context, Progress, Spectrum, System
from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Real
from seqlang.solvers.general.signals import Signals, signals
from seqlang.systems.pauli import PauliString, pauli_sum
from seqlang.systems.states import Observable, State
from seqlang_std.analyzers.filter.inputs import (
    AXES,
    NoiseKind,
    prepared,
    require_phase,
    require_range,
)
from seqlang_std.analyzers.simulate.noise_dephasing import dephased_signals, noise_axes, quiet
from seqlang_std.analyzers.simulate.noise_mesh import step_size
from seqlang_std.analyzers.simulate.noise_trajectories import (
    MOST_POINTS,
    trajectory_signals,
)
from seqlang_std.spectra.classic import Static, White

__all__ = ["NoiseKind", "noisy_signals"]

TRAJECTORIES = 4096
"""By default. Three standard errors of a signal that has decayed are then 0.03."""

_FEWEST, _MOST = 100, 10**8  # trajectories; with fewer, a standard error is itself too uncertain
_LINDBLAD_QUBITS = 3  # up to this size, white noise beside another noise is still a Lindblad term
_REACH = 6.0  # standard deviations that the quadrature covers, in the noise and in its transform
_QUADRATURE_ERROR = 6 * math.exp(-(_REACH**2) / 2)  # what lies beyond those, for each noise
_QUICK_NODES = 200  # of a quadrature that is as quick as trajectories
_MOST_NODES = 100_000  # of one that serves where a sequence is too long for trajectories


def noisy_signals(
    timeline: Timeline,
    system: System,
    gain: float,
    state: State,
    observables: Sequence[Observable],
    times: Real,
    *,
    spectra: Sequence[Spectrum],
    noise: NoiseKind,
    context: Context,
    trajectories: int | None = None,
    seed: int = 0,
) -> Signals:
    """The mean of tr(O rho(t)), where each driven qubit has a noise beta(t) n.sigma/2 of its own.

    This is the one place where a route is chosen: the closed form for dephasing between ideal
    pulses, a Lindblad term for white dephasing, a quadrature for static noise, or trajectories.

    Args:
        timeline: The pulses, with times in slots.
        system: H_S in radians per slot, the decay, and the sites of each group.
        gain: 1 + f, the factor on the amplitude of every pulse. Amplitude noise adds to f.
        state: rho(0).
        observables: The O.
        times: The t in slots, ascending, (times,). A delta pulse at such a time has acted.
        spectra: Those of beta, as the user gave them. They add.
        noise: The direction n, as for `filter`.
        context: Gives the slot length, and is told of the progress.
        trajectories: How many to average. If given, they are used even where a route is exact.
        seed: Of the trajectories. The same seed gives the same draws at every point of a scan.

    Returns:
        The values, (observables, times), with their error.
    """
    spectra = [prepared(given, noise, context) for given in spectra]
    _require_sampling(trajectories, seed)
    require_range(timeline, context.tau, "simulate --spectrum")
    require_phase(max((x for s in spectra for x, _ in s.lines), default=0), timeline, context.tau)
    progress, remarks = context.progress, [note for s in spectra for note in s.notes]
    found = None
    if trajectories is None and noise == "dephasing":
        if (axes := noise_axes(timeline, system, gain)) is not None:
            found = dephased_signals(
                timeline, system, state, observables, times, spectra, axes, progress
            )
        elif white := _as_lindblad(spectra, system):
            system = _dephasing(system, white)
            spectra = [spectrum for spectrum in spectra if not _is_white(spectrum)]
            remarks.insert(0, "white noise is a Lindblad term")
            if not spectra:
                found = signals(timeline, system, gain, state, observables, times, progress)
    if found is None and trajectories is None and all(type(s) is Static for s in spectra):
        rms = math.sqrt(sum(variance for s in spectra for _, variance in s.lines))
        found = _static(timeline, system, gain, state, observables, times, rms, noise, progress)
    found = found or trajectory_signals(
        timeline,
        system,
        gain,
        state,
        observables,
        times,
        spectra=spectra,
        noise=noise,
        count=trajectories or TRAJECTORIES,
        seed=seed,
        progress=progress,
    )
    return attrs.evolve(found, detail="; ".join(filter(None, [found.detail, *remarks])))


def _require_sampling(trajectories: int | None, seed: int) -> None:
    if trajectories is not None and not _FEWEST <= trajectories <= _MOST:
        raise ArgumentError(
            f"`trajectories` is from {_FEWEST} to {_MOST:,}, not {trajectories:,}",
            hint="the error of a signal is about 2 over the root of their number",
        )
    if seed < 0:
        raise ArgumentError(f"`seed` cannot be {seed}", hint="give a whole number from 0 up")


def _is_white(spectrum: Spectrum) -> bool:
    return type(spectrum) is White and spectrum.high is None


def _as_lindblad(spectra: Sequence[Spectrum], system: System) -> list[Spectrum]:
    """The white noises, unless a density matrix would make trajectories of the others too large."""
    white = [spectrum for spectrum in spectra if _is_white(spectrum)]
    suits = len(white) == len(spectra) or system.decay or system.qubits <= _LINDBLAD_QUBITS
    return white if suits else []


def _dephasing(system: System, white: Sequence[Spectrum]) -> System:
    """The system whose driven qubits dephase faster by S/2, which is what white noise does."""
    added = sum(float(spectrum.density(np.ones(1))[0]) for spectrum in white) / 2
    decay = dict(system.decay)
    for site in sorted(system.groups["all"]):
        rate, dephasing = decay.get(site, (0.0, 0.0))
        decay[site] = rate, dephasing + added
    return attrs.evolve(system, decay=decay)


def _static(
    timeline: Timeline,
    system: System,
    gain: float,
    state: State,
    observables: Sequence[Observable],
    times: Real,
    rms: float,
    noise: NoiseKind,
    progress: Progress,
) -> Signals | None:
    """The mean over constant Gaussian noise by the trapezoid rule; None if that is too much work.

    As a function of beta, a signal has no frequency above the duration T (for amplitude noise, the
    angle of all pulses). So nodes 2 pi / (T + 6/rms) apart are exact but for the Gaussian's tails.
    """
    fields = [(site, axis) for site in sorted(system.groups["all"]) for axis in AXES[noise]]
    span = timeline.duration
    if noise == "amplitude":
        if len(fields) > 1:  # the solvers have one gain for all qubits
            return None
        span = timeline.fold(lambda step: step_size(step)[1], float.__add__)
    spacing = math.tau / (rms * span + _REACH)  # in standard deviations
    half = math.ceil(_REACH / spacing) if rms * span else 0
    most = _MOST_NODES if timeline.length > MOST_POINTS else _QUICK_NODES
    if (count := (2 * half + 1) ** len(fields)) > most:
        return None
    nodes = spacing * np.arange(-half, half + 1)
    weights = np.exp(-(nodes**2) / 2)
    draws = list(zip((rms * nodes).tolist(), (weights / weights.sum()).tolist(), strict=True))
    values = np.zeros((len(observables), len(times)))
    error = len(fields) * _QUADRATURE_ERROR * max(observable.bound for observable in observables)
    for done, draw in enumerate(itertools.product(draws, repeat=len(fields))):
        terms: list[tuple[PauliString, float]] = list(system.terms.items())
        own_gain = gain
        for (site, axis), (beta, _) in zip(fields, draw, strict=True):
            if axis is None:
                own_gain += beta
            else:
                terms.append((((site, "XYZ"[axis.index(1.0)]),), beta / 2))
        shifted = attrs.evolve(system, terms=pauli_sum(terms))
        found = signals(timeline, shifted, own_gain, state, observables, times, quiet)
        weight = math.prod(weight for _, weight in draw)
        values += weight * found.values
        error += weight * found.error
        progress(done + 1, count)
    return Signals(values, error, "quadrature", f"{count:,} values of the static noise")
