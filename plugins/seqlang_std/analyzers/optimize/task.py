"""What the pulse is for: a gate or a state transfer, on a system, over a range of errors."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from seqlang import ArgumentError, System
from seqlang.control.gates import Gate
from seqlang.numerics.arrays import Complex, Real
from seqlang.solvers.gradients.goal import Goal
from seqlang.systems.states import Observable, State, factor_matrix
from seqlang_std.analyzers.simulate.inputs import initial_state

_ROUNDING = 1e-6  # of a state that is given by its numbers


@attrs.frozen(eq=False)
class Transfer:
    """From `initial` into the states that the columns of `final` span."""

    initial: State
    final: Complex
    projector: Observable

    @staticmethod
    def of(initial: object, final: object, system: System) -> Transfer:
        """Both are written as for `simulate`. A site that ends mixed may end in any state."""
        states, sizes, _ = np.linalg.svd(initial_state(final, system).columns, full_matrices=False)
        if len(sizes) == 2**system.qubits or np.ptp(sizes) > _ROUNDING:
            raise ArgumentError(
                "the final state is mixed, so there is no population to aim for",
                hint="give a pure state; `m` may stand for some sites whose state does not matter",
            )
        projector = _as_observable(states @ states.conj().T, system.dimensions)
        return Transfer(initial_state(initial, system), states, projector)


def _as_observable(matrix: Complex, dimensions: Sequence[int]) -> Observable:
    names = [["qubit", *"XYZ", *map(str, range(2, d))] for d in dimensions]
    terms, rest = [], matrix.copy()
    for product in itertools.product(*names):
        factors: list[Any] = list(map(factor_matrix, product, dimensions))
        factor = functools.reduce(np.kron, factors)
        if value := float(np.vdot(factor, matrix).real / np.vdot(factor, factor).real):
            terms.append((tuple(enumerate(product)), value))
            rest -= value * factor
    if np.abs(rest).max() > _ROUNDING:
        raise ArgumentError(
            "the final state is a superposition with a higher level, which no observable measures",
            hint="give a state of the lowest two levels, or one higher level alone",
        )
    return Observable(tuple(terms))


@attrs.frozen(eq=False)
class Task:
    """Everything that is asked of the pulse, apart from the limits on its field.

    Attributes:
        groups: Those that get a pulse, each its own.
        errors: The amplitude errors f to optimise on.
        detunings: The offsets to optimise on, in radians per slot.
        order: K, or 0 for no conditions.
        infidelity: The worst infidelity that is good enough, if one was given.
    """

    system: System
    groups: tuple[str, ...]
    target: Gate | Transfer
    errors: Real
    detunings: Real
    order: int = 0
    infidelity: float | None = None

    @functools.cached_property
    def goal(self) -> Goal:
        if isinstance(self.target, Gate):
            return Goal.gate(self.target.matrix(), self.system)
        return Goal.transfer(self.target.initial.columns, self.target.final)

    @property
    def has_sign(self) -> bool:
        """Whether the target is made of rotations, of which only the sign is open."""
        is_rotations = isinstance(self.target, Gate) and not self.target.joined
        return is_rotations and not (self.system.levels or self.system.bath)

    @property
    def rate(self) -> float:
        """Roughly the fastest precession that the pulse has to deal with, in radians per slot."""
        return float(np.abs(self.detunings).max()) + 2 * self.system.strength
