import numpy as np
import pytest
from support import EIGHT, FOUR, REFERENCE_CHAIN, refusal, run

from seqlang_std.analyzers.scaling.power_law import asymptotic_law


@pytest.mark.parametrize("model", ["ising", "ising(scale=1e-6, seed=1)", "ising(scale=1e4)"])
@pytest.mark.parametrize(("shape", "exponent"), [("gauss", 4), ("S1", 8), ("Q1", 12)])
def test_the_papers_exponents(shape, exponent, model):
    result = run("scaling", EIGHT, shape, model=model)
    assert result.exponent == pytest.approx(exponent, abs=0.05)
    assert result.order == exponent // 2
    assert 8 * np.multiply(result.slot, result.cycles) == pytest.approx(result.time)
    margins = np.divide(result.infidelity, result.error_estimate)
    assert margins[list(result.fitted)].min() > 100


def test_a_given_time_passes_through_the_reference_value():
    result = run("scaling", EIGHT, model=REFERENCE_CHAIN, time=128)
    assert result.infidelity[result.slot.index(1)] == pytest.approx(5.2151718e-5, rel=1e-7)
    assert result.prefactor == pytest.approx(5.2151718e-5, rel=0.05)


def test_saturated_points_are_not_fitted():
    result = run("scaling", f"({FOUR})^100000", "gauss", model="ising(n=3)")
    assert result.infidelity[0] > 0.1
    assert result.exponent == pytest.approx(2, abs=0.02)


def test_a_large_system_is_solved_at_a_few_chosen_slots():
    chain = "xxz(n=14, Jz=0.1, Jperp=0.05)"
    result = run("scaling", FOUR, "hard", model=chain)
    assert (result.order, len(result.slot)) == (1, 4)
    slot, cycles = result.slot[0], result.cycles[0]
    scaled = f"xxz(n=14, Jz={0.1 * slot}, Jperp={0.05 * slot})"
    direct = run("fidelity", f"({FOUR})^{cycles}", "hard", model=scaled)
    assert result.infidelity[0] == pytest.approx(direct.infidelity, rel=1e-4, abs=0)


def test_a_gate_is_played_once():
    result = run("scaling", "X", "S1")
    assert result.exponent == pytest.approx(4, abs=0.02)
    assert (result.order, result.time, set(result.cycles)) == (1, None, {1})


def test_order_zero_does_not_improve():
    result = run("scaling", "X X", "gauss", model="ising(n=2)")
    assert (round(result.exponent, 2), result.order) == (0, 0)


def test_no_exponent_is_claimed_from_rounding():
    result = run("scaling", "X X | spaced(1)", "ideal")
    assert (result.exponent, any(result.fitted)) == (None, False)
    assert "no clean power law" in str(result)


def test_a_few_drawn_bonds_are_not_taken_for_a_law():
    result = run("scaling", FOUR, "hard", model="xxz", qubits=[12, 13, 14])
    assert result.exponent is None
    assert "drawn couplings" in result.notes[0]


def test_only_the_asymptotic_points_are_fitted():
    x = 0.5 ** np.arange(14)
    law = asymptotic_law(x, x**2 + 1e3 * x**6, [True] * 14, 0.003)
    assert (law.exponent, law.indices[0]) == (pytest.approx(2, abs=1e-3), 5)
    assert asymptotic_law(x, 1 / (1 + (-1) ** np.arange(14) / 2), [True] * 14, 0.02) is None


@pytest.mark.parametrize("options", [["--qubits", "2:4:3"], ["--model", "ising(Jz=0.1, n=2)"]])
def test_the_command(cli, tmp_path, options):
    files = ["--plot", tmp_path / "s.svg", "--csv", tmp_path / "s.csv"]
    result = cli("scaling", "-e", FOUR, *options, *files, "--json").json
    assert len(result[result["against"]]) == len(result["infidelity"])
    assert len((tmp_path / "s.csv").read_text().splitlines()) == 1 + len(result["infidelity"])
    assert "infidelity" in (tmp_path / "s.svg").read_text()


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("X X", {"model": "offset(delta=0)"}, "nothing acts"),
        ("X X | shape(ideal)", {}, "nothing acts"),
        ("X", {"time": 10}, "does not close"),
        ("X X", {"time": 0}, "cannot be 0"),
        ("X X", {"against": "qubits"}, "not on a lattice"),
        (FOUR, {"qubits": "4:5:3"}, "whole numbers"),
        (FOUR, {"qubits": 4, "against": "slot"}, "does not apply"),
        (FOUR, {"against": "qubits", "model": REFERENCE_CHAIN, "qubits": [5]}, "lists 3 values"),
    ],
)
def test_refusals(text, options, words):
    assert words in refusal(run, "scaling", text, **options).message


def test_a_faint_lower_term_is_not_taken_for_zero():
    faint = run("scaling", "X !X | spaced(1e12)", "rect", model="bath")
    assert faint.exponent == pytest.approx(4, abs=0.05)
    assert faint.order is None and "R_1" in faint.notes[-1]
