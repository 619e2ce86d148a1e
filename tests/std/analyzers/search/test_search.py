"""`seqlang search` as it is used: its answers, its cycleing, and what it refuses."""

import json

import pytest
from support import refusal, run

import seqlang
from seqlang_std.analyzers.search import ranking
from seqlang_std.analyzers.search.alphabet import split_choices

ANY_FIELDS = "xxz(fields=xyz)"


def search(**options):
    return seqlang.analyze("search", **options)


def test_the_defaults_find_the_papers_four(cli):
    found = cli("search", "--length", 4, "--json").json
    assert (found["order"], found["exhaustive"], found["candidates"]) == (1, True, 9**4)
    assert (found["shape"], found["model"], found["seed"]) == ("Q1", "xxz(fields=z)", 0)
    assert "X1 Y2 !X1 !Y2" in found["sequences"]
    ranks = [(-order, error) for order, error in zip(found["orders"], found["errors"], strict=True)]
    assert ranks == sorted(ranks) and len(ranks) == 10


def test_errors_are_the_average_hamiltonian_over_powers_of_the_coupling():
    result = search(length=8, limit=3)
    assert (result.order, result.exhaustive, result.classes) == (2, True, {2: 60})
    for text, error in zip(result.sequences, result.errors, strict=True):
        assert error == pytest.approx(run("order", text).relative[-1] / 6, rel=1e-7)


def test_several_models_give_the_worst_order(cli):
    models = ("ising(n=2)", "xxz(n=3, fields=z)")
    found = cli("search", "--length", 4, "--model", models[0], "--model", models[1], "--json").json
    for text, order in zip(found["sequences"], found["orders"], strict=True):
        assert order == min(run("order", text, model=model).order for model in models)
    assert found["order"] == 1


def test_without_a_first_order_cycle_the_best_is_still_given():
    result = search(length=4, model=ANY_FIELDS)
    assert (result.order, result.exhaustive, len(result.sequences)) == (0, True, 10)
    assert "no cycle of 4 slots reaches first order" in str(result)
    demanding = search(length=10, model=ANY_FIELDS, min_order=1)
    assert (demanding.order, demanding.exhaustive, demanding.sequences) == (0, True, ())
    assert run("order", demanding.nearest, model=ANY_FIELDS).identity


def test_a_sample_is_not_called_exhaustive(monkeypatch):
    monkeypatch.setattr("seqlang_std.analyzers.search.run._SAMPLED", 1)
    result = search(length=11, model=ANY_FIELDS, limit=2)
    assert (result.order, result.exhaustive) == (0, False)
    assert "only a sample" in str(result)


def test_a_limit_stops_the_search_only_with_a_minimum_order():
    stopped = search(length=16, model=ANY_FIELDS, min_order=1, limit=3)
    assert (len(stopped.sequences), stopped.exhaustive) == (3, False)
    unreached = search(length=4, min_order=1, limit=50)
    assert (len(unreached.sequences), unreached.exhaustive) == (4, True)


def test_the_shortest_length_is_found():
    result = search(shortest=True, model=ANY_FIELDS, limit=1, min_order=1)
    assert (result.length, result.order) == (12, 1)
    none = search(shortest=True, length=6, min_order=2)
    assert (none.sequences, none.exhaustive) == ((), True)
    assert "no cycle of up to 6 slots reaches order 2" in str(none)


def test_a_system_too_large_for_batches_agrees_with_a_small_one(monkeypatch):
    options = {"length": 4, "model": "xxz(n=4, fields=z)", "min_order": 1}
    batched = search(**options)
    monkeypatch.setattr(ranking, "_BATCHED_QUBITS", 0)
    singly = search(**options)
    assert (singly.sequences, singly.classes) == (batched.sequences, batched.classes)
    assert singly.errors == pytest.approx(batched.errors, rel=1e-7)


@pytest.mark.parametrize("size", ["lattice=square", "lattice=honeycomb", "n=30"])
def test_a_large_model_is_ranked_on_a_piece_and_says_so(size):
    result = search(length=4, model=f"xxz(fields=z, {size})", min_order=1)
    assert (result.classes, result.exhaustive) == ({1: 4}, True)
    assert "X1 Y2 !X1 !Y2" in result.sequences
    assert "a piece of the model with 6 qubits" in result.notes[0]


def test_the_triangular_lattice_has_three_groups():
    result = search(length=4, model="ising(lattice=triangular)", max_order=1, limit=100)
    assert len(result.alphabet) == 13
    best = [text for text, k in zip(result.sequences, result.orders, strict=True) if k]
    assert best and all(len(set(text) & set("123")) == 2 for text in best)


def test_the_order_analyzer_has_the_last_word(monkeypatch):
    monkeypatch.setattr(
        ranking.CycleRanker, "orders", lambda self, cycles: (cycles[:, 0] * 0 + 2, cycles[:, 0] < 0)
    )
    result = search(length=4, min_order=1)
    assert (result.order, result.exhaustive) == (1, False)
    assert "otherwise than the search" in str(result)


