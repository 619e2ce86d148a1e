"""What formats, readers and loaders must do."""

from __future__ import annotations

import functools
import math
import os
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from seqlang import limits
from seqlang.api import export
from seqlang.files.text import read_bytes
from seqlang.registry.formats import InputFile, Samples
from seqlang.results.export import Export
from seqlang.schedule.schedule import Schedule
from seqlang.testing.sequences import SEQUENCES
from seqlang.testing.trial import (
    Trial,
    attempt,
    require,
    require_repeatable,
    strict_json,
    unless_refused,
)

_FOREIGN = {
    "an empty file": b"",
    "a picture": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff\xfe",
    "a letter": b"Dear colleague,\nthe pulse is attached.\n",
    "another program's JSON": b'{"unrelated": [1, 2]}',
}


def try_format(trial: Trial, examples: Sequence[Mapping[str, Any]]) -> None:
    entry = trial.entry
    require(
        entry.parameters and entry.parameters[0].type.name == "schedule",
        "its first parameter is not the schedule",
        "annotate it with seqlang.Schedule",
    )
    for options in trial.examples(examples, {}, '{"option": "value"}'):
        write = functools.partial(_exported, trial, options)
        with trial.part(options or None):
            contents = []
            for text in SEQUENCES:
                schedule = trial.context.compile(text)
                with attempt(f"exporting `{text}`", ""):
                    if made := unless_refused(write, schedule):
                        # A time in a header may tick once between calls, but hardly twice.
                        again = write(schedule).content
                        same = again == made.content or again == write(schedule).content
                        require_repeatable(same, "its content")
                        str(made)
                        contents.append(made.content)
            if not contents:
                write(trial.context.compile(SEQUENCES[0]))  # its refusal is the fault
            require(any(contents), "it writes nothing", "return the content of the file")
            for content in contents:
                if "json" in entry.name or content.lstrip().startswith((b'{"', b"{'", b"{\n")):
                    with attempt("reading it as JSON", "use `json.dumps(..., allow_nan=False)`"):
                        strict_json(content)


def _exported(trial: Trial, options: Mapping[str, Any], schedule: Schedule) -> Export:
    return export(schedule, trial.entry.name, registry=trial.registry, **options)


def try_reader(trial: Trial, examples: Sequence[str | os.PathLike[str]]) -> None:
    """For readers and loaders, which know a file by its content. Each is also cut at six places."""
    entry = trial.entry
    base = Samples if entry.kind == "reader" else Schedule
    supplied = [] if entry.kind == "reader" else [trial.context]

    def read(name: str, data: bytes) -> Any:
        return entry.call([InputFile(name, data), *supplied], {})

    for description, data in _FOREIGN.items():
        with trial.part(), attempt(f"reading {description}", "return None for such a file"):
            require(
                unless_refused(read, "other", data) is None,
                f"it claims {description}",
                "return None for a file that is not of its kind",
            )
    require(examples, "it cannot be tried without a file", trial.asking_for('"a/file"'))
    for path in map(Path, examples):
        with trial.part(path):
            data = read_bytes(path, limits.DATA_BYTES)
            found = read(path.name, data)
            require(
                isinstance(found, base),
                f"it returns {type(found).__name__} for its own file",
                f"return {base.__name__}",
            )
            if isinstance(found, Samples):
                _try_samples(found)
            require_repeatable(_held(read(path.name, data)) == _held(found), "what it reads")
            for size in sorted({len(data) * k // 7 for k in range(1, 7)}):
                with attempt(f"reading its first {size} bytes", "raise FileError for damage"):
                    unless_refused(read, path.name, data[:size])


def _held(found: Samples | Schedule) -> object:
    if isinstance(found, Schedule):
        return found
    return [np.asarray(value).tolist() for value in attrs.astuple(found)]


def _try_samples(samples: Samples) -> None:
    columns = [column for column in (samples.y, samples.z, samples.widths) if len(column)]
    require(
        len(samples.x) and all(len(column) == len(samples.x) for column in columns),
        "its columns are empty or differ in length",
        "give `y`, `z` and `widths` the length of `x`, or leave them out",
    )
    sizes = [*samples.widths, *(x for x in (samples.seconds, samples.slots) if x is not None)]
    require(
        np.isfinite([samples.x, *columns]).all() and all(0 < size < math.inf for size in sizes),
        "it gives a sample that is not finite, or a time that is not positive",
        "raise FileError for such a file",
    )
    units = typing.get_args(typing.get_type_hints(Samples)["unit"])
    require(
        samples.unit in units,
        f"it gives the unit {samples.unit!r}",
        f"convert to one of {', '.join(units)}",
    )
