"""The power law of the infidelity in the slot length or the number of qubits."""

from seqlang_std.analyzers.scaling.command import scaling
from seqlang_std.analyzers.scaling.result import ScalingResult

__all__ = ["ScalingResult", "scaling"]
