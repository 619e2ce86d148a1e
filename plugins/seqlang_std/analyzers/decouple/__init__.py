"""Decoupling an OpenQASM circuit on a calibrated chip."""

from seqlang_std.analyzers.decouple.command import decouple
from seqlang_std.analyzers.decouple.result import DecoupleResult

__all__ = ["DecoupleResult", "decouple"]
