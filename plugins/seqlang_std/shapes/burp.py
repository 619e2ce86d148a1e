"""The band-selective, uniform-response, pure-phase (BURP) pulses.

The coefficients are those for 256 steps from H. Geen and R. Freeman, J. Magn. Reson. 93, 93 (1991),
as the EasySpin toolbox lists them.

A pulse here turns by exactly its angle on resonance, but a published A_0 may miss it, to balance
the errors across the band. Scaling makes up a miss of 4%. The 8% of E-BURP-1 and U-BURP would spoil
the band, so these two keep their harmonics and take A_0 = 0.25.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, ClassVar

import attrs

from seqlang import Shape
from seqlang_std.common.mode import Mode

if TYPE_CHECKING:
    from seqlang.numerics.arrays import Real


@attrs.frozen
class _Burp(Shape):
    """V(t) = W (sum A_m cos(m W t) + sum B_m sin(m W t)), scaled to turn by the angle asked for."""

    natural_mode: ClassVar[Mode]

    cosines: ClassVar[tuple[float, ...]]
    """A_0, A_1, ..."""

    sines: ClassVar[tuple[float, ...]] = ()
    """B_1, B_2, ..."""

    @property
    def natural_angle(self) -> float:
        return math.pi / 2 if self.natural_mode == "excitation" else math.pi

    @property
    def symmetric(self) -> bool:
        return not self.sines

    def envelope(self, x: Real) -> Real:
        import numpy as np

        phases = np.multiply.outer(math.tau * x, np.arange(len(self.cosines)))
        odd = np.sin(phases[..., 1 : 1 + len(self.sines)]) @ np.array(self.sines)
        amplitude: Real = np.cos(phases) @ np.array(self.cosines) + odd
        return amplitude


@attrs.frozen
class EBurp1(_Burp):
    """E-BURP-1: at 90 degrees, it excites a band from +z with one phase.

    A_0 is 0.25 in place of the published 0.23, so that the angle is exact on resonance.

    Source: H. Geen and R. Freeman, J. Magn. Reson. 93, 93 (1991)
    """

    name, natural_mode = "eburp1", "excitation"
    cosines = (0.25, 0.88, -1.04, -0.24, 0.14, 0.03, 0.04, -0.03, 0.00)
    sines = (-0.40, -1.42, 0.77, 0.06, 0.03, -0.04, -0.02, 0.01)


@attrs.frozen
class EBurp2(_Burp):
    """E-BURP-2: at 90 degrees, it excites a band from +z with one phase.

    Source: H. Geen and R. Freeman, J. Magn. Reson. 93, 93 (1991)
    """

    name, natural_mode = "eburp2", "excitation"
    cosines = (0.26, 0.91, 0.29, -1.28, -0.05, 0.04, 0.02, 0.06, 0.00, -0.02, 0.00)
    sines = (-0.16, -1.82, 0.18, 0.42, 0.07, 0.07, -0.01, -0.04, 0.00, 0.00)


@attrs.frozen
class IBurp1(_Burp):
    """I-BURP-1: at 180 degrees, it inverts a band from +z.

    Source: H. Geen and R. Freeman, J. Magn. Reson. 93, 93 (1991)
    """

    name, natural_mode = "iburp1", "inversion"
    cosines = (0.50, 0.70, -0.15, -0.94, 0.11, -0.02, -0.04, 0.01, -0.02, -0.01)
    sines = (-1.54, 1.01, -0.24, -0.04, 0.08, -0.04, -0.01, 0.01, -0.01)


@attrs.frozen
class IBurp2(_Burp):
    """I-BURP-2: at 180 degrees, it inverts a band from +z.

    Source: H. Geen and R. Freeman, J. Magn. Reson. 93, 93 (1991)
    """

    name, natural_mode = "iburp2", "inversion"
    cosines = (0.50, 0.81, 0.07, -1.25, -0.24, 0.07, 0.11, 0.05, -0.02, -0.03, -0.02, 0.00)
    sines = (-0.68, -1.38, 0.20, 0.45, 0.23, 0.05, -0.04, -0.04, 0.00, 0.01, 0.01)


@attrs.frozen
class UBurp(_Burp):
    """U-BURP: at 90 degrees, it turns a band alike from any initial state.

    A_0 is 0.25 in place of the published 0.27, so that the angle is exact on resonance.

    Source: H. Geen and R. Freeman, J. Magn. Reson. 93, 93 (1991)
    """

    name, natural_mode = "uburp", "excitation"
    cosines = (
        *(0.25, -1.42, -0.37, -1.84, 4.40, -1.19, 0.00, -0.37, 0.50, -0.31, 0.18),
        *(-0.21, 0.23, -0.12, 0.07, -0.06, 0.06, -0.04, 0.03, -0.02, 0.02),
    )


@attrs.frozen
class ReBurp(_Burp):
    """RE-BURP: at 180 degrees, it refocuses a band from any initial state.

    Source: H. Geen and R. Freeman, J. Magn. Reson. 93, 93 (1991)
    """

    name, natural_mode = "reburp", "refocusing"
    cosines = (
        *(0.49, -1.02, 1.11, -1.57, 0.83, -0.42, 0.26, -0.16),
        *(0.10, -0.07, 0.04, -0.03, 0.01, -0.02, 0.00, -0.01),
    )


SHAPES = (EBurp1, EBurp2, IBurp1, IBurp2, UBurp, ReBurp)
