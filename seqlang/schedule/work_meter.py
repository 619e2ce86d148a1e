"""Lets a compilation count the work of edits and overlap checks, whichever plugin asks for them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_METER: ContextVar[Callable[[int], None] | None] = ContextVar("meter", default=None)


def spend(parts: int) -> None:
    """Announce work on this many parts of a schedule. The meter, if any, may refuse it."""
    if meter := _METER.get():
        meter(parts)


@contextlib.contextmanager
def metered(meter: Callable[[int], None]) -> Iterator[None]:
    """Have `meter` told of all that is spent within."""
    token = _METER.set(meter)
    try:
        yield
    finally:
        _METER.reset(token)
