import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import EIGHT, FOUR, refusal, run
from threadpoolctl import threadpool_limits

import seqlang
from seqlang.solvers.toggling.propagator import evolve


@pytest.mark.parametrize(
    ("text", "shape", "model", "f"),
    [
        (f"{EIGHT}^16", "Q1", "xxz(n=8, fields=z)", 0),
        (f"{EIGHT}^16", "S1", "xxz(n=7, fields=z, seed=1)", 0.02),
        (f"{EIGHT}^4", "gauss", "xyz(n=7, fields=z, seed=2)", 0),
        (f"({FOUR})^8", "Q1", "xxz(n=8, fields=z, lattice=ring, scale=0.05)", 0),
        (f"{EIGHT}^16", "S1", "ising(n=7, scale=0.3)", 0),
        (f"{EIGHT}^8", "Q1", "xxz(n=[2, 3], fields=z, lattice=square)", 0),
        ("X1 X2 X1 X3 | mirror", "Q1", "ising(n=7, fields=z, lattice=triangular)", 0.01),
    ],
)
def test_clusters_agree_with_the_exact_method(text, shape, model, f):
    exact, found = (
        run("fidelity", text, shape, model=model, amplitude_error=f, method=method)
        for method in ("auto", "clusters")
    )
    assert (exact.method, found.method) == ("exact", "clusters")
    assert abs(found.infidelity - exact.infidelity) <= found.error_estimate + exact.error_estimate
    assert found.error_estimate < 0.01 * exact.infidelity


@pytest.mark.parametrize(
    ("text", "model", "f", "target"),
    [
        (FOUR, "xxz(n=8, fields=z)", 0, None),
        ("X1 0 Y2", "xyz(n=7, fields=xyz, scale=1)", 0.05, None),
        ("X", "ising(n=7, scale=1e-7)", 0, None),
        ("X(90deg)", "dipolar(n=7)", 0, "X(80deg)"),
    ],
)
def test_sampling_agrees_with_the_exact_method(text, model, f, target):
    exact, found = (
        run("fidelity", text, model=model, amplitude_error=f, target=target, method=method)
        for method in ("exact", "sampling")
    )
    assert abs(found.infidelity - exact.infidelity) <= found.error_estimate
    assert found.infidelity == pytest.approx(exact.infidelity, rel=0.01, abs=0)


def test_sampling_is_seeded_and_reaches_sixteen_qubits():
    """Free evolution under ZZ on a chain: |tr V / N| is a product of cosines."""
    first, second = (
        run("fidelity", "0", model="ising(n=16, Jz=0.4)", method="sampling") for _ in "12"
    )
    assert first.infidelity == second.infidelity
    assert abs(first.infidelity - (1 - math.cos(0.1) ** 30)) < first.error_estimate < 2e-3


def test_a_thousand_qubits_in_closed_form():
    result = run("fidelity", "0", model="ising(n=1000, Jz=0.4)")
    assert (result.method, result.qubits) == ("clusters", 1000)
    assert result.infidelity == pytest.approx(1 - math.cos(0.1) ** 1998, rel=1e-12)
    assert result.infidelity_per_qubit == pytest.approx(1 - math.cos(0.1) ** 1.998, rel=1e-10)


def test_the_error_per_qubit_outlives_a_fidelity_that_rounds_to_zero():
    result = run("fidelity", "X", model="ising(n=20000, Jz=0)", amplitude_error=0.1)
    assert result.infidelity == 1
    assert result.infidelity_per_qubit == pytest.approx(math.sin(0.05 * math.pi) ** 2, rel=1e-4)


def test_a_ten_by_ten_lattice_in_closed_form():
    """tr V / N is the Ising partition function: a sum over loops, 81 of 4 bonds and 144 of 6."""
    result = run("fidelity", "0", model="ising(n=100, lattice=square, Jz=0.08)")
    t = math.tan(0.02)
    expected = 1 - (math.cos(0.02) ** 180 * (1 + 81 * t**4 - 144 * t**6)) ** 2
    assert abs(result.infidelity - expected) < result.error_estimate < 1e-3 * expected


def test_an_expansion_that_does_not_converge_says_so():
    model = "xxz(n=40, Jz=1.3, Jperp=2.1, Dz=0.7)"
    error = refusal(run, "fidelity", "delay(3)", model=model)
    assert isinstance(error, seqlang.AnalysisError)
    assert "does not converge" in error.message


def test_a_sweep_leaves_empty_what_does_not_converge():
    result = run("sweep", "X1 X1", "hard", model="ising(n=30, Jz=0.1)", amplitude=[0.01, 0.5])
    assert result.to_dict()["infidelity"][1] is None
    assert result.infidelity[0] > 0
    assert "1 of 2 points" in result.notes[0]


