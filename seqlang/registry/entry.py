"""One thing that a plugin registered, with the parameters and help read from its definition."""

from __future__ import annotations

import functools
import inspect
import re
import typing
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import attrs

from seqlang.errors import ArgumentError, PluginError, SeqlangError
from seqlang.naming import literal
from seqlang.registry.parameter_types import Kind, kind_of

T = TypeVar("T")


@attrs.frozen
class Parameter:
    """A typed parameter. One that is `variadic` takes any number of values of its kind."""

    name: str
    kind: Kind
    required: bool = True
    default: object = None
    help: str = ""
    keyword_only: bool = False
    variadic: bool = False

    def __str__(self) -> str:
        if self.required or self.variadic:
            return self.name + "..." * self.variadic
        return f"{self.name}={'...' if self.default is None else literal(self.default)}"


@attrs.frozen(slots=False)
class Entry:
    """`value`, registered by the plugin `owner` as the shape, model, ... (`kind`) `name`."""

    kind: str
    name: str
    owner: str
    value: Any

    @property
    def description(self) -> str:
        """The docstring, without its `Args:` section."""
        return re.sub(r"^Args:(\n .*)*\n*", "", self._docstring, flags=re.MULTILINE).strip()

    @property
    def summary(self) -> str:
        """The docstring's first paragraph, on one line."""
        return " ".join(self.description.partition("\n\n")[0].split())

    @property
    def _docstring(self) -> str:
        return inspect.cleandoc(self.value.__doc__ or "")

    @functools.cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """The parameters, in order."""
        try:
            signature = inspect.signature(self.value)
            hints = typing.get_type_hints(_annotated(self.value), include_extras=True)
            helps = self._helps()
            return tuple(_parameter(p, hints, helps) for p in signature.parameters.values())
        except (TypeError, ValueError, NameError) as error:
            raise PluginError(
                f"the {self.kind} `{self.name}` of plugin `{self.owner}` is unusable: {error}",
                hint="annotate each parameter with int, float, bool, str, Path, a Literal, "
                "or seqlang's Angle, Time, Rate, Shape or Model",
            ) from error

    def returns(self, base: type[T]) -> type[T]:
        """The subclass of `base` that the callable says it returns, or else `base`."""
        stated = typing.get_type_hints(self.value).get("return") if self.parameters else None
        return stated if isinstance(stated, type) and issubclass(stated, base) else base

    def _helps(self) -> dict[str, str]:
        """The `Args:` entries of the docstring, and of the docstrings of base classes."""
        helps = {}
        for owner in reversed(getattr(self.value, "__mro__", (self.value,))):
            section = inspect.cleandoc(owner.__doc__ or "").partition("\nArgs:\n")[2]
            for name, text in re.findall(r"^ {2,4}\*?(\w+): (.*(?:\n {5,}.*)*)", section, re.M):
                helps[name] = " ".join(text.split())
        return helps

    def call(self, arguments: Sequence[object], keywords: Mapping[str, object]) -> Any:
        """Call the plugin. A ValueError from it is its way to refuse a value."""
        try:
            return self.value(*arguments, **keywords)
        except SeqlangError:
            raise
        except ValueError as error:
            raise ArgumentError(
                f"the {self.kind} `{self.name}` refused its input: {error}",
                hint="`seqlang list` shows what it takes",
            ) from error
        except Exception as error:
            raise PluginError(
                f"the {self.kind} `{self.name}` of plugin `{self.owner}` failed: "
                f"{type(error).__name__}: {error}",
                hint="this is a fault in the plugin; calling it from Python shows the traceback",
            ) from error

    def usage(self) -> str:
        """The entry as a call, such as `gauss(width=0.1)`."""
        own = self.parameters[self.kind in ("transform", "format") :]
        shown = [str(parameter) for parameter in own if parameter.kind.name != "supplied"]
        return self.name + (f"({', '.join(shown)})" if shown else "")


def _annotated(value: Any) -> object:
    """Where a callable's types are written: on the fields of a class whose `__init__` is made."""
    if not isinstance(value, type):
        return value
    made = attrs.has(value) or hasattr(value, "__dataclass_fields__")
    by_hand = hasattr(value, "__attrs_init__") or not made
    return inspect.getattr_static(value, "__init__") if by_hand else value


def _parameter(
    parameter: inspect.Parameter, hints: Mapping[str, object], helps: Mapping[str, str]
) -> Parameter:
    name = parameter.name
    if name not in hints or parameter.kind is parameter.VAR_KEYWORD:
        raise TypeError(f"its parameter `{name}` needs a name and a type annotation")
    variadic = parameter.kind is parameter.VAR_POSITIONAL
    required = parameter.default is parameter.empty and not variadic
    return Parameter(
        name,
        kind_of(hints[name]),
        required=required,
        default=None if required or variadic else parameter.default,
        help=helps.get(name, ""),
        keyword_only=parameter.kind is parameter.KEYWORD_ONLY,
        variadic=variadic,
    )
