"""What the pulses do on their own: the paper's U_0, one rotation per qubit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from seqlang.control import su2
from seqlang.control.timeline import Step, Timeline
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.systems.site_classes import site_classes
from seqlang.systems.system import System

__all__ = ["closes", "net_rotations", "step_rotations", "tensor_product"]

Turn: TypeAlias = tuple[complex, complex]
Turns: TypeAlias = tuple[Turn, ...]
STILL: Turn = (1 + 0j, 0j)
_MOST_ROUNDING = 1e-4


class SiteClasses:
    """Sites in the same groups turn alike, so plain numbers for a few classes do for all.

    At the nominal amplitude, parts of a rotation that are only rounding are set to zero, so that a
    cycle that closes stays closed through any number of repeats. Off it, they may be real.
    """

    def __init__(self, system: System, gain: float = 1.0) -> None:
        classes = site_classes(system.groups, range(system.qubits))
        self._classes = list(classes)
        self._of_site = np.empty(system.qubits, dtype=int)
        for number, sites in enumerate(classes.values()):
            self._of_site[sites] = number
        self._gain = gain
        self._snap = su2.SNAP * (gain == 1)

    def of_step(self, step: Step) -> Turns:
        """U_0 of each class over a whole step."""
        turns = {d.group: _tidied(*d.whole_rotation(self._gain), self._snap) for d in step.drives}
        return tuple(
            next((turns[g] for g in turns if g in names), STILL) for names in self._classes
        )

    def in_turn(self, earlier: Turns, later: Turns) -> Turns:
        """The rotations of two stretches, played one after the other."""
        return tuple(map(self._after, earlier, later))

    def _after(self, earlier: Turn, later: Turn) -> Turn:
        if STILL in (earlier, later):
            return later if earlier == STILL else earlier
        (c, d), (a, b) = earlier, later
        return _tidied(a * c - b.conjugate() * d, b * c + a.conjugate() * d, self._snap)

    def rotations(self, turns: Turns) -> Complex:
        """The rotation of each site, of shape (qubits, 2)."""
        return np.array(turns)[self._of_site]


def _tidied(a: complex, b: complex, snap: float) -> Turn:
    """As `su2.tidied`, for one rotation."""
    p, q, r, s = [x if abs(x) >= snap else 0.0 for x in (a.real, a.imag, b.real, b.imag)]
    size = math.hypot(p, q, r, s)
    return complex(p / size, q / size), complex(r / size, s / size)


def rotation_error(timeline: Timeline) -> float:
    """The rounding that may pile up in U_0: that of each pulse's angle, phase and product."""
    return 4 * EPS * timeline.fold(lambda step: len(step.drives), int.__add__)


def step_rotations(step: Step, system: System, s: Real, gain: float = 1.0) -> Complex:
    """U_0 of each site at the fractions `s` of a step, of shape (qubits, len(s), 2)."""
    turns = {drive.group: drive.rotation(s, gain) for drive in step.drives}
    return site_rotations(turns, system, len(s))


def site_rotations(by_group: dict[str, Complex], system: System, count: int) -> Complex:
    """`count` rotations for each site, from those of the groups that are driven."""
    rotations = np.zeros((system.qubits, count, 2), dtype=complex)
    rotations[..., 0] = 1
    for group, turns in by_group.items():
        rotations[list(system.groups[group])] = turns
    return rotations


def net_rotations(timeline: Timeline, system: System, gain: float = 1.0) -> Complex:
    """U_0 of each site over a whole timeline, of shape (qubits, 2)."""
    classes = SiteClasses(system, gain)
    turns = timeline.fold(classes.of_step, classes.in_turn)
    if gain == 1:
        rounding = min(_MOST_ROUNDING, rotation_error(timeline))
        turns = tuple(_tidied(a, b, rounding) for a, b in turns)
    return classes.rotations(turns)


def closes(rotations: Complex, tolerance: float = 0.0) -> bool:
    """Whether every rotation is the identity, up to a global sign. Z is not."""
    off = np.hypot(rotations[..., 0].imag, np.abs(rotations[..., 1]))
    return bool(off.max() <= max(tolerance, 1e-12))


def tensor_product(rotations: Sequence[Complex] | Complex) -> Complex:
    """The unitary of one rotation per site, site 0 leftmost: (sites, ..., 2) to (..., N, N)."""
    *others, total = su2.matrix(np.asarray(rotations))
    for factor in reversed(others):  # growing leftwards keeps the long axis innermost
        size = 2 * total.shape[-1]
        blocks = factor[..., :, None, :, None] * total[..., None, :, None, :]
        total = blocks.reshape(*total.shape[:-2], size, size)
    result: Complex = total
    return result
