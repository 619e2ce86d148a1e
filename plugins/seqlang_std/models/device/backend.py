"""The calibration of a Qiskit backend. Qiskit itself is not imported."""

from __future__ import annotations

from typing import Any

import attrs

from seqlang import ArgumentError
from seqlang_std.models.device.calibration import Bond, Calibration, Qubit
from seqlang_std.models.device.ibm import from_records


def from_backend(backend: Any) -> Calibration:
    """The calibration of a Qiskit `BackendV2`, or of a `Target`.

    Only IBM's backends, real or fake, report couplings and anharmonicities. A `Target` has the
    coupling map, T1, T2, frequencies and the lengths of gates.
    """
    target = getattr(backend, "target", backend)
    if not (hasattr(target, "operation_names") and getattr(target, "num_qubits", None)):
        raise ArgumentError(
            f"a {type(backend).__name__} is no calibration, and no backend with qubits",
            hint="give a calibration file in quotes or, from Python, a Qiskit backend",
        )
    name = str(getattr(backend, "name", None) or target.description or "target")
    if properties := _record(backend, "properties"):
        chip = from_records(properties, _record(backend, "configuration"), f"the backend {name}")
    else:
        chip = Calibration(name, _qubits(target), _bonds(target))
    return attrs.evolve(
        chip,
        dt=target.dt,
        pulse_alignment=target.pulse_alignment,
        acquire_alignment=target.acquire_alignment,
        granularity=target.granularity,
    )


def _record(backend: Any, method: str) -> dict[str, Any]:
    """What IBM's `properties` or `configuration` gives, and nothing for another maker's."""
    report = getattr(backend, method, None)
    reported = report() if callable(report) else None
    return dict(reported.to_dict()) if reported and hasattr(reported, "to_dict") else {}


def _qubits(target: Any) -> tuple[Qubit, ...]:
    def length(gate: str, number: int) -> float | None:
        known = target[gate].get((number,)) if gate in target.operation_names else None
        return getattr(known, "duration", None) or None

    reported = dict(enumerate(target.qubit_properties or ()))
    qubits = []
    for number in range(target.num_qubits):
        t1, t2, frequency, anharmonicity = (
            float(value) if (value := getattr(reported.get(number), name, None)) else None
            for name in ("t1", "t2", "frequency", "anharmonicity")
        )
        lengths = length("x", number), length("sx", number)
        qubits.append(Qubit(number, t1, t2, frequency, anharmonicity, *lengths))
    return tuple(qubits)


def _bonds(target: Any) -> tuple[Bond, ...]:
    pairs = {(min(pair), max(pair)) for pair in target.qargs or () if pair and len(pair) == 2}
    return tuple(map(Bond, sorted(pairs)))
