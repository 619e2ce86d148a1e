"""OpenQASM 3 at the level of gates: what each pulse does on its own, and the time between.

A transpiler keeps only a circuit's net rotation, and a sequence is all about the rest. So a barrier
follows each gate, and each pulse is written as hardware plays it: a turn about x, of at most 180
degrees, between two changes of phase. Qiskit would drop a whole turn even between barriers, and
play `ry(pi)` and `rx(-pi)` about +x.
"""

from __future__ import annotations

import cmath
import decimal
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path

import attrs
import numpy as np

from seqlang import (
    ArgumentError,
    Context,
    LimitError,
    Model,
    Pulse,
    Schedule,
    System,
    Time,
    TimedPulse,
    bound_system,
    limits,
)
from seqlang.control.drag import DragWaveform
from seqlang.control.rotations import net_rotations
from seqlang.control.timeline import Drive
from seqlang.control.waveform import AxisWaveform
from seqlang.results.export import Export
from seqlang.systems.lattice import Graph
from seqlang_std.formats.exporting.backend_timing import (
    Timing,
    device_in,
    require_qubits,
)
from seqlang_std.formats.exporting.channels import require_tau

_ROUNDING = 1e-12  # the relative error within which a waveform's angle is the one that was written
_NATIVE = {math.pi: "x", math.pi / 2: "sx"}
_DROPPED = 1e-5  # radians; Qiskit takes a turn of less than 2.4e-6 for the identity
_UNNOTICED = 1e-6  # ticks; a calibration's `dt` is a rounded float
_UNTIMED = (
    "gates stand for the pulses: their shapes and lengths are left to the backend; to keep the "
    "duration, give `--device` or `--x-length`"
)


@attrs.frozen
class _Gates:
    """One pulse: `halves` turns by 180 degrees and then the `rest`, about the axis at `phase`.

    A pulse about z is instead a turn by `z`, and one about several axes the `U` gate with the
    angles `euler`.
    """

    phase: float = 0.0
    halves: int = 0
    rest: float = 0.0
    z: float | None = None
    euler: tuple[float, float, float] | None = None

    @property
    def count(self) -> int:
        """The gates, without those that only set the phase."""
        return self.halves + bool(self.rest or self.euler or self.z is not None)

    def names(self, native: bool = False) -> list[str]:
        """The gates in order. `native` ones are only `x`, `sx` and `rz`, of known lengths."""
        gates, euler = [_NATIVE[math.pi]] * self.halves, self.euler
        if self.z is not None:
            gates.append(f"rz({_angle(self.z)})")
        elif self.rest in _NATIVE or (self.rest and not native):
            gates.append(_NATIVE.get(self.rest) or f"rx({_angle(self.rest)})")
        elif self.rest:
            euler = self.rest, -math.pi / 2, math.pi / 2
        if euler and native:
            first, between, last = map(_angle, (euler[2], euler[0] + math.pi, euler[1] + math.pi))
            gates += [f"rz({first})", "sx", f"rz({between})", "sx", f"rz({last})"]
        elif euler:
            gates.append(f"U({', '.join(map(_angle, euler))})")
        if self.phase:
            gates = [f"rz({_angle(-self.phase)})", *gates, f"rz({_angle(self.phase)})"]
        return gates


