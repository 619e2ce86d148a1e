"""Building a schedule in Python. Arguments are checked, and may be text in the language.

The compiler has checked its values already, and so calls `nodes` and `edits` directly. A builder
that is given seconds or hertz returns a stand-in for its node: see `untimed`.
"""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias, get_args

from seqlang.errors import ArgumentError, Span
from seqlang.schedule import edits, nodes, simultaneous
from seqlang.schedule.nodes import ALL, Axis, Group, Node, Pulse, Series
from seqlang.schedule.shape import Shape, ShapeLike
from seqlang.schedule.untimed import Joinable, Untimed, argument, built

_Number: TypeAlias = float | Fraction | str
_AXES = get_args(Axis)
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

    >>> int(pulse("90deg", 0, "gauss(width=0.2)", group="1", duration=2).duration)
    2
    """
    if not (isinstance(axis, str) and axis in _AXES):
        raise ArgumentError(
            f"`axis` cannot be {reprlib.repr(axis)}",
            hint='give "xy", "+z" or "-z"; `phase` sets the axis within the xy plane',
        )
    is_object = isinstance(shape, Shape)
    # With a `Shape`, a whole number is radians however large, as it is in released programs.
    numbers = (float, int) if is_object else (float,)
    given: list[Any] = [angle, phase, shape, group, axis, duration, detuning, span]
    is_plain = type(angle) in numbers and type(phase) in numbers and type(group) is Group
    if is_plain and is_object and duration is None and detuning is None:
        return _pulse(*given)
    for index, name in enumerate(("angle", "phase")):
        if type(given[index]) not in numbers:
            given[index] = argument(given[index], "angle", name)
    made: Pulse = built(
        _pulse,
        *given[:2],
        _shape(shape),
        _group(group),
        axis,
        duration
        if duration is None or type(duration) is Fraction
        else argument(duration, "time", "duration"),
        detuning if detuning is None else argument(detuning, "rate", "detuning"),
        span,
    )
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
    """The parts one after another: `A B` in the language. `a + b` does the same for two."""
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
    """The parts starting at one time: `A & B`. Shorter ones are padded, and overlaps refused."""
    if not (branches := _parts(parts, "together")):
        raise ArgumentError("`together` needs at least one part", "write `together([a, b])`")
    made: Node = built(_together, *branches)
    return made


def _together(*parts: Node) -> Node:
    return simultaneous.together(parts)


def repeated(body: Node, count: int) -> Node:
    """`body`, played `count` times: `A^count`. It stays folded, however large the count."""
    times = count if type(count) is int else argument(count, "integer", "count")
    return _edited("repeated", nodes.repeated, body, times)


def aimed(node: Node, group: Group | str) -> Node:
    """Every pulse on one group, such as "1": `A@group`. Pulses aimed elsewhere are refused."""
    return _edited("aimed", edits.aimed, node, _group(group))


def negated(node: Node) -> Node:
    """Every pulse about its opposite axis, in the same order: `!A`."""
    return _edited("negated", edits.negated, node)


def reversed_in_time(node: Node) -> Node:
    """Backwards in time, each shape too, with the axes unchanged: `A | reverse`."""
    return _edited("reversed_in_time", edits.reversed_in_time, node)


def phase_shifted(node: Node, shift: _Number) -> Node:
    """Every axis rotated about z, by radians or by text such as "90deg": `A | phase(shift)`."""
    angle = shift if type(shift) in (float, int) else argument(shift, "angle", "shift")
    return _edited("phase_shifted", edits.phase_shifted, node, angle)


def reshaped(node: Node, shape: ShapeLike) -> Node:
    """Every pulse in another shape: `A | shape(S)`. A duration that was given is kept."""
    return _edited("reshaped", edits.reshaped, node, _shape(shape))


def _edited(name: str, edit: Callable[..., Node], node: Node, *arguments: object) -> Node:
    made: Node = built(edit, require_part(node, name), *arguments)
    return made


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
