"""A schedule as the numerics see it: distinct steps, and how they combine."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Literal, TypeVar

import attrs
import numpy as np

from seqlang.control import su2
from seqlang.control.waveform import Waveform
from seqlang.numerics.arrays import Complex, Real

__all__ = ["Drive", "Step", "Timeline", "TimelineBuilder", "drive_axes"]

T = TypeVar("T")
Axis = Literal["xy", "+z", "-z"]

_Z_SIGNS = {"+z": 1.0, "-z": -1.0}
_ROUNDED_ZERO = 1e-15  # the most that rounding leaves of the sine or cosine of a right angle


@attrs.frozen(cache_hash=True)
class Drive:
    """The part of one pulse that plays during a step.

    Attributes:
        group: The name of the group that it acts on.
        waveform: The whole pulse, written about +x.
        phase: The angle of its axis from x towards y, in radians.
        axis: "xy", or "+z" or "-z" for a pulse about that axis.
        start: The fraction of the pulse at which this part begins; `stop` is where it ends.
    """

    group: str
    waveform: Waveform
    phase: float = 0.0
    axis: Axis = "xy"
    start: float = 0.0
    stop: float = 1.0

    def rotation(self, s: Real, gain: float | Real = 1.0) -> Complex:
        """U_0 from the start of this part to its fractions `s`: (*gain.shape, len(s), 2)."""
        rotation = self.waveform.rotation(self.start + s * (self.stop - self.start), gain)
        if self.start:
            before = self.waveform.rotation(np.array([self.start]), gain)
            rotation = su2.product(rotation, su2.inverse(before))
        return self.oriented(rotation)

    def oriented(self, turned: Complex) -> Complex:
        """What `turned`, a rotation by the waveform about x, becomes on this drive's axis."""
        if self.axis == "xy":
            return turned * np.array([1, cmath.exp(1j * self.phase)]) if self.phase else turned
        tilt = su2.from_vector(np.array([0, -_Z_SIGNS[self.axis] * math.pi / 2, 0]))
        return su2.product(su2.product(tilt, turned), su2.inverse(tilt))

    def whole_rotation(self, gain: float = 1.0) -> tuple[complex, complex]:
        """U_0 over the whole of this part, as one `su2` pair."""
        a, b = _whole_rotation(attrs.evolve(self, group="", phase=0.0), gain)
        return a, b * cmath.exp(1j * self.phase)

    def shifted(self, phase: float) -> Drive:
        """The drive with its axis turned about z."""
        return attrs.evolve(
            self, phase=(self.phase + phase) % math.tau if self.axis == "xy" else 0.0
        )

    def about_x(self) -> Drive:
        """The drive about +x and on no group: all that differ only in those share its solution."""
        return attrs.evolve(self, group="", phase=0.0, axis="xy")

    def edges(self) -> Real:
        """The fractions of this part, inside it, at which the field is not smooth."""
        edges = (self.waveform.edges - self.start) / (self.stop - self.start)
        return edges[(edges > 0) & (edges < 1)]


@functools.lru_cache(maxsize=1024)
def _whole_rotation(drive: Drive, gain: float) -> tuple[complex, complex]:
    a, b = drive.rotation(np.ones(1), gain)[0].tolist()
    return a, b


def drive_axes(phase: float, axis: Axis) -> Real:
    """Where a pulse's waveform, which is written about +x, points: field = waveform field @ this.

    A phase turns the waveform about z. A pulse about +z or -z is turned about y.

    Args:
        phase: The angle of the pulse's axis from x towards y, in radians.
        axis: "xy" for a pulse in that plane, or else "+z" or "-z".

    Returns:
        A (3, 3) rotation, whose rows are the directions of the waveform's x, y and z.

    >>> drive_axes(math.pi / 2, "xy")[0].tolist()
    [0.0, 1.0, 0.0]
    """
    if axis != "xy":
        sign = _Z_SIGNS[axis]
        return np.array([[0, 0, sign], [0, 1, 0], [-sign, 0, 0]])
    c, s = (x if abs(x) > _ROUNDED_ZERO else 0.0 for x in (math.cos(phase), math.sin(phase)))
    return np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])


@attrs.frozen(cache_hash=True)
class Step:
    """A time in which no pulse begins or ends: `duration` is in slots.

    A step without drives is a delay, and one without duration is a delta pulse.
    """

    duration: float
    drives: tuple[Drive, ...] = ()


@attrs.frozen
class Timeline:
    """Steps, and products of earlier items: item `len(steps) + j` plays `products[j]` in turn.

    The last item is the whole. Equal items are held once, and a repeat takes a number of products
    that grows with its logarithm.
    """

    steps: tuple[Step, ...]
    products: tuple[tuple[int, int], ...] = ()

    def fold(self, of_step: Callable[[Step], T], then: Callable[[T, T], T]) -> T:
        """Evaluate each distinct step once, and join values with `then(earlier, later)`."""
        last_use = {item: j for j, pair in enumerate(self.products) for item in pair}
        values: dict[int, T] = {}

        def value(item: int) -> T:
            if item not in values:
                values[item] = of_step(self.steps[item])
            return values[item]

        for j, pair in enumerate(self.products):
            values[len(self.steps) + j] = then(value(pair[0]), value(pair[1]))
            for item in set(pair):
                if last_use[item] == j:
                    del values[item]
        return value(len(self.steps) + len(self.products) - 1)

    def played(self) -> Iterator[Step]:
        """Every step in playing order, with repeats unfolded as they are read."""
        stack = [len(self.steps) + len(self.products) - 1]
        while stack:
            item = stack.pop()
            if item < len(self.steps):
                yield self.steps[item]
            else:
                stack.extend(reversed(self.products[item - len(self.steps)]))

    @property
    def length(self) -> int:
        """The number of steps played."""
        return self.fold(lambda step: 1, int.__add__)

    @property
    def duration(self) -> float:
        return self.fold(lambda step: step.duration, lambda a, b: a + b)


class TimelineBuilder:
    """Collects a timeline. Steps get the handles -1, -2, ... and products 0, 1, ..."""

    def __init__(self) -> None:
        self._steps: dict[Step, int] = {}
        self._products: dict[tuple[int, int], int] = {}

    def step(self, step: Step) -> int:
        return self._steps.setdefault(step, -1 - len(self._steps))

    def _then(self, earlier: int, later: int) -> int:
        return self._products.setdefault((earlier, later), len(self._products))

    def in_turn(self, handles: Iterable[int]) -> int:
        """Joined pairwise, which finds patterns that were written out, and keeps rounding low."""
        level = list(handles) or [self.step(Step(0.0))]
        while len(level) > 1:
            pairs = zip(level[::2], level[1::2], strict=False)
            level = [self._then(a, b) for a, b in pairs] + level[len(level) // 2 * 2 :]
        return level[0]

    def repeated(self, handle: int, count: int) -> int:
        """`count` >= 1 times over, by squaring."""
        total = handle
        for bit in f"{count:b}"[1:]:
            total = self._then(total, total)
            if bit == "1":
                total = self._then(total, handle)
        return total

    def finished(self) -> Timeline:
        """The timeline whose whole is the item made last."""

        def item(handle: int) -> int:
            return -1 - handle if handle < 0 else len(self._steps) + handle

        return Timeline(tuple(self._steps), tuple((item(a), item(b)) for a, b in self._products))
