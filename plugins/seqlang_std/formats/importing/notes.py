"""Telling the user what a file's pulse rests on: all that was assumed, or overridden."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

from seqlang.registry.formats import Samples
from seqlang.units import rate_text, time_text
from seqlang_std.formats.importing.options import FileOptions
from seqlang_std.formats.importing.sampled_shape import SampledShape

_UNNOTICED = 1e-3  # a field or length that changes by less than this part has only been rounded


def file_notes(
    samples: Samples, options: FileOptions, shape: SampledShape, tau: Fraction | None
) -> Iterator[str]:
    """Sentences on the length, the field and the sign of a shape that was made from `samples`."""
    yield from _last_row_notes(samples, options, tau)
    yield from _length_notes(samples, options, shape, tau)
    yield from _field_notes(samples, options, shape, tau)
    yield from samples.notes
    if any(shape.y) and options.conjugate is None:
        if samples.conjugate:
            yield (
                "its phases are reversed, since the spectrometer counts them the other way round; "
                "`conjugate=false` takes them as written"
            )
        elif samples.conjugate is None:
            yield (
                "its phases are taken as written, and the instrument's sense of rotation is not "
                "known: a band off resonance may be mirrored"
            )


def _own_length(samples: Samples, tau: Fraction | None) -> tuple[float, Fraction | None] | None:
    """The length that a file states, and the seconds in its unit if they are known."""
    if samples.slots:
        return samples.slots, tau
    return (samples.seconds, Fraction(1)) if samples.seconds else None


def _last_row_notes(samples: Samples, options: FileOptions, tau: Fraction | None) -> Iterator[str]:
    """Which way a column of times was read, and how to get the other."""
    if not samples.alternative:
        return
    ended = sum(samples.widths) < sum(samples.alternative.widths)
    own, other = _own_length(samples, tau), _own_length(samples.alternative, tau)
    if not (own and other):
        if ended:
            yield "its last time is taken as its end, and not as the start of a last step"
    elif not options.duration:
        stated = time_text(*own)
        wanted = time_text(*other).removesuffix(" slots").removesuffix(" slot").replace(" ", "")
        option = f"`duration={wanted}`"
        if ended:
            yield f"its last time is taken as its end, after {stated}; {option} plays that row too"
        else:
            yield f"its last row is taken as a whole step, to {stated}; {option} ends at its time"


def _length_notes(
    samples: Samples, options: FileOptions, shape: SampledShape, tau: Fraction | None
) -> Iterator[str]:
    own, played = _own_length(samples, tau), time_text(shape.slots, tau)
    if not own:
        if not options.duration and (shape.scaling == "timed" or shape.slots != 1):
            angle = f"{math.degrees(shape.made_for):.6g}"
            yield f"no length is given; at this peak `X({angle}deg)` takes {played}"
        elif not options.duration:
            slot = f"one slot ({played})" if tau else played
            yield f"no length is given, so a pulse takes {slot} unless it has a `duration=`"
        return
    stated = time_text(*own)
    if not (samples.slots or tau):
        yield f"it lasts {stated}, but `tau` is not set, so it is played in {played}"
    elif not math.isclose(shape.slots, samples.slots or own[0] / (tau or 1), rel_tol=_UNNOTICED):
        yield f"it lasts {stated}, but `duration=` stretches it to {played}"


def _field_notes(
    samples: Samples, options: FileOptions, shape: SampledShape, tau: Fraction | None
) -> Iterator[str]:
    count = len(samples.x)
    sizes = map(math.hypot, samples.x, samples.y if len(samples.y) else [0.0] * count)
    peak = max(itertools.compress(sizes, samples.widths if len(samples.widths) else [1] * count))
    if samples.unit == "relative" or not peak:
        return
    own = _own_length(samples, tau)
    if samples.unit != "rad/pulse":
        rate, seconds = peak, Fraction(1) if samples.unit == "rad/s" else tau
    elif own:
        rate, seconds = peak / own[0], own[1]
    else:
        rate, seconds = peak / shape.slots, tau
    stated, played = rate_text(rate, seconds), shape.peak / shape.slots
    pulse = f"`X({math.degrees(shape.made_for):.6g}deg)`"
    if seconds and not tau:  # hertz cannot be compared with radians per slot, but angles can
        kept = bool(own and math.isclose(rate * own[0], shape.peak, rel_tol=_UNNOTICED))
    else:
        kept = math.isclose(rate * (tau or 1) / (seconds or 1), played, rel_tol=_UNNOTICED)
    if not kept:
        cause = _cause(options, bool(own) or samples.unit == "rad/pulse")
        yield f"its peak is {stated}, but {cause} makes that {rate_text(played, tau)} in {pulse}"
    elif shape.scaling in ("linear", "checked") and (own or samples.unit != "rad/pulse"):
        yield f"its peak of {stated} is kept in {pulse}, and scaled for another angle or length"


def _cause(options: FileOptions, has_angle: bool) -> str:
    """Why a stated field is not played. `has_angle` says that the file fixes field times length."""
    if options.peak:
        return "`peak=`"
    if options.scale == "area":
        return "`scale=area`"
    if has_angle:
        return "`duration=`" if options.duration else "its stated angle"
    return "the lack of `tau`" if options.duration else "the lack of a length"
