"""Pulses that do not make the rotation that they are written as, and what they are held to.

One from a file may miss it. One with a detuning or on a carrier is written as the same pulse
without those. An adiabatic sweep is written only as an inversion, about no particular axis. A DRAG
pulse makes its rotation with the help of a third level, and misses it on two levels by design.
"""

from __future__ import annotations

import functools
import itertools
import math
from typing import TypeAlias

import attrs
import numpy as np

from seqlang import Model, Pulse, Schedule, Shape, pulse, rebuild
from seqlang.control import su2
from seqlang.control.drag import DragWaveform
from seqlang.control.piecewise_constant import piecewise_constant
from seqlang.control.swept import SweptWaveform
from seqlang.control.waveform import DeltaWaveform, Waveform
from seqlang.numerics.arrays import Complex
from seqlang.schedule.walks import distinct_pulses
from seqlang_std.common.gates import rotation_text

NOTICED = math.radians(5)
"""How far a pulse may end from what is written before that is said."""

_OUT_OF_PLANE = 0.5  # the z of an axis that is 30 degrees above the xy plane
_ROUNDING = 1e-14  # the share of its angle by which a pulse may miss, and still be as written
_MOST_NOTES = 3
_WRITTEN = "against the rotation as written"
_OWN = "against the pulses' own rotation, as the file gives none"
_CARRIER_NOTE = (
    "this is in the frame without the `carrier`, where the offset at which it is aimed counts as "
    "an error, and the pulses alone are off resonance; `simulate` gives the state that they reach"
)
_SWEEP_NOTE = (
    "the axis of an adiabatic inversion moves with the offset and the amplitude, which is an error "
    "for a gate; `shape` and `simulate` show how well it inverts"
)
_DRAG_NOTE = (
    "the model has no third level for DRAG to correct, so its quadrature only adds an error here; "
    "try `transmon(anharmonicity=...)`, or `levels=3` in a `device`"
)
_DRAG_ORDER_NOTE = (
    "this is on two levels, where DRAG pulses miss their rotations by design and a cycle need not "
    "close; `beta=0` gives the order of the envelope, and `fidelity` the error on a transmon"
)

_Rotations: TypeAlias = dict[tuple[Shape, float], Complex]


def _waveform(shape: Shape, angle: float) -> Waveform:
    (played,) = Schedule(pulse(angle, 0.0, shape)).pulses
    return played.waveform


def _missed_angle(rotation: Complex, angle: float) -> float:
    """The radians by which a rotation differs from `X(angle)`."""
    # `su2.product` with X(-angle) = (cos, i sin), in plain numbers, which are ten times quicker.
    (a, b), cos, sin = rotation.tolist(), math.cos(angle / 2), math.sin(angle / 2)
    a, b = cos * a + 1j * sin * b, cos * b + 1j * sin * a
    return 2 * math.atan2(math.hypot(a.imag, abs(b)), abs(a.real))


def rotation_mismatch(
    rotation: Complex, angle: float, waveform: Waveform | None = None
) -> str | None:
    """In words, how the rotation of a waveform differs from `X(angle)`, if it differs much."""
    if _missed_angle(rotation, angle) <= NOTICED:
        return None
    if isinstance(waveform, DragWaveform):
        return (
            f"this is on two levels, where DRAG misses `X({math.degrees(angle):.6g}deg)` by "
            "design; `fidelity` gives its error on a transmon"
        )
    return (
        f"`X({math.degrees(angle):.6g}deg)` does not turn by that angle about x: "
        f"its rotation is {rotation_text(rotation)}"
    )


def _unfaithful(pulses: list[Pulse]) -> _Rotations:
    """What each shape and angle does on resonance, if that is not `X(angle)` to rounding."""
    # A shape with only an envelope is scaled to its angle.
    written = dict.fromkeys(
        (played.shape, played.angle)
        for played in pulses
        if played.angle and type(played.shape).waveform is not Shape.waveform
    )
    return {key: rotation for key in written if (rotation := _other_rotation(*key)) is not None}


@functools.lru_cache(maxsize=1024)
def _other_rotation(shape: Shape, angle: float) -> Complex | None:
    rotation = _waveform(shape, angle).rotation(np.array(1.0))
    return rotation if _missed_angle(rotation, angle) > _ROUNDING * max(1.0, angle) else None


def _is_sweep(shape: Shape, angle: float) -> bool:
    return isinstance(_waveform(shape, angle), SweptWaveform)


def _is_drag(shape: Shape, angle: float) -> bool:
    return isinstance(_waveform(shape, angle), DragWaveform)


def _on_carrier(played: Pulse) -> bool:
    return bool(played.carrier and played.angle)


