"""Shapes and models print as the text that builds them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from pathlib import PurePath
from typing import ClassVar

import attrs


class Named:
    """A plugin object whose `str` is a call in the language, such as `gauss(width=0.2)`.

    The call is made of `name` and those attrs fields that differ from their defaults.
    """

    __slots__ = ()
    name: ClassVar[str] = ""

    def __str__(self) -> str:
        fields = stated_fields(self).items()
        arguments = (f"{alias}={literal(getattr(self, name))}" for name, alias in fields)
        return call_text(self.name or type(self).__name__, arguments)


def stated_fields(made: Named) -> dict[str, str]:
    """The attrs fields that differ from their defaults, each with its name as a parameter."""
    cls: type = type(made)
    return {
        field.name: field.alias
        for field in (attrs.fields(cls) if attrs.has(cls) else ())
        if field.init and field.repr and getattr(made, field.name) != field.default
    }


def call_text(name: str, arguments: Iterable[str]) -> str:
    """A call in the language. One without arguments has no brackets."""
    listed = ", ".join(arguments)
    return f"{name}({listed})" if listed else name


def literal(value: object) -> str:
    """A value as the language writes it."""
    if value == math.pi:
        return "pi"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, PurePath):
        return _quoted(value.as_posix())
    if isinstance(value, str):
        return value if value.isidentifier() else _quoted(value)
    if isinstance(value, float | Fraction):
        return str(value).removesuffix(".0")
    return str(value)


def _quoted(text: str) -> str:
    return f"'{text}'" if '"' in text else f'"{text}"'
