"""Circuits and a small chip, for the tests and the benchmark of decoupling."""

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import IfElseOp
from qiskit.circuit.library import FullAdderGate, QFTGate, get_standard_gate_name_mapping
from qiskit.circuit.library import quantum_volume as _quantum_volume
from qiskit.transpiler import CouplingMap, InstructionProperties, PassManager, Target, passes

DT = 0.5e-9


def line(qubits=5, pair="ecr", single=("rz", "sx", "x"), dt=DT, grid=8, x_error=2e-4):
    """A chain with pulses of 40 ns. By default its times are those of the example chip."""
    target = Target(num_qubits=qubits, dt=dt, pulse_alignment=grid, acquire_alignment=grid)
    standard = get_standard_gate_name_mapping()
    lengths = {name: 0 if name == "rz" else 40e-9 for name in single}
    for name, length in (lengths | {"measure": 1e-6, "reset": 1.2e-6}).items():
        error = x_error if name == "x" else 0
        each = {(q,): InstructionProperties(length, error) for q in range(qubits)}
        target.add_instruction(standard[name], each)
    times = ((80e-9, 88e-9) if pair == "cz" else (520e-9, 480e-9, 560e-9)) * qubits
    bonds = {(q, q + 1): InstructionProperties(times[q]) for q in range(qubits - 1)}
    target.add_instruction(standard[pair], bonds)
    target.add_instruction(standard["delay"], {(q,): None for q in range(qubits)})
    target.add_instruction(IfElseOp, name="if_else")
    return target


def chain_zz(qubits, hertz=60e3):
    return {(q, q + 1): hertz for q in range(qubits - 1)}


def padded(circuit, target):
    """Scheduled, without pulses."""
    steps = [passes.ALAPScheduleAnalysis(target=target), passes.PadDelay(target=target)]
    return PassManager(steps).run(circuit)


def context_aware(circuit, target, **options):
    """After Qiskit's own pass."""
    theirs = passes.ContextAwareDynamicalDecoupling(target, **options)
    return PassManager([passes.ALAPScheduleAnalysis(target=target), theirs]).run(circuit)


def added_pulses(after, before):
    return after.count_ops().get("x", 0) - before.count_ops().get("x", 0)


def on_a_line(circuit, target):
    """Routed within as many qubits as it has, so that it can be simulated."""
    chain, basis = CouplingMap.from_line(circuit.num_qubits), ["cx", "rz", "sx", "x"]
    routed = transpile(circuit, coupling_map=chain, basis_gates=basis, seed_transpiler=1)
    return transpile(routed, target=target, seed_transpiler=1)


def _measured(circuit):
    circuit.measure_all()
    return circuit


def qft(n, prepared=False):
    """`prepared` starts it from a seeded product state: from |0> it entangles nothing."""
    circuit = QuantumCircuit(n)
    for qubit, angles in enumerate(np.random.default_rng(1).uniform(0, 3, (n * prepared, 2))):
        circuit.u(*angles, 0, qubit)
    circuit.append(QFTGate(n), circuit.qubits)
    return _measured(circuit)


def bernstein_vazirani(n):
    circuit, data = QuantumCircuit(n, n - 1), range(n - 1)
    circuit.x(n - 1)
    circuit.h(range(n))
    circuit.cx(data, n - 1)
    circuit.h(data)
    circuit.measure(data, data)
    return circuit


def ghz(n):
    circuit = QuantumCircuit(n)
    circuit.h(0)
    circuit.cx(range(n - 1), range(1, n))
    return _measured(circuit)


def qaoa(n):
    """Two rounds on a seeded graph with 3n/2 edges."""
    rng, circuit = np.random.default_rng(1), QuantumCircuit(n)
    edges = [rng.choice(n, 2, replace=False).tolist() for _ in range(3 * n // 2)]
    circuit.h(range(n))
    for _ in range(2):
        for edge in edges:
            circuit.rzz(0.7, *edge)
        circuit.rx(0.4, range(n))
    return _measured(circuit)


def quantum_volume(n):
    return _measured(_quantum_volume(n, seed=1))


def adder(n):
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    circuit.append(FullAdderGate(n // 2 - 1), circuit.qubits)
    return _measured(circuit)


def ising_layers(n):
    """Four Trotter steps with a barrier after each layer, so that all windows are short."""
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for _ in range(4):
        for first in range(3):
            circuit.rzz(0.5, range(first, n - 1, 3), range(first + 1, n, 3))
            circuit.barrier()
        circuit.rx(0.3, range(n))
    return _measured(circuit)
