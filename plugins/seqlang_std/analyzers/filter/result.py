"""What `seqlang filter` returns."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import attrs
import numpy as np

from seqlang import Report, Result, Table
from seqlang.numerics.arrays import Real

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 9
_LONG_NUMBER = re.compile(r"=(\d+\.\d{7,}(e[-+]\d+)?)(?=[,)])")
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
        """The units of F and of S."""
        return ("rad²", "slots") if self.noise == "amplitude" else ("slots²", "rad²/slot")

    def _columns(self) -> dict[str, Real]:
        columns = {"omega (rad/slot)": self.omega}
        if self.tau:
            columns["frequency (Hz)"] = self.omega / (2 * np.pi * self.tau)
        columns[f"filter ({self.units[0]})"] = self.filter
        if len(self.qubits) > 1:
            columns.update({qubit.name: qubit.filter for qubit in self.qubits})
        if self.density is not None and self.density.any():
            columns[f"two-sided S ({self.units[1]})"] = self.density
        return columns

    def data(self) -> Table:
        columns = {**self._columns(), "filter error": self.filter_error}
        headings = [name.replace("²", "^2") for name in columns]
        return Table(headings, np.column_stack(list(columns.values())).tolist())

    def report(self) -> Report:
        several, count = len(self.qubits) > 1, len(self.omega)
        facts: dict[str, object] = {"noise": _NOISE[self.noise]}
        if self.spectrum:
            facts["spectrum"] = _LONG_NUMBER.sub(lambda m: f"={float(m[1]):.6g}", self.spectrum)
        facts["for"] = "one qubit, in the mean over all" if several else self.qubits[0].name
        facts["duration"] = f"{self.duration:.6g} slot{'' if self.duration == 1 else 's'}"
        verdict = _slow_noise_text(self.power)
        if self.infidelity is not None:
            facts["slow noise"] = verdict
            verdict = f"infidelity {self.infidelity:.6e} ± {self.error_estimate:.0e}"
            verdict += " per qubit" if several else ""
            verdict += ", to first order only: the noise is too strong" if self.warning else ""
        columns = self._columns()
        for qubit in self.qubits:
            columns.pop(qubit.name, None)
        rows = np.linspace(0, count - 1, count if count <= 2 * _ROWS_SHOWN else _ROWS_SHOWN)
        cells = [[f"{values[round(row)]:.4g}" for values in columns.values()] for row in rows]
        title = f"{len(rows)} of {count:,} frequencies; `--json`, `--csv` and `--plot` give all:"
        tables = [Table(list(columns), cells, title if len(rows) < count else "")]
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
