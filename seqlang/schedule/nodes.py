"""The parts of a schedule.

Equal parts may be one shared object, so a schedule is a graph, and may play vastly more pulses than
it holds. Anything that walks it whole must remember what it has seen: see `edits.rebuild`.
"""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Collection, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import ClassVar, Literal, TypeAlias, cast, get_args

import attrs

from seqlang import limits
from seqlang.errors import ArgumentError, CompileError, LimitError, Span
from seqlang.schedule.exact import exact_sum
from seqlang.schedule.language import LANGUAGE
from seqlang.schedule.made_for import MADE_FOR, bind_to_tau
from seqlang.schedule.shape import Shape
from seqlang.schedule.untimed import Joinable, MayWaitForTau
from seqlang.schedule.work_meter import MEMBERS_PER_OPERATION, spend

Axis: TypeAlias = Literal["xy", "+z", "-z"]
AXES = get_args(Axis)
_LONGEST = int(limits.DURATION)


@attrs.frozen(cache_hash=True)
class Group:
    """The qubits that a pulse acts on: `all`, a model's group such as `1`, or listed `sites`."""

    name: str
    sites: frozenset[int] | None = None

    def __attrs_post_init__(self) -> None:
        if not (isinstance(self.name, str) and isinstance(self.sites, frozenset | None)):
            raise ArgumentError(
                "a `Group` takes its name as text, and any sites as a frozenset",
                hint='write `Group("1")` for a group of the model, or `Group.of_sites([0, 3])`',
            )
        if self.sites is not None:
            _require_sites(self.sites)

    @classmethod
    def of_sites(cls, sites: Iterable[int]) -> Group:
        """The group of the listed sites, named as it is written: `sites(0, 3)`."""
        listed = tuple(sites) if isinstance(sites, Iterable) else ()
        _require_sites(listed)
        members = frozenset(listed)
        return cls(f"sites({', '.join(map(str, sorted(members)))})", members)

    @property
    def key(self) -> str:
        """A name that says which qubits these are, whatever the user calls them."""
        return self.name if self.sites is None else self.of_sites(self.sites).name

    def overlaps(self, other: Group) -> bool:
        """Whether the two share a qubit on every model."""
        if self.sites is not None and other.sites is not None:
            return not self.sites.isdisjoint(other.sites)
        return self == other or ALL in (self, other)

    def __str__(self) -> str:
        return self.name


def _require_sites(sites: Collection[int]) -> None:
    types = set(map(type, sites))
    are_whole = bool not in types and all(issubclass(cls, numbers.Integral) for cls in types)
    if not (sites and are_whole and min(sites) >= 0):
        raise ArgumentError(
            "a group needs a list of one or more sites, which are whole numbers from 0",
            hint="write it like `Group.of_sites([0, 3])`",
        )


ALL = Group("all")


def _reduced_phase(phase: float) -> float:
    """A phase in [0, 2 pi). Whole degrees are made exact, so that `!!X` equals `X`.

    A phase counts as whole within a relative 1e-15, which is a few roundings of a float.
    """
    reduced = phase % math.tau
    # Both forms are tried, so that reducing again changes nothing.
    for form in (phase,) if reduced == phase else (phase, reduced):
        degrees = math.degrees(form)
        if abs(degrees - round(degrees)) <= 1e-15 * max(360.0, abs(degrees)):
            return round(degrees) % 360 / 180 * math.pi
    return reduced


@attrs.frozen(cache_hash=True)
class Pulse(Joinable):
    """A rotation by `angle` >= 0 about the axis at `phase` in the xy plane, or about +z or -z.

    Build one with `pulse`.

    Attributes:
        detuning: Adds (detuning/2) Z while it plays, in radians per slot.
        carrier: The rate at which its phase advances, in radians per slot. `phase` is then the
            phase at its middle.
        timed: Whether its duration was given, and so stays when its shape changes.
        reversed: Whether it was reversed in time. `==` ignores this, and compares `backwards`.
        negated: Whether `!` was applied to it. `==` ignores this, and compares `flipped`.
        backwards: Whether it is reversed, and its shape is not symmetric.
        flipped: Whether it is negated, and its field has a component that taking the opposite
            axis leaves unchanged, such as z for a pulse in the xy plane.
    """

    angle: float
    phase: float = attrs.field(converter=_reduced_phase)
    shape: Shape
    duration: Fraction
    group: Group = ALL
    axis: Axis = "xy"
    reversed: bool = attrs.field(default=False, eq=False, repr=False)
    negated: bool = attrs.field(default=False, eq=False, repr=False)
    timed: bool = attrs.field(default=False, eq=False)
    span: Span | None = attrs.field(default=None, eq=False, repr=False)
    detuning: float = attrs.field(default=0.0, kw_only=True)
    carrier: float = attrs.field(default=0.0, kw_only=True)
    backwards: bool = attrs.field(init=False)
    flipped: bool = attrs.field(init=False)

    pulse_count: ClassVar[int] = 1
    length: ClassVar[int] = 1
    depth: ClassVar[int] = 0

    @backwards.default
    def _is_backwards(self) -> bool:
        # This is the first code to use the fields, and so it checks them.
        if not (
            isinstance(self.shape, Shape) and isinstance(self.group, Group) and self.axis in AXES
        ):
            raise ArgumentError(
                "a `Pulse` holds a `Shape`, a `Group`, and an axis that is xy, +z or -z",
                hint='use `pulse`, which also takes text: `pulse(pi, 0, "Q1", group="1")`',
            )
        return self.reversed and not self.shape.symmetric

    @flipped.default
    def _is_flipped(self) -> bool:
        return self.negated and ("z" if self.axis == "xy" else "y") in self.shape.axes

    @property
    def groups(self) -> frozenset[Group]:
        return frozenset((self.group,))

    @property
    def idle(self) -> bool:
        """Whether it applies no field. A pulse of no angle may still have a detuning."""
        return not (self.angle or (self.detuning and self.duration))

    def opposite(self) -> Pulse:
        """The same pulse about the opposite axis, with its whole field negated."""
        turned = self._about_opposite_axis(not self.negated)
        return attrs.evolve(turned, detuning=-self.detuning) if self.detuning else turned

    def _about_opposite_axis(self, negated: bool) -> Pulse:
        if self.axis == "xy":
            return attrs.evolve(self, phase=self.phase + math.pi, negated=negated)
        return attrs.evolve(self, axis="-z" if self.axis == "+z" else "+z", negated=negated)


