"""The terms R_k up to the first that does not vanish, and the Pauli strings in that one.

With `keeps_h0`, H(0) is left be, and the terms are those after it: see `measure_terms`.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable

import attrs

from seqlang import LimitError, Model, Schedule, System, bound_system
from seqlang.control.timeline import Timeline
from seqlang.forecast import announce
from seqlang.solvers.toggling.cost import WORK_PER_SECOND
from seqlang.solvers.toggling.zero_test import Term, matrix_cost, measure_terms, measuring_cost
from seqlang.systems.lattice import RING, Lattice
from seqlang.systems.pauli import PauliString
from seqlang_std.analyzers.order.by_clusters import of_clusters
from seqlang_std.analyzers.order.finding import WORK_LIMIT, Finding, relabelled

_NAMING_WORK = 6e8  # multiplications to spend on matrices, just to name the Pauli strings
# Up to here a system is solved whole; up to the second, if its clusters would be no smaller.
_WHOLE_QUBITS, _CROWDED_QUBITS = 12, 16


def staged(
    timeline: Timeline, stages: Iterable[tuple[int, System]], tolerance: float, keeps_h0: bool
) -> tuple[list[Term], System, bool]:
    """Measure ever further, each stage on its own system, for as long as every term vanishes."""
    reached: tuple[list[Term], System] | None = None
    for order, system in stages:
        if (work := measuring_cost(timeline, system, order)) > WORK_LIMIT:
            if reached is None:
                raise LimitError(
                    f"the order of {timeline.length:,} steps on {system.qubits} qubits is too "
                    "much work",
                    hint="analyse one cycle, or use a smaller model; without `n=`, the answer "
                    "is for the infinite lattice",
                )
            return *reached, True
        announce(work / WORK_PER_SECOND, f"testing R_{order}", "`--max-order` stops earlier")
        reached = measure_terms(timeline, system, order, tolerance, keeps_h0=keeps_h0), system
        if not reached[0][-1].vanishes(tolerance):
            break
    assert reached is not None
    return *reached, False


def named(
    timeline: Timeline, system: System, finding: Finding, tolerance: float, keeps_h0: bool
) -> Finding:
    """The finding with its Pauli strings: the whole system's, or else those of a small cluster."""
    terms, order = finding.terms, len(finding.terms)
    if terms[-1].vanishes(tolerance):
        return finding
    measure = functools.partial(measure_terms, timeline, matrices=True, keeps_h0=keeps_h0)
    if terms[-1].paulis is None and matrix_cost(timeline, system.qubits, order) <= _NAMING_WORK:
        exact = measure(system, order, tolerance)
        terms = exact if len(exact) == order else terms
    if terms[-1].paulis is not None:
        return attrs.evolve(finding, terms=terms, paulis=terms[-1].paulis)
    sizes = [
        n for n in range(1, system.qubits) if matrix_cost(timeline, n, order) <= WORK_LIMIT / 20
    ]
    cheap = [n for n in sizes if matrix_cost(timeline, n, order) <= _NAMING_WORK]
    for size in sizes[max(0, len(cheap) - 1) :]:
        for start in range(system.qubits - size + 1):
            sites = tuple(range(start, start + size))
            part = measure(system.restricted(sites), order, tolerance)
            if len(part) == order and part[-1].verdict(tolerance) == "real":
                paulis = relabelled(part[-1].paulis or {}, sites)
                return attrs.evolve(finding, paulis=paulis, cluster=sites)
    return finding


def infinite_lattice(schedule: Schedule, model: Model) -> Lattice | None:
    """The model's lattice, unless the model has a size or a group that lists its sites sets one."""
    layout = model.layout()
    is_listed = any(group.sites for group in schedule.groups)
    return layout if isinstance(layout, Lattice) and not is_listed else None


