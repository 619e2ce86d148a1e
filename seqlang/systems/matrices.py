"""Pauli sums as matrices, and back. Site 0 is the leftmost factor, and so the highest bit."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

from seqlang import limits
from seqlang.errors import LimitError
from seqlang.numerics.arrays import Complex
from seqlang.systems.pauli import PauliString, PauliSum
from seqlang.systems.system import System

__all__ = ["dense_matrix", "pauli_coefficients", "require_dense", "without_bath_part"]

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_KEPT_ENTRIES = 2**12


def require_dense(qubits: int, purpose: str) -> None:
    """Raise `LimitError` if there are too many qubits for matrices of N = 2^qubits rows.

    Args:
        qubits: The size of the system.
        purpose: What needs the matrices, in words for the message.
    """
    if qubits > limits.DENSE_QUBITS:
        raise LimitError(
            f"{purpose} needs whole matrices, and {qubits} qubits are past the limit of "
            f"{limits.DENSE_QUBITS}",
            hint="use a smaller model",
        )


def dense_matrix(terms: PauliSum, qubits: int) -> Complex:
    """The matrix of H = sum_s c_s P_s.

    Args:
        terms: c_s by Pauli string, in any unit.
        qubits: The size of the system; N = 2^qubits.

    Returns:
        H, (N, N), in the unit of `terms`.

    >>> dense_matrix({((0, "Y"),): 1.0}, 1).imag.tolist()
    [[0.0, -1.0], [1.0, 0.0]]
    """
    require_dense(qubits, "this")
    # The entries of a small matrix are kept, since scans and clusters ask for them again and again.
    small = len(terms) << qubits <= _KEPT_ENTRIES
    places, units = (_kept_entries if small else _entries)(tuple(terms), qubits)
    matrix = np.zeros(4**qubits, dtype=complex)
    np.add.at(matrix, places, (units * list(terms.values())).ravel())
    return matrix.reshape(2**qubits, -1)


def bit_masks(string: PauliString, qubits: int) -> tuple[int, int]:
    """The bits that P flips, and the bits that give it a sign.

    In row r, P has (-i)^(number of Y) (-1)^(bits in r & signs), at column r ^ flips.
    """
    flips = signs = 0
    for site, letter in string:
        flips |= (letter != "Z") << (qubits - 1 - site)
        signs |= (letter != "X") << (qubits - 1 - site)
    return flips, signs


def _entries(strings: tuple[PauliString, ...], qubits: int) -> tuple[NDArray[np.intp], Complex]:
    """For each row and string, the place of its entry in the flattened matrix, and that entry."""
    flips, signs = np.array([bit_masks(each, qubits) for each in strings], int).reshape(-1, 2).T
    rows = np.arange(2**qubits)[:, None]
    quarter_turns = 2 * np.bitwise_count(rows & signs) + np.bitwise_count(flips & signs)
    return (rows << qubits | rows ^ flips).ravel(), np.array([1, -1j, -1, 1j])[quarter_turns % 4]


_kept_entries = functools.lru_cache(maxsize=128)(_entries)


def pauli_coefficients(matrix: Complex, floor: float = 0.0) -> dict[PauliString, float]:
    """c_s = Re tr(P_s H) / N, so that a Hermitian H is sum_s c_s P_s.

    Args:
        matrix: H, (N, N), in any unit.
        floor: Coefficients up to this size are left out.

    Returns:
        c_s by Pauli string, largest first. The empty string is the identity.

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
    """M - 1 x tr_d(M) / N_d: a matrix less its part that leaves the driven qubits alone.

    tr_d is the trace over the N_d states of the driven qubits. With no bath, M is made traceless.

    Args:
        matrix: M on all sites, (N, N).
        system: Says which sites are driven.

    Returns:
        (N, N), in the unit of `matrix`.
    """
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
