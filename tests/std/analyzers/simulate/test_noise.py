"""The exact routes of `simulate --spectrum`, the choice of a route, and what is refused."""

import logging
import math

import attrs
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import j0

import seqlang
from seqlang_std.analyzers.simulate import noise_trajectories

OU = "lorentzian(rms=0.2, time=15)"
RAMSEY = "Y(90deg) delay(8) Y(-90deg)"


def simulate(source, spectrum, shape="ideal", model=None, **options):
    schedule = seqlang.compile(source, shape=shape, model=model)
    options = {"initial": "+", "observe": ["Mx"], **options}
    return seqlang.analyze("simulate", schedule, spectrum=spectrum, **options)


def require(result, expected, method, within, name="Mx"):
    assert result.method == method
    assert np.abs(result.observables[name] - expected).max() <= result.error_estimate <= within


def free_decay(t, rms=0.2, time=15.0):
    return np.exp(-((rms * time) ** 2) * (t / time + np.expm1(-t / time)))


def echo(t, rms=0.2, time=15.0):
    x = t / time
    return np.exp(-((rms * time) ** 2) * (x - 3 + 4 * np.exp(-x / 2) - np.exp(-x)))


ROUTES = pytest.mark.parametrize(
    ("options", "method", "within"),
    [({}, "closed form", 1e-9), ({"trajectories": 8000}, "trajectories", 0.026)],
)


@ROUTES
def test_free_decay_at_every_time(options, method, within):
    result = simulate("delay(20)", OU, times=9, **options)
    require(result, free_decay(result.time), method, within)


@ROUTES
def test_hahn_echo(options, method, within):
    require(simulate("Hahn(20)", OU, **options), echo(20), method, within)


@ROUTES
def test_the_90_degree_pulses_of_ramsey_and_hahn(options, method, within):
    ends = {"initial": "0", "observe": ["P(0)"], **options}
    require(simulate(RAMSEY, OU, **ends), (1 + free_decay(8)) / 2, method, within, "P(0)")
    hahn = "Y(90deg) Hahn(20) Y(-90deg)"
    require(simulate(hahn, OU, **ends), (1 + echo(20)) / 2, method, within, "P(0)")


@ROUTES
def test_an_echo_of_static_noise_forms_inside_a_repeat(options, method, within):
    result = simulate("(delay(5) X delay(5))^3", "static(0.3)", times=25, **options)
    unwound = np.abs((result.time + 5) % 10 - 5)
    require(result, np.exp(-((0.3 * unwound) ** 2) / 2), method, within)


@ROUTES
def test_a_time_on_a_delta_pulse_comes_after_it(options, method, within):
    result = simulate("Hahn(20)", OU, initial="r", observe=["My"], times=3, **options)
    require(result, [1, -free_decay(10), -echo(20)], method, within, "My")


@ROUTES
def test_a_tone_has_a_fixed_amplitude_and_spectra_add(options, method, within):
    bessel = j0(math.sqrt(2) * 0.2 * 4 * math.sin(0.3 * 20 / 4) ** 2 / 0.3)
    assert bessel < -0.3  # Gaussian noise could not make it negative
    require(simulate("Hahn(20)", "tone(0.2, 0.3)", **options), bessel, method, within)
    result = simulate("Hahn(20)", ["tone(0.2, 0.3)", OU, "white(T2=90)"], **options)
    require(result, bessel * echo(20) * math.exp(-20 / 90), method, within)


@ROUTES
def test_an_offset_and_relaxation_beside_the_noise(options, method, within):
    model = "offset(delta=0.4) + relaxation(T1=30, T2=25)"
    result = simulate("delay(8)", OU, model=model, observe=["Mx", "Mz"], **options)
    require(result, free_decay(8) * math.cos(3.2) * math.exp(-8 / 25), method, within)
    require(result, -math.expm1(-8 / 30), method, within, "Mz")


