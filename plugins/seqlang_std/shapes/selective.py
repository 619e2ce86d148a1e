"""Smooth envelopes that confine a pulse to a band of frequencies."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Literal

import attrs

from seqlang import ArgumentError
from seqlang_std.shapes.base import SymmetricShape, require_between

if TYPE_CHECKING:
    from seqlang.control.waveform import Waveform
    from seqlang.numerics.arrays import Real

# The weight a of each window, (1 - a) - a cos(2 pi t).
_WINDOWS = {"none": 0.0, "hann": 0.5, "hamming": 0.46}


@attrs.frozen
class Sinc(SymmetricShape):
    """sin(x)/x: at small angles it excites a flat band, 2 `zeros` cycles per pulse length wide.

    Args:
        zeros: The zero crossings on each side of the middle; the pulse ends at the last.
        window: A raised cosine that smooths the ripple in the band.
    """

    name = "sinc"
    zeros: int = 2
    window: Literal["none", "hann", "hamming"] = "none"

    def __attrs_post_init__(self) -> None:
        require_between(self, "zeros", self.zeros, 1, 100)
        if self.window not in _WINDOWS:
            raise ArgumentError(
                f"`window` cannot be {self.window}", hint=f"choose from {', '.join(_WINDOWS)}"
            )

    @property
    def natural_angle(self) -> float:
        return math.pi / 2

    def envelope(self, x: Real) -> Real:
        import numpy as np

        weight = _WINDOWS[self.window]
        return np.sinc(self.zeros * (2 * x - 1)) * (1 - weight - weight * np.cos(math.tau * x))


@attrs.frozen
class Blackman(SymmetricShape):
    """The Blackman window, 0.42 - 0.5 cos(2 pi t) + 0.08 cos(4 pi t): side lobes at -58 dB."""

    name = "blackman"

    def waveform(self, angle: float) -> Waveform:
        from seqlang.control.waveform import FourierWaveform

        return FourierWaveform(tuple(angle / math.tau * (a / 0.42) for a in (0.42, -0.5, 0.08)))


@attrs.frozen
class Sech(SymmetricShape):
    """The Rosen-Zener pulse, sech(beta (2t - 1)), with no frequency sweep.

    But for its cut ends it has no side lobes, and at 360 degrees returns the populations at every
    offset. It is not the adiabatic pulse of the same name.

    Args:
        beta: Where it is cut; the default leaves 1% of the peak at the ends.
    """

    name = "sech"
    beta: float = 5.3

    def __attrs_post_init__(self) -> None:
        require_between(self, "beta", self.beta, 1e-3, 500)

    def envelope(self, x: Real) -> Real:
        import numpy as np

        return 1 / np.cosh(self.beta * (2 * x - 1))


SHAPES = (Sinc, Blackman, Sech)
