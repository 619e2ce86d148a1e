"""The search against a plain product over every cycle, with no sieve and no symmetry."""

import itertools
from collections import Counter

import attrs
import numpy as np
import pytest
from support import hamiltonian, run

import seqlang
from seqlang.control.rotations import net_rotations, tensor_product
from seqlang.parallel import Workers
from seqlang.solvers.toggling.dyson import dyson_terms
from seqlang.systems.lattice import RING, Graph, Lattice
from seqlang_std.analyzers.search import problem
from seqlang_std.analyzers.search.alphabet import alphabet_of, split_choices
from seqlang_std.analyzers.search.problem import Problem
from seqlang_std.analyzers.search.run import SearchRun
from seqlang_std.analyzers.search.sieves import first_order_paths
from seqlang_std.analyzers.search.state import Goal

CONTEXT = seqlang.Context(seqlang.Registry.discover())
NINE = "X1 Y1 X2 Y2 !X1 !Y1 !X2 !Y2 0"
HIGHEST = 3


@attrs.frozen
class Lopsided(seqlang.Shape):
    name = "lopsided"

    def envelope(self, x):
        return x * x * (1 - x)


@attrs.frozen
class Listed(seqlang.Model):
    name = "listed"
    size: int
    terms: tuple

    def layout(self):
        return Graph.alternating(self.size)

    def hamiltonian(self, graph):
        return self.terms


