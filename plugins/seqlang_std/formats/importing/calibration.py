"""From the samples of a file to a shape: how strong it is, how long, and at which angle."""

from __future__ import annotations

import cmath
import math
from fractions import Fraction
from typing import Literal

import attrs

from seqlang import ArgumentError, FileError, LimitError, limits
from seqlang.registry.formats import Samples
from seqlang_std.formats.importing.sampled_shape import (
    AIM_DEGREES,
    SampledShape,
    Scaling,
    angle_and_elevation,
    needs_peak,
    net_rotation,
    packed,
)

# A phase of pi that is printed with six digits leaves 3e-6 of the field across the axis.
_OFF_AXIS = 5e-6
_NO_AREA = 1e-4
_NEAR_PLANE = math.radians(15)  # an optimised pulse may leave the axis this far from the xy plane
_LARGEST = 1e100


@attrs.frozen
class Wishes:
    """The options of `file(...)` that bear on the pulse, and not on how its file is read."""

    peak: float | None = None
    duration: Fraction | None = None
    angle: float | None = None
    scale: Literal["area", "linear"] | None = None
    conjugate: bool = False

    def __attrs_post_init__(self) -> None:
        for name in ("peak", "duration", "angle"):
            value = getattr(self, name)
            if value is not None and not 1 / _LARGEST < value < _LARGEST:
                raise ArgumentError(
                    f"`{name}` of `file` cannot be {float(value):g}", hint="give a positive value"
                )
        if self.peak and self.scale == "area":
            raise ArgumentError("`peak` and `scale=area` both set the amplitude", "give only one")


@attrs.frozen
class Segments:
    """Fields x + iy (`drive`) and z, for the fractions `widths` of a pulse."""

    widths: list[float]
    drive: list[complex]
    z: list[float]

    def scaled(self, drive: float, z: float = 1.0) -> Segments:
        return Segments(self.widths, [drive * v for v in self.drive], [z * v for v in self.z])

    @property
    def peak(self) -> float:
        return max(map(abs, self.drive))

    @property
    def area(self) -> float:
        """The size of the mean field; zero if its lobes cancel."""
        parts = [width * xy for width, xy in zip(self.widths, self.drive, strict=True)]
        area = math.hypot(math.fsum(p.real for p in parts), math.fsum(p.imag for p in parts))
        return area if area > _NO_AREA * sum(map(abs, parts)) else 0.0

    @property
    def one_axis(self) -> bool:
        """Whether all fields lie along one line of the xy plane."""
        largest = max(self.drive, key=abs)
        turn, bound = cmath.rect(1, -cmath.phase(largest)), _OFF_AXIS * abs(largest)
        return not any(self.z) and all(abs((xy * turn).imag) <= bound for xy in self.drive)

    def own_angle(self) -> float:
        """The angle under which these fields, in radians per pulse, are played as they are.

        That is the area of a pulse about one axis, or the net angle of one that ends as a turn
        about an axis near the xy plane. Anything else is a plain `X`.
        """
        if self.one_axis and (area := self.area):
            whole = math.radians(round(math.degrees(area), 3))
            return whole if math.isclose(whole, area, rel_tol=1e-6) else area
        angle, elevation = angle_and_elevation(net_rotation(self.widths, self.drive, self.z))
        degrees = math.degrees(angle)
        if elevation > _NEAR_PLANE or degrees < 0.5:
            return math.pi
        if abs(degrees - round(degrees)) > 0.01:
            nearest = 15 * round(degrees / 15)  # an optimised pulse misses its aim by a little
            aimed = nearest and abs(degrees - nearest) < AIM_DEGREES
            degrees = 180 if degrees > 160 else nearest if aimed else degrees
        return math.radians(max(1, round(degrees)))


def calibrated(samples: Samples, wishes: Wishes, tau: Fraction | None, label: str) -> SampledShape:
    """The shape for a file's samples. What neither file nor user settles is an error."""
    segments = _segments(samples, wishes.conjugate, label)
    if samples.angle and wishes.angle and not math.isclose(samples.angle, wishes.angle):
        raise ArgumentError(
            f"`{label}` is made for {math.degrees(samples.angle):g} degrees",
            hint="leave out `angle=`, and give the angle to the pulse, as in `X(90deg)`",
        )
    angle = samples.angle or wishes.angle
    slots = wishes.duration or _own_slots(samples, tau)
    factor = _radians_per_pulse(samples, wishes.duration, tau)
    if factor is None and any(segments.z):
        raise ArgumentError(
            f"the detuning in `{label}` needs a unit and a duration",
            hint='name the units, as in `columns="time (us), I (MHz), Q (MHz), detuning (MHz)"`',
        )
    segments = segments.scaled(factor or 1.0, factor or 1.0)
    if wishes.peak:
        if not segments.peak:
            raise ArgumentError(
                f"`{label}` has no amplitude to set the peak of", "leave out `peak`"
            )
        segments = segments.scaled(wishes.peak * float(slots or 1) / segments.peak)
    if not max(segments.peak, *map(abs, segments.z)) < _LARGEST:
        raise FileError(f"the field of `{label}` is out of range", hint="check its units")

    scaling = _scaling(segments, samples, wishes, bool(factor or wishes.peak), bool(slots), label)
    known = angle or (segments.own_angle() if (factor or wishes.peak) and scaling != "timed" else 0)
    made_for, length = known or math.pi, slots or Fraction(1)
    if scaling in ("area", "checked", "timed"):
        stretch = made_for / segments.area
        segments = segments.scaled(stretch)
        length = Fraction(stretch) if scaling == "timed" else length
    x, y = [xy.real for xy in segments.drive], [xy.imag for xy in segments.drive]
    if max(map(abs, y)) <= _OFF_AXIS * segments.peak:
        y = [0.0] * len(y)
    return SampledShape(
        packed(segments.widths),
        packed(x),
        packed(y),
        packed(segments.z),
        made_for=made_for,
        slots=length,
        scaling="linear" if scaling == "area" else scaling,
        stated=bool(angle if scaling == "fixed" else known),
        rigid=bool(wishes.peak),
        label=label,
        natural_mode=samples.mode,
    )


