"""Trajectories against independent answers, and their error estimate against the true error."""

import functools
import math

import numpy as np
import pytest
from scipy.linalg import expm

import seqlang
from seqlang_std.analyzers.simulate import noise_mesh, noise_trajectories

PAULI = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}
# The generators of rotations of a Bloch vector about x, y and z.
TURN = np.array([np.cross(axis, np.eye(3)).T for axis in np.eye(3)])


def simulate(source, spectrum, shape="rect", model=None, tau=None, **options):
    schedule = seqlang.compile(source, shape=shape, model=model, tau=tau)
    result = seqlang.analyze("simulate", schedule, spectrum=spectrum, **options)
    assert result.method == "trajectories"
    return np.array(list(result.observables.values())), result.error_estimate


def hierarchy(pieces, noise, rms, time, start, offset=0.0, levels=24):
    """The exact mean Bloch vector in Ornstein-Uhlenbeck noise, by Hermite functions of the noise.

    Each piece is a duration and the rotation vector of a constant drive.
    """
    axes = {"dephasing": [2], "x": [0], "y": [1], "transverse": [0, 1], "amplitude": [None]}[noise]
    levels = levels if len(axes) == 1 else 9
    ladder = np.diag(np.sqrt(np.arange(1.0, levels)), 1)

    def of_field(k, matrix):
        return functools.reduce(
            np.kron, [matrix if j == k else np.eye(levels) for j in range(len(axes))]
        )

    size = levels ** len(axes)
    state = np.kron(np.eye(size)[0], start)
    for duration, vector in pieces:
        drive = np.tensordot(vector, TURN, 1)
        total = np.kron(np.eye(size), drive + offset * duration * TURN[2])
        for k, axis in enumerate(axes):
            coupling = drive if axis is None else duration * TURN[axis]
            total += np.kron(of_field(k, rms * (ladder + ladder.T)), coupling)
            total -= np.kron(of_field(k, ladder.T @ ladder), np.eye(3)) * duration / time
        state = expm(total) @ state
    return state[:3]


IDLE, X, Y90 = (0, 0, 0), (math.pi, 0, 0), (0, math.pi / 2, 0)
TRAIN = "Y(90deg) (delay(2) X delay(1))^3"


def train(width):
    return [(width, Y90), *[(2, IDLE), (width, X), (1, IDLE)] * 3]


@pytest.mark.parametrize("time", [0.05, 2, 500])
@pytest.mark.parametrize("noise", ["dephasing", "x", "y", "transverse", "amplitude"])
def test_strong_noise_of_every_kind_and_speed(noise, time):
    rms = 0.6 if time < 1 else 0.15
    spectrum = f"lorentzian({rms}, {time})"
    values, error = simulate(TRAIN, spectrum, model="offset(delta=0.5)", noise=noise)
    expected = hierarchy(train(1), noise, rms, time, (0, 0, 1), 0.5)
    assert np.abs(values - expected).max() <= error < 0.06
    assert np.linalg.norm(expected) < 0.98


def test_amplitude_noise_on_delta_pulses_adds_to_the_amplitude_error():
    source, spectrum = "(X delay(2))^4", "lorentzian(0.1, 3)"
    values, error = simulate(source, spectrum, "ideal", noise="amplitude", amplitude_error=0.05)
    variance = (0.1 * math.pi) ** 2 * np.exp(-2 / 3 * abs(np.subtract.outer(*[range(4)] * 2))).sum()
    expected = math.exp(-variance / 2) * np.array([0, -1, 0]) * math.sin(0.2 * math.pi)
    expected[2] = math.exp(-variance / 2) * math.cos(0.2 * math.pi)
    assert np.abs(values - expected).max() <= error < 0.03


def test_short_pulses_between_long_delays():
    source = "Y(90deg) (delay(100us) X delay(100us))^8"
    spectrum, hertz = "lorentzian(rms=1kHz, time=1ms)", math.tau * 20e-9
    values, error = simulate(source, spectrum, model="offset(delta=3MHz)", tau="20ns")
    pieces = [(1, Y90), *[(5000, IDLE), (1, X), (5000, IDLE)] * 8]
    expected = hierarchy(pieces, "dephasing", 1e3 * hertz, 5e4, (0, 0, 1), 3e6 * hertz, levels=90)
    assert np.abs(values - expected).max() <= error < 0.03


@pytest.mark.parametrize("exponent", [0.5, 1, 2])
def test_a_power_law_over_twelve_decades(exponent):
    spectrum = f"pink(amplitude=300Hz, low=1e-3Hz, high=1GHz, exponent={exponent}, at=3kHz)"
    ideal = seqlang.compile("CPMG(8, 1.6ms)", shape="ideal", tau="20ns")
    exact = seqlang.analyze("simulate", ideal, spectrum=spectrum, initial="+").observables["Mx"]
    assert 0.2 < exact < 0.9
    values, error = simulate("CPMG(8, 1.6ms)", spectrum, "Q1", tau="20ns", initial="+")
    assert abs(values[0] - exact) <= error < 0.035


