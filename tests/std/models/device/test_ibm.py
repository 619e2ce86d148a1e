import json
import statistics

import pytest
from shipped import BACKENDS, NAMES, needs_calibrations, shipped_device
from support import refusal, run

import seqlang
from seqlang_std.models.device import Device, from_backend, read_calibration
from seqlang_std.models.device.calibration import bond_between


def entry(name, value, unit):
    return {"name": name, "value": value, "unit": unit}


def properties(count=2, pairs=((1, 0),), general=(("zz_01", -5e-5),)):
    qubit = [entry("T1", 100, "µs"), entry("T2", 0.08, "ms"), entry("anharmonicity", 0, "GHz")]
    x = {"gate": "x", "qubits": [0], "parameters": [entry("gate_length", 32, "ns")]}
    return {
        "backend_name": "invented",
        "qubits": [qubit] * count,
        "gates": [x, *({"gate": "cz", "qubits": pair, "parameters": []} for pair in pairs)],
        "general": [entry(name, value, "GHz") for name, value in general],
    }


def saved(folder, name, record, encoding="utf-8"):
    (folder / name).write_text(json.dumps(record), encoding)
    return folder / name


@pytest.mark.parametrize("dt", [4, 4e-9])
def test_either_file_or_their_folder(tmp_path, dt):
    props = saved(tmp_path, "props_a.json", properties(), "utf-16")
    alone = read_calibration(props)
    qubit = alone.qubits[0]
    assert (qubit.T1, qubit.T2, qubit.x_length) == pytest.approx((1e-4, 8e-5, 32e-9), rel=1e-12)
    assert qubit.anharmonicity is qubit.frequency is qubit.position is None
    assert (alone.bonds[0].pair, alone.bonds[0].zz, alone.dt) == ((0, 1), pytest.approx(5e4), None)
    timing = {"pulse_alignment": 8}
    record = {"n_qubits": 2, "dt": dt, "coords": [[1, 1], [2, 1]], "timing_constraints": timing}
    conf = saved(tmp_path, "conf_a.json", record)
    chip = read_calibration(props)
    assert chip == read_calibration(conf) == read_calibration(tmp_path)
    assert (chip.dt, chip.pulse_alignment) == (pytest.approx(4e-9, rel=1e-12), 8)
    assert chip.qubits[1].position == (2, 1)


def test_indices_that_run_together(tmp_path):
    pairs = [(7, 17), (1, 13), (3, 11), (2, 12)]
    general = [("zz_717", -1e-6), ("zz_113", -2e-6), ("zz_122", -3e-6)]
    chip = read_calibration(saved(tmp_path, "a.json", properties(18, pairs, general)))
    assert {bond.pair: bond.zz for bond in chip.bonds} == pytest.approx(
        {(7, 17): 1e3, (1, 13): 2e3, (3, 11): None, (2, 12): 3e3}
    )


@pytest.mark.parametrize(
    ("record", "said"),
    [
        ({"n_qubits": 2}, "holds no calibration"),
        ({"pulses": []}, "lacks `qubits`"),
        ({"qubits": 5}, "not laid out"),
        ([1, 2], "not a calibration"),
        (properties(pairs=[(0, 2)]), "the qubits are 0 to 1"),
        ({"qubits": [[entry("T1", -1, "us")]]}, "`T1` of qubit 0 is negative"),
        ({"qubits": [[entry("T1", 1, "GHz")]]}, "cannot have the unit `GHz`"),
        ({"qubits": [[entry("T2", "long", "us")]]}, "not a finite number"),
    ],
)
def test_bad_files(tmp_path, record, said):
    assert said in refusal(read_calibration, saved(tmp_path, "a.json", record)).message


def test_bad_folders_and_pairs(tmp_path):
    assert "no files" in refusal(read_calibration, tmp_path).message
    props = saved(tmp_path, "props_a.json", properties())
    saved(tmp_path, "props_b.json", properties())
    assert "props_a.json, props_b.json" in refusal(read_calibration, tmp_path).hint
    saved(tmp_path, "conf_a.json", {"n_qubits": 5})
    assert "configuration has 5" in refusal(read_calibration, props).message
    props.write_text('{\n"qubits": [[')
    assert refusal(read_calibration, props).span.line == 2


