"""`seqlang design`."""

import shlex

import numpy as np
import pytest
from support import refusal, run

import seqlang
from seqlang.control.self_refocusing import Conditions
from seqlang_std.shapes.published import PUBLISHED

PRINTED_Q1 = (0.5, *PUBLISHED["Q1", 180])


def design(**options):
    return seqlang.analyze("design", **options)


def test_gradients_match_finite_differences():
    conditions, pulse = Conditions(3, smooth=2, protect=2), np.array([0.4, 1, -2, 0.5, 0.3, 0.2])
    steps = 1e-6 * np.eye(6)[1:]
    slopes = (conditions.evaluate(pulse + steps)[0] - conditions.evaluate(pulse - steps)[0]) / 2e-6
    np.testing.assert_allclose(conditions.evaluate(pulse)[1], slopes.T, atol=1e-8)


@pytest.mark.parametrize(
    ("degrees", "order", "smooth", "protect", "minimize"),
    [
        (0.001, 2, 1, 0, "harmonics"),
        (37, 1, 0, 0, "harmonics"),
        (37, 2, 2, 0, "peak"),
        (90, 3, 1, 0, "harmonics"),
        (180, 1, 1, 1, "harmonics"),
        (180, 2, 1, 2, "harmonics"),
        (251.3, 2, 3, 0, "harmonics"),
        (360, 3, 2, 0, "peak"),
    ],
)
def test_a_design_has_what_was_asked_for(degrees, order, smooth, protect, minimize):
    angle = f"{degrees}deg"
    found = design(angle=angle, order=order, smooth=smooth, protect=protect, minimize=minimize)
    confirmed = run("order", f"X({angle})", found.shape)
    assert (confirmed.order, confirmed.exact, found.order) == (order, True, order)
    assert found.residual < 1e-12
    assert found.coefficients[0] == pytest.approx(degrees / 360, rel=1e-15)
    assert found.upsilon_derivatives[:protect] == pytest.approx([0] * protect, abs=1e-12)
    assert abs(found.upsilon_derivatives[protect]) > 1e-6
    m = np.arange(found.harmonics + 1.0)
    for derivative in range(0, 2 * smooth, 2):
        assert abs(m**derivative @ found.coefficients) < 1e-12 * found.harmonics**derivative


@pytest.mark.parametrize(("name", "degrees"), PUBLISHED)
def test_the_papers_objective_finds_the_papers_pulses(name, degrees):
    printed, order = PUBLISHED[name, degrees], "SQ".index(name[0]) + 1
    found = design(angle=f"{degrees}deg", order=order, smooth=int(name[1]), harmonics=len(printed))
    assert found.coefficients[1:] == pytest.approx(printed, abs=0.1)
    assert found.objective <= sum((m * a) ** 2 for m, a in enumerate(printed, 1)) + 1e-7


@pytest.mark.parametrize(("harmonics", "peak"), [(4, 2.87), (8, 2.38)])
def test_minimising_the_peak(harmonics, peak):
    found = design(harmonics=harmonics, minimize="peak")
    assert (found.peak, found.objective) == pytest.approx((peak, found.peak), abs=0.005)
    assert len(found.coefficients) == harmonics + 1


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("Q1low", {"harmonics": 4, "minimize": "peak"}),
        ("C1", {"harmonics": 5, "order": 3}),
        ("L1", {"harmonics": 7, "order": 1, "protect": 2}),
        ("L3", {"harmonics": 7, "protect": 2}),
    ],
)
def test_the_named_shapes_are_these_designs(name, options):
    shipped = seqlang.analyze("shape", name).coefficients
    assert design(**options).coefficients == pytest.approx(shipped, abs=1e-4)


def test_a_harmonic_is_added_only_where_it_pays():
    assert design(angle="90deg", order=1, smooth=2).harmonics == 4
    lean, roomy = (design(angle="10deg", order=1, smooth=2, harmonics=m) for m in (4, None))
    assert (roomy.harmonics, roomy.peak < lean.peak / 2) == (5, True)


