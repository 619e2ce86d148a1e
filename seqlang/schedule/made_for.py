"""The `tau` with which a shape or a model turned seconds and hertz into slots.

With another slot length it would play other rates and times than were asked for, so that is
refused. The record is kept beside the object, by identity: equality and pickling never see it.
"""

from __future__ import annotations

import weakref
from collections.abc import Iterable
from fractions import Fraction

from seqlang.errors import ArgumentError
from seqlang.systems.system import Model, summands
from seqlang.units import time_text

MADE_FOR: dict[int, Fraction] = {}
"""Seconds per slot, by the `id` of each object that is right for only one `tau`."""


def bind_to_tau(made: object, tau: Fraction) -> None:
    """Note that a shape or a model, and each part of a sum, holds for this `tau` alone."""
    for part in _parts(made):
        if id(part) not in MADE_FOR:
            weakref.finalize(part, MADE_FOR.pop, id(part), None)
            MADE_FOR[id(part)] = tau


def tau_of(objects: Iterable[object]) -> Fraction | None:
    """The one `tau` to which any of the objects are bound."""
    found = None
    for made in objects if MADE_FOR else ():
        for part in _parts(made):
            if own := MADE_FOR.get(id(part)):
                require_tau(own, found)
                found = own
    return found


def require_tau(made_for: Fraction | None, tau: Fraction | None) -> None:
    """Refuse to use with `tau` what was made for another."""
    if made_for and tau and made_for != tau:
        raise ArgumentError(
            f"a shape or a model that was made for a slot of {time_text(1, made_for)} cannot be "
            f"used with a slot of {time_text(1, tau)}",
            hint="give both the same `tau`, or pass it as text, which is read with the `tau` of "
            "the schedule",
        )


def _parts(made: object) -> tuple[object, ...]:
    return summands(made) if isinstance(made, Model) else (made,)
