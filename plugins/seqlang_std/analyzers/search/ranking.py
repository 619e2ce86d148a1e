"""The order of many cycles at once, and the size of their leading errors.

The error of a cycle of order K is |H^(K)| / |H|^(K + 1), in root-mean-square norms with time in
slots. It does not change with the scale of the couplings.
"""

from __future__ import annotations

import functools

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import ArgumentError, Model, System
from seqlang.control.rotations import net_rotations, tensor_product
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.paths import Index
from seqlang.solvers.toggling.dyson import carried_error, dyson_terms
from seqlang.solvers.toggling.zero_test import (
    faintest_terms,
    matrix_cost,
    measure_terms,
    shortest_pulse,
    zero_or_real,
)
from seqlang.systems.lattice import CHAIN, RING, Lattice
from seqlang.systems.matrices import without_bath_part
from seqlang_std.analyzers.order.command import order
from seqlang_std.analyzers.search.alphabet import Alphabet
from seqlang_std.analyzers.search.sieves import connected_patch
from seqlang_std.analyzers.search.symmetry import Words

_BATCHED_QUBITS, _PIECE_QUBITS, _MEASURED_QUBITS = 6, 6, 10
_BATCH_ENTRIES, _MOST_ENTRIES = 2**19, 2**23
_UNDECIDED = -1
# Multiplications, up to which one error is found from matrices and not from random states.
_EXACT_WORK = 3e8


@attrs.frozen(eq=False)
class Subject:
    """A model, and the finite systems that stand for it.

    Attributes:
        systems: The model itself if it is finite; rings of 4 to 10 for the infinite chain, as
            `order` uses them; two pieces of any other lattice.
        whole: Whether the first system has the model's own R_1 and R_2, and not just a part.
    """

    model: Model
    systems: tuple[System, ...]
    whole: bool

    @staticmethod
    def of(model: Model, alphabet: Alphabet) -> Subject:
        layout = model.layout()
        if not isinstance(layout, Lattice):
            graphs = [model.graph()]
        elif layout in (CHAIN, RING):
            graphs = [RING.piece(size) for size in (4, 6, 8, 10)]
        else:
            graphs = [layout.piece(times * layout.sample_size) for times in (1, 4)]
        systems = tuple(alphabet.system(model, graph) for graph in graphs)
        driven = systems[0].groups["all"]
        if not any(site in driven for string in systems[0].terms for site, _ in string):
            raise ArgumentError(
                f"the model `{model}` has nothing to decouple", hint="give it a coupling or a field"
            )
        return Subject(model, systems, len(graphs) != 2)

    def yardstick(self, k: int) -> tuple[System, bool]:
        """The system on which R_k is measured, and whether that is the model's own R_k.

        Where it is not, it is one piece for all cycles, around the strongest term.
        """
        last, finite = self.systems[-1], len(self.systems) == 1
        if finite and (last.bath or last.qubits <= _MEASURED_QUBITS):
            return last, True
        if self.whole and not finite:
            ring = next((system for system in self.systems if system.qubits > k), last)
            return ring, ring.qubits > k
        strongest = max(last.terms, key=lambda string: abs(last.terms[string]))
        size = min(max(_PIECE_QUBITS, k + 1, len(strongest)), _MEASURED_QUBITS)
        return last.restricted(connected_patch(last, strongest[0][0], size)), False


