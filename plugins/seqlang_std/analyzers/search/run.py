"""The course of a search: from the finest sieve down, in chunks whose results are taken in order.

A pass covers the cycles of one length that get through the sieves up to its `level`. That includes
all of order `level` or more, so a lower pass is needed only if a higher one leaves the list short.
"""

from __future__ import annotations

import functools
import hashlib
import itertools
from collections.abc import Callable, Iterable, Iterator

import attrs
import numpy as np

from seqlang import LimitError
from seqlang.numerics.paths import MOST_PATHS, Index, Paths
from seqlang_std.analyzers.search.problem import Cycles, Part, Problem, work
from seqlang_std.analyzers.search.sieves import first_order_paths
from seqlang_std.analyzers.search.state import Haul, State
from seqlang_std.common.parallel import Workers

_HALF_CYCLES_IN_A_PART = 4e6
# In chunks. A pass that would only lengthen the list is left out beyond the first number. One that
# would only rank cycles of order 0 gives way to a sample beyond the second.
_WORTH_FILLING, _WORTH_RANKING, _SAMPLED = 64, 1024, 16


@attrs.define
class Hunt:
    """A search under way. `state` is whole at every moment, so it can be stored or reported."""

    problem: Problem
    state: State
    progress: Callable[[int, int], None]
    on_change: Callable[[State], None]

    def run(self, pool: Workers) -> None:
        goal = self.problem.goal
        while not self.state.finished:
            self._at_this_length(pool)
            if self.state.length < goal.length and not self.state.listed(goal):
                longer = self.problem.start(self.state.length + 1)
                self._become(attrs.evolve(longer, undecided=self.state.undecided))
            else:
                self._become(attrs.evolve(self.state, finished=True))

    def _become(self, state: State) -> None:
        self.state = state
        self.on_change(state)

    def _at_this_length(self, pool: Workers) -> None:
        problem, goal, length = self.problem, self.problem.goal, self.state.length
        if goal.mirror:
            closed = problem.frames.palindromes(length)
        else:
            least = problem.symmetries.least_images() if problem.symmetries.shifts else None
            closed = problem.frames.cycles(length, least)
        sieved = first_order_paths(closed, np.hstack(problem.vectors), problem.longest(length))
        while True:
            level = self.state.level
            if not self._pass(pool, sieved if level else closed):
                return
            proven = len(self.state.proven(goal))
            if level <= goal.least or proven == goal.keep:
                break
            below = sieved if level > 1 else closed
            if proven and below.count > _WORTH_FILLING * problem.chunk_size(level - 1):
                break
            self._become(attrs.evolve(self.state, level=level - 1, numbering=""))
        # If nothing is good enough, there is still a best of the rest to show.
        for level, paths in ((1, sieved), (0, closed)):
            if length == goal.length and not any(find.order >= level for find in self.state.finds):
                glance = work(problem, self._cycles(paths, self._sample(paths, level, 0)))
                self._become(attrs.evolve(self.state, finds=self.state.merged(glance, goal)))

    def _pass(self, pool: Workers, paths: Paths) -> bool:
        """Run the pass of the state's level, and say whether it left no cycle out."""
        goal, level = self.problem.goal, self.state.level
        sizes = (self.problem.chunk_size(level), _HALF_CYCLES_IN_A_PART)
        digest = hashlib.sha256(repr(sizes).encode())
        for layer in paths.layers:
            for column in (layer.source, layer.label, layer.target):
                digest.update(column.astype("<i8").data)
        # Rounding may number the cycles otherwise on another machine; the pass then starts again.
        if self.state.numbering != digest.hexdigest():
            self._become(self.state.begun(digest.hexdigest()))
        if level == 2:
            whole = self._sieve_again(pool, paths)
        elif not (level or goal.stops) and self._chunk_count(paths.count) > _WORTH_RANKING:
            samples = (self._sample(paths, 0, seed) for seed in range(self.state.done, _SAMPLED))
            self._play(pool, (self._cycles(paths, numbers) for numbers in samples), _SAMPLED)
            whole = False
        else:
            total = self._chunk_count(self._feasible(paths.count))
            whole = self._play(pool, self._chunks(paths, self.state.done), total)
        if whole:
            self._become(self.state.completed())
        return whole

    def _sieve_again(self, pool: Workers, paths: Paths) -> bool:
        """Sieve the first-order cycles in parts; then judge, in chunks, those that were put off."""
        second_order, cuts = self.problem.second_order, paths.cuts(_HALF_CYCLES_IN_A_PART)
        assert second_order is not None
        numbers = range(self.state.done, len(cuts))
        parts = (Part(n, paths.through(cuts[n]), self._bar) for n in numbers)
        if not self._play(pool, parts, len(cuts)):
            return False
        put_off, duration = self.state.put_off, self.problem.longest(self.state.length)
        self._feasible(sum(count for _, count in put_off))
        # One chunk to spare, since a part may keep a few more strays here than on its worker.
        sizes = [self._chunk_count(count) + 1 for _, count in put_off]

        def chunks(skipped: int) -> Iterator[Cycles]:
            for (number, _), size in zip(put_off, sizes, strict=True):
                if skipped < size:
                    part = second_order.paths(paths.through(cuts[number]), duration)
                    assert self._chunk_count(part.count) <= size
                    rest = itertools.chain(
                        self._chunks(part, skipped),
                        itertools.repeat(self._cycles(part, np.arange(0))),
                    )
                    yield from itertools.islice(rest, size - skipped)
                skipped = max(0, skipped - size)

        return self._play(pool, chunks(self.state.done - len(cuts)), len(cuts) + sum(sizes))

    def _play(self, pool: Workers, chunks: Iterable[Cycles | Part], total: int) -> bool:
        """Take in the chunks after those that are done. Their order makes a search repeatable."""
        goal, first = self.problem.goal, self.state.done
        early: dict[int, Haul] = {}
        if not self.state.satisfied(goal):
            for index, haul in pool.run(functools.partial(work, self.problem), chunks):
                early[first + index] = haul
                while self.state.done in early and not self.state.satisfied(goal):
                    self._become(self.state.after(early.pop(self.state.done), goal))
                self.progress(self.state.done, total)
                if self.state.satisfied(goal):
                    break
        return self.state.done >= total and not self.state.cut_short

    def _feasible(self, count: int) -> int:
        if count >= MOST_PATHS and not self.problem.goal.stops:
            level = self.state.level
            raise LimitError(
                f"more than {MOST_PATHS:.0e} cycles of {self.state.length} slots would have to be "
                f"ranked, as that many may reach order {level}",
                hint=f"`--min-order {level} --limit 10` stops at the first ten; or add `--mirror`",
            )
        return count

    @property
    def _bar(self) -> int:
        finds = self.state.finds
        return finds[-1].order if len(finds) == self.problem.goal.keep else 0

    def _chunk_count(self, cycles: int) -> int:
        return -(-cycles // self.problem.chunk_size(self.state.level))

    def _cycles(self, paths: Paths, numbers: Index) -> Cycles:
        return Cycles(self.problem.frames.words(paths, numbers, self.state.length), self._bar)

    def _chunks(self, paths: Paths, skipped: int) -> Iterator[Cycles]:
        size = self.problem.chunk_size(self.state.level)
        for first in range(skipped * size, paths.count, size):
            yield self._cycles(paths, np.arange(first, min(first + size, paths.count)))

    def _sample(self, paths: Paths, level: int, seed: int) -> Index:
        """A chunk's worth of path numbers; always the first, which is the first of its class."""
        size = self.problem.chunk_size(level)
        if paths.count <= size:
            return np.arange(paths.count)
        return np.union1d([0], np.random.default_rng(seed).integers(paths.count, size=size))
