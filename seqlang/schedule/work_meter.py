"""Lets a compilation count the work of edits and overlap checks, whichever plugin asks for them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

MEMBERS_PER_OPERATION = 16
"""About this many members are added to a set in the time of one of `limits.OPERATIONS`."""

_METER: ContextVar[Callable[[int], None] | None] = ContextVar("meter", default=None)


def spend(operations: int) -> None:
    """Charge the work meter, if there is one. It raises LimitError when the budget is spent."""
    if meter := _METER.get():
        meter(operations)


@contextlib.contextmanager
def metered(meter: Callable[[int], None]) -> Iterator[None]:
    """Within this block, each `spend` calls `meter`."""
    token = _METER.set(meter)
    try:
        yield
    finally:
        _METER.reset(token)
