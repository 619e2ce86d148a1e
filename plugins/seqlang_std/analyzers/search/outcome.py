"""The finds of a search, confirmed from their printed text, and what may be said about them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import attrs

from seqlang import Context, Shape
from seqlang_std.analyzers.search.problem import Problem
from seqlang_std.analyzers.search.state import Goal, State


@attrs.frozen
class Cycle:
    text: str
    order: int
    exact: bool
    error: float


@attrs.frozen
class Outcome:
    """`cycles` are best first. `disputed` are those on which `order` overruled the search."""

    cycles: tuple[Cycle, ...]
    disputed: tuple[str, ...]
    interrupted: bool
    exhaustive: bool


def confirmed(problem: Problem, state: State, shape: Shape, context: Context) -> Outcome:
    """Compile each find as a user would, and ask the `order` analyzer."""
    goal, judge = problem.goal, problem.judge
    cycles, disputed, interrupted = [], [], not state.finished
    try:
        for find in state.listed(goal) or state.finds[:1]:
            text, expected = judge.alphabet.text(find.word), min(find.order, goal.max_order)
            schedule = context.compile(text, shape=shape)
            results = [
                context.analyze("order", schedule, model=subject.model, max_order=expected)
                for subject in judge.subjects
            ]
            order, exact = min(r.order for r in results), any(r.exact for r in results)
            closed = all(result.identity for result in results)
            if order != expected or not closed:
                disputed.append(text)
            if closed:
                cycles.append(Cycle(text, order, exact, find.error if order == expected else 0.0))
    except KeyboardInterrupt:
        interrupted = True
    cycles.sort(key=lambda cycle: -cycle.order)
    exhaustive = state.exhaustive(goal) and not (interrupted or disputed or state.undecided)
    return Outcome(tuple(cycles), tuple(disputed), interrupted, exhaustive)


def classes(goal: Goal, state: State) -> dict[int, int]:
    counts: Counter[int] = Counter()
    for order, count in sorted(state.classes.items(), reverse=True):
        counts[min(order, goal.max_order)] += count
    return dict(counts)


def verdict(goal: Goal, state: State, found: Outcome) -> str:
    kind = "mirror-symmetric cycle" if goal.mirror else "cycle"
    slots = f"{state.length} slot{'s' * (state.length != 1)}"
    best = found.cycles[0] if found.cycles else None
    if best is None or best.order < goal.least:
        if not found.exhaustive:
            wanted = f" of order {goal.least} or more" * bool(goal.least)
            return f"no {kind}{wanted} was found; not exhaustive"
        span = f"up to {slots}" if goal.shortest else slots
        if not goal.least or not (best or goal.shortest):
            return f"no {kind} of {span} closes to the identity; exhaustive"
        return f"no {kind} of {span} reaches order {goal.least}; exhaustive"
    order = f"order {'' if best.exact else 'at least '}{best.order}"
    if goal.shortest:
        said = f"the shortest {kind} of order {goal.least} or more has {slots}, and reaches {order}"
    elif not (best.order or state.undecided) and state.covered in (0, 1):
        said = f"no {kind} of {slots} reaches first order; the best found has {order}"
    else:
        said = f"the best {kind} {'of' if found.exhaustive else 'found with'} {slots} has {order}"
    return f"{said}; {'' if found.exhaustive else 'not '}exhaustive"


def notes(problem: Problem, state: State, found: Outcome, checkpoint: Path | None) -> Iterator[str]:
    goal = problem.goal
    if repeats := problem.judge.alphabet.repeats:
        yield f"left out, as they act just like an earlier letter: {' '.join(repeats)}"
    if found.interrupted:
        how = f"the same command resumes from {checkpoint}"
        yield f"interrupted; {how if checkpoint else 'with `--checkpoint FILE` a search resumes'}"
    elif not state.exhaustive(goal) and goal.stops:
        yield "stopped at the limit, so these are the first found; without it, all are ranked"
    elif not state.exhaustive(goal):
        yield "it is proved that none reaches first order; of the rest, only a sample was ranked"
    elif 0 < len(state.listed(goal)) < goal.keep and (state.covered or 0) > goal.least:
        yield f"cycles below order {state.covered} are many, and were not ranked"
    if state.undecided:
        yield "some orders are only lower bounds: the next term is in its noise, or out of reach"
    caveats: dict[str, list[str]] = {}
    for order in sorted({cycle.order for cycle in found.cycles if cycle.order and cycle.error}):
        if caveat := problem.judge.caveat(order):
            caveats.setdefault(caveat, []).append(str(order))
    for caveat, orders in caveats.items():
        yield f"the errors at order {' and '.join(orders)} {caveat}"
    for text in found.disputed:
        yield f"`order` judges {text} otherwise than the search did, which is then not exhaustive"
