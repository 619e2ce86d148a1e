"""A shape that holds its own samples. It loads without numpy."""

from __future__ import annotations

import cmath
import math
from array import array
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, TypeAlias

import attrs

from seqlang import ArgumentError, Shape, simplest_fraction
from seqlang_std.common.mode import Mode

if TYPE_CHECKING:
    from seqlang.control.waveform import Waveform

Scaling: TypeAlias = Literal["linear", "fixed", "checked", "timed"]

_AIM_DEGREES = 2  # by how much an optimised pulse may miss the angle under which it is played
_OFF_AXIS = 5e-6  # a phase of pi, printed with six digits, leaves 3e-6 of the field off the axis
_NO_AREA = 1e-4  # lobes that cancel to this fraction leave no area to scale by
_IN_PLANE = 0.02  # radians: an axis this near to the xy plane counts as in it
_NEAR_PLANE = math.radians(15)  # an optimised pulse may leave the axis this far from the xy plane
_MEAN_TOLERANCE = math.radians(5)  # by how much a pulse scaled by its mean may miss its rotation


def packed(values: Iterable[float]) -> bytes:
    """Floats as bytes, which hash once and compare at the speed of memory. -0.0 becomes 0.0."""
    return array("d", [value + 0.0 for value in values]).tobytes()


def unpacked(values: bytes) -> list[float]:
    return array("d", values).tolist()


