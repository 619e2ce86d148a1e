"""The fidelity of a system of middling size, from the evolution of a few random states."""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

from seqlang import limits
from seqlang.control import su2
from seqlang.control.gates import Gate
from seqlang.control.rotations import ClassRotations, net_rotations, rotation_error
from seqlang.control.timeline import Step, Timeline
from seqlang.errors import AnalysisError, LimitError
from seqlang.numerics.arrays import Complex, Real
from seqlang.solvers.toggling.dyson import random_states
from seqlang.solvers.toggling.frame import apply_rotations
from seqlang.solvers.toggling.propagator import error_of_square, spectral_reach
from seqlang.solvers.toggling.step_states import StepStates
from seqlang.systems.system import System

__all__ = ["Sample", "sampled_mismatch", "sampling_seconds"]

# The states hold this many amplitudes in all, which makes three standard errors just under 1%.
_AMPLITUDES = 2**18
_TOLERANCE = 3e-6  # of the states, at the first try
_LONGEST_SECONDS = 7200.0


@attrs.frozen(eq=False)
class Sample:
    """1 - |tr V / N|^2 from each state, and the `error` of their mean: three standard errors."""

    squares: Real
    error: float


def sampling_seconds(timeline: Timeline, qubits: int, reach: float = 0.0) -> float:
    """Roughly the time of `sampled_mismatch`: in proportion to pulses, qubits and amplitudes.

    The coefficient is fitted to timings on one core. A step during which H_S turns far is solved
    in many stretches, even if it is only a delay.

    Args:
        timeline: The pulses. Every repeat is played.
        qubits: The size of the system.
        reach: Its `spectral_reach`, in radians per slot.

    Returns:
        Seconds; infinite if the states are too large, or the time is past two hours.
    """
    if qubits > limits.STATE_QUBITS:
        return math.inf

    def pulses_worth(step: Step) -> float:
        return max(1.0 if step.drives and step.duration else 0.1, reach * step.duration)

    work = timeline.fold(pulses_worth, float.__add__)
    seconds = float(work * 1.5e-7 * qubits * max(_AMPLITUDES, 2**qubits))
    return seconds if seconds <= _LONGEST_SECONDS else math.inf


def sampled_mismatch(
    timeline: Timeline,
    system: System,
    gain: float,
    target: Complex | Gate,
    progress: Callable[[int, int], None],
) -> Sample:
    """1 - |tr V / N|^2 for V = target^+ U, as the mean of |(V - tr V / N) psi|^2 over random psi.

    Args:
        timeline: The pulses, with times in slots.
        system: H_S, in radians per slot, and the sites of each group. It may have no bath.
        gain: 1 + f, the factor on the amplitude of every pulse.
        target: The intended gate, or the rotation of each site as `su2` pairs: (qubits, 2).
        progress: Called with the work done and the work in all.

    Returns:
        The estimate from each seeded state, (states,), and the error of their mean.
    """
    if system.bath:
        raise AnalysisError("states cannot be sampled with a bath", hint="use `--method exact`")
    if math.isinf(sampling_seconds(timeline, system.qubits, spectral_reach(system))):
        raise LimitError(
            f"sampling {timeline.length:,} steps on {system.qubits} qubits is out of reach",
            hint=f"it takes up to {limits.STATE_QUBITS} qubits, and plays every repeat and every "
            "long delay; `--method clusters` has none of these limits",
        )
    states = random_states(system.qubits, min(256, max(1, _AMPLITUDES >> system.qubits)))
    rotations = net_rotations(timeline, system, gain)
    undone = Gate.of(target).inverse()
    slip = su2.product(undone.rotations, rotations)
    slip_error = rotation_error(timeline) * math.sqrt(system.qubits)
    if gain == 1 and not undone.joined and np.array_equal(su2.inverse(rotations), undone.rotations):
        slip, slip_error = su2.tidied(slip), 0.0
    tolerance = _TOLERANCE
    while True:
        change, error = _deviation(timeline, system, gain, states, tolerance, progress)
        if undone.joined:
            off = undone.applied(apply_rotations(rotations, states) + change)
        else:
            off = apply_rotations(slip, states) - states * slip[:, 0].prod()
            off += apply_rotations(undone.rotations, change)
        off -= states * np.vdot(states, off) / states.shape[1]
        squares = np.sum(np.abs(off) ** 2, axis=0)
        mean = float(squares.mean())
        # For a sum of local errors, one state scatters by at most sqrt(2/N) of the mean.
        scatter = max(mean * math.sqrt(2 / len(states)), float(squares.std()))
        random_error = 3 * scatter / math.sqrt(len(squares))
        numerical_error = error_of_square(mean, error + slip_error)
        if numerical_error <= random_error / 4 or tolerance < _TOLERANCE:
            return Sample(squares, random_error + numerical_error)
        # Try once more, finely enough for the numerical error to be 0.1% of the mean or less.
        tolerance = min(_TOLERANCE / 2, 3e-4 * max(0.0, math.sqrt(mean) - _TOLERANCE))


def _deviation(
    timeline: Timeline,
    system: System,
    gain: float,
    states: Complex,
    tolerance: float,
    progress: Callable[[int, int], None],
) -> tuple[Complex, float]:
    """(U - U_0) states, and its error."""
    solver = StepStates(timeline, system, gain, tolerance, states.shape[1])
    classes, change, length = ClassRotations(system, gain), np.zeros_like(states), timeline.length
    for done, step in enumerate(timeline.played(), start=1):
        solver.advance(step, states, change)
        if step.drives:
            rotations = classes.rotations(classes.of_step(step))
            states, change = apply_rotations(rotations, states), apply_rotations(rotations, change)
        progress(done, length)
    return change, solver.error_rate * timeline.duration
