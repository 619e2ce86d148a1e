"""Deciding whether the terms R_k of one finite system are zero."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, Literal

import attrs
import numpy as np

from seqlang import limits
from seqlang.control.timeline import Timeline
from seqlang.moved import renamed_fields
from seqlang.numerics.arrays import Real
from seqlang.solvers.toggling.dyson import dyson_terms, dyson_terms_on_states, rms_norms
from seqlang.solvers.toggling.magnus import logarithm
from seqlang.systems.matrices import pauli_coefficients, without_bath_part
from seqlang.systems.pauli import PauliString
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
    "zero_or_real",
]

# A term counts as real from this many times its error; between 1 and this, nothing is claimed.
CLEAR = 30.0
# The smallest real term that must be told from zero, as a share of that of one step: with shaped
# pulses, whose errors go with their own length, and with delta pulses. The faintest in the paper's
# table is 1e-3.
FAINT_SHAPED, FAINT_DELTA = 1e-4, 1e-2
# A ratio that stands in no simple relation to others: the reciprocal of the plastic number.
_GENERIC = 0.7548776662
# Multiplications up to which matrices are preferred to random states; and at all affordable.
_QUICK_WORK, _MOST_MATRIX_WORK = 2e8, 1e11
_STATE_QUBITS = 16
_TYPICAL_NODES = 64  # for one shaped pulse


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
        delay: The t to take between delta pulses, in slots. Both may have the shape (..., 1).
        order: The highest k.

    Returns:
        The size for k = 1 ... order, along the last axis.
    """
    k, shaped = np.arange(1, order + 1), np.isfinite(pulse)
    share = np.where(shaped, FAINT_SHAPED, FAINT_DELTA)
    sizes: Real = share * np.where(shaped, pulse, delay) ** k / np.cumprod(k, dtype=float)
    return sizes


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


def _node_count(timeline: Timeline, order: int, *, played: bool) -> int:
    def nodes(step_drives: object, duration: float) -> int:
        return 1 if not duration else _TYPICAL_NODES if step_drives else order

    if played:
        return timeline.fold(lambda step: nodes(step.drives, step.duration), int.__add__)
    return sum(nodes(step.drives, step.duration) for step in timeline.steps)


def matrix_cost(timeline: Timeline, qubits: int, order: int) -> float:
    """Roughly the work of R_1 ... R_K as matrices: K N^2 (nodes + K products) N.

    Args:
        timeline: The pulses.
        qubits: The size of the system; N = 2^qubits.
        order: K.

    Returns:
        Multiplications, of which some 3e9 take a second; infinite if out of reach.
    """
    if qubits > limits.DENSE_QUBITS:
        return math.inf
    # The constants are fitted: overheads worth 64 rows, and windows that cap a row's cost at 256.
    solving = _node_count(timeline, order, played=False) * min(2**qubits + 64, 256)
    joining = len(timeline.products) * (order + 3) / 2 * (2**qubits + 64)
    return float(order * 4**qubits * (solving + joining))


def _state_cost(timeline: Timeline, qubits: int, order: int) -> float:
    if qubits > _STATE_QUBITS:
        return math.inf
    solving = _node_count(timeline, order, played=True) * min(2**qubits + 64, 256)
    return float(order * (2 * 2**qubits * solving + 2e5 * timeline.length))


def measuring_cost(timeline: Timeline, system: System, order: int) -> float:
    """Roughly the work of `measure_terms`: the lesser of that with matrices and with random states.

    Args:
        timeline: The pulses.
        system: The system. One with a bath needs matrices.
        order: K, the highest term.

    Returns:
        Multiplications, of which some 3e9 take a second; infinite if out of reach.
    """
    as_matrices = matrix_cost(timeline, system.qubits, order)
    if system.bath:
        return as_matrices
    return min(as_matrices, _state_cost(timeline, system.qubits, order))


