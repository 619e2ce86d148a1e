"""The units in which a calibration gives its times and frequencies."""

from __future__ import annotations

import math

from seqlang.files.units import radians_per_second


def hertz(unit: str) -> float | None:
    """The size of a unit of frequency, such as `kHz` or `rad/us`. None for any other text."""
    # No chip is calibrated in millihertz, so `MHZ` and `mhz` leave no doubt.
    size = radians_per_second("MHz" if unit in ("MHZ", "Mhz", "mhz") else unit)
    return size and size / math.tau


def seconds(unit: str) -> float | None:
    """The size of a unit of time. None for any other text.

    >>> seconds("µs"), seconds("GHz")
    (1e-06, None)
    """
    per_second = radians_per_second(f"rad/{unit}")
    return per_second and 1 / per_second
