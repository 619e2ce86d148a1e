"""What several shapes share."""

from __future__ import annotations

from seqlang import ArgumentError, Shape


class SymmetricShape(Shape):
    """A shape that is the same when played backwards."""

    __slots__ = ()

    @property
    def symmetric(self) -> bool:
        return True


def require_between(shape: Shape, name: str, value: float, low: float, high: float) -> None:
    """Refuse a shape's parameter outside its range."""
    if not low <= value <= high:
        raise ArgumentError(
            f"`{name}` of `{shape.name}` cannot be {value:g}",
            hint=f"give a value from {low:g} to {high:g}",
        )
