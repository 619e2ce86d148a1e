"""A schedule as a result: what `seqlang compile` prints."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction
from typing import TYPE_CHECKING

import attrs

from seqlang import limits
from seqlang.results.report import Report, Table, rounded
from seqlang.results.result import Result
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.walks import placed_pulses

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Listing"]

_SHOWN = 64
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
        return Listing(
            duration=schedule.duration,
            pulse_count=schedule.pulse_count,
            tau=schedule.tau,
            schedule=schedule,
            drawn=drawn,
            shape=schedule.shape_names,
            model=None if schedule.model is None else str(schedule.model),
        )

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
                }
                for start, pulse in placed_pulses(self._schedule.root)
            ]
        return {**super().to_dict(), "pulses": pulses}

    def draw(self, figure: Figure) -> None:
        """The timing diagram."""
        from seqlang.results.timing import draw_timing

        title = summary(self._schedule) + (f", shape {self.shape}" if self.shape else "")
        draw_timing(figure, self._schedule, title, self._drawn)

    def report(self) -> Report:
        rows = [
            (
                start,
                pulse.duration,
                f"{math.degrees(pulse.angle):.7g}°",
                f"{math.degrees(pulse.phase):.7g}°" if pulse.axis == "xy" else pulse.axis,
                pulse.group,
                rounded(str(pulse.shape)) + (" backwards" if pulse.backwards else ""),
            )
            for start, pulse in itertools.islice(placed_pulses(self._schedule.root), _SHOWN)
        ]
        table = Table(("start", "duration", "angle", "phase", "group", "shape"), rows)
        notes = []
        if self.pulse_count > _SHOWN:
            rest = "; `--json` lists all" if self.pulse_count <= limits.PULSES else ""
            notes.append(f"only the first {_SHOWN} pulses are shown{rest}")
        facts = {"tau": seconds_text(self.tau)} if self.tau else {}
        return Report(summary(self._schedule), facts, [table] if rows else [], notes)


def summary(schedule: Schedule) -> str:
    """Such as `8 pulses in 8 slots (160 ns)`."""
    count, slots = schedule.pulse_count, schedule.duration
    length = f"{slots.numerator:,}" if slots.denominator == 1 else f"{float(slots):.9g}"
    real = f" ({seconds_text(slots * schedule.tau)})" if schedule.tau else ""
    pulses = "1 pulse" if count == 1 else f"{count:,} pulses"
    return f"{pulses} in {length} {'slot' if slots == 1 else 'slots'}{real}"


def seconds_text(seconds: Fraction) -> str:
    """A time in the unit that suits it."""
    power = next((k for k in range(4) if seconds * 1000**k >= 1), 4)
    return f"{float(seconds * 1000**power):.9g} {('s', 'ms', 'us', 'ns', 'ps')[power]}"
