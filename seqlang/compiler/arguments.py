"""Matching the arguments of a call to parameters."""

from __future__ import annotations

from collections.abc import Sequence

from seqlang.errors import CompileError, suggest
from seqlang.registry.entry import Parameter
from seqlang.syntax import ast


def match_arguments(
    name: str, parameters: Sequence[Parameter], arguments: Sequence[ast.Expression | ast.Keyword]
) -> list[tuple[Parameter, ast.Expression]]:
    """Each argument with its parameter. A variadic parameter may come several times."""
    positional = [parameter for parameter in parameters if not parameter.keyword_only]
    by_name = {parameter.name: parameter for parameter in parameters if not parameter.variadic}
    matched: list[tuple[Parameter, ast.Expression]] = []
    given: set[str] = set()
    named = False
    for index, argument in enumerate(arguments):
        if isinstance(argument, ast.Keyword):
            named = True
            if argument.name not in by_name:
                raise CompileError(
                    f"`{name}` has no parameter `{argument.name}`",
                    hint=suggest(argument.name, by_name) if by_name else usage(name, parameters),
                    span=argument.span,
                )
            if argument.name in given:
                raise CompileError(
                    f"`{argument.name}` is given twice", usage(name, parameters), argument.span
                )
            parameter, value = by_name[argument.name], argument.value
        elif named:
            raise CompileError(
                "an argument without a name follows one with a name",
                hint="put the named arguments last; a list goes in brackets, as in `[0.1, 0.2]`",
                span=argument.span,
            )
        elif index < len(positional) or (positional and positional[-1].variadic):
            parameter, value = positional[min(index, len(positional) - 1)], argument
        else:
            count = f"{len(positional)} unnamed argument{'' if len(positional) == 1 else 's'}"
            raise CompileError(
                f"`{name}` takes {'at most ' if positional else ''}{count}",
                hint=usage(name, parameters),
                span=argument.span,
            )
        given.add(parameter.name)
        matched.append((parameter, value))
    missing = [f"`{p.name}`" for p in parameters if p.required and p.name not in given]
    if missing:
        touching = "" if arguments else ", with the bracket touching the name"
        hint = usage(name, parameters) + touching
        raise CompileError(f"`{name}` needs {' and '.join(missing)}", hint)
    return matched


def usage(name: str, parameters: Sequence[Parameter]) -> str:
    """A hint that shows how `name` is called."""
    shown = ", ".join(map(str, parameters))
    return f"write `{name}({shown})`" if shown else f"write `{name}` alone"
