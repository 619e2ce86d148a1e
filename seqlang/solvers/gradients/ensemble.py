"""Copies of a system that feel one pulse, each with its own amplitude error and detuning."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from seqlang.numerics.arrays import Complex, Real
from seqlang.solvers.general.dynamics import Dynamics
from seqlang.systems.system import System

__all__ = ["Ensemble"]


@attrs.frozen(eq=False)
class Ensemble:
    """Member m has the generator G = drift + detuning_m shift + gain_m sum_c u_c drives_c.

    G is that of `Dynamics`: -i H, or the Lindblad equation if the system relaxes.

    Attributes:
        drift: G without a pulse, per slot: (D, D).
        shift: The G of a unit offset on every driven site, (D, D).
        drives: The G of a unit I, and then of a unit Q, on each group in turn: (controls, D, D).
        gains: 1 + f for each member.
        detunings: The offset of each member, in radians per slot.
        dimensions: The levels of each site.
    """

    drift: Any
    shift: Any
    drives: Any
    gains: Real
    detunings: Real
    dimensions: tuple[int, ...]

    @staticmethod
    def of(system: System, groups: Sequence[str], errors: Real, detunings: Real) -> Ensemble:
        """A member for each pair of an amplitude error f and a detuning, which changes faster."""
        dynamics = Dynamics(system)
        drives = [x for name in groups for x in dynamics.fields(system.groups[name])[:2]]
        parts = dynamics.generator, dynamics.fields(system.groups["all"])[2], *drives
        drift, shift, *drives = (x if isinstance(x, np.ndarray) else x.toarray() for x in parts)
        gains, offsets = np.array(list(itertools.product(1 + errors, detunings))).T
        return Ensemble(drift, shift, np.array(drives), gains, offsets, system.dimensions)

    def __len__(self) -> int:
        return len(self.gains)

    @functools.cached_property
    def is_one_spin(self) -> bool:
        """Whether this is one closed qubit with no more than an offset."""
        return self.drift.shape == (2, 2) and not self.drift[0, 1]

    def batches(self, size: int) -> Iterator[Ensemble]:
        """The members, up to `size` at a time."""
        for first in range(0, len(self), size):
            part = slice(first, first + size)
            yield attrs.evolve(self, gains=self.gains[part], detunings=self.detunings[part])

    def exponents(self, fields: Real, step: float) -> Complex:
        """G times the `step`, for `fields` u of shape (controls, N): (N, members, D, D)."""
        driving = np.tensordot(fields.T, self.drives, 1)[:, None] * self.gains[:, None, None]
        still = self.drift + np.multiply.outer(self.detunings, self.shift)
        exponents: Complex = step * (driving + still)
        return exponents
