"""The perturbation series in whole numbers, with no rounding at all.

It serves for delta pulses that only exchange the axes x, y and z, as those of 90 and 180 degrees
about them do. H~ is then constant between pulses. With times and couplings in small enough units,
every k! R_k is a matrix of complex whole numbers, held here as (2, N, N): real and imaginary part.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from seqlang.control.rotations import ClassPairs, ClassRotations, tensor_product
from seqlang.control.timeline import Step, Timeline
from seqlang.numerics.arrays import EPS, Complex
from seqlang.systems.matrices import dense_matrix, without_bath_part
from seqlang.systems.system import System

Whole: TypeAlias = NDArray[Any]
Key = TypeVar("Key")
_Stretch: TypeAlias = tuple[ClassPairs, list[Whole] | None]
"""U_0, and 0! R_0 ... K! R_K unless no time passes."""

_MOST_PRODUCTS = 1e8  # of whole numbers, some five million of which take a second
# Two times are in a simple ratio p/q if that holds to rounding, and p q is no larger than this.
# By chance that happens once in ten thousand.
_SIMPLE = 1e11
_JITTER = 1000  # the change of an input is drawn from this many sizes, of either sign
_MOST_UNRELATED = 4  # with more unrelated times, as in Uhrig's, their own rounding is what counts


def in_reach(timeline: Timeline, system: System, order: int) -> bool:
    """Whether `exact_terms` applies, and takes no more than some twenty seconds."""
    products = 4 * 8**system.qubits * order * (order + 3) / 2 * (len(timeline.products) + 1)
    if products > _MOST_PRODUCTS or any(step.duration and step.drives for step in timeline.steps):
        return False
    rotations = [drive.whole_rotation() for step in timeline.steps for drive in step.drives]
    unrelated = {unit for unit, _ in _ratios(step.duration for step in timeline.steps).values()}
    return len(unrelated) <= _MOST_UNRELATED and all(map(_exchanges_axes, rotations))


def _exchanges_axes(pair: tuple[complex, complex]) -> bool:
    """Such a rotation has one, two or four equal parts, and its others are zero."""
    parts = [abs(x) for z in pair for x in (z.real, z.imag) if abs(x) > 8 * EPS]
    return len(parts) != 3 and max(parts) - min(parts) <= 8 * EPS


def _ratios(times: Iterable[float]) -> dict[float, tuple[float, Fraction]]:
    """Each time as a simple multiple of a shorter one, or else of itself. Zero is left out."""
    found: dict[float, tuple[float, Fraction]] = {}
    units: list[float] = []
    for time in sorted(set(times) - {0.0}):
        for unit in units[: _MOST_UNRELATED + 1]:
            ratio = Fraction(time) / Fraction(unit)
            simple = ratio.limit_denominator(max(1, math.isqrt(int(Fraction(_SIMPLE) / ratio))))
            if ratio <= _SIMPLE and abs(simple / ratio - 1) <= 2 * EPS:
                found[time] = unit, simple
                break
        else:
            units.append(time)
            found[time] = time, Fraction(1)
    return found


def exact_terms(
    timeline: Timeline, system: System, order: int, *, jitter: bool = False, keeps_h0: bool = False
) -> list[tuple[Complex, float]]:
    """R_1 ... R_order of `dyson_terms`, less what acts on a bath alone, where `in_reach` holds.

    Args:
        timeline: The pulses, with times in slots.
        system: H_S, in radians per slot, and the sites of each group.
        order: K, the highest term.
        jitter: Change each unrelated time and coupling by about its own rounding. What that does to
            a term is the most that the rounding of the input can have put there.
        keeps_h0: Give the terms of R exp(-R_1) instead.

    Returns:
        Each R_k as M exp(s): the (N, N) matrix M, whose largest part is 1 or which is zero, and s.
    """

    def exact(value: float) -> Fraction:
        # Values that differ only by a sign or a power of two get the same change.
        steps = random.Random(abs(math.frexp(value)[0])).randint(-_JITTER, _JITTER) if jitter else 0
        return Fraction(value) * (1 + Fraction(2 * EPS) * steps / _JITTER)

    ratios = _ratios(step.duration for step in timeline.steps)
    times, time_unit = _whole({time: exact(unit) * x for time, (unit, x) in ratios.items()})
    couplings, coupling_unit = _whole({string: exact(c) for string, c in system.terms.items()})
    terms = [c * _parts(-1j * dense_matrix({s: 1.0}, system.qubits)) for s, c in couplings.items()]
    generator: Whole = np.sum(terms, axis=0)
    classes, one = ClassRotations(system), _parts(np.eye(2**system.qubits, dtype=complex))
    powers = list(itertools.accumulate([generator] * order, _product, initial=one))

    def of_step(step: Step) -> _Stretch:
        if not step.duration:
            return classes.of_step(step), None
        return classes.of_step(step), [times[step.duration] ** k * x for k, x in enumerate(powers)]

    def then(earlier: _Stretch, later: _Stretch) -> _Stretch:
        (pairs, first), second = earlier, later[1]
        if second is not None:
            second = _in_frame(second, classes.rotations(pairs))
        if first is not None and second is not None:
            first = [_joined(first, second, k) for k in range(order + 1)]
        return classes.in_turn(pairs, later[0]), second if first is None else first

    _, series = timeline.fold(of_step, then)
    assert series is not None
    if keeps_h0:
        undoing = list(itertools.accumulate([-series[1]] * order, _product, initial=one))
        series = [_joined(undoing, series, k) for k in range(order + 1)]
    unit = time_unit * coupling_unit
    return [_as_floats(series[k], unit**k / math.factorial(k), system) for k in range(1, order + 1)]


def _whole(values: dict[Key, Fraction]) -> tuple[dict[Key, int], Fraction]:
    """Fractions as whole multiples of one unit, and that unit."""
    unit = Fraction(
        math.gcd(*(x.numerator for x in values.values())),
        math.lcm(*(x.denominator for x in values.values())),
    )
    return {key: int(x / unit) for key, x in values.items()}, unit


def _parts(matrix: Complex) -> Whole:
    return np.rint([matrix.real, matrix.imag]).astype(int).astype(object)


def _product(a: Whole, b: Whole) -> Whole:
    return np.array([a[0] @ b[0] - a[1] @ b[1], a[0] @ b[1] + a[1] @ b[0]])


def _joined(first: list[Whole], second: list[Whole], k: int) -> Whole:
    """k! R_k of two stretches in turn, from the j! R_j of each."""
    mixed = (math.comb(k, j) * _product(second[j], first[k - j]) for j in range(1, k))
    return sum(mixed, first[k] + second[k]) if k else first[0]


def _in_frame(series: list[Whole], rotations: Complex) -> list[Whole]:
    """U_0^+ R_k U_0. U_0 is a matrix of whole numbers over the root of a power of two."""
    scaled = rotations / np.abs(rotations.view(float)).max(axis=1, keepdims=True)
    frame = tensor_product(scaled)
    forth, back = _parts(frame), _parts(frame.conj().T)
    square = round(float(np.vdot(frame[0], frame[0]).real))
    return [series[0], *(_product(back, _product(x, forth)) // square for x in series[1:])]


def _as_floats(term: Whole, unit: Fraction, system: System) -> tuple[Complex, float]:
    if system.bath:
        term = np.array([without_bath_part(part * Fraction(1), system) for part in term])
    largest = Fraction(np.abs(term).max()) or Fraction(1)
    real, imaginary = (term / largest).astype(float)
    size = largest * unit
    return real + 1j * imaginary, math.log(size.numerator) - math.log(size.denominator)
