import collections

import pytest
from shipped import BACKENDS, needs_calibrations
from support import EIGHT, FOUR, refusal, run

import seqlang
from seqlang.systems.clusters import Clusters
from seqlang.systems.lattice import Lattice
from seqlang_std.models.device import read_calibration
from seqlang_std.models.spins import Ising

HEAVY_HEX = Lattice("heavy_hex")


def clusters_of(graph):
    return Clusters(Ising().system(graph))


def girth(bonds):
    """The length of the shortest loop: for each bond, the shortest way round without it."""
    neighbours = collections.defaultdict(set)
    for i, j in bonds:
        neighbours[i].add(j)
        neighbours[j].add(i)
    loops = []
    for i, j in bonds:
        seen, front, length = {i}, neighbours[i] - {j}, 2
        while front and j not in front:
            seen |= front
            front, length = {k for site in front for k in neighbours[site]} - seen, length + 1
        loops += [length] if front else []
    return min(loops, default=None)


def test_every_piece_is_connected_and_part_of_the_lattice():
    blocks = [HEAVY_HEX.block(rows, columns) for rows in (1, 2, 3, 5) for columns in range(4, 12)]
    for size, graph in [*((n, HEAVY_HEX.piece(n)) for n in range(1, 90)), *enumerate(blocks, 90)]:
        clusters = clusters_of(graph)
        assert size >= 90 or graph.size == size
        assert clusters.connected(tuple(range(graph.size)))
        assert all(graph.colours[i] != graph.colours[j] for i, j in graph.bonds)
        for colour, neighbours in zip(graph.colours, clusters.neighbours, strict=True):
            assert len(neighbours) <= {1: 2, 2: 3}[colour]
        assert girth(graph.bonds) in (None, 12)
    assert "4 columns" in refusal(HEAVY_HEX.block, 3, 3).hint


@needs_calibrations
@pytest.mark.parametrize(
    ("name", "n"), [("lima", "5"), ("lagos", "7"), ("fez", "156"), ("fez", "[8, 16]")]
)
def test_pieces_that_are_real_chips(name, n):
    model = seqlang.compile("X", model=f"xxz(lattice=heavy_hex, n={n})").model
    real = [bond.pair for bond in read_calibration(BACKENDS / name).bonds]
    assert sorted(model.graph().bonds) == real


@needs_calibrations
@pytest.mark.parametrize("name", ["hanoi", "brooklyn", "sherbrooke", "torino"])
def test_other_real_chips_have_its_loops_and_degrees(name):
    real = [bond.pair for bond in read_calibration(BACKENDS / name).bonds]
    for bonds in (real, HEAVY_HEX.piece(1 + max(map(max, real))).bonds):
        degrees = collections.Counter(site for bond in bonds for site in bond)
        assert (girth(bonds), max(degrees.values())) == (12, 3)
        assert not any(degrees[i] == degrees[j] == 3 for i, j in bonds)


@pytest.mark.parametrize("margin", [4, 5, 6, 7])
def test_the_unit_cell_starts_each_cluster_once(margin):
    """A cell has 2 corners and 3 edge sites. Counted by hand: 6 bonds, and 3 + 2 * 3 paths of
    three; of four sites, 2 stars and 6 * 2 paths."""
    patch, cell = HEAVY_HEX.patch(margin)
    clusters, levels = clusters_of(patch), [[(site,) for site in cell]]
    while len(levels) < 4:
        levels.append(clusters.grown(levels[-1], 100))
    assert list(map(len, levels)) == [5, 6, 9, 14]


@pytest.mark.parametrize(
    ("text", "shape", "model", "order"),
    [
        (FOUR, "S1", "ising(", 3),
        (EIGHT, "S1", "ising(", 4),
        (EIGHT, "Q1", "xxz(fields=z, ", 2),
        ("X1 X1", "hard", "ising(fields=z, ", 0),
    ],
)
def test_the_infinite_lattice_agrees_with_a_piece_solved_whole(text, shape, model, order):
    ends = ("lattice=heavy_hex)", "lattice=heavy_hex, n=7)")
    infinite, piece = (run("order", text, shape, model=model + end) for end in ends)
    assert (infinite.order, infinite.exact) == (piece.order, piece.exact) == (order, True)
    assert "infinite heavy_hex" in infinite.basis
