"""The user's own shapes, from lists of numbers. An array in Python becomes one of these."""

from __future__ import annotations

import zlib
from typing import Literal

import attrs

from seqlang import Angle, ArgumentError, FileError, Rate, Shape, Time

_MOST_WRITTEN_OUT = 8


def samples(
    x: tuple[float, ...],
    y: tuple[float, ...] = (),
    *,
    peak: Rate | None = None,
    duration: Time | None = None,
    angle: Angle | None = None,
    scale: Literal["area", "linear"] | None = None,
) -> Shape:
    """Constant steps of equal length, scaled so that their area is the angle unless `peak` is set.

    Args:
        x: The amplitude of each step, in any unit.
        y: The amplitudes in quadrature, a quarter turn ahead of `x`.
        peak: The Rabi rate of the largest step.
        duration: The length of the pulse; by default one slot.
        angle: The angle that the pulse is made for.
        scale: How the amplitude follows the angle: so that the area is the angle, or in proportion
            to the angle that the pulse is made for.
    """
    from seqlang.registry.formats import Samples
    from seqlang_std.formats.importing.calibration import calibrated
    from seqlang_std.formats.importing.options import FileOptions
    from seqlang_std.formats.importing.sampled_shape import packed

    if len(x) <= _MOST_WRITTEN_OUT:
        listed = [str(list(column)) for column in (x, y) if column]
    else:  # the checksum tells apart lists of one length
        listed = [f"<{len(x):,} steps {zlib.crc32(packed((*x, *y))):08x}>"]
    options = {"peak": peak, "duration": duration, "angle": angle, "scale": scale}
    stated = [f"{name}={value}" for name, value in options.items() if value is not None]
    label = f"samples({', '.join([*listed, *stated])})"
    try:
        shape = calibrated(
            Samples(x=x, y=y), FileOptions(peak, duration, angle, scale), None, "", label
        )
    except (ArgumentError, FileError) as error:  # they speak of `file`, which shares the options
        hint = error.hint and error.hint.replace("`file(", "`samples(")
        raise ArgumentError(error.message.replace("`file`", "`samples`"), hint) from None
    return attrs.evolve(shape, notes=())  # nothing is assumed that the user did not write


SHAPES = (samples,)
