"""A schedule, a finite system and a target: what `fidelity` and `sweep` both start from."""

from __future__ import annotations

import attrs

from seqlang import Context, Model, Schedule, System, bound_system, sample_graph
from seqlang.control.rotations import net_rotations
from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Complex
from seqlang_std.common.gates import rotations_text, target_rotations
from seqlang_std.common.notes import size_notes
from seqlang_std.common.rotation_check import rotation_notes
from seqlang_std.models.spins import Offset


@attrs.frozen(eq=False)
class Experiment:
    """`target` holds one rotation per site; `notes` say what was assumed."""

    timeline: Timeline
    system: System
    target: Complex
    notes: tuple[str, ...]

    @staticmethod
    def of(schedule: Schedule, model: Model, target: str | None, context: Context) -> Experiment:
        """Without a `target`, the aim is what perfect pulses do with no system Hamiltonian."""
        graph = sample_graph(schedule, model)
        timeline, system = schedule.timeline(), bound_system(schedule, model, graph)
        notes = [*rotation_notes(schedule), *size_notes(model, graph.size)]
        if isinstance(model, Offset) and model.delta is None:
            drawn = 2 * sum(system.terms.values())
            notes.append(
                f"the offset was drawn as {drawn:.4g} rad/slot; `offset(delta=0)` has none"
            )
        if target is None:
            rotations = net_rotations(timeline, system)
        else:
            rotations = target_rotations(target, model, graph, context)
        return Experiment(timeline, system, rotations, tuple(notes))

    @property
    def qubits(self) -> int:
        """The driven qubits."""
        return len(self.system.groups["all"])

    @property
    def target_text(self) -> str:
        return rotations_text(self.target, self.system)

    def detuned(self, delta: float) -> Experiment:
        return attrs.evolve(self, system=self.system.detuned(delta))
