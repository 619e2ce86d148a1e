"""Deciding whether the terms R_k of one finite system are zero.

A term within its numerical error is zero only if that error could not hide a real term. A real term
may be small because it comes from a pulse between long delays, from a weak coupling beside a strong
one, or from a short part of a long cycle. Each of these has a closer look of its own.
"""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any, Literal

import attrs
import numpy as np

from seqlang.control.timeline import Timeline
from seqlang.moved import renamed_fields
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.solvers.toggling import exact_series
from seqlang.solvers.toggling.cost import (
    matrix_cost,
    measuring_cost,
    state_cost,
)
from seqlang.solvers.toggling.dyson import (
    DysonSeries,
    dyson_terms,
    dyson_terms_on_states,
    rms_norms,
)
from seqlang.solvers.toggling.magnus import first_term_parts, logarithm, without_first_term
from seqlang.systems.matrices import pauli_coefficients, without_bath_part
from seqlang.systems.pauli import PauliString
from seqlang.systems.scales import GENERIC, Scales, scales_of
from seqlang.systems.system import System

__all__ = [
    "CLEAR",
    "FAINT_DELTA",
    "FAINT_SHAPED",
    "Term",
    "faintest_terms",
    "matrix_cost",
    "measure_terms",
    "measuring_cost",
    "shortest_pulse",
    "terms_to_test",
    "zero_or_real",
]

# A term counts as real from this many times its error; between 1 and this, nothing is claimed.
CLEAR = 30.0
# The smallest real term that must be told from zero, as a share of that of one step: with shaped
# pulses, whose errors go with their own length, and with delta pulses. The faintest in the paper's
# table is 1e-3.
FAINT_SHAPED, FAINT_DELTA = 1e-4, 1e-2
# Multiplications up to which matrices are preferred to random states; and at all affordable.
_QUICK_WORK, _MOST_MATRIX_WORK = 2e8, 1e11
_MOST_UNFOLDED = 100_000  # steps
_ONE_SCALE = 50.0  # the range of delays within one sequence, such as the 33 of QDD(8, 8)
_MOST_LOGARITHM = 550.0  # sizes are capped here, so that a verdict survives at the ends of a float


@renamed_fields(noise="error_estimate")
@attrs.frozen
class Term:
    """One R_k.

    Attributes:
        norm: Its root-mean-square singular value, leaving out what acts on a bath alone.
        error_estimate: The estimate of the numerical error in `norm`.
        relative: `norm` over |H| T (|H| tau)^(k-1) / k!, with tau the longest step. It does not
            change with the overall scale, nor with repeats.
        paulis: If it is the first not to vanish, and matrices were formed: H^(k-1) = i R_k / T.
        blind: Whether the error is large enough to hide a real term, so that it proves no zero.
    """

    norm: float
    error_estimate: float
    relative: float
    paulis: dict[PauliString, float] | None = None
    blind: bool = False

    def verdict(self, tolerance: float = 0.0) -> Literal["zero", "accepted", "unclear", "real"]:
        zero, real = zero_or_real(self.norm, self.error_estimate, math.inf)
        if zero:
            return "unclear" if self.blind else "zero"
        if self.relative <= tolerance:
            return "accepted"
        return "real" if real else "unclear"

    def vanishes(self, tolerance: float = 0.0) -> bool:
        return self.verdict(tolerance) in ("zero", "accepted")


def zero_or_real(norm: Any, error: Any, faintest: Any) -> tuple[Any, Any]:
    """The zero test: |R_k| <= error <= faintest is zero, and |R_k| >= 30 error is real.

    Args:
        norm: |R_k|, as a number or an array.
        error: The estimate of its numerical error, likewise.
        faintest: The smallest real term that must not be taken for zero, likewise.

    Returns:
        Whether it is zero, and whether it is real. If neither, nothing can be said.
    """
    return (norm <= error) & (error <= faintest), (norm > error) & (norm >= CLEAR * error)


def faintest_terms(pulse: float | Real, delay: float | Real, order: int) -> Real:
    """The smallest real R_k that must be told from zero: a share of t^k / k!, for |H| = 1.

    Args:
        pulse: The shortest shaped pulse, which is then t, in slots; infinite if there is none.
        delay: The t to take between delta pulses, in slots. Both broadcast to (..., order).
        order: The highest k.

    Returns:
        The size for k = 1 ... order, along the last axis.
    """
    k, shaped = np.arange(1, order + 1), np.isfinite(pulse)
    share = np.where(shaped, FAINT_SHAPED, FAINT_DELTA)
    sizes: Real = share * np.where(shaped, pulse, delay) ** k / np.cumprod(k, dtype=float)
    return sizes


