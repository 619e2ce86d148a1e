"""How long each row of a table lasts, from a column of times.

Such a column leaves one thing open: whether its last row starts a last sample, as after
`numpy.arange`, or marks the end of the pulse, as after `numpy.linspace`.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

_ROUNDING = 0.01  # of a step: by how much a printed time may be off
_MOST_DIGITS = 17  # which hold any float


def even_step(times: Sequence[float]) -> float | None:
    """The step of times that rise evenly, but for their rounding in print."""
    step = (times[-1] - times[0]) / (len(times) - 1)
    even = all(abs(t - times[0] - k * step) <= _ROUNDING * step for k, t in enumerate(times))
    return step if even and step > 0 else None


def readings(times: Sequence[float], repeats: bool, silent: bool) -> list[list[float]]:
    """The lengths of the rows in each possible reading, with the likelier one first.

    Args:
        times: Two or more, which rise.
        repeats: Whether the last row has the field of the one before it.
        silent: Whether it has no field.
    """
    step = even_step(times)
    steps = [step] * (len(times) - 1) if step else [b - a for a, b in itertools.pairwise(times)]
    started = [*steps, steps[-1]]
    if not step:
        ended = [*steps, 0.0]
        return [ended, started] if repeats or silent else [started, ended]
    if math.isclose(times[0], step / 2, rel_tol=2 * _ROUNDING):  # the middles of the samples
        return [started]
    # Points on a curve each stand for the half steps on both sides of them.
    ended = [step / 2, *steps[1:], step / 2]
    if repeats and len(times) == 2:  # the two corners of a rectangle
        return [ended, started]
    span = times[-1] - times[0]
    rounder = _digits(span, step) < _digits(span + step, step)
    return [ended, started] if rounder else [started, ended]


def _digits(length: float, step: float) -> int:
    """The fewest significant digits that give a length to within the rounding of its times."""
    close = (
        digits
        for digits in range(1, _MOST_DIGITS)
        if abs(float(f"{length:.{digits}g}") - length) <= _ROUNDING * step
    )
    return next(close, _MOST_DIGITS)
