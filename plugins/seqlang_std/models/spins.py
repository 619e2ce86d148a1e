"""The models of Pryadko and Sengupta, Sec. II B: J/4 on neighbouring pairs, Delta/2 on sites."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar, Literal

import attrs

from seqlang import ArgumentError
from seqlang.systems.lattice import Graph, Lattice
from seqlang.systems.pauli import PauliString
from seqlang_std.models.couplings import (
    Coupling,
    DrawnModel,
    LatticeName,
    Size,
    lattice_layout,
    listed,
    sizes,
)


@attrs.frozen
class Offset(DrawnModel):
    """A chemical shift, (delta/2) Z: on one qubit or, added to another model, on each qubit.

    Args:
        delta: The offset from resonance; a list gives one qubit for each value.
    """

    name = "offset"
    delta: Coupling = attrs.field(default=None, converter=listed)

    def layout(self) -> Graph | None:
        return Graph.alternating(len(self.delta)) if isinstance(self.delta, tuple) else None

    def hamiltonian(self, graph: Graph) -> Iterator[tuple[PauliString, float]]:
        deltas = self.couplings("delta", self.delta, len(graph.driven), "qubit")
        for site, delta in zip(graph.driven, deltas, strict=True):
            yield ((site, "Z"),), delta / 2

    @property
    def seeds(self) -> tuple[int, ...]:
        return (self.seed,) if self.delta is None else ()


@attrs.frozen(kw_only=True)
class _Neighbours(DrawnModel):
    """Couplings between neighbours, and fields on sites.

    Args:
        fields: The directions in which every site has a field.
        n: The number of qubits, or `[rows, columns]` in the plane. Without it, `order` answers
            for the infinite lattice.
        lattice: How the qubits are connected.
        Jz: The ZZ coupling: one number, or one per bond.
        Dx: The field along x: one number, or one per site.
        Dy: The field along y.
        Dz: The field along z.
    """

    exchange: ClassVar[dict[str, str]]
    """The Pauli pairs that each coupling multiplies."""

    fields: Literal["none", "z", "xyz"] = "none"
    n: Size = attrs.field(default=None, converter=sizes)
    lattice: LatticeName = "chain"
    Jz: Coupling = attrs.field(default=None, converter=listed)
    Dx: Coupling = attrs.field(default=None, converter=listed)
    Dy: Coupling = attrs.field(default=None, converter=listed)
    Dz: Coupling = attrs.field(default=None, converter=listed)

    def __attrs_post_init__(self) -> None:
        if self.fields not in ("none", "z", "xyz"):
            raise ArgumentError(f"`fields` cannot be {self.fields}", "choose from none, z, xyz")
        layout = self.layout()
        if isinstance(layout, Graph):
            for name in self._in_use():
                if isinstance(getattr(self, name), tuple):
                    self._values(name, layout)

    def layout(self) -> Graph | Lattice:
        given = {name: getattr(self, name) for name in self._in_use()}
        on_bonds = {name: given.pop(name) for name in self.exchange}
        return lattice_layout(self.lattice, self.n, given, on_bonds)

    def _in_use(self) -> list[str]:
        """The couplings, and then the fields that are given or that `fields` asks for."""
        drawn = "" if self.fields == "none" else self.fields
        fields = [f"D{a}" for a in "xyz" if a in drawn or getattr(self, f"D{a}") is not None]
        return [*self.exchange, *fields]

    def _values(self, name: str, graph: Graph) -> list[float]:
        if name in self.exchange:
            return self.couplings(name, getattr(self, name), len(graph.bonds), "bond")
        return self.couplings(name, getattr(self, name), graph.size, "site")

    def hamiltonian(self, graph: Graph) -> Iterator[tuple[PauliString, float]]:
        for name in self._in_use():
            values = self._values(name, graph)
            if name in self.exchange:
                for (i, j), value in zip(graph.bonds, values, strict=True):
                    for letter in self.exchange[name]:
                        yield ((i, letter), (j, letter)), value / 4
            else:
                for site, value in enumerate(values):
                    yield ((site, name[1].upper()),), value / 2

    @property
    def seeds(self) -> tuple[int, ...]:
        drawn = any(getattr(self, name) is None for name in self._in_use())
        return (self.seed,) if drawn else ()


@attrs.frozen(kw_only=True)
class Ising(_Neighbours):
    """(Jz/4) ZZ between neighbours."""

    name = "ising"
    exchange: ClassVar[dict[str, str]] = {"Jz": "Z"}


@attrs.frozen(kw_only=True)
class XXZ(_Neighbours):
    """(Jz/4) ZZ + (Jperp/4) (XX + YY) between neighbours.

    Args:
        Jperp: The XX + YY coupling.
    """

    name = "xxz"
    exchange: ClassVar[dict[str, str]] = {"Jz": "Z", "Jperp": "XY"}
    Jperp: Coupling = attrs.field(default=None, converter=listed)


@attrs.frozen(kw_only=True)
class XYZ(_Neighbours):
    """(Jx XX + Jy YY + Jz ZZ)/4 between neighbours.

    Args:
        Jx: The XX coupling.
        Jy: The YY coupling.
    """

    name = "xyz"
    exchange: ClassVar[dict[str, str]] = {"Jx": "X", "Jy": "Y", "Jz": "Z"}
    Jx: Coupling = attrs.field(default=None, converter=listed)
    Jy: Coupling = attrs.field(default=None, converter=listed)


MODELS = (Offset, Ising, XXZ, XYZ)
