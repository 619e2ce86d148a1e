"""`seqlang shape`."""

import csv
import math

import attrs
import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from support import refusal

import seqlang
from seqlang.control.piecewise_constant import piecewise_constant

# The paper's table of upsilon, alpha and zeta, as printed.
TABLE = {
    ("gauss(0.05)", 90): (0.730111, 0.398519, 0.175999),
    ("gauss(0.1)", 90): (0.753116, 0.420275, 0.173665),
    ("S1", 90): (0, -0.013067, 0.198719),
    ("S2", 90): (0, -0.0294665, 0.182109),
    ("Q1", 90): (0, 0, 0.202067),
    ("Q2", 90): (0, 0, 0.161658),
    ("gauss(0.05)", 180): (0.0744894, 0.0377451, 0.249476),
    ("gauss(0.1)", 180): (0.148979, 0.0764911, 0.247905),
    ("S1", 180): (0, 0.0332661, 0.238227),
    ("S2", 180): (0, 0.0250318, 0.241378),
    ("Q1", 180): (0, 0, 0.239888),
    ("Q2", 180): (0, 0, 0.242209),
    ("gauss(0.05)", 360): (-0.896959, 0.402852, 0.00291436),
    ("gauss(0.1)", 360): (-0.793918, 0.317488, 0.0116577),
    ("S1", 360): (0, 0.0739621, 0.113233),
    ("S2", 360): (0, 0.0612747, 0.0811486),
    ("Q1", 360): (0, 0, 0.00403872),
    ("Q2", 360): (0, 0, 0.00734526),
}
MIDDLES = (np.arange(1000) + 0.5) / 1000


@attrs.frozen
class Triangle(seqlang.Shape):
    def envelope(self, x):
        return 0.5 - abs(x - 0.5)


@attrs.frozen
class Ramp(seqlang.Shape):
    def envelope(self, x):
        return x


@attrs.frozen(eq=False)
class Samples(seqlang.Shape):
    """V_x + i V_y in equal steps, as a file would give it."""

    drive: np.ndarray = attrs.field(repr=False)
    natural_angle: float | None = None

    def waveform(self, angle):
        fields = np.column_stack([self.drive.real, self.drive.imag, 0 * self.drive.real])
        return piecewise_constant(np.ones(len(fields)), fields)


def figures(shape, degrees=None, **options):
    angle = None if degrees is None else f"{degrees!r}deg"
    return seqlang.analyze("shape", shape, angle=angle, **options)


def waveform_of(shape, degrees):
    return seqlang.compile(f"X({degrees}deg)", shape=shape).pulses[0].waveform


def solved(slope, start, max_step=0.02):
    return solve_ivp(slope, (0, 1), start, "DOP853", rtol=1e-12, atol=1e-13, max_step=max_step).y[
        :, -1
    ]


def by_definition(shape, degrees, f=0.0):
    """upsilon, alpha and zeta from the amplitude alone, by integrating their definitions."""
    waveform, half = waveform_of(shape, degrees), (1 + f) * math.radians(degrees) / 2

    def slope(x, y):
        cos, sin = math.cos(y[0]), math.sin(y[0])
        rate = (1 + f) * waveform.rate(np.array(x))
        return [rate, cos, sin, (sin * y[1] - cos * y[2]) / 2, (x - 0.5) * sin]

    return solved(slope, [-half, 0, 0, 0, 0])[[1, 3, 4]]


def bloch_equation(shape, degrees, offset, start):
    waveform = waveform_of(shape, degrees)

    def slope(x, spin):
        return np.cross(waveform.field(np.array(x)) + math.tau * offset * np.eye(3)[2], spin)

    return solved(slope, start)


@pytest.mark.parametrize(("shape", "degrees"), TABLE)
def test_the_papers_table(shape, degrees):
    found = figures(shape, degrees)
    computed = (found.upsilon, found.alpha, found.zeta)
    assert computed == pytest.approx(by_definition(shape, degrees), abs=1e-10)
    # The Gaussian rows list alpha + upsilon^2/2 in place of alpha.
    listed = (found.upsilon, found.alpha + found.upsilon**2 / 2, found.zeta)
    assert listed == pytest.approx(TABLE[shape, degrees], abs=1e-6)


@pytest.mark.parametrize("shape", ["hard", "ideal"])
@pytest.mark.parametrize("degrees", [37, 90, 180, 360])
def test_a_delta_pulse_has_the_closed_forms(shape, degrees):
    found, angle = figures(shape, degrees), math.radians(degrees)
    # The paper's delta rows list 2 alpha.
    expected = (math.cos(angle / 2), math.sin(angle) / 8, math.sin(angle / 2) / 4)
    assert (found.upsilon, found.alpha, found.zeta) == pytest.approx(expected, abs=1e-14)
    assert found.upsilon_derivatives[0] == pytest.approx(-angle / 2 * math.sin(angle / 2))
    assert (found.peak, found.power, found.bandwidth, found.spectrum) == (None,) * 4


