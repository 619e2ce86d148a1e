"""New schedules from old, without unfolding a repeat."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Hashable

import attrs

from seqlang import limits
from seqlang.errors import CompileError, LimitError
from seqlang.schedule import nodes
from seqlang.schedule.carrier import refuse_moving
from seqlang.schedule.nodes import ALL, Delay, Group, Node, Parallel, Pulse, Repeat, Series
from seqlang.schedule.shape import Shape
from seqlang.schedule.simultaneous import together
from seqlang.schedule.work_meter import spend

_OPERATIONS_PER_PART = 2
"""What the work meter is charged: copying a pulse takes about as long as evaluating two values."""

MOST_HELD = 2 * limits.PULSES
"""Parts that one edit may visit: the pulses and delays, and as many series around them."""


def too_many_held() -> LimitError:
    return LimitError(
        f"this schedule holds more than {limits.PULSES:,} pulses and delays",
        hint="write what recurs as a repeat, `(...)^n`, which stays folded, or use fewer levels "
        "of composites",
    )


@functools.cache
def _uncompared(cls: type) -> Callable[[Node], Hashable]:
    """Reads what `==` ignores in a pulse or delay, such as `timed`, to complete its key."""
    return operator.attrgetter("__class__", *(f.name for f in attrs.fields(cls) if not f.eq))


def rebuild(node: Node, replace: Callable[[Pulse], Node], *, backwards: bool = False) -> Node:
    """`node` with each pulse replaced, and optionally with its parts in reverse order.

    Each shared part is visited once, and equal results are shared again, so the work follows what
    a schedule holds and not what it plays.
    """
    done: dict[int, Node] = {}
    shared: dict[Hashable, Node] = {}
    held = 0

    def visit(old: Node) -> Node:
        nonlocal held
        if id(old) in done:
            return done[id(old)]
        key: Hashable
        parts: list[Node] = []
        if isinstance(old, (Pulse, Delay)):
            cls: type = type(old)
            key = (old, _uncompared(cls)(old))
        else:
            held += len(old.parts)
            if held > MOST_HELD:
                raise too_many_held()
            spend(_OPERATIONS_PER_PART * len(old.parts))
            parts = list(map(visit, old.parts))
            key = (type(old).__name__, old.length, tuple(map(id, parts)))
        if key not in shared:
            shared[key] = build(old, parts)
        done[id(old)] = shared[key]
        return shared[key]

    def build(old: Node, parts: list[Node]) -> Node:
        if isinstance(old, Pulse):
            return replace(old)
        if isinstance(old, Series):
            return Series(tuple(reversed(parts) if backwards else parts))
        if isinstance(old, Parallel):
            return together(parts)
        return nodes.repeated(parts[0], old.count) if isinstance(old, Repeat) else old

    try:
        return visit(node)
    finally:  # `visit` is in a reference cycle, which would keep these alive until a collection
        done.clear()
        shared.clear()


def negated(node: Node) -> Node:
    """`!A`: the opposite axis for each pulse, in the same order."""
    return rebuild(node, Pulse.opposite)


def reversed_in_time(node: Node) -> Node:
    """`A | reverse`: backwards in time, each shape too, with the axes unchanged."""

    def replace(old: Pulse) -> Pulse:
        # Played backwards, a phase that advanced falls back. Subtracting avoids a negative zero.
        return attrs.evolve(old, reversed=not old.reversed, carrier=0.0 - old.carrier)

    return rebuild(node, replace, backwards=True)


def phase_shifted(node: Node, shift: float) -> Node:
    """`A | phase(shift)`: every axis rotated about z."""
    return rebuild(
        node, lambda old: attrs.evolve(old, phase=old.phase + shift) if old.axis == "xy" else old
    )


def reshaped(node: Node, shape: Shape) -> Node:
    """`A | shape(S)`: every pulse in a new shape, and at its duration unless one was given."""

    def replace(old: Pulse) -> Pulse:
        given = old.duration if old.timed else None
        new = nodes.pulse(old.angle, old.phase, shape, duration=given, span=old.span)
        if new.duration != old.duration:
            refuse_moving(old, "shape")
        return attrs.evolve(old, shape=new.shape, duration=new.duration)

    return rebuild(node, replace)


def aimed(node: Node, group: Group) -> Node:
    """`A@group`: every pulse on that group. Pulses already aimed elsewhere are refused."""

    def replace(old: Pulse) -> Pulse:
        if old.group not in (ALL, group):
            raise CompileError(
                f"a pulse that is already aimed at group `{old.group}` cannot be aimed at "
                f"`{group}`",
                hint="write the inner pulses without a group, as `X` and not `X1`",
            )
        return attrs.evolve(old, group=group)

    return node if group == ALL else rebuild(node, replace)
