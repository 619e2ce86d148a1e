import math

import numpy as np
import pytest
from support import EIGHT, EXAMPLES

import seqlang
from seqlang.results.listing import Listing


def diagram(text, **settings):
    return Listing.of(seqlang.compile(text, **settings)).figure()


def area(axes, component):
    (line,) = (line for line in axes.lines if line.get_label() == component)
    times, values = line.get_data()
    return np.nansum(np.diff(times) * (values[1:] + values[:-1]) / 2)


@pytest.mark.parametrize("shape", ["Q1", "rect(rabi=7)", "gauss(width=0.002)"])
def test_each_row_shows_the_true_field_of_its_group(shape):
    first, second = diagram("R1(pi/2, 210deg) & (0 !Z2)", shape=shape).axes
    assert (first.get_ylabel(), second.get_ylabel()) == ("group 1", "group 2")
    assert area(first, "I (x)") == pytest.approx(-math.pi / 2 * math.sqrt(3) / 2, rel=2e-3)
    assert area(first, "Q (y)") == pytest.approx(-math.pi / 4, rel=2e-3)
    assert area(second, "z") == pytest.approx(-math.pi, rel=2e-3)
    assert [text.get_text() for text in first.texts + second.texts] == ["90°\n∠210°", "180°\n−z"]


def test_real_units():
    figure = diagram("X", shape="rect", tau="20ns")
    assert figure.axes[0].get_xlabel() == "time (ns)"
    assert figure.get_supylabel() == "Rabi frequency (MHz)"
    assert np.nanmax(figure.axes[0].lines[0].get_xydata(), axis=0) == pytest.approx([20, 25])


def test_deltas_are_arrows_and_none_hides_another():
    (axes,) = diagram("0 X(90deg) !X 0 X(shape=hard)", shape="ideal").axes
    tips = sorted(s[1].tolist() for lines in axes.collections for s in lines.get_segments())
    assert [height for _, height in tips] == [0.5, -1, 1]
    assert 0.9 < tips[0][0] < 1 < tips[1][0] < 1.1
    assert tips[2][0] == 2.5


def test_a_huge_schedule_shows_its_start_and_says_so():
    figure = diagram(f"{EIGHT}^1000000000000")
    assert "only the first 128 pulses" in figure.get_suptitle()
    assert figure.axes[0].get_xlim()[1] == pytest.approx(128, rel=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "0",
        "delay(0)",
        "X(0)",
        "(X Y)^1000 | shape(ideal)",
        "X delay(1e12) X",
        "for k in 0..40 { X@sites(k) }",
    ],
)
def test_odd_schedules_are_drawn(cli, tmp_path, text):
    assert cli("plot", "-e", text, "-o", tmp_path / "odd.svg").code == 0
    assert "time (slots)" in (tmp_path / "odd.svg").read_text()


def test_names_are_not_read_as_mathtext(tmp_path):
    class Priced(seqlang.Shape):
        def envelope(self, x):
            return 1 + x

        def __str__(self):
            return r"$\nonsense{$"

    Listing.of(seqlang.compile("X", shape=Priced())).save_plot(tmp_path / "x.svg")
    assert r"$\nonsense{$" in (tmp_path / "x.svg").read_text()


def test_where_the_picture_goes(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("plot", EXAMPLES / "four.seq").out == "wrote four.png: 4 pulses in 4 slots\n"
    assert cli("plot", EXAMPLES / "four.seq", "--json").json["file"] == "four-2.png"
    assert cli("plot", "-e", "X", "--plot", "x.pdf").code == 0
    assert cli("compile", "-e", "X", "--plot", "x.png").code == 0
    assert (tmp_path / "x.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")
    for wrong in (["-o", "x.gif"], ["-o", "missing/x.png"], ["--pulses", "0"]):
        assert cli("plot", "-e", "X", *wrong).code == 2
