"""The values that a scanned or averaged name takes, read from what the user wrote."""

from __future__ import annotations

from fractions import Fraction
from pathlib import Path
from typing import Literal

import attrs
import numpy as np

from seqlang.compiler import quantity, units
from seqlang.compiler.arguments import match_arguments
from seqlang.compiler.budget import deep_stack
from seqlang.compiler.conversion import INTEGER, QUANTITY, convert, describe, from_python
from seqlang.compiler.lists import ANYTHING
from seqlang.compiler.parameters import Deferred, Parameters, as_text
from seqlang.compiler.program import expression_value
from seqlang.compiler.quantity import Quantity
from seqlang.compiler.shorthand import without_percent
from seqlang.errors import ArgumentError, LimitError, SeqlangError, Span, suggest
from seqlang.registry.entry import Parameter
from seqlang.registry.parameter_types import ParameterType
from seqlang.registry.registry import Registry
from seqlang.results.curves import Axis, Dimension
from seqlang.syntax import ast

MOST_POINTS = 1_000_000
"""Points of all scans together; also the members of an ensemble."""

_DISTRIBUTIONS = {"normal": ("mean", "sigma"), "uniform": ("low", "high")}
_FORMS = {
    "scan": "write LO:HI:N for N points, as in `{0}=0us:5us:51`, or a list, as in `{0}=[1, 2, 4]`",
    "average": "write `{0}=normal(0, 50kHz)`, `{0}=uniform(-5%, 5%)` or a list, `{0}=[0, 180deg]`",
}
_DIMENSIONS: dict[str, Dimension] = {"time": "time", "rate": "rate", "angle": "angle"}
_LISTED = 6  # values of a list that its description shows


@attrs.frozen(eq=False)
class Value(Deferred):
    """A quantity as it was read with `tau` seconds in a slot. A scan may change that length."""

    quantity: Quantity
    tau: Fraction | None

    def at(self, tau: Fraction | None, replaced: ast.Syntax | None = None) -> Quantity:
        if tau is self.tau or not (tau and self.tau and self.quantity.time):
            return self.quantity
        scale = (self.tau / tau) ** self.quantity.time
        return attrs.evolve(self.quantity, value=self.quantity.value * scale)

    def __str__(self) -> str:
        number = [float(self.quantity.value)]
        return Axis("", number, dimension_of(self.quantity)).text(0, self.tau, digits=9)


@attrs.frozen(eq=False)
class Values:
    """A list of values, or a distribution.

    Attributes:
        kind: A "list", or a "normal" or "uniform" distribution.
        members: The list. For a distribution, its centre and its width: the standard deviation,
            or half of the interval.
    """

    kind: Literal["list", "normal", "uniform"]
    members: tuple[Value, ...]

    def off_centre(self, widths: float) -> Value:
        """The value that lies so many widths from the centre of a distribution."""
        centre, width = (member.quantity for member in self.members)
        number = Fraction(float(centre.value) + widths * float(width.value))
        return Value(attrs.evolve(centre, value=number, exact=False), self.members[0].tau)


@attrs.frozen(eq=False)
class Range:
    """What `scan` or `average` (the `option`) was given for a name: text, or Python numbers."""

    option: str
    name: str
    given: object
    registry: Registry

    def values(self, tau: Fraction | None, parameters: Parameters) -> Values:
        """The values, all with one unit. The text may use `parameters`."""
        try:
            with deep_stack():
                kind, found = self._read(tau, parameters)
        except SeqlangError as error:
            text = (as_text(self.given) or "").partition("\n")[0]
            raise error.at(Span(f"<--{self.option} {self.name}>", 1, 1, len(text), text)) from None
        return Values(kind, tuple(Value(each, tau) for each in found))

    def __str__(self) -> str:
        """The text as it was typed; of a long list from Python, its start."""
        if (text := as_text(self.given)) is not None:
            return " ".join(text.split())
        numbers = [f"{float(x.value):g}" for x in self._numbers(from_python(self.given))]
        return f"[{', '.join(numbers[:_LISTED])}{', ...' if len(numbers) > _LISTED else ''}]"

    def _read(
        self, tau: Fraction | None, parameters: Parameters
    ) -> tuple[Literal["list", "normal", "uniform"], list[Quantity]]:
        if (text := as_text(self.given)) is None:
            return "list", self._numbers(from_python(self.given))

        def parsed(part: str) -> ast.Expression:
            return parameters.parsed(without_percent(part), f"{self.option} {self.name}")

        def value(node: ast.Expression, wanted: ParameterType = ANYTHING) -> object:
            return expression_value(node, wanted, self.registry, tau, parameters)

        if ":" in text or ".." in text:
            if len(parts := text.split(":")) != 3 or not all(map(str.strip, parts)):
                raise ArgumentError(f"`{text}` is not a range", self._forms)
            low, high = self._numbers(tuple(value(parsed(end)) for end in parts[:2]))
            count = convert(value(parsed(parts[2])), INTEGER, Path())
            return "list", _evenly_spaced(low, high, count)
        node = parsed(text)
        if not isinstance(node, ast.Call):
            return "list", self._numbers(value(node))
        if self.option == "scan" or node.name not in _DISTRIBUTIONS:
            known = _DISTRIBUTIONS if self.option == "average" else ()
            hint = suggest(node.name, known, self._forms)
            raise ArgumentError(f"`{self.option}` cannot take `{node.name}(...)`", hint, node.span)
        wanted = [Parameter(name, QUANTITY) for name in _DISTRIBUTIONS[node.name]]
        matched = dict(match_arguments(node.name, wanted, node.arguments))
        first, second = self._numbers(tuple(value(matched[each]) for each in wanted))
        if node.name == "normal":
            if second.value < 0:
                raise ArgumentError("a standard deviation cannot be negative", self._forms)
            return ("normal", [first, second]) if second.value else ("list", [first])
        if first.value > second.value:
            raise ArgumentError("`uniform` takes the lower end first", self._forms)
        if first.value == second.value:
            return "list", [first]
        half = attrs.evolve(first, value=(second.value - first.value) / 2)
        return "uniform", [_between(first, second, Fraction(1, 2)), half]

    @property
    def _forms(self) -> str:
        return _FORMS[self.option].format(self.name)

    def _numbers(self, items: object) -> list[Quantity]:
        """A list of numbers, in which a bare zero has taken the unit of the others."""
        if not isinstance(items, tuple) or not items:
            given = "an empty list" if items == () else describe(items)
            raise ArgumentError(f"expected several values, not {given}", self._forms)
        _refuse_too_many(len(items))
        for item in items:
            if not isinstance(item, Quantity):
                raise ArgumentError(
                    f"expected numbers, not {describe(item)}",
                    hint=f"put such things in a list `p`, use `p[{self.name}]`, and go through "
                    f"`{self.name}=[0, 1, 2]`",
                )
        units.refuse_mixed(items)
        unit = next((item for item in items if not item.bare), None)
        if unit is None:
            return list(items)
        zero = Quantity(Fraction(0), time=unit.time, angle=unit.angle, radians=unit.radians)
        for item in items:
            if not item.bare and item.time != unit.time:
                raise ArgumentError(
                    f"this mixes {unit.describe()} with {item.describe()}", "check the units"
                )
        return [quantity.add(zero, item) if item.bare else item for item in items]


