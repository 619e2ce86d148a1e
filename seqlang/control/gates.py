"""An intended gate: one rotation for each qubit, except where it joins a few."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from seqlang import limits
from seqlang.control import su2
from seqlang.errors import LimitError
from seqlang.numerics.arrays import Complex

__all__ = ["Gate", "on_sites"]


def on_sites(matrix: Any, sites: Sequence[int], sizes: Sequence[int], vectors: Any) -> Any:
    """A matrix on some sites, and the identity on the others, times some vectors.

    Args:
        matrix: Square, with the first of `sites` as its leftmost factor.
        sites: Where it acts, in any order.
        sizes: The rows that each site of the whole has.
        vectors: (rows, columns).

    Returns:
        (rows, columns).
    """
    front = range(len(sites))
    tensor = np.moveaxis(vectors.reshape(*sizes, -1), sites, front)
    image = (matrix @ tensor.reshape(len(matrix), -1)).reshape(tensor.shape)
    return np.moveaxis(image, front, sites).reshape(vectors.shape)


@attrs.frozen(eq=False)
class Gate:
    """A unitary on qubits, as a tensor product, so that it can be held for any number of them.

    Attributes:
        rotations: That of each site as an `su2` pair, (qubits, 2); the identity where it is joined.
        joined: Matrices by the sites that they act on. Those ascend, and none is in two of them.
    """

    rotations: Complex
    joined: Mapping[tuple[int, ...], Complex] = attrs.Factory(dict)

    @staticmethod
    def of(target: Complex | Gate) -> Gate:
        """A gate as it is, or rotations (qubits, 2) as a gate."""
        return target if isinstance(target, Gate) else Gate(target)

    @staticmethod
    def on(matrix: Complex, sites: Sequence[int], qubits: int) -> Gate:
        """A unitary whose factors are these `sites`, in their order, among so many `qubits`."""
        rotations, ordered = np.tile(su2.IDENTITY, (qubits, 1)), tuple(sorted(sites))
        if len(sites) == 1:
            rotations[ordered] = matrix[:, 0] / np.sqrt(np.linalg.det(matrix) + 0j)
            return Gate(rotations)
        places, identity = [ordered.index(site) for site in sites], np.eye(len(matrix)) + 0j
        return Gate(rotations, {ordered: on_sites(matrix, places, (2,) * len(sites), identity)})

    @property
    def key(self) -> Hashable:
        """Equal for equal gates."""
        joined = frozenset((sites, matrix.tobytes()) for sites, matrix in self.joined.items())
        return self.rotations.tobytes(), joined

    def factors(self) -> Iterator[tuple[tuple[int, ...], Complex]]:
        """The sites and the matrix of each factor that is not the identity."""
        yield from self.joined.items()
        for site in np.flatnonzero((self.rotations != su2.IDENTITY).any(axis=1)).tolist():
            yield (site,), su2.matrix(self.rotations[site])

    def applied(self, states: Complex) -> Complex:
        """The gate times `states`, (2^qubits, columns)."""
        for sites, matrix in self.factors():
            states = on_sites(matrix, sites, (2,) * len(self.rotations), states)
        return states

    def matrix(self) -> Complex:
        """(2^qubits, 2^qubits), with site 0 as the leftmost factor."""
        return self.applied(np.eye(2 ** len(self.rotations), dtype=complex))

    def inverse(self) -> Gate:
        undone = {sites: matrix.conj().T for sites, matrix in self.joined.items()}
        return Gate(su2.inverse(self.rotations), undone)

    @functools.cached_property
    def _joined_at(self) -> dict[int, tuple[int, ...]]:
        return {site: sites for sites in self.joined for site in sites}

    def partners(self, site: int) -> tuple[int, ...]:
        """A site, with all that the gate joins to it."""
        return self._joined_at.get(site, (site,))

    def restricted(self, sites: Sequence[int]) -> Gate:
        """The gate on these ascending sites, renumbered from 0. They hold all their partners."""
        index = {site: new for new, site in enumerate(sites)}
        inside = {self._joined_at[site] for site in sites if site in self._joined_at}
        joined = {tuple(index[site] for site in each): self.joined[each] for each in inside}
        return Gate(self.rotations[list(sites)], joined)

    def then(self, later: Gate) -> Gate:
        """This gate, and after it another."""
        rotations, joined = su2.product(later.rotations, self.rotations), {}
        waiting = {site for sites in (*self.joined, *later.joined) for site in sites}
        while waiting:
            reached = {min(waiting)}
            while (
                more := {x for k in reached for g in (self, later) for x in g.partners(k)} - reached
            ):
                reached |= more
            if len(reached) > limits.DENSE_QUBITS:
                raise LimitError(
                    f"the target joins {len(reached):,} qubits into one gate, and the limit is "
                    f"{limits.DENSE_QUBITS}",
                    hint="judge it in parts, such as one layer of two-qubit gates at a time",
                )
            sites = tuple(sorted(reached))
            joined[sites] = later.restricted(sites).applied(self.restricted(sites).matrix())
            rotations[list(sites)] = su2.IDENTITY
            waiting -= reached
        return Gate(rotations, joined)
