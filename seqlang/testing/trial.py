"""What all checks share: how a fault is stated, and what every entry must do."""

from __future__ import annotations

import contextlib
import json
import pickle
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import attrs

from seqlang.compiler.names import look_up
from seqlang.compiler.scope import Scope
from seqlang.context import Context
from seqlang.display import shortened
from seqlang.errors import PluginError, SeqlangError
from seqlang.naming import Named
from seqlang.registry.entry import Entry, Parameter
from seqlang.registry.registry import Registry

TAU = Fraction(20, 10**9)
"""Seconds per slot in every trial, so that examples may have units."""


class ConformanceError(PluginError, AssertionError):
    """A plugin breaks its contract. `faults` has each breach, with what to change."""

    def __init__(self, faults: Sequence[str]) -> None:
        count = "1 fault" if len(faults) == 1 else f"{len(faults)} faults"
        super().__init__("\n".join([count, *(f"- {fault}" for fault in faults)]))
        self.faults = tuple(faults)
        self.args = (self.faults,)


class Fault(Exception):
    """What is wrong, and what to change."""


def require(condition: object, wrong: str, change: str) -> None:
    if not condition:
        raise Fault(wrong, change)


@contextlib.contextmanager
def attempt(action: str, change: str) -> Iterator[None]:
    """Makes a fault of any exception from the plugin's code."""
    try:
        yield
    except Fault:
        raise
    except SeqlangError as error:
        raise Fault(f"{action} fails: {error.message}", change or error.hint) from error
    except (Exception, SystemExit) as error:
        raise Fault(f"{action} fails: {type(error).__name__}: {error}", change) from error


def unless_refused(function: Callable[..., Any], *arguments: object) -> Any:
    """The value, or None if the plugin refuses the input as it may. A crash is no refusal."""
    try:
        return function(*arguments)
    except PluginError:
        raise
    except SeqlangError:
        return None


def require_repeatable(same: object, what: str) -> None:
    require(
        same,
        f"{what} differs from one call to the next",
        "keep no state, and draw random numbers from a parameter `seed`",
    )


def strict_json(text: str | bytes) -> Any:
    """JSON as other programs read it: Python's own reader takes NaN and Infinity too."""

    def refuse(token: str) -> None:
        raise ValueError(f"{token} is not JSON")

    return json.loads(text, parse_constant=refuse)


@attrs.define
class Trial:
    """The checks of one entry, and the faults that they have found."""

    entry: Entry
    registry: Registry
    faults: list[str] = attrs.Factory(list)

    @property
    def context(self) -> Context:
        return Context(self.registry, TAU)

    @contextlib.contextmanager
    def part(self, example: object = None) -> Iterator[None]:
        """A check that ends at its first fault, after which the others still run."""
        try:
            with attempt("using it", ""):
                yield
        except Fault as fault:
            entry, (wrong, change) = self.entry, fault.args
            used = "" if example in (None, entry.name) else f", as `{shortened(str(example), 80)}`"
            change = change or "mend it, or raise a SeqlangError for input that it cannot use"
            self.faults.append(f"{entry.title}{used}: {wrong}\n  hint: {change}")

    def describes_itself(self) -> None:
        entry = self.entry
        with self.part():
            require(
                entry.summary, "it has no docstring", "write one: its first paragraph is its help"
            )
        with self.part():
            for parameter in entry.parameters:
                require(
                    parameter.help or not self._needs_help(parameter),
                    f"its parameter `{parameter.name}` has no help",
                    f"add `{parameter.name}: ...` under `Args:` in its docstring",
                )

    def _needs_help(self, parameter: Parameter) -> bool:
        entry, name = self.entry, parameter.name
        if parameter.type.name in ("supplied", "schedule"):
            return False
        if entry.kind == "analyzer":  # its arguments are described by its summary
            return parameter.keyword_only or not (parameter.required or parameter.variadic)
        if entry.kind == "format":  # an option that formats share is described once
            formats = self.registry.entries("format")
            return not any(f"{name}: " in (other.value.__doc__ or "") for other in formats)
        return not (entry.kind == "transform" and name == entry.parameters[0].name)

    def examples(self, given: Sequence[Any], default: object, like: str) -> Sequence[Any]:
        """The examples given, led by the default if the entry needs no arguments."""
        needs = [p.name for p in self.entry.options if p.required or p.variadic]
        if not needs:
            return [default, *given]
        require(given, f"it cannot be tried without `{needs[0]}`", self.asking_for(like))
        return given

    def asking_for(self, like: str) -> str:
        return f'give an example: examples={{"{self.entry.kind} {self.entry.name}": [{like}]}}'

    def values(self, given: Sequence[Any], base: type[Named]) -> Iterator[tuple[object, Any]]:
        """Each example of a shape, model or spectrum with its object, checked as a value."""
        name, made = self.entry.name, list[tuple[object, Any]]()
        with self.part():
            require(
                name.isidentifier() and look_up(name, Scope(), self.registry, TAU) is self.entry,
                "the language cannot reach it by that name",
                "give it a name of letters and digits that no pulse, unit, shape or model has",
            )
            for example in self.examples(given, name, f'"{name}(...)"'):
                with self.part(example):
                    arguments = (example, base, self.entry.kind)
                    if given and example is name:  # it may insist on one of several options
                        value = unless_refused(self.context.value, *arguments)
                    else:
                        value = self.context.value(*arguments)
                    made += [] if value is None else [(example, value)]
        for example, value in made:
            with self.part(example):
                self._is_a_value(value, base)
            yield example, value

    def _is_a_value(self, value: Named, base: type[Named]) -> None:
        frozen = "make it an `@attrs.frozen` class whose fields are numbers, texts and tuples"
        with attempt("hashing it", frozen):
            hash(value)
        with attempt(
            "pickling it", "define its class at the top of a module, with no lambda in it"
        ):
            copy = pickle.loads(pickle.dumps(value))
        require(copy == value and hash(copy) == hash(value), "a copy is not equal to it", frozen)
        change = (
            f'set `name = "{self.entry.name}"` and keep every field in its repr, or write `__str__`'
        )
        with attempt(f"reading its `str`, `{value}`,", change):
            rebuilt = self.context.value(str(value), base, self.entry.kind)
        require(rebuilt == value, f"its `str`, `{value}`, does not rebuild it", change)
