"""Runs of infidelities: as the slot shrinks, and as the system grows."""

from __future__ import annotations

import collections
import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import attrs

from seqlang import (
    AnalysisError,
    ArgumentError,
    LimitError,
    Model,
    Progress,
    Schedule,
    System,
    bound_system,
    sample_graph,
)
from seqlang.control.gates import Gate
from seqlang.control.rotations import closes, net_rotations
from seqlang.systems.lattice import Graph
from seqlang_std.analyzers.fidelity.experiment import Experiment
from seqlang_std.analyzers.fidelity.methods import estimate
from seqlang_std.analyzers.order.series import of_finite_system
from seqlang_std.common.cycle import closed_cycle
from seqlang_std.common.notes import size_notes

# The most that the couplings turn one qubit in a cycle at the longest slot, in radians of H t.
# This is just outside the asymptotic regime, which leaves high orders room above rounding.
_LARGEST_PHASE = 4.0
# Past _SMALL qubits each point is slow, so a few are chosen by a trial on the first sites.
_SMALL, _TRIAL_SITES, _CHOSEN = 8, 5, 4
_HALVINGS, _ENOUGH, _RETRIES = 12, 8, 4
_DEFAULT_SIZES = (4, 8, 16, 32, 64, 128)


Target = Callable[[Graph], Gate | None]
"""The intended gate on a piece of the model, if the user gave one."""


@attrs.frozen
class Point:
    """An infidelity at `x`, a slot length or a number of qubits, after `cycles` of the sequence."""

    x: float
    cycles: int
    infidelity: float
    error: float

    @property
    def clear(self) -> bool:
        """Whether it is known to a per cent."""
        return self.infidelity > 100 * self.error

    @property
    def rounded(self) -> bool:
        """Whether it is lost in rounding, and not in the error of a method for strong couplings."""
        return not self.clear and self.error < 1e-14


@attrs.frozen
class Run:
    """Points in the order in which they approach the limit. `time` is the total, if it is fixed."""

    points: list[Point]
    time: float | None
    notes: list[str]


def _infidelity(schedule: Schedule, system: System, target: Gate | None) -> tuple[float, float]:
    """1 - F and its error; without a target, against what the pulses do alone."""
    # Decay and higher levels do not scale with the couplings.
    timeline, system = schedule.timeline(), attrs.evolve(system, decay={}, levels={})
    gate = (
        target.restricted(range(system.qubits)) if target else Gate(net_rotations(timeline, system))
    )
    experiment = Experiment(timeline, system, gate, ())
    found = estimate(experiment, 1.0, "auto", lambda done, total: None)
    return found.infidelity, found.error


def proven_order(schedule: Schedule, model: Model, most: int) -> int:
    """How far, up to `most`, `order` proves the terms zero on the system of `against_slot`."""
    system = bound_system(schedule, model)
    try:
        found = of_finite_system(closed_cycle(schedule, system)[0], system, most, 0.0)
    except LimitError:
        return 0
    return sum(term.vanishes() for term in found.terms)


def _local_strength(system: System) -> float:
    """The largest sum of the couplings that touch one site."""
    at_site: dict[int, float] = collections.defaultdict(float)
    for string, value in system.terms.items():
        for site, _ in string:
            at_site[site] += abs(value)
    return max(at_site.values(), default=0.0)


