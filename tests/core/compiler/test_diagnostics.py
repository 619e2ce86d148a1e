import pytest
from support import refusal

import seqlang
from seqlang import limits

# The text, the line and column of the error, and words that its message or hint must have.
BAD = [
    ("X90", 1, 1, "X(90deg)"),
    ("X x y", 1, 3, "write `X`"),
    ("XYXY", 1, 1, "X Y X Y"),
    ("X0", 1, 1, "sites(0)"),
    ("90x", 1, 1, "X(90deg)"),
    ("R(90, 0)", 1, 3, "90deg"),
    ("R(pi, -90)", 1, 7, "-90deg"),
    ("let a = 180\nX(a/2)", 2, 3, "90deg"),
    ("R(pi, 10deg + 90)", 1, 13, "90deg"),
    ("BB1(180)", 1, 5, "180deg"),
    ("X (90deg)", 1, 3, "touches"),
    ("R (pi, 0)", 1, 1, "touching"),
    ("R(pi)", 1, 1, "`phase`"),
    ("X(pi, 0)", 1, 7, "at most 1"),
    ("X(pi, duratoin=2)", 1, 7, "`duration`"),
    ("X(pi, angle=pi)", 1, 7, "twice"),
    ("X(duration=0)", 1, 1, "ideal"),
    ("X 2 Y", 1, 3, "delay(2.5)"),
    ("X-Y", 1, 2, "X !Y"),
    ("X*2", 1, 2, "^"),
    ("X^1.5", 1, 2, "whole number"),
    ("X^-1", 1, 2, "invert"),
    ("X, Y", 1, 2, "blanks"),
    ("X $ Y", 1, 3, "`$`"),
    ("(X Y\nX", 1, 1, "never closed"),
    ("X Y)", 1, 4, "closes nothing"),
    ("X | repeat (2)", 1, 12, "touches"),
    ("model xxz (n=3)\nX", 1, 13, "touches"),
    ("shape gauss (0.2)\nX", 1, 7, "touches"),
    ("seq f (a) = X", 1, 7, "touches"),
    ("X | shape S1", 1, 11, "| shape(S1)"),
    ("X | BB1", 1, 5, "| composite(BB1)"),
    ("X | Y", 1, 5, "leave out"),
    ("X@data", 1, 3, "group data ="),
    ("X(90 degrees)", 1, 6, "`deg`"),
    ("delay(10 µsec)", 1, 10, "`us`"),
    ("delay(1_000)", 1, 7, "separators"),
    ("(π/2)y", 1, 6, "Y(pi/2)"),
    ("(X Y)x4", 1, 6, "^4"),
    ("[X Y]^2", 1, 6, "round brackets"),
    ("X†", 1, 2, "invert"),
    ("X(5%)", 1, 5, "0.05"),
    ("if 1 = 1 { X }", 1, 6, "`==`"),
    ("if !true { X }", 1, 5, "`not`"),
    ("if true { X } elif false { Y }", 1, 15, "else if"),
    ("for k in 1..3 { X } | mirror", 1, 21, "pipe the name"),
    ("model ising\n+ offset\nX", 2, 1, "line above"),
    ("let a = 2 *\n3", 1, 11, "several lines"),
    ("wait(2)", 1, 1, "delay(2.5)"),
    ("I X", 1, 1, "`0`"),
    ("XY-8", 1, 1, "XY8"),
    ("Rx(pi)", 1, 1, "`X(pi)`"),
    ("model xxz\nX3", 2, 1, "triangular"),
    ("tau 1us\nmodel ising(Jz=[1, 2kHz])\nX", 2, 16, "no unit"),
    ("X |", 1, 3, "transform"),
    ("X | miror", 1, 5, "`mirror`"),
    ("X mirror", 1, 3, "| mirror"),
    ("X | phase", 1, 5, "`shift`"),
    ("X | composite(BB1(pi))", 1, 15, "without brackets"),
    ("Z | composite(BB1)", 1, 1, "about z"),
    ("X | spaced(-1)", 1, 5, "negative"),
    ("shape = Q1\nX", 1, 7, "shape Q1"),
    ("shape Q9\nX", 1, 7, "S1, S2"),
    ("shape ising\nX", 1, 7, "expected a shape"),
    ("shape gauss(width=0)\nX", 1, 7, "width"),
    ("shape S1\nshape Q1\nX", 2, 1, "twice"),
    ("model xxz(fields=zz)\nX", 1, 18, "`z`"),
    ("model ising(n=3, Jz=[1, 2, 3])\nX", 1, 7, "needs 2"),
    ("model ising(n=3) + xxz(n=4)\nX", 1, 18, "3 and 4 qubits"),
    ("model ising(Jz=nan)\nX", 1, 16, "finite"),
    ("model offset\nX1 Y2", 2, 4, "no group 2"),
    ("model ising\nX3", 2, 1, "no group 3"),
    ("model ising(n=3)\nX@sites(0, 3)", 2, 1, "site 3"),
    ("X1@2", 1, 3, "already aimed"),
    ("X & X1", 1, 5, "overlap"),
    ("X1 & (delay(0.999999999999999999999) Y1)", 1, 38, "overlap"),
    ("shape ideal\nX & Y", 2, 5, "overlap"),
    ("model ising\nX@sites(2) & Y1", 2, 14, "overlap"),
    ("delay(-1)", 1, 1, "negative"),
    ("delay(10ns)", 1, 7, "tau 20ns"),
    ("tau 20\nX", 1, 5, "unit"),
    ("tau 1ns\nX(10ns)", 2, 3, "not a time"),
    ("delay(90deg)", 1, 7, "not an angle"),
    ("tau 1ns\ndelay(1ns + 1MHz)", 2, 11, "cannot add"),
    ("tau 1ns\ndelay(5nsec)", 2, 7, "`ns`"),
    ("tau 1us\ndelay(1/(4*140Hz))", 2, 7, "90deg/J"),
    ("tau 1us\nmodel offset(2*pi*1kHz)\nX", 2, 14, "already angular"),
    ("X(0/0)", 1, 4, "division by zero"),
    ("X(acos(2))", 1, 3, "-1 to 1"),
    ("X(sqrt(-1))", 1, 3, "not a real"),
    ("X(1e999)", 1, 3, "out of range"),
    ("delay(10^(10^10))", 1, 9, "out of range"),
    ("X(1/2pi)", 1, 4, "two ways"),
    ("if 1 { X }", 1, 4, "true or false"),
    ("seq a = X\nseq a = Y\na", 2, 5, "twice"),
    ("seq unused(t) = dely(t)\nX", 1, 17, "`delay`"),
    ("seq f = f X\nf", 1, 9, "does not end"),
    ("let a = b\nlet b = a\ndelay(a)", 2, 9, "does not end"),
    ("seq f(n) = X f(n + 1)\nf(0)", 1, 14, "does not end"),
    ("seq f { shape S1\n X }\nf", 1, 9, "| shape(S1)"),
    ("X\nBB1(5*pi)", 2, 1, "in `BB1`"),
    ("seq a = X", 1, 1, "--entry"),
    ("# nothing", 1, 1, "nothing to play"),
    ('import "nowhere.seq"\nX', 1, 1, "no file"),
    ("X₁ Ȳ₂ π", 1, 7, "expected a sequence"),
    ("# Pulseq\n\n[VERSION]\nmajor 1", 3, 1, "Pulseq"),
]


