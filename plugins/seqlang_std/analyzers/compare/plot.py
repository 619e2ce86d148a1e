"""The picture of a comparison: the ranking, and each infidelity's growth with amplitude error."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from seqlang_std.analyzers.compare.drive import LARGEST_ERROR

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
    "duration": "duration (slots)",
    "peak": "peak Rabi rate (cycles per slot)",
}
# An infidelity below this says more about rounding than about a sequence.
_FLOOR = 1e-20


def draw_comparison(figure: Figure, result: CompareResult) -> None:
    """Bars in rank order, which are also the legend of the curves beside them."""
    figure.set_size_inches(10, max(4.5, 1.5 + 0.28 * len(result.entries)))
    bars, curves = figure.subplots(1, 2)
    _draw_bars(bars, result)
    _draw_curves(curves, result)
    under = f"; noise: {result.spectrum}" if result.spectrum else ""
    figure.suptitle(f"Model: {result.model}{under}", fontsize="medium", parse_math=False, wrap=True)


def _draw_bars(axes: Axes, result: CompareResult) -> None:
    entries, logarithmic = result.entries, result.rank_by == "infidelity"
    values = [entry.value(result.rank_by) for entry in entries]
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
    labels = [f"{e.rank}. {e.label}" if e.rank else e.label for e in entries]
    axes.set_yticks(range(len(entries)), labels, fontsize="small", parse_math=False)
    for row, label in enumerate(axes.get_yticklabels()):
        label.set_color(f"C{row}")
    axes.set(xlim=(left, right), ylim=(len(entries) - 0.4, -0.6), xlabel=_AXES[result.rank_by])
    span = f"about {result.time:g} slots" if result.time else "each entry's own duration"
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
