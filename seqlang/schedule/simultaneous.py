"""Parts that play at the same time: lining them up, and refusing those that collide."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Hashable, Iterable, Mapping
from fractions import Fraction

from seqlang.errors import CompileError
from seqlang.schedule import nodes
from seqlang.schedule.nodes import ALL, Delay, Group, Node, Parallel, Pulse, Repeat, Series
from seqlang.schedule.walks import distinct_pulses, placed_pulses, require_listable
from seqlang.schedule.work_meter import MEMBERS_PER_OPERATION, spend


def together(parts: Iterable[Node]) -> Node:
    """`A & B & ...`: shorter parts are padded with idle time, and overlaps are refused."""
    branches = tuple(parts)
    if len(branches) == 1:
        return branches[0]
    return _common_repeat(branches) or _lined_up(branches)


def _lined_up(branches: tuple[Node, ...]) -> Parallel:
    duration = max(branch.duration for branch in branches)
    node = Parallel(
        tuple(
            Series((branch, Delay(duration - branch.duration)))
            if branch.duration < duration
            else branch
            for branch in branches
        )
    )
    refuse_overlaps(node, _on_every_model(node.groups))
    return node


def _common_repeat(branches: tuple[Node, ...]) -> Node | None:
    """`A^n & B^m` as `(A^a & B^b)^k` and a remainder, so that the repeats stay folded."""
    repeats = [branch for branch in branches if isinstance(branch, Repeat) and branch.duration]
    if len(repeats) < len(branches):
        return None
    lengths = [repeat.body.duration for repeat in repeats]
    period, shortest = lengths[0], min(repeat.duration for repeat in repeats)
    for length in lengths:
        period = Fraction(
            math.lcm(period.numerator, length.numerator),
            math.gcd(period.denominator, length.denominator),
        )
        if (cycles := shortest // period) < 2:
            return None
    shares = [(repeat, period // repeat.body.duration) for repeat in repeats]
    cycle = together(nodes.repeated(repeat.body, share) for repeat, share in shares)
    if any(not pulse.duration for pulse in distinct_pulses(cycle)):
        # Check two cycles: an instant pulse that ends one may collide with the start of the next.
        _lined_up(tuple(nodes.repeated(repeat.body, 2 * share) for repeat, share in shares))
    rest = [
        nodes.repeated(repeat.body, repeat.count - share * cycles)
        for repeat, share in shares
        if repeat.count > share * cycles
    ]
    return nodes.in_turn([nodes.repeated(cycle, cycles), *([together(rest)] if rest else [])])


def _on_every_model(groups: Collection[Group]) -> dict[Group, Collection[Hashable]]:
    """Placeholder qubits for each group. Two groups share one exactly if `Group.overlaps` holds."""
    qubits: dict[Group, Collection[Hashable]] = {g: g.sites or (g.name,) for g in groups}
    if ALL in qubits:
        qubits[ALL] = {qubit for members in qubits.values() for qubit in members}
    return qubits


def _contested(
    node: Parallel, qubits: Mapping[Group, Collection[Hashable]]
) -> dict[Group, set[int]]:
    """For each group, its qubits that several branches drive.

    Qubits that belong to the same groups collide alike, so they share one number.
    """
    owners: dict[Group, set[int]] = {}
    for index, branch in enumerate(node.parts):
        for group in branch.groups:
            owners.setdefault(group, set()).add(index)
    holders: dict[Hashable, list[Group]] = {}
    for group in owners:
        spend(1 + len(qubits[group]) // MEMBERS_PER_OPERATION)
        for qubit in qubits[group]:
            holders.setdefault(qubit, []).append(group)
    contested: dict[Group, set[int]] = {}
    for number, groups in enumerate(dict.fromkeys(map(tuple, holders.values()))):
        if any(len(owners[g]) > 1 or owners[g] != owners[groups[0]] for g in groups):
            for group in groups:
                contested.setdefault(group, set()).add(number)
    return contested


def refuse_overlaps(node: Parallel, qubits: Mapping[Group, Collection[Hashable]]) -> None:
    """Raise if two branches drive one qubit at one time. Pulses may touch."""
    contested = _contested(node, qubits)
    if not contested:
        return
    require_listable(node, "checking `&` for overlaps")
    spend(node.pulse_count * (2 + max(map(len, contested.values())) // MEMBERS_PER_OPERATION))

    def labelled(index: int) -> Iterable[tuple[Fraction, int, Pulse]]:
        return ((start, index, pulse) for start, pulse in placed_pulses(node.parts[index]))

    latest: dict[int, tuple[int, Fraction, Fraction, Pulse]] = {}
    for start, index, pulse in heapq.merge(
        *map(labelled, range(len(node.parts))), key=lambda item: item[0]
    ):
        playing = index, start, start + pulse.duration, pulse
        for qubit in contested.get(pulse.group, ()):
            branch, began, end, other = latest.get(qubit, playing)
            # Pulses that start together collide even if they take no time: neither comes first.
            if branch != index and (start == began or start < end):
                raise _overlap_error(other, pulse, start)
            latest[qubit] = playing


def _overlap_error(earlier: Pulse, later: Pulse, start: Fraction) -> CompileError:
    where = f" (line {earlier.span.line}, column {earlier.span.column})" if earlier.span else ""
    return CompileError(
        f"pulses overlap: this one, on group `{later.group}`, shares a qubit with one on group "
        f"`{earlier.group}`{where}, {float(start):g} slots into the `&`",
        hint="`&` joins pulses on different qubits, as in `X1 & Y2`; without it they play in turn",
        span=later.span,
    )
