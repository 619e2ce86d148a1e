"""A schedule as text in the language. The text is compiled again, and returned only if equal."""

from __future__ import annotations

import collections
import itertools
import math
import textwrap
from collections.abc import Hashable, Iterator
from fractions import Fraction
from pathlib import PurePath

import attrs

from seqlang.compiler import echo, units
from seqlang.compiler.own_objects import installed
from seqlang.compiler.program import compile_source, option_value
from seqlang.errors import ArgumentError, SeqlangError
from seqlang.naming import Named, call_text, literal
from seqlang.registry.parameter_types import MODEL, SHAPE
from seqlang.results.as_typed import as_typed
from seqlang.schedule.at_peak import AtPeak, with_peak
from seqlang.schedule.carrier import on_carrier
from seqlang.schedule.nodes import ALL, Delay, Group, Node, Parallel, Pulse, Repeat, Series
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.shape import Shape
from seqlang.schedule.walks import distinct_pulses
from seqlang.syntax.source import Source
from seqlang.syntax.wrapping import WIDTH
from seqlang.systems.system import ModelSum
from seqlang.units import rate_unit, time_unit

_NOTHING = "0^0"
_LONGEST_UNNAMED = 24  # characters of a shape, or of a part that is used more than once
_DIGITS = 12  # a value is given in a unit only if this many digits say it exactly
_STORE = '`seqlang.export(schedule, "json", path)` stores any schedule, with its shapes and model'


def source_text(schedule: Schedule) -> str:
    """The text for `Schedule.to_source`."""
    text = _Writer(schedule).text()
    try:
        again = compile_source(Source(text), installed())
    except SeqlangError as error:
        raise ArgumentError(f"this schedule has no source text: {error.message}", _STORE) from None
    if again != schedule:
        raise ArgumentError(
            "this schedule has no source text: the language cannot make one of its parts",
            hint=f"build it with `pulse`, `in_turn`, `together` and `repeated`; {_STORE}",
        )
    return text


