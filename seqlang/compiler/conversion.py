"""From values of the language, or of Python, to the types that parameters ask for."""

from __future__ import annotations

import math
import numbers
import os
import reprlib
from collections.abc import Callable, Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

from seqlang.compiler import quantity, units
from seqlang.compiler.functions import Function
from seqlang.compiler.quantity import Quantity
from seqlang.compiler.scope import Defined
from seqlang.errors import CompileError, suggest
from seqlang.naming import Named
from seqlang.registry.entry import Entry
from seqlang.registry.parameter_types import ParameterType
from seqlang.schedule.nodes import Delay, Group, Node
from seqlang.schedule.schedule import Schedule

IDLE = Delay(Fraction(1))
ANGLE, INTEGER, QUANTITY = map(ParameterType, ("angle", "integer", "quantity"))
FLAG, GROUP = map(ParameterType, ("flag", "group"))
ZERO_HINT = "in a `let` or an argument `0` is a number; there, write an idle slot as `delay(1)`"

_NUMERIC: dict[str, Callable[[Quantity], object]] = {
    "angle": units.as_angle,
    "time": units.as_time,
    "rate": units.as_rate,
    "number": units.as_number,
    "integer": units.as_integer,
    "quantity": lambda given: given,
}
_EXAMPLES = {
    "angle": ("an angle", "write it like `90deg` or `pi/2`"),
    "time": ("a time", "write it like `2.5` (slots) or `100ns`"),
    "rate": ("a rate", "write it like `0.1` (radians per slot) or `2MHz`"),
    "number": ("a number", "write it like `0.1`"),
    "quantity": ("a number", "arithmetic works on numbers; repeat a sequence with `^`"),
    "integer": ("a whole number", "write it like `4`"),
    "flag": ("true or false", "write a comparison such as `n > 0`, or `true` or `false`"),
    "text": ("a text", 'put it in quotes, "like this"'),
    "path": ("a file name", 'put it in quotes, "like this"'),
    "sequence": ("a sequence", "write pulses such as `X Y`, or idle time as `0` or `delay(2.5)`"),
    "composite": ("a composite", "name one without brackets, as in `composite(BB1)`"),
    "group": ("a group", "write `1`, `2`, `sites(0, 3)` or the name of a `group`"),
    "list": ("a list", "write it like `[0.1, 0.2]`"),
    "shape": ("a shape", "write it like `Q1` or `gauss(width=0.1)`"),
    "model": ("a model", "write it like `xxz(fields=z)`"),
    "schedule": ("a schedule", "make one with `seqlang.compile(text)` or `seqlang.Schedule(part)`"),
}
_DESCRIPTIONS: dict[Any, str] = {
    Node: "a sequence",
    tuple: "a list",
    Group: "a group",
    Function: "a function",
    Schedule: "a schedule",
}


def convert(value: object, wanted: ParameterType, folder: Path) -> Any:
    """`value` as the `wanted` type. A relative path starts at `folder`."""
    match wanted.name, value:
        case name, Quantity() if name in _NUMERIC:
            return _NUMERIC[name](value)
        case "sequence", _ if isinstance(value, Node):
            return value
        case "sequence", Schedule():
            return value.root
        case ("flag", bool()) | ("text", str()) | ("group", Group()) | ("schedule", Schedule()):
            return value
        case "group", Quantity() if units.as_integer(value) > 0:
            return Group(str(units.as_integer(value)))
        case "path", str() | os.PathLike():
            return folder / value
        case "choice", str() if value in wanted.labels:
            return value
        case "choice", Quantity() if str(value.value) in wanted.labels:
            return int(value.value)
        case "choice", _:
            raise wrong_choice(value if isinstance(value, str) else describe(value), wanted)
        case "plugin" | "object", _ if wanted.base and isinstance(value, wanted.base):
            return value
        case "list" | "grid", tuple():
            units.refuse_mixed(value)
            return tuple(convert(item, wanted.items[0], folder) for item in value)
        case "list" | "grid", _:
            return (convert(value, wanted.items[0], folder),)
        case "either", _:
            return _either(value, wanted, folder)
    noun, hint = _EXAMPLES.get(str(wanted), (f"a {wanted}", "`seqlang list` shows what there is"))
    if wanted.name == "sequence" and is_zero(value):
        hint = ZERO_HINT
    elif wanted.name == "sequence" and isinstance(value, bool):
        hint = "a condition follows `if`, and `not` negates it"
    raise CompileError(f"expected {noun}, not {describe(value)}", hint)


def is_zero(value: object) -> bool:
    return isinstance(value, Quantity) and value.bare and not value.value


def _either(value: object, wanted: ParameterType, folder: Path) -> object:
    """The first alternative that fits. Lists are tried first for a list, and otherwise last."""
    errors = []
    is_list = isinstance(value, tuple)
    for option in sorted(wanted.items, key=lambda item: (item.name == "list") != is_list):
        try:
            return convert(value, option, folder)
        except CompileError as error:
            errors.append(error)
    raise errors[0]


def wrong_choice(given: str, wanted: ParameterType) -> CompileError:
    """The error for a word that is not among the choices."""
    hint = suggest(given, wanted.choices)
    return CompileError(f"expected one of {', '.join(wanted.choices)}, not `{given}`", hint)


def describe(value: object) -> str:
    """What a value is, for a message."""
    match value:
        case Quantity():
            return value.describe()
        case bool():
            return str(value).lower()
        case str():
            return f'the text "{value[:40]}"'
        case Defined():
            return f"the {value.syntax.keyword} `{value.syntax.name}`"
        case Entry():
            return f"the {value.kind} `{value.name}`"
        case Named():
            return f"`{value}`"
    known = (name for cls, name in _DESCRIPTIONS.items() if isinstance(value, cls))
    return next(known, None) or reprlib.repr(value)


def from_python(value: object) -> object:
    """A Python value as the language would hold it. Floats are taken as they print."""
    if isinstance(value, bool | str | bytes):
        return value
    if isinstance(value, numbers.Real):
        if not (isinstance(value, numbers.Rational) or math.isfinite(value)):
            raise CompileError(f"{value} is not a finite number", hint="check the arithmetic")
        if abs(cast(float, value)) > quantity.LARGEST:
            raise quantity.out_of_range()
        exact = Fraction(str(value))
        return Quantity(exact, large_literal=isinstance(value, numbers.Integral))
    if isinstance(value, Iterable) and getattr(value, "ndim", None) != 0:
        return tuple(map(from_python, value))
    return value
