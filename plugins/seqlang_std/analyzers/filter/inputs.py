"""The kinds of noise, and the checks on spectra and times, which `simulate` shares."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Literal

from seqlang import ArgumentError, Context, LimitError, Spectrum
from seqlang.control.timeline import Timeline
from seqlang.units import rate_text, time_text
from seqlang_std.analyzers.filter.profile import Axis

NoiseKind = Literal["dephasing", "transverse", "amplitude", "x", "y"]

_X, _Y, _Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
AXES: dict[NoiseKind, tuple[Axis, ...]] = {
    "dephasing": (_Z,),
    "transverse": (_X, _Y),
    "amplitude": (None,),
    "x": (_X,),
    "y": (_Y,),
}
"""The independent noises that each kind puts on one qubit."""

_MOST_TIME = 1e40  # slots; squares of times, and their products with S, must stay floats
MOST_PHASE = 1e13  # omega T; past it, a float no longer holds the phase


def prepared(spectrum: Spectrum, noise: str, context: Context) -> Spectrum:
    """The spectrum in slots, checked to suit this kind of noise."""
    if spectrum.relative is (noise != "amplitude"):
        rate, fraction = "a rate", "a fraction of the amplitude"
        given, needed = (fraction, rate) if spectrum.relative else (rate, fraction)
        raise ArgumentError(
            f"`{spectrum}` describes {given}, but {noise} noise is {needed}",
            hint="choose the kind of noise with `--noise`",
        )
    spectrum = spectrum.in_slots(context.tau)
    if not all(0 <= x < math.inf for line in spectrum.lines for x in line):
        raise ArgumentError(
            f"the spectrum `{spectrum}` has a line that is negative or not finite",
            hint="each of its `lines` is a frequency >= 0 and a variance >= 0",
        )
    return spectrum


def require_range(timeline: Timeline, tau: Fraction | None, command: str) -> None:
    """Refuse times whose squares would leave the range of a float."""
    for time in (timeline.duration, *(step.duration for step in timeline.steps)):
        if time and not 1 / _MOST_TIME <= time <= _MOST_TIME:
            raise LimitError(
                f"`{command}` takes times from {time_text(1 / _MOST_TIME, tau)} to "
                f"{time_text(_MOST_TIME, tau)}, and this sequence has one of "
                f"{time_text(time, tau, 3)}",
                hint="check the units of its delays, and `tau`",
            )


def require_phase(omega: float, timeline: Timeline, tau: Fraction | None) -> None:
    """Refuse a frequency, in radians per slot, whose phase would be lost in rounding."""
    if omega * timeline.duration > MOST_PHASE:
        raise LimitError(
            f"at {rate_text(omega, tau, 3)} this sequence lasts more than {MOST_PHASE:.0e} "
            "radians, and rounding would decide the answer",
            hint="ask for lower frequencies, or use fewer repeats",
        )
