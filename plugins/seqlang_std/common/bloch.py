"""One spin under one pulse, without relaxation: its path, and the band of offsets that it serves.

Offsets are in cycles per pulse duration, that is, hertz times seconds.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

from seqlang.control import su2
from seqlang.control.shape_parameters import SampledField
from seqlang.control.timeline import Drive, Step, Timeline
from seqlang.control.waveform import Waveform
from seqlang.numerics.arrays import Real
from seqlang.solvers.toggling.one_qubit import one_qubit_rotations
from seqlang_std.common.mode import Mode

_LEVEL = 0.708  # 3 dB, as spectrometer software rounds it
_FARTHEST = 4096.0  # a band that reaches further is taken to have no edge
_FINE_STEP = 1 / 16  # a response has no ripple shorter than one cycle


def bloch_path(waveform: Waveform, x: Real) -> Real:
    """The Bloch vector, of shape (len(x), 3), of a spin on resonance that starts at +z."""
    return su2.rotation_matrix(waveform.rotation(x))[..., 2]


def offset_response(pulse: SampledField, mode: Mode) -> Callable[[Real], Real]:
    """The function from offsets to the component of the final Bloch vector that `mode` watches.

    For refocusing, a one-axis pulse counts as one about x.
    """
    drive = Drive("all", pulse.waveform, -(pulse.axis_phase() or 0.0))
    timeline = Timeline((Step(1.0, (drive,)),))

    def response(offsets: Real) -> Real:
        rotations, _ = one_qubit_rotations(timeline, np.ones(1), math.tau * offsets)
        o = su2.rotation_matrix(rotations[0])
        if mode == "excitation":
            return np.asarray(np.hypot(o[:, 0, 2], o[:, 1, 2]))
        return -o[:, 2, 2] if mode == "inversion" else -o[:, 1, 1]

    return response


@attrs.frozen
class Band:
    """The offsets between which the response stays above `level`."""

    low: float
    high: float
    level: float

    @property
    def width(self) -> float:
        """Full bandwidth times duration: Bruker's BWFAC."""
        return self.high - self.low


def band_of(pulse: SampledField, mode: Mode, angle: float) -> Band | None:
    """Where the response is at least 70.8% of what a perfect turn by `angle` gives, if anywhere.

    It is the band around resonance or, for a pulse that is aimed off resonance, around the best
    response.

    >>> from seqlang.control.shape_parameters import sampled_field
    >>> from seqlang.control.waveform import FourierWaveform
    >>> round(band_of(sampled_field(FourierWaveform((0.5,))), "inversion", math.pi).width, 3)
    0.394
    """
    perfect = abs(math.sin(angle)) if mode == "excitation" else -math.cos(angle)
    if perfect < 1e-9 * min(1.0, angle):
        return None
    response, level, centre = offset_response(pulse, mode), _LEVEL * perfect, 0.0
    if response(np.zeros(1))[0] < level:
        reach = pulse.spectrum()[0][-1] + np.abs(pulse.field[..., 2]).max() / math.tau
        offsets = np.linspace(-reach, reach, min(round(reach / _FINE_STEP), 2048) + 1)
        values = response(offsets)
        if values.max() < level:
            return None
        centre = float(offsets[values.argmax()])
    swept = pulse.waveform.highest_frequency / math.tau
    low, high = (_band_edge(response, level, centre, way, swept) for way in (-1, 1))
    return None if low is None or high is None else Band(low, high, level)


def _band_edge(
    response: Callable[[Real], Real], level: float, centre: float, way: int, swept: float
) -> float | None:
    """The first offset from `centre`, up or down, at which the response falls to `level`.

    The offsets up to the distance `swept`, which a sweep covers, are solved together.
    """
    # M_xy falls to zero in a sharp notch, which is the narrower the lower the level is.
    step, offsets = max(_FINE_STEP / 32, min(_FINE_STEP, level / 8)), np.array([centre])
    values = response(offsets) - level

    def onward(last: float) -> Real:
        return last + way * max(step, abs(last - centre) / 256) * np.arange(1.0, 17)

    while values.min() >= 0:
        if abs(offsets[-1] - centre) > _FARTHEST + swept:
            return None
        further = onward(offsets[-1])
        while abs(further[-1] - centre) < swept:
            further = np.r_[further, onward(further[-1])]
        offsets, values = np.r_[offsets[-1], further], np.r_[values[-1], response(further) - level]
    for _ in range(3):  # each round closes in on the crossing eightfold
        out = int(np.argmax(values < 0))
        offsets = np.linspace(offsets[out - 1], offsets[out], 9)
        values = np.r_[values[out - 1], response(offsets[1:-1]) - level, values[out]]
    out = int(np.argmax(values < 0))
    return float(np.interp(0, values[[out, out - 1]], offsets[[out, out - 1]]))
