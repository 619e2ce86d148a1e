"""Opening a SOURCE: text in the language, or a schedule that a plugin's loader knows."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import attrs

from seqlang.compiler.parameters import NO_PARAMETERS, Parameters
from seqlang.compiler.program import compile_source, tau_value
from seqlang.compiler.recipe import Recipe
from seqlang.context import Context
from seqlang.errors import ArgumentError, CompileError, FileError, LimitError, ParseError
from seqlang.files.text import decode
from seqlang.registry.formats import InputFile
from seqlang.registry.registry import Registry
from seqlang.schedule.schedule import Schedule
from seqlang.syntax.source import Source


def file_recipe(
    data: bytes,
    name: str,
    path: Path | None,
    registry: Registry,
    parameters: Parameters = NO_PARAMETERS,
    **settings: Any,
) -> Recipe:
    """The recipe for a file's bytes, with the `settings` that `compile_source` takes."""
    make = functools.partial(_schedule_in, data, name, path, registry, **settings)
    return Recipe(make, parameters)


def _schedule_in(
    data: bytes,
    name: str,
    path: Path | None,
    registry: Registry,
    *,
    parameters: Parameters,
    allow_empty: bool = False,
    **settings: Any,
) -> Schedule:
    """The schedule in a file's bytes. Loaders are imported only for what is not in the language."""
    stored = parameters.remembered(("stored", data, name), list[Schedule])  # filled below
    if stored:
        return _overridden(stored[0], registry, parameters, **settings)
    try:
        source = Source(decode(data, name), name, path)
        return compile_source(
            source, registry, allow_empty=allow_empty, parameters=parameters, **settings
        )
    except (ParseError, CompileError, FileError, LimitError) as error:
        refusal = error
    file = InputFile(name, data)
    for loader in registry.entries("loader"):
        found = loader.call([file, Context(registry)], {})
        if isinstance(found, Schedule):
            stored.append(found)
            return _overridden(found, registry, parameters, **settings)
        if found is not None:
            raise loader.wrong_result(
                found, "return a seqlang.Schedule, or None to decline the file"
            )
    raise refusal


def _overridden(
    stored: Schedule,
    registry: Registry,
    parameters: Parameters,
    shape: object,
    model: object,
    tau: object,
    entry: object,
) -> Schedule:
    if entry is not None:
        raise ArgumentError("a stored schedule holds no definitions", "leave out `--entry`")
    timed = attrs.evolve(stored, tau=tau_value(tau, registry, parameters) or stored.tau)
    return Context(registry, parameters=parameters).overridden(timed, shape, model)
