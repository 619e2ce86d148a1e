import math

import numpy as np
import pytest
from support import EIGHT, REFERENCE_CHAIN, plain_infidelity, plain_unitary, refusal, run

import seqlang


@pytest.mark.parametrize(
    ("text", "shape", "model", "f", "expected"),
    [
        (f"{EIGHT}^16", "gauss", REFERENCE_CHAIN, 0, 5.9215392e-3),
        (f"{EIGHT}^16", "S1", REFERENCE_CHAIN, 0, 4.9107954e-4),
        (f"{EIGHT}^16", "Q1", REFERENCE_CHAIN, 0, 5.2151718e-5),
        (f"{EIGHT}^16", "Q1", REFERENCE_CHAIN, 0.02, 6.5947765e-4),
        ("BB1(pi)", "Q1", "offset(delta=0.3)", 0.05, 7.355395e-5),
    ],
)
def test_reference_values(text, shape, model, f, expected):
    result = run("fidelity", text, shape, model=model, amplitude_error=f)
    assert result.infidelity == pytest.approx(expected, rel=1e-6)
    assert result.error_estimate < 1e-6 * expected


@pytest.mark.parametrize(
    ("text", "f"), [("X", 0.007797), ("SCROFULOUS", 0.075797), ("BB1", 0.159748)]
)
def test_where_the_infidelity_reaches_1e_4(text, f):
    result = run("fidelity", text, model="offset(0)", amplitude_error=f)
    assert result.infidelity == pytest.approx(1e-4, rel=2e-4)


@pytest.mark.parametrize("size", [1e-1, 1e-5, 1e-10, 1e-12])
def test_tiny_infidelities_in_closed_form(size):
    idle = run("fidelity", "0 0", model=f"offset({size})")
    assert idle.infidelity == pytest.approx(2 / 3 * math.sin(size) ** 2, rel=1e-12, abs=0)
    pulse = run("fidelity", "X", model="offset(0)", amplitude_error=size)
    exact = 2 / 3 * math.sin(math.pi * size / 2) ** 2
    assert abs(pulse.infidelity - exact) <= pulse.error_estimate < 1e-2 * exact


def test_tiny_infidelities_follow_the_order():
    """Sequence 8 with Q1 has order 6 on an Ising chain, so 1 - F goes as J^14."""
    large, small = (run("fidelity", f"{EIGHT}^16", model=f"ising(n=4, Jz={J})") for J in (0.2, 0.1))
    assert small.infidelity < 1e-22
    assert large.infidelity / small.infidelity == pytest.approx(2**14, rel=0.02)


@pytest.mark.parametrize("delta", [0.01, 3.0, 400.0])
def test_the_rabi_formula(delta):
    rate = math.hypot(math.pi, delta)
    overlap = math.sin(rate / 2) * math.pi / rate
    result = run("fidelity", "X", "rect", model=f"offset({delta})")
    assert result.infidelity == pytest.approx(2 / 3 * (1 - overlap**2), rel=1e-10)


def test_against_a_plain_solution():
    schedule = seqlang.compile(f"{EIGHT} BB1(90deg)@2", model="xyz(n=3, fields=xyz, scale=0.3)")
    system = seqlang.bound_system(schedule, schedule.model)
    ideal = plain_unitary(schedule, system, coupling=0)
    expected = plain_infidelity(plain_unitary(schedule, system, gain=1.03), ideal)
    result = seqlang.analyze("fidelity", schedule, amplitude_error=0.03)
    assert result.infidelity == pytest.approx(expected, rel=1e-9)


def test_a_billion_repeats():
    result = run("fidelity", "(X 0 X)^1000000000", "hard", model="offset(1e-9)")
    assert result.infidelity == pytest.approx(2 / 3 * math.sin(0.5) ** 2, rel=1e-9)
    assert run("fidelity", "BB1^1000000000", model="offset(0)").infidelity == 0


