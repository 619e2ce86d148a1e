"""What a laboratory measures: expectation values in a state that the pulses carry along."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from seqlang import limits
from seqlang.control.mesh import require_phase
from seqlang.control.timeline import Timeline
from seqlang.errors import LimitError
from seqlang.forecast import announce
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.solvers.general import liouville
from seqlang.solvers.general.closed import Unitaries, Vectors, vector_seconds
from seqlang.solvers.general.dynamics import generator_bound
from seqlang.solvers.general.steppers import carried, general_seconds, stepper_for
from seqlang.solvers.general.steps import states_at
from seqlang.solvers.toggling.propagator import exact_seconds, spectral_reach
from seqlang.systems.states import Observable, State
from seqlang.systems.system import System

__all__ = ["Signals", "signals"]

# Up to these sizes matrices are always used: their steps serve again at the next point of a scan.
_ALWAYS_UNITARIES, _ALWAYS_CHANNELS = 8, 3
_LONGEST_SECONDS = 7200.0

Progress = Callable[[int, int], None]


@attrs.frozen(eq=False)
class Signals:
    """Expectation values, (observables, times), and a numerical `error` that holds for them all.

    `method` names the solver, and `detail` says more where there is more to say.
    """

    values: Real
    error: float
    method: str
    detail: str = ""


def signals(
    timeline: Timeline,
    system: System,
    gain: float,
    state: State,
    observables: Sequence[Observable],
    times: Real,
    progress: Progress,
) -> Signals:
    """tr(O rho(t)), where d rho/dt = -i [gain H_C + H_S, rho] + the decay of each site.

    This is the one place where a solver is chosen for a signal. A closed system is solved on state
    vectors, and one that relaxes on its density matrix. Where the matrix of a step can be held,
    each distinct step is solved once and repeats are composed by squaring.

    Args:
        timeline: The pulses, with times in slots.
        system: H_S in radians per slot, the decay, the higher levels, and the sites of each group.
        gain: 1 + f, the factor on the amplitude of every pulse.
        state: rho(0).
        observables: The O.
        times: The t in slots, ascending, (times,). A delta pulse at such a time has acted.
        progress: Called with the work done and the work in all.

    Returns:
        The values, (observables, times), with their error.
    """
    require_phase(timeline, generator_bound(system))
    spectators, sizes = _spectators(timeline, system, observables), system.dimensions
    folded = _folds(timeline, system, state.rank, len(times), spectators)
    if system.decay:
        start = liouville.pauli_vector(state, sizes)
        path = carried(timeline, system, gain, start, times, progress, folded, 0.0, spectators)
        found = [
            ([liouville.expectation(o, v, sizes) for o in observables], error) for v, error in path
        ]
    else:
        # Rounding over very many repeats changes the length of a state, which is known to be 1.
        found = [
            ([float(o.expectation(psi, sizes) / norm) for o in observables], 2 * error)
            for psi, error in _vectors(timeline, system, gain, state, times, progress, folded)
            for norm in [np.vdot(psi, psi).real]
        ]
    values, errors = zip(*found, strict=True)
    bound = max(observable.bound for observable in observables)
    error = bound * min(2.0, max(errors) + 8 * EPS * system.qubits)
    method = "density matrix" if system.decay else "state vectors"
    return Signals(np.array(values, dtype=float).T, error, method)


def _spectators(
    timeline: Timeline, system: System, observables: Sequence[Observable]
) -> frozenset[int]:
    """The sites of a relaxing system whose coherences no pulse, term or observable looks at."""
    if not (system.decay and system.is_diagonal):
        return frozenset()
    groups = {drive.group for step in timeline.steps for drive in step.drives}
    factors = (factor for each in observables for product, _ in each.terms for factor in product)
    seen = {site for site, name in factors if name in ("X", "Y")}
    return frozenset(range(system.qubits)).difference(seen, *map(system.groups.__getitem__, groups))


def _vectors(
    timeline: Timeline,
    system: System,
    gain: float,
    state: State,
    times: Real,
    progress: Progress,
    folded: bool,
) -> Iterator[tuple[Complex, float]]:
    if system.levels:
        return carried(timeline, system, gain, state.columns, times, progress, folded)
    if not folded:
        return states_at(timeline, Vectors(timeline, system, gain), state.columns, times, progress)
    stepper = stepper_for(Unitaries, system, gain)
    path = states_at(timeline, stepper, stepper.in_basis(state), times, progress)
    return ((stepper.basis @ psi, error) for psi, error in path)


def _folds(
    timeline: Timeline, system: System, columns: int, samples: int, spectators: frozenset[int]
) -> bool:
    """Whether to form the matrix of each step. Work that is out of reach is refused."""
    qubits, relaxes = system.qubits, bool(system.decay)
    if not system.is_closed_qubits:
        columns = 1 if relaxes else columns
        folded, played = (
            general_seconds(timeline, system, columns, folded=x, spectators=spectators)
            for x in (True, False)
        )
    else:
        folded = exact_seconds(timeline, qubits, spectral_reach(system))
        played = vector_seconds(timeline, system, columns)
    # A sample within a step cuts it in two, and both parts are solved anew.
    folded *= 1 + samples / len(timeline.steps) if samples > 1 else 1
    played *= 1 + samples / timeline.length if samples > 1 else 1
    small = not system.levels and qubits <= (_ALWAYS_CHANNELS if relaxes else _ALWAYS_UNITARIES)
    folds = small or folded <= played
    seconds = folded if folds else played
    if math.isinf(seconds) and system.levels:
        most = (2 if relaxes else 4) ** limits.DENSITY_QUBITS
        raise LimitError(
            f"these {qubits:,} sites with their higher levels are past the limit of {most:,} states"
            + (", which holds with `relaxation`" if relaxes else ", or too many of them are mixed"),
            hint="use fewer sites or levels",
        )
    if math.isinf(seconds) and relaxes:
        raise LimitError(
            f"with `relaxation` the limit is {limits.DENSITY_QUBITS} qubits, and this model has "
            f"{qubits:,}",
            hint=f"use a smaller model; without it the limit is {limits.STATE_QUBITS}",
        )
    if math.isinf(seconds):
        raise LimitError(
            f"this state of {qubits:,} qubits has more than 2^{limits.STATE_QUBITS} amplitudes",
            hint="use a smaller model; each mixed or undriven site counts twice",
        )
    if seconds > _LONGEST_SECONDS:
        most = limits.CHANNEL_QUBITS if relaxes else limits.DENSE_QUBITS
        raise LimitError(
            f"simulating {timeline.length:,} steps on {qubits} qubits would take over two hours",
            hint=f"past {most} qubits, every repeat and every long delay is played; use a smaller "
            "model, a shorter sequence or fewer `--times`",
        )
    announce(seconds, f"simulating {qubits} qubits")
    return folds
