"""What `seqlang fidelity` returns."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import attrs

from seqlang import Report, Result
from seqlang_std.analyzers.fidelity.methods import Estimate
from seqlang_std.analyzers.fidelity.plot import breakdown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen(kw_only=True)
class FidelityResult(Result):
    """1 - F, averaged over initial states.

    Attributes:
        method: `exact`, `sampling` or `clusters`.
        error_estimate: The numerical error of `infidelity`.
        infidelity_per_qubit: 1 - F^(1/n), for n qubits.
        amplitude_error: f, where every pulse has (1 + f) times its amplitude.
        target: The intended rotation, in words.
    """

    treats_relaxation = True

    infidelity: float
    method: str
    error_estimate: float
    infidelity_per_qubit: float
    qubits: int
    amplitude_error: float
    target: str
    notes: tuple[str, ...] = ()
    _caveat: str = ""
    _estimate: Estimate = attrs.field(eq=False, repr=False)

    @property
    def caveat(self) -> str:
        """What must be said of the target, if it is not plainly the rotation as written."""
        return self._caveat

    def _value(self) -> str:
        value, error = self.infidelity, self.error_estimate
        if error > value:
            return f"infidelity below {value + error:.1e}, the numerical error"
        digits = min(7, max(1, math.ceil(math.log10(value / error)))) if error else 7
        return f"infidelity {value:.{digits}e} ± {error:.0e}" if value else "infidelity 0"

    def report(self) -> Report:
        facts: dict[str, object] = {"qubits": self.qubits, "target": self.target}
        if self.amplitude_error:
            facts["amplitude"] = f"{1 + self.amplitude_error:.12g} times nominal"
        facts["method"] = self._estimate.detail or self.method
        if self.qubits > 1:
            facts["per qubit"] = f"{self.infidelity_per_qubit:.2e}"
        verdict = f"{self._value()}, {self._caveat}" if self._caveat else self._value()
        return Report(verdict, facts, notes=self.notes)

    def draw(self, figure: Figure) -> None:
        axes = figure.add_subplot(title=f"{self._value()}\n{self._caveat}".strip())
        breakdown(axes, self._estimate.parts_label, self._estimate.parts())
