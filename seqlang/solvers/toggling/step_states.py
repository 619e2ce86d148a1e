"""Steps on state vectors, by the quicker of two methods."""

from __future__ import annotations

from seqlang.control.timeline import Step, Timeline
from seqlang.numerics.arrays import Complex
from seqlang.solvers.toggling.collocation import Collocation
from seqlang.solvers.toggling.error_budget import ROUNDING, require_unitary, spectral_reach
from seqlang.systems.system import System


class StepStates:
    def __init__(
        self, timeline: Timeline, system: System, gain: float, tolerance: float, columns: int
    ) -> None:
        reach = spectral_reach(system)
        require_unitary(timeline, system, reach)
        self.error_rate = max(tolerance / (timeline.duration or 1), ROUNDING * reach)
        self._system = system
        self._solver = Collocation(system, gain, self.error_rate)

    def advance(self, step: Step, start: Complex, change: Complex) -> None:
        if step.duration and self._system.terms:
            self._solver.advance(step, start, change)
