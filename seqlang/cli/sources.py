"""SOURCE and the options that go with it."""

from __future__ import annotations

import functools
import os
import sys
from pathlib import Path
from typing import Any

import click

from seqlang import limits
from seqlang.compiler.conversion import INTEGER
from seqlang.compiler.parameters import NO_PARAMETERS, Parameters
from seqlang.compiler.program import option_value
from seqlang.compiler.recipe import Recipe, text_recipe
from seqlang.errors import ArgumentError
from seqlang.files.text import decode, read_bytes, read_stream
from seqlang.loading import file_recipe
from seqlang.registry.registry import Registry
from seqlang.results.presentation import errors_as_typed
from seqlang.schedule.schedule import Schedule
from seqlang.syntax.source import Source

_EXAMPLES = {"set": "t=2us", "scan": "t=0us:5us:51", "average": "'d=normal(0, 50kHz)'"}


def assignment_option(flag: str, form: str, help: str) -> click.Option:
    """An option that takes NAME=..., any number of times. No plugin's parameter has its name."""
    return click.Option([f"--{flag}", f"_{flag}"], metavar=f"NAME={form}", multiple=True, help=help)


def set_option() -> click.Option:
    return assignment_option("set", "VALUE", "Replace a top-level `let`, or define the name.")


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
        set_option(),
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


def take_assignments(values: dict[str, Any], flag: str) -> dict[str, str]:
    """What an `assignment_option` was given, by name. It is removed from `values`."""
    assigned: dict[str, str] = {}
    for text in values.pop(f"_{flag}", ()):
        name, equals, value = map(str.strip, text.partition("="))
        if not (name and equals and value):
            raise ArgumentError(
                f"`--{flag}` takes a name, `=` and a value, not `{text}`",
                hint=f"write it like --{flag} {_EXAMPLES[flag]}",
            )
        if name in assigned:
            raise ArgumentError(f"`{name}` is given twice", f"give each name one `--{flag}`")
        assigned[name] = value
    return assigned


def take_recipe(values: dict[str, Any], registry: Registry, *, allow_empty: bool = False) -> Recipe:
    """SOURCE with the options that override its settings. They are removed from `values`."""
    settings = {name: values.pop(name) for name in ("shape", "model", "tau", "entry")}
    name, text = _take_one(values)
    if text is None:
        recipe = file_recipe(*_read(name), registry, allow_empty=allow_empty, **settings)
    else:
        recipe = text_recipe(text, registry, allow_empty=allow_empty, **settings)
    if (repeat := values.pop("repeat")) is None:
        return recipe
    return Recipe(functools.partial(_repeated, recipe, repeat, registry))


def _repeated(
    recipe: Recipe, repeat: str, registry: Registry, parameters: Parameters, model: object = None
) -> Schedule:
    schedule = recipe.schedule(parameters, model)
    count = option_value(repeat, INTEGER, "repeat", registry, schedule.tau, parameters)
    if count < 1:
        raise ArgumentError(f"cannot play the sequence {count} times", "give `--repeat` 1 or more")
    return schedule.repeat(count)


def take_compiled(
    values: dict[str, Any], registry: Registry, *, allow_empty: bool = False
) -> tuple[Schedule, Parameters]:
    """The schedule that `source_parameters` describe, and what `--set` gives other options."""
    parameters = NO_PARAMETERS.updated(take_assignments(values, "set"))
    with errors_as_typed():
        recipe = take_recipe(values, registry, allow_empty=allow_empty)
        return recipe.schedule(parameters), parameters


def take_schedule(
    values: dict[str, Any], registry: Registry, *, allow_empty: bool = False
) -> Schedule:
    """The schedule that `source_parameters` describe, for a command without other such options."""
    schedule, parameters = take_compiled(values, registry, allow_empty=allow_empty)
    parameters.refuse_unused()
    return schedule
