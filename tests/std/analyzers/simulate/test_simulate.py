"""`seqlang simulate` against closed forms, at laboratory scales."""

import math

import numpy as np
import pytest
import qutip
from support import refusal

import seqlang

US = 50  # slots in a microsecond


def simulate(text, model=None, **options):
    return seqlang.analyze("simulate", text, model=model, tau="20ns", **options)


def close(found, name, expected, within=1e-7):
    """The value is right, and its error estimate covers the true error."""
    assert np.abs(found.observables[name] - expected).max() <= np.max(found.error_estimate) + 4e-16
    assert np.max(found.error_estimate) < within


def test_rabi_off_resonance():
    found = simulate("X(20 * pi, duration=1us)", "offset(delta=3MHz)", shape="rect", times=41)
    rabi, offset = math.tau * 10 / US, math.tau * 3 / US
    both = math.hypot(rabi, offset)
    close(found, "Mz", 1 - 2 * (rabi / both * np.sin(both * found.time / 2)) ** 2)
    close(found, "My", -rabi / both * np.sin(both * found.time))


def test_by_default_one_qubit_is_on_resonance():
    found = simulate("Y(90deg)", shape="rect")
    assert found.observables == pytest.approx({"Mx": 1, "My": 0, "Mz": 0}, abs=1e-14)


@pytest.mark.parametrize(
    ("letter", "vector"),
    {"0": "z", "1": "-z", "+": "x", "-": "-x", "r": "y", "l": "-y", "m": "", "|+>": "x"}.items(),
)
@pytest.mark.parametrize("model", ["offset(0)", "relaxation(T1=1e30)"])
def test_the_letters_of_a_state(letter, vector, model):
    expected = {f"M{a}": (a in vector) * (-1 if "-" in vector else 1) for a in "xyz"}
    assert simulate("0", model, initial=letter).observables == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("more", ["", " + relaxation(T1=1e30)"])
def test_observables(more):
    expected = {"Z0": -1, "X1": 1, "Z0 X1": -1, "ZXI": -1, "Z0 - 0.5*X1": -1.5, "2e-1 Z2+Mz": 0.2}
    expected |= {"P(100)": 0.5, "P(001)": 0, "-P(1 1 0)": -0.5, "Mx": 1 / 3, "leakage": 0}
    found = simulate("0", f"ising(n=3, Jz=0){more}", initial="1+0", observe=list(expected))
    assert found.observables == pytest.approx(expected, abs=1e-14)


def test_bloch_equations():
    model = "offset(delta=200kHz) + relaxation(T1=50us, T2=40us)"
    found = simulate("Y(120deg) delay(100us)", model, shape="ideal", times=33)
    t = found.time / US
    close(found, "Mx", math.sqrt(0.75) * np.exp(-t / 40) * np.cos(math.tau * 0.2 * t))
    close(found, "My", math.sqrt(0.75) * np.exp(-t / 40) * np.sin(math.tau * 0.2 * t))
    close(found, "Mz", 1 - 1.5 * np.exp(-t / 50))


@pytest.mark.parametrize("relaxes", [False, True])
def test_a_short_pulse_in_a_delay_of_a_second_is_not_stepped_over(relaxes):
    model = "offset(delta=0)" + (" + relaxation(T1=2s, T2=1s)" if relaxes else "")
    found = simulate("delay(0.5s) X delay(0.5s)", model)
    assert found.observables["Mz"] == pytest.approx(1 - 2 * math.exp(-0.25 * relaxes), abs=1e-7)
    echo = simulate(
        "delay(0.5s) X delay(0.5s)", f"{model} + offset(delta=1MHz)", initial="+", shape="ideal"
    )
    close(echo, "Mx", math.exp(-1.0 * relaxes))


@pytest.mark.parametrize("more", ["", " + relaxation(T1=1e12, T2=1e12)", " + relaxation(T1=50us)"])
def test_trace_and_positivity_hold_after_a_billion_repeats(more):
    strings = [f"{a}0 {b}1" for a in "IXYZ" for b in "IXYZ"]
    model = f"xyz(n=2, fields=xyz){more}"
    found = simulate("(X1 0 Y2(70deg))^(10^9)", model, initial="+r", observe=strings, times=5)
    paulis = dict(
        zip("IXYZ", [qutip.qeye(2), qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()], strict=True)
    )
    for k in range(5):
        rho = sum(found.observables[s][k] * (paulis[s[0]] & paulis[s[3]]) for s in strings) / 4
        assert rho.tr() == pytest.approx(1, abs=1e-14)
        assert rho.eigenenergies().min() > -1e-14


def test_a_trajectory_inside_folded_repeats():
    found = simulate("(X(1, shape=rect) delay(2))^(10^6)", times=8)
    cycles, within = np.divmod(found.time, 3)
    close(found, "Mz", np.cos(cycles + np.minimum(within, 1)), within=1e-6)


def test_a_delta_pulse_at_a_sampled_time_has_acted():
    found = simulate("X (delay(0.1) X)^10", shape="ideal", times=11)
    assert found.observables["Mz"].tolist() == [(-1) ** (k + 1) for k in range(11)]


def test_cp_loses_what_cpmg_keeps():
    options = {"initial": "+", "observe": ["Mx"], "amplitude_error": 0.05, "shape": "ideal"}
    close(simulate("(0 Y 0)^16", **options), "Mx", math.cos(16 * 0.05 * math.pi))
    close(simulate("(0 X 0)^16", **options), "Mx", 1)