@pytest.mark.parametrize(("text", "line", "column", "words"), BAD)
def test_bad_input_names_cause_and_place(text, line, column, words):
    error = refusal(seqlang.compile, text)
    assert words in f"{error.message} {error.hint}"
    assert (error.span.line, error.span.column) == (line, column)
    assert error.hint


def test_a_diagnostic_shows_the_line_with_a_caret(cli, tmp_path):
    (tmp_path / "bad.seq").write_text("shape S1\nX1\tY2 | miror\n")
    ran = cli("check", tmp_path / "bad.seq")
    assert (ran.code, ran.out) == (2, "")
    assert ran.err.splitlines() == [
        f"{tmp_path / 'bad.seq'}:2:9: error: there is no transform `miror`",
        "  2 | X1 Y2 | miror",
        "    |         ^^^^^",
        "hint: did you mean `mirror`?",
    ]


def test_quoted_text_cannot_flood_or_control_the_terminal():
    shown = str(refusal(seqlang.compile, f'require(false, "\x1b[2J{"x" * 9999}")'))
    assert len(shown) < 1200
    assert "\x1b" not in shown


def test_import_cycles_are_named(tmp_path):
    (tmp_path / "a.seq").write_text('import "b.seq"\nX')
    (tmp_path / "b.seq").write_text('\nimport "a.seq"')
    error = refusal(seqlang.load, tmp_path / "a.seq")
    assert "cycle" in error.message
    assert (error.span.file, error.span.line) == (str(tmp_path / "b.seq"), 2)


def test_two_imports_may_not_bring_one_name(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.seq").write_text("seq s = X")
    (tmp_path / "c.seq").write_text('import "a.seq"\nimport "b.seq"\ns')
    assert "`s` comes both" in refusal(seqlang.load, tmp_path / "c.seq").message


@pytest.mark.parametrize(
    "text",
    [
        "X " * limits.SOURCE_BYTES,
        "(" * 5000 + "X" + ")" * 5000,
        "!" * 5000 + "X",
        "if true { X }" + " else if true { X }" * 1000,
        "X" + " | spaced(1)" * 300,
        "(X^1000000000000)^1000000000000",
        "for k in 1..1000000000 { R(pi, k*1deg) }",
        "for a in 1..999 { for b in 1..999 { for c in 1..999 { delay(a*b*c) } } }",
        "seq f(n, p) { if n > 0 { f(n-1, 2*p) f(n-1, 2*p+1) } else { delay(p) } }\nf(50, 0)",
        "(X^1000000000 Y) & (0 Y)",
        "model ising(n=1000000000)\nX",
    ],
    ids=lambda text: text[:30],
)
def test_limits(text):
    assert isinstance(refusal(seqlang.compile, text), seqlang.LimitError)


def test_the_limits_lie_above_real_use():
    nested = "(" * limits.NESTING + "X" + " Y)" * limits.NESTING
    assert seqlang.compile(nested).pulse_count == limits.NESTING + 1
    countdown = "seq f(n) { if n > 0 { (X f(n - 1)) } }\nf(95)"
    assert seqlang.compile(countdown).pulse_count == 95


def test_listing_a_billion_pulses_is_refused():
    schedule = seqlang.compile("X^1000000000")
    assert isinstance(refusal(lambda: schedule.pulses), seqlang.LimitError)
