"""`seqlang decouple`: its files, its errors before and after, and its messages."""

import json
import math
import shutil
import sys

import circuit_cases as cases
import pytest
from circuit_judges import fidelity
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Operator
from support import EXAMPLES

import seqlang

FOLDER = EXAMPLES / "circuits"
QFT, DEVICE = FOLDER / "qft.qasm", FOLDER / "props_line.json"
ZZ = {(0, 1): 55e3, (1, 2): 70e3, (2, 3): 48e3, (3, 4): 62e3}
HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
OLD_HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
WAIT = HEAD + "sx $2;\nsx $3;\ndelay[2us] $2;\ndelay[2us] $3;\n"


@pytest.fixture(scope="module")
def target():
    return cases.line(5)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="circuit.qasm", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def edited_device(saved, edit):
    record = json.loads(DEVICE.read_text())
    edit(record)
    path = saved(json.dumps(record), "props_line.json")
    shutil.copy(FOLDER / "conf_line.json", path.parent)
    return path


def test_the_saved_circuit_does_what_the_file_did(cli, saved, tmp_path, target):
    circuit = cases.qft(5, prepared=True).remove_final_measurements(inplace=False)
    native = cases.on_a_line(circuit, target)
    source = saved(qasm3.dumps(QuantumCircuit(5).compose(native)))
    files = "-o", tmp_path / "out.qasm", "--plot", tmp_path / "out.png"
    found = cli("decouple", source, "--device", DEVICE, "--json", *files).json
    after = qasm3.load(tmp_path / "out.qasm")
    assert Operator(after).equiv(Operator(native))
    assert found["layout"] is None
    assert found["pulses"] == cases.added_pulses(after, native) > 0
    length = cases.padded(native, target).estimate_duration(target)
    assert found["duration"] * found["dt"] == pytest.approx(length, rel=1e-12)
    assert after.estimate_duration(target) == pytest.approx(length, rel=1e-12)
    assert found["after"]["pulses"] == pytest.approx(-math.expm1(-2e-4 * found["pulses"]))
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_the_error_of_two_waiting_qubits_has_its_closed_form(saved):
    found = seqlang.analyze("decouple", saved(WAIT), device=DEVICE, offset="10kHz")
    assert found.qubits == (2, 3)
    # Half of each sx counts along z, and half across it.
    time = math.hypot(2e-6 + 40e-9 * 2 / math.pi, 40e-9 * 2 / math.pi)
    offsets, zz = 2 * (math.tau * 10e3 * time / 2) ** 2, 3 * (math.tau * 48e3 * time / 4) ** 2
    assert found.before.offsets == pytest.approx(-math.expm1(-offsets), rel=1e-3)
    assert found.before.zz == pytest.approx(-math.expm1(-zz), rel=5e-3)
    assert found.after.total < found.before.total / 20


def test_a_neighbour_in_the_ground_state_does_no_harm(saved):
    text = HEAD + "sx $2;\ndelay[2us] $2;\nrz(1) $3;\ndelay[2040ns] $3;\n"
    assert seqlang.analyze("decouple", saved(text), device=DEVICE).before.zz == 0


@pytest.mark.parametrize(
    ("make", "cycle"),
    [(cases.ghz, None), (cases.qaoa, None), (lambda n: cases.qft(n, True), "WAHUHA")],
)
def test_the_errors_track_a_simulation_of_the_whole_circuit(saved, target, make, cycle):
    def weaker(record):  # so that first order holds before decoupling too
        for entry in record["general"]:
            entry["value"] /= 5

    native = cases.on_a_line(make(5), target)
    source, device = saved(qasm3.dumps(native)), edited_device(saved, weaker)
    found = seqlang.analyze("decouple", source, device=device, offset="4kHz", cycle=cycle)
    zz = {bond: hertz / 5 for bond, hertz in ZZ.items()}
    pairs = (found.before, cases.padded(native, target)), (found.after, found.circuit)
    for errors, circuit in pairs:
        simulated = 1 - fidelity(circuit, target, zz, offset=4e3, gain=1)
        ratio = (errors.offsets + errors.zz) / simulated
        assert ratio > 1 / 2.5
        assert ratio < 2.5 or make is cases.ghz  # ZZ does nothing to a GHZ state


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_both_versions_however_they_were_saved(cli, saved, dumps, encoding):
    circuit = qasm3.load(QFT)
    text = "// OPENQASM 4; déjà vu\n" + dumps(circuit)
    source = saved(text.replace("\n", "\r\n"), "circuit.txt", encoding)
    found, clean = (cli("decouple", x, "--device", FOLDER, "--json").json for x in (source, QFT))
    assert found == clean
    assert sorted(found["layout"]) == [0, 1, 2, 3, 4]


