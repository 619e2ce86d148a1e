"""The fidelity of a large system, from its small connected clusters.

L = -ln F_e, for the entanglement fidelity F_e = |tr V / N|^2, adds up over parts that are not
coupled. It is therefore a sum of weights over connected clusters, W(C) = L(C) - the weights of the
clusters inside C, and for weak couplings the weights fall quickly with size. So does
-ln(1 - leakage).

Decay changes the weight of a cluster only by about that weight times the chance of a decay. So the
costly Lindblad equation is solved for the smallest clusters, and the larger ones are left closed.
"""

from __future__ import annotations

import itertools
import math
import operator
import random
from collections.abc import Callable, Iterable, Mapping

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import limits
from seqlang.control.gates import Gate
from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Complex, Real
from seqlang.solvers.many_body.cluster_weights import Weights
from seqlang.systems.clusters import Cluster, multiplicities
from seqlang.systems.system import System

__all__ = ["Expansion", "linked_expansion"]

_LARGEST = 8
# The relative error at which to stop, and the most at which an answer is still given.
_GOAL, _ACCEPTABLE = 5e-3, 0.1
# The time to spend on one more size: to reach the goal, and to get any answer at all.
_POLISH_SECONDS, _RESCUE_SECONDS = 15.0, 100.0
_STALLED_SECONDS = 1.0  # the same, where one more size is not expected to lower the estimate
_NEGLIGIBLE = 1e-7  # of the loss of one relaxing site: no larger cluster is solved more finely
_SAMPLE = 32  # clusters of the next size that are solved, to see what that size would add
_LARGEST_STAR = 7  # a site and its six neighbours, as on the triangular lattice
_MARGIN = 3  # on what a sample or a star shows, for the clusters that it does not show
_LONG_LOOP = 12  # sites, as on the heavy-hex lattice
_MOST_CLUSTERS = 200_000


@attrs.frozen(eq=False)
class Expansion:
    """The expansion as far as it was taken.

    Attributes:
        partial_sums: L from clusters of up to 1, 2, ... sites.
        error: The estimated error of the last; infinite if the weights were not seen to fall.
        by_site: L, with the weight of each cluster shared among its sites.
        leaking: -ln(1 - leakage), and its estimated error.
    """

    partial_sums: tuple[float, ...]
    error: float
    converged: bool
    by_site: Real
    leaking: tuple[float, float] = (0.0, 0.0)


Progress = Callable[[int, int], None]


def linked_expansion(
    timeline: Timeline,
    system: System,
    gain: float,
    target: Complex | Gate,
    progress: Progress,
    seconds: float = math.inf,
) -> Expansion:
    """L = -ln |tr(target^+ U) / N|^2 as the sum of W(C) over ever larger connected clusters C.

    It rests on the cluster theorem (Pryadko and Sengupta, Sec. II C).

    Args:
        timeline: The pulses, with times in slots.
        system: H_S, in radians per slot, the decay, the higher levels, and the sites of each group.
            It may have no bath.
        gain: 1 + f, the factor on the amplitude of every pulse.
        target: The intended gate, or the rotation of each site as `su2` pairs: (qubits, 2).
        progress: Called with the work done and the work in all.
        seconds: No size of cluster is begun that is expected to take longer.

    Returns:
        The partial sums of L, and the error of the last.
    """
    closed = Weights(timeline, attrs.evolve(system, decay={}), gain, Gate.of(target))
    relaxing = Weights(timeline, system, gain, Gate.of(target)) if system.decay else None
    allowance = max(1.0, system.qubits / 1000)  # the time may grow as the system does

    def patience(acceptable: bool) -> float:
        return min(seconds, (_POLISH_SECONDS if acceptable else _RESCUE_SECONDS) * allowance)

    sites = [(site,) for site in range(len(closed.members))]
    of_sites = math.fsum(relaxing.add(sites)) if relaxing else 0.0
    for weights in filter(None, (closed, relaxing)):
        weights.negligible = _NEGLIGIBLE * of_sites / len(sites)
    # With decay no other method takes a small chip, so its closed part may be solved whole.
    largest = limits.DENSE_QUBITS if relaxing and system.qubits <= limits.DENSE_QUBITS else _LARGEST
    reach = largest, int(_MOST_CLUSTERS * allowance)
    error = (
        math.inf if math.isnan(of_sites) else _expand(closed, of_sites, patience, reach, progress)
    )
    if relaxing and math.isfinite(error):
        error += _add_decay(closed, relaxing, patience, progress)
    known = {**closed.known, **(relaxing.known if relaxing else {})}
    known = {cluster: weight for cluster, weight in known.items() if not math.isnan(weight)}
    sums = np.cumsum(_by_size(known, math.fsum)).tolist()
    rounding = sum(_rounding(weights) for weights in (closed, relaxing) if weights)
    by_site = np.zeros(system.qubits)
    for cluster, weight in known.items():
        members = [site for each in cluster for site in closed.members[each]]
        by_site[members] += weight / len(members)
    converged = bool(sums) and error <= max(_ACCEPTABLE * sums[-1], 10 * rounding)
    return Expansion(tuple(sums), error, converged, by_site, _leaking(closed, relaxing))


