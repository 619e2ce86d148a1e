"""`seqlang plot`."""

from __future__ import annotations

import itertools
import os
from pathlib import Path
from typing import Any

import attrs
import click

from seqlang.cli.output import json_option, print_json, print_notes, progress_bar
from seqlang.cli.sources import source_parameters, take_schedule
from seqlang.context import Context
from seqlang.registry.registry import Registry
from seqlang.results.chip import ChipMap, drawn_graph
from seqlang.results.listing import PULSES_DRAWN, Listing, summary
from seqlang.results.result import picture_format
from seqlang.schedule.schedule import Schedule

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
    click.Option(
        ["--chip"],
        is_flag=True,
        help="Draw the model's qubits instead, with their groups and the error of each.",
    ),
    json_option(),
]


def _unused_name(source: str | None) -> Path:
    """`eight.png` for `eight.seq`, or `eight-2.png`: a file that nobody named is never replaced."""
    stem = "sequence" if source in (None, "-") else Path(str(source)).stem
    names = (f"{stem}-{k}.png" if k > 1 else f"{stem}.png" for k in itertools.count(1))
    return Path(next(name for name in names if not os.path.lexists(name)))


def _chip_map(schedule: Schedule, registry: Registry) -> ChipMap:
    with progress_bar("fidelity") as progress:
        context = Context(registry, schedule.tau, progress)
        schedule = attrs.evolve(schedule, model=context.model_for(schedule))
        drawn_graph(schedule)  # a chip that cannot be drawn is refused before it is solved
        return ChipMap.of(schedule, context.analyze("fidelity", schedule))


@click.command("plot", params=[*source_parameters(), *_OPTIONS])
@click.pass_obj
def command(
    registry: Registry, /, output: str | None, pulses: int, chip: bool, **values: Any
) -> None:
    """Draw a timing diagram, with true envelopes and a row for each group; or the chip.

    \b
    Example:
      seqlang plot -e "X1 Y2 !X1 !Y2 | mirror" --tau 20ns -o eight.png
      seqlang plot -e "X1 Y2 !X1 !Y2" --model "ising(lattice=heavy_hex, n=16)" --chip
    """
    path = _unused_name(values["source"]) if output is None else Path(output)
    picture_format(path)
    schedule = take_schedule(values, registry)
    drawn = _chip_map(schedule, registry) if chip else Listing.of(schedule, pulses)
    drawn.save_plot(path)
    if values["json"]:
        print_json({"file": str(path), **drawn.to_dict()})
    elif isinstance(drawn, ChipMap):
        print_notes(drawn.full_report().notes)
        click.echo(f"wrote {path}: {drawn.verdict}")
    else:
        print_notes(drawn.presentation.notes)
        click.echo(f"wrote {path}: {summary(schedule)}")
