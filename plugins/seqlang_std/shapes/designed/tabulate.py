"""Designing a shape's table: pulses every ten degrees, on as few smooth branches as is sensible.

No one family of solutions spans every angle. Good pulses are followed in angle for as long as their
families last, and a shortest path then picks a family for each row.
"""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Sequence

import numpy as np

from seqlang import AnalysisError
from seqlang.control.pulse_design import PulseProblem, best_pulse, improved, merit_of
from seqlang.control.self_refocusing import polished
from seqlang.numerics.arrays import Real
from seqlang_std.formats.stored.document import document_text
from seqlang_std.shapes.designed import SelfRefocusing
from seqlang_std.shapes.designed.families import VERSION, Branch
from seqlang_std.shapes.published import PUBLISHED

STEP, LAST = 10, 720  # degrees between rows, and of the last row
_ANCHORS = (90, 180, 360)  # degrees at which a table must hold the published or the best pulse
_SEARCH_EVERY = 30  # degrees between fresh searches for other families
# Branches change this many degrees past a row, at an angle that nobody writes: rounding in a common
# angle must never choose between two different pulses.
_CHANGE = 3.7
_JUMP = 8 * math.log(2)  # a change of branch costs as much as twice the objective on eight rows
_NEAR = 0.15  # the most that Newton's method may move an interpolated coefficient

Family = dict[int, Real]
"""Pulses by degrees, on consecutive rows."""


def tabulated(shape: SelfRefocusing, last: int = LAST) -> list[Branch]:
    """The branches of a shape from 0 to `last` degrees."""
    anchors = {degrees: _anchor(shape, degrees) for degrees in _ANCHORS if degrees <= last}
    families = [_followed(shape, d, pulse, anchors, last) for d, pulse in anchors.items()]
    for degrees, spare in itertools.product(range(0, last + 1, _SEARCH_EVERY), (0, 1)):
        pulse = _best(shape, degrees, shape.harmonics + spare)
        if pulse is not None and not any(_same(pulse, f.get(degrees)) for f in families):
            families.append(_followed(shape, degrees, pulse, anchors, last))
    runs = [
        (families[index], [degrees for degrees, _ in run])
        for index, run in itertools.groupby(_path(shape, families, anchors, last), lambda x: x[1])
    ]
    return [
        Branch(
            min(rows[-1] + _CHANGE, last),
            np.array([family[d] for d in sorted(family) if rows[0] - STEP <= d <= rows[-1] + STEP]),
        )
        for family, rows in runs
    ]


def _best(shape: SelfRefocusing, degrees: int, harmonics: int) -> Real | None:
    problem = PulseProblem(math.radians(degrees), shape.conditions(), shape.objective)
    return best_pulse(problem, harmonics)


def _anchor(shape: SelfRefocusing, degrees: int) -> Real:
    """The pulse of Pryadko and Sengupta, Table I (Sec. III B), or else the best that is found."""
    printed = PUBLISHED.get((shape.name, degrees))
    if printed is None:
        pulse = _best(shape, degrees, shape.harmonics)
    else:
        pulse = polished(np.array([degrees / 360, *printed]), shape.conditions())
    if pulse is None:
        raise AnalysisError(f"there is no `{shape}` at {degrees} degrees", "give it more harmonics")
    return pulse


def _same(pulse: Real, other: Real | None) -> bool:
    return other is not None and len(pulse) == len(other) and np.abs(pulse - other).max() < _NEAR


def _followed(shape: SelfRefocusing, start: int, pulse: Real, anchors: Family, last: int) -> Family:
    """The family through one pulse, in both directions. It takes in any anchor that it meets."""
    family = {start: pulse}
    for step in (-STEP, STEP):
        degrees = start + step
        while 0 <= degrees <= last:
            following = _moved(shape, family[degrees - step], degrees)
            if following is not None and _same(following, anchors.get(degrees)):
                following = anchors[degrees]
            if following is None or not _joined(shape, family[degrees - step], following):
                break
            family[degrees] = following
            degrees += step
    return family


def _moved(shape: SelfRefocusing, pulse: Real, degrees: int) -> Real | None:
    """The next pulse of a family, reached in four steps of the angle; None if the family ends."""
    for turns in np.linspace(pulse[0], degrees / 360, 5)[1:]:
        nearby = polished(np.array([turns, *pulse[1:]]), shape.conditions())
        if nearby is None:
            return None
        pulse = nearby
    return improved(pulse, shape.conditions(), shape.objective)


def _joined(shape: SelfRefocusing, first: Real, second: Real) -> bool:
    """Whether five pulses interpolated between two rows each lie near an exact pulse."""
    guesses = np.linspace(first, second, 7)[1:-1]
    return all(_same(guess, polished(guess, shape.conditions())) for guess in guesses)


def _path(
    shape: SelfRefocusing, families: Sequence[Family], anchors: Family, last: int
) -> list[tuple[int, int]]:
    """(degrees, family) for each row, at the least cost. A family must reach both neighbours."""
    paths: dict[int, tuple[float, list[tuple[int, int]]]] = {-1: (0.0, [])}
    for degrees in range(0, last + 1, STEP):
        needed = {max(0, degrees - STEP), min(last, degrees + STEP)}
        before, paths = paths, {}
        for index, family in enumerate(families):
            if needed <= family.keys() and anchors.get(degrees, family[degrees]) is family[degrees]:
                own = merit_of(family[degrees], shape.objective)
                paths[index] = min(
                    (cost + own + _JUMP * (previous != index), [*path, (degrees, index)])
                    for previous, (cost, path) in before.items()
                )
        if not paths:
            raise AnalysisError(
                f"no family of `{shape}` goes through {degrees} degrees", "give it more harmonics"
            )
    return min(paths.values())[1]


def table_text(shape: SelfRefocusing, table: Sequence[Branch]) -> str:
    """The JSON file of a table, with one pulse on each line."""
    head = {
        "format": "seqlang pulse table",
        "version": VERSION,
        "shape": shape.name,
        "rows": "A_0 ... A_M of V = W sum A_m cos(m W t), W = 2 pi/tau; A_0 is the angle in turns",
        "made_by": "python -m seqlang_std.data",
    }
    parts = [
        f'{{"until": {branch.until:g}, "pulses": [\n'
        + ",\n".join(f"   {json.dumps(row)}" for row in branch.pulses.tolist())
        + "\n  ]}"
        for branch in table
    ]
    return document_text(head, {"branches": parts})
