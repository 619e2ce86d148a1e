"""A compiled sequence, with the settings of its source."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

from seqlang.display import Displayed, shortened
from seqlang.errors import ArgumentError
from seqlang.schedule.builders import joined, repeated, require_part
from seqlang.schedule.language import LANGUAGE
from seqlang.schedule.made_for import MADE_FOR, require_tau, tau_of
from seqlang.schedule.nodes import Axis, Group, Node, Pulse
from seqlang.schedule.shape import Shape
from seqlang.schedule.untimed import Joinable, Untimed, is_start_of_sum
from seqlang.schedule.walks import distinct_pulses, placed_pulses, require_listable
from seqlang.systems.system import Model
from seqlang.units import time_text

if TYPE_CHECKING:
    from seqlang.control.timeline import Timeline
    from seqlang.control.waveform import Waveform
    from seqlang.numerics.arrays import Complex, Real

ModelLike: TypeAlias = "Model | str | Mapping[str, Any] | Sequence[Any] | Real | Complex"
"""What serves as a model: one of these objects, its text, its Pauli terms or its matrix."""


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


@attrs.frozen(repr=False, init=False)
class Schedule(Displayed):
    """Pulses at exact times. `compile` makes one from text, and `Schedule(part)` from a builder's.

    `a + b` plays two schedules, or a schedule and a part, in turn.

    Args:
        root: A pulse, a delay, or anything built from them.
        model: Anything that `seqlang.model` takes.
        tau: The length of a slot, as text such as "20ns" or in seconds. Seconds and hertz in `root`
            and `model` are read with it.

    Attributes:
        root: What is played, with repeats folded.
        model: The model that the source or the caller chose, if any.
        tau: Seconds per slot, if set.
    """

    root: Node
    model: Model | None = None
    tau: Fraction | None = None

    def __init__(
        self, root: Node, model: ModelLike | None = None, tau: Fraction | float | str | None = None
    ) -> None:
        seconds: Any = tau
        if not (tau is None or (type(tau) is Fraction and tau.numerator > 0)):
            seconds = LANGUAGE.read(tau, "tau", "tau", None)
        part: Any = require_part(root, "Schedule")
        is_model = model is None or isinstance(model, Model)
        made: Any = model if is_model else LANGUAGE.read(model, "model", "model", seconds)
        self.__attrs_init__(part.at(seconds) if isinstance(part, Untimed) else part, made, seconds)
        require_tau(tau_within([self]), seconds)
        if not is_model:
            self._require_groups()

    def _require_groups(self) -> None:
        from seqlang.schedule.binding import group_sites, sample_graph

        if self.model is not None:
            group_sites(self, self.model, sample_graph(self, self.model))

    def __add__(self, other: Schedule | Node) -> Schedule:
        """Both in turn. A `tau` or a model that only one of them has holds for the whole."""
        if isinstance(other, Joinable):
            other = Schedule(other, tau=self.tau)
        if not isinstance(other, Schedule):
            return NotImplemented
        if self.tau and other.tau and self.tau != other.tau:
            first, second = (time_text(1, each.tau, 17) for each in (self, other))
            raise ArgumentError(
                f"schedules with slots of {first} and {second} cannot be joined",
                hint="give both the same `tau`; a pulse takes its own length, as in "
                "`X(duration=40ns)`",
            )
        if self.model and other.model and self.model != other.model:
            raise ArgumentError(
                f"schedules on the models `{self.model}` and `{other.model}` cannot be joined",
                hint="give a model to only one of them, or the same to both",
            )
        root = joined(self.root, other.root)
        whole = Schedule(root, self.model or other.model, self.tau or other.tau)
        whole._require_groups()
        return whole

    def __radd__(self, other: Node | int) -> Schedule:
        if isinstance(other, Joinable):
            return Schedule(other, tau=self.tau) + self
        return self if is_start_of_sum(other) else NotImplemented

    def to_source(self) -> str:
        """Text in the language that compiles to an equal schedule. Repeats stay folded.

        A file is named by the path with which it was opened. Where no text can give the schedule,
        as for a shape that is a Python function, this raises `ArgumentError`.

        Returns:
            The settings, the definitions and the sequence. With `tau`, a time or a rate is in
            seconds or hertz wherever that is exact, and otherwise in slots.

        >>> import seqlang
        >>> print(seqlang.compile("(X Y | spaced(2))^1000", tau="20ns").to_source())
        tau 20ns
        shape Q1
        <BLANKLINE>
        ((delay(20ns) X delay(20ns)) (delay(20ns) Y delay(20ns)))^1000
        <BLANKLINE>
        """
        return LANGUAGE.source(self)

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


def tau_within(values: Iterable[object]) -> Fraction | None:
    """The one `tau` to which any shape or model among the values is bound: see `made_for`."""
    return tau_of(_objects(values)) if MADE_FOR else None


def _objects(values: Iterable[object]) -> Iterator[object]:
    """The values, with what a schedule or a list holds in its place."""
    for value in values:
        if isinstance(value, Schedule):
            # By identity, since equal shapes may be bound to different slot lengths.
            yield from {id(x.shape): x.shape for x in distinct_pulses(value.root)}.values()
            yield value.model
        elif isinstance(value, list | tuple):
            yield from _objects(x for x in value if isinstance(x, Schedule | Shape | Model))
        else:
            yield value
