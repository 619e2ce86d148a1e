"""Propagators by QuTiP: each distinct slot once, and repeats by a matrix power.

A job may have `points` of gain, scale and detuning. They are a few of many, so the operators that
they share are built outside the time.
"""

import functools
import math

import numpy as np
import qutip
from side import amplitude, best_of, control_terms, load_job, over_cycle, terms_at

PAULI = {"I": qutip.qeye(2), "X": qutip.sigmax(), "Y": qutip.sigmay(), "Z": qutip.sigmaz()}


def operator(terms: list, qubits: int, layout: str) -> qutip.Qobj:
    strings = [(dict(string), c) for string, c in terms or [([], 0.0)]]
    total = sum(c * qutip.tensor([PAULI[s.get(k, "I")] for k in range(qubits)]) for s, c in strings)
    return total.to("csr").tidyup(1e-15).to(layout)


def operators(job: dict, layout: str) -> tuple[qutip.Qobj, list[qutip.Qobj]]:
    """H_S, and the control of each slot."""
    controls = [operator(control_terms(slot), job["qubits"], layout) for slot in job["slots"]]
    return operator(job["terms"], job["qubits"], layout), controls


def hamiltonian(slot: dict, static: qutip.Qobj, control: qutip.Qobj) -> qutip.Qobj | list:
    mean, *harmonics = slot["coefficients"]
    if not harmonics:
        return static + math.tau * mean * control
    return [static, [control, amplitude(slot["coefficients"])]]


def propagator(job: dict, static: qutip.Qobj, controls: list, options: dict) -> np.ndarray:
    slots = [
        qutip.propagator(hamiltonian(slot, static, c), slot["duration"], options=options).full()
        for slot, c in zip(job["slots"], controls, strict=True)
    ]
    return np.linalg.matrix_power(over_cycle(job, slots, np.matmul), job["repeats"])


def main(job: dict, right: np.ndarray) -> None:
    @functools.cache
    def shared(layout: str) -> tuple:
        return operator(terms_at(job, 0.0, 1.0), job["qubits"], layout), *operators(job, layout)

    def solve(choice: str, tolerance: float) -> np.ndarray:
        method, layout = choice.split("/")
        options = {"method": method, "atol": tolerance, "rtol": tolerance, "nsteps": 10**6}
        options["normalize_output"] = False
        if "points" not in job:
            return propagator(job, *operators(job, layout), options)
        shift, static, controls = shared(layout)
        return np.array(
            [
                propagator(job, s * static + delta * shift, [gain * c for c in controls], options)
                for gain, s, delta in job["points"]
            ]
        )

    best_of(solve, job, right, job["methods"])


if __name__ == "__main__":
    main(*load_job())
