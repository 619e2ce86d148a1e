"""What is learnt about the terms R_k, and how much work may go into learning it."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from seqlang.solvers.toggling.zero_test import Term
from seqlang.systems.pauli import PauliString

WORK_LIMIT = 2e11
"""Multiplications for one order, of which some 3e9 take a second."""


@attrs.frozen
class Finding:
    """What was learnt about the series.

    Attributes:
        terms: R_1, R_2, ..., all of which vanish but perhaps the last.
        basis: The system on which they were found, in words.
        paulis: The Pauli strings of the last, as an average Hamiltonian, if it does not vanish.
        cluster: The sites to which `paulis` are confined, if they are not the whole system's.
        stopped: Whether the next term was out of reach.
    """

    terms: list[Term]
    basis: str
    paulis: dict[PauliString, float] = attrs.Factory(dict)
    cluster: tuple[int, ...] | None = None
    stopped: bool = False
    notes: tuple[str, ...] = ()


def relabelled(paulis: dict[PauliString, float], sites: Sequence[int]) -> dict[PauliString, float]:
    """The same terms with each site k renumbered to `sites[k]`."""
    return {tuple(sorted((sites[s], x) for s, x in string)): c for string, c in paulis.items()}
