"""The compiled loops and their Runge-Kutta method, against matrices and scipy's ODE solver."""

import functools
import subprocess
import sys

import numpy as np
import pytest
from support import hamiltonian, plain_unitary, run
from threadpoolctl import threadpool_limits

import seqlang
from seqlang.control.rotations import net_rotations
from seqlang.solvers.many_body import random_states as sampling
from seqlang.solvers.toggling import kernels, runge_kutta, step_states
from seqlang.solvers.toggling.dyson import random_states
from seqlang.solvers.toggling.error_budget import spectral_reach
from seqlang.solvers.toggling.propagator import evolve
from seqlang.solvers.toggling.runge_kutta import RungeKutta
from seqlang.systems.system import System


def bound(text, model, **settings):
    schedule = seqlang.compile(text, model=model, **settings)
    return schedule, seqlang.bound_system(schedule, schedule.model)


@pytest.mark.parametrize(("dtype", "allowed"), [(np.complex64, 2e-5), (np.complex128, 1e-13)])
@pytest.mark.parametrize("qubits", [4, 5, 9])
def test_any_pauli_strings_are_applied_as_their_matrix(qubits, dtype, allowed):
    rng = np.random.default_rng(qubits)
    # Many strings of Z alone flip the same sites, and so overflow one group.
    words = [*rng.choice(list("IXYZ"), (60, qubits)), *rng.choice(list("IZ"), (40, qubits))]
    strings = {tuple((k, str(x)) for k, x in enumerate(word) if x != "I") for word in words} - {()}
    terms = {string: rng.normal() for string in sorted(strings)}
    states = random_states(qubits, 3).T.astype(dtype, order="C")
    out, ones = np.empty(states.size, dtype), np.ones(kernels.LANES, dtype)
    tables, tiles = kernels.tables_of(terms, qubits, dtype), states.size // kernels.LANES
    kernels.apply_terms(tables, states.ravel(), out, ones, np.zeros(1, np.intp), 0, tiles)
    expected = -1j * states @ hamiltonian(System(qubits, terms, {})).T
    np.testing.assert_allclose(out, expected.ravel(), atol=allowed)


STEPS = [
    "X1",
    "!Y2(90deg, shape=S1)",
    "R1(pi, 4.1) & R2(pi/2, 0.7, shape=gauss)",
    "Z1(shape=rect) & !Z2(1, shape=gauss)",
    "X(shape=samples([1, 5, -2, 3, 0.5]))",
    "R(7*pi, 2, shape=rect, duration=3)",
    "X@sites(3)",
    "delay(0.01)",
    "delay(9)",
]
MODELS = ["xyz(n=5, fields=xyz, scale=0.7)", "dipolar(n=4, scale=3)", "ising(n=5, scale=1e-4)"]


@functools.cache
def plain_step(text, model):
    schedule, system = bound(text, model)
    alone = plain_unitary(schedule, system, 1.03, coupling=0)
    return alone.conj().T @ plain_unitary(schedule, system, 1.03)


@pytest.mark.parametrize("rate", [1e-3, 3e-6, 1e-10])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("text", STEPS)
def test_a_step_errs_by_less_than_is_allowed(text, model, rate):
    schedule, system = bound(text, model)
    (step,) = schedule.timeline().steps
    solver, start = RungeKutta(system, 1.03, rate), random_states(system.qubits, 4)
    change, expected = np.zeros_like(start), start
    for played in (1, 2):  # the second time, it begins with the strides of the first
        solver.advance(step, start, change)
        expected = plain_step(text, model) @ expected
        error = np.linalg.norm(start + change - expected) / np.linalg.norm(start)
        assert error < played * rate * step.duration


@pytest.mark.parametrize("columns", [1, 16])
def test_threads_give_the_same_states(columns, monkeypatch):
    monkeypatch.setattr(runge_kutta, "_BLOCK", 64)
    schedule, system = bound("X1 delay(2)", "xyz(n=9, fields=xyz)")
    start, found = random_states(9, columns), []
    for threads in (1, 2):
        solver, change = RungeKutta(system, 1.0, 1e-8), np.zeros_like(start)
        with threadpool_limits(threads):
            for step in schedule.timeline().steps:
                solver.advance(step, start, change)
        found.append(change)
    assert np.abs(found[0]).max() > 1e-3
    np.testing.assert_array_equal(*found)


