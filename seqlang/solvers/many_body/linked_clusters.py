"""The fidelity of a large system, from its small connected clusters.

L = -ln |tr V / N|^2 adds up over parts that are not coupled. It is therefore a sum of weights over
connected clusters, W(C) = L(C) - the weights of the clusters inside C, and for weak couplings the
weights fall quickly with size.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Hashable

import attrs
import numpy as np

from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Complex, Real
from seqlang.solvers.toggling.propagator import exact_mismatch, exact_seconds, spectral_reach
from seqlang.systems.clusters import Cluster, Clusters, cluster_weight, fingerprint, multiplicities
from seqlang.systems.system import System

__all__ = ["Expansion", "linked_expansion"]

_LARGEST = 8
# The relative error at which to stop, and the most at which an answer is still given.
_GOAL, _ACCEPTABLE = 5e-3, 0.1
# The time to spend on one more size: to reach the goal, and to get any answer at all.
_POLISH_SECONDS, _RESCUE_SECONDS = 15.0, 100.0
_SAMPLE = 32  # clusters of the next size that are solved, to see what that size would add
_LARGEST_STAR = 7  # a site and its six neighbours, as on the triangular lattice
_MARGIN = 3  # on what a sample or a star shows, for the clusters that it does not show
_MOST_CLUSTERS = 200_000


@attrs.frozen(eq=False)
class Expansion:
    """The expansion as far as it was taken.

    Attributes:
        partial_sums: L from clusters of up to 1, 2, ... sites.
        error: The estimated error of the last; infinite if the weights were not seen to fall.
        by_site: L, with the weight of each cluster shared among its sites.
    """

    partial_sums: tuple[float, ...]
    error: float
    converged: bool
    by_site: Real


@attrs.define
class _Weights:
    """The weights found so far, and what it takes to find more."""

    timeline: Timeline
    graph: Clusters
    gain: float
    target: Complex
    known: dict[Cluster, float] = attrs.Factory(dict)
    _losses: dict[Hashable, tuple[float, float]] = attrs.Factory(dict)

    def key(self, cluster: Cluster) -> Hashable:
        """Equal for clusters that are the same problem, as in a uniform lattice."""
        return fingerprint(self.graph.part(cluster)), self.target[list(cluster)].tobytes()

    def too_slow(self, clusters: list[Cluster], seconds: float) -> bool:
        """Whether solving these clusters, each distinct one once, is expected to take longer."""
        largest = self.graph.part(max(clusters, key=len))
        each = exact_seconds(self.timeline, largest.qubits, spectral_reach(largest))
        return len(clusters) * each > seconds and len(set(map(self.key, clusters))) * each > seconds

    def of(self, cluster: Cluster) -> tuple[float, float]:
        """W, and the numerical error of L. W is NaN if tr V vanishes, where L has no expansion."""
        key = self.key(cluster)
        if key not in self._losses:
            part, target = self.graph.part(cluster), self.target[list(cluster)]
            found = exact_mismatch(self.timeline, part, self.gain, target)
            if found.square > 1 - 1e-9:
                return math.nan, math.nan
            self._losses[key] = -math.log1p(-found.square), found.error / (1 - found.square)
        loss, error = self._losses[key]
        return cluster_weight(cluster, loss, self.known), error


def linked_expansion(
    timeline: Timeline,
    system: System,
    gain: float,
    target: Complex,
    progress: Callable[[int, int], None],
    seconds: float = math.inf,
) -> Expansion:
    """L = -ln |tr(target^+ U) / N|^2 as the sum of W(C) over ever larger connected clusters C.

    It rests on the cluster theorem (Pryadko and Sengupta, Sec. II C).

    Args:
        timeline: The pulses, with times in slots.
        system: H_S, in radians per slot, and the sites of each group. It may have no bath.
        gain: 1 + f, the factor on the amplitude of every pulse.
        target: The intended rotation of each site, as `su2` pairs: (qubits, 2).
        progress: Called with the work done and the work in all.
        seconds: No size of cluster is begun that is expected to take longer.

    Returns:
        The partial sums of L, and the error of the last.
    """
    graph = Clusters(system)
    weights = _Weights(timeline, graph, gain, target)
    allowance = max(1.0, system.qubits / 1000)  # the time may grow as the system does
    errors: dict[Cluster, float] = {}
    sums: list[float] = []
    steps: list[float] = []
    error, rounding, by_site = math.inf, 0.0, np.zeros(system.qubits)
    touching = np.zeros((_LARGEST + 1, system.qubits))  # the total |W| at each site, by size
    on_short_loops = list(filter(graph.on_short_loop, range(system.qubits)))
    level: list[Cluster] | None = [(site,) for site in range(system.qubits)]
    while level and len(level[0]) <= _LARGEST:
        size = len(level[0])
        acceptable = bool(sums) and error <= _ACCEPTABLE * sums[-1]
        patience = min(seconds, (_POLISH_SECONDS if acceptable else _RESCUE_SECONDS) * allowance)
        if weights.too_slow(level, patience):
            break
        for done, cluster in enumerate(level, start=1):
            weights.known[cluster], errors[cluster] = weights.of(cluster)
            if math.isnan(errors[cluster]):
                return Expansion(tuple(sums), math.inf, False, by_site)
            by_site[list(cluster)] += weights.known[cluster] / size
            touching[size, list(cluster)] += abs(weights.known[cluster])
            progress(done, len(level))
        sums.append(math.fsum(weights.known.values()))
        steps.append(math.fsum(abs(weights.known[cluster]) for cluster in level))
        rounding = math.fsum(
            abs(m) * errors[cluster] for cluster, m in multiplicities(errors).items()
        )
        level = graph.grown(level, int(_MOST_CLUSTERS * allowance))
        if level == []:  # every coupled part has been solved whole
            error = rounding
        elif size >= graph.widest_term + 2:
            error = rounding + _remainder(steps, rounding, weights, level)
            error += _missed_in_loops(touching[: size + 1], on_short_loops)
            if error <= max(_ACCEPTABLE * sums[-1], 10 * rounding):
                error += _missed_in_stars(weights, size, min(seconds, _RESCUE_SECONDS * allowance))
            if sums[-1] > rounding and error <= _GOAL * sums[-1]:
                break
    converged = bool(sums) and error <= max(_ACCEPTABLE * sums[-1], 10 * rounding)
    return Expansion(tuple(sums), error, converged, by_site)


def _remainder(
    steps: list[float], rounding: float, weights: _Weights, following: list[Cluster] | None
) -> float:
    """What larger clusters may add, from the total |W| of each size so far.

    The last step bounds the rest if steps at least halve. It may be small by accident, so a seeded
    sample of the next size is solved as well.
    """
    previous, last = steps[-2:]
    if last > max(previous / 2, rounding):
        return math.inf
    if following is None or len(following[0]) > _LARGEST:
        return last
    sample = random.Random(0).sample(following, min(len(following), _SAMPLE))
    ahead = len(following) / len(sample) * math.fsum(abs(weights.of(c)[0]) for c in sample)
    return max(last, _MARGIN * ahead) if ahead <= max(previous / 2, 3 * rounding) else math.inf


def _missed_in_loops(touching: Real, on_short_loops: list[int]) -> float:
    """What larger clusters with a loop of bonds may add. They are too rare for a sample to show.

    `touching` is the total |W| of the clusters at each site, by their size: (size + 1, sites).
    `on_short_loops` are the sites that lie on a loop of three or four bonds.
    """
    sizes = np.arange(2, len(touching))
    # The loss of a site that varies with its neighbours. Its own error interferes with theirs.
    coupled = (1 / sizes) @ touching[2:]
    varying = coupled + 2 * np.sqrt(touching[1] * coupled)
    # A loop can count although all clusters inside it cancel. Its weight is about that loss to the
    # power of half its length. Three stars around a hexagon reach past any size that is solved.
    bare = 2 * np.sum(varying ** min(3, len(touching) / 2))
    # Two clusters that overlap can close a short loop, whose weight is about the product of theirs.
    unseen = np.add.outer(sizes, sizes) - 1 > sizes[-1]
    near = touching[2:, on_short_loops]
    return float(bare + _MARGIN * np.sum(near @ near.T * unseen) / 2)


def _missed_in_stars(weights: _Weights, size: int, seconds: float) -> float:
    """What clusters of more than `size` sites add within the stars: each site with its neighbours.

    A good sequence leaves a qubit an error that is a high power of the field of all its neighbours.
    Most of that shows only in the whole star, however small the weights of its parts are.
    """
    graph = weights.graph
    stars: dict[Cluster, float] = {}
    for site, neighbours in enumerate(graph.neighbours):
        if len(neighbours) >= size:
            kept = graph.strongest_neighbours(site, max(size, _LARGEST_STAR - 1))
            # A star that is cut short holds only a share of its clusters of the next size.
            share = math.comb(len(kept), size) / math.comb(len(neighbours), size)
            star = tuple(sorted((site, *kept)))
            stars[star] = stars.get(star, 0.0) + 1 / share
    if stars and weights.too_slow(list(stars), seconds):
        return math.inf
    missed = math.fsum(count * abs(weights.of(star)[0]) for star, count in stars.items())
    return math.inf if math.isnan(missed) else _MARGIN * missed
