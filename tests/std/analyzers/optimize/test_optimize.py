"""The pulses that `optimize` finds, judged as a user would: from the saved file."""

import functools
import math
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from support import PAULI, plain_infidelity, plain_unitary, refusal

import seqlang
from seqlang.control.gates import Gate
from seqlang_std.analyzers.optimize import attempts
from seqlang_std.analyzers.optimize.check import checked
from seqlang_std.analyzers.optimize.problem import Problem
from seqlang_std.analyzers.optimize.task import Task
from seqlang_std.analyzers.optimize.waveforms import Hardware, Waveforms

TRANSMON = "transmon(anharmonicity=-300MHz)"
ON_TRANSMON = {"model": TRANSMON, "tau": "1ns", "duration": "40ns", "peak": "100MHz"}
ROBUST = {"duration": 1, "peak": 20, "detuning": "-3:3:5", "segments": 20, "iterations": 40}
optimize = functools.partial(seqlang.analyze, "optimize")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def played(result, **settings):
    return seqlang.compile(result.report().facts["play with"], **settings)


def sizes(result):
    return np.hypot(result.i, result.q)


@pytest.mark.parametrize(
    "limits",
    [{}, {"zero_ends": True}, {"constant_amplitude": True}, {"bandwidth": 12.0}],
    ids=str,
)
def test_the_gradient_by_the_parameters_is_that_of_finite_differences(limits):
    model = "transmon(anharmonicity=-9) + relaxation(T1=5)"
    system = seqlang.compile("0", model=model).model.system()
    gate = Gate(np.array([[0, -1j]]))
    task = Task(system, ("all",), gate, np.array([0, 0.1]), np.array([0.5]), order=2)
    waveforms = Waveforms(Hardware(8.0, **limits), Fraction(1), 6, 1)
    problem, random = Problem(task, waveforms), np.random.default_rng(0)
    point, direction = random.normal(size=(2, *waveforms.shape))
    for cost in (problem.cost, problem.cost_with_relaxation, problem.cost_of_conditions):
        ahead, behind = (cost(point + step * direction).value for step in (1e-5, -1e-5))
        slope = cost(point).gradient @ direction.ravel()
        assert slope == pytest.approx((ahead - behind) / 2e-5, rel=1e-6)


def test_the_command_of_the_manual_gives_its_keys_and_true_figures(cli):
    options = "--duration 100us --peak 40kHz --amplitude=-0.05:0.05:3 --detuning=-5kHz:5kHz:5"
    options += " --segments 20 --iterations 40 --seed 3 --tau 2us -o pulse.csv --json"
    found = cli("optimize", "--target", "X", *options.split()).json
    limit = math.tau * 40e3 * 2e-6
    assert (found["duration"], len(found["i"]), len(found["q"])) == (50, 20, 20)
    assert found["peak"] == np.hypot(found["i"], found["q"]).max() <= limit
    assert len(found["amplitude"]) > 3 and len(found["detuning"]) > 5
    assert found["infidelity"] < found["worst"] < 1e-4
    # Another slot length must not matter to a file in seconds and hertz.
    schedule = seqlang.compile("X", shape='file("pulse.csv")', tau="1us")
    assert schedule.duration == 100
    grid = {"amplitude": found["amplitude"], "detuning": [x / 2 for x in found["detuning"]]}
    swept = seqlang.analyze("sweep", schedule, **grid).infidelity
    assert (swept.mean(), swept.max()) == pytest.approx((found["infidelity"], found["worst"]))
    system = seqlang.System(1, {((0, "Z"),): grid["detuning"][0] / 2}, {"all": frozenset([0])})
    plain = plain_infidelity(plain_unitary(schedule, system, 0.95), PAULI["X"])
    assert plain == pytest.approx(swept[0, 0], abs=1e-10)


