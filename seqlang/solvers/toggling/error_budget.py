"""How the tolerance of a propagator is shared among the steps of a timeline."""

from __future__ import annotations

from seqlang.control.mesh import require_phase
from seqlang.control.timeline import Timeline
from seqlang.errors import AnalysisError
from seqlang.numerics.arrays import EPS
from seqlang.systems.system import System

ROUNDING = 8 * EPS
"""The error for each radian of H_S t."""


def spectral_reach(system: System) -> float:
    """min(3 |H_S|, sum |c_s|): the size beyond which H_S has few eigenvalues, or none.

    Args:
        system: H_S = sum c_s P_s, whose root-mean-square eigenvalue is |H_S|.

    Returns:
        Radians per slot.
    """
    return min(3 * system.strength, sum(map(abs, system.terms.values())))


def require_unitary(timeline: Timeline, system: System, reach: float) -> None:
    """Refuse a model that is more than closed qubits, and steps whose phase is lost in rounding."""
    if not system.is_closed_qubits:
        part = "`relaxation`" if system.decay else "higher levels"
        raise AnalysisError(
            f"a unitary propagator of qubits cannot treat the {part} of this model",
            hint="leave it out; `simulate`, `fidelity`, `sweep` and `compare` take it",
        )
    require_phase(timeline, reach)


def tolerance_per_slot(timeline: Timeline, tolerance: float) -> float:
    """The error that each slot of a pulse may add, so that all the pulses add `tolerance`."""
    driven = timeline.fold(lambda step: step.duration if step.drives else 0.0, float.__add__)
    return tolerance / driven if driven else 0.0
