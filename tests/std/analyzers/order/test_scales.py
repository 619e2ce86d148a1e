"""The order does not depend on how far unrelated couplings or delays are apart.

To try more cases, set SEQLANG_SCALES to their number.
"""

import functools
import math
import os
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import expm
from support import PAULI, run

import seqlang
from seqlang.solvers.toggling import exact_series
from seqlang.solvers.toggling.dyson import dyson_terms
from seqlang.systems.matrices import dense_matrix, without_bath_part
from seqlang.systems.scales import scales_of

ONE_QUBIT = ["UDD(3)", "UDD(4)", "UDD(7)", "CDD(2)", "CDD(4)", "QDD(3, 3)", "XY8", "KDD", "CPMG(4)"]
CHAIN = ["XY8_staggered", "XY4_staggered", "PS4", "PS8", "PS16", "IsingZ8", "XXZ8", "Ising8"]
BATHS = [
    "bath(scale={a}) + offset(delta={b})",
    "bath(scale={a}, dynamics={b}, coupling=xyz)",
    "bath(scale={a}, dynamics={b}) + offset(delta={c})",
]
CHAINS = [
    "ising(n=4, Jz={a}, Dz={b})",
    "ising(n=4, scale={a}, fields=z) + offset(delta={b})",
    "ising(n=3, Jz=[{a}, {b}], Dz={c})",
    "xxz(n=4, Jz={a}, Jperp={b}, Dz={c})",
    "xxz(n=3, Jz=0, Jperp={a}, Dz=0) + offset(scale={b})",
    "ising(n=3, Jz={a}, Dx={b})",
    "ising(Jz={a}, Dz={b})",
]


def in_the_laboratory(name, text, shape, **options):
    return seqlang.analyze(name, seqlang.compile(text, shape=shape, tau="20ns"), **options)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEQLANG_SCALES", 60))))
def test_the_order_holds_while_scales_part(seed):
    rng = np.random.default_rng(seed)
    texts, models = (ONE_QUBIT, BATHS) if rng.random() < 0.4 else (CHAIN, CHAINS)
    text, model = str(rng.choice(texts)), str(rng.choice(models))
    shape = str(rng.choice(["ideal", "ideal", "hard", "Q1", "S1", "gauss"]))
    near = run("order", text, shape, model=model.format(a=0.113, b=0.171, c=0.089), max_order=7)
    a, b, c = rng.permutation([1.0, 10 ** -rng.uniform(1, 9), 10 ** -rng.uniform(0, 9)]) / 10
    far = run("order", text, shape, model=model.format(a=a, b=b, c=c), max_order=7)
    assert (far.order, far.exact) == (near.order, near.exact), (text, shape, far.model)


def test_an_offset_that_commutes_with_everything_leaves_the_terms_as_they_are():
    weak, both = (
        in_the_laboratory("order", "UDD(4, 100us)", "ideal", model=f"bath(scale=1kHz){more}")
        for more in ("", " + offset(delta=1MHz)")
    )
    assert (both.order, both.exact) == (4, True)
    assert both.terms == pytest.approx(weak.terms, rel=1e-9, abs=0)


def test_a_hidden_term_is_the_one_that_shows_when_the_scales_are_close():
    """The fifth-order error of XY8_staggered begins with Jz^2 Dz^4."""
    far = in_the_laboratory("order", "XY8_staggered", "Q1", model="ising(n=4, Jz=1kHz, Dz=1MHz)")
    assert (far.order, far.exact) == (5, True)
    schedule = seqlang.compile("XY8_staggered", model="ising(n=4, Jz=20kHz, Dz=1MHz)", tau="20ns")
    plain = dyson_terms(schedule.timeline(), schedule.model.system(), 6).terms[6]
    assert far.norms[-1] == pytest.approx(np.linalg.norm(plain) / 4 / 20**2, rel=0.01, abs=0)


def test_a_small_difference_between_large_offsets_is_a_scale_of_its_own():
    system = seqlang.compile("X", model="offset(delta=[1, 1.000001, 1.000003])").model.system()
    scales = scales_of(system)
    assert 1e-7 < scales.weakest < 1e-5
    whole = scales.with_factors([scales.ratio**w for w in range(scales.depth + 1)])
    assert whole.terms == pytest.approx(system.terms, rel=1e-14)


def test_couplings_in_a_fixed_ratio_still_cancel():
    model = "dipolar(d=[1, 1e-4, 1e-8]) + offset(delta=0)"
    result = run("order", "WAHUHA", "ideal", model=model)
    assert (result.order, result.exact) == (2, True)


@pytest.mark.parametrize("ratio", [1e3, 1e6, 1e9])
@pytest.mark.parametrize(("short", "order"), [("CDD(1, 1)", 1), ("CDD(2, 1)", 2)])
def test_a_long_good_cycle_does_not_hide_a_short_poor_one(ratio, short, order):
    result = run("order", f"CDD(4, {ratio}) {short}", "ideal", model="bath(coupling=xyz)")
    assert (result.order, result.exact) == (order, True)


@pytest.mark.parametrize("ratio", [30, 1e3, 1e9])
def test_uneven_times_of_two_scales_claim_no_more_than_is_true(ratio):
    result = run("order", f"UDD(7, {ratio}) UDD(4, 1)", "ideal", model="bath")
    assert result.order == 4 or (result.order < 4 and not result.exact)