def _is_detuned(played: Pulse) -> bool:
    return bool(played.detuning and played.duration)


def _mismatches(rotations: _Rotations) -> tuple[str, ...]:
    notes = (
        f"with the shape {shape}, {text}"
        for (shape, angle), rotation in rotations.items()
        if (text := rotation_mismatch(rotation, angle))
        and not (_is_sweep(shape, angle) or _is_drag(shape, angle))
    )
    return tuple(itertools.islice(notes, _MOST_NOTES))


def carrier_notes(schedule: Schedule) -> tuple[str, ...]:
    """For a schedule with a carrier, a note that says in which frame a result holds."""
    return (_CARRIER_NOTE,) if any(map(_on_carrier, distinct_pulses(schedule.root))) else ()


def _notes(schedule: Schedule, rotations: _Rotations, drag_note: str | None) -> tuple[str, ...]:
    sweeps = (_SWEEP_NOTE,) if any(_is_sweep(*key) for key in rotations) else ()
    drags = (drag_note,) if drag_note and any(_is_drag(*key) for key in rotations) else ()
    return (*_mismatches(rotations), *sweeps, *drags, *carrier_notes(schedule))


def rotation_notes(schedule: Schedule) -> tuple[str, ...]:
    """For an analysis on two levels, notes on pulses that miss their written rotations."""
    return _notes(schedule, _unfaithful(list(distinct_pulses(schedule.root))), _DRAG_ORDER_NOTE)


@attrs.frozen
class _Perfect(Shape):
    """Turns by the written angle about the axis at `phase`, and by nothing else."""

    phase: float = 0.0

    @property
    def axes(self) -> str:
        return "xy"

    def waveform(self, angle: float) -> Waveform:
        if not self.phase:
            return DeltaWaveform(angle)
        axis = [math.cos(self.phase), math.sin(self.phase), 0.0]
        return piecewise_constant(np.ones(1), angle * np.array([axis]))


def _stand_in(shape: Shape, angle: float, rotation: Complex) -> _Perfect | None:
    """The perfect pulse that is meant by a shape which makes `rotation`, if one is meant.

    A file that states no angle, and whose axis lies far out of the xy plane, is played as `X` only
    for want of a name.
    """
    x, y, z = su2.angle_and_axis(rotation)[1]
    if _is_sweep(shape, angle):
        return _Perfect(math.atan2(y, x))
    return _Perfect() if getattr(shape, "stated", True) or abs(z) < _OUT_OF_PLANE else None


@attrs.frozen
class AsWritten:
    """A schedule whose pulses make the rotations that they are written as.

    Attributes:
        schedule: That schedule; None if the pulses do so already.
        notes: How the real pulses differ, unless they do so as intended.
        caveat: What a verdict against it must say, if it is not plainly what the pulses do.
        keeps_own: Whether some pulse has no written rotation, and keeps the one that it makes.
    """

    schedule: Schedule | None
    notes: tuple[str, ...]
    caveat: str
    keeps_own: bool


def as_written(schedule: Schedule, model: Model | None = None) -> AsWritten:
    """Put a perfect pulse in the place of each that does not make its written rotation.

    DRAG gets a note only on a `model` that has no third level.
    """
    pulses = list(distinct_pulses(schedule.root))
    rotations = _unfaithful(pulses)
    stand_ins = {key: _stand_in(*key, rotation) for key, rotation in rotations.items()}

    def perfect(old: Pulse) -> Pulse:
        shape = stand_ins.get((old.shape, old.angle)) or old.shape
        return attrs.evolve(old, shape=shape, detuning=0.0, carrier=0.0)

    detuned, carried = any(map(_is_detuned, pulses)), any(map(_on_carrier, pulses))
    changed = detuned or carried or any(stand_ins.values())
    written = attrs.evolve(schedule, root=rebuild(schedule.root, perfect)) if changed else None
    keeps_own = not all(stand_ins.values())
    swept = any(_is_sweep(*key) for key in rotations)
    clauses = {
        "which the pulses do not make": not keeps_own and bool(_mismatches(rotations)),
        "without the detuning": detuned,
        "with the carrier's phase at the middle of each pulse": carried,
        "with each sweep a perfect inversion about its own axis": swept,
    }
    stated = [text for text, applies in clauses.items() if applies]
    caveat = ", ".join([_OWN if keeps_own else _WRITTEN, *stated]) if keeps_own or stated else ""
    two_levels = rotations and model and not model.multilevel_parts
    notes = _notes(schedule, rotations, _DRAG_NOTE if two_levels else None)
    return AsWritten(written, notes, caveat, keeps_own)