@attrs.frozen(eq=False)
class _Series:
    """Each letter as one matrix that multiplies (U_0 R_0, ..., U_0 R_K), laid along a row."""

    system: System
    steps: Complex
    noise: Real

    @staticmethod
    def of(alphabet: Alphabet, system: System, highest: int) -> _Series:
        system, size = system.scaled(1 / system.strength), 2**system.qubits
        steps = np.zeros((len(alphabet), highest + 1, size, highest + 1, size), dtype=complex)
        noise = np.zeros((len(alphabet), highest + 1))
        for letter, schedule in enumerate(alphabet.schedules):
            timeline = schedule.timeline()
            series = dyson_terms(timeline, system, highest)
            terms = tensor_product(net_rotations(timeline, system)) @ series.terms
            for k in range(highest + 1):
                steps[letter, k, :, k:] = terms[: highest + 1 - k].transpose(2, 0, 1)
            noise[letter] = (
                series.error_estimate + EPS * np.linalg.norm(terms, axis=(1, 2)) / size**0.5
            )
        return _Series(system, steps.reshape(len(alphabet), *[(highest + 1) * size] * 2), noise)

    def norms(self, words: Words, exact: bool) -> tuple[Real, Real]:
        """|R_k| and its noise, each (words, K + 1). Unless `exact`, on one random state."""
        size, count = 2**self.system.qubits, self.noise.shape[1]
        start = np.eye(size, dtype=complex)
        if not (exact or self.system.bath):
            start = np.exp(2j * np.pi * np.random.default_rng(0).random((1, size))) / size**0.5
        batch = max(1, _BATCH_ENTRIES // (start.size * count))
        parts = [self._norms(words[i : i + batch], start) for i in range(0, len(words), batch)]
        return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])

    def _norms(self, words: Words, start: Complex) -> tuple[Real, Real]:
        """Neighbouring words mostly begin alike, and share one row for as long as they do."""
        terms = np.zeros((1, len(start), self.noise.shape[1], start.shape[1]), dtype=complex)
        terms[:, :, 0] = start
        noise, row = np.zeros((1, self.noise.shape[1])), np.zeros(len(words), dtype=int)
        parted = np.arange(len(words)) == 0
        for column in words.T:
            parted[1:] |= column[1:] != column[:-1]
            parents, letters = row[parted], column[parted]
            noise = noise[parents] + carried_error(_sizes(terms)[parents], self.noise[letters])
            grown = np.empty((len(parents), *terms.shape[1:]), dtype=complex)
            for letter in np.unique(letters):
                chosen = letters == letter
                rows = terms[parents[chosen]].reshape(-1, self.steps.shape[1]) @ self.steps[letter]
                grown[chosen] = rows.reshape(-1, *terms.shape[1:])
            terms, row = grown, np.cumsum(parted) - 1
        if self.system.bath:
            for word, k in np.ndindex(noise.shape):
                terms[word, :, k] = without_bath_part(terms[word, :, k], self.system)
        return _sizes(terms)[row], noise[row]


def _sizes(terms: Complex) -> Real:
    parts = terms.view(float)
    sizes: Real = np.sqrt(np.einsum("wckn,wckn->wk", parts, parts) / terms.shape[1])
    return sizes


