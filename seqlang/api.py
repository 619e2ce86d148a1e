"""The functions that most programs need."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import attrs

from seqlang import limits
from seqlang.analysis import run_analyzer
from seqlang.compiler.parameters import IN_FORCE, NO_PARAMETERS
from seqlang.compiler.recipe import text_recipe
from seqlang.context import Context
from seqlang.errors import ArgumentError
from seqlang.exporting import run_format
from seqlang.files.text import read_bytes
from seqlang.loading import file_recipe
from seqlang.registry.registry import Registry
from seqlang.results.export import Export
from seqlang.results.presentation import errors_as_typed
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.shape import Shape
from seqlang.syntax.ast import Program
from seqlang.syntax.parser import parse_source
from seqlang.syntax.source import Source
from seqlang.systems.system import Model

# Looking for plugins takes longer than most compilations. Nothing can register with this one.
_installed = functools.cache(Registry.discover)


def parse(text: str, *, name: str = "<text>") -> Program:
    """The syntax tree of a source. `name` stands for the file in diagnostics."""
    return parse_source(Source(text, name))


def compile(
    text: str,
    *,
    shape: str | Shape | None = None,
    model: str | Model | None = None,
    tau: str | float | Fraction | None = None,
    entry: str | None = None,
    parameters: Mapping[str, object] | None = None,
    registry: Registry | None = None,
) -> Schedule:
    """Compile source text.

    Args:
        shape: The default shape, in place of the source's.
        model: The model, in place of the source's.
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
    settings: dict[str, Any] = {"shape": shape, "model": model, "tau": tau, "entry": entry}
    with errors_as_typed():
        schedule = text_recipe(text, registry or _installed(), given, **settings).compiled()
    given.refuse_unused()
    return schedule


def load(
    path: str | os.PathLike[str],
    *,
    shape: str | Shape | None = None,
    model: str | Model | None = None,
    tau: str | float | Fraction | None = None,
    entry: str | None = None,
    parameters: Mapping[str, object] | None = None,
    registry: Registry | None = None,
) -> Schedule:
    """Compile a source file, or open a stored schedule. The options are those of `compile`.

    Without `parameters`, a file that an analyzer opens sees those of `--set` and `--scan`.
    """
    data = read_bytes(Path(path), limits.DATA_BYTES)
    settings: dict[str, Any] = {"shape": shape, "model": model, "tau": tau, "entry": entry}
    given = IN_FORCE.get() if parameters is None else NO_PARAMETERS.updated(parameters)
    recipe = file_recipe(
        data, str(Path(path)), Path(path), registry or _installed(), given, **settings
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
        raise ArgumentError("`export` needs a schedule", "make one with `seqlang.compile(text)`")
    return run_format(schedule, format, path, registry or _installed(), options)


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
    context = Context(registry or _installed())
    if progress is not None:
        context = attrs.evolve(context, progress=progress)
    return run_analyzer(context, name, arguments, options, tau)
