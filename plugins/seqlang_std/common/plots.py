"""Parts of pictures that several analyzers draw."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from seqlang.units import Unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INFIDELITY = "infidelity 1 − F"
_STRINGS_DRAWN = 20
_TITLE_CHARACTERS_PER_INCH = 11
_FOLDER = re.compile(r"""(?<=\(["'])[^"']*/""")  # of the quoted path that a call opens with


def fitted(text: str, most: int) -> str:
    """A user's text in at most `most` characters. Folders go first, and then its middle."""
    text = "".join(c if c.isprintable() else " " for c in text)
    if len(text) > most:
        text = _FOLDER.sub("…/", text)
    half = (most - 1) // 2
    return text if len(text) <= most else f"{text[:half]}…{text[-half:]}"


def set_title(figure: Figure, *lines: str) -> None:
    """A title whose lines are cut to the figure's width. A `$` in it is not mathematics."""
    most = int(_TITLE_CHARACTERS_PER_INCH * figure.get_figwidth())
    title = "\n".join(fitted(line, most) for line in lines)
    figure.suptitle(title, fontsize="medium", parse_math=False)


def say(axes: Axes, text: str) -> None:
    """Words in place of data."""
    axes.text(0.5, 0.5, text, ha="center", va="center", transform=axes.transAxes, parse_math=False)
    axes.set(xticks=[], yticks=[])


def draw_strings(axes: Axes, terms: Mapping[str, Mapping[str, float]], unit: Unit) -> None:
    """The largest Pauli strings of each named term, as bars on a logarithmic scale."""
    axes.set_xlabel(unit.heading("size of Pauli coefficient"))
    present = {name: strings for name, strings in terms.items() if strings}
    if not present:
        say(axes, "no Pauli string is left")
        return
    each = max(1, _STRINGS_DRAWN // len(present))
    labels: list[str] = []
    smallest = float("inf")
    for name, strings in present.items():
        shown = dict(itertools.islice(strings.items(), each))
        sizes = [abs(value) * unit.factor for value in shown.values()]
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
