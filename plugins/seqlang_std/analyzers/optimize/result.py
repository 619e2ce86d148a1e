"""What `seqlang optimize` returns."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import numpy as np

from seqlang import Report, Result, Schedule, Table
from seqlang.files.atomic import write_atomically
from seqlang.numerics.arrays import Real
from seqlang.units import rate_text, rate_unit, time_text
from seqlang_std.analyzers.optimize import plot
from seqlang_std.analyzers.optimize.check import ORDER_TOLERANCE
from seqlang_std.analyzers.optimize.saved import SavedPulse
from seqlang_std.common.plots import set_title

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen(kw_only=True, eq=False)
class OptimizeResult(Result):
    """An optimised pulse, with the figures that the ordinary solvers give for it as it is saved.

    Attributes:
        infidelity: The mean over the grid of `amplitude` and `detuning`; `worst` is the largest.
        leakage: The largest on that grid, if the model has higher levels.
        order: The order to which the pulse refocuses an offset, up to the one that was asked for.
        reached: Whether it has the infidelity and the order that were asked for, if any were.
        duration: In slots.
        peak: The largest Rabi rate in the pulse, in radians per slot.
        i: I in each of the equal segments, in radians per slot, and `q` likewise. With several
            `groups`, each has a row.
        amplitude: The amplitude errors of the grid, which is finer than the one optimised on.
        detuning: Its offsets, in radians per slot.
        output: Where the pulse was saved.
    """

    treats_relaxation = True
    treats_levels = True
    main_fields = ("infidelity", "worst")

    infidelity: float
    worst: float
    leakage: float | None
    order: int | None
    reached: bool | None
    error_estimate: float
    duration: float
    peak: float
    groups: tuple[str, ...]
    i: Real
    q: Real
    amplitude: Real
    detuning: Real
    target: str
    interrupted: bool
    output: Path | None
    notes: tuple[str, ...]
    _on_grid: Real
    _saved: SavedPulse
    _wanted: tuple[float | None, int]

    @property
    def schedule(self) -> Schedule:
        """The pulse, as its file plays it."""
        return self._saved.played()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table that `file(...)` plays."""
        write_atomically(Path(path), self._saved.text.encode())

    def data(self) -> Table:
        return self._saved.table

    def report(self) -> Report:
        tau = self._saved.tau
        facts = {
            "target": self.target,
            "duration": f"{time_text(self._saved.duration, tau)}, in {self.i.shape[-1]} segments",
            "peak": rate_text(self.peak, tau, 4),
        }
        if ranges := self._ranges():
            facts["checked on"] = " by ".join(ranges)
        if self.leakage is not None:
            facts["leakage"] = f"{'at most ' if ranges else ''}{self._figure(self.leakage)}"
        if self.order is not None:
            facts["order"] = f"{self.order}, by `order --tol {ORDER_TOLERANCE:g}` on one qubit"
        if self.output is not None:
            facts["play with"] = self._saved.source(self.output.as_posix())
        unsaved = [] if self.output else ["`-o pulse.csv` saves the pulse"]
        return Report(self._verdict(), facts, notes=[*self.notes, *unsaved])

    def _ranges(self) -> list[str]:
        f, offsets, ranges = self.amplitude, self.detuning, []
        unit = rate_unit(self._saved.tau, np.abs(offsets).max())
        for name, points, text in (
            ("amplitude error", f, "{:g}".format),
            ("offset", offsets, unit.text),
        ):
            if len(points) > 1:
                ranges.append(f"{len(points)} {name}s from {text(points[0])} to {text(points[-1])}")
            elif points[0]:
                ranges.append(f"the {name} {text(points[0])}")
        return ranges

    def _figure(self, value: float) -> str:
        """A value that is lost in its numerical error is given by that error."""
        return (
            f"{value:.2e}" if value > self.error_estimate else f"{self.error_estimate:.0e} or less"
        )

    def _verdict(self) -> str:
        verdict = f"infidelity {self._figure(self.infidelity)}"
        if self._on_grid.size > 1:
            verdict = f"mean {verdict}, worst {self._figure(self.worst)}"
        infidelity, order = self._wanted
        if infidelity:
            verdict += f"; {infidelity:g} is {'' if self.worst <= infidelity else 'not '}reached"
        if (self.order or 0) < order:
            verdict += f"; order {order} is not reached"
        return verdict

    def draw(self, figure: Figure) -> None:
        set_title(figure, f"target: {self.target}", self._verdict())
        has_grid = self._on_grid.size > 1
        panels = list(figure.subplots(len(self.groups) + has_grid, squeeze=False).flat)
        plot.draw_fields(panels[: len(self.groups)], self._saved)
        if has_grid:
            grid = self.amplitude, self.detuning, self._on_grid
            plot.draw_infidelity(panels[-1], *grid, self.error_estimate, self._saved.tau)
