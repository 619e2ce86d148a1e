"""The part of a schedule that decides its order."""

from __future__ import annotations

import attrs

from seqlang import Node, Repeat, Schedule, Series, System
from seqlang.control import su2
from seqlang.control.rotations import closes, net_rotations
from seqlang.control.timeline import Timeline

_LONGEST_PERIOD = 12  # the most repeats after which a body is expected to close


def closed_cycle(schedule: Schedule, system: System) -> tuple[Timeline, int]:
    """The shortest closed cycle of which the schedule is a repeat, and how often it is played.

    The first term that does not vanish simply adds up over repeats of a closed cycle.
    """
    root = _unwrapped(schedule.root)
    if isinstance(root, Repeat):
        body = attrs.evolve(schedule, root=root.body)
        once = total = net_rotations(body.timeline(), system)
        for period in range(1, min(_LONGEST_PERIOD, root.count - 1) + 1):
            if root.count % period == 0 and closes(total):
                timeline, count = closed_cycle(body.repeat(period), system)
                return timeline, count * (root.count // period)
            total = su2.product(once, total)
    return schedule.timeline(), 1


def _unwrapped(node: Node) -> Node:
    while isinstance(node, Series):
        parts = [part for part in node.parts if part.duration or part.pulse_count]
        if len(parts) != 1:
            break
        node = parts[0]
    return node
