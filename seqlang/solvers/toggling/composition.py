"""From the steps of a timeline to its whole, solving as few steps as symmetry allows."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Callable

import attrs
import numpy as np

from seqlang.control.rotations import NO_ROTATION, ClassPairs, ClassRotations, tensor_product
from seqlang.control.timeline import Drive, Step, Timeline
from seqlang.control.waveform import AxisWaveform
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.solvers.toggling.frame import apply_rotations
from seqlang.systems.matrices import dense_matrix
from seqlang.systems.system import System

# Up to this size, multiplying two U_0 is cheaper than building their product from its rotations.
_MULTIPLIED_SIZE = 32
_MOST_KEPT_ENTRIES = 2**22  # of the matrices of solved steps, which bounds the memory


@attrs.define(eq=False)
class Factor:
    """The evolution over part of a timeline: U = `control` + the sum of `corrections`."""

    pairs: ClassPairs
    control: Complex
    corrections: Complex
    error: Real
    classes: ClassRotations

    def rotate(self, matrices: Complex) -> Complex:
        """`control @ matrices`."""
        if self.pairs.count(NO_ROTATION) == len(self.pairs):
            return matrices
        if len(self.control) <= 2 * _MULTIPLIED_SIZE:
            return self.control @ matrices
        return apply_rotations(self.classes.rotations(self.pairs), matrices)


def _is_palindrome(drive: Drive) -> bool:
    """Whether the drive is a real matrix, and the same when played backwards."""
    return (
        (drive.start, drive.stop) == (0, 1)
        and abs(math.sin(drive.phase)) < 4 * EPS
        and isinstance(drive.waveform, AxisWaveform)
        and drive.waveform.reversed() is drive.waveform
    )


@functools.lru_cache(maxsize=1024)
def _first_half(step: Step) -> Step | None:
    """The first half of a step that is real and symmetric in time; None for any other."""
    if not (step.duration and step.drives and all(map(_is_palindrome, step.drives))):
        return None
    halves = tuple(attrs.evolve(drive, stop=0.5) for drive in step.drives)
    return attrs.evolve(step, duration=step.duration / 2, drives=halves)


@functools.lru_cache(maxsize=1024)
def _without_phase(step: Step) -> Step:
    """The step, turned about z until its first pulse is about x."""
    phase = step.drives[0].phase
    return attrs.evolve(step, drives=tuple(drive.shifted(-phase) for drive in step.drives))


class _Pulses:
    """What the pulses do alone. It is kept, since the points of a scan mostly share it."""

    def __init__(self, system: System, gain: float) -> None:
        self.classes = ClassRotations(system, gain)
        self.of_step = functools.lru_cache(maxsize=256)(self.classes.of_step)
        self.in_turn = functools.lru_cache(maxsize=256)(self.classes.in_turn)
        # The powers of a closed cycle all have the same U_0, so even a large one is worth keeping.
        kept = max(1, min(64, _MULTIPLIED_SIZE**3 >> 2 * system.qubits))
        self.unitary = functools.lru_cache(maxsize=kept)(self._unitary)

    def _unitary(self, pairs: ClassPairs) -> Complex:
        return tensor_product(self.classes.rotations(pairs))


@functools.lru_cache(maxsize=8)
def _kept_pulses(
    qubits: int, groups: tuple[tuple[str, frozenset[int]], ...], gain: float
) -> _Pulses:
    return _Pulses(System(qubits, {}, dict(groups)), gain)


def composed(
    timeline: Timeline,
    system: System,
    gain: float,
    solve: Callable[[Step], tuple[Complex, Real]],
    join: Callable[[Factor, Factor], tuple[Complex, Real]],
    hamiltonians: Complex | None = None,
) -> tuple[Complex, Factor]:
    """The rotation of each site, and the factor, for a whole timeline.

    `solve` gives the corrections of one step in its toggling frame, and `join` those of two factors
    in turn; each also gives the error. They may solve several `hamiltonians` at once, (..., N, N).

    Where H_S conserves z, steps that differ by a phase differ by a rotation about z. Where H_S is
    real, the second half of a symmetric pulse about x is the transpose of the first.
    """
    if hamiltonians is None:
        hamiltonians = dense_matrix(system.terms, system.qubits)
    excitations = np.bitwise_count(np.arange(2**system.qubits))
    axial = not hamiltonians[..., excitations[:, None] != excitations].any()
    real, small = not hamiltonians.imag.any(), len(excitations) <= _MULTIPLIED_SIZE
    groups = tuple(system.groups.items())
    pulses = _kept_pulses(system.qubits, groups, gain) if small else _Pulses(system, gain)
    classes = pulses.classes
    solved: dict[Step, Factor] = {}

    def then(earlier: Factor, later: Factor) -> Factor:
        pairs = pulses.in_turn(earlier.pairs, later.pairs)
        # A rotation that is exact is built afresh, so that rounding cannot pile up over repeats.
        if small and any(b for _, b in pairs):
            control = later.control @ earlier.control
        else:
            control = pulses.unitary(pairs)
        return Factor(pairs, control, *join(earlier, later), classes)

    def directly(step: Step) -> Factor:
        pairs = pulses.of_step(step)
        factor = Factor(pairs, pulses.unitary(pairs), *solve(step), classes)
        if step.drives:
            factor.corrections = factor.rotate(factor.corrections)
        return factor

    def by_halves(step: Step) -> Factor:
        if not (real and (half := _first_half(step))):
            return directly(step)
        first = directly(half)
        pairs = tuple((a, -b.conjugate()) for a, b in first.pairs)
        second = Factor(pairs, first.control.T, first.corrections.mT, first.error, classes)
        return then(first, second)

    def of_step(step: Step) -> Factor:
        if not (axial and step.drives):
            return by_halves(step)
        phase, plain = step.drives[0].phase, _without_phase(step)
        if plain not in solved:
            if len(solved) * hamiltonians.size > _MOST_KEPT_ENTRIES:
                solved.clear()
            solved[plain] = by_halves(plain)
        factor = solved[plain]
        if not phase:
            return factor
        phases = np.exp(1j * phase * excitations)
        twist = np.multiply.outer(phases, phases.conj())
        pairs = tuple((a, b * cmath.exp(1j * phase)) for a, b in factor.pairs)
        control, corrections = factor.control * twist, factor.corrections * twist
        return Factor(pairs, control, corrections, factor.error, classes)

    whole = timeline.fold(of_step, then)
    return classes.rotations(whole.pairs), whole
