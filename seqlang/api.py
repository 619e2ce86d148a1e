"""The functions that most programs need."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import attrs

from seqlang import limits
from seqlang.analysis import run_analyzer
from seqlang.compiler import own_objects
from seqlang.compiler.parameters import IN_FORCE, NO_PARAMETERS
from seqlang.compiler.recipe import text_recipe
from seqlang.context import Context
from seqlang.errors import ArgumentError
from seqlang.exporting import run_format
from seqlang.files.text import read_bytes
from seqlang.loading import file_recipe
from seqlang.objects import chosen_registry
from seqlang.registry.parameter_types import MODEL, SHAPE
from seqlang.registry.registry import Registry
from seqlang.results.export import Export
from seqlang.results.presentation import errors_as_typed
from seqlang.schedule.made_for import require_tau
from seqlang.schedule.schedule import ModelLike, Schedule, tau_within
from seqlang.schedule.shape import ShapeLike
from seqlang.syntax.ast import Program
from seqlang.syntax.parser import parse_source
from seqlang.syntax.source import Source


def parse(text: str, *, name: str = "<text>") -> Program:
    """The syntax tree of a source. `name` stands for the file in diagnostics."""
    return parse_source(Source(text, name))


def compile(
    text: str,
    *,
    shape: ShapeLike | None = None,
    model: ModelLike | None = None,
    tau: str | float | Fraction | None = None,
    entry: str | None = None,
    parameters: Mapping[str, object] | None = None,
    registry: Registry | None = None,
) -> Schedule:
    """Compile source text.

    Args:
        shape: The default shape, in place of the source's: anything that `seqlang.shape` takes.
        model: The model, in place of the source's: anything that `seqlang.model` takes.
        tau: The length of a slot, as text such as "20ns" or in seconds.
        entry: What to play in place of the bare lines, such as "main" or "BB1(pi)".
        parameters: Names and their values, as text such as "2us" or as numbers in slots and
            radians. Each replaces the top-level `let` of its name, or defines the name.
        registry: The plugins to use; by default, those installed.

    >>> int(compile("X1 Y2 !X1 !Y2 | mirror").duration)
    8
    >>> int(compile("X delay(t) X", tau="20ns", parameters={"t": "2us"}).duration)
    102
    """
    given = NO_PARAMETERS.updated(parameters)
    settings = _settings(shape, model, tau, entry)
    with errors_as_typed():
        schedule = text_recipe(text, chosen_registry(registry), given, **settings).compiled()
    given.refuse_unused()
    return schedule


def load(
    path: str | os.PathLike[str],
    *,
    shape: ShapeLike | None = None,
    model: ModelLike | None = None,
    tau: str | float | Fraction | None = None,
    entry: str | None = None,
    parameters: Mapping[str, object] | None = None,
    registry: Registry | None = None,
) -> Schedule:
    """Compile a source file, or open a stored schedule. The options are those of `compile`.

    Without `parameters`, a file that an analyzer opens sees those of `--set` and `--scan`.
    """
    _require_path(path)
    data = read_bytes(Path(path), limits.DATA_BYTES)
    settings = _settings(shape, model, tau, entry)
    given = IN_FORCE.get() if parameters is None else NO_PARAMETERS.updated(parameters)
    recipe = file_recipe(
        data, str(Path(path)), Path(path), chosen_registry(registry), given, **settings
    )
    with errors_as_typed(shape, model):
        schedule = recipe.compiled()
    if parameters is not None:
        given.refuse_unused()
    return schedule


def export(
    schedule: Schedule,
    format: str,
    path: str | os.PathLike[str] | None = None,
    *,
    registry: Registry | None = None,
    **options: object,
) -> Export:
    """The schedule in a file format, written to `path` if that is given.

    Args:
        format: The format, such as "json" or "bruker".
        registry: The plugins to use; by default, those installed.
        **options: The format's options, as Python values or as text in the language.

    >>> export(compile("X Y", tau="20ns"), "csv", sample_rate="1GHz").facts["samples"]
    40
    """
    if not isinstance(schedule, Schedule):
        hint = "make one with `seqlang.compile(text)` or `seqlang.Schedule(part)`"
        raise ArgumentError("`export` needs a schedule", hint)
    _require_name(format, "export", 'export(schedule, "csv")')
    if path is not None:
        _require_path(path)
    require_tau(tau_within(options.values()), schedule.tau)
    return run_format(schedule, format, path, chosen_registry(registry), options)


def analyze(
    name: str,
    /,
    *arguments: object,
    tau: str | float | Fraction | None = None,
    registry: Registry | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: object,
) -> Any:
    """Run an analyzer, and return its `Result`.

    Args:
        name: The analyzer, such as "order".
        *arguments: The schedule, for an analyzer that takes one.
        tau: The length of a slot for options with units, if the schedule has none.
        registry: The plugins to use; by default, those installed.
        progress: Called with the work done and the work in all.
        **options: The analyzer's options, as Python values or as text in the language. Unless
            it has options of these names itself, every analyzer also takes:
            `parameters`, as `compile` does; `scan`, from names to arrays or to text such as
            "0us:5us:51"; `average`, from names to lists or to text such as "normal(0, 50kHz)";
            and for their points, one of `jobs`, `scheduler` and `executor`.

    >>> analyze("fidelity", "X^n", scan={"n": [2, 4, 8]}).infidelity.shape
    (3,)
    >>> analyze("order", compile("X1 Y2 !X1 !Y2 | mirror"), model="xxz(fields=z)").order
    2
    """
    _require_name(name, "analyze", 'analyze("order", schedule)')
    context = Context(chosen_registry(registry))
    if progress is not None:
        context = attrs.evolve(context, progress=progress)
    return run_analyzer(context, name, arguments, options, tau)


def _settings(shape: object, model: object, tau: object, entry: object) -> dict[str, Any]:
    """An array or a function is read now, since a scan may compile again after it has changed."""
    shape, model = own_objects.made(shape, SHAPE), own_objects.made(model, MODEL)
    return {"shape": shape, "model": model, "tau": tau, "entry": entry}


def _require_name(name: object, function: str, example: str) -> None:
    if not isinstance(name, str):
        message = f"`{function}` needs a name as text, not a {type(name).__name__}"
        raise ArgumentError(message, f"write it like `{example}`")


def _require_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(f"expected a path, not a {type(path).__name__}", "give a file's name")
