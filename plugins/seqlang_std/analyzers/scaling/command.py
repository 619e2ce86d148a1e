"""`seqlang scaling`."""

from __future__ import annotations

from typing import Literal

from seqlang import ArgumentError, Context, Grid, Model, Schedule, Time
from seqlang.control.gates import Gate
from seqlang.systems.lattice import Graph
from seqlang.units import time_text
from seqlang_std.analyzers.fidelity.experiment import OWN
from seqlang_std.analyzers.fidelity.result import SATURATED
from seqlang_std.analyzers.scaling.power_law import PowerLaw, asymptotic_law
from seqlang_std.analyzers.scaling.result import ScalingResult
from seqlang_std.analyzers.scaling.runs import Run, against_qubits, against_slot, proven_order
from seqlang_std.common.rotation_check import as_written
from seqlang_std.common.targets import target_gate

# How far a fitted point may lie from the line: the first of these that three points can meet.
# Drawn couplings scatter the sizes of a lattice.
_SCATTER = {"slot": (0.003, 0.02), "qubits": (0.05, 0.25)}
# Over a narrower range of sizes, a few strong bonds can pass for any exponent.
_DRAWN_SPAN = 4


def scaling(
    schedule: Schedule,
    model: Model,
    context: Context,
    *,
    against: Literal["slot", "qubits"] | None = None,
    time: Time | None = None,
    qubits: Grid | None = None,
    target: str | object = None,
) -> ScalingResult:
    """The power law of the infidelity in the slot length, or in the number of qubits.

    The slot is halved again and again while the cycles double, so that the total time and the
    couplings stay fixed. Order K then gives the exponent 2K. On a lattice, the infidelity grows in
    proportion to the number of qubits.

    Args:
        against: What to vary: the slot length, unless `qubits` is given.
        time: The total time. By default it is chosen to suit the couplings.
        qubits: The sizes, such as 4:12:5 or [4, 8, 16]. By default, 4 to 128 by doubling.
        target: The intended gate, as for `fidelity`. The total time is then that of the sequence.
            By default, what the pulses do alone.

    Example:
      seqlang scaling -e "X1 Y2 !X1 !Y2 | mirror" --shape S1 --model ising
    """
    against = against or ("slot" if qubits is None else "qubits")
    for name, value, own in (("time", time, "slot"), ("qubits", qubits, "qubits")):
        if value is not None and against != own:
            raise ArgumentError(
                f"`{name}` does not apply against {against}",
                hint="leave it out; against qubits, `--repeat` sets the time",
            )

    def gate_on(graph: Graph) -> Gate | None:
        return None if is_own else target_gate(target, model, graph, context)

    is_own = target is None or (isinstance(target, str) and target.strip() == OWN)
    if against == "slot":
        if time is not None and time <= 0:
            given = time_text(time, context.tau)
            raise ArgumentError(f"`time` cannot be {given}", hint="give a positive time")
        run = against_slot(schedule, model, time, gate_on, context.progress)
    else:
        sizes = None if qubits is None else _sizes(qubits)
        run = against_qubits(schedule, model, sizes, gate_on, context.progress)
    law, order, problem = _fitted(run, against, drawn=bool(model.seeds))
    if not is_own:
        order = None  # the couplings are meant to act, so `order` cannot confirm it
    # A faint term of a lower order takes over only at slots where the infidelity is rounding.
    if order and (proven := proven_order(schedule, model, order)) < order:
        problem = (
            f"the slope is that of order {order}, but `order` does not find R_{proven + 1} to be "
            "zero: it may be too small to show at these slots"
        )
        order = None
    if is_own and as_written(schedule).schedule:
        run.notes.append("the pulses' own error does not scale, and is left out; `fidelity` has it")
    x = tuple(point.x for point in run.points)
    return ScalingResult(
        against=against,
        slot=x if against == "slot" else None,
        qubits=tuple(map(int, x)) if against == "qubits" else None,
        cycles=tuple(point.cycles for point in run.points) if against == "slot" else None,
        infidelity=tuple(point.infidelity for point in run.points),
        error_estimate=tuple(point.error for point in run.points),
        fitted=tuple(law is not None and k in law.indices for k in range(len(x))),
        exponent=law.exponent if law else None,
        exponent_error=law.error if law else None,
        prefactor=law.prefactor if law else None,
        order=order,
        time=run.time,
        notes=(*run.notes, problem) if problem else tuple(run.notes),
    )


def _sizes(values: tuple[float, ...]) -> list[int]:
    if not values or any(abs(value - round(value)) > 1e-9 for value in values):
        raise ArgumentError(
            "`qubits` must be whole numbers", hint="write 4:12:5 for 4, 6, 8, 10 and 12"
        )
    return [round(value) for value in values]


def _fitted(run: Run, against: str, *, drawn: bool) -> tuple[PowerLaw | None, int | None, str]:
    """The law, the order that it implies, and what a user should know about the fit."""
    points = run.points
    saturated = [against == "qubits" and point.infidelity > SATURATED for point in points]
    usable = [point.clear and not full for point, full in zip(points, saturated, strict=True)]
    x, y = [point.x for point in points], [point.infidelity for point in points]
    laws = (asymptotic_law(x, y, usable, scatter) for scatter in _SCATTER[against])
    law = next(filter(None, laws), None)
    if law is None:
        if sum(usable) >= 3 and against == "qubits":
            return None, None, "the ends or the drawn couplings still show; try larger sizes"
        if sum(usable) >= 3:
            return None, None, "the slope is still drifting at the last point above its error"
        if any(saturated):
            return None, None, "the infidelity is too large to add up; use weaker couplings"
        if not all(usable):
            return None, None, "too few points stand above their numerical error; `order` sees more"
        return None, None, "a fit needs three points or more"
    if against == "qubits":
        advice = "drawn couplings scatter the points; give each coupling as a number to avoid it"
        if drawn and x[law.indices[-1]] < _DRAWN_SPAN * x[law.indices[0]]:
            return None, None, advice
        return law, None, advice if drawn else ""
    half = round(law.exponent / 2)
    if abs(law.exponent - 2 * half) > 0.25:
        return None, None, f"the slope is near {law.exponent:.2f}, and so between two orders"
    note = "a shorter slot does not help: H(0) does not vanish" if half == 0 else ""
    return law, max(0, half - (run.time is None)), note
