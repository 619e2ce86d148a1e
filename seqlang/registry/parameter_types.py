"""The types that a plugin's parameters may have, and what each means to the language."""

from __future__ import annotations

import types
import typing
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import attrs

from seqlang.schedule.nodes import Node
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.shape import Shape
from seqlang.systems.spectrum import Spectrum
from seqlang.systems.system import Model


@attrs.frozen
class Kind:
    """What a parameter takes.

    Attributes:
        name: One of `angle`, `rate`, `number` (floats); `time` (a Fraction); `integer`, `flag`,
            `text`, `path`; `choice`; `plugin`; `sequence`, `composite`, `schedule`; `list`, `grid`,
            `either`; `object`, which only Python can give; or `supplied`, for what seqlang
            hands to a plugin by itself.
        words: The choices of a `choice`; the registry kind of a `plugin`; what is `supplied`.
        items: The element of a `list` or `grid`; the alternatives of an `either`.
        base: The class of which a `plugin` value is an instance.
    """

    name: str
    words: tuple[str, ...] = ()
    items: tuple[Kind, ...] = ()
    base: type | None = None

    @property
    def choices(self) -> tuple[str, ...]:
        """The bare words that may be written for this kind."""
        own = self.words if self.name == "choice" else ()
        return (*own, *(word for item in self.items for word in item.choices))

    def __str__(self) -> str:
        if self.name == "either":
            return " or ".join(map(str, self.items))
        if self.name in ("list", "grid"):
            return f"{self.name} of {self.items[0]}s"
        return "|".join(self.words) or self.name


Angle: TypeAlias = Annotated[float, Kind("angle")]
"""Radians. Written bare, or in `deg` or `rad`."""

Time: TypeAlias = Annotated[Fraction, Kind("time")]
"""Slots, exactly. Written bare or, once `tau` is set, in `ps` to `s`."""

Rate: TypeAlias = Annotated[float, Kind("rate")]
"""Radians per slot. Written bare or, once `tau` is set, in `Hz` to `GHz` or `rad/s`."""

Grid: TypeAlias = Annotated[tuple[float, ...], Kind("grid", items=(Kind("number"),))]
"""Numbers, written as `LO:HI:N`, a list or one value."""

RateGrid: TypeAlias = Annotated[tuple[float, ...], Kind("grid", items=(Kind("rate"),))]
"""Rates, written as `LO:HI:N`, a list or one value."""

Composite: TypeAlias = Annotated[Callable[[float, Shape], Node], Kind("composite")]
"""A definition such as `BB1`: from an angle and a default shape to the pulses that make it."""

Progress: TypeAlias = Annotated[Callable[[int, int], None], Kind("supplied", ("progress",))]
"""An analyzer calls this with the work done and the work in all."""

SHAPE = Kind("plugin", ("shape",), base=Shape)
MODEL = Kind("plugin", ("model",), base=Model)
SEQUENCE = Kind("sequence")

RESULT_KINDS: dict[str, type | types.UnionType] = {
    "shape": Shape,
    "model": Model,
    "spectrum": Spectrum,
    "transform": Node,
}
"""What the entries of each kind must return."""

_PLAIN: dict[object, Kind] = {
    float: Kind("number"),
    int: Kind("integer"),
    bool: Kind("flag"),
    str: Kind("text"),
    Path: Kind("path"),
    Shape: SHAPE,
    Model: MODEL,
    Spectrum: Kind("plugin", ("spectrum",), base=Spectrum),
    Node: SEQUENCE,
    Schedule: Kind("schedule"),
}


def kind_of(annotation: object) -> Kind:
    """The kind for a type annotation; TypeError if the language cannot write such a value.

    A class may state its own kind in an attribute `parameter_kind`.
    """
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return next((x for x in arguments if isinstance(x, Kind)), None) or kind_of(arguments[0])
    if annotation in _PLAIN:
        return _PLAIN[annotation]
    if isinstance(stated := getattr(annotation, "parameter_kind", None), Kind):
        return stated
    if getattr(annotation, "__module__", "").startswith("concurrent.futures"):
        return Kind("object", ("executor",), base=typing.cast(type, annotation))
    if origin is Literal:
        return Kind("choice", tuple(map(str, arguments)))
    if origin in (Sequence, list) or (origin is tuple and arguments[1:] == (...,)):
        return Kind("list", items=(kind_of(arguments[0]),))
    if origin in (typing.Union, types.UnionType):
        options = [argument for argument in arguments if argument is not type(None)]
        if set(options) == set(typing.get_args(Node)):
            return SEQUENCE
        kinds = tuple(map(kind_of, options))
        return kinds[0] if len(kinds) == 1 else Kind("either", items=kinds)
    raise TypeError(f"the type {annotation!r} cannot be written in the language")
