"""What a pulse shape is. Plugins subclass `Shape`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from seqlang.display import Displayed
from seqlang.errors import PluginError
from seqlang.naming import Named

if TYPE_CHECKING:
    from seqlang.control.waveform import Waveform
    from seqlang.numerics.arrays import Complex, Real

ShapeLike: TypeAlias = "Shape | str | Sequence[complex] | Real | Complex | Callable[[Any], Any]"
"""What serves as a shape: one of these objects, its text, its samples or its envelope."""

_SLOT = Fraction(1)


class Shape(Named, Displayed):
    """A family of pulses, one for each angle. Subclass it as a frozen attrs class.

    Most shapes only give `envelope`. One whose form depends on the angle, or that rotates about
    more than one axis, overrides `waveform` instead.
    """

    __slots__ = ()

    def envelope(self, x: Real) -> Real:
        """The amplitude, in any unit, at the fractions `x` (0 to 1) of the pulse."""
        raise PluginError(
            f"the shape `{self}` has no envelope", hint="define `envelope(x)` or `waveform(angle)`"
        )

    def waveform(self, angle: float) -> Waveform:
        """The pulse that rotates by `angle` (radians, positive) about +x."""
        from seqlang.control.envelope import scaled_envelope

        return scaled_envelope(self.envelope, angle, str(self))

    def duration(self, angle: float) -> Fraction:
        """The slots that a pulse of this angle takes unless it is given a duration."""
        return _SLOT

    def lasting(self, duration: Fraction) -> Shape:
        """The shape of a pulse that is given this duration. Most shapes are simply stretched.

        One that holds a rate or a time, as a sweep or DRAG does, returns its longer version.
        """
        return self

    @property
    def keeps_rates(self) -> bool:
        """Whether its amplitude is settled, as a sweep's is, so that `peak=` cannot set it."""
        return type(self).lasting is not Shape.lasting

    def check(self, angle: float) -> None:
        """Raise `ArgumentError` if there is no pulse of this angle. It runs at compile time."""

    @property
    def symmetric(self) -> bool:
        """Whether the pulse is known to be the same in a reversed sequence."""
        return False

    @property
    def axes(self) -> str:
        """The components that the waveform may have: "x", "xy" or "xyz". `!` negates them all."""
        return "x" if self.symmetric or type(self).waveform is Shape.waveform else "xyz"

    @property
    def natural_angle(self) -> float | None:
        """The angle for which the shape was made, if there is one: `seqlang shape` starts there."""
        return None

    @property
    def stretches(self) -> bool:
        """Whether a pulse may be given another duration, which scales its amplitude inversely."""
        return True

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences to show with any result, such as a length or field that was assumed."""
        return ()
