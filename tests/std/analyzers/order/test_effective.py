"""`order --effective`, against the logarithm of a plain propagator and against closed forms."""

import math

import numpy as np
import pytest
from scipy.linalg import logm
from support import hamiltonian, plain_unitary, refusal, run

import seqlang
from seqlang.solvers.toggling.zero_test import measure_terms
from seqlang.systems.lattice import Lattice

CONTEXT = seqlang.Context(seqlang.Registry.discover())
SIX = "X(90deg) Y(90deg) X(90deg) !X(90deg) !Y(90deg) !X(90deg)"
HEISENBERG = "xxz(Jz=1, Jperp=1)"
HALF = "(0 X@sites(0, 3) 0 X@sites(1) X@sites(2) X@sites(0, 3) 0 0)"
ONE_BOND = f"({HALF} !{HALF} | mirror)"
CHAIN = "ising(n=4, Jz=0.3, Dz=[0.2, -0.13, 0.17, -0.09])"
DIAGONAL = "ising(Jz=0, Dx={0}, Dy={0}, Dz={0})".format(0.1 / math.sqrt(3))


def in_the_lab(text, shape, model, effective):
    schedule = seqlang.compile(text, shape=shape, tau="20ns")
    return seqlang.analyze("order", schedule, model=model, effective=effective)


@pytest.mark.parametrize(
    ("text", "shape", "model", "effective", "order", "scale"),
    [
        (ONE_BOND, "Q1", CHAIN, "ising(Jz=[0, 0.3, 0])", 3, 0.75),
        (SIX, "hard", "ising(n=3, Jz=1)", HEISENBERG, 2, 1 / 3),
        ("(X(90deg) Y(90deg))^3", "hard", "ising(n=3, Jz=1)", HEISENBERG, 1, 1 / 3),
        ("WAHUHA", "ideal", "dipolar(n=3) + offset(delta=0.1)", DIAGONAL, 2, 1 / math.sqrt(3)),
        ("X1 0 X1 0 0", "hard", "xyz(n=2, Jx=1, Jy=2, Jz=3)", "xyz(Jx=1, Jy=1, Jz=1)", 0, 2 / 3),
        (
            "X(90deg) 0 !X(90deg) Y(90deg) 0 !Y(90deg)",
            "ideal",
            "dipolar(n=3, d=[1, 0.2, 0.7])",
            "dipolar(d=[-1, -0.2, -0.7])",
            1,
            0.5,
        ),
    ],
)
def test_against_the_logarithm_of_the_propagator(text, shape, model, effective, order, scale):
    result = run("order", text, shape, model=model, effective=effective)
    assert (result.order, result.exact) == (order, True)
    assert result.scale == pytest.approx(scale, rel=1e-12)
    schedule, model = seqlang.compile(text, shape=shape), CONTEXT.value(model, seqlang.Model)
    system = seqlang.bound_system(schedule, model)
    wanted = hamiltonian(CONTEXT.value(effective, seqlang.Model).system(model.graph()))

    def left_over(coupling):
        evolved = plain_unitary(schedule, system, coupling=coupling)
        evolved *= np.sign(evolved.trace().real)  # the pulses alone give 1 or -1
        rest = 1j * logm(evolved) - coupling * float(schedule.duration) * result.scale * wanted
        return np.linalg.norm(rest) / math.sqrt(len(rest))

    weak = (0.1 if order < 3 else 1) / (float(schedule.duration) * system.strength)
    sizes = left_over(weak), left_over(weak / 2)
    assert math.log2(sizes[0] / sizes[1]) == pytest.approx(order + 1, abs=0.05)
    assert sizes[1] / (weak / 2) ** (order + 1) == pytest.approx(result.norms[-1], rel=0.03)


def test_a_first_order_shape_gives_first_order():
    result = run("order", f"{ONE_BOND}^5", "S1", model=CHAIN, effective="ising(Jz=[0, 0.3, 0])")
    assert (result.order, result.exact, result.scale) == (1, True, pytest.approx(0.75))


