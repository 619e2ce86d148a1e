"""Adiabatic inversions: a slow sweep through resonance, which the spin follows from +z to -z."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, cast

import attrs

from seqlang import ArgumentError, Rate, Shape, Time
from seqlang_std.common.mode import Mode
from seqlang_std.shapes.base import SymmetricShape, exact_time, require_between

if TYPE_CHECKING:
    from seqlang.control.swept import Profile
    from seqlang.control.waveform import Waveform

# The least and the most radians in a rate times the duration. Past the most, a pulse has more
# cycles than `limits.NODES` time points can follow.
_LEAST_ANGLE, _MOST_ANGLE = 1e-100, 2e5


@attrs.frozen(kw_only=True)
class _Sweep(SymmetricShape):
    """A pulse whose strength and sweep are given, and do not follow from an angle.

    Args:
        bandwidth: The width of the sweep, which runs from -bandwidth/2 to bandwidth/2. A negative
            one runs downwards.
        peak: The largest Rabi rate.
        duration: The length of a pulse that gives none; by default one slot.
    """

    natural_mode: ClassVar[Mode] = "inversion"

    bandwidth: Rate
    peak: Rate
    # `duration` is a method of every shape, so each sweep declares that parameter in `__init__`.
    length: Time | None = attrs.field(default=None, alias="duration", converter=exact_time)

    def __attrs_post_init__(self) -> None:
        for name, value in (("peak", self.peak), ("duration", self.duration(math.pi))):
            if not value > 0:
                raise ArgumentError(
                    f"`{name}` of `{self.name}` must be positive",
                    hint=f"write it like `{self.name}(bandwidth=40kHz, peak=5kHz, duration=2ms)`",
                )
        if not self.bandwidth:
            raise ArgumentError(
                f"`bandwidth` of `{self.name}` cannot be 0", "give the width of the sweep: `40kHz`"
            )

    @property
    def _parameter(self) -> float:
        raise NotImplementedError

    @property
    def axes(self) -> str:
        return "xy"

    @property
    def natural_angle(self) -> float:
        return math.pi

    def duration(self, angle: float) -> Fraction:
        return Fraction(1) if self.length is None else self.length

    def lasting(self, duration: Fraction) -> Shape:
        same = duration == self.duration(math.pi)
        return self if same else attrs.evolve(self, duration=duration)

    def check(self, angle: float) -> None:
        if not math.isclose(angle, math.pi):
            raise ArgumentError(
                f"`{self.name}` is an inversion, and has no pulse of {math.degrees(angle):g} "
                "degrees",
                hint="play it as `X`, `Y` or `R(180deg, phase)`; give other pulses their own "
                "shape, as in `X(90deg, shape=rect)`",
            )

    def waveform(self, angle: float) -> Waveform:
        from seqlang.control.swept import SweptWaveform

        self.check(angle)
        slots = float(self.duration(angle))
        for name in ("peak", "bandwidth"):
            size = abs(getattr(self, name)) * slots
            if not _LEAST_ANGLE <= size <= _MOST_ANGLE:
                raise ArgumentError(
                    f"`{name}` of `{self.name}` times its duration is {size / math.tau:.3g} cycles",
                    hint=f"the most is {_MOST_ANGLE / math.tau:,.0f}; check the units",
                )
        profile = cast("Profile", self.name)
        return SweptWaveform(profile, self._parameter, self.peak * slots, self.bandwidth * slots)


@attrs.frozen(kw_only=True, init=False)
class Wurst(_Sweep):
    """An adiabatic inversion: a linear sweep, with the amplitude 1 - |cos(pi t)|^n.

    Source: E. Kupce and R. Freeman, J. Magn. Reson. A 117, 246 (1995)

    Args:
        n: The higher it is, the steeper the ends: 20 gives WURST-20.
    """

    name = "wurst"
    n: int = 20

    def __init__(
        self, *, bandwidth: Rate, peak: Rate, duration: Time | None = None, n: int = 20
    ) -> None:
        self.__attrs_init__(bandwidth=bandwidth, peak=peak, duration=duration, n=n)
        require_between(self, "n", self.n, 1, 1000)

    @property
    def _parameter(self) -> float:
        return self.n


@attrs.frozen(kw_only=True, init=False)
class Chirp(_Sweep):
    """An adiabatic inversion: a linear sweep, whose amplitude rises and falls as a quarter sine.

    Args:
        smoothing: The fraction of the pulse that the rise takes, and the fall too. With 0 the
            amplitude is constant.
    """

    name = "chirp"
    smoothing: float = 0.1

    def __init__(
        self, *, bandwidth: Rate, peak: Rate, duration: Time | None = None, smoothing: float = 0.1
    ) -> None:
        self.__attrs_init__(bandwidth=bandwidth, peak=peak, duration=duration, smoothing=smoothing)
        require_between(self, "smoothing", self.smoothing, 0, 0.5)

    @property
    def _parameter(self) -> float:
        return self.smoothing


@attrs.frozen(kw_only=True, init=False)
class Hypsec(_Sweep):
    """An adiabatic inversion with sharp edges: the amplitude sech(beta (2t - 1)), and a tanh sweep.

    Source: J. Baum, R. Tycko and A. Pines, Phys. Rev. A 32, 3435 (1985)

    Args:
        beta: Where it is cut; the default leaves 1% of the peak at the ends.
    """

    name = "hypsec"
    beta: float = 5.3

    def __init__(
        self, *, bandwidth: Rate, peak: Rate, duration: Time | None = None, beta: float = 5.3
    ) -> None:
        self.__attrs_init__(bandwidth=bandwidth, peak=peak, duration=duration, beta=beta)
        require_between(self, "beta", self.beta, 1e-3, 100)

    @property
    def _parameter(self) -> float:
        return self.beta


SHAPES = (Wurst, Chirp, Hypsec)
