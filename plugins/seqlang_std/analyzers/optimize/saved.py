"""The pulse as a table that `file(...)` reads, and as the schedule that reading it gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import attrs

from seqlang import Group, Schedule, Table, pulse, together
from seqlang.control import su2
from seqlang.control.gates import Gate
from seqlang.numerics.arrays import Real
from seqlang.registry.formats import InputFile
from seqlang_std.analyzers.optimize.task import Task
from seqlang_std.formats.importing import columns
from seqlang_std.formats.importing.calibration import calibrated
from seqlang_std.formats.importing.options import FileOptions

_IN_PLANE = 1e-9


@attrs.frozen(eq=False)
class SavedPulse:
    """I and Q of each group.

    Attributes:
        fields: In radians per slot, (groups, 2, segments).
        duration: In slots.
        degrees: The angle that the file states, and under which it is played.
    """

    groups: Sequence[str]
    fields: Real
    duration: Fraction
    degrees: float
    tau: Fraction | None

    @staticmethod
    def of(task: Task, fields: Real, duration: Fraction, tau: Fraction | None) -> SavedPulse:
        """One qubit's rotation about an axis in the xy plane gives the angle. All else is `X`."""
        degrees = 180.0
        if isinstance(task.target, Gate) and len(driven := task.system.groups["all"]) == 1:
            angle, axis = su2.angle_and_axis(task.target.rotations[min(driven)])
            degrees = math.degrees(angle) if abs(axis[2]) < _IN_PLANE else degrees
        by_group = fields.reshape(len(task.groups), 2, -1)
        return SavedPulse(task.groups, by_group, duration, float(f"{degrees:.9g}"), tau)

    @property
    def table(self) -> Table:
        """A row for each segment: in seconds and hertz, or without `tau` in slots and radians."""
        count, (time, rate) = (
            self.fields.shape[2],
            ("s", "Hz") if self.tau else ("slots", "rad/slot"),
        )
        step = self.duration * (self.tau or 1) / count
        suffixes = [f"_{name}" for name in self.groups] if len(self.groups) > 1 else [""]
        names = [f"{part}{suffix} ({rate})" for suffix in suffixes for part in "IQ"]
        fields = self.fields.reshape(-1, count).T / (math.tau * self.tau if self.tau else 1)
        rows = [[float(k * step), float(step), *row] for k, row in enumerate(fields.tolist())]
        return Table([f"time ({time})", f"duration ({time})", *names], rows)

    @property
    def text(self) -> str:
        table = self.table
        lines = [f"# seqlang optimize (format 1): {self.degrees:.9g} deg"]
        lines += [f"# steps: {len(table.rows)}"]
        lines += [",".join(map(str, row)) for row in (table.columns, *table.rows)]
        return "\n".join(lines) + "\n"

    def played(self) -> Schedule:
        """What the file gives when it is read again, with all groups at once."""
        pulses = []
        for name in self.groups:
            chosen = name if len(self.groups) > 1 else None
            samples = columns.read(InputFile("pulse", self.text.encode(), group=chosen))
            assert samples is not None
            shape = calibrated(samples, FileOptions(), self.tau, "pulse", "the pulse")
            pulses.append(pulse(shape.made_for, 0.0, shape, group=Group(name)))
        return Schedule(together(pulses), tau=self.tau)

    def source(self, path: str) -> str:
        """How to write that schedule, once the file is at `path`."""
        texts, quoted = [], f"'{path}'" if '"' in path else f'"{path}"'
        for each in self.played().pulses:
            name, degrees = each.group.name, f"{math.degrees(each.angle):.9g}"
            chosen = f", group={name}" if len(self.groups) > 1 else ""
            angle = "" if degrees == "180" else f"{degrees}deg, "
            texts.append(f"X{name.removeprefix('all')}({angle}shape=file({quoted}{chosen}))")
        return " & ".join(texts)
