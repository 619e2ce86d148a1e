"""The exact evolution of a small system, and its infidelity averaged over initial states."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from seqlang import limits
from seqlang.control import su2
from seqlang.control.gates import Gate
from seqlang.control.rotations import closes, rotation_error, tensor_product
from seqlang.control.timeline import Timeline
from seqlang.numerics.arrays import Complex, Real
from seqlang.solvers.toggling.composition import Factor, composed
from seqlang.solvers.toggling.error_budget import ROUNDING, spectral_reach
from seqlang.solvers.toggling.step_matrices import StepMatrices, step_seconds
from seqlang.systems.matrices import require_dense, without_bath_part
from seqlang.systems.system import System

__all__ = ["Evolution", "Mismatch", "evolve", "exact_mismatch", "exact_seconds", "spectral_reach"]

_DIGITS = 1e-6  # the relative error to which a mismatch is found


@attrs.frozen(eq=False)
class Mismatch:
    """1 - |tr V / N|^2 for V = target^+ U, with its `error`: (N + 1)/N times 1 - F.

    As V is unitary, this is the mean `square` of the `matrix` V - tr V / N, which subtracts no
    large numbers (Pryadko and Sengupta, Appendix).
    """

    square: float
    error: float
    matrix: Complex


def error_of_square(square: float, error: float) -> float:
    """The error of a mean square, given the error of what was squared."""
    return min(1.0, error * (2 * math.sqrt(square) + error))


@attrs.frozen(eq=False)
class Evolution:
    """U = U_0 + `deviation`, where U_0 is one rotation per site.

    Keeping the two apart makes rounding shrink with the couplings, so that a tiny infidelity keeps
    its digits. `error` estimates the root-mean-square error of the deviation, and `rotation_error`
    that of each rotation. `nominal` says that the pulses had their nominal amplitude.
    """

    rotations: Complex
    deviation: Complex
    error: float
    rotation_error: float = 0.0
    nominal: bool = True

    @property
    def unitary(self) -> Complex:
        """U, with site 0 as the leftmost factor."""
        return tensor_product(self.rotations) + self.deviation

    def mismatch(self, system: System, target: Complex | Gate) -> Mismatch:
        """How far this is from a gate, or from one rotation per site. A bath starts mixed."""
        error, gate = self.error, Gate.of(target)
        target = gate.rotations
        if gate.joined:
            off = gate.inverse().applied(self.unitary)
            error += (self.rotation_error + ROUNDING) * math.sqrt(len(target))
        elif self.nominal and np.abs(target - self.rotations).max() <= 2 * self.rotation_error:
            off = self.deviation  # the target is U_0 itself, whose rounding then drops out
            if not closes(self.rotations):
                off = tensor_product(su2.inverse(self.rotations)) @ off
        else:
            slip = tensor_product(su2.product(su2.inverse(target), self.rotations))
            off = slip - np.eye(len(slip)) * slip[0, 0]
            off += tensor_product(su2.inverse(target)) @ self.deviation
            error += self.rotation_error * math.sqrt(len(target))
        off = without_bath_part(off, system)
        square = min(1.0, float(np.vdot(off, off).real) / len(off))
        return Mismatch(square, error_of_square(square, error), off)

    def infidelity(self, system: System, target: Complex) -> tuple[float, float]:
        """1 - F = (N^2 - |tr V|^2)/(N + N^2), averaged over initial states, and its error."""
        found = self.mismatch(system, target)
        return system.share * found.square, system.share * found.error


def evolve(
    timeline: Timeline, system: System, gain: float = 1.0, tolerance: float = 0.0
) -> Evolution:
    """The propagator U = T exp(-i integral of (gain H_C + H_S)), as U_0 R.

    R is summed as a perturbation series over short stretches (Pryadko and Sengupta, Sec. II D).
    Each distinct step is solved once, and repeats are composed by squaring.

    Args:
        timeline: The pulses, with times in slots.
        system: H_S, in radians per slot, and the sites of each group.
        gain: 1 + f, the factor on the amplitude of every pulse.
        tolerance: The root-mean-square error allowed in U; 0 asks for rounding alone.

    Returns:
        U_0 for each site, and U - U_0, (N, N), with its error.
    """
    return _evolve_each(timeline, [system], gain, tolerance)[0]


def _evolve_each(
    timeline: Timeline, systems: Sequence[System], gain: float, tolerance: float
) -> list[Evolution]:
    require_dense(systems[0].qubits, "the exact propagator")
    steps = StepMatrices(timeline, systems, gain, tolerance)

    def join(earlier: Factor, later: Factor) -> tuple[Complex, Real]:
        deviation = later.corrections @ (earlier.control + earlier.corrections)
        deviation += later.rotate(earlier.corrections)
        return deviation, earlier.error + later.error

    rotations, whole = composed(timeline, systems[0], gain, steps.solve, join, steps.hamiltonians)
    rounding = rotation_error(timeline)
    return [
        Evolution(rotations, deviation, error, rounding, gain == 1)
        for deviation, error in zip(whole.corrections, whole.error.tolist(), strict=True)
    ]


def exact_mismatch(
    timeline: Timeline, system: System, gain: float, target: Complex | Gate, negligible: float = 0.0
) -> Mismatch:
    """1 - |tr(target^+ U) / N|^2, to six digits or more as far as rounding allows.

    Times N/(N + 1) it is the average infidelity (Pryadko and Sengupta, Appendix). U is found to
    1e-9, or to 1e-12 on two qubits or one. If the mismatch is small, U is found again more finely.

    Args:
        timeline: The pulses, with times in slots.
        system: H_S, in radians per slot, and the sites of each group.
        gain: 1 + f, the factor on the amplitude of every pulse.
        target: The intended gate, or the rotation of each site as `su2` pairs: (qubits, 2).
        negligible: An error so small that it calls for no second try.

    Returns:
        The mismatch with its error, and the (N, N) matrix whose mean square it is.
    """
    return exact_mismatches(timeline, [system], gain, target, negligible)[0]


def exact_mismatches(
    timeline: Timeline,
    systems: Sequence[System],
    gain: float,
    target: Complex | Gate,
    negligible: float = 0.0,
) -> list[Mismatch]:
    """`exact_mismatch` of systems with the same sites and groups, which are solved together."""
    tolerance = 1e-12 if systems[0].qubits <= 2 else 1e-9
    found, finer = [], {}
    for k, evolution in enumerate(_evolve_each(timeline, systems, gain, tolerance)):
        found.append(evolution.mismatch(systems[k], target))
        # Where rounding, and not the tolerance, set the error, there is nothing to gain.
        if (
            found[k].error > max(_DIGITS * found[k].square, negligible)
            and 0.5 < evolution.error / tolerance < 1.5
        ):
            finer[k] = _DIGITS / 4 * max(0.0, math.sqrt(found[k].square) - tolerance)
    if finer:
        again = _evolve_each(timeline, [systems[k] for k in finer], gain, min(finer.values()))
        for k, evolution in zip(finer, again, strict=True):
            found[k] = evolution.mismatch(systems[k], target)
    return found


def exact_seconds(timeline: Timeline, qubits: int, reach: float = 0.0) -> float:
    """Roughly the time of `evolve`, for choosing a method: n N^2 for each pulse, N^3 for each join.

    The coefficients are fitted to timings on one core.

    Args:
        timeline: The pulses.
        qubits: n, the size of the system; N = 2^n.
        reach: Its `spectral_reach`. A pulse during which that turns far counts as several.

    Returns:
        Seconds; infinite if the matrices are too large.
    """
    if qubits > limits.DENSE_QUBITS:
        return math.inf
    solving = sum(step_seconds(step, qubits, reach) for step in timeline.steps)
    joins = len(timeline.products) + len(timeline.steps)
    return float(solving + joins * (2e-5 + 2e-10 * 8**qubits))
