"""DRAG and FAST DRAG, against closed forms and a transmon that is solved as a plain ODE."""

import json
import math

import attrs
import jsonschema
import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import minimize, minimize_scalar
from support import PAULI, ROOT, plain_infidelity, plain_unitary, refusal, run

import seqlang
from seqlang_std.common.rotation_check import as_written
from seqlang_std.shapes.drag import Drag

DRAG = "drag(cosine, beta=0.25ns)"
TRANSMON = "transmon(anharmonicity=-300MHz)"
ALPHA = -math.tau * 0.212  # radians per nanosecond
POINTS = np.linspace(0.013, 0.99, 41)


def played(text, shape=DRAG, tau="1ns"):
    return seqlang.compile(text, shape=shape, tau=tau).pulses


def drive(pulse, x=POINTS):
    """I + iQ in radians per slot, at the fractions `x` of a pulse."""
    field = pulse.waveform.field(np.asarray(x)) / float(pulse.duration)
    return (field[..., 0] + 1j * field[..., 1]) * np.exp(1j * pulse.phase)


def cosine_drag(angle, duration, beta, x=POINTS):
    slope = math.tau / duration * np.sin(math.tau * x)
    return angle / duration * (1 - np.cos(math.tau * x) + 1j * beta * slope)


def on_transmon(pulses, alpha, levels):
    """The first two columns of the propagator of pulses that follow each other."""
    n, lower = np.arange(levels), np.diag(np.sqrt(np.arange(1, levels)), 1)
    columns = np.eye(levels, 2, dtype=complex)
    for pulse in pulses:

        def slope(x, flat, pulse=pulse):
            z = drive(pulse, x)
            h = np.diag(alpha / 2 * n * (n - 1)) + (z.conjugate() * lower + z * lower.T) / 2
            return (-1j * float(pulse.duration) * h @ flat.reshape(levels, 2)).ravel()

        solved = solve_ivp(slope, (0, 1), columns.ravel(), "DOP853", rtol=1e-10, atol=1e-12)
        columns = solved.y[:, -1].reshape(levels, 2)
    return columns


def leakage(columns):
    return np.sum(abs(columns[2:]) ** 2) / 2


def infidelity(columns, target):
    kept = columns[:2]
    return 1 - (np.sum(abs(kept) ** 2) + abs(np.vdot(target, kept)) ** 2) / 6


@attrs.frozen
class Ramp(seqlang.Shape):
    """A lopsided envelope, with a kink and perhaps a jump."""

    step: float = 0.0

    def envelope(self, x):
        return np.minimum(x / 0.3, (1 - x) / 0.7) + self.step * (abs(x - 0.6) < 0.15)


@pytest.mark.parametrize(
    ("text", "shape", "tau", "duration"),
    [
        ("X", DRAG, "20ns", 20),
        ("X(duration=20ns)", DRAG, "1us", 20),
        ("X", "drag(cosine, beta=0.25ns, duration=30ns)", "1ns", 30),
        ("X(duration=12ns)", "drag(cosine, beta=0.25ns, duration=30ns)", "1ns", 12),
        (f"X(duration=20ns) | shape({DRAG})", "rect", "1ns", 20),
        ("composite c(a) = X(a)\nX(duration=20ns) | composite(c)", DRAG, "1ns", 20),
        ("composite c(a) = X(a, duration=7ns)\nX(duration=20ns) | composite(c)", DRAG, "1ns", 7),
        ("X", "drag(cosine(peak=25MHz), beta=0.25ns)", "1ns", 40),
    ],
)
def test_beta_is_a_time_at_every_duration(text, shape, tau, duration):
    schedule = seqlang.compile(text, shape=shape, tau=tau)
    (pulse,), slot = schedule.pulses, float(schedule.tau) * 1e9
    assert pulse.duration * slot == pytest.approx(duration, rel=1e-12)
    assert drive(pulse) / slot == pytest.approx(cosine_drag(math.pi, duration, 0.25), abs=1e-12)


@pytest.mark.parametrize("inner", ["S1", "Q1", "gauss(width=0.3)", "hermite", "sinc", "reburp"])
def test_the_quadrature_integrates_to_the_envelope(inner):
    (plain,) = played("X(duration=20)", inner)
    (pulse,) = played("X(duration=20)", f"drag({inner}, beta=-0.4)")
    assert drive(pulse).real == pytest.approx(drive(plain).real, abs=1e-13)
    for end in (0.2, 0.77):
        area = 20 * quad(lambda x: drive(pulse, x).imag, 0, end, epsabs=1e-12)[0]
        assert area == pytest.approx(-0.4 * (drive(plain, end) - drive(plain, 0.0)).real, abs=1e-11)