def write(
    schedule: Schedule,
    context: Context,
    *,
    device: Path | object | None = None,
    qubits: tuple[int, ...] | None = None,
    dt: Time | None = None,
    alignment: int | None = None,
    x_length: Time | None = None,
    sx_length: Time | None = None,
) -> Export:
    """OpenQASM 3 gates and delays on the qubits of the model, timed for a backend if one is given.

    Args:
        device: A calibration with the backend's clock and gate lengths, so that the sequence keeps
            its duration; by default that of a `device(...)` model. From Python, also a backend.
        qubits: The backend's number for each qubit; by default those of a `device(...)` model.
        dt: The period of the backend's clock.
        alignment: Gates start at multiples of this many dt.
        x_length: The length of the backend's x gate.
        sx_length: The length of its sx gate, if that differs.
    """
    model = context.model_for(schedule)
    groups, own = bound_system(schedule, model, _sized(model, qubits)).groups, device_in(model)
    sites = sorted(groups["all"])
    chip = own.calibration if own and device is None else device
    numbers = qubits or (own and own.site_labels) or range(len(sites))
    require_qubits(numbers, len(sites))
    pulses = [timed for timed in schedule.pulses if not timed.pulse.idle]
    written = {pulse: _gates(timed) for pulse, timed in {t.pulse: t for t in pulses}.items()}
    gates = sum(written[t.pulse].count * len(groups[t.group.key]) for t in pulses)
    if gates > limits.PULSES:
        raise LimitError(
            f"this would write {gates:,} gates, and the limit is {limits.PULSES:,}",
            hint="use fewer repeats, fewer qubits or smaller angles",
        )
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";']
    facts = {"qubits": len(sites), "gates": gates, "duration": schedule.duration}
    notes = _notes(written.values())
    if physical := bool(qubits) or chip is not None:
        notes += (
            'the qubits are the backend\'s own: transpile with `layout_method="trivial"`, or '
            "Qiskit moves the sequence to others",
        )
    else:
        lines.append(f"qubit[{len(sites)}] q;")
    wires = {
        site: f"${n}" if physical else f"q[{n}]" for site, n in zip(sites, numbers, strict=True)
    }
    timing, by_hand = None, any(x is not None for x in (dt, alignment, x_length, sx_length))
    if chip is not None or by_hand:
        timing = Timing.of(
            schedule,
            numbers,
            chip,
            dt=dt,
            alignment=alignment,
            x_length=x_length,
            sx_length=sx_length,
        )
    if not timing or not (timing.lengths or by_hand or device is not None):
        lines += _untimed(schedule, pulses, written, groups, wires)
        return Export("\n".join(lines) + "\n", facts, (_UNTIMED, *notes), model=str(model))
    names, shift = {pulse: each.names(native=True) for pulse, each in written.items()}, Fraction(0)
    for site, number in zip(sites, numbers, strict=True):
        played = [timed for timed in pulses if site in groups[timed.group.key]]
        statements, moved = _timed(timing, number, wires[site], played, names)
        lines += statements
        shift = max(shift, moved)
    facts |= {"duration": timing.end * timing.tick, "largest_shift": shift * timing.tick}
    return Export(
        "\n".join(lines) + "\n", facts, (*_timing_notes(timing, shift), *notes), model=str(model)
    )


def _sized(model: Model, qubits: Sequence[int] | None) -> Graph | None:
    """As many sites as there are `qubits`, unless the model has a size of its own."""
    if not qubits or isinstance(layout := model.layout(), Graph):
        return None
    return layout.piece(len(qubits)) if layout else Graph.alternating(len(qubits))


def _played(gate: str, wire: str) -> str:
    return f"{gate} {wire}; barrier {wire};"


def _untimed(
    schedule: Schedule,
    pulses: Sequence[TimedPulse],
    written: Mapping[Pulse, _Gates],
    groups: Mapping[str, frozenset[int]],
    wires: Mapping[int, str],
) -> Iterator[str]:
    """A line for each pulse on each qubit, and the schedule's own idle times between them."""
    busy = dict.fromkeys(wires, Fraction(0))
    names = {pulse: gates.names() for pulse, gates in written.items()}

    def wait(site: int, until: Fraction) -> Iterator[str]:
        if until > busy[site]:
            seconds = (until - busy[site]) * require_tau(schedule, "a delay in qasm")
            yield f"delay[{nanoseconds(seconds)}] {wires[site]};"

    for timed in pulses:
        for site in sorted(groups[timed.group.key]):
            yield from wait(site, timed.start)
            yield " ".join(_played(gate, wires[site]) for gate in names[timed.pulse])
            busy[site] = timed.start + timed.duration
    for site in busy:
        yield from wait(site, schedule.duration)


def _timed(
    timing: Timing,
    qubit: int,
    wire: str,
    pulses: Sequence[TimedPulse],
    names: Mapping[Pulse, Sequence[str]],
) -> tuple[list[str], Fraction]:
    """The lines of one qubit, and the most ticks by which gates are off their pulse's centre."""
    lines, busy, shift = [], 0, Fraction(0)

    def wait(until: int) -> list[str]:
        seconds = (until - busy) * timing.tick * require_tau(timing.schedule, "qasm")
        length = f"{until - busy}dt" if timing.clocked else nanoseconds(seconds)
        return [f"delay[{length}] {wire};"] if until > busy else []

    rooms = [sum(timing.room(qubit, gate) for gate in names[timed.pulse]) for timed in pulses]
    for timed, start in zip(pulses, timing.starts(pulses, rooms), strict=True):
        lines += wait(start)
        busy, now, line = start, start, []
        for gate in names[timed.pulse]:
            if length := timing.length(qubit, gate):
                line += wait(now)
                busy, now = now + length, now + timing.room(qubit, gate)
            line.append(_played(gate, wire))
        lines.append(" ".join(line))
        shift = max(shift, abs(Fraction(start + busy, 2) - timing.centre(timed)))
    return [*lines, *wait(timing.end)], shift


