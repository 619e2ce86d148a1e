"""The spectrum of a signal that was sampled at even times."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

import numpy as np

from seqlang import ArgumentError
from seqlang.numerics.arrays import Complex, Real

_ZERO_FILLING = 4  # points of the spectrum for each point of the signal, so that no line is missed
_EVEN = 1e-6  # how far the steps in time may differ, as a share of one


def spectra(t: Real, signals: Mapping[str, Real]) -> tuple[Real, dict[str, Real]]:
    """|sum_j s_j exp(-i omega t_j)| / (the number of points), with no window.

    Where both of `Mx` and `My`, or of `X0` and `Y0`, are given, s is the first plus i times the
    second. Its line is at the signed offset, and an undamped one has the height of the signal.

    Args:
        t: Even times in slots, (points,).
        signals: By name, each with time as its last axis.

    Returns:
        omega in radians per slot, and each spectrum with omega as its last axis.
    """
    steps = np.diff(t)
    if not steps[0] or np.ptp(steps) > _EVEN * abs(steps[0]):
        raise ArgumentError("`fft` needs evenly spaced times", "use `--times N`, or scan LO:HI:N")
    series: dict[str, Real | Complex] = dict(signals)
    for name in signals:
        other = {"Mx": "My"}.get(name) or re.sub(r"^X(\d+)$", r"Y\1", name)
        if other != name and other in signals:
            series = {f"{name} + i {other}": series.pop(name) + 1j * series.pop(other), **series}
    size = _ZERO_FILLING * len(t)
    omega = math.tau * np.fft.fftfreq(size, steps[0])
    order = np.argsort(omega)
    if not any(map(np.iscomplexobj, series.values())):  # the spectrum of a real signal is even
        order = order[omega[order] >= 0]
    found = {name: np.abs(np.fft.fft(s, size))[..., order] / len(t) for name, s in series.items()}
    return omega[order], found
