"""Shapes with a closed form."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import attrs

from seqlang import ArgumentError, Rate, simplest_fraction
from seqlang_std.shapes.base import SymmetricShape, require_between

if TYPE_CHECKING:
    from seqlang.control.waveform import Waveform
    from seqlang.numerics.arrays import Real


@attrs.frozen
class Gauss(SymmetricShape):
    """A Gaussian, exp(-((t - 1/2)/width)^2), cut at the ends of the slot.

    Args:
        width: The 1/e half-width, as a fraction of the pulse.
    """

    name = "gauss"
    width: float = 0.1

    def __attrs_post_init__(self) -> None:
        require_between(self, "width", self.width, 1e-3, 1e3)

    def envelope(self, x: Real) -> Real:
        import numpy as np

        return np.exp(-(((x - 0.5) / self.width) ** 2))


@attrs.frozen
class Cosine(SymmetricShape):
    """The raised cosine, 1 - cos(2 pi t), which starts and ends at zero with no slope."""

    name = "cosine"

    def waveform(self, angle: float) -> Waveform:
        from seqlang.control.waveform import FourierWaveform

        return FourierWaveform((angle / math.tau, -angle / math.tau))


@attrs.frozen
class Hermite(SymmetricShape):
    """Warren's Hermite pulse, (1 - b x^2) exp(-x^2): nearly first order.

    Args:
        b: By default 0.956 at 180 degrees and 0.667 at 90; other angles must give it.
        cut: The pulse runs from x = -cut to cut.
    """

    name = "hermite"
    b: float | None = None
    cut: float = 3.0

    def __attrs_post_init__(self) -> None:
        require_between(self, "cut", self.cut, 0.1, 100)
        require_between(self, "b", self.b or 0.0, -100, 100)

    def _weight(self, angle: float) -> float:
        if self.b is not None:
            return self.b
        for known, b in ((math.pi, 0.956), (math.pi / 2, 0.667)):
            if math.isclose(angle, known):
                return b
        raise ArgumentError(
            f"`hermite` is defined at 90 and 180 degrees, not at {math.degrees(angle):g}",
            hint="give its weight yourself, as in `hermite(b=0.8)`",
        )

    def check(self, angle: float) -> None:
        self._weight(angle)

    def waveform(self, angle: float) -> Waveform:
        import numpy as np

        from seqlang.control.envelope import scaled_envelope

        b = self._weight(angle)

        def envelope(t: Real) -> Real:
            x = self.cut * (2 * t - 1)
            return (1 - b * x**2) * np.exp(-(x**2))

        return scaled_envelope(envelope, angle, str(self))


@attrs.frozen
class Rect(SymmetricShape):
    """A constant amplitude for one slot or, with `rabi`, for as long as the angle needs.

    Args:
        rabi: The Rabi rate.
    """

    name = "rect"
    rabi: Rate | None = None

    def __attrs_post_init__(self) -> None:
        if self.rabi is not None and self.rabi < 0:
            raise ArgumentError(
                "`rabi` of `rect` cannot be negative", hint="reverse a pulse with `!`, as in `!X`"
            )
        if self.rabi is not None:
            require_between(self, "rabi", self.rabi, 1e-100, 1e100)

    def duration(self, angle: float) -> Fraction:
        return Fraction(1) if self.rabi is None else simplest_fraction(angle / self.rabi)

    def waveform(self, angle: float) -> Waveform:
        from seqlang.control.waveform import FourierWaveform

        return FourierWaveform((angle / math.tau,))


@attrs.frozen
class Hard(SymmetricShape):
    """A delta pulse in the middle of its slot."""

    name = "hard"

    def waveform(self, angle: float) -> Waveform:
        from seqlang.control.waveform import DeltaWaveform

        return DeltaWaveform(angle)


@attrs.frozen
class Ideal(Hard):
    """A delta pulse that takes no time."""

    name = "ideal"

    def duration(self, angle: float) -> Fraction:
        return Fraction(0)


SHAPES = (Gauss, Cosine, Hermite, Rect, Hard, Ideal)