def test_hardware_qubits_stay_where_they_are(saved):
    found = seqlang.analyze("decouple", saved(WAIT.replace("sx", "h")), device=DEVICE)
    assert found.qubits == (2, 3)


def test_options_have_units(cli, saved):
    source = saved(HEAD + "sx $0;\ndelay[12us] $0;\n")
    arguments = "decouple", source, "--device", DEVICE, "--json"
    assert cli(*arguments).json["pulses"] == 4
    assert cli(*arguments, "--spacing", "500ns", "--cycle", "XY8").json["pulses"] == 24


def test_a_cycle_may_be_a_file(cli, saved, tmp_path):
    (path := tmp_path / "cycle.seq").write_text("tau 32ns\nshape cosine\nXY8(4us)\n")
    arguments = "decouple", saved(WAIT), "--device", DEVICE, "--json", "--cycle"
    from_file, from_text = (cli(*arguments, cycle).json for cycle in (path, "XY8(4us)"))
    assert from_file["pulses"] == from_text["pulses"] == 24
    assert from_file["after"] == pytest.approx(from_text["after"])


def test_what_the_calibration_lacks_is_said(cli, saved):
    device = edited_device(saved, lambda record: record.pop("general"))
    (device.parent / "conf_line.json").unlink()
    arguments = "decouple", saved(WAIT), "--device", device
    printed = cli(*arguments).out
    assert "no ZZ for 1 of the bonds in use, so 60 kHz was assumed" in printed
    assert "not aligned" in printed
    given = cli(*arguments, "--zz", "48kHz", "--json").json
    known = cli("decouple", saved(WAIT), "--device", DEVICE, "--json").json
    assert given["before"] == pytest.approx(known["before"])


def test_it_says_when_pulses_do_not_pay(cli, saved):
    source = saved(HEAD + "sx $0;\ndelay[2us] $0;\n")
    assert "cost more than" in cli("decouple", source, "--device", DEVICE, "--offset", "1Hz").out


def test_control_flow_is_left_alone_with_a_note(cli, saved, tmp_path):
    source = saved(OLD_HEAD + "qreg q[2]; creg c[1]; h q; measure q[0] -> c[0]; if (c==1) x q[1];")
    files = "-o", tmp_path / "out.qasm", "--plot", tmp_path / "out.png"
    found = cli("decouple", source, "--device", DEVICE, "--json", *files).json
    assert (found["pulses"], found["after"]) == (0, None)
    assert "control flow" in found["notes"][-1]
    assert "if_else" in qasm3.load(tmp_path / "out.qasm").count_ops()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OLD_HEAD + "qreg q[1];\n  foo q[0];", "circuit.qasm:4:3: error"),
        (HEAD + "qubit q;\nfoo q;", "circuit.qasm:4:1: error"),
        (HEAD + "qubit q;\nh q\nh q;", "circuit.qasm:5:1: error"),
        (HEAD + "qubit q;\nh q", "circuit.qasm:4:4: error"),
        ("X Y X Y", "is not an OpenQASM program"),
        (HEAD, "has no qubits"),
        (HEAD + "qubit[6] q;", "has 6 qubits, and line has 5"),
        (HEAD + "qubit q; h q; reset q;", "gives lengths for measure, sx, x, ecr"),
    ],
)
def test_bad_circuits(cli, saved, text, words):
    ran = cli("decouple", saved(text), "--device", DEVICE)
    assert ran.code == 2
    assert words in ran.err


def test_other_bad_input(cli, saved):
    def no_unit(record):
        record["gates"][-1]["parameters"][0]["unit"] = "GHz"

    source = saved(WAIT)
    for arguments, words in [
        ((saved("qubit,neighbour,zz (kHz)\n2,3,50\n", "a.csv"),), "does not list the gates"),
        ((edited_device(saved, no_unit),), "as IBM's files do"),
        ((DEVICE, "-o", source), "is the circuit itself"),
        ((DEVICE, "--cycle", "X"), "does not close"),
    ]:
        ran = cli("decouple", source, "--device", *arguments)
        assert ran.code == 2
        assert words in ran.err
    assert source.read_text() == WAIT


@pytest.mark.parametrize("module", ["qiskit", "qiskit_qasm3_import"])
def test_a_missing_package_is_named(cli, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    ran = cli("decouple", QFT, "--device", DEVICE)
    assert ran.code == 2
    assert f"pip install {module.replace('_', '-')}" in ran.err
