"""The mathematical functions of the language."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import attrs

from seqlang.compiler import quantity, units
from seqlang.compiler.quantity import Quantity
from seqlang.errors import CompileError


@attrs.frozen
class Function:
    """A function of `arity` quantities, or of one or more if that is None."""

    apply: Callable[..., Quantity]
    arity: int | None = 1


def _trigonometric(function: Callable[[float], float]) -> Function:
    def apply(given: Quantity) -> Quantity:
        angle = units.as_angle(given)
        value = function(angle)
        # sin(pi) is zero, not the rounding of pi, and tan(pi/2) is a pole.
        rounding = 0 if given.exact else 2 * math.ulp(angle)
        if abs(value) * rounding > 1:
            raise CompileError("the tangent of a right angle is infinite", "check the angle")
        return quantity.rounded(value if abs(value) > rounding else 0.0)

    return Function(apply)


def _of_numbers(function: Callable[..., float], domain: str, radians: int = 0) -> Function:
    def apply(given: Quantity) -> Quantity:
        value = units.as_number(given)
        try:
            return quantity.rounded(function(value), radians)
        except (ValueError, OverflowError):
            raise CompileError(
                f"{function.__name__}({value:g}) is not a finite real number",
                hint=f"its argument must be {domain}",
            ) from None

    return Function(apply)


def arcsinc(value: float) -> float:
    """The a from 0 to the first minimum at which sin(a)/a equals `value`.

    That minimum is the first positive root of tan(a) = a, 4.4934. Bisecting 64 times leaves an
    interval below 1e-18.
    """
    low, high = 0.0, 4.493409457909064
    if not math.sin(high) / high <= value <= 1:
        raise ValueError(value)
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if math.sin(middle) > value * middle else (low, middle)
    return low


def _atan2(y: Quantity, x: Quantity) -> Quantity:
    quantity.add(y, x)  # refuses units that differ
    return quantity.rounded(math.atan2(y.value, x.value), radians=1)


def _whole(function: Callable[[Fraction], int]) -> Function:
    def apply(given: Quantity) -> Quantity:
        units.require_countable(given)
        if given.angle > 0 and given.angles > 0:
            raise CompileError(
                "an angle cannot be rounded to a whole number, and a time times a rate is an angle",
                hint="divide first, as in `floor(theta/90deg)` or `floor(T*1MHz/360deg)`",
            )
        return Quantity(Fraction(function(given.snapped)))

    return Function(apply)


def _extreme(sign: int) -> Function:
    def apply(best: Quantity, *others: Quantity) -> Quantity:
        for other in others:
            best = other if sign * quantity.subtract(other, best).value > 0 else best
        return best

    return Function(apply, arity=None)


FUNCTIONS = {
    "sin": _trigonometric(math.sin),
    "cos": _trigonometric(math.cos),
    "tan": _trigonometric(math.tan),
    "asin": _of_numbers(math.asin, "from -1 to 1", radians=1),
    "acos": _of_numbers(math.acos, "from -1 to 1", radians=1),
    "atan": _of_numbers(math.atan, "a number", radians=1),
    "arcsinc": _of_numbers(arcsinc, "from -0.217 to 1", radians=1),
    "atan2": Function(_atan2, arity=2),
    "exp": _of_numbers(math.exp, "below 690"),
    "log": _of_numbers(math.log, "positive"),
    "sqrt": Function(lambda x: quantity.power(x, Quantity(Fraction(1, 2)))),
    "abs": Function(lambda x: attrs.evolve(x, value=abs(x.value))),
    "floor": _whole(math.floor),
    "ceil": _whole(math.ceil),
    "round": _whole(lambda value: math.floor(value + Fraction(1, 2))),
    "min": _extreme(-1),
    "max": _extreme(1),
}
