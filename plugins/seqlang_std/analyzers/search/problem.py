"""A search as the workers see it, and what they do with one chunk."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import attrs
import numpy as np

from seqlang import Model
from seqlang.numerics.arrays import Real
from seqlang.numerics.paths import Paths
from seqlang_std.analyzers.search.alphabet import Alphabet
from seqlang_std.analyzers.search.frames import Frames
from seqlang_std.analyzers.search.ranking import Judge, Subject
from seqlang_std.analyzers.search.sieves import SecondOrder, first_order_vectors
from seqlang_std.analyzers.search.state import Find, Goal, Haul, State
from seqlang_std.analyzers.search.symmetry import Symmetries, Words

# Cycles in a chunk: mostly of order 0, judged in batches, and judged one by one.
_CHUNK_UNSIEVED, _CHUNK_BATCHED, _CHUNK_SINGLY = 2**16, 2**13, 2**9
# A first-order term of this size per slot is far above all rounding.
_PLAINLY_REAL = 1e-9


@attrs.frozen(eq=False)
class Problem:
    """All that a worker needs to know."""

    goal: Goal
    judge: Judge
    frames: Frames
    symmetries: Symmetries
    vectors: tuple[Real, ...]
    second_order: SecondOrder | None
    sieved_chunk: int

    @staticmethod
    def of(goal: Goal, alphabet: Alphabet, models: Sequence[Model]) -> Problem:
        subjects = tuple(Subject.of(model, alphabet) for model in models)
        frames = Frames.of(alphabet, [subject.systems[0] for subject in subjects])
        firsts = [
            (subject.systems[0], rotations, subject.whole)
            for subject, rotations in zip(subjects, frames.rotations, strict=True)
        ]
        every = [(system, subject.whole) for subject in subjects for system in subject.systems]
        sieved = goal.max_order >= 2 and not goal.mirror
        judge = Judge(alphabet, subjects, goal.max_order)
        return Problem(
            goal,
            judge,
            frames,
            Symmetries.of(alphabet, every),
            tuple(first_order_vectors(alphabet, system, turns) for system, turns, _ in firsts),
            SecondOrder.of(alphabet, firsts) if sieved else None,
            _CHUNK_BATCHED if judge.batched(3) else _CHUNK_SINGLY,
        )

    def chunk_size(self, level: int) -> int:
        return self.sieved_chunk if level else _CHUNK_UNSIEVED

    def longest(self, length: int) -> float:
        return length * float(self.judge.alphabet.durations.max())

    def start(self, length: int) -> State:
        """The first pass at a length. A search that stops at its limit needs no higher order."""
        level = 2 if self.second_order else 1
        return State(length, min(level, self.goal.least) if self.goal.stops else level)


@attrs.frozen(eq=False)
class Cycles:
    """A chunk of words. Those below the order `bar` cannot enter the list."""

    words: Words
    bar: int


@attrs.frozen(eq=False)
class Part:
    """A chunk of first-order cycles to put through the second sieve."""

    number: int
    paths: Paths
    bar: int


def work(problem: Problem, chunk: Cycles | Part) -> Haul:
    """The best of one chunk. A part that leaves more than a chunk's worth is put off."""
    if isinstance(chunk, Cycles):
        return _judged(problem, chunk)
    assert problem.second_order is not None
    length, size = len(chunk.paths.layers), problem.chunk_size(2)
    paths = problem.second_order.paths(chunk.paths, problem.longest(length))
    words = problem.frames.words(paths, np.arange(min(size, paths.count)), length)
    haul = _judged(problem, Cycles(words, chunk.bar))
    if paths.count <= size:
        return haul
    return attrs.evolve(haul, classes={}, put_off=((chunk.number, paths.count),))


def _judged(problem: Problem, chunk: Cycles) -> Haul:
    goal, judge = problem.goal, problem.judge
    words = problem.symmetries.representatives(chunk.words, goal.mirror)
    words = words[judge.alphabet.durations[words].any(axis=1)]
    moves = problem.frames.moves(words)
    sums = (sum(vectors[slot] for slot in moves.T) for vectors in problem.vectors)
    errors = np.max([np.linalg.norm(total, axis=1) for total in sums], axis=0)
    errors /= judge.alphabet.durations[words].sum(axis=1)
    orders, doubtful = np.zeros(len(words), dtype=int), np.flatnonzero(errors < _PLAINLY_REAL)
    step = max(4 * goal.keep, 32) if goal.stops else len(doubtful) + 1
    seen, undecided = len(words), False
    for first in range(0, len(doubtful), step):
        rows = doubtful[first : first + step]
        orders[rows], bounds = judge.orders(words[rows])
        undecided |= bool(bounds.any())
        if goal.stops and first + step < len(doubtful) and sum(orders >= goal.least) >= goal.keep:
            seen = doubtful[first + step]
            break
    orders, errors = orders[:seen], errors[:seen]
    bar = max([chunk.bar, *np.sort(orders)[-goal.keep :][:1]])
    rows = np.flatnonzero(orders >= max(bar, 1))
    errors[rows] = judge.errors(words[rows], orders[rows])
    rows = np.flatnonzero(orders >= bar)
    # Errors that differ by rounding alone are equal, and then the alphabet's order decides.
    mantissa, exponent = np.frexp(errors)
    errors = np.ldexp(np.rint(mantissa * 2**30), exponent - 30)
    best = rows[np.lexsort((*words[rows].T[::-1], errors[rows], -orders[rows]))[: goal.keep]]
    finds = [Find(int(orders[i]), float(errors[i]), tuple(words[i].tolist())) for i in best]
    return Haul(
        tuple(finds),
        Counter(orders.tolist()),
        cut_short=bool(seen < len(words)),
        undecided=undecided,
    )
