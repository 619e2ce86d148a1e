"""What an analysis starts from. A scan makes each of these again only when its inputs change."""

from __future__ import annotations

from seqlang import Context, Model, Schedule, System, bound_system
from seqlang.control.gates import Gate
from seqlang.control.rotations import net_rotations
from seqlang.control.timeline import Step, Timeline


def reused_timeline(schedule: Schedule, context: Context, purpose: str = "played") -> Timeline:
    """`schedule.timeline()`. One is kept for each `purpose`."""
    return context.remembered(("timeline", purpose), schedule.timeline, schedule.root)


def reused_system(schedule: Schedule, model: Model, context: Context) -> System:
    """`bound_system`. Whether pulses on listed sites overlap depends on their times."""
    groups = schedule.root.groups
    played = schedule.root if any(group.sites for group in groups) else groups
    return context.remembered(
        "bound system", lambda: bound_system(schedule, model), model, played, schedule.tau
    )


def reused_rotations(timeline: Timeline, system: System, context: Context) -> Gate:
    """`net_rotations` as a gate. It depends neither on durations nor on couplings."""
    drives = tuple(step.drives for step in timeline.steps)
    products, qubits, groups = timeline.products, system.qubits, tuple(system.groups.items())

    def gate() -> Gate:
        pulses_alone = Timeline(tuple(Step(0.0, each) for each in drives), products)
        return Gate(net_rotations(pulses_alone, System(qubits, {}, dict(groups))))

    return context.remembered("net rotations", gate, (drives, products, qubits, groups))
