"""Finding a pulse for a gate or a state transfer, by optimal control."""

from seqlang_std.analyzers.optimize.command import optimize
from seqlang_std.analyzers.optimize.result import OptimizeResult

__all__ = ["OptimizeResult", "optimize"]
