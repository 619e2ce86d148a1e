"""Steps on large states, by Dormand and Prince's Runge-Kutta method of order 8, in compiled loops.

In the basis of the pulse, U_0(t) is a phase on each amplitude and H_S a fixed sum of Pauli strings,
so that H~(t) psi costs no more than H_S psi. A delay is summed as a Taylor series.
"""

from __future__ import annotations

import functools
import itertools
import math
import threading
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy.integrate import DOP853

from seqlang.control import su2
from seqlang.control.mesh import driven_weight
from seqlang.control.timeline import Step
from seqlang.numerics.arrays import Complex, Real
from seqlang.numerics.lanes import LANES
from seqlang.numerics.threads import LEAST_BLOCKS, for_each
from seqlang.solvers.toggling import kernels, pulse_basis
from seqlang.solvers.toggling.error_budget import spectral_reach
from seqlang.solvers.toggling.frame import apply_rotations
from seqlang.solvers.toggling.kernels import Whole
from seqlang.systems.system import System

_STAGES = DOP853.n_stages
_RESULTS = np.array([DOP853.B, DOP853.E5[:_STAGES], DOP853.E3[:_STAGES]])
_BLOCK = 2**15  # amplitudes that one thread works on at a time
# A stride spans at most this phase of H~, in radians, so that its error estimate can be trusted.
_WIDEST_PHASE = 4.0
_PROBES = np.linspace(0, 1, 257)  # fractions of a step at which that phase is found
_SAFETY = 0.85  # on the width of the next stride
_TAYLOR_ANGLE = 3.0  # the most that H_S turns in one series, in radians: its terms stay small
_SINGLE_ROUNDING = 1e-6  # in single precision, for each radian of H_S t, with a margin of five
_NARROWEST = 1e-6  # a narrower stride, as at a jump, may err as much as one of this width
_KEPT_BASES, _KEPT_STEPS = 4, 64


@attrs.frozen(eq=False)
class _Frame:
    """A basis. Tiles in which each drive's sites have the same spin are of one kind.

    Attributes:
        rotations: B for each site.
        tables: H_S.
        kinds: The kind of each tile of a state.
        spins: The spin of each drive's sites along its axis, (drives, kinds * LANES).
    """

    rotations: Complex
    tables: kernels.Tables
    kinds: Whole
    spins: Real


@attrs.frozen(eq=False)
class _Course:
    """How a step is crossed.

    Attributes:
        edges: The fractions of the step at which a pulse is not smooth, and 1.
        phases: The phase through which H~ has turned at the fractions `s`.
        strides: For each block of states, where its last strides ended, by where they began.
    """

    edges: Real
    s: Real
    phases: Real
    strides: dict[int, dict[float, float]] = attrs.Factory(dict)

    def stop(self, start: float, width: float) -> float:
        """The end of a stride of about `width` at most, which leaves no sliver before an edge."""
        edge = float(self.edges[self.edges.searchsorted(start, "right")])
        phase = np.interp(start, self.s, self.phases) + _WIDEST_PHASE
        count = math.ceil(
            (edge - start) / min(width, np.interp(phase, self.phases, self.s) - start)
        )
        return start + (edge - start) / count if count > 1 else edge


