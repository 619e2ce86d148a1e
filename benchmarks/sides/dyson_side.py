"""Dyson terms by qiskit-dynamics: each distinct slot once, and then products of the series."""

import functools

import numpy as np
from qiskit_dynamics.perturbation import solve_lmde_perturbation
from side import amplitude, best_of, control_terms, dense, load_job, over_cycle, series_product


def slot_series(job: dict, slot: dict, static: np.ndarray, method: str, tolerance: float) -> list:
    control = -1j * dense(control_terms(slot), job["qubits"])
    rate = amplitude(slot["coefficients"])
    solved = solve_lmde_perturbation(
        [lambda t: static],
        [0, slot["duration"]],
        "dyson",
        job["order"],
        generator=lambda t: rate(t) * control,
        dyson_in_frame=False,
        integration_method=method,
        t_eval=[slot["duration"]],
        atol=tolerance,
        rtol=tolerance,
    )
    return [solved.y[-1], *np.asarray(solved.perturbation_data.data)[:, -1]]


def solve(job: dict, method: str, tolerance: float) -> np.ndarray:
    static = -1j * dense(job["terms"], job["qubits"])
    slots = [slot_series(job, slot, static, method, tolerance) for slot in job["slots"]]
    return np.array(over_cycle(job, slots, series_product))


if __name__ == "__main__":
    job, right = load_job()
    methods = ("DOP853", "RK45") if job["qubits"] < 5 else ("DOP853",)
    best_of(functools.partial(solve, job), job, right, methods)
