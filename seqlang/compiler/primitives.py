"""The names that every source starts with: pulses, delays and groups."""

from __future__ import annotations

import functools
import math
import re
from typing import Annotated, TypeAlias

from seqlang import limits
from seqlang.compiler.quantity import Quantity
from seqlang.errors import CompileError, Span
from seqlang.registry.entry import Entry
from seqlang.registry.parameter_types import Angle, ParameterType, Rate, Time
from seqlang.schedule.nodes import (
    ALL,
    Axis,
    Delay,
    Group,
    Node,
    Pulse,
    Series,
    detuned,
    pulse,
    signed,
)
from seqlang.schedule.shape import Shape

_PULSE = re.compile(r"([XYZR])([1-9]?)")
_Place: TypeAlias = Annotated[Span | None, ParameterType("supplied", ("span",))]
_Unchecked: TypeAlias = Annotated[bool, ParameterType("supplied", ("unchecked",))]


@functools.cache
def _pulse_entry(name: str) -> Entry:
    """`X`, `Y2`, `R1`, ... The evaluator fills in the default `shape`, and the `span`.

    An `unchecked` pulse may have an angle or a duration that its shape lacks.
    """
    letter, group = name[0], Group(name[1]) if name[1:] else ALL
    axis: Axis = "+z" if letter == "Z" else "xy"

    def about_any_axis(
        angle: Angle,
        phase: Angle,
        *,
        shape: Shape | None = None,
        duration: Time | None = None,
        detuning: Rate | None = None,
        span: _Place = None,
        unchecked: _Unchecked = False,
    ) -> Pulse:
        assert shape is not None
        if not unchecked or (duration or 0) < 0:
            made = pulse(angle, phase, shape, group=group, axis=axis, duration=duration, span=span)
        else:
            size, timed = abs(angle), duration is not None
            length = shape.duration(size) if duration is None else duration
            made = Pulse(size, phase, shape, length, group, axis, timed=timed, span=span)
            made = signed(made, angle)
        return detuned(made, detuning) if detuning else made

    def about_named_axis(
        angle: Angle = math.pi,
        *,
        shape: Shape | None = None,
        duration: Time | None = None,
        detuning: Rate | None = None,
        span: _Place = None,
        unchecked: _Unchecked = False,
    ) -> Pulse:
        phase = math.pi / 2 if letter == "Y" else 0.0
        return about_any_axis(
            angle,
            phase,
            shape=shape,
            duration=duration,
            detuning=detuning,
            span=span,
            unchecked=unchecked,
        )

    return Entry("pulse", name, "seqlang", about_any_axis if letter == "R" else about_named_axis)


def delay(time: Time) -> Delay:
    """Idle time."""
    return Delay(time)


def sites(*numbers: tuple[int, ...]) -> Group:
    """A group of sites, counted from 0. Each argument is a site, or a list of them."""
    chosen = [site for listed in numbers for site in listed]
    if not chosen or min(chosen) < 0 or max(chosen) >= limits.QUBITS:
        raise CompileError(
            f"`sites` needs site numbers from 0 to {limits.QUBITS - 1}",
            hint="write it like `sites(0, 3)`",
        )
    if len(set(chosen)) < len(chosen):
        raise CompileError("`sites` lists a site twice", hint="list each site once")
    return Group.of_sites(chosen)


def duration(sequence: Node) -> Quantity:
    """The time that a sequence takes."""
    return Quantity(sequence.duration, time=1, from_duration=True)


def fit(duration: Time, least: Time) -> Quantity:
    """`duration`, if it is positive and no shorter than the `least` that some pulses need.

    The time comes back exact, so that shares of it add up to it again.
    """
    if duration <= 0:
        raise CompileError(
            f"the duration must be positive, not {float(duration):g}",
            hint="give the total time, such as `20` (slots) or `100ns`",
        )
    if duration < least:
        raise CompileError(
            f"the pulses do not fit: they need {float(least):.10g} slots, and the duration is "
            f"{float(duration):.10g} slots",
            hint="allow more time, or use fewer or shorter pulses",
        )
    return Quantity(duration, time=1)


def require(condition: bool, message: str, hint: str = "check the arguments") -> Node:
    """Nothing, if the condition holds, and otherwise an error."""
    if not condition:
        raise CompileError(message, hint)
    return Series(())


PRIMITIVES = {
    function.__name__: Entry("function", function.__name__, "seqlang", function)
    for function in (delay, sites, duration, fit, require)
}


@functools.lru_cache(maxsize=256)
def primitive(name: str) -> Entry | None:
    """The pulse or function of that name, if there is one."""
    return _pulse_entry(name) if _PULSE.fullmatch(name) else PRIMITIVES.get(name)
