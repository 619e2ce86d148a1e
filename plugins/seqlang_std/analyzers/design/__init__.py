"""Designing a self-refocusing pulse."""

from seqlang_std.analyzers.design.command import design
from seqlang_std.analyzers.design.result import DesignResult

__all__ = ["DesignResult", "design"]
