"""Rotations of one qubit, as pairs (a, b) along the last axis: U = [[a, -b*], [b, a*]]."""

from __future__ import annotations

import math

import numpy as np

from seqlang.numerics.arrays import Complex, Real

__all__ = [
    "IDENTITY",
    "angle_and_axis",
    "from_vector",
    "inverse",
    "matrix",
    "pair",
    "product",
    "rotation_matrix",
    "running_product",
    "tidied",
    "whole_product",
]

IDENTITY: Complex = np.array([1, 0], dtype=complex)
SNAP = 1e-14
"""A part of a rotation that is smaller than this is only rounding."""


def pair(a: Complex | Real, b: Complex | Real) -> Complex:
    """Rotations from their two parameters."""
    result = np.empty((*np.shape(a), 2), dtype=complex)
    result[..., 0], result[..., 1] = a, b
    return result


def from_vector(vector: Real) -> Complex:
    """exp(-i v.sigma/2) for vectors v of shape (..., 3).

    >>> from_vector(np.array([np.pi, 0, 0])).round(9).tolist()
    [0j, -1j]
    """
    angle = np.sqrt(np.sum(vector**2, axis=-1))
    x, y, z = np.moveaxis(vector, -1, 0) * np.sinc(angle / math.tau) / 2
    return pair(np.cos(angle / 2) - 1j * z, y - 1j * x)


def product(later: Complex, earlier: Complex) -> Complex:
    """The matrix product `later @ earlier`."""
    a, b, c, d = later[..., 0], later[..., 1], earlier[..., 0], earlier[..., 1]
    return pair(a * c - b.conj() * d, b * c + a.conj() * d)


def running_product(steps: Complex) -> Complex:
    """The rotation after each of the steps that lie along the second-last axis."""
    total, shift = steps.copy(), 1
    while shift < total.shape[-2]:
        total[..., shift:, :] = product(total[..., shift:, :], total[..., :-shift, :])
        shift *= 2
    return total


def whole_product(steps: Complex) -> Complex:
    """The last of `running_product`, for a tenth of the work: (g, n, 2) to (g, 1, 2)."""
    while (count := steps.shape[1]) > 1:
        pairs = product(steps[:, 1::2], steps[:, : count - 1 : 2])
        steps = np.concatenate([pairs, steps[:, -1:]], axis=1) if count % 2 else pairs
    return steps


def inverse(rotation: Complex) -> Complex:
    return pair(rotation[..., 0].conj(), -rotation[..., 1])


def tidied(rotation: Complex) -> Complex:
    """The rotation with parts that are only rounding set to zero, and of unit length again.

    A cycle that closes is then the identity exactly, and stays so through a billion repeats.
    """
    parts = np.ascontiguousarray(rotation).view(float)
    parts = np.where(np.abs(parts) < SNAP, 0.0, parts)
    unit: Complex = (parts / np.sqrt(np.sum(parts**2, axis=-1, keepdims=True))).view(complex)
    return unit


def matrix(rotation: Complex) -> Complex:
    """The unitaries, of shape (..., 2, 2)."""
    result = np.empty((*rotation.shape, 2), dtype=complex)
    result[..., 0] = rotation
    result[..., 0, 1], result[..., 1, 1] = -rotation[..., 1].conj(), rotation[..., 0].conj()
    return result


def rotation_matrix(rotation: Complex) -> Real:
    """The O of shape (..., 3, 3) that turns Bloch vectors: U^+ sigma_i U = sum O_ij sigma_j."""
    a, b = rotation[..., 0], rotation[..., 1]
    ends = (a.conj() ** 2 - b**2, 1j * (a.conj() ** 2 + b**2), 2 * a.conj() * b)
    heights = (-2 * (a * b).real, -2 * (a * b).imag, abs(a) ** 2 - abs(b) ** 2)
    columns = [np.stack([e.real, e.imag, h], axis=-1) for e, h in zip(ends, heights, strict=True)]
    return np.stack(columns, axis=-1)


def angle_and_axis(rotation: Complex) -> tuple[float, Real]:
    """One rotation as an angle from 0 to pi and a unit axis, leaving aside its global sign."""
    a, b = rotation
    vector = np.array([-b.imag, b.real, -a.imag])
    size = float(np.linalg.norm(vector))
    if size == 0:
        return 0.0, np.array([0.0, 0.0, 1.0])
    # At pi both signs of the axis are the same rotation: prefer the positive one.
    sign = np.sign(a.real if abs(a.real) > SNAP else vector[np.abs(vector) > SNAP][0])
    return 2 * math.atan2(size, abs(a.real)), sign * vector / size + 0.0
