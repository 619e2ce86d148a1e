"""The dephasing filter function of one qubit, by filter_functions.

It takes piecewise-constant controls, so it is given the fewest segments that reach the job's
`accuracy`, and its quickest documented route: each distinct slot once, and then `concatenate`.
"""

import functools
import itertools
import math

import filter_functions
import numpy as np
from side import load_job, repeated, report, timed

SPIN = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2


def solved(slot: dict, segments: int, omega: np.ndarray) -> filter_functions.PulseSequence:
    """One slot, with the mean amplitude of each segment."""
    mean, *harmonics = slot["coefficients"]
    count, phase = segments if harmonics else 1, slot["drives"][0][1] if slot["drives"] else 0.0
    t = np.linspace(0, math.tau, count + 1)
    angles = mean * t + sum(a * np.sin(m * t) / m for m, a in enumerate(harmonics, start=1))
    axis = math.cos(phase) * SPIN[0] + math.sin(phase) * SPIN[1]
    made = filter_functions.PulseSequence(
        [[axis, np.diff(angles) * count, f"at {phase}"]],
        [[SPIN[2], np.ones(count), "Z"]],
        np.full(count, slot["duration"] / count),
    )
    made.cache_control_matrix(omega)
    return made


def plain(job: dict, segments: int) -> np.ndarray:
    omega = np.array(job["omega"])
    slots = [solved(slot, segments, omega) for slot in job["slots"]]
    whole = filter_functions.concatenate([slots[k] for k in job["cycle"]], omega=omega)
    # Its basis is sigma / sqrt 2, which halves F for the noise operator Z/2.
    return 2 * whole.get_filter_function(omega)[0, 0].real


def extrapolated(job: dict, segments: int) -> np.ndarray:
    """Richardson's rule on two runs: no part of the peer, but a user could add it."""
    return (4 * plain(job, segments) - plain(job, segments // 2)) / 3


def main(job: dict, right: np.ndarray) -> None:
    method, order = (extrapolated, 4) if job["extrapolated"] else (plain, 2)

    def error(values: np.ndarray) -> float:
        return float(np.abs(values - right).max() / right.max())

    # The known order of the error leads to within a few percent of the fewest segments.
    guess = 128 * (error(method(job, 128)) / job["accuracy"]) ** (1 / order)
    for segments in (2 * math.ceil(guess * 0.99 * 1.03**k / 2) for k in itertools.count()):
        work = functools.partial(method, job, segments)
        seconds, values = timed(work)
        if error(values) <= job["accuracy"]:
            break
    report(repeated(work, seconds), f"{segments:,} segments a pulse, error {error(values):.1e}")


if __name__ == "__main__":
    main(*load_job())
