"""What `seqlang fidelity` returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import attrs
import numpy as np

from seqlang import Report, Result
from seqlang.numerics.arrays import Real
from seqlang_std.analyzers.fidelity.methods import Estimate
from seqlang_std.analyzers.fidelity.plot import breakdown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SATURATED = 0.1
"""Past this an infidelity is near its ceiling, where further errors can hardly add to it."""
_LAST_DIGIT = 1e-3  # of the three that are shown
_LEAST_FIDELITY = 1e-300


@attrs.frozen(kw_only=True)
class FidelityResult(Result):
    """1 - F, averaged over initial states.

    Attributes:
        method: `exact`, `sampling` or `clusters`.
        error_estimate: The numerical error of `infidelity`.
        infidelity_per_qubit: 1 - F^(1/n), for n qubits.
        amplitude_error: f, where every pulse has (1 + f) times its amplitude.
        target: The intended gate, in words.
        leakage: The mean population that leaves the lowest two levels of the qubits, and
            `leakage_error` its numerical error. Both are 0 where there are no higher levels.
    """

    treats_relaxation = treats_levels = True

    infidelity: float
    method: str
    error_estimate: float
    infidelity_per_qubit: float
    qubits: int
    amplitude_error: float
    target: str
    leakage: float = 0.0
    leakage_error: float = 0.0
    notes: tuple[str, ...] = ()
    _caveat: str = ""
    _estimate: Estimate = attrs.field(eq=False, repr=False)
    _by_site: Callable[[], Mapping[int, float]] = attrs.field(eq=False, repr=False)

    @property
    def main_fields(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("infidelity", "leakage") if self.leakage_error else ("infidelity",)

    @property
    def infidelity_by_qubit(self) -> Real:
        """Each driven qubit's share of the error, as the infidelity of one qubit, (qubits,).

        An error on several qubits, such as ZZ, is shared equally among them.
        """
        shares: Real = -2 / 3 * np.expm1(-np.maximum(0.0, list(self._by_site().values())))
        return shares

    @property
    def caveat(self) -> str:
        """What must be said of the target, if it is not plainly the rotation as written."""
        return self._caveat

    def _value(self) -> str:
        return f"infidelity {_with_error(self.infidelity, self.error_estimate)}"

    def report(self) -> Report:
        facts: dict[str, object] = {"qubits": self.qubits, "target": self.target}
        if self.amplitude_error:
            facts["amplitude"] = f"{1 + self.amplitude_error:.12g} times nominal"
        facts["method"] = self._estimate.detail or self.method
        if self.qubits > 1:
            each = self.infidelity_per_qubit
            error = error_per_qubit(each, self.error_estimate, self.qubits)
            # A whole infidelity near 1 has a tiny error, however rough that of each qubit is.
            is_rough = self.infidelity > SATURATED and error > _LAST_DIGIT * each
            facts["per qubit"] = _with_error(each, error) if is_rough else f"{each:.2e}"
        if self.leakage_error:
            facts["leakage"] = _with_error(self.leakage, self.leakage_error)
        verdict = f"{self._value()}, {self._caveat}" if self._caveat else self._value()
        return Report(verdict, facts, notes=self.notes)

    def draw(self, figure: Figure) -> None:
        axes = figure.add_subplot(title=f"{self._value()}\n{self._caveat}".strip())
        breakdown(axes, self._estimate.parts_label, self._estimate.parts())


def error_per_qubit(infidelity_per_qubit: float, error: float, qubits: int) -> float:
    """The error of 1 - F^(1/n) for n qubits, from the `error` of F."""
    of_others = (1 - min(1.0, infidelity_per_qubit)) ** (qubits - 1)
    return error / (qubits * max(_LEAST_FIDELITY, of_others))


def _with_error(value: float, error: float) -> str:
    """A value with no more digits than its error allows."""
    if error > value:
        return f"below {value + error:.1e}, the numerical error"
    digits = min(7, max(1, math.ceil(math.log10(value / error)))) if error else 7
    return f"{value:.{digits}e} ± {error:.0e}" if value else "0"
