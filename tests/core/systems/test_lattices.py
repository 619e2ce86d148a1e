import collections

import pytest
from support import EIGHT, FOUR, refusal, run

import seqlang
from seqlang.systems.clusters import Clusters
from seqlang.systems.lattice import Lattice
from seqlang_std.analyzers.order import series
from seqlang_std.analyzers.order.by_clusters import of_clusters
from seqlang_std.analyzers.order.cluster_classes import cluster_classes


def system_of(model):
    return seqlang.compile("X", model=model).model.system()


@pytest.mark.parametrize(
    ("name", "neighbours", "groups"), [("square", 4, 2), ("honeycomb", 3, 2), ("triangular", 6, 3)]
)
def test_neighbours_lie_in_different_groups(name, neighbours, groups):
    graph = Lattice(name).piece(49)
    degrees = collections.Counter(site for bond in graph.bonds for site in bond)
    assert (degrees[24], degrees[25], len(set(graph.colours))) == (neighbours, neighbours, groups)
    assert all(graph.colours[i] != graph.colours[j] for i, j in graph.bonds)


def test_sizes():
    assert Lattice("honeycomb").piece(6).bonds == ((0, 1), (0, 3), (1, 2), (2, 5), (3, 4), (4, 5))
    assert len(system_of("ising(lattice=square, n=100)").terms) == 180
    assert len(system_of("ising(lattice=square, n=[2, 5]) + ising(lattice=square)").terms) == 13
    assert len(system_of("ising(lattice=square, n=[4, 1])").terms) == 3
    assert len(system_of("ising(lattice=ring, n=5)").terms) == 5
    for model in (
        "ising(n=[2, 2])",
        "ising(lattice=square, Jz=[1, 2])",
        "ising(lattice=ring, n=2)",
    ):
        assert refusal(system_of, model).span


@pytest.mark.parametrize(
    ("name", "animals"),
    [("square", [1, 2, 6, 19, 63, 216]), ("triangular", [1, 3, 11, 44, 186, 814])],
)
def test_clusters_are_the_known_lattice_animals(name, animals):
    """The counts of fixed polyominoes and polyhexes."""
    graph = Clusters(system_of(f"ising(lattice={name}, n=225)"))
    levels = [[(7 * 15 + 7,)]]
    while len(levels) < len(animals):
        levels.append(graph.grown(levels[-1], 1000))
    assert list(map(len, levels)) == animals
    # Of four sites on a square lattice: a path, a star about either group, and a square.
    assert name != "square" or len(cluster_classes(graph, levels[3])) <= 4


@pytest.mark.parametrize(
    ("text", "shape", "model", "order"),
    [
        (EIGHT, "Q1", "xxz(fields=z, lattice=square", 2),
        (EIGHT, "Q1", "xxz(Jz=0.1, Jperp=0.1, lattice=square", 2),
        (FOUR, "S1", "ising(lattice=honeycomb", 3),
        (EIGHT, "S1", "ising(lattice=honeycomb", 4),
        (EIGHT, "S1", "ising(lattice=square", 4),
        ("X1 X2 X1 X2", "gauss", "ising(lattice=triangular", 0),
        ("X1 X2 X1 X3 X1 X2 X1 X3 | mirror", "Q1", "ising(lattice=triangular", 3),
    ],
)
def test_an_infinite_lattice_agrees_with_a_piece_solved_whole(text, shape, model, order):
    infinite, piece = (run("order", text, shape, model=model + end) for end in (")", ", n=9)"))
    assert (infinite.order, infinite.exact) == (piece.order, piece.exact) == (order, True)
    assert "infinite" in infinite.basis
    assert infinite.terms


def test_a_vanishing_series_on_a_plane():
    result = run("order", "X1 X2 X1 X2", "hard", model="ising(lattice=triangular)", max_order=4)
    assert (result.order, result.exact) == (4, False)


@pytest.mark.parametrize("shape", ["gauss", "S1", "Q1"])
@pytest.mark.parametrize("model", ["ising(fields=z", "xxz(Jz=1, Jperp=2", "xyz(fields=xyz"])
def test_clusters_agree_with_the_whole_system(shape, model):
    schedule = seqlang.compile(EIGHT, shape=shape, model=f"{model}, n=7)")
    system, timeline = schedule.model.system(), schedule.timeline()
    whole = series.of_finite_system(timeline, system, 5, 0.0)
    parts = of_clusters(timeline, system, range(7), 5, 0.0, "")
    assert [t.verdict() for t in parts.terms] == [t.verdict() for t in whole.terms]


def pauli_model(tmp_path, rows):
    (tmp_path / "h.csv").write_text("\n".join(rows))
    return f'pauli(file="{(tmp_path / "h.csv").as_posix()}")'


def test_a_pauli_file_is_judged_on_its_own_graph(tmp_path):
    chain = [f"Z{k} Z{k + 1},{0.02 + k / 1e5}" for k in range(299)]
    assert run("order", EIGHT, "S1", model=pauli_model(tmp_path, chain)).order == 4
    # One bond within a group, far along the chain, is never refocused.
    result = run("order", EIGHT, "S1", model=pauli_model(tmp_path, [*chain, "Z200 Z250,1e-6"]))
    assert (result.order, result.cluster) == (0, (200, 250))
    assert next(iter(result.terms)) in ("Z200 Z250", "Y200 Y250")
    # So is a field along the axis of the pulses, on a qubit that has no neighbour.
    assert run("order", EIGHT, model=pauli_model(tmp_path, [*chain, "X400,0.1"])).order == 0


def test_clusters_that_cancel_one_another_are_not_called_a_real_term(tmp_path):
    """[Y0 Z1, Z0 Z1] and [Y0 Z3, Z0 Z3] are both X0, here with opposite signs."""
    text = "shape ideal\ngroup a = sites(0)\ngroup b = sites(1, 3)\n"
    text += "0 Z@a 0 Y@a 0 Z@a 0 Y@a"
    rows = ["Y0 Z1,1", "Z0 Z1,1", "Y0 Z3,1", "Z0 Z3,-1"]
    whole = run("order", text, model=pauli_model(tmp_path, rows))
    schedule = seqlang.compile(text, model=pauli_model(tmp_path, rows))
    system = seqlang.bound_system(schedule, schedule.model)
    parts = of_clusters(schedule.timeline(), system, range(4), 9, 0.0, "")
    assert whole.order > 1
    assert [term.verdict() for term in parts.terms] == ["zero", "unclear"]
