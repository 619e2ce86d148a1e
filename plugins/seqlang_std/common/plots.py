"""Parts of pictures that several analyzers draw."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INFIDELITY = "infidelity 1 − F"
_STRINGS_DRAWN = 20


def say(axes: Axes, text: str) -> None:
    """Words in place of data."""
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes, parse_math=False)
    axes.set(xticks=[], yticks=[])


def draw_strings(axes: Axes, terms: Mapping[str, Mapping[str, float]], unit: str) -> None:
    """The largest Pauli strings of each named term, as bars on a logarithmic scale."""
    axes.set_xlabel(f"size of coefficient ({unit})")
    present = {name: strings for name, strings in terms.items() if strings}
    if not present:
        say(axes, "no Pauli string is left")
        return
    each = max(1, _STRINGS_DRAWN // len(present))
    labels: list[str] = []
    smallest = float("inf")
    for name, strings in present.items():
        shown = dict(itertools.islice(strings.items(), each))
        sizes = [abs(value) for value in shown.values()]
        part = f": {len(shown)} of {len(strings):,}" if len(shown) < len(strings) else ""
        axes.barh(range(len(labels), len(labels) + len(shown)), sizes, label=name + part)
        labels += [f"{'−' if value < 0 else '+'} {string}" for string, value in shown.items()]
        smallest = min(smallest, *sizes)
    axes.set_xscale("log")
    axes.set_xlim(left=smallest / 10)
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.set_yticks(range(len(labels)), labels, fontsize="small")
    axes.set_ylim(max(len(labels), 6) - 0.4, -0.6)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=4, frameon=False)
