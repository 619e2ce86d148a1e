"""An analyzer's typed parameters, as a subcommand."""

from __future__ import annotations

import re
from typing import Any

import click

from seqlang.cli.output import Output, output_parameters, progress_bar
from seqlang.cli.sources import source_parameters, take_schedule, tau_option
from seqlang.compiler.program import tau_value
from seqlang.context import Context
from seqlang.errors import PluginError
from seqlang.naming import literal
from seqlang.registry.entry import Entry, Parameter
from seqlang.results.result import Result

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
    subject = next((p.name for p in entry.parameters if p.type.name == "schedule"), None)
    from_source = (subject, "model") if subject else ()
    own = [
        click_parameter(
            p, positional=not (subject or p.keyword_only) and (p.required or p.variadic)
        )
        for p in entry.options
        if p.type.name != "object" and p.name not in from_source
    ]
    inputs = source_parameters() if subject else [tau_option()]
    outputs = output_parameters(entry.returns(Result))
    for name in {p.name for p in own} & {p.name for p in (*inputs, *outputs)}:
        raise PluginError(
            f"{entry.title} has a parameter `{name}`, which every command has already",
            hint="rename the parameter",
        )

    @click.pass_obj
    def run(registry: Any, /, **values: Any) -> None:
        output = Output.take(values)
        tau = None if subject else tau_value(values.pop("tau"), registry)
        schedule = {subject: take_schedule(values, registry)} if subject else {}
        with progress_bar(entry.name) as progress:
            context = Context(registry, tau, progress)
            result = context.analyze(entry.name, **schedule, **given_values(values))
        output.deliver(result)

    parameters = [*inputs, *own, *outputs] if subject else [*own, *inputs, *outputs]
    return click.Command(entry.name, None, run, parameters, help=help_text(entry.description))
