"""The units of frequency that a table may name."""

from __future__ import annotations

import math

__all__ = ["radians_per_second"]

_HERTZ = {"hz": 1.0, "khz": 1e3, "ghz": 1e9, "mHz": 1e-3, "MHz": 1e6}
_PER_SECOND = {"s": 1.0, "sec": 1.0, "ms": 1e3, "us": 1e6, "μs": 1e6, "ns": 1e9}


def radians_per_second(unit: str) -> float | None:
    """The size of hertz with a prefix, or of radians per time. None for `MHZ` and `mhz` too.

    >>> radians_per_second("rad/us")
    1000000.0
    """
    plain = "".join(unit.replace("µ", "μ").split())
    if hertz := _HERTZ.get(plain) or _HERTZ.get(plain.lower()):
        return math.tau * hertz
    radians, _, time = plain.lower().partition("/")
    return _PER_SECOND.get(time) if radians == "rad" else None