@pytest.mark.parametrize("target", ["X(90deg)", "Y", "H", "Z(30deg)", "I"])
def test_a_saved_pulse_plays_and_exports(target):
    result = optimize(target=target, **ROBUST, starts=1, tau="1us", output="pulse.csv")
    schedule = played(result, tau="1us")
    assert schedule.shapes[0].notes == ()
    on_resonance = {"model": "offset(delta=0)", "target": target}
    infidelity = seqlang.analyze("fidelity", schedule, **on_resonance).infidelity
    assert infidelity <= result.worst * (1 + 1e-6) < 1e-3
    for format in ("bruker", "qctrl"):
        seqlang.export(schedule, format, "exported")
        source = result.report().facts["play with"].replace("pulse.csv", "exported")
        again = seqlang.compile(source, tau="1us")
        assert again.duration == 1
        exported = seqlang.analyze("fidelity", again, **on_resonance).infidelity
        assert exported == pytest.approx(infidelity, abs=1e-7)


def test_a_robust_transmon_gate():
    grid = {"amplitude": "-0.02:0.02:3", "detuning": "-2MHz:2MHz:3"}
    result = optimize(target="X", **ON_TRANSMON, **grid, infidelity=1e-5)
    assert result.reached and len(result.i) == 40
    assert result.leakage <= result.worst < 1e-5


def test_a_second_order_transmon_pulse_is_so_on_all_its_levels():
    result = optimize(target="X", **ON_TRANSMON, order=2, output="pulse.csv")
    assert (result.order, result.reached) == (2, True) and result.leakage < 1e-10
    schedule = played(result, tau="1ns")
    assert seqlang.analyze("order", schedule, model="offset(delta=1)", tol=1e-10).order == 2
    options = {"model": TRANSMON, "target": "X", "detuning": "[0.5MHz, 1MHz]"}
    near, far = seqlang.analyze("sweep", schedule, **options).infidelity
    assert far / near == pytest.approx(2**6, rel=0.1)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_order_holds_beside_an_ensemble_and_on_a_chain(order):
    options = {**ROBUST, "peak": 30, "detuning": None, "amplitude": "-0.1:0.1:3", "starts": 2}
    result = optimize(target="X", **options, order=order, output="pulse.csv")
    schedule = seqlang.compile("X1", shape='file("pulse.csv")')
    chain = "ising(Jz=[1, 0.7], Dz=[0.3, 0, 0.2])"
    assert seqlang.analyze("order", schedule, model=chain, tol=1e-10).order == order
    assert result.order == order and result.worst < 1e-3


def test_a_constant_amplitude_with_and_without_zero_ends():
    assert sizes(optimize(target="X", **ROBUST, constant_amplitude=True)) == pytest.approx(20)
    options = {**ROBUST, "segments": 41, "starts": 1}
    ramped = sizes(optimize(target="X", **options, constant_amplitude=True, zero_ends=True))
    assert ramped[:5] == pytest.approx(20 * np.sin(np.arange(5) * np.pi / 8) ** 2)
    assert ramped == pytest.approx(ramped[::-1]) and ramped.max() <= 20
    free = sizes(optimize(target="X", **options, zero_ends=True))
    assert free[0] == free[-1] == 0 and (free <= ramped + 1e-12).all()


def test_a_limited_bandwidth_that_presses_against_the_peak():
    result = optimize(target="X", duration=1, peak=14, detuning="-3:3:7", bandwidth=40, starts=1)
    drive = result.i + 1j * result.q
    spectrum = np.abs(np.fft.fft(np.r_[drive, -drive[-2:0:-1]]))
    frequencies = math.tau * np.fft.fftfreq(len(spectrum), 1 / len(drive))
    assert spectrum[np.abs(frequencies) > 40].max() < 1e-12 * spectrum.max()
    assert drive[0] == drive[-1] == 0
    assert 0.99 * 14 < result.peak <= 14 and result.worst < 3e-4


def test_the_shortest_pi_pulse_is_the_square_one():
    options = {"segments": 4, "starts": 2, "iterations": 40}
    result = optimize(target="X", duration=3, peak=2, infidelity=1e-6, shortest=True, **options)
    assert result.reached and math.pi / 2 - 2e-3 < result.duration < 1.03 * math.pi / 2


