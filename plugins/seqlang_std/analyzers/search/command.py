"""`seqlang search`."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path

from seqlang import ArgumentError, Context, LimitError, Model, Progress, Shape, limits
from seqlang.parallel import workers
from seqlang.results.presentation import stated_seed
from seqlang_std.analyzers.order.effective import require_tolerance
from seqlang_std.analyzers.search import outcome
from seqlang_std.analyzers.search.alphabet import alphabet_of, default_choices, split_choices
from seqlang_std.analyzers.search.checkpoint import Checkpoint, fingerprint
from seqlang_std.analyzers.search.problem import Problem
from seqlang_std.analyzers.search.result import SearchResult
from seqlang_std.analyzers.search.run import SearchRun
from seqlang_std.analyzers.search.state import Goal

_LISTED, _MOST_LISTED = 10, 100_000  # cycles in the result: by default, and at most
_LONGEST, _LONGEST_BY_DEFAULT = 64, 16  # slots


def search(
    context: Context,
    progress: Progress,
    *,
    length: int | None = None,
    model: tuple[Model, ...] = (),
    shape: Shape | None = None,
    alphabet: tuple[str, ...] = (),
    simultaneous: bool = False,
    mirror: bool = False,
    min_order: int | None = None,
    limit: int | None = None,
    shortest: bool = False,
    max_order: int = 8,
    effective: Model | None = None,
    tol: float = 0.0,
    checkpoint: Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> SearchResult:
    """The best cycles of a given length, for decoupling or for an effective Hamiltonian.

    Every cycle that closes to the identity is covered. They are ranked by order, then by the size
    of the leading error, and one is listed for each symmetry class. Ctrl-C keeps what was found.

    Args:
        length: The number of slots; with `shortest`, the most to try (16 if not given).
        model: What to decouple: xxz(fields=z) if not given. Repeat it to ask for several at once.
        shape: The pulse shape: Q1 if not given.
        alphabet: What may fill a slot, such as "X1 !X1 X1&Y2 Y2(90deg) 0". If not given: plus and
            minus X and Y on each group, and the idle slot; with `effective`, also 90 degree
            pulses on all qubits.
        simultaneous: Add pulses on several groups at once to that default alphabet.
        mirror: Only cycles that read the same backwards.
        min_order: Only cycles of this order or more.
        limit: How many to list: 10 if not given. With `min_order`, stop once that many are found.
        shortest: Try ever longer cycles, until one reaches `min_order` (1 if not given).
        max_order: The highest order to establish; beyond it the answer is "at least".
        effective: The Hamiltonian that a cycle is to leave. Order K then means that H(0) is a
            positive multiple of it, and that H(1) to H(K-1) vanish.
        tol: Accept terms up to this relative size, for shapes that only nearly refocus.
        checkpoint: Keep the state of the search in this file, and resume from it if it exists.
        jobs: Run on this many local processes.
        scheduler: Run on the Dask cluster at this address.
        executor: Run on this executor.

    Example:
      seqlang search --length 4 --model ising --model "xxz(fields=z)"
    """
    if length is None and not shortest:
        raise ArgumentError("`search` needs a `length`", hint="try `--length 8`, or `--shortest`")
    goal = Goal(
        length=_LONGEST_BY_DEFAULT if length is None else length,
        min_order=int(shortest) if min_order is None else min_order,
        limit=_LISTED if limit is None else limit,
        stops=min_order is not None and limit is not None,
        mirror=mirror,
        shortest=shortest,
        max_order=max_order,
    )
    _require("length", goal.length, 1, _LONGEST)
    _require("max_order", max_order, 1, limits.ORDER - 1)
    _require("min_order", goal.min_order, 0, max_order, "; `max_order` raises that")
    _require("limit", goal.limit, 1, _MOST_LISTED)
    require_tolerance(tol, effective)
    models = model or (context.value("xxz(fields=z)", Model),)
    shape = shape or context.value("Q1", Shape)
    texts = _choices(alphabet, models, simultaneous, quarters=effective is not None)
    choices = alphabet_of(texts, shape, models, context)
    problem = Problem.of(goal, choices, models, effective, tol)
    store = Checkpoint(checkpoint, fingerprint(problem)) if checkpoint else None
    state = (store and store.load()) or problem.start(1 if shortest else goal.length)
    run = SearchRun(problem, state, progress, store.save_if_due if store else lambda state: None)
    try:
        with workers(jobs, scheduler, executor) as pool:
            run.on_change(state)
            run.finish(pool)
    except KeyboardInterrupt:
        pass
    finally:
        if store and run.state is not state:
            store.save(run.state)
    found = outcome.confirmed(problem, run.state, shape, context)
    listed = [cycle for cycle in found.cycles if cycle.order >= goal.min_order]
    result = SearchResult(
        order=found.cycles[0].order if found.cycles else None,
        exhaustive=found.exhaustive,
        sequences=tuple(cycle.text for cycle in listed),
        orders=tuple(cycle.order for cycle in listed),
        exact=tuple(cycle.exact for cycle in listed),
        errors=tuple(cycle.error for cycle in listed),
        effective=None if effective is None else str(effective),
        scale=found.cycles[0].scale if found.cycles else None,
        scales=tuple(cycle.scale for cycle in listed if cycle.scale is not None),
        nearest=found.cycles[0].text if found.cycles and not listed else None,
        length=run.state.length,
        alphabet=choices.texts,
        candidates=len(choices) ** (-(-run.state.length // 2) if mirror else run.state.length),
        classes=run.state.class_counts(goal),
        symmetries=str(problem.symmetries),
        interrupted=found.interrupted,
        notes=tuple(outcome.notes(problem, run.state, found, checkpoint)),
        verdict=outcome.verdict(goal, run.state, found),
        shape=str(shape),
        model="; ".join(map(str, models)),
        seed=stated_seed(*models),
    )
    return context.presented(result, shape, models, effective, choices.schedules)


def _require(name: str, value: int, low: int, high: int, more: str = "") -> None:
    if not low <= value <= high:
        error_type = ArgumentError if value < low or more else LimitError
        raise error_type(f"`{name}` cannot be {value:,}", hint=f"give {low} to {high:,}{more}")


def _choices(
    given: Sequence[str], models: Sequence[Model], simultaneous: bool, quarters: bool
) -> list[str]:
    if given and simultaneous:
        raise ArgumentError(
            "`simultaneous` adds to the default alphabet, and another was given",
            hint="write the simultaneous pulses into it, like X1&Y2",
        )
    listed = [choice for text in given for choice in split_choices(text)]
    return listed if given else default_choices(models, simultaneous, quarters)
