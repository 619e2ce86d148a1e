"""SeqC, the language of the sequencers in Zurich Instruments' generators."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Literal

import attrs

from seqlang import ArgumentError, Context, Rate, Schedule
from seqlang.numerics.arrays import Real
from seqlang.results.export import Export
from seqlang_std.formats.exporting.channels import require_tau
from seqlang_std.formats.exporting.grid import Grid, samples_per_slot
from seqlang_std.formats.exporting.program import Program, out_of_memory, program_of
from seqlang_std.formats.exporting.sequencer import (
    Loop,
    Segment,
    Sequencer,
    Statement,
    flattened,
    loop_depth,
)


@attrs.frozen
class _Instrument:
    """A generator, with the limits that its compiler shows.

    Attributes:
        rates: The lowest and the highest number of samples in a second.
        memory: The samples that are always at hand, so that no gap opens between waveforms.
        held: How much of one waveform has to be in that memory; the rest is streamed.
        play: The statement that plays I and Q.
    """

    sequencer: Sequencer
    rates: tuple[int, int]
    memory: int
    held: int | None
    play: str


_HDAWG = Sequencer(
    name="an HDAWG",
    granularity=16,
    shortest=32,
    shortest_loop=512,  # 64 cycles of the sequencer's clock, for a jump of two instructions
    longest_wait=2**30,  # lengths and counts are signed 32-bit numbers
    most_passes=2**31 - 1,
    instructions=16_384,
)
_SHFSG = attrs.evolve(_HDAWG, name="an SHFSG", instructions=32_768)
_INSTRUMENTS = {
    "hdawg": _Instrument(_HDAWG, (10**8, 24 * 10**8), 262_144, 2048, "playWave(1, {}, 2, {});"),
    "shfsg": _Instrument(_SHFSG, (2 * 10**9,) * 2, 98_304, None, "playWave(1, 2, {}, 1, 2, {});"),
}
_PAGE = 1024  # samples; a waveform that would cross into the next page starts there
_VECT = 100  # the compiler warns of a `vect` with more samples
_RUN = 8  # so many equal samples are written as `zeros` or `rect`
_REGISTERS = 12  # those that are free for loop counters and the addresses of waveforms
_IMMEDIATE = 2**17  # samples; a shorter length fits into the instruction that plays it
_START_AND_END = 8  # the instructions that every program has


def write(
    schedule: Schedule,
    context: Context,
    *,
    instrument: Literal["hdawg", "shfsg"] = "hdawg",
    sample_rate: str | None = None,
    full_scale: Rate | None = None,
    group: str | None = None,
    conjugate: bool = False,
) -> Export:
    """A Zurich Instruments SeqC program for one group, with its waveforms and loops.

    Args:
        instrument: The generator: hdawg, by default at 2.4GS/s, or shfsg, which is also the
            signal generator of an SHFQC, at 2GS/s.
    """
    chosen, tau = _INSTRUMENTS[instrument], require_tau(schedule, "seqc")
    lowest, highest = chosen.rates
    rate: Fraction = samples_per_slot(sample_rate, schedule) if sample_rate else highest * tau
    if not lowest <= rate / tau <= highest:
        span = f"{lowest / 1e9:g} to " if lowest < highest else ""
        raise ArgumentError(
            f"{chosen.sequencer.name} cannot play at the sample rate {sample_rate}",
            hint=f"it takes {span}{highest / 1e9:g} GS/s; a bare number counts per slot",
        )
    grid = Grid(schedule, rate, "seqc")
    program = program_of(grid, context, chosen.sequencer, group, full_scale, conjugate)
    names: dict[bytes, str] = {}
    lines, plays = [f"// {comment}" for comment in program.comments], {}
    for segment, pair in program.waveforms.items():
        for samples in pair:
            if (key := samples.tobytes()) not in names:
                names[key] = f"wave_{len(names)}"
                lines.append(f"wave {names[key]} = {_expression(samples)};")
        plays[segment] = chosen.play.format(*(names[samples.tobytes()] for samples in pair))
    stored: dict[str, Segment] = {}
    for segment, play in plays.items():
        stored.setdefault(play, segment)
    used = {
        "waveforms": len(stored),
        "stored_samples": sum(segment.count for segment in stored.values()),
        "instructions": _instructions(
            program, chosen, len(stored), _pages(stored.values(), chosen)
        ),
    }
    lines += ["", *_statement_lines(program.statements, plays), ""]
    return Export("\n".join(lines), {**program.facts, **used}, program.notes)


def _expression(samples: Real) -> str:
    """A waveform as runs of equal samples, and lists of the others."""
    runs = [(value, len(list(run))) for value, run in itertools.groupby(samples.tolist())]
    parts = []
    for long, alike in itertools.groupby(runs, key=lambda run: run[1] >= _RUN):
        if long:
            parts += [f"rect({n}, {value!r})" if value else f"zeros({n})" for value, n in alike]
        else:
            texts = [repr(value) for value, n in alike for _ in range(n)]
            parts += [
                f"vect({', '.join(texts[k : k + _VECT])})" for k in range(0, len(texts), _VECT)
            ]
    return parts[0] if len(parts) == 1 else "join(\n  " + ",\n  ".join(parts) + "\n)"


def _statement_lines(
    statements: Iterable[Statement], plays: Mapping[Segment, str]
) -> Iterator[str]:
    for statement in statements:
        if isinstance(statement, Loop):
            yield f"repeat ({statement.passes}) {{"
            yield from (f"  {line}" for line in _statement_lines(statement.body, plays))
            yield "}"
        else:
            yield plays.get(statement) or f"playZero({statement.count});"


def _pages(stored: Iterable[Segment], instrument: _Instrument) -> int:
    """The pages of memory that the waveforms take. Too many are an error."""
    used = 0
    for segment in stored:
        count, free = min(segment.count, instrument.held or segment.count), -used % _PAGE
        used += count if count <= free else free + count
        used += -used % _PAGE if count > _PAGE else 0
        if used > instrument.memory:
            room = f"{instrument.memory:,} samples that {instrument.sequencer.name} keeps at hand"
            raise out_of_memory(room, segment.span)
    return -(-used // _PAGE)


def _instructions(program: Program, instrument: _Instrument, waveforms: int, pages: int) -> int:
    """An upper bound on the length of the compiled program. Too many are an error.

    A number takes two instructions to load, a loop two more, and a page three to fetch. While
    there are registers enough, each waveform's address is loaded only once.
    """
    few = waveforms + loop_depth(program.statements) <= _REGISTERS
    total = _START_AND_END + 3 * pages + (2 * waveforms if few else 0)
    for statement, _ in flattened(program.statements):
        if isinstance(statement, Loop):
            total += 4
            continue
        total += 1 if statement.silent or few else 3
        total += 0 if statement.count < _IMMEDIATE else 2
        if total > instrument.sequencer.instructions:
            raise instrument.sequencer.too_long(statement.span)
    return total
