"""A schedule, a finite system and a target: what `fidelity` and `sweep` both start from."""

from __future__ import annotations

import attrs

from seqlang import Context, Model, Schedule, System, sample_graph
from seqlang.control.gates import Gate
from seqlang.control.timeline import Timeline
from seqlang.units import rate_text
from seqlang_std.common.gates import rotations_text
from seqlang_std.common.notes import size_notes
from seqlang_std.common.reuse import reused_rotations, reused_system, reused_timeline
from seqlang_std.common.rotation_check import as_written
from seqlang_std.common.targets import target_gate
from seqlang_std.models.spins import Offset

OWN = "own"
"""The target that is what the pulses really do, with no system and no amplitude error."""


@attrs.frozen(eq=False)
class Experiment:
    """What an infidelity is the infidelity of.

    Attributes:
        notes: What was assumed.
        caveat: What the verdict must say of the target, if it is not plainly the written one.
        target_name: A target that joins qubits, as the user gave it.
    """

    timeline: Timeline
    system: System
    target: Gate
    notes: tuple[str, ...]
    caveat: str = ""
    target_name: str = ""

    @staticmethod
    def of(schedule: Schedule, model: Model, target: object, context: Context) -> Experiment:
        """Without a `target`, each pulse is held to the rotation that it is written as."""
        timeline = reused_timeline(schedule, context)
        system = reused_system(schedule, model, context)
        inputs = schedule.root, not model.multilevel_parts
        written = context.remembered("as written", lambda: as_written(schedule, model), *inputs)
        notes, caveat = [*written.notes, *size_notes(model, system.qubits)], ""
        if isinstance(model, Offset) and model.delta is None:
            drawn = rate_text(2 * sum(system.terms.values()), context.tau, 4)
            notes.append(f"the offset was drawn as {drawn}; `offset(delta=0)` has none")
        if target is None:
            perfect = written.schedule and reused_timeline(written.schedule, context, "perfect")
            gate, caveat = reused_rotations(perfect or timeline, system, context), written.caveat
            if caveat and not written.keeps_own:
                notes.append("`--target own` judges the pulses against what they do alone")
        elif isinstance(target, str) and target.strip() == OWN:
            gate = reused_rotations(timeline, system, context)
            caveat = "against the pulses' own rotation"
        else:
            gate = target_gate(target, model, sample_graph(schedule, model), context)
        name = " ".join(target.split()) if isinstance(target, str) else "the given matrix"
        return Experiment(timeline, system, gate, tuple(notes), caveat, name if gate.joined else "")

    @property
    def qubits(self) -> int:
        """The driven qubits."""
        return len(self.system.groups["all"])

    @property
    def target_text(self) -> str:
        return self.target_name or rotations_text(self.target.rotations, self.system)

    def detuned(self, delta: float) -> Experiment:
        return attrs.evolve(self, system=self.system.detuned(delta))
