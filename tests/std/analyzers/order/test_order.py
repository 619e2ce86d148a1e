import math

import numpy as np
import pytest
from support import EIGHT, FOUR, SIXTEEN, THIRTYTWO, refusal, run

import seqlang

SEQUENCES = (FOUR, EIGHT, SIXTEEN, THIRTYTWO)
MODELS = ("ising(", "ising(fields=z,", "xxz(", "xxz(fields=z,", "xxz(fields=xyz,")
# The paper's table: a word for each sequence, and a digit for each model.
PAPER = {
    "Q": "52110 63220 22111 33222",
    "S": "31110 41110 11111 11111",
    "g": "10000 21110 00000 11111",
}


def table(shape, arguments="", form="{}"):
    results = [
        [run("order", form.format(s), shape, model=f"{m}{arguments})") for m in MODELS]
        for s in SEQUENCES
    ]
    assert all(result.exact and result.identity for row in results for result in row)
    # Whatever vanishes lies well inside its noise, and whatever does not, far outside it.
    for result in (result for row in results for result in row):
        *zeros, real = np.divide(result.norms, result.noise)
        assert max(zeros, default=0) < 0.3
        assert real > 1e8
    return " ".join("".join(str(result.order) for result in row) for row in results)


@pytest.mark.parametrize("shape", ["Q1", "Q2", "S1", "S2", "gauss"])
@pytest.mark.parametrize(
    ("arguments", "form"),
    [
        ("", "{}"),
        ("scale=1e-3, seed=1", "{}"),
        ("scale=1e3, seed=2", "{}"),
        ("seed=3", "({})^1000"),
        ("seed=4", "{0} {0} {0}"),
    ],
)
def test_the_papers_table(shape, arguments, form):
    assert table(shape, arguments, form) == PAPER[shape[0]]


@pytest.mark.parametrize("qubits", [7, 8, 9])
def test_length_past_the_cluster_size_changes_nothing(qubits):
    assert run("order", EIGHT, model=f"ising(n={qubits})").order == 6
    assert run("order", EIGHT, model=f"xxz(n={qubits}, fields=z)").order == 2


def test_a_short_chain_can_do_better_than_the_infinite_one():
    assert run("order", "X1 X1", "ideal", model="ising").exact is False
    assert run("order", FOUR, "hard", model="xxz(n=2)").order > 1
    assert run("order", FOUR, "hard", model="xxz").order == 1


def test_units_change_nothing():
    text = f"tau 20ns\nmodel ising(Jz=150kHz, Dz=1MHz)\n{EIGHT}"
    assert run("order", text).order == 3


@pytest.mark.parametrize(("shape", "order"), [("gauss", 0), ("rect", 0), ("S2", 1), ("Q2", 2)])
@pytest.mark.parametrize("angle", ["90deg", "180deg"])
def test_single_pulses(shape, order, angle):
    result = run("order", f"X({angle})", shape)
    assert (result.order, result.model, result.identity) == (order, "offset", False)


def test_the_spoiling_term_of_a_rectangular_pulse_in_closed_form():
    result = run("order", "X", "rect", model="offset(0.3)")
    assert result.terms == pytest.approx({"Y0": 0.3 / math.pi}, rel=1e-13)
    assert result.norms == pytest.approx([0.3 / math.pi], rel=1e-13)


def test_the_spoiling_terms_of_an_echo_are_the_couplings_that_it_keeps():
    result = run("order", "X X", "hard", model="ising(Jz=0.4, Dz=1)")
    assert result.terms == pytest.approx({f"Z{k} Z{k + 1}": 0.1 for k in range(4)})


def test_a_large_system_names_terms_of_a_cluster():
    result = run("order", "X X", "hard", model="ising(Jz=0.4, n=12)")
    assert result.terms["Z0 Z1"] == pytest.approx(0.1)
    assert set(result.cluster) >= {0, 1}


def test_all_orders_vanish_for_a_hard_echo():
    result = run("order", "X1 X1", "hard", model="ising")
    assert (result.order, result.exact, len(result.norms), result.terms) == (8, False, 9, {})


def test_max_order():
    results = [run("order", EIGHT, model="ising", max_order=k) for k in (0, 5, 6)]
    assert [(r.order, r.exact) for r in results] == [(0, False), (5, False), (6, True)]


@pytest.mark.parametrize(
    ("text", "identity", "net"),
    [
        ("X Y X Y", True, "identity"),
        ("X Y", False, "180° about z"),
        ("X(90deg) Y^4 !X(90deg)", True, "identity"),
        ("X(90deg) Y^3 !X(90deg)", False, "180° about z"),
        ("X1 Y2 X1", False, "identity on group 1; 180° about y on group 2"),
        ("R(90deg, 30deg)", False, "90° at phase 30°"),
        ("(X Y)^1000000000", True, "identity"),
        ("(X Y)^1000000001", False, "180° about z"),
    ],
)
def test_whether_the_cycle_closes(text, identity, net):
    result = run("order", text)
    assert (result.identity, result.net_rotation) == (identity, net)


def test_a_huge_repeat_inside_a_sequence():
    result = run("order", "X(90deg) (X Y X Y | mirror)^100000001 !X(90deg)")
    assert (result.order, result.exact) == (2, True)


