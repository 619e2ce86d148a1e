"""Pulses of constant segments on a grid, against a plain product of exponentials."""

import math

import attrs
import numpy as np
import pytest
from scipy.linalg import expm

from seqlang.control import su2
from seqlang.control.piecewise_constant import piecewise_constant
from seqlang.control.timeline import Drive, Step, Timeline
from seqlang.solvers.toggling import one_qubit

SPIN = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2
NEAR = np.linspace(0.9, 1.1, 41), np.linspace(-1, 1, 41)


def rough(count, strength=25.0):
    random = np.random.default_rng(count)
    widths = random.uniform(0.5, 1.5, count)
    return widths / widths.sum(), random.normal(size=(count, 3)) * [strength, strength, 2]


def solved(drive, duration, gains, offsets):
    timeline = Timeline((Step(duration, (drive,)),), ())
    found, error = one_qubit.one_qubit_rotations(timeline, gains, offsets)
    return su2.matrix(found), error


def product(widths, fields):
    total = np.eye(2)
    for factor in expm(-1j * np.tensordot(widths[:, None] * fields, SPIN, 1)):
        total = factor @ total
    return total


@pytest.mark.parametrize(
    ("count", "strength", "duration", "gains", "offsets"),
    [
        (1000, 25, 1.0, *NEAR),
        (1000, 25, 1.0, NEAR[0], np.zeros(3)),
        (1000, 25, 1.0, np.ones(1), np.array([0.3])),
        (257, 400, 2000.0, np.linspace(0, 2, 900), np.linspace(-0.08, 0.1, 160)),
        (300, 1e-9, 1e-6, np.linspace(-1, 1, 30), np.linspace(5, 5 + 1e-9, 30)),
        (17, 25, 1.0, *NEAR),
        (1, 3000, 1.0, np.linspace(0.5, 1.5, 2000), np.array([-2.0, 7.0])),
    ],
)
def test_a_rough_pulse_is_within_its_stated_error(count, strength, duration, gains, offsets):
    widths, fields = rough(count, strength)
    found, error = solved(
        Drive("all", piecewise_constant(widths, fields)), duration, gains, offsets
    )
    assert error < 2e-11
    for j, k in ((0, 0), (-1, -1), (len(gains) // 3, len(offsets) // 2)):
        played = fields * [gains[j], gains[j], 1] + [0, 0, duration * offsets[k]]
        assert np.abs(found[j, k] - product(widths, played)).max() <= error


@pytest.mark.parametrize(("phase", "axis"), [(0.8, "xy"), (0.0, "+z")])
def test_a_part_of_a_pulse_about_another_axis(phase, axis):
    fields = rough(100)[1]
    drive = Drive("all", piecewise_constant(np.ones(100), fields), phase, axis)
    found, _ = solved(attrs.evolve(drive, start=0.205, stop=0.9), 0.695, *NEAR)
    x, y, z = (fields[20:90] * [NEAR[0][3], NEAR[0][3], 1]).T
    cos, sin = math.cos(phase), math.sin(phase)
    turned = [cos * x - sin * y, sin * x + cos * y, z] if axis == "xy" else [-z, y, x]
    played = np.transpose(turned) + np.array([0, 0, NEAR[1][5]])
    expected = product(np.array([0.005] + [0.01] * 69), played)
    np.testing.assert_allclose(found[3, 5], expected, atol=5e-14, rtol=0)


def test_runs_may_be_taken_a_few_at_a_time(monkeypatch):
    monkeypatch.setattr(one_qubit, "_BATCH_ENTRIES", 1000)
    widths, fields = rough(200)
    found, _ = solved(Drive("all", piecewise_constant(widths, fields)), 1.0, *NEAR)
    expected = product(widths, fields * [0.9, 0.9, 1] + [0, 0, 1])
    np.testing.assert_allclose(found[0, -1], expected, atol=5e-14, rtol=0)
