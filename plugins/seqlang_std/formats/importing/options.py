"""What the user says about a file in `file(...)`."""

from __future__ import annotations

from fractions import Fraction
from typing import Literal

import attrs

from seqlang import ArgumentError

LARGEST = 1e100  # a product of three such numbers is still a float


@attrs.frozen
class FileOptions:
    """The options of the shape `file(...)`, which describes them, in the order of its label."""

    peak: float | None = None
    duration: Fraction | None = None
    angle: float | None = None
    scale: Literal["area", "linear"] | None = None
    conjugate: bool | None = None
    columns: str | None = None
    group: str | None = None
    format: str | None = None

    def __attrs_post_init__(self) -> None:
        for name in ("peak", "duration", "angle"):
            value = getattr(self, name)
            if value is not None and not 1 / LARGEST < value < LARGEST:
                raise ArgumentError(
                    f"`{name}` of `file` cannot be {float(value):g}", hint="give a positive value"
                )
        if self.peak and self.scale == "area":
            raise ArgumentError("`peak` and `scale=area` both set the amplitude", "give only one")
