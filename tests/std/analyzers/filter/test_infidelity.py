"""The overlap of filter and spectrum against closed forms, exact propagators and Monte Carlo."""

import math

import attrs
import numpy as np
import pytest
from scipy.integrate import quad
from support import EIGHT, FOUR, refusal, run

import seqlang


def analyzed(text, spectrum, shape=None, **options):
    return run("filter", text, shape, spectrum=spectrum, points=2, **options)


def infidelity(text, spectrum, shape=None, **options):
    return analyzed(text, spectrum, shape, **options).infidelity


def assert_right(result, expected, within=1e-8):
    """The error estimate covers the true error, and is small."""
    assert abs(result.infidelity - expected) <= result.error_estimate + 1e-13 * expected
    assert result.error_estimate < within * expected


@pytest.mark.parametrize("shape", ["Q1", "hard"])
@pytest.mark.parametrize(
    "text", ["0", "UDD(5)", "XY8^1000000000", "(X(1) Y(2) 0)^54321", "X delay(1e9) Z", EIGHT]
)
def test_no_sequence_changes_the_effect_of_white_noise(text, shape):
    result = analyzed(text, "white(1e-15)", shape)
    assert_right(result, 1e-15 * result.duration / 6)


def test_white_noise_by_its_other_names():
    # Coherence exp(-T/T2) is an infidelity of T / 3 T2.
    schedule = seqlang.compile("delay(2us)", tau="20ns")
    assert_right(seqlang.analyze("filter", schedule, spectrum="white(T2=1ms)"), 2e-3 / 3)
    assert infidelity("0", "white(rms=0.01, high=1e-5)") == pytest.approx(1e-4 / 6, rel=1e-9)
    assert_right(analyzed("X", "white(1e-4)", noise="transverse"), 2e-4 / 6)
    assert_right(analyzed("X Y", "white(1e-4)", "rect", noise="amplitude"), 2e-4 * math.pi**2 / 6)


@pytest.mark.parametrize("time", [1e-3, 5.0, 1e9])
def test_free_decay_under_a_lorentzian(time):
    x = 20 / time
    decay = x + math.expm1(-x) if x > 1e-3 else x**2 / 2 - x**3 / 6
    assert_right(analyzed("delay(20)", f"lorentzian(0.001, {time})"), 1e-6 * time**2 * decay / 3)


@pytest.mark.parametrize(
    ("count", "time", "centre"),
    [(4, 3, 0), (10**9, 50, 0), (10**6, 1e4, math.pi), (10**4, 1e7, 3 * math.pi), (1000, 1e5, 2)],
)
def test_long_trains_and_narrow_peaks_against_the_time_domain(count, time, centre):
    """The double integral of a square wave with exp(-g|t - s|), for an even `count`."""
    g = complex(1 / time, centre)
    h = np.tanh(g / 2)
    ends = (1 - 1 / np.cosh(g / 2)) ** 2 * (1 - np.exp(-g * count))
    expected = 1e-16 / 3 * ((count * (g - 2 * h) - ends) / g**2).real
    result = analyzed(f"X^{count}", f"lorentzian(1e-8, {time}, {centre})", "hard")
    assert result.infidelity == pytest.approx(expected, rel=1e-7, abs=0)
    assert result.error_estimate < 1e-6 * expected


def test_one_over_f_has_its_known_echo_and_needs_a_cutoff_without_one():
    echo = analyzed("delay(5) X delay(5)", "pink(amplitude=0.001, low=0)", "ideal")
    assert_right(echo, 1e-6 * 100 * math.log(2) / 6)
    ramsey = infidelity("delay(10)", "pink(amplitude=0.001, low=1e-9)")
    assert ramsey == pytest.approx(1e-4 * (math.log(1e8) + 1.5 - np.euler_gamma) / 6, rel=1e-9)
    assert "low cutoff" in refusal(infidelity, "0", "pink(amplitude=0.001, low=0)").hint


@pytest.mark.parametrize("exponent", [-1, 0.8, 1, 2])
def test_a_power_law_has_the_rms_that_it_is_given(exponent):
    spectrum = f"pink(0.01, low=1e-9, high=1e-6, exponent={exponent})"
    assert infidelity("0", spectrum) == pytest.approx(1e-4 / 6, rel=1e-10)


def test_a_tail_that_barely_converges():
    """|omega|^-0.9 on an idle qubit, where a twentieth comes from below 1e-13."""
    spectrum = "pink(amplitude=0.001, low=0, exponent=0.9, at=1)"
    expected = -2e-6 * math.gamma(-1.9) * math.cos(0.95 * math.pi) / 6
    assert_right(analyzed("0", spectrum), expected)


