"""The pulse of a self-refocusing shape at any angle.

Each shape has a file of pulses every ten degrees, in branches along which they change smoothly.
An angle between two rows starts from their interpolation, and Newton's method makes that exact.
"""

from __future__ import annotations

import functools
import json
import math
from pathlib import Path

import attrs
import numpy as np

from seqlang import AnalysisError, FileError
from seqlang.control.self_refocusing import polished
from seqlang.control.waveform import FourierWaveform
from seqlang.numerics.arrays import EPS, Real
from seqlang_std.shapes.designed import SelfRefocusing

FOLDER = Path(__file__).parent
VERSION = 1


@attrs.frozen(eq=False)
class Branch:
    """Rows A_0 ... A_M in order of angle, which serve for angles up to `until` degrees."""

    until: float
    pulses: Real

    def row(self, angle: float) -> Real | None:
        """The stored pulse of this angle, if there is one. Stored pulses are exact already."""
        turns = angle / math.tau
        nearest = self.pulses[np.abs(self.pulses[:, 0] - turns).argmin()]
        return np.array([turns, *nearest[1:]]) if abs(nearest[0] - turns) <= EPS * turns else None

    def guess(self, angle: float) -> Real:
        """The interpolation between the two rows around `angle`."""
        turns = angle / math.tau
        others = [np.interp(turns, self.pulses[:, 0], column) for column in self.pulses.T[1:]]
        return np.array([turns, *others])


@functools.cache
def branches(name: str, folder: Path = FOLDER) -> tuple[Branch, ...]:
    """The stored branches of a shape, in order of angle."""
    path = folder / f"{name}.json"
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] != VERSION:
            raise ValueError(f"it has version {stored['version']}, not {VERSION}")
        return tuple(Branch(b["until"], np.array(b["pulses"])) for b in stored["branches"])
    except (OSError, ValueError, KeyError) as error:
        raise FileError(
            f"cannot read the pulses of `{name}` from {path}: {error}",
            hint="install seqlang again, or run `python -m seqlang_std.data`",
        ) from None


@functools.lru_cache(maxsize=4096)
def family_waveform(shape: SelfRefocusing, angle: float) -> FourierWaveform:
    """V(t) = W sum A_m cos(m W t), W = 2 pi/tau, with A_0 = angle / 2 pi.

    Args:
        shape: Gives the conditions (Pryadko and Sengupta, Sec. III A), which hold to rounding.
        angle: In radians.

    Returns:
        The waveform with the coefficients A_0 ... A_M.
    """
    shape.check(angle)
    degrees = math.degrees(angle) - 1e-9  # so that rounding cannot leave the last branch
    branch = next((branch for branch in branches(shape.name) if degrees <= branch.until), None)
    pulse = None if branch is None else branch.row(angle)
    if branch is not None and pulse is None:
        pulse = polished(branch.guess(angle), shape.conditions())
    return FourierWaveform(tuple((_searched(shape, angle) if pulse is None else pulse).tolist()))


def _searched(shape: SelfRefocusing, angle: float) -> Real:
    from seqlang.control.pulse_design import PulseProblem, leanest_pulse

    pulse = leanest_pulse(PulseProblem(angle, shape.conditions(), shape.objective), shape.harmonics)
    if pulse is None:
        raise AnalysisError(
            f"no `{shape}` pulse of {math.degrees(angle):g} degrees was found",
            hint="play several smaller pulses, or try `seqlang design` with more `--harmonics`",
        )
    return pulse
