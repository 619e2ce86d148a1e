"""Power series that are cut off at some order, held as arrays of their coefficients."""

from __future__ import annotations

import numpy as np

from seqlang.numerics.arrays import Real

__all__ = ["series_product"]


def series_product(first: Real, *others: Real) -> Real:
    """c_k = sum_j a_j b_(k-j), for two series or more, cut to the length of the first.

    Args:
        first: Coefficients along the last axis, from the power 0 up: (..., K + 1).
        *others: Of the same shape.

    Returns:
        The coefficients of the product, (..., K + 1).

    >>> series_product(np.array([1.0, 1, 0]), np.array([1.0, 1, 0])).tolist()
    [1.0, 2.0, 1.0]
    """
    total = first
    for other in others:
        if total.ndim == 1:
            total = np.convolve(total, other)[: len(total)]
        else:
            factor, total = total, total[..., :1] * other
            for k in range(1, factor.shape[-1]):
                total[..., k:] += factor[..., k : k + 1] * other[..., :-k]
    return total
