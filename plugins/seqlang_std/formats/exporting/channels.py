"""A schedule as an instrument sees it: the pulses of each drive line, and their fields."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path

import attrs
import numpy as np

from seqlang import ArgumentError, Context, Group, Pulse, Schedule, TimedPulse, bound_system
from seqlang.control.piecewise_constant import is_stepwise
from seqlang.control.waveform import AxisWaveform, DeltaWaveform, Waveform
from seqlang.numerics.arrays import Complex, Real
from seqlang.numerics.quadrature import gauss_rule, panel_points
from seqlang.systems.site_classes import site_classes
from seqlang_std.formats.importing.labels import identifier

_FINE_ADVANCE = 0.1  # radians of phase in one sample, which lose less than 0.1% of the field


@attrs.frozen
class Channel:
    """Qubits that all get the same pulses: those of the groups with these `keys`.

    `name` is unique, and safe in any file.
    """

    name: str
    title: str
    keys: frozenset[str]
    _every_pulse: Callable[[], Sequence[TimedPulse]]

    @functools.cached_property
    def pulses(self) -> tuple[TimedPulse, ...]:
        """Its pulses one by one. A format that keeps repeats folded does not ask for them."""
        return tuple(timed for timed in self._every_pulse() if self.plays(timed.pulse))

    def plays(self, pulse: Pulse) -> bool:
        """Whether the pulse applies a field to these qubits."""
        return pulse.group.key in self.keys and not pulse.idle


def channels(schedule: Schedule, context: Context, only: str | None = None) -> list[Channel]:
    """One channel for each group, or `only` one. Groups that share qubits are cut apart."""
    every_pulse = functools.cache(lambda: schedule.pulses)
    found: list[Channel] = []
    for title, keys in _disjoint(schedule, context):
        name = identifier(title)
        while name.lower() in {channel.name.lower() for channel in found}:
            name += f"_{len(found) + 1}"
        found.append(Channel(name, title, keys, every_pulse))
    if only is None:
        return found
    chosen = [c for c in found if only == c.title] or [c for c in found if only == c.name]
    if not chosen:
        titles = ", ".join(channel.title for channel in found)
        raise ArgumentError(f"this sequence drives no group `{only}`", f"choose from {titles}")
    return chosen[:1]


def one_channel(schedule: Schedule, context: Context, only: str | None, format: str) -> Channel:
    """The channel for a format that holds just one."""
    first, *others = found = channels(schedule, context, only)
    if others:
        raise ArgumentError(
            f"{format} cannot express several groups in one file, and this sequence drives "
            + ", ".join(channel.title for channel in found),
            hint=f"write a file for each, as with `--group {first.name}`",
        )
    return first


def _disjoint(schedule: Schedule, context: Context) -> list[tuple[str, frozenset[str]]]:
    """A title for each set of qubits, and the keys of the groups that it belongs to."""
    groups = list({group.key: group for group in schedule.groups}.values()) or [Group("all")]
    alike = len({group.sites is None for group in groups}) == 1
    if alike and not any(a.overlaps(b) for a, b in itertools.combinations(groups, 2)):
        return [(group.name, frozenset([group.key])) for group in groups]
    sites = bound_system(schedule, context.model_for(schedule)).groups
    parts = site_classes({group.key: sites[group.key] for group in groups}, sorted(sites["all"]))
    titles = {members: key for key, members in reversed(list(sites.items()))}
    titles |= {sites[group.key]: group.name for group in groups}
    return [
        (titles.get(frozenset(members)) or Group.of_sites(members).name, keys)
        for keys, members in parts.items()
        if keys
    ]


def require_finite_field(timed: TimedPulse, format: str) -> None:
    """Refuse a delta pulse."""
    if not timed.duration or isinstance(timed.waveform, DeltaWaveform):
        raise ArgumentError(
            f"{format} cannot express the shape `{timed.shape}`, "
            "a pulse of infinite amplitude and no length",
            "give it a real shape, such as `--shape rect`, or export gates with `--format qasm`",
            timed.pulse.span,
        )


def require_tau(schedule: Schedule, format: str) -> Fraction:
    """The seconds in a slot, for a format that has no other unit of time."""
    if schedule.tau is None:
        raise ArgumentError(
            f"{format} needs real times, and the length of a slot is not set",
            hint="add a line such as `tau 20ns`, or pass `--tau 20ns`",
        )
    return schedule.tau


def require_resolved(timed: TimedPulse, count: int, format: str, remedy: str) -> float:
    """The most radians by which a carrier or a sweep advances within one of `count` samples.

    Past half a cycle the samples would stand for another frequency, and that is refused.
    """
    frequency = timed.waveform.highest_frequency
    if frequency > math.pi * count:
        raise ArgumentError(
            f"{format} cannot follow the {'carrier' if timed.pulse.carrier else 'sweep'} of this "
            f"pulse with {count:,} sample{'' if count == 1 else 's'}: it needs more than 2 in "
            "each cycle",
            f"raise {remedy} until the pulse has about {resolving_count(timed):,}",
            timed.pulse.span,
        )
    return frequency / count


def resolving_count(timed: TimedPulse) -> int:
    """The samples with which a pulse follows its carrier or its sweep closely."""
    return math.ceil(timed.waveform.highest_frequency / _FINE_ADVANCE)


def advance_notes(advance: float) -> tuple[str, ...]:
    """What it costs if the phase advances by this many radians within a sample.

    Taking the mean over a sample, and holding it, each scale the field by sinc(advance/2).
    """
    if advance <= _FINE_ADVANCE:
        return ()
    loss = 1 - (math.sin(advance / 2) / (advance / 2)) ** 2
    return (
        f"the phase advances by up to {math.degrees(advance):.3g}° within a sample, which weakens "
        f"the field at that frequency by {100 * loss:.2g}%",
    )


def mean_fields(waveform: Waveform, cuts: Real) -> Real:
    """v_k = integral of v(x) from cuts[k] to cuts[k + 1], over the width: samples that keep areas.

    Args:
        waveform: The field v(x) of a pulse, for x from 0 to 1.
        cuts: Fractions of the pulse that rise from 0 to 1, (n + 1,).

    Returns:
        The x, y and z fields in radians per pulse duration, (n, 3).
    """
    widths = np.diff(cuts)
    if is_stepwise(waveform):
        edges, nodes, weights = np.union1d(cuts, waveform.edges), np.array([0.5]), np.ones(1)
    elif isinstance(waveform, AxisWaveform):
        batches = np.array_split(cuts, 1 + len(cuts) // 2**16)  # to bound the memory
        angles = np.concatenate(list(map(waveform.angle_at, batches)))
        return np.multiply.outer(np.diff(angles) / widths, [1.0, 0.0, 0.0])
    else:  # the axis moves: four Gauss nodes on each of at least 256 panels
        edges = np.unique(np.concatenate([cuts, waveform.edges, np.linspace(0, 1, 257)]))
        nodes, weights = gauss_rule(4).nodes, gauss_rule(4).weights
    steps = np.diff(edges)[:, None]
    areas = steps * (weights @ waveform.field(panel_points(edges, nodes)))
    return np.asarray(np.add.reduceat(areas, np.searchsorted(edges, cuts[:-1])) / widths[:, None])


def as_drive(fields: Real) -> Complex:
    """I + iQ for fields of shape (n, 3)."""
    return fields[:, 0] + 1j * fields[:, 1]


def title_of(title: str | None, output: Path | None) -> str:
    """The name in a file's header: the one given, or else the file's."""
    return title or (output.stem if output else "seqlang")


def plain_text(text: str) -> str:
    """Up to 70 characters for a header or comment, without any that could end the line."""
    kept = (c if c.isascii() and (c.isalnum() or c in " .,_+-()!") else " " for c in text)
    return " ".join("".join(kept).split())[:70]


def rows_text(template: str, columns: Sequence[Real]) -> str:
    """A line for each row of the columns. Negative zero is written as zero."""
    rows = zip(*((column + 0.0).tolist() for column in columns), strict=True)
    return "".join(template % row for row in rows)
