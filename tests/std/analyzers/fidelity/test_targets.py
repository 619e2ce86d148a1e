"""A pulse is judged against the rotation that it is written as, and not against its own."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from support import PAULI

import seqlang

SEGMENTS = 20
X90 = expm(-0.25j * math.pi * PAULI["X"])


def file_of(folder, fields, options=""):
    """A shape of equal segments with these fields, in radians per slot, and its unitary."""
    rows = [",".join(map(repr, [1 / len(fields), *map(float, field)])) for field in fields]
    path = folder / "pulse.csv"
    path.write_text(
        "\n".join(["duration (slots),I (rad/slot),Q (rad/slot),detuning (rad/slot)", *rows])
    )
    unitary = np.eye(2)
    for field in fields:
        h = sum(value * PAULI[axis] for value, axis in zip(field, "XYZ", strict=True)) / 2
        unitary = expm(-1j * h / len(fields)) @ unitary
    return f'file("{path.as_posix()}"{options})', unitary


@pytest.fixture
def drag(tmp_path):
    """On two levels, the quadrature of a DRAG pulse tilts its axis by a few degrees."""
    x = (np.arange(SEGMENTS) + 0.5) / SEGMENTS
    fields = math.pi / 2 * np.array([1 - np.cos(math.tau * x), 0.15 * np.sin(math.tau * x), 0 * x])
    return file_of(tmp_path, fields.T)


def infidelity(target, unitary):
    return (4 - abs(np.trace(target.conj().T @ unitary)) ** 2) / 6


def analyze(name, text, shape, **options):
    return seqlang.analyze(name, text, shape=shape, model="offset(0)", **options)


def test_a_small_error_of_a_file_counts(drag):
    shape, unitary = drag
    found = analyze("fidelity", "X(90deg)", shape)
    assert found.infidelity == pytest.approx(infidelity(X90, unitary), rel=1e-9)
    assert found.infidelity > 1e-4
    assert (found.target, "against" in found.report().verdict) == ("90° about x", False)
    swept = analyze("sweep", "X(90deg)", shape, amplitude=[0.0])
    assert swept.infidelity[0] == pytest.approx(found.infidelity, rel=1e-9)


def test_errors_that_add_up_count_in_a_comparison(drag):
    shape, unitary = drag
    undone = PAULI["Z"] @ unitary @ PAULI["Z"]
    expected = infidelity(np.eye(2), np.linalg.matrix_power(undone @ unitary, 8))
    text = "(X(90deg) !X(90deg))^8"
    (entry,) = analyze("compare", text, [shape]).entries
    assert entry.infidelity == pytest.approx(expected, rel=1e-9)
    assert expected > 0.05
    assert analyze("compare", text, [shape], target="own").entries[0].infidelity < 1e-20


def test_own_is_what_the_pulses_do_alone(drag):
    found = analyze("fidelity", "X(90deg)", drag[0], target="own")
    assert found.infidelity == 0
    assert "own rotation" in found.report().verdict


def test_the_written_rotation_holds_on_each_group_and_through_transforms(drag):
    text = "(X1(90deg) & Y2(90deg)) X1(90deg) | invert"
    found = seqlang.analyze("fidelity", text, shape=drag[0], model="ising(n=2, Jz=0)")
    assert found.target == "180° about x on group 1; 90° about -y on group 2"


def test_the_verdict_says_when_a_pulse_is_far_from_what_is_written(tmp_path):
    shape, _ = file_of(tmp_path, [[0, math.pi, 0]], ", angle=180deg")
    found = analyze("fidelity", "X", shape)
    assert found.infidelity == pytest.approx(2 / 3)
    assert "as written" in found.report().verdict
    assert "--target own" in " ".join(found.notes)


@pytest.mark.parametrize("name", ["fidelity", "sweep"])
def test_the_verdict_says_when_a_file_has_no_rotation_to_be_held_to(tmp_path, name):
    shape, _ = file_of(tmp_path, [math.tau / 3 * np.ones(3) / math.sqrt(3)])
    found = analyze(name, "X", shape)
    assert found.target.startswith("120° about")
    assert "own rotation" in found.report().verdict
