"""A schedule, a finite system and a target: what `fidelity` and `sweep` both start from."""

from __future__ import annotations

import attrs

from seqlang import Context, Model, Schedule, System, bound_system, sample_graph
from seqlang.control.rotations import net_rotations
from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Complex
from seqlang.units import rate_text
from seqlang_std.common.gates import rotations_text, target_rotations
from seqlang_std.common.notes import size_notes
from seqlang_std.common.rotation_check import as_written
from seqlang_std.models.spins import Offset

OWN = "own"
"""The target that is what the pulses really do, with no system and no amplitude error."""


@attrs.frozen(eq=False)
class Experiment:
    """What an infidelity is the infidelity of.

    Attributes:
        target: The intended rotation of each site, as `su2` pairs: (qubits, 2).
        notes: What was assumed.
        caveat: What the verdict must say of the target, if it is not plainly the written one.
    """

    timeline: Timeline
    system: System
    target: Complex
    notes: tuple[str, ...]
    caveat: str = ""

    @staticmethod
    def of(schedule: Schedule, model: Model, target: str | None, context: Context) -> Experiment:
        """Without a `target`, each pulse is held to the rotation that it is written as."""
        graph = sample_graph(schedule, model)
        timeline, system = schedule.timeline(), bound_system(schedule, model, graph)
        written, caveat = as_written(schedule), ""
        notes = [*written.notes, *size_notes(model, graph.size)]
        if isinstance(model, Offset) and model.delta is None:
            drawn = rate_text(2 * sum(system.terms.values()), context.tau, 4)
            notes.append(f"the offset was drawn as {drawn}; `offset(delta=0)` has none")
        if target is None:
            perfect = timeline if written.schedule is None else written.schedule.timeline()
            rotations = net_rotations(perfect, system)
            caveat = written.caveat
            if caveat and not written.keeps_own:
                notes.append("`--target own` judges the pulses against what they do alone")
        elif target.strip() == OWN:
            rotations, caveat = net_rotations(timeline, system), "against the pulses' own rotation"
        else:
            rotations = target_rotations(target, model, graph, context)
        return Experiment(timeline, system, rotations, tuple(notes), caveat)

    @property
    def qubits(self) -> int:
        """The driven qubits."""
        return len(self.system.groups["all"])

    @property
    def target_text(self) -> str:
        return rotations_text(self.target, self.system)

    def detuned(self, delta: float) -> Experiment:
        return attrs.evolve(self, system=self.system.detuned(delta))
