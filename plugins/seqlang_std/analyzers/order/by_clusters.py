"""The series of a large or infinite system, from its connected clusters.

The first R_k that does not vanish is a sum over connected clusters of at most k terms. If it is
zero on every such cluster, it is zero. If not, the clusters might still cancel one another, so the
coefficient of one Pauli string is summed over all the clusters that hold it. At high orders that
is slow, and is left out where the couplings all differ.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Hashable, Iterable, Iterator

import attrs

from seqlang import LimitError, System
from seqlang.control.timeline import Timeline
from seqlang.solvers.toggling.zero_test import (
    CLEAR,
    Term,
    matrix_cost,
    measure_terms,
    measuring_cost,
)
from seqlang.systems.clusters import Cluster, Clusters, cluster_weight, fingerprint
from seqlang.systems.pauli import PauliString
from seqlang_std.analyzers.order.cluster_classes import cluster_classes, generic
from seqlang_std.analyzers.order.finding import WORK_LIMIT, Finding, relabelled

_MOST_CLUSTERS = 20_000
_SUMMED_SITES = 5  # up to this size, a string is summed over its clusters even if couplings differ
_OVERHEAD = 3e6  # multiplications that take as long as setting up one cluster


class _OutOfReachError(Exception):
    """The work for one order has passed its limit."""


@attrs.define
class _Probe:
    """Measures R_k, for one k, on parts of a system, and counts the work."""

    timeline: Timeline
    graph: Clusters
    order: int
    tolerance: float
    keeps_h0: bool
    work: float = 0.0
    _known: dict[Hashable, Term] = attrs.Factory(dict)

    def require(self, work: float) -> None:
        if self.work + work > WORK_LIMIT:
            raise _OutOfReachError

    def cost(self, system: System, *, matrices: bool = False) -> float:
        if matrices:
            return _OVERHEAD + matrix_cost(self.timeline, system.qubits, self.order)
        return _OVERHEAD + measuring_cost(self.timeline, system, self.order)

    def measure(self, system: System, *, matrices: bool = False) -> Term:
        key = (fingerprint(system), matrices)
        if key not in self._known:
            work = self.cost(system, matrices=matrices)
            self.require(work)
            self.work += work
            terms = measure_terms(
                self.timeline,
                system,
                self.order,
                self.tolerance,
                matrices=matrices,
                keeps_h0=self.keeps_h0,
            )
            # A lower term that only the true couplings cancel says nothing about this one.
            unknown = Term(math.inf, math.inf, math.inf)
            self._known[key] = terms[-1] if len(terms) == self.order else unknown
        return self._known[key]

    def vanishes(self, term: Term) -> bool:
        return math.isfinite(term.norm) and term.vanishes(self.tolerance)


def of_clusters(
    timeline: Timeline,
    system: System,
    roots: Iterable[int],
    highest: int,
    tolerance: float,
    basis: str,
    keeps_h0: bool = False,
) -> Finding:
    """The series from the clusters whose lowest site is one of `roots`."""
    graph = Clusters(system)
    level: list[Cluster] = [(site,) for site in roots]
    most = _MOST_CLUSTERS + 10 * len(level)
    whole: list[Cluster] = []  # clusters that cannot grow
    terms: list[Term] = []
    size = 1
    for order in range(1, highest + 1):
        needed = 1 + order * (graph.widest_term - 1)
        while level and size < needed and (grown := graph.grown(level, most)) is not None:
            whole += [cluster for cluster in level if not graph.around(cluster)]
            level, size = grown, size + 1
        try:
            probe = _Probe(timeline, graph, order, tolerance, keeps_h0)
            term, cluster = _decided(probe, [*level, *whole], needed)
            # Clusters that are too small can show that a term is there, but not that it is absent.
            if level and size < needed and term.vanishes(tolerance):
                raise _OutOfReachError
        except _OutOfReachError:
            if terms:
                return Finding(terms, basis, stopped=True)
            raise LimitError(
                f"the clusters of {basis} are too many or too large for even the first order",
                hint="use a model whose terms each join a few qubits",
            ) from None
        terms.append(term)
        if not term.vanishes(tolerance):
            return Finding(terms, basis, relabelled(term.paulis or {}, cluster), cluster)
    return Finding(terms, basis)


def _decided(probe: _Probe, clusters: list[Cluster], size: int) -> tuple[Term, Cluster]:
    """R_k on a cluster that spoils it, or else where it is largest beside its error."""
    system = probe.graph.system
    typical = system.strength / math.sqrt(max(1, len(system.terms)))
    zeros = [Term(0.0, 0.0, 0.0)]
    doubt: tuple[Term, Cluster] | None = None
    classes = cluster_classes(probe.graph, clusters)
    generics = [generic(probe.graph.part(members[0]), typical) for members in classes]
    # A zero takes every class, and a real term the matrices of one. If both are out of reach, there
    # is nothing to learn from beginning.
    naming = min((probe.cost(each, matrices=True) for each in generics), default=0.0)
    probe.require(min(naming, sum(map(probe.cost, generics))))
    for members, example in zip(classes, generics, strict=True):
        term = probe.measure(example)
        if probe.vanishes(term):
            zeros.append(term)
            continue
        for cluster in _with_parts(probe.graph, members):
            term = probe.measure(probe.graph.part(cluster))
            if probe.vanishes(term):
                zeros.append(term)
                continue
            term = probe.measure(probe.graph.part(cluster), matrices=True)
            if term.verdict(probe.tolerance) == "real" and _survives(probe, cluster, term, size):
                return term, cluster
            doubt = doubt or (term, cluster)
    if doubt is not None:
        # Too near the error, or cancelled between clusters: either way nothing more is claimed.
        term, cluster = doubt
        if not math.isfinite(term.norm):
            raise _OutOfReachError
        return Term(
            term.norm, max(term.norm, term.error_estimate), term.relative, blind=True
        ), cluster
    return max(
        zeros, key=lambda term: (term.norm / (term.error_estimate or 1), term.error_estimate)
    ), ()


def _with_parts(graph: Clusters, clusters: list[Cluster]) -> Iterator[Cluster]:
    """The clusters, and then the smaller connected ones inside them."""
    yield from clusters
    seen = set(clusters)
    for cluster in clusters:
        for size in range(len(cluster) - 1, 0, -1):
            for inner in itertools.combinations(cluster, size):
                if inner not in seen and graph.connected(inner):
                    seen.add(inner)
                    yield inner


def _survives(probe: _Probe, cluster: Cluster, term: Term, size: int) -> bool:
    """Whether a string of this cluster's term is left when all clusters are added up."""
    if size > _SUMMED_SITES and _disordered(probe.graph):
        return True
    paulis = relabelled(term.paulis or {}, cluster)
    # The widest strings lie in the fewest clusters.
    for string in sorted(paulis, key=len, reverse=True):
        weights: dict[Cluster, float] = {}
        error = 0.0
        for holder in _holders(probe.graph, string, size):
            found = probe.measure(probe.graph.part(holder), matrices=True)
            value = relabelled(found.paulis or {}, holder).get(string, 0.0)
            weights[holder] = cluster_weight(holder, value, weights)
            error += (found.error_estimate + 1e-9 * found.norm) / probe.timeline.duration
        if abs(math.fsum(weights.values())) > CLEAR * error:
            return True
    return False


@functools.lru_cache(maxsize=1)
def _disordered(graph: Clusters) -> bool:
    """Whether no two bonds or sites share a value, so that their high powers do not cancel."""
    ties = {(tuple(site for site, _ in s), abs(value)) for s, value in graph.system.terms.items()}
    return len({value for _, value in ties}) == len(ties)


def _holders(graph: Clusters, string: PauliString, size: int) -> Iterator[Cluster]:
    """The connected clusters of up to `size` sites that hold a string, smallest first."""
    support = {site for site, _ in string}
    level: list[Cluster] | None = [(string[0][0],)]
    while level:
        yield from (cluster for cluster in level if support.issubset(cluster))
        if len(level[0]) == size:
            return
        level = graph.grown(level, _MOST_CLUSTERS, upwards=False)
        if level is None:
            raise _OutOfReachError
        level = [cluster for cluster in level if len(support.union(cluster)) <= size]
