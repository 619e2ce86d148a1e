"""Text that could be taken for something else is refused, and its near neighbours still work."""

import math
from fractions import Fraction

import pytest
from support import refusal

import seqlang

# The text, the line and column of the error, and words that its message or hint must have.
REFUSED = [
    ("X(90deg*pi/180)", 1, 3, "already made an angle"),
    ("tau 1us\nlet J = 140Hz\nZ(pi*J*1ms)", 3, 3, "J*t/2"),
    ("R(pi, pi/2 + 90)", 1, 7, "90deg"),
    ("R(pi, -(90 - pi/2 + pi))", 1, 7, "90deg"),
    ("R(pi, 1e20deg)", 1, 7, "past the limit"),
    ("tau 1us\nX^floor(3us*1MHz)", 2, 3, "360deg"),
    ("tau 1us\nX^floor(17/20ns)", 2, 3, "17*tau/20ns"),
    ("tau 1us\nX^floor(1e-6/tau)", 2, 3, "divide a time by a time"),
    ("tau 1us\nX^(8/(duration(X) + 1us))", 2, 2, "expected a count, not a rate"),
    ("X^floor(90deg/duration(X))", 1, 3, "expected a count"),
    ("X^(17/duration(X Y))", 1, 2, "not the number 8.5"),
    ("tau 20ns + 1\nX", 1, 5, "every term"),
    ("tau duration(X)\nX", 1, 5, "in slots"),
    ("X^2^3", 1, 4, "two ways"),
    ("delay(2π²)", 1, 9, "two ways"),
    ("delay(2^2pi)", 1, 8, "two ways"),
    ("X(1/-2pi)", 1, 4, "two ways"),
    ("X½", 1, 2, "touches"),
    ("model ising(Jz=[0.1 -0.2])\nX", 1, 21, "`a, -b`"),
    ("model ising(Jz=(0.1 -0.2))\nX", 1, 21, "`a, -b`"),
    ("shape fourier(1 -0.5)\nX", 1, 17, "`a, -b`"),
    ("X@sites(3 -1)", 1, 11, "`a, -b`"),
    ("let n = 2\nif n == 3 -1 { X }", 2, 4, "both sides"),
    ("seq main = X Y\n           Y X", 2, 12, "indented"),
    ("let a = 1\n  + 2\nseq main = X", 2, 3, "indented"),
    ("let p = 0\nfor k in 1..3 {\n let p = p + 1\n R(pi, p)\n}", 3, 6, "build up"),
    ("let n = 1\nif true { let n = 2 }\nX^n", 2, 15, "never used"),
    ("let n = 1\nif false { X } else if false { Y } else { let n = 2 }\nX^n", 2, 47, "never used"),
    ("let gap = 0\nX gap Y", 2, 3, "delay(1)"),
    ("seq f(p) = p^2\nf(0)", 1, 12, "sequence"),
    ("seq f(p) = p\nf(0)", 1, 12, "delay(1)"),
    ("X tau Y", 1, 3, "delay(tau)"),
    ("X τ Y", 1, 3, "`tau`"),
    ("Х Y", 1, 1, "Cyrillic"),
    ("seq X = X(90deg)\nX", 1, 9, "another name"),
    ("shape ideal\n(0 X)^4 & (Y 0)^4", 2, 12, "overlap"),
    ("delay(1e300)^1000000000", 1, 13, "lasts more"),
    ("tau 1e300s\nX^1000000000", 1, 1, "lasts more"),
]


@pytest.mark.parametrize(("text", "line", "column", "words"), REFUSED)
def test_refused(text, line, column, words):
    error = refusal(seqlang.compile, text)
    assert words in f"{error.message} {error.hint}"
    assert (error.span.line, error.span.column) == (line, column)


@pytest.mark.parametrize(
    ("written", "meaning"),
    [
        ("X(180deg/(2*pi) * 360deg)", "X"),
        ("X^(360deg/pi)", "X X"),
        ("X^floor(270deg/90deg)", "X X X"),
        ("(X Y X Y)^floor(17/duration(X Y X Y))", "(X Y)^8"),
        ("tau 20ns; (X Y)^ceil(5/duration(X Y))", "(X Y)^3"),
        ("tau 20ns; (X Y)^floor(100ns/duration(X Y))", "(X Y)^2"),
        ("X^((9 - duration(X))/duration(X Y))", "X^4"),
        ("for k in 1..duration(X Y) { X }; Y^round(duration(X^3)/2)", "X X Y Y"),
        ("tau 1us; X^floor(3us*1MHz/360deg)", "X X X"),
        ("X^(sin(0.3)^2 + cos(0.3)^2) Y^floor(sin(3)^2 + cos(3)^2)", "X Y"),
        ("(X^2)^3", "X^6"),
        ("let n = 2; (X Y)ⁿ", "X Y X Y"),
        ("X(½*π)", "X(90deg)"),
        ("seq main = (X Y\n            Y X)", "X Y Y X"),
        ("seq a = X Y\n   a a", "X Y X Y"),
        ("seq f { seq g(n) { if n > 0 { X g(n - 1) } }\n g(2) }\nf", "X X"),
        ("let a = 1\nseq f { seq g(n) = X^(a*n)\n let a = 3\n g(1) Y^a }\nf", "X Y Y Y"),
        ("for k in 1..2 { seq f(k) = X^k\n f(2) }", "X^4"),
        (
            "shape ideal; (X 0)^3 & (delay(0.5) Y delay(0.5))^3",
            "(X delay(0.5) Y delay(0.5))^3 | shape(ideal)",
        ),
    ],
)
def test_accepted(written, meaning):
    assert seqlang.compile(written).pulses == seqlang.compile(meaning).pulses


def test_a_time_may_hold_both_pi_and_a_large_number():
    assert float(seqlang.compile("delay(100 - pi/0.1)").duration) == pytest.approx(
        100 - 10 * math.pi
    )


def test_a_remembered_call_does_not_count_for_every_turn():
    text = "seq ramp { for j in 1..6000 { delay(j) } }\nfor k in 1..1000 { if k > 1 { ramp } }"
    assert seqlang.compile(text).duration == 999 * 3000 * 6001


def test_a_composite_cannot_stretch_a_shape_that_fixes_its_duration():
    class Fixed(seqlang.Shape):
        stretches = False

        def duration(self, angle):
            return Fraction(round(math.degrees(angle)), 180)

    error = refusal(seqlang.compile, "X(duration=1) | composite(BB1)", shape=Fixed())
    assert "fixes its own" in error.message


def test_a_long_chain_of_definitions_is_not_called_recursion():
    chain = "".join(f"let a{k + 1} = a{k} + 1\n" for k in range(200))
    assert "use one another" in refusal(seqlang.compile, f"let a0 = 0\n{chain}delay(a200)").message


def test_a_python_number_past_the_range_of_floats():
    assert "out of range" in refusal(seqlang.compile, "X", tau=10**5000).message
