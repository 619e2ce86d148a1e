"""I and Q of each group, as CSV or as NumPy arrays."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from seqlang import Context, Schedule
from seqlang.results.export import Export
from seqlang_std.formats.exporting.channels import channels, rows_text
from seqlang_std.formats.exporting.grid import Grid, require_samples, samples_per_slot
from seqlang_std.formats.importing import arrays


def _sampled(
    schedule: Schedule, context: Context, sample_rate: str, group: str | None, format: str
) -> tuple[dict[str, Any], dict[str, object], tuple[str, ...]]:
    """The arrays of an npz file by name, and the facts and notes of the export.

    Samples start at `time` and last `dt`, in `time_unit`. I and Q are in radians per that unit.
    """
    grid = Grid(schedule, samples_per_slot(sample_rate, schedule), format)
    require_samples(grid.count)
    found = channels(schedule, context, group)
    require_samples(grid.count * len(found))
    slot, placed = schedule.tau or 1, []
    named: dict[str, Any] = {"time_unit": "s" if schedule.tau else "slot"}
    named["dt"] = float(slot / grid.rate)
    named["time"] = np.arange(grid.count) / float(grid.rate / slot)
    for channel in found:
        placed += (own := grid.place(channel))
        drive = grid.drive(own) / float(slot)
        named |= {f"I_{channel.name}": drive.real, f"Q_{channel.name}": drive.imag}
    facts, notes = grid.findings(placed)
    facts["groups"] = tuple(channel.name for channel in found)
    return named, facts, notes


def write_csv(
    schedule: Schedule, context: Context, *, sample_rate: str, group: str | None = None
) -> Export:
    """I and Q of each group on a grid of samples, as a table.

    Args:
        sample_rate: The samples per second, such as 1GHz or 2.4GS/s, or a bare number per slot.
        group: Write only this group.
    """
    named, facts, notes = _sampled(schedule, context, sample_rate, group, "csv")
    unit, step, time = map(named.pop, ("time_unit", "dt", "time"))
    columns = {f"time ({unit})": time} | {f"{name} (rad/{unit})": named[name] for name in named}
    if len(time) == 1:  # one time does not show how long a sample is
        columns[f"duration ({unit})"] = np.array([step])
    rows = rows_text(",".join(["%r"] * len(columns)) + "\n", list(columns.values()))
    return Export(",".join(columns) + "\n" + rows, facts, notes)


def write_npz(
    schedule: Schedule, context: Context, *, sample_rate: str, group: str | None = None
) -> Export:
    """I and Q of each group on a grid of samples, as NumPy arrays.

    Args:
        sample_rate: The samples per second, such as 1GHz or 2.4GS/s, or a bare number per slot.
        group: Write only this group.
    """
    named, facts, notes = _sampled(schedule, context, sample_rate, group, "npz")
    about = {"format": arrays.NAME, "version": arrays.VERSION, "groups": facts["groups"]}
    content = io.BytesIO()
    np.savez_compressed(content, **(about | named))  # type: ignore[arg-type]
    return Export(content.getvalue(), facts, notes)
