"""`seqlang compare`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Literal

import attrs

from seqlang import (
    ArgumentError,
    Context,
    LimitError,
    Model,
    Progress,
    Schedule,
    Shape,
    Spectrum,
    Time,
    sample_graph,
)
from seqlang.results.presentation import stated_seed
from seqlang.units import time_text
from seqlang_std.analyzers.compare.columns import Rules, measure, raise_common_failure
from seqlang_std.analyzers.compare.entries import gather, schedules_of, stated_model
from seqlang_std.analyzers.compare.result import CompareResult, Criterion, Standing, ranked
from seqlang_std.analyzers.filter.command import unitless_sizes
from seqlang_std.common.sources import file_or_text
from seqlang_std.models.couplings import DrawnModel

_MOST_ENTRIES = 500
_PICO = 12  # the decimal places of the smallest unit of time
_MOST_ADVISED_CYCLES = 1000  # a common multiple of the durations is suggested up to this


def compare(
    context: Context,
    progress: Progress,
    *sequences: Schedule | Path | str,
    e: Sequence[str] = (),
    shape: Sequence[Shape] = (),
    model: Model | None = None,
    time: Time | None = None,
    repeat: int = 1,
    entry: str | None = None,
    amplitude_error: float = 0.0,
    spectrum: Sequence[Spectrum] = (),
    noise: Literal["dephasing", "transverse", "amplitude", "x", "y"] | None = None,
    target: str | object = None,
    threshold: float = 1e-4,
    rank_by: Criterion = "infidelity",
    max_order: int = 6,
    tol: float = 0.0,
) -> CompareResult:
    """Rank several sequences, in several shapes, on one model.

    Each of SEQUENCES is a file, or else source text. The table gives the order, the infidelity,
    the amplitude tolerance, the duration and the peak Rabi rate of each.

    Args:
        e: A sequence as source text, even if a file has that name. May be repeated.
        shape: A pulse shape in which to try every sequence. May be repeated.
        model: The system. By default, the one that the files agree on.
        time: A common total time: each sequence is repeated to fill it, as nearly as it can.
        repeat: Play each sequence this many times, in place of a common time.
        entry: The definition to play in each file.
        amplitude_error: f, where every pulse has (1 + f) times its amplitude.
        spectrum: Classical noise on each qubit, as for `filter`. Its infidelity is added.
        noise: What the spectrum acts on; by default dephasing.
        target: The intended gate, as for `fidelity`. By default what each is written as.
        threshold: The amplitude tolerance is the error that adds this much infidelity.
        rank_by: The column that decides the ranking.
        max_order: The highest order to establish.
        tol: As for `order`: accept terms up to this relative size.

    Example:
      seqlang compare XY8 KDD "UR(8)" --shape Q1 --shape rect --model bath --time 80
    """
    sources = [*map(file_or_text, sequences), *e]
    _check(len(sources) * max(1, len(shape)), time, repeat, threshold, context.tau)
    if noise and not spectrum:
        raise ArgumentError("`noise` needs a spectrum", hint="add `--spectrum`, as for `filter`")
    if entry and not any(isinstance(source, Path) for source in sources):
        raise ArgumentError("`entry` needs a file", hint="write the name as one of the sequences")
    entries = gather(sources, list(dict.fromkeys(shape)), model, entry, context)
    schedules = schedules_of(entries)
    context = attrs.evolve(context, tau=schedules[0].tau)
    chosen = model or stated_model(entries)
    widest = max(schedules, key=lambda s: any(group.name != "all" for group in s.groups))
    model = acting = context.model_for(widest, chosen)
    notes = []
    if spectrum and chosen is None and isinstance(model, DrawnModel):
        acting = attrs.evolve(model, scale=0.0)
        notes.append("no model was given, so the default one sets the order and adds no infidelity")
    rules = Rules(
        context=context,
        model=model,
        acting=acting,
        qubits=_common_size(schedules, model),
        time=time,
        repeat=repeat,
        threshold=threshold,
        amplitude_error=amplitude_error,
        target=target,
        max_order=max_order,
        tol=tol,
        spectrum=spectrum,
        noise=noise or "dephasing",
    )
    records = []
    for each in entries:
        records.append(measure(each, rules))
        progress(len(records), len(entries))
    rows = [record.row for record in records]
    standings = ranked(rows, rank_by, rules.qubits)
    raise_common_failure(records, nothing_ranked=standings[0].rank is None)
    notes += [*_fairness(rows, schedules, time), *(x for r in records for x in r.notes)]
    notes += model.notes
    if parts := " + ".join(model.relaxation_names):
        notes.append(f"the order leaves out {parts}; the infidelity has it")
    if model.multilevel_parts:
        notes.append("the order is that of the lowest two levels; the infidelity has them all")
    if rank_by == "order" and (bounds := [x.label for x in standings if x.exact is False]):
        notes.append(f"ranked by a lower bound, so the order may be higher: {'; '.join(bounds)}")
    result = CompareResult(
        entries=tuple(standings),
        rank_by=rank_by,
        time=None if time is None else float(time),
        amplitude_error=amplitude_error,
        threshold=threshold,
        spectrum=f"{' + '.join(map(str, spectrum))} ({rules.noise})" if spectrum else None,
        qubits=rules.qubits,
        tau=float(context.tau) if context.tau else None,
        notes=tuple(dict.fromkeys(notes)),
        caveats=tuple(dict.fromkeys(record.caveat for record in records if record.caveat)),
        shape=", ".join(dict.fromkeys(x.shape for x in rows if x.shape)) or None,
        model=str(model),
        seed=stated_seed(model),
    )
    result = context.presented(result, spectrum, unitless=unitless_sizes(rules.noise))
    return context.presented(result, model, shape, schedules)


def _check(
    count: int, time: Fraction | None, repeat: int, threshold: float, tau: Fraction | None
) -> None:
    if not count:
        raise ArgumentError(
            "there is nothing to compare", hint='name files or texts, as in `XY8 KDD "UR(8)"`'
        )
    if count > _MOST_ENTRIES:
        raise LimitError(
            f"{count:,} sequences times shapes are past the limit of {_MOST_ENTRIES}",
            hint="compare them in parts",
        )
    if time is not None and time <= 0:
        raise ArgumentError(f"`time` cannot be {time_text(time, tau)}", hint="give a positive time")
    if not 1e-14 <= threshold <= 0.1:
        raise ArgumentError(f"`threshold` cannot be {threshold:g}", hint="give 1e-14 to 0.1")
    if repeat < 1:
        raise ArgumentError(f"cannot play a sequence {repeat} times", "give `--repeat` 1 or more")
    if repeat > 1 and time is not None:
        raise ArgumentError("`time` and `repeat` both set the cycles", hint="give one of them")


def _common_size(schedules: Sequence[Schedule], model: Model) -> int:
    """The number of driven qubits, which must be the same for all schedules."""
    sizes = {len(sample_graph(schedule, model).driven) for schedule in schedules}
    if len(sizes) > 1:
        raise ArgumentError(
            f"the sequences name different sites, so `{model}` would have {min(sizes)} qubits for "
            f"one and {max(sizes)} for another",
            hint=f"give the model a size, as with `n={max(sizes)}`",
        )
    return sizes.pop()


def _as_option(slots: Fraction, tau: Fraction | None) -> str:
    """A time as the language reads it, exactly: such as `1.6us`, or `500ns/3`."""
    if not tau:
        return str(slots)
    seconds = slots * tau
    decimal = Fraction(f"{float(seconds):.9g}") == seconds
    parts = 1 if decimal else seconds.denominator // math.gcd(seconds.denominator, 10**_PICO)
    text = time_text(slots * parts, tau, 15).replace(" ", "")
    return text if parts == 1 else f"{text}/{parts}"


def _fairness(
    rows: Sequence[Standing], schedules: Sequence[Schedule], time: Fraction | None
) -> list[str]:
    """Notes on how the entries differ in their duration or in their target."""
    notes, tau = [], schedules[0].tau
    lengths = [entry.duration for entry in rows if entry.duration is not None]
    if min(lengths) != max(lengths):
        cycles = [schedule.duration for schedule in schedules if schedule.duration]
        common = Fraction(
            math.lcm(*(x.numerator for x in cycles)), math.gcd(*(x.denominator for x in cycles))
        )
        advice = "a long `--time` repeats each to nearly one length"
        if common <= _MOST_ADVISED_CYCLES * max(cycles):
            whole = common * max(1, round((time or 0) / common))
            advice = f"`--time {_as_option(whole, tau)}` repeats each to one length"
        shortest = time_text(min(lengths), tau, 6) if tau else f"{min(lengths):g}"
        notes.append(
            f"the entries last from {shortest} to {time_text(max(lengths), tau, 6)}, and errors "
            f"have less time to grow in the short ones; {advice}"
        )
    elif time is not None and lengths[0] != float(time):
        asked = time_text(time, tau, 6) if tau else f"{float(time):g}"
        notes.append(f"whole cycles come to {time_text(lengths[0], tau, 6)}, not {asked}")
    targets = list(dict.fromkeys(entry.target for entry in rows if entry.target))
    if len(targets) > 1:
        notes.append(
            f"each entry is held to its own rotation, and these differ: {' / '.join(targets)}"
        )
    return notes
