"""What a self-refocusing cosine series must satisfy, and Newton's method to make it so.

The pulse is V = 2 pi sum A_m cos(2 pi m x) on the unit interval. With the symmetrised angle
varphi = phi - phi_0/2 and p = exp(i varphi), the terms R_1, R_2, R_3 of one spin with an offset are
the time-ordered integrals of p, p p* and p p* p. Symmetry leaves one real number in each
(Pryadko and Sengupta, Secs. III A and III C).
"""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from seqlang.numerics.arrays import Real
from seqlang.numerics.quadrature import GaussRule, gauss_rule

__all__ = ["Conditions", "polished"]

TOLERANCE = 1e-13
"""The most by which a finished pulse may miss a condition."""

_NEWTON_STEPS = 30
_LOG_ROUNDING = 37.0  # exp(-37) is the rounding of a float


@attrs.frozen
class Conditions:
    """The equations of a design.

    Attributes:
        order: K. upsilon = 0; from 2, alpha = 0; at 3, gamma = Re <p p* p> = 0.
        smooth: L. V and its first 2L - 1 derivatives vanish at the ends.
        protect: This many derivatives of upsilon in the amplitude error vanish.
    """

    order: int
    smooth: int = 1
    protect: int = 0

    @property
    def count(self) -> int:
        """How many equations there are, and so the fewest harmonics that can meet them."""
        return self.order + self.protect + self.smooth

    def evaluate(self, coefficients: Real, nodes: int | None = None) -> tuple[Real, Real]:
        """By how much pulses miss each equation, and the gradients of that in A_1 ... A_M.

        `coefficients` has shape (..., M + 1); the results (..., count) and (..., count, M). Without
        `nodes`, the integrals are exact to rounding.

        >>> Conditions(1, smooth=0).evaluate(np.array([0.5, 0.0]))[0].round(6).tolist()  # 2/pi
        [0.63662]
        """
        harmonics = coefficients.shape[-1] - 1
        rule, waves = _basis(nodes or nodes_for(coefficients), harmonics)
        angle = coefficients @ waves
        cos, sin = np.cos(angle), np.sin(angle)
        # Each pair is an integrand, and the derivative of its integral by varphi at one node.
        pairs = [(cos, -sin)]
        if self.order > 1:
            phasor = cos + 1j * sin
            before = cos @ rule.running.T + 1j * (sin @ rule.running.T)
            after = (phasor @ rule.weights)[..., None] - before
            inner = phasor * before.conj()
            pairs.append((inner.imag / 2, (inner - phasor * after.conj()).real / 2))
        if self.order > 2:
            middle = phasor.conj() * before * after
            # The first and the last factor of p p* p contribute alike, as mirror images.
            last = (phasor * (inner.conj() @ rule.running.T)).imag
            pairs.append((middle.real, middle.imag - last + last[..., ::-1]))
        if self.protect > 0:
            pairs.append((-angle * sin, -sin - angle * cos))
        if self.protect > 1:
            pairs.append((-(angle**2) * cos, angle * (angle * sin - 2 * cos)))
        integrands, slopes = (np.stack(side, axis=-2) for side in zip(*pairs, strict=True))
        ends = _ends(self.smooth, harmonics)
        end_slopes = np.broadcast_to(ends[:, 1:], (*angle.shape[:-1], self.smooth, harmonics))
        return (
            np.concatenate([integrands @ rule.weights, coefficients @ ends.T], axis=-1),
            np.concatenate([(slopes * rule.weights) @ waves[1:].T, end_slopes], axis=-2),
        )

    def residual(self, coefficients: Real) -> float:
        """The most by which one pulse misses an equation."""
        return float(np.abs(self.evaluate(coefficients)[0]).max())


def _ends(smooth: int, harmonics: int) -> Real:
    """V, V'', ... at the ends as linear forms, each scaled to a largest weight of 1."""
    return (np.arange(harmonics + 1) / harmonics) ** (2.0 * np.arange(smooth)[:, None])


@functools.lru_cache(maxsize=32)
def _basis(nodes: int, harmonics: int) -> tuple[GaussRule, Real]:
    """A rule, and the varphi of each harmonic at its nodes: shape (harmonics + 1, nodes)."""
    rule, m = gauss_rule(nodes), np.arange(1, harmonics + 1)[:, None]
    centred = math.tau * (rule.nodes - 0.5)
    return rule, np.vstack([centred, (-1.0) ** m * np.sin(m * centred) / m])


def nodes_for(coefficients: Real, log_accuracy: float = _LOG_ROUNDING) -> int:
    """The Gauss nodes that integrate these pulses' phasors to exp(-log_accuracy).

    Moving x off the real axis by y/2 pi bounds harmonic n of p by
    exp(sum |A_m| sinh(m y)/m - n y), and a rule needs pi/2 nodes for each cycle.
    """
    sizes = np.abs(coefficients).reshape(-1, coefficients.shape[-1]).max(axis=0)
    m = np.arange(1, len(sizes))
    y = np.arange(1, 7) / len(m)
    cycles = ((log_accuracy + np.sinh(np.outer(y, m)) @ (sizes[1:] / m)) / y).min() + sizes[0]
    # Rounded up to a multiple of 32, so that similar pulses share a rule.
    return 32 * math.ceil((math.pi / 2 * float(cycles) + 16) / 32)


def polished(coefficients: Real, conditions: Conditions) -> Real | None:
    """Solve g(A) = 0, the equations of `conditions`, by Newton's method from a pulse nearby.

    Each step is the smallest change that meets the linearised equations. A_0, the angle, stays.

    Args:
        coefficients: A_0 ... A_M of V = 2 pi sum A_m cos(2 pi m x), (M + 1,).
        conditions: The equations.

    Returns:
        The A_m that meet them to rounding, (M + 1,); None if there are none nearby.
    """
    current = np.array(coefficients, dtype=float)
    for _ in range(_NEWTON_STEPS):
        values, gradients = conditions.evaluate(current)
        step = np.linalg.lstsq(gradients, values)[0]
        size = float(np.abs(step).max())
        if not size < 1:  # that is no longer a pulse nearby
            return None
        current[1:] -= step
        # Convergence is quadratic: after a step this small, only rounding is left.
        if size < 1e-10:
            solved = np.abs(values - gradients @ step).max() < TOLERANCE
            return current if solved else None
    return None