def _refuse_too_many(count: int) -> None:
    if count > MOST_POINTS:
        raise LimitError(f"{count:,} points are past the limit of {MOST_POINTS:,}", "use fewer")


def _evenly_spaced(low: Quantity, high: Quantity, count: int) -> list[Quantity]:
    _refuse_too_many(count)
    if count < 1 or (count == 1 and low.value != high.value):
        raise ArgumentError(
            f"a range cannot have {count} point{'' if count == 1 else 's'}",
            hint="in LO:HI:N, N counts the points with both ends, so give 2 or more",
        )
    return [_between(low, high, Fraction(k, max(1, count - 1))) for k in range(count)]


def _between(low: Quantity, high: Quantity, share: Fraction) -> Quantity:
    """low + share (high - low), which is exact if both ends are."""
    parts = (attrs.evolve(x, value=x.value * w) for x, w in ((low, 1 - share), (high, share)))
    total = quantity.add(*parts)
    return total if total.exact else attrs.evolve(total, value=total.snapped)


def dimension_of(given: Quantity) -> Dimension:
    """What its unit, or a factor of pi, makes of a quantity."""
    if given.time:
        return "time" if given.time == 1 else "rate" if given.time == -1 else "number"
    return "angle" if given.angles == 1 else "number"


class FirstValue(Deferred):
    """The first value of a range, read only once the source has said how long a slot is.

    It also learns what bare numbers stand for, from their use or from the `let` that they replace.

    Attributes:
        latest: The value as it was last given out, if it has been.
    """

    def __init__(self, whole: Range, parameters: Parameters) -> None:
        self.latest: Value | None = None
        self._range, self._parameters = whole, parameters
        self._values: dict[Fraction | None, Values] = {}
        self._roles: set[Dimension] = set()

    def values(self, tau: Fraction | None) -> Values:
        if tau not in self._values:
            self._values[tau] = self._range.values(tau, self._parameters)
        return self._values[tau]

    def at(self, tau: Fraction | None, replaced: ast.Syntax | None = None) -> Quantity:
        self.latest = self.values(tau).members[0]
        if isinstance(replaced, ast.Number) and replaced.unit in units.UNITS:
            self._roles.add(dimension_of(units.unit(replaced.unit, Fraction(1))))
        return self.latest.quantity

    def used_as(self, value: object, wanted: ParameterType) -> None:
        if self.latest and value is self.latest.quantity:
            for each in wanted.items:
                self.used_as(value, each)
            if wanted.name in (*_DIMENSIONS, "integer", "number"):
                self._roles.add(_DIMENSIONS.get(wanted.name, "number"))

    def axis(self, tau: Fraction | None) -> Axis:
        """The values in slots and radians. Whole plain numbers are integers."""
        members = [member.quantity for member in self.values(tau).members]
        stated: list[Dimension] = [x for x in map(dimension_of, members) if x != "number"]
        implied: list[Dimension] = list(self._roles) if len(self._roles) == 1 else []
        dimension: Dimension = (stated or implied or ["number"])[0]
        numbers = np.array([float(member.value) for member in members])
        is_whole = (numbers == np.round(numbers)).all() and np.abs(numbers).max() < 2**53
        whole = numbers.astype(int) if is_whole and dimension == "number" else numbers
        return Axis(self._range.name, whole, dimension)
