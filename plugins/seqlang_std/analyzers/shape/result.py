"""What `seqlang shape` returns."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import attrs
import numpy as np

from seqlang import Report, Result, Table
from seqlang.numerics.arrays import Real
from seqlang.units import Unit, rate_unit, time_text, time_unit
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
        adiabaticity: Of a sweep: peak^2 over the rate of the sweep, at its middle.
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
    adiabaticity: float | None = None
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

    def time_unit(self, *, prefixed: bool = True) -> Unit | None:
        """With `tau`, the real unit for `time`, which is in fractions of T."""
        tau = self.presentation.tau
        if not (tau and self.duration):
            return None
        unit = time_unit(tau, self.duration if prefixed else 0)
        return Unit(unit.name, unit.factor * self.duration)

    def frequency_unit(self, largest: float = 0.0) -> Unit | None:
        """With `tau`, the real unit for amplitudes and offsets of up to `largest` cycles per T."""
        tau = self.presentation.tau
        if not (tau and self.duration):
            return None
        cycle = math.tau / self.duration  # in radians per slot
        unit = rate_unit(tau, cycle * largest)
        return Unit(unit.name, unit.factor * cycle)

    @property
    def _w(self) -> str:
        return "2π/τ" if self.duration == 1 else "2π/T"

    def _frequency(self, cycles: float | None, otherwise: str, digits: int = 6) -> str:
        """Cycles per T in hertz or, without `tau`, as they are and in the unit `otherwise`."""
        if cycles is None:
            return _NOT_APPLICABLE
        return (self.frequency_unit(cycles) or Unit(otherwise)).text(cycles, digits)

    @property
    def _as_written(self) -> bool:
        """Whether the pulse turns a resonant spin by its angle, or nearly."""
        return abs(self.net_angle - abs(math.remainder(self.angle, math.tau))) <= NOTICED

    def report(self) -> Report:
        tau = self.presentation.tau
        angle = f"{math.degrees(self.angle):.8g}°{'' if self._as_written else ' as written'}"
        facts: dict[str, object] = {"angle": angle, "rotation": self.rotation}
        if tau or self.duration != 1:
            facts["duration"] = f"T = {time_text(self.duration, tau, 6)}"
        facts["peak"] = self._frequency(self.peak, f"× {self._w}")
        if tau and self.power is not None:
            facts["peak"] = f"{facts['peak']} Rabi frequency"
            facts["power"] = f"that of a constant {self._frequency(math.sqrt(self.power), '')}"
        else:
            facts["power"] = self._frequency(self.power, f"× ({self._w})²")
        facts["bandwidth"] = self._frequency(self.bandwidth, "Hz·s")
        if self.mode and self.level is not None:
            how = f"{self.mode}, where {_WATCHED[self.mode]} is above {self.level:.3g}"
            facts["bandwidth"] = f"{facts['bandwidth']} for {how}"
        facts["+z goes to"] = "(" + ", ".join(f"{x:g}" for x in self.bloch[-1].round(6) + 0.0) + ")"
        facts["form"] = self._form()
        tables = []
        if self.upsilon is None:
            facts["upsilon, alpha, zeta"] = "do not apply"
        else:
            tables.append(self._parameters())
        if self.coefficients:
            rows = [(m, f"{a:.10f}") for m, a in enumerate(self.coefficients)]
            w = f"W/2π = 1/T = {self._frequency(1.0, '')}" if tau else f"W = {self._w}"
            tables.append(Table(("m", "A_m"), rows, f"V(t) = W Σ A_m cos(m W t), {w}:"))
        return Report(self._verdict(), facts, tables, self.notes)

    def _parameters(self) -> Table:
        rows = []
        for name in ("upsilon", "alpha", "zeta"):
            values = (getattr(self, name), *getattr(self, f"{name}_derivatives"))
            rows.append((name, *(value if abs(value) > ZERO else 0.0 for value in values)))
        title = "Parameters, and their derivatives in the amplitude error f:"
        return Table(("", "value", "d/df", "d²/df²", "d³/df³"), rows, title)

    def _verdict(self) -> str:
        """What it takes to set the pulse up: its angle, length, peak and bandwidth."""
        angle = f"{math.degrees(self.angle):.6g}°"
        if not self._as_written:
            angle += f" as written ({math.degrees(self.net_angle):.4g}° on resonance)"
        parts = [f"{angle} in {time_text(self.duration, self.presentation.tau, 6)}"]
        if self.peak is None:
            return (
                f"{parts[0]}, as a delta pulse" if self.duration else f"{angle}, as a delta pulse"
            )
        parts.append(f"peak {self._frequency(self.peak, f'× {self._w}', 5)}")
        if self.bandwidth is None:
            return ", ".join([*parts, "no bandwidth"])
        parts.append(f"{self.mode} bandwidth {self._frequency(self.bandwidth, 'Hz·s', 4)}")
        if self.band and not self.band[0] <= 0 <= self.band[1]:
            parts.append(f"centred at {self._frequency(sum(self.band) / 2, 'Hz·s', 5)}")
        return ", ".join(parts)

    def _form(self) -> str:
        if self.adiabaticity is not None:
            return f"a frequency sweep, with the adiabaticity Q = {self.adiabaticity:.4g}"
        if self.order is None:
            return "an asymmetric pulse" if self.one_axis else "a pulse about more than one axis"
        if self.upsilon and not self.order:
            how = "nearly" if abs(self.upsilon) < _NEARLY else "not"
            return f"{how} self-refocusing: upsilon = {self.upsilon:.6g}"
        return f"self-refocusing to order {self.order}{' at least' if self.order == 3 else ''}"

    def data(self) -> Table:
        time, rate = self.time_unit(prefixed=False), self.frequency_unit() or Unit("2 pi/T")
        names = [time.heading("time") if time else "t/T"]
        columns = [self.time[:, None] * (time.factor if time else 1.0)]
        if self.envelope is not None:
            names += [rate.heading(f"V{axis}") for axis in "xyz"]
            columns.append(self.envelope * rate.factor)
        return Table([*names, "sx", "sy", "sz"], np.hstack([*columns, self.bloch]).tolist())

    def draw(self, figure: Figure) -> None:
        from seqlang_std.analyzers.shape.plot import draw_shape

        draw_shape(figure, self)
