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
    """The rotations U = [[a, -b*], [b, a*]], from their Cayley-Klein parameters.

    Args:
        a: An array of any shape.
        b: Of the same shape, or one that broadcasts to it.

    Returns:
        Pairs, (*a.shape, 2).
    """
    result = np.empty((*np.shape(a), 2), dtype=complex)
    result[..., 0], result[..., 1] = a, b
    return result


def from_vector(vector: Real) -> Complex:
    """U = exp(-i v.sigma/2): the rotation by the angle |v| about the axis v.

    Args:
        vector: v in radians, (..., 3).

    Returns:
        Pairs, (..., 2).

    >>> from_vector(np.array([np.pi, 0, 0])).round(9).tolist()
    [0j, -1j]
    """
    angle = np.sqrt(np.sum(vector**2, axis=-1))
    x, y, z = np.moveaxis(vector, -1, 0) * np.sinc(angle / math.tau) / 2
    return pair(np.cos(angle / 2) - 1j * z, y - 1j * x)


def product(later: Complex, earlier: Complex) -> Complex:
    """The matrix product U = U_later U_earlier.

    Args:
        later: Pairs, (..., 2).
        earlier: Pairs that broadcast with those.

    Returns:
        Pairs, (..., 2).
    """
    a, b, c, d = later[..., 0], later[..., 1], earlier[..., 0], earlier[..., 1]
    return pair(a * c - b.conj() * d, b * c + a.conj() * d)


def running_product(steps: Complex) -> Complex:
    """U_k = S_k ... S_2 S_1: the rotation after each of several steps.

    Args:
        steps: The pairs S_k in playing order, (..., n, 2).

    Returns:
        The pairs U_k, (..., n, 2).
    """
    total, shift = steps.copy(), 1
    while shift < total.shape[-2]:
        total[..., shift:, :] = product(total[..., shift:, :], total[..., :-shift, :])
        shift *= 2
    return total


def whole_product(steps: Complex) -> Complex:
    """U = S_n ... S_2 S_1: the last of `running_product`, for a tenth of the work.

    Args:
        steps: The pairs S_k of several cases, in playing order: (cases, n, 2).

    Returns:
        Pairs, (cases, 1, 2).
    """
    while (count := steps.shape[1]) > 1:
        pairs = product(steps[:, 1::2], steps[:, : count - 1 : 2])
        steps = np.concatenate([pairs, steps[:, -1:]], axis=1) if count % 2 else pairs
    return steps


def inverse(rotation: Complex) -> Complex:
    """U^+, which has the pair (a*, -b).

    Args:
        rotation: Pairs, (..., 2).

    Returns:
        Pairs, (..., 2).
    """
    return pair(rotation[..., 0].conj(), -rotation[..., 1])


def tidied(rotation: Complex) -> Complex:
    """The rotation with parts that are only rounding set to zero, and |a|^2 + |b|^2 = 1 again.

    A cycle that closes is then the identity exactly, and stays so through a billion repeats.

    Args:
        rotation: Pairs, (..., 2).

    Returns:
        Pairs, (..., 2).
    """
    parts = np.ascontiguousarray(rotation).view(float)
    parts = np.where(np.abs(parts) < SNAP, 0.0, parts)
    unit: Complex = (parts / np.sqrt(np.sum(parts**2, axis=-1, keepdims=True))).view(complex)
    return unit


def matrix(rotation: Complex) -> Complex:
    """The unitaries U = [[a, -b*], [b, a*]].

    Args:
        rotation: Pairs, (..., 2).

    Returns:
        Matrices, (..., 2, 2).
    """
    result = np.empty((*rotation.shape, 2), dtype=complex)
    result[..., 0] = rotation
    result[..., 0, 1], result[..., 1, 1] = -rotation[..., 1].conj(), rotation[..., 0].conj()
    return result


def rotation_matrix(rotation: Complex) -> Real:
    """The O that rotates Bloch vectors as U rotates states: U^+ sigma_i U = sum_j O_ij sigma_j.

    Args:
        rotation: Pairs, (..., 2).

    Returns:
        Orthogonal matrices, (..., 3, 3).
    """
    a, b = rotation[..., 0], rotation[..., 1]
    ends = (a.conj() ** 2 - b**2, 1j * (a.conj() ** 2 + b**2), 2 * a.conj() * b)
    heights = (-2 * (a * b).real, -2 * (a * b).imag, abs(a) ** 2 - abs(b) ** 2)
    columns = [np.stack([e.real, e.imag, h], axis=-1) for e, h in zip(ends, heights, strict=True)]
    return np.stack(columns, axis=-1)


def angle_and_axis(rotation: Complex) -> tuple[float, Real]:
    """The theta and n of U = ±exp(-i theta n.sigma/2).

    Args:
        rotation: One pair, (2,).

    Returns:
        theta in radians, from 0 to pi, and the unit vector n, (3,). The identity has n = z.
    """
    a, b = rotation
    vector = np.array([-b.imag, b.real, -a.imag])
    size = float(np.linalg.norm(vector))
    if size == 0:
        return 0.0, np.array([0.0, 0.0, 1.0])
    # At pi both signs of the axis are the same rotation: prefer the positive one.
    sign = np.sign(a.real if abs(a.real) > SNAP else vector[np.abs(vector) > SNAP][0])
    return 2 * math.atan2(size, abs(a.real)), sign * vector / size + 0.0
