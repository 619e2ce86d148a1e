"""What is known of a chip, in seconds and hertz, whichever file or program it came from."""

from __future__ import annotations

from pathlib import Path

import attrs


@attrs.frozen
class Qubit:
    """One qubit of a chip, as it was reported. None stands for a value that was not.

    Attributes:
        number: What the chip's own documents call it.
        T1: The time of energy relaxation, in seconds.
        T2: The time of decoherence, in seconds. As measured, it may exceed 2 T1.
        frequency: That of the 0-1 transition, in hertz.
        anharmonicity: The 1-2 frequency less the 0-1 frequency, in hertz.
        x_length: The length of its X gate, in seconds.
        sx_length: The length of its 90-degree gate, in seconds.
        position: Its column and row in a drawing of the chip.
    """

    number: int
    T1: float | None = None
    T2: float | None = None
    frequency: float | None = None
    anharmonicity: float | None = None
    x_length: float | None = None
    sx_length: float | None = None
    position: tuple[float, float] | None = None


@attrs.frozen
class Bond:
    """Two coupled qubits.

    Attributes:
        pair: Their numbers, the lower first.
        zz: The coefficient of n_i n_j, in hertz: how far one of them in |1> raises the frequency of
            the other. None if it is unknown.
        from_exchange: Whether `zz` was not reported, but follows from the exchange coupling J.
    """

    pair: tuple[int, int]
    zz: float | None = None
    from_exchange: bool = False


@attrs.frozen(cache_hash=True)
class Calibration:
    """The qubits and bonds of a chip.

    Attributes:
        name: The chip's name.
        qubits: In the order of their numbers. Those of IBM's files and of backends are 0, 1, ...
        bonds: In the order of their pairs.
        dt: The clock period of the control electronics, in seconds.
        pulse_alignment: A gate starts at a multiple of this many `dt`.
        acquire_alignment: A measurement starts at a multiple of this many `dt`.
        granularity: A pulse lasts a multiple of this many `dt`.
        notes: What was assumed or passed over in reading it.
        file: Where it was read from, if anywhere.
    """

    name: str
    qubits: tuple[Qubit, ...] = attrs.field(repr=False)
    bonds: tuple[Bond, ...] = attrs.field(default=(), repr=False)
    dt: float | None = None
    pulse_alignment: int | None = None
    acquire_alignment: int | None = None
    granularity: int | None = None
    notes: tuple[str, ...] = ()
    file: Path | None = attrs.field(default=None, eq=False)

    def __str__(self) -> str:
        """As an argument of `device`: its file in quotes, or else its name in angle brackets."""
        if self.file is None:
            return f"<{self.name}>"
        path = self.file.as_posix()
        return f"'{path}'" if '"' in path else f'"{path}"'


def bond_between(first: Qubit, second: Qubit, zz: float | None, exchange: float | None) -> Bond:
    """The bond with the reported `zz`, or else with the one that the `exchange` coupling J gives.

    J (a_1^+ a_2 + a_1 a_2^+) mixes |11> with |20> and |02>. To second order that shifts it by
    zz = 2 J^2 (a1 + a2) / ((D + a1) (D - a2)), with the anharmonicities a and D = f1 - f2.

    Args:
        first: One of the qubits.
        second: The other.
        zz: The coefficient of n_i n_j in hertz, or None.
        exchange: J in hertz, or None.

    Returns:
        The bond. Its `zz` is None if a value is missing, or if |11> is so near to |20> or |02>
        that the series in J diverges.
    """
    pair = min(first.number, second.number), max(first.number, second.number)
    f1, f2, a1, a2 = first.frequency, second.frequency, first.anharmonicity, second.anharmonicity
    if zz is not None or exchange is None or not (f1 and f2 and a1 and a2):
        return Bond(pair, zz)
    gaps = f1 - f2 + a1, f1 - f2 - a2
    # A two-level shift has a series in (2 coupling / gap)^2, and the coupling is sqrt(2) J.
    if min(gap * gap for gap in gaps) <= 8 * exchange * exchange:
        return Bond(pair)
    return Bond(pair, 2 * exchange * exchange * (a1 + a2) / (gaps[0] * gaps[1]), True)
