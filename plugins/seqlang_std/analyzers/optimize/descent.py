"""From random starts to the best pulse, in rounds after each of which the worse half drops out.

A round of one start is a chunk of work, so the result does not depend on the number of workers.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable

import attrs
import numpy as np

from seqlang import Progress
from seqlang.numerics.arrays import Real
from seqlang.parallel import Workers
from seqlang_std.analyzers.optimize.problem import Cost, Problem

_KNOWN = -1  # the number of a start that is not random
_ROUND = 20  # iterations
_STALLED = 0.99  # a round that leaves more of the cost than this is the last
_PERFECT = 1e-12  # an infidelity below which nothing is gained
_MARGIN = 0.5  # the share of the wanted infidelity to stop at, as the finer grid will show more
_WEIGHTS = 30, 1000  # of the conditions of an order, in the last rounds before they are solved
_MET = 1e-28  # the squares of conditions that are met to rounding
# Added to the curvature, times the cost and times the curvature's own size. Without it, a step
# would wander in the many directions that change nothing.
_DAMPING, _LEAST_DAMPING = 1e-6, 1e-13
_IN_REGION = {"method": "trust-exact", "options": {"maxiter": _ROUND, "gtol": _PERFECT}}
# Steps without a curvature gain less, so a round has more of them, and remembers them all.
_BY_GRADIENT = {"method": "L-BFGS-B", "options": {"maxiter": 60, "maxcor": 60, "gtol": 0}}


@attrs.frozen(eq=False)
class Candidate:
    """A pulse on its way down, from the start with this `number`.

    Attributes:
        worst: Its worst infidelity on the optimiser's own grid.
        rounds: How many it has had.
        stalled: Whether the last of them gained next to nothing.
    """

    number: int
    parameters: Real
    cost: float = math.inf
    worst: float = math.inf
    rounds: int = 0
    stalled: bool = False
    interrupted: bool = False


@attrs.frozen
class Descent:
    """How much work goes into one duration, and where it is done."""

    starts: int
    iterations: int
    seed: int
    pool: Workers
    progress: Progress

    def best(self, problem: Problem, known: Real | None = None) -> Candidate:
        """The best pulse from random starts and a `known` one, or the best until Ctrl-C."""
        rate = problem.task.rate + math.pi / problem.waveforms.duration
        found = {} if known is None else {_KNOWN: Candidate(_KNOWN, known)}
        for number in range(self.starts):
            random = np.random.default_rng([self.seed, number])
            found[number] = Candidate(number, problem.waveforms.drawn(random, rate))
        try:
            best = self._race(problem, _closed_round, found)
            if problem.task.system.decay:
                found = {best.number: attrs.evolve(best, stalled=False)}
                best = self._race(problem, _relaxing_round, found)
        except KeyboardInterrupt:
            best = min(found.values(), key=lambda x: x.cost)
            if math.isinf(best.cost):
                raise
            return attrs.evolve(best, interrupted=True)
        return _on_conditions(problem, best) if problem.task.order else best

    def _race(
        self,
        problem: Problem,
        one_round: Callable[[Problem, Candidate], Candidate],
        found: dict[int, Candidate],
    ) -> Candidate:
        """The winner among the candidates that are `found`, which is kept up to date."""
        counts = [math.ceil(len(found) / 2**k) for k in range(math.ceil(self.iterations / _ROUND))]
        done, total = itertools.count(1), sum(counts)
        for count in counts:
            leaders = sorted(found.values(), key=lambda x: x.cost)[:count]
            going = [x for x in leaders if not x.stalled]
            finished: dict[int, Candidate] = {}
            for index, result in self.pool.run(functools.partial(one_round, problem), going):
                finished[index] = found[result.number] = result
                if result.interrupted:
                    raise KeyboardInterrupt
                self.progress(next(done), total)
                # The first in order that is good enough wins, whichever finished first.
                for k in itertools.takewhile(finished.__contains__, itertools.count()):
                    if finished[k].worst <= _enough(problem):
                        return finished[k]
        return min(found.values(), key=lambda x: x.cost)


def _enough(problem: Problem) -> float:
    return _MARGIN * problem.task.infidelity if problem.task.infidelity else _PERFECT


def _closed_round(problem: Problem, start: Candidate) -> Candidate:
    """U and -U are one gate, and a wide ensemble gets stuck with some members near each.

    So the first round of a random start aims at one of the two, and the starts take turns.
    """
    is_signed = problem.task.has_sign and not start.rounds and start.number != _KNOWN
    cost = functools.partial(problem.cost, sign=(-1) ** start.number if is_signed else None)
    return _lowered(cost, start, _enough(problem))


def _relaxing_round(problem: Problem, start: Candidate) -> Candidate:
    return _lowered(problem.cost_with_relaxation, start, _enough(problem))


def _on_conditions(problem: Problem, start: Candidate) -> Candidate:
    """The best pulse nearby that meets the conditions of the order to rounding, if there is one."""
    found, enough = start, _enough(problem)
    for weight in _WEIGHTS:
        found = _lowered(functools.partial(problem.cost, weight=weight), found, enough)
        if found.interrupted:
            return found
    met = _lowered(problem.cost_of_conditions, found, _MET)
    if met.cost > _PERFECT**2:
        return attrs.evolve(start, interrupted=met.interrupted)
    return attrs.evolve(met, worst=found.worst, stalled=start.stalled)


def _lowered(cost_of: Callable[[Real], Cost], start: Candidate, enough: float) -> Candidate:
    """One round: in a trust region if the cost has a curvature, and otherwise by L-BFGS."""
    from scipy.optimize import minimize

    shape, best = start.parameters.shape, attrs.evolve(start, cost=math.inf)

    @functools.lru_cache(maxsize=2)
    def at(point: bytes) -> Cost:
        nonlocal best
        parameters = np.frombuffer(point).reshape(shape)
        if (cost := cost_of(parameters)).value < best.cost:
            best = attrs.evolve(best, parameters=parameters, cost=cost.value, worst=cost.worst)
        return cost

    def value(point: Real) -> tuple[float, Real]:
        cost = at(point.tobytes())
        return cost.value / unit, cost.gradient / unit

    def curvature(point: Real) -> Real:
        cost = at(point.tobytes())
        assert cost.curvature is not None
        damping = _DAMPING * cost.value + _LEAST_DAMPING * cost.curvature.trace()
        damped: Real = cost.curvature + damping * np.eye(len(point))
        return damped / unit

    def watch(point: Real) -> None:
        if best.worst <= enough:
            raise StopIteration

    try:
        first = at(start.parameters.tobytes())
        unit = first.value
        settings = _BY_GRADIENT if first.curvature is None else {**_IN_REGION, "hess": curvature}
        if first.worst > enough:
            minimize(value, start.parameters.ravel(), jac=True, callback=watch, **settings)
    except KeyboardInterrupt:
        return attrs.evolve(start if math.isinf(best.cost) else best, interrupted=True)
    stalled = bool(start.rounds) and best.cost > _STALLED * unit
    return attrs.evolve(best, rounds=start.rounds + 1, stalled=stalled)
