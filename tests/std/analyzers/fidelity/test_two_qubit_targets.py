"""Targets that join qubits: named gates, gates among pulses, and matrices."""

import numpy as np
import pytest
import qutip
from scipy.linalg import expm
from support import PAULI, operator, plain_unitary, refusal

import seqlang

CHAIN = "ising(n=4, Jz=pi/120, Dz=[0.02, -0.013, 0.017, -0.009])"
GATE = """
group ends = sites(0, 3)
seq half = 0 X@ends 0 X@sites(1) X@sites(2) X@ends 0 0
(half !half | mirror)^5
"""
RZZ = expm(-0.25j * np.pi * np.kron(PAULI["Z"], PAULI["Z"]))


def on(letters):
    return operator([(site, x) for site, x in enumerate(letters)], 3)


def controlled(control, letters):
    return (on("III") + on(control)) / 2 + (on("III") - on(control)) / 2 @ on(letters)


def rotation(angle, letters):
    return expm(-0.5j * angle * on(letters))


MATRICES = {
    "CZ(0, 1)": controlled("ZII", "IZI"),
    "CNOT(0, 2)": controlled("ZII", "IIX"),
    "CNOT(2, 0)": controlled("IIZ", "XII"),
    "SWAP(1, 2)": (on("III") + on("IXX") + on("IYY") + on("IZZ")) / 2,
    "iSWAP(0, 1)": rotation(-np.pi / 2, "XXI") @ rotation(-np.pi / 2, "YYI"),
    "RZZ(-0.7, 2, 1)": rotation(-0.7, "IZZ"),
    "Y2(90deg) CZ(0, 1) X(1)@sites(2)": (
        rotation(1, "IIX") @ controlled("ZII", "IZI") @ rotation(np.pi / 2, "IYI")
    ),
    "(CNOT(0, 1) CNOT(1, 2))^3": np.linalg.matrix_power(
        controlled("IZI", "IIX") @ controlled("ZII", "IXI"), 3
    ),
    "for k in 0..1 { RZZ(k + 1, k, k + 1) }": rotation(2, "IZZ") @ rotation(1, "ZZI"),
}


@pytest.mark.parametrize("target", MATRICES)
def test_against_a_plain_solution(target):
    schedule = seqlang.compile("X1(70deg) 0 Y2(1)", model="xyz(n=3, fields=xyz, scale=0.5)")
    unitary = plain_unitary(schedule, seqlang.bound_system(schedule, schedule.model))
    wanted = (64 - abs(np.vdot(MATRICES[target], unitary)) ** 2) / 72
    for given in (target, MATRICES[target], qutip.Qobj(MATRICES[target])):
        found = seqlang.analyze("fidelity", schedule, target=given)
        assert found.infidelity == pytest.approx(wanted, abs=1e-8)
    # A decay that is too slow to matter takes the same target through the Lindblad equation.
    model = "xyz(n=3, fields=xyz, scale=0.5) + relaxation(T1=1e12)"
    relaxing = seqlang.analyze("fidelity", schedule, model=model, target=target)
    assert relaxing.infidelity == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize(("shape", "infidelity"), [("Q1", 3.98e-15), ("S1", 4.590e-8)])
def test_the_zz_gate(shape, infidelity):
    """The values are from a separate dense calculation."""
    for target in ("RZZ(90deg, 1, 2)", {(1, 2): RZZ}):
        found = seqlang.analyze("fidelity", GATE, shape=shape, model=CHAIN, target=target)
        assert found.infidelity == pytest.approx(infidelity, rel=1e-3, abs=0)


def test_every_method_agrees():
    text = GATE.replace("sites(0, 3)", "sites(0, 3, 5)").replace("X@sites(1)", "X@sites(1, 4, 6)")
    text = text.replace("^5", "")
    options = {"shape": "gauss", "model": "ising(n=7, Jz=pi/24, fields=z, scale=0.02)"}
    exact, *others = (
        seqlang.analyze("fidelity", text, target="RZZ(90deg, 1, 2)", method=method, **options)
        for method in ("exact", "clusters", "sampling")
    )
    for found in others:
        assert abs(found.infidelity - exact.infidelity) <= found.error_estimate + 1e-9
    # Sampling has 2^15 amplitudes here, which makes three standard errors 2.3% or a little more.
    assert others[0].error_estimate < 0.01 * exact.infidelity > others[1].error_estimate / 3


def test_many_gates_on_a_large_system():
    """Each of 100 bonds turns by 90 degrees and a little more, and the others by a little."""
    couplings = [0.001 + np.pi * (bond % 2 == 0) for bond in range(199)]
    target = "for k in 0..99 { RZZ(90deg, 2*k, 2*k + 1) }"
    found = seqlang.analyze("fidelity", "delay(1)", model=f"ising(Jz={couplings})", target=target)
    assert found.method == "clusters"
    assert found.infidelity == pytest.approx(1 - np.cos(0.00025) ** (2 * 199), rel=1e-6)


def test_sweep_compare_and_scaling_take_them():
    options = {"model": CHAIN, "target": "RZZ(90deg, 1, 2)"}
    swept = seqlang.analyze("sweep", GATE, shape="S1", amplitude=[0, 0.01], **options)
    assert swept.infidelity[0] == pytest.approx(4.590e-8, rel=1e-3)
    compared = seqlang.analyze("compare", GATE, shape=["S1", "Q1"], **options)
    assert (compared.entries[0].shape, compared.entries[0].target) == ("Q1", "RZZ(90deg, 1, 2)")
    assert compared.entries[1].infidelity == pytest.approx(4.590e-8, rel=1e-3)
    # With S1 the first term that is left is H(1), so the error falls with the square of the slot.
    scaled = seqlang.analyze("scaling", GATE, shape="S1", **options)
    assert (scaled.time, scaled.exponent) == (160, pytest.approx(2, abs=0.01))
    assert scaled.infidelity[scaled.slot.index(1)] == pytest.approx(4.590e-8, rel=1e-3)


def test_a_scan_reaches_into_the_target():
    angles = np.array([0.2, 0.5, 0.9])
    options = {"model": "ising(n=2, Jz=1)", "target": "RZZ(a, 0, 1)", "scan": {"a": angles}}
    found = seqlang.analyze("fidelity", "delay(1)", **options)
    assert found.infidelity == pytest.approx(0.8 * np.sin((angles - 0.5) / 2) ** 2, abs=1e-14)


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("CZ(0, 7)", "site 7, which the model does not drive"),
        ("CZ(1, 1)", "names site 1 twice"),
        ("CZ(0)", "second"),
        ("!iSWAP(0, 1)", "as a pulse"),
        ("CZ(0, 1) | shape(rect)", "as a pulse"),
        ("CZ(0, 1) | composite(BB1)", "as a pulse"),
        (np.eye(4), "shape (4, 4), and is meant for 3 qubits"),
        (np.ones((8, 8)), "not unitary"),
        (np.full((8, 8), np.nan), "not unitary"),
        ({(0, 9): RZZ}, "site 9"),
        (object(), "no target"),
    ],
)
def test_refusals(target, words):
    error = refusal(seqlang.analyze, "fidelity", "X", model="ising(n=3)", target=target)
    assert words in error.message and error.hint
