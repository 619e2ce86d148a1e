"""A seqlang sequence as a pattern of pulses that can be stretched over any window."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np

import seqlang
from seqlang import ArgumentError, CompileError, Schedule, TimedPulse
from seqlang.control import su2
from seqlang.numerics.arrays import Complex, Real
from seqlang_std.common.sources import file_or_text

_MOST_PULSES = 1000  # in one cycle; CDD(4) has 340
_CLOSED = 1e-9  # radians
_REPEATS = (1, 2, 3)  # more pulses give a window more ways to cancel its neighbours


@attrs.frozen
class Rotation:
    """By `angle` about the axis at `phase` in the xy plane, or about z if `phase` is None."""

    angle: float
    phase: float | None

    def pair(self) -> Complex:
        """The rotation as an `su2` pair."""
        axis = (0, 0, 1) if self.phase is None else (math.cos(self.phase), math.sin(self.phase), 0)
        return su2.from_vector(self.angle * np.array(axis))


@attrs.frozen(eq=False)
class Cycle:
    """Pulses that multiply to the identity, and so do when the first is moved to the end.

    Attributes:
        places: Where each pulse stands, as a fraction of the time between pulses, (pulses,).
        flexible: Whether pulses may move apart from each other, and not only all together.
    """

    rotations: tuple[Rotation, ...]
    places: Real
    flexible: bool = False

    @functools.cached_property
    def frames(self) -> Real:
        """The direction of Z in the toggling frame after each pulse, (pulses, 3), with z first."""
        return su2.rotation_matrix(_running(self.rotations))[:, 2, ::-1]

    def repeated(self, count: int) -> Cycle:
        """This cycle `count` times in the same time."""
        places = (np.arange(count)[:, None] + self.places).ravel() / count
        return Cycle(self.rotations * count, places)


@functools.cache
def default_cycles(phases: bool = True) -> Sequence[Cycle]:
    """The first 2, 4, ... pulses of `X !X !X X`, repeated; without `phases`, X alone.

    `X !X` cancels an amplitude error, and `!X X` after it what an offset does during the pulses.
    """
    signs = (0.0, math.pi, math.pi, 0.0) if phases else (0.0,)
    endless = [Rotation(math.pi, phase) for phase in signs] * 2 * max(_REPEATS)
    return [Cycle(tuple(endless[: 2 * n]), _evenly(2 * n), flexible=True) for n in _REPEATS]


def compiled(text: str) -> Schedule:
    """A cycle's text or file as a schedule, which has a `tau` only if that sets or needs one."""
    if isinstance(path := file_or_text(text), Path):
        return seqlang.load(path)
    try:
        return seqlang.compile(text, shape="rect")
    except (ArgumentError, CompileError):
        return seqlang.compile(text, shape="rect", tau="1ns")


def cycles_of(schedule: Schedule) -> Sequence[Cycle]:
    """What a window may play: any one group's pulses, once or a few times. Shortest first."""
    if not isinstance(schedule, Schedule) or not 0 < schedule.pulse_count <= _MOST_PULSES:
        raise ArgumentError(
            f"a cycle must be a sequence of 1 to {_MOST_PULSES:,} pulses",
            hint="give one period, such as `XY4`: it is repeated in long windows",
        )
    shared = [group for group in schedule.groups if group.name != "all"] or schedule.groups
    tracks = [[x for x in schedule.pulses if x.group.overlaps(group)] for group in shared]
    once = [_cycle(track, float(schedule.duration)) for track in tracks]
    cycles = [cycle.repeated(count) for count in _REPEATS for cycle in once]
    return sorted(cycles, key=lambda cycle: len(cycle.rotations))


def _running(rotations: Sequence[Rotation]) -> Complex:
    return su2.running_product(np.array([rotation.pair() for rotation in rotations]))


def _evenly(count: int) -> Real:
    return (np.arange(count) + 0.5) / count


def _cycle(pulses: Sequence[TimedPulse], duration: float) -> Cycle:
    rotations = tuple(map(_rotation, pulses))
    angle, _ = su2.angle_and_axis(_running(rotations)[-1])
    if angle > _CLOSED:
        raise ArgumentError(
            f"the cycle does not close: its pulses add up to a rotation by "
            f"{math.degrees(angle):.6g} degrees, which would change the circuit",
            hint="use one whose pulses multiply to the identity, such as `XY4` or `CPMG(2)`",
        )
    # Pulses that touch, as in a composite pulse, stay together. If all do, they are spread out.
    apart = [b.start > a.start + a.duration for a, b in itertools.pairwise(pulses)]
    if not any(apart):
        return Cycle(rotations, _evenly(len(pulses)))
    block = np.cumsum([0, *apart])
    starts = np.array([float(x.start) for x in pulses])
    ends = starts + [float(x.duration) for x in pulses]
    first, last = np.searchsorted(block, block), np.searchsorted(block, block, "right") - 1
    return Cycle(rotations, (starts[first] + ends[last]) / 2 / duration)


def _rotation(timed: TimedPulse) -> Rotation:
    pulse = timed.pulse
    if pulse.detuning or pulse.carrier:
        raise ArgumentError(
            "a circuit's gates cannot play a pulse off resonance",
            hint="leave `detuning` and `carrier` out of the cycle",
            span=pulse.span,
        )
    if pulse.axis == "xy":
        return Rotation(pulse.angle, pulse.phase)
    return Rotation(pulse.angle if pulse.axis == "+z" else -pulse.angle, None)
