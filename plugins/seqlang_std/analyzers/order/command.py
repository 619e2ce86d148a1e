"""`seqlang order`."""

from __future__ import annotations

import itertools
from typing import Literal

from seqlang import ArgumentError, Model, Schedule, System, bound_system, limits
from seqlang.control.rotations import closes, net_rotations
from seqlang.systems.pauli import pauli_label
from seqlang.systems.scales import scales_of
from seqlang_std.analyzers.order import series
from seqlang_std.analyzers.order.amplitude import of_amplitude
from seqlang_std.analyzers.order.effective import of_effective, require_tolerance
from seqlang_std.analyzers.order.finding import Finding
from seqlang_std.analyzers.order.result import _TERMS_KEPT, OrderResult, term_name
from seqlang_std.common.cycle import closed_cycle
from seqlang_std.common.gates import rotations_text
from seqlang_std.common.rotation_check import rotation_notes

_SMALL_RESIDUAL = 1e-2
_VERDICTS = {"zero": "zero", "accepted": "accepted", "unclear": "undecided", "real": "not zero"}


def order(
    schedule: Schedule,
    model: Model,
    *,
    max_order: int = 8,
    tol: float = 0.0,
    error: Literal["system", "amplitude"] = "system",
    effective: Model | None = None,
) -> OrderResult:
    """The order to which a sequence cancels the system Hamiltonian, or an amplitude error.

    Order K means that the terms R_1 to R_K of time-dependent perturbation theory vanish. A lattice
    model without `n=` is answered for the infinite lattice.

    Args:
        max_order: The highest order to establish; beyond it the answer is "at least".
        tol: Accept terms up to this relative size, for shapes that only nearly refocus.
        error: With `amplitude`, the series is in f, where every pulse has (1 + f) times its
            amplitude, and the system Hamiltonian is off.
        effective: The Hamiltonian that the sequence is to leave. Order K then means that H(0) is
            a positive multiple of it, and that H(1) to H(K-1) vanish.

    Example:
      seqlang order -e "X1 Y2 !X1 !Y2 | mirror" --model ising
      seqlang order -e "X1 !X1" --model "ising(Dz=[1, 2])" --effective "offset([0, 1])"
    """
    if not 0 <= max_order < limits.ORDER:
        raise ArgumentError(f"`max_order` cannot be {max_order}", f"give 0 to {limits.ORDER - 1}")
    require_tolerance(tol, effective)
    if effective is not None and error == "amplitude":
        raise ArgumentError(
            "`effective` is made from the system Hamiltonian, which `--error amplitude` turns off",
            hint="give one of the two",
        )
    system = bound_system(schedule, model)
    timeline, repeats = closed_cycle(schedule, system)
    if error == "amplitude" and tol:  # past an accepted term, the terms do not simply add up
        timeline, repeats = schedule.timeline(), 1
    first = None
    if error == "amplitude":
        finding = of_amplitude(timeline, system, max_order + 1, tol)
    elif effective is not None:
        finding, first = of_effective(timeline, schedule, model, effective, max_order + 1, tol)
    else:
        finding = series.of_model(timeline, schedule, model, max_order + 1, tol)
    # A Hamiltonian is the same over any number of closed cycles, but an angle adds up.
    factor = repeats if error == "amplitude" else 1
    terms = finding.terms
    verdicts = tuple(_VERDICTS[term.verdict(tol)] for term in terms)
    rotations = net_rotations(schedule.timeline(), system)
    largest = dict(itertools.islice(finding.paulis.items(), _TERMS_KEPT))
    differing = largest if first and len(terms) == 1 else {}
    return OrderResult(
        order=min(max_order, sum(term.vanishes(tol) for term in terms)),
        exact=verdicts[-1] == "not zero",
        norms=tuple(repeats * term.norm for term in terms),
        noise=tuple(repeats * term.error_estimate for term in terms),
        relative=tuple(term.relative for term in terms),
        verdicts=verdicts,
        identity=closes(rotations, tol),
        net_rotation=rotations_text(rotations, system),
        terms={pauli_label(string): factor * value for string, value in largest.items()},
        cluster=finding.cluster,
        basis=finding.basis,
        error=error,
        effective=None if effective is None else str(effective),
        scale=first.scale if first else None,
        relation=first.relation if first else None,
        differences={
            pauli_label(s): (first.found.get(s, 0.0), first.aim.get(s, 0.0))
            for s in differing
            if first
        },
        notes=(
            *rotation_notes(schedule),
            *finding.notes,
            *_notes(finding, system, tol, error, first is not None),
        ),
    )


def _notes(finding: Finding, system: System, tol: float, error: str, engineered: bool) -> list[str]:
    k, last = len(finding.terms), finding.terms[-1]
    name, following = term_name(k, engineered), term_name(k + 1, engineered)
    scales = scales_of(system) if error == "system" else None
    if scales and tol and scales.weakest**k < tol:
        return [
            f"the couplings span a factor of {1 / scales.weakest:.0e}, so `--tol` may also accept "
            "real terms of the weak ones; try them without the strong ones"
        ]
    if finding.stopped:
        return [f"{following} would be too much work here; a smaller model or cycle goes further"]
    if last.verdict(tol) == "unclear":
        return [f"{name} is too near its numerical error to tell whether it vanishes"]
    if not last.error_estimate and error == "amplitude":
        return ["there are no pulses here, so their amplitude does not matter"]
    if not (last.error_estimate or last.norm):
        return ["nothing acts between the pulses here: the model is zero, or no time passes"]
    if (
        last.verdict(tol) == "real"
        and last.relative < _SMALL_RESIDUAL
        and (k == 1 or error == "amplitude")
        and not (scales and scales.weakest < _SMALL_RESIDUAL)  # then it is a weak coupling's own
    ):
        return [f"{name} is small; `--tol {2 * last.relative:.0e}` would accept it"]
    return []
