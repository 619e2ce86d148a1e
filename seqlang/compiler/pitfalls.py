"""Statements that parse and would compile, but do not mean what they appear to."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from seqlang.compiler.free import free_names
from seqlang.errors import CompileError
from seqlang.syntax import ast


def refuse_pitfalls(statements: Sequence[ast.Statement]) -> None:
    """Look through these statements, and the blocks inside them."""
    refuse_false_continuations(statements)
    for statement in statements:
        match statement:
            case ast.Loop():
                _refuse_updates(statement.body, statement.variable)
                refuse_pitfalls(statement.body.statements)
            case ast.Definition(body=ast.Block() as body):
                refuse_pitfalls(body.statements)
            case ast.Branch():
                for arm in (statement.then, statement.otherwise):
                    if isinstance(arm, ast.Block):
                        _refuse_updates(arm)
                        refuse_pitfalls(arm.statements)
                    elif arm:
                        refuse_pitfalls([arm])


def refuse_false_continuations(statements: Sequence[ast.Statement]) -> None:
    """Look at each line that follows a definition, but not inside blocks."""
    for above, below in itertools.pairwise(statements):
        if isinstance(above, ast.Definition) and isinstance(below, ast.Play):
            _refuse_false_continuation(above, below)


def _refuse_false_continuation(definition: ast.Definition, line: ast.Play) -> None:
    """An indented line under `seq a = X Y` looks like more of `a`, and would play by itself."""
    if isinstance(definition.body, ast.Block) or line.span.line != definition.body.span.line + 1:
        return
    above, below = definition.span.text, line.span.text
    if (
        above.lstrip().startswith(definition.keyword)
        and len(below) - len(below.lstrip()) > len(above) - len(above.lstrip())
        and (definition.keyword in ("seq", "composite") or below.lstrip()[:1] in "+-−")
        and all(use.name != definition.name for use in free_names(line))
    ):
        raise CompileError(
            f"this line is indented as if it continued `{definition.name}`, but it stands alone",
            hint="put `( )` around a definition of several lines, or take away the indent",
            span=line.span,
        )


def _refuse_updates(block: ast.Block, variable: str | None = None) -> None:
    """A `let` in a `for` or an `if` cannot change a name outside it, as an assignment would."""
    defined = {variable}
    for statement in block.statements:
        if not isinstance(statement, ast.Definition):
            continue
        name = statement.name
        if (
            variable is not None
            and name not in defined
            and any(use.name == name for use in free_names(statement))
        ):
            raise CompileError(
                f"`{name}` cannot build up from turn to turn: a definition ends with its block",
                hint=f"work it out from `{variable}`, as in `let next = {name} + {variable}*step`",
                span=statement.span,
            )
        if statement is block.statements[-1]:
            raise CompileError(
                f"this `{name}` is never used: a definition ends with its block",
                hint="put the pulses that use it inside the same braces",
                span=statement.span,
            )
        defined.add(name)
