"""The picture of one pulse: envelope, Bloch trajectory, power spectrum and offset profile."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from seqlang.numerics.arrays import Real
from seqlang.units import Unit
from seqlang_std.common.plots import say, set_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from seqlang_std.analyzers.shape.result import ShapeResult

_WATCHED = {
    "excitation": "$M_{xy}$, from $+z$",
    "inversion": "$-M_z$, from $+z$",
    "refocusing": "$-M_y$, from $+y$",
}
_LONGEST_NAME = 60


def draw_shape(figure: Figure, pulse: ShapeResult) -> None:
    """Four panels, of which the first three are those of the paper's Fig. 1."""
    figure.set_size_inches(9, 6.4)
    name = pulse.presentation.echo(pulse.shape or "")
    if len(name) > _LONGEST_NAME and pulse.coefficients:
        name = f"{name.partition('(')[0]}({len(pulse.coefficients) - 1} harmonics)"
    set_title(figure, f"{name} at {math.degrees(pulse.angle):.6g}°")
    panels = (_envelope, _trajectory, _spectrum, _profile)
    for axes, draw in zip(figure.subplots(2, 2).flat, panels, strict=True):
        draw(axes, pulse)


def _legend(axes: Axes) -> None:
    """Beside the title, where it hides nothing."""
    close = {"handlelength": 1.2, "columnspacing": 0.9, "handletextpad": 0.4, "borderaxespad": 0}
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=3, frameon=False, **close)


def _time_axis(axes: Axes, pulse: ShapeResult) -> Real:
    """Label the axis of time, and give the pulse's times on it."""
    unit = pulse.time_unit()
    end = unit.factor if unit else 1.0
    axes.set(xlabel=unit.heading("time") if unit else "time $t/T$", xlim=(0, end))
    return pulse.time * end


def _envelope(axes: Axes, pulse: ShapeResult) -> None:
    axes.set_title("(a) envelope", loc="left")
    time = _time_axis(axes, pulse)
    unit = pulse.frequency_unit(pulse.peak or 0.0)
    axes.set_ylabel(unit.heading("Rabi frequency") if unit else r"amplitude $V$ ($2\pi/T$)")
    axes.axhline(0, color="0.8", linewidth=0.8)
    if pulse.envelope is None:
        middle = time[-1] / 2
        axes.annotate("", (middle, 1), (middle, 0), arrowprops={"arrowstyle": "-|>", "color": "C0"})
        axes.text(1.06 * middle, 0.9, "delta function")
        axes.set(ylim=(-0.1, 1.1), yticks=[0])
        return
    sizes = np.abs(pulse.envelope).max(axis=0)
    shown = np.flatnonzero(sizes > 1e-5 * sizes.max())
    for k in shown:
        values = pulse.envelope[:, k] * (unit.factor if unit else 1.0)
        axes.plot(time, values, color=f"C{k}", label=f"$V_{'xyz'[k]}$")
    if shown.any():
        _legend(axes)


def _trajectory(axes: Axes, pulse: ShapeResult) -> None:
    axes.set_title("(b) spin, from $+z$", loc="left")
    time = _time_axis(axes, pulse)
    axes.set(ylabel="Bloch vector", ylim=(-1.08, 1.08))
    for axis, component in zip("xyz", pulse.bloch.T, strict=True):
        axes.plot(time, component, label=f"$s_{axis}$")
    _legend(axes)


def _spectrum(axes: Axes, pulse: ShapeResult) -> None:
    axes.set_title("(c) power spectrum", loc="left")
    unit = pulse.frequency_unit(0.0 if pulse.frequency is None else pulse.frequency[-1])
    xlabel = unit.heading("frequency") if unit else r"frequency $\omega$ ($2\pi/T$)"
    axes.set(xlabel=xlabel, ylabel=r"$|V(\omega)/2\pi|^2$")
    if pulse.frequency is None or pulse.spectrum is None:
        say(axes, "the same at every frequency")
        return
    scale = unit.factor if unit else 1.0
    frequency = pulse.frequency * scale
    for harmonic in range(1, len(pulse.coefficients or ())):
        axes.axvline(harmonic * scale, color="0.8", linewidth=0.8)
    axes.plot(frequency, pulse.spectrum)
    # The spectrum of a one-axis pulse is even.
    axes.set_xlim(0 if pulse.one_axis else frequency[0], frequency[-1])
    axes.set_ylim(bottom=0)


def _profile(axes: Axes, pulse: ShapeResult) -> None:
    axes.set_title(f"(d) {pulse.mode or 'offset'} profile", loc="left")
    real = pulse.frequency_unit(0.0 if pulse.offset is None else np.abs(pulse.offset).max())
    unit = real or Unit("Hz·s")
    axes.set_xlabel(unit.heading("offset" if real else "offset × duration"))
    if pulse.offset is None or pulse.profile is None or pulse.mode is None:
        say(axes, "the same at every offset")
        return
    offset = pulse.offset * unit.factor
    axes.plot(offset, pulse.profile)
    axes.set(ylabel=_WATCHED[pulse.mode], xlim=(offset[0], offset[-1]))
    if pulse.band is not None:
        low, high = pulse.band
        label = f"band: {unit.text(high - low, 4)}"
        axes.axvspan(low * unit.factor, high * unit.factor, color="0.9", label=label)
        _legend(axes)
