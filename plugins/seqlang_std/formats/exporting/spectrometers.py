"""Shapes for spectrometers: one channel of amplitude and phase, with the peak in the header."""

from __future__ import annotations

import datetime
import math
from fractions import Fraction

import attrs
import numpy as np

from seqlang import ArgumentError, Context, LimitError, Schedule, limits
from seqlang.control.piecewise_constant import is_stepwise, piecewise_constant
from seqlang.control.shape_parameters import sampled_field
from seqlang.numerics.arrays import Complex, Real
from seqlang.registry.formats import Destination
from seqlang.results.export import Export
from seqlang_std.common.bloch import band_of
from seqlang_std.common.mode import Mode, stated_mode, usual_mode
from seqlang_std.formats.exporting.channels import (
    Channel,
    one_channel,
    plain_text,
    resolving_count,
    rows_text,
    title_of,
)
from seqlang_std.formats.exporting.grid import Grid, samples_per_slot
from seqlang_std.formats.importing.bruker import AS_WRITTEN, REVERSED
from seqlang_std.formats.importing.sampled_shape import Segments
from seqlang_std.formats.importing.varian import FULL_SCALE

_FEWEST_POINTS, _MOST_POINTS, _PER_SMOOTH_PULSE = 1000, 32_000, 250  # when none are given
# The search for a band takes a time in proportion to points x peak, and is left out beyond this.
_MOST_BAND_WORK = 2e7
_REVERSED_NOTE = "the phases are reversed, so y is 270°: Bruker counts them the other way round"
_MIRRORED_NOTE = "the phases are not reversed, so a Bruker spectrometer mirrors the pulse's offsets"


@attrs.frozen
class ShapeTable:
    """Equal samples of I + iQ in radians per whole duration, made to turn by `angle`."""

    drive: Complex
    slots: Fraction
    angle: float
    one_axis: bool
    mode: Mode
    facts: dict[str, object]
    notes: tuple[str, ...]

    @property
    def peak(self) -> float:
        return float(abs(self.drive).max())

    @property
    def integral(self) -> float:
        """INTEGFAC: the peak field is angle / (duration x this). For one axis it is the mean."""
        return self.angle / self.peak

    def polar(self, full_scale: float) -> tuple[Real, Real]:
        """Amplitudes up to `full_scale`, and phases from 0 up to 360 degrees."""
        phases = np.degrees(np.angle(self.drive + 0.0)).round(6) % 360
        amplitudes = np.hypot(self.drive.real, self.drive.imag) * (full_scale / self.peak)
        return amplitudes, np.where(self.drive == 0, 0.0, phases)

    def bandwidth(self, mode: Mode) -> float | None:
        """Full bandwidth times duration, if the pulse has a band for that use."""
        if len(self.drive) * self.peak > _MOST_BAND_WORK:
            return None
        fields = np.stack([self.drive.real, self.drive.imag, np.zeros(len(self.drive))], axis=1)
        waveform = piecewise_constant(np.ones(len(fields)), fields)
        band = band_of(sampled_field(waveform), mode, self.angle)
        return None if band is None else band.width


def _table(
    schedule: Schedule,
    context: Context,
    format: str,
    points: int | None,
    sample_rate: str | None,
    group: str | None,
    conjugate: bool,
) -> ShapeTable:
    """One channel of a schedule as a single shape."""
    if points is not None and (points < 1 or sample_rate):
        raise ArgumentError("give `--points` of 1 or more, or else `--sample-rate`", "not both")
    channel = one_channel(schedule, context, group, format)
    if sample_rate:
        rate = samples_per_slot(sample_rate, schedule)
    else:
        rate = (points or _points(schedule, channel)) / (schedule.duration or Fraction(1))
    grid = Grid(schedule, rate, format)
    if grid.count > limits.NODES:
        raise LimitError(f"a shape has at most {limits.NODES:,} points", "take fewer")
    placed, slots = grid.place(channel), grid.count / rate
    drive = grid.drive(placed) * float(slots)
    if not abs(drive).max() > 1e-12 * max((pulse.timed.angle for pulse in placed), default=0):
        raise ArgumentError(
            f"{format} cannot express a shape that is zero throughout",
            hint="play at least one pulse, and take enough points to show it",
        )
    drive = drive.conj() if conjugate else drive
    segments = Segments([1 / len(drive)] * len(drive), drive.tolist(), [0.0] * len(drive))
    one_axis = segments.one_axis
    alone = len(placed) == 1 and not one_axis
    angle = placed[0].timed.angle if alone else segments.own_angle()
    facts, notes = grid.findings(placed)
    peak = float(abs(drive).max() / slots)
    strength = f"{peak:.7g} rad/slot"
    if schedule.tau:
        strength = f"{peak / math.tau / schedule.tau:,.10g} Hz"
    advice = (
        f"play it for {grid.time(slots)} with a peak Rabi rate of {strength}; "
        f"as the shape `file(...)` it is `X({math.degrees(angle):.9g}deg)`"
    )
    facts |= {"angle": angle, "peak": peak}
    mode = stated_mode(placed[0].timed.shape, placed[0].timed.angle) if len(placed) == 1 else None
    return ShapeTable(
        drive, slots, angle, one_axis, mode or usual_mode(angle), facts, (*notes, advice)
    )


