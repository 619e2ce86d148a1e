"""`seqlang shape`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from seqlang import Angle, ArgumentError, Context, Schedule, Shape, pulse
from seqlang.control import su2
from seqlang.control.shape_parameters import SampledField, sampled_field, shape_parameters
from seqlang.control.swept import SweptWaveform
from seqlang.control.waveform import DeltaWaveform, FourierWaveform
from seqlang.numerics.arrays import Complex, Real
from seqlang.units import rate_text
from seqlang_std.analyzers.shape.result import ZERO, ShapeResult
from seqlang_std.common.bloch import band_of, bloch_path, offset_response
from seqlang_std.common.gates import rotation_text
from seqlang_std.common.mode import Mode, stated_mode, usual_mode
from seqlang_std.common.rotation_check import NOTICED, rotation_mismatch

_MOST_TIMES, _TIMES_PER_CYCLE = 4096, 24
_PROFILE_POINTS = 201
# A smaller net angle counts as whole turns. A larger tilt of +z is what the pulse is made for.
_NO_TURN, _CLEAR_TILT = math.radians(0.5), math.radians(30)
_INVERTED = -0.9  # a sweep that leaves a resonant spin above this Mz gets a note
_NOT_ADIABATIC = "this sweep does not invert a resonant spin: raise `peak`, or lengthen the pulse"


def require_positive(angle: float) -> None:
    """Refuse an angle that no pulse has."""
    if not angle > 0:
        raise ArgumentError(
            f"`angle` cannot be {math.degrees(angle):g} degrees",
            hint="give a positive angle; a negative one is the same pulse about the opposite axis",
        )


def shape_fields(
    shape: Shape, angle: float, context: Context, mode: Mode | None = None
) -> dict[str, Any]:
    """The fields of a `ShapeResult`."""
    (played,) = Schedule(pulse(angle, 0.0, shape)).pulses
    waveform = played.waveform
    field = sampled_field(waveform)
    time, rotation = _times(field), waveform.rotation(np.array(1.0))
    net_angle, net_axis = su2.angle_and_axis(rotation)
    fields: dict[str, Any] = {
        "shape": str(shape),
        "angle": angle,
        "rotation": rotation_text(rotation),
        "net_angle": net_angle,
        "net_axis": tuple(net_axis.tolist()),
        "duration": float(played.duration),
        "symmetric": field.is_symmetric(),
        "one_axis": field.axis_phase() is not None,
        "time": time,
        "bloch": bloch_path(waveform, time),
        **_parameters(field),
    }
    notes = [text] if (text := rotation_mismatch(rotation, angle, waveform)) else []
    if isinstance(waveform, SweptWaveform):  # it is written as an inversion, and not about x
        fields["adiabaticity"] = waveform.adiabaticity
        notes = [] if fields["bloch"][-1, 2] < _INVERTED else [_NOT_ADIABATIC]
    elif "upsilon" not in fields:
        notes.append("upsilon, alpha and zeta need a symmetric one-axis pulse; `order` takes any")
    if isinstance(waveform, DeltaWaveform):
        notes.append("a delta pulse has no finite peak, power or bandwidth")
        return {**fields, "notes": tuple(notes)}
    aim = angle if mode else _band_angle(rotation, angle)
    fields.update(peak=field.peak(), power=field.power(), **_band(field, mode, aim))
    fields["envelope"] = waveform.field(time) / math.tau
    fields["frequency"], fields["spectrum"] = field.spectrum()
    if isinstance(waveform, FourierWaveform):
        fields["coefficients"] = waveform.coefficients
    if abs(math.remainder(aim, math.tau)) < 1e-9 * aim:
        notes.append("a pulse of whole turns neither excites nor inverts, so it has no bandwidth")
    elif "band" not in fields:
        notes.append(f"at this angle the pulse has no {fields['mode']} band; see `--mode`")
    elif not fields["band"][0] <= 0 <= fields["band"][1]:
        low, high = fields["band"]
        edges = f"{low:.5g} to {high:.5g} Hz·s"
        if context.tau:
            rates = (math.tau * edge / played.duration for edge in (low, high))
            edges = " to ".join(rate_text(rate, context.tau, 5) for rate in rates)
        notes.append(f"the band is off resonance: from {edges}")
    if context.tau and played.duration:
        seconds = float(context.tau * played.duration)
        for name in fields.keys() & {"peak", "bandwidth"}:
            fields[f"{name}_hz"] = fields[name] / seconds
    return {**fields, "notes": tuple(notes)}


def _band_angle(rotation: Complex, angle: float) -> float:
    """The angle by which to judge the band: the written one, unless the pulse makes another.

    A pulse that hardly moves a resonant spin may be aimed off resonance, and keeps its angle.
    """
    tilt = 2 * math.atan2(abs(rotation[1]), abs(rotation[0]))
    if abs(tilt - abs(math.remainder(angle, math.tau))) <= NOTICED:
        return angle
    if su2.angle_and_axis(rotation)[0] < _NO_TURN:
        return math.tau
    return tilt if tilt > _CLEAR_TILT else angle


def _times(field: SampledField) -> Real:
    """The ends, and the middle of each panel: no sample lies on a jump."""
    edges, cycles = field.edges, field.waveform.highest_frequency / math.tau
    if (count := min(math.ceil(_TIMES_PER_CYCLE * cycles), _MOST_TIMES - 1)) > len(edges):
        edges = np.linspace(0, 1, count + 1)  # a sweep, which has no jumps
    middles = (edges[1:] + edges[:-1]) / 2
    return np.concatenate([[0.0], middles[:: 1 + len(middles) // _MOST_TIMES], [1.0]])


def _parameters(field: SampledField) -> dict[str, Any]:
    found = shape_parameters(field)
    if found is None:
        return {}
    terms = (found.upsilon[0], found.alpha[0], found.gamma, math.inf)
    order = next(k for k, term in enumerate(terms) if abs(term) > ZERO)
    fields: dict[str, Any] = {"gamma": found.gamma, "order": order}
    for name in ("upsilon", "alpha", "zeta"):
        series = getattr(found, name)
        fields |= {name: series[0], f"{name}_derivatives": series[1:]}
    return fields


def _band(field: SampledField, mode: Mode | None, angle: float) -> dict[str, Any]:
    mode = mode or usual_mode(angle)
    band, fields = band_of(field, mode, angle), dict[str, Any](mode=mode)
    middle, reach = 0.0, 5.0
    if band is not None:
        fields.update(bandwidth=band.width, band=(band.low, band.high), level=band.level)
        middle, reach = (band.low + band.high) / 2, max(reach, 1.25 * band.width)
    offset = middle + reach * np.linspace(-1, 1, _PROFILE_POINTS)
    return {**fields, "offset": offset, "profile": offset_response(field, mode)(offset)}


def shape(
    shape: Shape, context: Context, *, angle: Angle | None = None, mode: Mode | None = None
) -> ShapeResult:
    """One pulse: upsilon, alpha, zeta, peak, power, spectrum, bandwidth and Bloch trajectory.

    Args:
        angle: The angle of the pulse. By default the shape's own if it has one, or else 180deg.
        mode: What the bandwidth is measured on. By default what the shape is made for, or else
            inversion for turns within 45 degrees of 180, and excitation for others.

    Example:
      seqlang shape Q1 --angle 90deg
    """
    angle = (shape.natural_angle or math.pi) if angle is None else angle
    require_positive(angle)
    mode = mode or stated_mode(shape, angle)
    return ShapeResult(**shape_fields(shape, angle, context, mode))
