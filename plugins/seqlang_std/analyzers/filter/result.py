"""What `seqlang filter` returns."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import attrs
import numpy as np

from seqlang import Report, Result, Table
from seqlang.numerics.arrays import Real
from seqlang.units import Unit, rate_text, rate_unit, time_text, time_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 9
_NOISE = {
    "dephasing": "dephasing: a field along z",
    "transverse": "transverse: independent fields along x and y",
    "amplitude": "amplitude: a relative error of the drive",
    "x": "a field along x",
    "y": "a field along y",
}


@attrs.frozen(kw_only=True, eq=False)
class QubitFilter:
    """The answer for qubits that see the same pulses; `share` is their weight in the mean."""

    name: str
    share: float
    filter: Real
    filter_error: Real
    power: int | None
    infidelity: float | None
    error_estimate: float | None
    higher_orders: float | None


@attrs.frozen(kw_only=True, eq=False)
class FilterResult(Result):
    """The filter function and infidelity of one qubit; of several, the mean.

    Attributes:
        omega: Angular frequencies, in radians per slot.
        filter: F = |integral y(t) exp(i omega t) dt|^2: slots^2, or rad^2 for amplitude noise.
        filter_error: A bound on the numerical error of F. An F that is only rounding is given as 0.
        power: p, where F goes as omega^p at low frequency; None if F is only rounding there.
        density: The two-sided S at `omega`, without sharp lines.
        infidelity: (1/6) integral S F d omega / 2 pi, over all omega.
        error_estimate: The numerical error of `infidelity`.
        higher_orders: Roughly what the slow part of the noise adds beyond this first order.
        warning: Set if the noise is too strong for the first order.
        qubits: The same for each set of qubits that see the same pulses.
        duration: In slots.
        tau: Seconds per slot, if set.
    """

    omega: Real
    filter: Real
    filter_error: Real
    power: int | None
    noise: str
    spectrum: str | None
    density: Real | None
    infidelity: float | None
    error_estimate: float | None
    higher_orders: float | None
    warning: str | None
    qubits: tuple[QubitFilter, ...]
    duration: float
    tau: float | None
    notes: tuple[str, ...] = ()
    _lines: tuple[float, ...] = ()

    @property
    def units(self) -> tuple[str, str]:
        """The units of `filter` and of `density`."""
        return ("rad²", "slots") if self.noise == "amplitude" else ("slots²", "rad²/slot")

    def shown_units(self, *, prefixed: bool = True) -> tuple[Unit, Unit]:
        """The units in which F and S are shown. With `tau`, S is per hertz of f = omega / 2 pi.

        The variance of the noise, itself in hertz or a fraction, is then the integral of S df.
        """
        if not self.tau:
            return Unit(self.units[0]), Unit(self.units[1])
        if self.noise == "amplitude":
            return Unit(self.units[0]), Unit("1/Hz", self.tau)
        time = time_unit(self.tau, self.duration if prefixed else 0)
        return Unit(f"{time.name}²", time.factor**2), Unit("Hz²/Hz", 1 / (math.tau**2 * self.tau))

    def _columns(self, *, prefixed: bool, each_qubit: bool = False) -> dict[str, Real]:
        """F and S by their headings."""
        of_filter, of_density = self.shown_units(prefixed=prefixed)
        columns = {of_filter.heading("filter"): self.filter * of_filter.factor}
        for qubit in self.qubits if each_qubit and len(self.qubits) > 1 else ():
            columns[of_filter.heading(qubit.name)] = qubit.filter * of_filter.factor
        if self.density is not None and self.density.any():
            columns[of_density.heading("two-sided S")] = self.density * of_density.factor
        return columns

    def data(self) -> Table:
        rate, of_filter = rate_unit(self.tau), self.shown_units(prefixed=False)[0]
        columns = {
            rate.heading("frequency" if self.tau else "omega"): self.omega * rate.factor,
            **self._columns(prefixed=False, each_qubit=True),
            of_filter.heading("filter error"): self.filter_error * of_filter.factor,
        }
        headings = [name.replace("²", "^2") for name in columns]
        return Table(headings, np.column_stack(list(columns.values())).tolist())

    def _by_frequency(self) -> Table:
        count, columns = len(self.omega), self._columns(prefixed=True)
        places = np.linspace(0, count - 1, count if count <= 2 * _ROWS_SHOWN else _ROWS_SHOWN)
        rows = [
            [
                rate_text(self.omega[k], self.tau, 4) if self.tau else f"{self.omega[k]:.4g}",
                *(f"{values[k]:.4g}" for values in columns.values()),
            ]
            for k in map(round, places)
        ]
        title = f"{len(rows)} of {count:,} frequencies; `--json`, `--csv` and `--plot` give all:"
        headings = ["frequency" if self.tau else "omega (rad/slot)", *columns]
        return Table(headings, rows, title if len(rows) < count else "")

    def report(self) -> Report:
        several = len(self.qubits) > 1
        facts: dict[str, object] = {"noise": _NOISE[self.noise]}
        if self.spectrum:
            facts["spectrum"] = self.presentation.echo(self.spectrum)
        facts["for"] = "one qubit, in the mean over all" if several else self.qubits[0].name
        facts["duration"] = time_text(self.duration, self.tau, 6)
        verdict = _slow_noise_text(self.power)
        if self.infidelity is not None:
            facts["slow noise"] = verdict
            verdict = f"infidelity {self.infidelity:.6e} ± {self.error_estimate:.0e}"
            verdict += " per qubit" if several else ""
            verdict += ", to first order only: the noise is too strong" if self.warning else ""
        tables = [self._by_frequency()]
        if several:
            tables.append(self._by_qubit())
        warnings = [self.warning] if self.warning else []
        return Report(verdict, facts, tables, [*warnings, *self.notes])

    def _by_qubit(self) -> Table:
        width = 4 if self.spectrum else 3
        rows = [
            (
                qubit.name,
                f"{qubit.share:.0%}",
                "-" if qubit.power is None else f"omega^{qubit.power}",
                f"{qubit.infidelity or 0:.6e}",
            )[:width]
            for qubit in self.qubits
        ]
        return Table(("qubits", "share", "at low frequency", "infidelity")[:width], rows)

    def draw(self, figure: Figure) -> None:
        from seqlang_std.analyzers.filter.plot import draw_filter

        draw_filter(figure, self, self._lines)


def _slow_noise_text(power: int | None) -> str:
    if power is None:
        return "the filter function is zero at low frequency, to within rounding"
    if power == 0:
        return "the filter function is flat at low frequency: static noise is not cancelled"
    return f"the filter function goes as omega^{power} at low frequency"
