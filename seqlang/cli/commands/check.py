"""`seqlang check`. It imports neither numpy nor rich, so that an editor can run it on each save."""

from __future__ import annotations

from typing import Any

import click

from seqlang.cli.output import json_option, print_json, print_notes
from seqlang.cli.sources import source_parameters, take_schedule
from seqlang.registry.registry import Registry
from seqlang.results.listing import summary


@click.command("check", params=[*source_parameters(), json_option()])
@click.pass_obj
def command(registry: Registry, /, **values: Any) -> None:
    """Find the errors in a source, without analysing it.

    \b
    Example:
      seqlang check examples/eight.seq
    """
    schedule = take_schedule(values, registry, allow_empty=True)
    if values["json"]:
        counts = {"duration": float(schedule.duration), "pulse_count": schedule.pulse_count}
        print_json({"ok": True, **counts})
    else:
        print_notes(dict.fromkeys(note for shape in schedule.shapes for note in shape.notes))
        click.echo(f"ok: {summary(schedule)}")
