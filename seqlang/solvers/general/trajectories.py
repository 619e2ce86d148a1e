"""Many copies of one system side by side, each of which a noise turns in its own way.

What all copies share is a matrix for each part of a step. Between the parts, each qubit of each
copy is turned by the angle that its noise has gathered.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from seqlang.control import su2
from seqlang.control.mesh import require_phase
from seqlang.control.rotations import step_rotations, tensor_product
from seqlang.control.timeline import Step, Timeline
from seqlang.numerics.arrays import EPS, Real
from seqlang.solvers.general import liouville
from seqlang.solvers.general.dynamics import Dynamics, generator_bound
from seqlang.systems.matrices import dense_matrix
from seqlang.systems.states import Observable, State
from seqlang.systems.system import System

__all__ = ["Copies"]

_MIXED_QUBITS = 3  # up to this size, every copy holds the whole of a mixed state
_SLICES = 8  # in each half of a substep, in which a pulse and the system take turns
_ROUNDING = 8 * EPS  # for each radian that the system turns


class Copies:
    """The states of many copies, as the columns of one array: Pauli vectors, or state vectors.

    Args:
        system: H_S in radians per slot, the decay, and the sites of each group.
        gain: 1 + f, the factor on the amplitude of every pulse.
        state: rho(0).

    Attributes:
        rows: The length of one column.
    """

    def __init__(self, system: System, gain: float, state: State) -> None:
        self.system, self._gain, self._state = system, gain, state
        largest = _MIXED_QUBITS if state.rank > 1 else 1
        self._pauli = bool(system.decay) or system.qubits <= largest
        self.rows: int = (4 if self._pauli else 2) ** system.qubits
        self._idle = functools.lru_cache(maxsize=16)(self._idle_matrix)

    def rounding(self, timeline: Timeline) -> float:
        """The error that rounding leaves in a state; a `LimitError` if no digit is left."""
        rate = generator_bound(self.system)
        require_phase(timeline, rate)
        return _ROUNDING * (timeline.length + rate * timeline.duration)

    def start(self, count: int, random: np.random.Generator) -> Any:
        """(rows, count) initial states. A large mixture is sampled: its parts get random phases."""
        if self._pauli:
            return np.tile(liouville.pauli_vector(self._state, self.system.dimensions), count)
        phases = np.exp(1j * random.uniform(0, math.tau, (self._state.rank, count)))
        return self._state.columns @ phases

    def matrices(self, step: Step, substeps: int) -> Sequence[Any]:
        """The noiseless evolution of a step, cut at the middle of each of its equal substeps.

        A pulse is exact by itself. It takes turns with H_S and the decay in slices of 1/16 of a
        substep, exp(G dt/2) R exp(G dt/2), whose error falls with the square of the substep.

        Args:
            step: A delay, or the pulses that play.
            substeps: How many; 0 leaves the step whole.

        Returns:
            `substeps` + 1 matrices (rows, rows), in playing order.
        """
        if not substeps:
            return self._rotations(step, 1) if step.drives else [self._idle(step.duration)]
        if not step.drives:
            half = self._idle(step.duration / substeps / 2)
            return [half, *itertools.repeat(half @ half, substeps - 1), half]
        if self.system.terms or self.system.decay:
            count = 2 * substeps * _SLICES
            idle = self._idle(step.duration / count / 2)
            halves = idle @ self._rotations(step, count) @ idle
            while len(halves) > 2 * substeps:
                halves = halves[1::2] @ halves[::2]
        else:
            halves = self._rotations(step, 2 * substeps)
        return [halves[0], *(halves[2::2] @ halves[1:-1:2]), halves[-1]]

    def entries(self, step: Step, substeps: int) -> int:
        """The numbers that `matrices` holds while it works."""
        return self.rows**2 * (2 * _SLICES * max(1, substeps) if step.drives else 2)

    def _idle_matrix(self, time: float) -> Any:
        system = self.system
        if not (system.terms or system.decay):
            return np.eye(self.rows)
        if not self._pauli:
            energies, basis = np.linalg.eigh(dense_matrix(system.terms, system.qubits))
            return (basis * np.exp(-1j * time * energies)) @ basis.conj().T
        from scipy.linalg import expm

        generator = Dynamics(system, relaxes=True).generator
        return expm(time * (generator @ np.eye(self.rows)))

    def _rotations(self, step: Step, count: int) -> Any:
        """The pulses alone in each of `count` equal parts of a step, (count, rows, rows)."""
        reached = step_rotations(step, self.system, np.arange(count + 1) / count, self._gain)
        pairs = su2.product(reached[:, 1:], su2.inverse(reached[:, :-1]))
        if not self._pauli:
            return tensor_product(pairs)
        sites = np.tile(np.eye(4), (*pairs.shape[:2], 1, 1))
        sites[..., 1:, 1:] = su2.rotation_matrix(pairs)
        total = sites[0]
        for site in sites[1:]:
            size = 4 * total.shape[1]
            total = np.einsum("nij,nkl->nikjl", total, site).reshape(count, size, size)
        return total

    def turn(self, states: Any, site: int, angles: dict[int, Real]) -> None:
        """Apply exp(-i a.sigma/2) to one site of every copy, in place.

        Args:
            states: (rows, copies), contiguous.
            site: The qubit.
            angles: The parts of a that are not zero, in radians, (copies,), by 0, 1, 2 for x, y, z.
        """
        levels = 4 if self._pauli else 2
        view = states.reshape(levels**site, levels, -1, states.shape[1]).swapaxes(0, 1)
        if self._pauli and len(angles) == 1:
            ((axis, angle),) = angles.items()
            u, v = view[1 + (axis + 1) % 3], view[1 + (axis + 2) % 3]
            cos, sin = np.cos(angle), np.sin(angle)
            u[...], v[...] = cos * u - sin * v, sin * u + cos * v
            return
        if angles.keys() == {2}:  # up to a phase of the whole copy
            view[1] *= np.exp(1j * angles[2])
            return
        size = np.sqrt(sum(angle**2 for angle in angles.values()))
        cos, scale = np.cos(size / 2), np.sinc(size / math.tau) / 2
        x, y, z = (scale * angles.get(axis, 0.0) for axis in range(3))
        if self._pauli:  # r + cos t + q x t, with t = 2 q x r for the quaternion (cos, q)
            _, u, v, w = view
            tx, ty, tz = 2 * (y * w - z * v), 2 * (z * u - x * w), 2 * (x * v - y * u)
            u += cos * tx + y * tz - z * ty
            v += cos * ty + z * tx - x * tz
            w += cos * tz + x * ty - y * tx
        else:
            a, b, (up, down) = cos - 1j * z, y - 1j * x, view
            up[...], down[...] = a * up - b.conj() * down, b * up + a.conj() * down

    def measured(self, observable: Observable, states: Any) -> Real:
        """tr(O rho) of each copy, (copies,)."""
        if not self._pauli:
            return observable.expectation(np.ascontiguousarray(states.T)[..., None])
        values: Real = _pauli_row(observable, self.system.qubits) @ states
        return values


@functools.lru_cache(maxsize=256)
def _pauli_row(observable: Observable, qubits: int) -> Real:
    """The o_s of O = sum_s o_s P_s."""
    units = np.eye(4**qubits)[..., None]
    return np.array([liouville.expectation(observable, unit, (2,) * qubits) for unit in units])
