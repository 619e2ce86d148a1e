"""Any shape at a given peak Rabi rate, so that the duration of a pulse follows from its angle."""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import TYPE_CHECKING

import attrs

from seqlang.errors import ArgumentError
from seqlang.naming import literal
from seqlang.schedule.exact import simplest_fraction
from seqlang.schedule.shape import Shape

if TYPE_CHECKING:
    from seqlang.control.waveform import Waveform

__all__ = ["AtPeak"]

_WEAKEST, _STRONGEST = 1e-100, 1e100  # radians per slot, which keeps every duration a float
_FIRST_GUESS = 10  # times the duration of a constant pulse at the peak
_MOST_DOUBLINGS = 40


@attrs.frozen(cache_hash=True)
class AtPeak(Shape):
    """`shape`, stretched until its largest Rabi rate is `peak`, in radians per slot.

    The language writes it as an argument of that shape: `gauss(width=0.2, peak=10MHz)`.
    """

    shape: Shape
    peak: float

    def __attrs_post_init__(self) -> None:
        if not _WEAKEST <= self.peak <= _STRONGEST:
            raise ArgumentError(
                f"`peak` of `{self.shape}` cannot be {self.peak:g} rad/slot",
                hint="give a positive Rabi rate, such as `10MHz`; `!X` reverses a pulse",
            )
        if self.shape.keeps_rates or not self.shape.stretches or getattr(self.shape, "rabi", None):
            raise ArgumentError(
                f"the shape `{self.shape}` fixes its own rate, so `peak` cannot set another",
                hint="give the rate once, where the shape is made",
            )

    def __str__(self) -> str:
        return with_peak(str(self.shape), literal(self.peak))

    def duration(self, angle: float) -> Fraction:
        if not angle:
            return Fraction(0)
        self.check(angle)
        return _duration_at(self.shape, angle, self.peak)

    def check(self, angle: float) -> None:
        self.shape.check(angle)

    def waveform(self, angle: float) -> Waveform:
        from seqlang.schedule.slicing import shape_waveform

        # From the cache, so that pulses at different peaks share one waveform.
        return shape_waveform(self.shape.lasting(self.duration(angle)), angle)

    @property
    def symmetric(self) -> bool:
        return self.shape.symmetric

    @property
    def axes(self) -> str:
        return self.shape.axes

    @property
    def natural_angle(self) -> float | None:
        return self.shape.natural_angle

    @property
    def natural_mode(self) -> str | None:
        """What the shape is made for, if it says."""
        return getattr(self.shape, "natural_mode", None)

    @property
    def stretches(self) -> bool:
        return False

    @property
    def notes(self) -> tuple[str, ...]:
        return self.shape.notes


def with_peak(call: str, peak: str) -> str:
    """The call of a shape, with `peak` as its last argument."""
    return f"{call[:-1]}, peak={peak})" if call.endswith(")") else f"{call}(peak={peak})"


@functools.lru_cache(maxsize=1024)
def _duration_at(shape: Shape, angle: float, peak: float) -> Fraction:
    """The slots T in which the largest Rabi rate of a pulse is `peak`."""
    if type(shape).lasting is Shape.lasting:
        return simplest_fraction(_largest_field(shape, angle) / peak)
    from scipy.optimize import brentq

    def excess(slots: float) -> float:
        return _largest_field(shape.lasting(Fraction(slots)), angle) / slots - peak

    # The waveform changes with T. The search starts long, since a shape may have no short pulse.
    slots = _FIRST_GUESS * angle / peak
    too_short = excess(slots) > 0
    for _ in range(_MOST_DOUBLINGS):
        last, slots = slots, 2 * slots if too_short else slots / 2
        if (excess(slots) > 0) != too_short:
            return simplest_fraction(brentq(excess, last, slots, xtol=1e-14 * slots))
    raise ArgumentError(
        f"no duration gives the shape `{shape}` this `peak`", hint="give it a duration instead"
    )


@functools.lru_cache(maxsize=1024)
def _largest_field(shape: Shape, angle: float) -> float:
    """max |V_x + i V_y|, in radians per pulse duration."""
    from seqlang.control.shape_parameters import sampled_field
    from seqlang.schedule.slicing import shape_waveform

    largest = math.tau * sampled_field(shape_waveform(shape, angle)).peak()
    if not largest:  # the field of a delta pulse is zero wherever it is finite
        raise ArgumentError(
            f"the shape `{shape}` has no finite amplitude, so it takes no `peak`",
            hint="use a real shape, as in `rect(peak=10MHz)`",
        )
    return largest
