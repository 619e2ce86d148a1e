"""What a search is after, and how far it has come."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import attrs

from seqlang_std.analyzers.search.alphabet import Word


@attrs.frozen(kw_only=True)
class Goal:
    """`keep` cycles of order `least` or more. With `stops`, any that many will do."""

    length: int
    least: int
    keep: int
    stops: bool
    mirror: bool
    shortest: bool
    max_order: int


@attrs.frozen
class Find:
    """A cycle that stands for its symmetry class."""

    order: int
    error: float
    word: Word

    @property
    def rank(self) -> tuple[int, float, Word]:
        return -self.order, self.error, self.word


@attrs.frozen
class Haul:
    """The result of one chunk.

    Attributes:
        classes: How many classes it had of each order.
        cut_short: Whether it stopped early, having found enough.
        put_off: The number and size of a part that must be judged in several chunks.
        undecided: Whether the order of some cycle was only bounded from below.
    """

    finds: tuple[Find, ...]
    classes: Mapping[int, int]
    cut_short: bool = False
    put_off: tuple[tuple[int, int], ...] = ()
    undecided: bool = False


@attrs.frozen
class State:
    """All that a checkpoint holds.

    Attributes:
        length: The length being searched.
        level: The pass under way, in which `done` chunks have been taken in.
        numbering: A digest of the order in which that pass takes its cycles.
        counting: The classes of each order seen in it so far.
        covered: The level of the last pass that left nothing out.
        classes: All the classes of each order from `covered` up.
        finds: The best cycles so far, in order, good enough or not.
        undecided: Whether any cycle, of this length or a shorter, may be better than it was ranked.
    """

    length: int
    level: int
    numbering: str = ""
    done: int = 0
    cut_short: bool = False
    put_off: tuple[tuple[int, int], ...] = ()
    counting: Mapping[int, int] = attrs.Factory(dict)
    covered: int | None = None
    classes: Mapping[int, int] = attrs.Factory(dict)
    finds: tuple[Find, ...] = ()
    undecided: bool = False
    finished: bool = False

    def begun(self, numbering: str) -> State:
        return attrs.evolve(
            self, numbering=numbering, done=0, cut_short=False, put_off=(), counting={}
        )

    def merged(self, haul: Haul, goal: Goal) -> tuple[Find, ...]:
        finds = {find.word: find for find in (*haul.finds, *self.finds)}
        return tuple(sorted(finds.values(), key=lambda find: find.rank)[: goal.keep])

    def after(self, haul: Haul, goal: Goal) -> State:
        return attrs.evolve(
            self,
            done=self.done + 1,
            cut_short=self.cut_short or haul.cut_short,
            put_off=self.put_off + haul.put_off,
            counting=dict(Counter(self.counting) + Counter(haul.classes)),
            finds=self.merged(haul, goal),
            undecided=self.undecided or haul.undecided,
        )

    def completed(self) -> State:
        classes = {order: n for order, n in self.counting.items() if order >= self.level}
        return attrs.evolve(self, covered=self.level, classes=classes)

    def proven(self, goal: Goal) -> list[Find]:
        """The finds that are good enough, and above which nothing can have been missed."""
        if self.covered is None:
            return []
        return [find for find in self.finds if find.order >= max(self.covered, goal.least)]

    def exhaustive(self, goal: Goal) -> bool:
        """Whether every cycle is listed, or ranks below those listed, or is not good enough."""
        if not self.finished or self.covered is None:
            return False
        return self.covered <= goal.least or bool(self.proven(goal))

    def listed(self, goal: Goal) -> list[Find]:
        if self.exhaustive(goal):
            return self.proven(goal)
        return [find for find in self.finds if find.order >= goal.least]

    def satisfied(self, goal: Goal) -> bool:
        return goal.stops and len(self.listed(goal)) == goal.keep
