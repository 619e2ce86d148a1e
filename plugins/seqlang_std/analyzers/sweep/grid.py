"""The infidelity over a grid of amplitude errors and detunings, in independent chunks."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from seqlang import Progress, System
from seqlang.control import su2
from seqlang.numerics.arrays import Real
from seqlang.parallel import Workers
from seqlang.solvers.toggling.one_qubit import one_qubit_rotations
from seqlang_std.analyzers.fidelity.experiment import Experiment
from seqlang_std.analyzers.fidelity.methods import Method, NotConvergedError, estimate

# The grid points in one chunk: for one qubit, and for a few. Larger systems get one point each.
_ONE_QUBIT_POINTS = 2**15
_SMALL_QUBITS, _SMALL_POINTS = 5, 16
_SHIFT = ((0, "Z"),)


@attrs.frozen(eq=False)
class Block:
    """Infidelity, its error, ln F and leakage, as (4, amplitudes, detunings); NaN if not found."""

    values: Real
    methods: frozenset[str]


def is_bare_spin(system: System) -> bool:
    """Whether this is one qubit with no more than an offset, as `one_qubit_rotations` takes."""
    return system.qubits == 1 and system.terms.keys() <= {_SHIFT} and system.is_closed_qubits


def swept(
    experiment: Experiment,
    errors: Real,
    detunings: Real,
    method: Method,
    pool: Workers,
    progress: Progress,
) -> Block:
    """The whole grid. Its chunks are the same for any number of workers, and so is the result."""
    system = experiment.system
    if is_bare_spin(system) and method in ("auto", "exact"):
        solve, points = functools.partial(_one_qubit, experiment), _ONE_QUBIT_POINTS
    else:
        first = 1 + float(errors[0]), float(detunings[0]), len(errors) * len(detunings)
        solve = functools.partial(_point_by_point, experiment, method, first)
        points = _SMALL_POINTS if system.qubits <= _SMALL_QUBITS else 1
    width = min(len(detunings), max(math.isqrt(points), points // len(errors)))
    height = points // width
    places = [
        (slice(row, row + height), slice(column, column + width))
        for row in range(0, len(errors), height)
        for column in range(0, len(detunings), width)
    ]
    values, methods = np.empty((4, len(errors), len(detunings))), set()
    chunks = ((1 + errors[rows], detunings[columns]) for rows, columns in places)
    for done, (index, block) in enumerate(pool.run(solve, chunks), start=1):
        values[:, *places[index]] = block.values
        methods |= set(block.methods)
        progress(done, len(places))
    return Block(values, frozenset(methods))


def _one_qubit(experiment: Experiment, chunk: tuple[Real, Real]) -> Block:
    gains, detunings = chunk
    offsets = detunings + 2 * experiment.system.terms.get(_SHIFT, 0.0)
    rotations, error = one_qubit_rotations(experiment.timeline, gains, offsets)
    parts = su2.product(su2.inverse(experiment.target.rotations[0]), rotations).view(float) ** 2
    off = parts[..., 1] + parts[..., 2] + parts[..., 3]
    square = off / (off + parts[..., 0])
    infidelity = experiment.system.share * square
    errors = experiment.system.share * np.minimum(1, error * (2 * np.sqrt(square) + error))
    values = np.array([infidelity, errors, np.log1p(-infidelity), np.zeros_like(errors)])
    return Block(values, frozenset(["exact"]))


def _point_by_point(
    experiment: Experiment,
    method: Method,
    first: tuple[float, float, int],
    chunk: tuple[Real, Real],
) -> Block:
    """`first` is the gain and detuning of the point that forecasts the time, and for how many."""
    gains, detunings = chunk
    values, methods = np.full((4, len(gains), len(detunings)), np.nan), set()
    for column, delta in enumerate(detunings.tolist()):
        detuned = experiment.detuned(delta)
        for row, gain in enumerate(gains.tolist()):
            forecast = first[2] if (gain, delta) == first[:2] else 0
            try:
                found = estimate(detuned, gain, method, lambda done, total: None, forecast)
            except NotConvergedError:
                continue
            values[:, row, column] = (
                found.infidelity,
                found.error,
                found.log_fidelity,
                found.leakage,
            )
            methods.add(found.method)
    return Block(values, frozenset(methods))
