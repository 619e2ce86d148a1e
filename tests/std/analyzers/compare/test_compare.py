"""`seqlang compare`."""

import csv
import math

import pytest
from support import EXAMPLES, plain_infidelity, plain_unitary, refusal, run

import seqlang
from seqlang_std.analyzers.compare import columns

LORENTZIAN = "lorentzian(rms=0.01, time=100)"


def compare(*sequences, **options):
    return seqlang.analyze("compare", *sequences, **options)


def by_name(result):
    return {entry.sequence: entry for entry in result.entries}


def test_each_row_is_what_the_single_analyzers_say():
    options = {"model": "bath(coupling=xyz, n=1)"}
    result = compare("XY4", "XY8", shape=["Q1", "rect"], time=32, amplitude_error=0.01, **options)
    assert [entry.rank for entry in result.entries] == [1, 2, 3, 4]
    assert sorted(e.infidelity for e in result.entries) == [e.infidelity for e in result.entries]
    for entry in result.entries:
        text = f"{entry.sequence}^{entry.cycles}"
        alone = run("fidelity", text, entry.shape, amplitude_error=0.01, **options)
        assert (entry.duration, entry.pulses) == (32, 16)
        assert entry.infidelity == pytest.approx(alone.infidelity, rel=1e-12)
        assert entry.order == run("order", text, entry.shape, **options).order
    assert not result.notes


def test_the_tolerances_of_the_papers_pulses():
    result = compare("X", "BB1", "SCROFULOUS", model="offset(0)", rank_by="tolerance")
    assert [entry.sequence for entry in result.entries] == ["BB1", "SCROFULOUS", "X"]
    assert [entry.amplitude_tolerance for entry in result.entries] == pytest.approx(
        [0.159748, 0.075797, 0.007797], abs=1e-6
    )


@pytest.mark.parametrize("count", [2, 2000, 2 * 10**6])
def test_the_tolerance_is_the_first_crossing_however_many_revivals_follow(count):
    (entry,) = compare("X", shape="hard", model="offset(0)", repeat=count).entries
    # 1 - F = (2/3) sin^2(count pi f/2)
    exact = 2 * math.asin(math.sqrt(1.5e-4)) / (count * math.pi)
    assert entry.amplitude_tolerance == pytest.approx(exact, rel=1e-6)


def test_the_tolerance_adds_the_threshold_on_the_model():
    schedule = seqlang.compile("XY4", shape="rect", model="offset(0.05)")
    (entry,) = compare(schedule, threshold=1e-3).entries
    system = schedule.model.system()
    aim = plain_unitary(schedule, system, coupling=0)
    low, nominal, high = (
        plain_infidelity(plain_unitary(schedule, system, 1 + f * entry.amplitude_tolerance), aim)
        for f in (-1, 0, 1)
    )
    assert max(low, high) - nominal == pytest.approx(1e-3, rel=1e-5)


def test_the_ends_of_the_tolerance():
    assert compare("X !X", model="offset(0)").entries[0].amplitude_tolerance == 0.5
    found = by_name(compare("0", "X 0 X", model="offset(2)", shape="hard"))
    assert found["0"].amplitude_tolerance is None and "0.1" in found["0"].problems["tolerance"]


def test_peaks():
    texts = ("X(shape=rect)", "X(shape=rect, duration=4)", "X(shape=hard)", "X", "0")
    found = by_name(compare(*texts, rank_by="peak"))
    q1 = seqlang.analyze("shape", "Q1").peak
    assert [found[text].peak for text in texts] == pytest.approx([0.5, 0.125, math.inf, q1, 0])
    assert [found[text].rank for text in texts] == [3, 2, 5, 4, 1]


def test_unequal_tasks_are_pointed_out():
    notes = " ".join(compare("XY8", "KDD", "Hahn", shape="hard").notes)
    assert "2 to 40 slots" in notes and "`--time 80`" in notes and "own rotation" in notes
    rough = compare("XY8", "KDD", shape="hard", time=150)
    assert {entry.duration for entry in rough.entries} == {144, 160}
    assert "`--time 160`" in rough.notes[0]


