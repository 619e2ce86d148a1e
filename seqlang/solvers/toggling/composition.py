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
from seqlang.solvers.toggling.harmonic_expansion import is_real
from seqlang.systems.pauli import PauliString, PauliSum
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
        if all(pair == NO_ROTATION for pair in self.pairs):
            return matrices
        if len(self.control) <= 2 * _MULTIPLIED_SIZE:
            return self.control @ matrices
        return apply_rotations(self.classes.rotations(self.pairs), matrices)


def conserves_z(terms: PauliSum) -> bool:
    """Whether the sum commutes with a rotation of every qubit about z."""
    commutator: dict[PauliString, float] = {}
    for string, coefficient in terms.items():
        for k, (site, letter) in enumerate(string):
            if letter != "Z":
                other = (*string[:k], (site, "Y" if letter == "X" else "X"), *string[k + 1 :])
                signed = coefficient if letter == "X" else -coefficient
                commutator[other] = commutator.get(other, 0.0) + signed
    return not any(commutator.values())


def _is_palindrome(drive: Drive) -> bool:
    """Whether the drive is a real matrix, and the same when played backwards."""
    return (
        (drive.start, drive.stop) == (0, 1)
        and abs(math.sin(drive.phase)) < 4 * EPS
        and isinstance(drive.waveform, AxisWaveform)
        and drive.waveform.reversed() is drive.waveform
    )


def composed(
    timeline: Timeline,
    system: System,
    gain: float,
    solve: Callable[[Step], tuple[Complex, Real]],
    join: Callable[[Factor, Factor], tuple[Complex, Real]],
) -> tuple[Complex, Factor]:
    """The rotation of each site, and the factor, for a whole timeline.

    `solve` gives the corrections of one step in its toggling frame, and `join` those of two factors
    in turn; each also gives the error.

    Where H_S conserves z, steps that differ by a phase differ by a rotation about z. Where H_S is
    real, the second half of a symmetric pulse about x is the transpose of the first.
    """
    classes = ClassRotations(system, gain)
    axial, real = conserves_z(system.terms), is_real(system.terms)
    excitations = np.bitwise_count(np.arange(2**system.qubits))
    solved: dict[Step, Factor] = {}

    def then(earlier: Factor, later: Factor) -> Factor:
        pairs = classes.in_turn(earlier.pairs, later.pairs)
        # A rotation that is exact is built afresh, so that rounding cannot pile up over repeats.
        if len(excitations) > _MULTIPLIED_SIZE or all(not b for _, b in pairs):
            control = unitary(pairs)
        else:
            control = later.control @ earlier.control
        return Factor(pairs, control, *join(earlier, later), classes)

    @functools.lru_cache(maxsize=1)  # the powers of a closed cycle all have the same
    def unitary(pairs: ClassPairs) -> Complex:
        return tensor_product(classes.rotations(pairs))

    def directly(step: Step) -> Factor:
        pairs = classes.of_step(step)
        factor = Factor(pairs, unitary(pairs), *solve(step), classes)
        if step.drives:
            factor.corrections = factor.rotate(factor.corrections)
        return factor

    def by_halves(step: Step) -> Factor:
        if not (real and step.duration and step.drives and all(map(_is_palindrome, step.drives))):
            return directly(step)
        halves = tuple(attrs.evolve(drive, stop=0.5) for drive in step.drives)
        first = directly(attrs.evolve(step, duration=step.duration / 2, drives=halves))
        pairs = tuple((a, -b.conjugate()) for a, b in first.pairs)
        second = Factor(pairs, first.control.T, first.corrections.mT, first.error, classes)
        return then(first, second)

    def of_step(step: Step) -> Factor:
        if not (axial and step.drives):
            return by_halves(step)
        phase = step.drives[0].phase
        plain = attrs.evolve(step, drives=tuple(drive.shifted(-phase) for drive in step.drives))
        if plain not in solved:
            if len(solved) * len(excitations) ** 2 > _MOST_KEPT_ENTRIES:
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