@pytest.mark.parametrize(("shape", "degrees"), [("Q1", 180), ("gauss", 90), (Triangle(), 250)])
def test_amplitude_derivatives_match_finite_differences(shape, degrees):
    found, errors = figures(shape, degrees), np.linspace(-0.06, 0.06, 7)
    fit = np.polynomial.polynomial.polyfit(
        errors, [by_definition(shape, degrees, f) for f in errors], 6
    )
    computed = [found.upsilon_derivatives, found.alpha_derivatives, found.zeta_derivatives]
    np.testing.assert_allclose(computed, fit[1:4].T * [1, 2, 6], atol=2e-4)


def test_gamma_is_the_third_order_term():
    term = seqlang.analyze("order", seqlang.compile("X", shape="Q1"), model="offset(2)").norms[2]
    assert abs(figures("Q1").gamma) == pytest.approx(term, rel=1e-9)
    assert [figures(name).order for name in ("gauss", "S1", "Q1", "C1")] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("shape", "degrees", "peak", "power"),
    [
        ("rect", 180, 0.5, 0.25),
        ("fourier(0.5, -0.5)", 180, 1, 0.375),
        ("fourier(0.5, 0.25, -0.5)", 180, 1 + 1 / 64, 0.25 + (1 / 16 + 1 / 4) / 2),
        (Triangle(), 180, 1, 1 / 3),
        (Ramp(), 180, 1, 1 / 3),
        ("gauss(0.001)", 360, 1e3 / math.sqrt(math.pi), 1e3 / math.sqrt(math.tau)),
        ("gauss(0.01)", 360e-9, 1e-7 / math.sqrt(math.pi), 1e-16 / math.sqrt(math.tau)),
    ],
)
def test_peak_and_power(shape, degrees, peak, power):
    found = figures(shape, degrees)
    assert (found.peak / peak, found.power / power) == pytest.approx((1, 1), rel=1e-10)
    assert 0.99 < np.trapezoid(found.spectrum, found.frequency) / power < 1 + 1e-9


def test_the_spectrum_is_the_squared_fourier_transform():
    rect = figures("rect")
    np.testing.assert_allclose(rect.spectrum, np.sinc(rect.frequency) ** 2 / 4, atol=1e-14)
    q1 = figures("Q1")
    at_harmonics = np.interp(range(1, 5), q1.frequency, q1.spectrum)
    np.testing.assert_allclose(at_harmonics, np.square(q1.coefficients[1:]) / 4, atol=1e-13)


def test_the_trajectory_follows_the_turned_angle():
    found, rate = figures("Q1", 90), waveform_of("Q1", 90).rate
    for index in (0, 70, 200, -1):
        angle = quad(lambda x: rate(np.array(x)), 0, found.time[index])[0]
        assert found.bloch[index] == pytest.approx([0, -math.sin(angle), math.cos(angle)], abs=1e-9)


def test_the_bandwidth_of_a_rectangle_follows_rabis_formula():
    def inversion(offset):
        return 2 * math.sin(math.pi * math.hypot(0.5, offset)) ** 2 / (1 + 4 * offset**2) - 1

    edge = brentq(lambda offset: inversion(offset) - 0.708, 0, 0.5)
    found = figures("rect(rabi=1MHz)", tau="100ns")
    assert (found.mode, found.duration) == ("inversion", pytest.approx(5))
    assert found.bandwidth == pytest.approx(2 * edge, rel=1e-7)
    assert (found.peak_hz, found.bandwidth_hz) == pytest.approx((1e6, 2 * edge / 500e-9))


@pytest.mark.parametrize(
    ("shape", "degrees", "mode"),
    [
        ("Q1", 90, "excitation"),
        ("Q1", 5, "excitation"),
        ("L3", 180, "inversion"),
        ("Q1", 180, "refocusing"),
        ("gauss(0.02)", 180, "refocusing"),
        (Ramp(), 90, "excitation"),
    ],
)
def test_the_bloch_equation_agrees_at_the_edge_of_the_band(shape, degrees, mode):
    found, start = figures(shape, degrees, mode=mode), np.eye(3)[1 if mode == "refocusing" else 2]
    spin = bloch_equation(shape, degrees, found.band[1], start)
    watched = math.hypot(*spin[:2]) if mode == "excitation" else -spin @ start
    perfect = math.sin(math.radians(degrees)) if mode == "excitation" else 1
    assert watched == pytest.approx(0.708 * perfect, abs=2e-6)
    assert found.profile[abs(found.offset) < found.band[1]].min() > found.level


def test_brukers_bandwidth_factors():
    assert figures("eburp2", 90).bandwidth == pytest.approx(4.952, rel=0.005)
    cut_at_one_percent = f"gauss({0.5 / math.sqrt(math.log(100))})"
    found = figures(cut_at_one_percent, mode="refocusing")
    assert found.bandwidth == pytest.approx(0.882, rel=0.005)


