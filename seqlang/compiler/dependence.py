"""Which parts of a source depend on which parameters, so that a scan repeats only those."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from fractions import Fraction
from typing import TypeVar

import attrs

from seqlang.compiler.free import free_names
from seqlang.compiler.parameters import Parameters
from seqlang.compiler.scope import Defined, Scope
from seqlang.errors import CompileError, Span
from seqlang.syntax import ast

T = TypeVar("T")

_WORTH_KEEPING = (ast.Name, ast.Call, ast.InTurn, ast.Pipe, ast.Chain, ast.Items)


@attrs.frozen
class Kept:
    """The value of an expression that no scanned name enters, under the settings that it had."""

    shape: object
    tau: Fraction | None
    value: object


class Dependence:
    """The parameters' places in one scope: a source's, or the empty one of the options.

    A parameter takes the place of the top-level `let` of its name, which may be in an imported
    file. If there is none, a `let` is added to stand for it.

    Attributes:
        scope: What the source sees.
        constants: By `id`, the expressions that have one value at all points of a scan, with that
            value once it is known.
    """

    def __init__(self, scope: Scope, parameters: Parameters) -> None:
        self.scope = scope
        self.constants: dict[int, Kept | None] = {}
        self._names: dict[Defined, str] = {}
        self._texts: dict[str, Defined] = {}
        self._reached: dict[int, tuple[ast.Syntax, frozenset[str]]] = {}
        if parameters.values:
            parameters.offered.update(name for name in scope if _is_let(scope.find(name)))
        for name, value in parameters.values.items():
            if (found := scope.find(name)) is None:
                stand_in = ast.Name(Span(f"<--set {name}>", 1), name)
                found = (scope.parent or scope).names[name] = _let(name, stand_in, scope)
            assert isinstance(found, Defined)
            if not _is_let(found):
                raise CompileError(
                    f"`{name}` is not a plain `let`, so a parameter cannot take its place",
                    hint="give the parameter another name, and use that in the definition",
                    span=found.syntax.span,
                )
            self._names[found] = name
            if isinstance(value, ast.Expression):
                # Like any option, it names files from the working folder.
                self._texts[name] = _let(name, value, Scope(parent=scope))

    def replacements(self, parameters: Parameters) -> dict[Defined, object]:
        """What stands for each `let` that a parameter replaces."""
        return {
            defined: self._texts.get(name) or parameters.values[name]
            for defined, name in self._names.items()
        }

    def evaluated(
        self,
        parameters: Parameters,
        purpose: Hashable,
        node: ast.Syntax,
        evaluate: Callable[[], T],
        *inputs: object,
    ) -> T:
        """What `evaluate` makes of `node` for some `purpose`. Its parameters count as used.

        In a scan it runs again only once those, or other `inputs`, have changed.
        """
        if not self._names:
            return evaluate()
        if id(node) not in self._reached:  # the node is held, so that no other gets its `id`
            self._reached[id(node)] = node, self._parameters_in(node)
        parameters.used.update(names := self._reached[id(node)][1])
        values = (parameters.values[name] for name in names if name in parameters.varying)
        return parameters.remembered((self, id(node), purpose), evaluate, *inputs, *values)

    def find_constants(self, program: ast.Program, varying: frozenset[str]) -> None:
        """Fill `constants`. A name that is local anywhere in the source is taken to vary."""
        changing = {name for statement in program.statements for name in _locals(statement)}
        changing |= {
            name
            for name in self.scope
            if self._parameters_in(ast.Name(program.span, name)) & varying
        }

        def is_constant(node: ast.Syntax) -> bool:
            parts = [is_constant(child) for child in ast.children(node)]
            if not all(parts) or (isinstance(node, ast.Name | ast.Call) and node.name in changing):
                return False
            if isinstance(node, _WORTH_KEEPING):
                self.constants[id(node)] = None
            return True

        is_constant(program)

    def _parameters_in(self, node: ast.Syntax) -> frozenset[str]:
        """Those that `node` uses, itself or through definitions, in whichever branch."""
        seen: set[Defined] = set()
        pending = [(node, self.scope)]
        while pending:
            syntax, scope = pending.pop()
            for name in {use.name for use in free_names(syntax)}:
                if isinstance(found := scope.find(name), Defined) and found not in seen:
                    seen.add(found)
                    follows = self._texts.get(name) if found in self._names else found
                    if follows:
                        pending.append((follows.syntax, follows.scope))
        return frozenset(name for defined, name in self._names.items() if defined in seen)


def _let(name: str, value: ast.Expression, scope: Scope) -> Defined:
    return Defined(ast.Definition(value.span, "let", name, None, value), scope)


def _is_let(found: object) -> bool:
    syntax = found.syntax if isinstance(found, Defined) else None
    return syntax is not None and syntax.keyword == "let" and syntax.parameters is None


def _locals(statement: ast.Syntax) -> Iterator[str]:
    """The loop variables, parameters and inner definitions of a top-level statement."""
    if isinstance(statement, ast.Loop):
        yield statement.variable
    children: Iterable[ast.Syntax] = ast.children(statement)
    for child in children:
        if isinstance(child, ast.Parameter | ast.Definition):
            yield child.name
        if not isinstance(child, ast.Expression):
            yield from _locals(child)