def measure_terms(
    timeline: Timeline,
    system: System,
    order: int,
    tolerance: float = 0.0,
    *,
    matrices: bool = False,
) -> list[Term]:
    """Test the condition of order K, R_1 = ... = R_K = 0 (Pryadko and Sengupta, Sec. II D).

    Args:
        timeline: The pulses, with times in slots.
        system: H_S, in radians per slot, and the sites of each group.
        order: K, the highest term to measure.
        tolerance: Accept terms up to this `relative` size.
        matrices: Use whole matrices, even where random states would be cheaper.

    Returns:
        R_1, R_2, ... up to R_K, or up to the first that does not vanish.
    """
    if not (timeline.duration and system.terms):
        return [Term(0.0, 0.0, 0.0)] * order
    as_matrices = matrix_cost(timeline, system.qubits, order)
    matrices = matrices or as_matrices <= max(measuring_cost(timeline, system, order), _QUICK_WORK)
    measured: list[Term] = []
    for term in _terms(timeline, system, order, tolerance, matrices):
        measured.append(term)
        if term.verdict(tolerance) == "accepted" and not matrices:
            if as_matrices > _MOST_MATRIX_WORK:
                break  # the next term would need the logarithm of the series
            return measure_terms(timeline, system, order, tolerance, matrices=True)
        if (
            term.blind
            and term.norm <= term.error_estimate
            and (shorter := _with_short_delays(timeline))
        ):
            # R_k is a polynomial in the length of the delays: zero at a generic one, it is zero.
            second = measure_terms(shorter, system, len(measured), tolerance)
            seen = len(second) == len(measured) and second[-1].vanishes(tolerance)
            measured[-1] = attrs.evolve(term, blind=not seen)
        if not measured[-1].vanishes(tolerance):
            break
    return measured


def _terms(
    timeline: Timeline, system: System, order: int, tolerance: float, matrices: bool
) -> Iterator[Term]:
    duration, longest = timeline.duration, max(step.duration for step in timeline.steps)
    # In this unit no power of H leaves the range of a float, whatever the couplings.
    unit = system.strength * math.sqrt(duration) * math.sqrt(longest)
    solve = dyson_terms if matrices else dyson_terms_on_states
    series = solve(timeline, system.scaled(1 / unit), order)
    terms, errors = series.terms[1:], series.error_estimate[1:]
    if matrices and tolerance:
        # After an accepted term R_k holds its powers, which grow with repeats; ln R does not.
        terms, errors = logarithm(series)
    strength = system.strength / unit
    faintest = faintest_terms(strength * shortest_pulse(timeline), strength * longest, order)
    for k, (whole, error) in enumerate(zip(terms, errors.tolist(), strict=True), start=1):
        term = without_bath_part(whole, system) if system.bath else whole
        norm = float(rms_norms(term[None])[0])
        natural = (longest / duration) ** (k / 2 - 1) / math.factorial(k)
        # The power is capped so that a verdict survives couplings near the ends of the float range.
        size = float(np.exp(np.clip(k * math.log(unit), -550, 550)))
        found = Term(norm * size, error * size, norm / natural, blind=bool(error > faintest[k - 1]))
        if matrices and norm > error and not found.vanishes(tolerance):
            strings = pauli_coefficients(1j * term, floor=max(error, 1e-9 * norm))
            paulis = {string: c * size / duration for string, c in strings.items() if string}
            found = attrs.evolve(found, paulis=paulis)
        yield found


def _with_short_delays(timeline: Timeline) -> Timeline | None:
    """The timeline with all its delays shrunk to about a pulse, if they are much longer."""
    pulse = shortest_pulse(timeline)
    delay = max((step.duration for step in timeline.steps if not step.drives), default=0.0)
    if delay < 2 * pulse:
        return None
    factor = _GENERIC * pulse / delay
    steps = [
        step if step.drives else attrs.evolve(step, duration=factor * step.duration)
        for step in timeline.steps
    ]
    return attrs.evolve(timeline, steps=tuple(steps))
