"""In place of harmonics, for a pulse with no fixed axis, if no term has two driven sites.

H~ is then a quadratic form in the four real parts of the pulse's rotation. So its values at ten
fixed rotations determine it: H~(t) = sum over a of f_a(t) H_a.
"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seqlang.control.rotations import site_rotations, tensor_product
from seqlang.control.timeline import Step
from seqlang.numerics.arrays import Complex, Real
from seqlang.systems.system import System

_FIRST, _SECOND = np.array(list(itertools.combinations(range(4), 2))).T
_UNITS = np.eye(4)
_FIXED = np.vstack([_UNITS, (_UNITS[_FIRST] + _UNITS[_SECOND]) / np.sqrt(2)]).view(complex)
FUNCTIONS = len(_FIXED)


def shares(rotations: Complex) -> Real:
    """f_a for some `su2` pairs, (points, 2): (FUNCTIONS, points)."""
    parts = np.ascontiguousarray(rotations).view(float).T
    return np.vstack([parts * (2 * parts - parts.sum(axis=0)), 2 * parts[_FIRST] * parts[_SECOND]])


def fixed_rotations(step: Step, system: System) -> Complex:
    """The rotation of each site at which H~ is H_a: (qubits, FUNCTIONS, 2)."""
    by_group = {drive.group: drive.oriented(_FIXED) for drive in step.drives}
    return site_rotations(by_group, system, FUNCTIONS)


class QuadraticProducts:
    """The products of up to `length` of the -i H_a of some `hamiltonians`, (systems, N, N)."""

    def __init__(self, hamiltonians: NDArray[Any], rotations: Complex, length: int) -> None:
        frames, (systems, size, _) = tensor_product(rotations), hamiltonians.shape
        # Transposed, so that one call puts a further factor on the left of all shorter products.
        factors = (-1j * frames.conj().mT @ hamiltonians[:, None] @ frames).mT.copy()
        levels = [factors]
        for _ in range(length - 1):
            levels.append(levels[-1].reshape(systems, 1, -1, size) @ factors)
        self._levels, self._size = [x.reshape(systems, -1, size**2) for x in levels], size

    def sums(self, weights: Real) -> Complex:
        """Sums of the products, with `weights` (products, sums): (systems, sums, N, N)."""
        runs = np.split(weights, np.cumsum([level.shape[1] for level in self._levels])[:-1])
        parts = [run.T @ level.view(float) for run, level in zip(runs, self._levels, strict=True)]
        sums: Complex = sum(parts[1:], parts[0]).view(complex)
        return sums.reshape(*sums.shape[:2], self._size, self._size).mT.copy()

    def plain(self, matrices: Complex) -> Complex:
        """They are in the usual basis already."""
        return matrices