def test_groups_are_exchanged_only_if_the_couplings_allow_it():
    def pairs(model):
        found = search(length=2, model=model, alphabet="X1 X2", max_order=1).sequences
        return sorted(found)

    assert pairs("ising(n=4, Jz=0.1, Dz=0.2)") == ["X1 X1"]
    assert pairs("ising(n=3, Jz=0.1, Dz=0.2)") == ["X1 X1", "X2 X2"]
    assert pairs("ising(n=4, fields=z)") == ["X1 X1", "X2 X2"]


@pytest.mark.parametrize(
    "text",
    [
        "X1 !Y2 X1&Y2 R(pi, 30deg) 0",
        "X1, -Y2, X1 & Y2, R(pi, 30deg), 0",
        " [X1, −Y2, (X1 & Y2),R(pi, 30deg),\n0] ",
    ],
)
def test_an_alphabet_is_read_as_people_write_it(text):
    assert split_choices(text) == ["X1", "!Y2", "(X1 & Y2)", "R(pi, 30deg)", "0"]


def test_simultaneous_pulses_and_other_default_alphabets():
    assert len(search(length=2, simultaneous=True).alphabet) == 25
    assert search(length=2, model="offset").alphabet == ("X", "Y", "!X", "!Y", "0")
    assert search(length=2, model="offset", shape="hard").alphabet == ("X", "Y", "0")


def test_a_pauli_file_and_units(cli, tmp_path):
    table = tmp_path / "h.csv"
    table.write_text("term,coefficient\nZ0 Z1,0.025\nZ0,0.01\nZ1,0.02\n")
    model = f"pauli(file={json.dumps(str(table))}) + offset(delta=1MHz)"
    options = ("--model", model, "--tau", "20ns", "--alphabet", "X1 X2 delay(20ns)", "--json")
    found = cli("search", "--length", 4, *options).json
    assert (found["sequences"][0], found["order"]) == ("X1 X2 X1 X2", 2)


def test_a_length_at_which_nothing_closes():
    result = search(length=3, alphabet="X1 Y2")
    assert (result.order, result.sequences, result.exhaustive) == (None, (), True)
    assert "closes to the identity" in str(result)
    assert not result.figure().axes[0].lines


def test_the_plot_and_the_table(cli, tmp_path):
    files = ("--plot", tmp_path / "found.svg", "--csv", tmp_path / "found.csv")
    assert cli("search", "--length", 4, *files).code == 0
    assert "leading error" in (tmp_path / "found.svg").read_text()
    assert len((tmp_path / "found.csv").read_text().splitlines()) == 11


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"length": None}, "needs a `length`"),
        ({"length": 0}, "`length` cannot be 0"),
        ({"length": 10**9}, "`length` cannot be"),
        ({"limit": 0}, "`limit` cannot be 0"),
        ({"min_order": 9}, "`max_order` raises that"),
        ({"alphabet": " "}, "1 to 255 choices"),
        ({"alphabet": "X1 W"}, "`W`"),
        ({"alphabet": "X1 | mirror"}, "cannot stand between"),
        ({"alphabet": "X1^1000"}, "more than 64 steps"),
        ({"alphabet": "X(1)", "model": "offset"}, "orientations"),
        ({"alphabet": "X@sites(0)"}, "is infinite"),
        ({"alphabet": "X2", "model": "offset"}, "no group 2"),
        ({"alphabet": "X Y", "shape": "ideal"}, "no choice takes any time"),
        ({"alphabet": "X1", "simultaneous": True}, "default alphabet"),
        ({"model": "offset(delta=0)"}, "nothing to decouple"),
        ({"length": 48, "mirror": True, "model": "offset"}, "would have to be ranked"),
    ],
)
def test_what_cannot_be_searched_is_refused(options, said):
    error = refusal(search, **{"length": 4, **options})
    assert said in str(error) and error.hint


def test_terms_that_long_delays_hide_are_neither_zeros_nor_errors():
    def found(delay):
        choices = " ".join(f"(delay({delay}) {pulse})" for pulse in ("X1", "!X1", "Y2", "!Y2"))
        return search(length=4, model="ising(n=4)", alphabet=choices, limit=3)

    near, far = found(1), found(1000)
    assert near.exhaustive and all(near.exact) and all(near.errors)
    assert far.orders == near.orders and not any(far.exact) and not any(far.errors)
    assert not far.exhaustive and any("lower bounds" in note for note in far.notes)


def test_a_choice_may_be_long_but_not_absurdly_so():
    assert search(length=4, model="offset", alphabet="X delay(1e9)").order >= 1
    assert "1e+09 slots" in refusal(search, length=4, alphabet="X delay(1e60)").message
