"""`seqlang hamiltonian`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal

from seqlang import (
    AnalysisError,
    ArgumentError,
    Model,
    Progress,
    Schedule,
    System,
    bound_system,
    limits,
)
from seqlang.control.rotations import closes, net_rotations
from seqlang.control.timeline import Timeline
from seqlang.solvers.toggling.magnus import average_hamiltonian
from seqlang.systems.pauli import pauli_label
from seqlang_std.analyzers.hamiltonian.analytic import semi_analytic
from seqlang_std.analyzers.hamiltonian.pauli_series import PauliSeries, pauli_series
from seqlang_std.analyzers.hamiltonian.result import HamiltonianResult
from seqlang_std.common.cycle import closed_cycle
from seqlang_std.common.gates import rotations_text
from seqlang_std.common.notes import size_notes
from seqlang_std.common.rotation_check import carrier_notes

if TYPE_CHECKING:
    pass


def hamiltonian(
    schedule: Schedule,
    model: Model,
    progress: Progress,
    *,
    terms: int | None = None,
    method: Literal["series", "analytic"] = "series",
) -> HamiltonianResult:
    """The average Hamiltonian of a sequence, term by term, as Pauli strings.

    The terms are those of U = U_0 exp(-i T (H(0) + H(1) + ...)), where U_0 is what the pulses do
    alone and H(k) is of degree k + 1 in the couplings.

    Args:
        terms: K, for H(0) to H(K-1). By default 3, and 2 for the analytic method.
        method: `series` integrates the perturbation series. `analytic` builds H(0) and H(1) from
            the upsilon, alpha and zeta of each pulse.

    Example:
      seqlang hamiltonian -e "X1 Y2 !X1 !Y2" --model "xxz(n=3)" --terms 2
    """
    analytic = method == "analytic"
    if terms is None:
        terms = 2 if analytic else 3
    if analytic and terms > 2:
        raise ArgumentError(
            "the analytic method gives H(0) and H(1) alone", "ask for 2 terms, or use the series"
        )
    if not 1 <= terms <= limits.ORDER:
        raise ArgumentError(f"`terms` cannot be {terms}", f"give 1 to {limits.ORDER}")
    system = bound_system(schedule, model)
    if not schedule.duration:
        raise AnalysisError(
            "this sequence takes no time, so it has no average Hamiltonian",
            hint="`ideal` pulses need delays between them, as from `| spaced(1)`; or use `hard`",
        )
    timeline, _ = closed_cycle(schedule, system)
    solve = semi_analytic if analytic else average_hamiltonian
    found = pauli_series(timeline, system, terms, solve, progress)
    rotations = net_rotations(timeline, system)
    notes = _notes(found, timeline, system) + size_notes(model, system.qubits)
    if not closes(rotations):
        notes.append(
            "the cycle does not close, so these terms act before its net rotation, and a repeat "
            "of it has other terms"
        )
    return HamiltonianResult(
        terms=tuple({pauli_label(s): value for s, value in x.items()} for x in found.terms),
        norms=tuple(math.hypot(*strings.values()) for strings in found.terms),
        noise=tuple(found.error_estimate.tolist()),
        leading=found.leading,
        undecided=found.undecided,
        duration=float(schedule.duration),
        identity=closes(rotations),
        net_rotation=rotations_text(rotations, system),
        qubits=system.qubits,
        bath=system.bath,
        method=f"{method}, over {found.clusters:,} clusters" if found.clusters > 1 else method,
        notes=(*notes, *carrier_notes(schedule)),
    )


def _notes(found: PauliSeries, timeline: Timeline, system: System) -> list[str]:
    notes = []
    longest = max(step.duration for step in timeline.steps)
    norms = [math.hypot(*strings.values()) for strings in found.terms]
    for k, (norm, error) in enumerate(zip(norms, found.error_estimate, strict=True)):
        # One step alone gives about |H| (|H| t)^k / (k + 1)!: nothing that large may hide.
        phase = system.strength * longest
        if error > 1e-3 * max(norm, system.strength * phase**k / math.factorial(k + 1)):
            notes.append(
                f"from H({k}) on, rounding is large enough to hide terms; a shorter cycle has less"
            )
            break
    if any(0 < max(norms[:k]) < norms[k] for k in range(1, len(norms))) and (
        norms[-1] > system.strength
    ):
        notes.append("the terms grow, so the series may not converge at these couplings")
    return notes
