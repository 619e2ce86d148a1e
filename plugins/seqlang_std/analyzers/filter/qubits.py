"""Which qubits a filter function is for: those that see the same pulses share one."""

from __future__ import annotations

import attrs

from seqlang import ArgumentError, Context, Schedule, bound_system, sample_graph
from seqlang.systems.site_classes import site_classes


@attrs.frozen
class QubitClass:
    """Qubits that belong to the same `groups`; `share` is their fraction of all."""

    name: str
    groups: frozenset[str]
    share: float


def qubit_classes(schedule: Schedule, context: Context, qubit: int | None) -> list[QubitClass]:
    """The qubits of the schedule's model, sorted by the pulses that they see; or only `qubit`."""
    used = {group.key for group in schedule.groups} - {"all"}
    if qubit is not None and qubit < 0:
        raise ArgumentError(f"there is no qubit {qubit}", hint="qubits count from 0")
    if not used:
        return [QubitClass("any qubit", frozenset({"all"}), 1.0)]
    model = context.model_for(schedule)
    graph = sample_graph(schedule, model)
    if qubit is not None and qubit >= graph.size:
        graph = model.graph(qubit + 1)
    members = bound_system(schedule, model, graph).groups
    if qubit is not None and qubit not in members["all"]:
        raise ArgumentError(
            f"the model `{model}` has no driven qubit {qubit}",
            hint=f"its qubits are 0 to {max(members['all'])}",
        )
    chosen = sorted(members["all"]) if qubit is None else [qubit]
    sites = site_classes({name: members[name] for name in used}, chosen)
    numbered = {
        qubits: name for name, qubits in members.items() if name.isdigit() and qubit is None
    }

    def name(qubits: list[int]) -> str:
        if frozenset(qubits) in numbered:
            return f"group {numbered[frozenset(qubits)]}"
        if len(qubits) == 1:
            return f"qubit {qubits[0]}"
        return f"qubits {', '.join(map(str, qubits[:6]))}{', ...' if len(qubits) > 6 else ''}"

    return [QubitClass(name(q), keys | {"all"}, len(q) / len(chosen)) for keys, q in sites.items()]
