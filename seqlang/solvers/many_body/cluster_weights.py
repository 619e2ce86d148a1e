"""The weight of each connected cluster in the infidelity of a large system."""

from __future__ import annotations

import math
from collections.abc import Hashable

import attrs

from seqlang.control.gates import Gate
from seqlang.control.timeline import Timeline
from seqlang.solvers.general.gate_error import gate_error, gate_error_seconds
from seqlang.solvers.toggling.propagator import exact_mismatch, exact_seconds, spectral_reach
from seqlang.systems.clusters import Cluster, Clusters, cluster_weight, fingerprint
from seqlang.systems.pauli import PauliString
from seqlang.systems.system import System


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
        self._losses: dict[Hashable, tuple[float, float, float]] = {}

    def _problem(self, cluster: Cluster) -> tuple[Hashable, System, Gate]:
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
        return len({self._problem(cluster)[0] for cluster in clusters}) * each > seconds

    def _solved(self, cluster: Cluster) -> tuple[float, float, float]:
        """-ln F_e, its error, and -ln(1 - leakage). NaN if F_e vanishes, and has no expansion."""
        key, part, target = self._problem(cluster)
        if key not in self._losses:
            if part.is_closed_qubits:
                exact = exact_mismatch(self._timeline, part, self._gain, target, self.negligible)
                mismatch, error, leakage = exact.square, exact.error, 0.0
            else:
                found = gate_error(self._timeline, part, self._gain, target, self.negligible)
                mismatch, error, leakage = found.mismatch, found.error, found.leakage
            if mismatch > 1 - 1e-9:
                return math.nan, math.nan, math.nan
            loss = -math.log1p(-mismatch)
            self._losses[key] = loss, error / (1 - mismatch), -math.log1p(-leakage)
        return self._losses[key]

    def of(self, cluster: Cluster) -> float:
        """W, less only the clusters inside that are `known`."""
        return cluster_weight(cluster, self._solved(cluster)[0], self.known)

    def add(self, cluster: Cluster) -> float:
        """W, which is `known` from now on."""
        loss, self.errors[cluster], leaking = self._solved(cluster)
        self.known[cluster] = cluster_weight(cluster, loss, self.known)
        if self._whole.system.levels:
            self.leaking[cluster] = cluster_weight(cluster, leaking, self.leaking)
        return self.known[cluster]


def _merged(system: System, members: list[tuple[int, ...]]) -> System:
    """A system with a site for each set of `members`. It shows only how strongly they couple."""
    place = {site: k for k, sites in enumerate(members) for site in sites}
    terms: dict[PauliString, float] = {}
    for string, value in system.terms.items():
        merged = tuple((k, "Z") for k in sorted({place[site] for site, _ in string}))
        terms[merged] = terms.get(merged, 0.0) + abs(value)
    return attrs.evolve(system, qubits=len(members), terms=terms)