@pytest.mark.parametrize(
    "source",
    [
        "X(90deg, shape=drag(cosine, beta=3ns, peak=50MHz))",
        "let d = drag(Q1, beta=0.5ns)\nX(shape=d(peak=50MHz))",
        "X(10deg, shape=fast_drag(anharmonicity=-212MHz, peak=50MHz))",
        "X(shape=fast_drag(anharmonicity=-212MHz, peak=50MHz))",
    ],
)
def test_an_outer_peak_is_that_of_both_quadratures(source):
    (pulse,) = played(source)
    sizes = abs(drive(pulse, np.linspace(0, 1, 20001)))
    assert sizes.max() == pytest.approx(math.tau * 0.05, rel=1e-7)
    if "cosine" in source:
        assert drive(pulse) == pytest.approx(cosine_drag(math.pi / 2, float(pulse.duration), 3))


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("!P", -1),
        ("X(-180deg, duration=20)", -1),
        ("P | reverse", 1),
        ("P | invert", -1),
        ("P | phase(90deg)", 1j),
        ("P | carrier(0.1)", np.exp(2j * POINTS)),
        ("P | reverse | carrier(0.1)", np.exp(2j * POINTS)),
        ("X(duration=20, detuning=0.1)", 1),
    ],
)
def test_a_transformed_pulse_is_the_same_drag_pulse(text, factor):
    (pulse,) = played(f"seq P = X(duration=20)\n{text}")
    assert drive(pulse) == pytest.approx(factor * cosine_drag(math.pi, 20, 0.25), abs=1e-13)


def test_reversing_turns_the_envelope_round_and_keeps_beta():
    forth, back = played("X(duration=20) | mirror", Drag(Ramp(), 0.25))
    assert drive(back) == pytest.approx(drive(forth, 1 - POINTS).conjugate(), abs=1e-12)
    assert drive(back, 0.5).imag == pytest.approx(0.25 * math.tau / 0.7 / 400)


def test_a_transmon_gets_the_reference_gate_forwards_and_backwards():
    for pulse in played("X(duration=20) !X(duration=20) | mirror"):
        columns = on_transmon([pulse], -math.tau * 0.3, 3)
        assert infidelity(columns, PAULI["X"]) == pytest.approx(1.76511e-5, rel=1e-5)
        assert leakage(columns) == pytest.approx(7.9741e-7, rel=1e-4)


def test_a_pulse_about_z_has_no_quadrature():
    (pulse,) = played("!Z(duration=20)")
    assert pulse.waveform == played("Z", "cosine")[0].waveform


def test_two_levels_agree_with_a_plain_ode():
    text = "X1 (Y2(90deg, duration=1.5) & !X1) | mirror"
    schedule = seqlang.compile(text, shape="drag(S1, beta=0.02)", model="ising(n=2, fields=z)")
    system = schedule.model.system()
    own = plain_unitary(schedule, system, coupling=0.0)
    expected = plain_infidelity(plain_unitary(schedule, system, gain=1.02), own)
    found = seqlang.analyze("fidelity", schedule, target="own", amplitude_error=0.02)
    assert found.infidelity == pytest.approx(expected, rel=1e-7)


def test_jumps_are_left_out_and_noted():
    def notes(shape):
        return " ".join(played("X", shape)[0].shape.notes)

    assert not notes(DRAG) and not notes("drag(gauss, beta=0.1)")
    assert not notes(Drag(Ramp(), 0.1))
    assert "jumps by 6.2%" in notes("drag(gauss(width=0.3), beta=0.1)")
    assert "jumps by 39%" in notes(Drag(Ramp(0.5), 0.1))
    stepped = seqlang.compile("X", shape=Drag(Ramp(0.5), 0.01))
    slopes = np.where(POINTS < 0.3, 1 / 0.3, -1 / 0.7) * math.pi / 0.65
    assert drive(stepped.pulses[0]).imag == pytest.approx(0.01 * slopes)
    assert 0 < seqlang.analyze("fidelity", stepped, model="offset(delta=0)").infidelity < 0.01


