"""Schedules built in Python equal the compiled ones, and bad arguments are refused."""

import math
from fractions import Fraction

import numpy as np
import pytest
from support import refusal

import seqlang
from seqlang import Delay, Group, Schedule, pulse

PI = math.pi
X, Y = pulse(PI, 0, "Q1"), pulse(PI, "90deg", "Q1")


@pytest.mark.parametrize(
    ("built", "text"),
    [
        (X, "X"),
        (pulse("90deg", "pi/2", "gauss(width=0.2)"), "Y(90deg, shape=gauss(width=0.2))"),
        (pulse(-PI, 0, seqlang.shape("rect")), "X(-pi, shape=rect)"),
        (pulse(np.float64(PI), 0.0, "Q1", group="1"), "X1"),
        (pulse(PI, 0, "Q1", group="sites(0, 3)"), "X@sites(0, 3)"),
        (pulse(PI, 0, "Q1", group=Group.of_sites(np.array([3, 0]))), "X@sites(0, 3)"),
        (pulse(PI, 0, "rect", axis="+z"), "Z(shape=rect)"),
        (pulse(PI, 0, "rect", duration="50ns"), "X(shape=rect, duration=50ns)"),
        (pulse(PI, 0, "rect", detuning="2MHz"), "X(shape=rect, detuning=2MHz)"),
        (pulse(PI, 0, "rect(rabi=5MHz)"), "X(shape=rect(rabi=5MHz))"),
        (Delay("100ns"), "delay(100ns)"),
        (Delay("1s") + Delay("1ps"), "delay(1s) delay(1ps)"),
        (Delay(Fraction(1, 3)), "delay(1/3)"),
        (X + Delay("1us") + Y, "X delay(1us) Y"),
        (sum([X, Y, X]), "X Y X"),
        (seqlang.repeated(X + Delay("1us"), 10**9), "(X delay(1us))^1000000000"),
        (seqlang.negated(X + Delay("1us")), "!(X delay(1us))"),
        (seqlang.aimed(X + Delay("1us"), "2"), "(X delay(1us))@2"),
        (seqlang.phase_shifted(X + Delay("1us"), "30deg"), "X delay(1us) | phase(30deg)"),
        (seqlang.reshaped(X + Delay("1us"), "S1"), "X delay(1us) | shape(S1)"),
        (seqlang.reversed_in_time(X + Delay("1us")), "X delay(1us) | reverse"),
        (seqlang.together([seqlang.aimed(X, "1"), Delay("1us")]), "X1 & delay(1us)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_built_schedule_is_the_compiled_one(built, text):
    ours, compiled = Schedule(built, tau="20ns"), seqlang.compile(text, tau="20ns")
    assert (ours.duration, ours.tau) == (compiled.duration, compiled.tau)
    assert ours == compiled or ours.pulses == compiled.pulses


def test_one_part_in_seconds_serves_any_slot_length():
    wait = Delay("100ns")
    assert [Schedule(wait, tau=tau).duration for tau in ("20ns", 1e-9)] == [5, 100]
    assert "tau" in refusal(Schedule, wait).hint
    assert "100ns" in refusal(lambda: wait.duration).message


def test_schedules_join():
    first = seqlang.compile("X(90deg) delay(1us)", tau="20ns")
    second = seqlang.compile("Y", model="offset(delta=0.1)")
    whole = seqlang.compile("X(90deg) delay(1us) Y", tau="20ns", model="offset(delta=0.1)")
    assert first + second == sum([first, second]) == whole
    assert (Delay("1us") + first + Delay("1us")).duration == 151
    assert "20 ns and 10 ns" in refusal(lambda: first + seqlang.compile("X", tau="10ns")).message
    assert "models" in refusal(lambda: second + seqlang.compile("X", model="ising")).message
    with pytest.raises(TypeError):
        first + "X"


def test_a_long_sum_stays_shallow():
    total = Schedule(sum(pulse(PI, k / 1000, "ideal") + Delay(1) for k in range(1500)))
    assert (total.pulse_count, total.duration) == (1500, 1500)
    assert total.root.depth < 10


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: pulse(PI, 0, "Q7"), "Q7"),
        (lambda: pulse(PI, 0, None), "shape"),
        (lambda: pulse(PI, 0, "Q1", group=1), "group"),
        (lambda: pulse(PI, 0, "Q1", group="sites(-1)"), "site"),
        (lambda: pulse(PI, 0, "Q1", axis="x"), "axis"),
        (lambda: pulse(90, 0, "Q1"), "90"),
        (lambda: pulse("20ns", 0, "Q1"), "angle"),
        (lambda: pulse(math.nan, 0, "Q1"), "angle"),
        (lambda: pulse(1j, 0, "Q1"), "angle"),
        (lambda: pulse(PI, None, "Q1"), "phase"),
        (lambda: pulse(PI, 0, "Q1", duration=-1), "duration"),
        (lambda: pulse(PI, 0, "Q1", detuning="3ns"), "detuning"),
        (lambda: Delay("100 parsecs"), "parsecs"),
        (lambda: Delay("5MHz"), "duration"),
        (lambda: Delay("-1ns"), "negative"),
        (lambda: Delay(-1), "negative"),
        (lambda: Delay(math.inf), "duration"),
        (lambda: Delay(None), "duration"),
        (lambda: Group(1), "Group"),
        (lambda: Group.of_sites([]), "sites"),
        (lambda: seqlang.repeated(X, 1.5), "count"),
        (lambda: seqlang.repeated(X, -1), "-1"),
        (lambda: seqlang.repeated("X", 2), "str"),
        (lambda: seqlang.in_turn(X), "list"),
        (lambda: seqlang.in_turn([X, 3]), "int"),
        (lambda: seqlang.in_turn([seqlang.compile("X")]), "Schedule"),
        (lambda: seqlang.together([]), "one part"),
        (lambda: seqlang.together([X, Y]), "overlap"),
        (lambda: seqlang.rebuild(X, lambda old: None), "NoneType"),
        (lambda: Schedule("X Y"), "str"),
        (lambda: Schedule(X, tau="20MHz"), "tau"),
        (lambda: Schedule(X, tau=0), "tau"),
        (lambda: Schedule(X, model=3), "model"),
        (lambda: Schedule(seqlang.aimed(X, "5"), model="ising(n=2)"), "group"),
        (lambda: seqlang.export(X, "csv"), "schedule"),
        (lambda: seqlang.compile(3), "text"),
    ],
)
def test_a_bad_argument_is_refused_as_the_callers_fault(call, words):
    error = refusal(call)
    assert not isinstance(error, seqlang.PluginError)
    assert words in str(error).partition("hint:")[0]
