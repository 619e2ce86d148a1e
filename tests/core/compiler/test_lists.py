"""Lists, loops over them, and repeatable random numbers."""

from fractions import Fraction

import pytest
from pygments.token import Name
from scipy import stats
from support import refusal

import seqlang
from seqlang.highlight import SeqLexer


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("let p = [0, 90deg]; R(pi, p[1]) R(pi, p[0])", "Y X"),
        ("let p = [X, Y, Z]; for k in 0..len(p) - 1 { p[len(p) - 1 - k] }", "Z Y X"),
        ("for a in [90deg, 180deg] { X(a) }", "X(90deg) X"),
        ("for s in (X Y, !X) { s 0 }", "X Y 0 !X 0"),
        ("for x in [] { X }; Y", "Y"),
        ("for row in [[1, 2], [3]] { for n in row { X^n }; Y }", "X X X Y X X X Y"),
        ("let p = [[1, 2], [3, 4]]; X^p[1][0] -Y", "X X X -Y"),
        ("let p = [X, Y]; -p[1] p[0]^2", "-Y X X"),
        ("[X, Y][1]", "Y"),
        ("let f(k) = [k, 2*k]; delay(f(2)[1] -1)", "delay(3)"),
        ("let g = [1, 2]; X@g[1]", "X2"),
        ("let s = [rect, S1]; X(shape=s[1])", "X(shape=S1)"),
        ("for on in [true, false] { if on { X } else { Y } }", "X Y"),
        ("seq walk(p) { for a in p { R(pi, a) } }; walk([0, 90deg])", "X Y"),
        ("let len = 2; let random(k) = k + 1; delay(len + random(1))", "delay(4)"),
    ],
)
def test_lists_play_what_is_written_out(text, plain):
    formatted = seqlang.format_source(text)
    expected = seqlang.compile(plain)
    for source in (text, formatted):
        schedule = seqlang.compile(source)
        assert (schedule.pulses, schedule.duration) == (expected.pulses, expected.duration)
    assert seqlang.format_source(formatted) == formatted


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("let p = [1, 2]; delay(p[2])", "has no item 2"),
        ("let p = [1, 2]; delay(p[-1])", "has no item -1"),
        ("let p = [1, 2]; delay(p[0.5])", "whole number"),
        ("let p = [1, 2]; delay(p[0, 1])", "p[i][j]"),
        ("let p = [X, Y]; p [0]", "touches its list"),
        ("let p = [X, Y]; p X", "for x in p"),
        ("X[90deg]", "round brackets"),
        ("delay(len(X Y))", "duration(A)"),
        ("for k in 4 { X }", "for k in 1..n"),
        ("tau 1ns; for t in [1, 2, 5us] { delay(t) }", "has no unit"),
        ("tau 1ns; let p = [1, 2, 5us]; delay(p[0])", "has no unit"),
        ("for a in [0, 90] { R(pi, a) }", "90deg"),
        ("delay(random(1))", "`k`"),
        ("delay(random(0.5, 1))", "whole number"),
    ],
)
def test_a_misused_list_is_explained(text, words):
    assert words in str(refusal(seqlang.compile, text))


def test_the_formatter_keeps_an_index_on_its_list():
    assert seqlang.format_source("delay(2 * p[ k+1 ][0]) q [1]") == "delay(2 * p[k + 1][0]) q [1]\n"
    assert (
        seqlang.format_source("for x in[1,2,]{X^(2 * p[x])}") == "for x in [1, 2] { X^(2*p[x]) }\n"
    )


def test_the_highlighter_knows_the_functions():
    tokens = SeqLexer().get_tokens("p[len(p)] random(1, 2)")
    assert [text for style, text in tokens if style is Name.Builtin] == ["len", "random"]


def test_random_numbers_never_change():
    # printf 1,2 | sha256sum
    expected = Fraction(0x17F8AF97AD4A7F >> 3, 2**53)
    assert seqlang.compile("delay(random(1, 2))").duration == expected


def test_random_numbers_are_uniform_and_their_streams_independent():
    def stream(seed):
        pulses = seqlang.compile(f"for k in 1..2000 {{ R(pi, random({seed}, k)) }}").pulses
        return [pulse.phase for pulse in pulses]

    first, second = stream(0), stream(1)
    assert stats.kstest(first, "uniform").pvalue > 0.01
    assert stats.pearsonr(first, second).pvalue > 0.01
    assert stats.pearsonr(first[1:], first[:-1]).pvalue > 0.01


def test_a_plugin_keeps_a_name_that_the_language_has_too():
    class Plugin:
        @seqlang.hookimpl
        def seqlang_shapes(self):
            return {"random": lambda: seqlang.compile("X", shape="rect").shapes[0]}

    registry = seqlang.Registry.discover()
    registry.register(Plugin(), "mine")
    assert seqlang.compile("X", shape="random", registry=registry).shape_names == "rect"


def test_a_range_is_a_list_that_sites_takes():
    (pulse,) = seqlang.compile("X@sites(range(4, -1, -2), 7, range(9, 9), [10, 11])").pulses
    assert pulse.group.sites == {0, 2, 4, 7, 10, 11}
    assert seqlang.compile("for k in range(1, 4) { delay(k) }").duration == 6
    for text, said in (
        ("range(0, 4, 0)", "step of 0"),
        ("range(0, 10^30)", "more than 100,000"),
        ("range(3, 3)", "needs site numbers"),
        ("range(0, 3), 2", "twice"),
    ):
        assert said in str(refusal(seqlang.compile, f"X@sites({text})"))
