"""Files whose pulse is no plain turn about x, and files that hold no samples."""

import math
from pathlib import Path

import numpy as np
import pytest
from support import refusal, run

import seqlang
from seqlang_std.common.rotation_check import rotation_notes

HEADER = "duration (slots),I (rad/slot),Q (rad/slot),detuning (rad/slot)\n"


def turn(degrees, axis):
    """A file of one segment, which turns by `degrees` about `axis`."""
    field = math.radians(degrees) * np.array(axis) / np.linalg.norm(axis)
    return HEADER + ",".join(map(str, [1, *field]))


def test_a_pulse_that_nearly_turns_by_90_degrees_is_played_and_measured_as_one(saved):
    shape = saved(turn(90.7, [0.1, 1, 0.1]))
    found = seqlang.analyze("shape", shape)
    assert (found.angle, found.mode) == (math.pi / 2, "excitation")
    assert found.net_angle == pytest.approx(math.radians(90.7))
    assert found.net_axis == pytest.approx(np.array([0.1, 1, 0.1]) / math.sqrt(1.02))
    assert "its rotation is 90.7° about (0.099" in found.notes[0]
    for text in ("X(90deg)", "X(90.7deg)", "X"):
        assert run("fidelity", text, shape, target="own").target == found.rotation
    assert "X(90deg)" in refusal(seqlang.compile, "X(80deg)", shape=shape).hint
    assert refusal(seqlang.compile, "X", shape=saved(turn(90.7, [0, 1, 0.1]), "angle=90deg"))


def test_the_band_follows_what_the_pulse_does(saved):
    shape = saved(turn(120, [1, 1, 1]))  # takes +z to +x
    found = seqlang.analyze("shape", shape)
    assert (found.angle, found.mode) == (math.pi, "excitation")
    assert found.level == pytest.approx(0.708)
    assert found.band[0] < 0 < found.band[1]
    assert seqlang.compile("X(120deg)", shape=shape)


def test_a_closed_cycle_is_named_and_has_no_band(saved):
    found = seqlang.analyze("shape", saved(HEADER + "1,3,0,0\n1,0,2,0\n1,0,-2,0\n1,-3,0,0\n"))
    assert (found.rotation, found.bandwidth) == ("identity", None)
    assert "its rotation is identity" in found.notes[0]


def test_a_schedule_gets_one_note_for_each_pulse_that_is_not_as_written(saved):
    def notes(shape, text="(X Y !X)^1000000"):
        return rotation_notes(seqlang.compile(text, shape=shape))

    (note,) = notes(saved(turn(180, [0, 1, 0])))
    assert "pulse.txt" in note
    assert note.endswith("its rotation is 180° about y")
    assert (
        "180° about x"
        in notes(saved(turn(180, [1, 0, 0]), "angle=90deg, scale=linear"), "X(90deg)")[0]
    )
    assert notes(saved(turn(179.5, [1, 0.01, 0.01]))) == notes("Q1") == notes("reburp") == ()


def test_a_saved_design_serves_as_a_shape(saved):
    made = seqlang.analyze("design", angle="60deg", order=1, output="d.seq")
    text = Path("d.seq").read_text(encoding="utf-8")
    for content in (text, "\ufeff" + text.replace("\n", "\r\n")):
        found = seqlang.analyze("shape", saved(content))
        assert (found.coefficients, found.order) == (made.coefficients, 1)
    for content, options, words in [
        (text, "duration=2", "no options"),
        (text + "X Y", "", "was changed"),
        (text.replace("format 1", "format 2"), "", "newer"),
    ]:
        assert words in refusal(seqlang.analyze, "shape", saved(content, options)).message


@pytest.mark.parametrize("text", ["X Y", "let mine = gauss(0.2)", "shape Q1\nX\n0\nY\n"])
def test_a_source_is_named_as_one(saved, text):
    error = refusal(seqlang.analyze, "shape", saved(text, name="a.seq"))
    assert "a.seq is a source" in error.message
    assert 'import "a.seq"' in error.hint


@pytest.mark.parametrize("analyzer", ["order", "fidelity", "sweep"])
def test_results_say_when_a_pulse_is_not_as_written(saved, analyzer):
    result = seqlang.analyze(analyzer, "X", shape=saved(turn(180, [0, 1, 0])))
    assert result.notes[0].endswith("its rotation is 180° about y")
