"""1 - |tr V / N|^2 from one random state, by QuTiP's `SESolver`.

The method and tolerance are chosen on the first `part` of the repeats: the fastest whose result is
within the share `allowed` of a tight one. The whole is then timed once. The operators and solvers
would serve every state, so they are built outside the time.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
import qutip
from qutip_side import hamiltonian, operators
from side import control_terms, dense, load_job, loosest, report, timed

TIGHT = "vern9", 1e-8


def perfectly(job: dict, state: np.ndarray, repeats: int) -> np.ndarray:
    """The state after the pulses alone, each of which has one axis."""
    turns = [np.eye(2)] * job["qubits"]
    for slot in (job["slots"][k] for k in job["cycle"]):
        half = math.pi * slot["coefficients"][0]
        for site, phase in slot["drives"]:
            axis = 2 * dense(control_terms({"drives": [(0, phase)]}), 1)
            turns[site] = (math.cos(half) * np.eye(2) - 1j * math.sin(half) * axis) @ turns[site]
    for site, turn in enumerate(turns):
        state = np.linalg.matrix_power(turn, repeats) @ state.reshape(2**site, 2, -1)
    return state.ravel()


def main(job: dict) -> None:
    static, controls = operators(job, "csr")
    parts = [hamiltonian(slot, static, c) for slot, c in zip(job["slots"], controls, strict=True)]
    # Amplitudes of size 1 let one number serve as the absolute and the relative tolerance.
    start = np.exp(2j * np.pi * np.random.default_rng(1).random(2 ** job["qubits"]))

    def prepared(method: str, tolerance: float) -> Callable[[int], float]:
        options = {"method": method, "atol": tolerance, "rtol": tolerance, "nsteps": 10**6}
        options["normalize_output"] = False
        solvers = [qutip.SESolver(qutip.QobjEvo(part), options=options) for part in parts]

        def mismatch(repeats: int) -> float:
            state = qutip.Qobj(start, dims=[[2] * job["qubits"], [1]])
            for k in job["cycle"] * repeats:
                state = solvers[k].run(state, [0, job["slots"][k]["duration"]]).final_state
            overlap = np.vdot(perfectly(job, start, repeats), state.full())
            return 1 - abs(overlap / state.norm()) ** 2 / len(start)

        return mismatch

    right, tuned = prepared(*TIGHT)(job["part"]), []
    for method in job["methods"]:
        solver = functools.cache(functools.partial(prepared, method))
        if found := loosest(
            lambda tolerance, solver=solver: solver(tolerance)(job["part"]),
            lambda value: abs(value / right - 1),
            job["allowed"],
            job["guess"],
        ):
            _, tolerance, off = found
            seconds, _ = timed(functools.partial(solver(tolerance), job["part"]))
            tuned.append((seconds, method, tolerance, off))
    for _, method, tolerance, off in sorted(tuned):
        try:
            seconds, value = timed(functools.partial(prepared(method, tolerance), job["repeats"]))
        except TypeError:  # QuTiP's Runge-Kutta methods fail so once a loose solution has diverged
            continue
        detail = f"{method} at {tolerance:g}, which errs by {off:.2%} on {job['part']} cycles"
        report([seconds], detail, value)
        return
    raise RuntimeError("no method of QuTiP's reached the end")


if __name__ == "__main__":
    main(load_job()[0])