def test_equal_values_share_a_rank():
    result = compare("XY4", "0^8", "CPMG(4)", "XY8(8)", shape="ideal", model="offset(0.01)")
    assert [entry.rank for entry in result.entries] == [1, 1, 1, 4]
    assert result.entries[0].sequence == "XY8(8)" and "a tie of 3" in str(result)


def test_an_entry_that_fails_stays_in_the_table(cli):
    arguments = ("compare", "BB1", "X", "--shape", "hermite", "--shape", "rect")
    *_, last = cli(*arguments, "--json").json["entries"]
    assert (last["sequence"], last["shape"], last["rank"]) == ("BB1", "hermite", None)
    assert "not at 360" in last["problems"]["result"]
    shown = cli(*arguments).out
    assert "no result for BB1 with hermite" in shown and "1 of 4 could not be ranked" in shown


def test_noise_is_added_for_every_qubit():
    alone = run("filter", "XY4^4", "rect", spectrum=LORENTZIAN).infidelity
    options = {"shape": "rect", "spectrum": LORENTZIAN, "time": 32}
    (quiet,) = compare("XY4", **options).entries
    assert (quiet.coherent, quiet.order) == (0, run("order", "XY4^4", "rect").order)
    assert quiet.infidelity == pytest.approx(alone, rel=1e-9)
    (pair,) = compare("XY4", model="offset(delta=[0.01, 0.02])", **options).entries
    entanglement = 1 - (1 - 1.5 * alone) ** 2
    assert pair.noise == pytest.approx(entanglement * 4 / 5, rel=1e-3)
    assert pair.infidelity == pair.noise + pair.coherent > pair.noise


def test_strong_noise_is_pointed_out():
    result = compare("0^100", spectrum="lorentzian(rms=1, time=100)")
    assert any("too strong" in note for note in result.notes)


def test_files_texts_and_schedules_mix(cli, tmp_path):
    path = tmp_path / "mine"
    path.write_text("tau 10ns\nmodel offset(delta=1MHz)\nshape rect\nseq a = X X\nXY4(100ns)\n")
    found = cli("compare", path, "CPMG(2, 100ns)", "-e", "Hahn(100ns)", "--json").json
    assert {entry["duration"] for entry in found["entries"]} == {10} and found["tau"] == 1e-8
    assert found["model"].startswith("offset(delta=0.0628") and len(found["entries"]) == 3
    mixed = by_name(compare(seqlang.compile("Y"), path, "XY4", entry="a", shape="hard"))
    assert {name: x.pulses for name, x in mixed.items()} == {
        "schedule 1": 1,
        str(path): 2,
        "XY4": 4,
    }
    assert {entry.shape for entry in mixed.values()} == {"hard"}


def test_the_plot_and_the_csv(cli, tmp_path):
    picture, table = tmp_path / "a.svg", tmp_path / "a.csv"
    ran = cli("compare", "X", "-e", "-X", "--shape", "hard", "--plot", picture, "--csv", table)
    assert ran.code == 0 and picture.stat().st_size > 1000
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["rank"], row["sequence"]) for row in rows] == [("1", "X"), ("1", " -X")]


@pytest.mark.parametrize("criterion", ["infidelity", "order", "tolerance", "duration", "peak"])
def test_the_picture_has_a_bar_for_every_entry(criterion):
    result = compare("BB1", "XY4", shape=["hermite", "ideal"], rank_by=criterion)
    bars, curves = result.figure().axes
    assert len(bars.patches) == 4 and len(curves.lines) == 3


