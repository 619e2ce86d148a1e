"""The picture of `seqlang fidelity`: the infidelity, broken down into parts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from seqlang_std.common.plots import INFIDELITY

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def breakdown(axes: Axes, label: str, parts: Mapping[str, float] | Mapping[int, float]) -> None:
    """Bars for named parts of the infidelity, and dots for numbered ones."""
    names, values = list(parts), list(parts.values())
    if not parts:
        axes.text(0.5, 0.5, "there is no error to break down", ha="center")
        axes.set_axis_off()
    elif all(isinstance(name, str) for name in names):
        axes.barh(list(map(str, names)), values)
        axes.invert_yaxis()
        axes.ticklabel_format(axis="x", scilimits=(-2, 2))
        axes.set(ylabel=label, xlabel=f"part of the {INFIDELITY}")
    else:
        axes.plot(np.array(names), values, ".")
        axes.set(xlabel=label, ylabel=INFIDELITY, ylim=(min(0, *values), None))
