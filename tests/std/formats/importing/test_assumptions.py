"""Whatever is assumed about a file, or overrides it, is said, and hints lead to the right pulse."""

import math
from pathlib import Path

import numpy as np
import pytest
from support import refusal

import seqlang

HEADER = "time (ms),amplitude (Hz)\n"
BLOCK = HEADER + "0,500\n1,500\n"


def notes(shape, text="X", tau="1ms"):
    return seqlang.compile(text, shape=shape, tau=tau).shapes[0].notes


def test_a_block_from_corner_to_corner_keeps_its_length_and_field(saved):
    schedule = seqlang.compile("X", shape=saved(BLOCK), tau="1ms", model="offset(delta=100Hz)")
    rate = math.hypot(500, 100)
    overlap = 500 / rate * math.sin(math.pi * rate * 1e-3)
    found = seqlang.analyze("fidelity", schedule).infidelity
    assert found == pytest.approx(2 / 3 * (1 - overlap**2), rel=1e-9)
    assert found == pytest.approx(0.02626, abs=5e-6)
    assert "after 1 ms; `duration=2ms`" in notes(saved(BLOCK))[0]


def table(times, amplitudes):
    return HEADER + "".join(f"{t:.4g},{a}\n" for t, a in zip(times, amplitudes, strict=True))


@pytest.mark.parametrize(
    ("times", "amplitudes", "length", "other"),
    [
        (np.linspace(0, 1, 101), np.ones(101), 1, 1.01),
        (np.linspace(-1, 1, 9), np.hanning(9), 2, 2.25),
        (np.arange(100) / 100, np.ones(100), 1, 0.99),
        (np.arange(4), [1, 2, 2, 1], 4, 3),
        ([0, 1, 4], [1, 2, 2], 4, 7),
        ([0, 1, 4], [1, 2, 0], 4, 7),
        ([0, 1, 4], [1, 2, 3], 7, 4),
    ],
)
def test_the_last_time_is_a_start_or_the_end(saved, times, amplitudes, length, other):
    content = table(times, amplitudes)
    first = seqlang.compile("X", shape=saved(content), tau="1ms")
    assert float(first.duration) == length
    option = first.shapes[0].notes[0].split("`")[1]
    second = seqlang.compile("X", shape=saved(content, option), tau="1ms")
    assert float(second.duration) == other
    assert all("kept" in note for note in second.shapes[0].notes)


@pytest.mark.parametrize(
    ("content", "length"),
    [
        (table([0.25, 0.75], [1, 1]), 1),
        ("# width: 2 ms\n" + BLOCK, 2),
        ("time (s),I_all (rad/s),Q_all (rad/s)\n0,500,0\n0.001,500,0\n", 2),
    ],
)
def test_middles_a_stated_length_and_an_export_leave_no_doubt(saved, content, length):
    schedule = seqlang.compile("X", shape=saved(content), tau="1ms")
    assert schedule.duration == length
    assert "last" not in " ".join(schedule.shapes[0].notes)


def test_the_other_length_is_recognised_as_the_note_prints_it(saved):
    content = HEADER + "".join(f"{k / 3!r},500\n" for k in range(4))
    option = notes(saved(content))[0].split("`")[1]
    assert option == "duration=1.33333333ms"
    assert "500 Hz is kept in `X(240deg)`" in notes(saved(content, option))[0]


def test_points_on_a_curve_keep_its_symmetry_and_area(saved):
    (shape,) = seqlang.compile("X", shape=saved(table([0, 0.5, 1], [0, 1000, 0])), tau="1ms").shapes
    assert (shape.symmetric, shape.natural_angle) == (True, math.pi)


STEP = "duration (ms),amplitude (Hz)\n1,500\n"


@pytest.mark.parametrize(
    ("content", "options", "tau", "words"),
    [
        ("1\n2\n", "", "20ns", "no length is given, so a pulse takes one slot (20 ns)"),
        ("1\n2\n", "", None, "no length is given, so a pulse takes 1 slot"),
        ("t,amplitude\n0,1\n5,1\n", "", None, "its last time is taken as its end"),
        ("1\n", "peak=1kHz", "1us", "at this peak `X(180deg)` takes 500 us"),
        ("amplitude (Hz)\n300\n", "", "1ms", "300 Hz, but the lack of a length makes that 500 Hz"),
        ("amplitude (Hz)\n300\n", "duration=2", None, "300 Hz, but the lack of `tau` makes that"),
        (STEP, "", "1us", "500 Hz is kept in `X(180deg)`, and scaled for another angle"),
        (STEP, "", None, "it lasts 1 ms, but `tau` is not set"),
        (STEP, "duration=4ms", "1us", "it lasts 1 ms, but `duration=` stretches it to 4 ms"),
        (STEP, "duration=4ms", "1us", "500 Hz, but `duration=` makes that 125 Hz"),
        (STEP, "peak=1kHz, duration=0.5ms", "1us", "500 Hz, but `peak=` makes that 1 kHz"),
        (STEP.replace("500", "400"), "angle=pi, scale=area", "1us", "`scale=area` makes that 500"),
        ("# width: 3 ms\n" + STEP, "", "1us", "though line 1 gives another"),
        ("dt (slots),amp (rad/slot)\n2,1\n", "duration=1", None, "1 rad/slot, but `duration=`"),
    ],
)
def test_what_is_assumed_or_overridden_is_said(saved, content, options, tau, words):
    found = notes(saved(content, options), tau=tau)
    assert all(note.startswith("pulse.txt: ") for note in found)
    assert words in " ".join(found)


def test_a_pulse_that_is_played_as_stated_needs_no_note(saved):
    content = "duration (ns),I (MHz),Q (MHz)\n20,6.25,0.1\n20,6.25,-0.1\n"
    assert notes(saved(content), "X(90deg)", "1ns") == ()


def test_linear_scaling_is_suggested_only_where_it_gives_the_angle(saved):
    def hint(quadrature):
        rows = f"1,1.5708,{quadrature}\n1,1.5708,{-quadrature}\n"
        shape = saved("dt (slots),I (rad/slot),Q (rad/slot)\n" + rows, "angle=pi")
        return refusal(seqlang.compile, "X(90deg)", shape=shape).hint

    assert "scale=linear" in hint(0.02)
    assert hint(1.5) == "write `X(180deg)`"


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("OPENQASM 3.0;\nqubit q;\n", 1),
        ('// a comment\nOPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[1];\nx q[0];\n', 2),
        ('include "stdgates.inc";\nqubit[2] q;\nrx(pi/2) q[0];\n', 1),
    ],
)
def test_openqasm_is_named_as_such(saved, text, line):
    shape = saved(text, name="a.seq")
    for error in (refusal(seqlang.load, Path("a.seq")), refusal(seqlang.compile, "X", shape=shape)):
        assert "OpenQASM" in error.message
        assert error.span.line == line


@pytest.mark.parametrize(
    ("name", "text"), [("a.DEC", "90 0\n180 90\n"), ("a.txt", "PULSENAME:\ta\n1 0 ; (0)\n")]
)
def test_a_shape_given_as_a_source_is_named_as_such(saved, name, text):
    saved(text, name=name)
    assert "is a pulse shape" in refusal(seqlang.load, name).message


def test_a_fault_in_a_source_is_not_blamed_on_another_format(saved):
    saved("let maximum_rabi_rate = 1\ndelay(maximum_rabi_rate, 2) # OPENQASM 3;\n", name="a.seq")
    assert refusal(seqlang.load, "a.seq").span.line == 2
