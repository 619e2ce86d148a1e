"""The timing diagram of a schedule: the true envelope of each pulse, with a row for each group."""

from __future__ import annotations

import collections
import itertools
import math
import textwrap
from fractions import Fraction
from typing import TYPE_CHECKING

import attrs
import numpy as np

from seqlang.control.timeline import drive_axes
from seqlang.control.waveform import DeltaWaveform, Waveform
from seqlang.numerics.arrays import Real
from seqlang.results.report import cell_text
from seqlang.schedule.nodes import ALL, Group, Pulse
from seqlang.schedule.schedule import Schedule, TimedPulse
from seqlang.schedule.walks import placed_pulses
from seqlang.units import Unit, rate_unit, time_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COMPONENTS = {"I (x)": "C0", "Q (y)": "C1", "z": "C2"}
_NAMED_PHASES = {0.0: "x", 90.0: "y", 180.0: "-x", 270.0: "-y"}
_MOST_ROWS, _MOST_POINTS, _POINTS_PER_PULSE = 16, 300_000, 160
_POINTS_PER_RADIAN, _MOST_PER_PULSE = 3, 10_000  # for the phase of a carrier or a sweep
# In inches: one row, what the axis labels take of the width, and a character of a pulse's label.
_ROW_HEIGHT, _MARGIN, _CHARACTER = 1.45, 1.2, 0.062


def _is_delta(placed: TimedPulse) -> bool:
    return not placed.duration or isinstance(placed.waveform, DeltaWaveform)


