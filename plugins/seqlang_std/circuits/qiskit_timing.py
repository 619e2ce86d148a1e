"""From a scheduled Qiskit circuit to tracks, and back again with the pulses in it."""

from __future__ import annotations

import functools
import math
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
from qiskit.circuit import Delay, Gate
from qiskit.circuit.library import XGate
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import Target

from seqlang_std.circuits.cycles import Rotation
from seqlang_std.circuits.placing import Filling
from seqlang_std.circuits.qiskit_gates import activities, closing_phase, native_gates, seconds
from seqlang_std.circuits.tracks import Segment, Tracks, filled

_TICK = 1e-12  # seconds, for a target without a clock
_FLIP = XGate().to_matrix()  # ECR leaves its echo in place, and CX undoes it

Steps = list[tuple[Gate, int]]
"""Gates in playing order, each with its length in ticks."""


@attrs.frozen(eq=False)
class Clock:
    """A target's times in whole ticks: its `dt`, or picoseconds if it has none."""

    target: Target

    @functools.cached_property
    def tick(self) -> float:
        return float(self.target.dt or _TICK)

    @functools.cached_property
    def grid(self) -> int:
        """The step that suits both the start of a gate and the length of a delay."""
        target = self.target
        return math.lcm(target.pulse_alignment, target.granularity) if target.dt else 1

    def ticks(self, time: float) -> int:
        """A time from Qiskit's scheduling, which is in `dt` or else in seconds."""
        return round(time if self.target.dt else time / _TICK)

    def qiskit_time(self, ticks: int) -> float:
        return ticks if self.target.dt else ticks * _TICK

    def length(self, name: str, qubits: tuple[int, ...]) -> int:
        return round((seconds(self.target, name, qubits) or 0) / self.tick)

    def aligned(self, ticks: int) -> int:
        """The next point of the grid."""
        return -(-ticks // self.grid) * self.grid

    def can_wait(self, qubit: int) -> bool:
        return bool(self.target.instruction_supported("delay", (qubit,)))

    def steps(self, rotation: Rotation, qubit: int) -> Steps | None:
        """The target's gates for a rotation, if it has such."""
        gates = native_gates(rotation, qubit, self.target)
        return None if gates is None else [(x, self.length(x.name, (qubit,))) for x in gates]


class TimedCircuit:
    """The operations of a scheduled circuit, with their qubits and times. A delay is only a gap."""

    def __init__(self, dag: DAGCircuit, starts: Mapping[DAGOpNode, float], clock: Clock) -> None:
        self._dag, self._clock = dag, clock
        self._operations: list[tuple[DAGOpNode, tuple[int, ...], int, int]] = []
        self._length = 0
        number = {bit: index for index, bit in enumerate(dag.qubits)}
        length_of = functools.cache(clock.length)
        free = [0] * len(number)
        for node in dag.topological_op_nodes():
            qubits, start = tuple(number[bit] for bit in node.qargs), clock.ticks(starts[node])
            if node.name == "delay":
                end = start + clock.ticks(node.op.duration)
            else:
                length = length_of(node.name, qubits)
                # Qiskit does not move a barrier when it moves the gate before it onto the grid.
                if (ready := max((free[qubit] for qubit in qubits), default=0)) > start:
                    start = clock.aligned(ready) if length else ready
                end = start + length
                self._operations.append((node, qubits, start, end))
                for qubit in qubits:
                    free[qubit] = end
            self._length = max(self._length, end)

    def tracks(self, starts_in_ground: bool) -> Tracks:
        """What each qubit does. One that no gate touches is left out."""
        segments: dict[int, list[Segment]] = {}
        used: set[int] = set()
        activities_of = functools.cache(functools.partial(activities, target=self._clock.target))
        for node, qubits, start, end in self._operations:
            unitary = node.matrix if len(qubits) == 1 and node.is_standard_gate() else None
            for qubit, activity in zip(qubits, activities_of(node.name, qubits), strict=True):
                own = _FLIP if (node.name, activity) == ("ecr", "control") else unitary
                segments.setdefault(qubit, []).append(Segment(start, end, activity, own, qubits))
            if node.name != "barrier":
                used.update(qubits)
        return {q: filled(segments[q], self._length, starts_in_ground) for q in sorted(used)}

    def with_pulses(
        self, fillings: Iterable[Filling], native: Mapping[int, Mapping[Rotation, Steps]]
    ) -> tuple[DAGCircuit, dict[DAGOpNode, float]]:
        """A new circuit with the pulses and with delays in all gaps, and its start times."""
        writer = _Writer(self._dag.copy_empty_like(), self._clock, native)
        pending: list[deque[Filling]] = [deque() for _ in self._dag.qubits]
        for filling in fillings:
            pending[filling.qubit].append(filling)

        def fill(qubit: int, until: int) -> None:
            while pending[qubit] and pending[qubit][0].window < until:
                writer.play(pending[qubit].popleft())
            writer.wait(qubit, until)

        for node, qubits, start, end in self._operations:
            for qubit in qubits:
                fill(qubit, start)
            writer.append(node.op, qubits, start, end, node.cargs)
        for qubit in range(len(pending)):
            fill(qubit, self._length)
        writer.dag.global_phase -= math.remainder(writer.added_phase, math.tau)
        return writer.dag, writer.starts


class _Writer:
    """Appends to a circuit, and keeps its times and the global phase that the pulses bring."""

    def __init__(
        self, dag: DAGCircuit, clock: Clock, native: Mapping[int, Mapping[Rotation, Steps]]
    ) -> None:
        self.dag, self._bits, self._clock, self._native = dag, dag.qubits, clock, native
        self.starts: dict[DAGOpNode, float] = {}
        self.added_phase = 0.0
        self._free = [0] * len(self._bits)
        self._phases: dict[tuple[int, ...], float] = {}
        self._can_wait = functools.cache(clock.can_wait)
        self._unit = "dt" if clock.target.dt else "s"

    def append(
        self, operation: Any, qubits: tuple[int, ...], start: int, end: int, cargs: Any = ()
    ) -> None:
        qargs = [self._bits[qubit] for qubit in qubits]
        node = self.dag.apply_operation_back(operation, qargs, cargs, check=False)
        self.starts[node] = self._clock.qiskit_time(start)
        for qubit in qubits:
            self._free[qubit] = end

    def wait(self, qubit: int, until: int) -> None:
        if until > (start := self._free[qubit]) and self._can_wait(qubit):
            delay = Delay(self._clock.qiskit_time(until - start), self._unit)
            self.append(delay, (qubit,), start, until)

    def play(self, filling: Filling) -> None:
        qubit = filling.qubit
        pulses = [self._native[qubit][rotation] for rotation in filling.rotations]
        gates = [gate for steps in pulses for gate, _ in steps]
        if (key := tuple(map(id, gates))) not in self._phases:  # qubits share their gate objects
            self._phases[key] = closing_phase(gates)
        self.added_phase += self._phases[key]
        for start, steps in zip(filling.starts, pulses, strict=True):
            for gate, length in steps:
                self.wait(qubit, start)
                self.append(gate, (qubit,), start, start + length)
                start += self._clock.aligned(length)
