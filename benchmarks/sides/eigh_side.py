"""The propagator of rectangular pulses by plain numpy: `eigh` once for each Hamiltonian."""

import functools
import math

import numpy as np
from side import control_terms, dense, error_of, load_job, over_cycle, repeated, report, timed


def solve(job: dict) -> np.ndarray:
    static, solved, slots = dense(job["terms"], job["qubits"]), {}, []
    for slot in job["slots"]:
        (mean,) = slot["coefficients"]
        if (key := (mean, str(slot["drives"]))) not in solved:
            whole = static + math.tau * mean * dense(control_terms(slot), job["qubits"])
            solved[key] = np.linalg.eigh(np.real_if_close(whole))
        energies, basis = solved[key]
        slots.append((basis * np.exp(-1j * slot["duration"] * energies)) @ basis.conj().T)
    return np.linalg.matrix_power(over_cycle(job, slots, np.matmul), job["repeats"])


if __name__ == "__main__":
    job, right = load_job()
    work = functools.partial(solve, job)
    seconds, found = timed(work)
    report(repeated(work, seconds), f"error {error_of(found, right):.0e}")
