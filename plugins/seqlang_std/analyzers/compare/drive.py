"""What a schedule asks of its drive: how strong it must be, and how well calibrated."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

from seqlang.control.shape_parameters import sampled_field
from seqlang.control.timeline import Step, Timeline
from seqlang.control.waveform import DeltaWaveform, Waveform

LARGEST_ERROR = 0.5
# The ratio of one amplitude error tried to the one before: at least this, and at most that which
# goes with the first bound above the error. Robust sequences have their structure at large errors.
_SHORTEST_STRIDE = 1.35
_LONGEST_STRIDES = {1e-3: 8.0, 2e-2: 4.0, 1e-1: 2.0, math.inf: _SHORTEST_STRIDE}


@functools.lru_cache(maxsize=256)
def _strongest(waveform: Waveform) -> float:
    """The largest transverse field, in radians per pulse duration."""
    if isinstance(waveform, DeltaWaveform):
        return math.inf if waveform.angle else 0.0
    return math.tau * sampled_field(waveform).peak()


def peak(timeline: Timeline) -> float:
    """The highest Rabi rate in cycles per slot; infinite for a delta pulse."""
    rates = [
        _strongest(drive.waveform) * (drive.stop - drive.start) / step.duration
        if step.duration
        else math.inf
        for step in timeline.steps
        for drive in step.drives
        if _strongest(drive.waveform)
    ]
    return max(rates, default=0.0) / math.tau


def _total_turn(timeline: Timeline) -> float:
    """A bound on the radians through which the pulses turn a qubit, there and back."""

    def turn(step: Step) -> float:
        waveforms = [drive.waveform for drive in step.drives]
        return sum(
            abs(w.angle) if isinstance(w, DeltaWaveform) else _strongest(w) for w in waveforms
        )

    return timeline.fold(turn, lambda a, b: a + b)


def amplitude_tolerance(
    infidelity: Callable[[float], float], timeline: Timeline, qubits: int, allowed: float
) -> float:
    """The least |f| that adds `allowed` to the infidelity, or else `LARGEST_ERROR`.

    `infidelity` maps an amplitude error f to 1 - F. Its values are asked for again: cache them.
    """
    from scipy.optimize import brentq

    nominal = infidelity(0.0)
    ceiling = math.sqrt(nominal + allowed)

    def excess(size: float, sign: int) -> float:
        return math.sqrt(infidelity(sign * size)) - ceiling

    # An error f moves the root of the infidelity by less than f times the total turn. The search
    # starts there, so that it cannot step over the first crossing and into a revival.
    safe = (ceiling - math.sqrt(nominal)) / max(1.0, qubits * _total_turn(timeline))
    low, high = 0.0, min(max(safe, 1e-15), LARGEST_ERROR)
    while (worse := max(infidelity(high), infidelity(-high))) <= nominal + allowed:
        if high == LARGEST_ERROR:
            return high
        # A little past the crossing, if the added infidelity grows as f^2.
        stride = 1.1 * math.sqrt(allowed / max(worse - nominal, 1e-6 * allowed))
        longest = next(most for bound, most in _LONGEST_STRIDES.items() if high < bound)
        low, high = high, min(high * min(max(stride, _SHORTEST_STRIDE), longest), LARGEST_ERROR)
    if not low:
        return 0.0
    for sign in sorted((1, -1), key=lambda sign: -excess(high, sign)):
        if excess(high, sign) > 0:
            high = brentq(excess, low, high, (sign,), xtol=1e-7 * low)
    return float(high)