def test_amplitude_noise_on_delta_pulses_counts_every_frequency():
    result = analyzed("X 0 !X", "lorentzian(0.01, 3)", "hard", noise="amplitude")
    assert_right(result, 2e-4 * math.pi**2 * -math.expm1(-2 / 3) / 6)
    assert "delta pulse" in refusal(infidelity, "X", "white(1)", "hard", noise="amplitude").message


def test_shaped_pulses_against_plain_quadrature():
    nodes, weights = np.polynomial.legendre.leggauss(600)
    result = run("filter", "KDD", omega=list(3 * nodes + 4), spectrum="pink(0.01, low=1, high=7)")
    expected = 3 * weights @ (result.filter * result.density) / (6 * math.pi)
    assert_right(result, expected)
    assert result.infidelity == infidelity("KDD", "pink(0.01, low=1, high=7)")


def test_static_noise_agrees_with_fidelity():
    text = "R(1, 0.3) 0 Y"
    exact = run("fidelity", text, "gauss", model="offset(delta=1e-5)").infidelity
    assert infidelity(text, "static(1e-5)", "gauss") == pytest.approx(exact, rel=1e-4, abs=0)
    assert infidelity(text, "smooth(1e-5, 1e9)", "gauss") == pytest.approx(exact, rel=1e-4, abs=0)
    exact = run("fidelity", text, model="offset(delta=0)", amplitude_error=1e-5).infidelity
    found = infidelity(text, "static(1e-5)", noise="amplitude")
    assert found == pytest.approx(exact, rel=1e-4, abs=0)


def test_tones_and_sums():
    tone = 1e-4 * 4 * math.sin(1.5) ** 2 / 9 / 6
    assert_right(analyzed("0", "tone(0.01, 3)"), tone)
    assert_right(analyzed("0", ["tone(0.01, 3)", "white(6e-5)"]), tone + 1e-5)


def monte_carlo(text, shape, noise, rms, time, runs=6000, steps=40):
    """The mean and standard error of the exact infidelity under Ornstein-Uhlenbeck noise."""
    schedule, rng = seqlang.compile(text, shape=shape), np.random.default_rng(11)
    turns = np.zeros((int(schedule.duration) * steps, 3))
    for pulse in schedule.pulses:
        turned = np.diff(pulse.waveform.angle_at(np.linspace(0, 1, steps + 1)))
        axis = (math.cos(pulse.phase), math.sin(pulse.phase), 0)
        turns[int(pulse.start * steps) :][:steps] = np.outer(turned, axis)
    memory, beta = math.exp(-1 / steps / time), rms * rng.normal(size=(2, runs))
    a, b = np.ones(runs, dtype=complex), np.zeros(runs, dtype=complex)
    for turn in turns:
        beta = memory * beta + rms * math.sqrt(1 - memory**2) * rng.normal(size=beta.shape)
        beta[:, 0] = 0  # the first run is the target
        vector = np.outer(turn, 1 + beta[0] * (noise == "amplitude"))
        vector[2] += beta[0] / steps * (noise == "dephasing")
        vector[:2] += beta / steps * (noise == "transverse")
        angle = np.linalg.norm(vector, axis=0)
        x, y, z = vector * np.sinc(angle / math.tau) / 2
        c, d = np.cos(angle / 2) - 1j * z, y - 1j * x
        a, b = c * a - d.conj() * b, d * a + c.conj() * b
    values = 2 / 3 * (1 - (a[0].conj() * a[1:] + b[0].conj() * b[1:]).real ** 2)
    return values.mean(), values.std() / math.sqrt(runs)


@pytest.mark.parametrize("noise", ["dephasing", "transverse", "amplitude"])
def test_against_a_monte_carlo_average(noise):
    mean, error = monte_carlo("XY4", "Q1", noise, 0.005, 3)
    result = analyzed("XY4", "lorentzian(0.005, 3)", "Q1", noise=noise)
    assert abs(result.infidelity - mean) < 3 * error < 0.07 * mean
    assert result.warning is None


@pytest.mark.parametrize(
    ("text", "noise", "rms", "time"),
    [
        ("0^8", "dephasing", 0.2, 100),
        ("XY4", "transverse", 0.05, 1e4),
        ("BB1(pi)", "amplitude", 0.1, 1e6),
    ],
)
def test_it_warns_where_monte_carlo_disagrees(text, noise, rms, time):
    """In the last two the first order is tiny, and it is the next that matters."""
    mean, _ = monte_carlo(text, "S1", noise, rms, time)
    result = analyzed(text, f"lorentzian({rms}, {time})", "S1", noise=noise)
    assert not 0.7 < result.infidelity / mean < 1.3
    assert "too strong" in result.warning
    assert "too strong" in str(result)
    if result.infidelity < mean:
        assert result.infidelity + result.higher_orders == pytest.approx(mean, rel=0.5)


