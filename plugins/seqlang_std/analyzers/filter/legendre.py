"""Legendre series on the unit interval: fitting them, and their exact Fourier integrals."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.polynomial.legendre import legvander

from seqlang.numerics.arrays import Complex, Real
from seqlang.numerics.quadrature import gauss_rule


def polynomials(x: Real, terms: int) -> Real:
    """P_k(2x - 1), the Legendre polynomials of the unit interval.

    Args:
        x: Points from 0 to 1, of any shape.
        terms: How many, from k = 0.

    Returns:
        (*x.shape, terms).
    """
    return np.asarray(legvander(2 * x - 1, terms - 1), dtype=float)


@functools.cache
def _weighted(nodes: int) -> Real:
    rule = gauss_rule(nodes)
    return rule.weights[:, None] * polynomials(rule.nodes, nodes)


def fitting(nodes: int) -> Real:
    """c_k = (2k + 1) sum_j w_j P_k(2 x_j - 1) f(x_j): from values to the series through them.

    Args:
        nodes: The number of Gauss nodes x_j, whose weights are w_j.

    Returns:
        The matrix from f to c, (nodes, nodes).
    """
    return (_weighted(nodes) * (2 * np.arange(nodes) + 1)).T


@functools.cache
def _overlaps(terms: int) -> Real:
    lags, rule = gauss_rule(2 * terms).nodes[:, None], gauss_rule(terms)
    x = (1 - lags) * rule.nodes
    later = polynomials(x + lags, terms) * ((1 - lags) * rule.weights)[..., None]
    return fitting(2 * terms) @ (later.mT @ polynomials(x, terms)).reshape(2 * terms, -1)


def autocorrelation(series: Real) -> Real:
    """The series of R(u) = integral y(x + u).y(x) dx from 0 to 1 - u, summed over panels.

    Args:
        series: The Legendre coefficients of y on each panel, (panels, terms, 3).

    Returns:
        The Legendre coefficients of R, (2 terms,), in the unit of y^2.
    """
    gram = np.tensordot(series, series, axes=([0, 2], [0, 2]))
    return _overlaps(series.shape[1]) @ gram.ravel()


def fourier_integrals(z: Real | Complex, terms: int) -> Complex:
    """The integral of P_k(2x - 1) exp(i z x) from 0 to 1.

    It is i^k exp(i z/2) j_k(z/2). The recurrence of the spherical Bessel functions is stable only
    for k < |z|/2, and below that a Gauss rule is exact to rounding. j_k(r) dies out within a few
    r^(1/3) of k = r; the rule allows 11 of these, and 4 more degrees for small r.

    Args:
        z: Frequency times width, in radians, (n,), with Im z >= 0.
        terms: How many, from k = 0.

    Returns:
        (terms, n).
    """
    integrals = np.empty((terms, len(z)), dtype=complex)
    near = np.abs(z) < 2 * terms
    if near.any():
        reach = float(np.abs(z[near]).max()) / 2
        needed = max(terms, (terms + reach + 11 * reach ** (1 / 3) + 4) / 2)
        nodes = 8 * math.ceil(needed / 8)  # few distinct rules
        half = nodes // 2
        waves = np.empty((nodes, np.count_nonzero(near)), dtype=complex)
        waves[:half] = np.exp(np.multiply.outer(1j * gauss_rule(nodes).nodes[:half], z[near]))
        waves[half:] = np.exp(1j * z[near]) / waves[half - 1 :: -1]
        integrals[:, near] = (_weighted(nodes).T[:terms] @ waves.view(float)).view(complex)
    if not near.all():
        inverse, wave = 1 / (1j * z[~near]), np.exp(1j * z[~near])
        far = np.empty((terms + 1, len(wave)), dtype=complex)
        far[0], far[1] = (wave + 1) * inverse, (wave - 1) * inverse
        for k in range(terms - 1):
            far[k + 2] = far[k] - (4 * k + 2) * inverse * far[k + 1]
        integrals[:, ~near] = far[1:]
    return integrals
