"""What `seqlang decouple` returns."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from seqlang import Report, Result, Table
from seqlang.units import time_text
from seqlang_std.analyzers.decouple.plot import draw_timeline
from seqlang_std.circuits.tracks import Tracks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CAUSES = {"offsets": "offsets", "zz": "ZZ", "pulses": "added gates", "total": "all"}
_ESTIMATE = (
    "the errors are first-order estimates for a typical state, and leave out relaxation, readout "
    "and the reported errors of the circuit's own gates"
)


@attrs.frozen
class Errors:
    """The infidelity of the final state from each cause alone, and from all.

    Attributes:
        offsets: From a static offset on each qubit.
        zz: From the static ZZ between neighbours.
        pulses: From the errors that the calibration reports for the added gates.
    """

    offsets: float
    zz: float
    pulses: float
    total: float

    @classmethod
    def of(cls, *sums: float) -> Errors:
        """From each cause's sum of small errors. Their fidelities multiply."""
        return cls(*(-math.expm1(-x) for x in (*sums, sum(sums))))


@attrs.frozen(kw_only=True, eq=False)
class DecoupleResult(Result):
    """A decoupled circuit. One whose timing is unknown has no pulses, times or errors.

    Attributes:
        qubits: The device's qubits that are used.
        layout: Where each qubit of the file starts, if the circuit had to be transpiled.
        pulses: How many were added.
        duration: The circuit's length, which is the same before and after, in `dt` seconds.
        output: Where the circuit was saved.
    """

    main_fields = ("after",)

    device: str
    cycle: str
    qubits: tuple[int, ...] = ()
    layout: tuple[int, ...] | None = None
    pulses: int = 0
    duration: int | None = None
    dt: float | None = None
    before: Errors | None = None
    after: Errors | None = None
    output: Path | None = None
    notes: tuple[str, ...] = ()
    _circuit: Any = attrs.field(repr=False)
    _offset: str = ""
    _tracks: Tracks = attrs.field(factory=dict, repr=False)

    @property
    def circuit(self) -> Any:
        """The decoupled `QuantumCircuit`."""
        return self._circuit

    def _verdict(self) -> str:
        if self.before is None or self.after is None:
            return "the circuit was left without pulses"
        return (
            f"error {self.before.total:.3g} before and {self.after.total:.3g} after, "
            f"with {self.pulses:,} pulses"
        )

    def report(self) -> Report:
        facts: dict[str, object] = {"device": self.device}
        tables, notes = [], list(self.notes)
        if self.before and self.after:
            facts |= {
                "qubits": ", ".join(map(str, self.qubits)) or "none",
                "length": f"{time_text(self.duration or 0, self.dt, 5)}, before and after",
                "cycle": self.cycle,
                "offsets": f"{self._offset} rms",
            }
            rows = [
                [name, *(f"{getattr(errors, key):.3g}" for errors in (self.before, self.after))]
                for key, name in _CAUSES.items()
            ]
            tables.append(Table(["error from", "before", "after"], rows))
            if self.after.total > self.before.total:
                notes.append("by this estimate the pulses cost more than they save")
            notes.append(_ESTIMATE)
        facts["saved"] = self.output or "nowhere; `-o FILE` writes the circuit"
        return Report(self._verdict(), facts, tables, notes)

    def draw(self, figure: Figure) -> None:
        draw_timeline(figure, self._tracks, self.dt, self._verdict())
