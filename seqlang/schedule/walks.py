"""Going through a schedule: as it is played, or each part that it holds once."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from fractions import Fraction

from seqlang import limits
from seqlang.errors import LimitError
from seqlang.schedule.nodes import Delay, Node, Parallel, Pulse, Repeat

__all__ = ["distinct_pulses"]


def placed_pulses(node: Node, start: Fraction = Fraction(0)) -> Iterator[tuple[Fraction, Pulse]]:
    """Each pulse with its start time, in playing order, with repeats unfolded as they are read."""
    if isinstance(node, Pulse):
        yield start, node
    elif isinstance(node, Delay) or not node.pulse_count:
        return
    elif isinstance(node, Parallel):
        branches = [placed_pulses(part, start) for part in node.parts]
        # Of pulses that start at one time, those that take no time are over first.
        yield from heapq.merge(*branches, key=lambda placed: (placed[0], placed[1].duration > 0))
    else:
        for _ in range(node.count if isinstance(node, Repeat) else 1):
            for part in node.parts:
                yield from placed_pulses(part, start)
                start += part.duration


def require_listable(node: Node, purpose: str) -> None:
    """Refuse a node with too many pulses to handle one by one."""
    if node.pulse_count > limits.PULSES:
        raise LimitError(
            f"{purpose} needs all {node.pulse_count:,} pulses one by one, "
            f"and the limit is {limits.PULSES:,}",
            hint="use fewer repeats, or put the repeat outermost, as in `(A & B)^n`",
        )


def distinct_nodes(node: Node) -> Iterator[Node]:
    """The nodes that a node holds, and itself: each object once, in source order."""
    seen: set[int] = set()
    stack = [node]
    while stack:
        current = stack.pop()
        if id(current) not in seen:
            seen.add(id(current))
            yield current
            if not isinstance(current, Pulse | Delay):
                stack.extend(reversed(current.parts))


def distinct_pulses(node: Node) -> Iterator[Pulse]:
    """The pulses among `distinct_nodes`."""
    return (held for held in distinct_nodes(node) if isinstance(held, Pulse))
