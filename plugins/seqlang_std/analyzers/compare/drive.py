"""What a schedule asks of its drive: how strong it must be, and how well calibrated."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

from seqlang.control.shape_parameters import sampled_field
from seqlang.control.timeline import Step, Timeline
from seqlang.control.waveform import DeltaWaveform, Waveform

LARGEST_ERROR = 0.5  # the largest |f| that is tried
# The ratio of each |f| tried to the one before. It is at most the value for the first key above
# |f|: robust sequences vary fastest at large errors, so the steps are shorter there.
_SHORTEST_STRIDE = 1.35
_LONGEST_STRIDES = {1e-3: 8.0, 2e-2: 4.0, 1e-1: 2.0, math.inf: _SHORTEST_STRIDE}


@functools.lru_cache(maxsize=256)
def _strongest(waveform: Waveform) -> float:
    """The largest transverse field, in radians per pulse duration."""
    if isinstance(waveform, DeltaWaveform):
        return math.inf if waveform.angle else 0.0
    return math.tau * sampled_field(waveform).peak()


def peak(timeline: Timeline) -> float:
    """The highest Rabi rate, max |V(t)| / 2 pi, of the transverse field V of any pulse.

    Args:
        timeline: The pulses.

    Returns:
        Cycles per slot; infinite if there is a delta pulse.
    """
    rates = [
        _strongest(drive.waveform) * (drive.stop - drive.start) / step.duration
        if step.duration
        else math.inf
        for step in timeline.steps
        for drive in step.drives
        if _strongest(drive.waveform)
    ]
    return max(rates, default=0.0) / math.tau


def _total_angle(timeline: Timeline) -> float:
    """A bound on the sum of |angle| over all the pulses, in radians."""

    def angle_of(step: Step) -> float:
        waveforms = [drive.waveform for drive in step.drives]
        return sum(
            abs(w.angle) if isinstance(w, DeltaWaveform) else _strongest(w) for w in waveforms
        )

    return timeline.fold(angle_of, lambda a, b: a + b)


def amplitude_tolerance(
    infidelity: Callable[[float], float], timeline: Timeline, qubits: int, allowed: float
) -> float:
    """The least |f| at which max(I(f), I(-f)) = I(0) + `allowed`, for the infidelity I.

    |f| grows in steps until it is past that point, which is then found to seven digits. Each step
    aims 10% past where the point would be if the added infidelity grew as f^2.

    Args:
        infidelity: I(f), where every pulse has (1 + f) times its amplitude. It is called again with
            the same f, so it should be cached.
        timeline: The pulses, which bound how fast I can change with f.
        qubits: The number of driven qubits.
        allowed: The infidelity that the error may add.

    Returns:
        |f|, a fraction of the amplitude: at most `LARGEST_ERROR`, and 0 if it is below 1e-15.
    """
    from scipy.optimize import brentq

    nominal = infidelity(0.0)
    ceiling = math.sqrt(nominal + allowed)

    def excess(size: float, sign: int) -> float:
        return math.sqrt(infidelity(sign * size)) - ceiling

    # An error f moves the root of the infidelity by less than f times the total angle. Starting
    # from that bound, the search cannot step over the first crossing and into a revival.
    safe = (ceiling - math.sqrt(nominal)) / max(1.0, qubits * _total_angle(timeline))
    low, high = 0.0, min(max(safe, 1e-15), LARGEST_ERROR)
    while (worse := max(infidelity(high), infidelity(-high))) <= nominal + allowed:
        if high == LARGEST_ERROR:
            return high
        # The floor keeps the stride finite where the error has added nothing yet.
        stride = 1.1 * math.sqrt(allowed / max(worse - nominal, 1e-6 * allowed))
        longest = next(most for bound, most in _LONGEST_STRIDES.items() if high < bound)
        low, high = high, min(high * min(max(stride, _SHORTEST_STRIDE), longest), LARGEST_ERROR)
    if not low:
        return 0.0
    for sign in sorted((1, -1), key=lambda sign: -excess(high, sign)):
        if excess(high, sign) > 0:
            high = brentq(excess, low, high, (sign,), xtol=1e-7 * low)
    return float(high)
