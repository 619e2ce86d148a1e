"""Pulses that do not make the rotation that they are written as, as one from a file may not."""

from __future__ import annotations

import itertools
import math

import attrs
import numpy as np

from seqlang import Pulse, Schedule, Shape, pulse, rebuild
from seqlang.control import su2
from seqlang.control.waveform import DeltaWaveform, Waveform
from seqlang.numerics.arrays import Complex
from seqlang_std.common.gates import rotation_text

NOTICED = math.radians(5)
"""How far a pulse may end from what is written before that is said."""

_OUT_OF_PLANE = 0.5  # the z of an axis that is 30 degrees above the xy plane
_ROUNDING = 1e-14  # the share of its angle by which a pulse may miss, and still be as written
_MOST_NOTES = 3


def _rotation(shape: Shape, angle: float) -> Complex:
    """What `X(angle)` of this shape does on resonance, as an `su2` pair."""
    (played,) = Schedule(pulse(angle, 0.0, shape)).pulses
    return played.waveform.rotation(np.array(1.0))


def _missed_angle(rotation: Complex, angle: float) -> float:
    """The radians by which a rotation differs from `X(angle)`."""
    undone = su2.product(su2.from_vector(np.array([-angle, 0.0, 0.0])), rotation)
    return su2.angle_and_axis(undone)[0]


def rotation_mismatch(rotation: Complex, angle: float) -> str | None:
    """In words, how a rotation differs from `X(angle)`, if it differs much."""
    if _missed_angle(rotation, angle) <= NOTICED:
        return None
    return (
        f"`X({math.degrees(angle):.6g}deg)` does not turn by that angle about x: "
        f"its rotation is {rotation_text(rotation)}"
    )


def _unfaithful(schedule: Schedule) -> dict[tuple[Shape, float], Complex]:
    """The real rotation of each shape and angle that is not `X(angle)` to rounding."""
    written: dict[tuple[Shape, float], None] = {}

    def record(played: Pulse) -> Pulse:
        written[played.shape, played.angle] = None
        return played

    # A shape with only an envelope is scaled to its angle.
    if any(type(shape).waveform is not Shape.waveform for shape in schedule.shapes):
        rebuild(schedule.root, record)
    rotations = {(shape, angle): _rotation(shape, angle) for shape, angle in written if angle}
    return {
        (shape, angle): rotation
        for (shape, angle), rotation in rotations.items()
        if _missed_angle(rotation, angle) > _ROUNDING * max(1.0, angle)
    }


def _notes(rotations: dict[tuple[Shape, float], Complex]) -> tuple[str, ...]:
    notes = (
        f"with the shape {shape}, {text}"
        for (shape, angle), rotation in rotations.items()
        if (text := rotation_mismatch(rotation, angle))
    )
    return tuple(itertools.islice(notes, _MOST_NOTES))


def rotation_notes(schedule: Schedule) -> tuple[str, ...]:
    """A note for each shape and angle in a schedule that makes another rotation, up to a few."""
    return _notes(_unfaithful(schedule))


@attrs.frozen
class _Perfect(Shape):
    """Turns by the written angle, and by nothing else."""

    def waveform(self, angle: float) -> Waveform:
        return DeltaWaveform(angle)


@attrs.frozen
class AsWritten:
    """A schedule whose pulses make the rotations that they are written as.

    Attributes:
        schedule: That schedule; None if the pulses do so already.
        notes: The `rotation_notes` of the real pulses.
        keeps_own: Whether some pulse has no written rotation, and keeps the one that it makes.
    """

    schedule: Schedule | None
    notes: tuple[str, ...]
    keeps_own: bool


def as_written(schedule: Schedule) -> AsWritten:
    """Put a perfect pulse in the place of each that does not make its written rotation.

    A file that states no angle, and whose axis lies far out of the xy plane, is played as `X` only
    for want of a name. Such a pulse stays as it is.
    """
    rotations = _unfaithful(schedule)
    replaced = {
        (shape, angle)
        for (shape, angle), rotation in rotations.items()
        if getattr(shape, "stated", True) or abs(su2.angle_and_axis(rotation)[1][2]) < _OUT_OF_PLANE
    }

    def perfect(old: Pulse) -> Pulse:
        return attrs.evolve(old, shape=_Perfect()) if (old.shape, old.angle) in replaced else old

    written = attrs.evolve(schedule, root=rebuild(schedule.root, perfect)) if replaced else None
    return AsWritten(written, _notes(rotations), len(replaced) < len(rotations))
