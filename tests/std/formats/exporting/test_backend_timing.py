"""`qasm` with a backend's timing, as Qiskit transpiles and schedules it for IBM's fake backends."""

import functools
import json
from pathlib import Path

import pytest
from support import plain_unitary, refusal

import seqlang

qiskit = pytest.importorskip("qiskit")
qasm3, information = (pytest.importorskip(f"qiskit.{name}") for name in ("qasm3", "quantum_info"))
fakes = pytest.importorskip("qiskit_ibm_runtime.fake_provider")

TAU = 20e-9
BY_HAND = {"dt": "2ns/9", "alignment": 16, "x_length": "35.56ns"}  # as on Manila


@functools.cache
def backend(name):
    return getattr(fakes, f"Fake{name}")()


def folder(name):
    return Path(backend(name).dirname)


def compiled(text, model=None):
    return seqlang.compile(text, shape="rect", model=model, tau="20ns")


def scheduled(made, name, **options):
    """The seconds that the circuit lasts, and those at the middle of each gate, by qubit."""
    target = backend(name).target
    circuit = qiskit.transpile(
        qasm3.loads(made.text), backend(name), scheduling_method="alap", **options
    )
    middles = {}
    for gate, start in zip(circuit.data, circuit.op_start_times, strict=True):
        if gate.name in ("x", "sx"):
            qubit = circuit.find_bit(gate.qubits[0]).index
            assert start % target.pulse_alignment == 0
            middle = start * target.dt + target[gate.name][qubit,].duration / 2
            middles.setdefault(qubit, []).append(middle)
    return circuit.estimate_duration(target), middles


@pytest.mark.filterwarnings("ignore:Duration is rounded")
def test_without_the_timing_an_idle_grows():
    made = seqlang.export(compiled("XY8(2us)"), "qasm")
    assert scheduled(made, "ManilaV2")[0] > 2.12e-6
    assert "--device" in made.notes[0]


@pytest.mark.filterwarnings("error:Duration is rounded")
@pytest.mark.parametrize(
    ("name", "level"),
    [*(("ManilaV2", level) for level in range(4)), ("Sherbrooke", None), ("Torino", None)],
)
def test_an_idle_keeps_its_duration_and_the_centres_of_its_pulses(name, level):
    schedule = compiled("XY8_staggered(2us)", f'device("{folder(name)}", qubits=[4, 3])')
    made, target = seqlang.export(schedule, "qasm"), backend(name).target
    lasts, middles = scheduled(made, name, optimization_level=level, layout_method="trivial")
    half_step = target.pulse_alignment * target.dt / 2
    assert lasts == pytest.approx(float(made.facts["duration"]) * TAU, rel=1e-12)
    assert abs(lasts - 2e-6) <= half_step * 1.0001
    assert any("not on the grid" in note for note in made.notes) == (name != "Torino")
    shifts = [
        abs(middle - float(pulse.start + pulse.duration / 2) * TAU)
        for group, qubit in (("1", 4), ("2", 3))
        for pulse, middle in zip(
            (p for p in schedule.pulses if p.group.name == group), middles[qubit], strict=True
        )
    ]
    assert max(shifts) == pytest.approx(float(made.facts["largest_shift"]) * TAU, rel=1e-6)
    assert max(shifts) <= half_step * 1.0001


def test_each_qubit_has_its_own_gate_length():
    gates = backend("Torino").target["x"]
    slow = max(gates, key=lambda qubit: gates[qubit].duration)[0]
    assert gates[slow,].duration == 2 * gates[0,].duration
    schedule = compiled("XY4(2us)", "ising(n=2)")
    made = seqlang.export(schedule, "qasm", device=backend("Torino"), qubits=[0, slow])
    lasts, middles = scheduled(made, "Torino", layout_method="trivial")
    assert lasts == pytest.approx(2e-6, rel=1e-12)
    assert middles[slow] == pytest.approx(middles[0], abs=1e-15)


