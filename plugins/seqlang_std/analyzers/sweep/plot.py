"""The pictures of `seqlang sweep`: the infidelity against one parameter, or over two."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from seqlang.numerics.arrays import Real
from seqlang_std.common.plots import INFIDELITY

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.contour import QuadContourSet

AMPLITUDE = "amplitude error f"
DETUNING = "detuning Δτ (rad/slot)"
_DECADES = 10


def contour_map(
    axes: Axes,
    detuning: Real,
    amplitude: Real,
    infidelity: Real,
    *,
    decades: tuple[int, int] | None = None,
    marked: float = 1e-4,
    colorbar: bool = True,
) -> QuadContourSet:
    """Filled contours of `infidelity[amplitude][detuning]`, one a decade, with a line at `marked`.

    `decades` gives the lowest and highest power of ten, so that several maps can share a scale.
    """
    powers = np.log10(np.maximum(infidelity, 1e-300))
    if decades is None:
        high = math.ceil(np.nanmax(powers))
        low = max(high - _DECADES, math.floor(np.nanpercentile(powers, 2)))
        decades = min(low, high - 1), high
    levels = np.arange(decades[0], decades[1] + 1)
    rows, columns = np.argsort(amplitude), np.argsort(detuning)
    grid = detuning[columns], amplitude[rows], powers[np.ix_(rows, columns)].clip(levels[0] - 3)
    filled = axes.contourf(
        *grid, levels=levels, cmap="viridis", extend="both" if levels[-1] < 0 else "min"
    )
    line = math.log10(marked)
    if np.nanmin(powers) < line < np.nanmax(powers):
        axes.contour(*grid, levels=[line], colors="white", linewidths=1, linestyles="solid")
    axes.set(xlabel=DETUNING, ylabel=AMPLITUDE)
    if colorbar and axes.figure is not None:
        bar = axes.figure.colorbar(filled, ax=axes, label=INFIDELITY)
        bar.set_ticks(levels.tolist(), labels=[f"$10^{{{level}}}$" for level in levels])
        if levels[0] <= line <= levels[-1]:
            bar.ax.axhline(line, color="white")
    return filled


def curve(
    axes: Axes, x: Real, infidelity: Real, error: Real, xlabel: str, label: str | None = None
) -> None:
    """The infidelity on a log scale. Points that are lost in their error are left out."""
    order = np.argsort(x)
    shown = np.where(infidelity > error, infidelity, np.nan)[order]
    axes.plot(x[order], shown, marker="." if len(x) <= 50 else "", label=label)
    if np.isfinite(shown).any():
        axes.set_yscale("log")
    axes.set(xlabel=xlabel, ylabel=INFIDELITY)
    axes.grid(alpha=0.3)
