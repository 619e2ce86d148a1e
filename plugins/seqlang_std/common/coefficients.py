"""The coefficients of a Hamiltonian's Pauli strings, as `order` and `hamiltonian` show them."""

from __future__ import annotations

from fractions import Fraction

from seqlang.units import rate_text

IN_HERTZ = "H/h, in which an offset of 1 kHz is 500 Hz on Z, and Jz=1kHz is 250 Hz on ZZ"
"""What the coefficients are, since each is a half or a quarter of what a model is given."""


def coefficient_heading(tau: Fraction | None) -> str:
    """The heading of a column of `coefficient_text`."""
    return "coefficient" if tau else "rad/slot"


def coefficient_text(radians_per_slot: float, tau: Fraction | None, digits: int) -> str:
    """A coefficient with its sign, and with `tau` in hertz, to this many significant digits."""
    if not tau:
        return f"{radians_per_slot:+.{digits - 1}e}"
    return ("+" if radians_per_slot > 0 else "") + rate_text(radians_per_slot, tau, digits)
