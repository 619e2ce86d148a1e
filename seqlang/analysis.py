"""One call of an analyzer: from the user's arguments to a result that speaks in their terms."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import attrs

from seqlang.compiler import own_objects
from seqlang.compiler.budget import deep_stack
from seqlang.compiler.conversion import INTEGER
from seqlang.compiler.parameters import IN_FORCE, Parameters, by_name
from seqlang.compiler.program import option_value, tau_value
from seqlang.compiler.recipe import Recipe, recipe_of, text_recipe
from seqlang.errors import ArgumentError
from seqlang.forecast import with_forecast
from seqlang.naming import Named
from seqlang.registry.entry import Entry
from seqlang.registry.parameter_types import MODEL, SHAPE, ParameterType
from seqlang.results.presentation import Presentation, errors_as_typed, stated_seed
from seqlang.results.result import Result, presented
from seqlang.scans.request import Request
from seqlang.schedule.made_for import require_tau
from seqlang.schedule.nodes import Node
from seqlang.schedule.schedule import Schedule, tau_within
from seqlang.schedule.shape import Shape
from seqlang.schedule.untimed import Joinable
from seqlang.systems.system import Model

if TYPE_CHECKING:
    from seqlang.context import Context

_WITHOUT_SOURCE = (
    "only the options see the parameters: a schedule that does not come straight from `compile` or "
    "`load` has no source to compile again"
)


def no_progress(done: int, total: int) -> None:
    """Progress goes unreported."""


def run_analyzer(
    context: Context,
    name: str,
    arguments: tuple[object, ...],
    options: Mapping[str, object],
    tau: object = None,
    request: Request | None = None,
) -> Result:
    """Run an analyzer once, or at every point of a scan.

    Args:
        context: The plugins, and where progress goes.
        name: The analyzer.
        arguments: Its arguments. A `Recipe` may stand for the schedule.
        options: Its options; without `request`, those of a `Request` too.
        tau: The length of a slot, in place of the context's. Text may use parameters.
        request: The parameters, scans and averages.
    """
    entry, options = context.registry.get("analyzer", name), dict(options)
    own = {parameter.name for parameter in entry.parameters}
    request = request or Request.take(options, own)
    # What the command line offers with every SOURCE, unless the analyzer takes it itself.
    common = {"shape", "model", "repeat"} - own if subject_of(entry) else set()
    settings = {key: options.pop(key) for key in common & options.keys()}
    given = _named(entry, arguments, options)
    made_for = tau_within([*given.values(), *settings.values()])
    # Arrays and functions are read once for all points of a scan. A lambda cannot go to a worker.
    types = {"shape": SHAPE, "model": MODEL} | {x.name: x.type for x in entry.options}
    for values in (given, settings):
        values |= {
            key: own_objects.made(x, types[key]) for key, x in values.items() if key in types
        }
    is_scan = bool(by_name(request.scan, "scan") or by_name(request.average, "average"))
    if not is_scan and any(
        x is not None for x in (request.jobs, request.scheduler, request.executor)
    ):
        raise ArgumentError(
            f"`{name}` uses workers only for the points of a scan or an average",
            hint="add `--scan` or `--average`, or leave out `--jobs` and `--scheduler`",
        )
    parameters = context.parameters
    notes: tuple[str, ...] = ()
    if has_new_names := is_scan or bool(by_name(request.parameters, "parameters")):
        parameters = parameters.updated(request.parameters)
        given = {key: _as_recipes(value) for key, value in given.items()}
        if any(isinstance(x, Schedule) for x in _flat(given)):
            notes = (_WITHOUT_SOURCE,)
    analysis = Analysis(context, name, given, settings, tau, notes, made_for)
    if is_scan:
        from seqlang.scans.driver import run_scan  # it needs numpy

        return run_scan(analysis, request, parameters)
    call = analysis.prepared(parameters)
    if has_new_names:
        call.refuse_surely_unused()
    result = call.result()
    if has_new_names:
        call.refuse_unused()
    return result


def subject_of(entry: Entry) -> str | None:
    """The name of the parameter by which an analyzer takes its schedule, if it has one."""
    return next((p.name for p in entry.parameters if p.type.name == "schedule"), None)


@attrs.frozen
class Analysis:
    """An analyzer with its arguments as the user gave them. Their values depend on parameters.

    Attributes:
        given: The arguments and options, by name.
        settings: The `shape`, `model` and `repeat` that are applied to the schedule.
        tau: The length of a slot, if it is not the context's.
        notes: What every result is to say.
        made_for: The length of a slot that a given shape or model needs, if one does.
    """

    context: Context
    name: str
    given: Mapping[str, object]
    settings: Mapping[str, object]
    tau: object = None
    notes: tuple[str, ...] = ()
    made_for: Fraction | None = None

    def for_points(self) -> Analysis:
        """The same for the points of a scan, which reports the progress itself."""
        context = attrs.evolve(self.context, progress=no_progress, in_scan=True)
        return attrs.evolve(self, context=context)

    def prepared(self, parameters: Parameters) -> Call:
        """Compile the schedule and work out every option."""
        registry, given = self.context.registry, dict(self.given)
        entry = registry.get("analyzer", self.name)
        subject = subject_of(entry)
        played = given.get(subject or "")
        if isinstance(recipe := _as_recipes(played), Recipe):
            parameters = parameters.over(recipe.parameters)  # the options see those too
        with errors_as_typed(*given.values()), deep_stack():
            tau = tau_value(self.tau, registry, parameters) or self.context.tau
            context = attrs.evolve(self.context, tau=tau, parameters=parameters)
            for name, value in given.items():
                if name == subject:
                    given[name] = self._schedule(value, context)
                else:
                    given[name] = _as_schedules(value, parameters)
            schedule = next((x for x in given.values() if isinstance(x, Schedule)), None)
            progress = context.progress
            if not context.in_scan:
                progress = with_forecast(progress, f"`{self.name}`")
            context = attrs.evolve(
                context, tau=(schedule and schedule.tau) or tau, progress=progress
            )
            require_tau(self.made_for, context.tau)
            values = argument_values(entry, given, context, schedule)
        return Call(entry, context, schedule, values, self.notes)

    def _schedule(self, given: object, context: Context) -> Schedule:
        shape, model, repeat = map(self.settings.get, ("shape", "model", "repeat"))
        # A parameter is not in use if it is only in a `model` line that an option overrides.
        in_force = self.given.get("model", model) if context.parameters.values else model
        in_force = in_force if isinstance(in_force, str | Model) else model
        if isinstance(given, str):
            recipe = text_recipe(given, context.registry, shape=shape, tau=context.tau)
            schedule = recipe.schedule(context.parameters, in_force)
        elif isinstance(given, Recipe):
            schedule = given.schedule(context.parameters, in_force)
            if shape is not None:
                schedule = context.overridden(schedule, shape, None)
        elif isinstance(given, Schedule):
            schedule = context.overridden(given, shape, model)
        elif isinstance(given, Joinable):
            whole = Schedule(cast(Node, given), tau=context.tau)
            schedule = context.overridden(whole, shape, model)
        else:
            raise ArgumentError(
                f"expected a schedule or source text, not a {type(given).__name__}",
                hint="make a schedule with `seqlang.compile(text)` or `seqlang.load(path)`",
            )
        if repeat is None:
            return schedule
        tau = schedule.tau or context.tau
        count = option_value(repeat, INTEGER, "repeat", context.registry, tau, context.parameters)
        return schedule.repeat(count)


@attrs.frozen
class Call:
    """An analyzer with the `values` of all its parameters."""

    entry: Entry
    context: Context
    schedule: Schedule | None
    values: Mapping[str, object]
    notes: tuple[str, ...]

    def refuse_surely_unused(self) -> None:
        """Raise for an unused name now, unless the analyzer may yet compile a text or a file."""
        texts = {x.name: self.values[x.name] for x in self.entry.options if x.type.name != "choice"}
        if not any(isinstance(x, str | os.PathLike) for x in _flat(texts)):
            self.refuse_unused()

    def refuse_unused(self) -> None:
        """Raise for a parameter that nothing has needed."""
        try:
            self.context.parameters.refuse_unused()
        except ArgumentError as error:
            error.hint = _WITHOUT_SOURCE if _WITHOUT_SOURCE in self.notes else error.hint
            raise

    def result(self, is_shown: bool = True) -> Result:
        """Run the analyzer. A result that is not shown needs the user's words only in notes."""
        token = IN_FORCE.set(self.context.parameters)
        try:
            with errors_as_typed(*self.values.values()):
                result = self.entry.call_with(self.values)
        finally:
            IN_FORCE.reset(token)
        if not isinstance(result, Result):
            raise self.entry.wrong_result(
                result, "return a frozen attrs subclass of seqlang.Result"
            )
        return self._presented(result, is_shown)

    def _presented(self, result: Result, is_shown: bool) -> Result:
        """The result with its settings, its notes and the user's words."""
        used = list(_flat(self.values))
        schedules = [x for x in used if isinstance(x, Schedule)]
        shapes = tuple(shape for schedule in schedules for shape in schedule.shapes)
        models = [x for x in used if isinstance(x, Model)]
        models = models or [x.model for x in schedules if x.model]
        remembered, name, tau = (
            self.context.parameters.remembered,
            self.entry.name,
            self.context.tau,
        )

        notes = [note for x in (*shapes, *used) if isinstance(x, Shape) for note in x.notes]
        of_models = functools.partial(_model_notes, models, name, result)
        notes += remembered(("model notes", name), of_models, *models)
        notes += (*own_objects.unit_notes(models, tau), *self.notes)
        names: Mapping[str, str] = {}
        if is_shown or notes or getattr(result, "notes", None):
            typed = functools.partial(Presentation.of, tau, *used)
            named = (*models, *(x for x in used if isinstance(x, Named)))
            names = remembered("names", typed, tau, shapes, *named).names

        stated: dict[str, Any] = {}
        if (schedule := self.schedule) is not None:
            stated["shape"] = remembered("shapes", lambda: schedule.shape_names, shapes)
        if isinstance(model := self.values.get("model"), Model):
            text, seed = remembered("model", lambda: (str(model), stated_seed(model)), model)
            stated |= {"model": text, "seed": seed} if result.model in (None, text) else {}
        left_open = {key: x for key, x in stated.items() if getattr(result, key) is None}
        return presented(result, Presentation(tau, names, tuple(notes)), **left_open)


