"""Running a plugin's format on a schedule."""

from __future__ import annotations

import os
from collections.abc import Mapping
from numbers import Real
from pathlib import Path

import attrs

from seqlang.analysis import argument_values
from seqlang.compiler.parameters import NO_PARAMETERS, Parameters
from seqlang.context import Context
from seqlang.registry.registry import Registry
from seqlang.results.export import Export
from seqlang.results.presentation import errors_as_typed
from seqlang.schedule.schedule import Schedule


def run_format(
    schedule: Schedule,
    format: str,
    path: str | os.PathLike[str] | None,
    registry: Registry,
    options: Mapping[str, object],
    parameters: Parameters = NO_PARAMETERS,
) -> Export:
    """The schedule in the format of that name, saved to `path` if that is given.

    An option that takes text, such as `group`, may be given as a number. Options may use the
    `parameters` with which the schedule was compiled.
    """
    entry = registry.get("format", format)
    entry.refuse_unknown(options)
    texts = {parameter.name for parameter in entry.options if parameter.type.name == "text"}
    given = {k: str(v) if k in texts and isinstance(v, Real) else v for k, v in options.items()}
    destination = None if path is None else Path(path)
    context = Context(registry, schedule.tau, parameters=parameters)
    with errors_as_typed(schedule):
        values = argument_values(entry, given, context, destination=destination)
        made = entry.call_with(values, schedule)
    parameters.refuse_unused()
    if not isinstance(made, Export | bytes | str):
        raise entry.wrong_result(made, "return bytes, text or a seqlang.Export")
    made = attrs.evolve(
        made if isinstance(made, Export) else Export(made),
        format=format,
        file=None if path is None else str(path),
        shape=schedule.shape_names,
    )
    made = context.presented(made, schedule, *values.values())
    if path is not None:
        made.save(path)
    return made
