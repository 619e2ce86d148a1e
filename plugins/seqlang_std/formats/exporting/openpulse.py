"""OpenPulse: sampled waveforms, played on a frame for each group."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence

import numpy as np

from seqlang import ArgumentError, Context, Rate, Schedule
from seqlang.control.waveform import AxisWaveform
from seqlang.numerics.arrays import Complex
from seqlang.results.export import Export
from seqlang_std.formats.exporting.channels import channels, plain_text, require_tau
from seqlang_std.formats.exporting.grid import Grid, Placed, require_samples, samples_per_slot
from seqlang_std.formats.exporting.qasm import nanoseconds


def write(
    schedule: Schedule,
    context: Context,
    *,
    sample_rate: str,
    full_scale: Rate | None = None,
    group: str | None = None,
) -> Export:
    """OpenQASM 3 with OpenPulse: a frame for each group, sampled waveforms, and virtual Z.

    Args:
        sample_rate: The samples per second, such as 1GHz or 2.4GS/s, or a bare number per slot.
        full_scale: The Rabi rate of amplitude 1; by default the largest that is played.
    """
    tau = require_tau(schedule, "openpulse")
    grid = Grid(schedule, samples_per_slot(sample_rate, schedule), "openpulse")
    found = channels(schedule, context, group)
    placed = {channel.name: grid.place(channel, virtual_z=True) for channel in found}
    pulses = [pulse for own in placed.values() for pulse in own]
    distinct = {_key(pulse): pulse for pulse in pulses if pulse.timed.axis == "xy"}
    require_samples(sum(pulse.last - pulse.first for pulse in distinct.values()))
    samples = [grid.samples(pulse) for pulse in distinct.values()]
    peak = max((float(abs(drive).max()) for drive in samples), default=0.0)
    if full_scale is not None and not peak <= full_scale * (1 + 1e-12) > 0:
        raise ArgumentError(
            f"openpulse cannot express amplitudes above 1, and the pulses reach "
            f"{peak / math.tau / tau:,.11g} Hz",
            hint="raise `--full-scale`, or lengthen the pulses",
        )
    scale, step = full_scale or peak or 1.0, tau / grid.rate
    hertz = scale / math.tau / tau
    # A period such as 1/2.4 ns has no decimal form, so its multiples are counted in samples.
    decimal = 10**15 % (step * 10**9).denominator == 0
    length = (lambda n: nanoseconds(n * step)) if decimal else (lambda n: f"{n}dt")
    names = {key: f"pulse_{index}" for index, key in enumerate(distinct)}
    body = []
    for channel in found:
        body += [
            f"// group {plain_text(channel.title)}",
            f"port port_{channel.name};",
            f"frame frame_{channel.name} = newframe(port_{channel.name}, "
            f"frequency_{channel.name}, 0.0);",
        ]
    for name, drive in zip(names.values(), samples, strict=True):
        body += [f"waveform {name} = {{", *_sample_lines(drive / scale), "};"]
    for name, own in placed.items():
        body += _played(f"frame_{name}", own, names, grid.count, length)
    lines = [
        "OPENQASM 3.0;",
        'defcalgrammar "openpulse";',
        f"// Each port must take one sample (dt) per {nanoseconds(step)}.",
        f"// Amplitude 1 is a Rabi rate of {hertz:.15g} Hz.",
        *(f"input float[64] frequency_{channel.name};" for channel in found),
        "cal {",
        *(f"  {line}" for line in body),
        "}\n",
    ]
    facts, notes = grid.findings(pulses)
    if any(pulse.timed.axis != "xy" for pulse in pulses):
        notes += ("pulses about z are virtual: a shift of the frame's phase, and then idle time",)
    notes += (f"amplitude 1 is a Rabi rate of {hertz:,.11g} Hz",)
    return Export("\n".join(lines), {**facts, "groups": tuple(placed), "full_scale": scale}, notes)


def _key(pulse: Placed) -> Hashable:
    """All that `Grid.samples` depends on: pulses with one key share a waveform in the file."""
    return pulse.timed.waveform, pulse.timed.phase, pulse.last - pulse.first


def _sample_lines(drive: Complex) -> list[str]:
    items = [f"{v.real + 0.0!r}{v.imag + 0.0:+}im" for v in drive.tolist()]
    text = ",\n".join("  " + ", ".join(items[k : k + 2]) for k in range(0, len(items), 2))
    return text.split("\n")


def _played(
    frame: str,
    placed: Sequence[Placed],
    names: dict[Hashable, str],
    count: int,
    length: Callable[[int], str],
) -> Iterator[str]:
    """The statements of one frame over `count` samples; `length` writes a number of samples."""
    now = 0
    for pulse in placed:
        if pulse.first > now:
            yield f"delay[{length(pulse.first - now)}] {frame};"
        now, waveform = pulse.last, pulse.timed.waveform
        if pulse.timed.axis != "xy" and isinstance(waveform, AxisWaveform):
            angle = float(waveform.angle_at(np.array(1.0)))
            yield f"shift_phase({frame}, {-angle if pulse.timed.axis == '+z' else angle!r});"
        else:
            yield f"play({frame}, {names[_key(pulse)]});"
    if count > now:
        yield f"delay[{length(count - now)}] {frame};"
