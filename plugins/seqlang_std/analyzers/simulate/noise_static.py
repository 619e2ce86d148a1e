"""The mean over static Gaussian noise, by the trapezoid rule on noiseless signals.

As a function of beta, a signal has no frequency above the duration T (for amplitude noise, the
angle of all pulses). So nodes 2 pi / (T + 6/rms) apart are exact but for the Gaussian's tails.
"""

from __future__ import annotations

import itertools
import math

import attrs
import numpy as np

from seqlang.solvers.general.signals import Signals
from seqlang.systems.pauli import pauli_sum
from seqlang_std.analyzers.filter.inputs import AXES
from seqlang_std.analyzers.simulate.noise_job import Job, quiet
from seqlang_std.analyzers.simulate.noise_mesh import step_size
from seqlang_std.spectra.classic import Static

_REACH = 6.0  # standard deviations that are covered, in the noise and in its Fourier transform
_TAILS = 6 * math.exp(-(_REACH**2) / 2)  # bounds what lies beyond those, for each noise


def quadrature_nodes(job: Job) -> float:
    """How many noiseless signals the quadrature takes; infinite where it does not apply."""
    gains_differ = job.noise == "amplitude" and len(job.fields) > 1  # a solver takes only one
    if gains_differ or any(type(spectrum) is not Static for spectrum in job.spectra):
        return math.inf
    return math.prod([2.0 * _grid(job)[2] + 1] * len(job.fields))


def _grid(job: Job) -> tuple[float, float, int]:
    """The rms, the spacing of the nodes in units of it, and their number on each side of zero."""
    rms = math.sqrt(sum(variance for spectrum in job.spectra for _, variance in spectrum.lines))
    span = job.timeline.duration
    if job.noise == "amplitude":
        span = job.timeline.fold(lambda step: step_size(step)[1], float.__add__)
    spacing = math.tau / (rms * span + _REACH)
    return rms, spacing, math.ceil(_REACH / spacing) if rms * span else 0


def by_quadrature(job: Job) -> Signals:
    """The sum of weight times signal over a grid with an axis for each noise."""
    rms, spacing, half = _grid(job)
    nodes = spacing * np.arange(-half, half + 1)
    weights = np.exp(-(nodes**2) / 2)
    draws = list(zip((rms * nodes).tolist(), (weights / weights.sum()).tolist(), strict=True))
    count = len(draws) ** len(job.fields)
    values = np.zeros((len(job.observables), len(job.times)))
    error = len(job.fields) * _TAILS * job.bound
    for done, draw in enumerate(itertools.product(draws, repeat=len(job.fields))):
        terms, gain = list(job.system.terms.items()), job.gain
        for (site, number), (beta, _) in zip(job.fields, draw, strict=True):
            if (axis := AXES[job.noise][number]) is None:
                gain += beta
            else:
                terms.append((((site, "XYZ"[axis.index(1.0)]),), beta / 2))
        system = attrs.evolve(job.system, terms=pauli_sum(terms))
        found = attrs.evolve(job, system=system, gain=gain, progress=quiet).noiseless()
        weight = math.prod(weight for _, weight in draw)
        values += weight * found.values
        error += weight * found.error
        job.progress(done + 1, count)
    return Signals(values, error, "quadrature", "a quadrature over the static noise")
