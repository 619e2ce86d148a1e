"""One thing that a plugin registered, with the parameters and help read from its definition."""

from __future__ import annotations

import functools
import inspect
import re
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import attrs

from seqlang.errors import ArgumentError, PluginError, SeqlangError, suggest
from seqlang.naming import literal
from seqlang.registry.parameter_types import ParameterType, parameter_type

T = TypeVar("T")


@attrs.frozen
class Parameter:
    """A typed parameter. One that is `variadic` takes any number of values of its type."""

    name: str
    type: ParameterType
    required: bool = True
    default: object = None
    help: str = ""
    keyword_only: bool = False
    variadic: bool = False

    def __str__(self) -> str:
        if self.required or self.variadic:
            return f"{self.name}..." if self.variadic else self.name
        return f"{self.name}={'...' if self.default is None else literal(self.default)}"


@attrs.frozen(slots=False)
class Entry:
    """`value`, registered by the plugin `owner` as the shape, model, ... (`kind`) `name`."""

    kind: str
    name: str
    owner: str
    value: Any

    @property
    def title(self) -> str:
        """The entry as a message names it when its plugin is at fault."""
        return f"the {self.kind} `{self.name}` of plugin `{self.owner}`"

    @property
    def description(self) -> str:
        """The docstring, without its `Args:` section."""
        docstring = inspect.cleandoc(self.value.__doc__ or "")
        return re.sub(r"^Args:(\n .*)*\n*", "", docstring, flags=re.MULTILINE).strip()

    @property
    def summary(self) -> str:
        """The docstring's first paragraph, on one line."""
        return " ".join(self.description.partition("\n\n")[0].split())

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
                f"{self.title} is unusable: {error}",
                hint="annotate each parameter with int, float, bool, str, Path, a Literal, "
                "or seqlang's Angle, Time, Rate, Shape or Model",
            ) from error

    @functools.cached_property
    def options(self) -> tuple[Parameter, ...]:
        """The parameters that a user gives.

        That leaves out those `supplied`, a transform's sequence and a format's schedule.
        """
        own = self.parameters[1:] if self.kind in ("transform", "format") else self.parameters
        return tuple(parameter for parameter in own if parameter.type.name != "supplied")

    @functools.cached_property
    def supplied(self) -> dict[str, ParameterType]:
        """The parameters that seqlang fills in by itself, such as a `Context`, by name."""
        return {p.name: p.type for p in self.parameters if p.type.name == "supplied"}

    @functools.cached_property
    def positional(self) -> tuple[Parameter, ...]:
        """The parameters that are passed by position. Most entries get all of theirs by name."""
        in_order = self.kind == "analyzer" or any(p.variadic for p in self.parameters)
        return tuple(p for p in self.parameters if in_order and not p.keyword_only)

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

    def call_with(self, values: Mapping[str, Any], *subject: object) -> Any:
        """Call the plugin with `values` by parameter name. Those left out take their defaults.

        Args:
            values: The converted options and what is supplied; a sequence for a variadic parameter.
            *subject: What comes before them: a transform's sequence, or a format's schedule.
        """
        arguments, keywords = list(subject), dict(values)
        for parameter in self.positional[len(subject) :]:
            value = keywords.pop(parameter.name, parameter.default)
            arguments += (value or ()) if parameter.variadic else [value]
        return self.call(arguments, keywords)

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
                f"{self.title} failed: {type(error).__name__}: {error}",
                hint="this is a fault in the plugin; calling it from Python shows the traceback",
            ) from error

    def usage(self) -> str:
        """The entry as a call, such as `gauss(width=0.1)`."""
        return self.name + (f"({', '.join(map(str, self.options))})" if self.options else "")

    def refuse_unknown(self, names: Iterable[str]) -> None:
        """Raise for a name that is not among the options of this analyzer or format."""
        known = [parameter.name for parameter in self.options]
        who = f"the format `{self.name}`" if self.kind == "format" else f"`{self.name}`"
        for name in names:
            if name not in known:
                raise ArgumentError(f"{who} has no option `{name}`", suggest(name, known))

    def wrong_result(self, result: object, hint: str) -> PluginError:
        """The error for a plugin that returned a value of the wrong type."""
        return PluginError(f"{self.title} returned a {type(result).__name__}", hint)


def _annotated(value: Any) -> object:
    """What carries a callable's annotations: itself, or a class's hand-written `__init__`."""
    if not isinstance(value, type):
        return value
    generated = attrs.has(value) or hasattr(value, "__dataclass_fields__")
    by_hand = hasattr(value, "__attrs_init__") or not generated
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
        parameter_type(hints[name]),
        required=required,
        default=None if required or variadic else parameter.default,
        help=helps.get(name, ""),
        keyword_only=parameter.kind is parameter.KEYWORD_ONLY,
        variadic=variadic,
    )
