"""The order to which a sequence cancels the system Hamiltonian, or an amplitude error."""

from seqlang_std.analyzers.order.command import order
from seqlang_std.analyzers.order.result import OrderResult

__all__ = ["OrderResult", "order"]
