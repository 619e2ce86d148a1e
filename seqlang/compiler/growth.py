"""Seeing early that a pipe of composites ends in more pulses than a schedule may hold or play.

Each `composite` multiplies the pulses, and so the work of the next one. Counting that work as it is
done would stop the pipe only after the longest compilation that is allowed. So two lower bounds
are found first: one from the text of the composites, and one from trying the stages on one pulse of
each kind. Neither is a forecast, so nothing is refused that would compile.
"""

from __future__ import annotations

import collections
import functools
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, cast

import attrs
import numpy as np

from seqlang import limits
from seqlang.compiler import names
from seqlang.compiler.least_pulses import BUILT_IN, LeastPulses
from seqlang.compiler.scope import Scope
from seqlang.errors import SeqlangError
from seqlang.numerics.arrays import Real
from seqlang.schedule.edits import MOST_HELD, too_many_held
from seqlang.schedule.nodes import Node, Pulse, Repeat, too_many_played
from seqlang.schedule.walks import distinct_nodes
from seqlang.schedule.work_meter import metered
from seqlang.syntax import ast

if TYPE_CHECKING:
    from seqlang.compiler.evaluator import Evaluator

_KINDS = 16
"""Kinds of pulse that are followed. More would give closer bounds, and take longer."""

_PHASES = 3 * MOST_HELD
"""Phases that one stage may gather, equal ones included. This bounds the memory."""

_APART = 1e-10
"""Radians between phases that count as two. Rounding moves one by about 1e-15 in each stage."""


@attrs.define
class _Kind:
    """Pulses in the xy plane of one angle, shape and duration.

    Attributes:
        example: One of them.
        plays: How often they are played, at least.
        phases: Arrays of phases at which they occur, in radians.
    """

    example: Pulse
    plays: int = 0
    phases: list[Real] = attrs.Factory(list)


def refuse_overgrowth(
    scratch: Evaluator, sequence: Node, stages: Sequence[ast.Name | ast.Call], scope: Scope
) -> None:
    """Raise if the `stages` are sure to take `sequence` past a limit, at the one that shows it.

    `scratch` is an evaluator of its own, so that the trial does not count against the real run.
    """
    _bound_by_text(LeastPulses(scratch.registry), sequence.pulse_count, stages, scope)
    _bound_by_trial(scratch, sequence, stages, scope)


def _bound_by_text(
    least: LeastPulses, plays: int, stages: Sequence[ast.Name | ast.Call], scope: Scope
) -> None:
    """This serves where every pulse has an angle of its own, as under CORPSE."""
    for stage in stages:
        try:
            plays *= least.factor(stage, scope)
        except (SeqlangError, RecursionError):  # perhaps in a branch that is never taken
            return
        if plays > limits.REPEATS:
            raise too_many_played().at(stage.span)


def _bound_by_trial(
    scratch: Evaluator, sequence: Node, stages: Sequence[ast.Name | ast.Call], scope: Scope
) -> None:
    """This serves where angles recur: it sees through loops, and counts different phases too."""
    kinds = _commonest([(sequence, 1, np.zeros(1))])
    for stage in stages:
        if stage.name == "composite" and sum(len(kind.phases[0]) for kind in kinds) > MOST_HELD:
            raise too_many_held().at(stage.span)
        try:
            entry = names.transform(stage.name, scope, scratch.registry)
            if entry.owner != BUILT_IN:
                return
            with metered(scratch.budget.operate):
                kinds = _after(functools.partial(scratch.calls.entry, entry, stage, scope), kinds)
        except SeqlangError:  # the real run reports it, or an earlier one
            return
        if sum(kind.plays for kind in kinds) > limits.REPEATS:
            raise too_many_played().at(stage.span)


def _after(transform: Callable[[Node], object], kinds: Sequence[_Kind]) -> list[_Kind]:
    """What a transform makes of these kinds."""
    results = [cast(Node, transform(attrs.evolve(kind.example, phase=0.0))) for kind in kinds]
    return _commonest([(new, k.plays, k.phases[0]) for new, k in zip(results, kinds, strict=True)])


def _commonest(sequences: Sequence[tuple[Node, int, Real]]) -> list[_Kind]:
    """The kinds that are played most, each with one array of phases that all differ.

    Each sequence comes with how often it is played, and the shifts of phase at which it occurs.
    """
    kinds: dict[Hashable, _Kind] = {}
    room = _PHASES
    for sequence, times, shifts in sequences:
        for pulse, plays in _plays(sequence):
            key = (pulse.angle, pulse.shape, pulse.duration, pulse.timed)
            kind = kinds.setdefault(key, _Kind(pulse))
            kind.plays += times * plays
            kind.phases.append(shifts[:room] + pulse.phase)
            room -= len(kind.phases[-1])
    commonest = sorted(kinds.values(), key=lambda kind: -kind.plays)[:_KINDS]
    return [attrs.evolve(kind, phases=[_different(kind.phases)]) for kind in commonest]


def _different(phases: Sequence[Real]) -> Real:
    """Those of the phases that lie clear of the next one around the circle."""
    ordered = np.sort(np.concatenate(phases) % math.tau)
    different: Real = ordered[np.diff(ordered, append=ordered[:1] + math.tau) > _APART]
    return different


def _plays(sequence: Node) -> Iterator[tuple[Pulse, int]]:
    """Each pulse in the xy plane that a sequence holds, and how often it is played."""
    plays = collections.Counter({id(sequence): 1})
    # A node is deeper than its parts, so its count is complete when it hands that on to them.
    for node in sorted(distinct_nodes(sequence), key=lambda node: -node.depth):
        if isinstance(node, Pulse) and node.axis == "xy":
            yield node, plays[id(node)]
        for part in getattr(node, "parts", ()):
            plays[id(part)] += plays[id(node)] * (node.count if isinstance(node, Repeat) else 1)
