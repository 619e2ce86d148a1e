"""The equation of motion of any system, as dv/dt = G(t) v.

For a closed system v is the state vector, and G = -i H. For one that relaxes v is the real vector
of `liouville`, and G is the Lindblad equation,

    d rho/dt = -i [H, rho] + sum_k (L_k rho L_k^+ - {L_k^+ L_k, rho}/2).

Either way, G is a part for each site, in which the pulses act, plus a coupling between sites.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang.control import su2
from seqlang.control.timeline import Drive, drive_axes
from seqlang.numerics.arrays import Complex, Real
from seqlang.solvers.general.liouville import operator_basis, superoperator
from seqlang.systems.levels import Levels, ladder_operators
from seqlang.systems.system import System

__all__ = ["Dynamics", "Site", "generator_bound"]

_DENSE_ROWS = 100  # past this, a sparse G is quicker

_Entries: TypeAlias = tuple[NDArray[np.intp], NDArray[np.intp], Any]
"""The rows, columns and values of what is not zero in a matrix."""


@attrs.frozen(cache_hash=True)
class Site:
    """One site by itself. Its matrices have `size` rows: d, or d^2 in a system that relaxes.

    Attributes:
        terms: The c of its own X, Y and Z in H_S, in radians per slot.
        decay: 1/T1 and its rate of pure dephasing g, per slot, which give the Lindblad operators
            a/sqrt(T1) and sqrt(2 g) n. None in a closed system.
        is_spectator: Whether v holds only its populations, and not its coherences.
    """

    levels: Levels
    terms: tuple[float, ...]
    decay: tuple[float, float] | None
    is_spectator: bool = False

    @property
    def entries(self) -> NDArray[np.intp]:
        """Those entries of the site's whole v that are kept."""
        kept = _conserved(self.levels.count, self.decay is not None)
        return np.flatnonzero(kept == 0) if self.is_spectator else np.arange(len(kept))

    def part(self, whole: Any) -> Any:
        """Matrices on the site's whole v, cut down to its `entries`."""
        return (
            np.ascontiguousarray(whole[..., *np.ix_(*[self.entries] * 2)])
            if self.is_spectator
            else whole
        )

    @property
    def size(self) -> int:
        return (
            self.levels.count if self.decay is None or self.is_spectator else self.levels.count**2
        )

    @property
    def fields(self) -> Any:
        """The G of a unit field along x, y and z, (3, size, size)."""
        return self.part(_fields(self.levels, self.decay is not None))

    @functools.cached_property
    def hamiltonian(self) -> Complex:
        """Its own part of H_S, (d, d), less the middle of its spectrum: that is only a phase."""
        operators = ladder_operators(self.levels)
        own = operators["E"] + sum(c * operators[x] for c, x in zip(self.terms, "XYZ", strict=True))
        energies = np.linalg.eigvalsh(own)
        centred: Complex = own - operators["I"] * (energies[0] + energies[-1]) / 2
        return centred

    @functools.cached_property
    def generator(self) -> Any:
        """G without a pulse, per slot."""
        if self.decay is None:
            return -1j * self.hamiltonian
        operators = ladder_operators(self.levels)
        total = 2 * np.tensordot(self.terms, _fields(self.levels, True), 1)
        total += 2 * superoperator(operators["E"], operators["I"]).imag
        for name, rate in (("a", self.decay[0]), ("n", 2 * self.decay[1])):
            total += rate * _dissipator(self.levels, name)
        return self.part(total)

    @functools.cached_property
    def spread(self) -> float:
        """From its lowest energy to its highest, in radians per slot: its fastest phase."""
        return 0.0 if self.is_spectator else float(np.ptp(np.linalg.eigvalsh(self.hamiltonian)))

    @property
    def fading(self) -> float:
        """A bound on its fastest rate of decay, per slot."""
        rate, dephasing = self.decay or (0.0, 0.0)
        highest = max(map(abs, (1.0, *self.levels.elements)))
        return 2 * rate * highest**2 + dephasing * (self.levels.count - 1) ** 2

    def acting(self, letter: str) -> Any:
        """Multiplying from the left by X, Y or Z."""
        return self.part(_acting(self.levels, letter, self.decay is not None))

    def rotation(self, pair: Complex) -> Any:
        """What a delta pulse does to v. It turns the lowest two levels, or about z all of them."""
        levels = self.levels.count
        if self.is_spectator or (pair == su2.IDENTITY).all():
            return np.eye(self.size)
        if self.decay is not None and levels == 2:
            transfer = np.eye(4)
            transfer[1:, 1:] = su2.rotation_matrix(pair)
            return transfer
        if pair[1]:
            unitary = np.eye(levels, dtype=complex)
            unitary[:2, :2] = su2.matrix(pair)
        else:
            unitary = np.diag(pair[0] * pair[0].conj() ** (2 * np.arange(levels)))
        if self.decay is None:
            return unitary
        transfer = superoperator(unitary, unitary.conj().T).real
        transfer[0] = np.eye(1, self.size)
        return transfer

    @property
    def conserved(self) -> NDArray[np.intp]:
        """For each entry of v, what Z terms and decay do not change: n, or |n - n'| in rho."""
        return _conserved(self.levels.count, self.decay is not None)[self.entries]


