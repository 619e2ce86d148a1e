"""Steps on state vectors, each by the quicker of collocation and the compiled Runge-Kutta method.

The choice rests on estimates of the work, and never on a clock, so that results can be repeated.
The coefficients of those estimates are fitted to timings on one core.
"""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

import numpy as np

from seqlang.control.timeline import Drive, Step, Timeline
from seqlang.numerics.arrays import Complex
from seqlang.solvers.toggling.collocation import Collocation
from seqlang.solvers.toggling.error_budget import ROUNDING, require_unitary, spectral_reach
from seqlang.solvers.toggling.pulse_basis import has_fixed_axes
from seqlang.systems.system import System

if TYPE_CHECKING:
    from seqlang.solvers.toggling.runge_kutta import RungeKutta

_LOADING_SECONDS = 0.8  # for numba and the compiled loops
_LEAST_QUBITS = 4  # which fill one tile of those loops
_FINEST = 100 * ROUNDING  # relative to H_S; below that, rounding would mislead the strides


class StepStates:
    """Carries `columns` states through a timeline's steps, and errs by `tolerance` in all.

    Attributes:
        error_rate: The root-mean-square error that each slot adds to states of length 1.
    """

    def __init__(
        self, timeline: Timeline, system: System, gain: float, tolerance: float, columns: int
    ) -> None:
        reach = spectral_reach(system)
        require_unitary(timeline, system, reach)
        self.error_rate = max(tolerance / (timeline.duration or 1), ROUNDING * reach)
        self._system, self._gain = system, gain
        self._collocation = Collocation(system, gain, self.error_rate)
        _, self._compiled_steps = plan(timeline, system.qubits, reach, tolerance, columns)

    @functools.cached_property
    def _compiled(self) -> RungeKutta:
        from seqlang.solvers.toggling.runge_kutta import RungeKutta

        return RungeKutta(self._system, self._gain, self.error_rate)

    def advance(self, step: Step, start: Complex, change: Complex) -> None:
        """Apply R = U_0^+ U to the states `start + change`, (N, columns), by adding to `change`."""
        if step.duration and self._system.strength:
            solver = self._compiled if step in self._compiled_steps else self._collocation
            solver.advance(step, start, change)


def plan(
    timeline: Timeline, qubits: int, reach: float, tolerance: float, columns: int
) -> tuple[float, frozenset[Step]]:
    """Roughly the seconds that `StepStates` takes, and the steps that it gives to the loops."""
    amplitudes = columns << qubits
    relative = max(ROUNDING, min(1e-2, tolerance / (reach * timeline.duration or 1)))

    def plainly(step: Step) -> float:
        if not (step.duration and reach):
            return 2e-9 * qubits * amplitudes
        stretches = (4 if step.drives else 1) + reach * step.duration / 2
        return stretches * (3e-4 - 1e-8 * math.log(relative) * qubits * amplitudes)

    def compiled(step: Step) -> float:
        if qubits < _LEAST_QUBITS or relative < _FINEST or not has_fixed_axes(step):
            return math.inf
        each = 2e-5 + (4e-10 if relative > 3e-7 else 8e-10) * qubits * amplitudes
        return each * (10 + _products(step, reach, relative))

    quicker = {step: min(plainly(step), compiled(step)) for step in timeline.steps}
    without = timeline.fold(plainly, float.__add__)
    seconds = _LOADING_SECONDS + timeline.fold(quicker.__getitem__, float.__add__)
    if without <= seconds:
        return without, frozenset()
    return seconds, frozenset(step for step in quicker if quicker[step] < plainly(step))


def _products(step: Step, reach: float, relative: float) -> float:
    """About how often the compiled method applies H_S."""
    angle = reach * step.duration
    if not step.drives:
        return -math.log(relative) * (0.4 + 0.3 * angle)
    phase = angle / 2 + 1.5 * max(_total_turn(drive.about_x()) for drive in step.drives)
    edges = sum(len(drive.edges()) for drive in step.drives)
    return 12 * max(1 + edges, 0.2 * phase * math.pow(relative, -1 / 7))


@functools.lru_cache(maxsize=256)
def _total_turn(drive: Drive) -> float:
    """The integral of |V|, in radians."""
    rates = drive.waveform.field(np.linspace(drive.start, drive.stop, 65))[:, 0]
    return float(np.abs(rates).mean()) * (drive.stop - drive.start)