def compiled_steps(text, model, columns=16):
    schedule, system = bound(text, model)
    return step_states.plan(
        schedule.timeline(), system.qubits, spectral_reach(system), 1e-4, columns
    )[1]


def test_the_loops_are_chosen_only_where_they_repay_their_loading():
    assert not compiled_steps("X1 Y2", "xxz(n=8)")
    assert len(compiled_steps("(X1 Y2 delay(3))^16", "xxz(n=14)")) == 3
    # A DRAG pulse has no fixed axis.
    assert len(compiled_steps("(X1(shape=drag(cosine, beta=0.1)) Y2)^16", "xxz(n=14)")) == 1


def test_small_work_does_not_load_numba():
    code = (
        "import sys, seqlang;"
        "seqlang.analyze('fidelity', 'XY8^16', model='xxz(n=6, fields=xyz)');"
        "seqlang.analyze('simulate', 'XY8', model='xxz(n=8)');"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("(X1 Y2 !X1 !Y2 | mirror)^4", {"model": "xxz(n=7, fields=xyz, scale=0.05)"}),
        ("(X1 Y2 !X1 !Y2 | mirror)^2", {"model": "xxz(n=7, fields=z, scale=1e-3)"}),
        ("WAHUHA(120us)^5", {"model": "dipolar(n=7, scale=2kHz)", "shape": "rect", "tau": "10us"}),
        ("XY8(1ms)", {"model": "ising(n=7, Jz=3Hz, Dz=0.2MHz)", "tau": "20ns"}),
        ("X1 !X1", {"model": "ising(n=7, Jz=0.1)", "shape": "hard"}),
    ],
)
def test_sampling_by_the_loops_covers_the_exact_infidelity(text, settings, monkeypatch):
    monkeypatch.setattr(step_states, "_LOADING_SECONDS", -1e6)
    schedule = seqlang.compile(text, **settings)
    exact, sampled = (
        seqlang.analyze("fidelity", schedule, method=m) for m in ("exact", "sampling")
    )
    allowed = sampled.error_estimate + exact.error_estimate
    assert abs(sampled.infidelity - exact.infidelity) <= allowed
    # Three standard errors of 256 states of 7 qubits are 2.3%.
    assert sampled.error_estimate < max(0.026 * exact.infidelity, 1e-28)


@pytest.mark.parametrize("loading", [-1e6, 1e6], ids=["loops", "collocation"])
@pytest.mark.parametrize("scale", [0.002, 0.03, 0.06, 0.1, 0.5])
def test_the_chosen_tolerance_changes_a_sample_by_a_thousandth_at_most(scale, loading, monkeypatch):
    """The mismatches run from near 0 to near 1, where the tolerance is loosest."""
    monkeypatch.setattr(step_states, "_LOADING_SECONDS", loading)
    monkeypatch.setattr(sampling, "_AMPLITUDES", 2**11)
    schedule, system = bound("(X1 delay(2) Y2 X1 Y2)^4", f"xyz(n=6, fields=xyz, scale={scale})")
    timeline, states = schedule.timeline(), random_states(6, 32)
    found = sampling.sampled_mismatch(
        timeline, system, 1.0, net_rotations(timeline, system), lambda *_: None
    )
    exact = evolve(timeline, system)
    overlap = np.vdot((exact.unitary - exact.deviation) @ states, exact.unitary @ states) / 32
    assert found.squares.mean() == pytest.approx(1 - abs(overlap) ** 2, rel=1e-3)


def test_a_signal_by_the_loops_is_that_of_the_matrices(monkeypatch):

    options = {"model": "xyz(n=9, fields=xyz)", "initial": "+", "observe": ["X0", "Y3"]}
    expected = run("simulate", "X1(90deg) delay(4) Y2 !X1", **options).observables
    used = []
    advance = RungeKutta.advance
    monkeypatch.setattr(RungeKutta, "advance", lambda *a: used.append(advance(*a)))
    monkeypatch.setattr(step_states, "_LOADING_SECONDS", -1e6)
    monkeypatch.setattr(step_states, "_products", lambda *_: -10)
    found = run("simulate", "X1(90deg) delay(4) Y2 !X1", **options).observables
    assert used
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, atol=1e-9)
