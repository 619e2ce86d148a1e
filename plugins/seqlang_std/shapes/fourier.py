"""A cosine series of the user's own."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

import attrs

from seqlang import ArgumentError
from seqlang_std.shapes.base import SymmetricShape, require_between

if TYPE_CHECKING:
    from seqlang.control.waveform import Waveform

_MOST_COEFFICIENTS = 1024
_SAME_ANGLE = 1e-6  # relative, so that A_0 may be typed to seven digits
_REFOCUSING = 1e-4  # upsilon of a designed pulse whose coefficients are cut to five decimals
_MIDPOINTS = 512  # the integrand is periodic, so the midpoint rule converges fast


@attrs.frozen(init=False)
class Fourier(SymmetricShape):
    """V(t) = W sum A_m cos(m W t), W = 2 pi/tau. At angles other than 2 pi A_0 it is scaled.

    A self-refocusing series would lose its order by that, and so refuses other angles.

    Args:
        *coefficients: A_0, A_1, ..., one by one or as a list.
        scaled: Scale even a self-refocusing series to other angles.
    """

    name = "fourier"
    coefficients: tuple[float, ...]
    scaled: bool

    def __init__(self, *coefficients: float | tuple[float, ...], scaled: bool = False) -> None:
        flat = [a for c in coefficients for a in (c if isinstance(c, tuple | list) else [c])]
        if not flat or flat[0] == 0:
            raise ArgumentError(
                "`fourier` needs its coefficients, starting with an A_0 that is not zero",
                hint="A_0 is the angle in turns: `fourier(0.5, -0.5)` is a smooth pi pulse",
            )
        require_between(self, "the number of coefficients", len(flat), 1, _MOST_COEFFICIENTS)
        for value in flat:
            require_between(self, "a coefficient", value, -1e4, 1e4)
        object.__setattr__(self, "coefficients", tuple(map(float, flat)))
        object.__setattr__(self, "scaled", scaled)

    @property
    def natural_angle(self) -> float:
        """The angle at which the coefficients are played as they stand."""
        return math.tau * abs(self.coefficients[0])

    def check(self, angle: float) -> None:
        if self.scaled or math.isclose(angle, self.natural_angle, rel_tol=_SAME_ANGLE):
            return
        if abs(_upsilon(self.coefficients)) < _REFOCUSING:
            own, wanted = (f"{math.degrees(a):.10g}" for a in (self.natural_angle, angle))
            raise ArgumentError(
                f"this `fourier` shape is self-refocusing at {own} degrees, and would not be when "
                f"scaled to {wanted}",
                hint=f"`seqlang design --angle {wanted}deg` makes one for this angle, and Q1 "
                "serves at every angle; `fourier(..., scaled=true)` scales it all the same",
            )

    def waveform(self, angle: float) -> Waveform:
        from seqlang.control.waveform import FourierWaveform

        scale = angle / math.tau / self.coefficients[0]
        return FourierWaveform(tuple(scale * a for a in self.coefficients))

    def __str__(self) -> str:
        listed = ", ".join(map(repr, self.coefficients))
        return f"fourier({listed}, scaled=true)" if self.scaled else f"fourier({listed})"


@functools.lru_cache(maxsize=256)
def _upsilon(coefficients: tuple[float, ...]) -> float:
    """upsilon = <cos varphi> of Pryadko and Sengupta, Sec. III C: zero for a self-refocusing pulse.

    It takes the midpoint rule on half of the pulse in plain Python, since compiling loads no numpy.
    """
    total = 0.0
    for j in range(_MIDPOINTS):
        phase = math.pi * (j + 0.5) / _MIDPOINTS
        waves = sum(a * math.sin(m * phase) / m for m, a in enumerate(coefficients) if m)
        total += math.cos(coefficients[0] * (phase - math.pi) + waves)
    return total / _MIDPOINTS


SHAPES = (Fourier,)
