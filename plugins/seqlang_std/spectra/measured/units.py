"""The units in which a spectrum file may be written, read from a label or from an option."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

import attrs

from seqlang.files.units import radians_per_second

FREQUENCY_UNITS = "Hz, kHz, MHz, GHz, mHz, rad/s or rad/slot"
DENSITY_UNITS = "Hz^2/Hz, Hz/sqrt(Hz), rad^2/s, rad^2/slot or, for amplitude noise, 1/Hz"

_RATE = r"[mMkKgG]?[hH][zZ]|(?i:rad/(?:[muμn]?s|sec|slot))"
_TERM = rf"\(?({_RATE})\)?"
_POWER = re.compile(rf"(?:1|{_TERM}\^2)/{_TERM}")
_ROOT = re.compile(rf"(?:1|{_TERM})/(?i:sqrt|√|rt){_TERM}")
_DIFFUSION = re.compile(r"rad\^2/([muμn]?s|sec|slot)", re.IGNORECASE)


@attrs.frozen
class Unit:
    """A value v in this unit is `factor` tau^`seconds` v in slots and radians.

    Attributes:
        root: Whether the values are roots of the density, and must be squared first.
        relative: Whether the noise is a pure number, and not a rate.
    """

    text: str = attrs.field(eq=False)
    factor: float = attrs.field(eq=lambda factor: f"{factor:.12e}")
    seconds: int
    root: bool = False
    relative: bool = False

    def size_in(self, other: Unit) -> float | None:
        """How many of `other` this unit is; None if they measure different things."""
        if (self.seconds, self.root, self.relative) != (other.seconds, other.root, other.relative):
            return None
        ratio = self.factor / other.factor
        return math.sqrt(ratio) if self.root else ratio


def frequency_unit(text: str) -> Unit | None:
    """Hertz with its prefixes, or radians per time. None for the ambiguous `MHZ` and `mhz`."""
    if "".join(text.lower().split()) == "rad/slot":
        return Unit(text, 1.0, 0)
    size = radians_per_second(text)
    return Unit(text, size, 1) if size else None


def density_unit(text: str) -> Unit | None:
    """noise^2 / bandwidth or noise / sqrt(bandwidth), read literally.

    The variance is the integral of the density over the frequency in that unit of bandwidth.
    `rad^2/s` is (rad/s)^2 per hertz, and so `rad^2/slot` and `slots` are seqlang's own S.
    """
    plain = "".join(text.replace("µ", "μ").replace("²", "^2").replace("**", "^").split())
    plain = re.sub(r"(?i)rad\^2/s\^2", "(rad/s)^2", plain)
    plain = re.sub(r"(?i)(?<=hz)2(?=/)", "^2", plain)
    if plain.lower() in ("slot", "slots"):
        return Unit(text, 1.0, 0, relative=True)
    if (match := _DIFFUSION.fullmatch(plain)) and (rate := frequency_unit(f"rad/{match[1]}")):
        return attrs.evolve(rate, text=text)
    if not (match := _POWER.fullmatch(plain) or _ROOT.fullmatch(plain)):
        return None
    noise = frequency_unit(match[1]) if match[1] else Unit("1", 1.0, 0)
    band = frequency_unit(match[2])
    if noise is None or band is None:
        return None
    factor, seconds = math.tau * noise.factor**2 / band.factor, 2 * noise.seconds - band.seconds
    return Unit(text, factor, seconds, root=match.re is _ROOT, relative=not match[1])


def unit_in(label: str, parse: Callable[[str], Unit | None]) -> tuple[str, Unit | None]:
    """The name and the unit of a label such as `f (Hz)`, `f [Hz]`, `f/Hz`, `f in Hz` or `f_Hz`."""
    label = label.strip(" ,;:\"'")[-200:]
    for start in (0, *(mark.end() for mark in re.finditer(r"[ _/]|(?=[(\[])", label))):
        rest = label[start:].strip()
        bracketed = rest[:1] + rest[-1:] in ("()", "[]")
        for text in (rest[1:-1].strip(" ,;"), rest) if bracketed else (rest,):
            if (unit := parse(text)) is not None:
                return label[:start], unit
    return label, None
