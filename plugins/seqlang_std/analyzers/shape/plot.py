"""The picture of one pulse: envelope, Bloch trajectory, power spectrum and offset profile."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from seqlang_std.common.plots import say

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from seqlang_std.analyzers.shape.result import ShapeResult

_TIME = "time $t/T$"
_WATCHED = {
    "excitation": "$M_{xy}$, from $+z$",
    "inversion": "$-M_z$, from $+z$",
    "refocusing": "$-M_y$, from $+y$",
}
_LONGEST_NAME = 60


def draw_shape(figure: Figure, pulse: ShapeResult) -> None:
    """Four panels, of which the first three are those of the paper's Fig. 1."""
    figure.set_size_inches(9, 6.4)
    name = pulse.shape or ""
    if len(name) > _LONGEST_NAME:  # a file is known by the end of its path
        series = f"{len(pulse.coefficients) - 1} harmonics" if pulse.coefficients else None
        name = f"{name.partition('(')[0]}({series})" if series else f"…{name[-_LONGEST_NAME:]}"
    figure.suptitle(f"{name} at {math.degrees(pulse.angle):.6g}°", parse_math=False)
    panels = (_envelope, _trajectory, _spectrum, _profile)
    for axes, draw in zip(figure.subplots(2, 2).flat, panels, strict=True):
        draw(axes, pulse)


def _legend(axes: Axes) -> None:
    """Beside the title, where it hides nothing."""
    close = {"handlelength": 1.2, "columnspacing": 0.9, "handletextpad": 0.4, "borderaxespad": 0}
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=3, frameon=False, **close)


def _envelope(axes: Axes, pulse: ShapeResult) -> None:
    axes.set_title("(a) envelope", loc="left")
    axes.set(xlabel=_TIME, ylabel=r"amplitude $V$ ($2\pi/T$)", xlim=(0, 1))
    axes.axhline(0, color="0.8", linewidth=0.8)
    if pulse.envelope is None:
        axes.annotate("", (0.5, 1), (0.5, 0), arrowprops={"arrowstyle": "-|>", "color": "C0"})
        axes.text(0.53, 0.9, "delta function")
        axes.set(ylim=(-0.1, 1.1), yticks=[0])
        return
    sizes = np.abs(pulse.envelope).max(axis=0)
    shown = np.flatnonzero(sizes > 1e-5 * sizes.max())
    for k in shown:
        axes.plot(pulse.time, pulse.envelope[:, k], color=f"C{k}", label=f"$V_{'xyz'[k]}$")
    if shown.any():
        _legend(axes)


def _trajectory(axes: Axes, pulse: ShapeResult) -> None:
    axes.set_title("(b) spin, from $+z$", loc="left")
    axes.set(xlabel=_TIME, ylabel="Bloch vector", xlim=(0, 1), ylim=(-1.08, 1.08))
    for axis, component in zip("xyz", pulse.bloch.T, strict=True):
        axes.plot(pulse.time, component, label=f"$s_{axis}$")
    _legend(axes)


def _spectrum(axes: Axes, pulse: ShapeResult) -> None:
    axes.set_title("(c) power spectrum", loc="left")
    axes.set(xlabel=r"frequency $\omega$ ($2\pi/T$)", ylabel=r"$|V(\omega)/2\pi|^2$")
    if pulse.frequency is None or pulse.spectrum is None:
        say(axes, "the same at every frequency")
        return
    for harmonic in range(1, len(pulse.coefficients or ())):
        axes.axvline(harmonic, color="0.8", linewidth=0.8)
    axes.plot(pulse.frequency, pulse.spectrum)
    # The spectrum of a one-axis pulse is even.
    axes.set_xlim(0 if pulse.one_axis else pulse.frequency[0], pulse.frequency[-1])
    axes.set_ylim(bottom=0)


def _profile(axes: Axes, pulse: ShapeResult) -> None:
    axes.set_title(f"(d) {pulse.mode or 'offset'} profile", loc="left")
    axes.set_xlabel("offset × duration (Hz·s)")
    if pulse.offset is None or pulse.profile is None or pulse.mode is None:
        say(axes, "the same at every offset")
        return
    axes.plot(pulse.offset, pulse.profile)
    axes.set(ylabel=_WATCHED[pulse.mode], xlim=(pulse.offset[0], pulse.offset[-1]))
    if pulse.band is not None:
        axes.axvspan(*pulse.band, color="0.9", label=f"band: {pulse.bandwidth:.4g} Hz·s")
        _legend(axes)
