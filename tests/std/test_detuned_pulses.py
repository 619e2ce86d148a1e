"""Detuning, carrier, adiabatic sweeps and `peak=`, with every transform, analyzer and export.

The independent answers are `plain_unitary`, closed forms, and fields that are written out here.
"""

import cmath
import functools
import importlib.resources
import json
import math
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm, logm
from support import PAULI, operator, plain_field, plain_infidelity, plain_unitary, refusal, run

import seqlang
from seqlang.control.timeline import drive_axes
from seqlang.results.listing import Listing
from seqlang.schedule.walks import distinct_nodes
from seqlang.solvers.toggling.propagator import evolve
from seqlang_std.formats.to_qutip import qutip_hamiltonian

X, Y, Z = (PAULI[letter] for letter in "XYZ")
TAU, OFFSET, PAIR = "20ns", "offset(delta=0.7)", "xyz(n=2, fields=xyz, scale=0.3)"
FEATURES = {
    "detuning": "R(2, 0.3, shape=eburp1, detuning=1.3)",
    "detuned rect": "R(-2, 0.3, shape=rect, detuning=1.3, duration=1.5)",
    "detuning alone": "X(0, detuning=1.3)",
    "detuned kick": "Y(1, shape=hard, detuning=1.3)",
    "carrier": "(X(1, shape=eburp1) delay(0.5) Y(shape=rect) | carrier(2.1))",
    "carrier and detuning": "(Y(2, shape=gauss, detuning=-0.9) | carrier(2.1))",
    "kicks on a carrier": "(X(1, shape=hard) Y(2, shape=ideal) delay(0.5) | carrier(2.1))",
    "wurst": "Y(shape=wurst(bandwidth=20, peak=6, n=3), duration=1.5)",
    "chirp": "X(shape=chirp(bandwidth=-20, peak=6, duration=1.5))",
    "hypsec": "X(shape=hypsec(bandwidth=12, peak=9, duration=2))",
    "peak": "X(2, shape=gauss(width=0.3, peak=3))",
}
SWEEPS, KICKS = ("wurst", "chirp", "hypsec"), ("detuned kick", "kicks on a carrier")
CARRIERS = [name for name in FEATURES if "carrier" in name]
DETUNED = [name for name in FEATURES if "detun" in name]
each_feature = pytest.mark.parametrize("name", FEATURES)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def compiled(text, model=OFFSET, **settings):
    return seqlang.compile(text, model=model, **{"tau": TAU, **settings})


def system_of(schedule):
    return seqlang.bound_system(schedule, schedule.model)


@functools.cache
def plain(text, model=OFFSET, gain=1.0, coupling=1.0):
    schedule = compiled(text, model)
    return plain_unitary(schedule, system_of(schedule), gain, coupling)


def solved(text, model=OFFSET, gain=1.0, **settings):
    schedule = compiled(text, model, **settings)
    return evolve(schedule.timeline(), system_of(schedule), gain).unitary


def about_z(angle):
    return expm(-0.5j * angle * Z)


def close(found, expected, tolerance=1e-10):
    return abs(found - expected).max() < tolerance


# What each feature means.


def test_a_detuning_adds_half_of_it_times_z_whatever_the_gain_and_the_sign_of_the_angle():
    expected = expm(-0.5j * (-1.1 * 2 * Y + (1.3 + 0.7) * 1.5 * Z))
    assert close(solved("Y(-2, shape=rect, duration=1.5, detuning=1.3)", gain=1.1), expected)
    assert close(solved("X(0, detuning=1.3)"), about_z(2))
    kicked = about_z(1) @ expm(-0.5j * X) @ about_z(1)
    assert close(solved("X(1, shape=hard, detuning=1.3)"), kicked)
    assert close(solved("X(1, shape=ideal, detuning=1.3)"), expm(-0.5j * X))


def test_a_detuning_is_a_files_detuning_column():
    Path("a.csv").write_text("duration (slots),I (rad/slot),detuning (rad/slot)\n1,2,1.3\n")
    for form in ("{}", "!{}", "{} | invert"):
        filed = solved(form.format('X(shape=file("a.csv"))'), gain=1.1)
        assert close(solved(form.format("X(2, shape=rect, detuning=1.3)"), gain=1.1), filed)


