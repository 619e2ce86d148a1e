"""Running an analysis at every point of its scans and averages, and gathering the results."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from seqlang.compiler.parameters import Parameters, by_name
from seqlang.errors import ArgumentError, CompileError, LimitError, PluginError, SeqlangError
from seqlang.forecast import with_forecast
from seqlang.parallel import Workers, workers
from seqlang.registry.parameter_types import RateGrid, parameter_type
from seqlang.results.presentation import Presentation, as_written
from seqlang.results.result import Result, presented
from seqlang.results.scan import ScanResult
from seqlang.scans.averaging import Point, averaged, place
from seqlang.scans.outcomes import Outcome, merged_notes, stacked
from seqlang.scans.ranges import MOST_POINTS, FirstValue, Range, Values
from seqlang.scans.request import Request
from seqlang.units import time_text

if TYPE_CHECKING:
    from seqlang.analysis import Analysis

# Neighbouring points go to one worker, whose solvers have kept what those points share.
_CHUNKS_PER_WORKER, _LARGEST_CHUNK = 4, 250
_RATE_GRID = parameter_type(RateGrid)
_TAILS = "`normal` is sampled up to 9 standard deviations from its mean; `uniform` has no tails"


def run_scan(analysis: Analysis, request: Request, parameters: Parameters) -> Result:
    """What the result at the first point makes of those at all points."""
    context, title = analysis.context, f"the scan of `{analysis.name}`"
    progress = with_forecast(context.progress, title)
    analysis = analysis.for_points()
    parameters = attrs.evolve(parameters, memo={})
    scans, averages = _ranges(analysis, request, parameters)

    # Units mean nothing until the source has set `tau`, and it may need the names to do so.
    scanned = {each.name: FirstValue(each, parameters) for each in scans}
    starts = scanned | {each.name: FirstValue(each, parameters.at(scanned)) for each in averages}
    with _naming(lambda: {name: x.latest for name, x in starts.items() if x.latest}):
        probe = analysis.prepared(parameters.at(starts))
    tau = probe.context.tau
    points = _grid({name: start.values(tau) for name, start in scanned.items()})
    start = {name: first.values(tau).members[0] for name, first in starts.items()}
    jobs = 1 if request.jobs is None else context.value(request.jobs, int, "jobs")
    executor = request.executor and context.value(request.executor, Executor, "executor")
    with workers(jobs, request.scheduler, executor) as pool:
        probe.refuse_surely_unused()
        with _naming(lambda: start):
            first = analysis.prepared(parameters.at(start)).result()
        probe.refuse_unused()
        work = _Work(analysis, parameters, averages, tau, first.main_fields)
        if not averages:
            outcomes = [Outcome.of(first), *_mapped(pool, work.single, points[1:], progress)]
        elif len(points) >= max(2, pool.count):
            outcomes = _mapped(pool, work.averaged, points, progress)
        else:
            spread = functools.partial(_mapped, pool, work.single, progress=progress)
            outcomes = [work.averaged(point, spread) for point in points]
    scan = ScanResult(
        axes=tuple(start.axis(tau) for start in scanned.values()),
        first=first,
        fields={},
        rate_fields=frozenset(x.name for x in probe.entry.options if x.type == _RATE_GRID),
        average={each.name: str(each) for each in averages},
    )
    return _gathered(scan, outcomes, points, as_written(probe.schedule, *probe.values.values()))


def _ranges(
    analysis: Analysis, request: Request, parameters: Parameters
) -> tuple[list[Range], list[Range]]:
    registry = analysis.context.registry
    scans, averages = (
        [Range(option, name, each, registry) for name, each in by_name(given, option).items()]
        for option, given in (("scan", request.scan), ("average", request.average))
    )
    names = [*by_name(request.parameters, "parameters"), *(x.name for x in (*scans, *averages))]
    for name in names:
        if names.count(name) > 1:
            raise ArgumentError(
                f"`{name}` is given twice", hint="set it, scan it or average over it, but only one"
            )
    return scans, averages


def _grid(scans: Mapping[str, Values]) -> list[Point]:
    """Every combination of the scans' values. The last runs fastest."""
    if (count := math.prod(len(x.members) for x in scans.values())) > MOST_POINTS:
        raise LimitError(
            f"these scans have {count:,} points together, past the limit of {MOST_POINTS:,}",
            hint="use fewer",
        )
    combinations = itertools.product(*(values.members for values in scans.values()))
    return [dict(zip(scans, combination, strict=True)) for combination in combinations]


@contextlib.contextmanager
def _naming(point: Callable[[], Point]) -> Iterator[None]:
    """Let an error say at which point it arose."""
    try:
        yield
    except SeqlangError as error:
        if where := place(point()):
            error.message = f"at {where}: {error.message}"
        raise


