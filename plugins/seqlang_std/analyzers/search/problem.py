"""The data of a search that every worker gets, and the work on one chunk of cycles."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from seqlang import Model
from seqlang.numerics.arrays import Real
from seqlang.numerics.paths import Index, Paths
from seqlang_std.analyzers.search.alphabet import Alphabet, Cycles
from seqlang_std.analyzers.search.first_term import FirstTerm
from seqlang_std.analyzers.search.frames import Frames
from seqlang_std.analyzers.search.ranking import TRIAL_ORDERS, BoundModel, CycleRanker
from seqlang_std.analyzers.search.sieves import SecondOrder
from seqlang_std.analyzers.search.state import ChunkResult, Find, Goal, State
from seqlang_std.analyzers.search.symmetry import Symmetries

# Cycles in a chunk: if most have order 0, if they are ranked in batches, and if one by one.
_CHUNK_UNSIEVED, _CHUNK_BATCHED, _CHUNK_SINGLY = 2**16, 2**13, 2**9
_ERROR_BITS = 30  # errors that agree to this many bits tie, and what follows decides


@attrs.frozen(eq=False)
class Problem:
    """All that a worker needs to know.

    Attributes:
        first_terms: For each model, the first-order term of every move.
        second_order: The second sieve, if this search can use it.
        sieved_chunk: The number of cycles in a chunk, once they have passed a sieve.
    """

    goal: Goal
    ranker: CycleRanker
    frames: Frames
    symmetries: Symmetries
    first_terms: tuple[FirstTerm, ...]
    second_order: SecondOrder | None
    sieved_chunk: int

    @staticmethod
    def of(
        goal: Goal,
        alphabet: Alphabet,
        models: Sequence[Model],
        effective: Model | None = None,
        tol: float = 0.0,
    ) -> Problem:
        bound = tuple(BoundModel.of(model, alphabet, effective) for model in models)
        frames = Frames.of(alphabet, [x.first_order[0] for x in bound])
        ranker = CycleRanker(alphabet, bound, goal.max_order, tol)
        # Shifts and the second sieve both need an Omega_1 that is zero.
        cancels = effective is None and not tol
        each = [(*pair, x.whole) for x in bound for pair in zip(x.systems, x.wanted, strict=True)]
        symmetries = Symmetries.of(alphabet, each, cancels)
        in_frames = list(zip(bound, frames.rotations, strict=True))
        first_terms = tuple(FirstTerm.of(alphabet, x, u) for x, u in in_frames)
        second_order = None
        if cancels and goal.max_order >= 2 and not goal.mirror:
            systems = [(x.systems[0], u, x.whole) for x, u in in_frames]
            second_order = SecondOrder.of(alphabet, systems)
        chunk = _CHUNK_BATCHED if ranker.batched(TRIAL_ORDERS[0]) else _CHUNK_SINGLY
        return Problem(goal, ranker, frames, symmetries, first_terms, second_order, chunk)

    @property
    def vectors(self) -> list[Real]:
        """For each model, what each move adds to the part of Omega_1 that must vanish."""
        return [term.vectors for term in self.first_terms]

    def chunk_size(self, level: int) -> int:
        return self.sieved_chunk if level else _CHUNK_UNSIEVED

    def longest(self, length: int) -> float:
        """The longest time that a cycle of this length can take, in slots."""
        return length * float(self.ranker.alphabet.durations.max())

    def start(self, length: int) -> State:
        """The first pass at a length. A search that stops at its limit needs no higher order."""
        level = 2 if self.second_order else 1
        return State(length, min(level, self.goal.min_order) if self.goal.stops else level)


@attrs.frozen(eq=False)
class CycleChunk:
    """Cycles to rank. Those of an order below `cutoff` cannot enter the list of the best."""

    cycles: Cycles
    cutoff: int


@attrs.frozen(eq=False)
class SieveChunk:
    """A numbered part of the first-order cycles, to put through the second sieve and then rank."""

    number: int
    paths: Paths
    cutoff: int


Chunk = CycleChunk | SieveChunk


def work(problem: Problem, chunk: Chunk) -> ChunkResult:
    """Rank the cycles of one chunk.

    Args:
        problem: The search.
        chunk: Cycles to rank as they are, or paths to put through the second sieve first.

    Returns:
        The best cycles, and the number of symmetry classes of each order. If the sieve leaves more
        than one chunk of cycles, only the first is ranked, and the part is marked as `put_off`.
    """
    if isinstance(chunk, CycleChunk):
        return _ranked(problem, chunk)
    assert problem.second_order is not None
    length, size = len(chunk.paths.layers), problem.chunk_size(2)
    paths = problem.second_order.paths(chunk.paths, problem.longest(length))
    cycles = problem.frames.cycles(paths, np.arange(min(size, paths.count)), length)
    result = _ranked(problem, CycleChunk(cycles, chunk.cutoff))
    if paths.count <= size:
        return result
    return attrs.evolve(result, classes={}, put_off=((chunk.number, paths.count),))


def _ranked(problem: Problem, chunk: CycleChunk) -> ChunkResult:
    """The order of one cycle of each symmetry class, and the errors of those that may be listed.

    A search that stops at its limit takes the cycles in small batches (four times the limit, and at
    least 32), so that it can stop within a chunk.
    """
    goal, ranker = problem.goal, problem.ranker
    cycles = problem.symmetries.representatives(chunk.cycles, goal.mirror)
    if not ranker.alphabet.durations.all():
        cycles = cycles[ranker.alphabet.cycle_durations(cycles) > 0]
    errors, strengths, cancelling, undecided = _screened(problem, cycles)
    orders = np.zeros(len(cycles), dtype=int)
    step = max(4 * goal.limit, 32) if goal.stops else len(cancelling) + 1
    seen = len(cycles)
    for first in range(0, len(cancelling), step):
        if first and sum(orders >= goal.min_order) >= goal.limit:
            seen = cancelling[first]
            break
        rows = cancelling[first : first + step]
        orders[rows], bounds = ranker.orders(cycles[rows])
        undecided |= bool(bounds.any())
    orders, errors = orders[:seen], errors[:seen]
    cutoff = max([chunk.cutoff, *np.sort(orders)[-goal.limit :][:1]])
    rows = np.flatnonzero(orders >= max(cutoff, 1))
    errors[rows] = ranker.errors(cycles[rows], orders[rows], strengths[:, rows])
    rows = np.flatnonzero(orders >= cutoff)
    errors, least = _rounded(errors), _rounded(strengths.min(axis=0))
    lowest = orders[rows] == cutoff
    if lowest.sum() > goal.limit:  # only a few of these can be listed, so the rest need no sorting
        worst = np.partition(errors[rows[lowest]], goal.limit - 1)[goal.limit - 1]
        rows = rows[~(lowest & (errors[rows] > worst))]
    keys = (*cycles[rows].T[::-1], -least[rows], errors[rows], -orders[rows])
    finds = [
        Find(int(orders[i]), float(errors[i]), tuple(cycles[i].tolist()), float(least[i]))
        for i in rows[np.lexsort(keys)[: goal.limit]]
    ]
    cut_short = bool(seen < len(cycles))
    classes = {k: count for k, count in enumerate(np.bincount(orders).tolist()) if count}
    return ChunkResult(tuple(finds), classes, cut_short, undecided=undecided)


def _screened(problem: Problem, cycles: Cycles) -> tuple[Real, Real, Index, bool]:
    """What H(0) says of each cycle.

    Returns:
        Its error at order 0, (cycles,); its strength on each model, (models, cycles); the rows of
        the cycles to rank; and whether one was left out that might have been among them.
    """
    ranker, moves = problem.ranker, problem.frames.moves(cycles)
    durations = ranker.alphabet.cycle_durations(cycles)
    wanted = any(term.along is not None for term in problem.first_terms)
    faintest = ranker.faintest(cycles, 1)[:, 0] if wanted else 0.0
    found = [x.screened(moves, durations, faintest, ranker.tol) for x in problem.first_terms]
    possible, undecided = np.all([x.possible for x in found], axis=0), False
    for bound, own in zip(ranker.models, found, strict=True):
        for row in np.flatnonzero(possible & own.doubtful):
            result = bound.order(ranker.alphabet.schedule(cycles[row].tolist()), 0, ranker.tol)
            possible[row] = result.relation == "positive"
            undecided |= not (possible[row] or result.exact)
    errors = np.max([x.errors for x in found], axis=0)
    return errors, np.array([x.strengths for x in found]), np.flatnonzero(possible), undecided


def _rounded(values: Real) -> Real:
    mantissa, exponent = np.frexp(values)
    rounded: Real = np.ldexp(np.rint(mantissa * 2**_ERROR_BITS), exponent - _ERROR_BITS)
    return rounded
