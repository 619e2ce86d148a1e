"""Decay times and spectra, along a trajectory or a scan."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import seqlang
from seqlang_std.analyzers.simulate.decay import fitted_decay

US = 50  # slots in a microsecond


def simulate(text, model, **options):
    return seqlang.analyze("simulate", text, model=model, tau="20ns", shape="ideal", **options)


@pytest.mark.parametrize("seed", range(40))
def test_the_law_is_found_again_within_its_error(seed):
    rng = np.random.default_rng(seed)
    time, exponent = 10 ** rng.uniform(-6, 9), rng.uniform(0.7, 4)
    t = np.linspace(0, time * rng.uniform(1.5, 5), 60)
    offset, frequency = rng.choice([0, 0.4]), rng.choice([0, rng.uniform(6, 15) / time])
    scatter = rng.choice([1e-12, 2e-3])
    y = offset + 0.6 * np.exp(-((t / time) ** exponent)) * np.cos(frequency * t)
    found = fitted_decay(t, y + scatter * rng.normal(size=len(t)), 3 * scatter)
    assert abs(found.time - time) < 4 * found.time_error + 1e-7 * time
    assert found.time_error < 0.02 * time
    assert (found.offset, found.frequency * time) == pytest.approx(
        (offset, frequency * time), abs=0.05
    )


@pytest.mark.parametrize(("points", "span"), [(12, 4), (12, 10), (40, 10)])
@pytest.mark.parametrize("strength", [0.01, 1, 10])
def test_a_decay_that_is_not_quite_the_law_gets_no_oscillation(strength, points, span):
    def lost(t):  # by a Hahn echo in Lorentzian noise, with t in correlation times
        return strength * (t - 3 + 4 * np.exp(-t / 2) - np.exp(-t))

    time = brentq(lambda t: lost(t) - 1, 1e-3, 1e4)
    t = np.linspace(span * time / points / 4, span * time, points)
    found = fitted_decay(t, (1 + np.exp(-lost(t))) / 2, 1e-12)
    assert found.frequency == 0
    assert found.time == pytest.approx(time, rel=0.1)


def test_less_than_a_quarter_of_an_exact_fringe_is_still_found():
    t = np.linspace(0, 3, 40)
    found = fitted_decay(t, np.exp(-t) * np.cos(0.4 * t), 1e-12)
    assert (found.time, found.frequency) == pytest.approx((1, 0.4), rel=1e-4)


@pytest.mark.parametrize("model", ["offset(delta=0)", "offset(delta=1MHz)"])
def test_a_signal_that_does_not_decay_gets_no_time(model):
    found = simulate("delay(5us)", model, initial="+", times=101, fit="decay")
    assert found.to_dict()["fit"]["time"] is None
    assert "no decay" in found.report().verdict


def test_inversion_recovery_gives_t1():
    found = simulate("X delay(200us)", "relaxation(T1=50us, T2=1us)", times=41, fit="decay")
    assert found.fit["observable"] == "Mz"
    assert (found.fit["time"], found.fit["offset"]) == pytest.approx((50 * US, 1), rel=1e-6)
    assert "T = 50 us and p = 1" in found.report().verdict


def test_ramsey_fringes_give_t2_star_after_the_average():
    found = simulate(
        "Y(90deg) delay(t) !Y(90deg)",
        "offset(delta=300kHz + d)",
        scan={"t": "0us:12us:49"},
        average={"d": "normal(0, 50kHz)"},
        fit="decay",
    )
    t, spread, beat = found.scan["t"], math.tau * 0.05 / US, math.tau * 0.3 / US
    expected = np.exp(-((spread * t) ** 2) / 2) * np.cos(beat * t)
    assert found.observables["Mz"] == pytest.approx(expected, abs=1e-7)
    fit = [found.fit[key] for key in ("time", "exponent", "frequency")]
    assert fit == pytest.approx([math.sqrt(2) / spread, 2, beat], rel=1e-5)


def test_each_curve_of_two_scans_gets_its_own_decay(tmp_path):
    scan = {"t": "1us:100us:12", "T": "[20us, 40us]"}
    found = simulate("Hahn(t)", "relaxation(T2=T)", initial="+", scan=scan, fit="decay")
    assert found.fit["time"] == pytest.approx([20 * US, 40 * US], rel=1e-6)
    assert np.shape(found.to_dict()["observables"]["Mx"]) == (12, 2)
    assert list(found.to_dict()["scan"]) == ["t", "T"]
    found.save_csv(tmp_path / "a.csv")
    header, first, *_ = (tmp_path / "a.csv").read_text().splitlines()
    assert header == "t (us),T (us),Mx,My,Mz,error estimate"
    assert abs(float(first.split(",")[2])) == pytest.approx(math.exp(-1 / 20))


def test_a_scan_of_repeats_is_fitted_against_the_duration():
    scan = {"n": [1, 2, 4, 8, 16, 32]}
    found = simulate("XY4(2us)^n", "relaxation(T2=30us)", initial="+", scan=scan, fit="decay")
    assert found.fit["time"] == pytest.approx(30 * US, rel=1e-6)


def test_a_time_that_is_half_the_duration_is_pointed_out():
    scan = {"t": "1us:50us:8"}
    found = simulate(
        "delay(t) X delay(t)", "relaxation(T2=30us)", initial="+", scan=scan, fit="decay"
    )
    assert found.fit["time"] == pytest.approx(15 * US, rel=1e-6)
    assert "grows by 2 times t" in found.notes[-1]


@pytest.mark.parametrize("megahertz", [2, -3])
def test_a_line_lies_at_the_signed_offset(megahertz):
    found = simulate(
        "delay(9.9us)", f"offset(delta={megahertz}MHz)", initial="+", times=100, fft=True
    )
    line = found.fft["spectra"]["Mx + i My"]
    assert found.fft["frequency"][line.argmax()] == pytest.approx(math.tau * megahertz / US)
    assert line.max() == pytest.approx(1)
    assert found.report().verdict.endswith(f"is at {megahertz} MHz")


@pytest.mark.parametrize(
    ("options", "label"),
    [
        (["--times", "50", "--fit", "decay"], "time (us)"),
        (["--times", "50", "--fft"], "frequency (MHz)"),
        (["--detuning=-1MHz:1MHz:9"], "offset (MHz)"),
        (["--detuning=-1MHz:1MHz:9", "--times", "12", "--fit", "decay"], "offset (MHz)"),
        (["--scan", "t=1us:9us:9", "--times", "9"], "time / duration"),
        (["--scan", "t=1us:9us:9", "--detuning=0MHz:1MHz:2", "--fit", "decay"], "t (us)"),
    ],
)
def test_pictures(cli, tmp_path, options, label):
    model = ["--model", "relaxation(T2=5us)", "--tau", "20ns", "--initial", "+"]
    ran = cli(
        "simulate", "-e", "let t = 9us\ndelay(t)", *model, *options, "--plot", tmp_path / "a.svg"
    )
    assert ran.code == 0, ran.err
    assert label in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_setting_that_the_scan_changes_is_not_given_as_that_of_its_first_point():
    found = simulate("X", None, amplitude_error="f", scan={"f": [-0.5, 0, 0.5]})
    assert found.observables["Mz"] == pytest.approx([0, -1, 0], abs=1e-14)
    assert found.report().facts["amplitude"] == "0.5 to 1.5 times nominal"
    assert found.amplitude_error.tolist() == found.to_dict()["amplitude_error"] == [-0.5, 0, 0.5]


def test_offsets_that_change_along_a_scan_keep_their_own_values():
    found = simulate("0", None, initial="+", detuning="0:d:3", scan={"d": [1, 2]})
    assert found.detuning.tolist() == [[0, 0.5, 1], [0, 1, 2]]
    assert found.observables["Mx"] == pytest.approx(np.cos(found.detuning))
