"""A pulse that is written again, such as `R(pi, 30deg)` in a long listing, is worked out once."""

from __future__ import annotations

import operator

from seqlang.compiler.scope import Scope
from seqlang.errors import Span
from seqlang.schedule.nodes import Pulse
from seqlang.syntax import ast

_MOST_KEPT = 4096
_FEWEST = 8  # a scope with fewer pulses, such as one pass of a loop, would not repay keeping them
_SLOTS = [name for name in vars(Pulse)["__slots__"] if name not in ("span", "__weakref__")]
_SETTERS = [vars(Pulse)[name].__set__ for name in _SLOTS]
_values_of, _set_span = operator.attrgetter(*_SLOTS), vars(Pulse)["span"].__set__


class RepeatedPulses:
    """The pulses of the latest scope and default shape, by their syntax.

    A scope may gain names, but none of them changes. So equal syntax gives an equal pulse for as
    long as the scope, its number of names and the default shape stay the same.
    """

    def __init__(self) -> None:
        self._scope: Scope | None = None
        self._shape: object = None
        self._names = self._asked = 0
        self._pulses: dict[ast.Name | ast.Call, Pulse] = {}

    def known(self, scope: Scope, shape: object) -> dict[ast.Name | ast.Call, Pulse] | None:
        """The pulses that hold here, if they are worth keeping. The caller adds what it makes."""
        is_same = scope is self._scope and shape is self._shape and len(scope.names) == self._names
        if not is_same or len(self._pulses) >= _MOST_KEPT:
            self._scope, self._shape, self._names = scope, shape, len(scope.names)
            self._pulses, self._asked = {}, 0
        self._asked += 1
        return self._pulses if self._asked > _FEWEST else None


def written_at(pulse: Pulse, span: Span) -> Pulse:
    """`attrs.evolve(pulse, span=span)`, in a third of the time."""
    copy = object.__new__(Pulse)
    for assign, value in zip(_SETTERS, _values_of(pulse), strict=False):
        assign(copy, value)
    _set_span(copy, span)
    return copy
