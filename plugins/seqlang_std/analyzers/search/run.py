"""The course of a search: passes over ever more cycles, each in chunks that are taken in order.

A pass of level 2 ranks the cycles of one length that get through both sieves, one of level 1 those
that get through the first, and one of level 0 all that close. A pass thus sees every cycle of order
`level` or more, and a lower pass is needed only if a higher one finds too few.
"""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Callable, Iterable, Iterator

import attrs
import numpy as np

from seqlang import LimitError
from seqlang.numerics.paths import MOST_PATHS, Index, Paths
from seqlang.parallel import Workers
from seqlang_std.analyzers.search.problem import Chunk, CycleChunk, Problem, SieveChunk, work
from seqlang_std.analyzers.search.sieves import first_order_paths
from seqlang_std.analyzers.search.state import ChunkResult, State

_HALF_CYCLES_IN_A_PART = 4e6  # bounds the memory of the second sieve
_WORTH_FILLING = 64  # chunks; a longer pass is skipped if it would only lengthen the list
_WORTH_RANKING, _SAMPLED = 1024, 16  # chunks; a longer pass of level 0 gives way to this sample


@attrs.define
class SearchRun:
    """A search under way. `state` is always consistent, so it can be saved at any moment."""

    problem: Problem
    state: State
    progress: Callable[[int, int], None]
    on_change: Callable[[State], None]

    def finish(self, pool: Workers) -> None:
        """Go on from the present state to the end, at one length after another if need be."""
        goal = self.problem.goal
        while not self.state.finished:
            self._at_this_length(pool)
            if self.state.length < goal.length and not self.state.listed(goal):
                longer = self.problem.start(self.state.length + 1)
                self._set_state(attrs.evolve(longer, undecided=self.state.undecided))
            else:
                self._set_state(attrs.evolve(self.state, finished=True))

    def _set_state(self, state: State) -> None:
        self.state = state
        self.on_change(state)

    def _at_this_length(self, pool: Workers) -> None:
        """Run passes from the highest level down, until the list of the best is settled."""
        problem, goal, length = self.problem, self.problem.goal, self.state.length
        if goal.mirror:
            closed = problem.frames.palindromes(length)
        else:
            images = problem.symmetries.least_images() if problem.symmetries.shifts else None
            closed = problem.frames.closed_paths(length, images)
        # Each model may miss by the tolerance, and the misses add as squares.
        tol = problem.ranker.tol * len(problem.vectors) ** 0.5
        sieved = first_order_paths(closed, np.hstack(problem.vectors), problem.longest(length), tol)
        while True:
            level = self.state.level
            if not self._pass(pool, sieved if level else closed):
                return
            proven = len(self.state.proven(goal))
            if level <= goal.min_order or proven == goal.limit:
                break
            below = sieved if level > 1 else closed
            if proven and below.count > _WORTH_FILLING * problem.chunk_size(level - 1):
                break
            self._set_state(attrs.evolve(self.state, level=level - 1, numbering=""))
        # If no cycle is good enough, rank a sample of the rest, to have a nearest one to show.
        for level, paths in ((1, sieved), (0, closed)):
            if length == goal.length and not any(find.order >= level for find in self.state.finds):
                sample = work(problem, self._sample(paths, level, 0))
                self._set_state(attrs.evolve(self.state, finds=self.state.merged(sample, goal)))

    def _pass(self, pool: Workers, paths: Paths) -> bool:
        """Run the pass of the state's level, and say whether it left no cycle out."""
        goal, level = self.problem.goal, self.state.level
        sizes = (self.problem.chunk_size(level), _HALF_CYCLES_IN_A_PART)
        digest = hashlib.sha256(repr(sizes).encode())
        for layer in paths.layers:
            for column in (layer.source, layer.label, layer.target):
                digest.update(column.astype("<i8").data)
        # On another machine, rounding may number the cycles differently. The pass then restarts.
        if self.state.numbering != digest.hexdigest():
            self._set_state(self.state.begun(digest.hexdigest()))
        if level == 2:
            whole = self._second_sieve(pool, paths)
        elif not (level or goal.stops) and self._chunk_count(paths.count) > _WORTH_RANKING:
            samples = (self._sample(paths, 0, seed) for seed in range(self.state.done, _SAMPLED))
            self._run_chunks(pool, samples, _SAMPLED)
            whole = False
        else:
            total = self._chunk_count(self._feasible(paths.count))
            chunks = (self._chunk(paths, n) for n in range(self.state.done, total))
            whole = self._run_chunks(pool, chunks, total)
        if whole:
            self._set_state(self.state.completed())
        return whole

    def _second_sieve(self, pool: Workers, paths: Paths) -> bool:
        """Run the second sieve in parts, then rank in chunks the parts that were put off."""
        second_order, cuts = self.problem.second_order, paths.cuts(_HALF_CYCLES_IN_A_PART)
        assert second_order is not None
        numbers = range(self.state.done, len(cuts))
        parts = (SieveChunk(n, paths.through(cuts[n]), self._cutoff) for n in numbers)
        if not self._run_chunks(pool, parts, len(cuts)):
            return False
        put_off, duration = self.state.put_off, self.problem.longest(self.state.length)
        self._feasible(sum(count for _, count in put_off))
        # One chunk to spare: rounding may let a few more cycles through here than on the worker.
        sizes = [self._chunk_count(count) + 1 for _, count in put_off]

        def chunks(skipped: int) -> Iterator[CycleChunk]:
            for (number, _), size in zip(put_off, sizes, strict=True):
                if skipped < size:
                    part = second_order.paths(paths.through(cuts[number]), duration)
                    assert self._chunk_count(part.count) <= size
                    yield from (self._chunk(part, n) for n in range(skipped, size))
                skipped = max(0, skipped - size)

        return self._run_chunks(pool, chunks(self.state.done - len(cuts)), len(cuts) + sum(sizes))

    def _run_chunks(self, pool: Workers, chunks: Iterable[Chunk], total: int) -> bool:
        """Run the remaining chunks of `total`, and say whether all their cycles were ranked.

        Results enter the state in the order of the chunks, so it does not depend on the workers.
        """
        goal, first = self.problem.goal, self.state.done
        early: dict[int, ChunkResult] = {}
        if not self.state.satisfied(goal):
            for index, result in pool.run(functools.partial(work, self.problem), chunks):
                early[first + index] = result
                while self.state.done in early and not self.state.satisfied(goal):
                    self._set_state(self.state.after(early.pop(self.state.done), goal))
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
    def _cutoff(self) -> int:
        """The order that a cycle needs in order to enter the list, once that is full."""
        finds = self.state.finds
        return finds[-1].order if len(finds) == self.problem.goal.limit else 0

    def _chunk_count(self, cycles: int) -> int:
        return -(-cycles // self.problem.chunk_size(self.state.level))

    def _chunk_of(self, paths: Paths, numbers: Index) -> CycleChunk:
        cycles = self.problem.frames.cycles(paths, numbers, self.state.length)
        return CycleChunk(cycles, self._cutoff)

    def _chunk(self, paths: Paths, n: int) -> CycleChunk:
        """The chunk with the number n, which is empty beyond the last path."""
        problem, size = self.problem, self.problem.chunk_size(self.state.level)
        first, stop = n * size, min((n + 1) * size, paths.count)
        if self.state.level or problem.goal.mirror:
            return self._chunk_of(paths, np.arange(first, stop))
        promising = problem.symmetries.images(self.state.length).may_come_first
        cycles = problem.frames.promising_cycles(paths, first, stop - 1, promising)
        return CycleChunk(cycles, self._cutoff)

    def _sample(self, paths: Paths, level: int, seed: int) -> CycleChunk:
        """A chunk of random paths. Path 0 is included, since it always stands for its class."""
        size = self.problem.chunk_size(level)
        if paths.count <= size:
            return self._chunk_of(paths, np.arange(paths.count))
        drawn = np.random.default_rng(seed).integers(paths.count, size=size)
        return self._chunk_of(paths, np.union1d([0], drawn))
