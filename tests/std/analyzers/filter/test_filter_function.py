"""F(omega) against closed forms, an ODE solution and filter_functions."""

import itertools
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import jv
from support import EIGHT, FOUR, PAULI, refusal, run

import seqlang

OMEGA = np.array([0.0, 0.03, 0.7, 2.9, 11.0, 37.0])
SIGMA = np.array([PAULI[letter] for letter in "XYZ"])


def filtered(text, shape=None, omega=OMEGA, **options):
    return run("filter", text, shape, omega=list(omega), **options).filter


def test_free_evolution_from_very_low_to_very_high_frequency():
    omega = np.geomspace(1e-20, 1e6, 53)
    expected = 4 * np.sin(omega * 3.5) ** 2 / omega**2
    assert filtered("delay(7)", omega=omega) == pytest.approx(expected, rel=1e-7, abs=0)
    both = filtered("delay(7)", omega=omega, noise="transverse")
    assert both == pytest.approx(2 * expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("n", [1, 2, 7, 64])
def test_cpmg_has_its_closed_form_to_the_last_digits_at_low_frequency(n):
    omega = np.geomspace(1e-12, 30, 41)
    z = omega * 10
    ends = np.cos(z / 2) if n % 2 else np.sin(z / 2)
    expected = 16 * np.sin(z / (4 * n)) ** 4 * ends**2 / np.cos(z / (2 * n)) ** 2 / omega**2
    assert filtered(f"CPMG({n}, 10)", "ideal", omega) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("n", [1, 3, 8, 16])
def test_udd_follows_its_bessel_function_far_below_rounding(n):
    omega = np.geomspace(1e-6, 0.2, 12)
    result = run("filter", f"UDD({n}, 1)", "ideal", omega=list(omega))
    expected = 16 * (n + 1) ** 2 * jv(n + 1, omega / 2) ** 2 / omega**2
    assert result.power == 2 * n
    slack = 16 * (n + 1) ** 2 * np.abs(jv(3 * n + 3, omega / 2) * jv(n + 1, omega / 2)) / omega**2
    assert (np.abs(result.filter - expected) <= result.filter_error + 3 * slack).all()
    assert (result.filter_error < 1e-8 * expected).all()


def test_what_is_only_rounding_is_zero_and_has_no_power():
    result = run("filter", "UDD(60, 1)", "ideal", low=1e-3, high=10, points=9)
    assert result.power is None
    assert not result.filter.any()
    assert 0 < result.filter_error.max() < 1e-25
    assert "below its rounding error at 9" in result.notes[-1]


@pytest.mark.parametrize(("n", "shape"), [(333, "ideal"), (1000, "Q1")])
def test_the_rounding_of_many_uneven_times_is_not_taken_for_a_plateau(n, shape):
    assert run("filter", f"UDD({n})", shape, points=2).power != 0


def test_a_zero_in_one_part_leaves_no_plateau_of_rounding_in_the_whole():
    assert not run("filter", "UDD(333)", "ideal", low=1e-12, high=1e-3, points=50).filter.any()


def test_a_billion_repeats_multiply_the_cycle_by_a_grating():
    omega, count = np.array([1e-14, 3e-10, 1.1e-7, 1.3e-4]), 10**9
    grating = (np.sin(count * 8 * omega) / np.sin(8 * omega)) ** 2
    expected = filtered("XY8", omega=omega) * grating
    assert filtered(f"XY8^{count}", omega=omega) == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("turns", [1, 150])
def test_a_steady_drive_passes_its_rabi_frequency(turns):
    rabi = turns * math.tau
    omega = np.array([0.4, rabi - 1, rabi, 1e5])
    expected = sum(np.sinc((omega + sign * rabi) / math.tau) ** 2 for sign in (1, -1)) / 2
    assert filtered(f"X({2 * turns}*pi)", "rect", omega) == pytest.approx(expected, rel=1e-6, abs=0)


def test_amplitude_noise_on_delta_pulses():
    assert filtered("X !X", "hard", noise="amplitude") == pytest.approx(
        4 * math.pi**2 * np.sin(OMEGA / 2) ** 2
    )
    assert filtered("X X", "ideal", noise="amplitude") == pytest.approx(4 * math.pi**2)


def plain_filter(schedule, group, noise):
    """U and the Fourier integral of the noise operator, together by DOP853."""
    shaped, kicks, cuts = [], [], {0.0, float(schedule.duration)}
    for pulse in schedule.pulses:
        if pulse.group.name not in ("all", group):
            continue
        c, s = math.cos(pulse.phase), math.sin(pulse.phase)
        axes = {"xy": [(c, s, 0), (-s, c, 0), (0, 0, 1)], "+z": [(0, 0, 1)], "-z": [(0, 0, -1)]}
        control = np.tensordot(axes[pulse.axis], SIGMA, 1)
        start, length = float(pulse.start), float(pulse.duration)
        if str(pulse.shape) in ("hard", "ideal"):
            kicks.append((start + length / 2, pulse.angle * control[0]))
            cuts.add(start + length / 2)
        else:
            shaped.append((start, length, pulse.waveform, control))
            cuts.update(start + length * pulse.waveform.edges)

    def integrand(t, unitary, operator):
        seen = np.einsum("kij,ji->k", SIGMA, unitary.conj().T @ operator @ unitary) / 2
        return np.outer(seen, np.exp(1j * OMEGA * t)).ravel()

    state = np.append(np.eye(2), np.zeros(3 * len(OMEGA))).astype(complex)
    for begin, end in itertools.pairwise([*sorted(cuts), None]):
        for kick in (kick for moment, kick in kicks if moment == begin):
            unitary = state[:4].reshape(2, 2)
            state[4:] += integrand(begin, unitary, kick) * (noise == "amplitude")
            state[:4] = (expm(-0.5j * kick) @ unitary).ravel()
        if end is None:
            break
        playing = [item for item in shaped if item[0] < (begin + end) / 2 < item[0] + item[1]]

        def slope(t, state, playing=playing, begin=begin, end=end):
            inside = min(max(t, begin + 1e-13), end - 1e-13)
            whole = drive = np.zeros((2, 2))
            for start, length, waveform, control in playing:
                field = waveform.field(np.array((inside - start) / length))[: len(control)] / length
                whole = np.tensordot(field, control, 1)
                drive = np.tensordot(field[:2], control[:2], 1)
            operator = {"amplitude": drive, "dephasing": SIGMA[2], "x": SIGMA[0], "y": SIGMA[1]}
            unitary = state[:4].reshape(2, 2)
            return np.append(-0.5j * whole @ unitary, integrand(t, unitary, operator[noise]))

        state = solve_ivp(slope, (begin, end), state, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    return (np.abs(state[4:].reshape(3, -1)) ** 2).sum(axis=0)


MIXED = (
    "R(1.1, 0.4) (R1(2, 1, duration=2) & (delay(0.3) R2(0.9, 2, shape=hard)))"
    " Z(0.8) R(0.5, 5, shape=ideal) delay(0.4) !Z(1.3, shape=rect) R2(2.2, 4, shape=gauss)"
)


@pytest.mark.parametrize("noise", ["dephasing", "x", "y", "amplitude"])
@pytest.mark.parametrize("qubit", [0, 1])
def test_every_kind_of_step_against_an_ode(noise, qubit):
    expected = plain_filter(seqlang.compile(MIXED, shape="rect"), str(qubit + 1), noise)
    assert filtered(MIXED, "rect", noise=noise, qubit=qubit) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("noise", ["dephasing", "y", "amplitude"])
def test_a_sampled_waveform_on_two_axes_against_an_ode(tmp_path, noise):
    rng = np.random.default_rng(5)
    rows = [f"{rng.uniform(0.3, 1):.4f},{rng.uniform(-50, 50):.2f}" for _ in range(37)]
    (tmp_path / "pulse.csv").write_text("\n".join(["amplitude,phase (deg)", *rows]))
    shape = f'file("{(tmp_path / "pulse.csv").as_posix()}", scale=area)'
    text = "R(2, 0.3) (R(1, 2) | reverse)"
    expected = plain_filter(seqlang.compile(text, shape=shape), "1", noise)
    assert filtered(text, shape, noise=noise) == pytest.approx(expected, rel=1e-8)
    white = run("filter", text, shape, spectrum="white(3e-4)", points=2)
    assert white.infidelity == pytest.approx(1e-4, rel=1e-10)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("noise", ["dephasing", "transverse", "amplitude"])
def test_against_filter_functions(noise):
    peer = pytest.importorskip("filter_functions")
    text, omega = "R(2, 0.3) delay(1) Y R(1, 4)", np.geomspace(0.05, 40, 25)
    schedule = seqlang.compile(text, shape="S1")

    def theirs(segments):
        field = np.zeros((4, segments), dtype=complex)
        for pulse in schedule.pulses:
            turned = np.diff(pulse.waveform.angle_at(np.linspace(0, 1, segments + 1)))
            field[int(pulse.start)] = turned * segments * np.exp(1j * pulse.phase)
        x, y, ones = field.real.ravel(), field.imag.ravel(), np.ones(field.size)
        control = [[SIGMA[0] / 2, x], [SIGMA[1] / 2, y]]
        operators = {
            "dephasing": [[SIGMA[2] / 2, ones]],
            "transverse": [[SIGMA[0] / 2, ones], [SIGMA[1] / 2, ones]],
            "amplitude": control,
        }[noise]
        values = peer.PulseSequence(control, operators, ones / segments).get_filter_function(omega)
        # One amplitude error is common to x and y. The peer's basis, sigma / sqrt 2, halves F.
        return 2 * (values.sum(axis=(0, 1)) if noise == "amplitude" else values.trace()).real

    expected = (4 * theirs(400) - theirs(200)) / 3
    assert filtered(text, "S1", omega, noise=noise) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "shape", "noise", "power"),
    [
        (FOUR, "gauss", "dephasing", 0),
        (FOUR, "Q1", "dephasing", 2),
        (EIGHT, "Q1", "dephasing", 4),
        ("XY8", "Q1", "transverse", 4),
        ("CPMG(4)", "hard", "y", 0),
        ("X", "rect", "amplitude", 0),
        ("BB1(pi)", "rect", "amplitude", 2),
    ],
)
def test_the_stated_power_is_the_slope_at_low_frequency(text, shape, noise, power):
    result = run("filter", text, shape, noise=noise, omega=[1e-15, 1e-14])
    assert result.power == power
    assert result.filter[1] / result.filter[0] == pytest.approx(10.0**power, rel=1e-9)


