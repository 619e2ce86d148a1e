"""A whole source to a Schedule, and an option's text to its value."""

from __future__ import annotations

import functools
import re
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

import attrs

from seqlang import limits
from seqlang.compiler import own_objects, units
from seqlang.compiler.budget import deep_stack
from seqlang.compiler.conversion import INTEGER, QUANTITY, convert, from_python
from seqlang.compiler.dependence import Dependence
from seqlang.compiler.evaluator import Evaluator, ScanEvaluator
from seqlang.compiler.names import check_names
from seqlang.compiler.parameters import NO_PARAMETERS, Parameters
from seqlang.compiler.quantity import LARGEST
from seqlang.compiler.scope import Loader, Module, Scope
from seqlang.compiler.shorthand import in_full
from seqlang.compiler.statements import play
from seqlang.errors import CompileError, LimitError, SeqlangError, suggest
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
    parameters: Parameters = NO_PARAMETERS,
) -> Schedule:
    """Compile a source. `shape`, `model` and `tau`, as text or objects, override its settings.

    In a scan, each of these steps is repeated only if it depends on a name that has changed.
    """
    with deep_stack():
        key = ("source", source.text, source.name, source.path, entry, allow_empty)
        read = parameters.remembered(
            key, lambda: _Parsed.of(source, registry, parameters, entry, allow_empty)
        )
        settings, dependence = read.settings, read.dependence
        if tau is None and "tau" in settings:
            seconds: Fraction | None = _seconds(settings["tau"], dependence, registry, parameters)
        else:
            seconds = tau_value(tau, registry, parameters)
        state = (registry, seconds, dependence.replacements(parameters))
        evaluator = ScanEvaluator(*state, dependence) if parameters.varying else Evaluator(*state)

        def setting(name: str, override: object, wanted: ParameterType) -> Any:
            if override is not None:
                return option_value(override, wanted, name, registry, seconds, parameters)
            if (node := settings.get(name)) is None:
                return None
            evaluate = functools.partial(evaluator.typed, node, wanted, dependence.scope)
            return dependence.evaluated(parameters, name, node, evaluate, seconds, calls.shape)

        def played() -> Node:
            root = _played(read, evaluator, allow_empty)
            calls.unchecked.refuse_kept(root)
            return root

        calls = evaluator.calls
        calls.shape = setting("shape", shape, SHAPE)
        chosen = setting("model", model, MODEL)
        try:
            with metered(evaluator.budget.operate):
                inputs = (seconds, calls.shape)
                root = dependence.evaluated(parameters, "root", read.needed, played, *inputs)
                schedule = Schedule(root, chosen, seconds)
                refuse_misfit(schedule, parameters)
            if seconds and root.duration * seconds > limits.DURATION:
                raise LimitError(f"this lasts more than {limits.DURATION:g} s", "check `tau`")
        except SeqlangError as error:  # an error without a span points at the start of the source
            if seconds:  # schedules and plugins know only slots
                error.message = _SLOTS.sub(lambda x: time_text(float(x[1]), seconds), error.message)
            raise error.at(read.module.program.span) from error.__cause__
    return schedule


@attrs.frozen
class _Parsed:
    """All that is known of a source before any value is worked out.

    Attributes:
        entry: What is played in place of the bare lines, if anything is.
        lines: The bare lines, loops and branches.
        needed: What is played; of a source that is only checked, every definition.
    """

    module: Module
    dependence: Dependence
    settings: dict[str, ast.Expression]
    entry: ast.Expression | None
    lines: tuple[ast.Statement, ...]
    needed: ast.Syntax

    @staticmethod
    def of(
        source: Source,
        registry: Registry,
        parameters: Parameters,
        entry: str | None,
        allow_empty: bool,
    ) -> _Parsed:
        module = Loader().module(source)
        program, definitions = module.program, module.definitions()
        dependence = Dependence(module.scope, parameters)
        for defined in definitions:
            check_names(defined.syntax, module.scope, registry)
        lines = tuple(
            s for s in program.statements if isinstance(s, ast.Play | ast.Loop | ast.Branch)
        )
        if entry is None and not lines and "main" in module.scope.names:
            entry = "main"
        named = None if entry is None else parse_expression(Source(entry, "<--entry>"))
        needed: ast.Syntax = named or ast.Block(program.span, lines)
        if allow_empty and not (named or lines):
            names = (ast.Name(program.span, defined.syntax.name) for defined in definitions)
            needed = ast.Items(program.span, tuple(names))
        return _Parsed(module, dependence, _settings(program), named, lines, needed)


def refuse_misfit(schedule: Schedule, parameters: Parameters) -> None:
    """Raise if the model lacks a group, or if pulses on listed sites overlap."""
    if (model := schedule.model) is not None:
        groups = schedule.root.groups
        parameters.remembered(
            "groups",
            lambda: group_sites(schedule, model, sample_graph(schedule, model)),
            model,
            schedule.root if any(group.sites for group in groups) else groups,
        )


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


