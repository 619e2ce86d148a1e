"""The closed form for dephasing between delta pulses that only keep or reverse z.

The noise then turns each qubit about one axis, by a = integral of ±beta dt. Such a turn commutes
with couplings along z, with offsets, and with T1 and T2. So on average it only shrinks the Bloch
vector across that axis, by W = <cos a>: exp(-<a^2>/2) for Gaussian noise, and a Bessel function
for a tone. <a^2> is the overlap of the spectrum with the filter function.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from seqlang import LimitError
from seqlang.control import su2
from seqlang.control.rotations import net_rotations
from seqlang.control.timeline import Step, Timeline
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.solvers.general.signals import Signals
from seqlang.systems.site_classes import site_classes
from seqlang.systems.states import Observable, factor_matrix
from seqlang_std.analyzers.filter.overlap import Estimate, angle_from_density, fit_for
from seqlang_std.analyzers.filter.response import Response
from seqlang_std.analyzers.filter.spectrum_fit import SpectrumFit
from seqlang_std.analyzers.simulate.noise_job import Job, quiet
from seqlang_std.analyzers.simulate.noise_mesh import commutes

Product = tuple[tuple[int, str], ...]

_Z = (0.0, 0.0, 1.0)
_PAULIS = np.array([factor_matrix(letter) for letter in "XYZ"])
_PARALLEL = 1e-13  # radians between two axes that differ only by rounding
_MOST_PRODUCTS = 4096  # into which one term of an observable may spread


def noise_axes(job: Job) -> dict[frozenset[str], Real] | None:
    """The one axis about which dephasing turns each class of qubits; None if there is none.

    Returns:
        By the groups of a class, z during the delays as seen from the frame of time 0, (3,).
    """
    timeline, system, gain = job.timeline, job.system, job.gain
    pulses = [step for step in timeline.steps if step.drives]
    if not commutes(system, "dephasing") or any(step.duration or gain != 1 for step in pulses):
        return None
    classes = site_classes(system.groups, sorted(system.groups["all"]))
    axes = {groups: _axis(timeline, groups) for groups in classes}
    return None if any(np.isnan(axis).any() for axis in axes.values()) else axes


def _axis(timeline: Timeline, groups: frozenset[str]) -> Real:
    """Zero if there is no delay, and NaN if the delays have different axes."""

    def of_step(step: Step) -> tuple[Complex, Real]:
        pairs = (drive.whole_rotation() for drive in step.drives if drive.group in groups)
        rotation = su2.tidied(np.array(next(pairs, su2.IDENTITY)))
        return rotation, np.array(_Z) if step.duration else np.zeros(3)

    def then(a: tuple[Complex, Real], b: tuple[Complex, Real]) -> tuple[Complex, Real]:
        first, second = a[1], b[1] @ su2.rotation_matrix(a[0])
        agree = np.linalg.norm(np.cross(first, second)) <= _PARALLEL
        axis = (first if first.any() else second) if agree else np.full(3, np.nan)
        return su2.tidied(su2.product(b[0], a[0])), axis

    return timeline.fold(of_step, then)[1]


def dephased(job: Job, axes: dict[frozenset[str], Real]) -> Signals:
    """The noiseless signals of observables that are shrunk as the noise shrinks the state."""
    timeline, system, times = job.timeline, job.system, job.times
    classes = site_classes(system.groups, sorted(system.groups["all"]))
    fits = [fit_for(s, Response(timeline, next(iter(classes)), _Z)) for s in job.spectra]
    shrunk: list[list[dict[Product, float]]] = []
    error = 0.0
    for done, time in enumerate(times.tolist()):
        so_far = _until(timeline, time)
        frames = su2.rotation_matrix(net_rotations(so_far, system))
        maps: dict[int, Real] = {}
        errors = 0.0
        for groups, sites in classes.items():
            coherence = _coherence(Response(so_far, groups, _Z), fits)
            axis = frames[sites[0]] @ axes[groups]
            along = np.outer(axis, axis)
            maps |= dict.fromkeys(sites, along + coherence.value * (np.eye(3) - along))
            errors += len(sites) * coherence.error
        shrunk.append([_mapped(observable, maps) for observable in job.observables])
        error = max(error, errors)
        job.progress(done + 1, len(times))
    products = list(dict.fromkeys(p for row in shrunk for terms in row for p in terms)) or [()]
    plain = [Observable(((product, 1.0),)) for product in products]
    found = attrs.evolve(job, observables=plain).noiseless()
    of_product = dict(zip(products, found.values, strict=True))
    values = [
        [sum(c * of_product[product][k] for product, c in terms.items()) for terms in row]
        for k, row in enumerate(shrunk)
    ]
    spread = max(sum(map(abs, terms.values())) for row in shrunk for terms in row)
    error = error * job.bound + spread * found.error
    detail = "the closed form for dephasing between ideal pulses"
    return Signals(np.array(values, dtype=float).T, error, "closed form", detail)


def _coherence(response: Response, fits: Sequence[SpectrumFit]) -> Estimate:
    """W = exp(-<a^2>/2) times, for each tone, J0(sqrt(2 variance F))."""
    if not response.duration:
        return Estimate(1.0)
    square = Estimate()
    for fit in fits:
        square += angle_from_density(response, fit, quiet, "the dephasing")
    tones = Estimate(1.0)
    for omega, variance in (line for fit in fits for line in fit.spectrum.lines):
        value, error = (variance * float(x[0]) for x in response.filter(np.array([float(omega)])))
        if omega:
            from scipy.special import j0

            # The slope of J0(sqrt(2 x)) is at most 1/2.
            tones = Estimate(tones.value * j0(math.sqrt(2 * value)), tones.error + error / 2)
        else:
            square += Estimate(value, error)
    gaussian = math.exp(-max(square.value, 0.0) / 2)
    most = math.exp(-max(square.value - square.error, 0.0) / 2)
    error = most * (min(square.error / 2, 1.0) + tones.error) + 4 * EPS
    return Estimate(gaussian * tones.value, error)


def _mapped(observable: Observable, maps: dict[int, Real]) -> dict[Product, float]:
    """The observable once the Bloch vector of each site has gone through its (3, 3) map."""
    total: dict[Product, float] = {}
    for product, value in observable.terms:
        factors = [_mapped_factor(site, name, maps.get(site)) for site, name in product]
        if math.prod(map(len, factors)) > _MOST_PRODUCTS:
            raise LimitError(
                f"under this noise, an observable on {len(product)} qubits spreads into more than "
                f"{_MOST_PRODUCTS:,} terms",
                hint="observe fewer qubits at once",
            )
        for choice in itertools.product(*factors):
            key = tuple(factor for factor, _ in choice if factor[1] != "I")
            total[key] = total.get(key, 0.0) + value * math.prod(c for _, c in choice)
    return total


def _mapped_factor(
    site: int, name: str, matrix: Real | None
) -> list[tuple[tuple[int, str], float]]:
    vector = np.einsum("sij,ji->s", _PAULIS, factor_matrix(name)).real / 2
    if matrix is None or np.abs(matrix @ vector - vector).max() <= 2 * EPS:
        return [((site, name), 1.0)]
    parts = [float(factor_matrix(name).trace().real) / 2, *(matrix @ vector).tolist()]
    return [((site, x), c) for x, c in zip("IXYZ", parts, strict=True) if abs(c) > EPS**2]


def _until(timeline: Timeline, time: float) -> Timeline:
    """The timeline of delays and delta pulses up to `time`, with its repeats still folded."""
    count = len(timeline.steps)
    durations = [step.duration for step in timeline.steps]
    for earlier, later in timeline.products:
        durations.append(durations[earlier] + durations[later])
    item, whole, left = len(durations) - 1, [], time
    slack = 4 * EPS * durations[-1]  # a delta pulse this near has acted
    if left >= durations[-1] - slack:
        return timeline
    while item >= count:
        earlier, item = timeline.products[item - count]
        if left < durations[earlier] - slack:
            item = earlier
        else:
            whole.append(earlier)
            left -= durations[earlier]
    # The rest of the last delay becomes step 0, which moves every other item up by one.
    rest = attrs.evolve(timeline.steps[item], duration=left if left > slack else 0.0, drives=())
    products = [
        (a + 1, b + 1) for a, b in timeline.products[: max(max(whole, default=0) - count + 1, 0)]
    ]
    later = 0
    for earlier in reversed(whole):
        products.append((earlier + 1, later))
        later = count + len(products)
    return Timeline((rest, *timeline.steps), tuple(products)) if whole else Timeline((rest,))