@pytest.mark.parametrize(
    ("text", "shape", "model", "order"),
    [
        *((f"CDD({level})", "ideal", "bath(coupling=xyz)", level) for level in (5, 6, 7)),
        ("CDD(7, 1000 * pi)", "ideal", "bath(coupling=xyz, scale=1e-9, dynamics=1)", 7),
        *((f"UDD({n})", shape, "bath", n) for n in (12, 14) for shape in ("ideal", "hard")),
        ("QDD(6, 6)", "ideal", "bath(coupling=xyz)", 6),
        ("Walsh(1023)", "ideal", "bath", 10),
    ],
)
def test_library_sequences_of_high_order_are_decided(text, shape, model, order):
    result = run("order", text, shape, model=model, max_order=order)
    assert (result.order, result.exact) == (order, True)


def test_the_series_in_whole_numbers_is_that_of_plain_matrices():
    """R_k is the coefficient of x^k in U_0^+ U, with H_S times x: here from x around a circle."""
    text = "delay(1/3) X(90deg) delay(2) Z(90deg) !Y delay(1/7) Y(90deg) (delay(1) X)^3"
    schedule = seqlang.compile(text, shape="ideal", model="bath(coupling=xyz, n=1)")
    system = schedule.model.system()
    h, circle = dense_matrix(system.terms, 2), np.exp(2j * np.pi * np.arange(32) / 32)

    def unitary(x):
        total, now = np.eye(4), Fraction(0)
        for p in schedule.pulses:
            plane = math.cos(p.phase) * PAULI["X"] + math.sin(p.phase) * PAULI["Y"]
            kick = expm(-0.5j * p.angle * (plane if p.axis == "xy" else PAULI["Z"]))
            total = np.kron(kick, np.eye(2)) @ expm(-1j * x * h * float(p.start - now)) @ total
            now = p.start
        return total

    expected = np.fft.fft([unitary(0).conj().T @ unitary(x) for x in circle], axis=0) / 32
    assert exact_series.in_reach(schedule.timeline(), system, 4)
    for k, (matrix, size) in enumerate(exact_series.exact_terms(schedule.timeline(), system, 4), 1):
        plain = without_bath_part(expected[k], system)
        np.testing.assert_allclose(matrix * math.exp(size), plain, atol=1e-14)


def test_couplings_that_cancel_only_to_rounding_are_not_called_a_real_term():
    """Jx + Jy + Jz = 0 is averaged away by WAHUHA, and 0.15 + 0.15 - (0.1 + 0.2) is not quite 0."""
    model = "xxz(n=2, Jperp=0.15, Jz=-0.30000000000000004)"
    result = run("order", "WAHUHA(6e15) WAHUHA(6)", "ideal", model=model)
    assert (result.order, result.verdicts) == (0, ("undecided",))


@pytest.mark.parametrize(
    ("text", "shape", "model", "order"),
    [
        ("UDD(4, 100us)", "ideal", "bath(scale=1kHz) + offset(delta=1MHz)", 4),
        ("XY8_staggered", "Q1", "ising(n=4, Jz=1kHz, Dz=1MHz)", 5),
        ("CDD(7)", "ideal", "bath(coupling=xyz)", 7),
    ],
)
def test_hamiltonian_and_compare_see_the_same_term(text, shape, model, order):
    analysis = functools.partial(in_the_laboratory, text=text, shape=shape, model=model)
    found, spoiler = analysis("hamiltonian", terms=order + 2), analysis("order").terms
    assert (found.leading, found.undecided) == (order, None)
    assert {s: found.terms[order][s] for s in spoiler} == pytest.approx(spoiler, rel=1e-9, abs=0)
    (entry,) = seqlang.analyze(
        "compare", text, shape=[shape], model=model, tau="20ns", max_order=7
    ).entries
    assert (entry.order, entry.exact) == (order, True)


def test_the_hamiltonian_of_a_long_chain_is_summed_from_hidden_terms():
    """Hard echoes remove the offsets and keep the couplings."""
    found = run("hamiltonian", "X X", "hard", model="ising(n=12, Jz=4e-17, Dz=1)", terms=2)
    assert (found.leading, "clusters" in found.method) == (0, True)
    bonds = {f"Z{k} Z{k + 1}": 1e-17 for k in range(11)}
    assert found.terms[0] == pytest.approx(bonds, rel=1e-9, abs=0)


@pytest.mark.parametrize("weak", [1e-4, 1e-9])
def test_a_search_finds_the_same_orders(weak):
    options = {"length": 4, "alphabet": ["X1 !X1 X2 !X2 Y1 0"], "limit": 100, "min_order": 1}
    near, far = (
        seqlang.analyze(
            "search", model=[f"ising(n=3, Jz={j}, Dz=1)"], shape="hard", max_order=4, **options
        )
        for j in (0.37, weak)
    )
    assert far.classes == near.classes
    for shape in ("Q1", "S1"):
        near, far = (
            seqlang.analyze(
                "search", length=8, mirror=True, model=[f"ising(n=3, Jz={j}, Dz=1)"], shape=shape
            )
            for j in (0.37, weak)
        )
        assert (far.order, far.exhaustive) == (near.order, True)
        assert all(far.errors)


def test_tol_says_that_it_also_accepts_the_weak_couplings():
    result = run("order", "X X", "hard", model="ising(n=2, Jz=1e-6, Dz=1)", tol=1e-3)
    assert "weak ones" in result.notes[0]
    assert not run("order", "X X", "hard", model="ising(n=2, Jz=1e-6, Dz=1)").notes
