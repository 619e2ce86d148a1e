"""Building a schedule in Python. Arguments are checked, and may be text in the language.

The compiler has checked its values already, and so calls `nodes` and `edits` directly. A builder
that is given seconds or hertz returns a stand-in for its node: see `untimed`.
"""

from __future__ import annotations

import functools
import reprlib
import sys
from collections.abc import Callable, Iterable
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeAlias

from seqlang.errors import ArgumentError, CompileError, Span
from seqlang.schedule import edits, nodes, simultaneous
from seqlang.schedule.nodes import ALL, Axis, Group, Node, Pulse, Series
from seqlang.schedule.shape import Shape, ShapeLike
from seqlang.schedule.untimed import Joinable, Unread, Untimed, argument, built

_Number: TypeAlias = float | Fraction | str
_LARGEST = sys.float_info.max
_MOST_SPLICED = 1000  # `+` keeps a longer series whole, so that `a + a` never copies much


def pulse(
    angle: _Number,
    phase: _Number,
    shape: ShapeLike,
    *,
    group: Group | str = ALL,
    axis: Axis = "xy",
    duration: _Number | None = None,
    detuning: _Number | None = None,
    span: Span | None = None,
) -> Pulse:
    """One pulse: `R(angle, phase)` in the language.

    Numbers are in radians and slots. Text is read as in the language, and its seconds and hertz
    wait for the `tau` of the `Schedule` that the pulse goes into.

    Args:
        angle: The rotation, such as `pi` or "90deg". A negative one is about the opposite axis.
        phase: The axis in the xy plane: 0 is x, and "90deg" is y.
        shape: A `Shape`, or anything that `seqlang.shape` takes, such as "Q1".
        group: The qubits: "all", a group of the model such as "1", or "sites(0, 3)".
        axis: "+z" or "-z" for a pulse about z.
        duration: Its length, such as "40ns", in place of the shape's own.
        detuning: Adds (detuning/2) Z while it plays.
        span: The place in a source to which errors point.

    Returns:
        A part of a schedule.

    >>> int(pulse("90deg", 0, "gauss(width=0.2)", group="1", duration=2).duration)
    2
    """
    if not (isinstance(axis, str) and axis in nodes.AXES):
        raise ArgumentError(
            f"`axis` cannot be {reprlib.repr(axis)}",
            hint='give "xy", "+z" or "-z"; `phase` sets the axis within the xy plane',
        )
    is_object = isinstance(shape, Shape)
    given: tuple[Any, ...] = (
        _angle(angle, "angle", is_object),
        _angle(phase, "phase", is_object),
        _shape(shape),
        _group(group),
        axis,
        duration if duration is None else _time(duration),
        detuning if detuning is None else argument(detuning, "rate", "detuning"),
        span,
    )
    made: Pulse = _pulse(*given) if Unread not in map(type, given) else built(_pulse, *given)
    return made


def _pulse(
    angle: float,
    phase: float,
    shape: Shape,
    group: Group,
    axis: Axis,
    duration: Fraction | None,
    detuning: float | None,
    span: Span | None,
) -> Pulse:
    made = nodes.pulse(angle, phase, shape, group=group, axis=axis, duration=duration, span=span)
    return nodes.detuned(made, detuning) if detuning else made


def in_turn(parts: Iterable[Node]) -> Node:
    """The parts one after another: `A B` in the language. `a + b` does the same for two.

    Args:
        parts: Pulses, delays, or anything built from them, in playing order.

    Returns:
        One part, which lasts as long as all of them together.
    """
    held = _parts(parts, "in_turn")
    return built(_in_turn, *held) if Untimed in map(type, held) else nodes.in_turn(held)


def _in_turn(*parts: Node) -> Node:
    return nodes.in_turn(parts)


def joined(first: Joinable, second: Joinable) -> Node:
    """`first + second`. Series are spliced, so that a long sum is no deeper than a short one."""
    parts: list[object] = []
    for part in (first, second):
        is_sum = isinstance(part, Untimed) and part.build is _spliced
        inner = part.arguments if isinstance(part, Untimed) and is_sum else (part,)
        parts += inner if len(inner) < _MOST_SPLICED else (part,)
    made: Node = built(_spliced, *parts)
    return made


def _spliced(*parts: Node) -> Node:
    short = (x.parts if type(x) is Series and len(x.parts) < _MOST_SPLICED else (x,) for x in parts)
    return nodes.in_turn(part for inner in short for part in inner)


def together(parts: Iterable[Node]) -> Node:
    """The parts starting at one time: `A & B` in the language.

    Args:
        parts: One or more parts. Two that drive one qubit at one time are refused.

    Returns:
        One part, which lasts as long as the longest. The others end with idle time.
    """
    if not (branches := _parts(parts, "together")):
        raise ArgumentError("`together` needs at least one part", "write `together([a, b])`")
    made: Node = built(_together, *branches)
    return made


def _together(*parts: Node) -> Node:
    return simultaneous.together(parts)


def repeated(body: Node, count: int) -> Node:
    """A part several times over: `A^count` in the language.

    Args:
        body: A pulse, a delay, or anything built from them.
        count: How often it is played, from 0.

    Returns:
        One part, which holds `body` only once however large the count.
    """
    times = count if type(count) is int else argument(count, "integer", "count")
    times = times if isinstance(times, Unread) else nodes.checked_count(times)
    return _edited("repeated", nodes.repeated, body, times)


