"""Time-dependent perturbation theory: the terms R_k of R = U_0^+ U, and their numerical error."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable

import attrs
import numpy as np

from seqlang.control.mesh import Mesh, driven_weight, mesh_for
from seqlang.control.rotations import ClassRotations
from seqlang.control.smoothing import smoothed
from seqlang.control.timeline import Step, Timeline
from seqlang.moved import renamed_fields
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.power_series import series_product
from seqlang.numerics.threads import for_each
from seqlang.solvers.toggling.composition import Factor, composed
from seqlang.solvers.toggling.frame import Stretch, TogglingFrame, apply_rotations
from seqlang.solvers.toggling.harmonic_expansion import HarmonicExpansion
from seqlang.systems.matrices import require_dense
from seqlang.systems.system import System

__all__ = ["DysonSeries", "carried_error", "dyson_terms", "dyson_terms_on_states"]

# The rounding of one step, relative to the sizes that pass through it. Terms that vanish exactly
# come out below a third of the estimate that follows from this, all through the paper's table.
_ROUNDING = 40 * EPS
# What smoothing may add to that. Shapes with many edges come from files, which hold 7 digits.
_SMOOTHING = 1e-10
_NO_MESH = Mesh(np.zeros(1), 1)


@renamed_fields(noise="error_estimate")
@attrs.frozen(eq=False)
class DysonSeries:
    """The terms of R = U_0^+ U = 1 + R_1 + R_2 + ..., where R_k is of degree k in H_S.

    Attributes:
        terms: R_0 ... R_K, (K + 1, N, columns): whole matrices, or their action on some states.
        error_estimate: The root-mean-square numerical error of each, (K + 1,).
    """

    terms: Complex
    error_estimate: Real


def rms_norms(terms: Complex) -> Real:
    """The Frobenius norm of each term over the root of its columns: 1 for a unitary."""
    flat = np.ascontiguousarray(terms).reshape(*terms.shape[:-2], math.prod(terms.shape[-2:]))
    parts = flat.view(float)
    norms: Real = np.sqrt(np.einsum("...j,...j->...", parts, parts) / terms.shape[-1])
    return norms


def _step_error(step: Step, system: System, order: int, mesh: Mesh) -> Real:
    """A small share of (|H| t)^k / k!, which the terms of a step would be if nothing cancelled."""
    phase = math.hypot(*map(abs, system.terms.values())) * step.duration  # they may be complex
    shares = [_ROUNDING, _ROUNDING + min(mesh.error, 64 * EPS), *[_ROUNDING + mesh.error] * order]
    return np.array([shares[k] * phase**k / math.factorial(k) for k in range(order + 1)])


def _mesh(step: Step, frame: TogglingFrame, order: int, *, may_smooth: bool = True) -> Mesh:
    if not (step.duration and frame.system.terms):
        return _NO_MESH
    # R_k holds harmonics up to k times those of H~, though the highest are weak.
    weight = driven_weight(step, frame.system)
    harmonic = weight * (1 + order // 3)
    mesh = mesh_for(step, frame.gain, harmonic, EPS)
    # Gauss collocation on m nodes is exact for the powers of time up to 2m.
    mesh = Mesh(mesh.edges, max(mesh.nodes, order // 2 + 1))
    if not may_smooth:
        return mesh
    return smoothed(step, mesh, frame.gain, weight, harmonic, 1.0, _SMOOTHING)


def _advance(stretches: Iterable[Stretch], terms: Complex) -> None:
    """Solve dR_k/dt = -i H~ R_(k-1) in place, from the values in `terms`."""

    def carry(stretch: Stretch, block: slice) -> None:
        below = np.ascontiguousarray(terms[:1, :, block])
        for k in range(1, len(terms)):
            integrand = stretch.integrand(below)
            if k + 1 < len(terms):
                below = stretch.running(integrand)
                below += terms[k, :, block]
            terms[k, :, block] += stretch.whole(integrand)

    for stretch in stretches:
        for_each(functools.partial(carry, stretch), stretch.column_blocks(*terms.shape[1:]))


def dyson_terms(timeline: Timeline, system: System, order: int, gain: float = 1.0) -> DysonSeries:
    """Solve dR_k/dt = -i H~(t) R_(k-1), with R_0 = 1 and H~ = U_0^+ H_S U_0.

    This is the perturbation series of Pryadko and Sengupta, Sec. II D. Each distinct step is
    solved once, and repeats are composed by squaring.

    Args:
        timeline: The pulses, with times in slots.
        system: H_S, in radians per slot, and the sites of each group.
        order: K, the highest term.
        gain: 1 + f, the factor on the amplitude of every pulse.

    Returns:
        R_0 ... R_K at the end of the timeline, (K + 1, N, N), with their errors.
    """
    require_dense(system.qubits, "this perturbation series")
    frame, identity = TogglingFrame(system, gain), np.eye(2**system.qubits, dtype=complex)

    def solve(step: Step) -> tuple[Complex, Real]:
        terms = np.zeros((order + 1, *identity.shape), dtype=complex)
        terms[0] = identity
        expansion = HarmonicExpansion.of(step, system, gain) if step.duration else None
        if expansion and 0 < order <= expansion.highest:
            mesh = _mesh(step, frame, order, may_smooth=False)  # its integrals follow every edge
            terms[1:] = expansion.dyson_terms(system, mesh, order)
        else:
            mesh = _mesh(step, frame, order)
            _advance(frame.stretches(step, mesh), terms)
        return terms[1:], _step_error(step, system, order, mesh)

    # Factors hold U_0 R_k, whose series simply multiply.
    def join(earlier: Factor, later: Factor) -> tuple[Complex, Real]:
        first, second = earlier.corrections, later.corrections
        terms = later.rotate(first) + second @ earlier.control
        for k in range(1, order):
            terms[k:] += second[k - 1] @ first[:-k]
        a, b = (np.concatenate([[1.0], rms_norms(series)]) for series in (first, second))
        return terms, series_product(earlier.error + EPS * a, b) + series_product(a, later.error)

    _, whole = composed(timeline, system, gain, solve, join)
    terms = np.concatenate([identity[None], whole.control.conj().T @ whole.corrections])
    return DysonSeries(terms, whole.error)


def random_states(qubits: int, count: int, seed: int = 0) -> Complex:
    """Unit columns with seeded random phases, over which a mean estimates a trace."""
    phases = np.random.default_rng(seed).random((2**qubits, count))
    states: Complex = np.exp(2j * np.pi * phases) / 2 ** (qubits / 2)
    return states


def carried_error(norms: Real, step_error: Real) -> Real:
    """What one step's error adds to that of the first R_k(T) that does not vanish, or a lower one.

    An error e made at the time t reaches the end as R(T) R(t)^+ e R(t), and R(T) is 1 to the order
    that matters. So its size is at most the product of the series |R(t)| |e| |R(t)|.

    Args:
        norms: |R_0(t)| ... |R_K(t)| just before the step, (..., K + 1).
        step_error: The error in each term of the step alone, (..., K + 1).

    Returns:
        The error added to each R_k(T), (..., K + 1).
    """
    return series_product(norms, step_error, norms)


def dyson_terms_on_states(
    timeline: Timeline, system: System, order: int, seed: int = 0, before: System | None = None
) -> DysonSeries:
    """U_0 R_k psi, for the R_k of `dyson_terms` and random states psi.

    They test for zero as well as the matrices do, at a cost near n 2^n for n qubits. Every repeat
    is played.

    Args:
        timeline: The pulses, with times in slots.
        system: H_S, in radians per slot, and the sites of each group.
        order: K, the highest term.
        seed: Chooses the states.
        before: A Hamiltonian H that acts first, for as long as the timeline does, and without
            pulses. The series is then that of R exp(-i T H).

    Returns:
        The vectors for k = 0 ... K, (K + 1, N, states). Their errors hold for the first term that
        does not vanish, and for those below it.
    """
    frame, classes = TogglingFrame(system), ClassRotations(system)
    count = 1 if system.qubits > 5 else 2  # a short state could miss a term by accident
    terms = np.zeros((order + 1, 2**system.qubits, count), dtype=complex)
    terms[0] = random_states(system.qubits, count, seed)
    error = np.zeros(order + 1)
    if before is not None:
        wait, still = Step(timeline.duration), TogglingFrame(before)
        _advance(still.stretches(wait, _mesh(wait, still, order)), terms)
        error += carried_error(rms_norms(terms), _step_error(wait, system, order, _NO_MESH))

    @functools.lru_cache(maxsize=16)
    def prepared(step: Step) -> tuple[list[Stretch], Real]:
        mesh = _mesh(step, frame, order)
        return list(frame.stretches(step, mesh)), _step_error(step, system, order, mesh)

    for step in timeline.played():
        stretches, step_error = prepared(step)
        error += carried_error(rms_norms(terms), step_error)
        _advance(stretches, terms)
        if step.drives:
            terms = apply_rotations(classes.rotations(classes.of_step(step)), terms)
    return DysonSeries(terms, error)
