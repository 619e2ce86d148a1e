"""The goal of a search, and how far it has come."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import attrs

from seqlang_std.analyzers.search.alphabet import Cycle


@attrs.frozen(kw_only=True)
class Goal:
    """The options of a search: list `limit` cycles of order `min_order` or more.

    With `stops`, the first that are found will do. Otherwise they must be the best.
    """

    length: int
    min_order: int
    limit: int
    stops: bool
    mirror: bool
    shortest: bool
    max_order: int


@attrs.frozen
class Find:
    """A cycle that stands for its symmetry class. `strength` is |H(0)| / |H|, if that is kept."""

    order: int
    error: float
    cycle: Cycle
    strength: float = 1.0


@attrs.frozen
class ChunkResult:
    """The result of one chunk.

    Attributes:
        classes: How many classes it had of each order.
        cut_short: Whether it stopped early, having found enough.
        put_off: The number and size of a part that must be ranked in several chunks.
        undecided: Whether the order of some cycle was only bounded from below.
    """

    finds: tuple[Find, ...]
    classes: Mapping[int, int]
    cut_short: bool = False
    put_off: tuple[tuple[int, int], ...] = ()
    undecided: bool = False


@attrs.frozen
class State:
    """The progress of a search. The names of the fields are the keys of a checkpoint file.

    Attributes:
        length: The length being searched.
        level: The pass under way, in which `done` chunks have been taken in.
        numbering: A digest of the order in which that pass takes its cycles.
        cut_short: Whether a chunk of that pass stopped early, having found enough.
        put_off: The number and size of each part that is left to be ranked in several chunks.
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
        """The state at the start of a pass that takes its cycles in this order."""
        return attrs.evolve(
            self, numbering=numbering, done=0, cut_short=False, put_off=(), counting={}
        )

    def merged(self, result: ChunkResult, goal: Goal) -> tuple[Find, ...]:
        """The best finds of this state and a chunk: by order, error, strength and alphabet."""
        finds = {find.cycle: find for find in (*result.finds, *self.finds)}.values()
        ranked = sorted(finds, key=lambda f: (-f.order, f.error, -f.strength, f.cycle))
        return tuple(ranked[: goal.limit])

    def after(self, result: ChunkResult, goal: Goal) -> State:
        """The state with one more chunk taken in."""
        return attrs.evolve(
            self,
            done=self.done + 1,
            cut_short=self.cut_short or result.cut_short,
            put_off=self.put_off + result.put_off,
            counting=dict(Counter(self.counting) + Counter(result.classes)),
            finds=self.merged(result, goal),
            undecided=self.undecided or result.undecided,
        )

    def completed(self) -> State:
        """The state after a pass that left no cycle out."""
        classes = {order: n for order, n in self.counting.items() if order >= self.level}
        return attrs.evolve(self, covered=self.level, classes=classes)

    def proven(self, goal: Goal) -> list[Find]:
        """The finds that are good enough, and above which nothing can have been missed."""
        if self.covered is None:
            return []
        return [find for find in self.finds if find.order >= max(self.covered, goal.min_order)]

    def exhaustive(self, goal: Goal) -> bool:
        """Whether every cycle is listed, or ranks below those listed, or is not good enough."""
        if not self.finished or self.covered is None:
            return False
        return self.covered <= goal.min_order or bool(self.proven(goal))

    def listed(self, goal: Goal) -> list[Find]:
        """The finds to report."""
        if self.exhaustive(goal):
            return self.proven(goal)
        return [find for find in self.finds if find.order >= goal.min_order]

    def satisfied(self, goal: Goal) -> bool:
        """Whether a search that stops at its limit has reached it."""
        return goal.stops and len(self.listed(goal)) == goal.limit

    def class_counts(self, goal: Goal) -> dict[int, int]:
        """The symmetry classes of each order, highest first. `max_order` includes those above."""
        counts: Counter[int] = Counter()
        for order, count in sorted(self.classes.items(), reverse=True):
            counts[min(order, goal.max_order)] += count
        return dict(counts)
