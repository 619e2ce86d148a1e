"""The right answers to a `contest.plain_job`, by scipy alone and as tightly as it will go.

A pulse is integrated in the frame of its own control, where little is left to integrate. That puts
the error near 1e-14 for each slot.
"""

import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from sides.side import amplitude, control_terms, dense, over_cycle, series_product, terms_at


def propagator(job: dict, point: tuple[float, float, float] = (1.0, 1.0, 0.0)) -> np.ndarray:
    """U of all the repeats, at a point of gain, scale of the couplings, and detuning."""
    gain, scale, detuning = point
    static = dense(terms_at(job, scale, detuning), job["qubits"])
    slots = [_slot(job, slot, static, gain, None)[0] for slot in job["slots"]]
    return np.linalg.matrix_power(over_cycle(job, slots, np.matmul), job["repeats"])


def dyson_terms(job: dict) -> np.ndarray:
    """U_0 R_k of one cycle, for k up to the job's `order`: (order + 1, N, N)."""
    static = dense(job["terms"], job["qubits"])
    slots = [_slot(job, slot, static, 1.0, job["order"]) for slot in job["slots"]]
    return np.array(over_cycle(job, slots, series_product))


def error_matrix(job: dict, unitary: np.ndarray) -> np.ndarray:
    """V - tr V / N, where V is U less what perfect pulses do."""
    error, size = propagator(job, (1.0, 0.0, 0.0)).conj().T @ unitary, len(unitary)
    return error - np.trace(error) / size * np.eye(size)


def infidelity(error: np.ndarray) -> float:
    """1 - F from an `error_matrix`, which is a form that does not cancel when it is small."""
    return float(np.linalg.norm(error) ** 2 / (len(error) + 1))


def filter_function(job: dict, omega: np.ndarray) -> np.ndarray:
    """F(omega) of one qubit for dephasing, from the ODE of its toggling frame."""

    def slope(t: float, state: np.ndarray, start: float, slot: dict) -> np.ndarray:
        frame, field = state[:9].reshape(3, 3).real, np.zeros(3)
        for _, phase in slot["drives"]:
            field[:2] = math.cos(phase), math.sin(phase)
        turning = np.cross(field * amplitude(slot["coefficients"])(t), frame, axisb=0, axisc=0)
        return np.append(turning, np.outer(frame[2], np.exp(1j * omega * (start + t))))

    state, start = np.append(np.eye(3), np.zeros(3 * len(omega))).astype(complex), 0.0
    for slot in (job["slots"][k] for k in job["cycle"]):
        end, options = slot["duration"], {"args": (start, slot), "rtol": 1e-13, "atol": 1e-14}
        state = solve_ivp(slope, (0, end), state, "DOP853", [end], **options).y[:, -1]
        start += end
    return (np.abs(state[9:].reshape(3, -1)) ** 2).sum(axis=0)


def _slot(job: dict, slot: dict, static: np.ndarray, gain: float, order: int | None) -> np.ndarray:
    """U_0 R_k for k up to `order` or, without one, their sum alone: (terms, N, N)."""
    control = gain * dense(control_terms(slot), job["qubits"])
    mean, *harmonics = slot["coefficients"]
    if order is None and not (harmonics and static.any()):
        return expm(-1j * slot["duration"] * (static + math.tau * mean * control))[None]
    levels, basis = np.linalg.eigh(control)
    generator = -1j * basis.conj().T @ static @ basis
    start = np.zeros((1 + (order or 0), *static.shape), dtype=complex)
    start[0] = np.eye(len(static))

    def phases(t: float) -> np.ndarray:
        waves = sum(a * math.sin(math.tau * m * t) / m for m, a in enumerate(harmonics, start=1))
        return np.exp(-1j * (math.tau * mean * t + waves) * levels)[:, None]

    def slope(t: float, flat: np.ndarray) -> np.ndarray:
        turn, terms = phases(t), flat.reshape(start.shape)
        toggled = turn.conj() * generator * turn.T
        if order is None:
            return (toggled @ terms).ravel()
        return np.concatenate([np.zeros_like(terms[:1]), toggled @ terms[:-1]]).ravel()

    end = slot["duration"]
    solved = solve_ivp(slope, (0, end), start.ravel(), "DOP853", [end], rtol=1e-13, atol=1e-14)
    return basis @ (phases(end) * solved.y.reshape(start.shape)) @ basis.conj().T
