"""The weight of each connected cluster in the infidelity of a large system."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import TypeAlias

import attrs

from seqlang.control.gates import Gate
from seqlang.control.timeline import Timeline
from seqlang.numerics.threads import LEAST_BLOCKS, for_each
from seqlang.solvers.general.gate_error import gate_error, gate_error_seconds
from seqlang.solvers.toggling.propagator import exact_mismatches, exact_seconds, spectral_reach
from seqlang.systems.clusters import Cluster, Clusters, cluster_weight, fingerprint
from seqlang.systems.pauli import PauliString
from seqlang.systems.system import System

_Problem: TypeAlias = tuple[Hashable, System, Gate]
_Loss: TypeAlias = tuple[float, float, float]
"""-ln F_e, its error, and -ln(1 - leakage). NaN if F_e vanishes, and has no expansion."""

_STACK_ENTRIES = 2**14  # of the matrices that are solved together; more would not fit the cache
_CHUNK = 1024  # clusters between two reports of progress


class Weights:
    """The weights found so far, and what it takes to find more.

    Sites that the target joins are never parted: they count as one site of `graph`.

    Attributes:
        members: The sites of the system for which each site of `graph` stands.
        known: W of each cluster in -ln F_e, for the entanglement fidelity F_e.
        leaking: W of each in -ln(1 - leakage).
        errors: The numerical error of each cluster's own -ln F_e.
        negligible: An error in that which is not worth more work.
        only_phases: Whether there are no pulses, and H_S has only Z.
    """

    def __init__(self, timeline: Timeline, system: System, gain: float, target: Gate) -> None:
        self._timeline, self._gain, self._target = timeline, gain, target
        self._whole = Clusters(system)
        self.members = sorted({target.partners(site) for site in range(system.qubits)})
        self.graph = Clusters(_merged(system, self.members)) if target.joined else self._whole
        self.known: dict[Cluster, float] = {}
        self.leaking: dict[Cluster, float] = {}
        self.errors: dict[Cluster, float] = {}
        self.negligible = 0.0
        pulsed = any(step.drives for step in timeline.steps) or target.joined
        self.only_phases = system.is_diagonal and not pulsed
        self._losses: dict[Hashable, _Loss] = {}

    def _problem(self, cluster: Cluster) -> _Problem:
        """The key is equal for clusters that are the same problem, as in a uniform lattice."""
        sites = sorted(site for each in cluster for site in self.members[each])
        part, target = self._whole.part(sites), self._target.restricted(sites)
        return (fingerprint(part), target.key), part, target

    def too_slow(self, clusters: list[Cluster], seconds: float) -> bool:
        """Whether solving these clusters, each distinct one once, is expected to take longer."""
        widest = max(clusters, key=lambda cluster: sum(len(self.members[k]) for k in cluster))
        largest = self._problem(widest)[1]
        if largest.is_closed_qubits:
            each = exact_seconds(self._timeline, largest.qubits, spectral_reach(largest))
        else:
            each = gate_error_seconds(self._timeline, largest)
        if math.isinf(each) or len(clusters) * each <= seconds:
            return math.isinf(each)
        distinct = set()
        for cluster in clusters:
            distinct.add(self._problem(cluster)[0])
            if len(distinct) * each > seconds:
                return True
        return False

    def _solved(self, clusters: Sequence[Cluster]) -> Iterator[_Loss]:
        """The loss of each. Closed qubits are solved in stacks, which saves the time of Python."""
        if not clusters:
            return
        stack = max(1, _STACK_ENTRIES >> 2 * len(clusters[0]))
        closed = self._whole.system.is_closed_qubits
        chunk = min(_CHUNK, 2 * LEAST_BLOCKS * stack) if closed else 1
        for first in range(0, len(clusters), chunk):
            problems = [self._problem(cluster) for cluster in clusters[first : first + chunk]]
            alike: dict[Hashable, dict[Hashable, _Problem]] = {}
            for key, part, target in problems:
                if key not in self._losses:
                    form = target.key, *part.groups.items()
                    alike.setdefault(form, {})[key] = key, part, target
            self._solve([list(members.values()) for members in alike.values()])
            yield from (self._losses[key] for key, _, _ in problems)

    def _solve(self, alike: list[list[_Problem]]) -> None:
        """The problems of each list differ only in H_S."""
        stacks = []
        for problems in alike:
            size = max(1, _STACK_ENTRIES >> 2 * problems[0][1].qubits)
            stacks += [problems[k : k + size] for k in range(0, len(problems), size)]

        def solve(stack: list[_Problem]) -> None:
            keys, parts, (target, *_) = zip(*stack, strict=True)
            given = self._gain, target, self.negligible
            if parts[0].is_closed_qubits:
                exact = exact_mismatches(self._timeline, parts, *given)
                losses = [_loss(each.square, each.error, 0.0) for each in exact]
            else:
                found = (gate_error(self._timeline, part, *given) for part in parts)
                losses = [_loss(each.mismatch, each.error, each.leakage) for each in found]
            self._losses.update(zip(keys, losses, strict=True))

        for_each(solve, stacks)

    def of(self, clusters: Sequence[Cluster]) -> Iterator[float]:
        """W of each, less only the clusters inside that are `known`."""
        for cluster, (loss, _, _) in zip(clusters, self._solved(clusters), strict=True):
            yield cluster_weight(cluster, loss, self.known)

    def add(self, clusters: Sequence[Cluster]) -> Iterator[float]:
        """W of each, which is `known` from then on."""
        for cluster, (loss, error, leaking) in zip(clusters, self._solved(clusters), strict=True):
            self.known[cluster] = cluster_weight(cluster, loss, self.known)
            self.errors[cluster] = error
            if self._whole.system.levels:
                self.leaking[cluster] = cluster_weight(cluster, leaking, self.leaking)
            yield self.known[cluster]


def _loss(mismatch: float, error: float, leakage: float) -> _Loss:
    if mismatch > 1 - 1e-9:
        return math.nan, math.nan, math.nan
    return -math.log1p(-mismatch), error / (1 - mismatch), -math.log1p(-leakage)


def _merged(system: System, members: list[tuple[int, ...]]) -> System:
    """A system with a site for each set of `members`. It shows only how strongly they couple."""
    place = {site: k for k, sites in enumerate(members) for site in sites}
    terms: dict[PauliString, float] = {}
    for string, value in system.terms.items():
        merged = tuple((k, "Z") for k in sorted({place[site] for site, _ in string}))
        terms[merged] = terms.get(merged, 0.0) + abs(value)
    return attrs.evolve(system, qubits=len(members), terms=terms)
