"""What a pulse is for: excitation, inversion or refocusing."""

from __future__ import annotations

import math
from typing import Literal, TypeAlias

from seqlang import Shape

Mode: TypeAlias = Literal["excitation", "inversion", "refocusing"]
"""What a pulse is for, and so what its band is measured on: M_xy or -M_z from +z, -M_y from +y."""
_INVERTS_FROM = math.radians(135) + 1e-9


def usual_mode(angle: float) -> Mode:
    """Inversion within 45 degrees of 180, and excitation at other angles."""
    return "inversion" if abs(math.remainder(angle, math.tau)) > _INVERTS_FROM else "excitation"


def stated_mode(shape: Shape, angle: float) -> Mode | None:
    """What a shape says that it is made for, which holds only at its own angle."""
    own = math.isclose(angle, shape.natural_angle or math.pi)
    return getattr(shape, "natural_mode", None) if own else None
