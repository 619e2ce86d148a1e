"""What `compare` is given: several sources in several shapes, on one slot length and one model."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import attrs

import seqlang
from seqlang import ArgumentError, Context, Model, Schedule, SeqlangError, Shape
from seqlang.units import time_text


@attrs.frozen
class Entry:
    """One source in one shape. `compiled` is its schedule, or the error from compiling it."""

    name: str
    shape: str | None
    compiled: Schedule | SeqlangError


def gather(
    sources: Sequence[Schedule | Path | str],
    shapes: Sequence[Shape],
    model: Model | None,
    definition: str | None,
    context: Context,
) -> list[Entry]:
    """Compile each source in each shape. If a source compiles in no shape, raise its error.

    Args:
        sources: Schedules, files and source texts.
        shapes: The shapes to try. With none, each source keeps its own.
        model: The model that overrides those of the sources, if any.
        definition: The definition to play in each file, if not its main sequence.
        context: The plugins, and the slot length if one was given.
    """
    load = functools.partial(seqlang.load, model=model, entry=definition, registry=context.registry)

    def entry(name: str, source: Schedule | Path | str, shape: Shape | None) -> Entry:
        try:
            if isinstance(source, Schedule):
                root = seqlang.reshaped(source.root, shape) if shape else source.root
                schedule = attrs.evolve(source, root=root, tau=source.tau or context.tau)
            elif isinstance(source, Path):
                schedule = load(source, shape=shape, tau=context.tau)
            else:
                schedule = context.compile(source, shape=shape, model=model)
        except SeqlangError as error:
            return Entry(name, str(shape) if shape else None, error)
        return Entry(name, schedule.shape_names, schedule)

    tried: Sequence[Shape | None] = shapes or [None]
    groups = [[entry(_name(x, n), x, shape) for shape in tried] for n, x in enumerate(sources, 1)]
    entries = [each for group in groups for each in group]
    tau = _common_tau(schedules_of(entries), context)
    if tau != context.tau:  # the slot length that one source sets holds for all
        return gather(sources, shapes, model, definition, attrs.evolve(context, tau=tau))
    for group in groups:
        if isinstance(group[0].compiled, SeqlangError) and not schedules_of(group):
            raise group[0].compiled
    return entries


def schedules_of(entries: Sequence[Entry]) -> list[Schedule]:
    """The schedules of the entries that compiled."""
    return [entry.compiled for entry in entries if isinstance(entry.compiled, Schedule)]


def _name(source: Schedule | Path | str, number: int) -> str:
    if isinstance(source, Schedule):
        return f"schedule {number}"
    return "; ".join(" ".join(line.split()) for line in str(source).strip().splitlines())


def _common_tau(schedules: Sequence[Schedule], context: Context) -> Fraction | None:
    taus = {context.tau, *(schedule.tau for schedule in schedules)}
    lengths = sorted(tau for tau in taus if tau is not None)
    if len(lengths) > 1:
        raise ArgumentError(
            f"the sequences have slots of different lengths, {time_text(1, lengths[0])} and "
            f"{time_text(1, lengths[-1])}",
            hint="give one length for all with `--tau`, or compile the schedules with one `tau`",
        )
    return lengths[0] if lengths else None


def stated_model(entries: Sequence[Entry]) -> Model | None:
    """The model that the sources set, if any does. They must agree."""
    stated = [(x.name, s.model) for x in entries for s in schedules_of([x]) if s.model]
    for name, model in stated:
        if model != stated[0][1]:
            raise ArgumentError(
                f"{stated[0][0]} has the model `{stated[0][1]}`, but {name} has `{model}`",
                hint="choose one for all with `--model`",
            )
    return stated[0][1] if stated else None