def test_strong_dephasing_that_ideal_pulses_refocus_exactly_is_no_cause_to_warn():
    assert analyzed("CPMG(8, 100)", "smooth(0.1, 1e4)", "ideal").warning is None


def power_of_adiabaticity(of_time):
    """p, where a quantity goes as (cycle time / correlation time)^p."""
    return math.log2(of_time(1000) / of_time(2000))


@pytest.mark.parametrize(("cycle", "order"), [(FOUR, 1), (EIGHT, 2)])
def test_cycles_suppress_slow_noise_by_powers_of_cycle_time_over_correlation_time(cycle, order):
    def lost(count, kind, time):
        return infidelity(f"({cycle})^{count}", f"{kind}(1e-6, {time})", "Q1", qubit=0)

    def rate_against_idling(time):
        rate = lost(2 * 10**4, "lorentzian", time) - lost(10**4, "lorentzian", time)
        return rate / time  # an idle qubit dephases at a rate in proportion to the time

    def initial_loss(time):
        return 2 * lost(10**4, "lorentzian", time) - lost(2 * 10**4, "lorentzian", time)

    one_cycle = power_of_adiabaticity(lambda time: lost(1, "smooth", time))
    assert one_cycle == pytest.approx(2 * order, abs=0.01)
    assert power_of_adiabaticity(rate_against_idling) == pytest.approx(2, abs=0.01)
    assert power_of_adiabaticity(initial_loss) == pytest.approx(2 * order - 2, abs=0.01)
    # Smooth noise has nothing at the cycle's frequency, so nothing accumulates.
    assert lost(10**5, "smooth", 1000) == pytest.approx(
        lost(10**4, "smooth", 1000), rel=1e-6, abs=0
    )


@attrs.frozen
class Bump(seqlang.Spectrum):
    """A peak and an edge that it does not announce."""

    name = "bump"
    centre: seqlang.Rate = 2.345

    def density(self, omega):
        return 1e-3 * np.exp(-(((omega - self.centre) / 2e-3) ** 2)) + 1e-7 * (omega < 0.777)


def test_a_plugins_spectrum(cli):
    class Plugin:
        @seqlang.hookimpl
        def seqlang_spectra(self):
            return {"bump": Bump}

    def overlap(omega):
        return Bump().density(omega) * 4 * math.sin(omega / 2) ** 2 / omega**2 / (6 * math.pi)

    registry = seqlang.Registry.discover()
    registry.register(Plugin(), "bumps")
    found = cli("filter", "-e", "0", "--spectrum", "bump", "--json", registry=registry).json
    expected = sum(quad(overlap, *ends, epsabs=0)[0] for ends in ((0, 0.777), (2.33, 2.36)))
    assert found["infidelity"] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("density", "words"),
    [
        (lambda omega: omega - 1, "is -1 at"),
        (lambda omega: math.exp(-omega), "failed: TypeError"),
        (lambda omega: 1j * omega, "failed: TypeError"),
        (lambda omega: omega, "no limit"),
    ],
)
def test_an_unusable_density_is_named(density, words):
    odd = type("Odd", (seqlang.Spectrum,), {"density": staticmethod(density)})()
    message = refusal(infidelity, "X", odd).message
    assert "`Odd`" in message
    assert words in message


@pytest.mark.parametrize(
    ("spectrum", "words"),
    [
        ("white", "exactly one of"),
        ("white(-1)", "cannot be negative"),
        ("white(rms=1)", "cutoff"),
        ("pink(0.1)", "needs `low`"),
        ("pink(0.1, low=1)", "between cutoffs"),
        ("pink(0.1, low=2, high=1)", "above `low`"),
        ("pink(amplitude=1, low=1, exponent=2)", "frequency at which"),
        ("lorentzian(0.1, 0)", "`time`"),
        ("lorentzian(0.1, 1e20, 1)", "narrower"),
    ],
)
def test_bad_spectra_are_refused(spectrum, words):
    assert words in refusal(infidelity, "X", spectrum).message


def test_a_dephasing_time_is_no_amplitude_noise():
    assert "describes a rate" in refusal(infidelity, "X", "white(T2=9)", noise="amplitude").message
