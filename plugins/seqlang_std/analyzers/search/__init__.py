"""Searching all cycles of a given length for the best."""

from seqlang_std.analyzers.search.command import search
from seqlang_std.analyzers.search.result import SearchResult

__all__ = ["SearchResult", "search"]
