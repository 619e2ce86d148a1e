"""What every route to a noisy signal is given."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from seqlang import Progress, Spectrum, System
from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Real
from seqlang.solvers.general.signals import Signals, signals
from seqlang.systems.states import Observable, State
from seqlang_std.analyzers.filter.inputs import AXES, NoiseKind


def quiet(done: int, total: int) -> None:
    """The progress of a small part of the work goes unreported."""


@attrs.frozen(eq=False)
class Job:
    """The arguments of `noisy_signals`, with the spectra checked and in slots."""

    timeline: Timeline
    system: System
    gain: float
    state: State
    observables: Sequence[Observable]
    times: Real
    spectra: Sequence[Spectrum]
    noise: NoiseKind
    progress: Progress

    @property
    def fields(self) -> list[tuple[int, int]]:
        """Each independent noise, as its site and its place in `AXES`."""
        sites = sorted(self.system.groups["all"])
        return [(site, number) for site in sites for number in range(len(AXES[self.noise]))]

    @property
    def bound(self) -> float:
        """A size that no signal exceeds."""
        return max(observable.bound for observable in self.observables)

    def noiseless(self) -> Signals:
        """The signals without the spectra."""
        problem = self.timeline, self.system, self.gain, self.state, self.observables, self.times
        return signals(*problem, self.progress)