def _scaling(
    segments: Segments, samples: Samples, wishes: Wishes, absolute: bool, timed: bool, label: str
) -> Scaling | Literal["area"]:
    area = segments.area
    if wishes.scale == "area" or not absolute:
        if not area:
            raise needs_peak(label, "it has no area to scale by")
        return "area" if wishes.scale == "area" or segments.one_axis else "checked"
    if wishes.scale == "linear":
        return "linear"
    if not (area and segments.one_axis):
        return "fixed"
    if wishes.peak and not timed:
        return "timed"
    angle = samples.angle or wishes.angle
    if angle and abs(area - angle) > 0.01 * angle:
        raise ArgumentError(
            f"`{label}` is made for {math.degrees(angle):g} degrees, but at the amplitude that is "
            f"given it turns by {math.degrees(area):.4g}",
            hint="add `scale=linear` to keep that amplitude"
            + (", or leave out `peak`" if wishes.peak else ", or `scale=area` to get the angle"),
        )
    return "fixed" if wishes.peak else "area"


def _segments(samples: Samples, conjugate: bool, label: str) -> Segments:
    count = len(samples.x)
    if count > limits.NODES:
        raise LimitError(f"`{label}` has more than {limits.NODES:,} points", "resample it")
    x, y, z, widths = (
        [float(value) for value in column] if len(column) else [default] * count
        for column, default in (
            (samples.x, 0.0),
            (samples.y, 0.0),
            (samples.z, 0.0),
            (samples.widths, 1.0),
        )
    )
    stated = [v for v in (samples.seconds, samples.slots, samples.angle) if v is not None]
    if not count or {len(y), len(z), len(widths)} != {count}:
        problem = "has columns of different lengths" if count else "holds no points"
    elif not all(abs(value) < _LARGEST for value in (*x, *y, *z, *widths)):
        problem = "holds a number that is not finite, or is out of range"
    elif min(widths) < 0 or not any(widths) or not all(1 / _LARGEST < v < _LARGEST for v in stated):
        problem = "has a duration or an angle that is not positive, or is out of range"
    else:
        total, sign = math.fsum(widths), -1 if conjugate else 1
        kept = [k for k in range(count) if widths[k]]
        drive = [complex(x[k], sign * y[k]) for k in kept]
        if max(map(abs, drive)) > 1 / _LARGEST or any(z[k] for k in kept):
            return Segments([widths[k] / total for k in kept], drive, [z[k] for k in kept])
        problem = "is zero throughout"
    raise FileError(f"`{label}` {problem}", hint="check that it is whole, and a pulse")


def _own_slots(samples: Samples, tau: Fraction | None) -> Fraction | None:
    """The duration that the file states, freed of the rounding of its sum."""
    if samples.slots:
        slots = Fraction(f"{samples.slots:.13g}")
    elif samples.seconds and tau:
        slots = Fraction(f"{samples.seconds:.13g}") / tau
    else:
        return None
    if not 1 / _LARGEST < slots < _LARGEST:
        raise ArgumentError("the duration of the file is out of range", hint="check `tau`")
    simple = slots.limit_denominator(10_000)
    return simple if abs(simple - slots) < slots / 10**11 else slots


def _radians_per_pulse(
    samples: Samples, duration: Fraction | None, tau: Fraction | None
) -> float | None:
    """What turns the file's fields into radians per pulse duration, if anything does."""
    if samples.unit in ("relative", "rad/pulse"):
        return 1.0 if samples.unit == "rad/pulse" else None
    if own := samples.seconds if samples.unit == "rad/s" else samples.slots:
        return own
    slots = _own_slots(samples, tau) or duration
    if not slots or (samples.unit == "rad/s" and not tau):
        return None
    return float(slots * tau if tau and samples.unit == "rad/s" else slots)
