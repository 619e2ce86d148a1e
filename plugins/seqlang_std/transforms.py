"""What may follow a `|`."""

from __future__ import annotations

from collections.abc import Callable

import attrs

import seqlang
from seqlang import Angle, Composite, Node, Pulse, Rate, Shape, Time
from seqlang.schedule.carrier import on_carrier, refuse_moving

_ROTATION = ("angle", "phase", "axis", "group", "reversed", "negated")
_SET_BY_COMPOSITE = (*_ROTATION, "shape", "duration", "timed", "span", "carrier")
"""The fields that a composite gives its pulses. Any other comes from the pulse that it replaces."""


def reverse(sequence: Node) -> Node:
    """The sequence backwards in time, with its axes unchanged."""
    return seqlang.reversed_in_time(sequence)


def mirror(sequence: Node) -> Node:
    """The sequence, and then the sequence backwards."""
    return seqlang.in_turn([sequence, reverse(sequence)])


def invert(sequence: Node) -> Node:
    """The inverse: backwards in time, about the opposite axes."""
    return seqlang.negated(reverse(sequence))


def phase(sequence: Node, shift: Angle) -> Node:
    """Every phase shifted.

    Args:
        shift: The angle added to each phase.
    """
    return seqlang.phase_shifted(sequence, shift)


def carrier(sequence: Node, frequency: Rate) -> Node:
    """Each phase advanced by frequency times t, from the start of the sequence and during pulses.

    Args:
        frequency: The offset with which the pulses are then resonant.
    """
    return on_carrier(sequence, frequency)


def repeat(sequence: Node, count: int) -> Node:
    """The sequence several times over.

    Args:
        count: How many times.
    """
    return seqlang.repeated(sequence, count)


def shape(sequence: Node, shape: Shape) -> Node:
    """Every pulse in another shape.

    Args:
        shape: The new shape.
    """
    return seqlang.reshaped(sequence, shape)


def spaced(sequence: Node, gap: Time) -> Node:
    """Delays gap/2, gap, ..., gap, gap/2 around the pulses.

    Args:
        gap: The idle time added between one pulse and the next.
    """
    if gap < 0:
        raise seqlang.ArgumentError(
            f"a gap cannot be negative, and this one is {float(gap):.6g} slots",
            hint="if the pulses do not fit, allow more time or use shorter pulses",
        )
    half = seqlang.Delay(gap / 2)

    def replace(old: Pulse) -> Node:
        if gap:
            refuse_moving(old, "spaced")
        return seqlang.in_turn([half, old, half])

    return seqlang.rebuild(sequence, replace)


def composite(sequence: Node, composite: Composite) -> Node:
    """Each pulse replaced by a composite at its angle, phase, group and shape.

    Args:
        composite: A definition that takes an angle, such as BB1.
    """

    def replace(old: Pulse) -> Node:
        if old.axis != "xy":
            raise seqlang.CompileError(
                "a composite cannot replace a pulse about z",
                hint="make the z rotation from pulses in the xy plane, such as `X Y`",
                span=old.span,
            )
        refuse_moving(old, "composite")
        new = composite(old.angle, old.shape)
        others = [f for f in attrs.fields(type(old)) if f.init and f.name not in _SET_BY_COMPOSITE]
        if any(getattr(old, field.name) != field.default for field in others):
            new = seqlang.rebuild(new, lambda part: _inheriting(part, old))
        if old.timed:
            new = seqlang.rebuild(new, lambda part: part if part.timed else _timed(part, old))
        return seqlang.aimed(seqlang.phase_shifted(new, old.phase), old.group)

    return seqlang.rebuild(sequence, replace)


def _inheriting(part: Pulse, whole: Pulse) -> Pulse:
    """A pulse of a composite, with the remaining fields of the pulse that it replaces."""
    if whole.detuning and part.axis != "xy":
        raise seqlang.CompileError(
            "a composite with a pulse about z cannot replace a pulse that has a `detuning`",
            hint="use a composite of pulses in the xy plane",
            span=whole.span,
        )
    own = {name: getattr(part, name) for name in _SET_BY_COMPOSITE}
    return attrs.evolve(whole, **own, detuning=whole.detuning + part.detuning)


def _timed(part: Pulse, whole: Pulse) -> Pulse:
    """A pulse of a composite, at the duration that was given to the pulse that it replaces."""
    if part.duration != whole.duration:
        refuse_moving(part, "composite")
    shape = part.shape.lasting(whole.duration)
    timed = attrs.evolve(part, shape=shape, duration=whole.duration, timed=True)
    # A pulse that its shape cannot play anyway is refused later, unless it gets another shape.
    if (error := _refusal(timed)) and not (_refusal(part) or _refusal(whole)):
        raise error.at(whole.span)
    return timed


def _refusal(pulse: Pulse) -> seqlang.SeqlangError | None:
    """Why the shape of a pulse cannot play its angle or its duration, if it cannot."""
    try:
        duration = pulse.duration if pulse.timed else None
        seqlang.pulse(pulse.angle, pulse.phase, pulse.shape, duration=duration)
    except seqlang.SeqlangError as error:
        return error
    return None


TRANSFORMS: dict[str, Callable[..., Node]] = {
    transform.__name__: transform
    for transform in (reverse, mirror, invert, phase, carrier, repeat, shape, spaced, composite)
}
