"""Which parts of a source depend on which parameters, so that a scan repeats only those."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar

from seqlang.compiler.free import free_names
from seqlang.compiler.parameters import Parameters
from seqlang.compiler.scope import Defined, Scope
from seqlang.errors import CompileError, Span
from seqlang.syntax import ast

T = TypeVar("T")


class Dependence:
    """The parameters' places in one scope: a source's, or the empty one of the options.

    A parameter takes the place of the top-level `let` of its name, which may be in an imported
    file. If there is none, a `let` is added to stand for it.

    Attributes:
        scope: What the source sees.
        latest: For each expression, by `id`, its last `inputs` in a scan, and its value.
    """

    def __init__(self, scope: Scope, parameters: Parameters) -> None:
        self.scope = scope
        self.latest: dict[int, tuple[list[object], object]] = {}
        self._varying = parameters.varying
        self._changing: dict[Defined, bool] = {}
        self._free: dict[int, tuple[ast.Syntax, set[str]]] = {}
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
            self._reached[id(node)] = node, self._parameters_in(node, self.scope)
        parameters.used.update(names := self._reached[id(node)][1])
        values = (parameters.values[name] for name in names if name in parameters.varying)
        return parameters.remembered((self, id(node), purpose), evaluate, *inputs, *values)

    def inputs(self, node: ast.Expression, scope: Scope) -> list[object] | None:
        """What the names in `node` stand for. While those are the same objects, so is its value.

        That fails, and this is None, if one is a definition that a scanned name enters.
        """
        if id(node) not in self._free:
            self._free[id(node)] = node, {use.name for use in free_names(node)}
        found = [scope.find(name) for name in self._free[id(node)][1]]
        return None if any(isinstance(x, Defined) and self._varies(x) for x in found) else found

    def _varies(self, defined: Defined) -> bool:
        """A definition inside a block is a new object each time, so only the others need care."""
        home = defined.scope
        if home.owner is not None or (home.parent and home.parent.parent):
            return False
        if defined not in self._changing:
            name = ast.Name(defined.syntax.span, defined.syntax.name)
            self._changing[defined] = bool(self._parameters_in(name, home) & self._varying)
        return self._changing[defined]

    def _parameters_in(self, node: ast.Syntax, scope: Scope) -> frozenset[str]:
        """Those that `node` uses, itself or through definitions, in whichever branch."""
        seen: set[Defined] = set()
        pending = [(node, scope)]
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
