"""Where text, options and plugins meet: compiling a source, and running an analyzer on it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Hashable, Mapping
from fractions import Fraction
from typing import Any, ClassVar, TypeVar

import attrs

from seqlang.analysis import no_progress, run_analyzer
from seqlang.compiler import echo
from seqlang.compiler.budget import deep_stack
from seqlang.compiler.parameters import NO_PARAMETERS, Parameters
from seqlang.compiler.program import option_value, refuse_misfit
from seqlang.compiler.recipe import text_recipe
from seqlang.registry.entry import Entry
from seqlang.registry.parameter_types import ParameterType, parameter_type
from seqlang.registry.registry import Registry
from seqlang.results.presentation import Presentation, errors_as_typed
from seqlang.results.result import R, presented
from seqlang.schedule.edits import reshaped
from seqlang.schedule.nodes import ALL
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.shape import Shape
from seqlang.systems.system import Model, ModelSum

T = TypeVar("T")


@attrs.frozen
class Context:
    """The plugins and the slot length in force. A plugin gets it by a parameter of this type.

    Attributes:
        in_scan: Whether the analyzer is running for one point of a scan or an average.
        parameters: What `--set` and a scan define. `compile` and `value` let text use them.
    """

    parameter_kind: ClassVar[ParameterType]

    registry: Registry
    tau: Fraction | None = None
    progress: Callable[[int, int], None] = no_progress
    in_scan: bool = False
    parameters: Parameters = attrs.field(default=NO_PARAMETERS, repr=False)

    def compile(
        self,
        text: str,
        *,
        shape: object = None,
        model: object = None,
        functions: Mapping[str, Callable[..., object]] | None = None,
    ) -> Schedule:
        """Compile source text with these plugins and this slot length.

        The text may call `functions` by name. Their typed parameters are read as a plugin's are.
        """
        parameters = self.parameters
        if functions:
            entries = {name: Entry("function", name, "", call) for name, call in functions.items()}
            parameters = attrs.evolve(
                parameters, values=entries | dict(parameters.values), memo=None
            )
        with errors_as_typed(shape, model):
            return text_recipe(
                text, self.registry, parameters, shape=shape, model=model, tau=self.tau
            ).compiled()

    def value(self, given: object, annotation: object, name: str = "value") -> Any:
        """Text or a Python value as a parameter of this type would receive it."""
        value = self._option(given, annotation, name)
        if isinstance(given, str):  # a program's text, such as a stored name, is all in slots
            for made in (value, *(value.parts if isinstance(value, ModelSum) else ())):
                echo.mark_internal(made)
        return value

    def _option(self, given: object, annotation: object, name: str) -> Any:
        wanted = parameter_type(annotation)
        return option_value(given, wanted, name, self.registry, self.tau, self.parameters)

    def model_for(self, schedule: Schedule, given: object = None) -> Model:
        """The model given, or the schedule's, or else the default for its groups."""
        default = "xxz(fields=z)" if schedule.root.groups - {ALL} else "offset"
        chosen = given if given is not None else schedule.model or default
        model: Model = self._timed_by(schedule)._option(chosen, Model, "model")
        return model

    def analyze(self, name: str, /, *arguments: object, **options: object) -> Any:
        """Run an analyzer. Its options may be text in the language, or Python values.

        It also takes `parameters`, `scan` and `average`, as `seqlang.analyze` does.
        """
        return run_analyzer(self, name, arguments, options)

    def remembered(self, key: Hashable, make: Callable[[], T], *inputs: object) -> T:
        """What `make` returns. In a scan it is kept under `key` until one of `inputs` changes."""
        return self.parameters.remembered(key, make, *inputs)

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
        tau = (schedule and schedule.tau) or self.tau
        return self if tau is self.tau else attrs.evolve(self, tau=tau)

    def overridden(self, schedule: Schedule, shape: object, model: object) -> Schedule:
        """The schedule with every pulse in `shape`, and on `model`, where those are not None."""
        context = self._timed_by(schedule)
        if shape is not None:
            with deep_stack():
                given = (schedule.root, context._option(shape, Shape, "shape"))
                edit = functools.partial(reshaped, *given)
                root = self.parameters.remembered("reshaped", edit, *given)
            schedule = attrs.evolve(schedule, root=root)
        if model is not None:
            schedule = attrs.evolve(schedule, model=context._option(model, Model, "model"))
            refuse_misfit(schedule, self.parameters)
        for each in schedule.shapes if context.tau else ():
            # A shape that was restored from samples has only its label to tell of its arguments.
            labelled = type(each).__str__ is not Shape.__str__ and not echo.origin_of(each)
            if labelled and self.registry.has("shape", each.name):
                echo.remember(each, self.registry.get("shape", each.name), None, {}, context.tau)
        return schedule


Context.parameter_kind = ParameterType("supplied", ("context",), base=Context)
