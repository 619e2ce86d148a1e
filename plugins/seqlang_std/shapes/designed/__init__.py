"""The self-refocusing shapes: those of Pryadko and Sengupta, Sec. III B, and more like them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, ClassVar, Literal

import attrs

from seqlang import ArgumentError
from seqlang_std.shapes.base import SymmetricShape

if TYPE_CHECKING:
    from seqlang.control.self_refocusing import Conditions
    from seqlang.control.waveform import Waveform

LARGEST_DEGREES = 1800
"""The largest angle for which a pulse is designed."""


def require_designable(angle: float, name: object) -> None:
    """Refuse an angle of more turns than a search can be trusted with."""
    if math.degrees(angle) > LARGEST_DEGREES * (1 + 1e-12):
        raise ArgumentError(
            f"`{name}` goes up to {LARGEST_DEGREES} degrees, not to {math.degrees(angle):g}",
            hint="bare angles are radians; play several pulses, or use `gauss`, `rect` or `hard`",
        )


@attrs.frozen
class SelfRefocusing(SymmetricShape):
    """A cosine series for each angle, which meets the same conditions at all of them.

    Attributes:
        order: K, the order to which it refocuses an offset.
        smooth: L; the amplitude and its first 2L - 1 derivatives vanish at the ends.
        harmonics: M. One more is used over angles at which M gives only much worse pulses.
        protect: How many derivatives of upsilon in the amplitude error vanish.
        objective: What the design minimises.
    """

    order: ClassVar[int]
    smooth: ClassVar[int]
    harmonics: ClassVar[int]
    protect: ClassVar[int] = 0
    objective: ClassVar[Literal["harmonics", "peak"]] = "harmonics"

    def conditions(self) -> Conditions:
        from seqlang.control.self_refocusing import Conditions

        return Conditions(self.order, self.smooth, self.protect)

    def check(self, angle: float) -> None:
        require_designable(angle, self)

    def waveform(self, angle: float) -> Waveform:
        from seqlang_std.shapes.designed.families import family_waveform

        return family_waveform(self, angle)


@attrs.frozen
class S1(SelfRefocusing):
    """First-order self-refocusing; the amplitude is zero at the ends."""

    name, order, smooth, harmonics = "S1", 1, 1, 3


@attrs.frozen
class S2(SelfRefocusing):
    """First-order self-refocusing; the amplitude and its curvature are zero at the ends."""

    name, order, smooth, harmonics = "S2", 1, 2, 4


@attrs.frozen
class Q1(SelfRefocusing):
    """Second-order self-refocusing; the amplitude is zero at the ends. The default shape."""

    name, order, smooth, harmonics = "Q1", 2, 1, 4


@attrs.frozen
class Q2(SelfRefocusing):
    """Second-order self-refocusing; the amplitude and its curvature are zero at the ends."""

    name, order, smooth, harmonics = "Q2", 2, 2, 5


@attrs.frozen
class L1(SelfRefocusing):
    """First-order self-refocusing, and protected against amplitude errors: upsilon ~ f^3."""

    name, order, smooth, harmonics, protect = "L1", 1, 1, 7, 2


@attrs.frozen
class L3(SelfRefocusing):
    """Second-order self-refocusing, and protected against amplitude errors: upsilon ~ f^3."""

    name, order, smooth, harmonics, protect = "L3", 2, 1, 7, 2


@attrs.frozen
class Q1Low(SelfRefocusing):
    """Q1's conditions and harmonics at the lowest peak amplitude: a fifth less at 180 degrees."""

    name, order, smooth, harmonics, objective = "Q1low", 2, 1, 4, "peak"


@attrs.frozen
class C1(SelfRefocusing):
    """Third-order self-refocusing; the amplitude is zero at the ends."""

    name, order, smooth, harmonics = "C1", 3, 1, 5


SHAPES = (S1, S2, Q1, Q2, L1, L3, Q1Low, C1)
