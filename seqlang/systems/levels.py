"""The levels of a site above |0> and |1>, such as those of a transmon.

Such a site is a ladder, with a lowering operator a and the level number n. In a Hamiltonian, and in
a pulse, its Pauli letters stand for X = a + a^+, Y = i (a^+ - a) and Z = 1 - 2 n. On the lowest two
levels these are the Pauli matrices, so a model's terms hold for any number of levels.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import attrs

from seqlang import limits
from seqlang.errors import ArgumentError

if TYPE_CHECKING:
    from seqlang.numerics.arrays import Complex

__all__ = ["QUBIT", "Levels", "ladder_operators"]

_LARGEST = 1e100  # as for couplings


def _floats(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(map(float, values))


@attrs.frozen(cache_hash=True)
class Levels:
    """The levels 2, 3, ... of one site.

    Attributes:
        energies: What each level has beyond the even ladder that the Z terms give, in radians per
            slot. For a transmon these are alpha, 3 alpha, 6 alpha, ...
        elements: <n - 1| a |n> for each of these levels; by default sqrt(n), as in an oscillator.
    """

    energies: tuple[float, ...] = attrs.field(converter=_floats)
    elements: tuple[float, ...] = attrs.field(converter=_floats)

    @elements.default
    def _of_an_oscillator(self) -> Iterable[float]:
        return map(math.sqrt, range(2, self.count))

    def __attrs_post_init__(self) -> None:
        require_levels(self.count)
        numbers = (*self.energies, *self.elements)
        if len(self.elements) != len(self.energies) or not all(abs(x) <= _LARGEST for x in numbers):
            raise ArgumentError(
                f"higher levels cannot have the energies {list(self.energies)} and the elements "
                f"{list(self.elements)}",
                hint="give one finite energy, and one matrix element, for each level from 2 up",
            )

    @classmethod
    def anharmonic(cls, alpha: float, count: int) -> Levels:
        """Those of (alpha/2) n (n - 1), for a site with `count` levels in all."""
        require_levels(count)
        return cls(alpha * n * (n - 1) / 2 for n in range(2, count))

    @property
    def count(self) -> int:
        """All levels of the site, with |0> and |1>."""
        return 2 + len(self.energies)


def require_levels(count: int) -> None:
    """Raise an error for a number of levels that no site can have."""
    if not 2 <= count <= limits.LEVELS:
        raise ArgumentError(
            f"a site cannot have {count} level{'s' if count != 1 else ''}",
            hint=f"give 2 to {limits.LEVELS}; 3 show leakage, and 4 that 3 were enough",
        )


QUBIT = Levels(())
"""A site with no higher level."""


@functools.lru_cache(maxsize=256)
def ladder_operators(levels: Levels) -> Mapping[str, Complex]:
    """The operators of one site: X = a + a^+, Y = i (a^+ - a), Z = 1 - 2 n, and those they are of.

    Args:
        levels: Its higher levels.

    Returns:
        Matrices (d, d) named I, X, Y, Z, a and n; and E, the `energies`, in radians per slot.

    >>> ladder_operators(Levels.anharmonic(-1.5, 4))["E"].real.diagonal().tolist()
    [0.0, 0.0, -1.5, -4.5]
    """
    import numpy as np

    a, n = np.diag([1.0, *levels.elements], 1), np.diag(np.arange(levels.count))
    one, energies = np.eye(levels.count), np.diag([0.0, 0.0, *levels.energies])
    named = {"I": one, "X": a + a.T, "Y": 1j * (a.T - a), "Z": one - 2 * n}
    return {name: x.astype(complex) for name, x in {**named, "a": a, "n": n, "E": energies}.items()}
