"""Where the paper cannot be followed to the letter: what is printed fails, and what holds.

Everything here is checked by plain quadrature or a plain ODE solution as well as by seqlang.
"""

import math

import numpy as np
import pytest
from scipy.integrate import cumulative_simpson, simpson
from scipy.optimize import brentq
from support import FOUR, PAULI, hamiltonian, operator, plain_infidelity, plain_unitary, run

import seqlang
from seqlang.systems.pauli import parse_pauli
from seqlang_std.shapes.published import PUBLISHED

T = np.linspace(0, 1, 4001)
X, Y, Z = (PAULI[letter] for letter in "XYZ")


def parameters(rate):
    """upsilon, alpha and zeta of V(T), straight from the paper's definitions."""
    phi = cumulative_simpson(rate, x=T, initial=0)
    centred = phi - phi[-1] / 2
    cos, sin = (cumulative_simpson(f(phi), x=T, initial=0) for f in (np.cos, np.sin))
    integrands = np.cos(centred), (np.sin(phi) * cos - np.cos(phi) * sin) / 2
    return [simpson(y, x=T) for y in (*integrands, (T - 0.5) * np.sin(centred))]


def cosines(coefficients, shift=0.0):
    return math.tau * sum(
        a * np.cos(math.tau * m * (T - shift)) for m, a in enumerate(coefficients)
    )


def gaussian(angle, exponent):
    envelope = np.exp(-exponent * (T - 0.5) ** 2)
    return envelope * angle / simpson(envelope, x=T)


def test_the_fourier_series_is_not_centred_on_the_pulse():
    listed = (0.5, *PUBLISHED["S1", 180])
    assert parameters(cosines(listed, shift=0.5))[0] == pytest.approx(0.87, abs=0.005)
    assert parameters(cosines(listed)) == pytest.approx([0, 0.0332661, 0.238227], abs=5e-7)


def test_the_gaussians_width_is_not_its_standard_deviation():
    upsilon, _, zeta = parameters(gaussian(math.pi, 1 / 0.1**2))
    assert (upsilon, zeta) == pytest.approx((0.148979, 0.247905), abs=5e-7)
    assert parameters(gaussian(math.pi, 0.5 / 0.1**2))[0] == pytest.approx(0.2107, abs=5e-5)


@pytest.mark.parametrize(
    ("degrees", "true", "printed"), [(90, 0.1366839, 0.420275), (180, 0.0653938, 0.0764911)]
)
def test_the_gaussian_rows_list_alpha_plus_half_upsilon_squared(degrees, true, printed):
    upsilon, alpha, _ = parameters(gaussian(math.radians(degrees), 100))
    assert alpha == pytest.approx(true, abs=5e-8)
    assert alpha + upsilon**2 / 2 == pytest.approx(printed, abs=5e-7)


@pytest.mark.parametrize("angle", [1.0, math.pi / 2])
def test_the_delta_rows_list_twice_alpha(angle):
    assert seqlang.analyze("shape", "hard", angle=angle).alpha == pytest.approx(math.sin(angle) / 8)


def test_h1_of_a_chemical_shift():
    alpha = parameters(cosines((0.5, *PUBLISHED["S1", 180])))[1]
    terms = run("hamiltonian", "X(duration=2)", "S1", model="offset(delta=0.3)", terms=2).terms
    assert terms == ({}, {"X0": pytest.approx(alpha * 0.3**2 * 2 / 2, rel=1e-7)})


