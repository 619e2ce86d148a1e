"""The gates on an Ising chain, against a plain solution of the Schrodinger equation."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from support import operator, plain_infidelity, plain_unitary, refusal

import seqlang

CONTEXT = seqlang.Context(seqlang.Registry.discover())
COUPLINGS = [0.03, -0.04, 0.05, 0.02, -0.06]
OFFSETS = [0.02, -0.013, 0.017, -0.009, 0.011, 0.005]


def propagator(text, shape, n):
    schedule = seqlang.compile(text, shape=shape)
    model = CONTEXT.value(f"ising(Jz={COUPLINGS[: n - 1]}, Dz={OFFSETS[:n]})", seqlang.Model)
    return plain_unitary(schedule, seqlang.bound_system(schedule, model))


def rzz(angle, bond, n):
    return expm(-0.5j * angle * operator([(bond, "Z"), (bond + 1, "Z")], n))


@pytest.mark.parametrize(
    ("bond", "n", "angle", "cycles"),
    [(0, 2, 0.1, 1), (0, 5, -0.05, 1), (3, 5, 0.002, 1), (1, 3, 0.1, 2), (2, 5, 0, 1)],
)
def test_instant_pulses_make_the_gate_exactly(bond, n, angle, cycles):
    found = propagator(f"IsingZZ({bond}, {n}, {angle}, {COUPLINGS[bond]}, {cycles})", "hard", n)
    assert plain_infidelity(found, rzz(angle, bond, n)) < 1e-13


def test_shaped_pulses_make_the_gate():
    found = propagator("IsingZZ(1, 4, 20deg, -0.04)", "Q1", 4)
    assert plain_infidelity(found, rzz(math.radians(20), 1, 4)) < 1e-11


def test_the_controlled_z():
    found = propagator("IsingCZ(0, 3, 0.03)", "hard", 3)
    assert plain_infidelity(found, np.kron(np.diag([1, 1, 1, -1]), np.eye(2))) < 1e-13


@pytest.mark.parametrize(("shape", "order"), [("Q1", 3), ("S1", 1), ("gauss", 1), ("rect", 1)])
@pytest.mark.parametrize(("bond", "n"), [(2, 6), (0, 40), (17, 40)])
def test_the_order_on_any_bond(bond, n, shape, order):
    schedule = seqlang.compile(f"IsingZZ({bond}, {n}, 90deg, 60kHz)", shape=shape, tau="20ns")
    model = f"ising(n={n}, Jz=60kHz, fields=z, scale=1MHz)"
    wanted = ", ".join("60kHz" if k == bond else "0" for k in range(n - 1))
    # On the long chain, the term that spoils the next order is left out: it is slow to find.
    options = {"effective": f"ising(Jz=[{wanted}])", "max_order": order - (n > 6)}
    result = seqlang.analyze("order", schedule, model=model, **options)
    assert result.verdicts == ("zero",) * order + (() if n > 6 else ("not zero",))
    assert result.identity
    # 90 degrees take 1 / (2 J), which is 1250/3 slots.
    assert schedule.duration == pytest.approx(1250 / 3 + 16)
    assert result.scale * schedule.duration == pytest.approx(1250 / 3)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        ("IsingZZ(3, 4, 1, 1)", "no such bond"),
        ("IsingZZ(-1, 4, 1, 1)", "no such bond"),
        ("IsingCZ(0, 2, 0)", "without a coupling"),
        ("IsingZZ(0, 2, 1, 1, cycles=0)", "needs a cycle"),
    ],
)
def test_refusals(call, said):
    assert said in str(refusal(seqlang.compile, call))


def test_fidelity_finds_the_gate_on_a_long_chain():
    schedule = seqlang.compile("IsingZZ(17, 30, 90deg, 60kHz)", tau="20ns")
    model = "ising(n=30, Jz=60kHz, fields=z, scale=200kHz)"
    result = seqlang.analyze("fidelity", schedule, model=model, target="RZZ(90deg, 17, 18)")
    assert result.infidelity < 1e-13
