"""The picture of `seqlang filter`: F against frequency and, below it, the spectrum."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from seqlang.numerics.arrays import Real
from seqlang.units import rate_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from seqlang_std.analyzers.filter.result import FilterResult

_DECADES = 20  # the most that a logarithmic axis spans below its peak


def draw_filter(figure: Figure, result: FilterResult, lines: Sequence[float]) -> None:
    """`lines` are the frequencies of the spectrum's sharp lines."""
    order = np.argsort(result.omega)
    omega = result.omega[order]
    logarithmic = omega[0] > 0 and omega[-1] > 30 * omega[0] and np.median(omega) < omega[-1] / 4
    # A logarithmic axis spans several prefixes, and so takes none.
    rate = rate_unit(result.tau, 0 if logarithmic else np.abs(omega).max())
    frequency, (of_filter, of_density) = omega * rate.factor, result.shown_units()
    smooth = result.density is not None and bool(result.density.any())
    ratios = [2.5, 1] if smooth else [2.5]
    panels = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
    top, style = panels[0], {"linewidth": 1.2, "marker": "o" if len(omega) < 30 else ""}
    for qubit, dashes in zip(result.qubits, itertools.cycle(["-", "--", "-.", ":"])):
        values = qubit.filter[order] * of_filter.factor
        top.plot(frequency, values, linestyle=dashes, label=qubit.name, **style)
    if result.noise != "amplitude" and result.duration and logarithmic:
        fields = 2 if result.noise == "transverse" else 1
        idle = fields * np.minimum(result.duration, 2 / omega) ** 2 * of_filter.factor
        top.plot(frequency, idle, color="0.6", linewidth=1, zorder=1, label="no pulses (envelope)")
    for index, line in enumerate(x for x in lines if omega[0] <= x <= omega[-1]):
        label = None if index else "noise line"
        top.axvline(line * rate.factor, color="C3", linewidth=1, label=label)
    top.set_ylabel(of_filter.heading("filter function F"))
    if logarithmic:
        top.set_xscale("log")
        _log_scale(top, result.filter * of_filter.factor)
    if result.density is not None and smooth:
        density = result.density[order] * of_density.factor
        panels[1].plot(frequency, density, color="C3", **style)
        panels[1].set_ylabel(f"two-sided S\n({of_density.name})")
        if logarithmic:
            _log_scale(panels[1], density)
    panels[-1].set_xlabel(rate.heading("frequency" if result.tau else "angular frequency ω"))
    for panel in panels:
        panel.grid(alpha=0.25)
        panel.margins(x=0)
    title = f"{result.noise.capitalize()} noise"
    if result.infidelity is not None:
        title += f": infidelity {result.infidelity:.3g}"
        title += " per qubit" if len(result.qubits) > 1 else ""
        title += " (too strong for first order)" if result.warning else ""
    top.set_title(title)
    if len(top.get_legend_handles_labels()[1]) > 1:
        figure.legend(loc="outside lower center", ncols=4, frameon=False)


def _log_scale(axes: Axes, values: Real) -> None:
    """A logarithmic axis that does not stretch to follow a zero down."""
    if (values > 0).any():
        axes.set_yscale("log", nonpositive="mask")
        floor = max(np.quantile(values[values > 0], 0.01) / 30, values.max() / 10.0**_DECADES)
        ceiling = max(float(np.max(line.get_ydata())) for line in axes.lines[:-1] or axes.lines)
        axes.set_ylim(floor, 10 * max(values.max(), ceiling))
