"""The best cosine series that meets a design's conditions.

The conditions have many separate families of solutions. Hundreds of seeded starts therefore slide
onto them together, as one array, and the most promising are finished one by one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
from numpy.polynomial import chebyshev

from seqlang.control.self_refocusing import TOLERANCE, Conditions, nodes_for, polished
from seqlang.numerics.arrays import Real

__all__ = [
    "Objective",
    "PulseProblem",
    "best_pulse",
    "cost_of",
    "improved",
    "leanest_pulse",
    "merit_of",
]

Objective: TypeAlias = Literal["harmonics", "peak"]
"""What is minimised: the sum of m^2 A_m^2, or the peak amplitude."""

_STARTS = 256
_SPARE_HARMONICS = 4
# Iterations in which the starts are pulled towards a lower cost, and then in which they settle.
_SLIDES, _SETTLING, _PULL = 40, 10, 0.2
_FINALISTS = {"harmonics": 4, "peak": 10}
_DISTINCT = 0.25  # starts whose A_m are closer than this lie in one valley
_DIVERGED = 1e3  # an |A_m| that shows that a descent has failed
_ROUGH = 10.0  # the starts need their integrals only to exp(-10)
_LARGEST = 30.0  # |A_m| beyond A_0, past which a start has run away


@attrs.frozen
class PulseProblem:
    """The pulse that is wanted. `angle` is in radians, and `seed` chooses the search's starts."""

    angle: float
    conditions: Conditions
    objective: Objective = "harmonics"
    seed: int = 0


def _unreported(done: int, total: int) -> None:
    """The progress of a search that nobody watches."""


def _extremes(coefficients: Real) -> Real:
    """The u = cos(2 pi x) that include every extreme of V = 2 pi sum A_m T_m(u)."""
    slope = chebyshev.chebtrim(chebyshev.chebder(coefficients), 1e-14)
    return np.concatenate([[-1, 1], np.real(chebyshev.chebroots(slope)).clip(-1, 1)])


def cost_of(coefficients: Real, objective: Objective) -> float:
    """sum m^2 A_m^2 (Pryadko and Sengupta, Sec. III A), or else the peak, max |V| / 2 pi.

    Args:
        coefficients: A_0 ... A_M of V = 2 pi sum A_m cos(2 pi m x), (M + 1,).
        objective: What is minimised.

    Returns:
        The value. The peak is in units of 2 pi over the duration of the pulse.

    >>> cost_of(np.array([0.5, -1.0, 0.5]), "harmonics"), cost_of(np.array([0.5, -1, 0.5]), "peak")
    (2.0, 2.0)
    """
    if objective == "peak":
        return float(np.abs(chebyshev.chebval(_extremes(coefficients), coefficients)).max())
    return float(np.sum((np.arange(len(coefficients)) * coefficients) ** 2))


def best_pulse(
    problem: PulseProblem, harmonics: int, progress: Callable[[int, int], None] = _unreported
) -> Real | None:
    """Minimise `cost_of` over the A_m that meet the conditions (Pryadko and Sengupta, Sec. III A).

    Args:
        problem: The angle, the conditions and the objective.
        harmonics: M.
        progress: Called with the work done and the work in all.

    Returns:
        A_0 ... A_M of the best pulse found, (M + 1,), exact to rounding; None if none was found.
    """
    random, objective = np.random.default_rng(problem.seed), problem.objective
    for reach in (1, 3):  # with few harmonics to spare, only strong pulses may meet the conditions
        rough = _rough_solutions(problem, harmonics, random, reach)
        if len(rough):
            break
    ranked = sorted(rough, key=lambda pulse: cost_of(pulse, objective))
    finalists: list[Real] = []
    finished: list[Real] = []
    for pulse in ranked:
        if len(finished) == _FINALISTS[objective]:
            break
        if all(np.abs(pulse - other).max() > _DISTINCT for other in finalists):
            finalists.append(pulse)
            result = improved(pulse, problem.conditions, objective)
            finished += [] if result is None else [result]
            progress(len(finished), _FINALISTS[objective])
    return min(finished, key=lambda pulse: cost_of(pulse, objective), default=None)


def leanest_pulse(
    problem: PulseProblem, harmonics: int, progress: Callable[[int, int], None] = _unreported
) -> Real | None:
    """`best_pulse` with the fewest harmonics M at which it finds a pulse.

    One harmonic more is taken where that lowers `merit_of`.

    Args:
        problem: The angle, the conditions and the objective.
        harmonics: The first M to try.
        progress: Called with the work done and the work in all.

    Returns:
        A_0 ... A_M, (M + 1,); None if none was found with up to four harmonics more.
    """
    lean = None
    for spare in range(_SPARE_HARMONICS + 1):
        pulse = best_pulse(problem, harmonics + spare, progress)
        if lean is not None:
            found = [lean] if pulse is None else [lean, pulse]
            return min(found, key=lambda p: merit_of(p, problem.objective))
        lean = pulse
    return lean


def merit_of(coefficients: Real, objective: Objective) -> float:
    """ln S + (M + 1) ln 3, where S is sum m^2 A_m^2 or the squared peak.

    By this score, one more harmonic is worth having if it cuts S to a third.

    Args:
        coefficients: A_0 ... A_M of V = 2 pi sum A_m cos(2 pi m x), (M + 1,).
        objective: What is minimised.

    Returns:
        The score, lower for a better pulse.
    """
    squares = cost_of(coefficients, objective) ** (2 if objective == "peak" else 1)
    return math.log(squares + 1e-9) + math.log(3) * len(coefficients)


