"""What `seqlang sweep` returns."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from seqlang import Report, Result, Table
from seqlang.numerics.arrays import Real
from seqlang.units import rate_unit
from seqlang_std.analyzers.sweep import plot
from seqlang_std.common.plots import set_title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN, _COLUMNS_SHOWN = 21, 7
_GOOD = 1e-4  # the level by which Pryadko and Sengupta judge their maps, Sec. V C


@attrs.frozen(kw_only=True, eq=False)
class SweepResult(Result):
    """1 - F over a grid.

    Attributes:
        amplitude: The amplitude errors f, if they were swept.
        detuning: The detunings in radians per slot, if they were swept.
        infidelity: Indexed by `[amplitude][detuning]` with both, and else by the one.
        leakage: The population that leaves the lowest two levels, if there are higher ones.
        error_estimate: The numerical error of each infidelity.
        infidelity_per_qubit: 1 - F^(1/n) at each point, for n qubits.
        tau: Seconds per slot, if set.
    """

    treats_relaxation = treats_levels = True

    amplitude: Real | None
    detuning: Real | None
    infidelity: Real
    leakage: Real | None = None
    method: str
    error_estimate: Real
    infidelity_per_qubit: Real
    qubits: int
    target: str
    tau: float | None = None
    notes: tuple[str, ...] = ()
    _caveat: str = ""

    def _axes(self) -> dict[str, Real]:
        """The swept values by their labels. With `tau`, a detuning is shown as a frequency."""
        axes = {} if self.amplitude is None else {plot.AMPLITUDE: self.amplitude}
        if self.detuning is not None:
            unit = rate_unit(self.tau, np.abs(self.detuning).max())
            axes[unit.heading("detuning")] = self.detuning * unit.factor
        return axes

    def data(self) -> Table:
        axes = self._axes()
        columns = {"infidelity": self.infidelity, "error estimate": self.error_estimate}
        columns |= {} if self.leakage is None else {"leakage": self.leakage}
        grids = [*np.meshgrid(*axes.values(), indexing="ij"), *columns.values()]
        rows = np.stack([grid.ravel() for grid in grids], axis=1).tolist()
        return Table([*axes, *columns], rows)

    def draw(self, figure: Figure) -> None:
        axes = figure.add_subplot()
        facts = self.full_report().facts
        system = f"{facts.get('shape', 'no pulses')} on {facts['model']}"
        set_title(figure, system, f"target: {facts['target']}")
        swept = self._axes()
        if self.infidelity.ndim == 2 and min(self.infidelity.shape) > 1:
            (_, f), (label, detuning) = swept.items()
            plot.contour_map(axes, detuning, f, self.infidelity, marked=_GOOD)
            axes.set_xlabel(label)
        else:
            label = max(swept, key=lambda name: len(swept[name]))
            plot.curve(
                axes, swept[label], self.infidelity.ravel(), self.error_estimate.ravel(), label
            )
            if self.leakage is not None:
                axes.lines[0].set_label("infidelity")
                axes.plot(swept[label], self.leakage.ravel(), "--", label="leakage")
                axes.legend()

    def report(self) -> Report:
        (name, values), *others = self._axes().items()
        rows = _spread(len(values), _ROWS_SHOWN)
        if others:
            columns = _spread(len(others[0][1]), _COLUMNS_SHOWN)
            shown = self.infidelity[np.ix_(rows, columns)]
            headings = ["f", *(f"{detuning:.4g}" for detuning in others[0][1][columns])]
            title = f"Infidelity by {name}, down, and {others[0][0]}, across:"
        else:
            shown, headings, title = self.infidelity[rows, None], [name, "infidelity"], ""
            if self.leakage is not None:
                shown = np.column_stack([shown, self.leakage[rows]])
                headings.append("leakage")
        cells = [
            (values[i], *(f"{x:.2e}".replace("nan", "-") for x in row))
            for i, row in zip(rows, shown, strict=True)
        ]
        notes = list(self.notes)
        if len(rows) < len(values) or (others and shown.size < self.infidelity.size):
            notes.append("the table shows a part of the grid; `--json` and `--csv` give it all")
        least, most = np.nanmin(self.infidelity), np.nanmax(self.infidelity)
        good = f"{(self.infidelity < _GOOD).sum():,} of {self.infidelity.size:,} points"
        verdict = f"infidelity from {least:.2e} to {most:.2e}; below {_GOOD:.0e} at {good}"
        verdict += f"; {self._caveat}" if self._caveat else ""
        facts = {"qubits": self.qubits, "target": self.target, "method": self.method}
        if self.leakage is not None:
            facts["leakage"] = f"{np.nanmin(self.leakage):.2e} to {np.nanmax(self.leakage):.2e}"
        return Report(verdict, facts, [Table(headings, cells, title)], notes)


def _spread(count: int, most: int) -> list[int]:
    """Up to `most` indices, evenly spread, with both ends."""
    return sorted({round(x) for x in np.linspace(0, count - 1, min(count, most))})
