"""Spectra with a formula. Each is two-sided, as `Spectrum` defines it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs

from seqlang import ArgumentError, Rate, Spectrum, Time

if TYPE_CHECKING:
    from seqlang.numerics.arrays import Real

# Within these, squares and the products with a filter function stay in the range of a float.
_SMALLEST, _LARGEST = 1e-40, 1e40


def _check(
    spectrum: Spectrum, *, positive: Sequence[str] = (), or_zero: Sequence[str] = ()
) -> None:
    for name in (*positive, *or_zero):
        value = getattr(spectrum, name)
        if value is None or _SMALLEST <= value <= _LARGEST or (value == 0 and name in or_zero):
            continue
        # The value itself is in slots by now, and would not be recognised.
        what = (
            "negative" if value < 0 else "so large" if value > 1 else "so small" if value else "0"
        )
        raise ArgumentError(
            f"`{name}` of the spectrum `{spectrum.name}` cannot be {what}",
            hint=f"give {'0 or ' if name in or_zero else ''}a positive value, "
            f"from {_SMALLEST:g} to {_LARGEST:g} in slots and radians",
        )


def _one_of(spectrum: Spectrum, names: Sequence[str], example: str) -> None:
    if sum(getattr(spectrum, name) is not None for name in names) != 1:
        raise ArgumentError(
            f"the spectrum `{spectrum.name}` takes its size from exactly one of "
            + ", ".join(f"`{name}`" for name in names),
            hint=f"write it like `{example}`",
        )


@attrs.frozen
class White(Spectrum):
    """The same density at every frequency, or up to a cutoff.

    Args:
        level: The two-sided S, as a plain number: rad^2 per slot, or slots for amplitude noise.
        T2: The time in which this noise dephases an idle qubit to 1/e: S = 2/T2.
        rms: The root mean square of the noise, which needs `high`.
        high: The frequency above which there is no noise.
    """

    name = "white"
    level: float | None = None
    T2: Time | None = attrs.field(default=None, kw_only=True)
    rms: Rate | None = attrs.field(default=None, kw_only=True)
    high: Rate | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        _one_of(self, ("level", "T2", "rms"), "white(level=1e-4)")
        _check(self, positive=("T2", "high"), or_zero=("level", "rms"))
        if self.rms is not None and self.high is None:
            raise ArgumentError(
                "white noise has a finite `rms` only below a cutoff",
                hint="add `high=`, or give `level` or `T2`",
            )

    def density(self, omega: Real) -> Real:
        high = self.high or math.inf
        level = 2 / self.T2 if self.T2 else self.level or math.pi * (self.rms or 0.0) ** 2 / high
        density: Real = float(level) * (omega <= high).astype(float)
        return density

    @property
    def breaks(self) -> Sequence[float]:
        return (self.high,) if self.high else ()

    @property
    def relative(self) -> bool | None:
        return False if self.T2 else None


@attrs.frozen
class Pink(Spectrum):
    """1/f noise, or another power of the frequency, between two cutoffs.

    Args:
        rms: The root mean square of all the noise between the cutoffs.
        amplitude: A, where the one-sided density in cycles is A^2/f: the rms per factor e.
        low: The frequency below which there is no noise. 0 works if the sequence filters it out.
        high: The frequency above which there is no noise.
        exponent: S falls as 1/omega^exponent.
        at: The frequency at which `amplitude` holds, if the exponent is not 1.
    """

    name = "pink"
    rms: Rate | None = None
    amplitude: Rate | None = attrs.field(default=None, kw_only=True)
    low: Rate = attrs.field(kw_only=True)
    high: Rate | None = attrs.field(default=None, kw_only=True)
    exponent: float = attrs.field(default=1.0, kw_only=True)
    at: Rate | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        example = "pink(rms=0.01, low=1e-6, high=10)"
        _one_of(self, ("rms", "amplitude"), example)
        _check(self, positive=("high", "at"), or_zero=("rms", "amplitude", "low"))
        if not -3 <= self.exponent <= 4:
            raise ArgumentError(f"`exponent` cannot be {self.exponent:g}", "give one from -3 to 4")
        if self.high is not None and self.high <= self.low:
            raise ArgumentError("`high` must lie above `low`", hint=f"write it like `{example}`")
        if self.rms is None and self.exponent != 1 and self.at is None:
            raise ArgumentError(
                "with this exponent, `amplitude` depends on the frequency at which it is taken",
                hint="add `at=`, such as `at=1Hz`",
            )
        if self.rms is not None and math.isinf(self._area):
            raise ArgumentError(
                "this spectrum has a finite `rms` only between cutoffs",
                hint=f"write it like `{example}`, or give `amplitude` in place of `rms`",
            )

    @property
    def _area(self) -> float:
        """The integral of omega^-exponent between the cutoffs."""
        power, high = 1 - self.exponent, self.high or math.inf
        span = math.log(high / self.low) if self.low else math.inf
        end = high if power > 0 else self.low
        if power == 0 or not 0 < end < math.inf:
            return span
        return float(end**power * -math.expm1(-abs(power) * span) / abs(power))

    def density(self, omega: Real) -> Real:
        if self.rms is not None:
            scale = self.rms**2 / self._area
        else:
            scale = (self.amplitude or 0.0) ** 2 * (self.at or 1.0) ** (self.exponent - 1)
        kept = omega.clip(self.low, self.high)
        density: Real = math.pi * scale * kept**-self.exponent * (kept == omega)
        return density

    @property
    def breaks(self) -> Sequence[float]:
        return tuple(cutoff for cutoff in (self.low, self.high) if cutoff)


@attrs.frozen
class _Peak(Spectrum):
    """A peak at each of +centre and -centre.

    Args:
        rms: The root mean square of the noise.
        time: The correlation time.
        centre: The frequency of the peak.
    """

    rms: Rate
    time: Time
    centre: Rate = 0.0

    def __attrs_post_init__(self) -> None:
        _check(self, positive=("time",), or_zero=("rms", "centre"))
        if self.centre * self.time > 1e12:
            raise ArgumentError(
                "this peak is narrower than 1e-12 of its frequency",
                hint="for a sharp line, write `tone(rms=..., frequency=...)`",
            )

    def _line(self, x: Real) -> Real:
        """The Fourier transform of the correlation, in units of its time."""
        raise NotImplementedError

    def density(self, omega: Real) -> Real:
        time = float(self.time)
        both = self._line((omega - self.centre) * time) + self._line((omega + self.centre) * time)
        return self.rms**2 * time * both / 2

    @property
    def breaks(self) -> Sequence[float]:
        """Steps that double outwards from the peak; 42 of them span the 1e12 that is allowed."""
        width = 1 / float(self.time)
        steps = [width * 2**k for k in range(42) if width * 2**k < self.centre / 2]
        sides = [self.centre + sign * step for step in steps for sign in (-1, 1)]
        return (self.centre, self.centre + width, *sides)


@attrs.frozen
class Lorentzian(_Peak):
    """Noise with the correlation rms^2 exp(-|t|/time) cos(centre t)."""

    name = "lorentzian"

    def _line(self, x: Real) -> Real:
        return 2 / (1 + x**2)


@attrs.frozen
class Smooth(_Peak):
    """Noise with the Gaussian correlation rms^2 exp(-t^2 / 2 time^2) cos(centre t)."""

    name = "smooth"

    def _line(self, x: Real) -> Real:
        import numpy as np

        return math.sqrt(math.tau) * np.exp(-(x**2) / 2)


@attrs.frozen
class Tone(Spectrum):
    """One frequency with a random phase, such as mains hum.

    Args:
        rms: The root mean square: the peak value over the root of 2.
        frequency: The frequency.
    """

    name = "tone"
    rms: Rate
    frequency: Rate

    def __attrs_post_init__(self) -> None:
        _check(self, or_zero=("rms", "frequency"))

    def density(self, omega: Real) -> Real:
        return 0.0 * omega

    @property
    def lines(self) -> Sequence[tuple[float, float]]:
        return ((self.frequency, self.rms**2),)


@attrs.frozen
class Static(Tone):
    """Quasi-static noise: constant in one run, and different in the next.

    Args:
        rms: The root mean square over the runs.
    """

    name = "static"
    frequency: Rate = attrs.field(default=0.0, init=False)


SPECTRA = (White, Pink, Lorentzian, Smooth, Tone, Static)