def test_a_table_gets_the_differences_of_its_samples(tmp_path):
    rise = np.sin(math.pi * (np.arange(20) + 0.5) / 40) ** 2
    samples = np.r_[rise, np.ones(30), rise[::-1]]
    np.savetxt(tmp_path / "flat_top.csv", samples, header="amplitude", comments="")
    (pulse,) = played("X(duration=70)", f'drag(file("{tmp_path / "flat_top.csv"}"), beta=0.5)')
    found = drive(pulse, (np.arange(70) + 0.5) / 70)
    assert found.imag == pytest.approx(0.5 * np.gradient(found.real), abs=1e-2 * found.imag.max())
    assert found.imag[:19] == pytest.approx(0.5 * np.gradient(found.real)[:19])
    assert "neighbouring samples" in " ".join(pulse.shape.notes)


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ("drag(rect, beta=1)", "delta functions"),
        ("drag(rect(peak=1), beta=1)", "delta functions"),
        ("drag(fourier(0.5), beta=1)", "delta functions"),
        ("drag(ideal, beta=1)", "delta functions"),
        ("drag(drag(cosine, beta=1), beta=1)", "x alone"),
        ("drag(wurst(bandwidth=1, peak=1), beta=1)", "x alone"),
        ("drag(cosine)", "beta"),
        ("drag(cosine, beta=1MHz)", "a time"),
        ("drag(cosine, beta=1s)", "100 times"),
        ("drag(cosine, beta=1, duration=0)", "positive"),
        ("drag(cosine(peak=1), beta=1, duration=2)", "own duration"),
        ("drag(cosine(peak=1), beta=1, peak=2)", "own rate"),
        ("drag(cosine, beta=1, duration=2, peak=2)", "own rate"),
        ("fast_drag(anharmonicity=-7, harmonics=20)", "too short"),
        ("fast_drag(anharmonicity=0)", "cannot be 0"),
        ("fast_drag(anharmonicity=-212kHz, beta=1)", "cycles"),
        ("fast_drag(anharmonicity=-1, bands=[[2, 1]])", "low < high"),
        ("fast_drag(anharmonicity=-1, bands=[[1, 2, 3]])", "low < high"),
        ("fast_drag(anharmonicity=-1, weights=[1])", "2 positive"),
        ("fast_drag(anharmonicity=-1, harmonics=0)", "harmonics"),
    ],
)
def test_what_has_no_drag_pulse_is_refused(shape, words):
    assert words in refusal(lambda: played("X", shape)[0].waveform).message


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize(
    "shape",
    [
        "drag(cosine, beta=0.25ns, peak=40MHz)",
        "drag(gauss(width=0.2, peak=40MHz), beta=0.25ns)",
        "drag(eburp2, beta=0.25ns)",
        "fast_drag(anharmonicity=-212MHz, bands=[[0.2GHz, 0.3GHz]], harmonics=2)",
    ],
)
def test_a_stored_schedule_plays_the_same_fields(shape, known, tmp_path):
    timed = "" if "peak" in shape else " X(90deg, duration=9ns)"
    text = f"X(90deg) !Y(90deg, detuning=1MHz){timed} | mirror"
    schedule, path = seqlang.compile(text, shape=shape, tau="20ns"), tmp_path / "a.json"
    seqlang.export(schedule, "json", path)
    stored = json.loads(path.read_text())
    schema = ROOT / "plugins" / "seqlang_std" / "formats" / "schedule.schema.json"
    jsonschema.validate(stored, json.loads(schema.read_text()))
    assert stored["version"] == 3
    for record in () if known else stored["shapes"]:
        record["name"] = "gone"
    path.write_text(json.dumps(stored))
    for old, new in zip(schedule.pulses, seqlang.load(path).pulses, strict=True):
        assert (new.shape == old.shape) == known
        assert new.duration == new.shape.duration(new.angle) == old.duration
        assert drive(new) == pytest.approx(drive(old), abs=1e-12)
        assert known or not new.shape.stretches


def test_exported_samples_hold_both_quadratures(tmp_path):
    schedule = seqlang.compile("!X(duration=20ns)", shape=DRAG, tau="7ns")
    seqlang.export(schedule, "csv", tmp_path / "a.csv", sample_rate="50GHz")
    (pulse,) = played("X", f'file("{tmp_path / "a.csv"}")')
    x = (np.arange(1000) + 0.5) / 1000
    assert drive(pulse, x) == pytest.approx(-cosine_drag(math.pi, 20, 0.25, x), abs=1e-5)


