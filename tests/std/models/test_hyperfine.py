"""`hyperfine`: an NV centre and its carbon nuclei."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from support import PAULI, hamiltonian, refusal

import seqlang
from seqlang.solvers.toggling.propagator import evolve

LARMOR = 429.3  # kHz, like the couplings, which follow Taminiau et al., PRL 109, 137602
PARALLEL = [78.2, 40.7, 32.3, -13.0, -22.1, 15.8]
PERPENDICULAR = [30.0, 23.5, 44.5, 13.9, 24.5, 19.5]
CARBONS = "hyperfine(larmor={}kHz, parallel=[{}], perpendicular=[{}])".format(
    LARMOR, *(", ".join(f"{value}kHz" for value in values) for values in (PARALLEL, PERPENDICULAR))
)


def coherence(gap):
    """<X> after CPMG(32): the product over nuclei of the overlap of their two evolutions."""
    total, kilohertz = 1.0, math.tau * 1e-3
    for along, across in zip(PARALLEL, PERPENDICULAR, strict=True):
        free, coupled = (
            expm(-0.25j * gap * kilohertz * (z * PAULI["Z"] + x * PAULI["X"]))
            for z, x in ((LARMOR, 0), (LARMOR + along, across))
        )
        first, second = (
            np.linalg.matrix_power(a @ b @ b @ a, 16) for a, b in ((free, coupled), (coupled, free))
        )
        total *= np.trace(first @ second.conj().T).real / 2
    return total


@pytest.mark.parametrize(
    ("gap", "expected"), [(16.7, 0.7709157), (16.8, -0.2781219), (16.9, 0.9310884)]
)
def test_the_dips_of_six_carbons(gap, expected):
    schedule = seqlang.compile(f"CPMG(32, 32 * {gap}us)", shape="ideal", model=CARBONS, tau="1us")
    u = evolve(schedule.timeline(), seqlang.bound_system(schedule, schedule.model)).unitary
    x = np.kron(PAULI["X"], np.eye(64))
    found = np.trace(x @ u @ (np.eye(128) + x) @ u.conj().T).real / 128
    assert found == pytest.approx(expected, abs=5e-8)
    assert found == pytest.approx(coherence(gap), abs=1e-10)


def test_a_nucleus_feels_the_couplings_only_while_the_qubit_is_in_1():
    model = "hyperfine(larmor=0.7, parallel=0.2, perpendicular=-0.3)"
    system = seqlang.compile("X", model=model).model.system()
    coupled = np.kron(np.diag([0, 1]), 0.2 * PAULI["Z"] - 0.3 * PAULI["X"])
    assert hamiltonian(system) == pytest.approx(
        (np.kron(np.eye(2), 0.7 * PAULI["Z"]) + coupled) / 2
    )
    assert system.bath == (1,)


def test_what_is_added_acts_on_the_qubit_alone():
    model = "hyperfine(larmor=[1, 2]) + offset(delta=0.5) + relaxation(T1=10)"
    system = seqlang.compile("X", model=model).model.system()
    assert system.terms == {((0, "Z"),): 0.25, ((1, "Z"),): 0.5, ((2, "Z"),): 1.0}
    assert list(system.decay) == [0]


def test_lists_of_different_lengths_are_refused():
    model = "hyperfine(larmor=1, parallel=[1, 2], perpendicular=[1, 2, 3])"
    assert "2 for `parallel`, 3 for" in refusal(seqlang.compile, "X", model=model).message
