"""Steps of a closed system on state vectors. Each pulse is solved in its toggling frame."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from seqlang import limits
from seqlang.control.rotations import ClassRotations
from seqlang.control.timeline import Step, Timeline
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.solvers.general.steppers import KEPT_ENTRIES
from seqlang.solvers.general.steps import Matrices, Propagator
from seqlang.solvers.toggling.frame import apply_rotations
from seqlang.solvers.toggling.propagator import evolve, spectral_reach
from seqlang.solvers.toggling.step_states import StepStates, plan
from seqlang.systems.matrices import dense_matrix
from seqlang.systems.states import State
from seqlang.systems.system import System

_ROUNDING = 8 * EPS  # for each step, and for each radian that H_S turns
_ONE_STATE = 3.0  # the error of a chosen state, over the root-mean-square error of all
_TOLERANCE = 1e-9  # of a large state, over all its pulses


class Unitaries(Matrices):
    """A stepper that forms the unitary of each step, in the eigenbasis of H_S, `basis`.

    A delay is then only a phase for each state, however long it is.
    """

    def __init__(self, system: System, gain: float) -> None:
        self._system, self._gain = system, gain
        self._energies, self.basis = np.linalg.eigh(dense_matrix(system.terms, system.qubits))
        self.in_basis = functools.lru_cache(maxsize=1)(self._in_basis)
        self._widest = float(np.abs(self._energies).max())
        self._kept = functools.lru_cache(min(256, KEPT_ENTRIES >> 2 * system.qubits))(self._pulse)

    def _in_basis(self, state: State) -> Complex:
        columns: Complex = self.basis.conj().T @ state.columns
        return columns

    def propagator(self, step: Step) -> Propagator:
        if step.drives:
            return self._kept(step)
        phases = np.exp(-1j * step.duration * self._energies)
        return Propagator(phases, _ROUNDING * (1 + self._widest * step.duration))

    def _pulse(self, step: Step) -> Propagator:
        found = evolve(Timeline((step,)), self._system, self._gain)
        rounding = self._system.qubits * (_ROUNDING + found.rotation_error)
        matrix = self.basis.conj().T @ found.unitary @ self.basis
        return Propagator(matrix, _ONE_STATE * found.error + rounding)


class Vectors:
    """A stepper for states that are too large for matrices. Every repeat is played."""

    def __init__(self, timeline: Timeline, system: System, gain: float) -> None:
        self._system, self._classes = system, ClassRotations(system, gain)
        self._solver = StepStates(timeline, system, gain, _TOLERANCE, 1)

    @functools.cached_property
    def _energies(self) -> Real:
        """The diagonal of H_S, (N, 1)."""
        qubits = self._system.qubits
        index, total = np.arange(2**qubits), np.zeros(2**qubits)
        for string, value in self._system.terms.items():
            sites = sum(1 << (qubits - 1 - site) for site, _ in string)
            total += value * (1.0 - 2 * (np.bitwise_count(index & sites) & 1))
        return total[:, None]

    def advanced(self, step: Step, state: Complex) -> tuple[Complex, float]:
        error = self._system.qubits * _ROUNDING
        if not step.drives and self._system.is_diagonal:
            state = state * np.exp(-1j * step.duration * self._energies)
            error += _ROUNDING * step.duration * float(np.abs(self._energies).max())
        elif step.duration and self._system.terms:
            change = np.zeros_like(state)
            self._solver.advance(step, state, change)
            # The solver takes each column to have length 1, and those of a mixture are shorter.
            added = self._solver.error_rate * step.duration * math.sqrt(state.shape[1])
            state, error = state + change, error + _ONE_STATE * added
        if step.drives:
            state = apply_rotations(self._classes.rotations(self._classes.of_step(step)), state)
        return state, error


def vector_seconds(timeline: Timeline, system: System, columns: int) -> float:
    """Roughly the time that `Vectors` takes; infinite if the state is too large."""
    amplitudes = columns << system.qubits
    if amplitudes > 2**limits.STATE_QUBITS:
        return math.inf
    reach = spectral_reach(system)
    if system.is_diagonal:  # a delay is then a phase on each amplitude, as quick as a delta pulse
        steps = tuple(step if step.drives else Step(0.0) for step in timeline.steps)
        timeline = attrs.evolve(timeline, steps=steps)
    return 1e-4 * timeline.length + plan(timeline, system.qubits, reach, _TOLERANCE, columns)[0]
