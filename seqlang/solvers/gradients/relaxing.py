"""The infidelity of a system that relaxes, and its gradient from one pass in each direction."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from seqlang.numerics.arrays import Real
from seqlang.solvers.general.liouville import operator_basis
from seqlang.solvers.gradients.ensemble import Ensemble
from seqlang.solvers.gradients.goal import Goal

__all__ = ["with_relaxation"]


def with_relaxation(ensemble: Ensemble, goal: Goal, fields: Real, step: float) -> tuple[Real, Real]:
    """1 - F = tr(C^T M) for the channel M = exp(A_N) ... exp(A_1), and its gradient.

    Let B_k be the derivative of 1 - F by the matrix exp(A_k). That by A_k itself is the upper right
    block of exp([[A_k^T, B_k], [0, A_k^T]]), which serves for every control at once.

    Args:
        ensemble: The members, with the Lindblad equation as their generator.
        goal: What each is to do.
        fields: u in radians per slot, for each control and segment: (controls, N).
        step: The length of a segment, in slots.

    Returns:
        The 1 - F of each member, and the derivative of their sum by u, (controls, N).
    """
    from scipy.linalg import expm

    bases: list[Any] = [operator_basis(levels) for levels in ensemble.dimensions]
    basis = functools.reduce(np.kron, bases)
    exponents = ensemble.exponents(fields, step).real.swapaxes(-1, -2)
    steps, size = expm(exponents), len(basis)  # these, and `before`, are transposed
    before = [np.eye(size)]
    for each in steps:
        before.append(before[-1] @ each)
    weights = goal.channel_weights(basis)
    infidelities = np.einsum("st,mts->m", weights, before.pop())
    blocks = np.kron(np.eye(2), exponents)
    for k in reversed(range(len(steps))):
        blocks[k, :, :size, size:] = weights @ before[k]
        weights = steps[k] @ weights
    by_exponent = np.einsum("m,kmst->kst", ensemble.gains, expm(blocks)[..., :size, size:])
    return infidelities, step * np.tensordot(ensemble.drives, by_exponent, ((1, 2), (1, 2)))
