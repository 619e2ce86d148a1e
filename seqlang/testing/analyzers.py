"""What an analyzer must do. It is run as a user runs it, through its command line."""

from __future__ import annotations

import contextlib
import io
import json
import math
import pickle
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import click

from seqlang.cli.analyzers import analyzer_command
from seqlang.registry.entry import Entry
from seqlang.registry.registry import Registry
from seqlang.results.report import Report, Table
from seqlang.results.result import Result
from seqlang.testing.trial import Fault, Trial, attempt, require, require_repeatable, strict_json


@attrs.frozen
class _Watched(Entry):
    """An entry that keeps what it returns, and what it prints."""

    results: list[Any] = attrs.Factory(list)
    printed: io.StringIO = attrs.Factory(io.StringIO)

    def call(self, arguments: Sequence[object], keywords: Mapping[str, object]) -> Any:
        with contextlib.redirect_stdout(self.printed):
            self.results.append(super().call(arguments, keywords))
        return self.results[-1]


class _Watching(Registry):
    """Another registry's plugins, with one entry watched."""

    def __init__(self, registry: Registry, watched: _Watched) -> None:
        vars(self).update(vars(registry))
        self.watched = watched

    def get(self, kind: str, name: str) -> Entry:
        chosen = (kind, name) == (self.watched.kind, self.watched.name)
        return self.watched if chosen else super().get(kind, name)


def try_analyzer(trial: Trial, examples: Sequence[str]) -> None:
    entry = trial.entry
    opening = f"seqlang {entry.name}"
    lines = [line.strip() for line in entry.description.partition("\nExample")[2].splitlines()]
    documented = [line for line in lines if f"{line} ".startswith(f"{opening} ")]
    with trial.part():
        require(
            documented,
            "its help has no example",
            f"end its docstring with `Example:` and an indented `{opening} ...`",
        )
    with trial.part():
        require(
            entry.returns(Result) is not Result,
            "it does not say which result it returns",
            "annotate it as returning its own subclass of seqlang.Result",
        )
    for example in [*documented, *examples]:
        with trial.part(example):
            arguments = shlex.split(example.removeprefix(opening))
            result = _run(trial, arguments)
            require_repeatable(
                _agree(_run(trial, arguments).to_dict(), result.to_dict()), "its result"
            )
            _try_result(result)


def _agree(first: object, second: object) -> bool:
    """Equal but for rounding, which in numpy can depend on where an array lies in memory."""
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-14)
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_agree(first[k], second[k]) for k in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_agree, first, second))
    return first == second


def _run(trial: Trial, arguments: list[str]) -> Result:
    entry = trial.entry
    watched = _Watched(**attrs.asdict(entry, recurse=False))
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            analyzer_command(entry).main(
                [*arguments, "--json"],
                entry.name,
                standalone_mode=False,
                obj=_Watching(trial.registry, watched),
            )
    except click.ClickException as error:
        raise Fault(error.format_message(), "write the example as its command takes it") from error
    except TypeError:
        if watched.results:
            _try_json(watched.results[-1])
        raise
    require(
        not watched.printed.getvalue(),
        "it prints, which spoils `--json`",
        "put the words in its `report`, and take a `Progress` parameter for progress",
    )
    result: Result = watched.results[-1]
    _try_json(result)
    return result


def _try_json(result: Result) -> None:
    change = "return only dicts, lists, texts and finite numbers from `to_dict`"
    with attempt("writing its JSON", change):
        content = strict_json(json.dumps(result.to_dict()))
    require(isinstance(content, dict), "its JSON is not an object", change)
    require(
        " object at 0x" not in json.dumps(content),
        "its JSON holds the address of an object",
        "start that field's name with `_`, or make it a number, an array or an attrs class",
    )


def _try_result(result: Result) -> None:
    with attempt("pickling its result", "define its class at the top of a module"):
        pickle.dumps(result)
    with attempt("its report", "return a seqlang.Report from `report`"):
        report = result.report()
        require(
            isinstance(report, Report) and report.verdict and "\n" not in report.verdict,
            "`report` gives no verdict of one line",
            "return a seqlang.Report, and put further lines in its `notes`",
        )
        require(not isinstance(report.notes, str), "`notes` is one text", "give a list of texts")
        for table in report.tables:
            _try_table(table, "a table of its report")
        str(result)
    if type(result).data is not Result.data:
        with attempt("`data`", "return a seqlang.Table"):
            _try_table(result.data(), "`data`")
    if type(result).draw is not Result.draw:
        with attempt("drawing it", "mend `draw`; give a user's text `parse_math=False`"):
            figure = result.figure()
            figure.draw_without_rendering()
        require(figure.axes, "`draw` leaves its figure empty", "draw on it, and not with pyplot")


def _try_table(table: Table, what: str) -> None:
    require(
        all(len(row) == len(table.columns) for row in table.rows),
        f"{what} has a row that does not match its {len(table.columns)} columns",
        "give each row one cell for each column",
    )
