"""Where text, options and plugins meet: compiling a source, and running an analyzer on it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar

import attrs

from seqlang.compiler import echo
from seqlang.compiler.budget import deep_stack
from seqlang.compiler.program import compile_source, option_value
from seqlang.errors import ArgumentError
from seqlang.forecast import with_forecast
from seqlang.registry.entry import Entry
from seqlang.registry.parameter_types import MODEL, ParameterType, parameter_type
from seqlang.registry.registry import Registry
from seqlang.results.presentation import Presentation, errors_as_typed, stated_seed
from seqlang.results.result import R, Result, presented
from seqlang.schedule.binding import group_sites, sample_graph
from seqlang.schedule.edits import reshaped
from seqlang.schedule.nodes import ALL
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.shape import Shape
from seqlang.syntax.source import Source
from seqlang.systems.system import Model, ModelSum


def _no_progress(done: int, total: int) -> None:
    """Progress goes unreported."""


@attrs.frozen
class Context:
    """The plugins and the slot length in force. A plugin gets it by a parameter of this type.

    Attributes:
        in_scan: Whether the analyzer is running for one point of a scan or an average.
    """

    parameter_kind: ClassVar[ParameterType]

    registry: Registry
    tau: Fraction | None = None
    progress: Callable[[int, int], None] = _no_progress
    in_scan: bool = False

    def compile(self, text: str, *, shape: object = None, model: object = None) -> Schedule:
        """Compile source text with these plugins and this slot length."""
        source = Source(text)
        with errors_as_typed(shape, model):
            return compile_source(source, self.registry, shape=shape, model=model, tau=self.tau)

    def value(self, given: object, annotation: object, name: str = "value") -> Any:
        """Text or a Python value as a parameter of this type would receive it."""
        value = self._option(given, annotation, name)
        if isinstance(given, str):  # a program's text, such as a stored name, is all in slots
            for made in (value, *(value.parts if isinstance(value, ModelSum) else ())):
                echo.mark_internal(made)
        return value

    def _option(self, given: object, annotation: object, name: str) -> Any:
        return option_value(given, parameter_type(annotation), name, self.registry, self.tau)

    def model_for(self, schedule: Schedule, given: object = None) -> Model:
        """The model given, or the schedule's, or else the default for its groups."""
        default = "xxz(fields=z)" if schedule.root.groups - {ALL} else "offset"
        chosen = given if given is not None else schedule.model or default
        model: Model = self._timed_by(schedule)._option(chosen, Model, "model")
        return model

    def analyze(self, name: str, /, *arguments: object, **options: object) -> Any:
        """Run an analyzer. Its options may be text in the language, or Python values."""
        entry = self.registry.get("analyzer", name)
        subject = next((p.name for p in entry.parameters if p.type.name == "schedule"), None)
        # What the command line offers with every SOURCE, unless the analyzer takes it itself.
        common = {"shape", "model", "repeat"} - {p.name for p in entry.parameters}
        settings = {key: options.pop(key) for key in common & options.keys() if subject}
        given = _named(entry, arguments, options)
        with errors_as_typed(*given.values()):
            if subject in given:
                given[subject] = self._schedule(given[subject], **settings)
        schedule = next((x for x in given.values() if isinstance(x, Schedule)), None)
        context = self._timed_by(schedule)
        with errors_as_typed(*given.values()):
            context = attrs.evolve(context, progress=with_forecast(context.progress, f"`{name}`"))
            values = argument_values(entry, given, context, schedule)
            result = entry.call_with(values)
        if not isinstance(result, Result):
            raise entry.wrong_result(result, "return a frozen attrs subclass of seqlang.Result")
        presentation = Presentation.of(context.tau, *values.values())
        presentation = attrs.evolve(
            presentation, notes=(*presentation.notes, *_left_out(name, result, values))
        )
        return presented(result, presentation, **_settings(result, schedule, values.get("model")))

    def presented(self, result: R, *used: object, unitless: Collection[str] = ()) -> R:
        """The result, ready to speak in this slot length and to echo what was typed.

        `analyze` does this with an analyzer's arguments. An analyzer need only do it for the
        schedules, shapes and models that it makes itself.

        Args:
            result: What the analyzer is about to return.
            *used: Schedules, shapes, models and spectra, or lists of them.
            unitless: Parameters that are declared as rates, but hold plain numbers in this use.
        """
        return presented(result, Presentation.of(self.tau, *used, unitless=unitless))

    def _timed_by(self, schedule: Schedule | None) -> Context:
        """This context with the schedule's own slot length, if it has one."""
        return attrs.evolve(self, tau=(schedule and schedule.tau) or self.tau)

    def _schedule(
        self, given: object, shape: object = None, model: object = None, repeat: object = None
    ) -> Schedule:
        if isinstance(given, str):
            schedule = self.compile(given, shape=shape, model=model)
        elif isinstance(given, Schedule):
            schedule = self.overridden(given, shape, model)
        else:
            raise ArgumentError(
                f"expected a schedule or source text, not a {type(given).__name__}",
                hint="make a schedule with `seqlang.compile(text)` or `seqlang.load(path)`",
            )
        return schedule if repeat is None else schedule.repeat(self.value(repeat, int, "repeat"))

    def overridden(self, schedule: Schedule, shape: object, model: object) -> Schedule:
        """The schedule with every pulse in `shape`, and on `model`, where those are not None."""
        context = self._timed_by(schedule)
        if shape is not None:
            with deep_stack():
                root = reshaped(schedule.root, context._option(shape, Shape, "shape"))
            schedule = attrs.evolve(schedule, root=root)
        if model is not None:
            chosen = context._option(model, Model, "model")
            group_sites(schedule, chosen, sample_graph(schedule, chosen))
            schedule = attrs.evolve(schedule, model=chosen)
        for each in schedule.shapes if context.tau else ():
            # A shape that was restored from samples has only its label to tell of its arguments.
            labelled = type(each).__str__ is not Shape.__str__ and not echo.origin_of(each)
            if labelled and self.registry.has("shape", each.name):
                echo.remember(each, self.registry.get("shape", each.name), None, {}, context.tau)
        return schedule


Context.parameter_kind = ParameterType("supplied", ("context",), base=Context)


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
            values[name] = option_value(value, wanted, name, context.registry, context.tau)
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


def _settings(result: Result, schedule: Schedule | None, model: object) -> dict[str, Any]:
    """Those of the shape, model and seed that the analyzer left open."""
    stated: dict[str, Any] = {}
    if schedule is not None:
        stated["shape"] = schedule.shape_names
    if isinstance(model, Model) and result.model in (None, str(model)):
        stated["model"] = str(model)
        stated["seed"] = stated_seed(model)
    return {name: value for name, value in stated.items() if getattr(result, name) is None}


def _left_out(name: str, result: Result, values: Mapping[str, object]) -> tuple[str, ...]:
    """A note for each relaxing part of a model, unless the analyzer treats relaxation."""
    if result.treats_relaxation:
        return ()
    used = [
        x for value in values.values() for x in (value if isinstance(value, tuple) else [value])
    ]
    models = [x for x in used if isinstance(x, Model)]
    models = models or [x.model for x in used if isinstance(x, Schedule) and x.model]
    parts = dict.fromkeys(str(part) for model in models for part in model.relaxing_parts)
    return tuple(f"`{name}` treats the Hamiltonian alone, and leaves out `{x}`" for x in parts)
