"""What `compare` is given: several sources in several shapes, on one slot length and one model."""

from __future__ import annotations

import os
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import attrs

import seqlang
from seqlang import ArgumentError, Context, Model, Schedule, SeqlangError, Shape


@attrs.frozen
class Contender:
    """One source in one shape: its schedule, or else the `error` that kept it from compiling."""

    name: str
    shape: str | None
    schedule: Schedule | None = None
    error: SeqlangError | None = None


def file_or_text(given: Schedule | Path | str) -> Schedule | Path | str:
    """A word that names a file, or that is plainly meant to, as its path."""
    if isinstance(given, str) and (given.endswith(".seq") or os.path.isfile(given)):
        return Path(given)
    return given


def gather(
    sources: Sequence[Schedule | Path | str],
    shapes: Sequence[Shape],
    model: Model | None,
    entry: str | None,
    context: Context,
) -> list[Contender]:
    """Each source in each shape. One that compiles in no shape is bad input, and is raised."""
    names = [_name(source, number) for number, source in enumerate(sources, 1)]
    tried: Sequence[Shape | None] = shapes or [None]
    groups = [
        [_contender(name, source, shape, model, entry, context) for shape in tried]
        for name, source in zip(names, sources, strict=True)
    ]
    contenders = [contender for group in groups for contender in group]
    tau = _common_tau(contenders, context)
    if tau != context.tau:  # the slot length that one source sets holds for all
        return gather(sources, shapes, model, entry, attrs.evolve(context, tau=tau))
    for group in groups:
        if group[0].error and all(contender.error for contender in group):
            raise group[0].error
    return contenders


def _name(source: Schedule | Path | str, number: int) -> str:
    if isinstance(source, Schedule):
        return f"schedule {number}"
    return "; ".join(" ".join(line.split()) for line in str(source).strip().splitlines())


def _contender(
    name: str,
    source: Schedule | Path | str,
    shape: Shape | None,
    model: Model | None,
    entry: str | None,
    context: Context,
) -> Contender:
    try:
        if isinstance(source, Schedule):
            root = seqlang.reshaped(source.root, shape) if shape else source.root
            schedule = attrs.evolve(source, root=root, tau=source.tau or context.tau)
        elif isinstance(source, Path):
            schedule = seqlang.load(
                source,
                shape=shape,
                model=model,
                tau=context.tau,
                entry=entry,
                registry=context.registry,
            )
        else:
            schedule = context.compile(source, shape=shape, model=model)
    except SeqlangError as error:
        return Contender(name, str(shape) if shape else None, error=error)
    return Contender(name, schedule.shape_names, schedule)


def _common_tau(contenders: Sequence[Contender], context: Context) -> Fraction | None:
    taus = {context.tau, *(c.schedule.tau for c in contenders if c.schedule)}
    lengths = sorted(tau for tau in taus if tau is not None)
    if len(lengths) > 1:
        raise ArgumentError(
            f"the sequences have slots of different lengths, {float(lengths[0]):g} s and "
            f"{float(lengths[-1]):g} s",
            hint="give one length for all with `--tau`, or compile the schedules with one `tau`",
        )
    return lengths[0] if lengths else None


def stated_model(contenders: Sequence[Contender]) -> Model | None:
    """The model that the sources set, if any does. They must agree."""
    stated = [(c.name, c.schedule.model) for c in contenders if c.schedule and c.schedule.model]
    for name, model in stated:
        if model != stated[0][1]:
            raise ArgumentError(
                f"{stated[0][0]} has the model `{stated[0][1]}`, but {name} has `{model}`",
                hint="choose one for all with `--model`",
            )
    return stated[0][1] if stated else None
