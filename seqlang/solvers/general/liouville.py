"""A density matrix as a real vector, on which the Lindblad equation is linear.

Each site of d levels has d^2 Hermitian matrices P_s, with P_0 = 1 and tr(P_s P_t) = d if s = t and
0 if not. For a qubit they are I, X, Y and Z. The vector holds v_s = tr(P_s rho) for each of their
D products, with site 0 as the highest digit of s. The trace is v_0, which nothing changes, and
since v is real, rho stays Hermitian exactly.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.systems.states import Observable, State, factor_matrix

__all__ = ["expectation", "operator_basis", "pauli_vector", "superoperator"]


@functools.cache
def operator_basis(levels: int) -> Complex:
    """The P_s of one site: 1, an X and a Y for each pair of levels, and Gell-Mann's diagonal ones.

    Args:
        levels: d.

    Returns:
        (d^2, d, d).
    """
    unit, found = np.eye(levels), [np.eye(levels, dtype=complex)]
    for lower, upper in itertools.combinations(range(levels), 2):
        step = np.outer(unit[lower], unit[upper])
        found += [step + step.T + 0j, 1j * (step.T - step)]
    found += [np.diag(unit[:k].sum(axis=0) - k * unit[k]) + 0j for k in range(1, levels)]
    return np.array([p * math.sqrt(levels / np.vdot(p, p).real) for p in found])


def superoperator(left: Complex, right: Complex) -> Complex:
    """M_st = tr(P_s left P_t right)/d: what rho -> left rho right does to the v of one site.

    Args:
        left: (d, d).
        right: (d, d).

    Returns:
        (d^2, d^2), in which what is only rounding is zero.
    """
    basis = operator_basis(len(left))
    images = (left @ basis @ right).reshape(len(basis), -1)
    parts = (basis.conj().reshape(len(basis), -1) @ images.T / len(left)).view(float)
    return np.where(np.abs(parts) > 4 * EPS * np.abs(parts).max(), parts, 0.0).view(complex)


@functools.lru_cache(maxsize=1)
def pauli_vector(state: State, dimensions: tuple[int, ...]) -> Real:
    """v_s = tr(P_s rho).

    Args:
        state: rho.
        dimensions: The levels of each site.

    Returns:
        v as one column, (D, 1).
    """
    total, rest = np.ones(1), list(dimensions)
    for factor in state.factors:
        own = [rest.pop(0)]
        while math.prod(own) < len(factor):
            own.append(rest.pop(0))
        pairs = [axis for site in range(len(own)) for axis in (site, len(own) + site)]
        values = (factor @ factor.conj().T).reshape(2 * own).transpose(pairs)
        for d in own:
            values = values.reshape(d * d, -1).T @ operator_basis(d).conj().reshape(d * d, -1).T
        total = np.outer(total, values.real).ravel()
    return total[:, None]


@functools.cache
def _expanded(name: str, levels: int) -> Real:
    """The o_s of one factor of an observable."""
    traces = np.einsum("sij,ji->s", operator_basis(levels), factor_matrix(name, levels))
    return np.asarray(traces.real / levels, dtype=float)


def expectation(observable: Observable, vector: Real, dimensions: Sequence[int]) -> float:
    """tr(O rho) = sum_s o_s v_s, for O = sum_s o_s P_s.

    Args:
        observable: O.
        vector: v as one column, (D, 1).
        dimensions: The levels of each site.

    Returns:
        The expectation value.
    """
    total = 0.0
    for product, value in observable.terms:
        names, part = dict(product), vector
        for site, d in enumerate(dimensions):
            part = _expanded(names.get(site, "I"), d) @ part.reshape(d * d, -1)
        total += value * float(part[0])
    return total
