"""Running statements: lines, loops, branches and the definitions inside a block."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import attrs

from seqlang.compiler.conversion import FLAG, GROUP, INTEGER
from seqlang.compiler.free import free_names
from seqlang.compiler.quantity import Quantity
from seqlang.compiler.scope import Defined, Scope, define
from seqlang.errors import CompileError, SeqlangError
from seqlang.registry.parameter_types import SEQUENCE
from seqlang.schedule.nodes import Node, in_turn, repeated
from seqlang.syntax import ast

if TYPE_CHECKING:
    from seqlang.compiler.evaluator import Evaluator


def play(evaluator: Evaluator, statements: Sequence[ast.Statement], scope: Scope) -> Node:
    """What the statements of a block play, one after another."""
    parts: list[Node] = []
    defined: Scope | None = None
    captured = True
    for statement in statements:
        try:
            match statement:
                case ast.Play():
                    parts.append(evaluator.typed(statement.sequence, SEQUENCE, scope))
                case ast.Loop():
                    parts.append(_loop(evaluator, statement, scope))
                case ast.Branch():
                    parts.append(_branch(evaluator, statement, scope))
                case ast.Definition():
                    # A definition with parameters captures its scope, itself included. Later
                    # definitions go in a new scope, so that it does not see them.
                    evaluator.budget.operate()
                    define(defined := defined or Scope(), statement, None)
                    scope = scope.inner({}) if captured else scope
                    captured = statement.parameters is not None
                    scope.names[statement.name] = (
                        Defined(statement, scope) if captured else body(evaluator, statement, scope)
                    )
                case _:
                    raise CompileError(
                        "settings and imports cannot stand inside a block",
                        hint="move it to the top of the file; to reshape a part, `| shape(S1)`",
                    )
        except SeqlangError as error:
            raise error.at(statement.span) from error.__cause__
    return in_turn(parts)


def body(evaluator: Evaluator, definition: ast.Definition, scope: Scope) -> object:
    """The value of a definition, with its parameters already in `scope`."""
    if isinstance(definition.body, ast.Block):
        return play(evaluator, definition.body.statements, scope)
    if definition.keyword == "let":
        return evaluator.value(definition.body, scope)
    if definition.keyword == "group":
        group = evaluator.typed(definition.body, GROUP, scope)
        return attrs.evolve(group, name=definition.name) if group.sites else group
    return evaluator.typed(definition.body, SEQUENCE, scope)


def _branch(evaluator: Evaluator, branch: ast.Branch, scope: Scope) -> Node:
    chosen = branch.then if evaluator.typed(branch.condition, FLAG, scope) else branch.otherwise
    if isinstance(chosen, ast.Branch):
        return _branch(evaluator, chosen, scope)
    return play(evaluator, chosen.statements if chosen else (), scope)


def _loop(evaluator: Evaluator, loop: ast.Loop, scope: Scope) -> Node:
    items, first, lines = None, 0, loop.body.statements
    if loop.last is None:
        hint = f"write `for {loop.variable} in 1..n` or `for {loop.variable} in [a, b, c]`"
        count = len(items := evaluator.listed(loop.first, scope, hint))
    else:
        first, last = (evaluator.typed(end, INTEGER, scope) for end in (loop.first, loop.last))
        count = max(0, last - first + 1)
    if id(loop) not in evaluator.varies:
        varies = any(use.name == loop.variable for use in free_names(loop.body))
        evaluator.varies[id(loop)] = varies
    if count > 1 and not evaluator.varies[id(loop)]:
        return repeated(play(evaluator, lines, scope), count)
    values = (
        items[index] if items else Quantity(Fraction(first + index))
        for index in evaluator.budget.iterations(count)
    )
    return in_turn(play(evaluator, lines, scope.inner({loop.variable: x})) for x in values)
