"""One qubit coupled to a small quantum bath."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Literal

import attrs

from seqlang import ArgumentError, Rate, limits
from seqlang.systems.lattice import Graph
from seqlang.systems.pauli import PauliString
from seqlang_std.models.couplings import DrawnModel


@attrs.frozen(kw_only=True)
class Bath(DrawnModel):
    """One qubit and an undriven quantum bath: (Z Bz + B0)/2, or (X Bx + Y By + Z Bz + B0)/2.

    The qubit is site 0. Each B is a random sum of every Pauli string on one or two bath spins, so
    no two commute and no term cancels by accident. Bx, By and Bz also hold a static field.

    Args:
        coupling: The axes of the qubit that the bath couples to.
        n: The number of bath spins.
        dynamics: The size of the bath's own Hamiltonian B0; by default `scale`. With 0 it is still.
        scale: About the root-mean-square size of each B.
    """

    name = "bath"
    coupling: Literal["z", "xyz"] = "z"
    n: int = 2
    dynamics: Rate | None = None

    def __attrs_post_init__(self) -> None:
        if self.coupling not in ("z", "xyz"):
            raise ArgumentError(f"`coupling` cannot be {self.coupling}", "choose from z, xyz")
        if not 1 <= self.n < limits.DENSE_QUBITS:
            raise ArgumentError(
                f"a bath cannot have {self.n} spins",
                hint=f"give `n` from 1 to {limits.DENSE_QUBITS - 1}",
            )

    def layout(self) -> Graph:
        return Graph((1,) + (0,) * self.n)

    def hamiltonian(self, graph: Graph) -> Iterator[tuple[PauliString, float]]:
        strings: list[PauliString] = [
            tuple(zip(sites, paulis, strict=True))
            for weight in (1, 2)
            for sites in itertools.combinations(range(1, self.n + 1), weight)
            for paulis in itertools.product("XYZ", repeat=weight)
        ]
        own = self if self.dynamics is None else attrs.evolve(self, scale=self.dynamics)
        yield from own._operator("B0", strings)
        for axis in self.coupling:
            for string, value in self._operator(f"B{axis}", [(), *strings]):
                yield ((0, axis.upper()), *string), value

    def _operator(
        self, name: str, strings: list[PauliString]
    ) -> Iterator[tuple[PauliString, float]]:
        """The terms of B/2."""
        values = self.couplings(name, None, len(strings), "Pauli string")
        for string, value in zip(strings, values, strict=True):
            yield string, value / (2 * math.sqrt(len(strings)))


MODELS = (Bath,)
