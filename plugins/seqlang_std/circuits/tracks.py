"""A scheduled circuit as what each qubit is doing at each time. Times are whole ticks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Literal, TypeAlias

import attrs

from seqlang.numerics.arrays import Complex

Activity: TypeAlias = Literal[
    "ground", "idle", "pulse", "gate", "control", "target", "diagonal", "measure", "reset"
]
"""What a qubit does for a while, told apart by what becomes of its Z.

- `ground`: it waits, and is still in |0>.
- `idle`: it waits in any other state. This is a window for pulses.
- `pulse`, `gate`: a one-qubit rotation, added for decoupling or the circuit's own.
- `control`: it controls an echoed cross-resonance gate, which flips its Z halfway.
- `target`: it is driven throughout a larger gate, which averages its Z away.
- `diagonal`: a gate that leaves its Z alone, such as CZ.
- `measure`, `reset`: its Z is 1 or -1 throughout. The last measurement lasts to the end.
"""

Bond: TypeAlias = tuple[int, int]

_KEEPS_GROUND = ("ground", "diagonal", "measure")


@attrs.frozen(eq=False)
class Segment:
    """One activity of one qubit. A barrier or a virtual rz is a `diagonal` of no length.

    Attributes:
        unitary: How this qubit alone is rotated, (2, 2), if it is and that is known.
        qubits: All qubits of the operation.
    """

    start: int
    end: int
    activity: Activity
    unitary: Complex | None = None
    qubits: tuple[int, ...] = ()


Tracks: TypeAlias = Mapping[int, list[Segment]]
"""The segments of each qubit that is used, which follow each other without a gap."""


def filled(operations: Iterable[Segment], length: int, starts_in_ground: bool) -> list[Segment]:
    """One qubit's operations, in order, with the waits between them and up to `length`."""
    track: list[Segment] = []
    time, ground = 0, starts_in_ground
    for operation in operations:
        if operation.start > time:
            track.append(Segment(time, operation.start, "ground" if ground else "idle"))
        track.append(operation)
        time = operation.end
        ground = operation.activity == "reset" or (ground and operation.activity in _KEEPS_GROUND)
    if time < length:
        track.append(Segment(time, length, "ground" if ground else "idle"))
    return _without_waits_after_readout(track)


def _without_waits_after_readout(track: list[Segment]) -> list[Segment]:
    """Nothing that happens to a qubit after its last measurement matters to it."""
    for index in reversed(range(len(track))):
        segment = track[index]
        if segment.activity == "measure":
            return [*track[:index], attrs.evolve(segment, end=track[-1].end)]
        if segment.end > segment.start and segment.activity not in ("idle", "ground"):
            break
    return track
