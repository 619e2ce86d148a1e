"""Filter functions, and the infidelity under weak classical noise."""

from seqlang_std.analyzers.filter.command import filter
from seqlang_std.analyzers.filter.result import FilterResult

__all__ = ["FilterResult", "filter"]