@pytest.mark.parametrize("text", ["XY4(2us)", "XY4_staggered(2us)"])
def test_the_qubits_set_the_size_of_a_model_that_has_none(text):
    made = seqlang.export(compiled(text), "qasm", qubits=[1, 2, 3], **BY_HAND)
    middles = scheduled(made, "ManilaV2", layout_method="trivial")[1]
    assert middles[1] == middles[3] and (middles[1] == middles[2]) == (text == "XY4(2us)")
    fixed = compiled(text, "ising(n=2)")
    assert "2 different" in refusal(seqlang.export, fixed, "qasm", qubits=[1, 2, 3]).message


def test_a_file_a_backend_and_numbers_by_hand_agree(cli):
    schedule, file = compiled("CPMG(8, 2us)"), folder("ManilaV2") / "props_manila.json"
    by_hand = seqlang.export(schedule, "qasm", qubits=[0], **BY_HAND)
    assert by_hand.text == seqlang.export(schedule, "qasm", device=backend("ManilaV2")).text
    source = ["-e", "CPMG(8, 2us)", "--tau", "20ns"]
    ran = cli("export", *source, "--device", file, "-o", "a.qasm", "--json")
    assert Path("a.qasm").read_text() == by_hand.text
    assert json.loads(ran.out)["duration"] == pytest.approx(9008 * 2 / 9 / 20)


def test_every_kind_of_pulse_keeps_its_unitary_and_the_duration(saved):
    shape = saved("duration (slots),I (rad/slot),detuning (rad/slot)\n.25,4,1\n.75,2,-3\n")
    text = f"X(90deg) Y(1) delay(200ns) !Z(0.3) R(pi, 1, shape={shape}) delay(400ns) !X(8) !Y"
    schedule = compiled(text, "offset")
    made = seqlang.export(schedule, "qasm", **BY_HAND)
    expected = plain_unitary(schedule, schedule.model.system(), coupling=0)
    assert information.Operator(qasm3.loads(made.text)).equiv(expected, rtol=0, atol=1e-10)
    assert scheduled(made, "ManilaV2")[0] == pytest.approx(720e-9, abs=1.8e-9)
    assert any("too long to be centred" in note for note in made.notes)


def test_crowded_gates_spread_about_their_pulses():
    made = seqlang.export(compiled("delay(470ns) X X X delay(470ns)"), "qasm", x_length="50ns")
    assert [line for line in made.text.split("\n") if "delay" in line] == ["delay[425ns] q[0];"] * 2
    assert made.facts["largest_shift"] == 1.5
    assert any("--dt" in note for note in made.notes)


def test_gates_that_end_off_the_grid_are_padded_and_sx_has_its_own_length():
    options = {"dt": "1ns", "alignment": 10, "x_length": "24ns", "sx_length": "12ns"}
    made = seqlang.export(compiled("delay(90ns) X(270deg) delay(90ns)"), "qasm", **options)
    gates = [(gate.name, *gate.params) for gate in qasm3.loads(made.text).data]
    assert [gate for gate in gates if gate != ("barrier",)] == [
        *(("delay", 80), ("x",), ("delay", 6), ("sx",), ("delay", 78))
    ]


def test_gates_that_do_not_fit_are_an_error_at_the_pulse():
    error = refusal(seqlang.export, compiled("X X Y X"), "qasm", **BY_HAND)
    assert "does not fit" in error.message and error.span.column == 5


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"dt": "1ns"}, "length of the gates"),
        ({"x_length": "10ns", "alignment": 16}, "periods of the clock"),
        ({"x_length": 0}, "positive"),
        ({"x_length": "10ns", "dt": 1e-30}, "too many"),
        ({"qubits": [1, 1]}, "2 different numbers"),
        ({"device": "absent.json"}, "absent.json"),
        ({"device": "MANILA", "qubits": [5]}, "5"),
    ],
)
def test_timing_that_cannot_serve(options, words):
    options = {k: folder("ManilaV2") if v == "MANILA" else v for k, v in options.items()}
    assert words in refusal(seqlang.export, compiled("XY4"), "qasm", **options).message