class _Writer:
    """Numbers the unlike parts of a schedule, and gives a name to each that recurs and is long."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._tau = schedule, schedule.tau
        self._taken = {group.name for group in schedule.groups}
        self._counters: dict[str, Iterator[int]] = collections.defaultdict(
            lambda: itertools.count(1)
        )
        self._definitions: list[str] = []
        self._shape_texts: dict[Shape, str] = {}
        uses = collections.Counter(pulse.shape for pulse in distinct_pulses(schedule.root))
        self._default = max(uses, key=uses.__getitem__, default=None)
        self._numbers_by_id: dict[int, int] = {}
        self._numbers: dict[Hashable, int] = {}
        self._parts: list[tuple[Node, tuple[int, ...]]] = []

    def text(self) -> str:
        schedule, tau = self._schedule, self._tau
        settings = [f"tau {_time(Fraction(1), tau, f'{tau}*1s')}"] if tau else []
        if self._default is not None:
            settings.append(f"shape {_object_text(self._default, tau)}")
        if schedule.model is not None:
            settings.append(f"model {_object_text(schedule.model, tau)}")
        for group in schedule.groups:
            if group.name != group.key:
                self._definitions.append(f"group {group.name} = {group.key}")

        self._number(schedule.root)
        uses = collections.Counter(number for _, inner in self._parts for number in inner)
        texts: list[str] = []
        for number, (node, inner) in enumerate(self._parts):
            text = self._part(node, [texts[k] for k in inner])
            if uses[number] > 1 and len(text) > _LONGEST_UNNAMED:
                text = self._defined("seq", "part", text)
            texts.append(text)
        paragraphs = (settings, self._definitions, [_statement("", texts[-1])])
        return "\n\n".join("\n".join(lines) for lines in paragraphs if lines) + "\n"

    def _number(self, node: Node) -> int:
        """The place of a node in `_parts`, where each stands after all that it holds."""
        if id(node) not in self._numbers_by_id:
            if isinstance(node, Pulse | Delay):
                inner: tuple[int, ...] = ()
                key: Hashable = (node, isinstance(node, Pulse) and node.timed)
            else:
                inner = tuple(map(self._number, node.parts))
                key = (type(node).__name__, node.length, inner)
            if key not in self._numbers:
                self._numbers[key] = len(self._parts)
                self._parts.append((node, inner))
            self._numbers_by_id[id(node)] = self._numbers[key]
        return self._numbers_by_id[id(node)]

    def _defined(self, keyword: str, stem: str, text: str) -> str:
        names = (f"{stem}{k}" for k in self._counters[stem])
        name = next(name for name in names if name not in self._taken)
        head = f"{keyword} {name} = "
        self._definitions.append(_statement(head, text) if keyword == "seq" else head + text)
        return name

    def _part(self, node: Node, inner: list[str]) -> str:
        """Text that can stand beside any other. It starts with a bracket only if that holds all."""
        if isinstance(node, Pulse):
            return self._pulse(node)
        if isinstance(node, Delay):
            is_idle_slot = node.duration == 1 and not self._tau
            return "0" if is_idle_slot else f"delay({_time(node.duration, self._tau)})"
        if isinstance(node, Repeat):
            return (
                f"({inner[0]})^{node.count}" if inner[0] == _NOTHING else f"{inner[0]}^{node.count}"
            )
        if isinstance(node, Series) and not inner:
            return _NOTHING
        return "(" + (" & " if isinstance(node, Parallel) else " ").join(inner) + ")"

    def _pulse(self, pulse: Pulse) -> str:
        """A plain call where one will do, and otherwise a call with transforms."""
        has_second_sign = ("z" if pulse.axis == "xy" else "y") in pulse.shape.axes
        opposite = pulse.axis == "-z" or pulse.phase in (math.pi, 3 * math.pi / 2)
        is_negated = pulse.flipped or (opposite and not has_second_sign)
        stages = ["reverse"] if pulse.backwards else []
        if not (pulse.carrier or (is_negated and pulse.axis == "xy" and not opposite)):
            text = self._call(pulse, pulse.phase, is_negated)
        else:
            # `!` and `carrier` add to a phase, with rounding. So the pulse is brought to the phase
            # 0, from which its own is reached exactly.
            text = self._call(pulse, 0.0, is_negated)
            if pulse.carrier:
                carried = on_carrier(attrs.evolve(pulse, phase=0.0, carrier=0.0), pulse.carrier)
                assert isinstance(carried, Pulse)
                stages.append(f"carrier({_rate(pulse.carrier, self._tau)})")
                shifts = [] if carried.phase == pulse.phase else [-carried.phase, pulse.phase]
            else:
                shifts = [pulse.phase]
            stages += [f"phase({_angle(shift)})" for shift in shifts if shift]
        return f"({' | '.join([text, *stages])})" if stages else text

    def _call(self, pulse: Pulse, phase: float, is_negated: bool) -> str:
        """The pulse at `phase`, without its carrier. A negated one is `!` of its opposite."""
        plain = attrs.evolve(pulse, phase=phase)
        plain = plain.opposite() if is_negated else plain
        letter = {0.0: "X", math.pi / 2: "Y"}.get(plain.phase, "R") if plain.axis == "xy" else "Z"
        arguments = [("-" if plain.axis == "-z" else "") + _angle(plain.angle)]
        if letter == "R":
            arguments.append(_angle(plain.phase))
        elif arguments == ["180deg"]:
            arguments = []
        if plain.shape != self._default:
            arguments.append(f"shape={self._shape(plain.shape)}")
        if plain.timed or plain.duration != plain.shape.duration(plain.angle):
            arguments.append(f"duration={_time(plain.duration, self._tau)}")
        if plain.detuning:
            arguments.append(f"detuning={_rate(plain.detuning, self._tau)}")
        return ("!" if is_negated else "") + _aimed(letter, arguments, plain.group)

    def _shape(self, shape: Shape) -> str:
        if shape not in self._shape_texts:
            text = _object_text(shape, self._tau)
            is_short = len(text) <= _LONGEST_UNNAMED and " " not in text
            self._shape_texts[shape] = text if is_short else self._defined("let", "shape", text)
        return self._shape_texts[shape]


def _aimed(letter: str, arguments: list[str], group: Group) -> str:
    if group == ALL:
        return call_text(letter, arguments)
    if group.sites is None and not group.name.isdecimal():
        raise ArgumentError(f"the language has no group `{group}`, which lists no sites", _STORE)
    if group.sites is None and len(group.name) == 1:
        return call_text(letter + group.name, arguments)
    return f"{call_text(letter, arguments)}@{group.name}"


def _statement(head: str, text: str) -> str:
    """One line without needless brackets, or else several lines within brackets."""
    is_bracketed = text.startswith("(") and text.endswith(")")
    if len(head) + len(text) <= WIDTH:
        return head + (text[1:-1] if is_bracketed else text)
    whole = head + (text if text.startswith("(") else f"({text})")
    # A blank after a comma is inside a call, where a break would read badly.
    lines = textwrap.wrap(
        whole.replace(", ", ",\0"),
        WIDTH,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")


def _with_unit(number: float, unit: str, tau: Fraction | None) -> tuple[str, Fraction]:
    """A positive number with its unit, and the slots or radians that the compiler makes of it."""
    digits = f"{number:.{_DIGITS}g}"
    return digits + unit, units.with_unit(digits, unit, tau).value


def _angle(radians: float) -> str:
    text, value = _with_unit(math.degrees(abs(radians)), "deg", None)
    text = text if float(value) == abs(radians) else f"{abs(radians)}rad"
    return "-" + text if radians < 0 else text


def _time(slots: Fraction, tau: Fraction | None, otherwise: str = "") -> str:
    unit = time_unit(tau, slots)
    text, value = _with_unit(float(slots) * unit.factor, unit.name if tau else "", tau)
    return text if value == slots else otherwise or str(slots)


def _rate(rate: float, tau: Fraction | None) -> str:
    unit = rate_unit(tau, rate)
    text, value = _with_unit(abs(rate) * unit.factor, unit.name if tau else "", tau)
    text = text if float(value) == abs(rate) else str(abs(rate))
    return "-" + text if rate < 0 else text


def _object_text(made: Named, tau: Fraction | None) -> str:
    """The call that makes an equal shape or model: as it was typed if that is exact."""
    if isinstance(made, ModelSum):
        return " + ".join(_object_text(part, tau) for part in made.parts)
    wanted, kind = (SHAPE, "shape") if isinstance(made, Shape) else (MODEL, "model")
    for text in _spellings(made, tau):
        try:
            if option_value(text, wanted, kind, installed(), tau) == made:
                return text
        except SeqlangError:
            continue
    raise ArgumentError(
        f"the {kind} `{made}` has no source text: it is a Python object that no installed plugin "
        "makes, or its file has changed",
        hint=_STORE,
    )


def _spellings(made: Named, tau: Fraction | None) -> Iterator[str]:
    cls: type = type(made)
    yield as_typed(made, tau)
    yield str(made)
    if origin := echo.origin_of(made):
        values = (f"{name}={_value(value, tau)}" for name, value in origin.values.items())
        yield call_text(origin.entry.name, values)
    if isinstance(made, AtPeak):
        yield with_peak(_object_text(made.shape, tau), _rate(made.peak, tau))
    elif attrs.has(cls):  # such as DRAG on a shape whose `str` leaves out its samples
        fields = (field for field in attrs.fields(cls) if field.init and field.repr)
        stated = ((field.alias, getattr(made, field.name)) for field in fields)
        values = (f"{name}={_value(value, tau)}" for name, value in stated if value is not None)
        yield call_text(made.name, values)


def _value(value: object, tau: Fraction | None) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(_value(item, tau) for item in value)}]"
    if isinstance(value, str):
        return literal(PurePath(value)) if '"' in value else f'"{value}"'
    return _object_text(value, tau) if isinstance(value, Named) else literal(value)