def _fractions(waveform: Waveform) -> Real:
    """Points of every smooth piece, from 1e-9 inside one end to 1e-9 inside the other.

    Their number is odd, so that the middle is drawn, unless only the two ends fit.
    """
    edges = waveform.edges
    count = max(2, min(_POINTS_PER_PULSE, 4 * _POINTS_PER_PULSE // (len(edges) - 1)))
    advancing = min(_POINTS_PER_RADIAN * waveform.highest_frequency, _MOST_PER_PULSE)
    count = max(count, int(advancing * np.diff(edges).max()))
    inside = np.linspace(1e-9, 1 - 1e-9, count + (count > 2 and not count % 2))
    return (edges[:-1, None] + np.diff(edges)[:, None] * inside).ravel()


def envelope(placed: TimedPulse) -> tuple[Real, Real]:
    """Times in slots, and the field (I, Q, z) at each in radians per slot, zero at both ends."""
    x = _fractions(placed.waveform)
    field = (
        placed.waveform.field(x) @ drive_axes(placed.phase, placed.axis) / float(placed.duration)
    )
    times = float(placed.start) + float(placed.duration) * np.concatenate([[0], x, [1]])
    return times, np.pad(field, ((1, 1), (0, 0)))


def _curves(row: list[TimedPulse]) -> list[tuple[Real, Real]]:
    """The envelopes of a row. Of a delta pulse, that is only the detuning around it."""
    finite = (attrs.evolve(p.pulse, angle=0.0) if _is_delta(p) else p.pulse for p in row)
    return [
        envelope(TimedPulse(p.start, x)) for p, x in zip(row, finite, strict=True) if not x.idle
    ]


def pulse_label(pulse: Pulse) -> str:
    """The angle above the axis, such as `90°` and `−y`, or `180°` and `∠104.5°`."""
    phase = math.degrees(pulse.phase)
    named = _NAMED_PHASES.get(round(phase, 9) % 360)
    axis = (named or f"∠{phase:.4g}°") if pulse.axis == "xy" else pulse.axis.lstrip("+")
    return f"{math.degrees(pulse.angle):.4g}°\n{axis.replace('-', '−')}"


def _beginning(schedule: Schedule, most: int) -> tuple[list[TimedPulse], float]:
    """The pulses that fit in a picture, and the time up to which they are all that plays."""
    pulses: list[TimedPulse] = []
    points = 0
    for start, pulse in placed_pulses(schedule.root):
        if len(pulses) >= most or points > _MOST_POINTS:
            return pulses, float(start or max(placed.duration for placed in pulses))
        pulses.append(TimedPulse(start, pulse))
        waveform = pulses[-1].waveform
        points += (
            len(_fractions(waveform)) if waveform.highest_frequency else 2 * len(waveform.edges)
        )
    return pulses, float(schedule.duration)


def draw_timing(figure: Figure, schedule: Schedule, title: str, most: int) -> None:
    """Draw the first `most` pulses on an empty figure, which is sized to suit them.

    In inches, it is 0.45 wide for each pulse, within 7 to 16, and has 1.3 of height for the title
    and legend. `inch` is the length of an inch on the time axis.
    """
    pulses, end = _beginning(schedule, most)
    groups = sorted({placed.group for placed in pulses}, key=_row_order) or [ALL]
    remarks = []
    if len(pulses) < schedule.pulse_count:
        remarks.append(f"only the first {len(pulses):,} pulses are drawn")
    if len(groups) > _MOST_ROWS:
        remarks.append(f"only the first {_MOST_ROWS} of {len(groups)} groups are drawn")
    rows = {group: [p for p in pulses if p.group == group] for group in groups[:_MOST_ROWS]}
    curves = {g: _curves(row) for g, row in rows.items()}
    peak = max(
        (float(np.abs(field).max()) for row in curves.values() for _, field in row), default=0
    )
    time, rate = time_unit(schedule.tau, end or 1), rate_unit(schedule.tau, peak)
    width = min(16.0, max(7.0, _MARGIN + 0.45 * len(pulses)))
    figure.set_size_inches(width, 1.3 + _ROW_HEIGHT * len(rows))
    panels = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
    span = end * time.factor or 1.0
    inch = span / (width - _MARGIN)
    height = peak * rate.factor or 1.0
    largest = max((p.angle for p in pulses if _is_delta(p)), default=0.0)
    used: set[str] = set()
    reach = [0.0, end * time.factor]
    for axes, (group, row) in zip(panels, rows.items(), strict=True):
        middles = _middles(row, time.factor, inch, span)
        reach += middles
        used |= _draw_envelopes(axes, curves[group], time, rate)
        used |= _draw_arrows(axes, row, middles, height / (largest or 1))
        _draw_labels(axes, row, middles, inch, span)
        axes.axhline(0, color="0.3", linewidth=0.6)
        axes.set_ylim(-1.1 * height, 1.1 * height)
        name = "all qubits" if group == ALL else f"group {cell_text(group.name)}"
        axes.set_ylabel(textwrap.shorten(name, 20, placeholder="…"), parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
        if not peak:
            axes.set_yticks([])
    panels[-1].set_xlabel(time.heading("time"))
    if end:
        panels[-1].set_xlim(min(reach) - 0.15 * inch, max(reach) + 0.15 * inch)
    else:
        panels[-1].set(xlim=(-span / 2, span / 2), xticks=[0])
    if peak:
        name = "Rabi rate" if schedule.tau is None else "Rabi frequency"
        figure.supylabel(rate.heading(name), fontsize="medium")
    if largest:
        remarks.append("arrows are delta pulses, with length in proportion to angle")
        moments = [(p.group, p.start + p.duration / 2) for p in pulses if _is_delta(p)]
        if len(set(moments)) < len(moments):
            remarks.append("those at one instant stand side by side, in playing order")
    _finish(figure, title, remarks, used)


def _row_order(group: Group) -> tuple[bool, bool, int, str]:
    return group != ALL, group.sites is not None, min(group.sites or {0}), group.name


def _middles(row: list[TimedPulse], unit: float, inch: float, span: float) -> list[float]:
    """Where each pulse stands on the time axis.

    Delta pulses at one instant would hide one another. They are set 0.12 inch apart, within half of
    the smallest gap, or 0.7 inch apart, within 80% of the axis, if there is no other instant.
    """
    moments = [placed.start + placed.duration / 2 for placed in row]
    counts, seen = collections.Counter(moments), collections.Counter[Fraction]()
    distinct = sorted(counts)
    gaps = [float(b - a) * unit for a, b in itertools.pairwise(distinct)]
    room = 0.5 * min(gaps) if gaps else 0.8 * span
    step = min((0.12 if gaps else 0.7) * inch, room / max(counts.values(), default=1))
    middles = []
    for moment in moments:
        middles.append(float(moment) * unit + step * (seen[moment] - (counts[moment] - 1) / 2))
        seen[moment] += 1
    return middles


def _draw_envelopes(
    axes: Axes, curves: list[tuple[Real, Real]], time: Unit, rate: Unit
) -> set[str]:
    used = set()
    for index, (name, colour) in enumerate(_COMPONENTS.items()):
        parts = [(times, field[:, index]) for times, field in curves if field[:, index].any()]
        if parts:
            # A gap after each pulse keeps a component off the axis where it is not played.
            times = np.concatenate([np.append(t, np.nan) for t, _ in parts]) * time.factor
            values = np.concatenate([np.append(v, np.nan) for _, v in parts]) * rate.factor
            axes.plot(times, values, color=colour, linewidth=1, label=name)
            axes.fill_between(times, values, color=colour, alpha=0.25, linewidth=0)
            used.add(name)
    return used


def _draw_arrows(axes: Axes, row: list[TimedPulse], middles: list[float], scale: float) -> set[str]:
    arrows = [
        (middle, scale * length, name)
        for placed, middle in zip(row, middles, strict=True)
        if _is_delta(placed)
        for name, length in zip(
            _COMPONENTS, placed.angle * drive_axes(placed.phase, placed.axis)[0], strict=True
        )
        if length
    ]
    for name, colour in _COMPONENTS.items():
        for sign, head in ((1, "^"), (-1, "v")):
            chosen = [(x, y) for x, y, own in arrows if own == name and y * sign > 0]
            if chosen:
                x, y = zip(*chosen, strict=True)
                axes.vlines(x, 0, y, color=colour, linewidth=1.4)
                axes.plot(x, y, head, color=colour, markersize=5, zorder=3)
    return {name for _, _, name in arrows}


def _draw_labels(
    axes: Axes, row: list[TimedPulse], middles: list[float], inch: float, span: float
) -> None:
    """Label each pulse whose label stays 0.03 inch clear of those of its neighbours."""
    labels = [pulse_label(placed.pulse) for placed in row]
    halves = [max(map(len, label.split("\n"))) * _CHARACTER * inch / 2 for label in labels]
    clear = [
        middles[k + 1] - middles[k] > halves[k] + halves[k + 1] + 0.03 * inch
        for k in range(len(row) - 1)
    ]
    for k, (label, middle) in enumerate(zip(labels, middles, strict=True)):
        if all(clear[max(0, k - 1) : k + 1]) and middle <= 1.05 * span:
            where = axes.get_xaxis_transform()
            axes.text(middle, 1, label, transform=where, ha="center", va="bottom", fontsize=7)


def _finish(figure: Figure, title: str, remarks: list[str], used: set[str]) -> None:
    """Add the title, at 12 characters to the inch, and the legend."""
    from matplotlib.lines import Line2D

    columns = int(12 * figure.get_figwidth())
    lines = [textwrap.shorten(cell_text(title), columns, placeholder=" …")]
    lines += textwrap.wrap("; ".join(remarks), columns)
    figure.suptitle("\n".join(lines), fontsize="medium", parse_math=False)
    keys = [Line2D([], [], color=c, label=name) for name, c in _COMPONENTS.items() if name in used]
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