def _slots(time: Fraction | float | str) -> Fraction:
    if type(time) is Fraction:
        return time
    if type(time) in (int, Decimal):
        return Fraction(time)
    return cast(Fraction, LANGUAGE.read(time, "time", "duration", None))


@attrs.frozen(cache_hash=True)
class Delay(MayWaitForTau):
    """Idle time.

    Seconds wait for the `tau` of the `Schedule` that the delay goes into. Until then it is a
    stand-in, which every builder takes but which has no `duration`.

    Attributes:
        duration: In slots. Give a number of slots, or text in the language such as "100ns".

    >>> from seqlang import Schedule
    >>> int(Schedule(Delay("100ns"), tau="20ns").duration)
    5
    """

    duration: Fraction = attrs.field(converter=_slots)

    pulse_count: ClassVar[int] = 0
    length: ClassVar[int] = 1
    depth: ClassVar[int] = 0
    groups: ClassVar[frozenset[Group]] = frozenset()

    def __attrs_post_init__(self) -> None:
        if self.duration.numerator < 0:
            raise CompileError(
                f"a delay cannot be negative, and this one is {float(self.duration):.6g} slots",
                hint="if the pulses do not fit, allow more time or use shorter pulses",
            )


def too_many_played() -> LimitError:
    return LimitError(
        f"this plays more than {limits.REPEATS:.0e} pulses and delays",
        hint="use a smaller repeat count, or fewer levels of composites",
    )


def _not_parts(name: str, call: str) -> ArgumentError:
    return ArgumentError(f"a `{name}` cannot be made of these values", f"build it with `{call}`")


