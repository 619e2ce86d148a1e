"""A measured spectrum: its units, and the ways in which people save it."""

import math

import pytest
from support import refusal

import seqlang

HEADER = "frequency (Hz),one-sided PSD (Hz²/Hz)"
ROWS = "0.5,800.0\n2.25,800.0\n10.5,800.0\n"
PLAIN = f"{HEADER}\n{ROWS}"
# 8000 Hz^2 of noise, all of it slow against one idle slot of 20 ns.
EXPECTED = (math.tau * 20e-9) ** 2 * 8000 / 6


@pytest.fixture
def infidelity(tmp_path):
    def read(content, options="", text="0", tau="20ns", **more):
        path = tmp_path / "noise.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        schedule = seqlang.compile(text, tau=tau, shape="rect")
        spectrum = f'measured("{path.as_posix()}"{options})'
        return seqlang.analyze("filter", schedule, spectrum=spectrum, points=2, **more).infidelity

    return read


SAVED = {
    "plain": PLAIN,
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "windows-1252": PLAIN.encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "blanks": PLAIN.replace(",", " "),
    "title": f"Qubit 3 at 5 GHz, run 7\n\n{PLAIN}",
    "upper": PLAIN.upper(),
    "lower": PLAIN.lower(),
    "empty rows": PLAIN.replace("\n", "\n,\n\n"),
    "numpy": f"# f [Hz]  S(f) [Hz^2/Hz] one-sided\n{ROWS.replace(',', ' ')}",
    "units row": f"single-sided spectrum\nf,S\nHz,Hz^2/Hz\n{ROWS}",
    "falling": f"{HEADER}\n10.5,800\n0.5,800\n",
    "swapped": "one-sided PSD (Hz^2/Hz),frequency (Hz)\n800,0.5\n800,10.5\n",
    "more columns": "bin,f_Hz,one-sided S in Hz^2/Hz,averages\n1,0.5,800,9\n2,10.5,800,9\n",
    "kilohertz": "f/kHz,two-sided S (kHz^2/Hz)\n0.0005,4e-4\n0.0105,4e-4\n",
    "root": f"f (mHz),one-sided ASD (Hz/√Hz)\n500,{800**0.5}\n10500,{800**0.5}\n",
    "angular": "omega (rad/s),two-sided S (rad^2/s)\n"
    f"{math.pi},{400 * math.tau**2}\n{21 * math.pi},{400 * math.tau**2}\n",
    "units in cells": "f,one-sided S\n500 mHz,800 Hz^2/Hz\n0.0105kHz,8e-4 kHz^2/Hz\n",
    "units in more columns": "bin,f,one-sided S\n1,0.5 Hz,800 Hz^2/Hz\n2,10.5 Hz,800 Hz^2/Hz\n",
    "units after blanks": "# one-sided\n0.5 Hz 800 Hz^2/Hz\n10.5 Hz 800 Hz^2/Hz\n",
    "units in some cells": f"{HEADER}\n0.5,800\n0.0105 kHz,800 Hz²/Hz\n",
    "roots in cells": f"one-sided\n0.5Hz;{800**0.5} Hz/√Hz\n10.5Hz;{8e-4**0.5} kHz/√Hz\n",
    "thousands": "f (mHz)\tone-sided S (Hz^2/Hz)\n500\t800.0\n2,250\t800.0\n10,500\t800.0\n",
    "thousands by blanks": "f (mHz)\tone-sided S (Hz^2/Hz)\n500\t800\n10 500\t800\n",
    "cycles": f"omega/2pi (Hz),one-sided S (Hz^2/Hz)\n{ROWS}",
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_every_way_of_saving_gives_the_same_variance(infidelity, content):
    assert infidelity(content) == pytest.approx(EXPECTED, rel=1e-9, abs=0)


def test_options_stand_in_for_a_header_and_may_not_contradict_one(infidelity):
    options = ', frequency_unit="Hz", density_unit="Hz^2/Hz", sides=one'
    for content in (ROWS, PLAIN, f"x,frequency noise\n{ROWS}"):
        assert infidelity(content, options) == pytest.approx(EXPECTED, rel=1e-9, abs=0)
    for wrong in (", sides=two", ', frequency_unit="kHz"', ', density_unit="rad^2/s"'):
        assert "disagree" in refusal(infidelity, PLAIN, wrong).message
    assert "not a unit" in refusal(infidelity, ROWS, ', frequency_unit="1/s"').message
    assert "--tau" in refusal(infidelity, PLAIN, tau=None).hint


def test_rows_are_joined_by_power_laws(infidelity):
    rows = f"omega (rad/slot),two-sided S (rad^2/slot)\n1e-3,{math.pi * 1e-3}\n10,{math.pi * 1e-7}"
    pink = "pink(amplitude=1e-3, low=1e-3, high=10)"
    expected = seqlang.analyze("filter", seqlang.compile("XY4^500", shape="rect"), spectrum=pink)
    assert infidelity(rows, text="XY4^500", tau=None) == pytest.approx(expected.infidelity, 1e-9)


def test_rows_next_to_a_zero_are_joined_by_straight_lines(infidelity):
    found = infidelity(f"{HEADER}\n0,1000\n6,1000\n10,0\n")
    assert found == pytest.approx(EXPECTED, rel=1e-9, abs=0)


def test_relative_noise_is_for_the_amplitude_alone(infidelity):
    relative = "f (Hz),one-sided S (1/Hz)\n0,1e-6\n10,1e-6\n"
    found = infidelity(relative, text="X", noise="amplitude")
    assert found == pytest.approx(math.pi**2 * 1e-5 / 6, rel=1e-9)
    in_cells = "f,one-sided S\n1 Hz,1e-6 1/Hz\n0 Hz,1e-6 1/Hz\n10 Hz,1e-6 1/Hz\n"
    assert infidelity(in_cells, text="X", noise="amplitude") == pytest.approx(found, rel=1e-9)
    assert "fraction of the amplitude" in refusal(infidelity, relative).message
    assert "describes a rate" in refusal(infidelity, PLAIN, noise="amplitude").message


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        (ROWS, 1, "unit of the frequency"),
        (f"Noise in the kHz range\nf,one-sided S (Hz^2/Hz)\n{ROWS}", 2, "unit of the frequency"),
        (PLAIN.replace("(Hz),", "(MHZ),"), 1, "unit of the frequency"),
        (PLAIN.replace("frequency", "omega"), 1, "unit of the frequency"),
        (PLAIN.replace("Hz²", "V²"), 1, "unit of the density"),
        (PLAIN.replace("Hz²", "rad²"), 1, "unit of the density"),
        (PLAIN.replace("one-sided", ""), 1, "one- or two-sided"),
        (f"two-sided\n{PLAIN}", 1, "both"),
        (PLAIN.replace("PSD", "log10 PSD"), 1, "logarithmic"),
        (PLAIN.replace("(Hz),", "(1e6 Hz),"), 1, "scaled"),
        (PLAIN.replace("(Hz),", "(2π Hz),"), 1, "scaled"),
        (PLAIN.replace("0.5,", "about 0.5,", 1), 2, "not a finite number"),
        (PLAIN.replace("0.5,800.0", "0.5,nan", 1), 2, "not a finite number"),
        (PLAIN.replace("0.5,", "#DIV/0!,", 1), 2, "not a finite number"),
        (PLAIN.replace("2.25", "-2.25"), 3, "negative"),
        (PLAIN.replace("2.25,", "2.25,-"), 3, "negative"),
        (PLAIN.replace("2.25", "0.5"), 3, "also on line 2"),
        (PLAIN.replace("2.25", "2,25"), 3, "3 cells"),
        (PLAIN.replace("2.25", "2.25 V"), 3, "not a unit that fits"),
        (PLAIN.replace("2.25,800.0", "2.25,28 Hz/√Hz"), 3, "not a unit that fits"),
        ("f,one-sided S (Hz^2/Hz)\n1 Hz,2\n3,2\n", 3, "no unit, unlike"),
        ("omega,one-sided S (Hz^2/Hz)\n1 Hz,2\n3 Hz,2\n", 1, "unit of the frequency"),
        (PLAIN + "20.", 5, "missing"),
        (f"{HEADER}\n1,4.00e-12\n2,3.00e-12\n3,2.00e-12\n4,1.00e-1", 5, "cut short"),
    ],
)
def test_doubt_is_refused_with_its_line(infidelity, content, line, words):
    error = refusal(infidelity, content)
    assert words in error.message
    assert error.span.line == line
    assert error.hint


@pytest.mark.parametrize("content", ["", HEADER, f"{HEADER}\n1,2"])
def test_too_few_rows(infidelity, content):
    assert "of numbers" in refusal(infidelity, content).message
