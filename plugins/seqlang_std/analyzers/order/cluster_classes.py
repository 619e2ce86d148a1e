"""Sorting clusters into classes that differ only in the sizes of their couplings."""

from __future__ import annotations

import functools
import itertools
import random
from collections.abc import Hashable, Iterable

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import System
from seqlang.systems.clusters import Cluster, Clusters
from seqlang.systems.pauli import PauliString

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, as in Fibonacci hashing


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
    system = graph.system
    groups = list(system.groups.values())
    colours = [
        sum(2**k for k, x in enumerate(groups) if site in x) for site in range(system.qubits)
    ]
    supports: list[dict[Cluster, list[PauliString]]] = [{} for _ in colours]
    for string in system.terms:
        supports[string[0][0]].setdefault(tuple(site for site, _ in string), []).append(string)
    patterns: dict[Hashable, int] = {}

    @functools.cache
    def pattern(sites: tuple[int, ...]) -> int:
        """A number for the generic form of the terms on just these sites, taken in this order."""
        terms = generic(system.restricted(sites, supports[min(sites)][tuple(sorted(sites))])).terms
        return patterns.setdefault(frozenset(terms.items()), len(patterns))

    grouped: dict[Hashable, list[Cluster]] = {}
    for _, run in itertools.groupby(clusters, key=len):
        alike = list(run)
        for cluster, order in zip(alike, _standard_orders(graph, alike, colours), strict=True):
            place, inside = {site: k for k, site in enumerate(order)}.__getitem__, set(order)
            held = (x for site in order for x in supports[site] if inside.issuperset(x))
            ordered = (tuple(sorted(sites, key=place)) for sites in held)
            terms = frozenset((pattern(sites), *map(place, sites)) for sites in ordered)
            grouped.setdefault((terms, *(colours[site] for site in order)), []).append(cluster)
    return list(grouped.values())


def _standard_orders(
    graph: Clusters, clusters: list[Cluster], colours: list[int]
) -> list[list[int]]:
    """The sites of each cluster, in an order that seldom depends on how it is turned or numbered.

    Sites are marked by their groups and then, over and over, by the marks of their neighbours.
    Where this fails, two clusters of one class are merely both computed. All have the same size.
    """
    sites, qubits = np.array(clusters), len(colours)
    bonds = [site * qubits + other for site in np.unique(sites) for other in graph.neighbours[site]]
    joined = np.isin(sites[:, :, None] * qubits + sites[:, None], bonds)
    marks = np.unique(colours, return_inverse=True)[1].astype(np.uint64)[sites]
    rows, ties_before = np.arange(len(sites)), np.full(len(sites), sites.shape[1])
    for _ in range(2 * sites.shape[1]):
        own = _scrambled(marks[rows])
        own = _scrambled(own) + np.einsum("cij,cj->ci", joined[rows], own)
        order = own.argsort(axis=1, kind="stable")
        tied = np.diff(np.take_along_axis(own, order, axis=1)) == 0
        ties = tied.sum(axis=1)
        if len(stuck := np.flatnonzero(ties == ties_before)):  # a symmetry: single out one site
            own[stuck, order[stuck, tied[stuck].argmax(axis=1)]] += np.uint64(1)
            ties[stuck] -= 1
        marks[rows] = own
        rows, ties_before = rows[ties > 0], ties[ties > 0]
    orders: list[list[int]] = np.take_along_axis(sites, marks.argsort(axis=1), axis=1).tolist()
    return orders


def _scrambled(marks: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """A hash, so that the sums of different marks are different."""
    marks = (marks + np.uint64(1)) * _GOLDEN
    return (marks ^ marks >> np.uint64(32)) * _GOLDEN
