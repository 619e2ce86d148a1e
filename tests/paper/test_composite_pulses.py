"""The paper's series for composite pulses, and what it concludes from them."""

import math

import numpy as np
import pytest
from support import EIGHT, FOUR, PAULI, REFERENCE_CHAIN, plain_unitary, run

import seqlang
from seqlang.control import su2
from seqlang.solvers.toggling.amplitude import amplitude_terms
from seqlang.solvers.toggling.dyson import dyson_terms

ONE, X, Y, Z = (PAULI[letter] for letter in "IXYZ")
ROOT15 = math.sqrt(15)
SCROFULOUS = "R(pi, 60deg) R(pi, 300deg) R(pi, 60deg)"
BB1_NEGATIVE = "let p = -acos(-1/4)\nX R(pi, p) R(2*pi, 3*p) R(pi, p)"
BB1_PRIME_NEGATIVE = BB1_NEGATIVE.replace("R(2*pi, 3*p)", "R(pi, 3*p)^2")
EIGHT_BB1 = f"{FOUR} | composite(BB1) | mirror"


def in_amplitude(text):
    """The coefficients of 1, f, f^2 and f^3 in U, which a plain solution must bear out."""
    schedule = seqlang.compile(text, shape="ideal", model="offset(delta=0)")
    system = seqlang.bound_system(schedule, schedule.model)
    slow = amplitude_terms(schedule.timeline(), frozenset({"all"}), 3).terms
    terms = plain_unitary(schedule, system) @ su2.matrix(slow)
    summed = np.tensordot(1e-3 ** np.arange(4), terms, 1)
    assert np.abs(summed - plain_unitary(schedule, system, 1 + 1e-3)).max() < 2e-11
    return terms


def in_offset(text, shape):
    """The coefficients of 1, tau Delta and (tau Delta)^2 in U, likewise."""
    schedule = seqlang.compile(text, shape=shape, model="offset(delta=1)")
    system = seqlang.bound_system(schedule, schedule.model)
    slow = dyson_terms(schedule.timeline(), system, 2).terms
    terms = plain_unitary(schedule, system, coupling=0.0) @ slow
    summed = np.tensordot(1e-3 ** np.arange(3), terms, 1)
    assert np.abs(summed - plain_unitary(schedule, system, coupling=1e-3)).max() < 1e-9
    return terms


def parameters(shape, angle):
    found = seqlang.analyze("shape", shape, angle=angle)
    return found.upsilon, found.alpha


def same(terms, *expected):
    return all(np.abs(a - b).max() < 1e-11 for a, b in zip(terms, expected, strict=False))


@pytest.mark.parametrize("text", [SCROFULOUS, "SCROFULOUS"])
def test_scrofulous_in_the_amplitude(text):
    assert same(in_amplitude(text), -1j * X, 0, -1j * math.sqrt(3) * math.pi**2 / 8 * Y)


@pytest.mark.parametrize(
    ("text", "part"),
    [(BB1_NEGATIVE, -Z), (BB1_PRIME_NEGATIVE, -Z), ("BB1", Z), ("BB1_Wp", Z), ("BB1_CLJ", -Y)],
)
def test_bb1_in_the_amplitude_is_as_printed_for_a_negative_phi(text, part):
    assert same(
        in_amplitude(text), -1j * X, 0, 0, -(math.pi**3) / 64 * (5 * ONE + 1j * ROOT15 * part)
    )


@pytest.mark.parametrize("angle", [1.0, math.pi])
def test_one_pulse_in_the_offset(angle):
    upsilon, alpha = parameters("gauss", angle)
    turn = math.cos(angle / 2) * ONE - 1j * math.sin(angle / 2) * X
    second = -turn @ (upsilon**2 / 8 * ONE + 0.5j * alpha * X)
    assert same(in_offset(f"X({angle})", "gauss"), turn, -0.5j * upsilon * Z, second)


def test_scrofulous_in_the_offset():
    upsilon, _ = parameters("gauss", math.pi)
    assert same(in_offset(SCROFULOUS, "gauss"), -1j * X, -1j * upsilon * Z)


def test_bb1_in_the_offset():
    (u1, a1), (u2, a2) = parameters("gauss", math.pi), parameters("gauss", math.tau)
    # The printed series, which holds once upsilon_1 has the other sign and alpha a factor of -2.
    u1, alpha = -u1, -2 * (2 * a1 - a2)
    second = 2j * X * (u1**2 + u2**2) + (6 * u1 * u2 + alpha) * ONE
    second += 1j * ROOT15 * Z * (alpha - 2 * u1 * u2)
    assert same(in_offset(BB1_NEGATIVE, "gauss"), -1j * X, 0.5j * (u1 * Z - u2 * Y), second / 16)
    assert same(in_offset("BB1_Wp", "gauss"), -1j * X, 0.5j * u1 * Z, 1j * u1**2 / 8 * X)


@pytest.mark.parametrize(
    ("text", "shape", "order"),
    [("BB1_Wp", "S1", 2), ("BB1", "S1", 1), ("BB1", "Q1", 2), ("BB1_Wp", "gauss", 0)],
)
def test_bb1_prime_is_second_order_already_with_s1(text, shape, order):
    found = run("order", text, shape)
    assert (found.order, found.exact) == (order, True)


@pytest.mark.parametrize("text", ["SCROFULOUS", "BB1", "BB1_CLJ", "BB1_Wp"])
def test_protected_pulses_widen_the_region_of_high_fidelity(text):
    def area(shape):
        grid = {"amplitude": "-0.25:0.25:21", "detuning": "-1:1:21"}
        return np.mean(run("sweep", text, shape, **grid).infidelity < 1e-4)

    assert area("L1") > 1.5 * area("S1")
    assert area("L3") > 1.5 * area("Q1")


@pytest.mark.parametrize(("shape", "order"), [("S1", 1), ("L1", 1), ("Q1", 2), ("L3", 2)])
def test_eight_with_bb1_decouples_ising_and_not_xxz(shape, order):
    assert run("order", EIGHT_BB1, shape, model="ising(fields=z)").order == order
    found = run("hamiltonian", EIGHT_BB1, shape, model="xxz(fields=z)", terms=1)
    assert found.leading == 0
    assert run("order", EIGHT_BB1, shape, model="xxz(fields=z)").order == 0


def test_bb1_guards_decoupling_against_amplitude_errors_on_ising_alone():
    ising = "ising(Jz=(0.10, -0.08, 0.12), Dz=(0.06, -0.09, 0.03, 0.11))"

    def infidelity(text, repeats, model, shape="Q1"):
        options = {"model": model, "amplitude_error": 0.03}
        return run("fidelity", f"({text})^{repeats}", shape, **options).infidelity

    assert infidelity(EIGHT_BB1, 4, ising) < infidelity(EIGHT, 16, ising) / 5
    assert infidelity(EIGHT, 16, ising, "L3") < infidelity(EIGHT, 16, ising) / 4
    assert infidelity(EIGHT_BB1, 4, ising, "L3") < 1e-6
    assert infidelity(EIGHT_BB1, 4, REFERENCE_CHAIN) > 100 * infidelity(EIGHT, 16, REFERENCE_CHAIN)
