import itertools
import math

import numpy as np
import pytest
from matplotlib.collections import PathCollection
from support import EXAMPLES, refusal

import seqlang
from seqlang.numerics.graph_layout import graph_layout
from seqlang.results.chip import ChipMap
from seqlang.systems.lattice import Lattice

PIECE = f'device("{(EXAMPLES / "devices" / "chip.csv").as_posix()}", qubits=[3, 2, 7], zz=0)'


def picture(text, model):
    schedule = seqlang.compile(text, tau="20ns", model=model)
    return ChipMap.of(schedule, seqlang.analyze("fidelity", schedule)).figure()


def test_each_qubit_has_its_own_error(cli, tmp_path):
    arguments = ["-e", "delay(2us)", "--tau", "20ns", "--model", PIECE, "--chip"]
    ran = cli("plot", *arguments, "-o", tmp_path / "chip.svg")
    assert "qubit 3 has the most" in ran.out
    assert "T2 is capped" in ran.err
    assert (tmp_path / "chip.svg").read_text().count("<svg") == 1
    found = cli("plot", *arguments, "-o", tmp_path / "chip.png", "--json").json
    assert (found["labels"], found["groups"]) == ([3, 2, 7], [1, 2, 1])
    times = [(97, 62), (204, 173), (74, 148)]
    expected = [(3 - math.exp(-2 / t1) - 2 * math.exp(-2 / t2)) / 6 for t1, t2 in times]
    assert found["infidelity_by_qubit"] == pytest.approx(expected, rel=2e-2)


def test_numbers_places_shapes_and_colours_belong_together():
    axes, _ = picture("delay(2us)", f"{PIECE} + offset(0)").axes
    labels = {text.get_position(): text.get_text() for text in axes.texts}
    assert labels == {(1, 0): "3", (0, 0): "2", (0, 1): "7"}
    groups = [x for x in axes.collections if isinstance(x, PathCollection)]
    assert [[labels[tuple(x)] for x in group.get_offsets()] for group in groups] == [
        ["3", "7"],
        ["2"],
    ]
    brightness = [colour[:3].sum() for group in groups for colour in group.get_facecolors()]
    assert brightness == sorted(brightness)


@pytest.mark.parametrize(
    ("model", "sites"),
    [("offset", 1), ("bath", 3), ("ising(lattice=heavy_hex)", 7), ("ising(lattice=ring, n=5)", 5)],
)
def test_other_models(model, sites):
    texts = picture("delay(1)", model).axes[0].texts
    assert [text.get_text() for text in texts] == list(map(str, range(sites)))


def test_rounding_is_given_no_colour():
    figure = picture("X1 X2 X1 X2 | shape(hard) | mirror", "ising(n=3, Jz=1e-9)")
    assert len(figure.axes) == 1


def test_refusals(cli, tmp_path):
    ran = cli("plot", "-e", "X", "--model", "ising(n=9000)", "--chip", "-o", tmp_path / "a.png")
    assert (ran.code, "too many to draw" in ran.err) == (2, True)
    schedule = seqlang.compile("X", model="ising(n=2)")
    other = seqlang.analyze("fidelity", schedule, model="offset")
    assert "for 1 qubit" in refusal(ChipMap.of, schedule, other).message


def assert_clear(places, bonds, longest):
    """No two sites are much nearer than one unit, and no bond is longer than `longest`."""
    places = np.array(places)
    assert min(math.dist(a, b) for a, b in itertools.combinations(places, 2)) > 0.6
    assert all(math.dist(places[i], places[j]) <= longest for i, j in bonds)


@pytest.mark.parametrize("name", ["square", "honeycomb", "triangular", "heavy_hex"])
def test_places_on_a_lattice(name):
    lattice = Lattice(name)
    for graph in (*map(lattice.piece, (2, 5, 12, 40)), lattice.block(3, 4), lattice.block(2, 9)):
        assert_clear(lattice.positions(graph), graph.bonds, 1 + 1e-12)


@pytest.mark.parametrize(
    ("size", "bonds", "longest"),
    [
        (127, Lattice("heavy_hex").piece(127).bonds, 1.4),
        (30, [(0, 2), (2, 1), (5, 6), (6, 7), (5, 7)], 1.01),
        (6, [(0, k) for k in range(1, 6)], 1.3),
        (9, list(itertools.combinations(range(9), 2)), 3),
    ],
)
def test_any_graph_is_laid_out(size, bonds, longest):
    assert_clear(graph_layout(size, bonds), bonds, longest)
