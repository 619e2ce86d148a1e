"""Signals under classical noise of any strength: by an exact route if there is one."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from seqlang import ArgumentError, Context, LimitError, Spectrum, System
from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Real
from seqlang.solvers.general.signals import Signals
from seqlang.systems.states import Observable, State
from seqlang_std.analyzers.filter.inputs import (
    NoiseKind,
    prepared,
    require_phase,
    require_range,
)
from seqlang_std.analyzers.simulate.noise_dephasing import dephased, noise_axes
from seqlang_std.analyzers.simulate.noise_job import Job
from seqlang_std.analyzers.simulate.noise_static import by_quadrature, quadrature_nodes
from seqlang_std.analyzers.simulate.noise_trajectories import sampled
from seqlang_std.spectra.classic import White

__all__ = ["NoiseKind", "noisy_signals"]

TRAJECTORIES = 4096
"""By default. Three standard errors of a signal that has decayed are then 0.03."""

_FEWEST, _MOST = 100, 10**8  # trajectories; with fewer, a standard error is itself too uncertain
_LINDBLAD_QUBITS = 3  # up to this size, white noise beside another noise is still a Lindblad term
_QUICK_NODES = 200  # of a quadrature that is as quick as trajectories
_MOST_NODES = 100_000  # of one that serves where trajectories are refused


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
    if system.levels:
        raise ArgumentError(
            "`--spectrum` cannot treat the higher levels of this model",
            hint="give it `levels=2`; white noise is also `relaxation(T2=...)`",
        )
    spectra = [prepared(given, noise, context) for given in spectra]
    _require_sampling(trajectories, seed)
    require_range(timeline, context.tau, "simulate --spectrum")
    require_phase(max((x for s in spectra for x, _ in s.lines), default=0), timeline, context.tau)
    job = Job(timeline, system, gain, state, observables, times, spectra, noise, context.progress)
    found = _by_best_route(job, seed) if trajectories is None else sampled(job, trajectories, seed)
    return _remarked(found, *(note for spectrum in spectra for note in spectrum.notes))


def _by_best_route(job: Job, seed: int) -> Signals:
    if job.noise == "dephasing":
        if (axes := noise_axes(job)) is not None:
            return dephased(job, axes)
        white = [spectrum for spectrum in job.spectra if _is_white(spectrum)]
        others = [spectrum for spectrum in job.spectra if not _is_white(spectrum)]
        # A density matrix would make the trajectories of a larger closed system far slower.
        if white and (not others or job.system.decay or job.system.qubits <= _LINDBLAD_QUBITS):
            job = attrs.evolve(job, system=_dephasing(job.system, white), spectra=others)
            found = _by_mean(job, seed) if others else job.noiseless()
            return _remarked(found, "white noise is a Lindblad term")
    return _by_mean(job, seed)


def _by_mean(job: Job, seed: int) -> Signals:
    """Trajectories, unless the noise is static and a quadrature is as quick, or the only way."""
    nodes = quadrature_nodes(job)
    if nodes <= _QUICK_NODES:
        return by_quadrature(job)
    try:
        return sampled(job, TRAJECTORIES, seed)
    except LimitError:
        if nodes > _MOST_NODES:
            raise
    return by_quadrature(job)


def _remarked(found: Signals, *remarks: str) -> Signals:
    return attrs.evolve(found, detail="; ".join([found.detail or found.method, *remarks]))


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


def _dephasing(system: System, white: Sequence[Spectrum]) -> System:
    """The system whose driven qubits dephase faster by S/2, which is what white noise does."""
    added = sum(float(spectrum.density(np.ones(1))[0]) for spectrum in white) / 2
    decay = dict(system.decay)
    for site in sorted(system.groups["all"]):
        rate, dephasing = decay.get(site, (0.0, 0.0))
        decay[site] = rate, dephasing + added
    return attrs.evolve(system, decay=decay)
