"""Results to stdout and to files, and progress to stderr."""

from __future__ import annotations

import contextlib
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import attrs
import click

from seqlang.errors import printable
from seqlang.results.result import Result, picture_format

_PATIENCE_SECONDS = 0.5


def json_option() -> click.Option:
    return click.Option(["--json"], is_flag=True, help="Print one JSON object, and nothing else.")


def output_parameters(result: type[Result], *, scans: bool = False) -> list[click.Parameter]:
    """`--json`, `--plot` and `--csv`. The help lists those that the result or its `scans` have."""
    draws, has_table = result.draw is not Result.draw, result.data is not Result.data
    plot = f"Draw {'the result' if draws else 'a scan'}: .png, .svg or .pdf."
    csv = f"Write {'the numbers' if has_table else 'a scan'} as CSV."
    return [
        json_option(),
        click.Option(["--plot"], metavar="FILE", help=plot, hidden=not (draws or scans)),
        click.Option(["--csv"], metavar="FILE", help=csv, hidden=not (has_table or scans)),
    ]


@attrs.frozen
class Output:
    """Where a result goes."""

    as_json: bool = False
    plot: Path | None = None
    csv: Path | None = None

    @staticmethod
    def take(values: dict[str, Any]) -> Output:
        """From the values of `output_parameters`, which are checked and removed."""
        plot, csv = (Path(name) if name else None for name in map(values.pop, ("plot", "csv")))
        if plot:
            picture_format(plot)
        return Output(values.pop("json"), plot, csv)

    def deliver(self, result: Result) -> None:
        """Print first, so that a file that cannot be written does not lose the answer."""
        if self.as_json:
            print_json(result.to_dict())
        else:
            from rich.console import Console

            from seqlang.results.terminal import show

            if sys.stdout.isatty():
                show(result.full_report(), Console())
            else:
                sys.stdout.write(f"{result}\n")
        if self.csv:
            result.save_csv(self.csv)
        if self.plot:
            result.save_plot(self.plot)


def print_json(content: object) -> None:
    click.echo(json.dumps(content))


def print_notes(notes: Iterable[str]) -> None:
    """Notes of a command that prints no report. They go to stderr."""
    for note in notes:
        click.echo(f"note: {printable(note)}", err=True)


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback that draws a bar, if stderr is a terminal and the work turns out to be long."""
    started = time.monotonic()
    bars: list[Any] = []

    def update(done: int, total: int) -> None:
        if not bars and time.monotonic() - started > _PATIENCE_SECONDS and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            bars.append(stack.enter_context(bar))
            bar.add_task(label)
        for bar in bars:
            bar.update(bar.task_ids[0], completed=done, total=total)

    with contextlib.ExitStack() as stack:
        yield update
