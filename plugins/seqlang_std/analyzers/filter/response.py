"""How one qubit responds to one noise field, to first order, over a whole timeline.

With H = H_C + beta(t) n(t).sigma / 2, the toggling frame has the noise vector y(t) = n(t) O(t), and

    Y(omega) = integral y(t) exp(i omega t) dt,                 F = |Y|^2,
    G(z) = integral over s < t of y(t).y(s) exp(i z (t - s)),   F = 2 Re G for real z.

Both are put together from those of the steps, so n repeats take log n products.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import TypeVar

import attrs
import numpy as np

from seqlang.control import su2
from seqlang.control.timeline import Step, Timeline, drive_axes
from seqlang.control.waveform import DeltaWaveform
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang_std.analyzers.filter.moments import REACH, TERMS, Moments, profile_moments
from seqlang_std.analyzers.filter.profile import Axis, Profile, mixed, pulse_profile

T = TypeVar("T")

_BATCH, _HELD = 4096, 2**22  # the most frequencies at once, and the most frequencies x parts
_END = np.array([1.0])


@attrs.frozen(eq=False)
class _Part:
    """What a run of steps has at every frequency alike.

    Attributes:
        duration: In slots.
        rotation: The net rotation of its pulses, as an `su2` pair.
        frame: The same as a (3, 3) matrix.
        moments: Those of y(t) over this run.
        cancels: Whether a moment vanishes here that does not in both halves. Then Y loses digits
            at low frequency, and the series of the moments is tried.
    """

    duration: float
    rotation: Complex
    frame: Real
    moments: Moments
    cancels: bool


@attrs.frozen(eq=False)
class _Leaf:
    """One step: y(t) dt = `weight` `axes` profile(x) dx, for x from 0 to 1 over the step."""

    part: _Part
    profile: Profile
    axes: Real
    weight: float


@attrs.frozen(eq=False)
class _Laplace:
    """The three integrals of `Profile.laplace`; `errors` bounds the rounding of each."""

    head: Complex
    tail: Complex
    double: Complex
    errors: tuple[Real, Real, Real]


class Response:
    """The qubit that the pulses on `groups` act on, under noise along `axis`.

    Args:
        timeline: The pulses.
        groups: The keys of the groups that the qubit belongs to.
        axis: The unit vector n, or None for noise in the amplitude of the drive.
    """

    def __init__(self, timeline: Timeline, groups: frozenset[str], axis: Axis) -> None:
        self.timeline, self.axis = timeline, axis
        self._idle = Profile.constant(np.array(axis or (0.0, 0.0, 0.0)))
        self._leaves = {step: self._leaf(step, groups) for step in timeline.steps}
        self._joined = functools.cache(_joined)
        self._whole = timeline.fold(lambda step: self._leaves[step].part, self._joined)

    @property
    def duration(self) -> float:
        return self._whole.duration

    @property
    def power(self) -> int | None:
        """p in F ~ omega^p as omega goes to 0; None if F is zero, or falls too fast to tell."""
        return self._whole.moments.power

    @property
    def fastest(self) -> float:
        """The reciprocal of the shortest step, in slots."""
        return 1 / min((step.duration for step in self._leaves if step.duration), default=1.0)

    def asymptote(self) -> tuple[float, float]:
        """K, and a bound on J, where F averages to K + J / omega^2 at high frequency.

        K comes from amplitude noise on delta pulses, and J from the jumps of y. K is 2 Re G far
        up the imaginary axis, where nothing else is left; under 1e-20 it is rounding error. Each
        panel of a step has two ends, at which y jumps by at most twice its peak: hence the 8.
        """

        def jumps(step: Step) -> float:
            leaf = self._leaves[step]
            peak = leaf.profile.peak * leaf.weight / step.duration if step.duration else 0.0
            return 8 * peak**2 * len(leaf.profile.series)

        kicks = 0.0
        if any(leaf.weight and not step.duration for step, leaf in self._leaves.items()):
            kicks = 2 * float(self.continued(np.array([1e40j * self.fastest]))[0][0].real)
        return kicks if kicks > 1e-20 else 0.0, self.timeline.fold(jumps, lambda a, b: a + b)

    def _leaf(self, step: Step, groups: frozenset[str]) -> _Leaf:
        drive = next((drive for drive in step.drives if drive.group in groups), None)
        rotation, profile, axes, weight = su2.IDENTITY, self._idle, np.eye(3), step.duration
        if drive is not None:
            rotation = su2.tidied(drive.rotation(_END)[0])
            axes = drive_axes(drive.phase, drive.axis).T
            if self.axis is None:
                weight = 1.0
            if isinstance(drive.waveform, DeltaWaveform):
                profile = _delta_profile(drive.waveform.angle)
            else:
                axis = self.axis and tuple(np.array(self.axis) @ axes)
                profile = pulse_profile(drive.about_x(), axis)
        values = weight * profile_moments(profile) @ axes.T
        # Uneven times, such as Uhrig's, are each rounded in proportion to the whole duration.
        timing = 4 * EPS * len(self.timeline.steps) * profile.peak
        moments = Moments.of(values, np.full(TERMS, weight * (profile.error + timing)))
        frame = su2.rotation_matrix(rotation)
        part = _Part(step.duration, rotation, frame, moments, moments.vanishing > 0)
        return _Leaf(part, profile, axes, weight)

    def _fold(self, of_leaf: Callable[[_Leaf], T], then: Callable[[_Part, T, _Part, T], T]) -> T:
        def join(a: tuple[_Part, T], b: tuple[_Part, T]) -> tuple[_Part, T]:
            return self._joined(a[0], b[0]), then(*a, *b)

        leaves = self._leaves
        return self.timeline.fold(lambda step: (leaves[step].part, of_leaf(leaves[step])), join)[1]

    def _batches(self, count: int) -> Iterator[slice]:
        size = max(32, min(_BATCH, _HELD // (1 + len(self.timeline.products))))
        return (slice(start, start + size) for start in range(0, count, size))

    def filter(self, omega: Real) -> tuple[Real, Real]:
        """F = |integral y(t) exp(i omega t) dt|^2. An F below its rounding error is given as 0.

        Args:
            omega: Real frequencies in radians per slot, (n,).

        Returns:
            F and a bound on its error, each (n,), in slots^2 (rad^2 for amplitude noise).
        """
        size, error = np.empty((2, len(omega)))
        for batch in self._batches(len(omega)):
            transform, error[batch] = self._transform(np.abs(omega[batch]))
            size[batch] = _length(transform)
        error += self._whole.moments.unmatched(np.abs(omega) * self.duration)
        return np.where(size > error, size**2, 0.0), error * (2 * size + error)

    def _transform(self, omega: Real) -> tuple[Complex, Real]:
        shared = functools.lru_cache(16)(lambda profile, time: profile.transform(omega * time))
        advance = functools.lru_cache(16)(lambda time: np.exp(1j * time * omega))

        def refined(part: _Part, transform: Complex, error: Real) -> tuple[Complex, Real]:
            """The series in place of the sum, wherever it is the more accurate."""
            if part.cancels and (low := np.flatnonzero(omega * part.duration < REACH)).size:
                series, series_error = part.moments.transform(omega[low] * part.duration)
                better = series_error < error[low]
                transform[:, low[better]], error[low[better]] = (
                    series[:, better],
                    series_error[better],
                )
            return transform, error

        def of_leaf(leaf: _Leaf) -> tuple[Complex, Real]:
            transform = mixed(leaf.weight * leaf.axes, shared(leaf.profile, leaf.part.duration))
            error = np.full(len(omega), leaf.weight * leaf.profile.error)
            return refined(leaf.part, transform, error)

        def then(
            a: _Part, first: tuple[Complex, Real], b: _Part, second: tuple[Complex, Real]
        ) -> tuple[Complex, Real]:
            transform = first[0] + advance(a.duration) * mixed(a.frame.T, second[0])
            rounding = 2 * EPS * (4 + omega * a.duration) * _length(second[0])
            return refined(self._joined(a, b), transform, first[1] + second[1] + rounding)

        return self._fold(of_leaf, then)

    def continued(self, z: Complex) -> tuple[Complex, Real]:
        """G(z) = integral over s < t of y(t).y(s) exp(i z (t - s)), above the real axis.

        Args:
            z: Complex frequencies in radians per slot, (n,), with Im z > 0.

        Returns:
            G and a bound on its error, each (n,), in the unit of F.
        """
        double, error = np.empty(len(z), dtype=complex), np.empty(len(z))
        for batch in self._batches(len(z)):
            whole = self._laplace(z[batch])
            double[batch], error[batch] = whole.double, whole.errors[2]
        return double, error

    def _laplace(self, z: Complex) -> _Laplace:
        shared = functools.lru_cache(16)(lambda profile, time: profile.laplace(z * time))

        @functools.lru_cache(16)
        def advance(time: float) -> tuple[Complex, Real, Real]:
            """exp(i z time), its size, and the relative error that it brings."""
            wave = np.exp(1j * time * z)
            return wave, np.abs(wave), np.minimum(2 * EPS * (4 + np.abs(z) * time), 2.0)

        def of_leaf(leaf: _Leaf) -> _Laplace:
            head, tail, double = shared(leaf.profile, leaf.part.duration)
            axes = leaf.weight * leaf.axes
            error = leaf.weight * leaf.profile.error / (1 + z.imag * leaf.part.duration / 2)
            errors = (error, error, error * 2 * leaf.weight * leaf.profile.peak)
            return _Laplace(mixed(axes, head), mixed(axes, tail), leaf.weight**2 * double, errors)

        def then(a: _Part, first: _Laplace, b: _Part, second: _Laplace) -> _Laplace:
            head, tail = mixed(a.frame.T, second.head), mixed(a.frame.T, second.tail)
            wave_a, fade_a, rounding_a = advance(a.duration)
            wave_b, fade_b, rounding_b = advance(b.duration)
            before, after = _length(first.tail), _length(head)
            cross = before * second.errors[0] + after * first.errors[1]
            double = first.double + second.double + (first.tail * head).sum(axis=0)
            errors = (
                first.errors[0] + fade_a * (second.errors[0] + rounding_a * after),
                second.errors[1] + fade_b * (first.errors[1] + rounding_b * before),
                first.errors[2] + second.errors[2] + cross + EPS * np.abs(double),
            )
            return _Laplace(first.head + wave_a * head, first.tail * wave_b + tail, double, errors)

        return self._fold(of_leaf, then)


def _joined(a: _Part, b: _Part) -> _Part:
    rotation = su2.tidied(su2.product(b.rotation, a.rotation))
    moments = a.moments.then(b.moments, a.frame, a.duration, b.duration)
    cancels = moments.vanishing > min(a.moments.vanishing, b.moments.vanishing)
    return _Part(a.duration + b.duration, rotation, su2.rotation_matrix(rotation), moments, cancels)


def _length(vectors: Complex) -> Real:
    length: Real = np.sqrt((vectors.real**2 + vectors.imag**2).sum(axis=0))
    return length


@functools.lru_cache(maxsize=256)
def _delta_profile(angle: float) -> Profile:
    """A delta pulse feels amplitude noise at one moment, and a field for no time at all."""
    return Profile.constant(np.array([angle, 0.0, 0.0]))
