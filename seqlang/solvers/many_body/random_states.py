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
from seqlang.control.timeline import Timeline
from seqlang.errors import AnalysisError, LimitError
from seqlang.numerics.arrays import Complex, Real
from seqlang.solvers.toggling.dyson import random_states
from seqlang.solvers.toggling.frame import apply_rotations
from seqlang.solvers.toggling.propagator import error_of_square, spectral_reach
from seqlang.solvers.toggling.step_states import StepStates, plan
from seqlang.systems.system import System

__all__ = ["Sample", "sampled_mismatch", "sampling_seconds"]

# The states hold this many amplitudes in all, which makes three standard errors just under 1%.
_AMPLITUDES = 2**18
_NUMERICAL = 1e-3  # the share of the mismatch by which the solver of the steps may change it
_USUAL_MISMATCH = 0.25  # supposed until it is known
_PILOT = 16  # one state in so many is first followed roughly, to learn the size of the mismatch
_LOOSEST_RATE = 1e-3  # the error in each slot up to which the solvers' estimates can be trusted
_LONGEST_SECONDS = 7200.0


@attrs.frozen(eq=False)
class Sample:
    """1 - |tr V / N|^2 from each state, and the `error` of their mean: three standard errors."""

    squares: Real
    error: float


def sampling_seconds(timeline: Timeline, qubits: int, reach: float = 0.0) -> float:
    """Roughly the time of `sampled_mismatch`: in proportion to pulses, qubits and amplitudes.

    A step during which H_S turns far takes longer, even if it is only a delay.

    Args:
        timeline: The pulses. Every repeat is played.
        qubits: The size of the system.
        reach: Its `spectral_reach`, in radians per slot.

    Returns:
        Seconds; infinite if the states are too large, or the time is past two hours.
    """
    if qubits > limits.STATE_QUBITS:
        return math.inf
    tolerance = _tolerance(_USUAL_MISMATCH, timeline)
    seconds, _ = plan(timeline, qubits, reach, tolerance, _columns(qubits))
    return seconds if seconds <= _LONGEST_SECONDS else math.inf


def _tolerance(mismatch: float, timeline: Timeline) -> float:
    """The error to allow in the states. A mismatch near 0 or 1 is the square of a small number."""
    small = max(0.0, min(mismatch, 1 - mismatch))
    allowed = math.sqrt(small + _NUMERICAL * mismatch) - math.sqrt(small)
    return min(allowed, _LOOSEST_RATE * timeline.duration)


def _columns(qubits: int) -> int:
    return min(256, max(1, _AMPLITUDES >> qubits))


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
    states = random_states(system.qubits, _columns(system.qubits))
    rotations = net_rotations(timeline, system, gain)
    undone = Gate.of(target).inverse()
    slip = su2.product(undone.rotations, rotations)
    slip_error = rotation_error(timeline) * math.sqrt(system.qubits)
    if gain == 1 and not undone.joined and np.array_equal(su2.inverse(rotations), undone.rotations):
        slip, slip_error = su2.tidied(slip), 0.0

    def followed(
        states: Complex, tolerance: float, progress: Callable[[int, int], None]
    ) -> tuple[Real, float]:
        """The square for each state, and the error of the states."""
        change, error = _deviation(timeline, system, gain, states, tolerance, progress)
        final = apply_rotations(rotations, states) + change
        if undone.joined:
            off = undone.applied(final)
        else:
            off = apply_rotations(slip, states) - states * slip[:, 0].prod()
            off += apply_rotations(undone.rotations, change)
        off -= states * np.vdot(states, off) / states.shape[1]
        squares: Real = np.sum(np.abs(off) ** 2, axis=0)
        if squares.mean() > 0.5:  # with their true length, the mean is 1 less the overlap squared
            squares += 1 - np.sum(np.abs(final) ** 2, axis=0)
        return squares, error

    mean = _USUAL_MISMATCH
    if (few := states[:, : states.shape[1] // _PILOT]).size:
        mean = float(followed(few, _tolerance(1.0, timeline), lambda *_: None)[0].mean())
    tolerance = _tolerance(mean, timeline)
    while True:
        squares, error = followed(states, tolerance, progress)
        mean = float(squares.mean())
        # For a sum of local errors, one state scatters by at most sqrt(2/N) of the mean.
        scatter = max(mean * math.sqrt(2 / len(states)), float(squares.std()))
        random_error = 3 * scatter / math.sqrt(len(squares))
        small = max(0.0, min(mean, 1 - mean))
        # An error above the tolerance is that of rounding, which no further try would lower.
        if error_of_square(small, error) <= random_error / 4 or not 0 < error < 1.5 * tolerance:
            return Sample(squares, random_error + error_of_square(small, error + slip_error))
        # The true error is far below the tolerance, so even a smaller mismatch is a good guess.
        tolerance = min(tolerance / 2, _tolerance(mean, timeline))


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
