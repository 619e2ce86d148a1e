"""The average Hamiltonian, as the logarithm of the series R = 1 + R_1 + R_2 + ..."""

from __future__ import annotations

import math

import attrs
import numpy as np

from seqlang.control.timeline import Timeline
from seqlang.errors import AnalysisError
from seqlang.moved import renamed_fields
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.solvers.toggling.dyson import DysonSeries, dyson_terms, rms_norms
from seqlang.systems.system import System

__all__ = ["AverageHamiltonian", "average_hamiltonian"]

# Natural logarithm of the largest factor that leaves room for a term and for its error in a float.
_RANGE = 600.0


@renamed_fields(noise="error_estimate")
@attrs.frozen(eq=False)
class AverageHamiltonian:
    """The terms of the average Hamiltonian.

    Attributes:
        terms: H(0) ... H(K-1) in radians per slot, of shape (K, N, N).
        error_estimate: The numerical error of each, (K,). It is a root-mean-square size, and so
            bounds the error of every Pauli coefficient.
    """

    terms: Complex
    error_estimate: Real


def logarithm(series: DysonSeries) -> tuple[Complex, Real]:
    """The terms 1 ... K of ln(1 + X) = X - X^2/2 + X^3/3 - ..., with X = R - 1, and their error."""
    small = series.terms[1:]
    count = len(small)
    sizes = rms_norms(small)
    own_errors = series.error_estimate[1:] + EPS * sizes
    total, error = small.copy(), own_errors.copy()
    power, power_sizes = small, sizes  # X^p begins at order p, which is at index 0 here.
    for p in range(2, count + 1):
        kept = count - p + 1
        following = small[0] @ power[:kept]
        for k in range(1, kept):
            following[k:] += small[k] @ power[: kept - k]
        power = following
        total[p - 1 :] -= (-1) ** p / p * power
        # Any of the p factors may carry the error, which cancels the 1/p.
        error[p - 1 :] += np.convolve(own_errors, power_sizes)[:kept]
        power_sizes = np.convolve(sizes, power_sizes)[:kept]
    return total, error


def average_hamiltonian(timeline: Timeline, system: System, count: int) -> AverageHamiltonian:
    """The H(k) of U = U_0 exp(-i T (H(0) + H(1) + ...)), where H(k) is of degree k + 1 in H_S.

    -i T H(k) is the term of order k + 1 in ln R (Pryadko and Sengupta, Secs. II C and II D).

    Args:
        timeline: The pulses, with times in slots. Their duration T must not be zero.
        system: H_S, in radians per slot, and the sites of each group.
        count: K, the number of terms.

    Returns:
        H(0) ... H(K-1) in radians per slot, (K, N, N), with their errors.

    With no pulses, H(0) is H_S and the others vanish:

    >>> from seqlang.control.timeline import Step
    >>> shift = System(1, {((0, "Z"),): 0.25}, {"all": frozenset({0})})
    >>> found = average_hamiltonian(Timeline((Step(3.0),)), shift, 2)
    >>> (found.terms[:, 0, 0].real.round(12) + 0).tolist()
    [0.25, 0.0]
    """
    duration = timeline.duration
    # In this unit no power of H leaves the range of a float, whatever the couplings.
    unit = system.strength * duration or 1.0
    if count * abs(math.log(unit)) + abs(math.log(duration)) > _RANGE:
        raise AnalysisError(
            f"H({count - 1}) is outside the range of a float: the couplings times the duration "
            f"are {unit:.0e}",
            hint="ask for fewer terms, or check the units of the couplings",
        )
    terms, error = logarithm(dyson_terms(timeline, system.scaled(1 / unit), count))
    sizes = unit ** np.arange(1.0, count + 1) / duration
    return AverageHamiltonian(1j * terms * sizes[:, None, None], error * sizes)
