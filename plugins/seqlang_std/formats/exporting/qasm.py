"""OpenQASM 3 at the level of gates: what each pulse does on its own, and the time between."""

from __future__ import annotations

import cmath
import decimal
import math
from fractions import Fraction

import numpy as np

from seqlang import Context, LimitError, Schedule, TimedPulse, bound_system, limits
from seqlang.control.timeline import Drive
from seqlang.control.waveform import AxisWaveform
from seqlang.results.export import Export
from seqlang_std.formats.exporting.channels import require_tau


def write(schedule: Schedule, context: Context) -> Export:
    """OpenQASM 3 gates and delays, on the qubits of the model."""
    model = context.model_for(schedule)
    system = bound_system(schedule, model)
    pulses = [timed for timed in schedule.pulses if timed.angle]
    gates = sum(len(system.groups[timed.group.key]) for timed in pulses)
    if gates > limits.PULSES:
        raise LimitError(
            f"this would write {gates:,} gates, and the limit is {limits.PULSES:,}",
            hint="use fewer repeats or fewer qubits",
        )
    busy = dict.fromkeys(sorted(system.groups["all"]), Fraction(0))
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{len(busy)}] q;"]
    wires = {site: f"q[{index}]" for index, site in enumerate(busy)}

    def wait(site: int, until: Fraction) -> None:
        if until > busy[site]:
            seconds = (until - busy[site]) * require_tau(schedule, "a delay in qasm")
            lines.append(f"delay[{nanoseconds(seconds)}] {wires[site]};")

    texts = {pulse: _gate(timed) for pulse, timed in {t.pulse: t for t in pulses}.items()}
    for timed in pulses:
        for site in sorted(system.groups[timed.group.key]):
            wait(site, timed.start)
            lines.append(f"{texts[timed.pulse]} {wires[site]};")
            busy[site] = timed.start + timed.duration
    for site in busy:
        wait(site, schedule.duration)
    notes = ("gates stand for the pulses: their shapes and lengths are left to the backend",)
    facts = {"qubits": len(busy), "gates": gates, "duration": schedule.duration}
    return Export("\n".join(lines) + "\n", facts, notes, model=str(model))


def nanoseconds(seconds: Fraction) -> str:
    """A duration literal, rounded to the 17 digits that a float can hold."""
    exact = seconds * 10**9
    digits = decimal.Context(prec=17).divide(exact.numerator, exact.denominator)
    return f"{digits:f}ns"


def _gate(timed: TimedPulse) -> str:
    waveform, end = timed.waveform, np.array([1.0])
    if isinstance(waveform, AxisWaveform):
        angle, phase = float(waveform.angle_at(end)[0]), timed.phase
        if math.isclose(angle, timed.angle, rel_tol=1e-12):
            angle = timed.angle
        if timed.axis != "xy":
            return f"rz({_angle(angle if timed.axis == '+z' else -angle)})"
        quarters = phase / (math.pi / 2)
        if quarters.is_integer():
            return f"r{'xy'[int(quarters) % 2]}({_angle(angle if quarters < 2 else -angle)})"
        euler = angle, phase - math.pi / 2, math.pi / 2 - phase
    else:
        a, b = Drive("", waveform, timed.phase, timed.axis).rotation(end)[0]
        first, second = cmath.phase(a), cmath.phase(b)
        euler = 2 * math.atan2(abs(b), abs(a)), second - first, -second - first
    return f"U({', '.join(map(_angle, euler))})"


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
