"""The cycles that a search found, checked with `order`, and the verdict and notes on them."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import attrs

from seqlang import Context, Shape
from seqlang_std.analyzers.order.effective import DRAWN
from seqlang_std.analyzers.search.problem import Problem
from seqlang_std.analyzers.search.state import Goal, State


@attrs.frozen
class ConfirmedCycle:
    """A closed cycle as source text, with the order and the scale that `order` gives it."""

    text: str
    order: int
    exact: bool
    error: float
    scale: float | None


@attrs.frozen
class Outcome:
    """`cycles` are best first. `disputed` are those on which `order` overruled the search."""

    cycles: tuple[ConfirmedCycle, ...]
    disputed: tuple[str, ...]
    interrupted: bool
    exhaustive: bool


def confirmed(problem: Problem, state: State, shape: Shape, context: Context) -> Outcome:
    """Compile each find as a user would, and ask the `order` analyzer."""
    goal, ranker = problem.goal, problem.ranker
    cycles, disputed, interrupted = [], [], not state.finished
    try:
        for find in state.listed(goal) or state.finds[:1]:
            text, expected = ranker.alphabet.text(find.cycle), min(find.order, goal.max_order)
            schedule = context.compile(text, shape=shape)
            results = [each.order(schedule, expected, ranker.tol) for each in ranker.models]
            worst, exact = min(r.order for r in results), any(r.exact for r in results)
            closed = all(result.identity for result in results)
            if worst != expected or not closed:
                disputed.append(text)
            if closed:
                error = find.error if worst == expected else 0.0
                scale = min((r.scale for r in results if r.scale is not None), default=None)
                cycles.append(ConfirmedCycle(text, worst, exact, error, scale))
    except KeyboardInterrupt:
        interrupted = True
    cycles.sort(key=lambda cycle: -cycle.order)
    exhaustive = state.exhaustive(goal) and not (interrupted or disputed or state.undecided)
    return Outcome(tuple(cycles), tuple(disputed), interrupted, exhaustive)


def verdict(goal: Goal, state: State, found: Outcome) -> str:
    """The sentence that sums up a search, and says whether it was exhaustive."""
    noun = "mirror-symmetric cycle" if goal.mirror else "cycle"
    slots = "1 slot" if state.length == 1 else f"{state.length} slots"
    best, wanted = next(iter(found.cycles), None), goal.min_order
    if best is None or best.order < wanted:
        if not found.exhaustive:
            which = f" of order {wanted} or more" if wanted else ""
            return f"no {noun}{which} was found; not exhaustive"
        span = f"up to {slots}" if goal.shortest else slots
        if not wanted or not (best or goal.shortest):
            return f"no {noun} of {span} closes to the identity; exhaustive"
        return f"no {noun} of {span} reaches order {wanted}; exhaustive"
    grade = f"order {'' if best.exact else 'at least '}{best.order}"
    if goal.shortest:
        said = f"the shortest {noun} of order {wanted} or more has {slots}, and reaches {grade}"
    elif not (best.order or state.undecided) and state.covered in (0, 1):
        said = f"no {noun} of {slots} reaches first order; the best found has {grade}"
    else:
        said = f"the best {noun} {'of' if found.exhaustive else 'found with'} {slots} has {grade}"
    return f"{said}; {'' if found.exhaustive else 'not '}exhaustive"


def notes(problem: Problem, state: State, found: Outcome, checkpoint: Path | None) -> Iterator[str]:
    """What limits the result: an early stop, orders that are bounds, errors that are estimates."""
    goal = problem.goal
    if repeats := problem.ranker.alphabet.repeats:
        yield f"left out, as they act just like an earlier choice: {' '.join(repeats)}"
    if found.interrupted:
        how = f"the same command resumes from {checkpoint}"
        yield f"interrupted; {how if checkpoint else 'with `--checkpoint FILE` a search resumes'}"
    elif not state.exhaustive(goal) and goal.stops:
        yield "stopped at the limit, so these are the first found; without it, all are ranked"
    elif not state.exhaustive(goal):
        yield "it is proved that none reaches first order; of the rest, only a sample was ranked"
    elif 0 < len(state.listed(goal)) < goal.limit and (state.covered or 0) > goal.min_order:
        yield f"cycles below order {state.covered} are many, and were not ranked"
    if state.undecided:
        yield (
            "some orders are only lower bounds: the next term is within its numerical error, or "
            "out of reach"
        )
    if not any(cycle.order for cycle in found.cycles) and any(
        bound.effective and (bound.effective.seeds or bound.model.seeds)
        for bound in problem.ranker.models
    ):
        yield DRAWN
    caveats: dict[str, list[str]] = {}
    for k in sorted({cycle.order for cycle in found.cycles if cycle.order and cycle.error}):
        if caveat := problem.ranker.caveat(k):
            caveats.setdefault(caveat, []).append(str(k))
    for caveat, orders in caveats.items():
        yield f"the errors at order {' and '.join(orders)} {caveat}"
    for text in found.disputed:
        yield f"`order` judges {text} otherwise than the search did, which is then not exhaustive"
