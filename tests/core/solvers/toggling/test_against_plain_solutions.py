"""The numerics against scipy's ODE solver and against closed forms."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erf
from support import PAULI, hamiltonian, plain_unitary

import seqlang
from seqlang.control import su2
from seqlang.control.envelope import scaled_envelope
from seqlang.control.rotations import net_rotations
from seqlang.solvers.toggling.dyson import dyson_terms, dyson_terms_on_states, rms_norms
from seqlang.solvers.toggling.harmonic_expansion import HIGHEST_ORDER, HarmonicExpansion
from seqlang.solvers.toggling.propagator import evolve, exact_mismatches
from seqlang.systems.matrices import dense_matrix, pauli_coefficients
from seqlang_std.shapes.published import PUBLISHED

MIXED = """(
    X1(90deg) & (delay(0.3) R2(2*pi, 1, shape=S2, duration=1.5))
    Z2(shape=rect) & (Y1(shape=hard) X1(1, shape=ideal))
    delay(3) R(2, 5, shape=gauss(0.03)) !Z(1, shape=hermite(b=0.5))
)"""


def bound(text, model):
    schedule = seqlang.compile(text, model=model)
    return schedule, seqlang.bound_system(schedule, schedule.model)


@pytest.mark.parametrize(("qubits", "scale"), [(2, 0.01), (3, 1), (2, 20), (6, 0.3)])
def test_propagator(qubits, scale):
    text = MIXED if qubits < 6 else "X1 Y"
    schedule, system = bound(text, f"xyz(n={qubits}, fields=xyz, scale={scale})")
    actual = evolve(schedule.timeline(), system, 0.97).unitary
    np.testing.assert_allclose(actual, plain_unitary(schedule, system, 0.97), atol=2e-11)


def test_dyson_terms_are_the_taylor_coefficients_in_the_coupling():
    """By Cauchy's formula, from plain solutions at complex couplings."""
    schedule, system = bound(MIXED, "xyz(n=2, fields=xyz, scale=0.1)")
    roots = np.exp(2j * np.pi * np.arange(16) / 16)
    undo = plain_unitary(schedule, system, coupling=0).conj().T
    samples = [undo @ plain_unitary(schedule, system, coupling=z) for z in roots]
    expected = np.fft.fft(samples, axis=0)[:9] / 16
    assert np.abs(expected[8]).max() > 1e-8
    np.testing.assert_allclose(
        dyson_terms(schedule.timeline(), system, 8).terms, expected, atol=2e-12
    )


@pytest.mark.parametrize("qubits", [3, 6])
def test_states_see_the_same_terms_as_matrices(qubits):
    schedule, system = bound(f"{MIXED}^2", f"xyz(n={qubits}, fields=xyz)")
    timeline = schedule.timeline()
    sampled = dyson_terms_on_states(timeline, system, 4).terms
    controls = evolve(timeline, system.scaled(0)).unitary
    states = controls.conj().T @ sampled[0]
    expected = controls @ dyson_terms(timeline, system, 4).terms @ states
    np.testing.assert_allclose(sampled, expected, atol=1e-13)


@pytest.mark.parametrize("qubits", [3, 9])
def test_pauli_matrices(qubits):
    system = seqlang.compile("X", model=f"xyz(n={qubits}, fields=xyz)").model.system()
    expected = hamiltonian(system)
    np.testing.assert_allclose(dense_matrix(system.terms, qubits), expected, atol=1e-16)
    assert pauli_coefficients(expected, 1e-12) == pytest.approx(dict(system.terms))


def test_the_hamiltonian_has_the_papers_factors():
    system = seqlang.compile("X", model="xxz(n=2, Jz=4, Jperp=8, Dz=[2, 6])").model.system()
    assert system.terms == {
        ((0, "Z"), (1, "Z")): 1,
        ((0, "X"), (1, "X")): 2,
        ((0, "Y"), (1, "Y")): 2,
        ((0, "Z"),): 1,
        ((1, "Z"),): 3,
    }


def test_ninety_degrees_about_x_takes_z_to_minus_y():
    schedule, system = bound("X(90deg)", "offset(0)")
    (rotation,) = evolve(schedule.timeline(), system).rotations
    np.testing.assert_allclose(su2.rotation_matrix(rotation) @ [0, 0, 1], [0, -1, 0], atol=1e-15)


def test_rotation_matrices():
    rotation = su2.from_vector(np.array([0.3, -1.1, 0.7]))
    u, spin = su2.matrix(rotation), np.array([PAULI[x] for x in "XYZ"])
    turned = np.tensordot(su2.rotation_matrix(rotation), spin, 1)
    np.testing.assert_allclose(u.conj().T @ spin @ u, turned, atol=1e-15)


@pytest.mark.parametrize("width", [0.001, 0.05, 0.1, 2])
def test_the_gaussian_turns_as_the_error_function(width):
    (pulse,) = seqlang.compile("X", shape=f"gauss({width})").pulses
    x = np.linspace(0, 1, 2001)
    expected = math.pi / 2 * (1 + erf((x - 0.5) / width) / erf(0.5 / width))
    np.testing.assert_allclose(pulse.waveform.angle_at(x), expected, rtol=0, atol=1e-13)


