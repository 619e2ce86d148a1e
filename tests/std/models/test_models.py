"""`bath` and `dipolar`."""

import itertools

import numpy as np
import pytest
from support import PAULI, hamiltonian, operator, plain_unitary, refusal, run

import seqlang

DRAWS = [(0, 0.1), (1, 1e-3), (2, 1e3), (3, 1.0), (4, 30.0)]


def system(model):
    return seqlang.compile("X", model=model).model.system()


@pytest.mark.parametrize(("seed", "scale"), DRAWS)
@pytest.mark.parametrize(
    ("family", "coupling", "order"),
    [*(("UDD", "z", n) for n in range(1, 9)), *(("CDD", "xyz", level) for level in (1, 2, 3))],
)
def test_ideal_sequences_have_exactly_their_order(family, coupling, order, seed, scale):
    model = f"bath(coupling={coupling}, seed={seed}, scale={scale})"
    found = run("order", f"{family}({order})", "ideal", model=model)
    assert (found.order, found.exact) == (order, True)


@pytest.mark.parametrize("spins", [1, 3, 4])
def test_the_order_does_not_depend_on_the_size_of_the_bath(spins):
    assert run("order", "UDD(6)", "ideal", model=f"bath(n={spins})").order == 6
    assert run("order", "CDD(3)", "ideal", model=f"bath(coupling=xyz, n={spins})").order == 3


def test_an_echo_undoes_a_still_bath():
    assert run("fidelity", "Hahn(20)", "ideal", model="bath(dynamics=0)").infidelity < 1e-28
    assert run("fidelity", "Hahn(20)", "ideal", model="bath").infidelity > 1e-3


def test_the_bath_couples_to_the_axes_named_at_about_its_scale():
    for coupling, spins in itertools.product(("z", "xyz"), (1, 2, 5)):
        found = system(f"bath(coupling={coupling}, n={spins}, scale=2, dynamics=20)")
        assert found.bath == tuple(range(1, spins + 1))
        sizes = {}
        for string, value in found.terms.items():
            sizes.setdefault(dict(string).get(0, "I"), []).append(2 * value)
        assert set(sizes) == {"I", *coupling.upper()}
        for letter, values in sizes.items():
            assert 0.5 < np.linalg.norm(values) / (20 if letter == "I" else 2) < 1.5


@pytest.mark.parametrize(
    ("text", "shape", "model", "gate"),
    [
        ("XY4", "rect", "bath(coupling=xyz, scale=0.3)", "I"),
        ("UDD(3)", "gauss", "bath(n=3, seed=2, scale=0.5) + offset(delta=0.2)", "Y"),
    ],
)
def test_fidelity_is_that_of_the_channel_on_the_qubit(text, shape, model, gate):
    """The bath starts fully mixed and is traced out. Six states give the average over all."""
    schedule, whole = seqlang.compile(text, shape=shape), system(model)
    unitary, size = plain_unitary(schedule, whole, gain=1.02), 2 ** len(whole.bath)
    overlaps = []
    for axis, sign in itertools.product("XYZ", (1, -1)):
        state = (PAULI["I"] + sign * PAULI[axis]) / 2
        final = unitary @ np.kron(state, np.eye(size) / size) @ unitary.conj().T
        reduced = np.trace(final.reshape(2, size, 2, size), axis1=1, axis2=3)
        overlaps.append(np.trace(PAULI[gate] @ state @ PAULI[gate] @ reduced).real)
    found = seqlang.analyze("fidelity", schedule, model=model, amplitude_error=0.02)
    assert found.infidelity == pytest.approx(1 - np.mean(overlaps), rel=1e-8)


def test_dipolar_is_three_izz_less_i_dot_i():
    def pair(i, j, axis):
        return operator([(i, axis), (j, axis)], 3) / 4

    expected = sum(
        d * (3 * pair(i, j, "Z") - sum(pair(i, j, axis) for axis in "XYZ"))
        for (i, j), d in {(0, 1): 0.1, (0, 2): -0.2, (1, 2): 0.7}.items()
    )
    np.testing.assert_allclose(
        hamiltonian(system("dipolar(d=[0.1, -0.2, 0.7])")), expected, atol=1e-15
    )


@pytest.mark.parametrize(
    ("model", "spins"),
    [
        ("dipolar + offset", 4),
        ("offset(delta=0.2) + dipolar(n=3)", 3),
        ("dipolar + offset(delta=[1, 2, 3, 4, 5])", 5),
    ],
)
def test_dipolar_takes_shifts(model, spins):
    weights = [len(string) for string in system(model).terms]
    assert (weights.count(1), weights.count(2)) == (spins, 3 * spins * (spins - 1) // 2)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("dipolar(n=1)", "2 to 200"),
        ("dipolar(n=10^6)", "2 to 200"),
        ("dipolar(d=[1, 2])", "needs 3"),
        ("dipolar(n=4, d=[1, 2, 3])", "needs 6"),
        ("dipolar(n=3) + offset(delta=[1, 2, 3, 4])", "4 driven qubits"),
        ("bath(n=3) + dipolar", "2 to 200"),
        ("bath + ising", "bath"),
        ("bath(n=0)", "0 spins"),
        ("bath(n=40)", "40 spins"),
        ("bath(coupling=x)", "z, xyz"),
    ],
)
def test_refusals(model, words):
    assert words in refusal(system, model).message
