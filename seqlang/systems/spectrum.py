"""What a noise spectrum is. Plugins subclass `Spectrum`."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from seqlang.errors import PluginError
from seqlang.naming import Named

if TYPE_CHECKING:
    from seqlang.numerics.arrays import Real

__all__ = ["Spectrum"]


class Spectrum(Named):
    """The power spectral density of a classical noise beta(t). Subclass it as a frozen attrs class.

    S is two-sided and even, in angular frequency and in slots:

        S(omega) = integral <beta(t) beta(0)> exp(i omega t) dt,
        <beta^2> = integral S(omega) d omega / (2 pi), over all omega from -inf to inf.

    Most spectra only give `density`.
    """

    __slots__ = ()

    def density(self, omega: Real) -> Real:
        """S at the positive angular frequencies `omega`, which are in radians per slot."""
        raise PluginError(f"the spectrum `{self}` has no density", hint="define `density(omega)`")

    @property
    def breaks(self) -> Sequence[float]:
        """Frequencies at which S has a jump, a kink or a narrow peak, so that none is missed."""
        return ()

    @property
    def lines(self) -> Sequence[tuple[float, float]]:
        """Sharp lines beside the density, each as a frequency >= 0 and its share of <beta^2>."""
        return ()

    @property
    def relative(self) -> bool | None:
        """True if beta is a fraction of the amplitude, False if a rate, None if either."""
        return None

    @property
    def notes(self) -> Sequence[str]:
        """What was assumed, for the report."""
        return ()

    def in_slots(self, tau: Fraction | None) -> Spectrum:
        """The spectrum to use with `tau` seconds in a slot: for one that holds data in hertz."""
        return self
