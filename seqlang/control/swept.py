"""Adiabatic pulses, which sweep their frequency through resonance.

The sweep is a phase that is the integral of the frequency, as an instrument plays it. So the field
has no z, and the gain changes the amplitude alone.
"""

from __future__ import annotations

import math
from typing import Literal, TypeAlias

import attrs
import numpy as np

from seqlang.control.integrated import IntegratedWaveform
from seqlang.control.waveform import Waveform
from seqlang.numerics.arrays import Real

__all__ = ["Profile", "SweptWaveform"]

Profile: TypeAlias = Literal["wurst", "chirp", "hypsec"]


@attrs.frozen
class SweptWaveform(IntegratedWaveform):
    """V_x + i V_y = peak a(u) exp(i phi), where u = 2x - 1 and dphi/dx = (bandwidth/2) w(u).

    The phase phi is zero at the middle, and w runs from -1 to 1. With p for `parameter`:

        wurst    a = 1 - |sin(pi u/2)|^p                   w = u
        chirp    a = sin((pi/2) min(1, (1 - |u|)/(2 p)))   w = u
        hypsec   a = sech(p u)                             w = tanh(p u)/tanh(p)

    Attributes:
        peak: The largest amplitude, in radians per pulse duration.
        bandwidth: The last frequency minus the first, in radians per pulse duration.
    """

    profile: Profile
    parameter: float
    peak: float
    bandwidth: float

    @property
    def edges(self) -> Real:
        p = self.parameter
        kinks = {"wurst": [0.5] if p % 2 else [], "chirp": [p, 1 - p], "hypsec": []}
        return np.unique([0.0, *kinks[self.profile], 1.0])

    @property
    def highest_frequency(self) -> float:
        return abs(self.bandwidth) / 2

    @property
    def adiabaticity(self) -> float:
        """Q = peak^2 / |d^2 phi/dx^2| at the middle. A linear sweep leaves exp(-pi Q/2) behind."""
        steepness = self.parameter / math.tanh(self.parameter) if self.profile == "hypsec" else 1.0
        return self.peak**2 / (abs(self.bandwidth) * steepness)

    def field(self, x: Real) -> Real:
        u, p = np.abs(2 * x - 1), self.parameter
        if self.profile == "hypsec":
            amplitude = 1 / np.cosh(p * u)
            # This is log cosh(p u), in a form that keeps its digits where p u is small.
            integral = np.log1p(2 * np.sinh(p * u / 2) ** 2) / (p * math.tanh(p))
        elif self.profile == "wurst":
            amplitude, integral = 1 - np.sin(math.pi / 2 * u) ** p, u**2 / 2
        else:
            risen = np.minimum(1.0, (1 - u) / (2 * p)) if p else np.ones_like(u)
            amplitude, integral = np.sin(math.pi / 2 * risen), u**2 / 2
        drive = self.peak * amplitude * np.exp(0.25j * self.bandwidth * integral)
        return np.stack([drive.real, drive.imag, np.zeros_like(u)], axis=-1)

    def reversed(self) -> Waveform:
        """Both the amplitude and the phase are even about the middle."""
        return self