def _union(sets: set[frozenset[Group]]) -> frozenset[Group]:
    if len(sets) == 1:
        return sets.pop()
    spend(sum(map(len, sets)) // MEMBERS_PER_OPERATION)
    return frozenset().union(*sets)


@attrs.frozen(eq=False, repr=False, unsafe_hash=True, cache_hash=True)
class _Compound(Joinable):
    """Totals over `parts`, kept so that no question about a schedule has to unfold it."""

    parts: tuple[Node, ...]
    duration: Fraction = attrs.field(init=False, eq=False, repr=False)
    pulse_count: int = attrs.field(init=False, eq=False, repr=False)
    length: int = attrs.field(init=False, eq=False, repr=False)
    depth: int = attrs.field(init=False, eq=False, repr=False)
    groups: frozenset[Group] = attrs.field(init=False, eq=False, repr=False)

    def __repr__(self) -> str:
        """Totals alone: to show the parts would unfold what is shared."""
        return f"<{type(self).__name__}: {len(self.parts):,} parts, {self.pulse_count:,} pulses>"

    def __eq__(self, other: object) -> bool:
        """Each pair of shared parts is compared once, however often it is played."""
        seen: set[tuple[int, int]] = set()
        pending: list[tuple[object, object]] = [(self, other)]
        while pending:
            a, b = pending.pop()
            if a is b or (id(a), id(b)) in seen:
                continue
            seen.add((id(a), id(b)))
            if not isinstance(a, _Compound):
                if a != b:
                    return False
            elif type(b) is type(a) and (a.length, len(a.parts)) == (b.length, len(b.parts)):
                pending += zip(a.parts, b.parts, strict=True)
            else:
                return False
        return True

    def _total(self, duration: Fraction, times: int = 1) -> None:
        pulse_count = length = depth = 0
        groups = set()
        for part in self.parts:
            pulse_count += part.pulse_count
            length += part.length
            if part.depth > depth:
                depth = part.depth
            groups.add(part.groups)
        assign = object.__setattr__
        assign(self, "duration", duration)
        assign(self, "pulse_count", times * pulse_count)
        assign(self, "length", times * max(1, length))
        assign(self, "depth", 1 + depth)
        assign(self, "groups", _union(groups))
        if self.length > limits.REPEATS:
            raise too_many_played()
        if duration.numerator > _LONGEST and duration > _LONGEST:
            raise LimitError(
                f"this lasts more than {limits.DURATION:g} slots", hint="check the delays"
            )
        if self.depth > limits.SCHEDULE_DEPTH:
            raise LimitError(
                f"this schedule is nested more than {limits.SCHEDULE_DEPTH} levels deep",
                hint="use a `for` loop or a repeat in place of deep recursion",
            )


@attrs.frozen(eq=False, repr=False, unsafe_hash=True, cache_hash=True)
class Series(_Compound):
    """Parts played in turn."""

    def __attrs_post_init__(self) -> None:
        try:
            self._total(exact_sum(part.duration for part in self.parts))
        except (AttributeError, TypeError):
            raise _not_parts("Series", "in_turn([a, b])") from None


@attrs.frozen(eq=False, repr=False, unsafe_hash=True, cache_hash=True)
class Parallel(_Compound):
    """Parts of equal duration that start together. Build one with `together`."""

    def __attrs_post_init__(self) -> None:
        try:
            self._total(max(part.duration for part in self.parts))
        except (AttributeError, TypeError, ValueError):
            raise _not_parts("Parallel", "together([a, b])") from None


@attrs.frozen(eq=False, repr=False, unsafe_hash=True, cache_hash=True)
class Repeat(_Compound):
    """One part, `body`, played `count` times. Build one with `repeated`."""

    count: int

    def __attrs_post_init__(self) -> None:
        try:
            (body,) = self.parts
            self._total(body.duration * self.count, checked_count(operator.index(self.count)))
        except (AttributeError, TypeError, ValueError):
            raise _not_parts("Repeat", "repeated(a, 4)") from None

    @property
    def body(self) -> Node:
        return self.parts[0]


Node: TypeAlias = Pulse | Delay | Series | Parallel | Repeat


def pulse(
    angle: float,
    phase: float,
    shape: Shape,
    *,
    group: Group = ALL,
    axis: Axis = "xy",
    duration: Fraction | None = None,
    span: Span | None = None,
) -> Pulse:
    """A pulse. A negative angle becomes a positive one about the opposite axis."""
    if not (math.isfinite(angle) and math.isfinite(phase)):
        raise CompileError("a pulse needs a finite angle and phase", "check the arithmetic", span)
    natural = require_playable(shape, abs(angle), duration, span)
    length, timed = natural if duration is None else duration, duration is not None
    if timed:
        tau, shape = MADE_FOR.get(id(shape)), shape.lasting(length)
        if tau:
            bind_to_tau(shape, tau)
    return signed(
        Pulse(abs(angle), phase, shape, length, group, axis, timed=timed, span=span), angle
    )


def detuned(made: Pulse, detuning: float) -> Pulse:
    """A pulse with a further (detuning/2) Z while it plays."""
    if not detuning:
        return made
    if made.axis != "xy":
        # The solvers scale the whole field along a pulse's axis by the amplitude error.
        raise CompileError(
            "a pulse about z takes no `detuning`, since that only adds to its angle",
            hint="add the detuning times the duration to the angle; a detuning alone is "
            "`X(0, detuning=d)`",
        )
    return attrs.evolve(made, detuning=made.detuning + detuning)


def signed(made: Pulse, angle: float) -> Pulse:
    """A pulse that was made with the size of `angle`, about the axis that its sign asks for."""
    return made._about_opposite_axis(False) if angle < 0 else made


def require_playable(
    shape: Shape, angle: float, duration: Fraction | None, span: Span | None = None
) -> Fraction:
    """Refuse an angle >= 0 or a duration that the shape lacks, and return its own duration."""
    if angle:
        shape.check(angle)
    natural = shape.duration(angle)
    if duration is not None and (duration < 0 or (duration == 0 and natural != 0)):
        raise CompileError(
            f"a `{shape}` pulse needs a positive duration, not {float(duration):g}",
            hint="for a pulse that takes no time, use `shape=ideal`",
            span=span,
        )
    if duration is not None and duration != natural and not shape.stretches:
        raise CompileError(
            f"the shape `{shape}` fixes its own rate and duration, so a pulse cannot set another",
            hint="give the duration to the shape, and not to the pulse; where it follows from "
            "`peak`, give only one of the two",
            span=span,
        )
    return natural


def in_turn(parts: Iterable[Node]) -> Node:
    """`A B ...`"""
    held = tuple(parts)
    return held[0] if len(held) == 1 else Series(held)


def checked_count(count: int) -> int:
    if count < 0:
        raise CompileError(
            f"a repeat count cannot be negative, and this one is {count}",
            hint="to undo a sequence, write `| invert`",
        )
    return count


def repeated(body: Node, count: int) -> Node:
    """`A^count`, folded."""
    if checked_count(count) == 0:
        return Series(())
    if isinstance(body, Repeat):
        return Repeat(body.parts, body.count * count)
    return body if count == 1 else Repeat((body,), count)