def test_groups_are_given_apart_and_as_their_mean():
    result = run("filter", "X1 0 X1 0", "hard", omega=list(OMEGA))
    pulsed, idle = filtered("X 0 X 0", "hard"), filtered("delay(4)")
    assert [qubit.name for qubit in result.qubits] == ["group 1", "group 2"]
    assert result.qubits[0].filter == pytest.approx(pulsed)
    assert result.filter == pytest.approx((pulsed + idle) / 2)
    assert filtered("X1 0 X1 0", "hard", qubit=7) == pytest.approx(idle)


def test_a_qubit_sees_the_pulses_of_all_its_groups():
    text = "model ising(n=3)\nX1 Y@sites(0, 1) X"
    result = run("filter", text, omega=list(OMEGA))
    for qubit, alone in zip(result.qubits, ["X Y X", "0 Y X", "X 0 X"], strict=True):
        assert qubit.filter == pytest.approx(filtered(alone))
    assert "no driven qubit 3" in refusal(run, "filter", text, qubit=3).message


@pytest.mark.parametrize(
    "options",
    [{"low": 0}, {"low": 2, "high": 1}, {"points": 10**9}, {"omega": 1, "low": 1}, {"omega": 1e20}],
)
def test_bad_frequencies_are_refused(options):
    assert refusal(run, "filter", "X", **options).hint


@pytest.mark.parametrize("text", ["delay(1e200)", "X delay(1e-200)"])
def test_absurd_times_are_refused(text):
    assert "takes times from" in refusal(run, "filter", text).message


def test_the_command_line(cli, tmp_path):
    plain = cli("filter", "-e", "XY8", "--json").json
    assert len(plain["omega"]) == len(plain["filter"]) == 1000
    assert plain["infidelity"] is None
    picture, table = tmp_path / "f.png", tmp_path / "f.csv"
    spectra = ("--spectrum", "white(T2=3ms)", "--spectrum", "tone(1kHz, 1MHz)")
    ran = cli("filter", "-e", EIGHT, "--tau", "1us", *spectra, "--plot", picture, "--csv", table)
    assert "per qubit" in ran.out
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert table.read_text().startswith("frequency (Hz),filter (s^2),group 1 (s^2),")
