"""Q-CTRL Open Controls: constant segments of any length, so that no time is rounded."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import Literal

import numpy as np

from seqlang import ArgumentError, Context, Schedule
from seqlang.control.piecewise_constant import is_stepwise
from seqlang.control.timeline import drive_axes
from seqlang.numerics.arrays import Real
from seqlang.registry.formats import Destination
from seqlang.results.export import Export
from seqlang_std.formats.exporting.channels import (
    Channel,
    advance_notes,
    as_drive,
    mean_fields,
    one_channel,
    require_finite_field,
    require_resolved,
    require_tau,
    rows_text,
    title_of,
)
from seqlang_std.formats.exporting.grid import require_samples


def write(
    schedule: Schedule,
    context: Context,
    *,
    segments: int = 250,
    coordinates: Literal["cartesian", "cylindrical"] = "cartesian",
    file_type: Literal["csv", "json"] | None = None,
    group: str | None = None,
    title: str | None = None,
    output: Destination = None,
) -> Export:
    """Q-CTRL Open Controls segments for one group, at their exact times.

    Args:
        segments: The constant segments that stand for each smooth pulse.
        coordinates: x and y, or rate and phase.
        file_type: By default JSON for a file whose name ends in .json, and otherwise CSV.
    """
    if segments < 1:
        raise ArgumentError(f"a pulse cannot have {segments} segments", "give 1 or more")
    tau = require_tau(schedule, "qctrl")
    channel = one_channel(schedule, context, group, "qctrl")
    advance = 0.0
    for timed in channel.pulses:
        require_finite_field(timed, "qctrl")
        advance = max(advance, require_resolved(timed, segments, "qctrl", "`--segments`"))
    if not 1e-100 < schedule.duration * tau < 1e100:
        raise ArgumentError("qctrl cannot express a sequence of this length", "check its times")
    rows = _rows(channel, schedule.duration, tau, segments)
    drive = as_drive(rows)
    maximum = float(abs(drive).max())
    drive /= maximum or 1.0
    if coordinates == "cylindrical":
        columns = {"azimuthal_angles": np.angle(drive + 0.0), "rabi_rates": np.abs(drive)}
    else:
        columns = {"amplitude_x": drive.real, "amplitude_y": drive.imag}
    columns |= {"detuning": rows[:, 2], "duration": rows[:, 3]}
    if (file_type or (output.suffix.lower()[1:] if output else "")) == "json":
        lists = {name: (column + 0.0).tolist() for name, column in columns.items()}
        whole = {**lists, "maximum_rabi_rate": maximum, "name": title_of(title, output)}
        content = json.dumps(whole, sort_keys=True, indent=4) + "\n"
    else:
        columns["maximum_rabi_rate"] = np.full(len(rows), maximum)
        body = rows_text("%r,%r,%r,%r,%r\n", [columns[name] for name in sorted(columns)])
        content = ",".join(sorted(columns)) + "\n" + body
    notes = []
    if not all(is_stepwise(timed.waveform) for timed in channel.pulses):
        notes.append(f"each smooth pulse is {segments} constant segments with the same area")
    if any(timed.axis != "xy" for timed in channel.pulses):
        notes.append("pulses about z are written as a detuning")
    facts = {"segments": len(rows), "duration": schedule.duration, "peak": maximum * tau}
    return Export(content, facts, (*notes, *advance_notes(advance)))


def _rows(channel: Channel, duration: Fraction, tau: Fraction, segments: int) -> Real:
    """x, y and z in rad/s, and the length in seconds, of shape (n, 4)."""
    waveforms = [timed.waveform for timed in channel.pulses]
    require_samples(sum(len(w.edges) if is_stepwise(w) else segments + 1 for w in waveforms))
    parts = {}
    for waveform in dict.fromkeys(waveforms):
        cuts = waveform.edges if is_stepwise(waveform) else np.arange(segments + 1) / segments
        widths = np.diff(cuts) if is_stepwise(waveform) else np.full(segments, 1 / segments)
        parts[waveform] = mean_fields(waveform, cuts), widths
    rows, now = [], Fraction(0)
    for timed, waveform in zip(channel.pulses, waveforms, strict=True):
        if timed.start > now:
            rows.append(np.array([[0, 0, 0, float((timed.start - now) * tau)]]))
        (fields, widths), seconds = parts[waveform], float(timed.duration * tau)
        rates = fields @ drive_axes(timed.phase, timed.axis) / seconds
        rows.append(np.column_stack([rates, widths * seconds]))
        now = timed.start + timed.duration
    if duration > now:
        rows.append(np.array([[0, 0, 0, float((duration - now) * tau)]]))
    return np.concatenate(rows)
