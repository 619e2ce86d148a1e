"""Reading the arguments of the builders, with the meaning that they have in the language."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from seqlang.compiler.conversion import ANGLE, GROUP, INTEGER
from seqlang.compiler.own_objects import installed
from seqlang.compiler.program import option_value, tau_value
from seqlang.errors import ArgumentError, SeqlangError
from seqlang.registry.parameter_types import MODEL, SHAPE, ParameterType
from seqlang.schedule.language import Kind
from seqlang.schedule.untimed import GIVE_TAU

_TYPES = {
    "angle": ANGLE,
    "time": ParameterType("time"),
    "rate": ParameterType("rate"),
    "integer": INTEGER,
    "group": GROUP,
    "shape": SHAPE,
    "model": MODEL,
}
_TRIAL_TAU = Fraction(7, 10**7)  # an odd length, so that no value comes out the same by chance
_EXTREME_TAUS = Fraction(1, 10**15), Fraction(10**3)  # "1us - 1" is positive for short slots
_CALL_WITHOUT_FILE = re.compile(r"""\w+\([^"']*\)""")


def read_argument(given: object, kind: Kind, name: str, tau: Fraction | None) -> Any:
    """The value of the argument `name`, with `tau` seconds in a slot."""
    read = _read_once if isinstance(given, str) and _names_no_file(given, kind) else _read
    try:
        return read(given, kind, name, tau)
    except SeqlangError as error:
        error.hint = GIVE_TAU if asks_for_tau(error) else error.hint
        raise


def asks_for_tau(error: SeqlangError) -> bool:
    """Whether the hint is the one for a source or a command that lacks a slot length."""
    return "--tau" in (error.hint or "")


def _read(given: object, kind: Kind, name: str, tau: Fraction | None) -> Any:
    if kind == "tau":
        return tau_value(given, installed())
    return option_value(given, _TYPES[kind], name, installed(), tau)


_read_once = functools.lru_cache(maxsize=1024)(_read)


def _names_no_file(text: str, kind: Kind) -> bool:
    """Whether the value can be kept. A file must be read each time, since it may have changed."""
    if kind not in ("shape", "model"):
        return True
    return installed().has(kind, text) or bool(_CALL_WITHOUT_FILE.fullmatch(text))


def argument_needs_tau(given: object, kind: Kind, name: str) -> bool:
    """Whether the value of the argument `name` depends on the length of a slot."""
    ask = _needs_tau_once if isinstance(given, str) and _names_no_file(given, kind) else _needs_tau
    return ask(given, kind, name)


def _needs_tau(given: object, kind: Kind, name: str) -> bool:
    read = functools.partial(_read, given, kind, name)
    needs_tau = _depends_on_tau(read)
    if needs_tau and kind == "time" and max(map(read, _EXTREME_TAUS)) < 0:
        raise ArgumentError(f"`{name}` cannot be negative, as `{given}` is", "check its sign")
    return needs_tau


_needs_tau_once = functools.lru_cache(maxsize=1024)(_needs_tau)


def _depends_on_tau(make: Callable[[Fraction | None], object]) -> bool:
    """Whether `make` gives another result with a slot length than without one.

    Units cannot be read without one, and a file that states its duration is read differently.
    A fault that no slot length would mend is raised.
    """
    try:
        without = make(None)
    except SeqlangError as error:
        without = error
    try:
        return make(_TRIAL_TAU) != without
    except SeqlangError as error:
        # A plugin's refusal may be due to the trial's length, unless it is the same without that.
        if isinstance(without, SeqlangError) and (
            not isinstance(error, ArgumentError) or error.message == without.message
        ):
            raise error from error.__cause__
        return True