@pytest.mark.parametrize(
    ("source", "shape", "noise", "spectrum"),
    [
        ("XY4(8)", "gauss", "dephasing", "pink(amplitude=0.003, low=1e-5)"),
        ("XY4(8)", "Q1", "transverse", "smooth(0.003, 2, centre=1)"),
        ("XY4(8)", "S1", "amplitude", "white(1e-6)"),
        ("BB1(pi)", "rect", "amplitude", "lorentzian(0.002, 1)"),
        ("X(60rad)", "rect", "dephasing", "tone(0.1, 60)"),
        ("X(0.5) | carrier(100)", "rect", "amplitude", "tone(0.1, 100)"),
        ("X(60rad)", "rect", "y", "smooth(0.1, 3, centre=60)"),
    ],
)
def test_weak_noise_gives_the_infidelity_of_filter(source, shape, noise, spectrum):
    schedule = seqlang.compile(source, shape=shape)
    expected = seqlang.analyze("filter", schedule, spectrum=spectrum, noise=noise).infidelity
    infidelity = error = 0.0
    for initial in "+r0":
        clean = seqlang.analyze("simulate", schedule, initial=initial).observables
        along = " ".join(f"{x:+.15f}*{name[1].upper()}0" for name, x in clean.items())
        options = {"noise": noise, "initial": initial, "observe": [along]}
        (kept,), own = simulate(source, spectrum, shape, **options)
        infidelity, error = infidelity + (1 - kept) / 6, error + own / 6
    assert abs(infidelity - expected) <= min(error, 0.07 * expected)


def test_shaped_pulses_on_coupled_relaxing_qubits_against_a_plain_monte_carlo():
    rms, time, count, dt = 0.5, 1.5, 2000, 1 / 40
    source, model = "Y@1 delay(1) X delay(1)", "xxz(n=2) + relaxation(T1=9, T2=12)"
    schedule = seqlang.compile(source, shape="fourier(0.5, -0.5)", model=model)
    system = seqlang.bound_system(schedule, schedule.model)

    def on(factors):
        return np.kron(*(dict(factors).get(site, PAULI["I"]) for site in (0, 1)))

    def string(letters):
        return on([(site, PAULI[x]) for site, x in letters])

    def superoperator(hamiltonian):
        total = -1j * (np.kron(hamiltonian, np.eye(4)) - np.kron(np.eye(4), hamiltonian.T))
        lowering, number = np.diag([1 / 3], 1), np.diag([0, math.sqrt(2 / 12 - 1 / 9)])
        for jump in (on([(site, x)]) for site in (0, 1) for x in (lowering, number)):
            loss = jump.T @ jump / 2
            total += np.kron(jump, jump) - np.kron(loss, np.eye(4)) - np.kron(np.eye(4), loss)
        return total

    static = sum(c * string(letters) for letters, c in system.terms.items())
    drives = {0: string([(0, "Y")]), 2: string([(0, "X")]) + string([(1, "X")])}
    signs = np.array([np.diag(string([(site, "Z")])) for site in (0, 1)])
    gaps = (signs[:, :, None] - signs[:, None]).reshape(2, 16) / 2
    random, kept = np.random.default_rng(1), math.exp(-dt / time)
    beta, rho = rms * random.standard_normal((count, 2)), np.full((count, 16), 1 / 4)
    for t in np.arange(dt / 2, 4, dt):
        pulse = drives.get(int(t), 0) * math.pi / 2 * (1 - math.cos(math.tau * t))
        half = expm(superoperator(static + pulse) * dt / 2).T
        rho = (rho @ half * np.exp(-1j * dt * beta @ gaps)) @ half
        beta = kept * beta + rms * math.sqrt(1 - kept**2) * random.standard_normal((count, 2))
    names = {"X0": [(0, "X")], "Z1": [(1, "Z")], "Y0 Z1": [(0, "Y"), (1, "Z")], "Y1": [(1, "Y")]}
    samples = np.array([(rho @ string(x).T.ravel()).real for x in names.values()])
    spectrum = f"lorentzian({rms}, {time})"
    values, error = simulate(
        source, spectrum, "fourier(0.5, -0.5)", model, initial="+", observe=list(names)
    )
    own = 3 * samples.std(axis=1) / math.sqrt(count)
    assert (np.abs(values - samples.mean(axis=1)) <= np.hypot(error, own)).all()
    assert error < 0.025


