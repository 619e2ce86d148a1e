"""The user's own shapes, from lists of numbers. An array in Python becomes one of these."""

from __future__ import annotations

import cmath
import math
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
    except FileError as error:
        raise ArgumentError(error.message, "give each step's amplitude, as in [1, 2, 1]") from None
    except ArgumentError as error:  # it may speak of `file`, which shares the options
        raise ArgumentError(error.message.replace("`file`", "`samples`"), error.hint) from None
    mean = complex(math.fsum(x), math.fsum(y))
    degrees = round(math.degrees(cmath.phase(mean)))
    # With `peak` the samples are played as they are, and their mean need not be the axis.
    is_turned = degrees and (not peak or shape.scaling != "fixed")
    note = f"the mean of `{label}` has the phase {degrees}°, which adds to that of each pulse"
    return attrs.evolve(shape, notes=(note,) if is_turned else ())


SHAPES = (samples,)