def _timing_notes(timing: Timing, shift: Fraction) -> Iterator[str]:
    """What the backend's grid and gates changed."""
    yield "the backend's gates stand for the pulses, and the delays allow for their lengths"
    if shift > timing.step:
        yield (
            "gates are too long to be centred on their pulses, and were moved by up to "
            f"{timing.time(shift)}"
        )
    elif shift > _UNNOTICED:
        grid = timing.time(timing.step)
        yield f"rounding to the grid of {grid} moved gates by up to {timing.time(shift)}"
    exact = timing.schedule.duration / timing.tick
    if abs(timing.end - exact) > _UNNOTICED:
        wanted, lasts = timing.time(exact), timing.time(timing.end)
        yield f"{wanted} is not on the grid: the circuit lasts {lasts}"
    if not timing.clocked:
        yield "the backend's clock is not known, so a transpiler will round each delay; give `--dt`"


def _notes(pulses: Collection[_Gates]) -> tuple[str, ...]:
    """What the gates do not keep of these pulses."""
    applies = {
        "a pulse of more than 180 degrees is several gates, since a transpiler would drop or "
        "shorten it": any(pulse.count > 1 for pulse in pulses),
        "a backend that has only `x` and `sx` plays any other angle as two 90 degree pulses, "
        "which have other errors": any(p.rest and p.rest not in _NATIVE for p in pulses),
        f"a transpiler may drop a turn of less than {_DROPPED:g} radians": any(
            0 < pulse.rest < _DROPPED for pulse in pulses
        ),
        "a pulse about z is `rz`, which most backends do at once as a change of phase, or drop "
        "if it is a whole turn": any(pulse.z is not None for pulse in pulses),
        "a pulse about several axes becomes one gate: only its net rotation is kept": any(
            pulse.euler for pulse in pulses
        ),
    }
    return tuple(note for note, needed in applies.items() if needed)


def nanoseconds(seconds: Fraction) -> str:
    """A duration literal, rounded to the 17 digits that a float can hold."""
    exact = seconds * 10**9
    digits = decimal.Context(prec=17).divide(exact.numerator, exact.denominator)
    return f"{digits:f}ns"


def _gates(timed: TimedPulse) -> _Gates:
    waveform, end = timed.waveform, np.array([1.0])
    if timed.pulse.carrier and waveform.highest_frequency:
        raise ArgumentError(
            "qasm cannot express a pulse on a `carrier`: a gate has no frequency",
            "use `--format openpulse`, or leave the carrier out",
            timed.pulse.span,
        )
    if isinstance(waveform, DragWaveform):  # the backend's own gate has its own DRAG
        waveform = waveform.original
    if not isinstance(waveform, AxisWaveform):
        return _one_gate(*Drive("", waveform, timed.phase, timed.axis).rotation(end)[0])
    if timed.pulse.detuning and timed.duration:  # a kick, with the detuning before and after it
        qubit = System(1, {}, {timed.group.key: frozenset([0])})
        return _one_gate(*net_rotations(Schedule(timed.pulse).timeline(), qubit)[0])
    angle = float(waveform.angle_at(end)[0])
    if math.isclose(angle, timed.angle, rel_tol=_ROUNDING):
        angle = timed.angle
    if timed.axis != "xy":
        return _Gates(z=angle if timed.axis == "+z" else -angle)
    phase = timed.phase if angle >= 0 else (timed.phase + math.pi) % math.tau
    quarters = round(abs(angle) / (math.pi / 2))
    if math.isclose(abs(angle), quarters * math.pi / 2, rel_tol=_ROUNDING):
        return _Gates(phase, quarters // 2, quarters % 2 * math.pi / 2)
    halves, rest = divmod(abs(angle), math.pi)
    return _Gates(phase, int(halves), rest)


def _one_gate(a: complex, b: complex) -> _Gates:
    """The `U` gate of an `su2` pair."""
    first, second = cmath.phase(a), cmath.phase(b)
    return _Gates(euler=(2 * math.atan2(abs(b), abs(a)), second - first, -second - first))


def _angle(radians: float) -> str:
    """Such as `pi/2` for an exact multiple of pi/n with n <= 360, and otherwise every digit."""
    multiple = Fraction(radians / math.pi).limit_denominator(360)
    if (
        not multiple
        or abs(multiple) > 1000
        or abs(multiple * math.pi - radians) > 2 * math.ulp(radians)
    ):
        return repr(radians + 0.0)
    factor = {1: "", -1: "-"}.get(multiple.numerator, f"{multiple.numerator}*")
    return f"{factor}pi" if multiple.denominator == 1 else f"{factor}pi/{multiple.denominator}"