@attrs.frozen
class _Work:
    """The analysis as a function of a point. This is what workers are sent."""

    analysis: Analysis
    parameters: Parameters
    averages: Sequence[Range]
    tau: Fraction | None
    main_fields: tuple[str, ...]

    def single(self, point: Point) -> Outcome:
        with _naming(lambda: point):
            call = self.analysis.prepared(self.parameters.at(point))
            return Outcome.of(call.result(is_shown=False))

    def averaged(
        self, point: Point, spread: Callable[[Sequence[Point]], list[Outcome]] | None = None
    ) -> Outcome:
        """The mean at a point of the scans. `spread` does what `single` does, for many at once."""

        def analyse(members: Sequence[Point]) -> list[Outcome]:
            whole = [{**point, **member} for member in members]
            return spread(whole) if spread else list(map(self.single, whole))

        with _naming(lambda: point):
            seen = self.parameters.at(point)
            ensemble = {each.name: each.values(self.tau, seen) for each in self.averages}
        try:
            return averaged(ensemble, analyse, self.main_fields)
        except (ArgumentError, CompileError) as error:
            if any(values.kind == "normal" for values in ensemble.values()):
                error.hint = f"{error.hint}\nnote: {_TAILS}"
            raise


def _each(function: Callable[[Point], Outcome], points: Sequence[Point]) -> list[Outcome]:
    return list(map(function, points))


def _mapped(
    pool: Workers,
    function: Callable[[Point], Outcome],
    points: Sequence[Point],
    progress: Callable[[int, int], None],
) -> list[Outcome]:
    """The outcome at each point, in order."""
    share = math.ceil(len(points) / (_CHUNKS_PER_WORKER * pool.count))
    size = max(1, min(share, _LARGEST_CHUNK)) if pool.executor else 1
    chunks = (points[begin : begin + size] for begin in range(0, len(points), size))
    finished, done = {}, 0
    for index, outcomes in pool.run(functools.partial(_each, function), chunks):
        finished[index] = outcomes
        progress(done := done + len(outcomes), len(points))
    return [outcome for index in sorted(finished) for outcome in finished[index]]


def _gathered(
    scan: ScanResult,
    outcomes: Sequence[Outcome],
    points: Sequence[Point],
    written: Mapping[str, str],
) -> Result:
    """`scan` filled with the outcomes, as its first result wants it, and ready to be shown."""
    first, shape = scan.first, tuple(len(axis.values) for axis in scan.axes)
    fields = stacked([outcome.fields for outcome in outcomes], shape)
    if scan.axes and "scan" in fields:
        raise PluginError(
            f"a {type(first).__name__} has a field `scan`, which a scan would overwrite",
            hint="rename the field",
        )
    notes = [note.text for note in merged_notes(outcomes, lambda index: place(points[index]))]
    presentation = Presentation(first.presentation.tau, first.presentation.names)
    has_one_tau = all(outcome.tau == presentation.tau for outcome in outcomes)
    if not has_one_tau:
        fields["tau"] = np.array([outcome.tau for outcome in outcomes], float).reshape(shape)
        notes.append(
            f"`tau` changes: `scan` is in slots of {time_text(1, presentation.tau)}, and each "
            "result in the slots of its own point, so nothing is fitted along the scan"
        )
    errors: dict[str, float] = {}
    for name, error in (item for outcome in outcomes for item in outcome.errors.items()):
        errors[name] = max(error, errors.get(name, 0.0))
    settings = _settings(first, outcomes, written)
    fields |= {**settings, "notes": tuple(notes)} if "notes" not in fields else settings
    scan = presented(
        scan, presentation, fields=fields, average_error=errors, notes=tuple(notes), **settings
    )
    result = first.scanned(scan) if has_one_tau else scan
    if not isinstance(result, Result):
        raise PluginError(
            f"`{type(first).__name__}.scanned` returned a {type(result).__name__}",
            hint="return a seqlang.Result",
        )
    return presented(result, attrs.evolve(presentation, notes=tuple(notes)), **settings)


def _settings(
    first: Result, outcomes: Sequence[Outcome], written: Mapping[str, str]
) -> dict[str, Any]:
    """The shape, model and seeds of all points. What changes is given as it was written."""
    shapes, models, seeds = zip(*frozenset().union(*(x.settings for x in outcomes)), strict=True)
    stated: dict[str, Any] = {}
    for name, texts in (("shape", set(shapes) - {None}), ("model", set(models) - {None})):
        own = getattr(first, name) or min(texts, default=None)
        changing = {
            text: call
            for text, call in written.items()
            if not all(re.search(rf"{re.escape(text)}(?![\w(])", each) for each in texts)
        }
        stated[name] = own and Presentation(names=changing).echo(own)
        if len(texts) > 1 and stated[name] == own:
            stated[name] += " and others"
    drawn = sorted({x for seed in seeds if seed is not None for x in np.ravel(seed).tolist()})
    stated["seed"] = first.seed if len(set(seeds)) == 1 else tuple(drawn)
    return stated
