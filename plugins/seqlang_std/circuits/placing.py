"""Where the pulses go: each window's cycle is slid until its ZZ phases cancel.

With s(t) the direction of a qubit's Z in its toggling frame, which is a sign for pi pulses, a
coupling zeta n n leaves the error |zeta/4 integral of s_i s_j dt|^2 over each overlap. A cycle that
cancels an offset still does when it is slid around its window, and so does one of pi pulses when
two that follow each other move together. Those moves are tried in turn on all windows at once,
but for neighbours, and each is kept where it lowers the sum of these errors and a price for
each pulse.
"""

from __future__ import annotations

import functools
import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from seqlang.control import su2
from seqlang.numerics.arrays import Real
from seqlang.systems.lattice import Graph
from seqlang_std.circuits.cycles import Cycle, Rotation
from seqlang_std.circuits.tracks import Bond, Segment, Tracks
from seqlang_std.circuits.windows import Ints, Surroundings, ranges, surroundings

_PULSE_ERROR = 3e-4  # what a pulse costs: the error of an X gate on a typical transmon
# Two idle qubits can cancel their ZZ exactly, so that comes before the ZZ beside a gate. Simulated
# fidelities hardly depend on this factor from 16 up.
_IDLE_WEIGHT = 64.0
_NEGLIGIBLE = _PULSE_ERROR / 10  # a smaller gain is not worth a move
_SWEEPS = 3  # for each length of cycle
_SLIDES = 24  # tried in each sweep
_STEPS = np.outer([-1, 1], 2.5 ** -np.arange(1, 6)).ravel()  # as fractions of the pulses' spacing
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples put each sweep's slides between the earlier ones
_BATCH = 2**20  # numbers in one array of trials
_BARE = -1


@attrs.frozen
class Hardware:
    """What the placing needs to know of the device. Times are in ticks.

    Attributes:
        zz: The coefficient of n n on each bond, in radians per tick.
        offset: The typical offset of a qubit, in radians per tick.
        grid: Pulses start at multiples of this.
        lengths: For each qubit that can play the cycle, each rotation's time: a multiple of `grid`.
    """

    zz: Mapping[Bond, float]
    offset: float
    grid: int
    lengths: Mapping[int, Mapping[Rotation, int]]


@attrs.frozen
class Filling:
    """The pulses of one window, in playing order. They multiply to the identity.

    Attributes:
        window: When the window opens.
    """

    qubit: int
    window: int
    starts: tuple[int, ...]
    rotations: tuple[Rotation, ...]


def place_pulses(
    tracks: Tracks, hardware: Hardware, cycles: Sequence[Cycle], spacing: int
) -> list[Filling]:
    """Choose a cycle for each idle window, and the times of its pulses.

    Args:
        tracks: The circuit.
        hardware: The device.
        cycles: What a window may play, the shortest first.
        spacing: A long window repeats its cycle, with pulses about this many ticks apart.

    Returns:
        The windows that get pulses, sorted by qubit and time.
    """
    longest = max((max(x.values()) for x in hardware.lengths.values()), default=0)
    period = len(cycles[0].rotations) * max(spacing, 2 * longest + 2 * hardware.grid)
    around = surroundings(tracks, hardware.zz, period)
    if not len(around.windows.qubit):
        return []
    search = _Search(around, hardware, cycles)
    bonds = tuple(bond for bond in hardware.zz if bond[0] in tracks and bond[1] in tracks)
    colours = np.array(Graph.coloured(max(tracks) + 1, bonds).colours)[around.windows.qubit]
    classes = [np.flatnonzero(colours == each) for each in np.unique(colours)]
    sweep = 0
    # Longer cycles are offered only once the shorter ones have done what they can.
    for most in sorted({len(cycle.rotations) for cycle in cycles}):
        search.unsettled |= search.cost > _PULSE_ERROR * most
        for _ in range(_SWEEPS):
            for members in classes:
                search.improve(members[search.unsettled[members]], most, sweep)
            sweep += 1
    return sorted(search.fillings(), key=lambda filling: (filling.qubit, filling.window))


