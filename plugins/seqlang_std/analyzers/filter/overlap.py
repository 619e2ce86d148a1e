"""The mean square error angle, <a^2> = (1/pi) integral S(omega) F(omega) d omega from 0 to inf.

F has features as narrow as 1/T, far too many to sample for a long sequence. But F = 2 Re G, and G
is analytic above the real axis and smooth on the scale of the height. So a piece on which S is a
polynomial is integrated along an arch: up, across and down. The cost grows as log T.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import AnalysisError, Progress, Spectrum
from seqlang.numerics.arrays import Complex, Real
from seqlang.numerics.quadrature import gauss_rule
from seqlang_std.analyzers.filter.response import Response
from seqlang_std.analyzers.filter.spectrum_fit import Indices, Pieces, fitted, sampled

Mask = NDArray[np.bool_]

_RULES = (16, 12)  # the answer, and a coarser one whose distance from it bounds its error
# Widths on the real axis, as omega T: of one Gauss rule, of a piece, and of all in a second try.
_SEGMENT, _NARROW, _AFFORDABLE = 16.0, 128.0, 1e5
_BELOW, _ABOVE = 2.0**-50, 2.0**36  # the range beyond every scale; power laws go on from there
_GOOD = 1e-6
_SEGMENTS_AT_ONCE = 1024


@attrs.frozen
class Estimate:
    """A number and a bound on its numerical error."""

    value: float = 0.0
    error: float = 0.0

    def __add__(self, other: Estimate) -> Estimate:
        return Estimate(self.value + other.value, self.error + other.error)

    def times(self, factor: float) -> Estimate:
        return Estimate(factor * self.value, factor * self.error)


def pieces_for(spectrum: Spectrum, response: Response) -> Pieces:
    """The spectrum, fitted from far below to far above its own scales and the sequence's."""
    scales = [x for x in spectrum.breaks if 0 < x < math.inf]
    scales += [1 / (response.duration or 1.0), response.fastest]
    return fitted(spectrum, min(scales) * _BELOW, max(scales) * _ABOVE)


def mean_square_angle(
    response: Response, spectrum: Spectrum, pieces: Pieces, progress: Progress
) -> Estimate:
    """<a^2>, where the noise turns the qubit by the small angle a."""
    beyond = _below(response, spectrum, pieces.edges[0])
    beyond += _above(response, spectrum, pieces.edges[-1])
    phases = np.diff(pieces.edges) * response.duration * pieces.series.any(axis=0)
    narrow = phases <= _NARROW
    within = _integral(response, pieces, narrow, progress)
    # G is far larger than F where a sequence filters well; the real axis has no such cancellation.
    affordable = narrow | (np.cumsum(phases * ~narrow) <= _AFFORDABLE)
    if within.error > _GOOD * within.value and (affordable != narrow).any():
        again = _integral(response, pieces, affordable, progress)
        within = min(within, again, key=lambda x: x.error)
    total = (within + beyond).times(1 / math.pi)
    if spectrum.lines:
        omega, variance = np.array(spectrum.lines, dtype=float).T
        values, errors = response.filter(omega)
        total += Estimate(float(variance @ values), float(variance @ errors))
    return Estimate(max(total.value, 0.0), total.error)


def _integral(response: Response, pieces: Pieces, direct: Mask, progress: Progress) -> Estimate:
    """S F over all pieces: the `direct` ones along the real axis, and the others by arches."""
    present = pieces.series.any(axis=0)
    total = _along_axis(response, pieces, np.flatnonzero(direct & present), progress)
    if (present & ~direct).any():
        total += _by_arches(response, pieces, present & ~direct, progress)
    return total


def _summed(
    starts: Real | Complex,
    spans: Real | Complex,
    integrand: Callable[[slice, Complex], tuple[Real | Complex, Real]],
    progress: Progress,
) -> Estimate:
    """The real part of an integral over straight segments; `integrand` gives values and errors."""
    fine, coarse = map(gauss_rule, _RULES)
    nodes, count = np.concatenate([fine.nodes, coarse.nodes]), len(fine.nodes)
    total = Estimate()
    for first in range(0, len(starts), _SEGMENTS_AT_ONCE):
        some = slice(first, first + _SEGMENTS_AT_ONCE)
        points = starts[some, None] + spans[some, None] * nodes
        values, errors = integrand(some, np.asarray(points, dtype=complex))
        best = (spans[some] * (values[:, :count] @ fine.weights)).real
        check = (spans[some] * (values[:, count:] @ coarse.weights)).real
        rounding = np.abs(spans[some]) @ errors[:, :count] @ fine.weights
        total += Estimate(float(best.sum()), float(np.abs(best - check).sum() + rounding))
        progress(min(some.stop, len(starts)), len(starts))
    return total


