"""SOURCE and the options that go with it."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Any

import click

from seqlang import limits
from seqlang.compiler.conversion import INTEGER
from seqlang.compiler.program import compile_source, option_value
from seqlang.errors import ArgumentError
from seqlang.files.text import decode, read_bytes, read_stream
from seqlang.loading import schedule_in
from seqlang.registry.registry import Registry
from seqlang.results.presentation import errors_as_typed
from seqlang.schedule.schedule import Schedule
from seqlang.syntax.source import Source


def tau_option() -> click.Option:
    return click.Option(["--tau"], metavar="TIME", help="The length of a slot, such as 20ns.")


def text_parameters() -> list[click.Parameter]:
    """SOURCE: a file, `-`, or `-e TEXT`."""
    return [
        click.Argument(["source"], required=False),
        click.Option(["-e", "text"], metavar="TEXT", help="Source text, in place of a file."),
    ]


def source_parameters() -> list[click.Parameter]:
    """SOURCE, and the options that override its settings."""
    return [
        *text_parameters(),
        click.Option(["--shape"], metavar="SHAPE", help="The default pulse shape, such as S1."),
        click.Option(["--model"], metavar="MODEL", help="The system, such as 'xxz(fields=z)'."),
        tau_option(),
        click.Option(["--entry"], metavar="NAME", help="The definition to play."),
        click.Option(["--repeat"], metavar="N", help="Play the sequence N times."),
    ]


def _read(name: str) -> tuple[bytes, str, Path | None]:
    """The content of SOURCE, its name in messages, and its path."""
    if name == "-":
        return read_stream(sys.stdin.buffer, "<stdin>", limits.DATA_BYTES), "<stdin>", None
    path = Path(name)
    if not path.suffix and not any(os.path.exists(name + ending) for ending in ("", ".seq")):
        raise ArgumentError(f"there is no file {name}", hint=f"for source text, write -e '{name}'")
    return read_bytes(path, limits.DATA_BYTES), str(path), path


def _take_one(values: dict[str, Any]) -> tuple[str, str | None]:
    name, text = values.pop("source"), values.pop("text")
    if (name is None) == (text is None):
        raise ArgumentError(
            "give one source: a file, `-` for standard input, or `-e TEXT`",
            hint='for example: -e "X Y X Y"',
        )
    return name, text


def take_source(values: dict[str, Any]) -> Source:
    """The source that `text_parameters` name. They are removed from `values`."""
    name, text = _take_one(values)
    if text is not None:
        return Source(text, "<text>")
    data, name, path = _read(name)
    return Source(decode(data, name), name, path)


def take_schedule(
    values: dict[str, Any], registry: Registry, *, allow_empty: bool = False
) -> Schedule:
    """The schedule that `source_parameters` describe. They are removed from `values`."""
    settings = {name: values.pop(name) for name in ("shape", "model", "tau", "entry")}
    name, text = _take_one(values)
    with errors_as_typed():
        if text is None:
            schedule = schedule_in(*_read(name), registry, allow_empty=allow_empty, **settings)
        else:
            schedule = compile_source(Source(text), registry, allow_empty=allow_empty, **settings)
    if (repeat := values.pop("repeat")) is None:
        return schedule
    count = option_value(repeat, INTEGER, "repeat", registry)
    if count < 1:
        raise ArgumentError(f"cannot play the sequence {count} times", "give `--repeat` 1 or more")
    return schedule.repeat(count)
