"""The cost of a pulse: its mean infidelity, and how far it misses the conditions of an order."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from seqlang import System
from seqlang.numerics.arrays import Real
from seqlang.solvers.gradients.closed import linearised
from seqlang.solvers.gradients.ensemble import Ensemble
from seqlang.solvers.gradients.goal import Goal
from seqlang.solvers.gradients.relaxing import with_relaxation
from seqlang_std.analyzers.optimize.task import Task
from seqlang_std.analyzers.optimize.waveforms import Waveforms

_BATCH_ENTRIES = 2**17  # of all the matrices that are worked on together, to stay in the cache
# U is an entire function of x = offset duration/2, whose term x^k is at most 1/k!. A polynomial
# through these values of x therefore has its first Taylor coefficients, to rounding.
_OFFSETS = 2 * np.cos(np.pi * (np.arange(21) + 0.5) / 21)
_SPIN = System(1, {}, {"all": frozenset([0])})
_PROPAGATOR = Goal(np.eye(2, dtype=complex), np.zeros((4, 0), dtype=complex))


@attrs.frozen(eq=False)
class Cost:
    """A cost, with its derivatives by the parameters.

    Attributes:
        worst: The value with the worst member's infidelity in place of the mean.
        curvature: Gauss and Newton's 2 J^T J, for a cost that is a sum of squares.
    """

    value: float
    worst: float
    gradient: Real
    curvature: Real | None = None


@attrs.frozen(eq=False)
class Problem:
    """A task, for pulses of one duration."""

    task: Task
    waveforms: Waveforms

    def cost(self, parameters: Real, sign: int | None = None, weight: float = 1.0) -> Cost:
        """The cost without relaxation.

        Args:
            sign: That of the one propagator to aim at, if the target is made of rotations.
            weight: The factor on the residuals of the self-refocusing conditions.
        """
        fields, step = self.waveforms.fields(parameters), self.waveforms.step
        goal = self.task.goal if sign is None else self.task.goal.with_phase(sign)
        squares, each = _Squares(fields.size), []
        for batch in self._batches(self._closed):
            residuals, jacobian = linearised(batch, goal, fields, step)
            each += np.sum(residuals**2, axis=0).tolist()
            squares.add([(residuals, jacobian)], 1 / len(self._closed))
        squares.add(self._conditions(fields), weight**2)
        squares.add(self._conditions_with_levels(fields))
        derivatives = self.waveforms.chained(parameters, squares.gradient, squares.curvature)
        return Cost(squares.value, squares.value + max(each) - float(np.mean(each)), *derivatives)

    def cost_of_conditions(self, parameters: Real) -> Cost:
        """The squares of the self-refocusing conditions alone."""
        fields = self.waveforms.fields(parameters)
        squares = _Squares(fields.size)
        squares.add(self._conditions(fields))
        derivatives = self.waveforms.chained(parameters, squares.gradient, squares.curvature)
        return Cost(squares.value, squares.value, *derivatives)

    def cost_with_relaxation(self, parameters: Real) -> Cost:
        fields, step = self.waveforms.fields(parameters), self.waveforms.step
        squares, each = _Squares(fields.size), []
        squares.add([*self._conditions(fields), *self._conditions_with_levels(fields)])
        for batch in self._batches(self._relaxing):
            infidelities, gradient = with_relaxation(batch, self.task.goal, fields, step)
            each += infidelities.tolist()
            squares.gradient += gradient.ravel() / len(self._relaxing)
        gradient, _ = self.waveforms.chained(parameters, squares.gradient, squares.curvature)
        return Cost(squares.value + float(np.mean(each)), squares.value + max(each), gradient)

    @functools.cached_property
    def _closed(self) -> Ensemble:
        task = self.task
        system = attrs.evolve(task.system, decay={})
        return Ensemble.of(system, task.groups, task.errors, task.detunings)

    @functools.cached_property
    def _relaxing(self) -> Ensemble:
        task = self.task
        return Ensemble.of(task.system, task.groups, task.errors, task.detunings)

    def _batches(self, ensemble: Ensemble) -> Iterator[Ensemble]:
        entries = self.waveforms.segments * ensemble.drift.size
        return ensemble.batches(max(1, _BATCH_ENTRIES // entries))

    def _conditions(self, fields: Real) -> Iterator[tuple[Real, Real]]:
        """The residuals of order K for the pulse of each group, on one spin with an offset.

        The Taylor coefficients 1 to K of U = U_0 (1 + R_1 + R_2 + ...) vanish when R_1 to R_K do,
        which is what order K means (Pryadko and Sengupta, Sec. II D).
        """
        for first in range(0, len(fields), 2) if self.task.order else ():
            own = slice(first, first + 2)
            residuals, slopes = self._taylor_terms(_one_spin(), _PROPAGATOR, fields[own])
            jacobian = np.zeros((len(fields), *slopes.shape[1:]))
            jacobian[own] = slopes
            yield residuals, jacobian

    def _conditions_with_levels(self, fields: Real) -> Iterator[tuple[Real, Real]]:
        """The same on the system itself, whose higher levels shift a qubit while it is driven."""
        if self.task.order and self.task.system.levels:
            yield self._taylor_terms(self._closed, self.task.goal, fields)

    def _taylor_terms(self, ensemble: Ensemble, goal: Goal, fields: Real) -> tuple[Real, Real]:
        offsets = 2 * _OFFSETS / float(self.waveforms.duration)
        members = attrs.evolve(ensemble, gains=np.ones(len(offsets)), detunings=offsets)
        residuals, jacobian = linearised(members, goal, fields, self.waveforms.step)
        weights = _taylor_weights(self.task.order)
        return residuals @ weights, jacobian @ weights


@functools.cache
def _one_spin() -> Ensemble:
    return Ensemble.of(_SPIN, ["all"], np.zeros(1), np.zeros(1))


@functools.cache
def _taylor_weights(order: int) -> Real:
    """From values at `_OFFSETS` to the Taylor coefficients 1 to `order`: (points, order)."""
    chebyshev, reach = np.polynomial.chebyshev, _OFFSETS.max()
    series = np.linalg.inv(chebyshev.chebvander(_OFFSETS / reach, len(_OFFSETS) - 1))
    derivatives = (chebyshev.chebder(series, k, 1 / reach) for k in range(1, order + 1))
    at_zero = [chebyshev.chebval(0, x) / math.factorial(k) for k, x in enumerate(derivatives, 1)]
    return np.array(at_zero).T


class _Squares:
    """A sum of squares of residuals, with its derivatives by so many values of I and Q."""

    def __init__(self, size: int) -> None:
        self.value, self.gradient, self.curvature = 0.0, np.zeros(size), np.zeros((size, size))

    def add(self, parts: Iterable[tuple[Real, Real]], factor: float = 1.0) -> None:
        """Each part is residuals and their derivatives, as `linearised` gives them."""
        for residuals, slopes in parts:
            jacobian = slopes.reshape(len(self.gradient), -1)
            self.value += factor * float(np.sum(residuals**2))
            self.gradient += 2 * factor * (jacobian @ residuals.ravel())
            self.curvature += 2 * factor * (jacobian @ jacobian.T)
