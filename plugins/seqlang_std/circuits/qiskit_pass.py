"""The transpiler pass that decouples a circuit."""

from __future__ import annotations

import math
import os
import statistics
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
from qiskit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet, Target, TransformationPass, passes

from seqlang import ArgumentError, Schedule
from seqlang_std.circuits.cycles import Cycle, Rotation, compiled, cycles_of, default_cycles
from seqlang_std.circuits.placing import Filling, Hardware, place_pulses
from seqlang_std.circuits.qiskit_timing import Clock, Steps, TimedCircuit
from seqlang_std.circuits.tracks import Bond, Tracks
from seqlang_std.models.device import Calibration, from_backend, read_calibration

_OFFSET = 20e3  # hertz rms; it decides which windows are too short to need pulses
_SPACING = 3e-6  # seconds between the pulses of a long window
_TYPICAL_ZZ = 60e3  # hertz: the median on IBM's 127-qubit chips
_WORST_X_ERROR = 0.01  # a qubit whose X is worse than this is better left alone


class DecouplingNote(UserWarning):
    """Part of a circuit, or all of it, was left without pulses."""


@attrs.frozen(eq=False)
class Decoupling:
    """What the pass found and did. It is left in the property set as `seqlang`.

    Attributes:
        tick: The unit of all times here, in seconds.
        tracks: The circuit without the pulses.
        hardware: The couplings that were assumed, and the lengths of the pulses.
    """

    tick: float
    tracks: Tracks
    hardware: Hardware
    fillings: Sequence[Filling]


