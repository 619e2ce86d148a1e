"""Couplings that are given as a number or a list, or else drawn from a seed."""

from __future__ import annotations

import random
from typing import TypeAlias

import attrs

from seqlang import ArgumentError, Model, Rate

Coupling: TypeAlias = Rate | tuple[Rate, ...] | None


def listed(value: Coupling | list[float]) -> Coupling:
    """A coupling that can be hashed: any list or array becomes a tuple."""
    return value if value is None or isinstance(value, int | float) else tuple(map(float, value))


@attrs.frozen(kw_only=True)
class DrawnModel(Model):
    """A model that draws the couplings that it is not given.

    Args:
        seed: Chooses the couplings that are not given.
        scale: Their size: each is drawn between 0.5 and 1.5 times this, with either sign.
    """

    seed: int = 0
    scale: Rate = 0.1

    def couplings(self, name: str, given: Coupling, count: int, per: str) -> list[float]:
        """`count` values of the coupling `name`, one `per` site or bond.

        Each name has its own random stream, so a longer chain extends a shorter one. No value is
        drawn near zero, since the error that it causes would then be too small to be detected.
        """
        if given is None:
            draw = random.Random(f"{self.seed} {self.name} {name}").random
            return [self.scale * (0.5 + draw()) * (-1) ** (draw() < 0.5) for _ in range(count)]
        if not isinstance(given, tuple):
            return [given] * count
        if len(given) != count:
            raise ArgumentError(
                f"`{name}` of `{self.name}` lists {len(given)} values, but needs {count}",
                hint=f"give one value per {per}, or one number for all",
            )
        return list(given)
