"""The default shape has to suit only the pulses that keep it."""

import pytest
from support import refusal

import seqlang

# Phase-modulated, and so one fixed pulse: it exists at 180 degrees alone.
FIXED = (
    "duration (slots),I (rad/slot),Q (rad/slot)\n0.25,0,6.283185307179586\n"
    "0.5,6.283185307179586,0\n0.25,0,6.283185307179586\n"
)


@pytest.fixture(params=["hermite", 'file("fixed.csv")'])
def narrow(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fixed.csv").write_text(FIXED)
    return request.param


@pytest.mark.parametrize(
    "text",
    [
        "BB1(90deg) | shape(Q1)",
        "seq a = X(-45deg) Z(1)\n(a^3 | mirror | phase(1))@1 & Y2(1) | shape(rect)",
        "X(45deg) | composite(BB1) | composite(CORPSE) | shape(gauss)",
        "X(duration=2) | composite(BB1) | shape(Q1)",
        "XY4(pulse=X(1)) | shape(Q1)",
        "X(duration=0) | shape(ideal)",
        "X(1)^0 X(shape=Q1)",
        "composite flip(t) = X(shape=Q1)\nX(1) | composite(flip)",
    ],
)
def test_pulses_that_lose_the_shape_need_not_exist_in_it(text, narrow):
    assert seqlang.compile(text, shape=narrow) == seqlang.compile(
        text, shape="ideal" if "ideal" in text else "rect"
    )


def test_an_angle_past_the_range_of_the_built_in_default():
    assert seqlang.compile("X(3600deg) | shape(rect)") == seqlang.compile("X(3600deg, shape=rect)")


@pytest.mark.parametrize(
    ("text", "line", "column", "start"),
    [
        ("X Y(1)", 1, 3, "`"),
        ("X(1) | shape(Q1)\nX X(1)", 2, 3, "`"),
        ("BB1(pi) | shape(Q1)\nX BB1(pi)", 2, 3, "in `BB1`: "),
        ("BB1(pi) | shape(Q1)\nX BB1_CLJ(pi)\nBB1_CLJ(pi) | shape(Q1)", 2, 3, "in `BB1_CLJ`: "),
        ("seq a = X X(1)\n(a | shape(Q1)) (a | invert)^1000000000", 1, 11, "`"),
        ("X | composite(BB1)", 1, 15, "in `BB1`: "),
        ("X(duration=2) | composite(BB1)", 1, 27, "in `BB1`: "),
        ("X X(duration=0)", 1, 3, "a `"),
        ("X X(duration=-1) | shape(ideal)", 1, 3, "a `"),
    ],
)
def test_a_pulse_that_keeps_the_shape_is_refused_at_its_place(text, line, column, start, narrow):
    error = refusal(seqlang.compile, text, shape=narrow)
    assert (error.span.line, error.span.column) == (line, column)
    assert error.message.startswith(start) and error.hint


def test_a_shape_that_a_pulse_names_is_checked_at_once():
    assert "hermite" in refusal(seqlang.compile, "X(1, shape=hermite) | shape(Q1)").message


def test_an_option_that_is_a_sequence_is_checked_too():
    context = seqlang.Context(seqlang.Registry.discover())
    assert "3600" in refusal(context.value, "X(3600deg)", seqlang.Node).message
    assert context.value("X(3600deg) | shape(rect)", seqlang.Node).pulse_count == 1
