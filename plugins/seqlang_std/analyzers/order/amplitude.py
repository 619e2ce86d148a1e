"""The terms R_k of the amplitude error, up to the first that does not vanish on some qubit."""

from __future__ import annotations

import math

from seqlang import AnalysisError, System
from seqlang.control.timeline import Timeline
from seqlang.solvers.toggling.amplitude import AmplitudeSeries, amplitude_terms
from seqlang.solvers.toggling.zero_test import Term
from seqlang.systems.pauli import PauliString
from seqlang.systems.site_classes import site_classes
from seqlang_std.analyzers.order.finding import Finding

# The smallest real term that must be told from zero, as a share of that of one pulse alone.
_FAINT = 1e-2


def of_amplitude(timeline: Timeline, system: System, highest: int, tolerance: float) -> Finding:
    """The series up to R_highest with H_S off. Each term is that of the qubit that fares worst.

    Its `paulis` are the E of R = 1 - i E f^k + ..., in radians.
    """
    classes = site_classes(system.groups, sorted(system.groups["all"]))
    found = [(amplitude_terms(timeline, names, highest), sites) for names, sites in classes.items()]
    found = [(series, sites) for series, sites in found if series.total]
    basis = "the pulses alone, with the system Hamiltonian off"
    if not found:
        return Finding([Term(0.0, 0.0, 0.0)] * highest, basis)
    terms: list[Term] = []
    for k in range(1, highest + 1):
        each = [_term(series, k) for series, _ in found]
        worst = max(each, key=lambda term: _badness(term, tolerance))
        if worst.vanishes(tolerance) and any(
            not series.error_estimate[k] < _FAINT * (series.largest / 2) ** k / math.factorial(k)
            for series, _ in found
        ):
            problem = f"rounding over so many pulses could hide R_{k}"
            if not terms:
                raise AnalysisError(problem, hint="analyse one cycle, or fewer repeats")
            return Finding(terms, basis, notes=(f"{problem}; a shorter cycle goes further",))
        terms.append(worst)
        if not worst.vanishes(tolerance):
            return Finding(terms, basis, _paulis(found, k))
    return Finding(terms, basis)


def _term(series: AmplitudeSeries, k: int) -> Term:
    norm = float(series.norms[k])
    natural = series.total / 2 * (series.largest / 2) ** (k - 1) / math.factorial(k)
    return Term(norm, float(series.error_estimate[k]), norm / natural if natural else 0.0)


def _badness(term: Term, tolerance: float) -> tuple[int, float]:
    return ("zero", "accepted", "unclear", "real").index(term.verdict(tolerance)), term.norm


def _paulis(found: list[tuple[AmplitudeSeries, list[int]]], k: int) -> dict[PauliString, float]:
    paulis: dict[PauliString, float] = {}
    for series, sites in found:
        a, b = series.terms[k]
        for letter, value in zip("XYZ", (-b.imag, b.real, -a.imag), strict=True):
            if abs(value) > series.error_estimate[k]:
                paulis.update({((site, letter),): float(value) for site in sites})
    return dict(sorted(paulis.items(), key=lambda item: (-abs(item[1]), item[0])))
