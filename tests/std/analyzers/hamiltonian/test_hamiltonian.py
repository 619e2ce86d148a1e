import numpy as np
import pytest
from scipy.linalg import logm
from support import EIGHT, FOUR, REFERENCE_CHAIN, operator, plain_unitary, refusal, run

import seqlang
from seqlang.solvers.toggling.magnus import average_hamiltonian
from seqlang.systems.matrices import pauli_coefficients
from seqlang.systems.pauli import parse_pauli, pauli_label

WAHUHA = "0 X(90deg) 0 !Y(90deg) 0 0 Y(90deg) 0 !X(90deg) 0"


def matrices(result):
    zero = np.zeros((2**result.qubits,) * 2)
    return [
        sum((c * operator(parse_pauli(s), result.qubits) for s, c in term.items()), zero)
        for term in result.terms
    ]


@pytest.mark.parametrize(
    ("text", "shape", "model"),
    [
        (FOUR, "gauss", "xyz(n=2, fields=xyz)"),
        ("X1(90deg) delay(0.5) Z2 & R1(1, 2)", "rect", "xxz(n=3, fields=z)"),
        ("(X(90deg) 0)^3", "hard", "offset(delta=0.1)"),
    ],
)
def test_the_terms_sum_to_the_logarithm_of_a_plain_solution(text, shape, model):
    schedule = seqlang.compile(text, shape=shape, model=model)
    system = seqlang.bound_system(schedule, schedule.model)
    terms = matrices(seqlang.analyze("hamiltonian", schedule, terms=9))
    controls = plain_unitary(schedule, system, coupling=0.0)
    for coupling in (0.1, -0.3, 0.5):
        slow = controls.conj().T @ plain_unitary(schedule, system, coupling=coupling)
        exact = 1j * logm(slow) / float(schedule.duration)
        summed = sum(coupling ** (k + 1) * term for k, term in enumerate(terms))
        assert np.abs(summed - exact).max() < 1e-12
        assert np.abs(coupling * terms[0] - exact).max() > 1e-6


def test_wahuha_scales_a_shift_by_one_over_root_three():
    first, second = run("hamiltonian", WAHUHA, "ideal", model="offset(delta=1)", terms=2).terms
    assert first == pytest.approx({"X0": 1 / 6, "Y0": 1 / 6, "Z0": 1 / 6}, rel=1e-14)
    assert second == {}


@pytest.mark.parametrize("scale", [1e-12, 0.1, 1e9])
def test_what_is_dropped_follows_the_scale(scale):
    result = run("hamiltonian", EIGHT, model=f"ising(scale={scale})", terms=7)
    assert [len(term) for term in result.terms] == [0, 0, 0, 0, 0, 0, 4]
    assert result.leading == 6


def test_a_tiny_term_beside_a_large_one_is_kept():
    (term,) = run("hamiltonian", "0", model="ising(n=2, Jz=4e-11, Dx=2)", terms=1).terms
    assert term == pytest.approx({"X0": 1, "X1": 1, "Z0 Z1": 1e-11}, rel=1e-6, abs=0)


def test_the_leading_term_is_the_one_that_order_names():
    named = run("order", EIGHT, model=REFERENCE_CHAIN).terms
    term = run("hamiltonian", EIGHT, model=REFERENCE_CHAIN).terms[2]
    assert {label: term[label] for label in named} == pytest.approx(named, rel=1e-6, abs=0)


@pytest.mark.parametrize("form", ["({})^1000000000", "{0} {0} {0}"])
def test_repeats_of_a_closed_cycle_change_nothing(form):
    once, many = (run("hamiltonian", x, model="xxz(n=3)") for x in (FOUR, form.format(FOUR)))
    for expected, term in zip(once.terms, many.terms, strict=True):
        assert term == pytest.approx(expected, rel=1e-8, abs=0)


def test_rounding_that_could_hide_a_term_is_owned_up_to():
    result = run("hamiltonian", "(X Y)^1000000 X(90deg)", "gauss", model="xxz(n=2)", terms=5)
    assert any("hide terms" in note for note in result.notes)