def _played(read: _Parsed, evaluator: Evaluator, allow_empty: bool) -> Node:
    module, lines = read.module, read.lines
    program, scope = module.program, module.scope
    if read.entry is not None:
        return cast(Node, evaluator.typed(read.entry, SEQUENCE, scope))
    defined = [d.syntax.name for d in module.definitions() if d.syntax.keyword != "group"]
    if not lines and not (allow_empty and defined):
        hint = "write a sequence on a line of its own, such as `X Y X Y`"
        if defined:
            hint = f"name a definition `main`, or pass `--entry NAME`: {suggest('', defined)}"
        raise CompileError("there is nothing to play", hint, program.span)
    return play(evaluator, lines, scope)


def _seconds(
    node: ast.Expression, dependence: Dependence, registry: Registry, parameters: Parameters
) -> Fraction:
    """The value of `tau`. It is evaluated for slots of 1 s and of 2 s, which must agree to 1e-12.

    They differ if a term is in slots, as in `20ns + 1`.
    """

    def with_slots_of(slot: Fraction) -> Fraction:
        evaluator = Evaluator(registry, slot, dependence.replacements(parameters))
        return slot * units.as_seconds(evaluator.typed(node, QUANTITY, dependence.scope))

    def agreed() -> Fraction:
        first, second = with_slots_of(Fraction(1)), with_slots_of(Fraction(2))
        if abs(first - second) > first / 10**12:
            raise CompileError(
                "the length of a slot cannot be given in slots",
                hint="give every term its unit, as in `20ns + 1ns`",
            )
        return first

    try:
        return dependence.evaluated(parameters, "tau", node, agreed)
    except SeqlangError as error:
        raise error.at(node.span) from None


def tau_value(
    tau: object, registry: Registry, parameters: Parameters = NO_PARAMETERS
) -> Fraction | None:
    """Seconds per slot, from text such as `20ns` or from a number of seconds."""
    if tau is None:
        return None
    if isinstance(tau, str):
        return _seconds(
            parameters.parsed(tau, "tau"), _in_options(parameters), registry, parameters
        )
    if isinstance(tau, Fraction) and 0 < tau < 1:
        return tau
    seconds: Fraction = convert(from_python(tau), ParameterType("time"), Path())
    if seconds <= 0:
        raise CompileError(f"tau must be positive, not {tau}", hint='write it like "20ns"')
    return seconds


def _in_options(parameters: Parameters) -> Dependence:
    """What options see: the parameters, and none of a source's own names."""
    return parameters.remembered("options", lambda: Dependence(Scope(), parameters))


def expression_value(
    node: ast.Expression,
    wanted: ParameterType,
    registry: Registry,
    tau: Fraction | None,
    parameters: Parameters,
) -> Any:
    """The value of an expression in an option."""
    dependence = _in_options(parameters)

    def evaluate() -> Any:
        evaluator = Evaluator(registry, tau, dependence.replacements(parameters))
        with metered(evaluator.budget.operate):
            value = evaluator.typed(node, wanted, dependence.scope)
        evaluator.calls.unchecked.refuse_kept(value)
        return value

    return dependence.evaluated(parameters, wanted, node, evaluate, tau)


def _plain_floats(value: Any, wanted: ParameterType) -> tuple[float, ...] | None:
    """An array of ordinary rates or numbers. Reading each as an exact fraction would be slow."""
    is_array = getattr(value, "ndim", None) == 1 and getattr(value, "dtype", None) == "float64"
    if is_array and wanted.name in ("rate", "number") and (abs(value) <= LARGEST).all():
        return tuple(value.tolist())
    return None


def option_value(
    given: object,
    wanted: ParameterType,
    name: str,
    registry: Registry,
    tau: Fraction | None = None,
    parameters: Parameters = NO_PARAMETERS,
) -> Any:
    """The value for a parameter, from Python or from text in the language."""

    def read(value: object, wanted: ParameterType) -> Any:
        if wanted.name == "list" and isinstance(value, list | tuple):
            return tuple(read(item, wanted.items[0]) for item in value)
        if any(x.base is object for x in (wanted, *wanted.items)) and not isinstance(value, str):
            return value
        if wanted.name == "grid" and (plain := _plain_floats(value, wanted.items[0])):
            return plain
        verbatim = {wanted.name, *(item.name for item in wanted.items)} & {"text", "path"}
        if isinstance(value, str) and wanted.name == "either" and "text" in verbatim:
            return value
        if not isinstance(value, str) or verbatim or value in wanted.choices:
            return convert(from_python(value), wanted, Path())
        if wanted.name == "grid" and ":" in value:
            return grid(value.split(":"), wanted.items[0])
        spelt_out = functools.partial(in_full, value, wanted, registry)
        return written(parameters.remembered(("in full", value, name), spelt_out, wanted), wanted)

    def written(text: str, wanted: ParameterType) -> Any:
        node = parameters.parsed(text, name.replace("_", "-"))
        return expression_value(node, wanted, registry, tau, parameters)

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
        import numpy as np

        steps, k = max(1, count - 1), np.arange(count)
        return tuple(((low * (steps - k) + high * k) / steps).tolist())

    try:
        with deep_stack():
            return read(own_objects.made(given, wanted), wanted)
    except SeqlangError as error:
        if error.span is None:
            error.message = f"`{name}`: {error.message}"
        raise
