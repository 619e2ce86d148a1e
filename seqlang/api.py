"""The functions that most programs need."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import attrs

from seqlang import limits
from seqlang.compiler.program import compile_source, tau_value
from seqlang.context import Context
from seqlang.errors import ArgumentError
from seqlang.exporting import run_format
from seqlang.files.text import read_bytes
from seqlang.loading import schedule_in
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
    registry: Registry | None = None,
) -> Schedule:
    """Compile source text.

    Args:
        shape: The default shape, in place of the source's.
        model: The model, in place of the source's.
        tau: The length of a slot, as text such as "20ns" or in seconds.
        entry: What to play in place of the bare lines, such as "main" or "BB1(pi)".
        registry: The plugins to use; by default, those installed.

    >>> int(compile("X1 Y2 !X1 !Y2 | mirror").duration)
    8
    """
    with errors_as_typed():
        return compile_source(
            Source(text), registry or _installed(), shape=shape, model=model, tau=tau, entry=entry
        )


def load(
    path: str | os.PathLike[str],
    *,
    shape: str | Shape | None = None,
    model: str | Model | None = None,
    tau: str | float | Fraction | None = None,
    entry: str | None = None,
    registry: Registry | None = None,
) -> Schedule:
    """Compile a source file, or open a stored schedule. The options are those of `compile`."""
    data = read_bytes(Path(path), limits.DATA_BYTES)
    settings: dict[str, Any] = {"shape": shape, "model": model, "tau": tau, "entry": entry}
    with errors_as_typed(shape, model):
        return schedule_in(data, str(Path(path)), Path(path), registry or _installed(), **settings)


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
        **options: The analyzer's options, as Python values or as text in the language.

    >>> analyze("order", compile("X1 Y2 !X1 !Y2 | mirror"), model="xxz(fields=z)").order
    2
    """
    registry = registry or _installed()
    context = Context(registry, tau_value(tau, registry))
    if progress is not None:
        context = attrs.evolve(context, progress=progress)
    return context.analyze(name, *arguments, **options)
