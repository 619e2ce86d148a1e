"""A shape, a model or a spectrum as its user wrote it: `white(T2=100us)`, not `white(T2=5000)`."""

from __future__ import annotations

import contextlib
import functools
import math
import numbers
import re
import typing
from collections.abc import Collection, Iterator
from fractions import Fraction

from seqlang.compiler.arguments import match_arguments
from seqlang.compiler.echo import Origin, origin_of
from seqlang.naming import Named, call_text, literal, stated_fields
from seqlang.registry.entry import Entry
from seqlang.registry.parameter_types import ParameterType, parameter_type
from seqlang.results.report import rounded
from seqlang.schedule.at_peak import AtPeak, with_peak
from seqlang.syntax import ast
from seqlang.systems.system import ModelSum
from seqlang.units import Unit, rate_unit, time_unit

_DEGREES = Unit("deg", math.degrees(1))
_NUMERIC = frozenset(("rate", "time", "angle", "number", "integer"))
# A value that ends within _TYPED_DIGITS, but for rounding, keeps them all. Any other is cut short.
_TYPED_DIGITS, _SHORT_DIGITS, _ROUNDING = 10, 6, 1e-14
_QUOTED_OR_NAMED_NUMBER = re.compile(
    r""""[^"]*"|'[^']*'|\b(?P<name>\w+)="""
    r"(?P<number>-?[0-9]{1,40}(/[1-9][0-9]{0,40}|(\.[0-9]{1,40})?(e[-+]?[0-9]{1,2})?))(?=[,)])"
)


def as_typed(made: object, tau: Fraction | None, unitless: Collection[str] = ()) -> str:
    """The call that makes an object. Without `tau`, that is its `str` with long numbers rounded.

    A number that was written out is echoed as it stands. Any other time or rate, as from a `let`,
    from Python or from a stored schedule, is given in seconds or hertz.

    Args:
        made: The shape, model or spectrum.
        tau: The seconds in a slot, if set.
        unitless: Parameters that are declared as rates, but hold plain numbers in this use.
    """
    if tau and (origin := origin_of(made)):
        if origin.call is None:
            return _with_units(str(made), origin.entry, tau)
        return call_text(origin.entry.name, _arguments(origin, tau, unitless))
    if isinstance(made, ModelSum):
        return " + ".join(as_typed(part, tau) for part in made.parts)
    if tau and isinstance(made, AtPeak):
        peak = _value_text(made.peak, ParameterType("rate"), tau)
        return with_peak(as_typed(made.shape, tau), peak)
    if tau and isinstance(made, Named) and type(made).__str__ is Named.__str__:
        cls: type = type(made)
        types = {name: x for name, x in _field_types(cls).items() if name not in unitless}
        arguments = (
            f"{alias}={_value_text(getattr(made, name), types.get(name), tau)}"
            for name, alias in stated_fields(made).items()
        )
        return call_text(made.name or cls.__name__, arguments)
    return rounded(str(made))


def _arguments(origin: Origin, tau: Fraction, unitless: Collection[str]) -> Iterator[str]:
    given = origin.call.arguments if isinstance(origin.call, ast.Call) else ()
    matched = match_arguments(origin.entry.name, origin.entry.options, given)
    variadic = (x for value in origin.values.values() if isinstance(value, list) for x in value)
    for argument, (parameter, node) in zip(given, matched, strict=True):
        value = next(variadic) if parameter.variadic else origin.values[parameter.name]
        text = _written_out(node) if origin.verbatim and origin.tau == tau else None
        if text is None and parameter.type.name in ("sequence", "composite", "schedule"):
            text = node.name if isinstance(node, ast.Name) else "..."
        if text is None:
            text = _value_text(value, None if parameter.name in unitless else parameter.type, tau)
        yield f"{argument.name}={text}" if isinstance(argument, ast.Keyword) else text


def _with_units(call: str, entry: Entry, tau: Fraction) -> str:
    """A call of `entry` that is written in slots, with a unit for each named number."""
    types = {parameter.name: parameter.type for parameter in entry.options}

    def converted(found: re.Match[str]) -> str:
        if found["name"] not in types:
            return found[0]
        return (
            f"{found['name']}={_value_text(Fraction(found['number']), types[found['name']], tau)}"
        )

    return _QUOTED_OR_NAMED_NUMBER.sub(converted, call)


def _written_out(node: ast.Expression) -> str | None:
    """The text of a value that is written without names, other than `pi`."""
    match node:
        case ast.Number():
            return node.digits + node.unit
        case ast.String():
            return literal(node.text) if not node.text.isidentifier() else f'"{node.text}"'
        case ast.Name(name="pi"):
            return "pi"
        case ast.Prefix(operator="-" | "+"):
            form, parts = node.operator + "{}", [node.operand]
        case ast.Bracket():
            form, parts = "({})", [node.inner]
        case ast.Items():
            form, parts = f"[{', '.join('{}' for _ in node.items)}]", list(node.items)
        case ast.Chain() if not node.links[0].operator.isalpha():
            form = "{}" + "".join(link.operator + "{}" for link in node.links)
            parts = [node.first, *(link.operand for link in node.links)]
        case _:
            return None
    texts = [_written_out(part) for part in parts]
    return None if None in texts else form.format(*texts)


@functools.cache
def _field_types(cls: type) -> dict[str, ParameterType]:
    """The types of those fields whose annotations the language knows."""
    types = {}
    with contextlib.suppress(NameError, TypeError):
        for name, hint in typing.get_type_hints(cls, include_extras=True).items():
            with contextlib.suppress(TypeError):
                types[name] = parameter_type(hint)
    return types


def _numeric_types(wanted: ParameterType) -> set[str]:
    return ({wanted.name} & _NUMERIC).union(*map(_numeric_types, wanted.items))


def _value_text(value: object, wanted: ParameterType | None, tau: Fraction) -> str:
    """A value in the language. It gets a unit if its parameter's type leaves no doubt of which."""
    if isinstance(value, Named):
        return as_typed(value, tau)
    if isinstance(value, tuple | list):
        return f"[{', '.join(_value_text(item, wanted, tau) for item in value)}]"
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not value:
        return literal(value)
    types = _numeric_types(wanted) if wanted else set()
    if types == {"rate"}:
        unit = rate_unit(tau, float(value))
    elif types == {"time"}:
        unit = time_unit(tau, float(value))
    elif types == {"angle"}:
        unit = _DEGREES
    elif isinstance(value, numbers.Rational):
        return str(value)
    else:
        unit = Unit("")
    number = float(value) * unit.factor
    ends = math.isclose(float(f"{number:.{_TYPED_DIGITS}g}"), number, rel_tol=_ROUNDING)
    return f"{number:.{_TYPED_DIGITS if ends else _SHORT_DIGITS}g}{unit.name}"
