"""An exact infidelity, broken down by the kind of error and by qubit."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import TypeAlias

import numpy as np

from seqlang.numerics.arrays import Complex
from seqlang.solvers.general.gate_error import GateError
from seqlang.systems.matrices import pauli_coefficients
from seqlang.systems.pauli import PauliString, pauli_label

Errors: TypeAlias = Callable[[], dict[PauliString, float]]
"""Gives the probability of each error. It takes time, so it is called only for a picture."""

_KINDS_KEPT = 12
_LEAK = "leak"  # stands among the Pauli letters for a site's leaving its lowest two levels


def of_matrix(matrix: Complex) -> dict[PauliString, float]:
    """The errors of a unitary, from its traceless part."""
    floor = 1e-4 * float(np.linalg.norm(matrix)) / len(matrix)
    chances: dict[PauliString, float] = {}
    for half in (matrix, 1j * matrix):
        for string, size in pauli_coefficients(half, floor).items():
            chances[string] = chances.get(string, 0.0) + size**2
    return chances


def of_channel(found: GateError, driven: Collection[int]) -> dict[PauliString, float]:
    """The errors that stand out from the numerical one."""
    sites, chances = sorted(driven), {}
    for digits in np.argwhere(found.chances > found.error).tolist():
        string = tuple((site, "IXYZ"[k]) for site, k in zip(sites, digits, strict=True) if k)
        chances[string] = float(found.chances[tuple(digits)])
    leaks = zip(sites, found.leaked.tolist(), strict=True)
    return chances | {((site, _LEAK),): chance for site, chance in leaks if chance > found.error}


def by_kind(errors: Errors, share: float) -> dict[str, float]:
    """The largest parts of the infidelity. A Pauli error counts with the `share` N/(N + 1)."""
    parts = {}
    for string, chance in errors().items():
        if string and string[0][1] == _LEAK:
            parts[f"leakage of site {string[0][0]}"] = chance
        elif string:
            parts[pauli_label(string)] = share * chance
    return dict(sorted(parts.items(), key=lambda part: -part[1])[:_KINDS_KEPT])


def by_site(errors: Errors, driven: Collection[int], total: float) -> dict[int, float]:
    """The `total`, shared among the driven sites as their errors are."""
    shares = dict.fromkeys(sorted(driven), 0.0)
    for string, chance in errors().items():
        for site in (touched := [site for site, _ in string if site in driven]):
            shares[site] += chance / len(touched)
    found = sum(shares.values()) or 1.0
    return {site: total * share / found for site, share in shares.items()}