@pytest.mark.parametrize(
    ("text", "target", "expected"),
    [
        ("X", "I", 2 / 3),
        ("X Y", "Z", 0),
        ("BB1(90deg)", "X(90deg)", 0),
        ("X(90deg)", "!X(90deg)", 2 / 3),
        ("X !Y(90deg)", "H", 0),
        ("Z(45deg)^2", "S", 0),
    ],
)
def test_targets(text, target, expected):
    result = run("fidelity", text, "rect", model="offset(0)", target=target)
    assert result.infidelity == pytest.approx(expected, abs=1e-15)


def test_results_state_what_was_assumed():
    result = run("fidelity", EIGHT)
    assert (result.shape, result.model, result.seed, result.qubits) == ("Q1", "xxz(fields=z)", 0, 4)
    assert "n=" in result.notes[0]
    assert "drawn" in run("fidelity", "X").notes[0]


def test_models_add():
    summed = run("fidelity", EIGHT, model="ising(n=3, Jz=0.2) + offset(0.1) + xxz(Jz=0, Jperp=0.3)")
    whole = run("fidelity", EIGHT, model="xxz(n=3, Jz=0.2, Jperp=0.3, Dz=0.1)")
    assert summed.infidelity == pytest.approx(whole.infidelity, rel=1e-12)


def test_a_coupling_in_the_wrong_unit_is_refused():
    error = refusal(run, "fidelity", "X", model="offset(1e12)")
    assert isinstance(error, seqlang.LimitError)
    assert "units" in error.hint


@pytest.mark.parametrize("model", ["offset(0.2)", "ising(n=2, Jz=0.3)"])
def test_a_sweep_is_fidelity_at_each_point(model):
    result = run("sweep", "BB1", model=model, amplitude="-0.1:0.2:4", detuning=[-0.5, 0, 2])
    assert result.amplitude.tolist() == pytest.approx([-0.1, 0, 0.1, 0.2])
    expected = [
        [
            run("fidelity", "BB1", model=f"{model} + offset({d})", amplitude_error=f).infidelity
            for d in result.detuning
        ]
        for f in result.amplitude
    ]
    np.testing.assert_allclose(result.infidelity, expected, rtol=1e-8)


def test_a_swept_detuning_replaces_the_drawn_offset():
    result = run("sweep", "BB1", amplitude=0.05, detuning="0:0.3:2")
    assert result.infidelity[0, 1] == pytest.approx(7.355395e-5, rel=1e-6)
    assert (result.model, result.seed) == ("offset(delta=0)", None)


def test_a_detuning_with_units():
    result = run("sweep", "tau 1us; 0", detuning="0:500kHz:3")
    assert result.infidelity == pytest.approx([0, 1 / 3, 2 / 3])


@pytest.mark.parametrize("grid", ["0:1", "0:1:0", "0:1:2.5", "0:nan:3", "0:1:1e12", "0:1:1", []])
def test_bad_ranges(grid):
    assert refusal(run, "sweep", "X", amplitude=grid).hint


@pytest.mark.parametrize(
    ("text", "f", "expected"),
    [
        ("X^1000000000", 1e-12, 2 / 3 * math.sin(math.pi / 2 * 1e-3) ** 2),
        ("X^1000000", 1e-9, 2 / 3 * math.sin(math.pi / 2 * 1e-3) ** 2),
        # BB1 over-rotates by a half-angle of 5 (pi f)^3/64, and the rest of its error cancels.
        ("BB1^1000000", 1e-5, 2 / 3 * (1e6 * 5 * (math.pi * 1e-5) ** 3 / 64) ** 2),
        ("BB1^1000000", 1e-4, 2 / 3 * (1e6 * 5 * (math.pi * 1e-4) ** 3 / 64) ** 2),
    ],
)
def test_tiny_amplitude_errors_add_up_over_repeats(text, f, expected):
    result = run("fidelity", text, "rect", model="offset(0)", amplitude_error=f)
    assert abs(result.infidelity - expected) <= result.error_estimate
    assert result.infidelity == pytest.approx(expected, rel=0.5, abs=0)


def test_results_with_different_numbers_are_not_equal():
    assert run("sweep", "X") != run("sweep", "BB1")
    assert run("fidelity", "X") != run("fidelity", "BB1") == run("fidelity", "BB1")