@attrs.frozen(eq=False)
class Judge:
    """Ranks closed cycles. Over several models, a cycle has its worst order and error."""

    alphabet: Alphabet
    subjects: tuple[Subject, ...]
    max_order: int

    def batched(self, highest: int) -> bool:
        """Whether R_highest is found in batches, and not by one run of `order` for each word."""
        return all(self._batches(subject, highest) for subject in self.subjects)

    def orders(self, words: Words) -> tuple[Index, NDArray[np.bool_]]:
        """The order of each word, and whether that is only a lower bound short of `max_order`.

        A word that has not failed by then has `max_order` + 1.
        """
        orders, left = np.zeros(len(words), dtype=int), np.arange(len(words))
        exact = np.zeros(len(words), dtype=bool)
        for highest in sorted({min(k, self.max_order + 1) for k in (3, 5, self.max_order + 1)}):
            found = [self._orders(subject, words[left], highest) for subject in self.subjects]
            orders[left] = np.min([own for own, _ in found], axis=0)
            exact[left] = np.any([real & (own == orders[left]) for own, real in found], axis=0)
            left = left[orders[left] == highest]
        return orders, ~exact & (orders < self.max_order)

    def errors(self, words: Words, orders: Index) -> Real:
        """The leading errors of words whose `orders` are known."""
        errors = np.zeros(len(words))
        for known in set(orders.tolist()) - {self.max_order + 1}:
            chosen = words[orders == known]
            errors[orders == known] = np.max(
                [self._errors(subject, chosen, known + 1) for subject in self.subjects], axis=0
            )
        return errors

    def caveat(self, order: int) -> str | None:
        """How the errors at this order fall short of being the model's own, if they do."""
        for subject in self.subjects:
            system, whole = subject.yardstick(order + 1)
            if not whole:
                return f"are those of a piece of the model with {system.qubits} qubits"
            if not (system.bath or self._fits(system, order + 1)):
                return "may be estimates from random states, good to some per cent"
        return None

    def _fits(self, system: System, highest: int) -> bool:
        entries = len(self.alphabet) * (highest + 1) ** 2 << 2 * system.qubits
        return system.qubits <= _BATCHED_QUBITS and entries <= _MOST_ENTRIES

    def _batches(self, subject: Subject, highest: int) -> bool:
        system, whole = subject.yardstick(highest)
        return whole and self._fits(system, highest)

    def _orders(
        self, subject: Subject, words: Words, highest: int
    ) -> tuple[Index, NDArray[np.bool_]]:
        """How many of R_1 ... R_highest vanish, and whether the next is known not to."""
        orders = np.full(len(words), _UNDECIDED)
        if len(words) and self._batches(subject, highest):
            norms, noise = (x[:, 1:] for x in _series(self, subject, highest).norms(words, False))
            zero, real = zero_or_real(norms, noise, self._faintest(words, highest))
            rows, first = np.arange(len(words)), zero.argmin(axis=1)
            orders[zero.all(axis=1)] = highest
            orders = np.where(real[rows, first], first, orders)
        exact = orders < highest
        for row in np.flatnonzero(orders == _UNDECIDED):
            schedule = self.alphabet.schedule(words[row].tolist())
            found = order(schedule, subject.model, max_order=highest - 1)
            orders[row], exact[row] = found.verdicts.count("zero"), found.exact
        return orders, exact

    def _faintest(self, words: Words, highest: int) -> Real:
        """The least R_1 ... R_highest that must be told from zero, with H of size 1."""
        steps = [letter.timeline() for letter in self.alphabet.schedules]
        longest = np.array([max(step.duration for step in own.steps) for own in steps])
        pulse = np.array([shortest_pulse(own) for own in steps])
        longest, pulse = longest[words].max(axis=1)[:, None], pulse[words].min(axis=1)[:, None]
        # A cycle is short, so an error that a search must not miss is there in every step of it.
        count = self.alphabet.durations[words].sum(axis=1)[:, None] / longest
        faintest: Real = count * faintest_terms(pulse, longest, highest)
        return faintest

    def _errors(self, subject: Subject, words: Words, k: int) -> Real:
        """|R_k| / T with H of size 1, or 0 where that is only noise."""
        system, _ = subject.yardstick(k)
        sizes = np.zeros(len(words))
        if self._fits(system, k):
            norms, noise = (x[:, k] for x in _series(self, subject, k).norms(words, True))
            sizes = norms * (norms > noise)
        else:
            system = system.scaled(1 / system.strength)
            for row, word in enumerate(words.tolist()):
                timeline = self.alphabet.schedule(word).timeline()
                cheap = matrix_cost(timeline, system.qubits, k) <= _EXACT_WORK
                term = measure_terms(timeline, system, k, matrices=cheap)[-1]
                sizes[row] = term.norm if term.norm > term.error_estimate else 0.0
        errors: Real = sizes / self.alphabet.durations[words].sum(axis=1)
        return errors


@functools.lru_cache(maxsize=16)
def _series(judge: Judge, subject: Subject, highest: int) -> _Series:
    return _Series.of(judge.alphabet, subject.yardstick(highest)[0], highest)
