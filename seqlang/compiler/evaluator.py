"""The values of expressions. Statements and calls have modules of their own."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from seqlang.compiler import lists, names, operators, units
from seqlang.compiler.budget import Budget
from seqlang.compiler.calls import Calls
from seqlang.compiler.conversion import FLAG, GROUP, IDLE, INTEGER, convert, wrong_choice
from seqlang.compiler.dependence import Dependence
from seqlang.compiler.functions import Function
from seqlang.compiler.parameters import Deferred
from seqlang.compiler.quantity import Quantity
from seqlang.compiler.scope import Defined, Scope
from seqlang.errors import SeqlangError
from seqlang.registry.entry import Entry
from seqlang.registry.parameter_types import SEQUENCE, ParameterType
from seqlang.registry.registry import Registry
from seqlang.schedule.edits import aimed
from seqlang.schedule.nodes import Node
from seqlang.schedule.simultaneous import together
from seqlang.syntax import ast

_CALLABLE = (Entry, Defined, Function)
_NO_INDEX = "only a list has items; a call takes round brackets, as in `X(90deg)`"

_OPERATIONS_BEFORE_TRIAL, _COMPOSITES_FOR_TRIAL = 20_000, 3
"""The rest of a pipe is tried out once it has cost this much, if so many composites are to come."""


class Evaluator:
    """The state of one compilation: its settings, and what it has computed.

    Attributes:
        varies: For each loop met so far, by `id`, whether its body uses its variable.
        replaced: What a parameter puts in the place of a `let`.
    """

    def __init__(
        self,
        registry: Registry,
        tau: Fraction | None = None,
        replaced: Mapping[Defined, object] | None = None,
    ) -> None:
        self.registry = registry
        self.tau = tau
        self.budget = Budget()
        self.calls = Calls(self)
        self.varies: dict[int, bool] = {}
        self.replaced = replaced or {}
        self._deferred = [x for x in self.replaced.values() if isinstance(x, Deferred)]
        self._checked_lists: dict[int, tuple[object, ...]] = {}
        self._literals: dict[tuple[str, str], Quantity] = {}

    def typed(self, node: ast.Expression, wanted: ParameterType, scope: Scope) -> Any:
        """The value of an expression, as the `wanted` type."""
        try:
            if isinstance(node, ast.Name) and wanted.choices and scope.find(node.name) is None:
                if node.name in wanted.choices:
                    return node.name
                if wanted.name == "choice":
                    raise wrong_choice(node.name, wanted)
            if wanted.name == "plugin" and isinstance(node, ast.Name | ast.Call):
                names.require_known(node.name, wanted.labels[0], scope, self.registry)
            if wanted is GROUP and isinstance(node, ast.Name):
                names.require_group(node.name, scope, self.registry)
            if wanted.name == "composite":
                return self.calls.composite(node, scope)
            if wanted is SEQUENCE and operators.is_idle(node):
                return self._idle(node, scope)
            value = self.value(node, scope)
            if wanted.items and isinstance(value, Quantity):
                operators.refuse_missing_comma(node)
            for deferred in self._deferred:
                deferred.used_as(value, wanted)
            return convert(value, wanted, scope.folder)
        except SeqlangError as error:
            raise error.at(node.span) from error.__cause__

    def value(self, node: ast.Expression, scope: Scope) -> object:
        """The value of an expression. A name that needs no arguments is called."""
        try:
            self.budget.operate()
            match node:
                case ast.Name():
                    found = self.look_up(node.name, scope)
                    is_callable = isinstance(found, _CALLABLE)
                    return self.calls.call(found, node, scope) if is_callable else found
                case ast.Call():
                    return self.calls.call(self.look_up(node.name, scope), node, scope)
                case ast.InTurn():
                    return self._in_turn(node, scope)
                case ast.Number():
                    if (key := (node.digits, node.unit)) not in self._literals:
                        self._literals[key] = units.with_unit(*key, self.tau)
                    return self._literals[key]
                case ast.Prefix(operator="!"):
                    return operators.prefixed("!", self.typed(node.operand, SEQUENCE, scope))
                case ast.Prefix():
                    return operators.prefixed(node.operator, self.value(node.operand, scope))
                case ast.Chain():
                    return self._chain(node, self._first_of(node, scope), scope)
                case ast.Pipe():
                    return self._pipe(node, scope)
                case ast.Bracket():
                    return self.value(node.inner, scope)
                case ast.Items():
                    return self._items(node, scope)
                case ast.Index():
                    items = self.listed(node.items, scope, _NO_INDEX)
                    return lists.item(items, self.typed(node.index, INTEGER, scope))
                case ast.String():
                    return node.text
        except SeqlangError as error:
            raise error.at(node.span) from error.__cause__

    def look_up(self, name: str, scope: Scope) -> object:
        found = names.look_up(name, scope, self.registry, self.tau)
        if not (isinstance(found, Defined) and found in self.replaced):
            return found
        given = self.replaced[found]
        return given.at(self.tau, found.syntax.body) if isinstance(given, Deferred) else given

    def listed(self, node: ast.Expression, scope: Scope, hint: str) -> tuple[object, ...]:
        """The items of a list. `[1, 2, 5us]` is refused: its unit appears to hold for all."""
        try:
            items = lists.as_list(self.value(node, scope), hint)
            if id(items) not in self._checked_lists:
                units.refuse_mixed(items)
                self._checked_lists[id(items)] = items
            return items
        except SeqlangError as error:
            raise error.at(node.span) from error.__cause__

    def _items(self, node: ast.Items, scope: Scope) -> tuple[object, ...]:
        values = tuple(self.value(item, scope) for item in node.items)
        for item, value in zip(node.items, values, strict=True):
            if isinstance(value, Quantity):
                operators.refuse_missing_comma(item)
        return values

    def _idle(self, node: ast.Expression, scope: Scope) -> object:
        self.budget.operate()
        if isinstance(node, ast.Chain):
            return self._chain(node, self._idle(node.first, scope), scope)
        if isinstance(node, ast.Bracket | ast.Prefix):
            return self._idle(node.inner if isinstance(node, ast.Bracket) else node.operand, scope)
        return IDLE

    def _in_turn(self, node: ast.InTurn, scope: Scope) -> object:
        values = [
            self._idle(part, scope) if operators.is_idle(part) else self.value(part, scope)
            for part in node.parts
        ]
        return operators.side_by_side(node.parts, values)

    def _first_of(self, chain: ast.Chain, scope: Scope) -> object:
        if chain.links[0].operator in ("&", "@"):
            return self.typed(chain.first, SEQUENCE, scope)
        return self.value(chain.first, scope)

    def _chain(self, chain: ast.Chain, left: Any, scope: Scope) -> object:
        if chain.links[0].operator == "&":
            others = [self.typed(link.operand, SEQUENCE, scope) for link in chain.links]
            return together([left, *others])
        for index in self._stages(len(chain.links)):
            link = chain.links[index]
            try:
                if link.operator == "@":
                    sequence = convert(left, SEQUENCE, scope.folder)
                    left = aimed(sequence, self.typed(link.operand, GROUP, scope))
                elif link.operator in ("and", "or"):
                    if convert(left, FLAG, scope.folder) == (link.operator == "and"):
                        left = self.typed(link.operand, FLAG, scope)
                else:
                    operators.refuse_ambiguous(chain, index, left)
                    left = operators.combined(link.operator, left, self.value(link.operand, scope))
            except SeqlangError as error:
                raise error.at(link.span) from error.__cause__
        return left

    def _pipe(self, pipe: ast.Pipe, scope: Scope) -> object:
        sequence = self.typed(pipe.sequence, SEQUENCE, scope)
        trial_due: float = self.budget.operations + _OPERATIONS_BEFORE_TRIAL
        for index in self._stages(len(pipe.transforms)):
            if self.budget.operations > trial_due:
                trial_due = math.inf
                self._try_stages(sequence, pipe.transforms[index:], scope)
            stage = pipe.transforms[index]
            try:
                entry = names.transform(stage.name, scope, self.registry)
                sequence = self.calls.entry(entry, stage, scope, sequence)
            except SeqlangError as error:
                raise error.at(stage.span) from error.__cause__
        return sequence

    def _try_stages(
        self, sequence: Node, stages: Sequence[ast.Name | ast.Call], scope: Scope
    ) -> None:
        if sum(stage.name == "composite" for stage in stages) >= _COMPOSITES_FOR_TRIAL:
            from seqlang.compiler.growth import refuse_overgrowth  # it needs numpy

            scratch = Evaluator(self.registry, self.tau, self.replaced)
            scratch.calls.shape = self.calls.shape
            refuse_overgrowth(scratch, sequence, stages, scope)

    def _stages(self, count: int) -> Iterable[int]:
        """The stages of a pipe or chain. More than ten are budgeted as a loop, with a forecast."""
        self.budget.operate(count)
        return self.budget.iterations(count) if count > 10 else range(count)


class ScanEvaluator(Evaluator):
    """The evaluator for a point of a scan. It takes from the last point what has not changed."""

    def __init__(
        self,
        registry: Registry,
        tau: Fraction | None,
        replaced: Mapping[Defined, object],
        dependence: Dependence,
    ) -> None:
        super().__init__(registry, tau, replaced)
        self._dependence = dependence

    def value(self, node: ast.Expression, scope: Scope) -> object:
        if (inputs := self._dependence.inputs(node, scope)) is None:
            return super().value(node, scope)
        inputs += (self.calls.shape, self.tau)
        latest, uses = self._dependence.latest.get(id(node)), self.calls.unchecked.uses
        if latest and all(map(operator.is_, latest[0], inputs)):
            self.budget.operate()
            return latest[1]
        value = super().value(node, scope)
        if self.calls.unchecked.uses == uses:  # else each compilation must check its pulses
            self._dependence.latest[id(node)] = inputs, value
        return value
