"""The fewest pulses that a definition plays, whatever its arguments, read from its text."""

from __future__ import annotations

from collections.abc import Set

from seqlang import limits
from seqlang.compiler import names
from seqlang.compiler.scope import Defined, Scope
from seqlang.registry.entry import Entry
from seqlang.registry.registry import Registry
from seqlang.syntax import ast

BUILT_IN = "std"
"""The plugin whose transforms treat each pulse alone, and do the same at every phase."""

_MANY = limits.REPEATS + 1


class LeastPulses:
    """Lower bounds on counts of pulses. What depends on a value, such as a loop, counts as none."""

    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._known: dict[Defined, int] = {}
        self._current: Defined | None = None

    def factor(
        self, stage: ast.Name | ast.Call, scope: Scope, local: Set[str] = frozenset()
    ) -> int:
        """The pulses that a transform makes of each one. `local` names hide those of `scope`."""
        if names.transform(stage.name, scope, self._registry).owner != BUILT_IN:
            return 0
        match stage:
            case ast.Call(name="composite", arguments=(ast.Name() as composite,)):
                return self._of(composite, scope, local)
        return 0 if stage.name in ("composite", "repeat") else 1

    def _of(self, node: ast.Syntax | None, scope: Scope, local: Set[str]) -> int:
        def of(part: ast.Syntax | None) -> int:
            return min(_MANY, self._of(part, scope, local))

        match node:
            case ast.Name(name=name) | ast.Call(name=name) if name not in local:
                found = names.look_up(name, scope, self._registry, None)
                if isinstance(found, Defined):
                    return self._defined(found)
                return int(isinstance(found, Entry) and found.kind == "pulse")
            case ast.Play(sequence=inner) | ast.Bracket(inner=inner) | ast.Prefix(operand=inner):
                return of(inner)
            case ast.InTurn():
                return sum(map(of, node.parts))
            case ast.Block():
                local = local | {s.name for s in node.statements if isinstance(s, ast.Definition)}
                return sum(map(of, node.statements))
            case ast.Branch():
                return min(of(node.then), of(node.otherwise))
            case ast.Chain() if all(link.operator == "@" for link in node.links):
                return of(node.first)
            case ast.Pipe():
                count = of(node.sequence)
                for stage in node.transforms:
                    count = min(_MANY, count * self.factor(stage, scope, local))
                return count
        return 0

    def _defined(self, defined: Defined) -> int:
        # A branch that calls the definition again plays no less than the branch in which that ends.
        if defined is self._current:
            return _MANY
        if defined not in self._known:
            self._known[defined] = 0  # for a call that comes back by way of another definition
            outer, self._current = self._current, defined
            parameters = {parameter.name for parameter in defined.syntax.parameters or ()}
            self._known[defined] = self._of(defined.syntax.body, defined.scope, parameters)
            self._current = outer
        return self._known[defined]
