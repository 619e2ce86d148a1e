"""Fitting a decay, A exp(-(t/T)^p), with an offset and an oscillation where the signal has them."""

from __future__ import annotations

import math

import attrs
import numpy as np

from seqlang.numerics.arrays import Real

FEWEST_POINTS = 5

_EXPONENTS = (0.2, 8.0)  # the range of p
_REACH = 30.0  # a T that is this many times below the first t is only a guess
_LEAST_LOSS = 1e-6  # an envelope that falls by a smaller share is the rounding of the fit
_BETTER = 3.0  # a law with more parameters must cut the misfit by this factor
_PERFECT = 1e-7  # a misfit below this share of the signal's range needs no better law
_LEAST_SWING = 0.01  # the share of that range by which an oscillation must pass its offset
_MOST_PARAMETERS = 6  # of the law with an offset and an oscillation
_TRIAL_TIMES = 12


@attrs.frozen
class Decay:
    """y = offset + amplitude exp(-(t/time)^exponent) cos(frequency t + phase).

    Attributes:
        time: T, in the unit of t. It and the rest are NaN if the signal shows no decay.
        time_error: The standard error of T, from the misfit.
        frequency: Angular, per unit of t; 0 for a plain decay.
        misfit: The root-mean-square distance of the signal from the law.
    """

    time: float = math.nan
    time_error: float = math.nan
    exponent: float = math.nan
    amplitude: float = math.nan
    offset: float = math.nan
    frequency: float = math.nan
    phase: float = math.nan
    misfit: float = math.nan

    def at(self, t: Real) -> Real:
        """The law at the times `t`."""
        envelope = self.amplitude * np.exp(-((t / self.time) ** self.exponent))
        return self.offset + envelope * np.cos(self.frequency * t + self.phase)


def fitted_decay(t: Real, y: Real, error: float) -> Decay:
    """The simplest law that fits: a plain decay, one with an offset, or one that also oscillates.

    Args:
        t: Times from the start of the decay, not negative: (points,), in any unit.
        y: The signal, (points,).
        error: Its error. A signal that changes by no more than that has no decay.

    Returns:
        The least-squares fit.
    """
    if np.ptp(y) <= 2 * error:
        return Decay()
    best = _fitted(t, y, offset=False, frequency=0.0)
    for frequency in (0.0, _strongest_frequency(t, y)):
        if best.misfit > _PERFECT * np.ptp(y) and len(t) > FEWEST_POINTS + (2 if frequency else 0):
            other = _fitted(t, y, offset=True, frequency=frequency)
            if _BETTER * other.misfit < best.misfit and (not frequency or _oscillates(y, other)):
                best = other
    seen = t[t > 0].min() < best.time * _REACH
    lost = -math.expm1(-((t.max() / best.time) ** best.exponent))
    decays = lost > _LEAST_LOSS and abs(best.amplitude) * lost > error
    return best if seen and decays and best.time_error < best.time else Decay()


def _oscillates(y: Real, law: Decay) -> bool:
    """Whether the signal shows the law's oscillation, by swinging to both sides of its offset.

    A slow cosine can bend the envelope to suit any plain decay, with a T that means nothing. So
    without such a swing, a law is believed only if it fits more points perfectly than it has
    parameters. Points at which the signal has died out do not count.
    """
    swing = min(y.max() - law.offset, law.offset - y.min())
    least = max(_BETTER * law.misfit, _LEAST_SWING * np.ptp(y))
    alive = np.count_nonzero(np.abs(y - law.offset) > least)
    perfect = law.misfit <= _PERFECT * np.ptp(y) and alive > _MOST_PARAMETERS
    return bool(swing > least or perfect)


def _strongest_frequency(t: Real, y: Real) -> float:
    """The angular frequency at which the spectrum of the signal, on an even grid, is largest."""
    span = float(np.ptp(t))
    even = np.interp(np.linspace(t.min(), t.max(), len(t)), np.sort(t), y[np.argsort(t)])
    sizes = np.abs(np.fft.rfft(even - even.mean(), 8 * len(t)))
    return math.tau * max(1, int(sizes.argmax())) / 8 * (1 - 1 / len(t)) / span


def _fitted(t: Real, y: Real, *, offset: bool, frequency: float) -> Decay:
    """Only ln T, p and the frequency are searched for: the other parameters enter linearly."""
    from scipy.optimize import least_squares

    last = float(t.max())
    x = t / last

    def linear(guess: Real) -> tuple[Real, Real]:
        envelope = np.exp(-((x / math.exp(guess[0])) ** guess[1]))
        waves = [np.cos(guess[2] * x), -np.sin(guess[2] * x)] if frequency else [1.0]
        columns = np.transpose(
            [*(envelope * wave for wave in waves), *([x * 0 + 1] if offset else [])]
        )
        weights = np.asarray(np.linalg.lstsq(columns, y)[0], dtype=float)
        return weights, (columns @ weights - y) / np.ptp(y)

    shortest = math.log(x[x > 0].min() / _REACH)
    more = [frequency * last] if frequency else []
    starts = [
        np.array([s, p, *more]) for s in np.linspace(shortest + 1, 2, _TRIAL_TIMES) for p in (1, 2)
    ]
    bounds = np.transpose([(shortest, 30.0), _EXPONENTS, *([(0, math.inf)] if frequency else [])])
    start = min(starts, key=lambda guess: float(np.linalg.norm(linear(guess)[1])))
    found = least_squares(
        lambda g: linear(g)[1], start, bounds=bounds, xtol=1e-13, ftol=1e-13, gtol=1e-15
    )
    weights, left = linear(found.x)
    variance = float(left @ left) / max(1, len(t) - len(weights) - len(found.x))
    time = last * math.exp(found.x[0])
    return Decay(
        time=time,
        time_error=time * math.sqrt(variance) * float(np.linalg.norm(np.linalg.pinv(found.jac)[0])),
        exponent=float(found.x[1]),
        amplitude=math.hypot(*weights[:2]) if frequency else float(weights[0]),
        offset=float(weights[-1]) if offset else 0.0,
        frequency=float(found.x[2]) / last if frequency else 0.0,
        phase=math.atan2(weights[1], weights[0]) if frequency else 0.0,
        misfit=float(np.ptp(y) * np.sqrt(np.mean(left**2))),
    )
