"""The fitted decays, drawn over the curves of `seqlang simulate`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from seqlang.numerics.arrays import Real
from seqlang.results.curves import Axis
from seqlang_std.analyzers.simulate.decay import Decay

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS = 1000


def draw_fits(
    figure: Figure,
    fit: Mapping[str, Any],
    names: Sequence[str],
    axes: Sequence[Axis],
    along: int,
    clock: Real,
    tau: Fraction | None,
) -> None:
    """Dashed lines, if the picture has curves against the axis `along` which time passes."""
    panel = figure.axes[0 if len(figure.axes) == 1 else names.index(fit["observable"])]
    if not panel.lines or panel.get_xlabel() not in ("", axes[along].heading(tau)):
        return
    shown = axes[along].shown(tau)
    order, x = np.argsort(shown), np.linspace(shown.min(), shown.max(), _POINTS)
    for row, times in enumerate(np.moveaxis(clock, along, -1).reshape(-1, len(shown))):
        decay = Decay(*(np.ravel(fit[field.name])[row] for field in attrs.fields(Decay)))
        panel.plot(x, decay.at(np.interp(x, shown[order], times[order])), "k--", linewidth=0.8)
