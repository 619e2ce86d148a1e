"""What a result needs, beyond its numbers, to speak in its user's terms."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction

import attrs

from seqlang.compiler import echo
from seqlang.errors import SeqlangError
from seqlang.naming import Named
from seqlang.results.as_typed import as_typed
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.shape import Shape
from seqlang.systems.system import Model, ModelSum

__all__ = ["Presentation", "stated_seed"]

_WORD_START, _NAME_GOES_ON = re.compile(r"(?<!\w)\S"), re.compile(r"[\w(]")
_MOST_IN_ERRORS = 100  # the objects made first, and those made last, that an error may name


@attrs.frozen
class Presentation:
    """The slot length and the user's own words. None of it is in a result's JSON.

    Attributes:
        tau: The seconds in a slot, if set. `seqlang.units` converts with it.
        names: For the `str` of each shape, model and spectrum in use, the call as it was typed.
        notes: What the shapes in use have to say.
    """

    tau: Fraction | None = None
    names: Mapping[str, str] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()

    @staticmethod
    def of(tau: Fraction | None, *used: object, unitless: Collection[str] = ()) -> Presentation:
        """The presentation of a result.

        Args:
            tau: The seconds in a slot, if set.
            *used: Schedules, shapes, models and spectra, or lists of them. All else is passed over.
            unitless: Parameters that are declared as rates, but hold plain numbers in this use.
        """
        objects = list(_named_in(used))
        first: dict[str, Named] = {}
        names: dict[str, str] = {}
        for made in objects:
            text, typed = str(made), as_typed(made, tau, unitless)
            if names.setdefault(text, typed) != typed and first[text] != made:
                names[text] = text  # unlike objects print alike, so neither call may stand for both
            first.setdefault(text, made)
        notes = (note for made in objects if isinstance(made, Shape) for note in made.notes)
        return Presentation(tau, names, tuple(dict.fromkeys(notes)))

    def echo(self, text: str, *, prose: bool = False) -> str:
        """The text with each shape, model and spectrum in it as it was typed.

        Args:
            text: Such as a result's `model`.
            prose: Whether it is a sentence, in which a bare name such as `offset` is only a word.
        """
        if text in self.names and not prose:
            return self.names[text]
        lengths = sorted(set(map(len, self.names)), reverse=True)
        parts, done = [], 0
        for start in (found.start() for found in _WORD_START.finditer(text)):
            for name in (text[start : start + length] for length in lengths if start >= done):
                whole = name in self.names and not _NAME_GOES_ON.match(text, start + len(name))
                if whole and not (prose and name.isidentifier()):
                    parts += [text[done:start], self.names[name]]
                    done = start + len(name)
                    break
        return "".join(parts) + text[done:]


def _named_in(values: Iterable[object]) -> Iterator[Named]:
    for value in values:
        if isinstance(value, Named):
            yield from (value, *(value.parts if isinstance(value, ModelSum) else ()))
        elif isinstance(value, Schedule):
            yield from _named_in((*value.shapes, value.model))
        elif isinstance(value, tuple | list) and value and not isinstance(value[0], float):
            yield from _named_in(value)  # a grid of numbers, which may be long, is passed over


def as_written(*used: object) -> dict[str, str]:
    """For the `str` of each shape and model in use, its call with the names in it: `offset(d)`."""
    calls = {}
    for made in _named_in(used):
        if (origin := echo.origin_of(made)) and origin.call and not origin.internal:
            span = origin.call.span
            text = span.text[span.column - 1 :][: span.length]
            calls[str(made)] = text if text.count("(") == text.count(")") else f"{text} ...)"
    return calls


def stated_seed(*models: Model) -> int | tuple[int, ...] | None:
    """The `seed` of a result on these models: one number, several, or None if nothing is drawn."""
    seeds = tuple(dict.fromkeys(seed for model in models for seed in model.seeds))
    return seeds[0] if len(seeds) == 1 else seeds or None


@contextlib.contextmanager
def errors_as_typed(*used: object) -> Iterator[None]:
    """Let an error name what was made within the block, or is in `used`, as that was typed."""
    with echo.collecting() as made:
        try:
            yield
        except SeqlangError as error:
            near = _named_in([*made[:_MOST_IN_ERRORS], *made[-_MOST_IN_ERRORS:], *used])
            names = {
                str(each): as_typed(each, origin.tau)
                for each in near
                if (origin := echo.origin_of(each)) and origin.tau
            }
            error.message = Presentation(names=names).echo(error.message, prose=True)
            raise
