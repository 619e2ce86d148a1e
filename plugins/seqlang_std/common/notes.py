"""Notes that several analyzers add to their reports."""

from __future__ import annotations

from seqlang import Model
from seqlang.systems.lattice import Lattice


def size_notes(model: Model, qubits: int) -> list[str]:
    """A note for a model that is an infinite lattice, of which a piece had to be taken."""
    note = f"the model has no size, so {qubits} qubits were used; `n=` sets it"
    return [note] if isinstance(model.layout(), Lattice) else []


def amplitude_notes(error: float) -> list[str]:
    """A warning for an amplitude error so large that a percentage, or 1 + f, was probably meant."""
    note = (
        f"the amplitude error f is a fraction, 0 at the nominal amplitude: {error:g} is {error:.0%}"
    )
    return [note] if abs(error) > 0.75 else []