@pytest.mark.parametrize("model", ["xxz(n=7, fields=z)", "ising(n=7, lattice=ring, fields=xyz)"])
def test_clusters_add_up_to_the_whole_system(model):
    schedule = seqlang.compile("X1 Y2(90deg)", shape="rect", model=model)
    result = seqlang.analyze("hamiltonian", schedule)
    assert "clusters" in result.method
    whole = average_hamiltonian(
        schedule.timeline(), seqlang.bound_system(schedule, schedule.model), 3
    )
    for term, matrix, noise in zip(result.terms, whole.terms, result.noise, strict=True):
        expected = {pauli_label(s): c for s, c in pauli_coefficients(matrix, noise).items()}
        assert term == pytest.approx(expected, rel=0, abs=noise)


def test_a_long_chain_and_too_much_work():
    (term,) = run("hamiltonian", "X X", "hard", model="ising(n=60, Jz=1, fields=z)", terms=1).terms
    assert term == pytest.approx({f"Z{k} Z{k + 1}": 0.25 for k in range(59)})
    error = refusal(run, "hamiltonian", EIGHT, model="xxz(n=60)", terms=14)
    assert isinstance(error, seqlang.LimitError)


def test_the_command(cli, tmp_path):
    ran = cli("hamiltonian", "-e", "X1", "--model", "ising", "--terms", "2", "--json").json
    assert (len(ran["terms"]), ran["identity"], ran["qubits"]) == (2, False, 4)
    assert "4 qubits were used" in ran["notes"][0]
    assert "does not close" in ran["notes"][1]
    plot, csv = tmp_path / "h.svg", tmp_path / "h.csv"
    options = ("--tau", "1us", "--model", "offset(delta=2kHz)", "--plot", plot, "--csv", csv)
    assert "+1 kHz" in cli("hamiltonian", "-e", "0", *options).out
    assert float(csv.read_text().split(",")[-1]) == pytest.approx(1000)
    assert plot.stat().st_size


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("X Y | shape(ideal)", {}, "takes no time"),
        ("X", {"terms": 0}, "cannot be 0"),
        ("X", {"terms": 99}, "cannot be 99"),
        ("X", {"terms": 9, "model": "offset(delta=1e90)"}, "range of a float"),
    ],
)
def test_refusals(text, options, words):
    assert words in refusal(run, "hamiltonian", text, **options).message


def test_a_model_that_is_zero():
    result = run("hamiltonian", "X X", model="offset(delta=0)")
    assert (result.terms, result.leading) == (({}, {}, {}), None)


@pytest.mark.parametrize("shape", ["gauss", "S1", "Q1", "rect", "hermite(b=0.8)", "hard"])
@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("X(70deg)", "bath(coupling=xyz)"),
        ("R(2, 1, duration=0.5) delay(0.3) !Z(1) Y(2*pi)", "bath(coupling=xyz)"),
        (FOUR, "xyz(n=4, fields=xyz)"),
        ("(X1 & Y2)^3", "offset(delta=[0.1, 0.2])"),
    ],
)
def test_the_analytic_method_agrees_with_the_series(text, model, shape):
    series, analytic = (
        run("hamiltonian", text, shape, model=model, terms=2, method=method)
        for method in ("series", "analytic")
    )
    assert analytic.method == "analytic"
    for expected, term in zip(series.terms, analytic.terms, strict=True):
        assert term == pytest.approx(expected, rel=0, abs=1e-15)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("X", {"model": "ising"}, "coupled to each other"),
        ("X1 & (delay(0.5) X2)", {}, "begin and end together"),
        ("X(shape=eburp2)", {}, "symmetric"),
        ("X", {"terms": 3}, "H(0) and H(1) alone"),
    ],
)
def test_the_analytic_method_knows_its_limits(text, options, words):
    assert words in refusal(run, "hamiltonian", text, method="analytic", **options).message


def test_a_term_below_the_noise_of_long_delays_is_not_called_zero():
    near, far = (
        run("hamiltonian", f"{FOUR} | spaced({d})", model="ising(n=4)", terms=7) for d in (1, 100)
    )
    assert (near.leading, near.undecided) == (5, None)
    assert (far.leading, far.undecided) == (None, 5)
    report = far.report()
    assert report.verdict.startswith("H(5) is too near")
    assert [row[1] for row in report.tables[0].rows] == ["0"] * 5 + ["within its error"] * 2
