"""Finding the power law that a run of points settles into, if it settles into one."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

_FEWEST = 3


@attrs.frozen
class PowerLaw:
    """y = prefactor x^exponent, fitted to the points with these `indices`.

    `error` is the most by which the slope between two neighbours differs from `exponent`.
    """

    exponent: float
    prefactor: float
    error: float
    indices: tuple[int, ...]


def asymptotic_law(
    x: Sequence[float], y: Sequence[float], usable: Sequence[bool], scatter: float
) -> PowerLaw | None:
    """The fit to as many of the last usable points as lie within a relative `scatter` of it."""
    indices = np.flatnonzero(usable)
    log_x, log_y = (np.log(np.asarray(values, dtype=float)[indices]) for values in (x, y))
    for first in range(len(indices) - _FEWEST + 1):
        u, v = log_x[first:], log_y[first:]
        slope, offset = np.polyfit(u, v, 1)
        if np.abs(offset + slope * u - v).max() <= scatter:
            error = float(np.abs(np.diff(v) / np.diff(u) - slope).max())
            with np.errstate(over="ignore"):
                prefactor = float(np.exp(offset))
            return PowerLaw(float(slope), prefactor, error, tuple(indices[first:].tolist()))
    return None
