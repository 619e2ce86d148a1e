"""Keeping a compilation finite: its work is counted as it runs, and that of loops is forecast."""

from __future__ import annotations

import contextlib
import gc
import operator
import sys
from collections.abc import Iterator

import attrs

from seqlang import limits
from seqlang.compiler.scope import Defined
from seqlang.errors import LimitError
from seqlang.process_settings import shared_by_threads

_STEPS, _PULSES, _OPERATIONS = range(3)
_COUNTED = ("loop turns and calls", "separate pulses and delays", "operations")

_CHECKS = 1000
"""A counter is checked each time that it grows by 1/1000 of its limit."""

_SAMPLE = 200
"""A loop enters the forecast once it has used 1/200 of a limit."""

_FRAMES_PER_CALL = 50
"""Python frames that one call in the language may take, with the brackets around it."""

_ALLOCATIONS_PER_COLLECTION = 100_000
"""Each collection scans the growing tree, so frequent ones make a long source superlinear."""


@attrs.define(eq=False)
class _Loop:
    """A running loop. Work is given as (steps, pulses, operations).

    Attributes:
        count: Its iterations in all.
        before: The work that was done before it began.
        calls: The depth of calls at which it stands.
        costliest: The work of its costliest call. That is left out of the forecast, since results
            are cached and it may not recur.
        begun: The iterations begun so far.
    """

    count: int
    before: tuple[int, ...]
    calls: int
    costliest: tuple[int, ...] = (0, 0, 0)
    begun: int = 0


class Budget:
    """The work done by one compilation."""

    def __init__(self) -> None:
        self._most = (limits.STEPS, limits.PULSES, limits.OPERATIONS)
        self._used = [0, 0, 0]
        self._due = [most // _CHECKS for most in self._most]
        self._loops: list[_Loop] = []
        self._recursions = 0
        self._calls: list[Defined] = []
        self._before_calls: list[tuple[int, ...]] = []

    @property
    def operations(self) -> int:
        """Those counted so far."""
        return self._used[_OPERATIONS]

    def operate(self, count: int = 1) -> None:
        """Count values that are worked out, and parts of a schedule that an edit visits."""
        self._used[_OPERATIONS] += count
        if self._used[_OPERATIONS] >= self._due[_OPERATIONS]:
            self._check(_OPERATIONS)

    def make_pulse(self) -> None:
        self._used[_PULSES] += 1
        if self._used[_PULSES] >= self._due[_PULSES]:
            self._check(_PULSES)

    def iterations(self, count: int) -> Iterator[int]:
        """The iterations of a loop or the stages of a pipe, counted before the first one runs."""
        self._take_steps(count)
        loop = _Loop(count, tuple(self._used), len(self._calls))
        self._loops.append(loop)
        try:
            for index in range(count):
                loop.begun += 1
                yield index
        finally:
            self._loops.remove(loop)

    def _take_steps(self, count: int) -> None:
        self._used[_STEPS] += count
        if self._used[_STEPS] >= self._due[_STEPS]:
            self._check(_STEPS)

    def _check(self, counter: int) -> None:
        """Refuse as soon as the running loops are forecast to pass the limit.

        A loop is assumed to go on at half of its average cost so far, since later iterations may be
        cheaper, as in a triangular loop. A call that is still running is not part of that average.
        """
        used, most = self._used[counter], self._most[counter]
        self._due[counter] = min(used + most // _CHECKS, most + 1)
        forecast = 0
        for loop in self._loops:
            calling = loop.calls < len(self._calls)
            settled = self._before_calls[loop.calls][counter] if calling else used
            inside = settled - loop.before[counter] - loop.costliest[counter]
            if inside > most // _SAMPLE:
                forecast += inside * (loop.count - loop.begun) // (2 * loop.begun)
        if used + forecast > most:
            raise LimitError(
                f"this takes more than {most:,} {_COUNTED[counter]} to compile",
                hint="write what recurs as a repeat, `(...)^n`, which stays folded",
            )

    @contextlib.contextmanager
    def calling(self, defined: Defined) -> Iterator[None]:
        """Count a call, for as long as it lasts."""
        self._take_steps(1)
        self._recursions += defined in self._calls
        if len(self._calls) >= limits.NESTING:
            raise self._too_deep(defined)
        if self._recursions > limits.RECURSIONS:
            raise LimitError(
                f"the recursion of `{defined.syntax.name}` makes more than "
                f"{limits.RECURSIONS:,} different calls",
                hint="go fewer levels deep, or use a `for` loop",
            )
        self._before_calls.append(tuple(self._used))
        self._calls.append(defined)
        try:
            yield
        finally:
            self._calls.pop()
            before = self._before_calls.pop()
            for loop in self._loops:
                if loop.calls == len(self._calls):
                    cost = map(operator.sub, self._used, before)
                    loop.costliest = tuple(map(max, loop.costliest, cost))

    def _too_deep(self, defined: Defined) -> LimitError:
        """The error for calls that nest too deep. Of a recursion, it names the last six calls."""
        if all(call.syntax is not defined.syntax for call in self._calls):
            return LimitError(
                f"definitions use one another more than {limits.NESTING} deep",
                hint="write the value as one formula, or use a `for` loop",
            )
        cycle = dict.fromkeys(call.syntax.name for call in self._calls[-6:])
        return LimitError(
            f"recursion does not end: calls of `{'`, `'.join(cycle)}` go more than "
            f"{limits.NESTING} deep",
            hint=f"`{defined.syntax.name}` needs a case that stops, as in `if n > 0 {{ ... }}`"
            if defined.syntax.parameters
            else f"within its own definition `{defined.syntax.name}` is itself; use another name",
        )


@shared_by_threads
@contextlib.contextmanager
def _room_to_compile() -> Iterator[None]:
    """A deeper stack and rarer collections. What other code sets in the meantime is kept."""
    limit, thresholds = sys.getrecursionlimit(), gc.get_threshold()
    deeper = max(limit, _FRAMES_PER_CALL * limits.NESTING)
    rarer = (thresholds[0] and _ALLOCATIONS_PER_COLLECTION, *thresholds[1:])
    sys.setrecursionlimit(deeper)
    gc.set_threshold(*rarer)
    try:
        yield
    finally:
        if gc.get_threshold() == rarer:
            gc.set_threshold(*thresholds)
        if sys.getrecursionlimit() == deeper:
            sys.setrecursionlimit(limit)


@contextlib.contextmanager
def deep_stack() -> Iterator[None]:
    """Room on Python's stack for `limits.NESTING` calls."""
    try:
        with _room_to_compile:
            yield
    except RecursionError:
        raise LimitError(
            "brackets and calls together are nested too deep",
            hint="use a `for` loop or a repeat in place of deep recursion",
        ) from None
