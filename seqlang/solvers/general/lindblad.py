"""Steps of a system that relaxes: on its density matrix, or as the matrix of the whole channel."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable
from typing import Any

import attrs
import numpy as np

from seqlang import limits
from seqlang.control import su2
from seqlang.control.mesh import require_phase
from seqlang.control.rotations import ClassRotations
from seqlang.control.timeline import Step, Timeline, drive_axes
from seqlang.errors import LimitError
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.solvers.general.liouville import generator, generator_bound, rotated
from seqlang.solvers.general.steps import Matrices, Propagator
from seqlang.solvers.general.taylor import PANEL_ANGLE, Equation, equation
from seqlang.systems.clusters import fingerprint
from seqlang.systems.system import System

__all__ = ["lindblad_seconds", "pauli_errors"]

KEPT_ENTRIES = 2**24
"""The entries of the solved steps of one system that are kept for the next point of a scan."""

_KEPT_STEPPERS = 2**11  # times the entries of one density matrix
_ROUNDING = 8 * EPS  # for each step, and for each radian that the generator turns
_TYPICAL_TURN = 12.0  # radians through which a shaped pulse turns its qubits, there and back
_TYPICAL_ORDERS = 30  # of the Taylor series on one panel


class Densities:
    """A stepper on the Pauli vector v of one density matrix."""

    def __init__(self, system: System, gain: float) -> None:
        self.system, self._gain = system, gain
        self.generator = generator(system.terms, system.qubits, system.decay.items())
        self.bound = generator_bound(system)
        self._classes = ClassRotations(system, gain)
        self.equation = functools.lru_cache(maxsize=16)(self._equation)

    def advanced(self, step: Step, state: Real) -> tuple[Real, float]:
        if not step.duration:
            return rotated(self._classes.rotations(self._classes.of_step(step)), state), _ROUNDING
        found = self.equation(step)
        return found.applied(state), found.error

    def _equation(self, step: Step) -> Equation:
        groups = [self.system.groups[drive.group] for drive in step.drives]
        fields = [matrix for sites in groups for matrix in _fields(sites, self.system.qubits)]
        sizes = np.array([self.bound, *(len(sites) for sites in groups for _ in "XYZ")])

        def coefficients(s: Real) -> Real:
            parts = [np.full((*s.shape, 1), step.duration)]
            for drive in step.drives:
                span = drive.stop - drive.start
                own = drive.waveform.field(drive.start + span * s) * [self._gain, self._gain, 1]
                parts.append(span * own @ drive_axes(drive.phase, drive.axis))
            return np.concatenate(parts, axis=-1).mT

        edges = np.unique(np.concatenate([[0.0, 1.0], *(drive.edges() for drive in step.drives)]))
        return equation([self.generator, *fields], sizes, coefficients, edges)


@functools.lru_cache(maxsize=8)
def _fields(sites: frozenset[int], qubits: int) -> list[Any]:
    """The G of a unit field along x, y and z on these sites."""
    return [generator({((site, axis),): 0.5 for site in sites}, qubits) for axis in "XYZ"]


class Channels(Matrices):
    """A stepper that forms the (D, D) matrix by which each step changes v."""

    def __init__(self, system: System, gain: float) -> None:
        self._steps, self._size = Densities(system, gain), 4**system.qubits
        self._kept = functools.lru_cache(min(256, KEPT_ENTRIES // self._size**2))(self._solved)

    def propagator(self, step: Step) -> Propagator:
        return self._kept(step)

    def _solved(self, step: Step) -> Propagator:
        if not step.duration:
            return Propagator(*self._steps.advanced(step, np.eye(self._size)))
        if step.drives:
            found = self._steps.equation(step)
            return Propagator(found.propagator(), found.error)
        from scipy.linalg import expm

        dense = self._steps.generator
        matrix = expm(step.duration * (dense if isinstance(dense, np.ndarray) else dense.toarray()))
        matrix[0] = np.eye(1, self._size)
        error = _ROUNDING * (1 + self._steps.bound * step.duration)
        return self._fading(Propagator(matrix, error))

    def then(self, earlier: Propagator, later: Propagator) -> Propagator:
        return self._fading(super().then(earlier, later))

    def _fading(self, channel: Propagator) -> Propagator:
        """An error has no trace, so a channel that forgets its input forgets earlier errors too."""
        kept = self._size**0.25 * float(np.linalg.norm(channel.matrix[1:, 1:]))
        return attrs.evolve(channel, memory=kept) if kept < 1 else channel


@attrs.frozen(cache_hash=True)
class _Key:
    """A system that is compared and hashed by its value."""

    value: Hashable
    system: System = attrs.field(eq=False)


def stepper_for(kind: Any, system: System, gain: float) -> Any:
    """`kind(system, gain)`. The same one is given again, with the steps that it has solved."""
    return _steppers(system.qubits)(kind, _Key(fingerprint(system), system), gain)


@functools.cache
def _steppers(qubits: int) -> Callable[[Any, _Key, float], Any]:
    """Small systems are kept by the hundred, since an ensemble returns to each of its members."""

    @functools.lru_cache(maxsize=max(2, _KEPT_STEPPERS >> 2 * qubits))
    def stepper(kind: Any, key: _Key, gain: float) -> Any:
        return kind(key.system, gain)

    return stepper


def lindblad_seconds(timeline: Timeline, system: System, *, folded: bool) -> float:
    """Roughly the time of the Lindblad equation: panels times orders times the entries of G v.

    The coefficients are fitted to timings on one core.

    Args:
        timeline: The pulses.
        system: The system, with its decay.
        folded: Whether the matrix of each distinct step is formed, or one state played through all.

    Returns:
        Seconds; infinite if the system is too large.
    """
    if system.qubits > (limits.CHANNEL_QUBITS if folded else limits.DENSITY_QUBITS):
        return math.inf
    size, bound = 4.0**system.qubits, generator_bound(system)
    one_order = 2e-9 * size * (len(system.terms) + 4 * system.qubits) * (size if folded else 1)

    def of_step(step: Step) -> float:
        if not step.duration or (folded and not step.drives):
            return one_order
        turn = sum(_TYPICAL_TURN * len(system.groups[drive.group]) for drive in step.drives)
        return (
            (1 + (bound * step.duration + turn) / PANEL_ANGLE)
            * _TYPICAL_ORDERS
            * (one_order + 1e-5)
        )

    if folded:
        products = len(timeline.products) + _TYPICAL_ORDERS * len(timeline.steps)
        return sum(map(of_step, timeline.steps)) + 5e-11 * size**3 * products
    return timeline.fold(of_step, float.__add__)


def pauli_errors(
    timeline: Timeline, system: System, gain: float, target: Complex
) -> tuple[Real, float]:
    """The probability p_s of each Pauli error P_s of a channel, against the intended rotations.

    p_0 is the entanglement fidelity, so the infidelity averaged over initial states is
    (1 - p_0) N/(N + 1). A bath starts mixed, and is traced out.

    Args:
        timeline: The pulses, with times in slots.
        system: H_S in radians per slot, the decay, and the sites of each group.
        gain: 1 + f, the factor on the amplitude of every pulse.
        target: The intended rotation of each site, as `su2` pairs: (qubits, 2).

    Returns:
        p, with an axis I, X, Y, Z for each driven site, and the numerical error of any sum of them.
    """
    if system.qubits > limits.CHANNEL_QUBITS:
        raise LimitError(
            f"an infidelity with `relaxation` takes up to {limits.CHANNEL_QUBITS} qubits, and this "
            f"model has {system.qubits:,}",
            hint=f"use a smaller model; `simulate` takes up to {limits.DENSITY_QUBITS}",
        )
    require_phase(timeline, generator_bound(system))
    channels = stepper_for(Channels, system, gain)
    whole = timeline.fold(channels.propagator, channels.then)
    kept = np.diagonal(rotated(su2.inverse(target), whole.matrix)).reshape((4,) * system.qubits)
    driven = system.groups["all"]
    values = kept[tuple(slice(None) if site in driven else 0 for site in range(system.qubits))]
    # An error keeps the Paulis that it commutes with, and negates the others.
    signs = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]]) / 4
    for _ in driven:
        values = np.tensordot(values, signs, (0, 0))
    return values, whole.error + _ROUNDING
