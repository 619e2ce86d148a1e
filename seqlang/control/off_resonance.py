"""Any waveform with a detuning, or on a carrier. Both are in radians per pulse duration."""

from __future__ import annotations

import attrs
import numpy as np

from seqlang.control import su2
from seqlang.control.integrated import IntegratedWaveform
from seqlang.control.piecewise_constant import as_steps, is_stepwise
from seqlang.control.waveform import EditedWaveform, Waveform
from seqlang.numerics.arrays import Complex, Real


@attrs.frozen(cache_hash=True)
class DetunedWaveform(EditedWaveform, IntegratedWaveform):
    """The `original` field, with the constant `detuning` added to its z."""

    detuning: float

    def field(self, x: Real) -> Real:
        return np.asarray(self.original.field(x) + np.array([0, 0, self.detuning]), dtype=float)

    def rotation(self, x: Real, gain: float | Real = 1.0) -> Complex:
        if is_stepwise(self.original):
            return as_steps(self).rotation(x, gain)
        return super().rotation(x, gain)

    def reversed(self) -> Waveform:
        return attrs.evolve(self, original=self.original.reversed())


@attrs.frozen(cache_hash=True)
class CarrierWaveform(EditedWaveform):
    """The `original` field, whose phase gains `frequency` (x - 1/2): nothing, at its middle."""

    frequency: float

    @property
    def highest_frequency(self) -> float:
        return self.original.highest_frequency + abs(self.frequency)

    @property
    def rounding(self) -> float:
        return self._in_frame.rounding

    @property
    def _in_frame(self) -> Waveform:
        """In the frame that follows the carrier, the pulse is the original with a detuning."""
        return DetunedWaveform(self.original, -self.frequency)

    def field(self, x: Real) -> Real:
        along, across, z = np.moveaxis(self.original.field(x), -1, 0)
        drive = (along + 1j * across) * np.exp(1j * self.frequency * (x - 0.5))
        return np.stack([drive.real, drive.imag, z], axis=-1)

    def rotation(self, x: Real, gain: float | Real = 1.0) -> Complex:
        in_frame = self._in_frame.rotation(x, gain)
        entered = su2.product(in_frame, _about_z(np.array(self.frequency / 2)))
        return su2.product(_about_z(self.frequency * (x - 0.5)), entered)

    def reversed(self) -> Waveform:
        return CarrierWaveform(self.original.reversed(), -self.frequency)


def _about_z(angle: Real) -> Complex:
    return su2.pair(np.exp(-0.5j * angle), np.zeros(()))
