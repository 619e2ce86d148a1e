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
from collections.abc import Collection
from fractions import Fraction

import attrs
import numpy as np

from seqlang import (
    ArgumentError,
    Context,
    LimitError,
    Schedule,
    System,
    TimedPulse,
    bound_system,
    limits,
)
from seqlang.control.rotations import net_rotations
from seqlang.control.timeline import Drive
from seqlang.control.waveform import AxisWaveform
from seqlang.results.export import Export
from seqlang_std.formats.exporting.channels import require_tau

_ROUNDING = 1e-12  # the relative error within which a waveform's angle is the one that was written
_NATIVE = {math.pi: "x", math.pi / 2: "sx"}
_DROPPED = 1e-5  # radians; Qiskit takes a turn of less than 2.4e-6 for the identity


@attrs.frozen
class _Gates:
    """One pulse: `halves` turns by 180 degrees and then the `rest`, about the axis at `phase`.

    A pulse about z, or about several axes, is instead the one gate `whole`.
    """

    phase: float = 0.0
    halves: int = 0
    rest: float = 0.0
    whole: str = ""

    @property
    def count(self) -> int:
        """The gates, without those that only set the phase."""
        return self.halves + bool(self.rest or self.whole)

    def line(self, wire: str) -> str:
        gates = [_NATIVE[math.pi]] * self.halves
        if self.rest or self.whole:
            gates.append(self.whole or _NATIVE.get(self.rest) or f"rx({_angle(self.rest)})")
        if self.phase:
            gates = [f"rz({_angle(-self.phase)})", *gates, f"rz({_angle(self.phase)})"]
        return " ".join(f"{gate} {wire}; barrier {wire};" for gate in gates)


def write(schedule: Schedule, context: Context) -> Export:
    """OpenQASM 3 gates and delays, on the qubits of the model."""
    model = context.model_for(schedule)
    system = bound_system(schedule, model)
    pulses = [timed for timed in schedule.pulses if not timed.pulse.idle]
    written = {pulse: _gates(timed) for pulse, timed in {t.pulse: t for t in pulses}.items()}
    gates = sum(written[t.pulse].count * len(system.groups[t.group.key]) for t in pulses)
    if gates > limits.PULSES:
        raise LimitError(
            f"this would write {gates:,} gates, and the limit is {limits.PULSES:,}",
            hint="use fewer repeats, fewer qubits or smaller angles",
        )
    busy = dict.fromkeys(sorted(system.groups["all"]), Fraction(0))
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{len(busy)}] q;"]
    wires = {site: f"q[{index}]" for index, site in enumerate(busy)}

    def wait(site: int, until: Fraction) -> None:
        if until > busy[site]:
            seconds = (until - busy[site]) * require_tau(schedule, "a delay in qasm")
            lines.append(f"delay[{nanoseconds(seconds)}] {wires[site]};")

    for timed in pulses:
        for site in sorted(system.groups[timed.group.key]):
            wait(site, timed.start)
            lines.append(written[timed.pulse].line(wires[site]))
            busy[site] = timed.start + timed.duration
    for site in busy:
        wait(site, schedule.duration)
    facts = {"qubits": len(busy), "gates": gates, "duration": schedule.duration}
    return Export("\n".join(lines) + "\n", facts, _notes(written.values()), model=str(model))


def _notes(pulses: Collection[_Gates]) -> tuple[str, ...]:
    """What the gates do not keep of these pulses."""
    applies = {
        "gates stand for the pulses: their shapes and lengths are left to the backend": True,
        "a pulse of more than 180 degrees is several gates, since a transpiler would drop or "
        "shorten it": any(pulse.count > 1 for pulse in pulses),
        "a backend that has only `x` and `sx` plays any other angle as two 90 degree pulses, "
        "which have other errors": any(p.rest and p.rest not in _NATIVE for p in pulses),
        f"a transpiler may drop a turn of less than {_DROPPED:g} radians": any(
            0 < pulse.rest < _DROPPED for pulse in pulses
        ),
        "a pulse about z is `rz`, which most backends do at once as a change of phase, or drop "
        "if it is a whole turn": any(pulse.whole.startswith("rz") for pulse in pulses),
        "a pulse about several axes is one `U` gate: only its net rotation is kept": any(
            pulse.whole.startswith("U") for pulse in pulses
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
    if not isinstance(waveform, AxisWaveform):
        return _one_gate(*Drive("", waveform, timed.phase, timed.axis).rotation(end)[0])
    if timed.pulse.detuning and timed.duration:  # a kick, with the detuning before and after it
        qubit = System(1, {}, {timed.group.key: frozenset([0])})
        return _one_gate(*net_rotations(Schedule(timed.pulse).timeline(), qubit)[0])
    angle = float(waveform.angle_at(end)[0])
    if math.isclose(angle, timed.angle, rel_tol=_ROUNDING):
        angle = timed.angle
    if timed.axis != "xy":
        return _Gates(whole=f"rz({_angle(angle if timed.axis == '+z' else -angle)})")
    phase = timed.phase if angle >= 0 else (timed.phase + math.pi) % math.tau
    quarters = round(abs(angle) / (math.pi / 2))
    if math.isclose(abs(angle), quarters * math.pi / 2, rel_tol=_ROUNDING):
        return _Gates(phase, quarters // 2, quarters % 2 * math.pi / 2)
    halves, rest = divmod(abs(angle), math.pi)
    return _Gates(phase, int(halves), rest)


def _one_gate(a: complex, b: complex) -> _Gates:
    """The `U` gate of an `su2` pair."""
    first, second = cmath.phase(a), cmath.phase(b)
    euler = 2 * math.atan2(abs(b), abs(a)), second - first, -second - first
    return _Gates(whole=f"U({', '.join(map(_angle, euler))})")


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
