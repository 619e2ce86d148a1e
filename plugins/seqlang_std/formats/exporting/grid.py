"""Pulses on a grid of samples. Edges are rounded from the start, so no rounding adds up."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

import attrs
import numpy as np

from seqlang import ArgumentError, LimitError, Schedule, TimedPulse, limits
from seqlang.control import su2
from seqlang.control.piecewise_constant import is_stepwise, piecewise_constant
from seqlang.control.timeline import drive_axes
from seqlang.control.waveform import AxisWaveform, Waveform
from seqlang.numerics.arrays import Complex, Real
from seqlang.schedule.walks import distinct_pulses
from seqlang.units import rate_text, time_text
from seqlang_std.formats.exporting.channels import (
    Channel,
    advance_notes,
    as_drive,
    mean_fields,
    require_finite_field,
    require_resolved,
    require_tau,
)

_RATE = re.compile(
    r"([0-9]{1,30}/[0-9]{1,30}|(?:[0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})(?:[eE][-+]?[0-9]{1,2})?)"
    r"\s*(?:([kMG]?)(Hz|S/s|Sa/s|SPS|sps))?"
)
_COARSE = 32  # a smooth pulse with fewer samples than this gets a note
_UNNOTICED = Fraction(1, 10**9)  # a shift of so small a part of a sample is not reported


def samples_per_slot(text: str, schedule: Schedule) -> Fraction:
    """A sample rate such as `2.4GS/s` or `500MHz`, exactly. A bare number counts per slot."""
    match = _RATE.fullmatch(text.strip())
    if not match or re.search("/0+$", match[1]) or not Fraction(match[1]):
        raise ArgumentError(
            f"`{text[:40]}` is not a sample rate",
            hint="write it like `1GHz` or `2.4GS/s`, or as a bare number of samples per slot",
        )
    if not match[3]:
        return Fraction(match[1])
    per_second: Fraction = Fraction(match[1]) * 1000 ** ("", *"kMG").index(match[2])
    return per_second * require_tau(schedule, f"the sample rate {text}")


def require_samples(count: int) -> None:
    """Refuse more samples than a file should hold."""
    if count > limits.GRID_POINTS:
        raise LimitError(
            f"this would write {count:,} samples, and the limit is {limits.GRID_POINTS:,}",
            hint="lower the sample rate (a bare number counts per slot, so write `1GHz` for 1e9 a "
            "second), or export one cycle and repeat it on the instrument",
        )


@attrs.frozen
class Placed:
    """A pulse that takes the samples from `first` up to `last`. A virtual Z has no waveform.

    In a loop, it is played this many `times`.
    """

    timed: TimedPulse
    first: int
    last: int
    times: int = 1


@attrs.frozen
class Grid:
    """A schedule at `rate` samples per slot, in the format of that name."""

    schedule: Schedule
    rate: Fraction
    format: str

    def __attrs_post_init__(self) -> None:
        if not self.schedule.duration:
            raise ArgumentError(
                f"{self.format} cannot express a sequence that takes no time",
                hint="give its pulses a real shape, such as `--shape rect`",
            )
        if not (1e-100 < self.rate < 1e100 and 1e-100 < (self.schedule.tau or 1) < 1e100):
            raise ArgumentError("the length of a sample is out of range", "check the units")

    def nearest(self, time: Fraction) -> int:
        """The number of the sample that starts nearest to `time`, in slots."""
        return math.floor(time * self.rate + Fraction(1, 2))

    @property
    def count(self) -> int:
        return max(1, self.nearest(self.schedule.duration))

    def place(self, channel: Channel, virtual_z: bool = False) -> list[Placed]:
        """The pulses on the grid. One that rounding would lose gets a sample of its own."""
        placed: list[Placed] = []
        free, count = 0, self.count
        for timed in channel.pulses:
            if timed.axis == "xy":
                placed.append(self.place_between(timed, free, count))
            else:
                self.require_virtual(timed, virtual_z)
                first = max(free, self.nearest(timed.start))
                placed.append(Placed(timed, first, first))
            free = placed[-1].last
        return placed

    def place_between(self, timed: TimedPulse, free: int, end: int | None = None) -> Placed:
        """A pulse in the xy plane, no earlier than the sample `free` and over by `end`."""
        require_finite_field(timed, self.format)
        first, last = self.nearest(timed.start), self.nearest(timed.start + timed.duration)
        end = last + 1 if end is None else end
        if first == last:
            middle = math.floor((timed.start + timed.duration / 2) * self.rate)
            first = min(max(free, middle), end - 1, last)
            last = first + 1
        first = max(first, free)
        if not first < last <= end:
            held = distinct_pulses(self.schedule.root)
            shortest = min(p.duration for p in held if p.duration and not p.idle)
            raise ArgumentError(
                f"this pulse gets no sample of {self.time(1 / self.rate)} to itself",
                f"take at least one sample per {self.time(shortest)}, and better 30",
                timed.pulse.span,
            )
        require_resolved(timed, last - first, self.format, "the sample rate")
        return Placed(timed, first, last)

    def require_virtual(self, timed: TimedPulse, allowed: bool = True) -> float:
        """The signed angle of a pulse about z that a change of phase can stand for."""
        if not (allowed and isinstance(waveform := timed.waveform, AxisWaveform)):
            hint = "make it from pulses in the xy plane, or use qctrl, openpulse or qasm"
            message = f"{self.format} cannot express a pulse about z"
            raise ArgumentError(message, hint, timed.pulse.span)
        angle = float(waveform.angle_at(np.array(1.0)))
        return angle if timed.axis == "+z" else -angle

    def samples(self, pulse: Placed) -> Complex:
        """I + iQ of one pulse: the mean field over each sample, stretched to keep the area.

        Args:
            pulse: A pulse in the xy plane, as `place` gave it.

        Returns:
            Radians per slot, (pulse.last - pulse.first,).
        """
        timed, count = pulse.timed, pulse.last - pulse.first
        fields = _resampled(timed.waveform, count)
        if timed.pulse.detuning:
            raise ArgumentError(
                f"{self.format} cannot express the `detuning` of this pulse",
                "use `--format qctrl`, or move the pulse's frequency with `| carrier(f)`",
                timed.pulse.span,
            )
        if fields[:, 2].any():
            message = f"{self.format} cannot express the detuning of the shape `{timed.shape}`"
            raise ArgumentError(message, "use `--format qctrl`", timed.pulse.span)
        return as_drive(fields @ drive_axes(timed.phase, timed.axis)) * float(self.rate / count)

    def drive(self, placed: Sequence[Placed]) -> Complex:
        """I + iQ of a whole channel."""
        drive = np.zeros(self.count, dtype=complex)
        for pulse in placed:
            drive[pulse.first : pulse.last] = self.samples(pulse)
        return drive

    def time(self, slots: Fraction) -> str:
        """A time for a person, in seconds where there are any."""
        return time_text(slots, self.schedule.tau)

    def findings(self, placed: Sequence[Placed]) -> tuple[dict[str, object], tuple[str, ...]]:
        """What the grid changed: facts for the JSON, and the same as notes for the user."""
        facts, notes = self.pulse_findings(placed)
        duration = self.count / self.rate
        if abs(duration - self.schedule.duration) * self.rate > _UNNOTICED:
            notes += (
                f"{self.time(self.schedule.duration)} is not a whole number of samples: "
                f"the file lasts {self.time(duration)}",
            )
        whole = {"samples": self.count, "samples_per_slot": self.rate, "duration": duration}
        return {**whole, **facts}, notes

    def pulse_findings(
        self, placed: Sequence[Placed]
    ) -> tuple[dict[str, float | Fraction], tuple[str, ...]]:
        """The `findings` about the pulses, without those about the total time."""
        played = [pulse for pulse in placed if pulse.timed.axis == "xy"]
        shifts = [
            max(
                abs(p.first - (start := p.timed.start * self.rate)),
                abs(p.last - start - p.timed.duration * self.rate),
            )
            for p in played
        ]
        moved = sum(p.times for p, shift in zip(played, shifts, strict=True) if shift > _UNNOTICED)
        largest = (max(shifts) if moved else 0) / self.rate
        distinct = {(p.timed.waveform, p.last - p.first) for p in played}
        error = max((_rotation_error(*pair) for pair in distinct), default=0.0)
        fewest = min((n for waveform, n in distinct if not _fits(waveform, n)), default=_COARSE)
        notes = []
        if moved:
            notes.append(
                f"rounding to the grid moved {moved:,} of {sum(p.times for p in played):,} pulses, "
                f"by up to {self.time(largest)}; every area is kept"
            )
        if fewest < _COARSE:
            notes.append(
                f"a shaped pulse has only {fewest} sample{'' if fewest == 1 else 's'}: "
                "its area is kept, but little of its form"
            )
        notes += advance_notes(max((w.highest_frequency / n for w, n in distinct), default=0.0))
        if error:
            notes.append(f"sampling changed the rotation of a pulse by up to {error:.2g} rad")
        return {"largest_shift": largest, "rotation_error": error}, tuple(notes)

    def full_scale(self, peaks: Iterable[tuple[float, TimedPulse]], given: float | None) -> float:
        """The Rabi rate of amplitude 1, in radians per slot: as `given`, or the highest peak."""
        peak, timed = max(peaks, key=lambda pair: pair[0], default=(0.0, None))
        if given is not None and not peak <= given * (1 + 1e-12) > 0:
            raise ArgumentError(
                f"{self.format} cannot express amplitudes above 1, and the pulses reach "
                f"{rate_text(peak, self.schedule.tau, digits=11)}",
                "raise `--full-scale`, or lengthen the pulses",
                timed.pulse.span if timed else None,
            )
        return given or peak or 1.0


@functools.lru_cache(maxsize=64)
def _resampled(waveform: Waveform, count: int) -> Real:
    return mean_fields(waveform, np.arange(count + 1) / count)


def _fits(waveform: Waveform, count: int) -> bool:
    """Whether the waveform is stepwise, with every edge within 1e-6 samples of the grid."""
    edges = waveform.edges * count
    return is_stepwise(waveform) and bool(abs(edges - edges.round()).max() < 1e-6)


def _rotation_error(waveform: Waveform, count: int) -> float:
    """The angle between the rotation of a pulse and that of its samples: 0 for a fixed axis."""
    if isinstance(waveform, AxisWaveform) or _fits(waveform, count):
        return 0.0
    sampled, end = piecewise_constant(np.ones(count), _resampled(waveform, count)), np.array(1.0)
    difference = su2.product(sampled.rotation(end), su2.inverse(waveform.rotation(end)))
    angle = su2.angle_and_axis(difference)[0]
    return angle if angle > 1e-9 else 0.0  # less is the error of integrating the waveform
