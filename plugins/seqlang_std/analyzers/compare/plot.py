"""The picture of a comparison: the ranking, and each infidelity's growth with amplitude error."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from seqlang.units import time_text
from seqlang_std.analyzers.compare.drive import LARGEST_ERROR
from seqlang_std.common.plots import set_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from seqlang_std.analyzers.compare.result import CompareResult

# Curves often coincide: dashes let a lower one show through.
_DASHES = ("-", "--", ":", "-.")
_AXES = {
    "infidelity": "infidelity",
    "order": "order, or its lower bound",
    "tolerance": "amplitude tolerance $|f|$",
    "duration": "duration",
    "peak": "peak Rabi frequency",
}
# An infidelity below this says more about rounding than about a sequence.
_FLOOR = 1e-20
_NAME_WIDTH = 32  # characters
_PANELS_WIDTH, _CHARACTER_WIDTH = 8.5, 0.065  # inches


def draw_comparison(figure: Figure, result: CompareResult) -> None:
    """Bars in rank order, which are also the legend of the curves beside them."""
    labels = [
        (f"{entry.rank}. " if entry.rank else "") + " with ".join(result.names(entry, _NAME_WIDTH))
        for entry in result.entries
    ]
    width = max(10, _PANELS_WIDTH + _CHARACTER_WIDTH * max(map(len, labels)))
    figure.set_size_inches(width, max(4.5, 1.5 + 0.28 * len(result.entries)))
    has_curves = not all(x.is_saturated or x.infidelity is None for x in result.entries)
    bars, *curves = figure.subplots(1, 1 + has_curves, squeeze=False)[0]
    _draw_bars(bars, result, labels)
    for axes in curves:
        _draw_curves(axes, result)
    echo = result.presentation.echo
    under = [f"Noise: {echo(result.spectrum)}"] if result.spectrum else []
    set_title(figure, f"Model: {result.full_report().facts['model']}", *under)


def _draw_bars(axes: Axes, result: CompareResult, labels: list[str]) -> None:
    entries, logarithmic = result.entries, result.rank_by == "infidelity"
    values = [entry.value(result.rank_by) for entry in entries]
    xlabel = _AXES[result.rank_by]
    if logarithmic and result.per_qubit:
        values, xlabel = [x.infidelity_per_qubit for x in entries], "infidelity per qubit"
    if result.rank_by in ("duration", "peak"):
        unit = result.unit(result.rank_by)
        values, xlabel = [x and x * unit.factor for x in values], unit.heading(xlabel)
    sizes = [max(x, _FLOOR) for x in values if x is not None and math.isfinite(x)] or [1.0]
    if logarithmic:
        left = min(sizes) / 10
        right = max(sizes) * (max(sizes) / left) ** 0.3  # room for the labels of the bars
        axes.set_xscale("log")
        axes.tick_params(axis="x", which="minor", labelbottom=False)
    else:
        left, right = 0.0, 1.25 * (max(sizes) if max(sizes) > _FLOOR else 1.0)
    for row, value in enumerate(values):
        if value is None or value == math.inf:
            size, text = left, "not found" if value is None else "delta pulses"
        elif logarithmic:
            size, text = max(value, _FLOOR), f"{value:.2e}" if value > _FLOOR else f"<{_FLOOR:.0e}"
        else:
            size, text = value, f"{value:.3g}"
        bar = axes.barh(row, size - left, 0.6, left, color=f"C{row}")
        axes.bar_label(bar, [text], padding=3, fontsize="small")
    axes.set_yticks(range(len(entries)), labels, fontsize="small", parse_math=False)
    for row, label in enumerate(axes.get_yticklabels()):
        label.set_color(f"C{row}")
    axes.set(xlim=(left, right), ylim=(len(entries) - 0.4, -0.6), xlabel=xlabel)
    span = "each entry's own duration"
    if result.time:
        span = f"about {time_text(result.time, result.tau, 6)}"
    axes.set_title(f"Ranked by {result.rank_by}, over {span}", fontsize="medium")


def _draw_curves(axes: Axes, result: CompareResult) -> None:
    sizes = np.geomspace(1e-3, LARGEST_ERROR, 22)  # about eight points to a decade
    for row, entry in enumerate(result.entries):
        if (curve := entry.worse_infidelity(sizes)) is not None:
            dashes = _DASHES[row % len(_DASHES)]
            values = np.maximum(curve + (entry.noise or 0.0), _FLOOR / 100)
            axes.plot(sizes, values, dashes, color=f"C{row}")
    axes.set(xscale="log", yscale="log", xlim=(sizes[0], sizes[-1]))
    axes.set(xlabel="amplitude error $|f|$, at its worse sign", ylabel="infidelity")
    axes.set_title("Against amplitude error, in the same colours", fontsize="medium")
    axes.set_ylim(bottom=max(axes.get_ylim()[0], _FLOOR))
    axes.grid(alpha=0.3)
