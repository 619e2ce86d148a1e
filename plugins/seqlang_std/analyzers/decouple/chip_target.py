"""A calibration file as a Qiskit `Target`. This reads the gates, which `Calibration` leaves out."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from typing import Any

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, get_control_flow_name_mapping
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import InstructionProperties, Target

from seqlang import FileError, limits
from seqlang.files.text import read_text
from seqlang_std.models.device import Calibration
from seqlang_std.models.device.ibm import is_json
from seqlang_std.models.device.units import seconds

Gates = dict[str, dict[tuple[int, ...], InstructionProperties | None]]

_HINT = "give IBM's backend properties, props_NAME.json, which list every gate with its length"


def read_gates(chip: Calibration) -> Gates:
    """The length and the error of each operation, on each set of qubits that has it."""
    path = chip.file
    assert path is not None
    if not is_json(text := read_text(path, limits.DATA_BYTES)):
        raise FileError(f"{path} does not list the gates of the chip", _HINT)
    record = json.loads(text)
    if "qubits" not in record:  # the configuration, beside which the properties were found
        beside = path.with_name(path.name.replace("conf", "props", 1))
        record = json.loads(read_text(beside, limits.DATA_BYTES))
    gates: Gates = {"measure": {}, "delay": {(x.number,): None for x in chip.qubits}}
    try:
        for number, values in enumerate(record["qubits"]):
            gates["measure"][number,] = _properties(values, "readout")
        for gate in record["gates"]:
            known = _properties(gate["parameters"], "gate")
            gates.setdefault(gate["gate"], {})[tuple(gate["qubits"])] = known
    except (KeyError, TypeError, ValueError):
        raise FileError(f"{path} does not list its gates as IBM's files do", _HINT) from None
    return gates


def _properties(entries: list[Mapping[str, Any]], kind: str) -> InstructionProperties:
    named = {entry["name"]: entry for entry in entries}
    length, error = named.get(f"{kind}_length"), named.get(f"{kind}_error")
    duration = None if length is None else float(length["value"])
    if length and duration:
        if not 0 < duration < float("inf") or (unit := seconds(length["unit"])) is None:
            raise ValueError
        duration *= unit
    return InstructionProperties(duration, None if error is None else float(error["value"]))


def target_of(chip: Calibration, gates: Gates, without: Collection[str] = ()) -> Target:
    """The chip with those of its gates that Qiskit knows by name, and with control flow."""
    target = Target(
        num_qubits=len(chip.qubits),
        dt=chip.dt,
        granularity=chip.granularity or 1,
        pulse_alignment=chip.pulse_alignment or 1,
        acquire_alignment=chip.acquire_alignment or 1,
    )
    standard = get_standard_gate_name_mapping()
    for name, properties in gates.items():
        if name in standard and name not in without:
            target.add_instruction(standard[name], properties)
    for name in sorted(CONTROL_FLOW_OP_NAMES):
        target.add_instruction(get_control_flow_name_mapping()[name], name=name)
    return target