def test_methods_refuse_what_is_beyond_them():
    for method in ("exact", "sampling"):
        error = refusal(run, "fidelity", EIGHT, model="ising(n=60)", method=method)
        assert isinstance(error, seqlang.LimitError)


@pytest.mark.parametrize("seed", range(40))
def test_the_error_estimate_of_a_propagator_covers_its_error(seed):
    rng = np.random.default_rng(seed)
    shape = rng.choice(["Q1", "Q2", "S1", "gauss", "rect", "gauss(0.03)"])
    qubits = rng.integers(1, 4)
    text = rng.choice(
        ["X1", "X Y", *[EIGHT, "BB1@1 & X2(90deg)", "(X1 & Y2) Z 0"] * int(qubits > 1)]
    )
    model = f"{rng.choice(['xxz', 'xyz'])}(n={qubits}, fields=z, scale={10 ** rng.uniform(-3, 1)})"
    schedule = seqlang.compile(str(text), shape=str(shape), model=model)
    timeline, system = schedule.timeline(), schedule.model.system()
    best = evolve(timeline, system, 1.02).deviation
    for tolerance in (1e-4, 1e-7, 1e-10):
        rough = evolve(timeline, system, 1.02, tolerance)
        assert (
            np.linalg.norm(rough.deviation - best) / 2 ** (qubits / 2)
            <= rough.error
            < 1.01 * tolerance
        )


@pytest.mark.parametrize("shape", ["Q1", "gauss", "rect", "hard", "ideal"])
@pytest.mark.parametrize("reach", [1e-3, 1, 60])
def test_the_one_qubit_grid_is_the_general_method(shape, reach):
    text = "BB1(90deg) 0 Z(1) (Y delay(0.3))^5"
    grid = {"amplitude": "-0.4:0.3:40", "detuning": [-reach, 0, reach / 3]}
    result = run("sweep", text, shape, model="offset(0.2)", **grid)
    for i, j in [(0, 0), (17, 1), (39, 2)]:
        model = f"offset({0.2 + result.detuning[j]})"
        point = run("fidelity", text, shape, model=model, amplitude_error=result.amplitude[i])
        allowed = result.error_estimate[i, j] + point.error_estimate
        assert abs(result.infidelity[i, j] - point.infidelity) <= allowed < 1e-8


def test_threads_change_nothing():
    def infidelity(threads):
        with threadpool_limits(threads):
            return run("fidelity", "X1", model="xxz(n=8, fields=z)").infidelity

    assert infidelity(2) == pytest.approx(infidelity(1), rel=1e-13)


def test_a_sweep_on_an_executor_equals_the_serial_one():
    options = {"model": "xxz(n=2)", "amplitude": "-0.1:0.1:7", "detuning": "0:1:5"}
    with ThreadPoolExecutor(2) as pool:
        shared = run("sweep", FOUR, executor=pool, **options)
    assert shared.to_dict() == run("sweep", FOUR, **options).to_dict()


@pytest.mark.parametrize(
    "arguments",
    [
        ["fidelity", "--model", "xxz(n=3)"],
        ["fidelity", "--model", "ising(n=30, Jz=0.1, Dz=0.1)"],
        ["sweep", "--model", "offset(0)"],
        ["sweep", "--detuning=-1:1:5"],
        ["sweep", "--detuning=-1:1:5", "--amplitude=0:0.1:4"],
    ],
)
def test_pictures(cli, tmp_path, arguments):
    assert cli(*arguments, "-e", "X X", "--plot", tmp_path / "a.svg").code == 0
    assert "infidelity 1 − F" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("size", [0.02, 0.2, 0.5])
def test_one_loop_among_many_idle_qubits(tmp_path, size):
    rows = [f"Z{k} Z{(k + 1) % 6},{size}" for k in range(6)]
    (tmp_path / "h.csv").write_text("\n".join([*rows, "Z199,0.001"]))
    result = run("fidelity", "0", model=f'pauli(file="{(tmp_path / "h.csv").as_posix()}")')
    expected = 1 - ((math.cos(size) ** 6 - math.sin(size) ** 6) * math.cos(0.001)) ** 2
    assert abs(result.infidelity - expected) <= result.error_estimate + 1e-15


def test_the_estimate_covers_a_series_that_stops_after_one_term():
    model = "xyz(n=6, fields=z, Dx=0.05, scale=0.0014, seed=195)"
    schedule = seqlang.compile("X1 & X2(90deg)", shape="L3", model=model)
    timeline, system = schedule.timeline(), schedule.model.system()
    best = evolve(timeline, system).deviation
    for tolerance in np.geomspace(1e-2, 1e-8, 25):
        rough = evolve(timeline, system, 1.0, tolerance)
        assert np.linalg.norm(rough.deviation - best) / 8 <= rough.error