@attrs.frozen
class Segments:
    """Fields x + iy (`drive`) and z, for the fractions `widths` of a pulse."""

    widths: list[float]
    drive: list[complex]
    z: list[float]

    def scaled(self, drive: float, z: float = 1.0) -> Segments:
        return attrs.evolve(self, drive=[drive * v for v in self.drive], z=[z * v for v in self.z])

    @property
    def peak(self) -> float:
        return max(map(abs, self.drive))

    @property
    def areas(self) -> list[complex]:
        """The width times x + iy of each segment."""
        return [width * xy for width, xy in zip(self.widths, self.drive, strict=True)]

    @property
    def area(self) -> float:
        """The size of the mean field; zero if its lobes cancel."""
        parts = self.areas
        area = math.hypot(math.fsum(p.real for p in parts), math.fsum(p.imag for p in parts))
        return area if area > _NO_AREA * sum(map(abs, parts)) else 0.0

    @property
    def one_axis(self) -> bool:
        """Whether all fields lie along one line of the xy plane."""
        largest = max(self.drive, key=abs)
        to_x, bound = cmath.rect(1, -cmath.phase(largest)), _OFF_AXIS * abs(largest)
        return not any(self.z) and all(abs((xy * to_x).imag) <= bound for xy in self.drive)

    def rotation(self) -> tuple[complex, complex]:
        """U = ... exp(-i w_1 v_1.sigma/2) exp(-i w_0 v_0.sigma/2), as the pair (a, b) of `su2`.

        The fields v are in radians per pulse duration, and the widths w add up to 1.
        """
        a, b = 1 + 0j, 0j
        for width, xy, z in zip(self.widths, self.drive, self.z, strict=True):
            if size := math.hypot(abs(xy), z):
                sine = math.sin(size * width / 2) / size
                c, d = complex(math.cos(size * width / 2), -sine * z), -1j * sine * xy
                a, b = c * a - d.conjugate() * b, d * a + c.conjugate() * b
        return a, b

    def angle_and_elevation(self) -> tuple[float, float]:
        """The angle of the rotation, up to pi, and the angle between its axis and the xy plane."""
        a, b = self.rotation()
        angle = 2 * math.atan2(math.hypot(abs(b), a.imag), abs(a.real))
        return angle, math.atan2(abs(a.imag), abs(b))

    def packed_columns(self) -> tuple[bytes, bytes, bytes, bytes]:
        """The widths, x, y and z of a `SampledShape`. A y that is only rounding becomes zero."""
        x, y = [xy.real for xy in self.drive], [xy.imag for xy in self.drive]
        if max(map(abs, y)) <= _OFF_AXIS * self.peak:
            y = [0.0] * len(y)
        return packed(self.widths), packed(x), packed(y), packed(self.z)

    def own_angle(self) -> float:
        """The angle under which these fields, in radians per pulse, are played as they are.

        That is the area of a pulse about one axis, or the net angle of one that ends as a
        rotation about an axis near the xy plane. Anything else is a plain `X`.

        An area is rounded to 0.001 degrees if it is that to six digits. A net angle is rounded to
        whole degrees, to a nearby multiple of 15, or from 160 up to 180.
        """
        if self.one_axis and (area := self.area):
            whole = math.radians(round(math.degrees(area), 3))
            return whole if math.isclose(whole, area, rel_tol=1e-6) else area
        angle, elevation = self.angle_and_elevation()
        degrees = math.degrees(angle)
        if elevation > _NEAR_PLANE or degrees < 0.5:
            return math.pi
        if abs(degrees - round(degrees)) > 0.01:
            nearest = 15 * round(degrees / 15)  # an optimised pulse misses its aim by a little
            aimed = nearest and abs(degrees - nearest) < _AIM_DEGREES
            degrees = 180 if degrees > 160 else nearest if aimed else degrees
        return math.radians(max(1, round(degrees)))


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
        notes: What was assumed or overridden when the file was read.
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
    notes: tuple[str, ...] = attrs.field(default=(), eq=False, repr=False)
    _checked_angles: set[float] = attrs.field(init=False, factory=set, eq=False, repr=False)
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

    @property
    def peak(self) -> float:
        """The largest field in the xy plane at the angle `made_for`, in radians per duration."""
        return self._segments().peak

    def duration(self, angle: float) -> Fraction:
        if self.scaling == "timed":
            return simplest_fraction(float(self.slots) * angle / self.made_for)
        return self.slots

    def check(self, angle: float) -> None:
        if angle in self._checked_angles:
            return
        if self.scaling == "fixed" and not self._accepts(angle):
            own = f"{math.degrees(self.made_for):.9g}deg"
            scaled = ", or add `scale=linear`" if self._turns_by(angle) else ""
            raise ArgumentError(
                f"`{self}` is one fixed pulse, played as `X({own})`, and another amplitude need "
                f"not make it turn by {math.degrees(angle):g} degrees",
                hint=f"write `X({own})`{scaled}",
            )
        if self.scaling == "checked" and not self._turns_by(angle):
            raise needs_peak(self.label, "its phase varies, so its mean does not give its angle")
        self._checked_angles.add(angle)

    def _segments(self, factor: float = 1.0) -> Segments:
        drive = list(map(complex, unpacked(self.x), unpacked(self.y)))
        return Segments(unpacked(self.widths), drive, unpacked(self.z)).scaled(factor)

    def _accepts(self, angle: float) -> bool:
        """Whether a fixed pulse may be written with this angle.

        No `X(angle)` describes a rotation whose axis leaves the xy plane. If no angle is stated,
        such a pulse may also be written as a plain `X`, or with about the angle that it makes.
        """
        if math.isclose(angle, self.made_for, rel_tol=1e-6):
            return True
        if self.stated:
            return False
        net, elevation = self._segments().angle_and_elevation()
        near = abs(angle - net) < min(math.radians(_AIM_DEGREES), net / 10)
        return elevation > _IN_PLANE and (near or math.isclose(angle, math.pi))

    def _turns_by(self, angle: float) -> bool:
        """Whether the pulse, scaled to this angle, rotates by it about its mean field."""
        segments = self._segments(angle / self.made_for)
        axis, (a, b) = cmath.phase(sum(segments.areas)), segments.rotation()
        ideal = -1j * cmath.rect(math.sin(angle / 2), axis)
        overlap = (a * math.cos(angle / 2) + b * ideal.conjugate()).real
        # A pulse that sweeps its phase can end near the ideal rotation by chance.
        return overlap >= math.cos(_MEAN_TOLERANCE / 2) and not _sweeps(segments, axis)

    def waveform(self, angle: float) -> Waveform:
        import numpy as np

        from seqlang.control.piecewise_constant import piecewise_constant

        self.check(angle)
        factor = 1.0 if self.scaling == "fixed" else angle / self.made_for
        x, y, z = map(np.frombuffer, (self.x, self.y, self.z))
        fields = np.stack([factor * x, factor * y, z], axis=1)
        return piecewise_constant(np.frombuffer(self.widths), fields)


def _sweeps(segments: Segments, axis: float) -> bool:
    """Whether the field across the axis of its mean adds up to over half of that along it."""
    aligned = [area * cmath.rect(1, -axis) for area in segments.areas]
    return sum(abs(xy.imag) for xy in aligned) > sum(abs(xy.real) for xy in aligned) / 2


def needs_peak(label: str, reason: str) -> ArgumentError:
    name = "samples" if label.startswith("samples(") else "file"
    return ArgumentError(
        f"`{label}` does not say how strong the field is, and {reason}",
        hint="give the peak Rabi rate and the duration, as in "
        f"`{name}(..., peak=5kHz, duration=2ms)` with `tau` set",
    )
