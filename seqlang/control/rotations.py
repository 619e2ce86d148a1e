"""What the pulses do on their own: dU_0/dt = -i H_C U_0, which is one rotation for each qubit."""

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

Pair: TypeAlias = tuple[complex, complex]
ClassPairs: TypeAlias = tuple[Pair, ...]
NO_ROTATION: Pair = (1 + 0j, 0j)
_MOST_ROUNDING = 1e-4  # however long the sequence, a larger part of a rotation is taken as real
_CLOSED = 1e-12  # a rotation this near the identity is the identity


class ClassRotations:
    """U_0 as one `su2` pair of plain numbers for each class of sites, which is quicker than arrays.

    At the nominal amplitude, parts of a rotation that are only rounding are set to zero, so that a
    cycle that closes stays closed through any number of repeats. Off it, such parts may be real.
    """

    def __init__(self, system: System, gain: float = 1.0) -> None:
        classes = site_classes(system.groups, range(system.qubits))
        self._classes = list(classes)
        self._of_site = np.empty(system.qubits, dtype=int)
        for number, sites in enumerate(classes.values()):
            self._of_site[sites] = number
        self._gain = gain
        self._snap = su2.SNAP * (gain == 1)

    def of_step(self, step: Step) -> ClassPairs:
        """U_0 of each class over a whole step."""
        pairs = {d.group: _tidied(*d.whole_rotation(self._gain), self._snap) for d in step.drives}
        return tuple(
            next((pairs[g] for g in pairs if g in names), NO_ROTATION) for names in self._classes
        )

    def in_turn(self, earlier: ClassPairs, later: ClassPairs) -> ClassPairs:
        """The rotations of two stretches, played one after the other."""
        return tuple(map(self._after, earlier, later))

    def _after(self, earlier: Pair, later: Pair) -> Pair:
        if NO_ROTATION in (earlier, later):
            return later if earlier == NO_ROTATION else earlier
        (c, d), (a, b) = earlier, later
        return _tidied(a * c - b.conjugate() * d, b * c + a.conjugate() * d, self._snap)

    def rotations(self, pairs: ClassPairs) -> Complex:
        """The rotation of each site, of shape (qubits, 2)."""
        return np.array(pairs)[self._of_site]


def _tidied(a: complex, b: complex, snap: float) -> Pair:
    """As `su2.tidied`, for one rotation."""
    p, q, r, s = [x if abs(x) >= snap else 0.0 for x in (a.real, a.imag, b.real, b.imag)]
    size = math.hypot(p, q, r, s)
    return complex(p / size, q / size), complex(r / size, s / size)


def rotation_error(timeline: Timeline) -> float:
    """The rounding that may pile up in U_0: that of each pulse's angle, phase and product."""

    def of_step(step: Step) -> float:
        return sum((4 * EPS + drive.waveform.rounding for drive in step.drives), 0.0)

    return timeline.fold(of_step, float.__add__)


def step_rotations(step: Step, system: System, s: Real, gain: float = 1.0) -> Complex:
    """U_0(t) = T exp(-i gain integral of H_C) within one step (Pryadko and Sengupta, Sec. II D).

    Args:
        step: The pulses that play.
        system: Gives the sites of each group.
        s: Times as fractions of the step, (points,).
        gain: 1 + f, the factor on the amplitude of every pulse.

    Returns:
        The rotation of each site since the step began, as `su2` pairs: (qubits, points, 2).
    """
    pairs = {drive.group: drive.rotation(s, gain) for drive in step.drives}
    return site_rotations(pairs, system, len(s))


def site_rotations(by_group: dict[str, Complex], system: System, count: int) -> Complex:
    """`count` rotations for each site, from those of the groups that are driven."""
    rotations = np.zeros((system.qubits, count, 2), dtype=complex)
    rotations[..., 0] = 1
    for group, pairs in by_group.items():
        rotations[list(system.groups[group])] = pairs
    return rotations


def net_rotations(timeline: Timeline, system: System, gain: float = 1.0) -> Complex:
    """U_0(T) = T exp(-i gain integral of H_C) over all steps (Pryadko and Sengupta, Sec. II D).

    Args:
        timeline: The pulses, with times in slots.
        system: Gives the sites of each group.
        gain: 1 + f, the factor on the amplitude of every pulse.

    Returns:
        The rotation of each site, as `su2` pairs: (qubits, 2).
    """
    classes = ClassRotations(system, gain)
    pairs = timeline.fold(classes.of_step, classes.in_turn)
    if gain == 1:
        rounding = min(_MOST_ROUNDING, rotation_error(timeline))
        pairs = tuple(_tidied(a, b, rounding) for a, b in pairs)
    return classes.rotations(pairs)


def closes(rotations: Complex, tolerance: float = 0.0) -> bool:
    """Whether U_0 = ±1 on every site, as at the end of a cycle. Z does not count.

    Args:
        rotations: `su2` pairs, (..., 2).
        tolerance: The largest sin(angle/2) to accept, if that is more than rounding.

    Returns:
        True if every rotation is the identity.
    """
    off = np.hypot(rotations[..., 0].imag, np.abs(rotations[..., 1]))
    return bool(off.max() <= max(tolerance, _CLOSED))


def tensor_product(rotations: Sequence[Complex] | Complex) -> Complex:
    """U = U_0 x U_1 x ..., for one rotation on each site, with site 0 leftmost.

    Args:
        rotations: `su2` pairs, (sites, ..., 2).

    Returns:
        Unitaries, (..., N, N), with N = 2^sites.
    """
    *others, total = su2.matrix(np.asarray(rotations))
    for factor in reversed(others):  # growing leftwards keeps the long axis innermost
        size = 2 * total.shape[-1]
        blocks = factor[..., :, None, :, None] * total[..., None, :, None, :]
        total = blocks.reshape(*total.shape[:-2], size, size)
    result: Complex = total
    return result