def with_pulses(tracks: Tracks, hardware: Hardware, fillings: Sequence[Filling]) -> Tracks:
    """The circuit with these pulses in its windows."""
    pending: dict[int, deque[tuple[int, Rotation]]] = {qubit: deque() for qubit in tracks}
    for filling in fillings:
        pending[filling.qubit] += zip(filling.starts, filling.rotations, strict=True)
    unitary = functools.cache(lambda rotation: su2.matrix(rotation.pair()))

    def split(qubit: int, segment: Segment) -> Iterator[Segment]:
        time, pulses = segment.start, pending[qubit]
        while segment.activity == "idle" and pulses:
            start, rotation = pulses[0]
            if (end := start + hardware.lengths[qubit][rotation]) > segment.end:
                break
            yield Segment(time, start, "idle")
            yield Segment(start, time := end, "pulse", unitary(pulses.popleft()[1]))
        yield attrs.evolve(segment, start=time)

    return {q: [part for x in track for part in split(q, x)] for q, track in tracks.items()}


@attrs.frozen(eq=False)
class _Fitted:
    """One cycle in every window.

    Attributes:
        frames: s after each pulse, (pulses, components).
        lengths: Of each pulse, (windows, pulses).
        room: The steps of the grid that the pulses leave free; negative if they do not fit.
        places: As `Cycle.places`, but moved, (windows, pulses). They count modulo 1.
    """

    cycle: Cycle
    frames: Real
    lengths: Ints
    room: Ints
    places: Real


