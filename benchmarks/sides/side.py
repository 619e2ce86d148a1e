"""What the process of a peer does. It needs only numpy, since a peer may have its own environment.

A job is a JSON file that holds the problem in plain numbers (see `contest.plain_job`), beside an
array with the right answer.
"""

import functools
import json
import math
import resource
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

ACCURACY = 1e-9
TOLERANCES = [float(f"{digit}e-{power}") for power in range(1, 15) for digit in (3, 1)]
_SLOW_SECONDS = 2.0  # a run that is not worth repeating


def load_job() -> tuple[dict, Any]:
    path = Path(sys.argv[1])
    right = path.with_suffix(".npy")
    return json.loads(path.read_text()), np.load(right) if right.exists() else None


def control_terms(slot: dict) -> list:
    """The Pauli terms that the amplitude of a slot multiplies."""
    parts = [
        ([(site, letter)], part / 2)
        for site, phase in slot["drives"]
        for letter, part in (("X", math.cos(phase)), ("Y", math.sin(phase)))
    ]
    return [(string, c) for string, c in parts if abs(c) > 1e-15]


def terms_at(job: dict, scale: float, detuning: float) -> list:
    shifts = [([(site, "Z")], detuning / 2) for site in range(job["qubits"])]
    return [(string, scale * c) for string, c in job["terms"]] + shifts


def dense(terms: list, qubits: int) -> np.ndarray:
    """The matrix of a sum of Pauli strings, with site 0 as the highest bit."""
    columns = np.arange(2**qubits)
    matrix = np.zeros((2**qubits, 2**qubits), dtype=complex)
    for string, c in terms:
        rows, values = columns, np.full(len(columns), c, dtype=complex)
        for site, letter in string:
            bit = 1 << (qubits - 1 - site)
            sign = np.where(columns & bit, -1, 1)
            values *= {"X": 1, "Y": 1j * sign, "Z": sign}[letter]
            rows = rows if letter == "Z" else rows ^ bit
        matrix[rows, columns] += values
    return matrix


def over_cycle(job: dict, slots: Sequence, product: Callable[[Any, Any], Any]) -> Any:
    """The `product(later, earlier)` of the slots in the order in which they are played."""
    return functools.reduce(product, [slots[k] for k in reversed(job["cycle"])])


def series_product(later: Sequence, earlier: Sequence) -> list:
    return [sum(later[j] @ earlier[k - j] for j in range(k + 1)) for k in range(len(later))]


def amplitude(coefficients: Sequence[float]) -> Callable[[float], float]:
    """V(t) of a Fourier pulse, in the fastest plain Python: Clenshaw's recurrence."""
    first, *rest = (math.tau * a for a in coefficients)
    rest.reverse()

    def rate(t: float) -> float:
        c, b1, b2 = math.cos(math.tau * t), 0.0, 0.0
        for a in rest:
            b1, b2 = a + 2 * c * b1 - b2, b1
        return first + c * b1 - b2

    return rate


def error_of(found: np.ndarray, right: np.ndarray) -> float:
    """The largest root-mean-square error of any matrix."""
    return float(np.linalg.norm(found - right, axis=(-2, -1)).max() / math.sqrt(right.shape[-1]))


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    found = work()
    return time.perf_counter() - started, found


def repeated(work: Callable[[], Any], *times: float) -> list[float]:
    """The times so far, and more while that is cheap."""
    while len(times) < 100 and sum(times) < _SLOW_SECONDS:
        times += (timed(work)[0],)
    return list(times)


def loosest(
    solve: Callable[[float], Any], error: Callable[[Any], float], allowed: float, guess: float
) -> tuple[float, float, float] | None:
    """The seconds, tolerance and error of the loosest of `TOLERANCES` whose error is allowed."""
    index, tried = TOLERANCES.index(guess), {}
    while 0 <= index < len(TOLERANCES) and index not in tried:
        seconds, found = timed(functools.partial(solve, TOLERANCES[index]))
        tried[index] = seconds, TOLERANCES[index], (off := error(found))
        # The error follows the tolerance, so a slow run that would surely fail is not made.
        if seconds > _SLOW_SECONDS and allowed / 2 < off <= allowed:
            break
        index += -1 if off <= allowed else 1
    return next((tried[k] for k in sorted(tried) if tried[k][2] <= allowed), None)


def best_of(
    solve: Callable[[str, float], np.ndarray], job: dict, right: np.ndarray, methods: Sequence[str]
) -> None:
    """Report the fastest method, at the loosest tolerance that reaches the accuracy.

    The search for that begins at the job's `guess`, which saves time and decides nothing.
    """
    error, guess, results = functools.partial(error_of, right=right), job.get("guess", 1e-10), []
    for method in methods:
        if found := loosest(functools.partial(solve, method), error, ACCURACY, guess):
            seconds, guess, off = found
            if len(methods) > 1:  # one run is too noisy to choose by
                seconds = min(seconds, timed(functools.partial(solve, method, guess))[0])
            results.append((seconds, method, guess, off))
    seconds, method, tolerance, off = min(results)
    times = repeated(functools.partial(solve, method, tolerance), seconds)
    report(times, f"{method} at {tolerance:g}, error {off:.0e}")


def report(times: Sequence[float], detail: str, answer: object = None) -> None:
    """Print the `times` of the runs, the peak `megabytes`, a `detail` to show, and the `answer`."""
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # in bytes on macOS
    status = Path("/proc/self/status")
    if status.exists():  # unlike ru_maxrss, this does not count the parent from before the exec
        megabytes = int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    print(json.dumps({"times": times, "megabytes": megabytes, "detail": detail, "answer": answer}))
