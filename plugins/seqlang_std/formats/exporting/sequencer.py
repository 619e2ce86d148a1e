"""One channel of a schedule as a generator's sequencer plays it: segments, in turn and in loops.

The schedule is walked in playing order, with each pulse placed as `Grid` places it. Samples collect
until they fill a segment of a length that the instrument takes. A repeat is played pass by pass
until the walk is in a state that it has had before; what was written since then is a loop.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction
from typing import TypeAlias

import attrs

from seqlang import (
    Delay,
    LimitError,
    Node,
    Parallel,
    Pulse,
    Repeat,
    Schedule,
    Span,
    TimedPulse,
    limits,
    simplest_fraction,
)
from seqlang.control.piecewise_constant import is_stepwise
from seqlang.control.waveform import Waveform
from seqlang_std.formats.exporting.channels import Channel, require_finite_field
from seqlang_std.formats.exporting.grid import Grid, Placed
from seqlang_std.formats.exporting.periods import Periods

# Repeats inside more loops than this are written out. The time and memory that Zurich Instruments'
# compiler needs double with each level, and it has registers for 15.
_DEEPEST_REPEAT, _DEEPEST_LOOP = 6, 10
_BLOCKS_TO_LOOP = 4  # a constant pulse of fewer blocks is stored whole


@attrs.frozen(kw_only=True)
class Sequencer:
    """What an instrument can play. Lengths are in samples.

    Attributes:
        name: What messages call it.
        granularity: Every waveform and wait lasts a multiple of this.
        shortest: The shortest waveform or wait.
        shortest_loop: The shortest pass of a loop that leaves time for the jump back.
        longest_wait: The most that one instruction waits.
        most_passes: The largest count of one loop.
        instructions: The size of the instruction memory.
    """

    name: str
    granularity: int
    shortest: int
    shortest_loop: int
    longest_wait: int
    most_passes: int
    instructions: int

    def padded(self, count: int) -> int:
        """The shortest segment that holds this many samples."""
        return max(self.shortest, count + -count % self.granularity)

    def too_long(self, span: Span | None) -> LimitError:
        return LimitError(
            f"the program passes the {self.instructions:,} instructions of {self.name} here",
            "write what recurs as a repeat, `(...)^n`, outside any `&`; it becomes a loop if a few "
            "passes bring its carrier and its turns about z back to where they began",
            span,
        )


@attrs.frozen
class Sound:
    """The samples of a pulse. Pulses with equal samples compare equal."""

    waveform: Waveform
    phase: float
    count: int
    timed: TimedPulse = attrs.field(eq=False)

    @property
    def constant(self) -> bool:
        return _is_constant(self.waveform)


@functools.lru_cache(maxsize=64)
def _is_constant(waveform: Waveform) -> bool:
    return len(waveform.edges) == 2 and is_stepwise(waveform)


@attrs.frozen
class Piece:
    """`count` samples of a sound, from its sample `first`; or of silence."""

    sound: Sound | None
    count: int
    first: int = 0

    def split(self, count: int) -> tuple[Piece, Piece]:
        first = self.first + count if self.sound and not self.sound.constant else 0
        return Piece(self.sound, count, self.first), Piece(self.sound, self.count - count, first)


@attrs.frozen
class Segment:
    """What one instruction plays: a waveform, or a wait. `span` is the latest pulse by then."""

    pieces: tuple[Piece, ...]
    span: Span | None = attrs.field(eq=False)

    @property
    def count(self) -> int:
        return sum(piece.count for piece in self.pieces)

    @property
    def silent(self) -> bool:
        return not any(piece.sound for piece in self.pieces)


@attrs.frozen
class Loop:
    """Statements that are played `passes` times."""

    passes: int
    body: tuple[Statement, ...]


Statement: TypeAlias = Segment | Loop


def flattened(statements: Iterable[Statement], depth: int = 0) -> Iterator[tuple[Statement, int]]:
    """Each statement as it is written, with the number of loops around it."""
    for statement in statements:
        yield statement, depth
        if isinstance(statement, Loop):
            yield from flattened(statement.body, depth + 1)


def loop_depth(statements: Iterable[Statement]) -> int:
    """The most loops that stand inside one another."""
    return max((depth for _, depth in flattened(statements)), default=0)


@attrs.frozen
class _Mark:
    """Where the walk stood before one pass of a repeat, with `left` passes to go."""

    left: int
    statements: int
    placed: int
    now: Fraction
    end: int


class Walk:
    """The statements that play one channel.

    Attributes:
        statements: The program.
        placed: The pulses that it spells out, each with the number of times that it is played.
        end: The samples so far.
        turns: The virtual rotation about z so far, in turns. Later pulses lag by that phase.
        virtual: Whether there was any, even if it came to whole turns.
    """

    def __init__(self, grid: Grid, channel: Channel, sequencer: Sequencer) -> None:
        self.grid, self.channel, self.sequencer = grid, channel, sequencer
        self.periods = Periods.fitting(grid.schedule.root, grid.rate, sequencer.granularity)
        self.statements: list[Statement] = []
        self.placed: list[Placed] = []
        self.end, self.turns, self.virtual = 0, Fraction(0), False
        self._now = Fraction(0)  # in slots, and not rounded
        self._pending: list[Piece] = []  # the samples before `end` that are in no segment yet
        self._span: Span | None = None
        self._segments = self._visits = 0
        self._silent_turns: dict[int, Fraction | None] = {}
        self._visit(grid.schedule.root, exact=False)
        self._finish()

    def _visit(self, node: Node, exact: bool) -> None:
        self._visits += 1
        if self._visits > limits.STEPS:
            raise self.sequencer.too_long(self._span)
        start = self._now
        if (turns := self._turns_if_silent(node)) is not None:
            self.turns = (self.turns + turns) % 1
        elif isinstance(node, Pulse):
            self._pulse(node)
        elif isinstance(node, Repeat):
            self._repeat(node, exact)
        elif isinstance(node, Parallel):
            self._parallel(node)
        elif not isinstance(node, Delay):
            for part in node.parts:
                self._visit(part, exact)
        self._now = start + self.periods.extent(node, exact).duration

    def _turns_if_silent(self, node: Node) -> Fraction | None:
        """The turns about z of a part that needs no samples on this channel, or else None."""
        if id(node) not in self._silent_turns:
            turns: Fraction | None = Fraction(0)
            if isinstance(node, Pulse) and self.channel.plays(node):
                turns = None if node.axis == "xy" and node.angle else self._turns_of(node)
            elif not isinstance(node, Pulse | Delay):
                parts = [self._turns_if_silent(part) for part in node.parts]
                total = sum((part for part in parts if part), Fraction(0))
                passes = node.count if isinstance(node, Repeat) else 1
                turns = None if None in parts else total * passes
            self._silent_turns[id(node)] = turns
        return self._silent_turns[id(node)]

    def _turns_of(self, pulse: Pulse) -> Fraction:
        """The turns of a pulse about z, or of a detuning."""
        self.virtual = True
        if pulse.axis == "xy":
            angle = pulse.detuning * float(pulse.duration)
        else:
            angle = self.grid.require_virtual(TimedPulse(self._now, pulse))
        return simplest_fraction(angle / math.tau)

    def _parallel(self, node: Parallel) -> None:
        own = [part for part in node.parts if self.channel.keys & {g.key for g in part.groups}]
        if len(own) == 1:
            self._visit(own[0], exact=True)
            return
        start = self._now
        for timed in Schedule(Parallel(tuple(own))).pulses:
            self._now = start + timed.start
            self._visit(timed.pulse, exact=True)

    def _pulse(self, pulse: Pulse) -> None:
        """A detuning d is a carrier of -d in a frame that turns with it, and then a virtual Z."""
        self._span = pulse.span
        require_finite_field(TimedPulse(self._now, pulse), self.grid.format)
        own = self._turns_of(pulse) if pulse.detuning else 0
        if lag := (self.turns + own / Fraction(2)) % 1:
            pulse = attrs.evolve(pulse, phase=pulse.phase - math.tau * lag)
        if pulse.detuning:
            pulse = attrs.evolve(pulse, carrier=pulse.carrier - pulse.detuning, detuning=0.0)
        self.turns = (self.turns + own) % 1
        placed = self.grid.place_between(timed := TimedPulse(self._now, pulse), self.end)
        self.placed.append(placed)
        self._wait_until(placed.first)
        sound = Sound(timed.waveform, timed.phase, placed.last - placed.first, timed)
        if sound.constant:
            self._hold(sound, sound.count)
        else:
            self._add(Piece(sound, sound.count))

    def _repeat(self, node: Repeat, exact: bool) -> None:
        period = self.periods.extent(node, exact).duration / node.count
        marks: dict[Hashable, _Mark] = {}
        left = node.count
        while left:
            self._wait_until(math.floor(self._now * self.grid.rate))
            state = self._now * self.grid.rate - self.end, self.turns, tuple(self._pending)
            here = _Mark(left, len(self.statements), len(self.placed), self._now, self.end)
            if looped := self._close_loop(marks.setdefault(state, here), left):
                left -= looped
                marks.clear()
            else:
                self._visit(node.body, exact)
                self._now, left = here.now + period, left - 1

    def _close_loop(self, mark: _Mark, left: int) -> int:
        """Loop over all that was written since `mark`, if it can be. Gives the passes so done."""
        passes, samples = mark.left - left, self.end - mark.end
        if not 0 < passes <= left or samples < self.sequencer.shortest_loop:
            return 0
        body = self.statements[mark.statements :]
        if loop_depth(body) >= _DEEPEST_REPEAT:
            return 0
        more = left // passes
        self.statements[mark.statements :] = self._looped(more + 1, body)
        self.placed[mark.placed :] = [
            attrs.evolve(pulse, times=pulse.times * (more + 1))
            for pulse in self.placed[mark.placed :]
        ]
        self._now += more * (self._now - mark.now)
        self.end += more * samples
        return more * passes

    def _looped(self, passes: int, body: list[Statement]) -> list[Statement]:
        """Loops that play the body so often. One that would overflow its counter is nested."""
        if passes < 2:
            return body * passes
        if loop_depth(body) >= _DEEPEST_LOOP:
            raise LimitError(
                f"this needs more than {_DEEPEST_LOOP} loops inside one another",
                "check the delays and the repeat counts",
                self._span,
            )
        if passes <= (most := self.sequencer.most_passes):
            return [Loop(passes, tuple(body))]
        outer, rest = divmod(passes, most)
        return [*self._looped(outer, self._looped(most, body)), *self._looped(rest, body)]

    def _wait_until(self, sample: int) -> None:
        """Silence up to this sample, and as much as can be put into segments by then."""
        if sample > self.end:
            count = sample - self.end
            if len(self._pending) == 1 and not self._pending[0].sound:
                self.end -= (quiet := self._pending.pop().count)
                count += quiet
            self._hold(None, count)
        self._cut()

    def _hold(self, sound: Sound | None, count: int) -> None:
        """A constant level. A long one is a wait, or a loop over one short waveform."""
        sequencer, waiting = self.sequencer, sum(piece.count for piece in self._pending)
        head = sequencer.padded(waiting) - waiting if waiting else 0
        block = sequencer.shortest_loop if sound else sequencer.granularity
        bulk = (count - head) // block * block
        if bulk >= (_BLOCKS_TO_LOOP * block if sound else sequencer.shortest):
            self._add(Piece(sound, head))
            self._cut()
            longest = block if sound else sequencer.longest_wait
            passes, rest = divmod(bulk, longest)
            if 0 < rest < sequencer.shortest:  # too short for a wait: share it with a long one
                passes, rest = passes - 1, rest + longest
            if passes:
                self.statements += self._looped(passes, [self._segment([Piece(sound, longest)])])
            shares = [rest - sequencer.shortest, sequencer.shortest] if rest > longest else [rest]
            self.statements += [self._segment([Piece(None, share)]) for share in shares if share]
            self.end += bulk
            count -= head + bulk
        self._add(Piece(sound, count))

    def _add(self, piece: Piece) -> None:
        self.end += piece.count
        if not piece.sound and self._pending and not self._pending[-1].sound:
            piece = Piece(None, self._pending.pop().count + piece.count)
        if piece.count:
            self._pending.append(piece)

    def _cut(self) -> None:
        """Make a segment of the pending samples, or of as many as fill whole blocks."""
        count = sum(piece.count for piece in self._pending)
        count -= count % self.sequencer.granularity
        if count < self.sequencer.shortest:
            return
        taken = []
        while count:
            piece = self._pending.pop(0)
            if piece.count > count:
                piece, rest = piece.split(count)
                self._pending.insert(0, rest)
            taken.append(piece)
            count -= piece.count
        self.statements.append(self._segment(taken))

    def _segment(self, pieces: list[Piece]) -> Segment:
        self._segments += 1
        if self._segments > self.sequencer.instructions:
            raise self.sequencer.too_long(self._span)
        return Segment(tuple(pieces), self._span)

    def _finish(self) -> None:
        """Play what is pending, with as little silence after it as the instrument allows."""
        self._wait_until(max(1, self.grid.nearest(self._now)))
        if not self._pending:
            return
        last, quiet = self.statements[-1:], not any(piece.sound for piece in self._pending)
        if last and isinstance(last[0], Segment) and (quiet or not last[0].silent):
            fits = last[0].count + self.sequencer.shortest <= self.sequencer.longest_wait
            if fits or not last[0].silent:
                self._pending[:0] = last[0].pieces
                self.statements.pop()
        waiting = sum(piece.count for piece in self._pending)
        self._add(Piece(None, self.sequencer.padded(waiting) - waiting))
        self._cut()
