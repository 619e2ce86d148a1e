"""Units, and the checks that a quantity is an angle, a time or a rate."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Sequence
from fractions import Fraction

from seqlang import limits
from seqlang.compiler import quantity
from seqlang.compiler.quantity import Quantity
from seqlang.errors import CompileError, LimitError, suggest

PI = Quantity(Fraction(math.pi), exact=False, radians=1)

_SECONDS = {f"{prefix}s": Fraction(1, 1000**k) for k, prefix in enumerate(("", *"munp"))}
_HERTZ = {f"{prefix}Hz": 1000**k for k, prefix in enumerate(("", *"kMG"))}
UNITS = ("deg", "°", "rad", *_SECONDS, *_HERTZ, *(f"rad/{name}" for name in _SECONDS))


@functools.lru_cache(maxsize=64)
def unit(name: str, tau: Fraction | None) -> Quantity:
    """One of a unit, given the seconds `tau` in a slot."""
    if name == "pi":
        return PI
    if name in ("deg", "°"):
        return Quantity(PI.value / 180, exact=False, angle=1)
    if name == "rad":
        return Quantity(Fraction(1), angle=1)
    if name not in UNITS:
        raise CompileError(f"there is no unit `{name}`", hint=_unit_hint(name))
    if tau is None:
        raise CompileError(
            f"`{name}` has no meaning until the length of a slot is set",
            hint="add a line such as `tau 20ns`, or pass `--tau 20ns`",
        )
    if name in _SECONDS:
        return Quantity(_SECONDS[name] / tau, time=1)
    if name in _HERTZ:
        return Quantity(2 * PI.value * _HERTZ[name] * tau, exact=False, time=-1, angle=1)
    return Quantity(tau / _SECONDS[name.removeprefix("rad/")], time=-1, angle=1)


def spelled(name: str) -> str | None:
    """The unit that a word such as `degrees`, `µsec` or `KHZ` stands for. `mhz` may be either."""
    word = re.sub(
        r"((?<=s)ec(ond)?|(?<=deg)ree|(?<=rad)ian)s?$", "", name.lower().replace("μ", "u")
    )
    return next((unit for unit in UNITS if unit.lower() == word and word != "mhz"), None)


def _unit_hint(name: str) -> str:
    if known := spelled(name):
        return f"did you mean `{known}`?"
    if name.startswith("_"):
        return "write digits without separators, as in `1000` or `1e3`"
    if name.upper() in ("X", "Y", "Z"):
        return f"write a pulse as `{name.upper()}(90deg)`, and a repeat as `{name.upper()}^2`"
    if name == "mHz":
        return "write `MHz` for megahertz, or `e-3Hz` after the number for millihertz"
    hint = suggest(name, UNITS)
    return hint if hint.startswith("did") else f"put `*` or a blank before a name, or {hint}"


def _wrong(wanted: str, given: Quantity, example: str) -> CompileError:
    return CompileError(f"expected {wanted}, not {given.describe()}", f"write it like {example}")


def as_angle(given: Quantity) -> float:
    """Radians."""
    if given.time or not (given.angle in (0, 1) or given.angles == 1):
        raise _wrong("an angle", given, "`90deg` or `pi/2`")
    if given.angle > 0 and given.angles > 1:
        raise CompileError(
            "this multiplies by pi what its unit has already made an angle",
            hint="write `90deg`, not `90deg*pi/180`; 1Hz is 2 pi rad/s, so `pi*J*t` is `J*t/2`",
        )
    quantity.refuse_bare_degrees(given.stray or given)
    if abs(radians := float(given.value)) > limits.ANGLE:
        raise LimitError(
            f"an angle of {radians:g} radians is past the limit of {limits.ANGLE:g}",
            hint="rounding would spoil it; reduce a phase first, as in `k^2 % 360 * 1deg`",
        )
    return radians


def as_time(given: Quantity) -> Fraction:
    """Slots. The reciprocal of a rate in hertz is refused: it would be 2 pi too short."""
    if not given.bare and given.time != 1:
        raise _wrong("a time", given, "`2.5` (slots) or `100ns`")
    if given.angles < 0 and not given.bare:
        raise CompileError(
            "this divides a plain number by a rate, and rates are angular: 1Hz is 2 pi rad/s",
            hint="divide an angle by the rate: the time 1/(4J) is `90deg/J`",
        )
    return given.value


def as_rate(given: Quantity) -> float:
    """Radians per slot."""
    if not given.bare and given.time != -1:
        raise _wrong("a rate", given, "`0.1` (radians per slot) or `2MHz`")
    if given.angle > 0 and given.radians > 0:
        raise CompileError(
            "this multiplies a rate by pi, but its unit is already angular: 1Hz is 2 pi rad/s",
            hint="write `1MHz`, not `2*pi*1MHz`",
        )
    return float(given.value)


def as_number(given: Quantity) -> float:
    """A pure number; an angle counts as one."""
    if given.time:
        raise _wrong("a plain number", given, "`0.1`")
    return float(given.value)


def require_countable(given: Quantity) -> None:
    """Refuse a time or a rate where a count is wanted, unless it can only be in slots.

    `duration(A)` and a bare time are both in slots, so `17/duration(A)` has one reading. `17/20ns`
    might as well be per second.
    """
    if given.time and not (given.from_duration and not given.angle):
        raise CompileError(
            f"expected a count, not {given.describe()}",
            hint="divide a time by a time, as in `340ns/duration(X Y)` or `17*tau/20ns`, where "
            "`tau` is one slot",
        )


def as_integer(given: Quantity) -> int:
    """A whole number."""
    require_countable(given)
    if given.time and given.snapped.denominator != 1:
        given = Quantity(given.value)  # the fault is its value, so the message should show that
    if (given.angle and given.angles) or given.snapped.denominator != 1:
        raise _wrong("a whole number", given, "`4`")
    return int(given.snapped)


def refuse_mixed(values: Sequence[object]) -> None:
    """Refuse `[-100, 100kHz]`, where the one unit appears to hold for both numbers."""
    numbers = [value for value in values if isinstance(value, Quantity)]
    plain = [x for x in numbers if x.bare and x.value and not x.radians]
    if plain and not all(x.bare for x in numbers):
        raise CompileError(
            f"{plain[0].describe()} has no unit, but another one here has",
            hint="give each its unit, as in `-100kHz:100kHz:21` or `[1kHz, 2kHz]`",
        )


def as_seconds(given: Quantity) -> Fraction:
    """The value of `tau`, read as if a slot were one second."""
    if given.time != 1 or as_time(given) <= 0:
        raise _wrong("a positive time with its unit", given, "`20ns`")
    return given.value


def with_unit(digits: str, name: str, tau: Fraction | None) -> Quantity:
    """A literal such as `90deg`, `2pi` or `0.5`."""
    number = quantity.literal(digits)
    if not name:
        return number
    return quantity.multiply(Quantity(number.value), unit(name, tau))
