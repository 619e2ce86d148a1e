"""A local Hamiltonian as a few small matrices, each on a window of sites.

Applying a window of w sites to a state of n costs 2^(n + w), where the whole matrix costs 4^n.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from seqlang import limits
from seqlang.errors import LimitError
from seqlang.numerics.arrays import Complex
from seqlang.systems.pauli import PauliString, pauli_label
from seqlang.systems.system import System

Window = tuple[tuple[int, ...], list[PauliString]]

_ONE_WINDOW_QUBITS = 4  # a system this small is one window
# A pass over the states, in the unit of one multiplication for each of their entries.
_PASS = 10


def covering_windows(system: System) -> list[Window]:
    """The cheapest of a few ways to share out the terms: (sites, the terms in that window)."""
    whole = [(tuple(range(system.qubits)), list(system.terms))]
    if system.qubits <= _ONE_WINDOW_QUBITS:
        return whole
    widest = max(system.terms, key=len)
    if len(widest) > limits.DENSE_QUBITS:
        raise LimitError(
            f"the term {pauli_label(widest)} acts on more than {limits.DENSE_QUBITS} qubits",
            hint="terms this wide are out of reach of every method",
        )
    options = [_greedy_cover(system, size) for size in (3, 4)]
    return min(
        [*options, whole] if system.qubits <= limits.DENSE_QUBITS else options, key=cover_cost
    )


def cover_cost(windows: Sequence[Window]) -> int:
    """Multiplications for each entry of a state. Scattered sites take two passes more."""
    return sum(2 ** len(s) + _PASS * (1 if _in_a_row(s) else 3) for s, _ in windows)


def _in_a_row(sites: Sequence[int]) -> bool:
    return sites[-1] - sites[0] < len(sites)


def _greedy_cover(system: System, size: int) -> list[Window]:
    left: dict[frozenset[int], list[PauliString]] = {}
    for string in sorted(system.terms, key=lambda string: (string[0][0], string[-1][0])):
        left.setdefault(frozenset(site for site, _ in string), []).append(string)
    windows = []
    while left:
        sites = next(iter(left))
        for support in left:
            if len(sites | support) <= size:
                sites |= support
        inside = [support for support in left if support <= sites]
        windows.append((tuple(sorted(sites)), [s for support in inside for s in left.pop(support)]))
    return windows


def apply_window(matrices: Complex, sites: Sequence[int], states: Complex, out: Complex) -> None:
    """Set `out` to `matrices` on `sites` of `states`.

    `states` and `out` are contiguous, of shape (count, N, columns). `matrices` or `states` may have
    a count of 1, and then serve for all.
    """
    count, size, columns = states.shape
    width = matrices.shape[-1]
    if not _in_a_row(sites):
        qubits = (2,) * (size.bit_length() - 1)
        order = [0, *(1 + site for site in sites)]
        order += [axis for axis in range(len(qubits) + 2) if axis not in order]
        moved = states.reshape(count, *qubits, columns).transpose(order)
        product = matrices @ moved.reshape(count, width, -1)
        out.reshape(-1, *qubits, columns).transpose(order)[:] = product.reshape(
            -1, *moved.shape[1:]
        )
    elif width * 2 ** sites[0] == size * columns:  # one long product beats many of one column
        rows = states.reshape(count, -1, width)
        np.matmul(rows, matrices.mT, out=out.reshape(len(out), -1, width))
    else:
        blocks = states.reshape(count, 2 ** sites[0], width, -1)
        np.matmul(matrices[:, None], blocks, out=out.reshape(-1, *blocks.shape[1:]))
