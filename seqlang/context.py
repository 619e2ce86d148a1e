"""Where text, options and plugins meet: compiling a source, and running an analyzer on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, ClassVar

import attrs

from seqlang.compiler.budget import deep_stack
from seqlang.compiler.program import compile_source, option_value
from seqlang.errors import ArgumentError, PluginError, suggest
from seqlang.registry.entry import Entry, Parameter
from seqlang.registry.parameter_types import MODEL, Kind, kind_of
from seqlang.registry.registry import Registry
from seqlang.results.result import Result
from seqlang.schedule.binding import group_sites, sample_graph
from seqlang.schedule.edits import reshaped
from seqlang.schedule.nodes import ALL
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.shape import Shape
from seqlang.syntax.source import Source
from seqlang.systems.system import Model


def _no_progress(done: int, total: int) -> None:
    """Progress goes unreported."""


@attrs.frozen
class Context:
    """The plugins and the slot length in force. A plugin gets it by a parameter of this type."""

    parameter_kind: ClassVar[Kind]

    registry: Registry
    tau: Fraction | None = None
    progress: Callable[[int, int], None] = _no_progress

    def compile(self, text: str, *, shape: object = None, model: object = None) -> Schedule:
        """Compile source text with these plugins and this slot length."""
        return compile_source(Source(text), self.registry, shape=shape, model=model, tau=self.tau)

    def value(self, given: object, annotation: object, name: str = "value") -> Any:
        """Text or a Python value as a parameter of this type would receive it."""
        return option_value(given, kind_of(annotation), name, self.registry, self.tau)

    def model_for(self, schedule: Schedule, given: object = None) -> Model:
        """The model given, or the schedule's, or else the default for its groups."""
        default = "xxz(fields=z)" if schedule.root.groups - {ALL} else "offset"
        model: Model = option_value(
            given if given is not None else schedule.model or default,
            MODEL,
            "model",
            self.registry,
            schedule.tau or self.tau,
        )
        return model

    def analyze(self, name: str, /, *arguments: object, **options: object) -> Any:
        """Run an analyzer. Its options may be text in the language, or Python values."""
        entry = self.registry.get("analyzer", name)
        subject = next((p.name for p in entry.parameters if p.kind.name == "schedule"), None)
        # What the command line offers with every SOURCE, unless the analyzer takes it itself.
        common = {"shape", "model", "repeat"} - {p.name for p in entry.parameters}
        settings = {key: options.pop(key) for key in common & options.keys() if subject}
        given = _named(entry, arguments, options)
        if subject in given:
            given[subject] = self._schedule(given[subject], **settings)
        schedule = next((x for x in given.values() if isinstance(x, Schedule)), None)
        context = attrs.evolve(self, tau=(schedule and schedule.tau) or self.tau)
        values = {p.name: context._argument(entry, p, given, schedule) for p in entry.parameters}
        positional: list[object] = []
        for parameter in entry.parameters:
            if not parameter.keyword_only:
                value = values[parameter.name]
                positional += value if parameter.variadic else [value]
        keywords = {p.name: values[p.name] for p in entry.parameters if p.keyword_only}
        result = entry.call(positional, keywords)
        if not isinstance(result, Result):
            raise PluginError(
                f"the analyzer `{name}` of plugin `{entry.owner}` returned a "
                f"{type(result).__name__}",
                hint="return a frozen attrs subclass of seqlang.Result",
            )
        return _with_settings(result, schedule, values.get("model"))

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
        context = attrs.evolve(self, tau=schedule.tau or self.tau)
        if shape is not None:
            with deep_stack():
                root = reshaped(schedule.root, context.value(shape, Shape, "shape"))
            schedule = attrs.evolve(schedule, root=root)
        if model is not None:
            chosen = context.value(model, Model, "model")
            group_sites(schedule, chosen, sample_graph(schedule, chosen))
            schedule = attrs.evolve(schedule, model=chosen)
        return schedule

    def _argument(
        self,
        entry: Entry,
        parameter: Parameter,
        given: Mapping[str, object],
        schedule: Schedule | None,
    ) -> Any:
        name, kind, value = parameter.name, parameter.kind, given.get(parameter.name)
        if kind.name == "supplied":
            return self if kind == Context.parameter_kind else self.progress
        if schedule is not None and name == "model" and kind == MODEL:
            return self.model_for(schedule, value)
        if parameter.variadic:
            kind, value = Kind("list", items=(kind,)), value or ()
        if value is not None:
            return option_value(value, kind, name, self.registry, self.tau)
        if parameter.required:
            raise ArgumentError(f"`{entry.name}` needs `{name}`", f"it takes {entry.usage()}")
        return parameter.default


Context.parameter_kind = Kind("supplied", ("context",), base=Context)


def _named(
    entry: Entry, arguments: tuple[object, ...], options: Mapping[str, object]
) -> dict[str, object]:
    """Arguments and options alike, by the names of their parameters."""
    known = [parameter for parameter in entry.parameters if parameter.kind.name != "supplied"]
    given: dict[str, object] = {}
    rest = list(arguments)
    for parameter in known:
        if rest and not parameter.keyword_only:
            given[parameter.name], rest = (rest, []) if parameter.variadic else (rest[0], rest[1:])
    if rest or given.keys() & options.keys():
        raise ArgumentError(f"`{entry.name}` got too many arguments", f"it takes {entry.usage()}")
    names = [parameter.name for parameter in known]
    for name in options.keys() - set(names):
        raise ArgumentError(f"`{entry.name}` has no option `{name}`", suggest(name, names))
    return {**given, **options}


def _with_settings(result: Result, schedule: Schedule | None, model: object) -> Result:
    stated: dict[str, Any] = {}
    if schedule is not None:
        stated["shape"] = schedule.shape_names
    if isinstance(model, Model) and result.model in (None, str(model)):
        stated["model"] = str(model)
        stated["seed"] = model.seeds[0] if len(model.seeds) == 1 else model.seeds or None
    return attrs.evolve(result, **{k: v for k, v in stated.items() if getattr(result, k) is None})
