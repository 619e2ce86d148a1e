"""The idle windows of a circuit, and the ZZ phases that each one shares with its neighbours."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang.numerics.arrays import Real
from seqlang_std.circuits.tracks import Bond, Segment, Tracks

Ints: TypeAlias = NDArray[np.int64]

# Z is the same at the start of each of these as a moment later, so a ZZ phase builds up.
_HOLDS_Z = ("ground", "idle", "control", "diagonal", "measure", "reset")


@attrs.frozen(eq=False)
class Windows:
    """Every idle window, sorted by qubit and time. Each field has shape (windows,).

    Attributes:
        wait: The whole time for which the qubit idles there, across cuts and barriers.
    """

    qubit: Ints
    start: Ints
    end: Ints
    wait: Ints


@attrs.frozen(eq=False)
class Overlaps:
    """Each time that a window shares with one segment of a neighbour, sorted by window.

    Attributes:
        other: The neighbour's window, or -1 if the neighbour is not idle.
        rate: The coefficient of n n between the two qubits, in radians per tick.
    """

    window: Ints
    neighbour: Ints
    other: Ints
    start: Ints
    end: Ints
    rate: Real


@attrs.frozen(eq=False)
class Surroundings:
    """The windows, their overlaps, and the times at which gates set the sign of a qubit's Z.

    Attributes:
        signs: Rows of qubit, time, and the sign from then on where no pulse is added.
    """

    windows: Windows
    overlaps: Overlaps
    signs: Ints


def surroundings(tracks: Tracks, zz: Mapping[Bond, float], period: int) -> Surroundings:
    """Find the windows and their overlaps.

    Args:
        tracks: The circuit.
        zz: The coefficient of n n on each bond, in radians per tick.
        period: Long windows are cut at multiples of this, so that neighbours are cut together.

    Returns:
        All that the placing of pulses needs to know of the circuit.
    """
    windows: list[tuple[int, int, int, int]] = []
    signs: list[tuple[int, int, int]] = []
    held: dict[int, Ints] = {}  # rows of start, end, and window or -1
    for qubit, track in sorted(tracks.items()):
        rows = []
        for segment, wait in _with_waits(track):
            if segment.activity == "idle":
                for start, end in _cut(segment, period):
                    rows.append((start, end, len(windows)))
                    windows.append((qubit, start, end, wait))
            elif segment.activity in _HOLDS_Z:
                rows.append((segment.start, segment.end, -1))
            if segment.activity == "control":
                signs.append((qubit, (segment.start + segment.end) // 2, -1))
        signs += [(qubit, start, 1) for start, _, _ in rows]
        held[qubit] = np.array(rows, dtype=np.int64).reshape(-1, 3)
    found = [np.empty((6, 0))]
    for bond, rate in zz.items():
        if bond[0] in held and bond[1] in held:
            found += [_overlaps(held[a], b, held[b], rate) for a, b in (bond, bond[::-1])]
    columns = np.concatenate(found, axis=1)
    columns = columns[:, np.argsort(columns[0], kind="stable")]
    return Surroundings(
        Windows(*np.array(windows, dtype=np.int64).reshape(-1, 4).T),
        Overlaps(*columns[:-1].astype(np.int64), rate=columns[-1]),  # type: ignore[misc]
        np.array(signs, dtype=np.int64).reshape(-1, 3),
    )


def _with_waits(track: list[Segment]) -> Iterator[tuple[Segment, int]]:
    """The segments that take time, each with the length of the run of its like that it is in."""
    timed = (segment for segment in track if segment.end > segment.start)
    for _, alike in itertools.groupby(timed, lambda segment: segment.activity):
        run = list(alike)
        yield from ((segment, run[-1].end - run[0].start) for segment in run)


def _cut(window: Segment, period: int) -> Iterator[tuple[int, int]]:
    """No piece that is cut off is shorter than half a period."""
    first = -(-(window.start + period // 2) // period) * period
    cuts = range(first, window.end - period // 2 + 1, period)
    return itertools.pairwise([window.start, *cuts, window.end])


def overlapping(first: Ints | Real, second: Ints | Real) -> tuple[Ints, Ints, Real, Real]:
    """The row in each, and the start and end, of each overlap of two sorted lists of intervals.

    The first two columns of a list are start and end.
    """
    low = np.searchsorted(second[:, 1], first[:, 0], "right")
    high = np.searchsorted(second[:, 0], first[:, 1], "left")
    k, m = ranges(low, np.maximum(low, high))
    return k, m, np.maximum(first[k, 0], second[m, 0]), np.minimum(first[k, 1], second[m, 1])


def ranges(low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """Each k, and each number from low[k] up to high[k], as two flat arrays."""
    counts = high - low
    rows = np.repeat(np.arange(len(low)), counts)
    return rows, np.arange(len(rows)) + (low - np.cumsum(counts) + counts)[rows]


def _overlaps(own: Ints, neighbour: int, theirs: Ints, rate: float) -> Real:
    """The fields of `Overlaps`, as rows, for the windows of one qubit and one neighbour."""
    own = own[own[:, 2] >= 0]
    mine, other, start, end = overlapping(own, theirs)
    fields = (own[mine, 2], neighbour, theirs[other, 2], start, end, rate)
    return np.array(np.broadcast_arrays(*fields), dtype=float)
