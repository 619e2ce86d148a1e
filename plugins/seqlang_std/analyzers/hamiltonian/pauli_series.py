"""The average Hamiltonian as Pauli strings: of a system whole, or summed over its clusters."""

from __future__ import annotations

import collections
from collections.abc import Callable

import attrs
import numpy as np

from seqlang import LimitError, Progress, System, limits
from seqlang.control.timeline import Timeline
from seqlang.forecast import announce
from seqlang.numerics.arrays import Real
from seqlang.solvers.toggling.cost import WORK_PER_SECOND
from seqlang.solvers.toggling.magnus import AverageHamiltonian
from seqlang.solvers.toggling.zero_test import CLEAR, Term, matrix_cost, measure_terms
from seqlang.systems.clusters import Cluster, Clusters, multiplicities
from seqlang.systems.matrices import pauli_coefficients
from seqlang.systems.pauli import PauliString

# In multiplications, of which some 3e9 take a second.
_WORK_LIMIT, _CHEAP, _OVERHEAD = 3e11, 1e8, 2e6
_MOST_CLUSTERS = 50_000

Solver = Callable[[Timeline, System, int], AverageHamiltonian]
Sites = frozenset[int]


@attrs.frozen(eq=False)
class PauliSeries:
    """For each H(k): its strings, largest first, and the error below which they were dropped.

    Attributes:
        leading: The first k with a string on a driven qubit.
        undecided: The first k before that for which the error could hide such a string.
    """

    terms: list[dict[PauliString, float]]
    error_estimate: Real
    clusters: int
    leading: int | None
    undecided: int | None


def pauli_series(
    timeline: Timeline, system: System, count: int, solve: Solver, progress: Progress
) -> PauliSeries:
    """H(0) ... H(count - 1) of a system of any size, exactly."""
    pieces = _cheapest_pieces(timeline, system, count)
    graph = Clusters(system)
    totals = [collections.defaultdict[PauliString, float](float) for _ in range(count)]
    error_at = np.zeros((system.qubits, count))
    parts = {sites: graph.part(sites) for sites in pieces}
    for done, (sites, weight) in enumerate(pieces.items(), 1):
        found = solve(timeline, parts[sites], count)
        error_at[list(sites)] += abs(weight) * found.error_estimate
        for total, term, floor in zip(totals, found.terms, found.error_estimate, strict=True):
            for string, value in pauli_coefficients(term, floor).items():
                total[tuple((sites[site], letter) for site, letter in string)] += weight * value
        progress(done, len(pieces))
    error = error_at.max(axis=0)
    terms = [_above(total, floor) for total, floor in zip(totals, error, strict=True)]
    driven = system.groups["all"]
    acting = (k for k, x in enumerate(terms) if any(site in driven for s in x for site, _ in s))
    leading = next(acting, None)
    k, hidden = _first_not_zero(timeline, parts, count if leading is None else leading)
    if not hidden:
        return PauliSeries(terms, error, len(pieces), leading, None)
    # H(k) seemed to vanish, but the zero test of `order` looks closer, and gives its strings.
    total = collections.defaultdict[PauliString, float](float)
    floor = sum(abs(pieces[sites]) * x.error_estimate for sites, x in hidden.items())
    floor /= timeline.duration
    for sites, term in hidden.items():
        for string, value in (term.paulis or {}).items():
            total[tuple((sites[site], letter) for site, letter in string)] += pieces[sites] * value
    if any(x.verdict() != "real" for x in hidden.values()) or not _above(total, CLEAR * floor):
        return PauliSeries(terms, error, len(pieces), leading, k)
    error[k] = error[k] if terms[k] else floor
    terms[k] = {**terms[k], **_above(total, floor)}
    return PauliSeries(terms, error, len(pieces), k, None)


def _first_not_zero(
    timeline: Timeline, parts: dict[Cluster, System], count: int
) -> tuple[int, dict[Cluster, Term]]:
    """The first k below `count` for which H(k) is not shown to vanish on every part, and its terms.

    The terms are R_(k+1) of the parts on which it is not; there are none if all vanish.
    """
    found: dict[Cluster, Term] = {}
    for sites, part in parts.items() if count else ():
        terms = measure_terms(timeline, part, count)
        if terms[-1].verdict() == "real" and terms[-1].paulis is None:
            terms = measure_terms(timeline, part, len(terms), matrices=True)
        if not terms[-1].vanishes():
            found = {**found, sites: terms[-1]} if len(terms) == count else {sites: terms[-1]}
            count = len(terms)
    return count - 1, found


def _above(terms: dict[PauliString, float], floor: float) -> dict[PauliString, float]:
    """The strings that are larger than `floor`, largest first, without the identity."""
    return {s: terms[s] for s in sorted(terms, key=_by_size(terms)) if s and abs(terms[s]) > floor}


def _by_size(terms: dict[PauliString, float]) -> Callable[[PauliString], tuple[float, PauliString]]:
    """Largest first; strings that differ only by rounding stay in the order of their sites."""
    return lambda string: (-float(f"{abs(terms[string]):.9e}"), string)


def _cheapest_pieces(timeline: Timeline, system: System, count: int) -> dict[Cluster, int]:
    def cost(pieces: dict[Cluster, int]) -> float:
        sizes = collections.Counter(map(len, pieces))
        fixed = _OVERHEAD * (len(timeline.steps) + len(timeline.products) / 4)
        # The logarithm takes count^3 / 6 products of matrices.
        return sum(
            number * (matrix_cost(timeline, n, count) + count**3 / 6 * 8 ** min(n, 30) + fixed)
            for n, number in sizes.items()
        )

    choices = [{tuple(range(system.qubits)): 1}]
    if cost(choices[0]) > _CHEAP and (clusters := _clusters(system, count)) is not None:
        choices.append(multiplicities([tuple(sorted(sites)) for sites in clusters]))
    best = min(choices, key=cost)
    if cost(best) > _WORK_LIMIT:
        raise LimitError(
            f"{count} term{'' if count == 1 else 's'} of the average Hamiltonian on "
            f"{system.qubits:,} qubits would be too much work",
            hint="ask for fewer `--terms`, or use a smaller model or a shorter cycle",
        )
    announce(cost(best) / WORK_PER_SECOND, "the average Hamiltonian", "fewer `--terms` are quicker")
    return best


def _clusters(system: System, count: int) -> set[Sites] | None:
    """The sites of every connected set of up to `count` terms; None if there are too many.

    H(k) is a sum of nested commutators of k + 1 terms, which vanish unless the terms connect.
    """
    supports = {frozenset(site for site, _ in string) for string in system.terms}
    touching = collections.defaultdict(list)
    for support in supports:
        for site in support:
            touching[site].append(support)
    found, newest = set(supports), supports
    for _ in range(count - 1):
        grown: set[Sites] = set()
        for cluster in newest:
            grown.update(cluster | other for site in cluster for other in touching[site])
            if len(grown) > _MOST_CLUSTERS:
                return None
        newest = grown - found
        found |= newest
    return (
        found
        if len(found) <= _MOST_CLUSTERS and all(len(c) <= limits.DENSE_QUBITS for c in found)
        else None
    )