def test_an_envelope_with_a_kink_and_a_jump():
    waveform = scaled_envelope(lambda x: np.minimum(x, 0.3) + (x > 0.7), 0.555, "rough")
    x = np.array([0.3, 0.7, 1.0])
    np.testing.assert_allclose(waveform.angle_at(x), [0.045, 0.165, 0.555], atol=1e-14)
    np.testing.assert_allclose(waveform.reversed().angle_at(1 - x), [0.51, 0.39, 0], atol=1e-14)


@pytest.mark.parametrize(("name", "degrees"), PUBLISHED)
def test_polishing_moves_the_papers_coefficients_little(name, degrees):
    (pulse,) = seqlang.compile(f"X({degrees}deg)", shape=name).pulses
    waveform = pulse.waveform
    assert waveform.coefficients[1:] == pytest.approx(PUBLISHED[name, degrees], abs=1e-7)
    upsilon, _ = quad(lambda x: math.cos(waveform.angle_at(np.array(x)) - pulse.angle / 2), 0, 1)
    assert abs(upsilon) < 1e-14
    assert abs(waveform.rate(np.array(0.0))) < 1e-14


@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("X1 !X2(90deg)", "xyz(n=3, fields=z, Dx=0.1)"),
        ("X@sites(0) & !X@sites(2)", "xxz(n=3, fields=z)"),
        ("X1(shape=gauss) & (delay(0.4) X2(1, shape=ideal))", "xxz(n=2, fields=z, scale=0.5)"),
        ("Y1(shape=S1, duration=3)", "xxz(n=5, fields=z, scale=0.03)"),
        ("R1(pi, 0.3) & R2(pi, 4.7)", "xyz(n=3, fields=xyz)"),
        ("Y !X(90deg)", "dipolar(n=3, scale=0.02) + xyz(n=3, fields=xyz, scale=0.01)"),
        ("Z1 !Z1 (!Z1(shape=gauss) & Y2(shape=gauss))", "xyz(n=4, fields=xyz, scale=0.05)"),
    ],
)
def test_the_sum_over_harmonics(text, model, monkeypatch):
    schedule, system = bound(text, model)
    timeline, used = schedule.timeline(), []
    solve = HarmonicExpansion.deviation
    monkeypatch.setattr(
        HarmonicExpansion, "deviation", lambda *a: used.append(solve(*a)) or used[-1]
    )
    found = evolve(timeline, system, 1.04, 1e-9)
    assert used
    assert all(deviation is not None for deviation in used)
    error = np.linalg.norm(found.unitary - plain_unitary(schedule, system, 1.04))
    assert error / 2 ** (system.qubits / 2) < found.error < 1.01e-9
    # Past the longest word, the same terms come from collocation on matrices.
    by_harmonics, by_matrices = (dyson_terms(timeline, system, HIGHEST_ORDER + k) for k in (0, 1))
    assert (
        rms_norms(by_harmonics.terms - by_matrices.terms[:-1]) <= by_harmonics.error_estimate
    ).all()


@pytest.mark.parametrize("scale", [1e-7, 0.05, 30])
def test_rectangular_pulses_keep_the_digits_of_weak_couplings(scale):
    text = "R(pi/2, 0.3) delay(1.7) (R1(pi, 2) & !Z2(1)) Y | shape(rect)"
    schedule, system = bound(text, f"xyz(n=3, fields=xyz, scale={scale})")
    found = evolve(schedule.timeline(), system, 1.02)
    if scale < 1e-3:  # the ODE solution is too coarse, but the series has converged
        alone = plain_unitary(schedule, system, 1.02, coupling=0)
        nominal = evolve(schedule.timeline(), system)
        terms = dyson_terms(schedule.timeline(), system, 3).terms
        expected = (nominal.unitary - nominal.deviation) @ terms[1:].sum(axis=0)
        np.testing.assert_allclose(nominal.deviation, expected, atol=1e-13 * scale)
        np.testing.assert_allclose(found.unitary - found.deviation, alone, atol=1e-11)
    else:
        np.testing.assert_allclose(found.unitary, plain_unitary(schedule, system, 1.02), atol=5e-11)


@pytest.mark.parametrize("shape", ["Q1", "rect", "drag(cosine, beta=0.1)"])
def test_unlike_systems_in_one_stack(shape):
    schedule = seqlang.compile("(X1 Y2 delay(0.5) !X1 !Y2)^3", shape=shape)
    models = ["xxz(n=3, fields=z)", "xyz(n=3, fields=xyz, scale=0.3)", "ising(n=3, scale=0.01)"]
    systems = [bound("X1 Y2", model)[1] for model in [*models, "ising(n=3, Jz=0)"]]
    timeline = schedule.timeline()
    target = net_rotations(timeline, systems[0])
    for system, found in zip(systems, exact_mismatches(timeline, systems, 1, target), strict=True):
        ideal = plain_unitary(schedule, system, coupling=0)
        off = ideal.conj().T @ plain_unitary(schedule, system)
        expected = np.linalg.norm(off - np.eye(8) * np.trace(off) / 8) ** 2 / 8
        assert abs(found.square - expected) <= found.error + 1e-11 * math.sqrt(expected) + 1e-22
        assert found.error <= 1e-6 * expected + 1e-22