@needs_calibrations
@pytest.mark.parametrize("name", NAMES)
def test_every_shipped_calibration_loads_or_names_what_it_lacks(name):
    chip = read_calibration(BACKENDS / name)
    model = Device(chip, 20e-9)
    graph, system, notes = model.layout(), model.system(), " ".join(model.notes)
    assert len(system.decay) == graph.size == len(chip.qubits)
    assert all(graph.colours[i] != graph.colours[j] for i, j in graph.bonds)
    assert ("zz is missing" in notes) == any(bond.zz is None for bond in chip.bonds)
    assert ("T1 is missing" in notes) == any(qubit.T1 is None for qubit in chip.qubits)
    assert len(notes) < 600
    assert all(1e-7 < qubit.T1 < 1e-2 for qubit in chip.qubits if qubit.T1)
    assert all(abs(bond.zz or 0) < 2e6 for bond in chip.bonds)
    assert chip.dt is None or 1e-10 < chip.dt < 1e-8
    if any(qubit.anharmonicity for qubit in chip.qubits):
        assert set(Device(chip, 20e-9, levels=3).system().dimensions) == {3}
    else:
        assert "lacks the anharmonicity" in refusal(Device, chip, 20e-9, levels=3).message


@needs_calibrations
def test_the_reported_zz_has_the_sign_that_j_gives():
    chip = read_calibration(BACKENDS / "sherbrooke")
    general = json.loads(chip.file.read_text())["general"]
    exchange = {x["name"]: 1e9 * x["value"] for x in general}
    ratios = []
    for (i, j), zz in ((bond.pair, bond.zz) for bond in chip.bonds if bond.zz):
        derived = bond_between(chip.qubits[i], chip.qubits[j], None, exchange[f"jq_{i}{j}"])
        ratios += [zz / derived.zz] if derived.zz else []
    assert len(ratios) > 130
    assert statistics.median(ratios) == pytest.approx(1, abs=2e-3)


@needs_calibrations
@pytest.mark.parametrize("name", ["sherbrooke", "boston"])
def test_a_whole_chip_agrees_with_a_piece(name):
    def analysed(analyzer, arguments, **options):
        model = shipped_device(name, arguments)
        schedule = seqlang.compile("X1 Y2 !X1 !Y2", shape="S1", tau="40ns", model=model)
        return seqlang.analyze(analyzer, schedule, **options)

    piece = "qubits=[0, 1, 2, 3, 4, 5, 6, 7]"
    whole, part = (analysed("order", qubits) for qubits in ("", piece))
    assert (whole.order, whole.exact) == (part.order, part.exact) == (1, True)
    whole, part = (analysed("hamiltonian", qubits, terms=2).terms[1] for qubits in ("", piece))
    # Qubits 1 and 2 have all their neighbours in the piece.
    inner = [label for label in part if {factor[1:] for factor in label.split()} <= {"1", "2"}]
    assert inner
    assert [whole[x] for x in inner] == pytest.approx([part[x] for x in inner], rel=1e-8, abs=0)


@needs_calibrations
def test_a_backend_gives_what_its_files_give():
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    backend, chip = FakeManilaV2(), read_calibration(BACKENDS / "manila")
    assert from_backend(backend) == chip
    schedule = seqlang.compile("X", tau="20ns")
    models = Device(backend, schedule.tau, qubits=[2, 1]), shipped_device("manila", "qubits=[2, 1]")
    found = [seqlang.analyze("fidelity", schedule, model=model).infidelity for model in models]
    assert found[0] == found[1] > 0
    given = {"parameters": {"chip": backend}, "model": "device(chip, qubits=[2, 1])", "tau": "20ns"}
    assert seqlang.compile("X", **given).model == models[0]


def test_a_backend_with_only_a_target():
    fakes = pytest.importorskip("qiskit.providers.fake_provider")
    backend = fakes.GenericBackendV2(3, coupling_map=[[0, 1], [2, 1], [1, 2]], seed=1)
    chip, target = from_backend(backend), backend.target
    assert [bond.pair for bond in chip.bonds] == [(0, 1), (1, 2)]
    assert [(qubit.T1, qubit.x_length) for qubit in chip.qubits] == [
        (target.qubit_properties[k].t1, target["x"][k,].duration) for k in range(3)
    ]
    assert (chip.dt, from_backend(target).qubits) == (target.dt, chip.qubits)
    notes = run("fidelity", "X", model=Device(backend, 20e-9)).notes
    assert any("zz is missing for bonds 0-1, 1-2" in note for note in notes)
    assert "no backend" in refusal(from_backend, 5).message
