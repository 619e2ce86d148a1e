"""Connected clusters of a system's sites, where two sites are neighbours if a term joins them."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Collection, Container, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

import attrs

from seqlang.systems.pauli import PauliString
from seqlang.systems.system import System

__all__ = ["Cluster", "Clusters", "cluster_weight", "fingerprint", "multiplicities"]

Cluster: TypeAlias = tuple[int, ...]
"""Sites, in ascending order."""


class Clusters:
    """The coupling graph of a system, indexed so that no question about a cluster reads it all."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.neighbours: list[set[int]] = [set() for _ in range(system.qubits)]
        self.widest_term = max(map(len, system.terms), default=1)
        self._starting: list[list[PauliString]] = [[] for _ in range(system.qubits)]
        for string in system.terms:
            self._starting[string[0][0]].append(string)
            for site, _ in string:
                self.neighbours[site].update(other for other, _ in string if other != site)

    def around(self, cluster: Cluster) -> set[int]:
        """The sites next to a cluster."""
        return set().union(*(self.neighbours[site] for site in cluster)).difference(cluster)

    def strongest_neighbours(self, site: int, most: int) -> list[int]:
        """Up to `most` neighbours of a site, by the size of the terms that join them to it."""
        neighbours = sorted(self.neighbours[site])
        if len(neighbours) > most:
            coupling = dict.fromkeys(neighbours, 0.0)
            for string in (s for start in (site, *neighbours) for s in self._starting[start]):
                if site in (sites := dict(string).keys()):
                    for other in sites - {site}:
                        coupling[other] += abs(self.system.terms[string])
            neighbours.sort(key=lambda other: -coupling[other])
        return neighbours[:most]

    def shortest_loop(self, site: int, most: int) -> int:
        """The bonds of the shortest loop through a site, or `most` if it has none with fewer."""
        # For each site that is reached: by way of which neighbour, and in how many bonds.
        paths = {neighbour: (neighbour, 1) for neighbour in self.neighbours[site]}
        waiting = collections.deque(paths)
        while waiting and 2 * paths[waiting[0]][1] + 1 < most:
            way, bonds = paths[here := waiting.popleft()]
            for other in self.neighbours[here] - {site}:
                if other not in paths:
                    paths[other] = way, bonds + 1
                    waiting.append(other)
                elif paths[other][0] != way:
                    most = min(most, bonds + 1 + paths[other][1])
        return most

    def connected(self, sites: Cluster) -> bool:
        """Whether the sites form one cluster."""
        reached = sites[:1]
        while more := self.around(reached).intersection(sites):
            reached += tuple(more)
        return len(reached) == len(sites)

    def grown(
        self, clusters: Iterable[Cluster], most: int, *, upwards: bool = True
    ) -> list[Cluster] | None:
        """Every cluster with one site more, or None if there are more than `most`.

        With `upwards`, each keeps its lowest site, so that all that start on a site grow from it.
        """
        larger: set[Cluster] = set()
        for cluster in clusters:
            lowest = cluster[0] if upwards else -1
            larger.update(tuple(sorted((*cluster, s))) for s in self.around(cluster) if s > lowest)
            if len(larger) > most:
                return None
        return sorted(larger)

    def part(self, sites: Sequence[int]) -> System:
        """The system on these sites alone, renumbered from 0 in the order given."""
        return self.system.restricted(sites, (s for site in sites for s in self._starting[site]))


def fingerprint(system: System) -> Hashable:
    """A key that is equal for equal systems. It is made of every field, whatever they are.

    Args:
        system: Any finite system.

    Returns:
        A value for use as the key of a dict.
    """
    fields = attrs.astuple(system, recurse=False)
    return tuple(frozenset(x.items()) if isinstance(x, Mapping) else x for x in fields)


def _inside(cluster: Cluster, clusters: Container[Cluster]) -> Iterator[Cluster]:
    """Those of `clusters` that are smaller than one, and lie within it."""
    for size in range(1, len(cluster)):
        yield from (inner for inner in itertools.combinations(cluster, size) if inner in clusters)


def cluster_weight(cluster: Cluster, value: float, weights: Mapping[Cluster, float]) -> float:
    """W(C) = P(C) - sum of W(C') over the clusters C' inside C: what needs every site of C.

    Args:
        cluster: C.
        value: P(C), for a quantity P that adds up over parts that are not coupled.
        weights: W of the smaller clusters, in the unit of P. Any that is left out counts as zero.

    Returns:
        W(C).
    """
    return value - sum(weights[inner] for inner in _inside(cluster, weights))


def multiplicities(clusters: Collection[Cluster]) -> dict[Cluster, int]:
    """The whole numbers m(C) for which sum W(C) = sum m(C) P(C), by inclusion and exclusion.

    Args:
        clusters: The clusters over which both sums run.

    Returns:
        m of each cluster for which it is not zero, the largest clusters first.

    >>> multiplicities([(0,), (1,), (2,), (0, 1), (1, 2)])
    {(0, 1): 1, (1, 2): 1, (1,): -1}
    """
    counts = dict.fromkeys(sorted(clusters, key=lambda sites: (-len(sites), sites)), 1)
    for cluster, count in counts.items():
        if count:
            for inner in _inside(cluster, counts):
                counts[inner] -= count
    return {cluster: count for cluster, count in counts.items() if count}