def _by_size(
    weights: Mapping[Cluster, float], total: Callable[[list[float]], float]
) -> list[float]:
    """The `total` of the weights of the clusters of 1, 2, ... sites."""
    sizes: dict[int, list[float]] = {}
    for cluster, weight in weights.items():
        sizes.setdefault(len(cluster), []).append(weight)
    return [total(sizes[size]) for size in sorted(sizes)]


def _step(weights: Iterable[float]) -> float:
    return math.fsum(map(abs, weights))


def _rounding(weights: Weights) -> float:
    errors = weights.errors
    return math.fsum(abs(m) * errors[cluster] for cluster, m in multiplicities(errors).items())


def _added(weights: Weights, level: list[Cluster], progress: Progress) -> bool:
    """Add the clusters of one size. It stops, and is false, at one that has no weight."""
    for done, weight in enumerate(weights.add(level), start=1):
        if math.isnan(weight):
            return False
        progress(done, len(level))
    return True


def _expand(
    weights: Weights,
    least: float,
    patience: Callable[[bool], float],
    reach: tuple[int, int],
    progress: Progress,
) -> float:
    """Add ever larger clusters, and give the error of their sum. L is about `least` or more.

    `reach` is the largest size, and the most clusters of one size.
    """
    graph, (largest, most) = weights.graph, reach
    steps: list[float] = []
    error, total, in_loops = math.inf, 0.0, math.inf
    touching = np.zeros((largest + 1, len(weights.members)))  # the total |W| at each site, by size
    loops = np.array([graph.shortest_loop(k, _LONG_LOOP) for k in range(len(weights.members))])
    level: list[Cluster] | None = [(site,) for site in range(len(weights.members))]
    while level and len(level[0]) <= largest:
        size = len(level[0])
        if weights.too_slow(level, patience(error <= _ACCEPTABLE * total)):
            break
        if not _added(weights, level, progress):
            return math.inf
        added = [abs(weights.known[cluster]) for cluster in level]
        np.add.at(touching[size], np.array(level), np.array(added)[:, None])
        total = max(least, math.fsum(weights.known.values()))
        steps.append(math.fsum(added))
        rounding, earlier = _rounding(weights), error
        level = graph.grown(level, most)
        if level == []:  # every coupled part has been solved whole
            error = rounding
        elif size >= graph.widest_term + 2:
            before = in_loops
            in_loops = _missed_in_loops(touching[: size + 1], loops, weights.only_phases)
            error = rounding + _remainder(steps, rounding, weights, level) + in_loops
            if error <= max(_ACCEPTABLE * total, 10 * rounding):
                error += _missed_in_stars(weights, size, patience(False))
            if math.isinf(error) and steps[-1] <= earlier:  # then the earlier estimate has held
                error = earlier + steps[-1]
            if total > rounding and error <= _GOAL * total:
                break
            if math.isinf(error) and steps[-1] > max(steps[-2], len(weights.members)):
                break  # the weights still rise, and have passed 1 for each site
            # Most of the estimate is for loops that no size reaches, and that part no longer falls.
            stalled = before <= in_loops and error <= min(2 * in_loops, _ACCEPTABLE * total)
            if stalled and level and weights.too_slow(level, _STALLED_SECONDS):
                break
    return error


