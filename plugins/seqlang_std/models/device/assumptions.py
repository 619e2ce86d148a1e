"""The part of a chip that a model takes, with every gap in its calibration filled and stated."""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Sequence

import attrs

from seqlang import ArgumentError
from seqlang_std.models.device.calibration import Bond, Calibration, Qubit

_MOST_NAMED = 6  # a note names this many qubits or bonds, and counts any more


@attrs.define
class Selection:
    """Some qubits of a chip in the order of their sites, and the bonds between them.

    Each method gives one value for every qubit or bond, in seconds and hertz, and adds to `notes`
    what it had to assume. A missing value is the median of the chip, if at least half of the chip
    reports one.
    """

    chip: Calibration
    qubits: list[Qubit]
    bonds: list[Bond]
    notes: list[str]

    @classmethod
    def of(cls, chip: Calibration, numbers: Sequence[int] | None) -> Selection:
        """The qubits with these numbers, or else all."""
        known = {qubit.number: qubit for qubit in chip.qubits}
        chosen: dict[int, Qubit] = {}
        for number in known if numbers is None else numbers:
            if number not in known:
                consecutive = max(known) - min(known) == len(known) - 1
                has = f"{min(known)} to {max(known)}" if consecutive else _listed(known, 40)
                raise ArgumentError(f"{chip.name} has no qubit {number}", f"its qubits are {has}")
            if number in chosen:
                raise ArgumentError(f"`qubits` names qubit {number} twice", "name each once")
            chosen[number] = known[number]
        if not chosen:
            raise ArgumentError("`qubits` is empty", "name some, or leave it out for all")
        bonds = [bond for bond in chip.bonds if all(number in chosen for number in bond.pair)]
        touching = (bond.pair for bond in chip.bonds if not chosen.keys().isdisjoint(bond.pair))
        notes = list(chip.notes)
        if len(chosen) > 1 and not bonds:
            notes.append("the calibration has no bond between these qubits")
        if outside := sorted({number for pair in touching for number in pair} - chosen.keys()):
            notes.append(f"neighbours that are left out stay in |0>: {_named('qubit', outside)}")
        return cls(chip, list(chosen.values()), bonds, notes)

    def couplings(self) -> list[float]:
        """The coefficient of n_i n_j on each bond."""
        names = ["-".join(map(str, bond.pair)) for bond in self.bonds]
        pairs = list(zip(names, self.bonds, strict=True))
        if derived := [name for name, bond in pairs if bond.from_exchange]:
            which = _named("bond", derived, len(names))
            self.notes.append(f"zz follows from J, to second order, for {which}")
        median = _median([bond.zz for bond in self.chip.bonds])
        if missing := [name for name, bond in pairs if bond.zz is None]:
            assumed = (
                "it is taken as 0; `zz=` gives all bonds one value"
                if median is None
                else f"the chip's median, {median / 1e3:.3g} kHz, stands in"
            )
            which = _named("bond", missing, len(names))
            self.notes.append(f"zz is missing for {which}, so {assumed}")
        return [(median or 0.0) if bond.zz is None else bond.zz for bond in self.bonds]

    def anharmonicities(self) -> list[float]:
        """That of each qubit. Without it there are no higher levels, so its lack is an error."""
        values, missing = self._filled("anharmonicity", "MHz", 1e6)
        if missing:
            raise ArgumentError(
                f"{self.chip.name} lacks the anharmonicity of {missing}, which higher levels need",
                hint="give one for all, as in `anharmonicity=-300MHz`, or use `levels=2`",
            )
        return values

    def decay_rates(self) -> list[tuple[float, float]]:
        """1/T1 and the rate of pure dephasing, 1/T2 - 1/(2 T1), of each qubit, per second."""
        rates = []
        for name, without in (("T1", "energy relaxation"), ("T2", "pure dephasing")):
            times, missing = self._filled(name, "us", 1e-6)
            rates.append([time and 1 / time for time in times])
            if missing:
                self.notes.append(f"{name} is missing for {missing}, where {without} is left out")
        triples = list(zip(self.qubits, *rates, strict=True))
        if capped := [qubit.number for qubit, r1, r2 in triples if 0 < r2 < r1 / 2]:
            self.notes.append(f"T2 is capped at 2 T1 for {_named('qubit', capped)}")
        return [(r1, max(0.0, r2 - r1 / 2)) for _, r1, r2 in triples]

    def _filled(self, name: str, unit: str, size: float) -> tuple[list[float], str]:
        """A value of each qubit, zero where no median can stand in; and those qubits, in words."""
        median = _median([getattr(qubit, name) for qubit in self.chip.qubits])
        values = [getattr(qubit, name) for qubit in self.qubits]
        numbers = [qubit.number for qubit in self.qubits if getattr(qubit, name) is None]
        missing = _named("qubit", numbers, len(values)) if numbers else ""
        if missing and median is not None:
            self.notes.append(
                f"{name} is missing for {missing}, so the chip's median, {median / size:.4g} "
                f"{unit}, stands in"
            )
            missing = ""
        return [(median or 0.0) if value is None else value for value in values], missing


def _median(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.median(known) if known and 2 * len(known) >= len(values) else None


def _listed(names: Iterable[object], most: int) -> str:
    texts = list(map(str, names))
    return ", ".join(texts if len(texts) <= most else [*texts[:most], "..."])


def _named(noun: str, names: Sequence[object], out_of: int = 0) -> str:
    """Such as `qubit 3`, `qubits 3, 8`, `40 qubits (3, 8, 9, ...)` or `all 156 qubits`."""
    if len(names) == out_of > 2:
        return f"all {out_of} {noun}s"
    if len(names) > _MOST_NAMED:
        return f"{len(names)} {noun}s ({_listed(names, _MOST_NAMED // 2)})"
    return f"{noun}{'s' if len(names) > 1 else ''} {_listed(names, _MOST_NAMED)}"
