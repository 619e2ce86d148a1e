"""The exact evolution of a small system, and its infidelity averaged over initial states."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable

import attrs
import numpy as np

from seqlang import limits
from seqlang.control import su2
from seqlang.control.gates import Gate
from seqlang.control.mesh import driven_weight, mesh_for_evolution, require_phase
from seqlang.control.rotations import closes, rotation_error, tensor_product
from seqlang.control.smoothing import smoothed
from seqlang.control.timeline import Step, Timeline
from seqlang.errors import AnalysisError
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.threads import for_each
from seqlang.solvers.toggling.composition import Factor, composed
from seqlang.solvers.toggling.frame import Stretch, TogglingFrame
from seqlang.solvers.toggling.harmonic_expansion import HarmonicExpansion
from seqlang.systems.matrices import dense_matrix, require_dense, without_bath_part
from seqlang.systems.system import System

__all__ = ["Evolution", "Mismatch", "evolve", "exact_mismatch", "exact_seconds", "spectral_reach"]

# The most that H_S turns anything within one stretch, in radians: its series then falls at once.
_STRETCH_ANGLE = 1.5
_ROUNDING = 8 * EPS  # for each radian of H_S t
_SINGLE_ROUNDING = 5e-7  # the relative error of a term in single precision
_DIGITS = 1e-6  # the relative error to which a mismatch is found
_GROWTH_MARGIN = 1.4  # an empirical safety factor on the forecast of the next term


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
            error += (self.rotation_error + _ROUNDING) * math.sqrt(len(target))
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
    require_dense(system.qubits, "the exact propagator")
    solver, size = StepSolver(timeline, system, gain, tolerance), 2**system.qubits

    @functools.cache
    def eigensystem() -> tuple[Real, Complex]:
        return np.linalg.eigh(dense_matrix(system.terms, system.qubits))

    def solve(step: Step) -> tuple[Complex, Real]:
        expansion = (
            HarmonicExpansion.of(step, system, gain) if tolerance and step.duration else None
        )
        if expansion and (quick := expansion.deviation(solver.error(step))) is not None:
            return quick, np.array(solver.error(step))
        deviation = np.zeros((size, size), dtype=complex)
        if step.duration and system.terms and step.drives:
            solver.advance(solver.stretches(step), np.eye(size, dtype=complex), deviation)
        elif step.duration and system.terms:
            energies, states = eigensystem()
            deviation = (states * np.expm1(-1j * step.duration * energies)) @ states.conj().T
        return deviation, np.array(solver.error(step))

    def join(earlier: Factor, later: Factor) -> tuple[Complex, Real]:
        deviation = later.corrections @ (earlier.control + earlier.corrections)
        deviation += later.rotate(earlier.corrections)
        return deviation, earlier.error + later.error

    rotations, whole = composed(timeline, system, gain, solve, join)
    rounding = rotation_error(timeline)
    return Evolution(rotations, whole.corrections, float(whole.error), rounding, gain == 1)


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
    tolerance = 1e-12 if system.qubits <= 2 else 1e-9
    evolution = evolve(timeline, system, gain, tolerance)
    found = evolution.mismatch(system, target)
    # Where rounding, and not the tolerance, set the error, there is nothing to gain.
    if (
        found.error > max(_DIGITS * found.square, negligible)
        and 0.5 < evolution.error / tolerance < 1.5
    ):
        finer = _DIGITS / 4 * max(0.0, math.sqrt(found.square) - tolerance)
        found = evolve(timeline, system, gain, finer).mismatch(system, target)
    return found


def spectral_reach(system: System) -> float:
    """min(3 |H_S|, sum |c_s|): the size beyond which H_S has few eigenvalues, or none.

    Args:
        system: H_S = sum c_s P_s, whose root-mean-square eigenvalue is |H_S|.

    Returns:
        Radians per slot.
    """
    return min(3 * system.strength, sum(map(abs, system.terms.values())))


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
    pulses = (step for step in timeline.steps if step.drives and step.duration)
    driven = sum(max(1.0, reach * step.duration / _STRETCH_ANGLE) for step in pulses)
    joins = len(timeline.products) + len(timeline.steps)
    return float(driven * (2e-4 + 1.5e-7 * qubits * 4**qubits) + joins * (2e-5 + 2e-10 * 8**qubits))


class StepSolver:
    """Sums the Dyson series of R = U_0^+ U, stretch by stretch, to a share of the tolerance."""

    def __init__(self, timeline: Timeline, system: System, gain: float, tolerance: float) -> None:
        if not system.is_closed_qubits:
            part = "`relaxation`" if system.decay else "higher levels"
            raise AnalysisError(
                f"a unitary propagator of qubits cannot treat the {part} of this model",
                hint="leave it out; `simulate`, `fidelity`, `sweep` and `compare` take it",
            )
        self._frame = TogglingFrame(system, gain)
        self._reach = spectral_reach(system)
        require_phase(timeline, self._reach)
        driven = timeline.fold(lambda step: step.duration if step.drives else 0.0, float.__add__)
        self.error_rate = max(tolerance / driven if driven else 0.0, _ROUNDING * self._reach)

    def error(self, step: Step) -> float:
        """The root-mean-square error that one step may add."""
        return step.duration * (self.error_rate if step.drives else _ROUNDING * self._reach)

    def stretches(self, step: Step, most_nodes: float = math.inf) -> Iterable[Stretch]:
        """The stretches of a step; with `most_nodes`, more and smaller ones, to save memory."""
        angle = self._reach * step.duration
        weight = driven_weight(step, self._frame.system)
        panels = math.ceil(angle / _STRETCH_ANGLE)
        relative = self.error_rate / self._reach / 2
        while True:
            mesh = mesh_for_evolution(step, self._frame.gain, weight, angle, relative, panels)
            if mesh.nodes <= most_nodes:
                if most_nodes == math.inf:
                    gain, allowed = self._frame.gain, relative / min(1.0, angle)
                    mesh = smoothed(step, mesh, gain, weight, 2 * weight, 1 / panels, allowed)
                return self._frame.stretches(step, mesh, _STRETCH_ANGLE / self._reach)
            panels = max(panels + 1, 3 * panels // 2)

    def advance(self, stretches: Iterable[Stretch], start: Complex, change: Complex) -> None:
        """Carry the states `start + change` through the stretches, by adding to `change`."""

        def carry(stretch: Stretch, block: slice) -> None:
            change[:, block] += self._series(stretch, start[:, block] + change[:, block])

        for stretch in stretches:
            for_each(functools.partial(carry, stretch), stretch.column_blocks(*start.shape))

    def _series(self, stretch: Stretch, states: Complex) -> Complex:
        """(R - 1) states over one stretch."""
        allowed, strength = self.error_rate * stretch.duration, self._frame.system.strength
        gained, term = np.zeros_like(states), np.ascontiguousarray(states)[None]
        for order in itertools.count(1):
            integrand = stretch.integrand(term)
            gained += stretch.whole(integrand)
            # The next term is H~ on the integral of this integrand, which grows like t^(order - 1).
            size = math.sqrt(np.vdot(integrand, integrand).real / len(integrand) / states.shape[1])
            # On a spectrum as wide as a Gaussian, H grows H^k by sqrt(2k + 1) times its strength.
            growth = _GROWTH_MARGIN * min(self._reach, math.sqrt(2 * order + 1) * strength)
            share = math.sqrt(2 * order - 1) / (order * (order + 1))
            following = size * growth * share * stretch.duration**2
            if following <= allowed:
                break
            term = stretch.running(integrand, single=following * _SINGLE_ROUNDING < allowed)
        return gained
