"""Pauli sums as matrices, and back. Site 0 is the leftmost factor, and so the highest bit."""

from __future__ import annotations

import functools

import numpy as np

from seqlang import limits
from seqlang.errors import LimitError
from seqlang.numerics.arrays import Complex
from seqlang.systems.pauli import PauliString, PauliSum
from seqlang.systems.system import System

__all__ = ["dense_matrix", "pauli_coefficients", "require_dense", "without_bath_part"]

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def require_dense(qubits: int, purpose: str) -> None:
    """Refuse to form matrices for too many qubits."""
    if qubits > limits.DENSE_QUBITS:
        raise LimitError(
            f"{purpose} needs whole matrices, and {qubits} qubits are past the limit of "
            f"{limits.DENSE_QUBITS}",
            hint="use a smaller model",
        )


def dense_matrix(terms: PauliSum, qubits: int) -> Complex:
    """The matrix of a Pauli sum.

    >>> dense_matrix({((0, "Y"),): 1.0}, 1).imag.tolist()
    [[0.0, -1.0], [1.0, 0.0]]
    """
    require_dense(qubits, "this")
    flips, signs, factors = [], [], []
    for string, coefficient in terms.items():
        flip = sign = 0
        for site, letter in string:
            flip |= (letter != "Z") << (qubits - 1 - site)
            sign |= (letter != "X") << (qubits - 1 - site)
        flips.append(flip)
        signs.append(sign)
        factors.append(coefficient * (1, -1j, -1, 1j)[(flip & sign).bit_count() % 4])
    rows = np.arange(2**qubits)[:, None]
    parity = np.bitwise_count(rows & np.array(signs, dtype=int)) & 1
    matrix = np.zeros((len(rows), len(rows)), dtype=complex)
    np.add.at(matrix, (rows, rows ^ np.array(flips, dtype=int)), (1.0 - 2 * parity) * factors)
    return matrix


def pauli_coefficients(matrix: Complex, floor: float = 0.0) -> dict[PauliString, float]:
    """The terms of a Hermitian matrix that are larger than `floor`, largest first.

    >>> pauli_coefficients(dense_matrix({((0, "X"), (1, "Y")): 0.5}, 2))
    {((0, 'X'), (1, 'Y')): 0.5}
    """
    qubits = len(matrix).bit_length() - 1
    pairs = [axis for site in range(qubits) for axis in (site, qubits + site)]
    tensor = matrix.reshape((2, 2) * qubits).transpose(pairs).reshape(-1)
    projector = _PAULIS.conj().reshape(4, 4).T / 2
    values = functools.reduce(lambda t, _: t.reshape(4, -1).T @ projector, range(qubits), tensor)
    sizes = values.real.reshape(-1)
    kept = np.flatnonzero(np.abs(sizes) > floor)
    terms = {}
    for index in kept[np.argsort(-np.abs(sizes[kept]), kind="stable")].tolist():
        letters = ["IXYZ"[(index >> 2 * (qubits - 1 - site)) & 3] for site in range(qubits)]
        terms[tuple((s, x) for s, x in enumerate(letters) if x != "I")] = float(sizes[index])
    return terms


def without_bath_part(matrix: Complex, system: System) -> Complex:
    """The matrix less its part that acts on the bath alone; with no bath, less its mean trace."""
    if len(system.groups["all"]) == system.qubits:
        traceless: Complex = matrix - np.eye(len(matrix)) * (matrix.trace() / len(matrix))
        return traceless
    order = [*sorted(system.groups["all"]), *system.bath]
    axes = [*order, *(system.qubits + site for site in order)]
    bath = 2 ** len(system.bath)
    driven = len(matrix) // bath
    tensor = matrix.reshape((2, 2) * system.qubits).transpose(axes)
    blocks = tensor.reshape(driven, bath, driven, bath).copy()
    diagonal = np.einsum("iaib->iab", blocks)
    diagonal -= diagonal.mean(axis=0)
    return blocks.reshape(tensor.shape).transpose(np.argsort(axes)).reshape(matrix.shape)
