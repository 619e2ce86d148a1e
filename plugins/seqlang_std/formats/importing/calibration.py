"""From the samples of a file to a shape: how strong it is, how long, and at which angle."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Literal

import attrs

from seqlang import ArgumentError, FileError, LimitError, limits, simplest_fraction
from seqlang.registry.formats import Samples
from seqlang_std.formats.importing.notes import file_notes
from seqlang_std.formats.importing.options import LARGEST, FileOptions
from seqlang_std.formats.importing.sampled_shape import SampledShape, Scaling, Segments, needs_peak

_TYPED = 1e-6  # how far a length that is typed with seven digits may be from the one it means


def calibrated(
    samples: Samples, options: FileOptions, tau: Fraction | None, name: str, label: str
) -> SampledShape:
    """The shape for the samples of the file `name`, with notes on what was assumed or overridden.

    What neither file nor user settles, and no assumption can, is an error.
    """
    other = samples.alternative
    slots = other and _own_slots(other, tau)
    if other and slots and math.isclose(slots, options.duration or 0, rel_tol=_TYPED):
        samples = other
    shape = _shape(samples, options, tau, label)
    notes = tuple(f"{name}: {note}" for note in file_notes(samples, options, shape, tau))
    return attrs.evolve(shape, notes=notes)


def _shape(
    samples: Samples, options: FileOptions, tau: Fraction | None, label: str
) -> SampledShape:
    conjugate = samples.conjugate if options.conjugate is None else options.conjugate
    segments = _segments(samples, bool(conjugate), label)
    if samples.angle and options.angle and not math.isclose(samples.angle, options.angle):
        raise ArgumentError(
            f"`{label}` is made for {math.degrees(samples.angle):g} degrees",
            hint="leave out `angle=`, and give the angle to the pulse, as in `X(90deg)`",
        )
    angle = samples.angle or options.angle
    slots = options.duration or _own_slots(samples, tau)
    factor = _radians_per_pulse(samples, options.duration, tau)
    if factor is None and any(segments.z):
        raise ArgumentError(
            f"the detuning in `{label}` needs a unit and a duration",
            hint='name the units, as in `columns="time (us), I (MHz), Q (MHz), detuning (MHz)"`',
        )
    segments = segments.scaled(factor or 1.0, factor or 1.0)
    if options.peak:
        if not segments.peak:
            raise ArgumentError(
                f"`{label}` has no amplitude to set the peak of", "leave out `peak`"
            )
        if samples.fixed and factor and not slots:  # the angles stay, and take their time
            slots = simplest_fraction(segments.peak / options.peak)
        segments = segments.scaled(options.peak * float(slots or 1) / segments.peak)
    if not max(segments.peak, *map(abs, segments.z)) < LARGEST:
        raise FileError(f"the field of `{label}` is out of range", hint="check its units")

    scaling = _scaling(segments, samples, options, bool(factor or options.peak), bool(slots), label)
    known = angle or (
        segments.own_angle() if (factor or options.peak) and scaling != "timed" else 0
    )
    made_for, length = known or math.pi, slots or Fraction(1)
    if scaling in ("area", "checked", "timed"):
        stretch = made_for / segments.area
        segments = segments.scaled(stretch)
        length = Fraction(stretch) if scaling == "timed" else length
    return SampledShape(
        *segments.packed_columns(),
        made_for=made_for,
        slots=length,
        scaling="linear" if scaling == "area" else scaling,
        stated=bool(angle if scaling == "fixed" else known),
        rigid=bool(options.peak),
        label=label,
        natural_mode=samples.mode,
    )


def _scaling(
    segments: Segments,
    samples: Samples,
    options: FileOptions,
    absolute: bool,
    timed: bool,
    label: str,
) -> Scaling | Literal["area"]:
    """How the pulse follows another angle: a `Scaling`, or `area` for linear from its area.

    `absolute` says that the size of the field is known, and `timed` that the duration is.
    """
    area = segments.area
    if options.scale == "area" or not absolute:
        if not area:
            raise needs_peak(label, "it has no area to scale by")
        return "area" if options.scale == "area" or segments.one_axis else "checked"
    if options.scale == "linear":
        return "linear"
    if samples.fixed or not (area and segments.one_axis):
        return "fixed"
    if options.peak and not timed:
        return "timed"
    angle = samples.angle or options.angle
    if angle and abs(area - angle) > 0.01 * angle:  # 1% allows for a header with few digits
        raise ArgumentError(
            f"`{label}` is made for {math.degrees(angle):g} degrees, but at the amplitude that is "
            f"given it turns by {math.degrees(area):.4g}",
            hint="leave out `peak` or `duration`"
            if options.peak
            else "add `scale=area` to get that angle, or correct the file's header",
        )
    return "fixed" if options.peak else "area"


def _segments(samples: Samples, conjugate: bool, label: str) -> Segments:
    count = len(samples.x)
    if count > limits.NODES:
        raise LimitError(f"`{label}` has more than {limits.NODES:,} points", "resample it")
    fields = (samples.x, samples.y, samples.z)
    x, y, z = (list(map(float, field)) or [0.0] * count for field in fields)
    widths = list(map(float, samples.widths)) or [1.0] * count
    stated = [v for v in (samples.seconds, samples.slots, samples.angle) if v is not None]
    if not count or {len(y), len(z), len(widths)} != {count}:
        problem = "has columns of different lengths" if count else "holds no points"
    elif not all(abs(value) < LARGEST for value in (*x, *y, *z, *widths)):
        problem = "holds a number that is not finite, or is out of range"
    elif min(widths) < 0 or not any(widths) or not all(1 / LARGEST < v < LARGEST for v in stated):
        problem = "has a duration or an angle that is not positive, or is out of range"
    else:
        total, sign = math.fsum(widths), -1 if conjugate else 1
        kept = [k for k in range(count) if widths[k]]
        drive = [complex(x[k], sign * y[k]) for k in kept]
        if max(map(abs, drive)) > 1 / LARGEST or any(z[k] for k in kept):
            return Segments([widths[k] / total for k in kept], drive, [z[k] for k in kept])
        problem = "is zero throughout"
    raise FileError(f"`{label}` {problem}", hint="check that it is whole, and a pulse")


def _own_slots(samples: Samples, tau: Fraction | None) -> Fraction | None:
    """The duration that the file states, freed of the rounding of its sum.

    It is cut to 13 digits, and replaced by a simple fraction that agrees with it to 11.
    """
    if samples.slots:
        slots = Fraction(f"{samples.slots:.13g}")
    elif samples.seconds and tau:
        slots = Fraction(f"{samples.seconds:.13g}") / tau
    else:
        return None
    if not 1 / LARGEST < slots < LARGEST:
        raise ArgumentError("the duration of the file is out of range", hint="check `tau`")
    simple = slots.limit_denominator(10_000)
    return simple if abs(simple - slots) < slots / 10**11 else slots


def _radians_per_pulse(
    samples: Samples, duration: Fraction | None, tau: Fraction | None
) -> float | None:
    """The factor from the file's fields to radians per pulse duration, if that is known."""
    if samples.unit in ("relative", "rad/pulse"):
        return 1.0 if samples.unit == "rad/pulse" else None
    if own := samples.seconds if samples.unit == "rad/s" else samples.slots:
        return own
    slots = _own_slots(samples, tau) or duration
    if not slots or (samples.unit == "rad/s" and not tau):
        return None
    return float(slots * tau if tau and samples.unit == "rad/s" else slots)
