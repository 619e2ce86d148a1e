"""The picture of `seqlang optimize`: the pulse, and its infidelity over the grid."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from seqlang.numerics.arrays import Real
from seqlang.units import rate_unit, time_unit
from seqlang_std.analyzers.optimize.saved import SavedPulse
from seqlang_std.analyzers.sweep.plot import AMPLITUDE, contour_map, curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_fields(panels: Sequence[Axes], saved: SavedPulse) -> None:
    """I, Q and the amplitude against time, in a panel for each group."""
    time, rate = time_unit(saved.tau, saved.duration), rate_unit(saved.tau, abs(saved.fields).max())
    edges = np.linspace(0, float(saved.duration) * time.factor, saved.fields.shape[2] + 1)
    for axes, name, (i, q) in zip(panels, saved.groups, saved.fields * rate.factor, strict=True):
        axes.stairs(np.hypot(i, q), edges, fill=True, color="0.87", label="amplitude")
        axes.stairs(i, edges, baseline=None, color="C0", label="I")
        axes.stairs(q, edges, baseline=None, color="C1", label="Q")
        label = "field" if name == "all" else f"group {name}"
        axes.set(xlim=edges[[0, -1]], ylabel=rate.heading(label))
    panels[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    panels[-1].set_xlabel(time.heading("time"))


def draw_infidelity(
    axes: Axes, errors: Real, detunings: Real, infidelity: Real, error: float, tau: Fraction | None
) -> None:
    """A map over both ranges, or a curve along the one."""
    unit = rate_unit(tau, np.abs(detunings).max())
    offsets, label = detunings * unit.factor, unit.heading("detuning")
    if min(infidelity.shape) > 1:
        contour_map(axes, offsets, errors, infidelity)
        axes.set_xlabel(label)
    else:
        x, label = (offsets, label) if len(offsets) > 1 else (errors, AMPLITUDE)
        curve(axes, x, infidelity.ravel(), np.full(len(x), error), label)
