"""The infidelity over a grid of amplitude errors and detunings."""

from seqlang_std.analyzers.sweep.command import sweep
from seqlang_std.analyzers.sweep.result import SweepResult

__all__ = ["SweepResult", "sweep"]
