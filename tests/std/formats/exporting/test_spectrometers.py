"""A shape for a spectrometer has that maker's sign of the phase, and says what it is for."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import seqlang

CYCLES = 9


@pytest.fixture
def above_resonance():
    """An inversion of the spins that lie `CYCLES` turns per pulse above the carrier."""
    t = (np.arange(200) + 0.5) / 200
    drive = 2 * math.pi * np.sin(math.pi * t) ** 2 * np.exp(2j * math.pi * CYCLES * t)
    np.savez("a.npz", dt="0.005", time_unit="slot", I_all=drive.real, Q_all=drive.imag)
    schedule = seqlang.compile("X", shape='file("a.npz", angle=pi)')
    assert centre(schedule.shapes[0]) == pytest.approx(CYCLES, abs=1e-3)
    return schedule


def centre(shape):
    return np.mean(seqlang.analyze("shape", shape, mode="inversion").band)


def turns(text, column):
    """How far the phase in a file rises, in turns per pulse."""
    rows = [line.replace(",", " ").split() for line in text.splitlines() if line[0] not in "#$"]
    phases = np.unwrap([float(row[column]) for row in rows], period=360)
    return (phases[-1] - phases[0]) / 360 * len(rows) / (len(rows) - 1)


@pytest.mark.parametrize(
    ("format", "options", "column", "sign"),
    [
        ("bruker", {}, 1, -1),
        ("bruker", {"conjugate": True}, 1, -1),
        ("bruker", {"conjugate": False}, 1, 1),
        ("varian", {}, 0, 1),
    ],
)
def test_the_phase_runs_the_makers_way_and_comes_back(
    above_resonance, format, options, column, sign
):
    made = seqlang.export(above_resonance, format, "out", points=200, **options)
    assert turns(made.text, column) == pytest.approx(sign * CYCLES, abs=1e-5)
    assert centre('file("out")') == pytest.approx(CYCLES, abs=1e-3)
    assert centre('file("out", conjugate=false)') == pytest.approx(sign * CYCLES, abs=1e-3)


def test_the_origin_tells_the_two_signs_apart_and_a_note_says_which(cli):
    for flag, origin, words in [
        ((), "seqlang (Bruker phases)", "are reversed"),
        (("--conjugate",), "seqlang (Bruker phases)", "are reversed"),
        (("--no-conjugate",), "seqlang", "not reversed"),
    ]:
        ran = cli("export", "-e", "X Y", "--shape", "rect", "-f", "bruker", "-o", "a", *flag)
        assert f"##ORIGIN= {origin}\n" in Path("a").read_text()
        assert words in ran.out + ran.err
    made = seqlang.export(seqlang.compile("X !X X", shape="rect"), "bruker")
    assert "reversed" not in " ".join(made.notes)


@pytest.mark.parametrize(
    ("text", "shape", "use"),
    [
        ("X", "reburp", "Refocussing"),
        ("X", "iburp2", "Inversion"),
        ("X(90deg)", "reburp", "Excitation"),
        ("X(90deg) X(90deg)", "eburp2", "Inversion"),
    ],
)
def test_a_shape_keeps_its_use_and_its_bandwidth(text, shape, use):
    schedule = seqlang.compile(text, shape=shape)
    made = seqlang.export(schedule, "bruker", "out")
    assert re.search("EXMODE= (.*)", made.text)[1] == use
    assert seqlang.analyze("shape", 'file("out")').bandwidth == pytest.approx(
        made.facts["bandwidth"], rel=1e-5
    )
    if text == "X":
        expected = seqlang.analyze("shape", shape).bandwidth
        assert made.facts["bandwidth"] == pytest.approx(expected, rel=1e-4)
