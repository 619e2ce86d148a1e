import itertools
import math
import shutil

import attrs
import numpy as np
import pytest
from support import EXAMPLES, refusal

import seqlang
from seqlang_std.models.device import Device

CHIP = EXAMPLES / "devices" / "chip.csv"
GAPS = """\
qubit,neighbour,T1 (us),T2 (us),anharmonicity (MHz),zz (kHz)
0,1,100,,-300,40
1,2,,,,
2,3,60,,-320,80
3,,20,30,-340,
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copy(CHIP, tmp_path)
    (tmp_path / "gaps.csv").write_text(GAPS)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def compiled(model, text="X"):
    return seqlang.compile(text, tau="20ns", model=model)


def assert_same(first, second):
    assert first.groups == second.groups
    assert first.terms == pytest.approx(second.terms, rel=1e-12, abs=0)
    assert first.decay.keys() == second.decay.keys()
    for site, rates in first.decay.items():
        assert rates == pytest.approx(second.decay[site], rel=1e-12, abs=0)
    energies = [[e for x in system.ladders for e in x.energies] for system in (first, second)]
    assert energies[0] == pytest.approx(energies[1], rel=1e-12)


@pytest.mark.parametrize(
    ("device", "by_hand"),
    [
        (
            '"chip.csv", qubits=[3, 2, 7], levels=3',
            "transmon([-310MHz, -315MHz, -309MHz], zz=[49kHz, 61kHz])"
            " + relaxation(T1=[97us, 204us, 74us], T2=[62us, 173us, 148us])",
        ),
        (
            '"chip.csv", qubits=[0, 1], levels=4, relaxation=false, zz=5kHz, anharmonicity=-1GHz',
            "transmon(-1GHz, levels=4, n=2, zz=5kHz)",
        ),
        (
            '"gaps.csv", levels=3',
            "transmon([-300MHz, -320MHz, -320MHz, -340MHz], zz=[40kHz, 60kHz, 80kHz])"
            " + relaxation(T1=[100us, 60us, 60us, 20us], T2=[200us, 120us, 120us, 30us])",
        ),
    ],
)
def test_it_is_the_transmons_that_the_file_describes(device, by_hand):
    by_hand = by_hand.replace("transmon(", "transmon(anharmonicity=")
    assert_same(compiled(f"device({device})").model.system(), compiled(by_hand).model.system())


def test_a_neighbour_in_one_raises_the_frequency_by_zz():
    schedule = compiled('device("chip.csv", qubits=[8, 7])', "delay(2us)")
    found = [
        seqlang.analyze("simulate", schedule, initial=state, observe=["X0", "Y0"]).observables
        for state in ("+0", "+1")
    ]
    assert (found[0]["X0"], found[0]["Y0"]) == pytest.approx((math.exp(-2 / 104), 0), abs=1e-9)
    # The neighbour is still excited at t with the probability exp(-t / T1).
    rate = 2j * math.pi * 0.112 + 1 / 74
    coherence = math.exp(-2 / 104) * (np.exp(-2 * rate) + (1 - np.exp(-2 * rate)) / (74 * rate))
    assert complex(found[1]["X0"], found[1]["Y0"]) == pytest.approx(coherence, abs=1e-8)


def test_what_was_assumed_is_said_of_the_chosen_qubits():
    assert Device("gaps.csv", 20e-9, levels=3).notes == (
        "zz is missing for bond 1-2, so the chip's median, 60 kHz, stands in",
        "anharmonicity is missing for qubit 1, so the chip's median, -320 MHz, stands in",
        "T1 is missing for qubit 1, so the chip's median, 60 us, stands in",
        "T2 is missing for qubits 0, 1, 2, where pure dephasing is left out",
    )
    assert Device(CHIP, 20e-9).notes == ("T2 is capped at 2 T1 for qubit 7",)
    assert Device(CHIP, 20e-9, relaxation=False).notes == ()
    result = seqlang.analyze("fidelity", compiled('device("chip.csv", qubits=[0, 2])'))
    assert "no bond between these qubits" in str(result)
    assert "stay in |0>: qubits 1, 3, 5, 7" in str(result)


def complete_graph(folder, size):
    rows = (f"{i},{j},{20 + i + 3 * j}" for i, j in itertools.combinations(range(size), 2))
    (folder / "all.csv").write_text("\n".join(["qubit,neighbour,zz (kHz)", *rows]))
    return 'device("all.csv")'


def test_more_than_three_groups(folder):
    model = complete_graph(folder, 4)
    assert "4 groups" in compiled(model).model.notes[-1]
    for text, order in (("XY4_staggered", 0), ("XY4_staggered(colours=4)", 1)):
        result = seqlang.analyze("order", compiled(model, text), max_order=1)
        assert result.order == order
    assert compiled(model, "X4").root == compiled(model, "X@4").root
    hint = refusal(compiled, model, "X5").hint
    assert "1, 2, 3, 4" in hint
    assert "`colours=4`" in hint


def test_sums():
    device = 'device("chip.csv", qubits=[2, 7, 1])'
    alone = compiled(device).model.system()
    assert alone.groups["2"] == {1, 2}
    for model in (f"{device} + offset([0, 0.2, 0])", f"offset(0.2) + {device}"):
        system = compiled(model).model.system()
        assert system.groups == alone.groups
        assert system.terms[(1, "Z"),] == pytest.approx(alone.terms[(1, "Z"),] + 0.1)
    for other in ("ising(Jz=0.1)", "offset([1, 2, 3, 4])"):
        assert refusal(lambda x=other: compiled(f"{device} + {x}").model.system()).hint


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ('"chip.csv", qubits=[10]', "no qubit 10"),
        ('"chip.csv", qubits=[1, 1]', "twice"),
        ('"chip.csv", qubits=[]', "empty"),
        ('"chip.csv", levels=1', "1 level"),
        ('"chips.csv"', "no file"),
        ("5", "no calibration"),
    ],
)
def test_bad_arguments(arguments, said):
    error = refusal(compiled, f"device({arguments})")
    assert said in error.message
    assert error.span


def test_it_needs_the_slot_length_of_its_schedule():
    assert "--tau" in refusal(seqlang.compile, "X", model='device("chip.csv")').hint
    model = Device(CHIP, 40e-9, qubits=[0])
    assert "40 ns" in refusal(compiled, model).message
    assert "40 ns" in refusal(seqlang.analyze, "fidelity", compiled(None), model=model).message


def test_a_source_names_a_file_beside_it_and_scans_on_workers(folder, cli):
    (folder / "lab").mkdir()
    shutil.move(folder / "chip.csv", folder / "lab")
    source = 'tau 20ns\nlet t = 1us\nmodel device("chip.csv", qubits=[4])\ndelay(t)'
    (folder / "lab" / "idle.seq").write_text(source)
    found = cli("fidelity", "lab/idle.seq", "--scan", "t=1us:4us:4", "--jobs", 2, "--json").json
    t = np.arange(1, 5)
    assert found["infidelity"] == pytest.approx((3 - np.exp(-t / 166) - 2 * np.exp(-t / 190)) / 6)


@pytest.mark.parametrize("fate", ["kept", "changed", "gone", "never"])
def test_a_stored_schedule_outlasts_its_calibration(folder, fate):
    model = Device("chip.csv", 20e-9, qubits=[2, 7, 1], levels=3)
    if fate == "never":
        chip = attrs.evolve(model.calibration, file=None)  # as from a backend
        model = Device(chip, 20e-9, levels=3)
    seqlang.export(compiled(model, "X1 X2"), "json", "stored.json")
    if fate == "changed":
        (folder / "chip.csv").write_text(CHIP.read_text().replace("-309", "-200"))
    elif fate != "kept":
        (folder / "chip.csv").unlink()
    opened = seqlang.load("stored.json").model
    assert_same(opened.system(), model.system())
    assert ("as stored" in str(opened)) == (fate != "kept")


def test_a_stored_schedule_with_many_groups(folder):
    schedule = compiled(complete_graph(folder, 12), "X@12")
    seqlang.export(schedule, "json", "stored.json")
    (folder / "all.csv").unlink()
    assert seqlang.load("stored.json").model.system() == schedule.model.system()


def test_a_bare_file_name_is_still_a_pauli_table(folder):
    (folder / "h.csv").write_text("Z0 Z1,0.1")
    assert str(compiled("h.csv").model).startswith("pauli(")
