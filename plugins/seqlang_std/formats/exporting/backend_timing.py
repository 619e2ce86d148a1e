"""A backend's qubits, clock and gate lengths, and the times at which gates stand for pulses."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import attrs
import numpy as np

from seqlang import ArgumentError, Model, Schedule, TimedPulse
from seqlang.units import time_text
from seqlang_std.formats.exporting.channels import require_tau
from seqlang_std.models.device import Device, Qubit

_PICOSECOND = Fraction(1, 10**12)  # the tick, where the backend's clock is not known
_MOST_TICKS = 2**52  # those that a float still counts one by one


def device_in(model: Model | None) -> Device | None:
    """The `device(...)` that a model is, or that is a part of it."""
    return next((x for x in getattr(model, "parts", [model]) if isinstance(x, Device)), None)


def require_qubits(numbers: Sequence[int], count: int) -> None:
    """Refuse a list that is not one physical qubit for each of `count` sites."""
    if len(numbers) != count or len(set(numbers)) != count or min(numbers) < 0:
        raise ArgumentError(
            f"`qubits` must be {count} different number{'' if count == 1 else 's'} from 0 up, "
            "one for each driven site of the model",
            hint='write them like `--qubits "[4, 5]"`',
        )


@attrs.frozen
class Timing:
    """When a backend can play gates.

    Attributes:
        schedule: The sequence that is to be played.
        tick: The period of the clock, in slots.
        clocked: Whether that is the backend's own `dt`.
        step: Gates start at multiples of this many ticks, and the sequence ends at one.
        lengths: The ticks of `x` and `sx` on each qubit. Other gates take no time.
    """

    schedule: Schedule
    tick: Fraction
    clocked: bool
    step: int
    lengths: Mapping[int, Mapping[str, int]]

    @classmethod
    def of(
        cls,
        schedule: Schedule,
        qubits: Sequence[int],
        calibration: object,
        *,
        dt: Fraction | None = None,
        alignment: int | None = None,
        x_length: Fraction | None = None,
        sx_length: Fraction | None = None,
    ) -> Timing:
        """The timing in a file or a backend, if any. Given values, in slots, come first."""
        given = {"dt": dt, "alignment": alignment, "x_length": x_length, "sx_length": sx_length}
        for name, value in given.items():
            if value is not None and value <= 0:
                raise ArgumentError(f"`{name}` must be positive", "take it from the backend")
        tau = require_tau(schedule, "qasm with a backend's timing")

        def slots(seconds: float | None) -> Fraction | None:
            return Fraction(seconds) / tau if seconds else None

        chip = None
        if calibration is not None:
            chip = Device(calibration, tau, qubits, relaxation=False, zz=0.0).calibration
        reported = {qubit.number: qubit for qubit in chip.qubits} if chip else {}
        dt = dt or slots(chip.dt if chip else None)
        if alignment and not dt:
            raise ArgumentError("`alignment` counts periods of the clock", "give `--dt` too")
        if chip and dt and not alignment:  # the end is aligned for a measurement to follow
            alignment = math.lcm(chip.pulse_alignment or 1, chip.acquire_alignment or 1)
        tick, lengths = dt or _PICOSECOND / tau, {}
        if schedule.duration > _MOST_TICKS * tick:
            raise ArgumentError("the sequence lasts too many periods of the clock", "check `--dt`")
        for number in qubits:
            qubit = reported.get(number, Qubit(number))
            x = x_length or slots(qubit.x_length)
            sx = sx_length or slots(qubit.sx_length)
            if either := x or sx:
                ticks = (max(1, round((length or either) / tick)) for length in (x, sx))
                lengths[number] = dict(zip(("x", "sx"), ticks, strict=True))
        return cls(schedule, tick, bool(dt), alignment or 1, lengths)

    @property
    def end(self) -> int:
        """The tick at which the sequence is over."""
        return self._nearest(self.schedule.duration / self.tick)

    def _nearest(self, ticks: Fraction) -> int:
        return math.floor(ticks / self.step + Fraction(1, 2)) * self.step

    def length(self, qubit: int, gate: str) -> int:
        """The ticks that a gate lasts."""
        if gate in ("x", "sx") and qubit not in self.lengths:
            raise ArgumentError(
                f"the length of the gates on qubit {qubit} is not known",
                hint="give it as in `--x-length 32ns`, or give a calibration with `--device`",
            )
        return self.lengths.get(qubit, {}).get(gate, 0)

    def room(self, qubit: int, gate: str) -> int:
        """The ticks from the start of a gate until the next may start."""
        return (length := self.length(qubit, gate)) + -length % self.step

    def starts(self, pulses: Sequence[TimedPulse], rooms: Sequence[int]) -> list[int]:
        """The ticks at which the gates of one qubit's pulses start, if they take these `rooms`.

        Each is centred on its pulse. Gates that would overlap, or stick out at either end, move by
        the least sum of squares: the idle time before a gate cannot fall from one to the next, so
        that is an isotonic regression.
        """
        from scipy.optimize import isotonic_regression

        before = list(itertools.accumulate(rooms, initial=0))
        if before[-1] > self.end:
            late = next(p for p, t in zip(pulses, before[1:], strict=True) if t > self.end)
            raise ArgumentError(
                f"this pulse does not fit: the backend's gates take {self.time(before[-1])} on its "
                f"qubit, and the sequence lasts {self.time(self.end)}",
                "allow more time, or use fewer pulses",
                late.pulse.span,
            )
        wanted = [
            self._nearest(self.centre(timed) - Fraction(room, 2) - busy) // self.step
            for timed, room, busy in zip(pulses, rooms, before, strict=False)
        ]
        idle = np.floor(isotonic_regression(np.array(wanted, dtype=float)).x + 0.5)
        idle = idle.clip(0, (self.end - before[-1]) // self.step)
        return [int(steps) * self.step + busy for steps, busy in zip(idle, before, strict=False)]

    def centre(self, timed: TimedPulse) -> Fraction:
        """The middle of a pulse, in ticks."""
        return (timed.start + timed.duration / 2) / self.tick

    def time(self, ticks: Fraction | int) -> str:
        """A time for a person."""
        return time_text(ticks * self.tick, self.schedule.tau, digits=6)