class _Search:
    """The cycle and the places that each window has so far.

    Attributes:
        cost: Of each window, when it was last looked at.
        unsettled: Whether it or a neighbour has changed since.
    """

    def __init__(self, around: Surroundings, hardware: Hardware, cycles: Sequence[Cycle]) -> None:
        self._windows, self._overlaps, self._signs = around.windows, around.overlaps, around.signs
        windows, overlaps = around.windows, around.overlaps
        count = len(windows.qubit)
        self._grid = hardware.grid
        self._first = -(-windows.start // hardware.grid) * hardware.grid
        self._components = 1 if all(np.allclose(x.frames[:, 1:], 0) for x in cycles) else 3
        self._fitted = [self._fit(cycle, hardware) for cycle in cycles]
        self._bounds = np.searchsorted(overlaps.window, np.arange(count + 1))
        self._weight = (overlaps.rate / 4) ** 2 * np.where(overlaps.other < 0, 1, _IDLE_WEIGHT)
        # All qubits share one axis of time, on which each has a stretch of this length.
        self._stride = float(max(windows.end.max(), around.signs[:, 1].max()) + 1)
        # An offset's phase builds up over the whole wait. A window has its share of the square.
        self._offset_error = hardware.offset**2 * (windows.end - windows.start) * windows.wait / 4
        shortest = self._fitted[0]
        pays = self._offset_error > _PULSE_ERROR * len(shortest.frames)
        self._choice = np.where(pays & (shortest.room >= 0), 0, _BARE)
        self.cost = np.full(count, np.inf)
        self.unsettled = np.ones(count, dtype=bool)

    def _fit(self, cycle: Cycle, hardware: Hardware) -> _Fitted:
        windows = self._windows
        qubits, which = np.unique(windows.qubit, return_inverse=True)
        never = dict.fromkeys(cycle.rotations, int(windows.end.max()) + 1)
        by_qubit = [hardware.lengths.get(qubit, never) for qubit in qubits.tolist()]
        lengths = np.array([[each[x] for x in cycle.rotations] for each in by_qubit])[which]
        room = (windows.end - self._first - lengths.sum(axis=1)) // self._grid
        frames = cycle.frames[:, : self._components]
        return _Fitted(cycle, frames, lengths, room, np.tile(cycle.places, (len(which), 1)))

    def _timing(self, fitted: _Fitted, rows: Ints, places: Real) -> tuple[Ints, Ints, Real]:
        """The pulses in playing order, with their starts and middles: (rows, trials, pulses).

        Pulses that have slid past the end of the window come first.
        """
        places = places - np.floor(places[..., :1])
        pulses, wrapped = places.shape[-1], places >= 1
        order = (np.arange(pulses) - wrapped.sum(axis=-1, keepdims=True)) % pulses
        lengths = fitted.lengths[rows[:, None, None], order]
        free = np.rint(np.sort(places - wrapped) * fitted.room[rows, None, None]).astype(np.int64)
        ends = self._first[rows, None, None] + free * self._grid + np.cumsum(lengths, axis=-1)
        return order, ends - lengths, ends - lengths / 2

    def _playing(self) -> Iterator[tuple[_Fitted, Ints, Ints, Ints, Real]]:
        """Each cycle, the windows that play it, and their `_timing` without the axis of trials."""
        for index, fitted in enumerate(self._fitted):
            rows = np.flatnonzero(self._choice == index)
            if len(rows):
                order, starts, middles = self._timing(fitted, rows, fitted.places[rows, None])
                yield fitted, rows, order[:, 0], starts[:, 0], middles[:, 0]

    def fillings(self) -> Iterator[Filling]:
        for fitted, rows, order, starts, _ in self._playing():
            rotations = fitted.cycle.rotations
            for row, turn, times in zip(rows, order.tolist(), starts.tolist(), strict=True):
                played = rotations if fitted.cycle.flexible else tuple(rotations[k] for k in turn)
                qubit, window = int(self._windows.qubit[row]), int(self._windows.start[row])
                yield Filling(qubit, window, tuple(times), played)

    def _integrate_signs(self) -> None:
        """Tabulate the integral of s for all qubits, as the pulses now stand."""
        qubit, time, sign = self._signs.T
        times, values = [qubit * self._stride + time], [np.outer(sign, np.eye(self._components)[0])]
        for fitted, rows, order, _, middles in self._playing():
            # A window ends in the frame that it starts in.
            knots = np.column_stack([self._windows.start[rows], middles])
            times.append((knots + self._windows.qubit[rows, None] * self._stride).ravel())
            frames = fitted.frames[np.column_stack([order[:, -1], order])]
            values.append(frames.reshape(-1, self._components))
        order = np.argsort(flat := np.concatenate(times), kind="stable")
        self._knots = np.append(flat[order], flat.max() + 2 * self._stride)
        pieces = np.concatenate(values)[order] * np.diff(self._knots)[:, None]
        self._integrals = np.insert(np.cumsum(pieces, axis=0), 0, 0, axis=0).T.copy()

    def _zz_errors(self, rows: Ints, middles: Real, frames: Real) -> Real:
        """The errors of each row's overlaps, summed, (rows, trials).

        With G the neighbour's integral, that of s dG is s(end) G(end) less each jump of s times G.

        Args:
            middles: The times of the pulses, (rows, trials, pulses).
            frames: s after each pulse, (rows, trials, pulses, components).
        """
        overlaps = self._overlaps
        row, entry = ranges(self._bounds[rows], self._bounds[rows + 1])
        shift = overlaps.neighbour[entry] * self._stride
        start, end = overlaps.start[entry] + shift, overlaps.end[entry] + shift
        times = np.clip(
            middles[row] + shift[:, None, None], start[:, None, None], end[:, None, None]
        )
        jumps = (frames - frames[:, :, np.arange(frames.shape[2]) - 1])[row]
        squares = np.zeros(times.shape[:2])
        for integral in self._integrals:
            whole = np.interp(end, self._knots, integral) - np.interp(start, self._knots, integral)
            at_pulses = np.interp(times, self._knots, integral)
            phases = frames[row, :, -1] * whole[:, None, None]
            phases -= np.einsum("etp,etpc->etc", at_pulses, jumps)
            squares += np.einsum("etc,etc->et", phases, phases)
        errors = np.zeros(middles.shape[:2])
        np.add.at(errors, row, squares * self._weight[entry, None])
        return errors

    def _costs(self, fitted: _Fitted, rows: Ints, places: Real) -> Real:
        """The cost of a cycle at trial `places`, (rows, trials, pulses), as (rows, trials)."""
        costs = np.empty(places.shape[:2])
        overlaps = self._bounds[rows + 1] - self._bounds[rows]
        work = np.cumsum(1 + overlaps) * math.prod(places.shape[1:])
        for part in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(work // _BATCH)) + 1):
            order, _, middles = self._timing(fitted, rows[part], places[part])
            costs[part] = self._zz_errors(rows[part], middles, fitted.frames[order])
        return costs + _PULSE_ERROR * len(fitted.frames)

    def improve(self, rows: Ints, most: int, sweep: int) -> None:
        """Try other places, and other cycles of at most `most` pulses. No `rows` are neighbours."""
        if not len(rows):
            return
        self._integrate_signs()
        still = np.tile(np.eye(self._components)[0], (len(rows), 1, 1, 1))
        best = self._zz_errors(rows, np.zeros((len(rows), 1, 1)), still)[:, 0]
        best += self._offset_error[rows]
        choice, moved = np.full(len(rows), _BARE), np.zeros(len(rows), dtype=bool)
        for index, fitted in enumerate(self._fitted):
            # A window that costs no more than these pulses alone has nothing to gain from them.
            pulses = len(fitted.frames)
            some = np.flatnonzero((fitted.room[rows] >= 0) & (best > _PULSE_ERROR * pulses))
            if pulses > most or not len(some):
                continue
            trials = _trials(fitted.cycle, fitted.places[rows[some]], sweep)
            costs = self._costs(fitted, rows[some], trials)
            costs[:, 0] -= _NEGLIGIBLE
            pick, cost = costs.argmin(axis=1), costs.min(axis=1)
            fitted.places[rows[some]] = trials[np.arange(len(some)), pick]
            better = cost < best[some]
            won = some[better]
            best[won], choice[won], moved[won] = cost[better], index, pick[better] > 0
        changed = rows[moved | (choice != self._choice[rows])]
        self._choice[rows], self.cost[rows] = choice, best
        others = self._overlaps.other[ranges(self._bounds[changed], self._bounds[changed + 1])[1]]
        self.unsettled[rows] = False
        self.unsettled[changed] = self.unsettled[others[others >= 0]] = True


def _trials(cycle: Cycle, places: Real, sweep: int) -> Real:
    """From `places`, (rows, pulses), to (rows, trials, pulses). The first trial is no change."""
    pulses = len(cycle.rotations)
    movers = np.ones((1, pulses))  # all pulses together
    if cycle.flexible and pulses > 2:  # or two in a row
        movers = np.vstack([movers, np.eye(pulses) + np.eye(pulses)[np.arange(pulses) - 1]])
    nudges = (_STEPS[:, None, None] * movers).reshape(-1, pulses) / pulses
    # Evenly spaced pi pulses are where they were after a slide by one spacing.
    reach = 1 / pulses if cycle.flexible else 1
    slides = (np.arange(_SLIDES) + sweep * _GOLDEN % 1) * reach / _SLIDES
    anew = np.broadcast_to(cycle.places + slides[:, None], (len(places), _SLIDES, pulses))
    trials = np.concatenate([places[:, None], places[:, None] + nudges, anew], axis=1)
    crossed = (np.diff(trials, append=trials[..., :1] + 1) < 0).any(axis=-1, keepdims=True)
    return np.where(crossed, places[:, None], trials)
