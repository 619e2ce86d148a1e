"""Pulses that do not make the rotation under which they are written, as one from a file may not."""

from __future__ import annotations

import itertools
import math

import numpy as np

from seqlang import Pulse, Schedule, Shape, pulse, rebuild
from seqlang.control import su2
from seqlang.numerics.arrays import Complex
from seqlang_std.common.gates import rotation_text

NOTICED = math.radians(5)
"""How far a pulse may end from what is written before that is said."""

_MOST_NOTES = 3


def _rotation(shape: Shape, angle: float) -> Complex:
    """What `X(angle)` of this shape does on resonance, as an `su2` pair."""
    (played,) = Schedule(pulse(angle, 0.0, shape)).pulses
    return played.waveform.rotation(np.array(1.0))


def rotation_mismatch(rotation: Complex, angle: float) -> str | None:
    """In words, how a rotation differs from `X(angle)`, if it differs much."""
    undone = su2.product(su2.from_vector(np.array([-angle, 0.0, 0.0])), rotation)
    if su2.angle_and_axis(undone)[0] <= NOTICED:
        return None
    return (
        f"`X({math.degrees(angle):.6g}deg)` does not turn by that angle about x: "
        f"its rotation is {rotation_text(rotation)}"
    )


def rotation_notes(schedule: Schedule) -> tuple[str, ...]:
    """A note for each shape and angle in a schedule that makes another rotation, up to a few."""
    # Any other shape is an amplitude along x that is scaled to its angle.
    doubtful = {shape for shape in schedule.shapes if shape.axes != "x" or shape.natural_angle}
    written: dict[tuple[Shape, float], None] = {}

    def record(played: Pulse) -> Pulse:
        if played.angle and played.shape in doubtful:
            written[played.shape, played.angle] = None
        return played

    if doubtful:
        rebuild(schedule.root, record)
    notes = (
        f"with the shape {shape}, {text}"
        for shape, angle in written
        if (text := rotation_mismatch(_rotation(shape, angle), angle))
    )
    return tuple(itertools.islice(notes, _MOST_NOTES))
