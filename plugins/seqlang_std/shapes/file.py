"""The user's own shapes, from files."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

from seqlang import Angle, Context, Rate, Shape, Time


def file(
    path: Path,
    *,
    peak: Rate | None = None,
    duration: Time | None = None,
    angle: Angle | None = None,
    scale: Literal["area", "linear"] | None = None,
    conjugate: bool | None = None,
    columns: str | None = None,
    group: int | str | None = None,
    format: str | None = None,
    context: Context,
) -> Shape:
    """A pulse from a Bruker, Varian, Siemens, Q-CTRL, NumPy or plain table file, or a saved design.

    Args:
        path: The file.
        peak: The Rabi rate of its largest sample, in place of what the file says.
        duration: The length of the pulse; by default the file's own, or else one slot.
        angle: The angle that the pulse is made for, if the file does not say.
        scale: How the amplitude follows the angle: so that the area is the angle, or in proportion
            to the angle that the pulse is made for.
        conjugate: Whether to reverse the sign of every phase as written. By default only Bruker's
            are reversed, as its spectrometers count them the other way round.
        columns: What the columns are, such as "amplitude, phase (deg)" or "time (us), I, Q".
        group: The group to take from a file that holds several.
        format: The reader to use, if the content leaves a doubt.
    """
    from seqlang_std.formats.importing.options import FileOptions
    from seqlang_std.formats.importing.readers import read_shape

    name = None if group is None else str(group)
    options = FileOptions(peak, duration, angle, scale, conjugate, columns, name, format)
    return read_shape(path, options, context)


SHAPES = (file,)
