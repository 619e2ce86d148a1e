"""A schedule as a result: what `seqlang compile` prints."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction
from typing import TYPE_CHECKING

import attrs

from seqlang import limits
from seqlang.results.presentation import Presentation
from seqlang.results.report import Report, Table, cell_text
from seqlang.results.result import Result, presented
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.walks import placed_pulses
from seqlang.units import rate_text, time_text, time_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Listing"]

_SHOWN = 64
_RATES = ("detuning", "carrier")
PULSES_DRAWN = 128


@attrs.frozen(kw_only=True)
class Listing(Result):
    """The pulses of a schedule. Past `limits.PULSES` of them, the JSON has null for `pulses`."""

    duration: Fraction
    pulse_count: int
    tau: Fraction | None
    _schedule: Schedule
    _drawn: int = PULSES_DRAWN

    @staticmethod
    def of(schedule: Schedule, drawn: int = PULSES_DRAWN) -> Listing:
        """The listing, whose picture shows up to `drawn` pulses."""
        listing = Listing(
            duration=schedule.duration,
            pulse_count=schedule.pulse_count,
            tau=schedule.tau,
            schedule=schedule,
            drawn=drawn,
            shape=schedule.shape_names,
            model=None if schedule.model is None else str(schedule.model),
        )
        return presented(listing, Presentation.of(schedule.tau, schedule))

    def to_dict(self) -> dict[str, object]:
        pulses = None
        if self.pulse_count <= limits.PULSES:
            names = {shape: str(shape) for shape in self._schedule.shapes}
            pulses = [
                {
                    "start": float(start),
                    "duration": float(pulse.duration),
                    "angle": pulse.angle,
                    "phase": pulse.phase,
                    "axis": pulse.axis,
                    "group": pulse.group.name,
                    "shape": names[pulse.shape],
                    "backwards": pulse.backwards,
                    **{rate: getattr(pulse, rate) for rate in _RATES if getattr(pulse, rate)},
                }
                for start, pulse in placed_pulses(self._schedule.root)
            ]
        return {**super().to_dict(), "pulses": pulses}

    def draw(self, figure: Figure) -> None:
        """The timing diagram."""
        from seqlang.results.timing import draw_timing

        shapes = f", shape {self.presentation.echo(self.shape)}" if self.shape else ""
        title = summary(self._schedule) + shapes
        draw_timing(figure, self._schedule, title, self._drawn)

    def report(self) -> Report:
        shown = list(itertools.islice(placed_pulses(self._schedule.root), _SHOWN))
        starts = self._times("start", [start for start, _ in shown])
        durations = self._times("duration", [pulse.duration for _, pulse in shown])
        rows = [
            (
                start,
                duration,
                f"{math.degrees(pulse.angle):.7g}°",
                f"{math.degrees(pulse.phase):.7g}°" if pulse.axis == "xy" else pulse.axis,
                pulse.group,
                self.presentation.echo(str(pulse.shape))
                + (" backwards" if pulse.backwards else "")
                + "".join(
                    f", {rate} {rate_text(getattr(pulse, rate), self.tau)}"
                    for rate in _RATES
                    if getattr(pulse, rate)
                ),
            )
            for start, duration, (_, pulse) in zip(starts[1:], durations[1:], shown, strict=True)
        ]
        table = Table((starts[0], durations[0], "angle", "phase", "group", "shape"), rows)
        notes = []
        if self.pulse_count > _SHOWN:
            rest = "; `--json` lists all" if self.pulse_count <= limits.PULSES else ""
            notes.append(f"only the first {_SHOWN} pulses are shown{rest}")
        return Report(summary(self._schedule), {}, [table] if rows else [], notes)

    def _times(self, heading: str, slots: list[Fraction]) -> list[str]:
        """A column of times, led by its heading."""
        if not self.tau:
            return [heading, *map(cell_text, slots)]
        unit = time_unit(self.tau, max(slots, default=0) or self.duration)
        return [unit.heading(heading), *(f"{float(x) * unit.factor:.9g}" for x in slots)]


def summary(schedule: Schedule) -> str:
    """Such as `8 pulses in 160 ns` or, without `tau`, `8 pulses in 8 slots`."""
    count, slots = schedule.pulse_count, schedule.duration
    pulses = "1 pulse" if count == 1 else f"{count:,} pulses"
    if not schedule.tau and slots.denominator == 1 and slots > 1:
        return f"{pulses} in {slots.numerator:,} slots"
    return f"{pulses} in {time_text(slots, schedule.tau)}"