@pytest.mark.parametrize(
    "size", ["n=11", "n=60", "lattice=chain", "lattice=square", "lattice=triangular"]
)
def test_large_and_infinite_systems(size):
    model, effective = f"ising(Jz=1, {size})", f"xxz(Jz=1, Jperp=1, {size})"
    result = run("order", f"({SIX})^1000000000", "hard", model=model, effective=effective)
    assert (result.order, result.exact, result.scale) == (2, True, pytest.approx(1 / 3))
    other = run("order", SIX, "hard", model=model, effective=effective.replace("Jz=1", "Jz=2"))
    assert (other.order, other.exact, other.relation) == (0, True, "different")


def test_the_edge_of_a_patch_does_not_count_for_the_plane():
    """Each neighbour shifts a site, so that a site on an edge has another field."""
    effective = "ising(Jz=1, Dz=-2, lattice=square)"
    piece = Shifted() + CONTEXT.value("ising(Jz=0, lattice=square, n=9)", seqlang.Model)
    assert run("order", "0", model=piece, effective=effective).order == 0
    plane = run("order", "0", model=Shifted(), effective=effective, max_order=2)
    assert (plane.order, plane.scale) == (2, pytest.approx(1))


class Shifted(seqlang.Model):
    """n_i n_j on every bond of the square lattice."""

    name = "shifted"

    def __str__(self):
        return self.name

    def layout(self):
        return Lattice("square")

    def hamiltonian(self, graph):
        for i, j in graph.bonds:
            yield from ((f"Z{i} Z{j}", 0.25), (f"Z{i}", -0.25), (f"Z{j}", -0.25))


@pytest.mark.parametrize(("text", "shape"), [(SIX, "hard"), ("X1 Y2 !X1 !Y2 | mirror", "gauss")])
def test_random_states_agree_with_matrices(text, shape, monkeypatch):
    schedule = seqlang.compile(text, shape=shape)
    system = seqlang.bound_system(schedule, CONTEXT.value("xxz(n=7, fields=z)", seqlang.Model))
    whole = measure_terms(schedule.timeline(), system, 3, matrices=True, keeps_h0=True)
    monkeypatch.setattr("seqlang.solvers.toggling.zero_test._QUICK_WORK", 0)
    sampled = measure_terms(schedule.timeline(), system, 3, keeps_h0=True)
    assert sampled[-1].paulis is None
    assert [term.verdict() for term in sampled] == [term.verdict() for term in whole]
    assert sampled[-1].norm == pytest.approx(whole[-1].norm, rel=0.2)


@pytest.mark.parametrize("tol", [0, 1e-12])
@pytest.mark.parametrize("size", [3, 8])
def test_terms_that_vanish_stay_within_their_error(size, tol):
    """Pulses on all qubits commute with a Heisenberg coupling, so H(0) is all there is."""
    model = f"xxz(n={size}, Jz=1, Jperp=1)"
    result = run("order", "X(90deg) 0 Y", "hard", model=model, effective=HEISENBERG, tol=tol)
    assert result.order == 8
    assert all(norm <= error / 3 for norm, error in zip(result.norms, result.noise, strict=True))


@pytest.mark.parametrize("J", ["1kHz", "1e-3Hz"])
def test_a_weak_coupling_counts_beside_strong_offsets(J):
    offsets = "Dz=[1MHz, 2MHz, -1.3MHz]"
    ising, wanted = f"ising(Jz={J}, {offsets})", f"ising(Jz={J})"
    result = in_the_lab("XY8(100us)", "ideal", ising, wanted)
    assert (result.order, result.scale) == (8, pytest.approx(1, rel=1e-12))
    # For the 0.16% of the time that pulses play, ZZ is partly XX or YY.
    result = in_the_lab("XY8(100us)", "Q1", ising, wanted)
    assert (result.order, result.exact, result.relation) == (0, True, "different")
    assert list(in_the_lab("0", "Q1", ising, f"ising(Jz=0, {offsets})").terms) == ["Z0 Z1", "Z1 Z2"]
    # The offsets differ, so they do not commute with XX + YY.
    exchange = f"xxz(Jz={J}, Jperp={J}"
    result = in_the_lab("CP(2, 100us)", "Q1", f"{exchange}, {offsets})", f"{exchange})")
    assert (result.order, result.exact) == (2, True)


