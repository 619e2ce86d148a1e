"""The units in which a calibration gives its times and frequencies."""

from __future__ import annotations

import math

from seqlang.files.units import radians_per_second


def hertz(unit: str) -> float | None:
    """The size of a unit of frequency, such as `kHz` or `rad/us`. None for any other text."""
    size = radians_per_second(unit)
    return size and size / math.tau


def seconds(unit: str) -> float | None:
    """The size of a unit of time. None for any other text.

    >>> seconds("µs"), seconds("GHz")
    (1e-06, None)
    """
    per_second = radians_per_second(f"rad/{unit}")
    return per_second and 1 / per_second