@ROUTES
def test_each_qubit_has_a_noise_of_its_own(options, method, within):
    result = simulate("delay(6)", OU, model="ising(Jz=0.1, n=2)", observe=["X0 X1"], **options)
    require(result, free_decay(6) ** 2, method, within, "X0 X1")


@pytest.mark.parametrize(
    ("source", "model", "initial"),
    [
        ("Y(90deg) (delay(3) X@1 delay(2) Y)^2 X(50deg)", "ising(Jz=0.2, n=2)", "0"),
        ("CPMG(3, 20) Y(90deg)", "ising(Jz=0.2, n=2) + relaxation(T1=20, T2=30)", "+r"),
        ("CPMG(2, 20) Y(70deg)", "hyperfine(larmor=0.3, parallel=0.2, perpendicular=0.1)", "+"),
    ],
)
def test_the_closed_form_agrees_with_trajectories_beside_couplings(source, model, initial):
    observe = ["X0", "Y0 Z1", "Z0 - 0.5*X0 Y1", "Mz"]
    options = {"model": model, "initial": initial, "observe": observe, "times": 6}
    exact = simulate(source, OU, **options)
    sampled = simulate(source, OU, trajectories=8000, **options)
    assert exact.method == "closed form"
    for name in observe:
        require(sampled, exact.observables[name], "trajectories", 0.04, name)


def test_the_closed_form_is_the_exponential_of_the_filter_overlap_at_any_length():
    source, spectrum = "CPMG(2, 3)^1000000", "pink(amplitude=0.001, low=0)"
    weak = seqlang.analyze("filter", seqlang.compile(source, shape="ideal"), spectrum=spectrum)
    assert 0.3 < 3 * weak.infidelity < 3
    require(simulate(source, spectrum), math.exp(-3 * weak.infidelity), "closed form", 1e-6)


def test_white_dephasing_is_a_lindblad_term():
    result = simulate("X(40rad)", "white(T2=0.5)", "rect", initial="0", observe=["Mz"], times=7)
    damped = np.sqrt(40**2 - 1)  # z'' + z'/T2 + 40^2 z = 0
    expected = np.exp(-result.time) * (
        np.cos(damped * result.time) + np.sin(damped * result.time) / damped
    )
    require(result, expected, "density matrix", 1e-9, "Mz")


def test_static_noise_is_a_quadrature():
    def rabi(delta):
        rate = math.hypot(20, delta)
        weight = math.exp(-((delta / 6) ** 2) / 2) / 6 / math.sqrt(math.tau)
        return weight * (delta**2 + 400 * math.cos(rate)) / rate**2

    options = {"initial": "0", "observe": ["Mz"]}
    expected = quad(rabi, -60, 60, epsabs=1e-12, limit=200)[0]
    require(
        simulate("X(20rad)", "static(6)", "rect", **options), expected, "quadrature", 1e-6, "Mz"
    )
    result = simulate("X(20rad)", "static(0.05)", "rect", noise="amplitude", **options)
    require(result, math.cos(20) * math.exp(-0.5), "quadrature", 1e-6, "Mz")


def test_static_noise_in_a_sequence_too_long_for_trajectories():
    options = {"noise": "amplitude", "initial": "0", "observe": ["Mz"]}
    result = simulate("(X delay(1))^1000000", "static(3e-7)", **options)
    require(result, math.exp(-((0.3 * math.pi) ** 2) / 2), "quadrature", 1e-6, "Mz")
    result = simulate("(X delay(1))^30000", "static(0.002)", **options)  # many nodes
    require(result, 0.0, "quadrature", 1e-6, "Mz")


