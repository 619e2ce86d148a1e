"""The formats that `seqlang export` writes. Each imports its code only when it is used."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Literal

from seqlang import Context, Rate, Schedule
from seqlang.registry.formats import Destination
from seqlang.results.export import Export
from seqlang_std.common.mode import Mode


def json(schedule: Schedule) -> Export:
    """The whole schedule, exact and folded, with its shapes and model. It serves as a SOURCE."""
    from seqlang_std.formats.stored.schedule import write

    return write(schedule)


def csv(
    schedule: Schedule, context: Context, *, sample_rate: str, group: str | None = None
) -> Export:
    """I and Q of each group on a grid of samples, as a table.

    Args:
        sample_rate: The samples per second, such as 1GHz or 2.4GS/s, or a bare number per slot.
        group: Write only this group.
    """
    from seqlang_std.formats.exporting.samples import write_csv

    return write_csv(schedule, context, sample_rate, group)


def npz(
    schedule: Schedule, context: Context, *, sample_rate: str, group: str | None = None
) -> Export:
    """I and Q of each group on a grid of samples, as NumPy arrays.

    Args:
        sample_rate: The samples per second, such as 1GHz or 2.4GS/s, or a bare number per slot.
        group: Write only this group.
    """
    from seqlang_std.formats.exporting.samples import write_npz

    return write_npz(schedule, context, sample_rate, group)


def bruker(
    schedule: Schedule,
    context: Context,
    *,
    points: int | None = None,
    sample_rate: str | None = None,
    group: str | None = None,
    conjugate: bool = False,
    title: str | None = None,
    mode: Mode | None = None,
    output: Destination = None,
) -> Export:
    """A Bruker shape (JCAMP-DX) for one group.

    Args:
        points: The number of points. By default 1,000 or more, chosen so that no edge moves.
        conjugate: Reverse the sign of every phase.
        title: The name in the header; by default the file's.
        mode: What the pulse is for, which decides how its bandwidth is measured.
    """
    from seqlang_std.formats.exporting.spectrometers import bruker_file, shape_table

    table = shape_table(schedule, context, "bruker", points, sample_rate, group, conjugate)
    return bruker_file(table, _title(title, output), mode)


def varian(
    schedule: Schedule,
    context: Context,
    *,
    points: int | None = None,
    sample_rate: str | None = None,
    group: str | None = None,
    conjugate: bool = False,
    title: str | None = None,
    output: Destination = None,
) -> Export:
    """A Varian or Agilent .RF shape for one group."""
    from seqlang_std.formats.exporting.spectrometers import shape_table, varian_file

    table = shape_table(schedule, context, "varian", points, sample_rate, group, conjugate)
    return varian_file(table, _title(title, output))


def qctrl(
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
    from seqlang_std.formats.exporting.qctrl import write

    as_json = (file_type or (output.suffix.lower()[1:] if output else "")) == "json"
    name = _title(title, output) if as_json else None
    return write(schedule, context, group, segments, coordinates == "cylindrical", name)


def openpulse(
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
    from seqlang_std.formats.exporting.openpulse import write

    return write(schedule, context, sample_rate, full_scale, group)


def qasm(schedule: Schedule, context: Context) -> Export:
    """OpenQASM 3 gates and delays, on the qubits of the model."""
    from seqlang_std.formats.exporting.qasm import write

    return write(schedule, context)


def _title(title: str | None, output: Path | None) -> str:
    return title or (output.stem if output else "seqlang")


FORMATS: dict[str, Callable[..., Export]] = {
    writer.__name__: writer for writer in (json, csv, npz, bruker, varian, qctrl, openpulse, qasm)
}
