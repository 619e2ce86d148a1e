"""The array types of the numerics."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["EPS", "Complex", "Real"]

Real: TypeAlias = NDArray[np.float64]
Complex: TypeAlias = NDArray[np.complex128]

EPS = 2.0**-52
"""The relative spacing of floats."""


def real_if_so(values: Complex) -> NDArray[Any]:
    """The values as real numbers, if they all are: products of those are four times quicker."""
    return values if values.imag.any() else np.ascontiguousarray(values.real)