def test_a_request_out_of_reach_says_what_was_reached_and_what_to_relax():
    result = optimize(target="X", duration=1, peak=2, infidelity=1e-4, shortest=True, segments=4)
    assert result.infidelity == pytest.approx(2 / 3 * math.cos(1) ** 2)
    assert not result.reached and "0.0001 is not reached" in str(result)
    assert "a longer `--duration`, a higher `--peak`" in result.notes[0]
    result = optimize(target="X", duration=1, peak=5, order=2, segments=8, starts=1)
    assert "order 2 is not reached" in str(result) and "a lower `--order`" in result.notes[0]


def test_a_search_goes_on_if_the_finer_grid_shows_that_it_stopped_too_soon(monkeypatch):
    checks = []
    monkeypatch.setattr(attempts, "checked", lambda *x: checks.append(checked(*x)) or checks[-1])
    grid = {"amplitude": "-0.05:0.05:3", "detuning": "-2:2:3", "segments": 20, "starts": 1}
    result = optimize(target="X", duration=1, peak=30, **grid, infidelity=2.5e-7)
    assert checks[0].worst > 2.5e-7 > result.worst == checks[1].worst


def test_a_grid_that_is_too_coarse_is_found_out():
    result = optimize(target="X", duration=1, peak=40, detuning="-40:40:3", starts=1, segments=20)
    assert result.worst > 0.1 and "give `--detuning` more points" in result.notes[0]


def test_each_group_gets_its_own_pulse_and_all_play_together():
    model = "ising(Jz=1, Dz=[0.3, 0.2])"
    result = optimize(target="CNOT(0, 1)", model=model, duration=5, peak=10, output="pulse.csv")
    assert result.groups == ("1", "2") and result.i.shape == result.q.shape == (2, 64)
    schedule = played(result, model=model)
    unitary = plain_unitary(schedule, schedule.model.system())
    assert plain_infidelity(unitary, np.eye(4)[[0, 1, 3, 2]]) < 1e-10
    assert len(result.figure().axes) == 2


@pytest.mark.parametrize(("model", "is_drawn"), [("offset", True), ("offset(delta=1)", False)])
def test_a_pulse_for_random_couplings_says_so(model, is_drawn):
    result = optimize(target="X", model=model, duration=1, peak=10, segments=4)
    assert ("drawn at random" in str(result)) == is_drawn


def test_one_pulse_tells_two_spins_apart():
    target = np.kron(PAULI["X"], PAULI["I"])
    options = {"model": "offset(delta=[1, -1])", "duration": 5, "peak": 5}
    result = optimize(target=target, group="all", **options)
    assert result.groups == ("all",) and result.infidelity < 1e-10


@pytest.mark.parametrize(
    ("model", "initial", "final", "observed"),
    [
        ("offset(delta=0.5)", "1", "r", "0.5*Y0"),
        ("offset(delta=0.5)", "+", np.array([0.6, -0.8]), "-0.48*X0 - 0.14*Z0"),
        ("ising(Jz=0.5, n=2)", "0m", "+m", "0.5*X0"),
        ("transmon(anharmonicity=-9)", "0", "2", "P(2)"),
    ],
)
def test_a_state_transfer(model, initial, final, observed):
    options = {"duration": 2, "peak": 8, "segments": 10, "starts": 1, "amplitude": [0.05]}
    result = optimize(model=model, initial=initial, final=final, **options, output="pulse.csv")
    options = {"initial": initial, "observe": observed, "amplitude_error": 0.05}
    signal = seqlang.analyze("simulate", played(result, model=model), **options)
    assert signal.observables[observed] == pytest.approx(1 if "P" in observed else 0.5, abs=1e-9)
    assert result.infidelity < 1e-9


def test_with_relaxation_the_spin_is_inverted_at_the_last_moment():
    model = "relaxation(T1=20)"
    result = optimize(final="1", model=model, duration=4, peak=math.pi, segments=16, starts=1)
    square = seqlang.compile("X", shape="rect", model=model)
    late = 1 - seqlang.analyze("simulate", square, observe="P(1)").observables["P(1)"]
    assert result.infidelity == pytest.approx(late, rel=1e-3)
    assert sizes(result)[-3:] == pytest.approx(math.pi, rel=1e-2)
    assert "mostly relaxation" in result.notes[0]


