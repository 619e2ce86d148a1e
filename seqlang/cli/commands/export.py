"""`seqlang export`. The typed parameters of every format become its options."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Any

import attrs
import click

from seqlang.cli.analyzers import click_parameter, given_values, yielding
from seqlang.cli.output import Output, json_option, print_notes
from seqlang.cli.sources import source_parameters, take_compiled
from seqlang.errors import ArgumentError, PluginError, suggest
from seqlang.exporting import run_format
from seqlang.registry.entry import Parameter
from seqlang.registry.registry import Registry

_OWN = [
    *source_parameters(),
    click.Option(["--format", "-f"], metavar="FORMAT", help="One of the formats listed below."),
    click.Option(["--output", "-o"], metavar="FILE", help="Where to write; by default, stdout."),
]


def _options(registry: Registry) -> dict[str, list[tuple[str, Parameter]]]:
    """For each option's name, the formats that take it. A broken format is noted and left out."""
    options: dict[str, list[tuple[str, Parameter]]] = {}
    taken = {"json", "help", "path", "registry", *(parameter.name for parameter in _OWN)}
    for entry in registry.entries("format"):
        try:
            for name in taken & {parameter.name for parameter in entry.options}:
                raise PluginError(
                    f"{entry.title} has a parameter `{name}`, which `export` has already",
                    hint="rename the parameter",
                )
        except PluginError as error:
            registry.note(error)
            continue
        for parameter in entry.options:
            options.setdefault(parameter.name, []).append((entry.name, parameter))
    return options


class _Export(click.Command):
    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        # click tells parameters apart by identity, so they are made once for each run.
        if __name__ not in ctx.meta:
            ctx.meta[__name__] = [_option(takers) for takers in _options(ctx.obj).values()]
        own = super().get_params(ctx)
        theirs = ctx.meta[__name__]
        return [*yielding(own[: len(_OWN)], theirs), *theirs, *own[len(_OWN) :]]

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Formats"):
            rows = [(entry.name, entry.summary) for entry in ctx.obj.entries("format")]
            formatter.write_dl(rows or [("none", "")])


def _option(takers: list[tuple[str, Parameter]]) -> click.Parameter:
    first, names = takers[0][1], ", ".join(name for name, _ in takers)
    typed = [item for item in first.type.items if item.name != "object"]  # that is Python's alone
    if first.type.name == "either" and len(typed) == 1:
        first = attrs.evolve(first, type=typed[0])
    return click_parameter(attrs.evolve(first, required=False, help=f"({names}) {first.help}"))


def _resolved(name: str) -> Path:
    """The file that a name stands for. It is cut to below the 4,096 bytes that a path may have."""
    return Path(os.path.realpath(name[:4000]))


@click.command("export", cls=_Export, params=[*_OWN, json_option()])
@click.pass_obj
def command(registry: Registry, /, **values: Any) -> None:
    """Write a sequence for an instrument or a simulator, or store it as JSON.

    \b
    Example:
      seqlang export -e "BB1(pi)" --shape rect --tau 20ns --format qctrl
    """
    name, output, as_json = map(values.pop, ("format", "output", "json"))
    output = None if output == "-" or (output == "/dev/stdout" and not as_json) else output
    names = registry.names("format")
    name = name or next((n for n in names if Path(output or "").suffix == f".{n}"), None)
    if name is None:
        raise ArgumentError("give the format with `--format`", suggest("", names))
    if as_json and output is None:
        raise ArgumentError("`--json` reports on a file that is written", "add `-o FILE`")
    source = values["source"]
    if output and source and _resolved(output) == _resolved(source):
        raise ArgumentError(f"{output} is the source itself", "write to another file")
    schedule, parameters = take_compiled(values, registry)
    made = run_format(schedule, name, output, registry, given_values(values), parameters)
    if output is not None:
        Output(as_json).deliver(made)
    elif b"\0" in made.content and sys.stdout.isatty():
        raise ArgumentError(f"{name} is not a text format", "name a file with `-o FILE`")
    else:
        click.echo(made.content, nl=False)
        print_notes(made.full_report().notes)
