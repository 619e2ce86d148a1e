"""The parameters, band and Bloch trajectory of one pulse."""

from seqlang_std.analyzers.shape.command import shape
from seqlang_std.analyzers.shape.result import ShapeResult

__all__ = ["ShapeResult", "shape"]
