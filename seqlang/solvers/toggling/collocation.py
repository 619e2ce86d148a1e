"""The Dyson series of one step, summed to a tolerance by Gauss collocation."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable

import numpy as np

from seqlang.control.mesh import driven_weight, mesh_for_evolution
from seqlang.control.smoothing import smoothed
from seqlang.control.timeline import Step
from seqlang.numerics.arrays import Complex
from seqlang.numerics.threads import for_each
from seqlang.solvers.toggling.error_budget import spectral_reach
from seqlang.solvers.toggling.frame import Stretch, TogglingFrame
from seqlang.systems.system import System

STRETCH_ANGLE = 1.5
"""The most that H_S turns anything in one stretch, in radians: its series then falls at once."""

_SINGLE_ROUNDING = 5e-7  # the relative error of a term in single precision
_GROWTH_MARGIN = 1.4  # an empirical safety factor on the forecast of the next term
_NODE_AMPLITUDES = 2**24  # amplitudes times nodes of one stretch, which bounds the memory
_SMOOTHED_NODES = 32  # the most that a panel of a smoothed pulse has


class Collocation:
    """Sums the series of R = U_0^+ U stretch by stretch, and errs by `error_rate` in each slot."""

    def __init__(self, system: System, gain: float, error_rate: float) -> None:
        self._frame, self._reach = TogglingFrame(system, gain), spectral_reach(system)
        self._error_rate = error_rate
        self._kept = functools.lru_cache(maxsize=16)(lambda step: list(self._stretches(step)))

    def advance(self, step: Step, start: Complex, change: Complex) -> None:
        """Carry the states `start + change` through a step, by adding to `change`."""

        def carry(stretch: Stretch, block: slice) -> None:
            change[:, block] += self._series(stretch, start[:, block] + change[:, block])

        # A whole matrix meets each step only once, and states meet it at every repeat.
        whole = start.shape[0] == start.shape[1]
        for stretch in self._stretches(step) if whole else self._kept(step):
            for_each(functools.partial(carry, stretch), stretch.column_blocks(*start.shape))

    def _stretches(self, step: Step) -> Iterable[Stretch]:
        """Large states get more and smaller stretches, to save memory."""
        system, gain = self._frame.system, self._frame.gain
        angle, weight = self._reach * step.duration, driven_weight(step, system)
        panels, most_nodes = (
            math.ceil(angle / STRETCH_ANGLE),
            max(8, _NODE_AMPLITUDES >> system.qubits),
        )
        relative = self._error_rate / self._reach / 2
        while (
            mesh := mesh_for_evolution(step, gain, weight, angle, relative, panels)
        ).nodes > most_nodes:
            panels = max(panels + 1, 3 * panels // 2)
        if most_nodes >= _SMOOTHED_NODES:
            allowed = relative / min(1.0, angle)
            mesh = smoothed(step, mesh, gain, weight, 2 * weight, 1 / panels, allowed)
        return self._frame.stretches(step, mesh, STRETCH_ANGLE / self._reach)

    def _series(self, stretch: Stretch, states: Complex) -> Complex:
        """(R - 1) states over one stretch."""
        allowed, strength = self._error_rate * stretch.duration, self._frame.system.strength
        gained, term = np.zeros_like(states), np.ascontiguousarray(states)[None]
        for order in itertools.count(1):
            integrand = stretch.integrand(term)
            gained += stretch.whole(integrand)
            # The next term is H~ on the integral of this integrand, which grows like t^(order - 1).
            size = math.sqrt(np.vdot(integrand, integrand).real / len(integrand) / states.shape[1])
            # On a spectrum as wide as a Gaussian, H grows H^k by sqrt(2k + 1) times its strength.
            growth = _GROWTH_MARGIN * min(self._reach, math.sqrt(2 * order + 1) * strength)
            share = math.sqrt(2 * order - 1) / (order * (order + 1))
            following = size * growth * share * stretch.duration**2
            if following <= allowed:
                break
            term = stretch.running(integrand, single=following * _SINGLE_ROUNDING < allowed)
        return gained