@pytest.mark.parametrize(
    ("spacing", "expected"), [(16.7, 0.7709157), (16.8, -0.2781219), (16.9, 0.9310884)]
)
def test_the_carbon_dips_of_an_nv_centre(spacing, expected):
    model = (
        "hyperfine(larmor=429.3kHz, parallel=[78.2kHz, 40.7kHz, 32.3kHz, -13kHz, -22.1kHz, "
        "15.8kHz], perpendicular=[30kHz, 23.5kHz, 44.5kHz, 13.9kHz, 24.5kHz, 19.5kHz])"
    )
    found = simulate(
        f"CPMG(32, 32 * {spacing}us)", model, shape="ideal", initial="+", observe=["X0"]
    )
    assert found.observables["X0"] == pytest.approx(expected, abs=1e-7)


def test_twenty_qubits():
    """After an echo on all, each spin has dephased only by the z of its neighbours."""
    model = "ising(n=20, Jz=1Hz, Dz=1kHz)"
    found = simulate(
        "delay(0.1s) X delay(0.1s)", model, shape="ideal", initial="+", observe=["X0", "X7"]
    )
    close(found, "X0", math.cos(math.tau * 0.1))
    close(found, "X7", math.cos(math.tau * 0.1) ** 2)


def test_the_density_matrix_of_eight_qubits():
    model = "ising(n=8, Jz=100kHz) + relaxation(T2=10us)"
    found = simulate("delay(1us) X delay(1us)", model, shape="ideal", initial="+", observe=["X3"])
    close(found, "X3", math.cos(math.tau * 0.1) ** 2 * math.exp(-0.2))


def test_a_profile_is_the_same_by_every_route():
    options = {"detuning": "-100MHz:100MHz:9", "shape": "gauss", "initial": "r"}
    quick = simulate("X(90deg) 0 Y", "offset(delta=5MHz)", **options)
    for model in ("offset(delta=5MHz) + relaxation(T1=1e30)", "offset(delta=[5MHz, 5MHz])"):
        other = simulate("X(90deg) 0 Y", model, **options)
        for name, values in quick.observables.items():
            assert values == pytest.approx(other.observables[name], abs=1e-11)
    along = simulate("X(90deg) 0 Y", "offset(delta=5MHz)", times=3, **options)
    assert along.observables["Mx"][:, -1] == pytest.approx(quick.observables["Mx"], abs=1e-11)


def test_python_gives_vectors_density_matrices_and_qobjs():
    bell = np.array([1, 0, 0, 1j]) / math.sqrt(2)
    for state in (
        bell,
        bell.tolist(),
        np.outer(bell, bell.conj()),
        qutip.Qobj(bell),
        qutip.Qobj(bell).proj(),
    ):
        found = simulate("0", "ising(n=2, Jz=0)", initial=state, observe=["X0 Y1", "Z0"])
        assert found.observables == pytest.approx({"X0 Y1": 1, "Z0": 0}, abs=1e-14)
    found = simulate("0", "bath(scale=0)", initial=[0, 1], observe=["Z0", "Z1"])
    assert found.observables == pytest.approx({"Z0": -1, "Z1": 0}, abs=1e-14)
    for state, words in [
        ([1, 1], "trace 2"),
        ([1, 0, 0], "shape"),
        (np.diag([1.5, -0.5]), "positive"),
        (object(), "no initial state"),
    ]:
        assert words in refusal(simulate, "0", initial=state).message


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--initial", "x"], "cannot hold `x`"),
        (["--initial", "2"], "two levels"),
        (["--initial", "01"], "has 2 letters"),
        (["--initial", ""], "has 0 letters"),
        (["--observe", "Z1"], "names site 1"),
        (["--observe", "Z0 +"], "not an observable"),
        (["--observe", ""], "not an observable"),
        (["--observe", "Mq"], "not a Pauli term"),
        (["--observe", "P(01)"], "has 2 letters"),
        (["--observe", "P(2)"], "level"),
        (["--times", "1"], "cannot be 1"),
        (["--times", "100000000"], "points"),
        (["--fit", "decay"], "against time"),
        (["--fit", "decay", "--times", "3"], "5 times or more"),
        (["--fft"], "against time"),
        (["--noise", "x"], "need a spectrum"),
        (["--model", "relaxation(T1=1, T2=3)"], "3 times `T1`"),
        (["--model", "relaxation(T1=-1)"], "positive"),
        (["--model", "ising(n=3) + relaxation(T1=[1, 2])"], "needs 3"),
        (["--model", "ising(n=23)"], "amplitudes"),
        (["--model", "ising(n=5000)"], "amplitudes"),
        (["--model", "ising(n=10) + relaxation(T1=9)"], "limit is 9"),
        (["--model", "xxz(n=16)", "--repeat", "1000000"], "two hours"),
    ],
)
def test_bad_input_gets_exit_2_and_a_hint(cli, arguments, words):
    ran = cli("simulate", "-e", "X", *arguments)
    assert (ran.code, words in ran.err, "hint: " in ran.err) == (2, True, True), ran.err


def test_the_json_of_the_contract(cli):
    arguments = ["simulate", "-e", "delay(10)", "--model", "relaxation(T2=5)", "--initial", "+"]
    final = cli(*arguments, "--json").json
    assert final["observables"] == pytest.approx({"Mx": math.exp(-2), "My": 0, "Mz": 0})
    assert (final["method"], final["error_estimate"] < 1e-12) == ("density matrix", True)
    along = cli(*arguments, "--times", "11", "--fit", "decay", "--json").json
    assert (along["time"], len(along["observables"]["Mx"])) == (list(range(11)), 11)
    assert (along["fit"]["time"], along["fit"]["exponent"]) == pytest.approx((5, 1), rel=1e-7)
