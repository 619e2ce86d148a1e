"""A measured spectrum, from a table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import attrs

from seqlang import ArgumentError, Spectrum
from seqlang_std.spectra.measured import units
from seqlang_std.spectra.measured.psd_file import PsdFile, read_psd_file
from seqlang_std.spectra.measured.units import Unit

if TYPE_CHECKING:
    from seqlang.numerics.arrays import Real

_RANGE = 1e40  # within this, products with a filter function stay in the range of a float


@attrs.frozen
class Measured(Spectrum):
    """Rows `frequency,density` from a file, joined by power laws, and zero outside them.

    Args:
        path: The table, with a header such as `frequency (Hz),one-sided PSD (Hz^2/Hz)`.
        frequency_unit: Such as "Hz" or "rad/slot", if the header does not say.
        density_unit: Such as "Hz^2/Hz" or "rad^2/slot", if the header does not say.
        sides: Whether the density is one- or two-sided, if the header does not say.
    """

    name = "measured"
    path: Path = attrs.field(converter=Path)
    frequency_unit: str | None = attrs.field(default=None, kw_only=True)
    density_unit: str | None = attrs.field(default=None, kw_only=True)
    sides: Literal["one", "two"] | None = attrs.field(default=None, kw_only=True)

    _file: PsdFile = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.sides not in (None, "one", "two"):
            raise ArgumentError(f"`sides` cannot be {self.sides}", hint="choose from one, two")
        frequency = _option(self.frequency_unit, units.frequency_unit, units.FREQUENCY_UNITS)
        density = _option(self.density_unit, units.density_unit, units.DENSITY_UNITS)
        object.__setattr__(self, "_file", read_psd_file(self.path, frequency, density, self.sides))

    @property
    def relative(self) -> bool:
        return self._file.density_unit.relative

    def density(self, omega: Real) -> Real:
        return self.in_slots(None).density(omega)

    def in_slots(self, tau: Fraction | None) -> Spectrum:
        import numpy as np

        psd, factors = self._file, []
        for unit in (psd.frequency_unit, psd.density_unit):
            if unit.seconds and tau is None:
                raise ArgumentError(
                    f"{self.path} is in `{unit.text}`, which has no meaning until the length of a "
                    "slot is set",
                    hint="add a line such as `tau 20ns`, or pass `--tau 20ns`",
                )
            factors.append(unit.factor * float(tau or 1) ** unit.seconds)
        with np.errstate(over="ignore"):
            omega = factors[0] * np.array(psd.frequencies)
            values = factors[1] * np.array(psd.values) ** (2 if psd.density_unit.root else 1)
        if omega[omega > 0].min(initial=1) < 1 / _RANGE or max(omega[-1], values.max()) > _RANGE:
            raise ArgumentError(
                f"in slots, the numbers of {self.path} go beyond {1 / _RANGE:g} to {_RANGE:g}",
                hint="check their exponents, their units and `tau`",
            )
        note = (
            f"{self.path.name} is read as {psd.sides}-sided, in {psd.density_unit.text}, and as "
            f"zero outside {psd.frequencies[0]:.4g} to {psd.frequencies[-1]:.4g} "
            f"{psd.frequency_unit.text}"
        )
        return _Interpolated(str(self), omega, values / (2 if psd.sides == "one" else 1), note)


def _option(text: str | None, parse: Callable[[str], Unit | None], known: str) -> Unit | None:
    unit = None if text is None else parse(text)
    if text is not None and unit is None:
        raise ArgumentError(f"`{text[:60]}` is not a unit that fits here", hint=f"use {known}")
    return unit


@attrs.frozen(eq=False)
class _Interpolated(Spectrum):
    """Two-sided `values` at `omega`, joined by power laws; by straight lines next to a zero."""

    text: str
    omega: Real
    values: Real
    note: str

    def __str__(self) -> str:
        return self.text

    def density(self, omega: Real) -> Real:
        import numpy as np

        inside = omega.clip(self.omega[0], self.omega[-1])
        row = (np.searchsorted(self.omega, inside, side="right") - 1).clip(max=len(self.omega) - 2)
        low, high = self.omega[row], self.omega[row + 1]
        a, b = self.values[row], self.values[row + 1]
        with np.errstate(all="ignore"):
            straight = (a * (high - inside) + b * (inside - low)) / (high - low)
            along = np.log1p((inside - low) / low) / np.log1p((high - low) / low)
            power = a * np.exp(along * (np.log(b) - np.log(a)))
        joined = np.where((low > 0) & (a > 0) & (b > 0), power, straight)
        return np.where(inside != omega, 0.0, joined)

    @property
    def breaks(self) -> Sequence[float]:
        return tuple(self.omega.tolist())

    @property
    def notes(self) -> Sequence[str]:
        return (self.note,)


SPECTRA = (Measured,)
