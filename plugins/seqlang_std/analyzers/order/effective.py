"""The series of a sequence that is to leave a wanted Hamiltonian, where others leave nothing."""

from __future__ import annotations

import attrs

from seqlang import AnalysisError, ArgumentError, Model, Schedule, System, bound_system
from seqlang.control.timeline import Timeline
from seqlang.solvers.toggling.effective import Comparison, compare_first_term
from seqlang.systems.lattice import RING, Graph, Lattice
from seqlang.systems.pauli import PauliString, PauliSum
from seqlang_std.analyzers.order import series
from seqlang_std.analyzers.order.finding import Finding

_RING_SITES = 4  # as for the first terms of `series.of_chain`
_MARGIN = 3  # bonds around a unit cell, which hold the terms that start in it
DRAWN = (
    "values that a model is not given are drawn at random, and all differ; "
    "give those that are to be kept, as in `Jz=1`"
)


def require_tolerance(tol: float, effective: Model | None) -> None:
    """Raise an error for a `tol` that means nothing."""
    if tol < 0 or (effective is not None and tol >= 1):
        raise ArgumentError(f"`tol` cannot be {tol:g}", hint="give a small positive number")


def wanted_terms(effective: Model, model: Model, graph: Graph, finite: bool) -> PauliSum:
    """The terms of `effective` on `graph`, which is all of `model` if `finite`, or else a piece.

    It lies on the sites that it would have in the sum of the two models.
    """
    misfit = f"the effective model `{effective}` does not fit the qubits of `{model}`"
    try:
        layout = (model + effective).layout()
    except ArgumentError as error:
        raise ArgumentError(misfit, error.hint) from None
    if isinstance(layout, Graph):
        if not finite or layout.size != graph.size:
            raise ArgumentError(misfit, f"it has {layout.size} qubits; give the model as many")
        graph = layout
    terms, driven = effective.system(graph).terms, set(graph.driven)
    wanted = {s: c for s, c in terms.items() if any(site in driven for site, _ in s)}
    if not wanted:
        raise ArgumentError(
            f"the effective model `{effective}` is zero on the driven qubits of `{model}`",
            hint="to ask for decoupling, leave out `--effective`",
        )
    return wanted


def first_order_systems(
    schedule: Schedule, model: Model, effective: Model
) -> tuple[System, PauliSum]:
    """A finite system that has every kind of term in the model's H(0), and what is wanted of it.

    Of a plane these are the terms that start in one unit cell, since an edge may have others.
    """
    lattice = series.infinite_lattice(schedule, model)
    if lattice is None:
        system = bound_system(schedule, model)
        return system, wanted_terms(effective, model, model.graph(system.qubits), finite=True)
    if lattice.planar:
        graph, cell = lattice.patch(_MARGIN)
    else:
        graph, cell = RING.piece(_RING_SITES), list(range(_RING_SITES))
    system = bound_system(schedule, model, graph)
    given, wanted = (
        {string: c for string, c in terms.items() if string[0][0] in cell}
        for terms in (system.terms, wanted_terms(effective, model, graph, finite=False))
    )
    return attrs.evolve(system, terms=given), wanted


def of_effective(
    timeline: Timeline,
    schedule: Schedule,
    model: Model,
    effective: Model,
    highest: int,
    tolerance: float,
) -> tuple[Finding, Comparison]:
    """The series up to H(highest - 1), whose first term is what H(0) has beyond `effective`."""
    if not timeline.duration:
        raise AnalysisError(
            "this sequence takes no time, so it has no effective Hamiltonian",
            hint="`ideal` pulses need delays between them, as from `| spaced(1)`; or use `hard`",
        )
    system, wanted = first_order_systems(schedule, model, effective)
    first = compare_first_term(timeline, system, wanted, tolerance)
    agrees = first.term.vanishes(tolerance)
    finding = series.of_model(
        timeline, schedule, model, highest if agrees else 1, tolerance, keeps_h0=True
    )
    finding = attrs.evolve(finding, terms=[first.term, *finding.terms[1:]])
    if agrees:
        return finding, first
    notes = list(finding.notes)
    is_drawn = effective.seeds or (model.seeds and first.found.keys() == wanted.keys())
    if is_drawn and first.relation == "different":
        notes.append(DRAWN)
    if lattice := series.infinite_lattice(schedule, model):
        first = _renumbered(first, lattice)
        if lattice.planar:
            notes.append("the terms are those of one unit cell, with its sites numbered from 0")
    return attrs.evolve(finding, paulis=first.term.paulis or {}, notes=tuple(notes)), first


def _renumbered(first: Comparison, lattice: Lattice) -> Comparison:
    """With the strings as they lie on a chain, or with the sites of a plane counted from 0."""
    sites = sorted({site for string in (*first.found, *first.aim) for site, _ in string})

    def named(terms: PauliSum) -> dict[PauliString, float]:
        if lattice.planar:
            return {tuple((sites.index(s), x) for s, x in p): c for p, c in terms.items()}
        return {series.unrolled(string, _RING_SITES): c for string, c in terms.items()}

    term = attrs.evolve(first.term, paulis=named(first.term.paulis or {}))
    return attrs.evolve(first, aim=named(first.aim), found=named(first.found), term=term)