def _model_notes(models: list[Model], analyzer: str, result: Result) -> list[str]:
    """What the models say of themselves, and the parts of them that the analyzer leaves out."""
    notes: list[str] = []
    for model in models:
        notes += model.notes
        for left_out in () if result.treats_relaxation else model.relaxation_names:
            notes.append(f"`{analyzer}` treats the Hamiltonian alone, and leaves out {left_out}")
        for part in () if result.treats_levels else model.multilevel_parts:
            notes.append(f"`{analyzer}` treats two levels, and leaves out the others of `{part}`")
    return list(dict.fromkeys(notes))


def _flat(values: Mapping[str, object]) -> Iterator[object]:
    """The values, with the items of each list in its place. Lists of numbers are passed over."""
    for value in values.values():
        if not isinstance(value, tuple | list):
            yield value
        elif value and not isinstance(value[0], float):
            yield from value


def _as_recipes(given: object) -> object:
    """An argument with each schedule in it as its recipe, where that is known."""
    if isinstance(given, tuple | list) and any(isinstance(x, Schedule) for x in given):
        return [_as_recipes(item) for item in given]
    return (isinstance(given, Schedule) and recipe_of(given)) or given


def _as_schedules(given: object, parameters: Parameters) -> object:
    if isinstance(given, list) and any(isinstance(x, Recipe) for x in given):
        return [_as_schedules(item, parameters) for item in given]
    return given.schedule(parameters) if isinstance(given, Recipe) else given


