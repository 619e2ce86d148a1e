"""The model of a calibrated chip."""

from __future__ import annotations

import math
import operator
import os
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

import attrs

from seqlang import ArgumentError, Context, Levels, Model, Rate
from seqlang.systems.lattice import Graph
from seqlang.systems.pauli import PauliString
from seqlang_std.models.device.assumptions import Selection
from seqlang_std.models.device.backend import from_backend
from seqlang_std.models.device.calibration import Calibration
from seqlang_std.models.device.reading import read_calibration
from seqlang_std.models.transmon import zz_terms


def _calibration(source: object) -> Calibration:
    if isinstance(source, str | os.PathLike):
        return read_calibration(source)
    return source if isinstance(source, Calibration) else from_backend(source)


def _seconds(tau: Fraction | float | None) -> Fraction:
    if tau is None:
        raise ArgumentError(
            "`device` is calibrated in seconds and hertz, so it needs the length of a slot",
            hint="add a line such as `tau 20ns`, or pass `--tau 20ns`",
        )
    if isinstance(tau, str) or not 0 < tau < math.inf:
        raise ArgumentError(
            f"`tau` of a `Device` cannot be {tau!r}", "give seconds: `20e-9`, or `schedule.tau`"
        )
    return Fraction(str(tau))


def _numbers(qubits: Iterable[int] | None) -> tuple[int, ...] | None:
    return None if qubits is None else tuple(map(operator.index, qubits))


@attrs.frozen
class _Sites:
    """A chip's values by site and by bond, in slots and radians."""

    graph: Graph
    numbers: tuple[int, ...]
    positions: tuple[tuple[float, float] | None, ...]
    zz: tuple[float, ...]
    levels: tuple[Levels, ...]
    decay: tuple[tuple[float, float], ...]
    notes: tuple[str, ...]


@attrs.frozen
class Device(Model):
    """The model that `device` gives, whose arguments it shares.

    Attributes:
        calibration: Given as a `Calibration`, a path or a Qiskit backend.
        tau: The seconds in a slot. A schedule with another slot length is refused.
    """

    name = "device"
    calibration: Calibration = attrs.field(converter=_calibration, alias="file")
    tau: Fraction = attrs.field(converter=_seconds, repr=False)
    qubits: tuple[int, ...] | None = attrs.field(default=None, converter=_numbers)
    levels: int = 2
    relaxation: bool = True
    zz: Rate | None = None
    anharmonicity: Rate | None = None
    _sites: _Sites = attrs.field(init=False, eq=False, repr=False)

    @_sites.default
    def _in_slots(self) -> _Sites:
        chosen, tau = Selection.of(self.calibration, self.qubits), float(self.tau)
        site = {qubit.number: k for k, qubit in enumerate(chosen.qubits)}
        ends = (sorted(site[number] for number in bond.pair) for bond in chosen.bonds)
        graph = Graph.coloured(len(site), tuple((i, j) for i, j in ends))
        per_hertz = math.tau * tau
        if self.zz is None:
            zz = [per_hertz * value for value in chosen.couplings()]
        else:
            zz = [self.zz] * len(graph.bonds)
        if self.anharmonicity is None and self.levels > 2:
            alphas = [per_hertz * value for value in chosen.anharmonicities()]
        else:
            alphas = [self.anharmonicity or 0.0] * graph.size
        rates = chosen.decay_rates() if self.relaxation else []
        if (groups := max(graph.colours)) > 2:
            chosen.notes.append(
                f"these qubits form {groups} groups, so a sequence that drives only groups 1 and 2 "
                "leaves some unprotected"
            )
        return _Sites(
            graph,
            tuple(site),
            tuple(qubit.position for qubit in chosen.qubits),
            tuple(zz),
            tuple(Levels.anharmonic(alpha, self.levels) for alpha in alphas),
            tuple((tau * decay, tau * dephasing) for decay, dephasing in rates),
            tuple(chosen.notes),
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return self._sites.notes

    @property
    def fixed_tau(self) -> Fraction:
        """The slot length for which alone its rates are right."""
        return self.tau

    @property
    def site_labels(self) -> tuple[int, ...]:
        """The chip's own number for each site."""
        return self._sites.numbers

    @property
    def site_positions(self) -> tuple[tuple[float, float] | None, ...]:
        """The column and row of each site in a drawing of the chip, where they are known."""
        return self._sites.positions

    def layout(self) -> Graph:
        return self._sites.graph

    def hamiltonian(self, graph: Graph) -> Iterator[tuple[PauliString, float]]:
        own = self.layout()
        if graph.colours != own.colours or not set(graph.bonds) <= set(own.bonds):
            raise ArgumentError(
                f"`{self}` has its own qubits, bonds and groups, and another part of the sum has "
                "others",
                hint=f"write `device` first, and give other parts no lattice, and lists of "
                f"{own.size} values",
            )
        return zz_terms(own.bonds, self._sites.zz)

    def higher_levels(self, graph: Graph) -> Iterable[tuple[int, Levels]]:
        return enumerate(self._sites.levels)

    def decay_rates(self, graph: Graph) -> Iterable[tuple[int, float, float]]:
        return ((site, *rates) for site, rates in enumerate(self._sites.decay) if any(rates))


def device(
    file: Path | object,
    qubits: tuple[int, ...] | None = None,
    levels: int = 2,
    relaxation: bool = True,
    zz: Rate | None = None,
    anharmonicity: Rate | None = None,
    *,
    context: Context,
) -> Model:
    """A calibrated chip: transmons with their own zz, T1 and T2. Neighbours differ in group.

    Args:
        file: A table of qubits and bonds, or IBM's props_NAME.json or its folder. From Python,
            also a `Calibration` or a Qiskit backend.
        qubits: Which to take, by the chip's numbers and in the order of the sites. By default, all.
        levels: The levels of each site. With 3 or more, pulses can leak.
        relaxation: Whether T1 and T2 act.
        zz: One coupling for all bonds, in place of the file's.
        anharmonicity: One for all qubits, in place of the file's.
    """
    tau = _seconds(context.tau)
    return Device(file, tau, qubits, levels, relaxation, zz, anharmonicity)
