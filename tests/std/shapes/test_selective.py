"""The selective shapes, by a Bloch simulation that shares no code with seqlang's propagator."""

import math

import numpy as np
import pytest
from scipy.signal import windows
from scipy.spatial.transform import Rotation
from support import refusal, run

import seqlang

STEPS = 400
X = (np.arange(STEPS) + 0.5) / STEPS
UP = (0, 0, 1)
INSIDE, OUTSIDE = np.linspace(-1.8, 1.8, 37), np.linspace(4, 12, 41)
BURPS = {"eburp1": 90, "eburp2": 90, "iburp1": 180, "iburp2": 180, "uburp": 90, "reburp": 180}


def waveform(shape, degrees=180, then=""):
    return seqlang.compile(f"X({degrees}deg){then}", shape=shape).pulses[0].waveform


def bloch(shape, degrees, cycles, then=""):
    """The rotation at each offset, in cycles per pulse length."""
    offsets = np.outer(math.tau * np.asarray(cycles), UP)
    total = Rotation.identity(len(offsets))
    for field in waveform(shape, degrees, then).field(X):
        total = Rotation.from_rotvec((field + offsets) / STEPS) * total
    return total


@pytest.mark.parametrize("shape", [*BURPS, "sinc", "sinc(3, hamming)", "blackman", "sech"])
def test_a_shape_turns_by_its_angle_and_knows_its_symmetry(shape):
    for degrees in (30, 90, 180):
        rate = waveform(shape, degrees).rate(X)
        assert rate.mean() == pytest.approx(math.radians(degrees), rel=1e-4)
    assert seqlang.compile("X", shape=shape).shapes[0].symmetric == np.allclose(rate, rate[::-1])
    assert run("fidelity", "X(90deg)", shape, model="offset(0)", target="SX").infidelity < 1e-24


@pytest.mark.parametrize("shape", BURPS)
def test_a_burp_pulse_acts_on_its_band_alone(shape):
    wanted = Rotation.from_euler("x", BURPS[shape], degrees=True).apply(UP)
    assert (bloch(shape, BURPS[shape], INSIDE).apply(UP) @ wanted).min() > 0.965
    spared = bloch(shape, BURPS[shape], OUTSIDE).apply(UP)[:, 2]
    assert spared.min() > (0.9 if shape == "reburp" else 0.975)


@pytest.mark.parametrize("shape", BURPS)
def test_only_the_symmetric_burps_work_from_any_state(shape):
    undo = Rotation.from_euler("x", -BURPS[shape], degrees=True)
    worst = (undo * bloch(shape, BURPS[shape], INSIDE)).magnitude().max()
    assert worst < 0.3 if shape in ("uburp", "reburp") else worst > 1


def test_e_burp_has_one_phase_only_when_played_forwards():
    assert np.abs(bloch("eburp2", 90, INSIDE).apply(UP)[:, 0]).max() < 0.2
    assert np.abs(bloch("eburp2", 90, INSIDE, "| reverse").apply(UP)[:, 0]).max() > 0.9


def test_e_burp_2_is_the_shape_that_bruker_ships():
    """Its file of 1000 points states the integral factor 0.0610296, and starts with these."""
    rate = waveform("eburp2", 90).rate((np.arange(1000) - 0.5) % 1000 / 1000)
    percent = 100 * rate / np.abs(rate).max()
    assert percent.mean() == pytest.approx(6.10296, abs=1e-5)
    assert percent[:3] == pytest.approx([5.488100, 5.311114, 5.140760], abs=1e-5)


@pytest.mark.parametrize("zeros", [3, 6])
def test_a_windowed_sinc_excites_a_flat_band(zeros):
    def excited(cycles):
        tipped = bloch(f"sinc({zeros}, hamming)", 1, cycles).apply(UP)
        return np.hypot(tipped[:, 0], tipped[:, 1]) / math.sin(math.radians(1))

    assert excited(np.linspace(0, zeros - 2, 9)) == pytest.approx(1, abs=0.01)
    assert excited([zeros]) == pytest.approx(0.5, abs=0.01)
    assert excited(np.linspace(zeros + 2, 20, 40)).max() < 0.01


def test_sinc_crosses_zero_where_it_should():
    rate = waveform("sinc(3)").rate(np.arange(7) / 6)
    assert rate / rate[3] == pytest.approx([0, 0, 0, 1, 0, 0, 0], abs=1e-13)


def test_blackman_is_the_window_with_side_lobes_at_58_db():
    rate = waveform("blackman").rate(np.linspace(0, 1, 51))
    assert rate / rate.max() == pytest.approx(windows.blackman(51), abs=1e-14)
    tipped = bloch("blackman", 0.1, np.linspace(3, 12, 181)).apply(UP)
    lobe = np.hypot(tipped[:, 0], tipped[:, 1]).max() / math.radians(0.1)
    assert 20 * math.log10(lobe) == pytest.approx(-58.1, abs=0.1)


@pytest.mark.parametrize("degrees", [90, 180, 360])
def test_sech_follows_rosen_and_zener(degrees):
    cycles, width = np.linspace(0, 8, 17), 1 / 24
    moved = (1 - bloch("sech(12)", degrees, cycles).apply(UP)[:, 2]) / 2
    exact = (math.sin(math.radians(degrees) / 2) / np.cosh(math.pi**2 * cycles * width)) ** 2
    assert moved == pytest.approx(exact, abs=2e-4)


@pytest.mark.parametrize("shape", ["sinc(0)", "sinc(2.5)", "sinc(window=kaiser)", "sech(0)"])
def test_bad_parameters_are_refused(shape):
    assert refusal(seqlang.compile, "X", shape=shape).hint