def _add_decay(
    closed: Weights, relaxing: Weights, patience: Callable[[bool], float], progress: Progress
) -> float:
    """Solve ever larger clusters with their decay, and give the error that the others leave."""
    # What the decay adds to the L of each site by itself.
    alone = {
        cluster[0]: abs(weight - closed.known[cluster])
        for cluster, weight in relaxing.known.items()
    }
    steps, error = [math.fsum(alone.values())], math.inf
    for size in itertools.count(2):
        total = math.fsum({**closed.known, **relaxing.known}.values())
        level = [cluster for cluster in closed.known if len(cluster) == size]
        if not any(map(closed.graph.around, (x for x in closed.known if len(x) == size - 1))):
            return _rounding(relaxing)
        if not level or error <= _GOAL * total / 2:
            break
        if relaxing.too_slow(level, patience(error <= _ACCEPTABLE * total)):
            break
        if not _added(relaxing, level, progress):
            return math.inf
        steps.append(_step(relaxing.known[cluster] - closed.known[cluster] for cluster in level))
        # The last step bounds the rest if steps at least halve, unless it is small by accident.
        larger = _step(
            weight * min(1.0, sum(alone[site] for site in cluster))
            for cluster, weight in closed.known.items()
            if len(cluster) > size
        )
        rounding = _rounding(relaxing)
        falling = size >= closed.graph.widest_term and steps[-1] <= max(steps[-2] / 2, rounding)
        error = rounding + steps[-1] + _MARGIN * larger if falling else math.inf
    return error


def _leaking(closed: Weights, relaxing: Weights | None) -> tuple[float, float]:
    """-ln(1 - leakage) and its error: the last size that was added, and rounding."""
    leaking, error = dict(closed.leaking), 0.0
    for weights in filter(None, (closed, relaxing)):
        if weights.leaking:
            changes = {
                x: w - (weights is relaxing) * leaking[x] for x, w in weights.leaking.items()
            }
            largest = max(map(len, changes))
            if any(weights.graph.around(x) for x in changes if len(x) == largest):
                error += _by_size(changes, _step)[-1]
            leaking, error = leaking | weights.leaking, error + _rounding(weights)
    return math.fsum(leaking.values()), error


def _remainder(
    steps: list[float], rounding: float, weights: Weights, following: list[Cluster] | None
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
    if weights.too_slow(sample, math.inf):
        return math.inf
    ahead = len(following) / len(sample) * _step(weights.of(sample))
    return max(last, _MARGIN * ahead) if ahead <= max(previous / 2, 3 * rounding) else math.inf


def _missed_in_loops(touching: Real, loops: NDArray[np.intp], only_phases: bool) -> float:
    """What larger clusters with a loop of bonds may add. They are too rare for a sample to show.

    `touching` is the total |W| of the clusters at each site, by their size: (size + 1, sites).
    `loops` is the number of bonds in the shortest loop through each site.
    """
    sizes = np.arange(2, len(touching))
    # The loss of a site that varies with its neighbours. Its own error interferes with theirs.
    # Between phases alone, that already shows in the weights.
    coupled = (1 / sizes) @ touching[2:]
    varying = coupled if only_phases else coupled + 2 * np.sqrt(touching[1] * coupled)
    # A loop can count although all clusters inside it cancel. Its weight is about that loss to the
    # power of half its length. Three stars around a hexagon reach past any size that is solved.
    # Where all loops are long, the power is raised by only one, which leaves a margin.
    bare = 2 * np.sum(varying ** (min(3, len(touching) / 2) + (loops == _LONG_LOOP)))
    # Two clusters that overlap can close a short loop, whose weight is about the product of theirs.
    unseen = np.add.outer(sizes, sizes) - 1 > sizes[-1]
    near = touching[2:, loops <= 4]
    return float(bare + _MARGIN * np.sum(near @ near.T * unseen) / 2)


def _missed_in_stars(weights: Weights, size: int, seconds: float) -> float:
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
    missed = _step(map(operator.mul, stars.values(), weights.of(list(stars))))
    return math.inf if math.isnan(missed) else _MARGIN * missed
