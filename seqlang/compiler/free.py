"""The names that a piece of syntax takes from outside itself."""

from __future__ import annotations

from collections import Counter

from seqlang.syntax import ast


def free_names(node: ast.Syntax) -> list[ast.Name | ast.Call]:
    """The uses within `node` of names that it does not define itself."""
    found: list[ast.Name | ast.Call] = []
    bound: Counter[str] = Counter()

    def visit(node: ast.Syntax) -> None:
        children, own = ast.children(node), []
        match node:
            case ast.Name() | ast.Call() if not bound[node.name]:
                found.append(node)
            case ast.Pipe():
                arguments = (child for stage in node.transforms for child in ast.children(stage))
                children = [node.sequence, *arguments]
            case ast.Loop():
                for end in filter(None, (node.first, node.last)):
                    visit(end)
                children, own = [node.body], [node.variable]
            case ast.Definition() if node.parameters is not None:
                own = [node.name]
        for name in own:
            bound[name] += 1
        for child in children:
            visit(child)
            if isinstance(child, ast.Parameter | ast.Definition):
                own.append(child.name)
                bound[child.name] += 1
        for name in own:
            bound[name] -= 1

    visit(node)
    return found
