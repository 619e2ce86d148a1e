"""Where a trajectory draws its noise, and how finely it follows each step.

A step has `cells`, at whose ends the noise is drawn, and as many or more `substeps`, in the middle
of which it acts. Every pulse is a step of its own, so none can be stepped over. Both counts are
powers of two: half of each gives a coarser trajectory in the very same noise.
"""

from __future__ import annotations

import collections
import functools
import math
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np

from seqlang import System
from seqlang.control.timeline import Drive, Step, Timeline, drive_axes
from seqlang.control.waveform import DeltaWaveform
from seqlang.numerics.arrays import EPS, Real
from seqlang.numerics.quadrature import gauss_rule, panel_points
from seqlang.solvers.general.dynamics import generator_bound
from seqlang.solvers.general.steps import part_of
from seqlang_std.analyzers.filter.inputs import AXES, NoiseKind
from seqlang_std.analyzers.simulate.noise_draws import Bands
from seqlang_std.analyzers.simulate.noise_job import Job

_SUBSTEP_ANGLE = 0.4  # radians that the pulse, the system or the noise may turn in a substep
_CELL_ANGLE = 1.7  # the same for a cell: it then sees noise at the frequency of the motion
_UNFELT = 1e-4  # radians, over the whole sequence, that motion within a cell may add unseen
_UNSEEN_AREA = 1e-3  # rad^2 that fast x and y noise may turn about z unseen
_MOSTLY_SLOW = 1e-3  # the share of its variance that a noise may have above the rate of a pulse
_FINEST = 2**40  # substeps; far past any limit
_SURVEY_PANELS, _FIELD_NODES = 64, 4


def _cut_at(timeline: Timeline, times: Real) -> Iterator[Step | None]:
    """Every step in playing order, cut at `times`, with None for each of those times.

    A time that falls on a delta pulse comes after it.
    """
    waiting, slack = times.tolist()[::-1], 4 * EPS * timeline.duration
    steps = list(timeline.played())
    for step, start in zip(steps, _starts([step.duration for step in steps]), strict=False):
        reached = 0.0
        while waiting and waiting[-1] < start + step.duration - slack:
            if (passed := waiting.pop() - start) > reached * step.duration + slack:
                yield part_of(step, reached, reached := passed / step.duration)
            yield None
        yield part_of(step, reached, 1.0)
    yield from (None for _ in waiting)


def _starts(durations: Sequence[float]) -> list[float]:
    """0, and the running sums, in which rounding does not pile up."""
    starts, total, lost = [0.0], 0.0, 0.0
    for duration in durations:
        total, before = total + duration, total
        lost += math.fsum((before, duration, -total))
        starts.append(total + lost)
    return starts


def commutes(system: System, noise: NoiseKind) -> bool:
    """Whether a turn by this noise commutes with H_S and the decay, whenever it comes."""
    letter = {"dephasing": "Z", "x": "X", "y": "Y"}.get(noise)
    driven = system.groups["all"]
    letters = {x for string in system.terms for site, x in string if site in driven}
    relaxes = not driven.isdisjoint(system.decay)
    return letter is not None and letters <= {letter} and (letter == "Z" or not relaxes)


def drive_angles(drive: Drive, substeps: int) -> Real:
    """The integral of the part of a drive that an amplitude error scales, over each substep.

    Returns:
        Rotation vectors in radians, (substeps, 3).
    """
    axes = drive_axes(drive.phase, drive.axis)
    if isinstance(drive.waveform, DeltaWaveform):
        return drive.waveform.angle * axes[:1]
    edges, field = _field_on(drive, max(substeps, _SURVEY_PANELS))
    parts = np.diff(edges)[:, None] * (gauss_rule(_FIELD_NODES).weights @ field)
    firsts = np.searchsorted(edges, np.arange(substeps) / substeps)
    return np.add.reduceat(parts[:, :2], firsts) @ axes[:2]


def _field_on(drive: Drive, panels: int) -> tuple[Real, Real]:
    """Edges of smooth panels, and the field there in radians per step, (panels, nodes, 3)."""
    edges, span = (
        np.union1d(np.arange(panels + 1) / panels, drive.edges()),
        drive.stop - drive.start,
    )
    s = panel_points(edges, gauss_rule(_FIELD_NODES).nodes)
    return edges, span * drive.waveform.field(drive.start + span * s)


