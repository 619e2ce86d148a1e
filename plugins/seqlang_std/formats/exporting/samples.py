"""I and Q of each group, as CSV or as NumPy arrays."""

from __future__ import annotations

import io

import attrs
import numpy as np

from seqlang import Context, Schedule
from seqlang.numerics.arrays import Real
from seqlang.results.export import Export
from seqlang_std.formats.exporting.channels import channels, rows_text
from seqlang_std.formats.exporting.grid import Grid, require_samples, samples_per_slot
from seqlang_std.formats.importing import arrays


@attrs.frozen
class _Columns:
    """Samples that start at `time` and last `step`, in `unit`; `rates` are in radians per unit."""

    unit: str
    step: float
    time: Real
    rates: dict[str, Real]
    facts: dict[str, object]
    notes: tuple[str, ...]


def _columns(
    schedule: Schedule, context: Context, sample_rate: str, group: str | None, format: str
) -> _Columns:
    grid = Grid(schedule, samples_per_slot(sample_rate, schedule), format)
    require_samples(grid.count)
    found = channels(schedule, context, group)
    require_samples(grid.count * len(found))
    slot, placed = schedule.tau or 1, []
    rates: dict[str, Real] = {}
    for channel in found:
        placed += (own := grid.place(channel))
        drive = grid.drive(own) / float(slot)
        rates |= {f"I_{channel.name}": drive.real, f"Q_{channel.name}": drive.imag}
    facts, notes = grid.findings(placed)
    facts["groups"] = tuple(channel.name for channel in found)
    time = np.arange(grid.count) / float(grid.rate / slot)
    return _Columns(
        "s" if schedule.tau else "slot", float(slot / grid.rate), time, rates, facts, notes
    )


def write_csv(schedule: Schedule, context: Context, sample_rate: str, group: str | None) -> Export:
    held = _columns(schedule, context, sample_rate, group, "csv")
    columns = {f"time ({held.unit})": held.time}
    columns |= {f"{name} (rad/{held.unit})": rate for name, rate in held.rates.items()}
    if len(held.time) == 1:  # one time does not show how long a sample is
        columns[f"duration ({held.unit})"] = np.array([held.step])
    rows = rows_text(",".join(["%r"] * len(columns)) + "\n", list(columns.values()))
    return Export(",".join(columns) + "\n" + rows, held.facts, held.notes)


def write_npz(schedule: Schedule, context: Context, sample_rate: str, group: str | None) -> Export:
    held, content = _columns(schedule, context, sample_rate, group, "npz"), io.BytesIO()
    about = {"format": arrays.NAME, "version": arrays.VERSION, "groups": held.facts["groups"]}
    timing = {"time_unit": held.unit, "dt": held.step, "time": held.time}
    named = {name: np.asarray(value) for name, value in {**about, **timing, **held.rates}.items()}
    np.savez_compressed(content, **named)  # type: ignore[arg-type]
    return Export(content.getvalue(), held.facts, held.notes)
