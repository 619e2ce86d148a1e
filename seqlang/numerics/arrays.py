"""The array types of the numerics."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["EPS", "Complex", "Real"]

Real: TypeAlias = NDArray[np.float64]
Complex: TypeAlias = NDArray[np.complex128]

EPS = 2.0**-52
"""The relative spacing of floats."""
