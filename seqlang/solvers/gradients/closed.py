"""The mismatch of a closed system, and its derivative by the field in every segment.

With the propagator S_k of segment k, dU/du_k = S_N ... S_(k+1) (dS_k/du_k) S_(k-1) ... S_1. Each
dS_k/du_k is exact, however long the segment is.
"""

from __future__ import annotations

import numpy as np

from seqlang.control import su2
from seqlang.numerics.arrays import Complex, Real
from seqlang.solvers.gradients.ensemble import Ensemble
from seqlang.solvers.gradients.goal import Goal

__all__ = ["linearised"]

_TINY = 1e-100  # keeps 0/0 out of a segment without any field
_QUATERNIONS = su2.matrix(np.eye(4).view(complex))  # the U for each real part of an `su2` pair


def linearised(ensemble: Ensemble, goal: Goal, fields: Real, step: float) -> tuple[Real, Real]:
    """Residuals r, whose squares add up to a member's 1 - F, and the Jacobian dr/du.

    Args:
        ensemble: The members, which do not relax.
        goal: What each is to do.
        fields: u in radians per slot, for each control and segment: (controls, N).
        step: The length of a segment, in slots.

    Returns:
        r, (parts, members), and its derivatives, (controls, N, parts, members).
    """
    if not ensemble.is_one_spin:
        final, slopes = _any_system(ensemble, goal.start, fields, step)
        residuals = (goal.mismatch(final) - goal.aim).view(float)
        return residuals.T, goal.mismatch(slopes).view(float).swapaxes(2, 3)
    parts, derivatives = _one_spin(ensemble, fields, step)
    # The mismatch of a rotation is linear in its four parts, so four residuals hold all of it.
    images = goal.mismatch((_QUATERNIONS @ goal.start).reshape(4, -1))
    axes, reading = np.linalg.qr(images.view(float).T)
    aim = np.full(images.shape[1], goal.aim, dtype=complex).view(float) @ axes
    return reading @ parts - aim[:, None], reading @ derivatives


def _any_system(
    ensemble: Ensemble, start: Complex, fields: Real, step: float
) -> tuple[Complex, Complex]:
    """The entries of U `start`, (members, d n), and their derivatives, (controls, N, members, d n).

    In the eigenbasis of a segment's H, with the angles e = H step, a change G' of its generator
    changes S by dS_ab = step G'_ab exp(-i (e_a + e_b)/2) sinc((e_a - e_b)/2).
    """
    angles, states = np.linalg.eigh(1j * ensemble.exponents(fields, step))
    adjoints, halves = _adjoint(states), np.exp(-0.5j * angles)[..., None]
    running = states @ (halves**2 * adjoints)
    for k in range(1, len(running)):
        running[k] = running[k] @ running[k - 1]
    # From the start to the middle of each segment, in its eigenbasis; and from there to the end.
    to_middle = halves.conj() * (adjoints @ running)
    before, after = to_middle @ start, running[-1] @ _adjoint(to_middle)
    gaps = angles[..., :, None] - angles[..., None, :]
    factors = step * ensemble.gains[:, None, None] * np.sinc(gaps / (2 * np.pi))
    slopes = np.array(
        [after @ ((adjoints @ g @ states * factors) @ before) for g in ensemble.drives]
    )
    final = running[-1] @ start
    return final.reshape(len(final), -1), slopes.reshape(*slopes.shape[:3], -1)


def _adjoint(matrices: Complex) -> Complex:
    return matrices.conj().swapaxes(-1, -2)


def _one_spin(ensemble: Ensemble, fields: Real, step: float) -> tuple[Real, Real]:
    """The four real parts of U as an `su2` pair, (4, members), and their derivatives.

    A segment is S = cos h - i (x X + y Y + z Z) sin(h)/h, where h = |(x, y, z)| is half its angle.
    """
    scale = ensemble.gains * (step / 2)
    x, y = np.multiply.outer(fields, scale)
    offset = (ensemble.drift[1, 1] - ensemble.drift[0, 0]).imag
    z = (ensemble.detunings + offset) * (step / 2)
    half = np.sqrt(x**2 + y**2 + z**2) + _TINY
    cosine, ratio, across = np.cos(half), np.sin(half) / half, y - 1j * x
    a, b = np.ones((2, len(x) + 1, len(z)), dtype=complex)
    b[0] = 0
    for k, (c, d) in enumerate(zip(cosine - 1j * (ratio * z), ratio * across, strict=True)):
        a[k + 1], b[k + 1] = _product(c, d, a[k], b[k])
    after = _product(a[-1], b[-1], a[1:].conj(), -b[1:])
    bend = (cosine - ratio) / half**2  # d(ratio)/dh, over h
    slopes = np.empty((2, len(x), 4, len(z)))
    for slope, own, axis in zip(slopes, (x, y), (-1j, 1), strict=True):
        change = -own * (ratio + 1j * (bend * z)), (own * bend) * across + ratio * axis
        da, db = _product(*after, *_product(*change, a[:-1], b[:-1]))
        for k, part in enumerate((da.real, da.imag, db.real, db.imag)):
            np.multiply(part, scale, out=slope[:, k])
    return np.array([a[-1].real, a[-1].imag, b[-1].real, b[-1].imag]), slopes


def _product(a: Complex, b: Complex, c: Complex, d: Complex) -> tuple[Complex, Complex]:
    """`su2.product` of (a, b) and (c, d). Arrays that are kept apart are quicker to run through."""
    return a * c - b.conj() * d, b * c + a.conj() * d
