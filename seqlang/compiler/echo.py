"""Keeping the call that made a shape, a model or a spectrum, so that reports can echo it.

The calls are kept beside the objects, by identity, and go when they do. Equality, hashing and
pickling therefore never see them, and an equal object from another call has a call of its own.
"""

from __future__ import annotations

import contextlib
import contextvars
import weakref
from collections.abc import Iterator, Mapping
from fractions import Fraction

import attrs

from seqlang.registry.entry import Entry
from seqlang.syntax import ast


@attrs.frozen
class Origin:
    """A call of `entry`, whose arguments came to `values` with `tau` seconds in a slot.

    Attributes:
        call: None if all that is known is that the object's `str` is a call of `entry`.
        verbatim: Whether the numbers in `call` are as the user typed them for this object.
        internal: Whether a plugin wrote `call`. The user's call of that plugin replaces it.
    """

    entry: Entry
    call: ast.Name | ast.Call | None
    values: Mapping[str, object]
    tau: Fraction | None
    verbatim: bool = True
    internal: bool = False


# By `id`. None marks an object that unlike calls have returned, so that neither speaks for it.
_origins: dict[int, Origin | None] = {}
_references: dict[int, weakref.ref[object]] = {}
_collected: contextvars.ContextVar[list[object]] = contextvars.ContextVar("collected")


def remember(
    made: object,
    entry: Entry,
    call: ast.Name | ast.Call | None,
    values: Mapping[str, object],
    tau: Fraction | None,
) -> None:
    """Note how `made` was written: as `call`, whose arguments came to `values`."""
    key = id(made)
    given = {name: value for name, value in values.items() if name not in entry.supplied}
    if (collected := _collected.get(None)) is not None:
        collected.append(made)
    if key not in _references:
        if any(value is made for value in given.values()):  # its origin would keep it alive
            return
        with contextlib.suppress(TypeError):  # a class with slots may allow no weak reference
            _references[key] = weakref.ref(made, lambda _: _forget(key))
            _origins[key] = Origin(entry, call, given, tau)
    elif earlier := _origins.get(key):  # a plugin passes the object on, or a cache repeats it
        if earlier.internal and not any(value is made for value in given.values()):
            _origins[key] = Origin(entry, call, given, tau)
        elif (earlier.entry.value, earlier.values) != (entry.value, given):
            _origins[key] = None
        elif (earlier.call, earlier.tau) != (call, tau):
            _origins[key] = attrs.evolve(earlier, verbatim=False)


def _forget(key: int) -> None:
    _origins.pop(key, None)
    _references.pop(key, None)


def origin_of(made: object) -> Origin | None:
    """The call that made this very object, if there is one."""
    return _origins.get(id(made))


def mark_internal(made: object) -> None:
    """Let reports give the values of this object's call, since its text is not the user's."""
    if origin := origin_of(made):
        _origins[id(made)] = attrs.evolve(origin, verbatim=False, internal=True)


@contextlib.contextmanager
def collecting() -> Iterator[list[object]]:
    """A list that receives every shape, model and spectrum that is made within the block."""
    made: list[object] = []
    token = _collected.set(made)
    try:
        yield made
    finally:
        _collected.reset(token)
