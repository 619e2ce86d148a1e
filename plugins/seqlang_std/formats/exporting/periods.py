"""How long each part of a schedule lasts on a generator, whose loops are whole blocks of samples.

A repeat whose body lasts p/q blocks is back on the grid after q passes, so a loop over q passes
plays it exactly. Where that is too much to write out, the body gets the nearest length with a
smaller q. The choice looks at all groups, so that their programs stay in step.
"""

from __future__ import annotations

from fractions import Fraction

import attrs

from seqlang import Delay, Node, Parallel, Pulse, Repeat, Series

# The pulses that one repeat may write out, in the order tried, and that all may together. With a
# wait after each, the second fills half of the smallest instruction memory.
_PER_REPEAT = (1024, 256, 64, 16)
_IN_ALL = 2048


@attrs.frozen
class Extent:
    """One part as it is played. Times are in slots.

    Attributes:
        duration: How long it lasts.
        drift: The most by which its rounded periods can move a pulse.
        written: About how many pulses its program spells out.
    """

    duration: Fraction
    drift: Fraction = Fraction(0)
    written: int = 0


@attrs.define
class Periods:
    """The extents of the parts of a schedule, on blocks of `granularity` samples at `rate`."""

    rate: Fraction
    granularity: int
    per_repeat: int
    _known: dict[tuple[int, bool], Extent] = attrs.Factory(dict)

    @classmethod
    def fitting(cls, root: Node, rate: Fraction, granularity: int) -> Periods:
        """The most exact periods with which the program stays short."""
        tried = [cls(rate, granularity, pulses) for pulses in _PER_REPEAT]
        room = max(_IN_ALL, 2 * tried[-1].extent(root).written)
        return next(each for each in tried if each.extent(root).written <= room)

    def extent(self, node: Node, exact: bool = False) -> Extent:
        """With `exact`, no period is rounded. So it is within `&`, whose sides must not slip."""
        if isinstance(node, Delay | Pulse):
            return Extent(node.duration, written=isinstance(node, Pulse) and node.axis == "xy")
        if (key := (id(node), exact)) not in self._known:
            self._known[key] = self._joined(node, exact)
        return self._known[key]

    def _joined(self, node: Series | Parallel | Repeat, exact: bool) -> Extent:
        parts = [self.extent(part, exact or isinstance(node, Parallel)) for part in node.parts]
        written = sum(part.written for part in parts)
        if isinstance(node, Parallel):
            return Extent(node.duration, written=written)
        duration = sum((part.duration for part in parts), Fraction(0))
        drift = sum((part.drift for part in parts), Fraction(0))
        if not isinstance(node, Repeat):
            return Extent(duration, drift, written)
        blocks = duration * self.rate / self.granularity
        # With at least `granularity` passes, a period changes by half a sample at most.
        passes = max(self.granularity, self.per_repeat // max(1, written))
        if written and not exact and node.count > passes:
            blocks = blocks.limit_denominator(passes)
        period = blocks * self.granularity / self.rate
        return Extent(
            node.count * period,
            node.count * (drift + abs(period - duration)),
            written * min(node.count, 2 * blocks.denominator),  # the loop, and the passes left over
        )
