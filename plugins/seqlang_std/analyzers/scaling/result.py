"""What `seqlang scaling` returns."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Literal

import attrs

from seqlang import Report, Result, Table
from seqlang.units import Unit, time_text, time_unit
from seqlang_std.common.plots import INFIDELITY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TICKS = 7


@attrs.frozen(kw_only=True)
class ScalingResult(Result):
    """The infidelity against slot length or qubits, and the power law that it settles into.

    Attributes:
        slot: The slot lengths, in units of the source's slot, if they were varied.
        qubits: The sizes, if they were varied.
        cycles: How often the shortest closed cycle is played at each slot length.
        error_estimate: The numerical error of each infidelity.
        fitted: Whether each point was used in the fit.
        exponent: The p of infidelity = prefactor x^p, or None if there is no clean power law.
        exponent_error: The most by which the slope between two fitted points differs from it.
        order: The decoupling order that the exponent of the slot length implies, if `order` agrees.
        time: The total time in the source's slots, or None if it shrinks with the slot.
    """

    against: Literal["slot", "qubits"]
    slot: tuple[float, ...] | None
    qubits: tuple[int, ...] | None
    cycles: tuple[int, ...] | None
    infidelity: tuple[float, ...]
    error_estimate: tuple[float, ...]
    fitted: tuple[bool, ...]
    exponent: float | None
    exponent_error: float | None
    prefactor: float | None
    order: int | None
    time: float | None
    notes: tuple[str, ...] = ()

    @property
    def _x(self) -> tuple[float, ...]:
        return self.slot or self.qubits or ()

    def _verdict(self) -> str:
        name = "slot length" if self.against == "slot" else "number of qubits"
        if self.exponent is None:
            return f"no clean power law in the {name}"
        order = f", as for order {self.order}" if self.order is not None else ""
        spread = max(0.01, self.exponent_error or 0)
        return f"exponent {round(self.exponent, 2) + 0:.2f} ± {spread:.2f} in the {name}{order}"

    def _unit(self, *, prefixed: bool) -> Unit | None:
        """The unit of the slot lengths, where they are real times."""
        tau = self.presentation.tau
        return time_unit(tau, max(self.slot) if prefixed else 0) if tau and self.slot else None

    def _in(self, unit: Unit | None) -> tuple[float, ...]:
        return tuple(x * unit.factor for x in self._x) if unit else self._x

    def data(self) -> Table:
        return self._table(self._unit(prefixed=False))

    def _table(self, unit: Unit | None) -> Table:
        heading = unit.heading("slot") if unit else self.against
        columns: dict[str, tuple[object, ...]] = {heading: self._in(unit)}
        if self.cycles:
            columns["cycles"] = self.cycles
        columns |= {"infidelity": self.infidelity, "error estimate": self.error_estimate}
        return Table([*columns, "fitted"], list(zip(*columns.values(), self.fitted, strict=True)))

    def report(self) -> Report:
        slopes = [
            f"{round(math.log(b / a) / math.log(v / u), 3) + 0:.3f}" if a and b else "-"
            for (u, a), (v, b) in itertools.pairwise(zip(self._x, self.infidelity, strict=True))
        ]
        table = self._table(self._unit(prefixed=True))
        rows = [
            (*where, f"{infidelity:.4e}", f"{error:.0e}", slope, fitted)
            for (*where, infidelity, error, fitted), slope in zip(
                table.rows, ["-", *slopes], strict=True
            )
        ]
        shown = Table([*table.columns[:-2], "numerical error", "slope", "fitted"], rows)
        tau = self.presentation.tau
        facts = {} if self.time is None else {"total time": time_text(self.time, tau, 6)}
        return Report(self._verdict(), facts, [shown], self.notes)

    def draw(self, figure: Figure) -> None:
        axes = figure.subplots()
        unit = self._unit(prefixed=True)
        places = self._in(unit)
        points = list(zip(places, self.infidelity, self.fitted, strict=True))
        for used, label, face in ((True, "fitted", "C0"), (False, "not fitted", "none")):
            if chosen := [(x, y) for x, y, fitted in points if fitted == used and y > 0]:
                axes.loglog(*zip(*chosen, strict=True), "o", c="C0", mfc=face, label=label)
        if self.exponent is not None:
            fitted = [(math.log(x), math.log(y)) for x, y, used in points if used]
            offset = sum(v - self.exponent * u for u, v in fitted) / len(fitted)
            line = [math.exp(offset + self.exponent * math.log(x)) for x in places]
            axes.loglog(places, line, "C1", zorder=1, label=f"slope {self.exponent:.2f}")
        if self.slot and all(self.error_estimate):
            axes.loglog(places, self.error_estimate, ":", c="0.5", label="numerical error")
        xlabel = (unit or Unit("slots of the source")).heading("slot length")
        axes.set(xlabel=xlabel if self.slot else "qubits", ylabel=INFIDELITY, title=self._verdict())
        ticks = places if self.qubits else places[:: 1 + len(places) // _MOST_TICKS]
        axes.set_xticks(ticks, [str(x) if self.qubits else f"{x:.3g}" for x in ticks])
        axes.set_xticks([], minor=True)
        if axes.lines:
            figure.legend(loc="outside lower center", ncols=4, frameon=False)