def test_lee_goldburg_removes_dipolar_couplings_and_scales_an_offset():
    turn = "X(2*pi*sqrt(2/3), shape=rect, detuning=2*pi/sqrt(3))"
    alone, switched = (
        run("order", text, model="dipolar(n=3)") for text in (turn, f"{turn} !{turn}")
    )
    assert (alone.order, switched.order, alone.identity) == (1, 2, True)
    found = run("hamiltonian", turn, model="offset(delta=0.2)", terms=1)
    assert found.norms[0] == pytest.approx(0.1 / math.sqrt(3), rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "X(1) delay(0.3) Y(2, shape=eburp1) R(1, 2, shape=rect)",
        "(X(1, shape=hard) Y(shape=ideal) delay(0.25) Z(1))^7 X(2, detuning=1)",
        "((X1(1) & (delay(0.3) Y2(shape=gauss)))^3 X(1))^2",
        "X1(1)^4 & Y2(duration=2)^3",
        "X(shape=hypsec(bandwidth=12, peak=9)) X(shape=gauss(peak=9))",
    ],
)
@pytest.mark.parametrize("frequency", [2.1, -math.tau * 0.4, 60.0])
def test_a_carrier_is_the_same_sequence_in_a_turning_frame(text, frequency):
    model, duration = "xxz(n=2, scale=0.5)", float(compiled(text, PAIR).duration)
    found = solved(f"{text} | carrier({frequency})", f"{model} + offset(delta={frequency})", 1.05)
    frame = about_z(frequency * duration)
    assert close(found, np.kron(frame, frame) @ plain(text, model, 1.05))


def test_a_carrier_at_laboratory_scales():
    text = "(X(90deg, shape=gauss, duration=1ms) delay(0.1s))^3"
    found = solved(f"{text} | carrier(123.4kHz)", "offset(delta=123.4kHz)", tau="1ns")
    cycles = Fraction("123.4e3") * Fraction("0.303") % 2
    assert close(found, about_z(math.tau * cycles) @ expm(-0.75j * math.pi * X), 1e-9)


