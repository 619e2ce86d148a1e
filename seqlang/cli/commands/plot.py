"""`seqlang plot`."""

from __future__ import annotations

import itertools
import os
from pathlib import Path
from typing import Any

import click

from seqlang.cli.output import json_option, print_json, print_notes
from seqlang.cli.sources import source_parameters, take_schedule
from seqlang.registry.registry import Registry
from seqlang.results.listing import PULSES_DRAWN, Listing, summary
from seqlang.results.result import picture_format

_MOST_DRAWN = 5000

_OPTIONS = [
    click.Option(
        ["-o", "--output", "--plot", "output"],
        metavar="FILE",
        help="Where to draw: .png, .svg or .pdf. By default, a new PNG named after the source.",
    ),
    click.Option(
        ["--pulses"],
        metavar="N",
        type=click.IntRange(1, _MOST_DRAWN),
        default=PULSES_DRAWN,
        show_default=True,
        help="Draw no more than the first N pulses.",
    ),
    json_option(),
]


def _unused_name(source: str | None) -> Path:
    """`eight.png` for `eight.seq`, or `eight-2.png`: a file that nobody named is never replaced."""
    stem = "sequence" if source in (None, "-") else Path(str(source)).stem
    names = (f"{stem}-{k}.png" if k > 1 else f"{stem}.png" for k in itertools.count(1))
    return Path(next(name for name in names if not os.path.lexists(name)))


@click.command("plot", params=[*source_parameters(), *_OPTIONS])
@click.pass_obj
def command(registry: Registry, /, output: str | None, pulses: int, **values: Any) -> None:
    """Draw a timing diagram, with true envelopes and a row for each group.

    \b
    Example:
      seqlang plot -e "X1 Y2 !X1 !Y2 | mirror" --tau 20ns -o eight.png
    """
    path = _unused_name(values["source"]) if output is None else Path(output)
    picture_format(path)
    schedule = take_schedule(values, registry)
    listing = Listing.of(schedule, pulses)
    listing.save_plot(path)
    if values["json"]:
        print_json({"file": str(path), **listing.to_dict()})
    else:
        print_notes(listing.presentation.notes)
        click.echo(f"wrote {path}: {summary(schedule)}")
