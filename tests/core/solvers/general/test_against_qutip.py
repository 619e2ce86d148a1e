"""The general solver against QuTiP's `mesolve`, in seeded cases that mix its features."""

import itertools
import math

import numpy as np
import pytest
import qutip
from support import PAULI

import seqlang
from seqlang.control.gates import Gate
from seqlang.solvers.general import signals as solver
from seqlang.solvers.general.gate_error import gate_error
from seqlang.systems.states import Observable, State

TEXTS = [
    "X1(90deg) delay(3) (Y1 0 X2)^5 Z1(1)",
    "(X1(duration=2.5) & (0 !Y2(70deg))) R(1, 2)^3 delay(0.3)",
    "BB1(90deg)@1 | spaced(1.5)",
    "(X1 Y2 !X1 !Y2 | mirror)^3",
    "((X(40deg) delay(0.5))^7 Y2)^2",
]
SHAPES = ["Q1", "S1", "gauss", "rect", "hard", "ideal", "sech"]
MODELS = ["xyz(n={n}, fields=xyz, seed={seed})", "ising(n={n}, fields=z, scale=1, seed={seed})"]


def on(site, matrix, qubits):
    return qutip.tensor([qutip.Qobj(matrix if k == site else np.eye(2)) for k in range(qubits)])


def by_qutip(schedule, system, gain, rho, times, lifetimes):
    """The density matrix at each time. The solver is restarted at every edge of every pulse."""
    n = system.qubits
    static = 0 * on(0, np.eye(2), n)
    for string, value in system.terms.items():
        static += value * math.prod(on(site, PAULI[x], n) for site, x in string)
    jumps = []
    for site, (t1, t2) in lifetimes.items():
        jumps += [on(site, [[0, 1], [0, 0]], n) / math.sqrt(t1)]
        jumps += [on(site, [[0, 0], [0, 1]], n) * math.sqrt(2 / t2 - 1 / t1)]
    shaped, kicks, cuts = [], [], {0.0, *times}
    for p in schedule.pulses:
        plane = math.cos(p.phase) * PAULI["X"] + math.sin(p.phase) * PAULI["Y"]
        axis = plane if p.axis == "xy" else PAULI["Z"] * (1 if p.axis == "+z" else -1)
        spin = gain * sum(on(site, axis, n) for site in system.groups[p.group.key]) / 2
        start, length = float(p.start), float(p.duration)
        if str(p.shape) in ("hard", "ideal"):
            kicks.append((start + length / 2, (-1j * p.angle * spin).expm()))
            cuts.add(start + length / 2)
        else:
            shaped.append((start, length, p.waveform, spin))
            cuts |= {start, start + length}
    state, found = qutip.Qobj(rho, dims=static.dims), {}
    options = {"method": "dop853", "atol": 1e-13, "rtol": 1e-12, "nsteps": 10**6}
    for begin, end in itertools.pairwise([*sorted(cuts), None]):
        for moment, kick in kicks:
            state = kick * state * kick.dag() if moment == begin else state
        found[begin] = state.full()
        if end is not None:
            parts = [
                [spin, lambda t, a=a, d=d, w=w: float(w.rate(np.array((t - a) / d))) / d]
                for a, d, w, spin in shaped
                if a < (begin + end) / 2 < a + d
            ]
            h = [static, *map(plain, parts)]
            state = qutip.mesolve(h, state, [begin, end], jumps, options=options).states[-1]
    return [found[t] for t in times]


def plain(part):
    """QuTiP hands its own arguments to a function that has more parameters than the time."""
    return [part[0], lambda t: part[1](t)]


def case(seed, qubits, relaxes):
    rng = np.random.default_rng(seed)
    model = str(rng.choice(MODELS)).format(n=qubits, seed=seed)
    t1 = 10 ** rng.uniform(0.5, 3, qubits).round(3)
    t2 = t1 * rng.uniform(0.2, 2, qubits).round(3)
    if relaxes:
        model += f" + relaxation(T1={t1.tolist()}, T2={t2.tolist()})"
    schedule = seqlang.compile(str(rng.choice(TEXTS)), shape=str(rng.choice(SHAPES)), model=model)
    lifetimes = dict(enumerate(zip(t1, t2, strict=True))) if relaxes else {}
    return (
        schedule,
        seqlang.bound_system(schedule, schedule.model),
        1 + rng.normal() / 20,
        lifetimes,
    )


@pytest.mark.parametrize("folded", [True, False])
@pytest.mark.parametrize("relaxes", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_trajectories(seed, relaxes, folded, monkeypatch):
    monkeypatch.setattr(solver, "_folds", lambda *arguments: folded)
    rng, qubits = np.random.default_rng(seed), 2 + seed % 3
    schedule, system, gain, lifetimes = case(seed, qubits, relaxes)
    columns = rng.normal(size=(2**qubits, 2 * (1 + seed % 2))).view(complex)
    columns /= np.linalg.norm(columns)
    times = np.sort([0, *rng.random(3), 1]) * float(schedule.duration)
    products = [((0, "X"),), ((1, "Y"),), ((0, "Z"), (qubits - 1, "X")), ((0, "1"), (1, "0"))]
    observables = [Observable(((product, 1.0),)) for product in products]
    found = solver.signals(
        schedule.timeline(), system, gain, State([columns]), observables, times, lambda *a: None
    )
    factors = {**PAULI, "0": np.diag([1, 0]), "1": np.diag([0, 1])}
    states = by_qutip(schedule, system, gain, columns @ columns.conj().T, times.tolist(), lifetimes)
    matrices = [math.prod(on(s, factors[x], qubits) for s, x in p).full() for p in products]
    expected = [[np.trace(matrix @ rho).real for rho in states] for matrix in matrices]
    assert np.abs(found.values - expected).max() < min(1e-7, found.error + 1e-10)
    assert found.error < 1e-7


@pytest.mark.parametrize("seed", [0, 2])
def test_the_fidelity_of_a_channel(seed):
    """The entanglement fidelity is the mean over Pauli strings of what is left of each."""
    schedule, system, gain, lifetimes = case(seed, 2, True)
    strings = [np.kron(a, b) for a, b in itertools.product(PAULI.values(), repeat=2)]
    end = [float(schedule.duration)]
    inputs = [(np.eye(4) + p) / np.trace(np.eye(4) + p) for p in strings]
    centre, *outputs = (by_qutip(schedule, system, gain, rho, end, lifetimes)[0] for rho in inputs)
    kept = [np.trace(p @ (out - centre)).real for p, out in zip(strings[1:], outputs, strict=True)]
    found = gate_error(schedule.timeline(), system, gain, Gate(np.array([[1, 0j]] * 2)))
    chances, error = found.chances, found.error
    assert chances[0, 0] == pytest.approx((1 + sum(kept)) / 16, abs=error + 1e-10)
    assert chances.sum() == pytest.approx(1, abs=1e-12)
    assert chances.min() > -error