def against_slot(
    schedule: Schedule, model: Model, time: Fraction | None, target: Target, progress: Progress
) -> Run:
    """Halve the slot again and again, and double the cycles if the sequence closes.

    A slot of s times the source's is the same as couplings of s times the model's.
    """
    graph = sample_graph(schedule, model)
    system = bound_system(schedule, model, graph)
    strength = _local_strength(system)
    if not (strength and schedule.duration):
        raise AnalysisError(
            "nothing acts between the pulses here: the model is zero, or no time passes",
            hint="give the model a coupling, and `ideal` pulses some delays",
        )
    cycle, repeats = closed_cycle(schedule, system)
    closed = closes(net_rotations(cycle, system))
    length, copies = float(schedule.duration), 1
    longest = _LARGEST_PHASE / strength / cycle.duration
    notes, gate = size_notes(model, graph.size), target(graph)
    if gate and closed and time is None:
        time = schedule.duration  # the couplings make the gate in just this time
    if not closed:
        if gate and gate.joined:
            raise ArgumentError(
                "this sequence does not close, so no shorter slot makes the same two-qubit gate",
                hint="scale the cycle that makes the coupling act, without the pulses around it",
            )
        if time is not None:
            raise ArgumentError(
                "this sequence does not close, so it cannot be repeated to fill a fixed time",
                hint="leave out `--time`, or write a cycle that returns to the identity",
            )
        notes.append("the sequence does not close, so it is played once and the time shrinks too")
    elif time is not None:
        copies = 2 ** max(0, math.ceil(math.log2(float(time) / length / longest)))
        longest = float(time) / length / copies

    first = _trial_size(schedule, graph, gate)

    def at(shorter: int, first: int | None = first) -> Point:
        slot, count = longest / shorter, copies * shorter if closed else 1
        part = system if first is None else system.restricted(range(first))
        return Point(
            slot, repeats * count, *_infidelity(schedule.repeat(count), part.scaled(slot), gate)
        )

    # The error of many cycles leaves saturation only at a slot as many times shorter.
    halvings = _HALVINGS + (repeats * copies).bit_length() - 1
    points = _descent(at, halvings, progress)
    # A very high order is lost in rounding at once, and shows only at longer slots.
    for _ in range(_RETRIES if time is None else 0):
        if points[-1].rounded and sum(point.clear for point in points) < _ENOUGH - 2:
            longest *= 2
            points = _descent(at, halvings, progress)
    if first is not None:
        safe = [point for point in points if point.infidelity > 1e3 * point.error] or points[:1]
        chosen, points = safe[-_CHOSEN:], []
        for point in chosen:
            progress(len(points), len(chosen))
            points.append(at(round(longest / point.x), None))
    return Run(points, copies * length * longest if closed else None, notes)


def _trial_size(schedule: Schedule, graph: Graph, gate: Gate | None) -> int | None:
    """The first sites on which to try out a large system, if so few hold every group."""
    if graph.size <= _SMALL:
        return None
    last = [graph.colours.index(colour) for colour in set(graph.colours)]
    last += [max(group.sites) for group in schedule.groups if group.sites]
    last += [max(sites) for sites in gate.joined] if gate else []
    size = max(_TRIAL_SITES, max(last) + 1)
    return size if size <= _SMALL else None


def _descent(at: Callable[[int], Point], halvings: int, progress: Progress) -> list[Point]:
    """The points at slots 1, 2, 4, ... times shorter, until they are lost in rounding."""
    points = [at(1)]
    while len(points) <= halvings and not points[-1].rounded:
        progress(len(points), halvings + 1)
        try:
            points.append(at(2 ** len(points)))
        except LimitError:
            break
    # A high order reaches rounding within a few halvings, and needs points between them.
    if len(points) < _ENOUGH:
        points += [at(3 * 2**k) for k in range(len(points) - 2)]
    return sorted(points, key=lambda point: -point.x)


def against_qubits(
    schedule: Schedule,
    model: Model,
    sizes: Sequence[int] | None,
    target: Target,
    progress: Progress,
) -> Run:
    """Play the sequence as it is on ever larger pieces of the model's lattice."""
    layout = model.layout()
    lattice = layout.lattice if isinstance(layout, Graph) else layout
    if lattice is None:
        raise ArgumentError(
            f"the model `{model}` is not on a lattice, so it has no other size",
            hint="use one such as `xxz(fields=z)`, with no coupling given as a list",
        )
    named = max((max(group.sites) for group in schedule.groups if group.sites), default=0)
    chosen = sorted(set(sizes or [n for n in _DEFAULT_SIZES if n > named] or [named + 1]))
    points, notes = [], []
    for size in chosen:
        piece = lattice.piece(size)
        try:
            system = bound_system(schedule, model, piece)
            points.append(Point(size, 1, *_infidelity(schedule, system, target(piece))))
        except (LimitError, AnalysisError) as error:
            if not points:
                raise
            notes.append(f"stopped before {size} qubits: {error.message}")
            break
        progress(len(points), len(chosen))
    return Run(points, float(schedule.duration), notes)
