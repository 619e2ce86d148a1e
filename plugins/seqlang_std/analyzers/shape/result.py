"""What `seqlang shape` returns."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import attrs
import numpy as np

from seqlang import Report, Result, Table
from seqlang.numerics.arrays import Real
from seqlang_std.common.rotation_check import NOTICED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ZERO = 1e-12  # what a design promises, and a hundred times the error of the integrals
_NEARLY = 1e-3  # an upsilon below this is "nearly self-refocusing"
_WATCHED = {"excitation": "Mxy from +z", "inversion": "-Mz from +z", "refocusing": "-My from +y"}
_NOT_APPLICABLE = "does not apply"


@attrs.frozen(kw_only=True, eq=False)
class ShapeResult(Result):
    """One pulse of duration T. What does not apply to it is None.

    Amplitudes are in units of W = 2 pi/T, and frequencies and offsets in cycles per T.

    Attributes:
        angle: phi_0, in radians: the angle under which the pulse is written.
        rotation: What it does on resonance, in words; `net_angle` (up to pi) about `net_axis`.
        duration: T, in slots.
        symmetric: Whether the field is the same when played backwards.
        one_axis: Whether the field stays along one axis of the xy plane.
        upsilon: The paper's first-order parameter. Like `alpha`, `zeta` (second order) and `gamma`
            (third), it exists for symmetric one-axis pulses.
        upsilon_derivatives: The first three derivatives in the amplitude error f.
        order: To which an offset is refocused, counted up to 3.
        peak: The largest amplitude.
        power: The mean squared amplitude.
        coefficients: A_0 ... A_M of V = W sum A_m cos(m W t), if the pulse is such a series.
        bandwidth: The full width of `band`, in hertz times seconds.
        band: The offsets between which what `mode` watches stays above `level`.
        peak_hz: The peak as a Rabi frequency, once `tau` is set; `bandwidth_hz` likewise.
        time: The fractions of T at which `envelope` (x, y, z) and `bloch` (from +z) are given.
        spectrum: The squared Fourier transform of V_x + i V_y at `frequency`.
        profile: What `mode` watches, at `offset`.
    """

    angle: float
    rotation: str
    net_angle: float
    net_axis: tuple[float, ...]
    duration: float
    symmetric: bool
    one_axis: bool
    upsilon: float | None = None
    alpha: float | None = None
    zeta: float | None = None
    gamma: float | None = None
    upsilon_derivatives: tuple[float, ...] | None = None
    alpha_derivatives: tuple[float, ...] | None = None
    zeta_derivatives: tuple[float, ...] | None = None
    order: int | None = None
    peak: float | None = None
    power: float | None = None
    coefficients: tuple[float, ...] | None = None
    bandwidth: float | None = None
    mode: str | None = None
    band: tuple[float, float] | None = None
    level: float | None = None
    peak_hz: float | None = None
    bandwidth_hz: float | None = None
    notes: tuple[str, ...] = ()
    time: Real
    envelope: Real | None = None
    bloch: Real
    frequency: Real | None = None
    spectrum: Real | None = None
    offset: Real | None = None
    profile: Real | None = None

    def report(self) -> Report:
        differs = abs(self.net_angle - abs(math.remainder(self.angle, math.tau))) > NOTICED
        angle = f"{math.degrees(self.angle):.8g}°{' as written' if differs else ''}"
        facts: dict[str, object] = {"angle": angle, "rotation": self.rotation}
        if self.duration != 1:
            facts["duration"] = f"T = {self.duration:.6g} slots"
        unit = "2π/τ" if self.duration == 1 else "2π/T"
        facts["peak"] = _stated(self.peak, f" × {unit}", self.peak_hz)
        facts["power"] = _stated(self.power, f" × ({unit})²")
        facts["bandwidth"] = _stated(self.bandwidth, " Hz·s", self.bandwidth_hz)
        if self.mode and self.level is not None:
            how = f"{self.mode}, where {_WATCHED[self.mode]} is above {self.level:.3g}"
            facts["bandwidth"] = f"{facts['bandwidth']} for {how}"
        facts["+z goes to"] = "(" + ", ".join(f"{x:g}" for x in self.bloch[-1].round(6) + 0.0) + ")"
        tables = []
        if self.upsilon is None:
            facts["upsilon, alpha, zeta"] = "do not apply"
        else:
            tables.append(self._parameters())
        if self.coefficients:
            rows = [(m, f"{a:.10f}") for m, a in enumerate(self.coefficients)]
            tables.append(Table(("m", "A_m"), rows, f"V(t) = W Σ A_m cos(m W t), W = {unit}:"))
        return Report(self._verdict(), facts, tables, self.notes)

    def _parameters(self) -> Table:
        rows = []
        for name in ("upsilon", "alpha", "zeta"):
            values = (getattr(self, name), *getattr(self, f"{name}_derivatives"))
            rows.append((name, *(value if abs(value) > ZERO else 0.0 for value in values)))
        title = "Parameters, and their derivatives in the amplitude error f:"
        return Table(("", "value", "d/df", "d²/df²", "d³/df³"), rows, title)

    def _verdict(self) -> str:
        if self.order is None:
            return "an asymmetric pulse" if self.one_axis else "a pulse about more than one axis"
        if self.upsilon and not self.order:
            how = "nearly" if abs(self.upsilon) < _NEARLY else "not"
            return f"{how} self-refocusing: upsilon = {self.upsilon:.6g}"
        return f"self-refocusing to order {self.order}{' at least' if self.order == 3 else ''}"

    def data(self) -> Table:
        names, columns = ["t/T"], [self.time[:, None]]
        if self.envelope is not None:
            names += [f"V{axis} (2 pi/T)" for axis in "xyz"]
            columns.append(self.envelope)
        return Table([*names, "sx", "sy", "sz"], np.hstack([*columns, self.bloch]).tolist())

    def draw(self, figure: Figure) -> None:
        from seqlang_std.analyzers.shape.plot import draw_shape

        draw_shape(figure, self)


def _stated(value: float | None, unit: str, hertz: float | None = None) -> str:
    if value is None:
        return _NOT_APPLICABLE
    if hertz is None:
        return f"{value:.6g}{unit}"
    power = min(3, max(0, math.floor(math.log10(hertz or 1) / 3)))
    return f"{value:.6g}{unit} = {hertz / 1000**power:.6g} {('', 'k', 'M', 'G')[power]}Hz"
