"""An analyzer's typed parameters, as a subcommand."""

from __future__ import annotations

import re
from typing import Any

import click

from seqlang.analysis import run_analyzer, subject_of
from seqlang.cli.output import Output, output_parameters, progress_bar
from seqlang.cli.sources import (
    assignment_option,
    set_option,
    source_parameters,
    take_assignments,
    take_recipe,
    tau_option,
)
from seqlang.context import Context
from seqlang.errors import PluginError
from seqlang.naming import literal
from seqlang.registry.entry import Entry, Parameter
from seqlang.results.result import Result
from seqlang.scans.request import Request

_METAVARS = {"grid": "LO:HI:N", "integer": "N", "path": "FILE", "sequence": "TEXT"}


def click_parameter(parameter: Parameter, *, positional: bool = False) -> click.Parameter:
    """An option, or an argument, that leaves its text for the language to read."""
    name, wanted = parameter.name, parameter.type
    if positional:
        return click.Argument([name], nargs=-1 if parameter.variadic else 1, type=str)
    flag = f"-{name}" if len(name) == 1 else "--" + name.replace("_", "-")
    if wanted.name == "flag":
        declaration = f"{flag}/--no-{flag.lstrip('-')}" if parameter.default else flag
        return click.Option([declaration, name], is_flag=True, default=None, help=parameter.help)
    element = wanted.items[0] if wanted.name == "list" else wanted
    unstated = parameter.default is None or parameter.default == ()
    return click.Option(
        ["-o", flag, name] if name == "output" else [flag, name],
        metavar=_METAVARS.get(element.name)
        or (str if element.choices else str.upper)(str(element)),
        multiple=wanted.name == "list" or parameter.variadic,
        required=parameter.required,
        help=parameter.help + ("" if unstated else f" [default: {literal(parameter.default)}]"),
    )


def given_values(values: dict[str, Any]) -> dict[str, Any]:
    """The options that were given. A list option that is given once may hold the whole list."""
    given = {name: value for name, value in values.items() if value not in (None, ())}
    return {
        name: value[0] if isinstance(value, tuple) and value[0].startswith("[") else value
        for name, value in given.items()
    }


def help_text(description: str) -> str:
    """A docstring for click, which would otherwise rewrap its example."""
    return re.sub(r"^Examples?:$", "\b\n\\g<0>", description, flags=re.MULTILINE)


def yielding(common: list[click.Parameter], own: list[click.Parameter]) -> list[click.Parameter]:
    """The common options, without `--set`, `--scan` and the like where a plugin has that flag."""
    taken = {flag for option in own if isinstance(option, click.Option) for flag in option.opts}
    return [x for x in common if not (str(x.name).startswith("_") and taken.intersection(x.opts))]


def _scan_options() -> list[click.Parameter]:
    jobs, scheduler = "Share a scan or an average among N processes.", "Run it on a Dask cluster."
    return [
        assignment_option("scan", "LO:HI:N", "Repeat for N values of a name, or for a [list]."),
        assignment_option(
            "average",
            "ENSEMBLE",
            "Take the mean over normal(mean, sigma), uniform(low, high) or a [list].",
        ),
        click.Option(["--jobs", "_jobs"], metavar="N", help=jobs),
        click.Option(["--scheduler", "_scheduler"], metavar="ADDRESS", help=scheduler),
    ]


def analyzer_command(entry: Entry) -> click.Command:
    """`seqlang NAME`. An analyzer with a `Schedule` parameter takes SOURCE and its options."""
    try:
        return _command(entry)
    except PluginError as error:
        # Its help is still listed, and only running it fails.
        def fail(problem: PluginError = error, **_: object) -> None:
            raise problem

        settings = {"ignore_unknown_options": True, "allow_extra_args": True}
        return click.Command(entry.name, settings, fail, help="(broken: run it to see why)")


def _command(entry: Entry) -> click.Command:
    subject = subject_of(entry)
    from_source = (subject, "model") if subject else ()
    own = [
        click_parameter(
            p, positional=not (subject or p.keyword_only) and (p.required or p.variadic)
        )
        for p in entry.options
        if p.type.name != "object" and p.name not in from_source
    ]
    inputs = yielding(source_parameters() if subject else [tau_option(), set_option()], own)
    outputs = [
        *yielding(_scan_options(), own),
        *output_parameters(entry.returns(Result), scans=True),
    ]
    for name in {p.name for p in own} & {p.name for p in (*inputs, *outputs)}:
        raise PluginError(
            f"{entry.title} has a parameter `{name}`, which every command has already",
            hint="rename the parameter",
        )

    @click.pass_obj
    def run(registry: Any, /, **values: Any) -> None:
        output = Output.take(values)
        request = Request(
            parameters=take_assignments(values, "set"),
            scan=take_assignments(values, "scan"),
            average=take_assignments(values, "average"),
            jobs=values.pop("_jobs", None),
            scheduler=values.pop("_scheduler", None),
        )
        tau = None if subject else values.pop("tau")
        source = {subject: take_recipe(values, registry)} if subject else {}
        with progress_bar(entry.name) as progress:
            context, options = Context(registry, None, progress), source | given_values(values)
            result = run_analyzer(context, entry.name, (), options, tau, request)
        output.deliver(result)

    parameters = [*inputs, *own, *outputs] if subject else [*own, *inputs, *outputs]
    return click.Command(entry.name, None, run, parameters, help=help_text(entry.description))
