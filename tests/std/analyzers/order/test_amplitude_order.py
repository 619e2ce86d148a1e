import math

import attrs
import numpy as np
import pytest
from support import EIGHT, FOUR, PAULI, plain_unitary, refusal, run

import seqlang
from seqlang.control import su2
from seqlang.control.waveform import Waveform
from seqlang.solvers.toggling.amplitude import amplitude_terms


def order(text, shape=None, **options):
    return run("order", text, shape, error="amplitude", **options)


@attrs.frozen
class Swept(Waveform):
    """A field that circles the z axis, off resonance: solved exactly in the frame that follows."""

    rate: float

    def field(self, x):
        circling = self.rate * np.exp(5j * x)
        return np.stack([circling.real, circling.imag, np.full(np.shape(x), 2.0)], axis=-1)

    def rotation(self, x, gain=1.0):
        still = su2.from_vector(np.multiply.outer(x, [gain * self.rate, 0, 2.0 - 5.0]))
        return su2.product(su2.from_vector(np.multiply.outer(x, [0, 0, 5.0])), still)

    def reversed(self):
        raise NotImplementedError


@attrs.frozen
class Circling(seqlang.Shape):
    name = "circling"

    def waveform(self, angle):
        return Swept(angle)


@pytest.mark.parametrize("shape", ["Q1", "gauss", "rect(rabi=3)", "hard", "ideal"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("X", 0),
        ("Z", 0),
        ("X Y X Y", 1),
        ("SCROFULOUS", 1),
        ("BB1", 2),
        ("BB1(pi/2) | reverse", 2),
        ("BB1_CLJ", 2),
        ("BB1@1 & SCROFULOUS@2", 1),
        ("BB1@1 X2", 0),
        (f"{FOUR} | composite(BB1) | mirror", 2),
        ("BB1^1000001", 2),
        ("(X Y)^1000000000000", 1),
    ],
)
def test_known_orders(text, expected, shape):
    result = order(text, shape)
    assert (result.order, result.exact) == (expected, True)
    *zeros, real = np.divide(result.norms, result.noise)
    assert max(zeros, default=0) < 0.3
    assert real > 100


@pytest.mark.parametrize("text", [EIGHT, "Z !Z", "BB1 (BB1 | invert)", "0"])
def test_an_error_that_is_undone_exactly(text):
    result = order(text, max_order=15)
    assert (result.order, result.exact) == (15, False)


def test_the_system_is_off_and_the_error_adds_up_over_repeats():
    result = order("X^2000", model="offset(delta=5)")
    assert result.terms == pytest.approx({"X0": 1000 * math.pi})
    assert result.norms == pytest.approx([1000 * math.pi])


@pytest.mark.parametrize("shape", ["gauss", "hard", Circling()], ids=str)
def test_the_series_sums_to_a_plain_solution(shape):
    text = "(R1(2, 1) Z1(1) Z1(-pi)) & (delay(0.25) Y2 delay(0.5) R2(1, 4)) X"
    schedule = seqlang.compile(text, shape=shape, model="ising(n=2)")
    system = seqlang.bound_system(schedule, schedule.model)
    series = [amplitude_terms(schedule.timeline(), frozenset({"all", g}), 16) for g in "12"]
    nominal = plain_unitary(schedule, system, coupling=0.0)
    f = -0.15
    slow = nominal.conj().T @ plain_unitary(schedule, system, 1 + f, coupling=0.0)
    summed = np.kron(*[su2.matrix(f ** np.arange(17) @ x.terms) for x in series])
    assert np.abs(summed - slow).max() < 1e-11


def test_collocation_is_as_good_as_its_noise_says():
    timeline = seqlang.compile("X(720deg)", shape=Circling()).timeline()
    series = amplitude_terms(timeline, frozenset({"all"}), 8)
    # Cauchy's integral of the closed form, over a circle of complex f.
    f = np.exp(2j * np.pi * np.arange(64) / 64)
    x, z = 4 * math.pi * np.append(1 + f, 1)[:, None, None], -3.0
    turn = np.sqrt(x**2 + z**2)
    still = np.cos(turn / 2) * PAULI["I"] - 1j * np.sin(turn / 2) / turn * (
        x * PAULI["X"] + z * PAULI["Z"]
    )
    exact = np.fft.fft(still[-1].conj().T @ still[:-1], axis=0)[:9] / 64
    assert (
        np.abs(su2.matrix(series.terms) - exact).max(axis=(1, 2))[1:] < series.error_estimate[1:]
    ).all()


def test_rounded_phases_show_their_residual_and_tol_accepts_it():
    text = "R(pi, 0) R(pi, 104.5deg) R(2*pi, 313.5deg) R(pi, 104.5deg)"
    assert order(text).order == 0
    assert "--tol" in order(text).notes[0]
    assert order(text, tol=1e-3).order == 2


def test_rounding_is_never_taken_for_cancellation():
    result = order("X^100000 BB1 (!X)^100000")
    assert (result.order, result.exact) == (1, False)
    assert "could hide R_2" in result.notes[0]
    assert "could hide" in refusal(order, "X^1000000000000000 (!X)^1000000000000000").message


@pytest.mark.parametrize("text", ["BB1", "X !X", "0"])
@pytest.mark.parametrize("error", ["system", "amplitude"])
def test_the_command_and_its_picture(cli, tmp_path, text, error):
    ran = cli("order", "-e", text, "--error", error, "--json", "--plot", tmp_path / "order.svg")
    assert ran.json["error"] == error
    assert {"order", "exact", "norms", "identity"} <= ran.json.keys()
    assert "term $k$" in (tmp_path / "order.svg").read_text()


@pytest.mark.parametrize("power", range(4, 8))
def test_a_small_pulse_is_not_lost_among_many(power):
    text = f"X^{10**power} X(3deg) (!X)^{10**power}"
    try:
        assert order(text).order == 0
    except seqlang.AnalysisError as error:
        assert "could hide R_1" in error.message
