"""A compiled sequence, with the settings of its source."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING

import attrs

from seqlang.display import Displayed, shortened
from seqlang.schedule.nodes import Axis, Group, Node, Pulse, repeated
from seqlang.schedule.shape import Shape
from seqlang.schedule.walks import distinct_pulses, placed_pulses, require_listable
from seqlang.systems.system import Model

if TYPE_CHECKING:
    from seqlang.control.timeline import Timeline
    from seqlang.control.waveform import Waveform


@attrs.frozen
class TimedPulse:
    """A pulse and the time at which it starts, in slots."""

    start: Fraction
    pulse: Pulse

    @property
    def duration(self) -> Fraction:
        return self.pulse.duration

    @property
    def angle(self) -> float:
        return self.pulse.angle

    @property
    def phase(self) -> float:
        return self.pulse.phase

    @property
    def axis(self) -> Axis:
        return self.pulse.axis

    @property
    def group(self) -> Group:
        return self.pulse.group

    @property
    def shape(self) -> Shape:
        return self.pulse.shape

    @property
    def waveform(self) -> Waveform:
        """The field at phase 0, as it is played: with its detuning and on its carrier."""
        from seqlang.schedule.slicing import waveform_of

        return waveform_of(self.pulse)


@attrs.frozen(repr=False)
class Schedule(Displayed):
    """Pulses at exact times.

    Attributes:
        root: What is played, with repeats folded.
        model: The model that the source or the caller chose, if any.
        tau: Seconds per slot, if set.
    """

    root: Node
    model: Model | None = None
    tau: Fraction | None = None

    @property
    def duration(self) -> Fraction:
        """The total time in slots."""
        return self.root.duration

    @property
    def pulse_count(self) -> int:
        """The pulses played, with repeats multiplied out."""
        return self.root.pulse_count

    @property
    def groups(self) -> tuple[Group, ...]:
        """The groups that pulses are aimed at, by name."""
        return tuple(sorted(self.root.groups, key=str))

    @property
    def shapes(self) -> tuple[Shape, ...]:
        """The shapes in use, in order of first use."""
        return tuple(dict.fromkeys(pulse.shape for pulse in distinct_pulses(self.root)))

    @property
    def shape_names(self) -> str | None:
        """The shapes as a result states them, or None if there are no pulses."""
        return ", ".join(map(str, self.shapes)) or None

    @property
    def pulses(self) -> tuple[TimedPulse, ...]:
        """Every pulse in playing order. This unfolds repeats, up to `limits.PULSES`."""
        require_listable(self.root, "listing this schedule")
        return tuple(TimedPulse(*placed) for placed in placed_pulses(self.root))

    def timeline(self) -> Timeline:
        """The schedule as the functions of `seqlang.solvers` take it."""
        from seqlang.schedule.slicing import timeline_of

        return timeline_of(self.root)

    def repeat(self, count: int) -> Schedule:
        """This schedule, played `count` times."""
        return attrs.evolve(self, root=repeated(self.root, count))

    def __repr__(self) -> str:
        """Totals only: written out, the shared parts of a schedule may have no end."""
        facts = {
            "pulses": f"{self.pulse_count:,}",
            "slots": f"{float(self.duration):.12g}",
            "shape": ", ".join(map(str, self.shapes[:8])),
            "model": str(self.model or ""),
            "tau": f"{float(self.tau):g}s" if self.tau else "",
        }
        stated = [f"{name}={shortened(text, 60)}" for name, text in facts.items() if text]
        return f"<Schedule {' '.join(stated)}>"
