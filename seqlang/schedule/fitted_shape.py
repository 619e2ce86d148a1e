"""A Python function as a shape."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from seqlang.control.envelope import PiecewiseWaveform, scaled_envelope
from seqlang.errors import ArgumentError
from seqlang.numerics.arrays import Real
from seqlang.schedule.shape import Shape


@attrs.frozen(cache_hash=True)
class FittedShape(Shape):
    """An envelope as Chebyshev series that fit it to rounding.

    The function itself is not kept. It may read variables that change later, which a cached
    waveform would miss, and a lambda cannot be sent to another process.

    Attributes:
        breaks: The edges of the pieces, as the bytes of floats.
        series: The coefficients of each piece for an angle of 1, likewise.
    """

    breaks: bytes = attrs.field(repr=False)
    series: bytes = attrs.field(repr=False)
    function: str = attrs.field(eq=False)

    @staticmethod
    def of(function: Callable[[Any], Any]) -> FittedShape:
        """The shape whose amplitude is `function(x)`, in any unit, for x from 0 to 1."""
        name = getattr(function, "__name__", type(function).__name__).strip("<>")

        def envelope(x: Real) -> Any:
            try:
                return _at_each(function, x)
            except Exception as error:
                raise ArgumentError(
                    f"the function `{name}` failed as a shape: {type(error).__name__}: {error}",
                    hint="it takes x, from 0 to 1, and returns a real amplitude",
                ) from error

        fit = scaled_envelope(envelope, 1.0, name)
        return FittedShape(fit.breaks.tobytes(), fit.series.tobytes(), name)

    def waveform(self, angle: float) -> PiecewiseWaveform:
        breaks = np.frombuffer(self.breaks)
        series = np.frombuffer(self.series).reshape(len(breaks) - 1, -1)
        return PiecewiseWaveform(breaks, angle * series)

    @property
    def axes(self) -> str:
        return "x"

    def __str__(self) -> str:
        """The checksum tells apart functions of one name. No plugin can be called like this."""
        return f"<{self.function} {zlib.crc32(self.breaks + self.series):08x}>"


def _at_each(function: Callable[[Any], Any], x: Real) -> Any:
    """A function that takes only one number, as `math.sin` does, is called point by point."""
    try:
        return function(x.copy())
    except (TypeError, ValueError):
        return np.array([function(point) for point in x.tolist()])