def test_a_term_far_below_the_rounding_of_h0_is_found():
    """a Z0 + b X0 X1 and then a Z0 - b X0 X1, for a slot each, have H(1) = a b Y0 X1."""
    model = "xyz(n=2, Jx=1e-18, Jy=0, Jz=0, Dz=[1, 0])"
    result = run("order", "0 Y2 0 Y2", "ideal", model=model, effective="offset([1, 0])")
    assert (result.order, result.exact) == (1, True)
    assert result.terms == {"Y0 X1": pytest.approx(1e-18 / 8, rel=1e-9, abs=0)}


def test_what_acts_on_a_bath_alone_is_left_out():
    model = "hyperfine(larmor=1, parallel=[0], perpendicular=[0]) + offset(0.3)"
    result = run("order", "X 0^4 X", "hard", model=model, effective="offset(-0.3)")
    assert (result.order, result.scale) == (8, pytest.approx(2 / 3))


@pytest.mark.parametrize(
    ("effective", "relation", "scale", "said", "differences"),
    [
        ("ising(Jz=[0, -0.3, 0])", "negative", -0.75, "other sign", {"Z1 Z2": (0.05625, -0.075)}),
        ("ising(Jz=[0.3, 0.3, 0])", "different", 0.375, "no multiple", {"Z0 Z1": (0, 0.028125)}),
        ("offset(2)", "different", 0, "no multiple", {"Z0": (0, 1), "Z1 Z2": (0.05625, 0)}),
    ],
)
def test_the_terms_that_differ_are_named(effective, relation, scale, said, differences):
    result = run("order", ONE_BOND, model=CHAIN, effective=effective)
    assert (result.order, result.exact, result.relation) == (0, True, relation)
    assert result.scale == pytest.approx(scale)
    assert said in str(result)
    for string, (found, wanted) in differences.items():
        assert result.differences[string] == pytest.approx((found, wanted))
        assert result.terms[string] == pytest.approx(found - wanted)


@pytest.mark.parametrize("effective", ["xxz", "xxz(scale=1e-30)"])
def test_a_cycle_that_decouples_leaves_no_model(effective):
    result = run("order", "PS8", effective=effective, tol=0.5)
    assert (result.order, result.exact, result.relation, result.scale) == (0, True, "zero", 0)


def test_a_tolerance_is_a_share_of_h0_and_not_of_what_was_refocused():
    options = {"model": "ising(n=2, Jz=1e-3, Dz=1)", "effective": "ising(Jz=1)", "max_order": 1}
    strict = run("order", "XY4(400)", "Q1", **options)
    assert strict.order == 0 and 1e-3 < strict.relative[0] < 1e-2
    assert run("order", "XY4(400)", "Q1", tol=0.01, **options).verdicts[0] == "accepted"
    assert run("order", "delay(0.1) XY4(400)", "Q1", tol=0.01, **options).order == 0


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"effective": "ising(Jz=0)"}, "is zero"),
        ({"effective": "ising(Jz=[1, 2])"}, "has 3 qubits"),
        ({"effective": "ising(n=3)", "model": "ising(n=4)"}, "does not fit"),
        ({"effective": "ising(lattice=square)"}, "same `lattice=`"),
        ({"effective": "ising", "tol": 1}, "`tol` cannot be 1"),
        ({"effective": "ising", "error": "amplitude"}, "turns off"),
        ({"effective": "ising", "shape": "ideal"}, "takes no time"),
    ],
)
def test_refusals(options, said):
    assert said in str(refusal(run, "order", "X1 X1", **options))
