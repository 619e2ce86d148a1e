"""The best pulse of one duration, the shortest that is good enough, and what to relax."""

from __future__ import annotations

import contextlib
import math
from fractions import Fraction

import attrs
import numpy as np

from seqlang_std.analyzers.optimize.check import Check, checked
from seqlang_std.analyzers.optimize.descent import Candidate, Descent
from seqlang_std.analyzers.optimize.problem import Problem
from seqlang_std.analyzers.optimize.saved import SavedPulse
from seqlang_std.analyzers.optimize.task import Task
from seqlang_std.analyzers.optimize.waveforms import Waveforms

_SETTLED = 0.98  # the ratio of a duration that failed to one that served, at which the search ends
_SHRINK = 0.7  # the ratio of one duration to the last, until one fails
_SHORTEST = 1e-3  # the share of the given duration below which nothing is tried
_POOR = 1e-3  # without a wanted infidelity, a worse one gets advice
_MOSTLY = 3  # how many times worse a cause must make a pulse to be blamed


@attrs.frozen(eq=False)
class Attempt:
    """The best pulse that was found for one duration, with its figures."""

    task: Task
    waveforms: Waveforms
    candidate: Candidate
    saved: SavedPulse
    check: Check

    @staticmethod
    def of(
        task: Task,
        waveforms: Waveforms,
        descent: Descent,
        tau: Fraction | None,
        earlier: Attempt | None = None,
    ) -> Attempt:
        """The pulse of an `earlier` attempt, which is no shorter, is one of the starts."""
        known = waveforms.taken_over(earlier.candidate.parameters) if earlier else None
        candidate = descent.best(Problem(task, waveforms), known)
        fields = waveforms.fields(candidate.parameters)
        saved = SavedPulse.of(task, fields, waveforms.duration, tau)
        found = Attempt(task, waveforms, candidate, saved, checked(task, saved, descent.progress))
        if found.reached or candidate.interrupted or not candidate.worst < (task.infidelity or 0):
            return found
        # It was good enough on its own grid only, and may have stopped early for that reason.
        unending, alone = attrs.evolve(task, infidelity=None), attrs.evolve(descent, starts=0)
        return attrs.evolve(Attempt.of(unending, waveforms, alone, tau, found), task=task)

    @property
    def has_order(self) -> bool:
        return (self.check.order or 0) >= self.task.order

    @property
    def reached(self) -> bool:
        """Whether it has the infidelity and the order that were asked for, if any were."""
        return self.has_order and self.check.worst <= (self.task.infidelity or 1)

    def shortened(self, descent: Descent) -> Attempt:
        """The shortest pulse found to serve as well, by bisection of the duration."""
        best, failed, tau = self, 0.0, self.saved.tau
        with contextlib.suppress(KeyboardInterrupt):
            while best.reached and not best.candidate.interrupted:
                served = best.waveforms.duration
                if failed >= _SETTLED * served or served < _SHORTEST * self.waveforms.duration:
                    return best
                between = math.sqrt(failed * served) or _SHRINK * served
                duration = Fraction(f"{between * float(tau or 1):.3g}") / (tau or 1)
                waveforms = attrs.evolve(self.waveforms, duration=duration)
                shorter = None
                if min(waveforms.shape) > 0:  # the bandwidth still allows a harmonic
                    shorter = Attempt.of(self.task, waveforms, descent, tau, best)
                if shorter and shorter.reached:
                    best = shorter
                elif shorter and shorter.candidate.interrupted:
                    raise KeyboardInterrupt
                else:
                    failed = float(duration)
            return best
        return attrs.evolve(best, candidate=attrs.evolve(best.candidate, interrupted=True))

    def advice(self) -> list[str]:
        """What to change, if the pulse is not what was asked for, or is plainly poor."""
        task, hardware = self.task, self.waveforms.hardware
        if self.candidate.interrupted:
            return ["the search was interrupted, and this is the best pulse until then"]
        if self.has_order and self.check.worst <= (task.infidelity or _POOR):
            return []
        grids = {"`--amplitude`": task.errors, "`--detuning`": task.detunings}
        ranges = " or ".join(name for name, points in grids.items() if len(points) > 1)
        if self.has_order and ranges and self.check.worst > _MOSTLY * self.candidate.worst:
            return [f"the pulse is poor between the points of its grid: give {ranges} more points"]
        if self.has_order and task.system.decay:
            closed = Problem(task, self.waveforms).cost(self.candidate.parameters)
            if self.check.worst > _MOSTLY * closed.worst:
                return ["the error is mostly relaxation: try a higher `--peak`, in a shorter time"]
        at_peak = np.linalg.norm(self.saved.fields, axis=1).max() > _SETTLED * hardware.peak
        changes = {
            "a longer `--duration`": True,
            "a higher `--peak`": at_peak or bool(hardware.bandwidth),
            "a wider `--bandwidth`": hardware.bandwidth,
            f"a narrower {ranges}": ranges,
            "a lower `--order`": task.order,
            "no `--constant-amplitude`": hardware.constant_amplitude,
            "no `--zero-ends`": hardware.zero_ends and not hardware.bandwidth,
            "more `--starts`" if self.candidate.stalled else "more `--iterations`": True,
        }
        *first, last = (text for text, helps in changes.items() if helps)
        return [f"for a better pulse, try {', '.join(first)}, or {last}"]
