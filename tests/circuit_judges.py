"""Two independent judges of a scheduled Qiskit circuit, for the tests and the benchmark.

They see only the circuit that a pass puts out, and use nothing of seqlang.
"""

import itertools
import math

import numpy as np
from qiskit.quantum_info import Operator
from scipy.linalg import expm, logm

X, Z, ONE = np.array([[0, 1], [1, 0]]), np.diag([1, -1]), np.eye(2)


def timed(circuit, target):
    """(start, end, operation, qubits) in dt, with each operation as early as its qubits allow."""
    free, rows = [0] * circuit.num_qubits, []
    for item in circuit.data:
        qubits = tuple(circuit.find_bit(bit).index for bit in item.qubits)
        if item.name in ("delay", "barrier"):
            length = item.operation.duration if item.name == "delay" else 0
        else:
            length = round(target[item.name][qubits].duration / target.dt)
        start = max(free[qubit] for qubit in qubits)
        for qubit in qubits:
            free[qubit] = start + length
        rows.append((start, start + length, item.operation, qubits))
    return rows


def reported_zz(backend):
    """The size of each bond's ZZ in hertz, as IBM reports it."""
    general = {x.name: abs(x.value) * 1e9 for x in backend.properties().general}
    pairs = {tuple(sorted(pair)) for pair in backend.coupling_map}
    return {(i, j): general.get(f"zz_{i}{j}") or general.get(f"zz_{j}{i}", 0) for i, j in pairs}


def idle_stretches(circuit, target):
    """For each qubit, lists of times: the start of a stretch, the middle of each X, and its end.

    A stretch holds nothing but delays, barriers, rz and x. It counts once the qubit can be in a
    superposition, and not after its last measurement.
    """
    stretches, current, last = {}, {}, {}
    for start, end, operation, qubits in timed(circuit, target):
        for qubit in qubits:
            if operation.name == "x" and qubit in current:
                current[qubit].append((start + end) / 2)
            elif operation.name not in ("delay", "barrier", "rz", "x"):
                if qubit in current:
                    stretches.setdefault(qubit, []).append([*current.pop(qubit), start])
                if operation.name != "reset":
                    current[qubit] = [end]
                last[qubit] = operation.name
            last["end"] = max(last.get("end", 0), end)
    for qubit, times in current.items():
        if last[qubit] != "measure":
            stretches.setdefault(qubit, []).append([*times, last["end"]])
    return {qubit: [x for x in found if x[-1] > x[0]] for qubit, found in stretches.items()}


def idle_zz(circuit, target, zz):
    """The sum of (2 pi zz times the integral of the sign product)^2, over idle neighbours."""
    stretches, total = idle_stretches(circuit, target), 0.0
    for (i, j), hertz in zz.items():
        for a, b in itertools.product(stretches.get(i, ()), stretches.get(j, ())):
            if (low := max(a[0], b[0])) < (high := min(a[-1], b[-1])):
                steps = np.diff([low, *np.clip(sorted(a[1:-1] + b[1:-1]), low, high), high])
                signed = steps[::2].sum() - steps[1::2].sum()
                total += (math.tau * hertz * target.dt * signed) ** 2
    return total


def _drives(operation, gain, echoed):
    """A gate as parts (share of its time, G) that play exp(-i G). Its first qubit is leftmost."""
    if operation.name in ("x", "sx"):
        return [(1, gain * X * math.pi / (2 if operation.name == "x" else 4))]
    wanted = Operator(operation).reverse_qargs().data
    if not (echoed and operation.name in ("cx", "ecr")):
        return [(1, 1j * logm(wanted))]
    # Cross resonance with a rotary tone of two turns on the target, the echo, and both reversed.
    half = np.kron(Z, X) * math.pi / 8 + np.kron(ONE, X) * math.tau
    drives = [(0.45, half), (0.1, np.kron(X, ONE) * math.pi / 2), (0.45, -half)]
    if operation.name == "cx":
        drives.insert(0, (0, np.kron(X, ONE) * math.pi / 2))
    made = np.eye(4)
    for _, generator in drives:
        made = expm(-1j * generator) @ made
    return [*drives, (0, 1j * logm(wanted @ made.conj().T))]