@functools.lru_cache(maxsize=1024)
def _drive_size(drive: Drive) -> tuple[float, float]:
    """The peak and the mean size of the field, in radians per step."""
    if isinstance(drive.waveform, DeltaWaveform):
        return abs(drive.waveform.angle), abs(drive.waveform.angle)
    edges, field = _field_on(drive, _SURVEY_PANELS)
    sizes = np.linalg.norm(field, axis=-1)
    return float(sizes.max()), float(np.diff(edges) @ sizes @ gauss_rule(_FIELD_NODES).weights)


def step_size(step: Step) -> tuple[float, float]:
    """The largest peak and the largest mean among the drives of a step."""
    peaks, means = zip((0.0, 0.0), *(_drive_size(d.about_x()) for d in step.drives), strict=True)
    return max(peaks), max(means)


@attrs.frozen
class Division:
    """How one step is cut. Without substeps it feels no noise, and without cells it is a delta."""

    cells: int
    substeps: int

    def halved(self) -> Division:
        """The coarser division. A step in one cell is exact, and stays as it is."""
        return Division(self.cells // 2, self.substeps // 2) if self.cells > 1 else self


class Mesher:
    """Chooses the `Division` of each step, from the sizes of the pulses, system and noise.

    Attributes:
        played: The steps in playing order, with None for each time at which a signal is taken.
        uses: How often each distinct step is played.
        integrated: Whether the integral of the noise is drawn. Amplitude noise is drawn by its
            values if it is slow, or if a delta pulse needs them.
        lever: The most radians by which a unit of what is drawn, at one time, turns a qubit.
    """

    def __init__(self, job: Job, bands: Bands) -> None:
        system, noise, played = job.system, job.noise, list(_cut_at(job.timeline, job.times))
        self.played, self._gain, self._noise, self._bands = played, abs(job.gain), noise, bands
        self.uses = collections.Counter(step for step in played if step is not None)
        self._rate, self._commutes = generator_bound(system), commutes(system, noise)
        self._omega = np.append(bands.omega, bands.tones[:, 0])
        self._variance = np.append(bands.variance, bands.tones[:, 1])
        self._lines = bands.narrow()
        self._gathered = functools.cache(self._rms_phase)
        self._within = functools.cache(self._rms_wander)
        self._area = functools.cache(self._unseen_area)
        self.integrated, self.lever = True, 2.0  # a phase ends one cell and begins the next
        if noise == "amplitude" and (pulses := [step for step in self.uses if step.drives]):
            fast = self._omega * max(step.duration for step in pulses) > 1
            slow = self._variance[fast].sum() <= _MOSTLY_SLOW * self._variance.sum()
            self.integrated = not slow and all(step.duration for step in pulses)
            sizes = [
                self._coupling(step) if self.integrated else step_size(step)[0] for step in pulses
            ]
            self.lever *= max(sizes)
        self._motion = sum(
            count * self._angle(step, step_size(step)[1])
            for step, count in self.uses.items()
            if self._exact(step) is None
        )

    def _coupling(self, step: Step) -> float:
        """The field that a unit of noise makes, in radians per slot."""
        return step_size(step)[0] / step.duration if self._noise == "amplitude" else 1.0

    def _angle(self, step: Step, drive: float) -> float:
        """How far a qubit moves in a step whose pulses turn it by `drive` radians."""
        return self._planned(step, drive) + self._coupling(step) * self._gathered(step.duration)

    def _planned(self, step: Step, drive: float) -> float:
        """The same without the noise. The turning of a pulse's own axis counts too."""
        carriers = (d.waveform.highest_frequency * (d.stop - d.start) for d in step.drives)
        pulses = max(1.0, self._gain) * drive + max(carriers, default=0.0)
        return pulses + self._rate * step.duration

    def _rms_phase(self, time: float) -> float:
        """A bound on the rms integral of beta over this time or any shorter one."""
        mean_square = self._variance @ np.minimum(time, 2 / self._omega) ** 2
        return math.sqrt(len(AXES[self._noise]) * (mean_square + self._bands.static * time**2))

    def _rms_wander(self, time: float) -> float:
        """About how far the integral of beta strays from a straight line within this time."""
        share = np.minimum((self._omega * time) ** 2 / 8, 1.0)
        reach = 1 / self._omega if self.integrated else np.maximum(1 / self._omega, time)
        return math.sqrt(self._variance @ (share * reach) ** 2)

    def _unseen_area(self, time: float) -> float:
        """The mean square turn about z by x and y noise that is too fast for cells of this length.

        A field that circles at omega turns a qubit about z at beta^2 / 2 omega. Over the sequence
        that adds up in step for a narrow spectrum, and at random for a broad one.
        """
        bands = self._bands
        fast, lines = bands.omega * time > 1, bands.tones[bands.tones[:, 0] * time > 1]
        shifts = (bands.variance / bands.omega)[fast]
        in_step = (bands.duration * shifts.sum()) ** 2
        at_random = bands.duration * shifts @ (bands.density / bands.omega)[fast]
        tones = (bands.duration * np.sum(lines[:, 1] / lines[:, 0])) ** 2
        return float(min(in_step, at_random) + tones)

    def _exact(self, step: Step) -> Division | None:
        """The division of a step that needs no small time steps."""
        if self._noise == "amplitude":
            if not step.duration:
                return Division(0, 1 if step.drives else 0)
            return None if step.drives else Division(1, 0)
        if not step.duration:
            return Division(0, 0)
        return Division(1, 1) if self._commutes and not step.drives else None

    def divisions(self, refinement: int) -> dict[Step, Division]:
        """The division of each distinct step, made 2^`refinement` times finer than at first."""
        return {step: self._exact(step) or self._divided(step, refinement) for step in self.uses}

    def _divided(self, step: Step, refinement: int) -> Division:
        (peak, mean), coupling = step_size(step), self._coupling(step)
        felt = self._motion * self._line_wanders(step) > _UNFELT
        highest = float(self._lines[0][felt].max(initial=0.0))

        def follows(count: int) -> bool:
            noise = coupling * self._gathered(step.duration / count)
            return max(self._planned(step, peak) / count, noise) <= _SUBSTEP_ANGLE and sees(count)

        def sees(count: int) -> bool:
            time = step.duration / count
            circles = self._noise == "transverse" and self._area(time) > _UNSEEN_AREA
            return highest * time <= 1 and not circles

        substeps = 2
        while substeps < _FINEST and not follows(substeps):
            substeps *= 2
        cells, needed = substeps, self._angle(step, mean) / _CELL_ANGLE
        while cells > 2 and sees(cells // 2):
            # The wander shifts the motion in second order, and may resonate with it in the first.
            wander = coupling * self._within(2 * step.duration / cells)
            resonates = self._motion * wander > _UNFELT and cells // 2 < needed
            if resonates or self._motion * wander**2 > _UNFELT:
                break
            cells //= 2
        return Division(cells << refinement, substeps << refinement)

    def unseen(self, divisions: Mapping[Step, Division]) -> float:
        """How much of its range a signal may lose that the coarse trajectories miss as well."""
        total = 0.0
        for step, cut in divisions.items():
            if cut.cells > 1:
                time = step.duration / cut.cells
                wander = self._line_wanders(step)[self._lines[0] * time > 1].max(initial=0.0)
                if cut.cells < cut.substeps:
                    wander += (self._coupling(step) * self._within(time)) ** 2
                total += self.uses[step] * self._angle(step, step_size(step)[1]) * float(wander)
        if self._noise == "transverse":
            widths = (step.duration / cut.cells for step, cut in divisions.items() if cut.cells)
            total += self._area(max(widths, default=0.0))
        return total

    def _line_wanders(self, step: Step) -> Real:
        """For each line, what it and all higher ones may cost for each radian of motion.

        A line that is too fast for the cells looks slower than it is, on the coarse mesh alike. It
        could then hide, or seem to be on resonance and add up over the whole motion.
        """
        omega, variance = self._lines
        reach = 1 / omega if self.integrated else np.maximum(1 / omega, step.duration)
        wanders = max(1.0, self._motion) * variance * (self._coupling(step) * reach) ** 2
        return np.cumsum(wanders[::-1])[::-1]

    def points(self, divisions: Mapping[Step, Division]) -> tuple[Real, np.ndarray]:
        """The ends of all cells in slots, ascending, and the order in which they are drawn.

        The ends of steps come first, then their middles, and so on. A finer mesh thus adds detail
        to the same histories, and a curve stays smooth where the mesh changes along a scan.
        """
        steps = [step for step in self.played if step is not None and step.duration]
        times, ranks = [np.zeros(1)], [np.ones(1, dtype=int)]
        for step, start in zip(steps, _starts([step.duration for step in steps]), strict=False):
            cells = divisions[step].cells
            ends = np.arange(1, cells + 1)
            times.append(start + step.duration * ends / cells)
            ranks.append(cells // np.gcd(ends, cells))
        return np.concatenate(times), np.argsort(np.concatenate(ranks), kind="stable")
