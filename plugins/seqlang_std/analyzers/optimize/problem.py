"""The cost of a pulse: its mean infidelity, and how far it misses the conditions of an order."""

from __future__ import annotations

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
    """A task, for pulses of one duration.

    Attributes:
        closed: The ensemble without relaxation, and `relaxing` that with it, if there is any.
        flat: For each set of conditions: the members at `_OFFSETS`, their goal, and the controls.
    """

    task: Task
    waveforms: Waveforms
    closed: Ensemble
    relaxing: Ensemble | None
    flat: tuple[tuple[Ensemble, Goal, slice], ...]

    @staticmethod
    def of(task: Task, waveforms: Waveforms) -> Problem:
        system, grid = attrs.evolve(task.system, decay={}), (task.errors, task.detunings)
        near, flat = (np.zeros(1), 2 * _OFFSETS / float(waveforms.duration)), []
        if task.order:
            spin = Ensemble.of(_SPIN, ["all"], *near)
            flat = [(spin, _PROPAGATOR, slice(2 * k, 2 * k + 2)) for k in range(len(task.groups))]
        if task.order and system.levels:  # the higher levels shift the qubit while it is driven
            flat.append((Ensemble.of(system, task.groups, *near), task.goal, slice(None)))
        closed = Ensemble.of(system, task.groups, *grid)
        relaxing = Ensemble.of(task.system, task.groups, *grid) if task.system.decay else None
        return Problem(task, waveforms, closed, relaxing, tuple(flat))

    def cost(self, parameters: Real, goal: Goal) -> Cost:
        """The cost without relaxation."""
        fields, slopes = self.waveforms.fields(parameters)
        scale, parts, worst = 1 / math.sqrt(len(self.closed)), [], 0.0
        for batch in self._batches(self.closed):
            residuals, jacobian = linearised(batch, goal, fields, self.waveforms.step)
            worst = max(worst, float(np.sum(residuals**2, axis=0).max()))
            parts.append((scale * residuals, (scale * slopes) @ jacobian.reshape(fields.size, -1)))
        missed = list(self._conditions(fields, slopes))
        total = _sum_of_squares([*parts, *missed])
        return attrs.evolve(total, worst=worst + sum(float(np.sum(r**2)) for r, _ in missed))

    def cost_of_conditions(self, parameters: Real) -> Cost:
        return _sum_of_squares(self._conditions(*self.waveforms.fields(parameters)))

    def cost_with_relaxation(self, parameters: Real) -> Cost:
        assert self.relaxing is not None
        fields, slopes = self.waveforms.fields(parameters)
        each = [
            with_relaxation(batch, self.task.goal, fields, self.waveforms.step)
            for batch in self._batches(self.relaxing)
        ]
        infidelities = np.concatenate([values for values, _ in each])
        value, worst = float(infidelities.mean()), float(infidelities.max())
        gradient = slopes @ np.sum([slope for _, slope in each], axis=0).ravel() / len(infidelities)
        if not self.flat:
            return Cost(value, worst, gradient)
        missed = self.cost_of_conditions(parameters)
        return Cost(value + missed.value, worst + missed.value, gradient + missed.gradient)

    def _batches(self, ensemble: Ensemble) -> Iterator[Ensemble]:
        entries = self.waveforms.segments * ensemble.drift.size
        return ensemble.batches(max(1, _BATCH_ENTRIES // entries))

    def _conditions(self, fields: Real, slopes: Real) -> Iterator[tuple[Real, Real]]:
        """The Taylor coefficients 1 to K in the offset, and their derivatives by the parameters.

        Those of U = U_0 (1 + R_1 + R_2 + ...) vanish when R_1 to R_K do, which is what order K
        means (Pryadko and Sengupta, Sec. II D).
        """
        for ensemble, goal, controls in self.flat:
            values, own = linearised(ensemble, goal, fields[controls], self.waveforms.step)
            taylor = _taylor_weights(self.task.order)
            jacobian = np.zeros((*fields.shape, len(values), self.task.order))
            jacobian[controls] = own @ taylor
            yield values @ taylor, slopes @ jacobian.reshape(fields.size, -1)


def _taylor_weights(order: int) -> Real:
    """From values at `_OFFSETS` to the Taylor coefficients 1 to `order`: (points, order)."""
    chebyshev, reach = np.polynomial.chebyshev, _OFFSETS.max()
    series = np.linalg.inv(chebyshev.chebvander(_OFFSETS / reach, len(_OFFSETS) - 1))
    derivatives = (chebyshev.chebder(series, k, 1 / reach) for k in range(1, order + 1))
    at_zero = [chebyshev.chebval(0, x) / math.factorial(k) for k, x in enumerate(derivatives, 1)]
    return np.array(at_zero).T


def _sum_of_squares(parts: Iterable[tuple[Real, Real]]) -> Cost:
    """The cost |r|^2, from residuals r and their derivatives, (parameters, r.size)."""
    residuals, jacobians = zip(*parts, strict=True)
    r, jacobian = np.concatenate([x.ravel() for x in residuals]), np.hstack(jacobians)
    return Cost(float(r @ r), float(r @ r), 2 * (jacobian @ r), 2 * (jacobian @ jacobian.T))
