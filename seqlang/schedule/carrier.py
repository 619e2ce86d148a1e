"""Pulses on a carrier: a phase that advances steadily, through pulses and delays alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

import attrs

from seqlang import limits
from seqlang.errors import CompileError, LimitError
from seqlang.schedule.exact import simplest_fraction
from seqlang.schedule.nodes import Delay, Node, Parallel, Pulse, Repeat, Series, in_turn, repeated
from seqlang.schedule.simultaneous import together
from seqlang.schedule.work_meter import spend

__all__ = ["on_carrier", "refuse_moving"]

_OPERATIONS_PER_PART = 4  # what the work meter is charged: the exact phase costs as much as a copy
_DENOMINATORS = (10**4, 10**8, 10**12)  # the last holds a millihertz in slots of a nanosecond


def on_carrier(node: Node, frequency: float) -> Node:
    """`A | carrier(frequency)`: each phase gains `frequency` t, with t from the start of A.

    A repeat is written out until the carrier is back at its phase, and that much stays folded.
    """
    if not frequency:
        return node
    if not abs(frequency) * float(node.duration) <= limits.ANGLE:
        raise LimitError(
            f"the phase of this `carrier` passes {limits.ANGLE:g} radians, and is lost in rounding",
            hint="give the offset from the rotating frame; a bare number is in radians per slot",
        )
    per_slot = _cycles(frequency)
    done: dict[tuple[int, Fraction], Node] = {}

    def visit(old: Node, cycles: Fraction) -> Node:
        """`old`, when the carrier has this fraction of a cycle behind it at its start."""
        if isinstance(old, Delay) or not old.pulse_count:
            return old
        key = id(old), cycles
        if key not in done:
            if len(done) > 2 * limits.PULSES:  # the pulses, and as many series around them
                raise _unfolds()
            spend(_OPERATIONS_PER_PART)
            done[key] = build(old, cycles)
        return done[key]

    def successive(parts: Iterable[Node], cycles: Fraction) -> Iterator[Node]:
        for part in parts:
            yield visit(part, cycles)
            cycles = (cycles + per_slot * part.duration) % 1

    def build(old: Pulse | Series | Parallel | Repeat, cycles: Fraction) -> Node:
        if isinstance(old, Pulse):
            return _carried(old, frequency, (cycles + per_slot * old.duration / 2) % 1)
        if isinstance(old, Parallel):
            return together(visit(part, cycles) for part in old.parts)
        if isinstance(old, Series):
            spend(len(old.parts))
            return Series(tuple(successive(old.parts, cycles)))
        period = min(old.count, (per_slot * old.body.duration).denominator)
        if period > limits.PULSES:
            raise _unfolds()
        copies = tuple(successive([old.body] * period, cycles))
        whole, left = divmod(old.count, period)
        return in_turn([repeated(in_turn(copies), whole), *copies[:left]])

    try:
        return visit(node, Fraction(0))
    finally:  # `visit` is in a reference cycle, which would keep these alive until a collection
        done.clear()


def _cycles(frequency: float) -> Fraction:
    """The cycles in a slot, without the rounding that 2 pi has left in a frequency in hertz."""
    cycles = frequency / math.tau
    return min(
        (simplest_fraction(cycles, denominator) for denominator in _DENOMINATORS),
        key=lambda fraction: fraction.denominator,
    )


def _carried(old: Pulse, frequency: float, cycles: Fraction) -> Pulse:
    """The pulse on a carrier that has this fraction of a cycle behind it at the pulse's middle."""
    if old.axis == "xy":
        return attrs.evolve(
            old, phase=old.phase + math.tau * cycles, carrier=old.carrier + frequency
        )
    if old.shape.axes != "x":
        raise CompileError(
            f"`carrier` cannot turn a pulse about z in the shape `{old.shape}`, which has several "
            "axes",
            hint="give that pulse a shape with one axis, as in `Z(shape=rect)`",
            span=old.span,
        )
    return old


def _unfolds() -> LimitError:
    return LimitError(
        f"`carrier` gives more than {limits.PULSES:,} pulses a phase of their own",
        hint="use fewer repeats, or let a few of them last a whole number of the carrier's cycles, "
        "which keeps them folded",
    )


def refuse_moving(pulse: Pulse, transform: str) -> None:
    """Raise if a pulse that `transform` would move in time has its phase from a carrier."""
    if pulse.carrier:
        raise CompileError(
            f"`{transform}` would move pulses that are on a `carrier`, and leave them out of phase",
            hint=f"put the carrier last, as in `A | {transform}(...) | carrier(f)`",
        )
