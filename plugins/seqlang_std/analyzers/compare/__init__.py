"""Ranking several sequences and shapes on one model."""

from seqlang_std.analyzers.compare.command import compare
from seqlang_std.analyzers.compare.result import CompareResult

__all__ = ["CompareResult", "compare"]
