"""The columns of a comparison, each found by the analyzer that a user would run for it."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from seqlang import AnalysisError, ArgumentError, Context, Model, Schedule, SeqlangError
from seqlang.numerics.arrays import Real
from seqlang_std.analyzers.compare import drive
from seqlang_std.analyzers.compare.entries import Contender
from seqlang_std.analyzers.compare.result import Standing
from seqlang_std.analyzers.fidelity.experiment import Experiment
from seqlang_std.analyzers.sweep.grid import swept
from seqlang_std.common.parallel import Workers

# Past this the infidelity is near its ceiling, where an amplitude error can hardly add to it.
_SATURATED = 0.1


@attrs.frozen(kw_only=True)
class Rules:
    """What every entry is held to. `order` is found on `model`, and infidelities on `acting`."""

    context: Context
    model: Model
    acting: Model
    qubits: int
    time: Fraction | None
    repeat: int
    threshold: float
    amplitude_error: float
    target: str | None
    order: dict[str, object]
    filter: dict[str, object]


@attrs.define
class Record:
    """What is found for one entry: the fields of its `Standing`, what failed, and any remarks."""

    fields: dict[str, Any]
    errors: dict[str, SeqlangError] = attrs.Factory(dict)
    notes: list[str] = attrs.Factory(list)

    def standing(self) -> Standing:
        fields = dict(self.fields)
        if "coherent" in fields and "noise" not in self.errors:
            fields["infidelity"] = fields["coherent"] + fields.get("noise", 0.0)
        return Standing(**fields, problems={k: e.message for k, e in self.errors.items()})


def measure(contender: Contender, rules: Rules) -> Record:
    """Every column that can be found. One that fails does not take the others with it."""
    record = Record({"sequence": contender.name, "shape": contender.shape})
    try:
        schedule, cycles = _played(contender, rules.time, rules.repeat)
    except SeqlangError as error:
        record.errors["result"] = error
        return record
    schedule = attrs.evolve(schedule, model=rules.acting)
    record.fields.update(duration=float(schedule.duration), cycles=cycles)
    record.fields.update(pulses=schedule.pulse_count)
    for name, column in _COLUMNS.items():
        try:
            column(schedule, rules, record)
        except SeqlangError as error:
            record.errors[name] = error
            if name == "infidelity":
                break
    return record


def _played(contender: Contender, time: Fraction | None, repeat: int) -> tuple[Schedule, int]:
    schedule = contender.schedule
    if schedule is None:
        assert contender.error is not None
        raise contender.error
    if time is None:
        return schedule.repeat(repeat), repeat
    cycles = math.floor(time / schedule.duration + Fraction(1, 2)) if schedule.duration else 0
    if not cycles:
        raise AnalysisError(
            f"cycles of {float(schedule.duration):g} slots cannot fill {float(time):g} slots",
            hint="give a `--time` of one cycle or more, and sequences that take some time",
        )
    return schedule.repeat(cycles), cycles


def _peak(schedule: Schedule, rules: Rules, record: Record) -> None:
    record.fields["peak"] = drive.peak(schedule.timeline())


def _order(schedule: Schedule, rules: Rules, record: Record) -> None:
    if not schedule.duration:
        raise AnalysisError("no time passes, so the model never acts", hint="use `hard` pulses")
    found = rules.context.analyze("order", schedule, model=rules.model, **rules.order)
    record.fields.update(order=found.order, exact=found.exact)


def _infidelity(schedule: Schedule, rules: Rules, record: Record) -> None:
    found = rules.context.analyze(
        "fidelity", schedule, amplitude_error=rules.amplitude_error, target=rules.target
    )
    record.fields.update(
        coherent=found.infidelity, error_estimate=found.error_estimate, target=found.target
    )
    if rules.acting is rules.model:
        record.notes += found.notes


def _noise(schedule: Schedule, rules: Rules, record: Record) -> None:
    if not rules.filter:
        return
    found = rules.context.analyze("filter", schedule, **rules.filter)
    # Entanglement infidelities add over qubits, and 1 - F is N/(N + 1) of one, with N = 2^qubits.
    weight = 1.5 * rules.qubits / (1 + 2.0**-rules.qubits)
    record.fields["noise"] = weight * found.infidelity
    record.fields["error_estimate"] += weight * found.error_estimate
    if found.warning:
        record.notes.append(f"for {record.standing().label}, {found.warning}")


def _infidelities(experiment: Experiment, errors: Real) -> Real:
    """At each amplitude error, as `sweep` finds it: NaN where its method does not converge."""
    found = swept(experiment, errors, np.zeros(1), "auto", Workers(), lambda done, total: None)
    return found.values[0, :, 0]


def _tolerance(schedule: Schedule, rules: Rules, record: Record) -> None:
    experiment = Experiment.of(schedule, rules.acting, rules.target, rules.context)
    curve = record.fields["curve"] = functools.partial(_infidelities, experiment)

    @functools.cache
    def infidelity(error: float) -> float:
        value = float(curve(np.array([error]))[0])
        if math.isnan(value):
            raise AnalysisError(
                f"the cluster expansion does not converge at an amplitude error of {error:.2g}",
                hint="use fewer qubits, or a lower `threshold`",
            )
        return value

    if infidelity(0.0) > _SATURATED:
        raise AnalysisError(
            f"the infidelity is above {_SATURATED} with no amplitude error",
            hint="use weaker couplings or a shorter time",
        )
    record.fields["amplitude_tolerance"] = drive.amplitude_tolerance(
        infidelity, experiment.timeline, rules.qubits, rules.threshold
    )


# Those after the infidelity build on it.
_COLUMNS: dict[str, Callable[[Schedule, Rules, Record], None]] = {
    "peak": _peak,
    "order": _order,
    "infidelity": _infidelity,
    "noise": _noise,
    "tolerance": _tolerance,
}


def raise_common_failure(records: Sequence[Record], *, nothing_ranked: bool) -> None:
    """An option that no entry can use is bad input, and so is a table without a ranking."""
    played = [record for record in records if "result" not in record.errors]
    for name in _COLUMNS:
        errors = [record.errors.get(name) for record in played]
        if errors and all(isinstance(error, ArgumentError) for error in errors):
            raise played[0].errors[name]
    if nothing_ranked:
        raise list((played or records)[0].errors.values())[-1]
