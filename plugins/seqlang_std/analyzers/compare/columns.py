"""The columns of a comparison, each found by the analyzer that a user would run for it."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Literal

import attrs
import numpy as np

from seqlang import AnalysisError, ArgumentError, Context, Model, Schedule, SeqlangError, Spectrum
from seqlang.numerics.arrays import Real
from seqlang.parallel import Workers
from seqlang.solvers.general.gate_error import gate_error_seconds
from seqlang.units import time_text
from seqlang_std.analyzers.compare import drive
from seqlang_std.analyzers.compare.entries import Entry
from seqlang_std.analyzers.compare.result import Standing
from seqlang_std.analyzers.fidelity import fidelity
from seqlang_std.analyzers.fidelity.experiment import Experiment
from seqlang_std.analyzers.fidelity.methods import Method
from seqlang_std.analyzers.fidelity.result import SATURATED
from seqlang_std.analyzers.filter import filter
from seqlang_std.analyzers.order import order
from seqlang_std.analyzers.sweep.grid import swept

_SLOW_POINT_SECONDS = 0.1
_RESOLVED = 0.01  # the share of the added infidelity by which a point of the curve may be off


@attrs.frozen(kw_only=True)
class Rules:
    """The options of `compare` that hold for every entry.

    Attributes:
        model: The model on which the order is found.
        acting: The model on which infidelities are found. It is `model`, unless that is only the
            default and noise is given: then its couplings are zero.
    """

    context: Context
    model: Model
    acting: Model
    qubits: int
    time: Fraction | None
    repeat: int
    threshold: float
    amplitude_error: float
    target: object
    max_order: int
    tol: float
    spectrum: Sequence[Spectrum]
    noise: Literal["dephasing", "transverse", "amplitude", "x", "y"]


@attrs.define
class Record:
    """What has been found for one entry, the error of each column that failed, and any notes."""

    row: Standing
    errors: dict[str, SeqlangError] = attrs.Factory(dict)
    notes: list[str] = attrs.Factory(list)
    caveat: str = ""  # about its target, as in `Experiment`

    @contextlib.contextmanager
    def attempt(self, column: str) -> Iterator[None]:
        """Record a failure under the name of this column, and go on after the block."""
        try:
            yield
        except SeqlangError as error:
            self.errors[column] = error
            self.row = attrs.evolve(self.row, problems={**self.row.problems, column: error.message})


def measure(entry: Entry, rules: Rules) -> Record:
    """Find the columns of one entry.

    Args:
        entry: One sequence in one shape.
        rules: The model and the options.

    Returns:
        Every column that can be found. A failure leaves the other columns, except that the noise
        and the tolerance build on the infidelity.
    """
    record = Record(Standing(sequence=entry.name, shape=entry.shape))
    with record.attempt("result"):
        schedule = _played(entry, rules, record)
    if record.errors:
        return record
    with record.attempt("peak"):
        record.row = attrs.evolve(record.row, peak=drive.peak(schedule.timeline()))
    with record.attempt("order"):
        _order(schedule, rules, record)
    with record.attempt("infidelity"):
        _infidelity(schedule, rules, record)
        with record.attempt("tolerance"):
            _tolerance(schedule, rules, record)
    return record


def _played(entry: Entry, rules: Rules, record: Record) -> Schedule:
    """The entry, repeated as the rules ask, on the model that acts."""
    schedule, time, cycles = entry.compiled, rules.time, rules.repeat
    if isinstance(schedule, SeqlangError):
        raise schedule
    if time is not None:
        cycles = math.floor(time / schedule.duration + Fraction(1, 2)) if schedule.duration else 0
        if not cycles:
            cycle, whole = (time_text(x, rules.context.tau, 6) for x in (schedule.duration, time))
            raise AnalysisError(
                f"cycles of {cycle} cannot fill {whole}",
                hint="give a `--time` of one cycle or more, and sequences that take some time",
            )
    schedule = attrs.evolve(schedule.repeat(cycles), model=rules.acting)
    duration, pulses = float(schedule.duration), schedule.pulse_count
    record.row = attrs.evolve(record.row, duration=duration, cycles=cycles, pulses=pulses)
    return schedule


def _order(schedule: Schedule, rules: Rules, record: Record) -> None:
    if not schedule.duration:
        raise AnalysisError("no time passes, so the model never acts", hint="use `hard` pulses")
    schedule = rules.context.overridden(schedule, None, rules.model)
    found = order(schedule, rules.model, max_order=rules.max_order, tol=rules.tol)
    record.row = attrs.evolve(record.row, order=found.order, exact=found.exact)


def _infidelity(schedule: Schedule, rules: Rules, record: Record) -> None:
    """The infidelity on the model, plus that from the noise. If the noise fails, there is no sum.

    Entanglement infidelities add over n qubits, and 1 - F is N/(N + 1) times their sum, with
    N = 2^n. That of one qubit is 3/2 times the average infidelity that `filter` gives.
    """
    context, progress = rules.context, rules.context.progress
    model, f = rules.acting, rules.amplitude_error
    own = fidelity(schedule, model, context, progress, amplitude_error=f, target=rules.target)
    total, error = own.infidelity, own.error_estimate
    record.row = attrs.evolve(
        record.row,
        coherent=total,
        error_estimate=error,
        leakage=own.leakage if own.leakage_error else None,
        target=own.target,
        method=own.method,
    )
    record.caveat = own.caveat
    if rules.acting is rules.model:
        record.notes += own.notes
    with record.attempt("noise"):
        if rules.spectrum:
            # The infidelity does not depend on the frequencies shown, so ask for the fewest.
            found = filter(
                schedule, context, progress, spectrum=rules.spectrum, noise=rules.noise, points=2
            )
            assert found.infidelity is not None and found.error_estimate is not None
            weight = 1.5 * rules.qubits / (1 + 2.0**-rules.qubits)
            noise, error = weight * found.infidelity, error + weight * found.error_estimate
            record.row = attrs.evolve(record.row, noise=noise, error_estimate=error)
            if found.warning:
                record.notes.append(f"for {record.row.label}, {found.warning}")
        noise = record.row.noise or 0.0
        each = own.infidelity_per_qubit + noise / rules.qubits
        record.row = attrs.evolve(record.row, infidelity=total + noise, infidelity_per_qubit=each)


def _swept(experiment: Experiment, errors: Real, method: Method) -> Real:
    """The infidelity and its numerical error at each amplitude error: (2, errors)."""
    found = swept(experiment, errors, np.zeros(1), method, Workers(), lambda done, total: None)
    return found.values[:2, :, 0]


def _infidelities(experiment: Experiment, errors: Real) -> Real:
    """At each amplitude error, as `sweep` finds it: NaN where its method does not converge."""
    return _swept(experiment, errors, "auto")[0, :]


def _curve(experiment: Experiment, row: Standing, threshold: float, errors: Real) -> Real:
    """The infidelity at each amplitude error.

    A tolerance takes dozens of points. On a few relaxing qubits each exact one takes seconds, so
    clusters serve wherever they resolve what the amplitude error adds.
    """
    system = experiment.system
    exact = row.method == "exact" and not (system.is_closed_qubits or system.bath)
    if not exact or gate_error_seconds(experiment.timeline, system) < _SLOW_POINT_SECONDS:
        return _infidelities(experiment, errors)
    values, uncertain = _swept(experiment, errors, "clusters")
    added = np.maximum(threshold, np.abs(values - (row.coherent or 0.0)))
    if (rough := ~(uncertain <= _RESOLVED * added)).any():
        values[rough] = _infidelities(experiment, errors[rough])
    return np.asarray(values)


def _tolerance(schedule: Schedule, rules: Rules, record: Record) -> None:
    experiment = Experiment.of(schedule, rules.acting, rules.target, rules.context)
    curve = functools.partial(_curve, experiment, record.row, rules.threshold)
    if not record.row.is_saturated:  # the curve would be flat, and take long
        record.row = attrs.evolve(record.row, curve=curve)

    @functools.cache
    def at_error(error: float) -> float:
        if error == rules.amplitude_error and record.row.method == "clusters":
            return record.row.coherent or 0.0
        value = float(curve(np.array([error]))[0])
        if math.isnan(value):
            raise AnalysisError(
                f"the cluster expansion does not converge at an amplitude error of {error:.2g}",
                hint="use fewer qubits, or a lower `threshold`",
            )
        return value

    if at_error(0.0) > SATURATED:
        raise AnalysisError(
            f"the infidelity is above {SATURATED} with no amplitude error",
            hint="use weaker couplings or a shorter time",
        )
    found = drive.amplitude_tolerance(at_error, experiment.timeline, rules.qubits, rules.threshold)
    record.row = attrs.evolve(record.row, amplitude_tolerance=found)


def raise_common_failure(records: Sequence[Record], *, nothing_ranked: bool) -> None:
    """Raise if every entry refuses the same option, or if no entry could be ranked."""
    played = [record for record in records if "result" not in record.errors]
    first = (played or records)[0]
    for column, error in first.errors.items():
        if played and all(isinstance(x.errors.get(column), ArgumentError) for x in played):
            raise error
    if nothing_ranked:
        raise list(first.errors.values())[-1]
