"""The dephasing filter function of XY8 with Q1 at 1,000 frequencies, against filter_functions.

The peer takes piecewise-constant controls, so it is given the fewest segments that reach each
accuracy, and its quickest documented route: X, Y and the delay are each solved once and then
concatenated. Both sides are judged against an ODE solution, relative to the peak of F.
"""

import itertools
import math
import warnings
from collections.abc import Callable, Iterator

import filter_functions
import numpy as np
from harness import Row, cold_seconds, duration_text, faster
from scipy.integrate import solve_ivp

import seqlang

warnings.filterwarnings("ignore", module="filter_functions")

LOW, HIGH, POINTS = 0.01, 100.0, 1000
OMEGA = np.geomspace(LOW, HIGH, POINTS)
SPIN = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2
AXES = (0, 1, 0, 1, 1, 0, 1, 0)  # each pulse lasts a slot, with half a slot idle on either side
TARGET, JUDGED_AT = 20, 1e-6


def ours() -> np.ndarray:
    schedule = seqlang.compile("XY8", shape="Q1")
    return seqlang.analyze("filter", schedule, low=LOW, high=HIGH, points=POINTS).filter


def peer(waveform, segments: int) -> np.ndarray:
    def part(axis: int, rates: np.ndarray, duration: float):
        count = len(rates)
        made = filter_functions.PulseSequence(
            [[SPIN[axis], rates, "XY"[axis]]],
            [[SPIN[2], np.ones(count), "Z"]],
            np.full(count, duration / count),
        )
        made.cache_control_matrix(OMEGA)
        return made

    rates = np.diff(waveform.angle_at(np.linspace(0, 1, segments + 1))) * segments
    idle, pulses = part(0, np.zeros(1), 0.5), [part(axis, rates, 1.0) for axis in (0, 1)]
    played = [piece for axis in AXES for piece in (idle, pulses[axis], idle)]
    whole = filter_functions.concatenate(played, omega=OMEGA)
    # Its basis is sigma / sqrt 2, which halves F for the noise operator Z/2.
    return 2 * whole.get_filter_function(OMEGA)[0, 0].real


def extrapolated(waveform, segments: int) -> np.ndarray:
    """Richardson's rule on two runs: no part of the peer, but a user could add it."""
    return (4 * peer(waveform, segments) - peer(waveform, segments // 2)) / 3


def reference(waveform) -> np.ndarray:
    def slope(t, state, axis):
        frame = state[:9].reshape(3, 3).real
        field = np.zeros(3) if axis is None else np.eye(3)[axis] * waveform.rate((t - 0.5) % 2)
        waves = np.outer(frame[2], np.exp(1j * OMEGA * t))
        return np.append(np.cross(field, frame, axisb=0, axisc=0), waves)

    state, time = np.append(np.eye(3), np.zeros(3 * POINTS)).astype(complex), 0.0
    for axis in AXES:
        for length, driven in ((0.5, None), (1.0, axis), (0.5, None)):
            span = (time, time := time + length)
            options = {"t_eval": [time], "args": (driven,), "rtol": 1e-13, "atol": 1e-14}
            state = solve_ivp(slope, span, state, "DOP853", **options).y[:, -1]
    return (np.abs(state[9:].reshape(3, -1)) ** 2).sum(axis=0)


def measure() -> Iterator[Row]:
    waveform = seqlang.compile("X", shape="Q1").pulses[0].waveform
    exact = reference(waveform)

    def error(values: np.ndarray) -> float:
        return float(np.abs(values - exact).max() / exact.max())

    def enough(method: Callable, order: int, accuracy: float) -> tuple[int, float]:
        """Within a few percent of the fewest segments, from the known order of the error."""
        guess = 128 * (error(method(waveform, 128)) / accuracy) ** (1 / order)
        counts = (2 * math.ceil(guess * 0.97 * 1.03**k / 2) for k in itertools.count())
        return next((n, e) for n in counts if (e := error(method(waveform, n))) <= accuracy)

    own_error, seconds = error(ours()), cold_seconds(ours, repeats=20)
    for label, method, order, accuracy in (
        ("", peer, 2, JUDGED_AT),
        ("", peer, 2, 1e-4),
        ("", peer, 2, 1e-8),
        (", extrapolated by hand", extrapolated, 4, JUDGED_AT),
        (", extrapolated by hand", extrapolated, 4, 1e-10),
    ):
        segments, reached = enough(method, order, accuracy)
        theirs = cold_seconds(lambda method=method, n=segments: method(waveform, n), patience=3)
        work = f"XY8 with Q1, 1,000 frequencies, against filter_functions{label} at {accuracy:.0e}"
        detail = f"errors {own_error:.0e} and {reached:.1e}; {segments:,} segments a pulse"
        row = faster(work, seconds, theirs, TARGET, detail)
        if (method, accuracy) == (peer, JUDGED_AT):
            yield Row(
                row.work, row.measured, row.target, row.met and own_error < accuracy, row.detail
            )
        else:
            yield Row(row.work, row.measured, "", None, row.detail)

    for text in ("XY8", "XY8^1000000"):
        schedule = seqlang.compile(text)

        def infidelity(schedule=schedule):
            return seqlang.analyze("filter", schedule, spectrum="lorentzian(rms=0.001, time=100)")

        result = infidelity()
        detail = f"relative error estimate {result.error_estimate / result.infidelity:.0e}"
        seconds_text = duration_text(cold_seconds(infidelity))
        yield Row(f"{text} with Q1: infidelity under a Lorentzian", seconds_text, "", None, detail)
