"""The order of many cycles at once, and the size of their leading errors.

The error of a cycle of order K is |H^(K)| / |H|^(K + 1), in root-mean-square norms with time in
slots. It does not change with the scale of the couplings. Where H(0) is wanted, it takes the place
of one |H|, since a cycle that leaves less of it must be played for longer.
"""

from __future__ import annotations

import functools

import attrs
import numpy as np

from seqlang import ArgumentError, Model, Schedule, System
from seqlang.control.rotations import net_rotations, tensor_product
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.paths import Index
from seqlang.numerics.power_series import series_product
from seqlang.solvers.toggling import zero_test
from seqlang.solvers.toggling.dyson import DysonSeries, carried_error, dyson_terms
from seqlang.systems.lattice import CHAIN, RING, Lattice
from seqlang.systems.matrices import without_bath_part
from seqlang.systems.pauli import PauliSum
from seqlang.systems.scales import scales_of
from seqlang_std.analyzers.order import OrderResult, order
from seqlang_std.analyzers.order.effective import first_order_systems, wanted_terms
from seqlang_std.analyzers.search.alphabet import Alphabet, Cycles, Mask
from seqlang_std.analyzers.search.sieves import connected_patch

TRIAL_ORDERS = (3, 5)  # most cycles fail early, so their series first go only this far
# The most qubits that are ranked in batches, the least in a piece, and the most that are measured.
_BATCHED_QUBITS, _PIECE_QUBITS, _MEASURED_QUBITS = 6, 6, 10
_BATCH_ENTRIES, _MOST_ENTRIES = 2**19, 2**23  # complex numbers: in a batch, and in a `_Series`
_UNDECIDED = -1
# An error is found from matrices up to this many multiplications, and from random states beyond.
_EXACT_WORK = 3e8


