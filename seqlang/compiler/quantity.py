"""Numbers as the language has them: exact where written so, and aware of their units."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction

import attrs

from seqlang.errors import CompileError
from seqlang.schedule.exact import simplest_fraction

LARGEST = Fraction(10**300)

_EXACT_BITS = 1024
"""A longer denominator is rounded. One 64 bits shorter is below 1e289, and so surely in range."""

_CANCELLED = Fraction(1, 2**50)
"""A sum of rounded numbers that is this much smaller than its terms is taken to be zero."""


@attrs.frozen
class Quantity:
    """A number in slots and radians.

    Attributes:
        value: The number. Sums are never rounded, so differences of times add up again exactly.
        exact: Whether no rounding went into it.
        time: The power of time that units gave it: 1 for `20ns`, -1 for `1MHz`.
        angle: The power of angle that units gave it: 1 for `90deg` and for `1MHz`.
        radians: The power of angle that `pi` or an inverse trigonometric function implies.
        large_literal: Whether it comes from a bare literal above 4 pi, which may mean degrees.
        stray: Such a literal that was added to a multiple of pi, as in `pi/2 + 90`. The sum may be
            a time, but not an angle.
        from_duration: Whether its power of time comes from `duration(...)` alone, and from no unit.
    """

    value: Fraction
    exact: bool = True
    time: int = 0
    angle: int = 0
    radians: int = 0
    large_literal: bool = False
    stray: Quantity | None = None
    from_duration: bool = False

    @property
    def bare(self) -> bool:
        return not (self.time or self.angle)

    @property
    def angles(self) -> int:
        """The power of angle in all: 1 for `90deg` and for `pi`, 0 for `90deg/pi`."""
        return self.angle + self.radians

    @property
    def snapped(self) -> Fraction:
        """The value, without the rounding that a sum of rounded numbers may have left in it."""
        return self.value if self.exact else simplest_fraction(float(self.value))

    def describe(self) -> str:
        """What this is, for a message."""
        if self.bare:
            return f"the number {float(self.value):.15g}"
        names = {1: "a time", -1: "a rate", 0: "an angle" if self.angle == 1 else None}
        return names.get(self.time) or "a quantity of mixed units"


def rounded(value: float, radians: int = 0) -> Quantity:
    """The bare quantity for the result of a float calculation."""
    if not abs(value) <= LARGEST:
        raise out_of_range()
    return Quantity(simplest_fraction(value), exact=False, radians=radians)


def literal(digits: str) -> Quantity:
    """The number that the digits spell, exactly. One of 400 characters or more is out of range."""
    mantissa = digits.lower().partition("e")[0]
    size = float(digits) if len(digits) < 400 else math.inf
    if not mantissa.strip("0."):
        return Quantity(Fraction(0))
    if not 1e-300 <= size <= 1e300:
        raise out_of_range()
    return Quantity(Fraction(digits), large_literal=size > 4 * math.pi)


def out_of_range() -> CompileError:
    return CompileError("this number is out of range", hint="sizes run from 1e-300 to 1e300")


def negative(a: Quantity) -> Quantity:
    return attrs.evolve(a, value=-a.value)


def _common_unit(a: Quantity, b: Quantity, verb: str) -> Quantity:
    """The operand whose unit a sum has. A bare number takes the unit of the other."""
    if not (a.bare or b.bare) and (a.time != b.time or (a.time >= 0 and a.angle * b.angle < 0)):
        raise CompileError(
            f"cannot {verb} {a.describe()} and {b.describe()}", hint="check the units of both sides"
        )
    for degrees, other in ((a, b), (b, a)):
        if degrees.angle == 1 and not degrees.time and other.bare:
            refuse_bare_degrees(other)
    return min(a, b, key=lambda x: (x.bare, x.angles >= 0 and x.time, -x.radians))


def _looks_like_degrees(a: Quantity) -> bool:
    return a.large_literal and a.exact and a.bare and abs(a.value) > 4 * math.pi


def refuse_bare_degrees(a: Quantity) -> None:
    """Refuse `90` where an angle is wanted: radians are the rule, but degrees the likely intent."""
    if _looks_like_degrees(a):
        size = f"{float(a.value):g}"
        raise CompileError(
            f"a bare angle is in radians, and {size} radians is more than two turns",
            hint=f"write `{size}deg` for degrees, or `{size}rad` if you mean radians",
        )


def _result(value: Fraction, a: Quantity, b: Quantity, *powers: int) -> Quantity:
    exact = a.exact and b.exact
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > _EXACT_BITS - 64:
        if not 1 / LARGEST <= abs(value) <= LARGEST:
            raise out_of_range()
        if value.denominator.bit_length() > _EXACT_BITS:
            value, exact = Fraction(float(value)), False
    time, angle, radians = powers
    large = a.large_literal or b.large_literal
    from_duration = (
        bool(time) and (a.from_duration or not a.time) and (b.from_duration or not b.time)
    )
    return Quantity(value, exact, time, angle, radians, large, None, from_duration)


def add(a: Quantity, b: Quantity) -> Quantity:
    unit = _common_unit(a, b, "add")
    total = a.value + b.value
    if not (a.exact and b.exact) and abs(total) <= _CANCELLED * abs(a.value):
        total = Fraction(0)
    result = _result(total, a, b, unit.time, unit.angle, unit.radians)
    if unit.bare and unit.radians == 1:
        stray = a.stray or b.stray or next(filter(_looks_like_degrees, (a, b)), None)
        return attrs.evolve(result, stray=stray) if stray else result
    return result


def subtract(a: Quantity, b: Quantity) -> Quantity:
    return add(a, negative(b))


def _product(value: Fraction, a: Quantity, b: Quantity, sign: int) -> Quantity:
    powers = (a.time + sign * b.time, a.angle + sign * b.angle, a.radians + sign * b.radians)
    result = _result(value, a, b, *powers)
    return result if result.exact else attrs.evolve(result, value=result.snapped)


def multiply(a: Quantity, b: Quantity) -> Quantity:
    return _product(a.value * b.value, a, b, 1)


def _refuse_zero(divisor: Quantity) -> None:
    if not divisor.value:
        raise CompileError("division by zero", hint="check the value on the right")


def divide(a: Quantity, b: Quantity) -> Quantity:
    _refuse_zero(b)
    return _product(a.value / b.value, a, b, -1)


def modulo(a: Quantity, b: Quantity) -> Quantity:
    _refuse_zero(b)
    unit = _common_unit(a, b, "take the remainder of")
    whole = Quantity(Fraction(math.floor(divide(a, b).value)))
    rest = subtract(a, multiply(whole, b))
    return attrs.evolve(rest, time=unit.time, angle=unit.angle, radians=unit.radians)


def power(a: Quantity, b: Quantity) -> Quantity:
    time, angle = a.time * b.value, a.angle * b.value
    if not b.bare or time.denominator != 1:
        raise CompileError(
            f"cannot raise {a.describe()} to {b.describe()}", hint="divide out the unit first"
        )
    if b.value < 0:
        _refuse_zero(a)
    bits = max(a.value.numerator.bit_length(), a.value.denominator.bit_length()) - 1
    if a.exact and b.value.denominator == 1 and bits * abs(b.value) <= _EXACT_BITS:
        # The powers of 0 and 1, of either sign, depend only on the parity of a large exponent.
        exponent = int(b.value) if bits > 0 or not b.value else 2 + int(b.value) % 2
        return _result(a.value**exponent, a, b, int(time), int(angle), 0)
    if a.value < 0 and b.value.denominator != 1:
        raise CompileError(
            f"{float(a.value):g} to the power {float(b.value):g} is not a real number",
            hint="check the sign of the argument",
        )
    try:
        result = rounded(math.pow(a.value, b.value), int(a.radians * b.value))
    except OverflowError:
        raise out_of_range() from None
    return attrs.evolve(result, time=int(time), angle=int(angle))


def _comparison(test: Callable[[Fraction, int], bool]) -> Callable[[Quantity, Quantity], bool]:
    def compare(a: Quantity, b: Quantity) -> bool:
        _common_unit(a, b, "compare")
        return test(subtract(a, b).value, 0)

    return compare


OPERATORS: dict[str, Callable[[Quantity, Quantity], Quantity | bool]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
    "/": divide,
    "%": modulo,
    "^": power,
    "==": _comparison(operator.eq),
    "!=": _comparison(operator.ne),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
}
