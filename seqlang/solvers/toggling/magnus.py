"""The average Hamiltonian, as the logarithm of the series R = 1 + R_1 + R_2 + ..."""

from __future__ import annotations

import collections
import functools
import math

import attrs
import numpy as np

from seqlang.control.timeline import Timeline
from seqlang.errors import AnalysisError
from seqlang.moved import renamed_fields
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.power_series import series_product
from seqlang.solvers.toggling.dyson import DysonSeries, dyson_terms, rms_norms
from seqlang.systems.matrices import pauli_coefficients
from seqlang.systems.pauli import PauliString, PauliSum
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
    """ln R = X - X^2/2 + X^3/3 - ..., with X = R - 1, order by order.

    Args:
        series: R_0 ... R_K, (K + 1, ..., N, N), and their errors, (K + 1, ...). Any axes in the
            middle run over many series.

    Returns:
        The terms 1 ... K of ln R, (K, ..., N, N), and their errors, (K, ...).
    """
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
        error[p - 1 :] += _product(own_errors[:kept], power_sizes[:kept])
        power_sizes = _product(sizes[:kept], power_sizes[:kept])
    return total, error


def without_first_term(series: DysonSeries) -> tuple[Complex, Real]:
    """The terms 1 ... K of R exp(-R_1), and their errors, in the shapes of `logarithm`.

    The first of them that does not vanish is that of ln R, and has far less rounding in it.
    """
    terms, power = series.terms.copy(), series.terms[0]
    sizes, errors = [rms_norms(power)], [0 * series.error_estimate[0]]
    for p in range(1, len(terms)):
        errors.append(series.error_estimate[1] * sizes[-1])
        power = power @ series.terms[1] / -p
        sizes.append(rms_norms(power))
        terms[p:] += series.terms[:-p] @ power
    own = rms_norms(series.terms)
    error = _product(series.error_estimate + EPS * own, np.array(sizes))
    return terms[1:], (error + _product(own, np.array(errors)))[1:]


def _product(first: Real, second: Real) -> Real:
    """`series_product`, for series along the first axis."""
    return series_product(first.T, second.T).T


def first_term_parts(
    timeline: Timeline, system: System
) -> dict[PauliString, list[tuple[float, float, float]]]:
    """H(0) = sum_j c_j <U_0^+ P_j U_0>, of a system of any size, from one term c_j P_j at a time.

    So the rounding of a strong coupling stays out of the strings to which it gives nothing.

    Returns:
        For each Pauli string of H(0), and each c_j that gives to it: c_j, the share of it that is
        given, and the error of that share.
    """
    parts = collections.defaultdict(list)
    for string, coupling in system.terms.items():
        sites = [site for site, _ in string]
        alone = system.restricted(sites, [string])
        shares, error = _average(timeline, next(iter(alone.terms)), tuple(alone.groups.items()))
        for image, share in shares.items():
            parts[tuple((sites[k], letter) for k, letter in image)].append((coupling, share, error))
    return dict(parts)


@functools.lru_cache(maxsize=256)
def _average(
    timeline: Timeline, string: PauliString, groups: tuple[tuple[str, frozenset[int]], ...]
) -> tuple[PauliSum, float]:
    """<U_0^+ P U_0> for a string P on the sites 0, 1, ..., and the error of each coefficient."""
    found = average_hamiltonian(timeline, System(len(string), {string: 1.0}, dict(groups)), 1)
    error = float(found.error_estimate[0])
    return pauli_coefficients(found.terms[0], floor=error), error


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