def faintest_in(timeline: Timeline, strength: float, order: int) -> Real:
    """`faintest_terms` for the pulses and delays of a timeline, and for |H| = `strength`."""
    pulse = shortest_pulse(timeline)
    delay = _telling_delays(timeline, order) if math.isinf(pulse) else 0.0
    return faintest_terms(strength * pulse, strength * delay, order)


def terms_to_test(
    series: DysonSeries, system: System, tolerance: float, keeps_h0: bool
) -> tuple[Complex, Real]:
    """The terms of which the first that does not vanish is -i T H(k-1), apart from a bath's own.

    Args:
        series: R_0 ... R_K as matrices, (K + 1, ..., N, N), and their errors, (K + 1, ...). Any
            axes in the middle run over many series.
        system: The system that they belong to.
        tolerance: As for `measure_terms`.
        keeps_h0: Likewise. The first term is then of no use.

    Returns:
        The terms 1 ... K, (K, ..., N, N), and their errors, (K, ...).
    """
    # After a term that is accepted, or kept for a bath, R_k holds products with it; ln R does not.
    if tolerance or (keeps_h0 and system.bath):
        return logarithm(series)
    return without_first_term(series) if keeps_h0 else (series.terms[1:], series.error_estimate[1:])


def shortest_pulse(timeline: Timeline) -> float:
    """The whole duration of the shortest pulse that takes time, even if a step holds only a part.

    Args:
        timeline: The pulses.

    Returns:
        Slots; infinite if there are only delta pulses.
    """
    lasting = (step for step in timeline.steps if step.duration)
    lengths = (step.duration / (d.stop - d.start) for step in lasting for d in step.drives)
    return min(lengths, default=math.inf)


def measure_terms(
    timeline: Timeline,
    system: System,
    order: int,
    tolerance: float = 0.0,
    *,
    matrices: bool = False,
    keeps_h0: bool = False,
) -> list[Term]:
    """Test the condition of order K, R_1 = ... = R_K = 0 (Pryadko and Sengupta, Sec. II D).

    Args:
        timeline: The pulses, with times in slots.
        system: H_S, in radians per slot, and the sites of each group.
        order: K, the highest term to measure.
        tolerance: Accept terms up to this `relative` size.
        matrices: Use whole matrices, even where random states would be cheaper.
        keeps_h0: Leave H(0) be, whatever it is. R_1 then counts as zero, and each later R_k stands
            for -i T H(k-1). That too is a polynomial in the couplings, and a sum over clusters.

    Returns:
        R_1, R_2, ... up to R_K, or up to the first that does not vanish.
    """
    if not (timeline.duration and system.terms):
        return [Term(0.0, 0.0, 0.0)] * order
    as_matrices = matrix_cost(timeline, system.qubits, order)
    matrices = matrices or as_matrices <= max(measuring_cost(timeline, system, order), _QUICK_WORK)
    series = _Series(timeline, system, order, tolerance, matrices, keeps_h0)
    measured: list[Term] = []
    for k in range(1, order + 1):
        measured.append(series.decided(k))
        if measured[-1].verdict(tolerance) == "accepted" and not matrices:
            if as_matrices > _MOST_MATRIX_WORK:
                break  # the next term would need the logarithm of the series
            return measure_terms(
                timeline, system, order, tolerance, matrices=True, keeps_h0=keeps_h0
            )
        if not measured[-1].vanishes(tolerance):
            break
    return measured