def test_the_general_h0_and_h1():
    angle, schedule = 1.2, seqlang.compile("X(1.2)", shape="gauss", model="bath(coupling=xyz)")
    upsilon, alpha, zeta = parameters(gaussian(angle, 100))
    system = seqlang.bound_system(schedule, schedule.model)
    blocks = hamiltonian(system).reshape(2, 4, 2, 4)
    a0, ax, ay, az = (np.einsum("ji,iajb->ab", PAULI[x], blocks) / 2 for x in "IXYZ")
    c, s, one, kron = math.cos(angle / 2), math.sin(angle / 2), PAULI["I"], np.kron

    def com(a, b):
        assert np.abs(a @ b - b @ a).max() > 1e-4
        return 1j * (a @ b - b @ a)

    def anti(a, b):
        return a @ b + b @ a

    # The terms of the paper's formula, as they are printed.
    with_alpha = kron(one, com(az, ay)) - kron(X, ay @ ay + az @ az)
    with_zeta = c * (
        kron(Y, com(az, a0) + anti(ax, ay)) + kron(Z, com(a0, ay) + anti(ax, az))
    ) - s * (kron(Y, com(ay, a0) - anti(ax, az)) + kron(Z, com(az, a0) + anti(ax, ay)))
    turned = kron(Y, c * ay + s * az) + kron(Z, c * az - s * ay)
    for method in ("series", "analytic"):
        h0, h1 = (
            sum(value * operator(parse_pauli(label), 3) for label, value in term.items())
            for term in seqlang.analyze("hamiltonian", schedule, terms=2, method=method).terms
        )
        assert np.abs(h0 - kron(one, a0) - kron(X, ax) - upsilon * turned).max() < 1e-11
        assert np.abs(h1 - (-2 * alpha * with_alpha - zeta * with_zeta)).max() < 1e-11
        assert np.abs(h1 - (alpha * with_alpha + zeta * with_zeta)).max() > 1e-3


def test_the_second_derivative_of_upsilon_does_not_vanish_by_symmetry():
    def derivatives(protect):
        rate = cosines(seqlang.analyze("design", order=1, protect=protect).coefficients)
        below, at, above = (parameters((1 + f) * rate)[0] for f in (-1e-3, 0, 1e-3))
        return at, (above - below) / 2e-3, (above - 2 * at + below) / 1e-6

    assert derivatives(1) == pytest.approx((0, 0, 3.7), abs=0.05)
    assert derivatives(2) == pytest.approx((0, 0, 0), abs=1e-3)


@pytest.mark.parametrize(
    ("text", "limit"), [("X", 0.007797), ("SCROFULOUS", 0.075797), ("BB1", 0.159748)]
)
def test_the_amplitude_error_at_which_the_infidelity_is_1e_4(text, limit):
    schedule = seqlang.compile(text, shape="ideal", model="offset(delta=0)")
    system = seqlang.bound_system(schedule, schedule.model)

    def plain(f):
        return plain_infidelity(plain_unitary(schedule, system, 1 + f), X) - 1e-4

    def ours(f):
        return seqlang.analyze("fidelity", schedule, amplitude_error=f).infidelity - 1e-4

    for excess in (plain, ours):
        assert brentq(excess, 1e-3, 0.3) == pytest.approx(limit, abs=5e-7)


def test_eight_with_bb1_is_second_order_and_one_star_is_rounding():
    text = f"{FOUR} | composite(BB1) | mirror"
    assert run("order", text, "Q1", model="ising(fields=z)").order == 2
    pi, turn = (f"fourier({d / 360}, {str(PUBLISHED['Q1', d])[1:-1]})" for d in (180, 360))
    rounded = (
        f"let p = acos(-1/4)\ncomposite W(theta) = X R(pi, p) R(2*pi, 3*p, shape={turn}) R(pi, p)\n"
        f"{FOUR} | composite(W) | mirror"
    )
    found = run("order", rounded, pi, model="ising(fields=z)", tol=1e-6)
    assert (found.order, found.verdicts[1]) == (2, "accepted")


def test_the_captions_on_power():
    def peak_and_power(name, degrees):
        rate = gaussian(math.radians(degrees), 100)
        if name != "gauss":
            rate = cosines((degrees / 360, *PUBLISHED[name, degrees]))
        return np.abs(rate).max() / math.tau, simpson(rate**2, x=T) / math.tau**2

    assert peak_and_power("S1", 180) == pytest.approx((1.96, 1.12), abs=0.005)
    assert peak_and_power("gauss", 180) == pytest.approx((2.82, 1.00), abs=0.005)
    powers = [peak_and_power(name, 360)[1] for name in ("S1", "S2", "gauss", "Q2", "Q1")]
    assert powers == pytest.approx([1.26, 1.80, 3.99, 5.94, 6.38], abs=0.005)
