"""The types that a plugin's parameters may have, and what each means to the language."""

from __future__ import annotations

import types
import typing
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import attrs

from seqlang.moved import renamed_fields
from seqlang.schedule.nodes import Node
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.shape import Shape
from seqlang.systems.spectrum import Spectrum
from seqlang.systems.system import Model


@renamed_fields(words="labels")
@attrs.frozen
class ParameterType:
    """What a parameter takes.

    Attributes:
        name: One of `angle`, `rate`, `number` (floats); `time` (a Fraction); `integer`, `flag`,
            `text`, `path`; `choice`; `plugin`; `sequence`, `composite`, `schedule`; `list`, `grid`,
            `either`; `object`, which only Python can give; or `supplied`, for what seqlang
            hands to a plugin by itself.
        labels: The choices of a `choice`; the registry kind of a `plugin`; what is `supplied`.
        items: The element of a `list` or `grid`; the alternatives of an `either`.
        base: The class of which a `plugin` value is an instance.
    """

    name: str
    labels: tuple[str, ...] = ()
    items: tuple[ParameterType, ...] = ()
    base: type | None = None

    @property
    def choices(self) -> tuple[str, ...]:
        """The bare names that may be written for this type."""
        own = self.labels if self.name == "choice" else ()
        return (*own, *(choice for item in self.items for choice in item.choices))

    def __str__(self) -> str:
        if self.name == "either":
            return " or ".join(map(str, self.items))
        if self.name in ("list", "grid"):
            return f"{self.name} of {self.items[0]}s"
        return "|".join(self.labels) or self.name


Kind = ParameterType
"""The released name of `ParameterType`."""

_NUMBER, _RATE = ParameterType("number"), ParameterType("rate")

Angle: TypeAlias = Annotated[float, ParameterType("angle")]
"""Radians. Written bare, or in `deg` or `rad`."""

Time: TypeAlias = Annotated[Fraction, ParameterType("time")]
"""Slots, exactly. Written bare or, once `tau` is set, in `ps` to `s`."""

Rate: TypeAlias = Annotated[float, _RATE]
"""Radians per slot. Written bare or, once `tau` is set, in `Hz` to `GHz` or `rad/s`."""

Grid: TypeAlias = Annotated[tuple[float, ...], ParameterType("grid", items=(_NUMBER,))]
"""Numbers, written as `LO:HI:N`, a list or one value."""

RateGrid: TypeAlias = Annotated[tuple[float, ...], ParameterType("grid", items=(_RATE,))]
"""Rates, written as `LO:HI:N`, a list or one value."""

Composite: TypeAlias = Annotated[Callable[[float, Shape], Node], ParameterType("composite")]
"""A definition such as `BB1`: from an angle and a default shape to the pulses that make it."""

Progress: TypeAlias = Annotated[
    Callable[[int, int], None], ParameterType("supplied", ("progress",))
]
"""An analyzer calls this with the work done and the work in all."""

SHAPE = ParameterType("plugin", ("shape",), base=Shape)
MODEL = ParameterType("plugin", ("model",), base=Model)
SEQUENCE = ParameterType("sequence")

RESULT_TYPES: dict[str, type | types.UnionType] = {
    "shape": Shape,
    "model": Model,
    "spectrum": Spectrum,
    "transform": Node,
}
"""What the entries of each kind must return."""

_PLAIN: dict[object, ParameterType] = {
    float: _NUMBER,
    int: ParameterType("integer"),
    bool: ParameterType("flag"),
    str: ParameterType("text"),
    Path: ParameterType("path"),
    object: ParameterType("object", ("object",), base=object),
    Shape: SHAPE,
    Model: MODEL,
    Spectrum: ParameterType("plugin", ("spectrum",), base=Spectrum),
    Node: SEQUENCE,
    Schedule: ParameterType("schedule"),
}


def parameter_type(annotation: object) -> ParameterType:
    """What an annotation means; TypeError if the language cannot write such a value.

    A class may state its own `ParameterType` in an attribute `parameter_kind`.
    """
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        marks = [x for x in arguments if isinstance(x, ParameterType)]
        return marks[0] if marks else parameter_type(arguments[0])
    if annotation in _PLAIN:
        return _PLAIN[annotation]
    if isinstance(stated := getattr(annotation, "parameter_kind", None), ParameterType):
        return stated
    if getattr(annotation, "__module__", "").startswith("concurrent.futures"):
        return ParameterType("object", ("executor",), base=typing.cast(type, annotation))
    if origin is Literal:
        return ParameterType("choice", tuple(map(str, arguments)))
    if origin in (Sequence, list) or (origin is tuple and arguments[1:] == (...,)):
        return ParameterType("list", items=(parameter_type(arguments[0]),))
    if origin in (typing.Union, types.UnionType):
        options = [argument for argument in arguments if argument is not type(None)]
        if set(options) == set(typing.get_args(Node)):
            return SEQUENCE
        items = tuple(map(parameter_type, options))
        return items[0] if len(items) == 1 else ParameterType("either", items=items)
    raise TypeError(f"the type {annotation!r} cannot be written in the language")