def aimed(node: Node, group: Group | str) -> Node:
    """Every pulse on one group of qubits: `A@group` in the language.

    Args:
        node: A part. Pulses that are already aimed at another group are refused.
        group: A group of the model such as "1", listed sites such as "sites(0, 3)", or a `Group`.

    Returns:
        A new part with the same timing.
    """
    return _edited("aimed", edits.aimed, node, _group(group))


def negated(node: Node) -> Node:
    """Every pulse about its opposite axis: `!A` in the language.

    Args:
        node: A pulse, a delay, or anything built from them.

    Returns:
        A new part with the same order and timing.
    """
    return _edited("negated", edits.negated, node)


def reversed_in_time(node: Node) -> Node:
    """A part backwards in time, each shape too: `A | reverse` in the language.

    Args:
        node: A pulse, a delay, or anything built from them.

    Returns:
        A new part with the same axes.
    """
    return _edited("reversed_in_time", edits.reversed_in_time, node)


def phase_shifted(node: Node, shift: _Number) -> Node:
    """Every axis rotated about z: `A | phase(shift)` in the language.

    Args:
        node: A pulse, a delay, or anything built from them.
        shift: Radians, or text such as "90deg".

    Returns:
        A new part with the same timing.
    """
    return _edited("phase_shifted", edits.phase_shifted, node, _angle(shift, "shift", True))


def reshaped(node: Node, shape: ShapeLike) -> Node:
    """Every pulse in another shape: `A | shape(S)` in the language.

    Args:
        node: A pulse, a delay, or anything built from them.
        shape: A `Shape`, or anything that `seqlang.shape` takes.

    Returns:
        A new part. A pulse keeps a duration that it was given, and otherwise takes the shape's.
    """
    return _edited("reshaped", edits.reshaped, node, _shape(shape))


def rebuild(node: Node, replace: Callable[[Pulse], Node], *, backwards: bool = False) -> Node:
    """A part with each pulse replaced. Repeats stay folded.

    Args:
        node: A pulse, a delay, or anything built from them.
        replace: Gives the part, in slots, that takes the place of a pulse. It is called once for
            equal pulses.
        backwards: Whether the parts are also put in reverse order.

    Returns:
        A new part.
    """
    if not callable(replace):
        raise ArgumentError("`replace` must be a function", "it takes a pulse, and returns a part")

    def checked(old: Pulse) -> Node:
        new = require_part(replace(old), "rebuild")
        return new.at(None) if isinstance(new, Untimed) else new

    edit = functools.partial(edits.rebuild, replace=checked, backwards=backwards)
    return _edited("rebuild", edit, node)


def _edited(name: str, edit: Callable[..., Node], node: Node, *arguments: object) -> Node:
    made: Node = built(edit, require_part(node, name), *arguments)
    return made


def _angle(given: Any, name: str, takes_whole: bool) -> Any:
    """The language refuses a bare 90, as probably degrees. Released calls take it as radians."""
    if isinstance(given, float) or (takes_whole and _is_whole(given)):
        if not abs(given) < _LARGEST:
            raise CompileError(f"`{name}` must be a finite number", "check the arithmetic")
        return float(given)
    return argument(given, "angle", name)


def _is_whole(given: object) -> bool:
    return type(given) is int or (isinstance(given, Integral) and not isinstance(given, bool))


def _time(given: object) -> Any:
    return given if type(given) is Fraction else argument(given, "time", "duration")


def _shape(given: object) -> Any:
    return given if isinstance(given, Shape) else argument(given, "shape", "shape")


def _group(given: object) -> Any:
    """A number is refused, since it might be a group of the model or a site."""
    if isinstance(given, Group):
        return given
    if not isinstance(given, str):
        raise ArgumentError(
            f"`group` must be text or a `Group`, not {reprlib.repr(given)}",
            hint='write "1" for group 1 of the model, or "sites(1)" for the qubit with that number',
        )
    return argument(given, "group", "group")


def _parts(parts: Iterable[Node], name: str) -> tuple[Node, ...]:
    if isinstance(parts, str) or not hasattr(parts, "__iter__"):
        raise ArgumentError(
            f"`{name}` takes a list of parts, not a {type(parts).__name__}",
            hint=f"write `{name}([a, b])`",
        )
    held = tuple(parts)
    for part in held:
        if not isinstance(part, Joinable):
            require_part(part, name)
    return held


def require_part(given: Node, name: str) -> Node:
    """Refuse what is no pulse, no delay and nothing built from them, as an argument of `name`."""
    if isinstance(given, Joinable):
        return given
    hint = "make parts with `pulse` and `Delay`, and join them with `+` or `in_turn([a, b])`"
    if isinstance(given, str):
        hint = "`seqlang.compile(text)` makes a schedule from text"
    elif hasattr(given, "root"):
        hint = "schedules join with `+`, which keeps `tau` and the model; `.root` is in slots"
    raise ArgumentError(f"`{name}` takes pulses and delays, not a {type(given).__name__}", hint)
