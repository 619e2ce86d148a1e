"""How a schedule was made, so that it can be made again with other parameters.

As in `echo`, this is kept beside the schedule, by identity: equality and pickling never see it.
"""

from __future__ import annotations

import functools
import weakref
from typing import Any

import attrs

from seqlang.compiler.parameters import NO_PARAMETERS, Parameters
from seqlang.compiler.program import compile_source
from seqlang.registry.registry import Registry
from seqlang.schedule.schedule import Schedule
from seqlang.syntax.source import Source


@attrs.frozen(eq=False)
class Recipe:
    """A source with its settings.

    Attributes:
        make: Compiles it. It takes `parameters` and `model` by keyword.
        parameters: Those that it was given, which others may override.
    """

    make: functools.partial[Schedule]
    parameters: Parameters = NO_PARAMETERS

    def schedule(self, parameters: Parameters = NO_PARAMETERS, model: object = None) -> Schedule:
        """The schedule with these parameters, and on `model` unless that is None."""
        chosen = {} if model is None else {"model": model}
        return self.make(parameters=parameters.over(self.parameters), **chosen)

    def compiled(self) -> Schedule:
        """The schedule with its own parameters. `recipe_of` will know it."""
        schedule = self.make(parameters=self.parameters)
        _recipes[id(schedule)] = self
        weakref.finalize(schedule, _recipes.pop, id(schedule), None)
        return schedule


_recipes: dict[int, Recipe] = {}


def text_recipe(
    text: str, registry: Registry, parameters: Parameters = NO_PARAMETERS, **settings: Any
) -> Recipe:
    """The recipe for source text, with the `settings` that `compile_source` takes."""
    return Recipe(functools.partial(compile_source, Source(text), registry, **settings), parameters)


def recipe_of(schedule: Schedule) -> Recipe | None:
    """The recipe of this very object, if it came straight from `compile` or `load`."""
    return _recipes.get(id(schedule))