@functools.cache
def _conserved(levels: int, relaxes: bool) -> NDArray[np.intp]:
    if not relaxes:
        return np.arange(levels)
    return np.array([np.ptp(np.argwhere(matrix)[0]) for matrix in operator_basis(levels)])


_site = functools.lru_cache(maxsize=4096)(Site)  # the clusters of a chip share their sites


@functools.lru_cache(maxsize=1024)
def _acting(levels: Levels, letter: str, relaxes: bool) -> Complex:
    operators = ladder_operators(levels)
    return superoperator(operators[letter], operators["I"]) if relaxes else operators[letter]


def _commutator(acting: Any, relaxes: bool) -> Any:
    """The G of a term of H. Multiplying from the right is the conjugate of that from the left."""
    return 2 * acting.imag if relaxes else -1j * acting


@functools.lru_cache(maxsize=1024)
def _fields(levels: Levels, relaxes: bool) -> Any:
    return _commutator(np.array([_acting(levels, x, relaxes) for x in "XYZ"]) / 2, relaxes)


@functools.lru_cache(maxsize=1024)
def _dissipator(levels: Levels, name: str) -> Real:
    operators = ladder_operators(levels)
    jump = operators[name]
    loss = superoperator(jump.conj().T @ jump, operators["I"])
    total: Real = (superoperator(jump, jump.conj().T) - loss).real
    total[0] = 0
    return total


@functools.lru_cache(maxsize=1024)
def letter_size(levels: Levels, letter: str) -> float:
    """The largest eigenvalue of a site's X, Y or Z: 1 for a qubit."""
    return float(np.linalg.norm(ladder_operators(levels)[letter], 2)) if levels.energies else 1.0


def generator_bound(system: System) -> float:
    """2 sum |c_s| + sum (2/T1 + g), for qubits: a bound on the size of the system's G.

    Args:
        system: H_S = sum c_s P_s, its decay, and its higher levels, which add to the bound.

    Returns:
        The bound, per slot.
    """
    if system.is_closed_qubits:
        return 2 * sum(map(abs, system.terms.values()))
    return Dynamics(system).bound