def of_model(
    timeline: Timeline,
    schedule: Schedule,
    model: Model,
    highest: int,
    tolerance: float,
    keeps_h0: bool = False,
) -> Finding:
    """The series up to R_highest, on the model's infinite lattice if it has no size."""
    if lattice := infinite_lattice(schedule, model):
        if lattice.planar:
            return _of_plane(timeline, schedule, model, lattice, highest, tolerance, keeps_h0)
        return of_chain(
            timeline,
            lambda n: bound_system(schedule, model, RING.piece(n)),
            highest,
            tolerance,
            keeps_h0,
        )
    finding = of_finite_system(
        timeline, bound_system(schedule, model), highest, tolerance, keeps_h0
    )
    note = "a group lists its sites, so the model was given a size; `n=` sets another"
    return attrs.evolve(finding, notes=(note,)) if isinstance(model.layout(), Lattice) else finding


def _of_plane(
    timeline: Timeline,
    schedule: Schedule,
    model: Model,
    lattice: Lattice,
    highest: int,
    tolerance: float,
    keeps_h0: bool,
) -> Finding:
    """Every cluster is a translate of one that starts on a few sites in the middle of a patch."""
    patch, roots = lattice.patch(margin=2 * highest + 1)
    basis = f"the infinite {lattice.name} lattice, from its connected clusters"
    system = bound_system(schedule, model, patch)
    finding = of_clusters(timeline, system, roots, highest, tolerance, basis, keeps_h0)
    if not finding.cluster:
        return finding
    number = {site: k for k, site in enumerate(finding.cluster)}
    bonds = [f"{number[i]}-{number[j]}" for i, j in patch.bonds if i in number and j in number]
    groups = ", ".join(str(patch.colours[site]) for site in number)
    note = f"the cluster's sites are in groups {groups}, with bonds {', '.join(bonds) or 'none'}"
    paulis = {tuple((number[s], x) for s, x in p): c for p, c in finding.paulis.items()}
    return attrs.evolve(finding, paulis=paulis, cluster=tuple(number.values()), notes=(note,))


def of_finite_system(
    timeline: Timeline, system: System, highest: int, tolerance: float, keeps_h0: bool = False
) -> Finding:
    """The series up to R_highest: of a small system whole, and of a large one from its clusters."""
    supports = {tuple(site for site, _ in string) for string in system.terms}
    # Crowded: a site has more than six neighbours, on average.
    crowded = sum(len(sites) * (len(sites) - 1) for sites in supports) > 6 * system.qubits
    if not system.bath and system.qubits > (_CROWDED_QUBITS if crowded else _WHOLE_QUBITS):
        basis = f"{system.qubits} qubits, from their connected clusters"
        return of_clusters(
            timeline, system, range(system.qubits), highest, tolerance, basis, keeps_h0
        )
    stages = [(order, system) for order in [*range(3, highest, 2), highest]]
    terms, _, stopped = staged(timeline, stages, tolerance, keeps_h0)
    basis = "1 qubit" if system.qubits == 1 else f"{system.qubits} qubits"
    return named(timeline, system, Finding(terms, basis, stopped=stopped), tolerance, keeps_h0)


def of_chain(
    timeline: Timeline,
    ring: Callable[[int], System],
    highest: int,
    tolerance: float,
    keeps_h0: bool,
) -> Finding:
    """The series of the infinite chain.

    R_k lives on connected clusters of at most k bonds. A ring of more than k sites holds each of
    them, starting on either group, and has no ends at which a uniform chain's terms would differ.
    """
    stages = ((min(size - 1, highest), ring(size)) for size in range(4, max(5, highest + 3), 2))
    terms, system, stopped = staged(timeline, stages, tolerance, keeps_h0)
    basis = f"the infinite chain, from a ring of {system.qubits}"
    finding = named(timeline, system, Finding(terms, basis, stopped=stopped), tolerance, keeps_h0)
    paulis = {unrolled(string, system.qubits): c for string, c in finding.paulis.items()}
    return attrs.evolve(finding, paulis=paulis)


def unrolled(string: PauliString, size: int) -> PauliString:
    """A string across the ring's seam, as it lies on a chain: `Z0 Z3` of 4 sites is `Z3 Z4`."""
    cuts = [(*string[k:], *((s + size, x) for s, x in string[:k])) for k in range(len(string))]
    return min(cuts, key=lambda cut: cut[-1][0] - cut[0][0])
