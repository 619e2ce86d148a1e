"""R = U_0^+ U for one step as a whole matrix, by the quickest method that the step allows."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Sequence

import attrs
import numpy as np

from seqlang.control import su2
from seqlang.control.rotations import ClassRotations
from seqlang.control.timeline import Step, Timeline, drive_axes
from seqlang.control.waveform import FourierWaveform
from seqlang.numerics.arrays import Complex, Real, real_if_so
from seqlang.solvers.toggling.collocation import STRETCH_ANGLE, Collocation
from seqlang.solvers.toggling.error_budget import (
    ROUNDING,
    require_unitary,
    spectral_reach,
    tolerance_per_slot,
)
from seqlang.solvers.toggling.frame import apply_rotations
from seqlang.solvers.toggling.harmonic_expansion import AnyProducts, HarmonicExpansion
from seqlang.systems.matrices import dense_matrix
from seqlang.systems.pauli import PauliString
from seqlang.systems.system import System

_KEPT_AXES = 2  # whose products are kept, for the pulses that turn back about them


def step_seconds(step: Step, qubits: int, reach: float) -> float:
    """Roughly the time to solve a step. The coefficients are fitted to timings on one core."""
    if not (step.drives and step.duration):
        return 0.0
    if _is_constant(step):
        return float(1e-4 + 2e-9 * 8**qubits)
    return float(
        max(1.0, reach * step.duration / STRETCH_ANGLE) * (2e-4 + 1.5e-7 * qubits * 4**qubits)
    )


def _is_constant(step: Step) -> bool:
    waveforms = (drive.waveform for drive in step.drives)
    return all(type(each) is FourierWaveform and len(each.coefficients) == 1 for each in waveforms)


class StepMatrices:
    """Solves steps for some systems with the same sites and groups, to a share of the tolerance.

    Attributes:
        hamiltonians: H_S of each system, (systems, N, N).
    """

    def __init__(
        self, timeline: Timeline, systems: Sequence[System], gain: float, tolerance: float
    ) -> None:
        reaches = list(map(spectral_reach, systems))
        require_unitary(timeline, systems[0], max(reaches))
        self.hamiltonians = np.array([dense_matrix(each.terms, each.qubits) for each in systems])
        self._systems, self._gain, self._reaches = systems, gain, np.array(reaches)
        self._coupled = any(reaches)
        per_slot = tolerance_per_slot(timeline, tolerance)
        self._error_rates = np.maximum(per_slot, ROUNDING * self._reaches)
        self._above_rounding = per_slot > ROUNDING * max(reaches)
        self._whole = real_if_so(self.hamiltonians)
        self._products: dict[Hashable, AnyProducts] = {}

    def solve(self, step: Step) -> tuple[Complex, Real]:
        """R - 1 of each system, (systems, N, N), and its root-mean-square error, (systems,)."""
        error = step.duration * (self._error_rates if step.drives else ROUNDING * self._reaches)
        if not (step.duration and self._coupled):
            return np.zeros_like(self.hamiltonians), error
        if not step.drives:
            return _exponential_less_one(*self._eigensystems, step.duration), error
        if _is_constant(step) and (found := self._constant(step, error)):
            return found
        deviation = self._by_harmonics(step, float(error.min())) if self._above_rounding else None
        return (self._by_collocation(step) if deviation is None else deviation), error

    @functools.cached_property
    def _eigensystems(self) -> tuple[Real, Complex]:
        return np.linalg.eigh(self._whole)

    def _constant(self, step: Step, allowed: Real) -> tuple[Complex, Real] | None:
        """From the eigenstates of H_C + H_S; None if their rounding would hide weak couplings."""
        system, turned = self._systems[0], 1.0
        field: dict[PauliString, float] = {}
        for drive in step.drives:
            rate = float(drive.waveform.field(np.zeros(1))[0, 0])
            half = self._gain * rate * (drive.stop - drive.start) / 2
            for site in system.groups[drive.group]:
                turned += abs(half)
                for letter, part in zip("XYZ", drive_axes(drive.phase, drive.axis)[0], strict=True):
                    field[((site, letter),)] = half * part
        angles = step.duration * self._reaches
        rounding = ROUNDING * (angles + turned)
        if not ((rounding <= allowed) | (turned <= angles)).all():
            return None
        whole = step.duration * self.hamiltonians + dense_matrix(field, system.qubits)
        identity, classes = np.eye(2**system.qubits), ClassRotations(system, self._gain)
        unitary = identity + _exponential_less_one(*np.linalg.eigh(real_if_so(whole)), 1.0)
        undone = su2.inverse(classes.rotations(classes.of_step(step)))
        return apply_rotations(undone, unitary) - identity, np.maximum(allowed, rounding)

    @functools.cached_property
    def _rate(self) -> float:
        """The largest root-mean-square H_S^6, to the power 1/6."""
        scale = self._reaches.max()
        whole = self._whole / scale
        cube = whole @ whole @ whole
        sixth = (cube @ cube).reshape(len(whole), -1)
        return float(scale * (np.vecdot(sixth, sixth).real.max() / whole.shape[1]) ** (1 / 12))

    @functools.cached_property
    def _every_term(self) -> System:
        """A system with every Pauli string that is in any of them."""
        first, *others = self._systems
        strings = (string for system in self._systems for string in system.terms)
        return attrs.evolve(first, terms=dict.fromkeys(strings, 1.0)) if others else first

    def _by_harmonics(self, step: Step, allowed: float) -> Complex | None:
        expansion = HarmonicExpansion.of(step, self._every_term, self._gain)
        if not (expansion and (found := expansion.panels(self._rate, allowed))):
            return None
        order, panels = found
        if (key := (expansion.axes or step, step.duration, order)) not in self._products:
            while len(self._products) >= _KEPT_AXES:
                del self._products[next(iter(self._products))]
            self._products[key] = expansion.products(self._whole, order)
        relative = allowed / (step.duration * max(each.strength for each in self._systems))
        return expansion.deviation(self._products[key], order, panels, min(1e-3, relative))

    @functools.cached_property
    def _solvers(self) -> list[Collocation]:
        rates = zip(self._systems, self._error_rates.tolist(), strict=True)
        return [Collocation(system, self._gain, rate) for system, rate in rates]

    def _by_collocation(self, step: Step) -> Complex:
        deviations = np.zeros_like(self.hamiltonians)
        identity = np.eye(deviations.shape[1], dtype=complex)
        for solver, deviation, reach in zip(self._solvers, deviations, self._reaches, strict=True):
            if reach:
                solver.advance(step, identity, deviation)
        return deviations


def _exponential_less_one(energies: Real, states: Complex, time: float) -> Complex:
    result: Complex = (states * np.expm1(-1j * time * energies)[:, None]) @ states.conj().mT
    return result
