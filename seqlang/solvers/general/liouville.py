"""The Lindblad equation as a real linear equation for the Pauli expectation values.

With v_s = tr(P_s rho) for each of the D = 4^n Pauli strings, dv/dt = G v. Site 0 is the highest
digit of s, and the digits 0 to 3 stand for I, X, Y and Z. The first row of G is zero, so the trace
v_0 is kept exactly, and since v is real, rho stays Hermitian exactly.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from seqlang.control import su2
from seqlang.numerics.arrays import Complex, Real
from seqlang.systems.pauli import PauliSum
from seqlang.systems.states import FACTORS, Observable, State
from seqlang.systems.system import System

__all__ = ["expectation", "generator", "generator_bound", "pauli_vector", "rotated"]

_DENSE_QUBITS = 3  # past this, a sparse G is quicker
_PAULIS = np.array([FACTORS[letter] for letter in "IXYZ"])
# Each factor A as a sum over the Paulis; and rho -> A rho as a matrix on v.
_EXPANDED = {name: np.einsum("sij,ji->s", _PAULIS, a).real / 2 for name, a in FACTORS.items()}
_LEFT = {name: np.einsum("sij,jk,tki->st", _PAULIS, a, _PAULIS) / 2 for name, a in FACTORS.items()}


def _on_sites(factors: Mapping[int, Any], qubits: int) -> Any:
    """The tensor product of (4, 4) matrices on some sites, and the identity on the others."""
    matrices = [factors.get(site, np.eye(4)) for site in range(qubits)]
    if qubits <= _DENSE_QUBITS:
        return functools.reduce(np.kron, matrices)
    from scipy import sparse

    return functools.reduce(lambda a, b: sparse.kron(a, b, "csr"), map(sparse.csr_array, matrices))


def generator(
    terms: PauliSum, qubits: int, decay: Iterable[tuple[int, tuple[float, float]]] = ()
) -> Any:
    """The G of d rho/dt = -i [H, rho] + sum_k (L_k rho L_k^+ - {L_k^+ L_k, rho}/2).

    Args:
        terms: H, in radians per slot.
        qubits: n, the size of the system.
        decay: Sites, each with 1/T1 and its rate of pure dephasing g, per slot. They give
            L = |0><1| / sqrt(T1) and L = sqrt(2 g) |1><1|.

    Returns:
        G per slot, (D, D): an array up to 3 qubits, and a sparse array beyond.
    """
    total = 0 * _on_sites({}, qubits)
    for string, value in terms.items():
        # Multiplying from the right is the complex conjugate of multiplying from the left.
        total = total + 2 * value * _on_sites({s: _LEFT[x] for s, x in string}, qubits).imag
    for site, (rate, dephasing) in decay:
        bloch = -np.diag([0, rate / 2 + dephasing, rate / 2 + dephasing, rate])
        bloch[3, 0] = rate
        total = total + _on_sites({site: bloch}, qubits)
    return total


def generator_bound(system: System) -> float:
    """2 sum |c_s| + sum (2/T1 + g): a bound on the size of the system's G.

    Args:
        system: H_S = sum c_s P_s, and its decay.

    Returns:
        The bound, per slot.
    """
    rates = (2 * rate + dephasing for rate, dephasing in system.decay.values())
    return 2 * sum(map(abs, system.terms.values())) + sum(rates)


def rotated(rotations: Complex, vectors: Real) -> Real:
    """The v of U rho U^+, where U is one rotation on each site.

    Args:
        rotations: `su2` pairs, (qubits, 2).
        vectors: v, (D, columns).

    Returns:
        (D, columns).
    """
    transfer = np.tile(np.eye(4), (len(rotations), 1, 1))
    transfer[:, 1:, 1:] = su2.rotation_matrix(rotations)
    result = vectors
    for site, matrix in enumerate(transfer):
        result = matrix @ result.reshape(4**site, 4, -1)
    return result.reshape(vectors.shape)


@functools.lru_cache(maxsize=1)
def pauli_vector(state: State) -> Real:
    """v_s = tr(P_s rho).

    Args:
        state: rho.

    Returns:
        v as one column, (D, 1).
    """
    total = np.ones(1)
    for factor in state.factors:
        qubits = len(factor).bit_length() - 1
        pairs = [axis for site in range(qubits) for axis in (site, qubits + site)]
        values = (factor @ factor.conj().T).reshape((2, 2) * qubits).transpose(pairs)
        for _ in range(qubits):
            values = values.reshape(4, -1).T @ _PAULIS.conj().reshape(4, 4).T
        total = np.outer(total, values.real).ravel()
    return total[:, None]


def expectation(observable: Observable, vector: Real) -> float:
    """tr(O rho) = sum_s o_s v_s, for O = sum_s o_s P_s.

    Args:
        observable: O.
        vector: v as one column, (D, 1).

    Returns:
        The expectation value.
    """
    qubits, total = len(vector).bit_length() // 2, 0.0
    for product, value in observable.terms:
        names, part = dict(product), vector
        for site in range(qubits):
            part = _EXPANDED[names.get(site, "I")] @ part.reshape(4, -1)
        total += value * float(part[0])
    return total
