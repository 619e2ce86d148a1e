"""Names that get their values from outside a source: by `--set`, or at each point of a scan."""

from __future__ import annotations

import contextvars
import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeVar, cast

import attrs

from seqlang.compiler.conversion import from_python
from seqlang.compiler.shorthand import quoting_hint, without_percent
from seqlang.errors import ArgumentError, ParseError, SeqlangError, suggest
from seqlang.registry.parameter_types import ParameterType
from seqlang.syntax import ast
from seqlang.syntax.parser import parse_expression
from seqlang.syntax.source import Source

T = TypeVar("T")

_NAME = re.compile(r"(?!(in|else|and|or|not)$)[^\W\d]\w*")
_MOST_REMEMBERED = 1024  # an analyzer may compile any number of texts, each only once
_COMPARED_BY_VALUE = (Fraction, str, frozenset, tuple)


class Deferred:
    """A value that depends on the length of a slot, as any time or rate does."""

    def at(self, tau: Fraction | None, replaced: ast.Syntax | None = None) -> object:
        """The value with `tau` seconds in a slot, in place of the body `replaced` of a `let`."""
        raise NotImplementedError

    def used_as(self, value: object, wanted: ParameterType) -> None:
        """Hear that some `value`, which may be this one, is `wanted` as a time, say."""


@attrs.frozen(eq=False)
class Parameters:
    """The parameters in force. The points of one scan share `used`, `offered` and `memo`.

    Attributes:
        values: For each name, an expression, a `Deferred`, or a value in the language.
        varying: The names whose values change from point to point.
        used: The names that something has needed so far.
        offered: The names that the sources define with `let`, for hints.
        memo: What `remembered` keeps. Outside a scan there is none.
    """

    values: Mapping[str, object] = attrs.Factory(dict)
    varying: frozenset[str] = frozenset()
    used: set[str] = attrs.Factory(set)
    offered: set[str] = attrs.Factory(set)
    memo: dict[Hashable, Any] | None = None

    def updated(self, given: object) -> Parameters:
        """These and the user's, who maps names to text in the language or to Python values."""
        values = {name: _value(name, x) for name, x in by_name(given, "parameters").items()}
        return Parameters({**self.values, **values}, used=self.values.keys() - values.keys())

    def at(self, point: Mapping[str, object]) -> Parameters:
        """These, and the names that vary with their values at one point."""
        values, varying = {**self.values, **point}, self.varying.union(point)
        return Parameters(values, varying, self.used, self.offered, self.memo)

    def over(self, own: Parameters) -> Parameters:
        """These, and those with which a schedule was first compiled."""
        if own.values.keys() <= self.values.keys():
            return self
        if not self.values:
            return own
        self.used.update(own.values.keys() - self.values.keys())  # they were checked then
        memo = None if self.memo is None else self.remembered(own, dict[Hashable, Any])
        return attrs.evolve(self, values={**own.values, **self.values}, memo=memo)

    def remembered(self, key: Hashable, make: Callable[[], T], *inputs: object) -> T:
        """What `make` returns. In a scan it is made again only once one of `inputs` has changed."""
        if self.memo is None:
            return make()
        kept = self.memo.get((self.varying, key))
        if kept and len(kept[0]) == len(inputs) and all(map(_unchanged, kept[0], inputs)):
            return cast(T, kept[1])
        value = make()
        if len(self.memo) >= _MOST_REMEMBERED:
            self.memo.clear()
        self.memo[self.varying, key] = inputs, value
        return value

    def parsed(self, text: str, option: str) -> ast.Expression:
        """The expression in an option's text."""
        return self.remembered(("parsed", text, option), lambda: _parsed(text, option))

    def refuse_unused(self) -> None:
        """Raise for a name that nothing has needed: it is most likely misspelt."""
        for name in self.values:
            if name not in self.used:
                hint = f"use it in the source or in an option, as in `delay({name})`"
                if name in self.offered:
                    hint = f"the source defines `{name}`, but nothing in force depends on it"
                elif name in ("tau", "shape", "model"):
                    hint = f"for the setting, write `--{name}`, whose value may use a parameter"
                else:
                    hint = suggest(name, sorted(self.offered - self.values.keys()), hint)
                raise ArgumentError(f"nothing uses the parameter `{name}`", hint)

    def __reduce__(self) -> tuple[object, ...]:
        """Another process begins its own memo."""
        memo: object = None if self.memo is None else {}
        return Parameters, (self.values, self.varying, set(), set(), memo)


NO_PARAMETERS = Parameters()

IN_FORCE = contextvars.ContextVar("parameters", default=NO_PARAMETERS)
"""Those of the analyzer that is running, for the files that it opens with `seqlang.load`."""


def by_name(given: object, option: str) -> Mapping[str, object]:
    """What an option such as `scan` was given, once it is known to be a mapping from names."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ArgumentError(
            f"`{option}` maps names to values, and cannot be a {type(given).__name__}",
            hint=f'write it like `{option}={{"t": ...}}`',
        )
    for name in given:
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise ArgumentError(
                f"`{name}` cannot be the name of a parameter",
                hint="a name is a letter and then letters, digits or `_`, such as `t90`",
            )
    return given


def as_text(given: object) -> str | None:
    """Text as it is, and a Python list that holds text as a list in the language."""
    if isinstance(given, list | tuple) and any(texts := [as_text(x) for x in given]):
        items: Iterable[tuple[str | None, object]] = zip(texts, given, strict=True)
        return f"[{', '.join(text or str(item) for text, item in items)}]"
    return given if isinstance(given, str) else None


def _value(name: str, given: object) -> object:
    if (text := as_text(given)) is not None:
        return _parsed(without_percent(text), f"set {name}")
    if given is None:
        raise ArgumentError(f"the parameter `{name}` has no value", 'give a number, or text: "2us"')
    try:
        return from_python(given)
    except SeqlangError as error:
        error.message = f"`{name}`: {error.message}"
        raise


def _parsed(text: str, option: str) -> ast.Expression:
    try:
        return parse_expression(Source(text, f"<--{option}>"))
    except ParseError as error:
        error.hint = quoting_hint(text) or error.hint
        raise


def _unchanged(before: object, now: object) -> bool:
    """Large values are compared by identity: at worst, something is made again."""
    return before is now or (
        isinstance(before, _COMPARED_BY_VALUE) and type(now) is type(before) and before == now
    )
