"""Rough costs of the perturbation series, for choosing a method and for knowing when to stop."""

from __future__ import annotations

import math

from seqlang import limits
from seqlang.control.timeline import Timeline
from seqlang.systems.system import System

__all__ = ["WORK_PER_SECOND", "matrix_cost", "measuring_cost"]

WORK_PER_SECOND = 3e9
"""Multiplications that one core does in a second."""

_STATE_QUBITS = 16
_TYPICAL_NODES = 64  # for one shaped pulse


def _node_count(timeline: Timeline, order: int, *, played: bool) -> int:
    def nodes(step_drives: object, duration: float) -> int:
        return 1 if not duration else _TYPICAL_NODES if step_drives else order

    if played:
        return timeline.fold(lambda step: nodes(step.drives, step.duration), int.__add__)
    return sum(nodes(step.drives, step.duration) for step in timeline.steps)


def matrix_cost(timeline: Timeline, qubits: int, order: int) -> float:
    """Roughly the work of R_1 ... R_K as matrices: K N^2 (nodes + K products) N.

    Args:
        timeline: The pulses.
        qubits: The size of the system; N = 2^qubits.
        order: K.

    Returns:
        Multiplications, of which some 3e9 take a second; infinite if out of reach.
    """
    if qubits > limits.DENSE_QUBITS:
        return math.inf
    # The constants are fitted: overheads worth 64 rows, and windows that cap a row's cost at 256.
    solving = _node_count(timeline, order, played=False) * min(2**qubits + 64, 256)
    joining = len(timeline.products) * (order + 3) / 2 * (2**qubits + 64)
    return float(order * 4**qubits * (solving + joining))


def state_cost(timeline: Timeline, qubits: int, order: int) -> float:
    """As `matrix_cost`, for the terms on random states. Every repeat is played."""
    if qubits > _STATE_QUBITS:
        return math.inf
    solving = _node_count(timeline, order, played=True) * min(2**qubits + 64, 256)
    return float(order * (2 * 2**qubits * solving + 2e5 * timeline.length))


def measuring_cost(timeline: Timeline, system: System, order: int) -> float:
    """Roughly the work of `measure_terms`: the lesser of that with matrices and with random states.

    Args:
        timeline: The pulses.
        system: The system. One with a bath needs matrices.
        order: K, the highest term.

    Returns:
        Multiplications, of which some 3e9 take a second; infinite if out of reach.
    """
    as_matrices = matrix_cost(timeline, system.qubits, order)
    if system.bath:
        return as_matrices
    return min(as_matrices, state_cost(timeline, system.qubits, order))
