"""Couplings that are given as a number or a list, or else drawn from a seed."""

from __future__ import annotations

import functools
import random
from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

import attrs

from seqlang import ArgumentError, Model, Rate
from seqlang.systems.lattice import CHAIN, RING, Graph, Lattice

Coupling: TypeAlias = Rate | tuple[Rate, ...] | None
LatticeName: TypeAlias = Literal["chain", "ring", "square", "honeycomb", "triangular", "heavy_hex"]
Size: TypeAlias = int | tuple[int, ...] | None


def listed(value: Coupling | list[float]) -> Coupling:
    """A coupling that can be hashed: any list or array becomes a tuple."""
    return value if value is None or isinstance(value, int | float) else tuple(map(float, value))


def sizes(n: int | Sequence[int] | None) -> Size:
    """A size that can be hashed."""
    return tuple(n) if isinstance(n, Sequence) else n


def each(
    model: Model, name: str, given: Rate | tuple[Rate, ...], count: int, per: str
) -> list[float]:
    """`count` values of the coupling `name`, one `per` site or bond, from a number or a list."""
    if not isinstance(given, tuple):
        return [given] * count
    if len(given) != count:
        raise ArgumentError(
            f"`{name}` of `{model.name}` lists {len(given)} values, but needs {count}",
            hint=f"give one value per {per}, or one number for all",
        )
    return list(given)


def lattice_layout(
    name: str, n: Size, on_sites: Mapping[str, Coupling], on_bonds: Mapping[str, Coupling]
) -> Graph | Lattice:
    """The piece of a lattice that `n` or a list of couplings sets, or else the infinite lattice."""
    lattice = Lattice(name)
    if isinstance(n, tuple):
        if len(n) != 2 or min(n) < 1 or not lattice.planar:
            raise ArgumentError(
                f"`n` of a {name} lattice cannot be {list(n)}",
                hint="give the number of qubits or, for a planar lattice, `[rows, columns]`",
            )
        return lattice.block(*n)
    if n is not None:
        return lattice.piece(n)
    for coupling, given in reversed({**on_bonds, **on_sites}.items()):
        if not isinstance(given, tuple):
            continue
        if coupling in on_sites or lattice == RING:
            return lattice.piece(len(given))
        if lattice == CHAIN:
            return lattice.piece(len(given) + 1)
        raise ArgumentError(
            f"`{coupling}` is a list, but the {name} lattice has no size", "give `n=`"
        )
    return lattice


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
            return [self.scale * x for x in _drawn(f"{self.seed} {self.name} {name}", count)]
        return each(self, name, given, count, per)


@functools.lru_cache(maxsize=16)
def _drawn(stream: str, count: int) -> tuple[float, ...]:
    """Couplings of scale 1. They are kept, since seeding takes as long as a hundred draws."""
    draw = random.Random(stream).random
    return tuple((0.5 + draw()) * (-1) ** (draw() < 0.5) for _ in range(count))