def _apply(state, matrix, axes):
    count = len(axes)
    moved = np.tensordot(matrix.reshape((2,) * 2 * count), state, (range(count, 2 * count), axes))
    return np.moveaxis(moved, range(count), axes)


def simulate(circuit, target, zz, offsets, gain=1.0, echoed=True, step=15e-9):
    """The final states from |0...0>, (runs, 2^qubits), of the qubits in `offsets`.

    H = sum of 2 pi zz n n + sum of 2 pi offset Z / 2 acts throughout, but for the ZZ inside a
    two-qubit gate. Gates play at a constant rate, x and sx with their amplitude times `gain`.
    `offsets` has an array of hertz for each qubit, with one value for each run. The run ends where
    the last measurement starts. The time step is split symmetrically between H and the gates.
    """
    axis = {qubit: k for k, qubit in enumerate(offsets)}
    n = dict(zip(offsets, np.indices((2,) * len(axis))[..., None], strict=True))
    bonds = {(i, j): hertz * n[i] * n[j] for (i, j), hertz in zz.items() if i in n and j in n}
    energy = sum(bonds.values()) + sum(x * (0.5 - n[qubit]) for qubit, x in offsets.items())
    state = np.zeros(energy.shape, dtype=complex)
    state[(0,) * len(axis)] = 1
    begin, times, known = {}, {0}, {}
    rows = timed(circuit, target)
    readouts = [start for start, _, operation, _ in rows if operation.name == "measure"]
    times.add(max(readouts or [end for _, end, _, _ in rows]))
    for start, end, operation, qubits in rows:
        if operation.name in ("delay", "barrier", "measure"):
            continue
        if (key := (operation.name, *operation.params)) not in known:
            known[key] = [(x, np.linalg.eigh(g)) for x, g in _drives(operation, gain, echoed)]
        edges = start + (end - start) * np.cumsum([0, *(x for x, _ in known[key])]).round(9)
        for (_, generator), low, high in zip(known[key], edges, edges[1:], strict=False):
            begin.setdefault(low, []).append((low, high, generator, qubits))
            times |= {low, high}

    def play(state, drive, share):
        _, _, (values, vectors), qubits = drive
        matrix = (vectors * np.exp(-1j * values * share)) @ vectors.conj().T
        return _apply(state, matrix, [axis[qubit] for qubit in qubits])

    playing = []
    for now, later in itertools.pairwise([*sorted(times), max(times)]):
        playing = [drive for drive in playing if drive[1] > now]
        for drive in begin.pop(now, ()):
            if drive[1] == now:
                state = play(state, drive, 1)
            else:
                playing.append(drive)
        inside = sum(bonds.get(tuple(sorted(drive[3])), 0) for drive in playing)
        count = math.ceil((later - now) * target.dt / step) if playing else 1
        half = np.exp(-1j * math.pi * (energy - inside) * (later - now) * target.dt / max(count, 1))
        for _ in range(count):
            state = state * half
            for drive in playing:
                state = play(state, drive, (later - now) / count / (drive[1] - drive[0]))
            state = state * half
    return state.reshape(-1, state.shape[-1]).T


def fidelity(circuit, target, zz, offset=20e3, gain=1.01, runs=8, echoed=True):
    """The mean overlap with the ideal final state, over seeded normal offsets of this rms."""
    gates = (item for item in circuit.data if item.name not in ("delay", "barrier"))
    used = sorted({circuit.find_bit(bit).index for item in gates for bit in item.qubits})
    draws = np.random.default_rng(0).normal(size=(len(used), runs))
    draws *= offset / np.sqrt(np.mean(draws**2, axis=1, keepdims=True))
    ideal = simulate(circuit, target, {}, dict.fromkeys(used, np.zeros(1)), echoed=False, step=1)[0]
    states = simulate(circuit, target, zz, dict(zip(used, draws, strict=True)), gain, echoed)
    return float(np.mean(abs(states @ ideal.conj()) ** 2))
