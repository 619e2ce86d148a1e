"""Between Qiskit's gates and seqlang's terms: what a gate does to Z, and how a pulse is played."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import RGate, RXGate, RZGate, SXGate, U3Gate, UGate, XGate
from qiskit.transpiler import Target

from seqlang import AnalysisError
from seqlang_std.circuits.cycles import Rotation
from seqlang_std.circuits.tracks import Activity

_DIAGONAL = {"barrier", "id", "rz", "p", "u1", "z", "s", "sdg", "t", "tdg", "cz", "cp", "rzz"}
_SAME_ANGLE = 1e-12  # radians
_RIGHT = math.pi / 2


def activities(name: str, qubits: tuple[int, ...], target: Target) -> tuple[Activity, ...]:
    """What an operation has each of its qubits do."""
    if name in ("cx", "ecr"):
        # A chip drives a pair one way only. The longer gate is the shorter between two more pulses.
        own, reverse = (seconds(target, name, pair) for pair in (qubits, qubits[::-1]))
        return ("target", "control") if own and reverse and reverse < own else ("control", "target")
    activity: Activity = "gate" if len(qubits) == 1 else "target"
    if name in _DIAGONAL:
        activity = "diagonal"
    elif "reset" in name:
        activity = "reset"
    elif name.startswith("measure"):
        activity = "measure"
    return (activity,) * len(qubits)


def seconds(target: Target, name: str, qubits: tuple[int, ...]) -> float | None:
    """The length of an operation, if the target states it."""
    properties = target[name].get(qubits) if name in target else None
    return None if properties is None else properties.duration


def native_gates(rotation: Rotation, qubit: int, target: Target) -> list[Gate] | None:
    """The target's gates that make a rotation up to a phase, in playing order, if it has such."""
    for gates in _ways(rotation):
        if all(
            seconds(target, gate.name, (qubit,)) is not None
            and target.instruction_supported(gate.name, (qubit,), parameters=gate.params)
            for gate in gates
        ):
            return gates
    return None


@functools.lru_cache(maxsize=1024)
def _ways(rotation: Rotation) -> list[list[Gate]]:
    angle = math.remainder(rotation.angle, math.tau)
    if abs(angle) < _SAME_ANGLE:
        return [[]]
    if rotation.phase is None:
        return [[RZGate(angle)]]
    reverse = angle < 0 and angle > _SAME_ANGLE - math.pi
    angle, phase = abs(angle), math.remainder(rotation.phase + math.pi * reverse, math.tau)
    ways = [[RZGate(-phase), *x, RZGate(phase)] if phase else x for x in _about_x(angle)]
    euler = (angle, phase - _RIGHT, _RIGHT - phase)
    return [*ways, [RGate(angle, phase)], [UGate(*euler)], [U3Gate(*euler)]]


def _about_x(angle: float) -> Iterator[list[Gate]]:
    for gate, own_angle in ((XGate(), math.pi), (SXGate(), _RIGHT)):
        if abs(angle - own_angle) < _SAME_ANGLE:
            yield [gate]
    yield [RXGate(angle)]
    yield [RZGate(_RIGHT), SXGate(), RZGate(angle + math.pi), SXGate(), RZGate(_RIGHT)]


def closing_phase(gates: Iterable[Gate]) -> float:
    """The alpha of gates that multiply to exp(i alpha)."""
    product = functools.reduce(lambda total, gate: gate.to_matrix() @ total, gates, np.eye(2))
    if not np.allclose(product, product[0, 0] * np.eye(2), atol=1e-7):
        raise AnalysisError("the backend's gates do not close the cycle", "choose another cycle")
    return cmath.phase(product[0, 0])