def test_drag_is_held_to_its_written_rotation_without_alarm():
    schedule = seqlang.compile("X(90deg)", shape="drag(cosine, beta=2ns)", tau="20ns")
    transmon, qubit = (
        seqlang.compile("X", model=m, tau="20ns").model for m in (TRANSMON, "offset")
    )
    written = as_written(schedule, transmon)
    assert (written.notes, written.caveat) == ((), "")
    (pulse,) = written.schedule.pulses
    assert pulse.waveform.rotation(np.array(1.0)) == pytest.approx(np.array([1, -1j]) / 2**0.5)
    assert "no third level" in " ".join(as_written(schedule, qubit).notes)


def test_order_says_that_it_sees_two_levels():
    found = run("order", "XY8", "drag(Q1, beta=0.01)")
    assert (found.order, found.identity) == (0, False) and "two levels" in found.notes[0]
    without = run("order", "XY8", "drag(Q1, beta=0)", max_order=3)
    assert without.order == run("order", "XY8", "Q1", max_order=3).order
    assert without.identity and not without.notes


def test_fast_drag_has_the_least_energy_in_its_bands():
    shape = "fast_drag(-1.3, bands=[[1.2, 1.4], [2.8, 6]], weights=[5, 1], harmonics=3)"
    (pulse,) = played("X(duration=6)", shape)
    x, weights = np.polynomial.legendre.leggauss(64)
    x, weights = (x + 1) / 2, weights / 2
    terms = 1 - np.cos(math.tau * np.outer([1, 2, 3], x))

    def energy(free):
        total, envelope = 0.0, np.r_[1 - sum(free), free] @ terms
        for low, high, weight in ((1.2, 1.4, 5), (2.8, 6, 1)):
            spectrum = np.exp(-6j * np.outer(low + (high - low) * x, x)) @ (weights * envelope)
            total += weight * (high - low) * weights @ abs(spectrum) ** 2
        return total

    free = minimize(energy, [0, 0], method="Nelder-Mead", options={"xatol": 1e-9}).x
    assert drive(pulse, x).real == pytest.approx(
        math.pi / 6 * np.r_[1 - sum(free), free] @ terms, abs=1e-7
    )


def test_fast_drag_with_one_harmonic_is_cosine_drag():
    (pulse,) = played("X(duration=20)", "fast_drag(anharmonicity=-212MHz, harmonics=1)")
    assert drive(pulse) == pytest.approx(cosine_drag(math.pi, 20, -1 / ALPHA))


def test_fast_drag_leaks_about_twenty_times_less_than_cosine_drag():
    def least(call):
        def leaked(beta):
            pulses = played("X(90deg, duration=5.84ns)", f"{call}, beta={float(beta)!r})")
            return leakage(on_transmon(pulses, ALPHA, 4))

        best = minimize_scalar(leaked, bounds=(0.4, 1.2), options={"xatol": 2e-3})
        return best.fun, leaked(-1 / ALPHA)

    fast, fast_by_default = least("fast_drag(anharmonicity=-212MHz")
    cosine, cosine_by_default = least("drag(cosine")
    assert (fast, fast_by_default) == pytest.approx((3.8e-5, 3.9e-5), rel=0.03)
    assert (cosine, cosine_by_default) == pytest.approx((6.85e-4, 7.6e-4), rel=0.01)


@pytest.mark.parametrize("shape", ["fast_drag(anharmonicity=-212MHz)", "drag(S1, beta=0.75ns)"])
def test_fidelity_agrees_with_the_plain_transmon(shape):
    text, model = "X(90deg, duration=5.84ns)", "transmon(anharmonicity=-212MHz, levels=4)"
    found = seqlang.analyze("fidelity", text, shape=shape, model=model, tau="1us")
    columns = on_transmon(played(text, shape), ALPHA, 4)
    target = (np.eye(2) - 1j * PAULI["X"]) / math.sqrt(2)
    assert found.leakage == pytest.approx(leakage(columns), rel=1e-6)
    assert found.infidelity == pytest.approx(infidelity(columns, target), rel=1e-6)
    assert not found.notes
