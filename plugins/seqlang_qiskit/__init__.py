"""The stage that `transpile(circuit, backend, scheduling_method="seqlang")` runs.

Qiskit imports every installed stage whenever it transpiles anything. So this stands outside
`seqlang_std`, and loads nothing of seqlang until its stage is chosen.
"""

from __future__ import annotations

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class SchedulingStage(PassManagerStagePlugin):  # type: ignore[misc]
    """Schedules as late as possible, and decouples the idle windows."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        from seqlang_std.circuits.qiskit_pass import Decouple

        return PassManager([Decouple(pass_manager_config.target)])