def test_one_bad_pulse_is_not_lost_in_the_rounding_of_many_good_ones():
    result = run("order", "X(90deg, shape=rect) (X Y X Y | mirror)^(10^15)")
    assert (result.order, result.verdicts) == (0, ("undecided",))


def test_a_nearly_refocusing_shape_shows_its_residual():
    strict = run("order", "X", "hermite")
    assert (strict.order, strict.verdicts) == (0, ("not zero",))
    assert 1e-6 < strict.relative[0] < 1e-2
    assert "--tol" in strict.notes[0]
    lenient = run("order", "X", "hermite", tol=2 * strict.relative[0])
    assert (lenient.order, lenient.verdicts) == (1, ("accepted", "not zero"))


def test_printed_coefficients_are_not_mistaken_for_exact_ones():
    printed = "fourier(0.5, -1.1374072085, 1.5774920785, -0.6825355002, -0.2575493698)"
    assert run("order", "X", printed).order == 0
    assert run("order", "X", printed, tol=1e-7).order == 2


def test_evidence_that_does_not_decide_is_called_so():
    result = run("order", "X delay(4e-13) X", "Q1", model="offset(1)")
    assert (result.order, result.exact, result.verdicts) == (0, False, ("undecided",))
    exactly = run("order", "X delay(4e-13) X", "hard", model="offset(1)")
    assert (exactly.order, exactly.norms) == (0, pytest.approx([2e-13], rel=1e-12, abs=0))


@pytest.mark.parametrize(
    ("shape", "model", "order"),
    [("Q1", "ising(fields=z)", 2), ("S1", "ising(fields=z)", 1), ("Q1", "xxz(fields=z)", 0)],
)
def test_eight_with_bb1(shape, model, order):
    assert run("order", f"{FOUR} | composite(BB1) | mirror", shape, model=model).order == order


def test_groups_of_listed_sites_get_a_finite_chain():
    result = run("order", "group a = sites(0, 2, 4)\nX@a X@a", "hard", model="ising")
    assert (result.basis, result.exact) == ("5 qubits", False)


def test_bad_options():
    schedule = seqlang.compile(EIGHT)
    for options, words in [
        ({"max_order": 99}, "max_order"),
        ({"tol": math.nan}, "finite"),
        ({"tol": -1}, "tol"),
        ({"maxorder": 3}, "max_order"),
        ({"model": "offset"}, "no group 2"),
        ({"model": 5}, "expected a model"),
    ]:
        assert words in str(refusal(seqlang.analyze, "order", schedule, **options))
    assert "`order`" in refusal(seqlang.analyze, "ordre", schedule).hint
    assert "seqlang.load" in refusal(seqlang.analyze, "order", 8).hint


def test_python_takes_what_the_command_line_takes():
    for source in (EIGHT, seqlang.compile(EIGHT)):
        result = seqlang.analyze("order", source, shape="S1", model="ising", repeat=3)
        assert (result.order, result.shape) == (4, "S1")
        assert result.norms[-1] == pytest.approx(
            3 * run("order", EIGHT, "S1", model="ising").norms[-1]
        )
    assert seqlang.analyze("filter", "X1 X1", model="ising(n=2)").filter is not None


@pytest.mark.parametrize(
    ("text", "shape", "model", "order"),
    [
        (f"{FOUR} | spaced(10)", "Q1", "ising", 5),
        (f"{FOUR} | spaced(50)", "Q1", "ising", 5),
        (f"{FOUR} | spaced(100)", "Q1", "ising", 5),
        ("X Y X Y | spaced(3000)", "S1", "offset", 3),
        ("X X | spaced(100000)", "Q1", "offset", 3),
        ("X X | spaced(100000)", "gauss", "offset", 1),
    ],
)
def test_long_delays_do_not_hide_the_errors_of_pulses(text, shape, model, order):
    assert run("order", text, shape, model=model).order == order


def test_an_error_that_could_hide_a_term_proves_no_order():
    result = run("order", "QDD(12, 12)", "ideal", model="bath(coupling=xyz)", max_order=15)
    assert result.order < 12
    assert (result.exact, result.verdicts[-1]) == (False, "undecided")


@pytest.mark.parametrize(
    ("shape", "tol", "model"), [("hermite", 0.01, "offset"), ("gauss", 0.5, "ising(n=7, fields=z)")]
)
def test_tol_is_the_same_folded_and_written_out(shape, tol, model):
    once, folded, written = (
        run("order", text, shape, model=model, tol=tol, max_order=4)
        for text in ("X1 !X1", "(X1 !X1)^20", "(X1 !X1)^19 X1 !X1")
    )
    assert once.order == folded.order == written.order
    assert written.relative[-1] == pytest.approx(once.relative[-1], rel=1e-6)
    assert written.norms[-1] == pytest.approx(folded.norms[-1], rel=1e-6)


def test_rounding_does_not_open_a_closed_cycle():
    result = run("order", "R(2*pi/13, 0)^130000000", "rect")
    assert (result.identity, result.net_rotation) == (True, "identity")
    assert not run("order", "R(2*pi/13, 0)^130000001", "rect").identity