def test_a_repeat_stays_folded_if_the_carrier_comes_back_to_its_phase():
    long = compiled("(X Y delay(1))^1000000007 | carrier(1MHz)")
    assert long.pulse_count == 2_000_000_014
    assert sum(1 for _ in distinct_nodes(long.root)) < 300
    for k, placed in enumerate(compiled("(X Y delay(1))^107 | carrier(1MHz)").pulses):
        expected = k % 2 * math.pi / 2 + math.tau * (3 * (k // 2) + k % 2 + 0.5) / 50
        assert cmath.exp(1j * placed.phase) == pytest.approx(cmath.exp(1j * expected), abs=1e-13)
    error = refusal(compiled, "X^1000000000 | carrier(1)")
    assert isinstance(error, seqlang.LimitError) and "`carrier`" in error.message


def test_carriers_add_and_each_starts_with_its_own_sequence():
    assert close(solved("X Y | carrier(1) | carrier(2)"), solved("X Y | carrier(3)"))
    assert compiled("X Y | carrier(0)") == compiled("X Y")
    assert close(solved("(X | carrier(1))^2"), np.linalg.matrix_power(plain("X | carrier(1)"), 2))


def inverted(shape, offset="0", gain=1.0):
    """The population that ends in |1>."""
    return abs(solved(f"X(shape={shape})", f"offset(delta={offset})", gain, tau="1us")[1, 0]) ** 2


@pytest.mark.parametrize("gain", [0.5, 1.0, 2.0])
@pytest.mark.parametrize("shape", ["wurst", "chirp"])
def test_a_linear_sweep_follows_landau_and_zener(shape, gain):
    rabi, rate = gain * math.tau * 1e3, math.tau * 200e3 / 10e-3
    found = inverted(f"{shape}(bandwidth=200kHz, peak=1kHz, duration=10ms)", "10kHz", gain)
    assert found == pytest.approx(1 - math.exp(-math.pi * rabi**2 / (2 * rate)), abs=1e-4)


@pytest.mark.parametrize(("peak", "offset"), [(1, 0), (2, 3), (3, 4.5), (6, 5.5)])
def test_hypsec_follows_the_closed_form_of_demkov_and_kunike(peak, offset):
    """The sech and tanh pulse is solvable if its ends are not cut off; these are cut at 2e-11."""
    shape = f"hypsec(bandwidth=10kHz, peak={peak}kHz, duration=5ms, beta=25)"
    rabi, sweep, shift = (math.pi * math.tau * khz / (2 * 10) for khz in (peak, 5, offset))
    stays = math.cosh(2 * shift) + cmath.cos(2 * cmath.sqrt(rabi**2 - sweep**2)).real
    expected = 1 - stays / (math.cosh(2 * shift) + math.cosh(2 * sweep))
    assert inverted(shape, f"{offset}kHz") == pytest.approx(expected, abs=1e-9)


def test_a_sweep_runs_upwards_and_keeps_its_rates_at_any_duration():
    (placed,) = compiled("X(shape=wurst(bandwidth=20, peak=6, duration=7), duration=3)").pulses
    x, y, z = placed.waveform.field(np.array([0.25, 0.25 + 1e-7, 0.5])).T / 3
    assert np.diff(np.arctan2(y, x))[0] / 3e-7 == pytest.approx(-5, rel=1e-5)
    assert (x[2], y[2], abs(z).max()) == (6, 0, 0)
    assert placed.shape == compiled("X(duration=3) | shape(wurst(bandwidth=20, peak=6))").shapes[0]


def test_wurst_at_laboratory_scales():
    text = "X(shape=wurst(bandwidth=40kHz, peak=5kHz), duration=2ms)"
    schedule = compiled(text, "offset(delta=7kHz)", tau="1ms")
    expected = plain_unitary(schedule, system_of(schedule), 0.9)
    assert close(solved(text, "offset(delta=7kHz)", 0.9, tau="1ns"), expected)
    assert abs(expected[1, 0]) ** 2 > 0.999


@pytest.mark.parametrize(
    "shape",
    [
        "wurst(bandwidth=40kHz, peak=5kHz, duration=2ms)",
        "chirp(bandwidth=500kHz, peak=10kHz, duration=2ms)",
        "hypsec(bandwidth=10kHz, peak=5kHz, duration=10ms)",
    ],
)
def test_the_rounding_of_a_long_sweep_is_within_the_stated_error(shape):
    undone = f"tau 1ms; shape {shape}; seq A = X !X;"
    found = run("fidelity", f"{undone} A", model="offset(delta=0)", target="I", amplitude_error=0.1)
    assert found.infidelity <= found.error_estimate < 1e-20
    averaged = f"{undone} (A X(shape=ideal) A Y(shape=ideal))^2"
    assert run("order", averaged, model="offset(delta=0.01)", max_order=1).verdicts[0] == "zero"


@attrs.frozen
class Ramp(seqlang.Shape):
    name = "ramp"

    def envelope(self, x):
        return x


def marked(peak: float = 0.5) -> seqlang.Shape:
    """A plugin's shape in which `peak` has another meaning."""
    return compiled(f"X(shape=gauss(width={peak}))").shapes[0]


class Plugin:
    @seqlang.hookimpl
    def seqlang_shapes(self):
        return {"ramp": Ramp, "marked": marked}


@pytest.mark.parametrize(
    ("shape", "slots"),
    [
        ("rect(peak=10MHz)", 2.5),
        ("ramp(peak=10MHz)", 5),
        ("blackman(peak=10MHz)", 2.5 / 0.42),
        ("fourier(0.5, -0.5, scaled=true, peak=10MHz)", 5),
        ("gauss(0.1, peak=10MHz)", 25 / math.sqrt(math.pi) / math.erf(5)),
        ("named(peak=10MHz)", 2.5 / 0.42),
    ],
)
def test_with_a_peak_the_duration_follows_from_the_angle(shape, slots):
    registry = seqlang.Registry.discover()
    registry.register(Plugin())
    text = f"let named = blackman; X(shape={shape}) X(-90deg, shape={shape}) X(0, shape={shape})"
    durations = [float(placed.duration) for placed in compiled(text, registry=registry).pulses]
    assert durations == pytest.approx([slots, slots / 2, 0], rel=1e-13)
    assert compiled("X(shape=marked(peak=0.2))", registry=registry) == compiled(
        "X(shape=gauss(width=0.2))"
    )


def test_a_peak_is_echoed_as_typed_and_is_the_one_measured(cli):
    assert "Q1(peak=10MHz)" in cli("shape", "Q1(peak=10MHz)", "--tau", TAU).out
    for angle in ("37deg", "180deg"):
        found = cli("shape", "Q1(peak=10MHz)", "--tau", TAU, "--angle", angle, "--json").json
        assert found["peak_hz"] == pytest.approx(1e7, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Z(detuning=1)", "takes no `detuning`"),
        ("X(detuning=1ns)", "rate"),
        ("Z(shape=wurst(bandwidth=1, peak=1)) | carrier(1)", "`carrier` cannot turn"),
        ("X delay(1e13) | carrier(1)", "lost in rounding"),
        ("composite c(a) { X(a) Z }; X(detuning=1) | composite(c)", "has a `detuning`"),
        ("X(90deg, shape=chirp(bandwidth=1, peak=1))", "`chirp` is an inversion"),
        ("X(shape=wurst(bandwidth=0, peak=1))", "`bandwidth`"),
        ("X(shape=wurst(bandwidth=1, peak=-1))", "`peak`"),
        ("X(shape=wurst(bandwidth=1, peak=1, duration=0))", "`duration`"),
        ("X(shape=hard(peak=1))", "takes no `peak`"),
        ("X(shape=gauss(peak=0))", "`peak`"),
        ("X(shape=rect(rabi=1, peak=2))", "fixes its own rate"),
        ("X(shape=gauss(peak=1), duration=2)", "fixes its own rate"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(text, words):
    assert words in refusal(compiled, text).message


@each_feature
def test_two_compilations_give_equal_steps(name):
    first, second = (compiled(f"{FEATURES[name]} | mirror").timeline() for _ in range(2))
    assert first == second and hash(first) == hash(second)
    assert pickle.loads(pickle.dumps(compiled(FEATURES[name]))) == compiled(FEATURES[name])


def test_checking_them_needs_no_numpy():
    text = " ".join(text for name, text in FEATURES.items() if name != "peak")
    code = f"import seqlang, sys; seqlang.compile({text!r}); sys.exit('numpy' in sys.modules)"
    assert not subprocess.run([sys.executable, "-c", code], check=False).returncode


# Every transform. Each is checked by what it must do to the unitary of the untransformed pulses.


@each_feature
def test_negation_reversal_and_phase(name):
    text, opposite = FEATURES[name], "offset(delta=-0.7)"
    forwards, undone = plain(text, gain=1.1), plain(text, opposite, 1.1).conj().T
    assert close(solved(text, gain=1.1), forwards)
    assert close(solved(f"{text} | invert", gain=1.1), undone)
    turned = about_z(0.4) @ forwards @ about_z(-0.4)
    assert close(solved(f"{text} | phase(0.4)", gain=1.1), turned)
    backwards = solved(f"{text} | reverse", gain=1.1)
    assert close(backwards, plain(f"!{text}", opposite, 1.1).conj().T)
    assert close(solved(f"{text} | mirror", gain=1.1), backwards @ forwards)
    assert close(solved(f"{text} | repeat(2)", gain=1.1), forwards @ forwards)


def field_at(schedule, time):
    """The field that the product plays at a time, in the laboratory's axes."""
    for placed in schedule.pulses:
        if placed.start < time < placed.start + placed.duration:
            x, length = (time - placed.start) / placed.duration, float(placed.duration)
            return placed.waveform.field(np.array(x)) @ drive_axes(placed.phase, "xy") / length
    return np.zeros(3)


@each_feature
def test_the_whole_field_is_negated_or_played_backwards(name):
    text = FEATURES[name]
    own, negated, backwards = map(compiled, (text, f"!{text}", f"{text} | reverse"))
    for time in float(own.duration) * np.linspace(0.013, 0.99, 11):
        assert close(field_at(negated, time), -field_at(own, time))
        assert close(field_at(backwards, float(own.duration) - time), field_at(own, time))


@each_feature
def test_aimed_and_beside_another_pulse(name):
    text = f"{FEATURES[name]}@1 & (delay(0.3) {FEATURES[name]}@2 | reverse) | phase(1)"
    assert close(solved(text, PAIR, 0.9), plain(text, PAIR, 0.9))
    alone = plain(FEATURES[name], coupling=0)
    assert close(solved(f"{FEATURES[name]}@2", "ising(n=2, Jz=0)"), np.kron(np.eye(2), alone))


@each_feature
def test_spaced_composite_and_shape(name):
    text, halves = FEATURES[name], "composite c(a) { X(a) Y(a) };"
    spaced, composite, reshaped = (
        f"{halves} {text} | {edit}"
        for edit in ("spaced(1)", "composite(c)", "shape(rect(rabi=2.5))")
    )
    if name in CARRIERS:
        for edited in (spaced, composite, reshaped):
            assert "`carrier`" in refusal(compiled, edited).message
        return
    assert close(solved(spaced), about_z(0.35) @ plain(text) @ about_z(0.35))
    assert close(
        solved(composite), about_z(math.pi / 2) @ plain(text) @ about_z(-math.pi / 2) @ plain(text)
    )
    (old,), (new,) = compiled(text).pulses, compiled(reshaped).pulses
    drive = old.angle * (math.cos(old.phase) * X + math.sin(old.phase) * Y)
    shift = (0.7 + 1.3 * (name in DETUNED)) * float(new.duration)
    assert close(solved(reshaped), expm(-0.5j * (drive + shift * Z)))


def test_a_shape_of_the_same_duration_may_follow_a_carrier():
    after = compiled("X Y | shape(hard) | carrier(2) | shape(rect)")
    assert after == compiled("X Y | shape(rect) | carrier(2)")


def test_a_composite_adds_its_own_detuning():
    text = "composite c(a) { X(a, detuning=1) }; X(detuning=2) | composite(c)"
    assert compiled(text) == compiled("X(detuning=3)")


# Every analyzer.

CAVEATS = {
    **dict.fromkeys(DETUNED, "without the detuning"),
    **dict.fromkeys(CARRIERS, "the carrier's phase"),
    **dict.fromkeys(SWEEPS, "a perfect inversion"),
    "peak": "",
}


def written(name):
    """The default target: each angle about its axis, which for a sweep is the one it has."""
    total = np.eye(2)
    for placed in compiled(FEATURES[name]).pulses:
        phase = placed.phase
        if name in SWEEPS:
            phase = cmath.phase(1j * plain(FEATURES[name], coupling=0)[1, 0])
        total = expm(-0.5j * placed.angle * (math.cos(phase) * X + math.sin(phase) * Y)) @ total
    return total


@each_feature
def test_fidelity_sweep_and_compare(name, cli):
    text = FEATURES[name]
    expected = plain_infidelity(plain(text, gain=1.1), written(name))
    found = run("fidelity", text, model=OFFSET, amplitude_error=0.1)
    assert found.infidelity == pytest.approx(expected, abs=1e-11)
    own = run("fidelity", text, model=OFFSET, target="own").infidelity
    assert own == pytest.approx(plain_infidelity(plain(text), plain(text, coupling=0)), abs=1e-11)
    grid = {"amplitude": "-0.1:0.1:41", "detuning": "-0.7:0.7:3", "model": "offset(delta=0)"}
    assert run("sweep", text, **grid).infidelity[-1, -1] == pytest.approx(expected, abs=1e-11)
    options = {"e": [text], "model": OFFSET, "amplitude_error": 0.1}
    assert seqlang.analyze("compare", **options).entries[0].infidelity == pytest.approx(expected)
    for command in ("fidelity", "sweep", "compare"):
        verdict = cli(command, "-e", text, "--model", OFFSET).out.splitlines()[-1]
        assert CAVEATS[name] in verdict and ("against" in verdict) == bool(CAVEATS[name])


def slope(function, step=1e-3):
    """The derivative at 0, to the fourth order in the step."""
    near, far = (function(k * step) - function(-k * step) for k in (1, 2))
    return (8 * near - far) / (12 * step)


def size(matrix):
    return np.linalg.norm(matrix) / math.sqrt(len(matrix))


@each_feature
def test_order_hamiltonian_scaling_and_filter(name):
    text, duration = FEATURES[name], float(compiled(FEATURES[name]).duration)
    undo = plain(text, coupling=0).conj().T
    first = undo @ slope(lambda coupling: plain(text, coupling=coupling))
    by_gain = undo @ slope(lambda error: plain(text, gain=1 + error, coupling=0))
    assert run("order", text, model=OFFSET).norms[0] == pytest.approx(size(first), abs=1e-8)
    found = run("order", text, model=OFFSET, error="amplitude")
    assert found.norms[0] == pytest.approx(size(by_gain), abs=1e-8)
    terms = run("hamiltonian", text, model="offset(delta=0.01)", terms=5).terms
    total = sum(value * PAULI[label[0]] for term in terms for label, value in term.items())
    assert close(total, 1j * logm(undo @ plain(text, "offset(delta=0.01)")) / duration)
    for noise, term in (("dephasing", first / 0.7), ("amplitude", by_gain)):
        found = run("filter", text, noise=noise, omega=[0.0])
        assert np.ravel(found.filter)[0] == pytest.approx(4 * size(term) ** 2, abs=1e-7)
    cycle = f"{text} ({text} | invert)"
    assert run("order", cycle, model=OFFSET, error="amplitude").order >= 6
    echo = f"{text} X(shape=ideal) Z(shape=ideal) X(shape=ideal) {text}"
    assert run("scaling", echo, model=OFFSET).exponent is not None


@pytest.mark.parametrize("name", ["detuning", "carrier", "wurst"])
def test_the_filter_function_away_from_zero(name):
    schedule, omega = compiled(FEATURES[name]), 3.0

    def rates(t, state):
        u = state[:4].reshape(2, 2)
        control = np.tensordot(field_at(schedule, t), [X, Y, Z], 1) / 2
        toggled = u.conj().T @ Z @ u * cmath.exp(1j * omega * t)
        return np.concatenate([(-1j * control @ u).ravel(), toggled.ravel()])

    start = np.array([1, 0, 0, 1, 0, 0, 0, 0], dtype=complex)
    span = 0, float(schedule.duration)
    end = solve_ivp(rates, span, start, "DOP853", rtol=1e-11, atol=1e-12, max_step=0.05).y[4:, -1]
    found = np.ravel(run("filter", FEATURES[name], omega=[omega]).filter)[0]
    assert found == pytest.approx(size(end.reshape(2, 2)) ** 2, rel=1e-7)


@pytest.mark.parametrize("name", ["detuning", "detuned kick", "carrier", "wurst"])
def test_the_analytic_method_refuses_by_name(name):
    error = refusal(run, "hamiltonian", FEATURES[name], model=OFFSET, method="analytic")
    assert "no detuning, carrier or sweep" in error.message


@pytest.mark.parametrize("name", [*SWEEPS, "peak"])
def test_shape(name):
    (placed,) = compiled(FEATURES[name]).pulses
    found = seqlang.analyze("shape", placed.shape, angle=placed.angle, mode="inversion")
    offset = found.offset[110] * math.tau / found.duration
    u = plain(FEATURES[name], f"offset(delta={offset})")
    assert found.profile[110] == pytest.approx(2 * abs(u[1, 0]) ** 2 - 1, abs=1e-10)
    assert found.peak * math.tau / found.duration == pytest.approx(placed.shape.peak)
    assert (found.adiabaticity is None) == (name == "peak")


@each_feature
def test_search(name):
    """Its letters must generate a small group, which a pulse and its inverse together do."""
    text, search = FEATURES[name], functools.partial(seqlang.analyze, "search", model=OFFSET)
    letters = [f"({text} ({text} | invert))", "X(shape=rect)", "!X(shape=rect)"]
    found = search(length=4, alphabet=letters, limit=100)
    assert len(found.alphabet) == 3 and found.exhaustive
    used = [k for k, cycle in enumerate(found.sequences) if "invert" in cycle]
    for k in (used[0], used[-1]):
        assert run("order", found.sequences[k], model=OFFSET).order == found.orders[k]
        assert plain_infidelity(plain(found.sequences[k], coupling=0), np.eye(2)) < 1e-12
    assert "orientations" in refusal(search, length=4, alphabet=[text, "X"]).message


def test_search_finds_frequency_switched_lee_goldburg():
    turn = "X(2*pi*sqrt(2/3), shape=rect, detuning=2*pi/sqrt(3))"
    found = seqlang.analyze("search", length=2, model="dipolar(n=3)", alphabet=[turn, f"!{turn}"])
    assert found.order == 2 and found.sequences[0].count("!") == 1


@each_feature
def test_the_timing_diagram_draws_the_field(name):
    schedule = compiled(FEATURES[name], tau=None)
    lines = {line.get_label(): line for line in Listing.of(schedule).figure().axes[0].lines}
    placed = schedule.pulses[0]
    for k, label in enumerate(("I (x)", "Q (y)", "z")):
        if name not in KICKS and (label in lines or (label == "z" and name in DETUNED)):
            time, value = lines[label].get_xydata()[7]
            expected = plain_field(placed)[1](time) @ drive_axes(placed.phase, "xy")
            assert value == pytest.approx(expected[k], abs=1e-10)


# Every export.

SAMPLED = {
    "bruker": {"points": 6000},
    "varian": {"points": 6000},
    "csv": {"sample_rate": 4000},
    "npz": {"sample_rate": 4000},
    "qctrl": {"segments": 4000},
}


@each_feature
@pytest.mark.parametrize("format", SAMPLED)
def test_samples_play_the_same_unitary(format, name):
    text = FEATURES[name]
    write = functools.partial(seqlang.export, compiled(text), format, "a", **SAMPLED[format])
    if name in KICKS:
        assert "infinite amplitude" in refusal(write).message
    elif name in DETUNED and format != "qctrl":
        assert "`detuning`" in refusal(write).message
    elif name == "detuning alone":
        row = np.genfromtxt(write().text.splitlines(), delimiter=",", names=True)
        assert row["detuning"] * row["duration"] == pytest.approx(1.3)
    else:
        write()
        context = seqlang.Context(seqlang.Registry.discover(), compiled(text).tau)
        shape = context.value('file("a")', seqlang.Shape)
        played = seqlang.Schedule(seqlang.pulse(shape.made_for, 0.0, shape))
        # Steps err as the square of their length. Rounding a pulse to the grid moves it too.
        moved = 0.7 * abs(float(played.duration - compiled(text).duration))
        found = evolve(played.timeline(), system_of(compiled(text))).unitary
        assert close(found, plain(text), 2e-5 + moved)


@pytest.mark.parametrize("format", [*SAMPLED, "openpulse"])
def test_too_few_samples_for_a_frequency_are_noted_and_then_refused(format):
    option = next(iter(SAMPLED.get(format, ["sample_rate"])))
    write = functools.partial(seqlang.export, compiled("X | carrier(100)"), format)
    assert "cannot follow the carrier" in refusal(write, **{option: 31}).message
    assert any("by 8.1%" in note for note in write(**{option: 100}).notes)
    assert not any("weakens" in note for note in write(**{option: 1000}).notes)


@each_feature
def test_qasm(name):
    write = functools.partial(seqlang.export, compiled(FEATURES[name]), "qasm")
    if name in CARRIERS and name not in KICKS:
        assert "`carrier`" in refusal(write).message
        return
    circuit = pytest.importorskip("qiskit.qasm3").loads(write().text)
    gate = pytest.importorskip("qiskit.quantum_info").Operator(circuit)
    assert gate.equiv(plain(FEATURES[name], coupling=0), rtol=0, atol=1e-10)


@each_feature
def test_qutip(name):
    qutip, schedule = pytest.importorskip("qutip"), compiled(FEATURES[name])
    if name in KICKS:
        assert "infinite amplitude" in refusal(qutip_hamiltonian, schedule).message
        return
    h = qutip_hamiltonian(schedule, amplitude_error=0.1)
    found = qutip.sesolve(h.H, qutip.qeye(2), h.times, options=h.options).final_state.full()
    assert close(found, plain(FEATURES[name], gain=1.1), 1e-8) and h.c_ops == []


def test_qutip_gets_the_collapse_operators():
    qutip = pytest.importorskip("qutip")
    h = qutip_hamiltonian(compiled("delay(10us)", "relaxation(T1=[50us, 20us], T2=[40us, 40us])"))
    plus = qutip.tensor([(qutip.basis(2, 0) + qutip.basis(2, 1)).unit()] * 2)
    state = qutip.mesolve(h.H, plus, h.times, h.c_ops, options=h.options).final_state.full()
    found = [np.trace(state @ operator([(k, x)], 2)).real for x in "XZ" for k in (0, 1)]
    expected = [math.exp(-1 / 4), math.exp(-1 / 4), 1 - math.exp(-1 / 5), 1 - math.exp(-1 / 2)]
    assert found == pytest.approx(expected, abs=1e-9) and len(h.c_ops) == 3


def stored(schedule):
    content = json.loads(seqlang.export(schedule, "json", "a.json").text)
    schema = importlib.resources.files("seqlang_std.formats") / "schedule.schema.json"
    pytest.importorskip("jsonschema").validate(content, json.loads(schema.read_text()))
    return content


def without_names(content):
    """The stored schedule, as if its shapes and its model were no longer installed."""
    for named in (*content["shapes"], *content["model"]["parts"]):
        named["name"] = f"lost_{named['name']}"
    Path("a.json").write_text(json.dumps(content))
    return seqlang.load("a.json")


@each_feature
def test_json(name):
    text = f"{FEATURES[name]} ({FEATURES[name]} | invert | phase(1))"
    content = stored(compiled(text))
    assert content["version"] == 2 and seqlang.load("a.json") == compiled(text)
    lost = without_names(content)
    assert all("as stored" in str(shape) for shape in lost.shapes)
    assert close(evolve(lost.timeline(), system_of(lost)).unitary, plain(text))
    assert seqlang.analyze("fidelity", lost).infidelity == pytest.approx(
        run("fidelity", text, model=OFFSET).infidelity, abs=1e-12
    )


@pytest.mark.parametrize(
    "model",
    [
        "relaxation(T1=50us, T2=40us)",
        "ising(n=2) + relaxation(T2=[1us, 3us/7])",
        "hyperfine(larmor=0.1, parallel=[0.01, 0.02])",
    ],
)
def test_json_keeps_the_newer_models(model):
    schedule = compiled("X", model)
    content = stored(schedule)
    assert content["version"] == 2 and seqlang.load("a.json") == schedule
    lost = without_names(content)
    assert system_of(lost) == system_of(schedule)
    assert stored(lost)["model"].get("decay") == content["model"].get("decay")


def test_json_keeps_a_decay_that_its_name_no_longer_gives():
    content = stored(compiled("X", "relaxation(T1=100)"))
    content["model"]["decay"] = [[0, 0.5, 0.25]]
    Path("a.json").write_text(json.dumps(content))
    assert system_of(seqlang.load("a.json")).decay == {0: (0.5, 0.25)}


def test_json_without_them_is_version_1():
    schedule = compiled("X(detuning=0) Y(shape=rect(rabi=2)) | carrier(0)")
    assert stored(schedule)["version"] == seqlang.export(schedule, "json").facts["version"] == 1
