"""A pulse that is written again is copied, unless anything that it depends on has changed."""

import math

import attrs
import pytest
from support import refusal

import seqlang
from seqlang import limits

MANY = "X(a)\n" * 20


def angles(text, **settings):
    return [pulse.angle for pulse in seqlang.compile(text, **settings).pulses]


def test_a_copy_has_every_field_and_its_own_place():
    written = "R2(-pi/2, 30deg, shape=rect, duration=2, detuning=0.1)"
    (first, *copies) = seqlang.compile(f"{written}\n" * 20).root.parts
    for line, copy in enumerate(copies, start=2):
        assert copy.span.line == line
        assert (copy, hash(copy)) == (first, hash(first))
        fields = attrs.asdict(first, recurse=False)
        assert attrs.asdict(copy, recurse=False) == {**fields, "span": copy.span}


def test_a_name_that_a_block_defines_later():
    text = f"let a = 1\nseq main {{\nlet b = 0\n{MANY}let a = 2\n{MANY}}}"
    assert angles(text) == [1] * 20 + [2] * 20


def test_passes_of_a_loop_and_calls_of_a_definition():
    assert angles(f"for a in 1..2 {{\n{MANY}}}") == [1] * 20 + [2] * 20
    text = f"let a = 1\nseq f(a) {{\n{MANY}}}\n{MANY}f(2)\n{MANY}f(3)"
    assert angles(text) == [1] * 20 + [2] * 20 + [1] * 20 + [3] * 20


def test_the_shape_that_a_composite_passes_on():
    text = f"composite c(a) {{\n{MANY}}}\nX(shape=rect) X(shape=S1) | composite(c)"
    shapes = [str(pulse.shape) for pulse in seqlang.compile(text).pulses]
    assert shapes == ["rect"] * 20 + ["S1"] * 20


def test_points_of_a_scan():
    scan = {"a": [0.01, 0.02]}
    found = seqlang.analyze(
        "fidelity", MANY, model="offset(0)", shape="rect", target="I", scan=scan
    )
    assert found.infidelity == pytest.approx([2 / 3 * math.sin(x) ** 2 for x in (0.1, 0.2)])


def test_a_pulse_that_its_shape_cannot_play_is_refused_where_it_is_kept():
    text = "shape hermite\n" + "X(1) | shape(Q1)\n" * 20 + "X(1)"
    assert refusal(seqlang.compile, text).span.line == 22


def test_copies_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "PULSES", 50)
    assert "more than 50 separate pulses" in refusal(seqlang.compile, "X\n" * 51).message