def _rough_solutions(
    problem: PulseProblem, harmonics: int, random: np.random.Generator, reach: float
) -> Real:
    """Pulses that nearly meet the conditions, each low in its own valley: (found, M + 1)."""
    conditions, a_0, m = problem.conditions, problem.angle / math.tau, np.arange(1, harmonics + 1)
    # Steps are measured in A_m/scale, whose squared length stands in for the objective.
    scale = 1 / m if problem.objective == "harmonics" else m**-0.25
    # Stronger pulses are needed for more conditions, and the high harmonics start small.
    spread = reach * random.uniform(0.5, 3 + conditions.protect + a_0, (_STARTS, 1))
    spread = spread * np.minimum(1, conditions.count / m) ** 2 / np.sqrt(m)
    pulses = np.full((_STARTS, harmonics + 1), a_0)
    pulses[:, 1:] = random.normal(size=(_STARTS, harmonics)) * spread
    nodes = nodes_for(np.quantile(np.abs(pulses), 0.8, axis=0), _ROUGH)
    for iteration in range(_SLIDES + _SETTLING):
        values, gradients = conditions.evaluate(pulses, nodes)
        gradients = gradients * scale
        pull = -pulses[:, 1:] / scale * (_PULL if iteration < _SLIDES else 0.0)
        # The part of the pull that keeps the linearised conditions, plus the step that meets them.
        gram = gradients @ gradients.mT + 1e-12 * np.eye(conditions.count)
        wanted = values[..., None] + gradients @ pull[..., None]
        step = (pull - (gradients.mT @ np.linalg.solve(gram, wanted))[..., 0]) * scale
        # No step changes phi(t) by more than about 0.7 radians.
        swing = np.linalg.norm(step / m, axis=1, keepdims=True)
        pulses[:, 1:] += step / np.maximum(1, swing / 0.7)
    missed = np.abs(conditions.evaluate(pulses, nodes)[0]).max(axis=1)
    bounded = np.abs(pulses[:, 1:]).max(axis=1) < _LARGEST + 2 * a_0
    return pulses.compress((missed < 1e-4) & bounded, axis=0)


def improved(coefficients: Real, conditions: Conditions, objective: Objective) -> Real | None:
    """Descend from a pulse to the local minimum of `cost_of` among those that meet the conditions.

    Args:
        coefficients: A_0 ... A_M of V = 2 pi sum A_m cos(2 pi m x), (M + 1,).
        conditions: The equations to meet.
        objective: What is minimised.

    Returns:
        A_0 ... A_M at the minimum, (M + 1,), exact to rounding; None if none meets the conditions.
    """
    pulse = coefficients
    if len(pulse) - 1 > conditions.count:
        descend = _least_peak if objective == "peak" else _least_harmonics
        pulse = descend(pulse, conditions)
    exact = (polished(p, conditions) for p in (pulse, coefficients) if np.abs(p).max() < _DIVERGED)
    sound = [p for p in exact if p is not None and conditions.residual(p) < TOLERANCE]
    return min(sound, key=lambda p: cost_of(p, objective), default=None)


def _minimum(
    cost: Callable[[Real], tuple[float, Real]],
    start: Real,
    pulse: Real,
    conditions: Conditions,
    scale: Real,
    *inequalities: dict[str, Any],
) -> Real:
    """SLSQP under the conditions. The first variables are A_m/scale; any others are free."""
    from scipy.optimize import minimize

    nodes, harmonics = nodes_for(pulse, 2 * _ROUGH), len(scale)
    latest: dict[bytes, tuple[Real, Real]] = {}

    def equations(z: Real) -> tuple[Real, Real]:
        if z.tobytes() not in latest:
            values, gradients = conditions.evaluate(np.r_[pulse[0], z[:harmonics] * scale], nodes)
            padded = np.zeros((len(values), len(z)))
            padded[:, :harmonics] = gradients * scale
            latest.clear()
            latest[z.tobytes()] = values, padded
        return latest[z.tobytes()]

    met = {"type": "eq", "fun": lambda z: equations(z)[0], "jac": lambda z: equations(z)[1]}
    options = {"ftol": 1e-12, "maxiter": 100}
    found = minimize(
        cost, start, jac=True, method="SLSQP", constraints=[met, *inequalities], options=options
    )
    return np.asarray(found.x)


def _least_harmonics(pulse: Real, conditions: Conditions) -> Real:
    scale = 1 / np.arange(1, len(pulse))
    z = _minimum(lambda z: (float(z @ z) / 2, z), pulse[1:] / scale, pulse, conditions, scale)
    return np.concatenate([pulse[:1], z * scale])


def _least_peak(pulse: Real, conditions: Conditions) -> Real:
    """Minimise a bound on |V| over a grid, which each round joins by the true extremes."""
    harmonics = len(pulse) - 1
    bound = np.eye(harmonics + 1)[-1]
    grid = np.cos(np.linspace(0, math.pi, 6 * harmonics + 1))
    for _ in range(4):
        grid = np.union1d(grid, _extremes(pulse))
        waves = chebyshev.chebvander(grid, harmonics)[:, 1:]
        slopes = np.column_stack([np.vstack([-waves, waves]), np.ones(2 * len(grid))])
        offsets = np.repeat([-pulse[0], pulse[0]], len(grid))
        within = {"type": "ineq", "fun": lambda z, a=slopes, b=offsets: a @ z + b}
        within["jac"] = lambda z, a=slopes: a
        start = np.append(pulse[1:], cost_of(pulse, "peak"))
        z = _minimum(lambda z: (z[-1], bound), start, pulse, conditions, np.ones(harmonics), within)
        if not np.abs(z).max() < _DIVERGED:
            break
        pulse = np.concatenate([pulse[:1], z[:-1]])
        if cost_of(pulse, "peak") < z[-1] + 1e-6:
            break
    return pulse
