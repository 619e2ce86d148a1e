"""An electron spin among nuclear spins, such as an NV centre in diamond with its carbon nuclei."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from seqlang import ArgumentError, Model, Rate, limits
from seqlang.systems.lattice import Graph
from seqlang.systems.pauli import PauliString
from seqlang_std.models.couplings import listed

_PARAMETERS = ("larmor", "parallel", "perpendicular")


@attrs.frozen(kw_only=True)
class Hyperfine(Model):
    """One qubit and undriven nuclei, each with larmor Iz + |1><1| (parallel Iz + perpendicular Ix).

    The qubit is site 0, and the nuclei are sites 1, 2, ..., with I = sigma/2. While the qubit is in
    |0>, as an NV centre is in m_s = 0, they precess freely.

    Source: T. H. Taminiau et al., Phys. Rev. Lett. 109, 137602 (2012)

    Args:
        larmor: The precession of a free nucleus: one rate, or one per nucleus.
        parallel: The coupling along the magnetic field; a list gives one nucleus for each value.
        perpendicular: The coupling across the field, likewise.
    """

    name = "hyperfine"
    larmor: Rate | tuple[Rate, ...] = attrs.field(converter=listed)
    parallel: Rate | tuple[Rate, ...] = attrs.field(default=0.0, converter=listed)
    perpendicular: Rate | tuple[Rate, ...] = attrs.field(default=0.0, converter=listed)

    def __attrs_post_init__(self) -> None:
        self._nuclei()

    def _nuclei(self) -> list[tuple[float, ...]]:
        """The three rates of each nucleus."""
        given = {name: getattr(self, name) for name in _PARAMETERS}
        lengths = {name: len(rates) for name, rates in given.items() if isinstance(rates, tuple)}
        if len(set(lengths.values())) > 1:
            counts = ", ".join(f"{length} for `{name}`" for name, length in lengths.items())
            raise ArgumentError(
                f"the lists of `hyperfine` differ in length: {counts}",
                hint="give one value per nucleus, or one number for all",
            )
        count = max(lengths.values(), default=1)
        if not 1 <= count < limits.QUBITS:
            raise ArgumentError(
                f"`hyperfine` cannot have {count:,} nuclei", f"list 1 to {limits.QUBITS - 1:,}"
            )
        columns = (rates if name in lengths else (rates,) * count for name, rates in given.items())
        return list(zip(*columns, strict=True))

    def layout(self) -> Graph:
        return Graph((1,) + (0,) * len(self._nuclei()))

    def hamiltonian(self, graph: Graph) -> Iterator[tuple[PauliString, float]]:
        for site, (larmor, parallel, perpendicular) in enumerate(self._nuclei(), start=1):
            yield ((site, "Z"),), larmor / 2
            for letter, coupling in (("Z", parallel), ("X", perpendicular)):
                # |1><1| = (1 - Z)/2 on the qubit.
                yield ((site, letter),), coupling / 4
                yield ((0, "Z"), (site, letter)), -coupling / 4


MODELS = (Hyperfine,)
