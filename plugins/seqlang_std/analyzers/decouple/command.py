"""`seqlang decouple`."""

from __future__ import annotations

import importlib.util
import math
import os
from fractions import Fraction
from pathlib import Path

import attrs

from seqlang import ArgumentError, Context, Rate, SeqlangError, Time
from seqlang.files.atomic import write_atomically
from seqlang.units import rate_text
from seqlang_std.analyzers.decouple.result import DecoupleResult, Errors
from seqlang_std.circuits.phase_errors import phase_errors
from seqlang_std.circuits.placing import with_pulses
from seqlang_std.models.device import Calibration, read_calibration


def decouple(
    context: Context,
    circuit: Path,
    *,
    device: Path,
    cycle: str | None = None,
    spacing: str | None = None,
    offset: str = "20kHz",
    zz: str | None = None,
    seed: int = 0,
    output: Path | None = None,
) -> DecoupleResult:
    """Fill the idle windows of an OpenQASM circuit with pulses that cancel offsets and ZZ.

    Args:
        circuit: An OpenQASM 2 or 3 file.
        device: IBM's props_NAME.json. The clock is read from a conf_NAME.json beside it.
        cycle: A sequence that closes, such as XY4, or its file. By default, X and !X.
        spacing: The time between the pulses of a long window. By default 3us.
        offset: The rms offset of the qubits, for the estimate of the error.
        zz: The ZZ of bonds for which the device gives none, such as 5kHz.
        seed: For the layout and routing of a circuit that does not yet fit the device.
        output: Save the decoupled circuit as OpenQASM 3.

    Example:
      seqlang decouple examples/circuits/qft.qasm --device examples/circuits/props_line.json
    """
    if not importlib.util.find_spec("qiskit"):
        raise SeqlangError(
            "`decouple` needs Qiskit, which is not installed",
            "pip install qiskit qiskit-qasm3-import",
        )
    from seqlang_std.analyzers.decouple import transpiling
    from seqlang_std.analyzers.decouple.qasm_file import qasm_text, read_circuit

    source, chip = read_circuit(circuit), read_calibration(device)
    if output and output.exists() and os.path.samefile(output, circuit):
        raise ArgumentError(f"{output} is the circuit itself", "save the result under another name")
    tau = context.tau or Fraction(str(chip.dt or 1e-9))
    timed = attrs.evolve(context, tau=tau)
    offset_rate = abs(timed.value(offset, Rate, "offset"))
    if zz is not None:
        chip = _with_missing_zz(chip, timed.value(zz, Rate, "zz") / math.tau / float(tau))
    seconds = None if spacing is None else float(timed.value(spacing, Time, "spacing") * tau)
    done = transpiling.decoupled(source, chip, seed, cycle=cycle, spacing=seconds)
    if output is not None:
        write_atomically(output, qasm_text(done.circuit).encode())
    result = DecoupleResult(
        device=chip.name,
        cycle=cycle or "X !X",
        seed=seed if done.layout else None,
        layout=done.layout,
        output=output,
        notes=done.notes,
        circuit=done.circuit,
        offset=rate_text(offset_rate, tau),
    )
    if (plan := done.plan) is None:
        return result
    tracks = with_pulses(plan.tracks, plan.hardware, plan.fillings)
    model = plan.hardware.zz, offset_rate * plan.tick / float(tau)
    return attrs.evolve(
        result,
        qubits=tuple(tracks),
        pulses=sum(len(filling.starts) for filling in plan.fillings),
        dt=plan.tick,
        duration=max((track[-1].end for track in tracks.values()), default=0),
        before=Errors.of(*phase_errors(plan.tracks, *model), 0.0),
        after=Errors.of(*phase_errors(tracks, *model), done.gate_errors),
        tracks=tracks,
    )


def _with_missing_zz(chip: Calibration, hertz: float) -> Calibration:
    bonds = (attrs.evolve(bond, zz=hertz) if bond.zz is None else bond for bond in chip.bonds)
    return attrs.evolve(chip, bonds=tuple(bonds))
