"""The picture of `seqlang order`: the size of each term beside its numerical error."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from seqlang_std.common.plots import say

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VERDICT_COLOURS = {"zero": "C0", "accepted": "C2", "undecided": "C1", "not zero": "C3"}


def draw_norms(
    axes: Axes, norms: Sequence[float], noise: Sequence[float], verdicts: Sequence[str]
) -> None:
    """Each |R_k| against its numerical error, on a logarithmic scale."""
    axes.set(xlabel="term $k$", ylabel="size of $R_k$ (dimensionless)")
    positive = [value for value in (*norms, *noise) if value > 0]
    if not positive:
        say(axes, "every term is exactly zero")
        return
    floor = min(positive) / 30
    orders = range(1, len(norms) + 1)
    heights = [max(0.0, value - floor) for value in noise]
    axes.bar(orders, heights, bottom=floor, width=0.6, color="0.85", label="numerical error")
    for verdict, colour in _VERDICT_COLOURS.items():
        chosen = [k for k in orders if verdicts[k - 1] == verdict]
        if chosen:
            values = [max(norms[k - 1], floor) for k in chosen]
            axes.plot(chosen, values, "o", color=colour, label=verdict, clip_on=False, zorder=3)
    axes.set(yscale="log", xticks=orders, xlim=(0.4, len(norms) + 0.6))
    axes.set_ylim(floor, 30 * max(positive))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3, frameon=False)
