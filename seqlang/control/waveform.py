"""One pulse, as the control field that it applies over the unit interval."""

from __future__ import annotations

import abc
import itertools
import math
from typing import Any

import attrs
import numpy as np

from seqlang.control import su2
from seqlang.numerics.arrays import Complex, Real

__all__ = ["AxisWaveform", "DeltaWaveform", "FourierWaveform", "Waveform"]


class Waveform(abc.ABC):
    """H_C = field(x).sigma / (2 T) at the time x T of a pulse of duration T and phase 0."""

    __slots__ = ()

    @property
    def edges(self) -> Real:
        """0, 1, and the points between at which the field is not smooth."""
        return np.array([0.0, 1.0])

    @property
    def highest_frequency(self) -> float:
        """The most by which a carrier or a sweep advances the phase, in radians per duration."""
        return 0.0

    @property
    def rounding(self) -> float:
        """The numerical error of `rotation`, beyond that of evaluating a closed form."""
        return 0.0

    @abc.abstractmethod
    def field(self, x: Real) -> Real:
        """The control vector in radians per pulse duration, of shape (*x.shape, 3)."""

    @abc.abstractmethod
    def rotation(self, x: Real, gain: float | Real = 1.0) -> Complex:
        """U_0 from 0 to x, as `su2` pairs, with the amplitude times `gain` = 1 + f.

        The shape is (*gain.shape, *x.shape, 2).
        """

    @abc.abstractmethod
    def reversed(self) -> Waveform:
        """The same field, played backwards."""

    def mirrored(self) -> Waveform:
        """What the pulse becomes in a reversed sequence. That is `reversed`, except for DRAG."""
        return self.reversed()


@attrs.frozen
class EditedWaveform(Waveform):
    """A waveform that is made from the `original`, and has no edges of its own."""

    original: Waveform

    @property
    def edges(self) -> Real:
        return self.original.edges

    @property
    def highest_frequency(self) -> float:
        return self.original.highest_frequency


class AxisWaveform(Waveform):
    """A pulse about x alone: V(t), with phi(t) its integral (Pryadko and Sengupta, Sec. III A)."""

    __slots__ = ()

    def __init_subclass__(cls, **options: Any) -> None:
        """`turned` is the released name of `angle_at`. A subclass may define or call either."""
        super().__init_subclass__(**options)
        for given, other in itertools.permutations(("angle_at", "turned")):
            if _depth(cls, given) < _depth(cls, other):
                setattr(cls, other, getattr(cls, given))

    @abc.abstractmethod
    def rate(self, x: Real) -> Real:
        """V in radians per pulse duration, at the fractions `x` of the pulse and in their shape."""

    @abc.abstractmethod
    def angle_at(self, x: Real) -> Real:
        """phi, the angle in radians that is reached at the fractions `x`, in their shape."""

    turned = angle_at

    def field(self, x: Real) -> Real:
        return np.multiply.outer(self.rate(x), [1.0, 0.0, 0.0])

    def rotation(self, x: Real, gain: float | Real = 1.0) -> Complex:
        half = np.multiply.outer(gain, self.angle_at(x) / 2)
        return su2.pair(np.cos(half), -1j * np.sin(half))


def _depth(cls: type, name: str) -> int:
    """How far up the base classes of `cls` an attribute is defined."""
    return next(depth for depth, base in enumerate(cls.__mro__) if name in vars(base))


@attrs.frozen
class FourierWaveform(AxisWaveform):
    """V = 2 pi sum A_m cos(2 pi m x), which turns by 2 pi A_0.

    >>> FourierWaveform((0.5, -0.5)).rate(np.array([0.0, 0.5])).round(3).tolist()
    [0.0, 6.283]
    """

    coefficients: tuple[float, ...]

    def rate(self, x: Real) -> Real:
        harmonics = np.arange(len(self.coefficients))
        waves: Real = np.cos(np.multiply.outer(math.tau * x, harmonics))
        rate: Real = math.tau * waves @ np.array(self.coefficients)
        return rate

    def angle_at(self, x: Real) -> Real:
        mean, *others = self.coefficients
        harmonics = np.arange(1, len(self.coefficients))
        # Measured from the nearer end, so that the sines are exactly zero at both.
        waves: Real = np.sin(np.multiply.outer(math.tau * (x - np.round(x)), harmonics))
        angle: Real = math.tau * mean * x + waves @ (np.array(others) / harmonics)
        return angle

    def reversed(self) -> Waveform:
        return self


@attrs.frozen
class DeltaWaveform(AxisWaveform):
    """The whole angle at once, at x = 1/2. Its `rate` is zero everywhere else."""

    angle: float

    @property
    def edges(self) -> Real:
        return np.array([0.0, 0.5, 1.0])

    def rate(self, x: Real) -> Real:
        return np.zeros(np.shape(x))

    def angle_at(self, x: Real) -> Real:
        return np.heaviside(x - 0.5, 0.5) * self.angle

    def reversed(self) -> Waveform:
        return self
