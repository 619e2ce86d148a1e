"""DRAG pulses, which keep a transmon out of its third level."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import attrs

from seqlang import ArgumentError, SeqlangError, Shape, Time
from seqlang_std.shapes.base import exact_time
from seqlang_std.shapes.classic import Hard, Rect

if TYPE_CHECKING:
    from seqlang.control.drag import SeriesWaveform
    from seqlang.control.waveform import Waveform

_MOST_BETA = 100  # pulse durations; a useful beta is well below one
_NOTICED_JUMP = 1e-3  # of the peak
_SMOOTH = "give it a smooth one-axis shape, as in `drag(cosine, beta=0.25ns)`"


@attrs.frozen(kw_only=True)
class DragBase(Shape):
    """I + iQ = V + i beta dV/dt. Since beta is a time, the shape knows how long its pulse is.

    Args:
        duration: The length of a pulse that gives none.
    """

    beta: Time = attrs.field(converter=Fraction)
    # `duration` is a method of every shape, so each subclass declares that parameter in `__init__`.
    length: Time | None = attrs.field(default=None, alias="duration", converter=exact_time)

    def __attrs_post_init__(self) -> None:
        if self.length is not None and self.length <= 0:
            raise ArgumentError(
                f"`duration` of `{self.name}` must be positive", "write it like `duration=20ns`"
            )

    def in_phase(self, angle: float) -> SeriesWaveform:
        """V, in radians per pulse duration."""
        raise NotImplementedError

    @property
    def axes(self) -> str:
        return "xy"

    @property
    def keeps_rates(self) -> bool:
        return self.length is not None

    def duration(self, angle: float) -> Fraction:
        return self.length or Fraction(1)

    def lasting(self, duration: Fraction) -> Shape:
        return attrs.evolve(self, duration=duration) if duration and self.stretches else self

    def waveform(self, angle: float) -> Waveform:
        from seqlang.control.drag import DragWaveform

        in_phase, beta = self.in_phase(angle), self.beta / self.duration(angle)
        if abs(beta) > _MOST_BETA:
            raise ArgumentError(
                f"`beta` of `{self.name}` is more than {_MOST_BETA} times the pulse's duration",
                hint="beta is a time, near -1/anharmonicity: 0.53ns at -300MHz. A bare number is "
                "in slots",
            )
        return DragWaveform(in_phase, float(beta))


@attrs.frozen(kw_only=True, init=False)
class Drag(DragBase):
    """A one-axis shape V with its derivative in quadrature: I + iQ = V + i beta dV/dt.

    Args:
        shape: V.
        beta: A time. With the anharmonicity alpha as an angular frequency, -1/alpha cancels
            leakage, and half of that the phase error.
    """

    name = "drag"
    shape: Shape

    def __init__(self, shape: Shape, beta: Time, *, duration: Time | None = None) -> None:
        self.__attrs_init__(shape=shape, beta=beta, duration=duration)
        if isinstance(shape, Hard | Rect):
            raise self._no_slope()
        if shape.axes == "xy":
            raise self._several_axes()
        if duration is not None and not shape.stretches:
            raise ArgumentError(
                f"the shape `{shape}` fixes its own duration, so `drag` cannot set another",
                hint="give only one of `peak` and `duration`",
            )

    def _no_slope(self) -> ArgumentError:
        return ArgumentError(
            f"`drag` cannot take `{self.shape}`, whose derivative is only delta functions", _SMOOTH
        )

    def _several_axes(self) -> ArgumentError:
        return ArgumentError(
            f"`drag` cannot take `{self.shape}`, whose field is not along x alone", _SMOOTH
        )

    def in_phase(self, angle: float) -> SeriesWaveform:
        from seqlang.control.envelope import as_series
        from seqlang.control.piecewise_constant import is_stepwise
        from seqlang.control.waveform import AxisWaveform, DeltaWaveform

        shape = self.shape.lasting(self.length) if self.length else self.shape
        waveform = shape.waveform(angle)
        if not isinstance(waveform, AxisWaveform):
            raise self._several_axes()
        constant = len(waveform.edges) == 2 and is_stepwise(waveform)
        if constant or isinstance(waveform, DeltaWaveform):
            raise self._no_slope()
        return as_series(waveform, str(shape))

    def duration(self, angle: float) -> Fraction:
        return self.length or self.shape.duration(angle)

    def check(self, angle: float) -> None:
        self.shape.check(angle)

    @property
    def symmetric(self) -> bool:
        return self.shape.symmetric

    @property
    def natural_angle(self) -> float | None:
        return self.shape.natural_angle

    @property
    def stretches(self) -> bool:
        return self.shape.stretches

    @property
    def keeps_rates(self) -> bool:
        return super().keeps_rates or self.shape.keeps_rates

    @property
    def notes(self) -> tuple[str, ...]:
        from seqlang.control.drag import largest_jump
        from seqlang.control.piecewise_constant import is_stepwise
        from seqlang.control.shape_parameters import sampled_field

        try:
            series = self.in_phase(self.natural_angle or math.pi)
        except SeqlangError:  # it is reported where a pulse is played
            return self.shape.notes
        notes = list(self.shape.notes)
        if is_stepwise(series):
            notes.append("`drag` takes the derivative of a table from its neighbouring samples")
        jump = largest_jump(series) / (math.tau * sampled_field(series).peak())
        if jump > _NOTICED_JUMP:
            notes.append(
                f"the shape in `drag` jumps by {100 * jump:.2g}% of its peak; dV/dt leaves jumps "
                "out, so the leakage that they cause stays"
            )
        return tuple(notes)


SHAPES = (Drag,)