@pytest.mark.parametrize(
    ("sequences", "options", "said"),
    [
        ((), {}, "nothing to compare"),
        (("XY4", "XY9"), {}, "unknown name"),
        (("XY4", "PS4"), {"model": "bath"}, "no group 2"),
        (("XY4", "missing.seq"), {}, "no file"),
        ((EXAMPLES / "four.seq", EXAMPLES / "eight.seq"), {}, "has the model"),
        (("tau 1ns\nX", "tau 2ns\nX"), {}, "different lengths"),
        (("X1", "X@sites(5)"), {}, "different sites"),
        (("XY4",), {"time": 1}, "cannot fill"),
        (("XY4",), {"time": 0}, "`time`"),
        (("XY4",), {"time": 16, "repeat": 2}, "both set"),
        (("XY4",), {"repeat": 0}, "0 times"),
        (("XY4",), {"threshold": 0}, "`threshold`"),
        (("XY4",), {"max_order": 99}, "`max_order`"),
        (("XY4",), {"target": "W"}, "unknown name"),
        (("XY4",), {"entry": "main"}, "needs a file"),
        (("XY4",), {"noise": "amplitude"}, "needs a spectrum"),
        (("X",) * 501, {}, "limit"),
    ],
)
def test_refusals(sequences, options, said):
    assert said in refusal(compare, *sequences, **options).message


def test_the_tolerance_takes_few_propagations(monkeypatch):
    asked, solve = [], columns._infidelities
    monkeypatch.setattr(columns, "_infidelities", lambda x, f: asked.extend(f) or solve(x, f))
    compare("PS8", model="xxz(n=2, fields=z)", time=128)
    assert 0 < len(asked) < 30


def test_an_infidelity_that_is_not_found_gives_no_tolerance(monkeypatch):
    monkeypatch.setattr(columns, "_infidelities", lambda x, f: [math.nan if f[0] else 0.0])
    (entry,) = compare("XY4").entries
    assert entry.amplitude_tolerance is None and "converge" in entry.problems["tolerance"]


def test_long_names_stand_whole_above_their_numbers():
    shape, text = "gauss(width=0.123456789)", "X Y X Y !X !Y !X !Y | spaced(1) | mirror"
    result = compare("XY8", text, shape=["Q1", shape], spectrum=LORENTZIAN, time=64)
    lines = str(result).splitlines()
    first = next(k for k, line in enumerate(lines) if line.startswith("─")) + 1
    assert " ".join(lines[first - 3 : first - 1]).split() == result.report().tables[0].columns
    for k, entry in enumerate(result.entries):
        names, numbers = lines[first + 2 * k : first + 2 * k + 2]
        assert names.split() == f"{entry.rank} {entry.sequence} {entry.shape}".split()
        assert numbers.split()[1] == f"{entry.infidelity:.2e}" and len(numbers) <= 80
    assert {entry.sequence for entry in result.entries} == {"XY8", text}


def test_an_order_hidden_by_rounding_is_ranked_as_a_bound():
    result = compare("PS4 | spaced(100)", "PS8", model="ising(n=4, scale=1e-3)", rank_by="order")
    hidden = by_name(result)["PS4 | spaced(100)"]
    assert (hidden.order, hidden.exact) == (5, False)
    assert any("lower bound" in note and hidden.sequence in note for note in result.notes)


def test_the_tolerance_on_a_small_relaxing_chip_comes_from_clusters_and_holds(monkeypatch):
    methods, swept = [], columns.swept
    monkeypatch.setattr(columns, "swept", lambda *x: methods.append(x[3]) or swept(*x))
    chip = f'device("{(EXAMPLES / "circuits/props_line.json").as_posix()}", qubits=[0, 1, 2, 3])'
    schedule = seqlang.compile("XY4_staggered(2us)", tau="36ns", shape="cosine", model=chip)
    (entry,) = compare(schedule).entries
    assert (entry.method, set(methods)) == ("exact", {"clusters"})
    errors = [-entry.amplitude_tolerance, entry.amplitude_tolerance]
    exact = seqlang.analyze("sweep", schedule, amplitude=errors, method="exact")
    assert exact.infidelity.max() - entry.infidelity == pytest.approx(1e-4, rel=0.01)