class Dynamics:
    """The parts of G for one system.

    Args:
        system: H_S in radians per slot, the decay, and the higher levels.
        relaxes: Whether v is a density matrix even if nothing decays.
        spectators: Sites of which only the populations are followed. That is exact if no pulse
            acts on them, and H_S has only Z.

    Attributes:
        sites: Each site by itself.
        couplings: The terms of H_S that join sites.
        rows: D, the length of v.
    """

    def __init__(
        self, system: System, *, relaxes: bool = False, spectators: Collection[int] = ()
    ) -> None:
        self.system, self.relaxes = system, relaxes or bool(system.decay)
        self.sites = [
            _site(
                levels,
                tuple(system.terms.get(((site, x),), 0.0) for x in "XYZ"),
                system.decay.get(site, (0.0, 0.0)) if self.relaxes else None,
                site in spectators,
            )
            for site, levels in enumerate(system.ladders)
        ]
        self.couplings = {s: value for s, value in system.terms.items() if len(s) > 1}
        self.rows = math.prod(site.size for site in self.sites)

    @functools.cached_property
    def is_diagonal(self) -> bool:
        """`System.is_diagonal`, kept since every step asks for it."""
        return self.system.is_diagonal

    @functools.cached_property
    def coupling_bound(self) -> float:
        """A bound on the spread of the couplings' energies, in radians per slot."""
        return 2 * sum(
            abs(value) * math.prod(letter_size(self.sites[k].levels, x) for k, x in string)
            for string, value in self.couplings.items()
        )

    @functools.cached_property
    def bound(self) -> float:
        """A bound on the size of `generator`, per slot."""
        return self.coupling_bound + sum(site.spread + site.fading for site in self.sites)

    @functools.cached_property
    def coupling(self) -> Any:
        """The G of the couplings, per slot: an array if it is small, and else a sparse array."""
        terms = []
        for string, value in self.couplings.items():
            factors = {k: self.sites[k].acting(letter) for k, letter in string}
            rows, columns, values = self._product(factors)
            terms.append((rows, columns, value * _commutator(values, self.relaxes)))
        return self._sum(terms)

    @functools.cached_property
    def generator(self) -> Any:
        """G without pulses, per slot, in the form of `coupling`."""
        own = (self._product({k: site.generator}) for k, site in enumerate(self.sites))
        return self.coupling + self._sum(own)

    def fields(self, sites: Collection[int]) -> list[Any]:
        """The G of a unit field along x, y and z on these sites."""
        return [
            self._sum(self._product({k: self.sites[k].fields[axis]}) for k in sites)
            for axis in range(3)
        ]

    def _product(self, factors: Mapping[int, Any]) -> _Entries:
        """The tensor product of matrices on some sites, and the identity on the others."""
        rows = columns = np.zeros(1, dtype=np.intp)
        values = np.ones(1)
        for k, site in enumerate(self.sites):
            factor = factors[k] if k in factors else np.eye(site.size)
            own = np.nonzero(factor)
            rows = np.add.outer(site.size * rows, own[0]).ravel()
            columns = np.add.outer(site.size * columns, own[1]).ravel()
            values = np.outer(values, factor[own]).ravel()
        return rows, columns, values

    def _sum(self, terms: Iterable[_Entries]) -> Any:
        shape, kind = (self.rows, self.rows), float if self.relaxes else complex
        if self.rows <= _DENSE_ROWS:
            total = np.zeros(shape, kind)
            for rows, columns, values in terms:
                total[rows, columns] += values
            return total
        from scipy import sparse

        matrices = (
            sparse.csr_array((values[kept], (rows[kept], columns[kept])), shape, kind)
            for rows, columns, values in terms
            for kept in [values != 0]
        )
        return functools.reduce(lambda a, b: a + b, matrices, sparse.csr_array(shape, dtype=kind))

    def blocks(self, driven: Collection[int] = ()) -> list[NDArray[np.intp]]:
        """The sets of entries of v that G does not mix, while the `driven` sites have pulses.

        Returns:
            For each size of block, the entries of all such blocks: (blocks, size).
        """
        labels = [
            site.conserved if self.is_diagonal and k not in driven else np.zeros(site.size, np.intp)
            for k, site in enumerate(self.sites)
        ]
        return _blocks(tuple(tuple(each.tolist()) for each in labels))

    def rotated(self, rotations: Complex, vectors: Any) -> Any:
        """`vectors` (D, columns) after a delta pulse on each site, as `su2` pairs: (sites, 2)."""
        turning = zip(self.sites, rotations, strict=True)
        return on_each_site([site.rotation(pair) for site, pair in turning], vectors)


@functools.lru_cache(maxsize=32)
def _blocks(of_sites: tuple[tuple[int, ...], ...]) -> list[NDArray[np.intp]]:
    labels = np.zeros(1, dtype=np.intp)
    for own in of_sites:
        labels = np.add.outer((1 + max(own)) * labels, own).ravel()
    order = np.argsort(labels, kind="stable")
    sizes = np.bincount(labels)[labels[order]]
    return [order[sizes == size].reshape(-1, size) for size in np.unique(sizes)]


def on_each_site(matrices: Sequence[Any], vectors: Any) -> Any:
    """The tensor product of one matrix for each site, applied to `vectors` (rows, columns)."""
    result = vectors
    for matrix in matrices:  # each site in turn comes from the front, and goes to the back
        result = result.reshape(matrix.shape[1], -1).T @ matrix.T
    return result.reshape(vectors.shape[1], -1).T


def drive_field(drive: Drive, gain: float, s: Real) -> Real:
    """The field at the fractions `s` of a step, in radians per step: (*s.shape, 3)."""
    span = drive.stop - drive.start
    own = drive.waveform.field(drive.start + span * s) * [gain, gain, 1]
    field: Real = span * own @ drive_axes(drive.phase, drive.axis)
    return field
