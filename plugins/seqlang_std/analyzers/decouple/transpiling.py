"""Putting a circuit on a chip, if it is not there yet, and running the pass on it."""

from __future__ import annotations

import math
import warnings
from typing import Any

import attrs
from qiskit import QiskitError, QuantumCircuit, generate_preset_pass_manager
from qiskit.transpiler import PassManager, Target, passes

from seqlang import AnalysisError, ArgumentError
from seqlang_std.analyzers.decouple.chip_target import read_gates, target_of
from seqlang_std.circuits.qiskit_pass import Decouple, Decoupling, DecouplingNote
from seqlang_std.circuits.qiskit_timing import Clock
from seqlang_std.models.device import Calibration

# IBM's chips play these only on request, and only at some angles.
_FRACTIONAL = ("rx", "rzz")


@attrs.frozen(eq=False)
class Decoupled:
    """A circuit after the pass.

    Attributes:
        plan: What the pass did, or None if it could not time the circuit.
        layout: Where each of the circuit's qubits starts, if it had to be transpiled.
        gate_errors: The sum of the reported errors of the added gates.
    """

    circuit: QuantumCircuit
    plan: Decoupling | None
    layout: tuple[int, ...] | None
    gate_errors: float
    notes: tuple[str, ...]


def decoupled(circuit: QuantumCircuit, chip: Calibration, seed: int, **options: Any) -> Decoupled:
    """Decouple a circuit with the `options` of the pass. One that fits the chip keeps its gates."""
    gates = read_gates(chip)
    if circuit.num_qubits > len(chip.qubits):
        raise ArgumentError(
            f"the circuit has {circuit.num_qubits} qubits, and {chip.name} has {len(chip.qubits)}",
            hint="give the calibration of a larger chip",
        )
    if not circuit.num_qubits:
        raise ArgumentError("the circuit has no qubits", "check that this is the file you meant")
    if not 0 <= seed < 2**63:
        raise ArgumentError(f"`seed` cannot be {seed}", "give a whole number from 0 up")
    notes = []
    try:
        target = target_of(chip, gates)
        if not (fits := _fits(circuit, target)):
            target = target_of(chip, gates, without=_FRACTIONAL)
        # Qubits that the file names as $0, $1, ... stay where they are, too.
        fixed = list(range(circuit.num_qubits)) if fits or circuit.layout else None
        manager = generate_preset_pass_manager(
            0 if fits else 1, target=target, initial_layout=fixed, seed_transpiler=seed
        )
        manager.scheduling = PassManager([Decouple(target, device=chip, **options)])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DecouplingNote)
            result = manager.run(circuit)
    except QiskitError as error:
        reason = error.message.partition(" to the backend's")[0]  # its lists and links follow
        timed = (name for name in gates if any(x and x.duration for x in gates[name].values()))
        raise AnalysisError(
            f"Qiskit cannot schedule the circuit on {chip.name}: {reason}",
            hint=f"the calibration gives lengths for {', '.join(timed) or 'no operation'}",
        ) from None
    layout = None if fits else tuple(result.layout.initial_index_layout(filter_ancillas=True))
    if layout:
        where = "" if fixed else f"; its qubits start on {', '.join(map(str, layout))}"
        notes.append(f"the circuit was first transpiled to the chip's gates{where}")
    notes += [str(x.message) for x in caught if x.category is DecouplingNote]
    if (plan := manager.property_set["seqlang"]) is None:
        return Decoupled(result, None, layout, 0.0, tuple(notes))
    notes += _assumptions(chip, plan)
    return Decoupled(result, plan, layout, _gate_errors(plan, target), tuple(notes))


def _fits(circuit: QuantumCircuit, target: Target) -> bool:
    """Whether the chip has every operation, on the very qubits that the circuit names."""
    check = passes.GatesInBasis(target=target)
    check(circuit)
    return bool(check.property_set["all_gates_in_basis"])


def _gate_errors(plan: Decoupling, target: Target) -> float:
    clock = Clock(target)
    return sum(
        (
            target[gate.name][filling.qubit,].error or 0.0
            for filling in plan.fillings
            for rotation in filling.rotations
            for gate, _ in clock.steps(rotation, filling.qubit) or ()
        ),
        0.0,
    )


def _assumptions(chip: Calibration, plan: Decoupling) -> list[str]:
    notes = []
    used = plan.tracks.keys()
    if missing := [x.pair for x in chip.bonds if x.zz is None and used >= set(x.pair)]:
        hertz = abs(plan.hardware.zz[missing[0]]) / math.tau / plan.tick
        notes.append(
            f"the calibration has no ZZ for {len(missing)} of the bonds in use, so "
            f"{hertz / 1e3:.3g} kHz was assumed; `--zz` sets it"
        )
    if not chip.dt:
        notes.append("no conf_NAME.json gives the chip's clock, so pulses are not aligned to it")
    return notes