@pytest.mark.parametrize(
    ("source", "spectrum", "options", "method"),
    [
        ("XY4(3) Z(30deg) delay(1)", OU, {}, "closed form"),
        ("delay(3)", OU, {"amplitude_error": 0.1}, "closed form"),
        ("X(90deg)", OU, {}, "closed form"),
        ("Hahn(9)", OU, {"amplitude_error": 0.1}, "trajectories"),
        ("delay(2) X(90deg) delay(2)", OU, {}, "trajectories"),
        ("delay(2) X(179.9999deg) delay(2)", OU, {}, "trajectories"),
        ("Hahn(9)", OU, {"shape": "rect"}, "trajectories"),
        ("Hahn(9)", OU, {"model": "xxz(n=2)"}, "trajectories"),
        ("Hahn(9)", OU, {"noise": "transverse"}, "trajectories"),
        ("Hahn(9)", "white(T2=9)", {"shape": "rect"}, "density matrix"),
        ("Hahn(9)", "white(T2=9, high=1)", {"shape": "rect"}, "trajectories"),
        ("Hahn(9)", "white(T2=9)", {"noise": "x"}, "trajectories"),
        ("Hahn(9)", ["white(T2=9)", "static(0.1)"], {"shape": "rect"}, "quadrature"),
        ("Hahn(9)", "static(0.1)", {"shape": "rect", "model": "xxz(n=3)"}, "trajectories"),
        ("Hahn(9)", "tone(0.1, 1)", {"shape": "rect"}, "trajectories"),
    ],
)
def test_the_choice_of_a_route_changes_only_the_error(source, spectrum, options, method):
    chosen = simulate(source, spectrum, initial="r", observe=["My"], **options)
    assert chosen.method == method
    if method != "trajectories":
        sampled = simulate(
            source, spectrum, initial="r", observe=["My"], trajectories=4000, **options
        )
        require(sampled, chosen.observables["My"], "trajectories", 0.05, "My")


@attrs.frozen
class Ohmic(seqlang.Spectrum):
    name = "ohmic"

    def density(self, omega):
        return 0.5 * omega * np.exp(-omega)


@ROUTES
def test_a_plugins_spectrum(options, method, within):
    expected = (1 + 100**2) ** (-0.25 / math.pi)
    require(simulate("delay(100)", Ohmic(), **options), expected, method, within)


@pytest.mark.parametrize(
    ("source", "spectrum", "options", "message"),
    [
        ("X", "white(T2=9)", {"noise": "amplitude"}, "describes a rate"),
        ("X", OU, {"trajectories": 5}, "`trajectories` is from 100"),
        ("X", OU, {"seed": -1}, "`seed` cannot be -1"),
        ("delay(1)", "pink(amplitude=1, low=0)", {}, "the dephasing has no limit"),
        ("Hahn(9)", "pink(amplitude=1, low=0)", {"shape": "rect"}, "no finite variance"),
        ("Hahn(9)", "white(0.1)", {"noise": "amplitude"}, "a delta pulse at every frequency"),
        ("XY8^1000000000", OU, {"shape": "rect"}, "the limit is 20,000"),
        ("CPMG(900, 2700)", OU, {"shape": "rect"}, "the limit is 5,000"),
        ("Hahn(9)", OU, {"shape": "rect", "model": "xxz(n=9)"}, "up to 8 qubits"),
        ("Hahn(9)", "static(1e30)", {"shape": "rect"}, "matrices for the time steps"),
        ("XY8^9", OU, {"shape": "rect", "trajectories": 10**8}, "over an hour"),
        ("delay(1e9)", "tone(1, 1e9)", {}, "rounding would decide"),
    ],
)
def test_refusals(source, spectrum, options, message):
    with pytest.raises(seqlang.SeqlangError, match=message) as raised:
        simulate(source, spectrum, **options)
    assert raised.value.hint


def test_long_work_is_announced_before_it_starts(monkeypatch, caplog):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(noise_trajectories._Runs, "mean", stop)
    with caplog.at_level(logging.WARNING, "seqlang"), pytest.raises(KeyboardInterrupt):
        simulate("XY8", OU, "rect", trajectories=10**7)
    assert "following 10,000,000 trajectories may take about" in caplog.text