def argument_values(
    entry: Entry,
    given: Mapping[str, object],
    context: Context,
    schedule: Schedule | None = None,
    destination: Path | None = None,
) -> dict[str, object]:
    """The value of each parameter of an analyzer or a format: supplied, converted or default.

    Args:
        given: The user's options, as Python values or as text in the language.
        schedule: What an analyzer analyzes. It settles a `model` that is not given.
        destination: The file that a format writes.
    """
    offered = {"context": context, "progress": context.progress, "destination": destination}
    values = {name: offered.get(wanted.labels[0]) for name, wanted in entry.supplied.items()}
    for parameter in entry.options:
        name, wanted, value = parameter.name, parameter.type, given.get(parameter.name)
        if parameter.variadic:
            wanted, value = ParameterType("list", items=(wanted,)), value or ()
        if schedule is not None and name == "model" and wanted == MODEL:
            values[name] = context.model_for(schedule, value)
        elif value is not None:
            settings = (context.registry, context.tau, context.parameters)
            read = functools.partial(option_value, value, wanted, name, *settings)
            if hasattr(value, "ndim"):  # a long array takes longer to read than a point to solve
                values[name] = context.parameters.remembered(("array", name, wanted), read, value)
            else:
                values[name] = read()
        elif not parameter.required:
            values[name] = parameter.default
        elif entry.kind == "format":
            flag = "--" + name.replace("_", "-")
            raise ArgumentError(f"the format `{entry.name}` needs `{flag}`", parameter.help)
        else:
            raise ArgumentError(f"`{entry.name}` needs `{name}`", f"it takes {entry.usage()}")
    return values


def _named(
    entry: Entry, arguments: tuple[object, ...], options: Mapping[str, object]
) -> dict[str, object]:
    """Arguments and options alike, by the names of their parameters."""
    given: dict[str, object] = {}
    rest = list(arguments)
    for parameter in entry.options:
        if rest and not parameter.keyword_only:
            given[parameter.name], rest = (rest, []) if parameter.variadic else (rest[0], rest[1:])
    if rest or given.keys() & options.keys():
        raise ArgumentError(f"`{entry.name}` got too many arguments", f"it takes {entry.usage()}")
    entry.refuse_unknown(options)
    return {**given, **options}
