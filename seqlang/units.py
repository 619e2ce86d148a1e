"""Times and rates for people: seconds and hertz once `tau` is set, and slots until then.

`tau` is the seconds in a slot, or None. A rate is angular inside seqlang and in cycles outside:
omega rad/slot is omega / (2 pi tau) Hz. The prefixes are those that the language reads.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TypeAlias

import attrs

__all__ = ["Unit", "rate_text", "rate_unit", "time_text", "time_unit"]

Tau: TypeAlias = Fraction | float | None

_SECONDS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9, "ps": 1e12}  # how many make one second
_HERTZ = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 1.0}
_NEARLY_ONE = 1 - 1e-9  # so that a rounded 1 kHz does not come out as 1000 Hz


@attrs.frozen
class Unit:
    """A unit for a column or an axis. Slots, or radians per slot, times `factor` are in it."""

    name: str
    factor: float = 1.0

    def heading(self, quantity: str) -> str:
        """Such as `start (ns)`."""
        return f"{quantity} ({self.name})"

    def text(self, value: Fraction | float, digits: int = 6) -> str:
        """A value in slots, or in radians per slot, as a number with this unit."""
        number = f"{float(value) * self.factor + 0.0:.{digits}g}"
        return "1 slot" if (number, self.name) == ("1", "slots") else f"{number} {self.name}"


def time_unit(tau: Tau, largest: Fraction | float = 0) -> Unit:
    """The unit that suits times of up to `largest` slots. Without that, it has no prefix.

    >>> time_unit(20e-9, 5000).heading("start")
    'start (us)'
    """
    if not tau:
        return Unit("slots")
    seconds = abs(float(largest)) * float(tau) or 1.0
    name = next((name for name, count in _SECONDS.items() if seconds * count >= _NEARLY_ONE), "ps")
    return Unit(name, float(Fraction(str(tau)) * Fraction(_SECONDS[name])))


def rate_unit(tau: Tau, largest: float = 0.0) -> Unit:
    """The unit that suits rates of up to `largest` rad/slot. Without that, it has no prefix."""
    if not tau:
        return Unit("rad/slot")
    hertz = 1 / (math.tau * float(tau))
    fitting = (name for name, size in _HERTZ.items() if abs(largest) * hertz >= size * _NEARLY_ONE)
    name = next(fitting, "Hz")
    return Unit(name, hertz / _HERTZ[name])


def time_text(slots: Fraction | float, tau: Tau, digits: int = 9) -> str:
    """A time with its unit.

    >>> time_text(5000, 20e-9), time_text(5000, None)
    ('100 us', '5000 slots')
    """
    return time_unit(tau, slots).text(slots, digits)


def rate_text(radians_per_slot: float, tau: Tau, digits: int = 6) -> str:
    """A rate with its unit.

    >>> rate_text(math.pi, 20e-9), rate_text(math.pi, None)
    ('25 MHz', '3.14159 rad/slot')
    """
    return rate_unit(tau, radians_per_slot).text(radians_per_slot, digits)
