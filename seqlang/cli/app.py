"""The `seqlang` command: finds the subcommand, and turns errors into messages and exit codes."""

from __future__ import annotations

import contextlib
import importlib
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from seqlang.cli.ascii import spell_out_on
from seqlang.errors import SeqlangError, suggest
from seqlang.registry.registry import Registry

# Each is imported only when it is asked for.
_BUILT_IN = [path.stem for path in Path(__file__).with_name("commands").glob("[a-z]*.py")]
_OF_THE_MODEL = ("--seed", "--scale", "--n", "--fields", "--lattice")


def command_names(registry: Registry) -> list[str]:
    """The built-in commands and the analyzers."""
    return sorted({*_BUILT_IN, *(entry.name for entry in registry.entries("analyzer"))})


def command_named(name: str, registry: Registry) -> click.Command:
    if name in _BUILT_IN:
        command: click.Command = importlib.import_module(f"seqlang.cli.commands.{name}").command
        return command
    if not registry.has("analyzer", name):
        raise SeqlangError(f"there is no command `{name}`", suggest(name, command_names(registry)))
    from seqlang.cli.analyzers import analyzer_command

    return analyzer_command(registry.get("analyzer", name))


class _Commands(click.Group):
    """The built-in commands, and one for each analyzer."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return command_names(ctx.obj)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return command_named(cmd_name, ctx.obj)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Each summary whole, where click would cut it off at the end of the line."""
        commands = {name: command_named(name, ctx.obj) for name in self.list_commands(ctx)}
        with formatter.section("Commands"):
            formatter.write_dl([(x, each.get_short_help_str(200)) for x, each in commands.items()])


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="seqlang")
def _seqlang() -> None:
    """What does this pulse sequence do to this system, with real pulses?

    \b
    Example:
      seqlang order -e "X1 Y2 !X1 !Y2 | mirror" --shape Q1 --model ising
    """


def main(arguments: Sequence[str] | None = None, registry: Registry | None = None) -> int:
    """Run the command line, and return its exit code: 2 for bad input."""
    spell_out_on(sys.stdout, sys.stderr)
    with contextlib.redirect_stdout(sys.stderr):  # a plugin that prints would spoil JSON and `lsp`
        registry = registry or Registry.discover()
    said = ""
    try:
        return int(_seqlang.main(arguments, "seqlang", standalone_mode=False, obj=registry) or 0)
    except SeqlangError as error:
        click.echo(said := str(error), err=True)
        return 2
    except click.ClickException as error:
        if isinstance(error, click.NoSuchOption) and error.option_name in _OF_THE_MODEL:
            hint = f"it belongs to the model: --model 'ising({error.option_name[2:]}=...)'"
            click.echo(SeqlangError(f"there is no option {error.option_name}", hint), err=True)
        else:
            error.show()
        return 2
    except click.Abort:
        return 130
    finally:
        for problem in registry.problems:
            if problem.message not in said:
                click.echo(f"warning: {problem.message}\nhint: {problem.hint}", err=True)