class Decouple(TransformationPass):  # type: ignore[misc]
    """Fill a circuit's idle windows with pulses that cancel offsets and the ZZ between neighbours.

    The circuit must be on the target's qubits and in its gates. If no earlier pass has scheduled
    it, it is scheduled as late as possible. Its action and its length stay the same.

    Args:
        target: The backend's `Target`.
        cycle: A sequence that closes, such as "XY4", or its `Schedule`. By default, pairs of pi
            pulses about +x and -x.
        spacing: A long window repeats the cycle, with pulses about this many seconds apart. By
            default as in the cycle if its times are in seconds, and otherwise 3 us.
        device: A backend, a calibration file or a `Calibration`, for the ZZ of each bond. A
            `Target` has none, so without this all bonds count as 60 kHz.
        starts_in_ground: Whether the qubits start in |0>, where they need no pulses.
    """

    def __init__(
        self,
        target: Target,
        *,
        cycle: str | Schedule | None = None,
        spacing: float | None = None,
        device: Any = None,
        starts_in_ground: bool = True,
    ) -> None:
        super().__init__()
        if not isinstance(target, Target):
            raise ArgumentError(
                "decoupling needs a `Target`, for the lengths of the gates",
                hint="give `transpile` a backend, or give the pass `backend.target`",
            )
        if not (spacing is None or (isinstance(spacing, int | float) and 0 < spacing < 1)):
            raise ArgumentError(f"`spacing` cannot be {spacing!r}", "give seconds, such as 2e-6")
        self._target, self._clock = target, Clock(target)
        self._cycles: Sequence[Cycle] = ()
        if cycle is not None:
            schedule = compiled(cycle) if isinstance(cycle, str) else cycle
            self._cycles = cycles_of(schedule)
            if schedule.tau and not spacing:
                spacing = float(schedule.duration * schedule.tau) / len(self._cycles[0].rotations)
        self._spacing, self._starts_in_ground = spacing or _SPACING, starts_in_ground
        self._zz = _couplings(target, device)

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        """The decoupled circuit, with the layout that it had."""
        if property_set is None:  # Qiskit would reuse the last one, with another circuit's times
            property_set = PropertySet()
            if circuit.layout:
                circuit.layout.write_into_property_set(property_set)
        return super().__call__(circuit, property_set)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        if reason := _why_untimed(dag):
            warnings.warn(f"seqlang added no pulses: {reason}", DecouplingNote, stacklevel=2)
            return self._apply(passes.TimeUnitConversion(target=self._target), dag)
        if not self.property_set["node_start_time"]:
            dag = self._scheduled(dag)
        starts, clock = self.property_set["node_start_time"], self._clock
        circuit = TimedCircuit(dag, starts, clock)
        tracks = circuit.tracks(self._starts_in_ground)
        cycles = self._cycles or default_cycles(all(map(self._has_free_phases, tracks)))
        native = self._native_steps(tracks, cycles)
        hardware = Hardware(
            {bond: math.tau * hertz * clock.tick for bond, hertz in self._zz.items()},
            math.tau * _OFFSET * clock.tick,
            clock.grid,
            {q: {x: self._length(each[x]) for x in each} for q, each in native.items()},
        )
        fillings = place_pulses(tracks, hardware, cycles, round(self._spacing / clock.tick))
        self.property_set["seqlang"] = Decoupling(clock.tick, tracks, hardware, fillings)
        dag, new_starts = circuit.with_pulses(fillings, native)
        starts.clear()  # Qiskit's own passes need this very object, which is not a plain dict
        for node, start in new_starts.items():
            starts[node] = start
        return dag

    def _apply(self, other: Any, dag: DAGCircuit) -> DAGCircuit:
        other.property_set = self.property_set
        changed = other.run(dag)
        return changed if other.is_transformation_pass else dag

    def _scheduled(self, dag: DAGCircuit) -> DAGCircuit:
        """Qiskit's `alap` stage without its padding, so that the length is the same."""
        target = self._target
        dag = self._apply(passes.TimeUnitConversion(target=target), dag)
        self._apply(passes.ALAPScheduleAnalysis(target=target), dag)
        self._apply(passes.InstructionDurationCheck(target=target), dag)
        if self.property_set["reschedule_required"]:
            self._apply(passes.ConstrainedReschedule(target=target), dag)
        return dag

    def _length(self, steps: Steps) -> int:
        return sum(self._clock.aligned(length) for _, length in steps)

    def _has_free_phases(self, qubit: int) -> bool:
        """Whether a pulse about -x takes no longer than one about +x."""
        plus, minus = (self._clock.steps(Rotation(math.pi, x), qubit) for x in (0, math.pi))
        return plus is None or (minus is not None and self._length(minus) <= self._length(plus))

    def _native_steps(
        self, qubits: Iterable[int], cycles: Sequence[Cycle]
    ) -> dict[int, dict[Rotation, Steps]]:
        """The gates of each rotation, for each qubit that can play them all."""
        rotations = dict.fromkeys(x for cycle in cycles for x in cycle.rotations)
        native: dict[int, dict[Rotation, Steps]] = {}
        left: dict[str, list[int]] = {}
        for qubit in qubits:
            steps = {x: s for x in rotations if (s := self._clock.steps(x, qubit)) is not None}
            x_gate = self._target["x"].get((qubit,)) if "x" in self._target else None
            if len(steps) < len(rotations) or not self._clock.can_wait(qubit):
                reason = "the backend has no timed gates for the cycle, or no delay"
            elif (getattr(x_gate, "error", None) or 0) > _WORST_X_ERROR:
                reason = f"the X gate's error is above {_WORST_X_ERROR:.0%}"
            else:
                native[qubit] = steps
                continue
            left.setdefault(reason, []).append(qubit)
        for reason, those in left.items():
            which = f"qubit{'s' if those[1:] else ''} {', '.join(map(str, those))}"
            note = f"seqlang added no pulses on {which}: {reason}"
            warnings.warn(note, DecouplingNote, stacklevel=2)
        return native


def _why_untimed(dag: DAGCircuit) -> str | None:
    """What keeps the times of a circuit's gates from being known before it runs, if anything."""
    if names := sorted({node.name for node in dag.control_flow_op_nodes()}):
        return f"the circuit has control flow (`{'`, `'.join(names)}`), whose timing is not known"
    if dag.num_stretches:
        return "the circuit has a `stretch`, whose length is not known"
    return None


def _couplings(target: Target, device: Any) -> dict[Bond, float]:
    """The ZZ of each bond in hertz. One that is not known counts as the median of the others."""
    if isinstance(device, str | os.PathLike):
        device = read_calibration(device)
    elif device is not None and not isinstance(device, Calibration):
        device = from_backend(device)
    pairs = {(min(pair), max(pair)) for pair in target.qargs or () if pair and len(pair) == 2}
    rates: dict[Bond, float | None] = dict.fromkeys(pairs)
    if device is not None:
        rates |= {bond.pair: bond.zz for bond in device.bonds}
    known = [rate for rate in rates.values() if rate is not None]
    typical = statistics.median(known) if known else _TYPICAL_ZZ
    return {pair: typical if rate is None else rate for pair, rate in sorted(rates.items())}
