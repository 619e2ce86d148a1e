"""Parts that are given in seconds or hertz, and wait for the `tau` of their schedule.

Every node is in slots. So `Delay("100ns")` is an `Untimed` stand-in, and so is whatever is built
from it. `Schedule(part, tau=...)` then makes the real nodes, as a `tau` line does for a source.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NoReturn, Self, cast

import attrs

from seqlang import limits
from seqlang.errors import CompileError, LimitError
from seqlang.schedule.language import LANGUAGE, Kind

if TYPE_CHECKING:
    from seqlang.schedule.nodes import Node

GIVE_TAU = 'give the schedule its slot length, as in `Schedule(part, tau="20ns")`'
_OF_NODES = ("duration", "pulse_count", "groups", "parts", "angle", "phase", "shape", "group")


class Joinable:
    """A part of a schedule. `a + b` plays two in turn."""

    __slots__ = ()

    def __add__(self, other: Joinable) -> Node:
        from seqlang.schedule.builders import joined

        return joined(self, other) if isinstance(other, Joinable) else NotImplemented

    def __radd__(self, other: int) -> Self:
        return self if is_start_of_sum(other) else NotImplemented


def is_start_of_sum(value: object) -> bool:
    """Whether this is the 0 from which Python's `sum` starts."""
    return type(value) is int and value == 0


class MayWaitForTau(Joinable):
    """The base of `Delay`, which gives a stand-in when its duration is in seconds."""

    __slots__ = ()

    def __new__(cls, duration: object = None, *_: object, **__: object) -> Self:
        if isinstance(duration, str) and LANGUAGE.needs_tau(duration, "time", "duration"):
            return cast(Self, built(cls, Unread(duration, "time", "duration")))
        return object.__new__(cls)


@attrs.frozen
class Unread:
    """The argument `name` of a builder, whose `text` has another value for each `tau`."""

    text: str
    kind: Kind
    name: str

    def at(self, tau: Fraction | None) -> Any:
        return LANGUAGE.read(self.text, self.kind, self.name, tau)


@attrs.frozen(repr=False, cache_hash=True)
class Untimed(Joinable):
    """The node that `build(*arguments)` gives, once the arguments that wait have their values.

    Attributes:
        cause: The first text that needs `tau`, for messages.
        depth: The levels of stand-ins within it.
    """

    build: Callable[..., Node]
    arguments: tuple[object, ...]
    cause: str
    depth: int

    def at(self, tau: Fraction | None, done: dict[int, Node] | None = None) -> Node:
        """The node for `tau` seconds in a slot. A shared part is built once, and kept in `done`."""
        done = {} if done is None else done
        if id(self) not in done:
            values = list(self.arguments)
            for index, given in enumerate(values):
                if isinstance(given, Untimed):
                    values[index] = given.at(tau, done)
                elif isinstance(given, Unread):
                    values[index] = given.at(tau)
            done[id(self)] = self.build(*values)
        return done[id(self)]

    def __getattr__(self, name: str) -> NoReturn:
        if name not in _OF_NODES:
            raise AttributeError(name)
        raise CompileError(
            f"a part with `{self.cause}` has no `{name}` until the length of a slot is set",
            hint=GIVE_TAU,
        )

    def __repr__(self) -> str:
        return f"<a part of a schedule that needs tau, for {self.cause}>"


def argument(given: object, kind: Kind, name: str) -> Any:
    """The value of a builder's argument, or an `Unread` if that depends on `tau`."""
    if isinstance(given, str) and LANGUAGE.needs_tau(given, kind, name):
        return Unread(given, kind, name)
    return LANGUAGE.read(given, kind, name, None)


def built(build: Callable[..., Any], *arguments: object) -> Any:
    """`build(*arguments)`, or a stand-in for it if an argument waits for `tau`."""
    waiting = [given for given in arguments if isinstance(given, (Untimed, Unread))]
    if not waiting:
        return build(*arguments)
    depth = max((given.depth + 1 for given in waiting if isinstance(given, Untimed)), default=0)
    if depth > limits.SCHEDULE_DEPTH:
        raise LimitError(
            f"this part is built in more than {limits.SCHEDULE_DEPTH} nested steps",
            hint="collect the parts in a list, and join them with one `in_turn`",
        )
    first = waiting[0]
    return Untimed(
        build, arguments, first.text if isinstance(first, Unread) else first.cause, depth
    )