def _points(schedule: Schedule, channel: Channel) -> int:
    """Enough points for every pulse and, if it can be had, a count that moves no edge."""
    wanted, common = _FEWEST_POINTS, 1
    for timed in channel.pulses:
        if timed.duration:
            share, stepwise = timed.duration / schedule.duration, is_stepwise(timed.waveform)
            steps = len(timed.waveform.edges) - 1
            own = steps if stepwise else max(_PER_SMOOTH_PULSE, resolving_count(timed))
            wanted = max(wanted, math.ceil(own / share))
            edges = timed.waveform.edges[1:].tolist() if stepwise else [1.0]
            if common <= _MOST_POINTS:
                parts = (Fraction(edge).limit_denominator(10**6) * share for edge in edges)
                start = timed.start / schedule.duration
                for part in (start, *parts):
                    common = min(math.lcm(common, part.denominator), 10**9)  # capped, to stay cheap
    wanted = min(wanted, _MOST_POINTS)
    if common > _MOST_POINTS:
        return max(wanted, _MOST_POINTS // 4)
    return common * min(math.ceil(wanted / common), _MOST_POINTS // common)


def write_bruker(
    schedule: Schedule,
    context: Context,
    *,
    points: int | None = None,
    sample_rate: str | None = None,
    group: str | None = None,
    conjugate: bool = True,
    title: str | None = None,
    mode: Mode | None = None,
    output: Destination = None,
) -> Export:
    """A Bruker shape (JCAMP-DX) for one group.

    Args:
        points: The number of points. By default 1,000 or more, chosen so that no edge moves.
        conjugate: Reverse the sign of every phase. A Bruker spectrometer needs that, so it is the
            default for bruker alone.
        title: The name in the header; by default the file's.
        mode: What the pulse is for, which decides how its bandwidth is measured. By default
            what its shape is made for.
    """
    table = _table(schedule, context, "bruker", points, sample_rate, group, conjugate)
    mode = mode or table.mode
    (amplitudes, phases), bandwidth = table.polar(100), table.bandwidth(mode)
    now = datetime.datetime.now()
    records = {
        "TITLE": plain_text(title_of(title, output)),
        "JCAMP-DX": "5.00 Bruker JCAMP library",
        "DATA TYPE": "Shape Data",
        "ORIGIN": REVERSED if conjugate else AS_WRITTEN,
        "OWNER": "<seqlang>",
        "DATE": f"{now:%Y/%m/%d}",
        "TIME": f"{now:%H:%M:%S}",
        "MINX": f"{amplitudes.min():.6e}",
        "MAXX": f"{amplitudes.max():.6e}",
        "MINY": f"{phases.min():.6e}",
        "MAXY": f"{phases.max():.6e}",
        "$SHAPE_EXMODE": mode.replace("cusing", "cussing").title(),
        "$SHAPE_TOTROT": f"{math.degrees(table.angle):.6e}",
        "$SHAPE_BWFAC": f"{bandwidth or 0:.6e}",
        "$SHAPE_INTEGFAC": f"{table.integral:.6e}",
        "$SHAPE_MODE": f"{0 if table.one_axis else 1}\n$$ length: {float(table.slots)!r} slots",
        "NPOINTS": len(phases),
        "XYPOINTS": "(XY..XY)",
    }
    header = "".join(f"##{key}= {value}\n" for key, value in records.items())
    content = header + rows_text("%.6e, %.6e\n", [amplitudes, phases]) + "##END=\n"
    notes = [] if bandwidth else [f"no bandwidth for {mode} was found, so BWFAC is 0"]
    if (phases % 180).any():
        notes.append(_REVERSED_NOTE if conjugate else _MIRRORED_NOTE)
    return Export(content, {**table.facts, "bandwidth": bandwidth}, (*notes, *table.notes))


def write_varian(
    schedule: Schedule,
    context: Context,
    *,
    points: int | None = None,
    sample_rate: str | None = None,
    group: str | None = None,
    conjugate: bool = False,
    title: str | None = None,
    output: Destination = None,
) -> Export:
    """A Varian or Agilent .RF shape for one group."""
    table = _table(schedule, context, "varian", points, sample_rate, group, conjugate)
    mode = usual_mode(table.angle)
    (amplitudes, phases), bandwidth = table.polar(FULL_SCALE), table.bandwidth(mode)
    width = {mode: f"{bandwidth or -1:.4f}"}
    keywords = {
        "TITLE": plain_text(title_of(title, output)),
        "TYPE": "selective",
        "MODULATION": "amplitude" if table.one_axis else "phase",
        "EXCITEWIDTH": width.get("excitation", "-1.0000"),
        "INVERTWIDTH": width.get("inversion", "-1.0000"),
        "INTEGRAL": f"{table.integral:.10g}",
        "STEPS": len(phases),
        "FLIPANGLE": f"{math.degrees(table.angle):.10g}",
        "SLOTS": repr(float(table.slots)),
    }
    header = "".join(f"# {key:13} {value}\n" for key, value in keywords.items())
    content = header + rows_text("%12.6f %12.6f 1.0\n", [phases, amplitudes])
    return Export(content, {**table.facts, "bandwidth": bandwidth}, table.notes)