@attrs.frozen(eq=False)
class BoundModel:
    """A model, and the finite systems that stand for it.

    Attributes:
        systems: The model itself if it is finite; rings of 4 to 10 for the infinite chain, as
            `order` uses them; two pieces of any other lattice.
        whole: Whether the first system has the model's own R_1 and R_2, and not just a part.
        effective: The model of which H(0) is to be a positive multiple, if any.
        wanted: Its terms on each of `systems`; none if there is no such model.
        first_order: The system on which H(0) is judged, and the terms that are wanted there.
    """

    model: Model
    systems: tuple[System, ...]
    whole: bool
    effective: Model | None
    wanted: tuple[PauliSum, ...]
    first_order: tuple[System, PauliSum]

    @staticmethod
    def of(model: Model, alphabet: Alphabet, effective: Model | None) -> BoundModel:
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
        wanted: list[PauliSum] = [{}] * len(graphs)
        first = systems[0], wanted[0]
        if effective is not None:
            first = first_order_systems(alphabet.schedule(range(len(alphabet))), model, effective)
            wanted = [wanted_terms(effective, model, graph, len(graphs) == 1) for graph in graphs]
        return BoundModel(model, systems, len(graphs) != 2, effective, tuple(wanted), first)

    def order(self, schedule: Schedule, max_order: int, tol: float) -> OrderResult:
        """What the `order` analyzer says of one cycle."""
        return order(schedule, self.model, max_order=max_order, tol=tol, effective=self.effective)

    def reference_system(self, k: int) -> tuple[System, bool]:
        """The system on which R_k is measured, and whether its R_k is that of the whole model.

        A model that is too large gets one connected piece around its strongest term. It is the same
        piece for all cycles, so that their errors can be compared.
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
    """The Dyson series of every choice, in a form that composes by one matrix product.

    Attributes:
        system: The system, scaled to |H| = 1. It has N states.
        steps: For each choice, the block-triangular matrix that advances the row of terms
            (U_0 R_0, ..., U_0 R_K) by that choice: (choices, (K + 1) N, (K + 1) N).
        error_estimate: The numerical error in each term of each choice: (choices, K + 1).
        tol: As for `order`.
        keeps_h0: Whether H(0) is wanted. With either, the terms are those of `terms_to_test`.
    """

    system: System
    steps: Complex
    error_estimate: Real
    tol: float
    keeps_h0: bool

    def norms(self, cycles: Cycles, exact: bool) -> tuple[Real, Real]:
        """The root-mean-square size of each term of each cycle's Dyson series.

        Args:
            cycles: Of shape (cycles, slots).
            exact: Whether to use whole matrices. Otherwise one random state is used, which is
                enough to test for zero. A bath, a tolerance or a wanted H(0) needs whole matrices.

        Returns:
            |R_0| ... |R_K| and their error estimates, each (cycles, K + 1), with |H| = 1.
        """
        size, count = 2**self.system.qubits, self.error_estimate.shape[1]
        start = np.eye(size, dtype=complex)
        if not (exact or self.system.bath or self.tol or self.keeps_h0):
            start = np.exp(2j * np.pi * np.random.default_rng(0).random((1, size))) / size**0.5
        batch = max(1, _BATCH_ENTRIES // (start.size * count))
        parts = [self._norms(cycles[i : i + batch], start) for i in range(0, len(cycles), batch)]
        return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])

    def _norms(self, cycles: Cycles, start: Complex) -> tuple[Real, Real]:
        """One batch. Neighbouring cycles share a row of `terms` for as long as they begin alike."""
        count = self.error_estimate.shape[1]
        terms = np.zeros((1, len(start), count, start.shape[1]), dtype=complex)
        terms[:, :, 0] = start
        error, row = np.zeros((1, count)), np.zeros(len(cycles), dtype=int)
        differs = np.arange(len(cycles)) == 0
        for column in cycles.T:
            differs[1:] |= column[1:] != column[:-1]
            parents, choices = row[differs], column[differs]
            added = carried_error(_sizes(terms)[parents], self.error_estimate[choices])
            error = error[parents] + added
            grown = np.empty((len(parents), *terms.shape[1:]), dtype=complex)
            for choice in np.unique(choices):
                chosen = choices == choice
                rows = terms[parents[chosen]].reshape(-1, self.steps.shape[1]) @ self.steps[choice]
                grown[chosen] = rows.reshape(-1, *terms.shape[1:])
            terms, row = grown, np.cumsum(differs) - 1
        if self.tol or self.keeps_h0:
            # U_0 is a sign. `carried_error` took R(T) for 1, which here it is not.
            whole = np.moveaxis(terms * terms[:, :1, :1, :1].conj(), 2, 0)
            series = DysonSeries(whole, series_product(error, _sizes(terms)).T)
            tested, own = zero_test.terms_to_test(series, self.system, self.tol, self.keeps_h0)
            terms[:, :, 1:], error[:, 1:] = np.moveaxis(tested, 0, 2), own.T
            if self.keeps_h0:
                terms[:, :, 1], error[:, 1] = 0, 0
        if self.system.bath:
            for cycle, k in np.ndindex(error.shape):
                terms[cycle, :, k] = without_bath_part(terms[cycle, :, k], self.system)
        return _sizes(terms)[row], error[row]


def _sizes(terms: Complex) -> Real:
    """Root-mean-square norms: from (cycles, states, K + 1, N) to (cycles, K + 1)."""
    parts = terms.view(float)
    sizes: Real = np.sqrt(np.einsum("wckn,wckn->wk", parts, parts) / terms.shape[1])
    return sizes


@attrs.frozen(eq=False)
class CycleRanker:
    """Ranks closed cycles. Over several models, a cycle has its worst order and error."""

    alphabet: Alphabet
    models: tuple[BoundModel, ...]
    max_order: int
    tol: float

    def batched(self, highest: int) -> bool:
        """Whether R_highest is found in batches, and not by one run of `order` for each cycle."""
        return all(self._batches(bound, highest) for bound in self.models)

    def orders(self, cycles: Cycles) -> tuple[Index, Mask]:
        """The order K of each cycle: R_1 = ... = R_K = 0 on every model.

        Args:
            cycles: Closed cycles, (cycles, slots). Where an H(0) is wanted, they must have it.

        Returns:
            The orders, with `max_order` + 1 where no term up to that one is seen; and whether each
            is only a lower bound short of `max_order`. Both have the shape (cycles,).
        """
        orders, left = np.zeros(len(cycles), dtype=int), np.arange(len(cycles))
        exact, top = np.zeros(len(cycles), dtype=bool), self.max_order + 1
        for highest in sorted({min(k, top) for k in (*TRIAL_ORDERS, top)}):
            found = [self._orders(bound, cycles[left], highest) for bound in self.models]
            orders[left] = np.min([own for own, _ in found], axis=0)
            exact[left] = np.any([real & (own == orders[left]) for own, real in found], axis=0)
            left = left[orders[left] == highest]
        return orders, ~exact & (orders < self.max_order)

    def errors(self, cycles: Cycles, orders: Index, strengths: Real) -> Real:
        """The leading error of each cycle, |R_(K+1)| / (T |H|^(K+1)), on its worst model.

        Args:
            cycles: Closed cycles, of shape (cycles, slots).
            orders: Their orders K, of shape (cycles,).
            strengths: What each error is divided by, on each model: (models, cycles).

        Returns:
            The errors in slots^K, (cycles,); 0 if within the error estimate or past `max_order`.
        """
        errors = np.zeros(len(cycles))
        for known in set(orders.tolist()) - {self.max_order + 1}:
            rows = orders == known
            found = [self._errors(bound, cycles[rows], known + 1) for bound in self.models]
            errors[rows] = np.max(found / strengths[:, rows], axis=0)
        return errors

    def caveat(self, order: int) -> str | None:
        """How the errors at this order fall short of being the model's own, if they do."""
        for bound in self.models:
            system, whole = bound.reference_system(order + 1)
            if not whole:
                return f"are those of a piece of the model with {system.qubits} qubits"
            if not (system.bath or self._fits(system, order + 1)):
                return "may be estimates from random states, good to some per cent"
        return None

    def _fits(self, system: System, highest: int) -> bool:
        """Whether the `_Series` of this system is small enough to hold."""
        entries = len(self.alphabet) * (highest + 1) ** 2 << 2 * system.qubits
        return system.qubits <= _BATCHED_QUBITS and entries <= _MOST_ENTRIES

    def _batches(self, bound: BoundModel, highest: int) -> bool:
        system, whole = bound.reference_system(highest)
        return whole and self._fits(system, highest)

    def _orders(self, bound: BoundModel, cycles: Cycles, highest: int) -> tuple[Index, Mask]:
        """How many of R_1 ... R_highest vanish, and whether the next is known not to."""
        orders = np.full(len(cycles), _UNDECIDED)
        if len(cycles) and self._batches(bound, highest):
            norms, error = _series(self, bound, highest).norms(cycles, exact=False)
            faintest = self.faintest(cycles, highest)
            accepted = (norms + error)[:, 1:] < self.tol * self._natural(cycles, highest)
            zero, real = zero_test.zero_or_real(norms[:, 1:], error[:, 1:], faintest)
            # A strong coupling may hide the term of a weak one, but not once the two are alike.
            scales = scales_of(bound.reference_system(highest)[0])
            weakest = (scales.weakest if scales else 1.0) ** np.arange(1, highest + 1)
            hiding = zero & ~accepted & (error[:, 1:] > faintest * weakest)
            rows = np.flatnonzero(hiding.any(axis=1))
            if len(rows):
                balanced = _series(self, bound, highest, balanced=True)
                norms, error = (x[:, 1:] for x in balanced.norms(cycles[rows], exact=False))
                zero[rows] &= zero_test.zero_or_real(norms, error, faintest[rows])[0]
            zero |= accepted
            rows, first = np.arange(len(cycles)), zero.argmin(axis=1)
            orders[zero.all(axis=1)] = highest
            orders = np.where(real[rows, first], first, orders)
        exact = orders < highest
        for row in np.flatnonzero(orders == _UNDECIDED):
            schedule = self.alphabet.schedule(cycles[row].tolist())
            found = bound.order(schedule, highest - 1, self.tol)
            orders[row] = found.verdicts.count("zero") + found.verdicts.count("accepted")
            exact[row] = found.exact
        return orders, exact

    def _longest_steps(self, cycles: Cycles) -> Real:
        """In slots, (cycles, 1)."""
        each = [max(step.duration for step in own.steps) for own in self.alphabet.timelines]
        longest: Real = np.take(each, cycles.T).max(axis=0)[:, None]
        return longest

    def _natural(self, cycles: Cycles, highest: int) -> Real:
        """T tau^(k-1) / k! for k = 1 ... highest, to which `tol` applies, with H of size 1."""
        k, durations = np.arange(1, highest + 1), self.alphabet.cycle_durations(cycles)
        sizes: Real = durations[:, None] * self._longest_steps(cycles) ** (k - 1) / np.cumprod(k)
        return sizes

    def faintest(self, cycles: Cycles, highest: int) -> Real:
        """The least R_1 ... R_highest that must be told from zero, with H of size 1."""
        each = [zero_test.shortest_pulse(timeline) for timeline in self.alphabet.timelines]
        longest, pulse = self._longest_steps(cycles), np.take(each, cycles.T).min(axis=0)[:, None]
        # A real term is taken to build up over the whole cycle, so it grows with the step count.
        count = self.alphabet.cycle_durations(cycles)[:, None] / longest
        faintest: Real = count * zero_test.faintest_terms(pulse, longest, highest)
        return faintest

    def _errors(self, bound: BoundModel, cycles: Cycles, k: int) -> Real:
        """|R_k| / T with H of size 1, or 0 where that is within its error estimate."""
        system, _ = bound.reference_system(k)
        sizes, singly = np.zeros(len(cycles)), np.full(len(cycles), True)
        if self._fits(system, k):
            norms, error = _series(self, bound, k).norms(cycles, exact=True)
            sizes = np.where(norms > error, norms, 0.0)[:, k]
            singly = (norms < zero_test.CLEAR * error)[:, k] & (scales_of(system) is not None)
            if singly.any():  # those that are not zero with the scales balanced need a closer look
                balanced = _series(self, bound, k, balanced=True)
                norms, error = balanced.norms(cycles[singly], exact=False)
                singly[singly] = (norms > error)[:, k]
        system = system.scaled(1 / system.strength)
        for row in np.flatnonzero(singly):
            timeline = self.alphabet.schedule(cycles[row].tolist()).timeline()
            cheap = zero_test.matrix_cost(timeline, system.qubits, k) <= _EXACT_WORK
            term = zero_test.measure_terms(
                timeline, system, k, self.tol, matrices=cheap, keeps_h0=bound.effective is not None
            )[-1]
            sizes[row] = term.norm if term.norm > term.error_estimate else 0.0
        errors: Real = sizes / self.alphabet.cycle_durations(cycles)
        return errors


@functools.lru_cache(maxsize=16)
def _series(
    ranker: CycleRanker, bound: BoundModel, highest: int, balanced: bool = False
) -> _Series:
    """The series up to R_highest on the model's reference system, kept from chunk to chunk."""
    alphabet, (system, _) = ranker.alphabet, bound.reference_system(highest)
    if balanced and (scales := scales_of(system)):
        system = scales.balanced()
    system, size = system.scaled(1 / system.strength), 2**system.qubits
    steps = np.zeros((len(alphabet), highest + 1, size, highest + 1, size), dtype=complex)
    errors = np.zeros((len(alphabet), highest + 1))
    for choice, timeline in enumerate(alphabet.timelines):
        series = dyson_terms(timeline, system, highest)
        terms = tensor_product(net_rotations(timeline, system)) @ series.terms
        for k in range(highest + 1):
            steps[choice, k, :, k:] = terms[: highest + 1 - k].transpose(2, 0, 1)
        rounding = EPS * np.linalg.norm(terms, axis=(1, 2)) / size**0.5
        errors[choice] = series.error_estimate + rounding
    steps = steps.reshape(len(alphabet), *[(highest + 1) * size] * 2)
    return _Series(system, steps, errors, ranker.tol, bound.effective is not None)
