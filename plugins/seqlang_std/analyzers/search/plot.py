"""The cycles that a search found, by their leading errors."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from seqlang_std.common.plots import set_title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN, _LABEL_WIDTH = 20, 56  # cycles, and characters in a line of a label


def draw_ranking(
    figure: Figure, rows: Sequence[tuple[str, int, float]], *title: str, engineered: bool
) -> None:
    """A dot for each (sequence, order, error), best at the top, coloured by order."""
    rows = rows[:_SHOWN]
    axes = figure.subplots()
    for order in sorted({order for _, order, _ in rows}, reverse=True):
        places = [(error, i) for i, (_, own, error) in enumerate(rows) if own == order and error]
        if places:
            axes.plot(*zip(*places, strict=True), "o", label=f"order {order}")
    for i, (_, order, error) in enumerate(rows):
        if not error:
            label = f"order at least {order}"
            axes.text(0.02, i, label, va="center", transform=axes.get_yaxis_transform())
    labels = [textwrap.fill(text, _LABEL_WIDTH) for text, _, _ in rows]
    lines = max((label.count("\n") + 1 for label in labels), default=1)
    figure.set_size_inches(8, max(4.5, 1.8 + len(rows) * (0.1 + 0.14 * lines)))
    axes.set_yticks(range(len(rows)), labels, fontsize=8, parse_math=False)
    axes.set_ylim(max(1, len(rows)) - 0.5, -0.5)
    size = "|H^{(0)}|\\,|H|^K" if engineered else "|H|^{K+1}"
    axes.set_xlabel(rf"leading error $|H^{{(K)}}|\,/\,({size}\tau^K)$")
    axes.set_ylabel("cycle, by rank")
    axes.grid(alpha=0.3)
    set_title(figure, *title)
    if axes.lines:
        errors = [error for _, _, error in rows if error]
        axes.set_xscale("log")
        low, high = math.log10(min(errors) / 1.2), math.log10(max(errors) * 1.2)
        axes.set_xlim(10.0 ** math.floor(low), 10.0 ** math.ceil(high))
        axes.tick_params(which="minor", labelbottom=False)
        figure.legend(loc="outside lower center", ncols=5, frameon=False)