def test_the_mode_follows_the_angle_and_a_missing_band_is_said():
    modes = [figures("rect", degrees).mode for degrees in (30, 135, 140, 180, 270, 540)]
    assert modes == ["excitation"] * 2 + ["inversion"] * 2 + ["excitation", "inversion"]
    for found in (figures("Q1", 360), figures("Q1", 90, mode="inversion")):
        assert found.bandwidth is None
        assert "band" in found.notes[0]


def test_samples_with_seven_digits_along_any_axis_count_as_symmetric():
    exact, rate = figures("S1"), waveform_of("S1", 180).rate(MIDDLES)
    noise = 1 + 5e-7 * np.random.default_rng(0).uniform(-1, 1, len(rate))
    phases = np.round(np.where(rate < 0, math.pi, 0) + 2, 6)
    found = figures(Samples(abs(rate) * noise * np.exp(1j * phases)), mode="refocusing")
    assert (found.symmetric, found.one_axis, found.coefficients) == (True, True, None)
    assert (found.upsilon, found.alpha, found.zeta) == pytest.approx(
        (0, exact.alpha, exact.zeta), abs=2e-5
    )
    assert found.bandwidth == pytest.approx(figures("S1", mode="refocusing").bandwidth, rel=1e-4)


def test_what_needs_symmetry_or_one_axis_is_left_out():
    sweep = 120 * (1 - np.cos(math.pi * MIDDLES) ** 20) * np.exp(200j * (MIDDLES - 0.5) ** 2)
    ramp, chirp = figures(Ramp()), figures(Samples(sweep))
    assert [(r.symmetric, r.one_axis) for r in (ramp, chirp)] == [(False, True), (True, False)]
    for found in (ramp, chirp):
        assert [found.to_dict()[key] for key in ("upsilon", "alpha", "zeta")] == [None] * 3
        assert "do not apply" in str(found)
    assert chirp.peak == pytest.approx(120 / math.tau)
    assert 0.5 < chirp.bandwidth / (400 / math.tau) < 1


def test_a_band_off_resonance_is_found():
    found = figures(Samples(math.pi * np.exp(12j * math.tau * MIDDLES)))
    assert sum(found.band) / 2 == pytest.approx(12, abs=1e-3)
    assert found.frequency[found.spectrum.argmax()] == pytest.approx(12)
    assert found.bandwidth == pytest.approx(figures("rect").bandwidth, rel=1e-3)


def test_the_default_angle_is_the_shapes_own():
    shapes = ("Q1", "fourier(0.25, -0.25)", Samples(np.ones(1), 1.0), Samples(np.ones(1)))
    assert [figures(shape).angle for shape in shapes] == [math.pi, math.pi / 2, 1, math.pi]


def test_the_default_mode_is_the_shapes_own_at_its_own_angle():
    shape = "reburp"
    found = [
        figures(shape),
        figures(shape, 180),
        figures(shape, 90),
        figures(shape, mode="inversion"),
    ]
    assert [result.mode for result in found] == [
        "refocusing",
        "refocusing",
        "excitation",
        "inversion",
    ]


@pytest.mark.parametrize(
    ("shapes", "degrees", "mode"),
    [
        ("eburp1 eburp2 uburp sinc", 90, "excitation"),
        ("iburp1 iburp2", 180, "inversion"),
        ("reburp", 180, "refocusing"),
    ],
)
def test_selective_shapes_are_measured_for_what_they_are_made_for(shapes, degrees, mode):
    for found in map(figures, shapes.split()):
        assert (found.angle, found.mode) == (math.radians(degrees), mode)
        assert found.bandwidth > 3


def test_bad_input_is_refused():
    assert "positive" in refusal(figures, "Q1", -90).hint
    assert "hermite(b=" in refusal(figures, "hermite", 45).hint
    assert "inversion" in str(refusal(figures, "Q1", mode="invert"))
    assert isinstance(refusal(figures, "rect", 1e12), seqlang.LimitError)


@pytest.mark.parametrize("shape", ["Q1", "ideal"])
def test_the_command_prints_draws_and_tabulates(cli, tmp_path, shape):
    picture, table = tmp_path / "pulse.svg", tmp_path / "pulse.csv"
    ran = cli("shape", shape, "--angle", "90deg", "--plot", picture, "--csv", table)
    assert "self-refocusing" in ran.out
    assert "power spectrum" in picture.read_text(encoding="utf-8")
    *_, last = csv.DictReader(table.read_text().splitlines())
    assert (float(last["t/T"]), float(last["sy"])) == pytest.approx((1, -1))
    keys = cli("shape", shape, "--json").json.keys()
    assert {"upsilon", "alpha", "zeta", "peak", "coefficients", "bandwidth"} <= keys
