"""`seqlang filter`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from seqlang import (
    ArgumentError,
    Context,
    LimitError,
    Progress,
    Rate,
    RateGrid,
    Schedule,
    Spectrum,
    limits,
)
from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Real
from seqlang.units import rate_text
from seqlang_std.analyzers.filter.inputs import (
    AXES,
    MOST_PHASE,
    NoiseKind,
    prepared,
    require_phase,
    require_range,
)
from seqlang_std.analyzers.filter.overlap import Estimate, fit_for, mean_square_angle
from seqlang_std.analyzers.filter.qubits import QubitClass, qubit_classes
from seqlang_std.analyzers.filter.response import Response
from seqlang_std.analyzers.filter.result import FilterResult, QubitFilter
from seqlang_std.analyzers.filter.spectrum_fit import SpectrumFit, density_at
from seqlang_std.analyzers.filter.strength import LARGE, NOTICEABLE, beyond_first_order
from seqlang_std.common.rotation_check import carrier_notes

_POINTS = 1000  # frequencies shown by default


def filter(
    schedule: Schedule,
    context: Context,
    progress: Progress,
    *,
    noise: NoiseKind = "dephasing",
    spectrum: Sequence[Spectrum] = (),
    qubit: int | None = None,
    low: Rate | None = None,
    high: Rate | None = None,
    points: int | None = None,
    omega: RateGrid | None = None,
) -> FilterResult:
    """The filter function of a sequence, and its infidelity under weak classical noise.

    Spectra are two-sided and frequencies angular: the infidelity is (1/6) integral S F d omega /
    2 pi, over all omega. Each qubit is taken alone, without the couplings of the model.

    Args:
        noise: A field along z; independent fields along x and y; a relative error of the drive; or
            a field along x or y alone.
        spectrum: Such as 'lorentzian(rms=0.01, time=100)'; `seqlang list` shows them all. Several
            are added.
        qubit: The qubit to answer for, counted from 0. By default, the mean over all.
        low: The lowest frequency shown. The infidelity does not depend on what is shown.
        high: The highest frequency shown.
        points: How many frequencies are shown, evenly spaced in their logarithm; 1000 by default.
        omega: The frequencies to show, in place of `low`, `high` and `points`.

    Example:
      seqlang filter -e "XY8" --spectrum "lorentzian(rms=0.01, time=100)"
    """
    spectra = [prepared(given, noise, context) for given in spectrum]
    timeline = schedule.timeline()
    tau = context.tau
    require_range(timeline, tau, "filter")
    grid = _frequencies(timeline, schedule.pulse_count, low, high, points, omega, tau)
    highest = max([np.abs(grid).max(), *(x for s in spectra for x, _ in s.lines)])
    require_phase(highest, timeline, tau)
    classes = qubit_classes(schedule, context, qubit)
    responses = [[Response(timeline, q.groups, axis) for axis in AXES[noise]] for q in classes]
    fits = [fit_for(spectrum, responses[0][0]) for spectrum in spectra]
    slow = _slow_rms(fits, max(1, schedule.pulse_count) / (timeline.duration or 1.0))
    answers = [
        _answer(qubits, own, grid, fits, slow, progress)
        for qubits, own in zip(classes, responses, strict=True)
    ]

    def mean(name: str) -> Real:
        return np.average([getattr(x, name) for x in answers], 0, [x.share for x in answers])

    infidelity, error, higher = (
        float(mean(name)) if spectra else None
        for name in ("infidelity", "error_estimate", "higher_orders")
    )
    notes = _notes(schedule, timeline, grid)
    if infidelity is not None and error is not None and error > 0.01 * infidelity > 0:
        notes.append("rounding limits this infidelity: take its error estimate as an upper bound")
    if lost := int(((mean("filter") == 0) & (mean("filter_error") > 0)).sum()):
        notes.append(
            f"F is below its rounding error at {lost:,} of the frequencies, and given as 0"
        )
    rms = rate_text(slow, tau, 2) if tau and noise != "amplitude" else f"{slow:.2g}"
    warning = _warning(answers, rms) if spectra else None
    result = FilterResult(
        omega=grid,
        filter=mean("filter"),
        filter_error=mean("filter_error"),
        power=min((x.power for x in answers if x.power is not None), default=None),
        noise=noise,
        spectrum=" + ".join(map(str, spectrum)) or None,
        density=np.sum([_density(s, grid) for s in spectra], axis=0) if spectra else None,
        infidelity=infidelity,
        error_estimate=error,
        higher_orders=higher,
        warning=warning,
        qubits=tuple(answers),
        duration=timeline.duration,
        tau=float(tau) if tau else None,
        notes=(*notes, *(note for s in spectra for note in s.notes)),
        lines=tuple(x for s in spectra for x, _ in s.lines),
    )
    return context.presented(result, spectrum, unitless=unitless_sizes(noise))


def unitless_sizes(noise: str) -> tuple[str, ...]:
    """The parameters of a spectrum that are declared as rates, but are fractions here."""
    return ("rms", "amplitude") if noise == "amplitude" else ()


def _frequencies(
    timeline: Timeline,
    pulses: int,
    low: float | None,
    high: float | None,
    points: int | None,
    omega: Sequence[float] | None,
    tau: Fraction | None,
) -> Real:
    """By default from well below 1/T to well above the rate and the width of the pulses."""
    if omega is not None:
        if not omega or (low, high, points) != (None, None, None):
            raise ArgumentError(
                "give either some frequencies as `omega`, or `low`, `high` and `points`",
                hint="`--omega 0:10:101` is evenly spaced; `--low 0.01 --high 10` is logarithmic",
            )
        return np.array(omega, dtype=float)
    points = _POINTS if points is None else points
    if not 2 <= points <= limits.GRID_POINTS:
        raise LimitError(
            f"`points` is from 2 to {limits.GRID_POINTS:,}, not {points:,}",
            hint="for one frequency, use `--omega`",
        )
    duration = timeline.duration or 1.0
    rates = [
        (drive.stop - drive.start) / step.duration
        for step in timeline.steps
        for drive in step.drives
        if step.duration
    ]
    if high is None:
        high = min(100 * max(*rates, pulses / duration, 1 / duration), MOST_PHASE / 10 / duration)
        high = max(high, 100 * (low or 0.0))
    if low is None:
        low = min(0.01 / duration, high / 100)
    if not 0 < low < high:
        raise ArgumentError(
            f"a logarithmic range needs 0 < `low` < `high`, not {rate_text(low, tau)} and "
            f"{rate_text(high, tau)}",
            hint="for even steps that start at zero, write `--omega 0:10:101`",
        )
    return np.geomspace(low, high, points)


def _density(spectrum: Spectrum, omega: Real) -> Real:
    """S at any real frequencies. For zero, 1e-30 stands in; if S still rises there, it is inf."""
    nearest, near = density_at(spectrum, np.array([1e-30, 1e-29]))
    values = density_at(spectrum, np.where(omega == 0, 1e-30, np.abs(omega)))
    return np.where((omega == 0) & (nearest > 1.001 * near), np.inf, values)


def _slow_rms(fits: list[SpectrumFit], rate: float) -> float:
    """The size of the noise that hardly changes from one pulse to the next."""
    lines = sum(share for fit in fits for x, share in fit.spectrum.lines if x < rate)
    return math.sqrt(lines + sum(fit.variance(rate) for fit in fits))


def _answer(
    qubits: QubitClass,
    responses: list[Response],
    omega: Real,
    fits: list[SpectrumFit],
    slow: float,
    progress: Progress,
) -> QubitFilter:
    values, errors = np.sum([response.filter(omega) for response in responses], axis=0)
    angles = [mean_square_angle(response, fit, progress) for response in responses for fit in fits]
    # A rotation by the small angle a has the average infidelity (2/3) (a/2)^2.
    total = sum(angles, Estimate()).times(1 / 6)
    higher = beyond_first_order(responses, qubits.groups, slow) if slow else 0.0
    return QubitFilter(
        name=qubits.name,
        share=qubits.share,
        filter=values,
        filter_error=errors,
        power=min((r.power for r in responses if r.power is not None), default=None),
        infidelity=total.value if fits else None,
        error_estimate=total.error if fits else None,
        higher_orders=higher if fits else None,
    )


def _warning(answers: list[QubitFilter], rms: str) -> str | None:
    lead = "the noise is too strong for the first-order approximation"
    for answer in answers:
        first, higher = answer.infidelity or 0.0, answer.higher_orders or 0.0
        where = f" on {answer.name}" if len(answers) > 1 else ""
        if first > LARGE:
            return f"{lead}{where}: it holds for infidelities well below {LARGE}"
        if higher > NOTICEABLE * first + 1e-24:  # less than 1e-24 is rounding error
            return (
                f"{lead}{where}: its slow part (rms {rms}) may add about {higher:.0e} "
                "in higher orders, which a filter function leaves out"
            )
    return None


def _notes(schedule: Schedule, timeline: Timeline, omega: Real) -> list[str]:
    notes = list(carrier_notes(schedule))
    if schedule.model is not None:
        notes.append("each qubit is taken alone: the model's couplings and offsets are left out")
    if not timeline.duration:
        notes.append(
            "this sequence takes no time, so no field acts on it; `hard` pulses take a slot"
        )
    if len(omega) > 50 and timeline.length > 200 and np.ptp(omega) * timeline.duration > len(omega):
        notes.append(
            "the frequencies shown can miss peaks as narrow as 1/duration; an infidelity counts all"
        )
    return notes
