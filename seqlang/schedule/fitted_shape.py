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

_STEEPEST = 1e12  # the peak over the mean: only a pole, as in 1/x, gets there
_SIGN_POINTS = 4096
_CONTRACT = "it takes x, from 0 to 1, and returns a real amplitude"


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
                values = np.asarray(_at_each(function, x))
            except Exception as error:
                raise _unusable(name, f"failed: {type(error).__name__}: {error}") from error
            if values.dtype.kind == "c" and values.imag.any():
                raise _unusable(name, "is complex", "sample it: an array may hold x + iy")
            if values.dtype.kind not in "biufc":
                raise _unusable(name, "does not return numbers")
            return values.real

        fit = scaled_envelope(envelope, 1.0, name)
        if abs(fit.series).max() > _STEEPEST:
            raise _unusable(name, "grows without bound")
        x = (np.arange(_SIGN_POINTS) + 0.5) / _SIGN_POINTS
        if np.sum(fit.rate(x) * envelope(x)) < 0:  # scaling has changed its sign
            hint = "change its sign; a negative angle gives the opposite axis"
            raise _unusable(name, "has a negative area", hint)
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


def _unusable(name: str, why: str, hint: str = _CONTRACT) -> ArgumentError:
    return ArgumentError(f"as a shape, the function `{name}` {why}", hint)


def _at_each(function: Callable[[Any], Any], x: Real) -> Any:
    """A function that takes only one number, as `math.sin` does, is called point by point."""
    try:
        return function(x.copy())
    except (TypeError, ValueError):
        return np.array([function(point) for point in x.tolist()])
