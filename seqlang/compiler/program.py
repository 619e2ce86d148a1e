"""A whole source to a Schedule, and an option's text to its value."""

from __future__ import annotations

import re
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

from seqlang import limits
from seqlang.compiler import units
from seqlang.compiler.budget import deep_stack
from seqlang.compiler.conversion import INTEGER, QUANTITY, convert, from_python
from seqlang.compiler.evaluator import Evaluator
from seqlang.compiler.names import check_names
from seqlang.compiler.scope import Loader, Module, Scope
from seqlang.compiler.shorthand import in_full, quoting_hint
from seqlang.compiler.statements import play
from seqlang.errors import CompileError, LimitError, ParseError, SeqlangError, suggest
from seqlang.registry.parameter_types import MODEL, SEQUENCE, SHAPE, ParameterType
from seqlang.registry.registry import Registry
from seqlang.schedule.binding import group_sites, sample_graph
from seqlang.schedule.nodes import Node
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.work_meter import metered
from seqlang.syntax import ast
from seqlang.syntax.parser import parse_expression
from seqlang.syntax.source import Source
from seqlang.units import time_text

_SLOTS = re.compile(r"(?<![\w.,])(-?[0-9][0-9.]*(?:e[-+][0-9]{1,2})?) slots\b")


def compile_source(
    source: Source,
    registry: Registry,
    *,
    shape: object = None,
    model: object = None,
    tau: object = None,
    entry: str | None = None,
    allow_empty: bool = False,
) -> Schedule:
    """Compile a source. `shape`, `model` and `tau`, as text or objects, override its settings."""
    with deep_stack():
        module = Loader().module(source)
        for defined in module.definitions():
            check_names(defined.syntax, module.scope, registry)
        settings = _settings(module.program)
        if tau is None and "tau" in settings:
            seconds: Fraction | None = _seconds(settings["tau"], module.scope, registry)
        else:
            seconds = tau_value(tau, registry)
        evaluator = Evaluator(registry, seconds)

        def setting(name: str, override: object, wanted: ParameterType) -> Any:
            if override is not None:
                return option_value(override, wanted, name, registry, seconds)
            return (
                evaluator.typed(settings[name], wanted, module.scope) if name in settings else None
            )

        evaluator.calls.shape = setting("shape", shape, SHAPE)
        chosen = setting("model", model, MODEL)
        try:
            with metered(evaluator.budget.operate):
                root = _played(module, evaluator, entry, allow_empty)
                evaluator.calls.unchecked.refuse_kept(root)
                schedule = Schedule(root, chosen, seconds)
                if chosen is not None:
                    group_sites(schedule, chosen, sample_graph(schedule, chosen))
            if seconds and root.duration * seconds > limits.DURATION:
                raise LimitError(f"this lasts more than {limits.DURATION:g} s", "check `tau`")
        except SeqlangError as error:  # an error without a span points at the start of the source
            if seconds:  # schedules and plugins know only slots
                error.message = _SLOTS.sub(lambda x: time_text(float(x[1]), seconds), error.message)
            raise error.at(module.program.span) from error.__cause__
    return schedule


def _settings(program: ast.Program) -> dict[str, ast.Expression]:
    settings = {}
    for statement in program.statements:
        if isinstance(statement, ast.Setting):
            if statement.name in settings:
                raise CompileError(
                    f"`{statement.name}` is set twice",
                    hint="a setting holds for the whole file; add models with `+`, and reshape "
                    "a part with `| shape(S1)`",
                    span=statement.span,
                )
            settings[statement.name] = statement.value
    return settings


def _played(module: Module, evaluator: Evaluator, entry: str | None, allow_empty: bool) -> Node:
    program, scope = module.program, module.scope
    lines = [s for s in program.statements if isinstance(s, ast.Play | ast.Loop | ast.Branch)]
    if entry is None and not lines and "main" in scope.names:
        entry = "main"
    if entry is not None:
        expression = parse_expression(Source(entry, "<--entry>"))
        return cast(Node, evaluator.typed(expression, SEQUENCE, scope))
    defined = [d.syntax.name for d in module.definitions() if d.syntax.keyword != "group"]
    if not lines and not (allow_empty and defined):
        hint = "write a sequence on a line of its own, such as `X Y X Y`"
        if defined:
            hint = f"name a definition `main`, or pass `--entry NAME`: {suggest('', defined)}"
        raise CompileError("there is nothing to play", hint, program.span)
    return play(evaluator, lines, scope)