def test_the_pulse_depends_on_the_seed_and_not_on_the_workers():
    options = {"target": "X", **ROBUST, "infidelity": 1e-5}
    alone = optimize(**options).i
    with ThreadPoolExecutor(3) as threads:
        assert optimize(**options, executor=threads).i == pytest.approx(alone)
    assert optimize(**options, jobs=2).i == pytest.approx(alone)
    assert optimize(**options, seed=1).i != pytest.approx(alone)


@pytest.fixture
def ctrl_c_is_heard():
    """A shell starts its background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(("calls", "shortest"), [(5, False), (50, False), (60, True)])
def test_ctrl_c_keeps_the_best_so_far(monkeypatch, ctrl_c_is_heard, calls, shortest):
    cost, costs = Problem.cost, []

    def interrupted(*arguments, **keywords):
        if len(costs) == calls:
            os.kill(os.getpid(), signal.SIGINT)
        costs.append(cost(*arguments, **keywords))
        return costs[-1]

    monkeypatch.setattr(Problem, "cost", interrupted)
    goal = {"infidelity": 1e-4, "shortest": True} if shortest else {}
    result = optimize(target="X", **ROBUST, **goal, output="pulse.csv")
    assert result.interrupted and "interrupted" in result.notes[0] and len(costs) == calls
    assert result.reached if shortest else result.infidelity < 2 * min(x.value for x in costs)
    assert float(played(result).duration) == result.duration


def test_the_picture_and_the_table_are_in_seconds_and_hertz():
    result = optimize(target="X", **ROBUST, starts=1, tau="1us")
    pulse, profile = result.figure().axes
    assert (pulse.get_xlabel(), pulse.get_ylabel()) == ("time (us)", "field (MHz)")
    assert profile.get_xlabel() == "detuning (kHz)"
    table = result.data()
    assert table.columns == ["time (s)", "duration (s)", "I (Hz)", "Q (Hz)"]
    assert table.rows[1][:3] == pytest.approx([5e-8, 5e-8, result.i[1] * 1e6 / math.tau])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": None}, "either a gate, or a state"),
        ({"initial": "0", "final": "1"}, "either a gate, or a state"),
        ({"target": None, "final": "m"}, "mixed"),
        ({"target": None, "final": np.diag([0.9, 0.1])}, "mixed"),
        ({"target": "CZ(0, 1)"}, "site 1"),
        ({"duration": 0}, "`duration` must be above zero"),
        ({"peak": -1}, "`peak` must be above zero"),
        ({"peak": 1e8}, "radians"),
        ({"segments": 0}, "`segments` cannot be 0"),
        ({"segments": 2, "zero_ends": True}, "`segments` cannot be 2"),
        ({"order": 4}, "`order` cannot be 4"),
        ({"shortest": True}, "needs an infidelity"),
        ({"infidelity": 1}, "`infidelity` cannot be 1"),
        ({"bandwidth": 1}, "so small a bandwidth"),
        ({"bandwidth": 50, "constant_amplitude": True}, "no limited bandwidth"),
        ({"group": "2"}, "cannot be driven on `2`"),
        ({"model": "ising(n=6)"}, "more than 32 states"),
        ({"detuning": "-1:1:1000", "amplitude": "-0.1:0.1:1000"}, "too many"),
        ({"output": "pulse.seq"}, "does not end in .csv"),
        ({"output": "missing/pulse.csv"}, "cannot write"),
        ({"output": "pulse.csv", "duration": "t", "scan": {"t": [1, 2]}}, "overwrite"),
    ],
    ids=str,
)
def test_a_bad_request_is_refused_before_any_work(options, words, monkeypatch):
    monkeypatch.delattr(Problem, "cost")
    error = refusal(optimize, **{"target": "X", "duration": 1, "peak": 10, **options})
    assert words in error.message and error.hint