@attrs.frozen(slots=False)
class _Series:
    """R_1 ... R_order of one system, and the closer looks at a term that is lost in its error."""

    timeline: Timeline
    system: System
    order: int
    tolerance: float
    matrices: bool
    keeps_h0: bool
    is_balanced: bool = False

    @functools.cached_property
    def _longest(self) -> float:
        return max(step.duration for step in self.timeline.steps)

    @functools.cached_property
    def _duration(self) -> float:
        return self.timeline.duration

    @functools.cached_property
    def _unit(self) -> float:
        """In this unit no power of H leaves the range of a float, whatever the couplings."""
        return self.system.strength * math.sqrt(self._duration) * math.sqrt(self._longest)

    @functools.cached_property
    def _faintest(self) -> Real:
        """The faintest real R_1 ... R_order in that unit, if the couplings are of one scale."""
        return faintest_in(self.timeline, self.system.strength / self._unit, self.order)

    @functools.cached_property
    def _scales(self) -> Scales | None:
        return None if self.is_balanced else scales_of(self.system)

    @functools.cached_property
    def _plain(self) -> tuple[Complex, Real]:
        return self._solved(self.system, self.order)

    @functools.cached_property
    def _generic(self) -> _Series | None:
        """The series with scales balanced or else long delays shrunk, if it has either."""
        if self._scales:
            return attrs.evolve(self, system=self._scales.balanced(), is_balanced=True)
        shorter = _with_short_delays(self.timeline)
        return None if shorter is None else attrs.evolve(self, timeline=shorter)

    @functools.cached_property
    def _exact(self) -> list[tuple[Complex, float]]:
        """The exact terms, up to the first that is not zero; none if they are out of reach."""
        if not exact_series.in_reach(self.timeline, self.system, self.order):
            return []
        if self.keeps_h0 and self.system.bath:  # that would take the logarithm
            return []
        terms = self._exact_terms(self.order)
        return terms[: next((k for k, (x, _) in enumerate(terms, 1) if x.any()), self.order)]

    def _exact_terms(self, order: int, jitter: bool = False) -> list[tuple[Complex, float]]:
        return exact_series.exact_terms(
            self.timeline, self.system, order, jitter=jitter, keeps_h0=self.keeps_h0
        )

    def _solved(self, system: System, order: int) -> tuple[Complex, Real]:
        """R_1 ... R_order in floats, less what acts on a bath alone, and their errors."""
        system = system.scaled(1 / self._unit)
        if self.matrices:
            series = dyson_terms(self.timeline, system, order)
            terms, errors = terms_to_test(series, system, self.tolerance, self.keeps_h0)
        else:
            undoing = _undoing(self.timeline, system) if self.keeps_h0 else None
            series = dyson_terms_on_states(self.timeline, system, order, before=undoing)
            terms, errors = series.terms[1:], series.error_estimate[1:]
        if system.bath:
            terms = np.array([without_bath_part(term, system) for term in terms])
        return terms, errors

    def decided(self, k: int) -> Term:
        """R_k, where all lower terms vanish."""
        if k == 1 and self.keeps_h0:
            return Term(0.0, 0.0, 0.0)
        matrix, error = self._plain[0][k - 1], float(self._plain[1][k - 1])
        term = self._term(k, matrix, error)
        if term.verdict(self.tolerance) in ("real", "accepted"):
            return term
        # The weak couplings alone may make a term, unless `tolerance` accepts all that could hide.
        accepted = error <= self.tolerance * self._natural(k)
        weakest = self._scales.weakest if self._scales and not accepted else 1.0
        term = attrs.evolve(term, blind=bool(error > self._faintest[k - 1] * weakest**k))
        if term.vanishes(self.tolerance):
            return term
        # R_k is a polynomial in the scales and in the delays: zero at generic ones, it is zero.
        if term.norm <= term.error_estimate and self._generic and self._generic._vanishes(k):
            return attrs.evolve(term, blind=False)
        for look in (self._scale_by_scale, self._exactly):
            if (closer := look(k)) and closer.verdict(self.tolerance) != "unclear":
                return closer
        return term

    def _vanishes(self, k: int) -> bool:
        return all(self.decided(j).vanishes(self.tolerance) for j in range(1, k + 1))

    def _scale_by_scale(self, k: int) -> Term | None:
        """R_k = sum_m r^m C_m, for H_S = sum_w r^w H_w, with each C_m tested for zero by itself.

        The C_m are the Fourier coefficients of R_k as r goes around the unit circle. The sum of
        those that remain is free of the rounding of those that vanish.
        """
        if not (scales := self._scales):
            return None
        count, qubits = k * scales.depth + 1, self.system.qubits
        cost = matrix_cost if self.matrices else state_cost
        if count * cost(self.timeline, qubits, k) > _MOST_MATRIX_WORK:
            return None
        circle = np.exp(2j * np.pi * np.outer(range(count), range(scales.depth + 1)) / count)
        solved = (self._solved(scales.with_factors(row), k) for row in circle.tolist())
        values, errors = zip(
            *((terms[-1].copy(), errors[-1]) for terms, errors in solved), strict=True
        )
        parts, error = np.fft.fft(values, axis=0) / count, float(np.mean(errors))
        # The balanced couplings are stronger than the true ones, and so is their faintest term.
        gain = scales.balanced().strength / self.system.strength
        blind = bool(error > self._faintest[k - 1] * gain**k)
        powers = np.flatnonzero(rms_norms(parts) > error)
        if not len(powers):
            return self._term(k, parts[0], error, blind=blind)
        weights = scales.ratio ** (powers - powers[0])
        error *= float(weights.sum())
        # If the parts cancel, that is believed only where even the smallest would have shown.
        blind |= bool(weights[-1] * rms_norms(parts)[powers[-1]] < CLEAR * error)
        total = np.tensordot(weights, parts[powers], 1)
        return self._term(k, total, error, powers[0] * math.log(scales.ratio), blind=blind)

    def _exactly(self, k: int) -> Term | None:
        """R_k in whole numbers. Its error is what the rounding of times and couplings can do."""
        if k > len(self._exact):
            return None
        matrix, size = self._exact[k - 1]
        if not matrix.any():
            return self._term(k, matrix, float(self._plain[1][k - 1]))
        other, other_size = self._exact_terms(k, jitter=True)[-1]
        change = other * math.exp(min(other_size - size, _MOST_LOGARITHM / 2)) - matrix
        error = float(rms_norms(change[None])[0]) + EPS * (1 + abs(size))
        return self._term(k, matrix, error, size - k * math.log(self._unit), blind=True)

    def _natural(self, k: int) -> float:
        """|H| T (|H| tau)^(k-1) / k!, by which a norm is made `relative`."""
        return float((self._longest / self._duration) ** (k / 2 - 1) / math.factorial(k))

    def _term(
        self, k: int, matrix: Complex, error: float, log_factor: float = 0.0, *, blind: bool = False
    ) -> Term:
        """The term that is exp(`log_factor`) times `matrix`, with H in units of `_unit`."""
        norm = float(rms_norms(matrix[None])[0])
        size = _capped_exp(k * math.log(self._unit) + log_factor)
        relative = norm * _capped_exp(log_factor) / self._natural(k)
        found = Term(norm * size, error * size, relative, blind=blind)
        if self.matrices and norm > error and not found.vanishes(self.tolerance):
            strings = pauli_coefficients(1j * matrix, floor=max(error, 1e-9 * norm))
            paulis = {string: c * size / self._duration for string, c in strings.items() if string}
            found = attrs.evolve(found, paulis=paulis)
        return found


