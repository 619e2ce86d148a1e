"""A generator's program: the statements of a `Walk`, its waveforms, and what was rounded."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

import attrs
import numpy as np

from seqlang import ArgumentError, Context, LimitError, Span, limits
from seqlang.control.waveform import AxisWaveform
from seqlang.numerics.arrays import Complex, Real
from seqlang.units import rate_text
from seqlang_std.formats.exporting.channels import one_channel, plain_text
from seqlang_std.formats.exporting.grid import Grid, Placed
from seqlang_std.formats.exporting.sequencer import (
    Segment,
    Sequencer,
    Sound,
    Statement,
    Walk,
    flattened,
)

_LEVELS = 2**15 - 1  # the steps from 0 to full scale of a 16-bit sample
_DIGITS = 6  # the decimals that tell those steps apart
_NOTED_ERROR = 1e-4  # radians; a pulse that the steps change by less gets no note
_SIGN_NOTE = (
    "the phase turns within a pulse, so the sign of Q matters: on a transmon, a mixer that makes "
    "I cos - Q sin needs `--conjugate`"
)


@attrs.frozen
class Program:
    """One channel, ready to be written in an instrument's language.

    Attributes:
        statements: What is played.
        waveforms: I and Q from -1 to 1, for each segment that is not a wait.
        comments: What a reader of the file must know to play it.
        facts: For the JSON.
        notes: For the user.
    """

    statements: tuple[Statement, ...]
    waveforms: Mapping[Segment, tuple[Real, Real]]
    comments: tuple[str, ...]
    facts: dict[str, object]
    notes: tuple[str, ...]


def program_of(
    grid: Grid,
    context: Context,
    sequencer: Sequencer,
    group: str | None,
    full_scale: float | None,
    conjugate: bool,
) -> Program:
    """The program for one group. `full_scale` is the Rabi rate of amplitude 1, per slot."""
    channel = one_channel(grid.schedule, context, group, grid.format)
    walk = Walk(grid, channel, sequencer)
    written = (statement for statement, _ in flattened(walk.statements))
    segments = dict.fromkeys(s for s in written if isinstance(s, Segment) and not s.silent)
    drives = _drives(grid, (p.sound for s in segments for p in s.pieces if p.sound))
    scale = grid.full_scale(((abs(d).max(), s.timed) for s, d in drives.items()), full_scale)
    levels = {sound: np.round(drive / scale * _LEVELS) / _LEVELS for sound, drive in drives.items()}
    error = 0.0
    for sound, drive in drives.items():
        if drive.any() and not levels[sound].any():
            raise ArgumentError(
                "this pulse is too weak for 16-bit samples, and would be all zeros",
                "shorten it, or lower `--full-scale` or the strongest pulse",
                sound.timed.pulse.span,
            )
        slots = float(sound.count / grid.rate)
        error = max(error, abs((levels[sound] * scale - drive).mean()) * slots)
    waveforms = {segment: _waveform(segment, levels, conjugate) for segment in segments}
    facts, notes = _findings(walk)
    if error > _NOTED_ERROR:
        notes += (f"16-bit amplitudes change the angle of a pulse by up to {error:.2g} rad",)
    if not (conjugate or all(isinstance(sound.waveform, AxisWaveform) for sound in drives)):
        notes += (_SIGN_NOTE,)
    tau = grid.schedule.tau
    calibration = (
        f"amplitude 1 is a Rabi rate of {rate_text(scale, tau, digits=11)}, "
        f"and a pulse about y has {'negative' if conjugate else 'positive'} Q"
    )
    comments = (
        f"Group {plain_text(channel.title)}, for {sequencer.name} at "
        f"{rate_text(math.tau * grid.rate, tau, digits=11).replace('Hz', 'S/s')}.",
        f"A{calibration[1:]}.",
    )
    facts |= {"amplitude_rounding": error, "full_scale": scale, "groups": (channel.name,)}
    return Program(tuple(walk.statements), waveforms, comments, facts, (*notes, calibration))


def _drives(grid: Grid, sounds: Iterable[Sound]) -> dict[Sound, Complex]:
    """I + iQ of each sound in radians per slot. Of a constant one, only the first sample."""
    drives, total = {}, 0
    for sound in dict.fromkeys(sounds):
        count = 1 if sound.constant else sound.count
        if (total := total + count) > limits.GRID_POINTS:
            raise out_of_memory(f"{limits.GRID_POINTS:,} samples of a file", sound.timed.pulse.span)
        drives[sound] = grid.samples(Placed(sound.timed, 0, count)) * (count / sound.count)
    return drives


def _waveform(
    segment: Segment, levels: Mapping[Sound, Complex], conjugate: bool
) -> tuple[Real, Real]:
    parts = []
    for piece in segment.pieces:
        if not piece.sound or piece.sound.constant:
            parts.append(np.full(piece.count, levels[piece.sound][0] if piece.sound else 0j))
        else:
            parts.append(levels[piece.sound][piece.first : piece.first + piece.count])
    samples = np.concatenate(parts).round(_DIGITS)
    return samples.real + 0.0, (-samples.imag if conjugate else samples.imag) + 0.0  # no -0.0


def _findings(walk: Walk) -> tuple[dict[str, object], tuple[str, ...]]:
    grid = walk.grid
    found, notes = grid.pulse_findings(walk.placed)
    extent, duration = walk.periods.extent(grid.schedule.root), walk.end / grid.rate
    if extent.drift:
        notes += (
            "to fit in a loop, the period of a repeat was rounded, and over all its passes that "
            f"moves pulses by up to {grid.time(extent.drift)}; a period that is a multiple of "
            f"{grid.time(1 / grid.rate)} is kept exactly",
        )
    if change := duration - grid.schedule.duration:
        notes += (
            f"the program lasts {grid.time(duration)}, which is {grid.time(abs(change))} "
            f"{'more' if change > 0 else 'less'} than the sequence",
        )
    owed = (walk.turns + Fraction(1, 2)) % 1 - Fraction(1, 2)
    if walk.virtual:
        left = f", and a last turn of {float(360 * owed):.6g}° about z is left out" if owed else ""
        notes += (f"pulses about z and detunings are virtual: they shift later phases{left}",)
    facts: dict[str, object] = {
        "samples": walk.end,
        "samples_per_slot": grid.rate,
        "duration": duration,
        "largest_shift": found["largest_shift"] + extent.drift,
        "drift": extent.drift,
        "rotation_error": found["rotation_error"],
        "final_z": math.tau * owed,
    }
    return facts, notes


def out_of_memory(room: str, span: Span | None) -> LimitError:
    """The error at the pulse with which the waveforms pass this much `room`."""
    return LimitError(
        f"with this pulse, the waveforms pass the {room}",
        "use shorter pulses or fewer distinct phases; a `rect` pulse of any length needs little",
        span,
    )
