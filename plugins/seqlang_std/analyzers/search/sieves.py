"""Conditions that every cycle of first or second order meets, as sums along its moves.

A move contributes A = U_0^+ R_1 U_0 and W = U_0^+ (R_2 - R_1^2 / 2) U_0 to the Magnus series:

    Omega_1 = sum A_i,    Omega_2 = sum W_i + sum_(i > j) [A_i, A_j] / 2.

Any linear function of a term that vanishes is zero, so a sieve on one random such function loses no
cycle. What it lets through by chance is caught when the cycles are ranked. H is scaled to size 1.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from seqlang import LimitError, System
from seqlang.control.rotations import tensor_product
from seqlang.numerics.arrays import Complex, Real
from seqlang.numerics.paths import Layer, Paths, zero_sum_paths
from seqlang.solvers.toggling.dyson import dyson_terms
from seqlang.systems.matrices import dense_matrix
from seqlang.systems.pauli import PauliString, PauliSum, pauli_label
from seqlang_std.analyzers.search.alphabet import Alphabet, class_numbers

ROUNDING = 1e-14
"""The size of a first-order term, per slot, that `order` would still call zero."""

_SLACK = 30 * ROUNDING  # a sieve passes sums up to this size per slot
_MOST_DIRECTIONS = 6  # along which the first sieve is run, where a tolerance makes each one coarse
_PATCH_SITES, _PATCHES = 4, 4  # the second sieve looks at a few small patches of each system
_MOST_ENTRIES = 8_000_000  # in the matrices of all moves together
_MOST_COORDINATES = 256  # beyond this, the vectors are reduced to a basis of their span


def _in_frames(
    alphabet: Alphabet, system: System, rotations: Complex, order: int
) -> Iterator[Complex]:
    """R_1 ... R_order of every move, each (moves, N, N), for `rotations` of (frames, sites, 2)."""
    series = [dyson_terms(x.timeline(), system, order).terms[1:] for x in alphabet.schedules]
    frames = tensor_product(rotations.swapaxes(0, 1))[:, None]
    for terms in np.swapaxes(series, 0, 1):
        yield (frames.conj().mT @ terms @ frames).reshape(-1, *terms.shape[1:])


def _coordinates(matrices: Complex) -> Real:
    """Anti-Hermitian matrices as real vectors, whose length is their root-mean-square size."""
    vectors: Real = (matrices.real + matrices.imag).reshape(len(matrices), -1)
    return vectors / math.sqrt(matrices.shape[-1])


def _span(vectors: Real) -> Real:
    """An orthonormal basis for the rows, as columns, without what `order` would call zero."""
    _, sizes, basis = np.linalg.svd(vectors, full_matrices=False)
    columns: Real = basis[sizes > ROUNDING].T
    return columns


def first_order_vectors(
    alphabet: Alphabet, system: System, rotations: Complex, wanted: PauliSum
) -> Real:
    """A = U_0^+ R_1 U_0 of each move, without what acts on a bath alone.

    Pulses keep each term on its own sites, so this is exact for a system of any size.

    Args:
        alphabet: The choices.
        system: The system, which is scaled to |H| = 1 here.
        rotations: U_0 of each site class in each frame, of shape (frames, site classes, 2).
        wanted: The terms of an effective model W, if there is one.

    Returns:
        A in slots, in orthonormal coordinates: (moves, coordinates). With W, one more row holds the
        unit vector along it.
    """
    system, classes = system.scaled(1 / system.strength), np.array(class_numbers(system))
    supports: dict[tuple[int, ...], list[PauliString]] = {}
    for string in system.terms:
        if any(site in system.groups["all"] for site, _ in string):
            supports.setdefault(tuple(site for site, _ in string), []).append(string)
    aims: dict[tuple[int, ...], dict[PauliString, float]] = {}
    size = math.hypot(*wanted.values())
    for string, value in wanted.items():
        within = tuple((k, axis) for k, (_, axis) in enumerate(string))
        aims.setdefault(tuple(site for site, _ in string), {})[within] = value / size
    vectors = np.zeros((len(rotations) * len(alphabet) + bool(wanted), 1))
    # No move gives anything to sites that no term of the system joins.
    apart = [x for sites in aims.keys() - supports.keys() for x in aims[sites].values()]
    vectors[-1] = math.hypot(*apart)
    for sites, strings in supports.items():
        if len(vectors) * 4 ** len(sites) > _MOST_ENTRIES:
            raise LimitError(
                f"the term {pauli_label(strings[0])} acts on too many qubits for this search",
                hint="leave it out of the model, or use fewer kinds of pulse",
            )
        part = system.restricted(sites, strings)
        (terms,) = _in_frames(alphabet, part, rotations[:, classes[list(sites)]], 1)
        if wanted:
            terms = np.vstack([terms, -1j * dense_matrix(aims.get(sites, {}), len(sites))[None]])
        vectors = np.hstack([vectors, _coordinates(terms)])
        if vectors.shape[1] > _MOST_COORDINATES:
            vectors = vectors @ _span(vectors)
    return vectors @ _span(vectors)


def first_order_paths(paths: Paths, vectors: Real, duration: float, tol: float = 0.0) -> Paths:
    """The first sieve: keep the cycles with Omega_1 = sum A_i = 0 along one random direction.

    A tolerance lets many through by chance, so with one the sieve is repeated along others.

    Args:
        paths: From `Frames.closed_paths` or `Frames.palindromes`.
        vectors: A of each move, of shape (moves, coordinates), in slots.
        duration: The longest time that a cycle takes, in slots. It sets the tolerance.
        tol: The size of Omega_1, per slot, that is accepted.

    Returns:
        Every cycle of first order or more, and perhaps a few others.
    """
    random = np.random.default_rng(1)

    def sieved(paths: Paths) -> Paths:
        direction = random.normal(size=vectors.shape[1])
        weight = vectors @ (direction / np.linalg.norm(direction))
        padded = np.concatenate([[0.0], weight])
        pairs = (np.divmod(layer.label, len(weight)) for layer in paths.layers)
        weights = [weight[front] + padded[back] for back, front in pairs]
        return zero_sum_paths(paths, weights, (_SLACK + tol) * duration)

    kept = sieved(paths)
    with contextlib.suppress(LimitError):  # then the sieves so far must do
        for _ in range(_MOST_DIRECTIONS - 1 if tol else 0):
            paths, kept = kept, sieved(kept)
            if 2 * kept.count > paths.count:
                break
    return kept


@attrs.frozen(eq=False)
class SecondOrder:
    """A linear function f of Omega_2.

    Attributes:
        own: f(W) of each move.
        vectors: A of each move, in orthonormal coordinates.
        form: f([A, B]) / 2 in those coordinates.
    """

    own: Real
    vectors: Real
    form: Real

    @staticmethod
    def of(
        alphabet: Alphabet, systems: Sequence[tuple[System, Complex, bool]]
    ) -> SecondOrder | None:
        """Build the second sieve, as a sum over a few patches of each system.

        A system with a bath is left out: the bath's own evolution keeps Omega_1 from vanishing,
        which `paths` relies on.

        Args:
            alphabet: The choices.
            systems: Each system, with U_0 in each frame, (frames, site classes, 2), and whether it
                is the whole of its model.

        Returns:
            The sieve, or None if no system can have one.
        """
        random = np.random.default_rng(2)
        parts = [
            _on_patch(alphabet, system, rotations, sites, _probe(system, sites, whole, random))
            for system, rotations, whole in systems
            if not system.bath and len(rotations) * len(alphabet) * 4**_PATCH_SITES < _MOST_ENTRIES
            for sites in _patches(system)
        ]
        if not parts:
            return None
        vectors = np.hstack([part.vectors for part in parts])
        basis = _span(vectors)
        blocks = np.split(basis, np.cumsum([len(part.form) for part in parts])[:-1])
        form = np.sum([b.T @ part.form @ b for b, part in zip(blocks, parts, strict=True)], axis=0)
        return SecondOrder(np.sum([part.own for part in parts], axis=0), vectors @ basis, form)

    def paths(self, first_order: Paths, duration: float) -> Paths:
        """The second sieve: keep the first-order cycles with f(Omega_2) = 0.

        The two halves of such a cycle have opposite Omega_1, which commute, so their Omega_2 just
        add. Within a half, each node stands for one value of Omega_1 so far.

        Args:
            first_order: From `first_order_paths`.
            duration: The longest time that a cycle takes, in slots. It sets the tolerance.

        Returns:
            Every cycle of second order or more, and perhaps a few others. If the sieve would need
            too much memory, all of `first_order`.
        """
        layers, seam = first_order.layers, first_order.seam + 1
        front, front_error = self._weights(layers[:seam], 1)
        back, back_error = self._weights([x.backwards() for x in layers[: seam - 1 : -1]], -1)
        tolerance = _SLACK * duration**2 + (front_error + back_error) * duration
        try:
            return zero_sum_paths(first_order, front + back[::-1], tolerance)
        except LimitError:
            return first_order

    def _weights(self, layers: Sequence[Layer], sense: int) -> tuple[list[Real], float]:
        """What each edge adds to f(Omega_2), and the error from nodes that merge unequal sums."""
        so_far, weights, error = np.zeros((1, len(self.form))), [], 0.0
        pulled = sense * self.vectors @ self.form
        for number, layer in enumerate(layers, 1):
            arriving = so_far[layer.source]
            weights.append(
                self.own[layer.label] + np.einsum("ij,ij->i", pulled[layer.label], arriving)
            )
            if number < len(layers):
                arriving += self.vectors[layer.label]
                so_far = np.empty((layer.target.max(initial=0) + 1, len(self.form)))
                so_far[layer.target] = arriving
                error += np.linalg.norm(so_far[layer.target] - arriving, axis=1).max(initial=0)
        return weights, float(error * np.sqrt(np.sum(self.form**2)))


def connected_patch(system: System, seed: int, size: int) -> tuple[int, ...]:
    """Up to `size` sites around `seed`, connected as far as they can be."""
    neighbours: dict[int, set[int]] = {site: set() for site in range(system.qubits)}
    for string in system.terms:
        for site, _ in string:
            neighbours[site].update(other for other, _ in string)
    patch = [seed]
    while len(patch) < min(size, system.qubits):
        near = (other for site in patch for other in sorted(neighbours[site]))
        patch.append(next(s for s in itertools.chain(near, neighbours) if s not in patch))
    return tuple(sorted(patch))


def _patches(system: System) -> list[tuple[int, ...]]:
    seeds = np.linspace(0, system.qubits - 1, _PATCHES).astype(int).tolist()
    return sorted({connected_patch(system, seed, _PATCH_SITES) for seed in seeds})


def _probe(system: System, sites: Sequence[int], whole: bool, rng: np.random.Generator) -> Complex:
    """A random F on these sites, for the linear function f(X) = tr(F X).

    Two terms of w sites that reach outside a patch can still have a commutator inside it, which
    may cancel one from within. It has at most 2w - 3 sites, so F holds only longer strings.
    """
    widest = max(map(len, system.terms))
    fewest = 1 if whole and len(sites) == system.qubits else max(1, 2 * widest - 2)
    strings = [
        tuple((site, axis) for site, axis in enumerate(axes) if axis != "I")
        for axes in itertools.product("IXYZ", repeat=len(sites))
    ]
    sizes = rng.normal(size=len(strings)) / len(strings) ** 0.5
    seen = {s: size for s, size in zip(strings, sizes, strict=True) if len(s) >= fewest}
    return 1j * dense_matrix(seen, len(sites)) / (1 << len(sites))


def _on_patch(
    alphabet: Alphabet, system: System, rotations: Complex, sites: Sequence[int], probe: Complex
) -> SecondOrder:
    """The function f(X) = tr(`probe` X), for the terms that lie within these sites."""
    patch = system.restricted(sites).scaled(1 / system.strength)
    classes = np.array(class_numbers(system))[list(sites)]
    first, second = _in_frames(alphabet, patch, rotations[:, classes], 2)
    own = np.einsum("ij,mji->m", probe, second - first @ first / 2).real
    basis = _span(_coordinates(first))
    square = basis.T.reshape(-1, *probe.shape) * np.sqrt(len(probe))
    matrices = (square - square.mT + 1j * (square + square.mT)) / 2
    products = np.einsum("aij,bji->ab", probe @ matrices, matrices).real
    return SecondOrder(own, _coordinates(first) @ basis, (products - products.T) / 2)
