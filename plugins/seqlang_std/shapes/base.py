"""What several shapes share."""

from __future__ import annotations

from fractions import Fraction

from seqlang import ArgumentError, Shape


class SymmetricShape(Shape):
    """A shape that is the same when played backwards."""

    __slots__ = ()

    @property
    def symmetric(self) -> bool:
        return True


def exact_time(time: Fraction | float | None) -> Fraction | None:
    """A shape's optional duration as a fraction, since Python callers may give a float."""
    return None if time is None else Fraction(time)


def require_between(shape: Shape, name: str, value: float, low: float, high: float) -> None:
    """Refuse a shape's parameter outside its range."""
    if not low <= value <= high:
        raise ArgumentError(
            f"`{name}` of `{shape.name}` cannot be {value:g}",
            hint=f"give a value from {low:g} to {high:g}",
        )
