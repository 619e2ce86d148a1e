"""The basis in which pulses about fixed axes are diagonal: each site is measured along its axis."""

from __future__ import annotations

import itertools
import math
from typing import TypeAlias

import numpy as np

from seqlang.control import su2
from seqlang.control.timeline import Axis, Drive, Step, drive_axes
from seqlang.control.waveform import AxisWaveform
from seqlang.numerics.arrays import Complex, Real
from seqlang.systems.pauli import PauliString, pauli_sum
from seqlang.systems.system import System

Basis: TypeAlias = tuple[tuple[str, float, Axis], ...]
"""The group, phase and axis of each drive. Pulses about opposite axes have the same."""

_CYCLE = su2.from_vector(np.full(3, math.tau / 27**0.5))  # takes z to x, x to y, and y to z


def has_fixed_axes(step: Step) -> bool:
    return all(isinstance(drive.waveform, AxisWaveform) for drive in step.drives)


def sense(drive: Drive) -> int:
    """1 if the drive turns about the axis of its basis, and -1 if about the opposite one."""
    return -1 if drive.axis == "-z" or drive.phase % math.tau >= math.pi else 1


def angles_at(drive: Drive, s: Real) -> Real:
    """How far a drive about a fixed axis has turned, from its start to its fractions `s`."""
    assert isinstance(drive.waveform, AxisWaveform)
    phi = drive.waveform.angle_at(drive.start + np.append(s, 0) * (drive.stop - drive.start))
    angles: Real = phi[:-1] - phi[-1]
    return angles


def basis_of(step: Step) -> Basis:
    return tuple(
        (drive.group, drive.phase % math.pi, "xy" if drive.axis == "xy" else "+z")
        for drive in step.drives
    )


def rotations_to(basis: Basis, system: System) -> Complex:
    """B for each site, (qubits, 2), such that B Z B^+ is the spin along the pulse."""
    rotations = np.tile(su2.IDENTITY, (system.qubits, 1)).astype(complex)
    for group, phase, axis in basis:
        turn = su2.from_vector(np.array([0, 0, phase] if axis == "xy" else [0, -math.pi / 2, 0]))
        rotations[list(system.groups[group])] = su2.product(turn, _CYCLE)
    return rotations


def terms_in(basis: Basis, system: System) -> dict[PauliString, float]:
    """B^+ H_S B."""
    images: dict[tuple[int, str], list[tuple[str, float]]] = {}
    for group, phase, axis in basis:
        for letter, column in zip("XYZ", drive_axes(phase, axis).T.tolist(), strict=True):
            image = [(new, share) for new, share in zip("ZXY", column, strict=True) if share]
            images |= {(site, letter): image for site in system.groups[group]}
    return pauli_sum(
        (
            tuple((site, new) for (site, _), (new, _) in zip(string, choice, strict=True)),
            value * math.prod(share for _, share in choice),
        )
        for string, value in system.terms.items()
        for choice in itertools.product(*(images.get(x, [(x[1], 1.0)]) for x in string))
    )