def _numbered(counts: Indices) -> tuple[Indices, Indices]:
    """For `counts[i]` parts of each item i: the item of every part, and its number within it."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]


def _along_axis(
    response: Response, pieces: Pieces, chosen: Indices, progress: Progress
) -> Estimate:
    widths = np.diff(pieces.edges)[chosen]
    counts = (widths * response.duration / _SEGMENT).astype(np.intp) + 1
    item, number = _numbered(counts)
    piece, spans = chosen[item], (widths / counts)[item]

    def integrand(some: slice, z: Complex) -> tuple[Real, Real]:
        values, errors = (x.reshape(z.shape) for x in response.filter(z.real.ravel()))
        density = pieces.at(piece[some], z.real)
        misfit = pieces.errors[piece[some], None] * values
        return density * values, np.abs(density) * errors + misfit

    return _summed(pieces.edges[piece] + number * spans, spans, integrand, progress)


def _by_arches(response: Response, pieces: Pieces, arched: Mask, progress: Progress) -> Estimate:
    """Each segment carries the polynomial of piece `plus`, less that of `minus`; -1 is neither."""
    widths = np.diff(pieces.edges)
    heights = widths / 4 * arched
    top = np.repeat(np.flatnonzero(arched), 2)
    across = widths[top] / 2
    corners = pieces.edges[top] + across * (np.arange(len(top)) % 2) + 1j * heights[top]
    joint, bottom, rise = _legs(pieces, heights, response.duration)
    padded = np.append(heights, 0.0)
    plus = np.concatenate([top, np.where(bottom < padded[joint], joint, -1)])
    minus = np.concatenate(
        [np.full(len(top), -1), np.where(bottom < padded[joint - 1], joint - 1, -1)]
    )
    misfit = np.concatenate([2 * pieces.errors[top], np.zeros(len(joint))])

    def polynomial(piece: Indices, z: Complex) -> Complex:
        values = np.zeros_like(z)
        values[piece >= 0] = pieces.at(piece[piece >= 0], z[piece >= 0])
        return values

    def integrand(some: slice, z: Complex) -> tuple[Complex, Real]:
        values, errors = response.continued(z.ravel())
        values, errors = values.reshape(z.shape), errors.reshape(z.shape)
        density = polynomial(plus[some], z) - polynomial(minus[some], z)
        # Along the top, 2 Re G is F smoothed, which is what an error in S is weighted by.
        return density * values, np.abs(density) * errors + misfit[some, None] * np.abs(values.real)

    starts = np.concatenate([corners, pieces.edges[joint] + 1j * bottom], dtype=complex)
    return _summed(
        starts, np.concatenate([across, 1j * rise], dtype=complex), integrand, progress
    ).times(2)


def _legs(pieces: Pieces, heights: Real, duration: float) -> tuple[Indices, Real, Real]:
    """The upright segments: the edge on which each stands, its bottom and its length.

    Neighbouring arches share a leg, on which they cancel if S is smooth there. If it is not, the
    segments shrink by fours towards the real axis, down to the scale 1/T of F.
    """
    left, right = np.append(0.0, heights), np.append(heights, 0.0)
    lower, upper = np.minimum(left, right), np.maximum(left, right)
    shared = np.flatnonzero(lower)
    probes = pieces.edges[shared, None] + 1j * lower[shared, None] * [0.0, 1.0]
    ours, theirs = pieces.at(shared, probes), pieces.at(shared - 1, probes)
    smooth = shared[(np.abs(ours - theirs) <= [1e-10, 1e-7] * np.abs(ours)).all(axis=1)]
    finest = np.full(len(lower), 4 / duration)
    finest[smooth] = lower[smooth]
    # Two stretches at each edge, from 0 to `lower` and from there to `upper`, cut from the top.
    joints = np.tile(np.arange(len(lower)), 2)
    floors, tops = np.append(0 * lower, lower), np.append(lower, upper)
    ratios = np.maximum(tops / np.maximum(floors, finest[joints]), 1.0)
    counts = np.ceil(np.log2(ratios) / 2).astype(np.intp) + (floors == 0)
    counts = np.maximum(counts, 1) * (tops > floors)
    item, number = _numbered(counts)
    top = tops[item] / 4.0**number
    bottom = np.where(number == counts[item] - 1, floors[item], top / 4)
    return joints[item], bottom, top - bottom


def _power_law(spectrum: Spectrum, omega: float, outwards: float) -> tuple[float, float, float]:
    """S at `omega`, its slope on logarithmic axes beyond there, and how much that slope drifts."""
    values = sampled(spectrum, omega * outwards ** np.arange(3.0))
    if not values.all():
        return 0.0, 0.0, 0.0
    near, far = np.diff(np.log(values)) / math.log(outwards)
    return float(values[0]), float(near), abs(float(far - near))


def _below(response: Response, spectrum: Spectrum, omega: float) -> Estimate:
    density, slope, drift = _power_law(spectrum, omega, 0.5)
    if not density or response.power is None:
        return Estimate()
    margin = slope + response.power + 1
    if margin < 1e-6:
        raise AnalysisError(
            f"the infidelity has no limit: towards zero frequency `{spectrum}` grows as "
            f"omega^{slope:.3g}, and the filter function goes as omega^{response.power}",
            hint="give the spectrum a low cutoff, such as one over the time between calibrations",
        )
    value = density * float(response.filter(np.array([omega]))[0][0]) * omega / margin
    return Estimate(value, value * (drift + 1e-14) / margin**2)


def _above(response: Response, spectrum: Spectrum, omega: float) -> Estimate:
    density, slope, drift = _power_law(spectrum, omega, 2.0)
    if not density:
        return Estimate()
    kicks, jumps = response.asymptote()
    margin = -slope - 1
    if kicks and margin < 1e-6:
        raise AnalysisError(
            "the infidelity has no limit: a delta pulse feels amplitude noise of every frequency, "
            f"and `{spectrum}` has no finite variance",
            hint="give the spectrum a high cutoff, or the pulses a shape such as `rect`",
        )
    if jumps and margin + 2 < 1e-6:
        raise AnalysisError(
            f"the infidelity has no limit: `{spectrum}` goes on growing as omega^{slope:.3g}",
            hint="give the spectrum a high cutoff",
        )
    total = Estimate(0.0, jumps * density / omega / (margin + 2) if jumps else 0.0)
    if kicks:
        value = kicks * density * omega / margin
        total += Estimate(value, value * ((drift + 1e-14) / margin**2 + 1 / _ABOVE))
    return total
