"""The early bounds on a pipe of composites never exceed what it really makes."""

import pytest

import seqlang
from seqlang import limits
from seqlang.compiler import evaluator, growth
from seqlang.schedule.walks import distinct_pulses

DEFINITIONS = """
composite split(t) = X(t/3) R(t/7, t, shape=rect) Y(t*0.9)
composite turns(t) = X(t) R(t, 120deg) R(t, 240deg)
composite shrinking(t) { if t > 1 { X(t/2) Y(t/2) } else { delay(1) } }
composite unwinding(t) { if t > 2 { unwinding(t/2) unwinding(t/2) } else { X(t) } }
composite hiding(t, BB1=X) { let CORPSE = delay(1); BB1 CORPSE }
composite looping(t) { for k in 1..2 { R(t, k*0.1) } }
composite nested(t) = (X(t) Y(t) | composite(looping) | repeat(0)) X(t)^0 Y(t)@all
composite there(t) { if t > 4 { back(t/2) X } else { X(t) } }
composite back(t) = there(t) Y(t)
"""
NAMES = [
    "split",
    "turns",
    "shrinking",
    "unwinding",
    "hiding",
    "looping",
    "nested",
    "back",
    "CORPSE",
]


def compiled_with_bounds_at(monkeypatch, text, played, held):
    """Compile, with the early bounds held to these limits from the second stage on."""
    with monkeypatch.context() as patch:
        patch.setattr(evaluator, "_OPERATIONS_BEFORE_TRIAL", 0)
        patch.setattr(growth, "limits", type("Limits", (), {"REPEATS": played}))
        patch.setattr(growth, "MOST_HELD", held)
        return seqlang.compile(text, shape="gauss")


@pytest.mark.parametrize(
    "between", ["", "| mirror | phase(1)", "| invert | spaced(1) | shape(rect)"]
)
@pytest.mark.parametrize("name", NAMES)
def test_a_pipe_that_just_meets_the_limits_is_not_refused(name, between, monkeypatch):
    text = f"{DEFINITIONS}X^3 Y(5, duration=2)"
    played = held = 0
    for stage in [f" | composite({name})", between] * 4:
        text += stage
        schedule = seqlang.compile(text, shape="gauss")
        played = max(played, schedule.pulse_count)
        held = max(held, len(set(distinct_pulses(schedule.root))))
    assert compiled_with_bounds_at(monkeypatch, text, played, held) == schedule


@pytest.mark.parametrize(("played", "held"), [(3**4 - 1, 3**4), (3**4, 3**2)])
def test_a_pipe_past_either_limit_is_refused(played, held, monkeypatch):
    text = f"{DEFINITIONS}X" + " | composite(split)" * 4
    with pytest.raises(seqlang.LimitError):
        compiled_with_bounds_at(monkeypatch, text, played, held)


def test_the_longest_chain_that_stays_folded_compiles():
    text = "composite twice(t) = X(t/2) Y(t/2)\nX" + " | composite(twice)" * 59
    assert limits.REPEATS / 2 < seqlang.compile(text, shape="rect").pulse_count == 2**59