class RungeKutta:
    """Solves steps whose pulses have fixed axes, and errs by `error_rate` in each slot."""

    def __init__(self, system: System, gain: float, error_rate: float) -> None:
        self._system, self._gain, self._error_rate = system, gain, error_rate
        self._reach, self._local = spectral_reach(system), threading.local()
        single = _SINGLE_ROUNDING * system.strength < error_rate
        self._dtype = np.complex64 if single else np.complex128
        self._frame = functools.lru_cache(_KEPT_BASES)(self._frame_of)
        self._course = functools.lru_cache(_KEPT_STEPS)(self._course_of)

    def advance(self, step: Step, start: Complex, change: Complex) -> None:
        """Carry the states `start + change` through a step, by adding to `change`."""
        frame, course = self._frame(pulse_basis.basis_of(step)), self._course(step)
        (size, columns), undone = start.shape, su2.inverse(frame.rotations)

        def carry(block: slice) -> None:
            states = start[:, block] + change[:, block]
            allowed = self._error_rate * step.duration * math.sqrt(states.shape[1])
            if step.drives:
                strides = course.strides.setdefault(block.start, {})
                # A row for the states, one for the slope at each stage, and three for results.
                stack = self._stack(apply_rotations(undone, states), _STAGES + 4)
                gained = self._pulse(step, frame, course, strides, stack, allowed)
                change[:, block] += apply_rotations(frame.rotations, gained.reshape(-1, size).T)
            else:
                gained = self._delay(step.duration, frame, self._stack(states, 3), allowed)
                change[:, block] += gained.reshape(-1, size).T

        # Threads take whole states if there are enough, and otherwise share each one.
        width = max(1, _BLOCK // size) if columns >= LEAST_BLOCKS else columns
        for_each(carry, [slice(k, k + width) for k in range(0, columns, width)])

    def _frame_of(self, basis: pulse_basis.Basis) -> _Frame:
        system, top = self._system, self._system.qubits - 1
        bits = [sum(1 << top - site for site in system.groups[group]) for group, _, _ in basis]
        masks, firsts = np.array(bits, int)[:, None], np.arange(0, 2**system.qubits, LANES)
        kinds = np.zeros_like(firsts)
        examples = firsts[:1]
        for mask in masks:
            labels = kinds * system.qubits + np.bitwise_count(firsts & mask)
            _, places, kinds = np.unique(labels, return_index=True, return_inverse=True)
            examples = firsts[places]
        rows = np.add.outer(examples, np.arange(LANES)).ravel()
        spins = np.bitwise_count(masks) / 2 - np.bitwise_count(masks & rows)
        tables = kernels.tables_of(pulse_basis.terms_in(basis, system), system.qubits, self._dtype)
        return _Frame(pulse_basis.rotations_to(basis, system), tables, kinds, spins)

    def _angles(self, step: Step, s: Real) -> Real:
        """How far each drive has turned about the axis of the basis: (len(s), drives)."""
        angles = np.empty((len(s), len(step.drives)))
        for column, drive in zip(angles.T, step.drives, strict=True):
            column[:] = self._gain * pulse_basis.sense(drive) * pulse_basis.angles_at(drive, s)
        return angles

    def _course_of(self, step: Step) -> _Course:
        edges = np.unique(np.concatenate([[1.0], *(drive.edges() for drive in step.drives)]))
        s = np.union1d(_PROBES, edges)
        turns = np.abs(np.diff(self._angles(step, s), axis=0)).max(axis=1, initial=0)
        by_pulses = driven_weight(step, self._system) * turns
        phases = by_pulses + self._reach * step.duration * np.diff(s)
        return _Course(edges, s, np.append(0, np.cumsum(phases)))

    def _stack(self, states: Complex, rows: int) -> Complex:
        """At least so many rows. The first holds the states, laid end to end."""
        held, size = getattr(self._local, "stack", states[:0]).shape
        if held < rows or size != states.size:
            self._local.stack = kernels.aligned((rows, states.size), self._dtype)
        stack: Complex = self._local.stack
        stack[0].reshape(states.T.shape)[:] = states.T
        return stack

    def _pulse(
        self,
        step: Step,
        frame: _Frame,
        course: _Course,
        strides: dict[float, float],
        stack: Complex,
        allowed: float,
    ) -> Complex:
        """(R - 1) states. A repeated step first tries the strides that it took before."""
        gained: Complex = np.zeros_like(stack[0])
        results, s, width = stack[-3:], 0.0, 1.0
        while s < 1:
            stop = strides.pop(s, 0) or course.stop(s, width)
            width, time = stop - s, (stop - s) * step.duration
            angles = self._angles(step, s + width * DOP853.C)
            phases = np.exp(-1j * (angles @ frame.spins)).astype(self._dtype)
            weights = np.hstack([np.ones((_STAGES, 1)), time * DOP853.A])
            for stage, (forth, back) in enumerate(zip(phases, phases.conj(), strict=True)):
                state, slope = results[0], stack[stage + 1]
                _shared(kernels.combine, weights[stage], stack, state, forth, frame.kinds)
                _shared(kernels.apply_terms, frame.tables, state, slope, back, frame.kinds)
            for row, result in zip(time * _RESULTS, results, strict=True):
                _shared(kernels.combine, row, stack[1:], result, np.ones_like(forth), frame.kinds)
            fifth, third = np.vecdot(results[1:], results[1:]).real.tolist()
            # The estimate of Hairer, Norsett and Wanner, from the results of orders 5 and 3.
            error = fifth and fifth / math.sqrt(fifth + third / 100)
            ratio = error / (allowed * max(width, _NARROWEST))
            if ratio <= 1:
                gained += results[0]
                stack[0] += results[0]
                strides[s], s = stop, stop
            width *= _SAFETY / max(ratio, 1e-4) ** (1 / 7)
        return gained

    def _delay(self, duration: float, frame: _Frame, stack: Complex, allowed: float) -> Complex:
        """(exp(-i H_S t) - 1) states."""
        gained: Complex = np.zeros_like(stack[0])
        count = math.ceil(self._reach * duration / _TAYLOR_ANGLE)
        for _ in range(count):
            term, before, part = stack[0], math.inf, np.zeros_like(gained)
            for order in itertools.count(1):
                factor = np.full(LANES, duration / count / order, self._dtype)
                longer = stack[1 + order % 2]
                _shared(kernels.apply_terms, frame.tables, term, longer, factor, frame.kinds)
                term, size = longer, math.sqrt(np.vdot(longer, longer).real)
                part += term
                # Each later term is taken to fall half as fast as this one did, or as it should.
                fall = 2 * max(size / before, self._reach * duration / count / (order + 1))
                if not size or size * fall <= allowed / count * (1 - fall):
                    break
                before = size
            gained += part
            stack[0] += part
        return gained


def _shared(
    kernel: Callable[..., None], given: Any, source: Complex, out: Complex, *rest: Any
) -> None:
    """Run a kernel on all the tiles of `out`."""
    tiles, chunk = len(out) // LANES, _BLOCK // LANES
    blocks = [slice(k, min(tiles, k + chunk)) for k in range(0, tiles, chunk)]
    for_each(lambda block: kernel(given, source, out, *rest, block.start, block.stop), blocks)
