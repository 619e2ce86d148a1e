"""A measured spectrum, from a table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

import attrs

from seqlang import ArgumentError, Spectrum
from seqlang_std.spectra.measured import units
from seqlang_std.spectra.measured.psd_file import Sheet, read_sheet

if TYPE_CHECKING:
    from seqlang.numerics.arrays import Real

T = TypeVar("T")

_FREQUENCIES = "Hz, kHz, MHz, GHz, mHz, rad/s or rad/slot"
_DENSITIES = "Hz^2/Hz, Hz/sqrt(Hz), rad^2/s, rad^2/slot or, for amplitude noise, 1/Hz"
_RANGE = 1e40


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

    _sheet: Sheet = attrs.field(init=False, repr=False)
    _across: units.Unit = attrs.field(init=False, repr=False)
    _down: units.Unit = attrs.field(init=False, repr=False)
    _sides: str = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.sides not in (None, "one", "two"):
            raise ArgumentError(f"`sides` cannot be {self.sides}", hint="choose from one, two")
        across = _option(self.frequency_unit, units.frequency_unit, _FREQUENCIES)
        down = _option(self.density_unit, units.density_unit, _DENSITIES)
        sheet = read_sheet(self.path)
        object.__setattr__(self, "_sheet", sheet)
        for field, stated, given, what, hint in (
            (
                "_across",
                sheet.frequency_unit,
                across,
                "the unit of the frequency",
                f'label it `frequency (Hz)`, or add `frequency_unit="Hz"`; use {_FREQUENCIES}',
            ),
            (
                "_down",
                sheet.density_unit,
                down,
                "the unit of the density",
                f'label it `PSD (Hz^2/Hz)`, or add `density_unit="Hz^2/Hz"`; use {_DENSITIES}',
            ),
            (
                "_sides",
                sheet.sides,
                self.sides,
                "whether the density is one- or two-sided",
                "write `one-sided` or `two-sided` in the header, or add `sides=one` or `sides=two`",
            ),
        ):
            if stated is None and given is None:
                raise sheet.header.error(f"the file does not say beyond doubt {what}", hint)
            if None not in (stated, given) and stated != given:
                raise sheet.header.error(
                    f"the header and the option disagree on {what}",
                    "leave out the option, or correct the header",
                )
            object.__setattr__(self, field, stated or given)

    @property
    def relative(self) -> bool:
        return self._down.relative

    def density(self, omega: Real) -> Real:
        return self.in_slots(None).density(omega)

    def in_slots(self, tau: Fraction | None) -> Spectrum:
        import numpy as np

        for unit in (self._across, self._down):
            if unit.seconds and tau is None:
                raise ArgumentError(
                    f"{self.path} is in `{unit.text}`, which has no meaning until the length of a "
                    "slot is set",
                    hint="add a line such as `tau 20ns`, or pass `--tau 20ns`",
                )
        across, down = (x.factor * float(tau or 1) ** x.seconds for x in (self._across, self._down))
        with np.errstate(over="ignore"):
            omega = across * np.array(self._sheet.frequencies)
            values = down * np.array(self._sheet.values) ** (1 + self._down.root)
        if omega[omega > 0].min(initial=1) < 1 / _RANGE or max(omega[-1], values.max()) > _RANGE:
            raise ArgumentError(
                f"in slots, the numbers of {self.path} go beyond {1 / _RANGE:g} to {_RANGE:g}",
                hint="check their exponents, their units and `tau`",
            )
        note = (
            f"{self.path.name} is read as {self._sides}-sided, in {self._down.text}, and as zero "
            f"outside {self._sheet.frequencies[0]:.4g} to {self._sheet.frequencies[-1]:.4g} "
            f"{self._across.text}"
        )
        return _Joined(str(self), omega, values / (2 if self._sides == "one" else 1), note)


def _option(text: str | None, parse: Callable[[str], T | None], known: str) -> T | None:
    unit = None if text is None else parse(text)
    if text is not None and unit is None:
        raise ArgumentError(f"`{text[:60]}` is not a unit that fits here", hint=f"use {known}")
    return unit


@attrs.frozen(eq=False)
class _Joined(Spectrum):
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
        low, high, a, b = (
            self.omega[row],
            self.omega[row + 1],
            self.values[row],
            self.values[row + 1],
        )
        with np.errstate(all="ignore"):
            straight = (a * (high - inside) + b * (inside - low)) / (high - low)
            along = np.log1p((inside - low) / low) / np.log1p((high - low) / low)
            power = a * np.exp(along * (np.log(b) - np.log(a)))
        return np.where(
            inside != omega, 0.0, np.where((low > 0) & (a > 0) & (b > 0), power, straight)
        )

    @property
    def breaks(self) -> Sequence[float]:
        return tuple(self.omega.tolist())

    @property
    def notes(self) -> Sequence[str]:
        return (self.note,)


SPECTRA = (Measured,)
