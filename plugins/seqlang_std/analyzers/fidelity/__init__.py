"""The infidelity of a schedule on a finite system, by the method that suits its size."""

from seqlang_std.analyzers.fidelity.command import fidelity
from seqlang_std.analyzers.fidelity.result import FidelityResult

__all__ = ["FidelityResult", "fidelity"]
