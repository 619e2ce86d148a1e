"""The pass keeps a circuit's action, length and constraints, and cancels what it should."""

import subprocess
import sys

import circuit_cases as cases
import numpy as np
import pytest
from circuit_cases import DT, added_pulses, chain_zz, context_aware, line, padded
from circuit_judges import fidelity, idle_stretches, idle_zz, reported_zz, simulate, timed
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import XGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import PassManager, TranspilerError, passes

import seqlang
from seqlang_std.circuits.qiskit_pass import Decouple, DecouplingNote
from seqlang_std.models.device import Bond, Calibration

US = round(1e-6 / DT)
CYCLES = ["XY4", "XY8", "CPMG(2)", "UDD(4)", "KDD", "UR(6)", "WAHUHA", "QDD(2, 2)", "PS4"]
CYCLES += ["BB1(pi) delay(9) BB1(pi) delay(9)", "X(37deg) Y(270deg) !Y(270deg) !X(37deg)"]


def waiting(qubits, microseconds):
    """All qubits wait together, in a superposition."""
    circuit = QuantumCircuit(qubits)
    circuit.sx(circuit.qubits)
    circuit.delay(microseconds * US)
    circuit.sx(circuit.qubits)
    return circuit


def scrambled(target, seed):
    """A random circuit with barriers and with delays that are off the grid."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4, global_phase=0.3)
    for part in range(3):
        circuit.compose(random_circuit(4, 2, max_operands=2, seed=3 * seed + part), inplace=True)
        circuit.delay(int(rng.integers(1, 8 * US)), int(rng.integers(4)))
        circuit.barrier(rng.choice(4, 2, replace=False).tolist())
    stages = generate_preset_pass_manager(1, target=target, seed_transpiler=seed)
    stages.scheduling = None  # by default it refuses a delay that is off the grid
    return stages.run(circuit)


def gates(circuit, target):
    rows = timed(circuit, target)
    return [(start, op.name, qubits) for start, _, op, qubits in rows if op.name != "delay"]


def pulse_times(circuit, target, qubit):
    return [start for start, name, on in gates(circuit, target) if (name, on) == ("x", (qubit,))]


def require_same_but_for_pulses(before, after, target):
    plain = transpile(
        before,
        target=target,
        scheduling_method="alap",
        optimization_level=0,
        initial_layout=range(target.num_qubits),
    )
    assert np.allclose(Operator(after).data, Operator(before).data, atol=1e-9)  # with the phase
    assert after.size() > plain.size()
    # Where a delay is off the grid, Qiskit's padding can miss its own start times by a few dt.
    planned = list(zip(plain.op_start_times, timed(plain, target), strict=True))
    played = {(t, op.name, on) for t, (a, b, op, on) in planned if b > a and op.name != "delay"}
    assert played <= set(gates(after, target))
    rows = timed(after, target)
    assert max(row[1] for row in rows) == max(t + end - start for t, (start, end, _, _) in planned)
    assert after.op_start_times == [row[0] for row in rows]
    for start, end, operation, qubits in rows:
        assert operation.name == "barrier" or target.instruction_supported(operation.name, qubits)
        assert operation.name in ("delay", "barrier") or start % 8 == 0 or end == start


@pytest.mark.parametrize("seed", range(12))
def test_random_circuits_keep_their_unitary_length_gates_and_alignment(seed):
    target = line(4, ("ecr", "cx", "cz")[seed % 3])
    circuit = scrambled(target, seed)
    require_same_but_for_pulses(circuit, Decouple(target)(circuit), target)


@pytest.mark.parametrize("cycle", CYCLES)
def test_any_cycle_that_closes(cycle):
    target = line(4)
    circuit = scrambled(target, len(cycle))
    require_same_but_for_pulses(circuit, Decouple(target, cycle=cycle)(circuit), target)


@pytest.mark.parametrize("single", [("rz", "sx"), ("rz", "rx"), ("r",), ("u",)])
def test_backends_without_an_x_gate(single):
    target = line(4, "cz", single)
    circuit = scrambled(target, 1)
    for cycle in (None, "XY4"):
        require_same_but_for_pulses(circuit, Decouple(target, cycle=cycle)(circuit), target)


def test_a_backend_without_rz_gets_plain_x_and_cannot_play_y():
    target, circuit = line(2, single=("x", "sx")), waiting(2, 3)
    assert set(Decouple(target)(circuit).count_ops()) == {"sx", "x", "delay"}
    with pytest.warns(DecouplingNote, match="qubits 0, 1: the backend has no timed gates"):
        assert added_pulses(Decouple(target, cycle="XY4")(circuit), circuit) == 0


def test_a_backend_without_a_clock():
    target, circuit = line(2, dt=None, grid=1), QuantumCircuit(2)
    circuit.sx([0, 1])
    circuit.delay(2.5, unit="us")
    circuit.ecr(0, 1)
    after = Decouple(target)(circuit)
    assert added_pulses(after, circuit) == 4
    assert Operator(after) == Operator(circuit)
    assert after.estimate_duration(target) == pytest.approx(3.06e-6, rel=1e-9)


def test_a_backend_without_lengths_is_an_error():
    with pytest.raises(TranspilerError, match="Duration of sx"):
        transpile(waiting(1, 1), basis_gates=["sx", "rz"], scheduling_method="seqlang")
    with pytest.raises(seqlang.ArgumentError, match="needs a `Target`"):
        Decouple(None)


def test_a_broken_qubit_gets_no_pulses():
    with pytest.warns(DecouplingNote, match="error is above 1%"):
        assert "x" not in Decouple(line(2, x_error=1.0))(waiting(2, 3)).count_ops()


@pytest.mark.parametrize("cycle", [None, "XY4", "XY8", "XY4_staggered"])
def test_offsets_and_zz_cancel_between_waiting_qubits(cycle):
    target, circuit = line(4), waiting(4, 4)
    after = Decouple(target, cycle=cycle)(circuit)
    assert idle_zz(after, target, chain_zz(4)) < 1e-4 * idle_zz(circuit, target, chain_zz(4))
    for (times,) in idle_stretches(after, target).values():
        steps = np.diff(times)
        assert abs(steps[::2].sum() - steps[1::2].sum()) <= 8 * len(times) / 2
    assert fidelity(circuit, target, chain_zz(4)) < 0.3
    assert fidelity(after, target, chain_zz(4)) > 0.985


def test_a_lone_qubit_gets_a_symmetric_pair_that_forgives_an_amplitude_error():
    target, circuit = line(2), waiting(1, 2)
    after = Decouple(target)(circuit)
    first, second = pulse_times(after, target, 0)
    assert (first - 80, second - first - 80) == (960, 1920)
    plain = Decouple(target, cycle="X X")(circuit)
    errors = [1 - fidelity(x, target, {}, offset=0, gain=1.01) for x in (after, plain)]
    # The circuit's own two sx turn too far by pi/100, and X X adds twice that.
    assert errors == pytest.approx(np.sin(np.pi * np.array([0.01, 0.03]) / 2) ** 2)


def test_long_windows_repeat():
    target, circuit = line(2), waiting(1, 60)

    def count(**options):
        return added_pulses(Decouple(target, **options)(circuit), circuit)

    assert count() == 20
    assert count(spacing=1e-6) == 60
    assert count(cycle="XY4") == 20
    assert count(cycle="XY4(2us)") == count(cycle=seqlang.compile("XY4(2us)", tau="40ns")) == 120


def test_a_cycle_keeps_its_proportions():
    target = line(2)
    starts = np.array(pulse_times(Decouple(target, cycle="UDD(4)")(waiting(1, 8)), target, 0))
    free = (starts - 80 * np.arange(1, 5)) / (8 * US - 4 * 80)
    assert free == pytest.approx(np.sin(np.arange(1, 5) * np.pi / 10) ** 2, abs=1e-3)


def test_short_windows_are_left_alone_unless_they_add_up():
    target, circuit = line(2), QuantumCircuit(1)
    circuit.sx(0)
    for count in (0, 40):
        for _ in range(count // 2 or 1):
            circuit.delay(US // 4)
            circuit.barrier()
        assert added_pulses(Decouple(target)(circuit), circuit) == (count and count + 2)


def test_no_pulses_in_the_ground_state_or_after_the_last_measurement():
    target, circuit = line(3), QuantumCircuit(3, 1)
    circuit.rz(1, 0)
    circuit.delay(3 * US, 0)
    circuit.barrier()
    circuit.delay(3 * US, 0)
    circuit.sx(0)
    circuit.reset(0)
    circuit.delay(3 * US, 0)
    circuit.sx(0)
    circuit.measure(0, 0)
    circuit.delay(3 * US, 0)
    assert added_pulses(Decouple(target)(circuit), circuit) == 0
    after = Decouple(target, starts_in_ground=False)(circuit)
    assert added_pulses(after, circuit) == 4
    assert max(pulse_times(after, target, 0)) < 6 * US


def test_zz_cancels_beside_a_measurement():
    target, circuit = line(2), QuantumCircuit(2, 1)
    circuit.sx([0, 1])
    circuit.measure(1, 0)
    circuit.sx(1)
    circuit.delay(2 * US, 1)
    circuit.ecr(0, 1)
    circuit.barrier()
    after = PassManager([passes.ASAPScheduleAnalysis(target=target), Decouple(target)]).run(circuit)
    assert (0, "sx", (0,)) in gates(after, target)  # the schedule that it was given is kept
    steps = np.diff([80, *np.clip(np.add(pulse_times(after, target, 0), 40), 80, 2080), 2080])
    assert abs(steps[::2].sum() - steps[1::2].sum()) < 0.1 * US


def test_pulses_do_not_undo_the_echo_of_a_neighbours_gates():
    target, circuit = line(3), QuantumCircuit(3)
    circuit.sx([0, 1, 2])
    circuit.barrier()
    for _ in range(2):
        circuit.ecr(1, 2)
    circuit.barrier()
    # Pulses at a quarter and three quarters would meet both echoes.
    naive = [passes.ALAPScheduleAnalysis(target=target)]
    naive += [passes.PadDynamicalDecoupling(target=target, dd_sequence=[XGate()] * 2)]
    outputs = Decouple(target)(circuit), PassManager(naive).run(circuit)
    ours, theirs = (1 - fidelity(x, target, {(0, 1): 60e3}, offset=0, gain=1) for x in outputs)
    assert ours < theirs / 5


def test_the_devices_rates_are_used():
    target, circuit = line(2), waiting(2, 3)

    def left(*bonds):
        after = Decouple(target, device=Calibration("chip", (), bonds))(circuit)
        return idle_zz(after, target, chain_zz(2)) / idle_zz(circuit, target, chain_zz(2))

    assert left(Bond((0, 1), 60e3)) < 1e-4
    assert left(Bond((0, 1))) < 1e-4
    assert left(Bond((0, 1), 1.0)) == pytest.approx(1)  # too weak to be worth a slide
    assert left(Bond((0, 1)), Bond((1, 2), 1.0)) == pytest.approx(1)


def test_three_qubits_in_a_ring_take_a_longer_cycle():
    target, circuit, ring = line(3), waiting(3, 3), chain_zz(3) | {(0, 2): 60e3}
    after = Decouple(target, device=Calibration("ring", (), tuple(map(Bond, ring))))(circuit)
    assert added_pulses(after, circuit) > 6
    assert idle_zz(after, target, ring) < 1e-4 * idle_zz(circuit, target, ring)


def test_control_flow_is_left_alone_with_a_note():
    target, circuit = line(2), QuantumCircuit(2, 1)
    circuit.sx([0, 1])
    circuit.delay(3, unit="us")
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(1)
    with pytest.warns(DecouplingNote, match=r"control flow \(`if_else`\)"):
        after = transpile(circuit, target=target, scheduling_method="seqlang", seed_transpiler=1)
    assert after == transpile(circuit, target=target, seed_transpiler=1)


def test_boxes_and_stretches_are_left_alone_with_a_note():
    boxed, stretched = waiting(2, 3), waiting(2, 3)
    with boxed.box():
        boxed.sx(0)
    stretched.delay(stretched.add_stretch("a"), 0)
    for circuit, word in ((boxed, "box"), (stretched, "stretch")):
        with pytest.warns(DecouplingNote, match=word):
            assert Decouple(line(2))(circuit) == circuit


def test_parameters_stay_free_and_one_pass_serves_many_circuits():
    target, circuit, decouple = line(2), waiting(2, 3), Decouple(line(2))
    circuit.rz(Parameter("a"), 0)
    first = decouple(circuit)
    assert Operator(first.assign_parameters([0.4])) == Operator(circuit.assign_parameters([0.4]))
    assert decouple(waiting(2, 9)) == Decouple(target)(waiting(2, 9))
    assert decouple(circuit) == first
    assert decouple(QuantumCircuit(2)).size() == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cycle": "X Y"}, "rotation by 180 degrees"),
        ({"cycle": "delay(3)"}, "1 to 1,000 pulses"),
        ({"cycle": ["x", "x"]}, "1 to 1,000 pulses"),
        ({"cycle": "X(detuning=0.1) X"}, "off resonance"),
        ({"spacing": 3}, "give seconds"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(seqlang.ArgumentError, match=words):
        Decouple(line(), **options)


@pytest.fixture(scope="module")
def backend():
    from qiskit_ibm_runtime.fake_provider import FakeSherbrooke

    return FakeSherbrooke()


@pytest.mark.parametrize(
    "circuit", [cases.qft(10), cases.bernstein_vazirani(20)], ids=["qft", "bv"]
)
def test_the_stage_against_qiskits_pass(backend, circuit):
    target, zz = backend.target, reported_zz(backend)
    plain, alap, ours = (
        transpile(circuit, backend, scheduling_method=method, seed_transpiler=1)
        for method in (None, "alap", "seqlang")
    )
    assert ours.layout == alap.layout
    assert ours.estimate_duration(target, "dt") == alap.estimate_duration(target, "dt")
    assert all(start % 16 == 0 for start in ours.op_start_times)
    theirs = context_aware(plain, target)
    assert added_pulses(ours, plain) <= added_pulses(theirs, plain)
    assert 30 * idle_zz(ours, target, zz) < idle_zz(theirs, target, zz)
    told = Decouple(target, device=backend)(plain)
    assert 30 * idle_zz(told, target, zz) < idle_zz(theirs, target, zz)
    assert told.layout == plain.layout


@pytest.mark.parametrize("circuit", [cases.qft(5, True), cases.ghz(6)], ids=["qft", "ghz"])
def test_a_whole_circuit_has_a_higher_fidelity_than_with_qiskits_pass(circuit):
    target, zz = line(6), chain_zz(6)
    plain = cases.on_a_line(circuit, target)
    outputs = (
        Decouple(target)(plain),
        context_aware(plain, target),
        padded(plain, target),
    )
    ours, theirs, bare = (fidelity(x, target, zz, runs=4) for x in outputs)
    assert ours > theirs > bare


def test_the_judges_against_closed_forms():
    target, circuit = line(2), QuantumCircuit(2)
    circuit.ecr(0, 1)
    circuit.sx(1)
    ideal = Operator(circuit).reverse_qargs().data[:, 0]
    still = dict.fromkeys((0, 1), np.zeros(1))
    assert abs(simulate(circuit, target, {}, still)[0] @ ideal.conj()) == pytest.approx(1)
    phase = 2 * np.pi * 6e3 * 20e-6
    assert idle_zz(waiting(2, 20), target, {(0, 1): 6e3}) == pytest.approx(phase**2)
    overlap = fidelity(waiting(2, 20), target, {(0, 1): 6e3}, offset=0, gain=1)
    assert overlap == pytest.approx(abs(3 + np.exp(1j * phase)) ** 2 / 16, rel=1e-3)


def test_qiskit_does_not_load_seqlang_until_the_stage_is_chosen():
    code = (
        "import sys; from qiskit.transpiler.preset_passmanagers.plugin import list_stage_plugins;"
        "assert 'seqlang' in list_stage_plugins('scheduling'); assert 'seqlang' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
