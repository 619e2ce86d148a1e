"""Opening a SOURCE: text in the language, or a schedule that a plugin's loader knows."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import attrs

from seqlang.compiler.program import compile_source, tau_value
from seqlang.context import Context
from seqlang.errors import ArgumentError, CompileError, FileError, LimitError, ParseError
from seqlang.files.text import decode
from seqlang.registry.formats import InputFile
from seqlang.registry.registry import Registry
from seqlang.schedule.schedule import Schedule
from seqlang.syntax.source import Source


def schedule_in(
    data: bytes,
    name: str,
    path: Path | None,
    registry: Registry,
    *,
    allow_empty: bool = False,
    **settings: Any,
) -> Schedule:
    """The schedule in a file's bytes. Loaders are imported only for what is not in the language."""
    try:
        source = Source(decode(data, name), name, path)
        return compile_source(source, registry, allow_empty=allow_empty, **settings)
    except (ParseError, CompileError, FileError, LimitError) as error:
        refusal = error
    file = InputFile(name, data)
    for loader in registry.entries("loader"):
        found = loader.call([file, Context(registry)], {})
        if isinstance(found, Schedule):
            return _overridden(found, registry, **settings)
        if found is not None:
            raise loader.wrong_result(
                found, "return a seqlang.Schedule, or None to decline the file"
            )
    raise refusal


def _overridden(
    stored: Schedule, registry: Registry, shape: object, model: object, tau: object, entry: object
) -> Schedule:
    if entry is not None:
        raise ArgumentError("a stored schedule holds no definitions", "leave out `--entry`")
    timed = attrs.evolve(stored, tau=tau_value(tau, registry) or stored.tau)
    return Context(registry).overridden(timed, shape, model)