@pytest.mark.parametrize(("model", "initial"), [("xxz(n=3)", "+0r"), ("xxz(n=4)", "+mmr")])
@pytest.mark.parametrize("noise", ["dephasing", "transverse"])
def test_state_vectors_against_a_lindblad_equation(model, initial, noise):
    """White x and y noise of level S is T1 = T2/2 = 1/S without the drift towards |0>."""
    observe = ["X0", "Z1", "Y2", "X0 Y2"]
    options = {"initial": initial, "observe": observe, "noise": noise, "trajectories": 1000}
    values, error = simulate("delay(1) X(90deg)", "white(0.2)", "rect", model, **options)
    schedule = seqlang.compile("X", model=model)
    system = seqlang.bound_system(schedule, schedule.model)

    def string(letters):
        factors = [PAULI[dict(letters).get(site, "I")] for site in range(system.qubits)]
        return functools.reduce(np.kron, factors)

    one, sites = string([]), range(system.qubits)
    jumps = [string([(s, x)]) for s in sites for x in ("Z" if noise == "dephasing" else "XY")]
    lindblad = sum(0.05 * (np.kron(jump, jump.conj()) - np.kron(one, one)) for jump in jumps)
    static = sum(c * string(letters) for letters, c in system.terms.items())
    axes = {"+": PAULI["X"], "r": PAULI["Y"], "0": PAULI["Z"], "m": 0}
    rho = functools.reduce(np.kron, [(PAULI["I"] + axes[x]) / 2 for x in initial]).ravel()
    for h in (static, static + math.pi / 4 * sum(string([(s, "X")]) for s in sites)):
        rho = expm(lindblad - 1j * (np.kron(h, one) - np.kron(one, h.T))) @ rho
    strings = [string([(int(x[1]), x[0]) for x in name.split()]) for name in observe]
    assert np.abs(values - [(rho @ x.T.ravel()).real for x in strings]).max() <= error < 0.07


def test_a_fast_tone_cannot_hide_between_the_time_steps():
    """Its frequency is a multiple of every sampling rate, and it scales the offset by J0."""
    spectrum = f"tone({32 * math.tau / math.sqrt(2)}, {32 * math.tau})"
    values, error = simulate(
        "delay(1)", spectrum, model="offset(delta=0.7)", noise="x", initial="+"
    )
    assert abs(values[0] - math.cos(0.7 * 0.7651977)) <= error < 0.02


@pytest.mark.parametrize("spectrum", ["tone({}, {})", "smooth({}, 100, centre={})"])
def test_a_fast_line_is_not_mistaken_for_one_on_resonance(spectrum):
    """Time steps of 1/256, or of any multiple of that, would see it at the offset."""
    spectrum, options = spectrum.format(1.5, 256 * math.tau + 100), {"observe": ["Mz"]}
    values, error = simulate("delay(1)", spectrum, model="offset(delta=100)", noise="x", **options)
    assert abs(values[0] - 1) < 1e-5  # its variance over the square of the detuning is 1e-6
    assert error < 1e-5


def test_the_error_covers_the_true_one_for_nearly_every_seed_and_is_not_idle():
    expected = hierarchy(train(1), "dephasing", 0.3, 2, (0, 0, 1))[0]
    ratios = []
    for seed in range(60):
        options = {"observe": ["Mx"], "trajectories": 200, "seed": seed}
        (value,), error = simulate(TRAIN, "lorentzian(0.3, 2)", **options)
        ratios.append((value - expected) / error)
    assert (np.abs(ratios) > 1).sum() <= 1
    assert 0.2 < np.std(ratios) < 0.4  # a third, if chance is all of the error


def test_the_error_covers_that_of_a_time_step_which_is_far_too_long(monkeypatch):
    expected = hierarchy([(1, (12, 0, 0))], "dephasing", 6, 0.02, (0, 0, 1))
    options = {"spectrum": "lorentzian(6, 0.02)", "trajectories": 50_000}
    monkeypatch.setattr(noise_mesh, "_SUBSTEP_ANGLE", 1.7)
    monkeypatch.setattr(noise_trajectories, "_REFINEMENTS", 0)
    values, error = simulate("X(12)", **options)
    assert 0.02 < np.abs(values - expected).max() <= error
    monkeypatch.undo()
    values, error = simulate("X(12)", **options)
    assert np.abs(values - expected).max() <= error < 0.015


def test_a_seed_repeats_and_keeps_a_curve_smooth():
    def curve(seed):
        options = {"initial": "+", "observe": ["Mx"], "trajectories": 500, "seed": seed}
        times = np.linspace(14, 20, 13)
        return np.ravel(
            [simulate(f"Hahn({t})", "lorentzian(0.2, 15)", **options)[0] for t in times]
        )

    first = curve(0)
    assert np.abs(np.diff(first, 2)).max() < 0.003  # independent draws would give 0.1
    assert (first == curve(0)).all()
    assert 0.003 < np.abs(first - curve(1)).max() < 0.1