def _seconds(node: ast.Expression, scope: Scope, registry: Registry) -> Fraction:
    """The value of `tau`. It is evaluated for slots of 1 s and of 2 s, which must agree to 1e-12.

    They differ if a term is in slots, as in `20ns + 1`.
    """
    try:
        first, second = (
            slot * units.as_seconds(Evaluator(registry, slot).typed(node, QUANTITY, scope))
            for slot in (Fraction(1), Fraction(2))
        )
        if abs(first - second) > first / 10**12:
            raise CompileError(
                "the length of a slot cannot be given in slots",
                hint="give every term its unit, as in `20ns + 1ns`",
            )
        return first
    except SeqlangError as error:
        raise error.at(node.span) from None


def tau_value(tau: object, registry: Registry) -> Fraction | None:
    """Seconds per slot, from text such as `20ns` or from a number of seconds."""
    if tau is None:
        return None
    if isinstance(tau, str):
        return _seconds(parse_expression(Source(tau, "<--tau>")), Scope(), registry)
    seconds: Fraction = convert(from_python(tau), ParameterType("time"), Path())
    if seconds <= 0:
        raise CompileError(f"tau must be positive, not {tau}", hint='write it like "20ns"')
    return seconds


def option_value(
    given: object, wanted: ParameterType, name: str, registry: Registry, tau: Fraction | None = None
) -> Any:
    """The value for a parameter, from Python or from text in the language."""

    def read(value: object, wanted: ParameterType) -> Any:
        if wanted.name == "list" and isinstance(value, list | tuple):
            return tuple(read(item, wanted.items[0]) for item in value)
        verbatim = {wanted.name, *(item.name for item in wanted.items)} & {"text", "path"}
        if isinstance(value, str) and wanted.name == "either" and "text" in verbatim:
            return value
        if not isinstance(value, str) or verbatim or value in wanted.choices:
            return convert(from_python(value), wanted, Path())
        if wanted.name == "grid" and ":" in value:
            return grid(value.split(":"), wanted.items[0])
        return written(in_full(value, wanted, registry), wanted)

    def written(text: str, wanted: ParameterType) -> Any:
        evaluator = Evaluator(registry, tau)
        try:
            expression = parse_expression(Source(text, f"<--{name.replace('_', '-')}>"))
        except ParseError as error:
            error.hint = quoting_hint(text) or error.hint
            raise
        with metered(evaluator.budget.operate):
            value = evaluator.typed(expression, wanted, Scope())
        evaluator.calls.unchecked.refuse_kept(value)
        return value

    def grid(parts: list[str], wanted: ParameterType) -> tuple[float, ...]:
        count = read(parts[2], INTEGER) if len(parts) == 3 else 0
        if count < 1:
            raise CompileError(
                f"`{':'.join(parts)}` is not a range",
                hint="write LO:HI:N, with N points, as in -0.1:0.1:21",
            )
        if count > limits.GRID_POINTS:
            raise LimitError(f"a range has at most {limits.GRID_POINTS:,} points", "use fewer")
        low, high = read(parts[0], wanted), read(parts[1], wanted)
        units.refuse_mixed([written(in_full(end, wanted, registry), QUANTITY) for end in parts[:2]])
        if count == 1 and low != high:
            raise CompileError("one point cannot span a range", hint="give N of 2 or more")
        steps = max(1, count - 1)
        return tuple((low * (steps - k) + high * k) / steps for k in range(count))

    try:
        with deep_stack():
            return read(given, wanted)
    except SeqlangError as error:
        if error.span is None:
            error.message = f"`{name}`: {error.message}"
        raise
