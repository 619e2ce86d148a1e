"""The self-refocusing shapes at every angle, and the tables behind them."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import quad
from support import plain_infidelity, plain_unitary, refusal, run

import seqlang
from seqlang.control.self_refocusing import Conditions, polished
from seqlang_std.data import main as regenerate
from seqlang_std.shapes.designed import SHAPES
from seqlang_std.shapes.designed.families import FOLDER, branches
from seqlang_std.shapes.published import PUBLISHED

BY_NAME = {shape.name: shape() for shape in SHAPES}
ORDERS = {"S1": 1, "S2": 1, "Q1": 2, "Q2": 2, "L1": 1, "L3": 2, "Q1low": 2, "C1": 3}


def coefficients(name, degrees):
    return np.array(BY_NAME[name].waveform(math.radians(degrees)).coefficients)


@pytest.mark.parametrize("name", BY_NAME)
def test_order_confirms_each_shape_at_any_angle(name):
    drawn = np.random.default_rng(0).uniform(0, 720, 8).round(3)
    for degrees in (1e-9, 37, 90, 180, 360, 420, 720, *drawn):
        result = run("order", f"X({degrees}deg)", name)
        assert (result.order, result.exact) == (ORDERS[name], True), degrees


@pytest.mark.parametrize("name", BY_NAME)
def test_the_error_of_a_plain_solution_falls_with_the_order(name):
    schedule = seqlang.compile("X(143deg)", shape=name, model="offset(0.2)")
    system = seqlang.bound_system(schedule, schedule.model)
    perfect, full, half = (plain_unitary(schedule, system, coupling=c) for c in (0, 1, 0.5))
    ratio = np.linalg.norm(full - perfect) / np.linalg.norm(half - perfect)
    assert math.log2(ratio) == pytest.approx(ORDERS[name] + 1, abs=0.15)


@pytest.mark.parametrize("name", BY_NAME)
def test_every_angle_meets_the_conditions_on_a_finer_rule(name):
    conditions = BY_NAME[name].conditions()
    for degrees in np.arange(0.9, 720, 3.1):
        pulse = coefficients(name, degrees)
        assert pulse[0] == pytest.approx(degrees / 360, rel=1e-15)
        assert np.abs(conditions.evaluate(pulse, 288)[0]).max() < 1e-12


@pytest.mark.parametrize("name", BY_NAME)
def test_the_stored_rows_are_exact_and_cover_every_ten_degrees(name):
    rows = [row for branch in branches(name) for row in branch.pulses]
    assert {round(row[0] * 360, 9) for row in rows} == set(range(0, 721, 10))
    assert max(map(BY_NAME[name].conditions().residual, rows)) < 2e-14


@pytest.mark.parametrize("name", BY_NAME)
def test_pulses_are_continuous_across_rows_and_the_papers_angles(name):
    for degrees in range(10, 720, 10):
        below, at, above = (coefficients(name, degrees + step) for step in (-1e-6, 0, 1e-6))
        assert max(np.abs(below - at).max(), np.abs(above - at).max()) < 1e-6


@pytest.mark.parametrize(("name", "low", "high"), [("S1", 1, 720), ("Q1", 1, 213), ("Q2", 84, 203)])
def test_one_branch_joins_the_papers_pulses(name, low, high):
    for _ in range(3):  # close in on the steepest place, where a jump would not shrink
        degrees = np.linspace(low, high, 101)
        steps = np.abs(np.diff([coefficients(name, d) for d in degrees], axis=0)).max(axis=1)
        low, high = degrees[steps.argmax() :][:2]
    assert steps.max() < 1e-4


@pytest.mark.parametrize(("name", "degrees"), PUBLISHED)
def test_the_papers_pulses_are_exact_and_the_tables_hold_them(name, degrees):
    pulse = coefficients(name, degrees)
    assert np.abs(BY_NAME[name].conditions().evaluate(pulse, 288)[0]).max() < 4e-15
    stored = next(b for b in branches(name) if degrees <= b.until).guess(math.radians(degrees))
    assert stored[1:] == pytest.approx(PUBLISHED[name, degrees], abs=1e-7)


@pytest.mark.parametrize("name", ["L1", "L3"])
@pytest.mark.parametrize("degrees", [90, 180, 360])
def test_protected_shapes_have_upsilon_of_third_order_in_the_amplitude_error(name, degrees):
    waveform, half = BY_NAME[name].waveform(math.radians(degrees)), math.radians(degrees) / 2

    def upsilon(f):
        return quad(lambda x: math.cos((1 + f) * (waveform.angle_at(np.array(x)) - half)), 0, 1)[0]

    assert upsilon(2e-3) / upsilon(1e-3) == pytest.approx(8, rel=0.02)


def test_protection_pays_in_a_composite_pulse():
    def infidelity(shape):
        schedule = seqlang.compile("SCROFULOUS(pi)", shape=shape, model="offset(0.1)")
        system = seqlang.bound_system(schedule, schedule.model)
        on_resonance = plain_unitary(schedule, system, gain=1.02, coupling=0)
        return plain_infidelity(plain_unitary(schedule, system, gain=1.02), on_resonance)

    assert infidelity("L3") < infidelity("Q1") / 100


def test_the_low_peak_pulse_beats_q1_with_the_same_harmonics():
    x = np.linspace(0, 1, 20001)
    low, q1 = (BY_NAME[name].waveform(math.pi) for name in ("Q1low", "Q1"))
    assert len(low.coefficients) == len(q1.coefficients) == 5
    peaks = [np.abs(waveform.rate(x)).max() / math.tau for waveform in (low, q1)]
    assert peaks == pytest.approx([2.869, 3.640], abs=1e-3)


def test_angles_past_the_tables_are_designed_and_absurd_ones_refused():
    result = run("order", "X(1000deg)")
    assert (result.order, result.exact) == (2, True)
    error = refusal(seqlang.compile, "Y\nX(2000deg)")
    assert (error.span.line, "1800" in error.message) == (2, True)


def test_newtons_method_does_not_pass_off_a_miss_as_a_pulse():
    assert polished(np.array([0.5, -0.5]), Conditions(1, smooth=1)) is None
    assert polished(np.array([0.5, 0, 0, 0, 0]), Conditions(3)) is None


def test_checking_needs_no_numpy_and_playing_no_scipy():
    script = """
import sys, seqlang
schedule = seqlang.compile("X(37deg) X X(420deg, shape=L3) X(1, shape=fourier(0.5, -0.5))")
assert "numpy" not in sys.modules
[pulse.waveform for pulse in schedule.pulses]
assert "scipy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_one_command_regenerates_the_shipped_table(tmp_path):
    regenerate(["S1", "--folder", str(tmp_path)], standalone_mode=False)
    for made, shipped in zip(branches("S1", tmp_path), branches("S1"), strict=True):
        assert made.until == shipped.until
        np.testing.assert_allclose(made.pulses, shipped.pulses, atol=1e-4)
        assert max(map(BY_NAME["S1"].conditions().residual, made.pulses)) < 2e-14


def test_a_damaged_or_newer_table_is_named(tmp_path):
    newer = json.loads((FOLDER / "S1.json").read_text()) | {"version": 2}
    (tmp_path / "S1.json").write_text(json.dumps(newer))
    (tmp_path / "S2.json").write_text("{")
    assert "version 2" in refusal(branches, "S1", tmp_path).message
    assert "S2.json" in refusal(branches, "S2", tmp_path).message
