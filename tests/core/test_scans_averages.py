"""`--average`, held against closed forms. Its error estimate must cover its true error."""

import math
from collections.abc import Mapping

import attrs
import numpy as np
import pytest
from scipy.special import erfc, voigt_profile

import seqlang


@attrs.frozen(kw_only=True)
class Signal(seqlang.Result):
    observables: Mapping[str, object]
    error_estimate: float
    sign: int
    word: str
    size: int = 1


def averaged(function, own_error=0.0, **options):
    """The result for `function(x, y)`, where x and y are parameters."""

    def signal(*, x: float = 0.0, y: float = 0.0) -> Signal:
        """Evaluate the function."""
        texts = {"sign": int(x > 0), "word": "up" if x > 0 else "down"}
        return Signal(observables={"f": function(x, y)}, error_estimate=own_error, **texts)

    class Plugin:
        @seqlang.hookimpl
        def seqlang_analyzers(self):
            return {"signal": signal}

    registry = seqlang.Registry()
    registry.register(Plugin(), "mine")
    names = {
        name: name for name in "xy" if name in {**options.get("scan", {}), **options["average"]}
    }
    return seqlang.analyze("signal", registry=registry, **names, **options)


def assert_covered(result, exact, accuracy):
    assert np.all(np.abs(result.observables["f"] - exact) <= result.error_estimate)
    assert np.max(result.error_estimate) <= accuracy


@pytest.mark.parametrize("phase", [0.0, 1.0])
def test_a_fringe_dies_as_a_gaussian(phase):
    # The multiples of pi are where grids that are halved in turn would agree on a wrong mean.
    w = np.concatenate([np.random.default_rng(1).uniform(0, 20, 30), np.pi * np.arange(9), [20]])
    options = {"scan": {"y": w}, "average": {"x": "normal(0.5, 1)"}}
    result = averaged(lambda x, y: math.cos(x * y + phase), **options)
    assert_covered(result, np.exp(-(w**2) / 2) * np.cos(w / 2 + phase), 1e-7)


def test_a_fringe_over_an_interval_is_a_sinc():
    w = np.random.default_rng(2).uniform(0, 60, 20)
    result = averaged(lambda x, y: math.cos(x * y), scan={"y": w}, average={"x": "uniform(0, 2)"})
    assert_covered(result, np.sin(2 * w) / (2 * w), 1e-7)


@pytest.mark.parametrize(
    ("function", "exact", "accuracy"),
    [
        (lambda x: 1e-12 * x**8, 105e-12, 1e-18),
        (math.exp, math.exp(0.5), 1e-7),
        (lambda x: math.cos(200 * x), 0.0, 1e-7),
        (lambda x: 1 / (1 + (x / 0.3) ** 2), 0.3 * math.pi * voigt_profile(0, 1, 0.3), 1e-7),
        (lambda x: np.exp(1j * x * np.arange(4)), np.exp(-(np.arange(4) ** 2) / 2), 1e-7),
    ],
)
def test_smooth_functions_settle(function, exact, accuracy):
    result = averaged(lambda x, y: function(x), average={"x": "normal(0, 1)"})
    assert_covered(result, exact, accuracy)
    assert not any("settled" in note for note in result.notes)


@pytest.mark.parametrize(
    ("function", "exact"),
    [(abs, math.sqrt(2 / math.pi)), (lambda x: float(x > 0.7), erfc(0.7 / math.sqrt(2)) / 2)],
)
def test_a_kink_or_a_jump_is_said_and_still_covered(function, exact):
    result = averaged(lambda x, y: function(x), average={"x": "normal(0, 1)"})
    assert_covered(result, exact, 0.02)
    assert any("has not settled" in note for note in result.notes)


def test_several_averages_are_independent():
    ensembles = {"x": "normal(0, 2)", "y": "uniform(-3, 3)"}
    result = averaged(lambda x, y: math.cos(x + y), average=ensembles)
    assert_covered(result, math.exp(-2) * math.sin(3) / 3, 1e-7)
    result = averaged(lambda x, y: math.cos(x * y), average={"x": "normal(0, 1)", "y": [1, 2]})
    assert_covered(result, (math.exp(-0.5) + math.exp(-2)) / 2, 1e-7)


def test_an_ensemble_may_depend_on_the_scan():
    widths = np.array([0, 1, 2])
    result = averaged(lambda x, y: math.cos(x), scan={"s": widths}, average={"x": "normal(0, s)"})
    assert_covered(result, np.exp(-(widths**2) / 2), 1e-7)


def test_a_list_is_an_exact_mean_that_keeps_the_analyzers_error():
    result = averaged(lambda x, y: x**2, own_error=0.125, average={"x": "[1, 2, 3, 6]"})
    assert (result.observables, result.error_estimate, result.axes) == ({"f": 12.5}, 0.125, ())
    assert (result.sign, result.word, result.notes) == (1, "up", ())


def test_the_error_of_the_average_adds_to_the_analyzers():
    result = averaged(lambda x, y: math.cos(3 * x), own_error=1e-3, average={"x": "normal(0, 1)"})
    assert result.error_estimate == 1e-3 + result.average_error["observables"] > 1e-3
    assert abs(result.observables["f"] - math.exp(-4.5)) <= result.average_error["observables"]


def test_whole_numbers_and_texts_are_not_averaged():
    result = averaged(lambda x, y: x, average={"x": [-1, 1]})
    assert (result.sign, result.word, result.size) == (None, None, 1)
    assert "not averaged, and left empty: `sign`, `word`" in str(result)
    order = seqlang.analyze("order", "(X Y)^n", average={"n": [1, 2]})
    assert order.to_dict()["order"] is None and "`order`" in order.notes[-1]


def test_ramsey_fringes_under_a_static_offset(cli):
    options = ("--shape", "ideal", "--tau", "1us", "--model", "offset(delta=d)", "--json")
    ensemble = ("--scan", "t=0:60us:7", "--average", "d=normal(0, 50kHz)")
    found = cli("fidelity", "-e", "delay(t) X !X", *options, *ensemble).json
    decay = np.exp(-((math.tau * 0.05 * np.array(found["scan"]["t"])) ** 2) / 2)
    assert np.all(np.abs(found["infidelity"] - (1 - decay) / 3) <= found["error_estimate"])
    assert max(found["error_estimate"]) < 1e-7


def test_ranked_entries_are_averaged_by_name_and_not_by_rank():
    options = {"e": ["delay(t)", "delay(2)"], "model": "offset(0.1)", "average": {"t": [1, 3]}}
    entries = seqlang.analyze("compare", **options).entries
    loss = [2 / 3 * math.sin(0.05 * t) ** 2 for t in (1, 2, 3)]
    assert {entry["sequence"]: entry["infidelity"] for entry in entries} == pytest.approx(
        {"delay(t)": (loss[0] + loss[2]) / 2, "delay(2)": loss[1]}, rel=1e-12
    )
