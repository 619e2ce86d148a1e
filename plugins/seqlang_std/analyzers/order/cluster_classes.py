"""Sorting clusters into classes that differ only in the sizes of their couplings."""

from __future__ import annotations

import random
from collections.abc import Hashable, Iterable

import attrs

from seqlang import System
from seqlang.systems.clusters import Cluster, Clusters, fingerprint


def generic(system: System, size: float = 1.0) -> System:
    """The system with seeded random couplings near `size`. Ties on one bond, as in XX + YY, stay.

    Each R_k is a polynomial in the couplings, so if it vanishes here, it vanishes for all values.
    """
    draw = random.Random(0).random
    drawn: dict[Hashable, float] = {}
    terms = {}
    for string, value in sorted(system.terms.items()):
        tie = (tuple(site for site, _ in string), abs(value))
        if tie not in drawn:
            drawn[tie] = size * (0.5 + draw()) * (1 if value > 0 else -1)
        terms[string] = drawn[tie] * (1 if value > 0 else -1)
    return attrs.evolve(system, terms=terms)


def cluster_classes(graph: Clusters, clusters: Iterable[Cluster]) -> list[list[Cluster]]:
    """The clusters, grouped so that those together have the same generic system."""
    alike: dict[Hashable, list[Cluster]] = {}
    for cluster in clusters:
        alike.setdefault(fingerprint(generic(graph.part(cluster))), []).append(cluster)
    grouped: dict[Hashable, list[Cluster]] = {}
    for members in alike.values():
        part = graph.part(_standard_order(graph, members[0]))
        grouped.setdefault(fingerprint(generic(part)), []).extend(members)
    return list(grouped.values())


def _standard_order(graph: Clusters, cluster: Cluster) -> list[int]:
    """The sites in an order that seldom depends on how the cluster is turned or numbered.

    Sites are told apart by their groups and then, over and over, by their neighbours. Where this
    fails, two clusters of one class are merely both computed.
    """
    groups = graph.system.groups.values()
    near = {site: graph.neighbours[site].intersection(cluster) for site in cluster}
    rank = {s: sum(2**k for k, sites in enumerate(groups) if s in sites) for s in cluster}
    while (count := len(set(rank.values()))) < len(cluster):
        marks = {s: (rank[s], *sorted(rank[other] for other in near[s])) for s in cluster}
        if len(set(marks.values())) == count:  # a symmetry: single out one of its sites
            tied = [s for s in cluster if list(marks.values()).count(marks[s]) > 1]
            first = min(tied, key=marks.__getitem__)
            marks[first] += (-1,)
        ordered = sorted(set(marks.values()))
        rank = {site: ordered.index(mark) for site, mark in marks.items()}
    return sorted(cluster, key=rank.__getitem__)
