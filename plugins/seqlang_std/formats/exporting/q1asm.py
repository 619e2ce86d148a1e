"""Q1ASM with its waveforms, as the JSON file that a Qblox sequencer's `sequence` takes."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from seqlang import ArgumentError, Context, Rate, Schedule, Span
from seqlang.results.export import Export
from seqlang_std.formats.exporting.channels import require_tau
from seqlang_std.formats.exporting.grid import Grid, samples_per_slot
from seqlang_std.formats.exporting.program import Program, out_of_memory, program_of
from seqlang_std.formats.exporting.sequencer import Loop, Segment, Sequencer, Statement

_RATE = 10**9  # samples in a second, so a sample is a nanosecond
# The processor needs 4 ns for an instruction and up to 32 ns for a `loop`, and stops with an error
# if it falls behind. With 8 ns or more for each instruction, it gains 64 ns in a pass of 128 ns.
_QCM = Sequencer(
    name="a Qblox QCM",
    granularity=1,
    shortest=8,
    shortest_loop=128,
    longest_wait=2**16 - 1,
    most_passes=2**32 - 1,
    instructions=16_384,
)
_QRM_INSTRUCTIONS = 12_288
_MEMORY, _WAVEFORMS = 16_384, 1024
_FEWEST_SAMPLES = 4  # of a stored waveform: one cycle of the sequencer's clock
_HEAD_START = 100  # nanoseconds after `wait_sync`, in which the processor gets ahead


def write(
    schedule: Schedule,
    context: Context,
    *,
    sample_rate: str | None = None,
    full_scale: Rate | None = None,
    group: str | None = None,
    conjugate: bool = False,
) -> Export:
    """A Qblox sequence for one group: JSON with a Q1ASM program and its waveforms."""
    rate = _RATE * require_tau(schedule, "q1asm")
    if sample_rate and samples_per_slot(sample_rate, schedule) != rate:
        raise ArgumentError(
            f"{_QCM.name} cannot play at the sample rate {sample_rate}",
            hint="it takes 1 GS/s, so leave `--sample-rate` out",
        )
    program = program_of(Grid(schedule, rate, "q1asm"), context, _QCM, group, full_scale, conjugate)
    stored, plays = _stored(program)
    lines = [f"# {comment}" for comment in program.comments]
    lines += ["set_awg_gain 32767,32767", f"wait_sync {_HEAD_START}"]
    span = None
    for line, place in _statement_lines(program.statements, plays, itertools.count(), 0):
        lines.append(line)
        span = place or span
        if len(lines) >= _QCM.instructions:  # q1simulator counts lines, and `stop` is to come
            raise _QCM.too_long(span)
    lines.append("stop")
    waveforms = {f"wave_{k}": {"data": data, "index": k} for data, k in stored.items()}
    whole = {"waveforms": waveforms, "weights": {}, "acquisitions": {}, "program": "\n".join(lines)}
    used = {
        "waveforms": len(stored),
        "stored_samples": sum(map(len, stored)),
        "instructions": len(lines) - len(program.comments),
    }
    notes = program.notes
    if len(lines) > _QRM_INSTRUCTIONS:
        notes += (f"a QRM holds only {_QRM_INSTRUCTIONS:,} instructions, so this needs a QCM",)
    return Export(json.dumps(whole) + "\n", {**program.facts, **used}, notes)


def _stored(program: Program) -> tuple[dict[tuple[float, ...], int], dict[Segment, str]]:
    """The index of each distinct waveform, and the instruction that plays each segment.

    I and Q are stored apart, and without their last zeros: a path is silent once its waveform ends.
    """
    stored: dict[tuple[float, ...], int] = {}
    plays, used = {}, 0
    for segment, pair in program.waveforms.items():
        indices = []
        for samples in pair:
            count = max(_FEWEST_SAMPLES, len(np.trim_zeros(samples, "b")))
            if (data := tuple(samples[:count].tolist())) not in stored:
                stored[data], used = len(stored), used + count
            indices.append(stored[data])
        if used > _MEMORY or len(stored) > _WAVEFORMS or segment.count > _QCM.longest_wait:
            room = f"{_WAVEFORMS:,} entries" if len(stored) > _WAVEFORMS else f"{_MEMORY:,} samples"
            raise out_of_memory(f"{room} of {_QCM.name}", segment.span)
        plays[segment] = f"play {indices[0]},{indices[1]},{segment.count}"
    return stored, plays


def _statement_lines(
    statements: Iterable[Statement], plays: Mapping[Segment, str], labels: Iterator[int], depth: int
) -> Iterator[tuple[str, Span | None]]:
    """Each instruction, with its pulse. Loops at one depth share the register of that number."""
    for statement in statements:
        if isinstance(statement, Loop):
            label = f"loop_{next(labels)}"
            yield f"move {statement.passes},R{depth}", None
            body = _statement_lines(statement.body, plays, labels, depth + 1)
            for number, (line, span) in enumerate(body):
                yield f"  {line}" if number else f"{label}: {line}", span
            yield f"loop R{depth},@{label}", None
        else:
            yield plays.get(statement) or f"wait {statement.count}", statement.span
