"""Carrying a state through a timeline, and looking at it on the way, with repeats left folded."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, Protocol

import attrs

from seqlang import limits
from seqlang.control.timeline import Step, Timeline
from seqlang.errors import LimitError
from seqlang.numerics.arrays import EPS, Real

__all__ = ["part_of"]

# A product of small matrices takes as long as this many multiplications, however small they are.
_OVERHEAD = 1e5


def part_of(step: Step, start: float, stop: float) -> Step:
    """The step from the fraction `start` of its duration to the fraction `stop`.

    Args:
        step: A step that takes time.
        start: From 0 to 1.
        stop: From `start` to 1.

    Returns:
        A step with that share of the duration, and those parts of the pulses.
    """
    if (start, stop) == (0, 1):
        return step
    drives = tuple(
        attrs.evolve(d, start=d.start + start * span, stop=d.stop - (1 - stop) * span)
        for d in step.drives
        for span in [d.stop - d.start]
    )
    return attrs.evolve(step, duration=(stop - start) * step.duration, drives=drives)


class Stepper(Protocol):
    """Takes a state, which is an array of columns, across one step."""

    def advanced(self, step: Step, state: Any) -> tuple[Any, float]:
        """The state after the step, and the error that the step adds."""


@attrs.frozen(eq=False)
class Propagator:
    """A matrix, or only its diagonal, with its error. An earlier error is left times `memory`."""

    matrix: Any
    error: float
    memory: float = 1.0

    def on(self, other: Any) -> Any:
        """The product with a state or with an earlier matrix."""
        if other.ndim == 1:
            return self.matrix * other
        return self.matrix[:, None] * other if self.matrix.ndim == 1 else self.matrix @ other


class Matrices:
    """A stepper that forms the matrix of each step, so that repeats can be composed by squaring."""

    def propagator(self, step: Step) -> Propagator:
        raise NotImplementedError

    def then(self, earlier: Propagator, later: Propagator) -> Propagator:
        """Two stretches in turn."""
        error = later.error + later.memory * earlier.error + 2 * EPS
        return Propagator(later.on(earlier.matrix), error)

    def advanced(self, step: Step, state: Any) -> tuple[Any, float]:
        found = self.propagator(step)
        return found.on(state), found.error


def states_at(
    timeline: Timeline,
    stepper: Stepper,
    state: Any,
    times: Real,
    progress: Callable[[int, int], None],
) -> Iterator[tuple[Any, float]]:
    """The state at each of the ascending `times`, with its error. A delta pulse there has acted."""
    count = len(timeline.steps)
    durations, lengths = [step.duration for step in timeline.steps], [1] * count
    for earlier, later in timeline.products:
        durations.append(durations[earlier] + durations[later])
        lengths.append(lengths[earlier] + lengths[later])
    folded = _folded(timeline, stepper, state) if isinstance(stepper, Matrices) else {}
    waiting, slack = times.tolist()[::-1], 4 * EPS * durations[-1]
    pending, error, done = [(len(durations) - 1, 0.0)], 0.0, 0
    while pending:
        item, start = pending.pop()
        end = start + durations[item] - slack
        if item in folded and not (waiting and waiting[-1] < end):
            state, error = folded[item].on(state), folded[item].memory * error + folded[item].error
        elif item >= count:
            earlier, later = timeline.products[item - count]
            pending += [(later, start + durations[earlier]), (earlier, start)]
            continue
        else:
            step, reached = timeline.steps[item], 0.0
            while waiting and waiting[-1] < end:
                if (passed := waiting.pop() - start) > reached * step.duration + slack:
                    part = part_of(step, reached, reached := passed / step.duration)
                    state, added = stepper.advanced(part, state)
                    error += added
                yield state, error
            state, added = stepper.advanced(part_of(step, reached, 1.0), state)
            error += added
        done += lengths[item]
        if len(times) > 1:
            progress(len(times) - len(waiting), len(times))
        elif not folded:
            progress(done, lengths[-1])
    for _ in waiting:
        yield state, error


def _folded(timeline: Timeline, stepper: Matrices, state: Any) -> dict[int, Propagator]:
    """The matrices of those items that are played so often that forming them saves work."""
    count, (size, columns) = len(timeline.steps), state.shape
    uses = [0] * (count + len(timeline.products) - 1) + [1]
    for item in reversed(range(count, len(uses))):
        for part in timeline.products[item - count]:
            uses[part] += uses[item]
    worth = max(1.0, (size**3 + _OVERHEAD) / (size**2 * columns + _OVERHEAD))
    items = [item for item, used in enumerate(uses) if used > worth]
    if len(items) * size**2 > limits.MATRIX_ENTRIES:
        raise LimitError(
            f"folding these repeats would hold {len(items):,} matrices of {size:,} rows",
            hint="use fewer qubits, or a shorter cycle",
        )
    found: dict[int, Propagator] = {}
    for item in items:
        if item < count:
            found[item] = stepper.propagator(timeline.steps[item])
        else:
            earlier, later = timeline.products[item - count]
            found[item] = stepper.then(found[earlier], found[later])
    return found