def test_a_seed_repeats_and_another_agrees():
    first, again, other = (design(angle="77deg", seed=seed) for seed in (3, 3, 4))
    assert (first.coefficients, first.seed) == (again.coefficients, 3)
    assert other.coefficients == pytest.approx(first.coefficients, abs=1e-4)


def test_a_saved_design_is_imported_and_confirmed(cli, tmp_path):
    saved, source = tmp_path / "my pulse.seq", tmp_path / "use.seq"
    made = cli(
        "design", "--angle=100deg/3", "--order=3", "--output", saved, "--name=mine", "--json"
    )
    assert saved.read_text() == made.json["source"]
    assert {"upsilon", "alpha", "zeta", "peak", "coefficients", "bandwidth"} <= made.json.keys()
    source.write_text('import "my pulse.seq"\nshape mine\nY(100deg/3)')
    confirmed = cli("order", source, "--json").json
    assert (confirmed["order"], confirmed["exact"]) == (3, True)

    version, request, *_ = saved.read_text().splitlines()
    assert version.endswith("format 1")
    again = cli(*shlex.split(request)[2:], "--json").json
    assert again["coefficients"] == pytest.approx(made.json["coefficients"], abs=1e-5)

    source.write_text('import "my pulse.seq"\nshape mine\nX')
    elsewhere = cli("check", source)
    assert elsewhere.code == 2
    assert "use.seq:3:1" in elsewhere.err
    assert "design --angle 180deg" in elsewhere.err


def test_saving_replaces_a_design_but_never_a_sequence(cli, tmp_path):
    path = tmp_path / "my.seq"
    for degrees in (90, 45):
        assert "shape designed" in cli("design", f"--angle={degrees}deg", "-o", path).out
        assert f"--angle {degrees}deg" in path.read_text()
    path.write_text("X Y X Y")
    assert (cli("design", "--output", path).code, path.read_text()) == (2, "X Y X Y")
    assert "cannot write" in cli("design", "--output", tmp_path / "no" / "my.seq").err


def test_a_self_refocusing_series_is_scaled_only_on_request():
    printed = f"fourier{PRINTED_Q1}"
    assert "would not be" in refusal(seqlang.compile, "X(90deg)", shape=printed).message
    for text, first in (
        (f"{printed[:-1]}, scaled=true)", PRINTED_Q1[1]),
        ("fourier(0.5, -0.5)", -0.5),
    ):
        (pulse,) = seqlang.compile("X(90deg)", shape=text).pulses
        assert (str(pulse.shape), pulse.waveform.coefficients[:2]) == (text, (0.25, first / 2))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--order 3 --protect 2 --harmonics 4", "`--harmonics` 6 or more, or lower `--order` or"),
        ("--harmonics 0", "3 or more"),
        ("--harmonics 1000000", "24 at most"),
        ("--order 4", "1 to 3"),
        ("--order 0", "1 to 3"),
        ("--smooth -1", "0 to 4"),
        ("--protect 3", "0 to 2"),
        ("--seed -1", "`seed`"),
        ("--angle 0", "positive"),
        ("--angle -90deg", "opposite axis"),
        ("--angle 90", "90deg"),
        ("--angle 1e6deg", "1800"),
        ("--minimize power", "peak"),
        ("--name X", "cannot be called"),
        ("--name my-pulse", "cannot be called"),
    ],
)
def test_requests_that_cannot_be_met_say_what_to_change(cli, arguments, words):
    ran = cli("design", *arguments.split())
    assert (ran.code, ran.out) == (2, "")
    assert words in ran.err


def test_a_search_that_finds_nothing_says_what_to_relax():
    error = refusal(design, angle="1800deg", order=1, smooth=4, harmonics=5)
    assert isinstance(error, seqlang.AnalysisError)
    assert "more `--harmonics`" in error.hint