def _undoing(timeline: Timeline, system: System) -> System:
    """The system with -H(0) as its Hamiltonian."""
    parts = first_term_parts(timeline, system)
    terms = {string: -sum(c * share for c, share, _ in own) for string, own in parts.items()}
    return attrs.evolve(system, terms=terms)


def _capped_exp(x: float) -> float:
    return math.exp(min(max(x, -_MOST_LOGARITHM), _MOST_LOGARITHM))


def _telling_delays(timeline: Timeline, order: int) -> Real:
    """For k = 1 ... order, the t for which t^k / k! is the faintest R_k between delta pulses.

    A part of a sequence needs k delays to cancel the terms below R_k. Over a time W, none leaves
    less than Uhrig's sequence does, which is W^k / (4^(k-1) k!). So W is that of the shortest k
    delays in a row. Where all delays are of one scale, t is at least the longest of them.
    """
    k = np.arange(1, order + 1)
    if timeline.length > _MOST_UNFOLDED:
        delays = np.array([step.duration for step in timeline.steps if step.duration])
        windows = k * delays.min()
    else:
        runs = itertools.groupby(timeline.played(), key=lambda step: bool(step.drives))
        delays = np.array([sum(step.duration for step in run) for _, run in runs])
        delays = delays[delays > 0]
        windows = np.array([np.convolve(delays, np.ones(n), "valid").min() for n in k])
    longest = delays.max() if delays.max() <= _ONE_SCALE * delays.min() else 0.0
    times: Real = np.maximum(windows / 4 ** (1 - 1 / k), longest)
    return times


def _with_short_delays(timeline: Timeline) -> Timeline | None:
    """The timeline with all its delays shrunk to about a pulse, if they are much longer."""
    pulse = shortest_pulse(timeline)
    delay = max((step.duration for step in timeline.steps if not step.drives), default=0.0)
    if delay < 2 * pulse:
        return None
    factor = GENERIC * pulse / delay
    steps = [
        step if step.drives else attrs.evolve(step, duration=factor * step.duration)
        for step in timeline.steps
    ]
    return attrs.evolve(timeline, steps=tuple(steps))