def enumerated(texts, length, shape, model, effective=None, tol=0.0):
    """The order (up to HIGHEST) and the error of every cycle that closes."""
    choices = [seqlang.compile(text, shape=shape) for text in texts]
    graph = RING.piece(4) if isinstance(model.layout(), Lattice) else None
    system = seqlang.bound_system(seqlang.compile(" ".join(texts), shape=shape), model, graph)
    system = system.scaled(1 / system.strength)
    series = np.array(
        [
            tensor_product(net_rotations(x.timeline(), system))
            @ dyson_terms(x.timeline(), system, HIGHEST).terms
            for x in choices
        ]
    )

    def then(first, second):
        orders = range(HIGHEST + 1)
        parts = [sum(second[:, j] @ first[:, k - j] for j in range(k + 1)) for k in orders]
        return np.stack(parts, axis=1)

    def half(count):
        cycles = np.array(list(itertools.product(range(len(texts)), repeat=count)))
        total = series[cycles[:, 0]]
        for column in cycles.T[1:]:
            total = then(total, series[column])
        return cycles, total

    (heads, first), (tails, second) = half(length // 2), half(length - length // 2)
    size, bath = 2**system.qubits, 2 ** len(system.bath)
    traces = first[:, 0].reshape(len(first), -1) @ second[:, 0].mT.reshape(len(second), -1).T
    i, j = np.nonzero(np.abs(traces) > size - 1e-6)
    closed = then(first[i], second[j])
    a, b, c = (closed[:, 1:] / closed[:, :1, :1, :1]).swapaxes(0, 1)
    logarithm = [a, b - a @ a / 2, c - (a @ b + b @ a) / 2 + a @ a @ a / 3]
    terms = np.stack(logarithm if effective or tol else [a, b, c], axis=1)
    terms = terms.reshape(-1, HIGHEST, *(size // bath, bath) * 2)
    on_bath = np.einsum("wkiaib->wkab", terms) / (size // bath)
    terms = terms - np.einsum("ij,wkab->wkiajb", np.eye(size // bath), on_bath)
    norms = np.sqrt((np.abs(terms) ** 2).sum(axis=(2, 3, 4, 5)) / size)
    if effective:
        wanted = hamiltonian(effective.system(graph or model.graph())).ravel()
        wanted, found = wanted / np.linalg.norm(wanted), 1j * terms[:, 0].reshape(len(terms), -1)
        along = (found @ wanted.conj()).real / size**0.5
        rest = np.linalg.norm(found / size**0.5 - np.outer(along, wanted), axis=1)
    steps = [max(step.duration for step in x.timeline().steps) for x in choices]
    table = {}
    for n, (cycle, row) in enumerate(
        zip(np.hstack([heads[i], tails[j]]).tolist(), norms, strict=True)
    ):
        if not (duration := float(sum(choices[a].duration for a in cycle))):
            continue
        step, errors = max(steps[a] for a in cycle), row / duration
        allowed = 1e-11 / duration + tol * np.array([1, step / 2, step**2 / 6])
        if effective and along[n] < 1e-11:
            errors[0] = 1
        elif effective:
            errors = np.array([rest[n] / row[0], *(row[1:] / along[n])])
            allowed[1:] *= duration / along[n]
        order = next((k for k in range(HIGHEST) if errors[k] > allowed[k]), HIGHEST)
        table[tuple(cycle)] = (order, errors[order] if order < HIGHEST else 0.0)
    return table


def problem_of(choices, length, shape, models, effective=None, tol=0.0, **goal):
    shape, models = CONTEXT.value(shape, seqlang.Shape), CONTEXT.value(models, list[seqlang.Model])
    defaults = {"min_order": 0, "limit": 10**5, "stops": False, "mirror": False, "shortest": False}
    goal = Goal(length=length, max_order=HIGHEST - 1, **{**defaults, **goal})
    alphabet = alphabet_of(split_choices(choices), shape, models, CONTEXT)
    effective = effective and CONTEXT.value(effective, seqlang.Model)
    return Problem.of(goal, alphabet, models, effective, tol)


def finds_of(task):
    search = SearchRun(task, task.start(task.goal.length), lambda *_: None, lambda _: None)
    search.finish(Workers())
    assert search.state.exhaustive(task.goal)
    return search.state


def class_of(cycle, symmetries):
    images = [tuple(to[a] for a in cycle[:: -1 if back else 1]) for back, to in symmetries.changes]
    shifts = range(len(cycle) if symmetries.shifts else 1)
    return {image[k:] + image[:k] for image in images for k in shifts}


def assert_same(task, plain):
    """Every cycle is in the class of exactly one find, and has that find's order and error."""
    state, seen = finds_of(task), Counter()
    wanted = {cycle for cycle, (order, _) in plain.items() if order >= task.goal.min_order}
    if task.goal.mirror:
        wanted = {cycle for cycle in wanted if cycle == cycle[::-1]}
    for find in state.listed(task.goal):
        assert find.cycle in wanted
        members = class_of(find.cycle, task.symmetries)
        seen.update(members & wanted)
        for member in members:
            assert plain[member][0] == find.order
            assert abs(plain[member][1] - find.error) <= 1e-7 * find.error
    assert seen == Counter(wanted)
    counted = sum(n for order, n in state.classes.items() if order >= task.goal.min_order)
    assert counted == len(state.listed(task.goal))
    return wanted


def plain_for(task, shape):
    texts, length = task.ranker.alphabet.texts, task.goal.length
    tables = [
        enumerated(texts, length, shape, each.model, each.effective, task.ranker.tol)
        for each in task.ranker.models
    ]
    worst = (
        min((table[cycle] for table in tables), key=lambda x: (x[0], -x[1])) for cycle in tables[0]
    )
    return dict(zip(tables[0], worst, strict=True))


TILTED = Listed(3, (("Z0 Z1", 0.3), ("X1 Y2", 0.2), ("Z0 Z1 Z2", 0.1), ("Y0", 0.05)))
CASES = [
    (NINE, 4, "Q1", "xxz(fields=z)"),
    (NINE, 4, "gauss", "ising"),
    (NINE, 4, "S1", "xxz(Jz=0.1, Jperp=0.05, Dz=0.2)"),
    (NINE, 4, "Q1", "ising(n=3, Jz=0.1, Dz=0.1)"),
    (NINE, 4, Lopsided(), "xxz(n=2, Jz=0.1, Jperp=0.1)"),
    (NINE, 4, "S1", TILTED),
    (NINE, 5, "hard", "xyz(n=2, fields=xyz)"),
    (NINE, 4, "Q1", ["ising(n=2, fields=z)", "xxz(n=3, Jz=0.1, Jperp=0.2)"]),
    ("X Y !X !Y 0", 6, "Q1", "offset"),
    ("X Y !X !Y 0", 6, Lopsided(), "offset"),
    ("X Y !X !Y", 6, "iburp2", "offset"),
    ("X Y Z 0", 6, "ideal", "bath(coupling=xyz, n=1)"),
    ("X Y !X !Y 0", 6, "Q1", "bath(n=1)"),
    ("X1 !X1 Y2 X1&Y2 !X1&Y2 X1&X2", 6, "Q1", "xxz(n=2, fields=z)"),
    ("X(90deg) !X(90deg) Y(90deg) !Y(90deg) 0", 6, "hard", "dipolar(n=3)"),
    ("X !X R(pi,60deg) delay(0.5) (X Y)", 5, "S1", "offset"),
]


@pytest.mark.parametrize(("choices", "length", "shape", "models"), CASES, ids=str)
def test_nothing_is_lost_and_classes_are_true(choices, length, shape, models):
    task = problem_of(choices, length, shape, models)
    plain = plain_for(task, shape)
    assert assert_same(task, plain)
    # Asked for a higher order, the sieves alone decide what is looked at.
    for min_order in (1, 2):
        assert_same(attrs.evolve(task, goal=attrs.evolve(task.goal, min_order=min_order)), plain)
    for min_order in (0, 1):
        goal = attrs.evolve(task.goal, mirror=True, min_order=min_order)
        assert_same(attrs.evolve(task, goal=goal, second_order=None), plain)


QUARTERS = "X(90deg) !X(90deg) Y(90deg) !Y(90deg) 0"
DIAGONAL = "ising(n=2, Jz=0, Dx=1, Dy=1, Dz=1)"
ENGINEERED = [
    (QUARTERS, 6, "hard", "ising(Jz=1)", "xxz(Jz=1, Jperp=1)", 0),
    (QUARTERS, 6, "Q1", "ising(n=3, Jz=1)", "xxz(Jz=1, Jperp=1)", 0.125),
    (QUARTERS, 6, "hard", "dipolar(n=2) + offset(delta=0.1)", DIAGONAL, 0),
    (QUARTERS, 6, "ideal", "dipolar(n=3, d=1)", "dipolar(n=3, d=-1)", 0),
    (NINE, 4, "Q1", "ising(n=3, Dz=[0.1, -0.2, 0.3])", "offset(delta=[0, -1, 0])", 0),
    ("X1 X2 Y1&X2 0", 6, "hard", "ising(n=2, Jz=1, Dz=0.3)", "ising(Jz=-1)", 0),
    (NINE, 4, "hard", "xyz(Jx=1, Jy=1, Jz=1)", "xyz(Jx=1, Jy=0, Jz=0)", 0),
    ("X Y Z X1 0", 4, "hard", ["ising(n=2, Jz=1)", "ising(n=3, Jz=2, Dx=1)"], "ising(Jz=1)", 0),
    ("X Y !X !Y 0", 5, Lopsided(), "offset(delta=1)", "offset(delta=1)", 0.15),
    ("X Y !X !Y 0", 6, "Q1", "bath(n=1) + offset(delta=1)", "offset(delta=1)", 0.2),
    (NINE, 4, "hermite", "xxz(fields=z)", None, 0.01),
    (NINE, 4, "gauss", ["ising(n=2, fields=z)", "xxz(n=2)"], None, 0.15),
    ("X !X Y delay(2.5) (X Y)", 5, "hermite", "bath(n=1)", None, 0.03),
]


@pytest.mark.parametrize("case", ENGINEERED, ids=str)
def test_nothing_is_lost_with_an_effective_model_or_a_tolerance(case):
    task = problem_of(*case)
    plain = plain_for(task, case[2])
    assert assert_same(task, plain)
    for mirror in (False, True):
        goal = attrs.evolve(task.goal, mirror=mirror, min_order=1)
        assert assert_same(attrs.evolve(task, goal=goal), plain) or mirror


@pytest.mark.parametrize(
    "case",
    [
        (QUARTERS, 6, "Q1", "ising(n=2, Jz=1)", "xxz(Jz=1, Jperp=1)"),
        (NINE, 4, "S1", "ising(n=2, Jz=1, Dz=0.3)", "ising(Jz=-1)"),
        (NINE, 4, "hard", "ising(n=3, Jz=1)", "dipolar(n=3, d=1)"),
    ],
    ids=str,
)
def test_where_no_cycle_leaves_the_effective_model_the_nearest_are_ranked(case):
    task = problem_of(*case)
    plain = plain_for(task, case[2])
    assert assert_same(task, plain) and not any(order for order, _ in plain.values())


@pytest.mark.parametrize(("shape", "choices"), [("Q1", "X1 Y2 0"), ("Q1", "X1 !X1 Y2")])
def test_second_order_at_length_eight_in_many_parts_and_chunks(shape, choices, monkeypatch):
    monkeypatch.setattr("seqlang_std.analyzers.search.run._HALF_CYCLES_IN_A_PART", 40)
    monkeypatch.setattr(problem, "_CHUNK_BATCHED", 8)
    task = problem_of(choices, 8, shape, "xxz(n=2, fields=z)", min_order=2)
    assert assert_same(task, plain_for(task, shape))


def test_a_cancellation_from_outside_a_patch_is_not_lost():
    """Site 0 feels X or Y alone, as site 5 decides; a patch without site 5 would see both."""
    switched = (("X0", 0.1), ("Y0", 0.1), ("X0 Z5", 0.1), ("Y0 Z5", -0.1))
    model = Listed(6, (*switched, ("Z1 Z2", 0.1), ("Z2 Z3", 0.2)))
    options = {"alphabet": "X1 Y1", "shape": "hard", "min_order": 2, "max_order": 2}
    result = seqlang.analyze("search", length=4, model=model, **options)
    assert (result.sequences, result.classes) == (("X1 Y1 X1 Y1",), {2: 1})


@pytest.mark.parametrize("factor", [1e-30, 1e30])
def test_the_scale_of_the_couplings_does_not_matter(factor):
    usual = seqlang.analyze("search", length=8)
    scaled = seqlang.analyze("search", length=8, model=f"xxz(fields=z, scale={0.1 * factor})")
    assert (scaled.sequences, scaled.classes) == (usual.sequences, usual.classes)
    assert scaled.errors == pytest.approx(usual.errors, rel=1e-8)


def test_a_term_far_weaker_than_the_rest_still_counts():
    model = "ising(n=2, Jz=1, Dz=1e-11)"
    result = seqlang.analyze("search", length=4, model=model, min_order=1)
    assert result.exhaustive and result.sequences
    assert all("1" in text and "2" in text for text in result.sequences)
    assert run("order", "X1 X1 !X1 !X1", model=model).order == 0


def test_first_order_counts_match_a_sum_in_whole_numbers():
    """Under a self-refocusing pulse about x, only a term's x parts survive, with their signs."""
    task = problem_of(NINE, 12, "Q1", "xxz(fields=xyz)")
    flips = {None: (1, 1, 1), 0: (1, -1, -1), 1: (-1, 1, -1)}
    start = ((1, 1, 1), (1, 1, 1))

    def onward(ways):
        after = Counter()
        for ((a, b), total), count in ways.items():
            for p, q in ((None, None), (0, None), (1, None), (None, 0), (None, 1)):
                left = [s * (p in (None, i)) for i, s in enumerate(a)]
                right = [s * (q in (None, i)) for i, s in enumerate(b)]
                terms = (*left, *right, *map(int.__mul__, left, right))
                frames = tuple(map(int.__mul__, a, flips[p])), tuple(map(int.__mul__, b, flips[q]))
                after[frames, tuple(map(int.__add__, total, terms))] += count * (1 + (p != q))
        return after

    halves, counts = [Counter({(start, (0,) * 9): 1})], {}
    for _ in range(6):
        halves.append(onward(halves[-1]))
    for length in range(2, 13):
        # A second half read backwards is a first half, with the same sum.
        front, back = halves[length // 2], halves[length - length // 2]
        counts[length] = sum(n * back[f, tuple(-x for x in v)] for (f, v), n in front.items())
        closed = task.frames.closed_paths(length, None)
        assert first_order_paths(closed, task.vectors[0], length).count == counts[length]
    assert [length for length, count in counts.items() if count] == [12]
