"""A shape that holds its own samples. It loads without numpy."""

from __future__ import annotations

import cmath
import math
from array import array
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, TypeAlias

import attrs

from seqlang import ArgumentError, Shape, simplest_fraction
from seqlang_std.common.mode import Mode

if TYPE_CHECKING:
    from seqlang.control.waveform import Waveform

Scaling: TypeAlias = Literal["linear", "fixed", "checked", "timed"]

AIM_DEGREES = 2
"""By how much an optimised pulse may miss the angle under which it is played."""

_IN_PLANE = 0.02  # radians
# How far from the ideal rotation a pulse that is scaled by its mean may end.
_MEAN_TOLERANCE = math.radians(5)


def packed(values: Iterable[float]) -> bytes:
    """Floats as bytes, which hash once and compare at the speed of memory. -0.0 becomes 0.0."""
    return array("d", [value + 0.0 for value in values]).tobytes()


def unpacked(values: bytes) -> list[float]:
    return array("d", values).tolist()


def net_rotation(
    widths: Sequence[float], drive: Sequence[complex], z: Sequence[float]
) -> tuple[complex, complex]:
    """The `su2` pair of constant fields x + iy and z, with widths that add up to 1."""
    a, b = 1 + 0j, 0j
    for width, xy, height in zip(widths, drive, z, strict=True):
        if size := math.hypot(abs(xy), height):
            sine = math.sin(size * width / 2) / size
            c, d = complex(math.cos(size * width / 2), -sine * height), -1j * sine * xy
            a, b = c * a - d.conjugate() * b, d * a + c.conjugate() * b
    return a, b


def angle_and_elevation(rotation: tuple[complex, complex]) -> tuple[float, float]:
    """The angle of a rotation, up to pi, and the angle between its axis and the xy plane."""
    a, b = rotation
    return 2 * math.atan2(math.hypot(abs(b), a.imag), abs(a.real)), math.atan2(abs(a.imag), abs(b))


@attrs.frozen(cache_hash=True)
class SampledShape(Shape):
    """Constant segments. Two are equal if their samples are, whatever files they came from.

    Attributes:
        widths: The fraction of the pulse that each segment takes, `packed`.
        x: The field at the angle `made_for`, in radians per pulse duration; `y` and `z` likewise.
        slots: The duration at that angle.
        scaling: At another angle, x and y change in proportion (`linear`), or do so if the pulse
            then turns by that angle (`checked`), or the duration does (`timed`); or it is refused.
        stated: Whether the file or the user gave `made_for`.
        rigid: Whether the user fixed the peak rate, which another duration would change.
        natural_mode: What the file says that its bandwidth is measured on.
    """

    name = "file"
    widths: bytes = attrs.field(repr=False)
    x: bytes = attrs.field(repr=False)
    y: bytes = attrs.field(repr=False)
    z: bytes = attrs.field(repr=False)
    made_for: float
    slots: Fraction
    scaling: Scaling
    stated: bool
    rigid: bool
    label: str = attrs.field(eq=False)
    natural_mode: Mode | None = attrs.field(default=None, eq=False)
    _passed: set[float] = attrs.field(init=False, factory=set, eq=False, repr=False)
    axes: str = attrs.field(init=False, eq=False, repr=False)
    symmetric: bool = attrs.field(init=False, eq=False, repr=False)

    @axes.default
    def _find_axes(self) -> str:
        return "xyz" if any(self.z) else "xy" if any(self.y) else "x"

    @symmetric.default
    def _find_symmetry(self) -> bool:
        columns = map(unpacked, (self.widths, self.x, self.y, self.z))
        return all(column == column[::-1] for column in columns)

    def __str__(self) -> str:
        return self.label

    @property
    def natural_angle(self) -> float | None:
        """The angle that the pulse is made for, if that is known."""
        return self.made_for if self.stated or self.scaling == "fixed" else None

    @property
    def stretches(self) -> bool:
        return not self.rigid

    def duration(self, angle: float) -> Fraction:
        if self.scaling == "timed":
            return simplest_fraction(float(self.slots) * angle / self.made_for)
        return self.slots

    def check(self, angle: float) -> None:
        if angle in self._passed:
            return
        if self.scaling == "fixed" and not self._goes_by(angle):
            own = f"{math.degrees(self.made_for):.9g}deg"
            raise ArgumentError(
                f"`{self}` is one fixed pulse, played as `X({own})`, and another amplitude need "
                f"not make it turn by {math.degrees(angle):g} degrees",
                hint=f"write `X({own})`; or add `scale=linear` to scale its amplitude all the same"
                ", or `angle=` if it is made for an angle that the file does not state",
            )
        if self.scaling == "checked":
            self._require_mean_to_serve(angle)
        self._passed.add(angle)

    def _drive(self, factor: float = 1.0) -> list[complex]:
        pairs = zip(unpacked(self.x), unpacked(self.y), strict=True)
        return [factor * complex(x, y) for x, y in pairs]

    def _goes_by(self, angle: float) -> bool:
        """Whether a fixed pulse may be written with this angle.

        No `X(angle)` describes a turn whose axis leaves the xy plane. Unless its angle is stated,
        such a pulse may also be written as a plain `X`, or with about the angle that it makes.
        """
        if math.isclose(angle, self.made_for, rel_tol=1e-6):
            return True
        if self.stated:
            return False
        rotation = net_rotation(unpacked(self.widths), self._drive(), unpacked(self.z))
        net, elevation = angle_and_elevation(rotation)
        near = abs(angle - net) < min(math.radians(AIM_DEGREES), net / 10)
        return elevation > _IN_PLANE and (near or math.isclose(angle, math.pi))

    def _require_mean_to_serve(self, angle: float) -> None:
        widths, drive = unpacked(self.widths), self._drive(angle / self.made_for)
        axis = cmath.phase(sum(w * xy for w, xy in zip(widths, drive, strict=True)))
        a, b = net_rotation(widths, drive, unpacked(self.z))
        ideal = -1j * cmath.rect(math.sin(angle / 2), axis)
        overlap = (a * math.cos(angle / 2) + b * ideal.conjugate()).real
        # A pulse that sweeps its phase can end near the ideal rotation by chance.
        if overlap < math.cos(_MEAN_TOLERANCE / 2) or _sweeps(widths, drive, axis):
            raise needs_peak(self.label, "its phase varies, so its mean does not give its angle")

    def waveform(self, angle: float) -> Waveform:
        import numpy as np

        from seqlang.control.piecewise_constant import piecewise_constant

        self.check(angle)
        factor = 1.0 if self.scaling == "fixed" else angle / self.made_for
        x, y, z = map(np.frombuffer, (self.x, self.y, self.z))
        fields = np.stack([factor * x, factor * y, z], axis=1)
        return piecewise_constant(np.frombuffer(self.widths), fields)


def _sweeps(widths: Sequence[float], drive: Sequence[complex], axis: float) -> bool:
    """Whether the field is more across the axis of its mean than half of what it is along it."""
    turned = [w * xy * cmath.rect(1, -axis) for w, xy in zip(widths, drive, strict=True)]
    return sum(abs(xy.imag) for xy in turned) > sum(abs(xy.real) for xy in turned) / 2


def needs_peak(label: str, reason: str) -> ArgumentError:
    return ArgumentError(
        f"`{label}` does not say how strong the field is, and {reason}",
        hint="give the peak Rabi rate and the duration, as in `file(..., peak=5kHz, duration=2ms)`"
        " with `tau` set; or `scale=area` to make the mean field turn by the angle",
    )
