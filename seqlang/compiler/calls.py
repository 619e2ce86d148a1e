"""Calling functions, plugins and definitions."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import attrs

from seqlang.compiler import echo, operators, statements
from seqlang.compiler.arguments import match_arguments
from seqlang.compiler.conversion import ANGLE, QUANTITY, convert, describe
from seqlang.compiler.functions import Function
from seqlang.compiler.quantity import Quantity
from seqlang.compiler.repeated_pulses import RepeatedPulses, written_at
from seqlang.compiler.scope import Defined, Scope
from seqlang.compiler.unchecked import UncheckedPulses
from seqlang.errors import CompileError, PluginError, SeqlangError, Span
from seqlang.registry.entry import Entry, Parameter
from seqlang.registry.parameter_types import RESULT_TYPES, Rate, parameter_type
from seqlang.schedule.at_peak import AtPeak
from seqlang.schedule.nodes import Delay, Node, Pulse
from seqlang.schedule.shape import Shape
from seqlang.syntax import ast

if TYPE_CHECKING:
    from seqlang.compiler.evaluator import Evaluator

DEFAULT_SHAPE = "Q1"
_NO_BRACKET = "put a blank before the bracket to play in turn, or `*` to multiply"
_PEAK = Parameter("peak", parameter_type(Rate), required=False, keyword_only=True)


class _TakingPeak(Entry):
    """The entry of a shape, with the further option `peak` that every shape takes."""

    @functools.cached_property
    def options(self) -> tuple[Parameter, ...]:
        return (*super().options, _PEAK)

    def call_with(self, values: Mapping[str, Any], *subject: object) -> Any:
        shape = super().call_with({name: x for name, x in values.items() if name != _PEAK.name})
        return AtPeak(shape, values[_PEAK.name]) if isinstance(shape, Shape) else shape


class Calls:
    """The calls of one compilation, and the results that it remembers.

    Attributes:
        shape: The shape of pulses that name none.
        unchecked: The pulses which that shape cannot play.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self.shape: Shape | None = None
        self.unchecked = UncheckedPulses()
        self._evaluator = evaluator
        self._results: dict[Hashable, object] = {}
        self._library_call: Span | None = None
        self._repeated = RepeatedPulses()

    def call(self, callee: object, node: ast.Name | ast.Call, scope: Scope) -> object:
        """The value of a call, or of a name that is called without brackets."""
        if isinstance(callee, Entry):
            return (self._pulse if callee.kind == "pulse" else self.entry)(callee, node, scope)
        if isinstance(callee, Defined):
            return self._defined(callee, node, scope)
        if isinstance(callee, Shape) and _gives_peak(node):
            return self._at_peak(callee, node, scope)
        if isinstance(callee, Function):
            count = callee.arity or max(1, len(_arguments(node)))
            parameters = [Parameter("xy"[k] if k < 2 else "...", QUANTITY) for k in range(count)]
            matched = match_arguments(node.name, parameters, _arguments(node))
            return callee.apply(*(self._evaluator.typed(x, QUANTITY, scope) for _, x in matched))
        raise CompileError(
            f"`{node.name}` is {describe(callee)}, which takes no arguments", _NO_BRACKET
        )

    def _pulse(self, entry: Entry, node: ast.Name | ast.Call, scope: Scope) -> object:
        if (known := self._repeated.known(scope, self.shape)) is None:
            return self.entry(entry, node, scope)
        if (earlier := known.get(node)) is not None:
            self._evaluator.budget.make_pulse()
            return written_at(earlier, self._library_call or node.span)
        uses, made = self.unchecked.uses, self.entry(entry, node, scope)
        if isinstance(made, Pulse) and self.unchecked.uses == uses:
            known[node] = made
        return made

    def entry(self, entry: Entry, node: ast.Name | ast.Call, scope: Scope, *piped: Node) -> object:
        """Call a primitive or a plugin. A transform gets the `piped` sequence first."""
        evaluator = self._evaluator
        if entry.kind == "shape" and _gives_peak(node) and not _has_peak(entry):
            entry = _TakingPeak(entry.kind, entry.name, entry.owner, entry.value)
        values: dict[str, Any] = {}
        for name, wanted in entry.supplied.items():
            if context := wanted.base:  # only `Context` has one, and the compiler cannot import it
                if context not in self._results:
                    self._results[context] = context(evaluator.registry, evaluator.tau)
                values[name] = self._results[context]
        for parameter, given in match_arguments(entry.name, entry.options, _arguments(node)):
            value = evaluator.typed(given, parameter.type, scope)
            if entry.positional and not parameter.keyword_only and not isinstance(value, Node):
                operators.refuse_missing_comma(given)
            if parameter.variadic:
                values.setdefault(parameter.name, []).append(value)
            else:
                values[parameter.name] = value
        if entry.kind == "pulse":
            values["span"] = self._library_call or node.span
        elif entry.kind not in ("transform", "function"):
            self.unchecked.refuse_kept(list(values.values()))
        if entry.kind == "pulse" and "shape" not in values:
            values["shape"] = self._default_shape if self.shape is None else self.shape
            result = self.unchecked.pulse(entry, values)
        elif entry.kind == "shape":  # cached, so that one named in a loop reads its file only once
            key = (entry.name, *_identities(values))
            if key not in self._results:
                self._results[key] = entry.call_with(values)
            result = self._results[key]
        else:
            result = entry.call_with(values, *piped)
        if not isinstance(result, RESULT_TYPES.get(entry.kind, object)):
            raise PluginError(
                f"{entry.title} returned {describe(result)}",
                hint="a shape is a seqlang.Shape, a model a seqlang.Model, and a transform "
                "returns a sequence",
            )
        if isinstance(result, (Pulse, Delay)):
            evaluator.budget.make_pulse()
        elif entry.kind in ("shape", "model", "spectrum"):
            echo.remember(result, entry, node, values, evaluator.tau)
        return result

    def _at_peak(self, shape: Shape, node: ast.Name | ast.Call, scope: Scope) -> Shape:
        """`NAME(peak=...)`, for a shape that the source has named, such as a saved design."""
        ((_, given),) = match_arguments(node.name, [_PEAK], _arguments(node))
        return AtPeak(shape, self._evaluator.typed(given, _PEAK.type, scope))

    @functools.cached_property
    def _default_shape(self) -> object:
        return self._evaluator.registry.get("shape", DEFAULT_SHAPE).call((), {})

    def _defined(self, defined: Defined, node: ast.Name | ast.Call, scope: Scope) -> object:
        syntax = defined.syntax
        if syntax.parameters is None and _arguments(node):
            if _gives_peak(node) and isinstance(
                shape := self._enter(defined, {}, node.span), Shape
            ):
                return self._at_peak(shape, node, scope)
            own = node.span.line == syntax.span.line and node.span.file == syntax.span.file
            hint = f"this `{syntax.name}` is the one defined on this line; give that another name"
            raise CompileError(f"`{syntax.name}` takes no arguments", hint if own else _NO_BRACKET)
        parameters = [
            Parameter(p.name, QUANTITY, p.default is None) for p in syntax.parameters or ()
        ]
        values = {}
        for parameter, given in match_arguments(syntax.name, parameters, _arguments(node)):
            values[parameter.name] = self._argument(given, scope)
            if syntax.keyword == "composite" and parameter is parameters[0]:
                try:
                    convert(values[parameter.name], ANGLE, scope.folder)
                except SeqlangError as error:
                    raise error.at(given.span) from None
        return self._enter(defined, values, node.span)

    def _argument(self, node: ast.Expression, scope: Scope) -> object:
        """An argument's value. The name of a definition with parameters is passed on uncalled."""
        if isinstance(node, ast.Name):
            try:
                found = self._evaluator.look_up(node.name, scope)
            except SeqlangError as error:
                raise error.at(node.span) from None
            if isinstance(found, Defined) and found.syntax.parameters:
                return found
        return self._evaluator.value(node, scope)

    def _enter(self, defined: Defined, values: dict[str, object], span: Span) -> object:
        """Run a definition, once for each set of arguments."""
        key = (defined, _identity(self.shape), *_identities(values))
        if key in self._results:
            return self._results[key]
        enters_library = defined.scope.owner is not None and self._library_call is None
        # An unchecked pulse may yet be an error at its library call, so each call gets its own.
        key_here = (key, span if enters_library else self._library_call)
        if self.unchecked.uses and key_here in self._results:
            self.unchecked.uses += 1
            return self._results[key_here]
        uses = self.unchecked.uses
        if enters_library:
            self._library_call = span
        try:
            with self._evaluator.budget.calling(defined):
                scope = defined.scope.inner(dict(values))
                for parameter in defined.syntax.parameters or ():
                    if parameter.name not in values and parameter.default is not None:
                        scope.names[parameter.name] = self._argument(parameter.default, scope)
                result = statements.body(self._evaluator, defined.syntax, scope)
        except SeqlangError as error:
            if enters_library:  # point at the user's call, since they cannot edit the library
                error.message = f"in `{defined.syntax.name}`: {error.message}"
                error.span = span
            raise
        finally:
            if enters_library:
                self._library_call = None
        has_unchecked = self.unchecked.uses > uses
        if has_unchecked and enters_library:
            self.unchecked.callers[span] = defined.syntax.name
        self._results[key_here if has_unchecked else key] = result
        return result

    def composite(self, node: ast.Expression, scope: Scope) -> Callable[[float, Shape], Node]:
        """A composite, as the function that a transform is given."""
        defined = self._argument(node, scope)
        if not (isinstance(defined, Defined) and defined.syntax.parameters):
            raise CompileError(
                f"expected a composite, not {describe(defined)}",
                hint="name one without brackets, as in `composite(BB1)`",
            )
        first, *others = defined.syntax.parameters
        if defined.syntax.keyword != "composite" or any(p.default is None for p in others):
            raise CompileError(
                f"`{defined.syntax.name}` is not a composite of an angle alone",
                hint="define one with `composite name(theta) { ... }`",
            )

        def expand(angle: float, shape: Shape) -> Node:
            outer, self.shape = self.shape, shape
            try:
                theta = Quantity(Fraction(angle), exact=False, radians=1)
                return cast(Node, self._enter(defined, {first.name: theta}, node.span))
            finally:
                self.shape = outer

        return expand


def _arguments(node: ast.Name | ast.Call) -> Sequence[ast.Expression | ast.Keyword]:
    return node.arguments if isinstance(node, ast.Call) else ()


def _gives_peak(node: ast.Name | ast.Call) -> bool:
    return any(isinstance(x, ast.Keyword) and x.name == _PEAK.name for x in _arguments(node))


def _has_peak(entry: Entry) -> bool:
    return any(parameter.name == _PEAK.name for parameter in entry.parameters)


@attrs.frozen(eq=False)
class _Same:
    """Equal only for one and the same object: comparing large schedules would be slow."""

    held: object

    def __hash__(self) -> int:
        return id(self.held)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.held is self.held


def _identity(value: object) -> Hashable:
    """A cache key: plain values by equality, others by identity. A list holds variadic values."""
    if isinstance(value, list):
        return tuple(map(_identity, value))
    plain = isinstance(value, Quantity | int | float | Fraction | str | Path)
    return (type(value), value) if plain else _Same(value)


def _identities(values: Mapping[str, object]) -> list[Hashable]:
    return [(name, _identity(value)) for name, value in values.items()]
