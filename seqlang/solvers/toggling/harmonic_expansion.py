"""The commonest step, solved with products of real matrices and integrals of plain numbers.

Take a pulse about x that drives at most one site of each term of a real H_S, as a pulse on one
group of a lattice does. In the basis where the pulse is diagonal, H~(t) has three real harmonics:

    H~(t) = sum over q = -1, 0, 1 of exp(i q phi(t)) H_q.

So R_k is a sum over the 3^k products H_(q_k) ... H_(q_1), each times a time-ordered integral of
phase factors.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang.control.mesh import Mesh, driven_weight, mesh_for, plain_drives
from seqlang.control.timeline import Drive, Step
from seqlang.control.waveform import AxisWaveform
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.quadrature import gauss_rule, panel_points
from seqlang.systems.matrices import dense_matrix
from seqlang.systems.pauli import PauliSum
from seqlang.systems.system import System

HIGHEST_ORDER = 5
"""R_k has 3^k products, so past this order collocation on matrices is cheaper."""

_MOST_ENTRIES = 2**23  # of all the products together, which bounds the memory
_MOST_EDGES = 8  # a waveform with more is better smoothed
# The propagator is built from short panels, on each of which the series stops at this order.
_PANEL_ORDER, _MOST_PANELS = 4, 64
_TAIL_MARGIN = 1.2  # the terms that are left out, over the first of them
_SINGLE_ROUNDING = 1e-6  # the relative error of a product in single precision
_HARMONICS = np.array([-1, 0, 1], np.int8)
_HADAMARD = np.array([[1.0, 1.0], [1.0, -1.0]]) / math.sqrt(2)
_SWAPPED = {"X": "Z", "Y": "Y", "Z": "X"}


def is_real(terms: PauliSum) -> bool:
    """Whether the matrix of a Pauli sum is real."""
    even = ([letter for _, letter in string].count("Y") % 2 == 0 for string in terms)
    return all(even) and not any(value.imag for value in terms.values())


def is_about_x(drive: Drive) -> bool:
    """Whether a drive is about +x or -x throughout."""
    about_x = drive.axis == "xy" and abs(math.sin(drive.phase)) < 4 * EPS
    return about_x and isinstance(drive.waveform, AxisWaveform)


@attrs.frozen(eq=False)
class HarmonicExpansion:
    """H_S times the duration of a step (`whole`), in the real orthogonal `basis` of its pulse.

    H_q is the entries at which `changes`, the change of the driven spin, is q.
    """

    step: Step
    gain: float
    whole: Real
    changes: NDArray[np.int8]
    basis: Real

    @staticmethod
    def of(
        step: Step, system: System, gain: float, length: int = _PANEL_ORDER
    ) -> HarmonicExpansion | None:
        """The expansion, if the step has one whose products up to `length` fit in memory."""
        if not (
            length <= HIGHEST_ORDER
            and 3**length * 4**system.qubits <= _MOST_ENTRIES
            and len(plain_drives(step)) == 1
            and all(map(is_about_x, step.drives))
            and len(step.drives[0].waveform.edges) <= _MOST_EDGES
            and driven_weight(step, system) == 1
            and is_real(system.terms)
        ):
            return None
        signs = {s: round(math.cos(d.phase)) for d in step.drives for s in system.groups[d.group]}
        terms = {}
        for string, value in system.terms.items():
            flip = any(site in signs and letter == "Y" for site, letter in string)
            swapped = tuple((s, _SWAPPED[letter] if s in signs else letter) for s, letter in string)
            terms[swapped] = step.duration * (-value if flip else value).real
        spin, basis = np.zeros(1), np.ones((1, 1))
        for site in reversed(range(system.qubits)):
            spin = np.concatenate([spin, spin - signs.get(site, 0)])
            factor = _HADAMARD if site in signs else np.eye(2)
            basis = (factor[:, None, :, None] * basis[:, None]).reshape(len(spin), -1)
        changes = np.subtract.outer(spin, spin).astype(np.int8)
        return HarmonicExpansion(
            step, gain, dense_matrix(terms, system.qubits).real.copy(), changes, basis
        )

    def dyson_terms(self, mesh: Mesh, order: int) -> Complex:
        """R_1 ... R_order of the step, of shape (order, N, N)."""
        integrals = self._integrals(mesh, order, joined=True)
        lengths = np.repeat(np.arange(order), 3 ** np.arange(1, order + 1))
        weights = integrals * (lengths == np.arange(order)[:, None])
        parts = self._combined(weights, order)
        return self._plain(parts[:, 0] + 1j * parts[:, 1])

    def deviation(self, allowed: float) -> Complex | None:
        """R - 1 of the step to within `allowed`, from short panels; None if it takes too many."""
        whole = self.whole
        angle, square = np.linalg.norm(whole) / math.sqrt(len(whole)), whole @ whole
        # The first term left out is at most that of a panel in which the pulse does not move.
        fifth = np.linalg.norm(square @ square @ whole) / math.sqrt(len(whole))
        panels = math.ceil(
            (_TAIL_MARGIN * fifth / math.factorial(5) / allowed) ** (1 / _PANEL_ORDER)
        )
        if panels > _MOST_PANELS or np.abs(square).max() > 1:
            return None
        relative = 2.0 ** math.floor(math.log2(allowed / angle))
        mesh = mesh_for(self.step, self.gain, 2, relative, max(1, panels))
        integrals = self._integrals(
            Mesh(mesh.edges, max(3, mesh.nodes)), _PANEL_ORDER, joined=False
        )
        single = len(whole) > 16 and _SINGLE_ROUNDING * angle**3 < allowed * panels**2
        total = np.zeros(whole.shape, dtype=complex)
        panel, product = np.empty_like(total), np.empty_like(total)
        for panel.real, panel.imag in self._combined(integrals, _PANEL_ORDER, single=single):
            total += np.matmul(panel, total, out=product)
            total += panel
        return self._plain(total)

    def _combined(self, weights: Complex, length: int, *, single: bool = False) -> Real:
        """Sums of all products of up to `length` factors, with `weights` (count, products).

        The result is (count, 2, N, N): the real and the imaginary part. With `single`, products of
        more than two factors are formed in single precision, for speed.
        """
        real = np.stack([weights.real, weights.imag], axis=1).reshape(-1, weights.shape[1])
        rows, count = real.shape
        exact = 3 + 3**2 if single else count  # the products of one factor and of two
        # One allocation, which the allocator keeps; several would be paged in again at every step.
        memory = np.empty((rows + exact + single * ((rows + count + 1) // 2), self.whole.size))
        parts, products = (
            memory[:rows],
            self._products(memory[rows : rows + exact], 2 if single else length),
        )
        np.matmul(real[:, :exact], products, out=parts)
        if single:
            rest = memory[rows + exact :].view(np.float32).reshape(-1, self.whole.size)
            long = self._products(rest[rows : rows + count], length)[exact:]
            parts += np.matmul(real[:, exact:].astype(np.float32), long, out=rest[:rows])
        return parts.reshape(len(weights), 2, *self.whole.shape)

    def _products(self, out: NDArray[Any], length: int) -> Real:
        """Fill the rows of `out` with all products of 1 to `length` harmonics, latest leftmost.

        A product changes the spin by the sum of its q. So multiplying it by the whole of H gives
        the three products that are one factor longer, in entries that do not overlap.
        """
        whole, products = self.whole.astype(out.dtype), out.reshape(-1, *self.whole.shape)
        longer, sums, start = whole[None], np.zeros(1, np.int8), 0
        for factors in range(1, length + 1):
            sums = np.add.outer(_HARMONICS, sums).ravel()
            level = products[start : start + len(sums)]
            chosen = self.changes == sums.reshape(3, -1, 1, 1)
            np.multiply(longer, chosen, out=level.reshape(chosen.shape))
            start += len(sums)
            if factors < length:
                longer = whole @ level
        return out

    def _plain(self, matrices: Complex) -> Complex:
        result: Complex = self.basis @ matrices @ self.basis
        return result

    def _integrals(self, mesh: Mesh, length: int, *, joined: bool) -> Complex:
        """The integral for each product: (panels, products), or `joined` over all panels."""
        drive, widths = self.step.drives[0], np.diff(mesh.edges)[:, None]
        assert isinstance(drive.waveform, AxisWaveform)
        s = np.append(panel_points(mesh.edges, gauss_rule(mesh.nodes).nodes), 0.0)
        phi = drive.waveform.angle_at(drive.start + s * (drive.stop - drive.start))
        phasor = np.exp(1j * self.gain * (phi[:-1] - phi[-1])).reshape(len(widths), -1)
        factors = np.array([phasor.conj(), np.ones_like(phasor), phasor])[:, None]
        factors *= -1j * widths
        inner, found = np.ones((1, *phasor.shape), dtype=complex), []
        for _ in range(length):
            sums = (factors * inner).reshape(-1, mesh.nodes) @ _integrator(mesh.nodes)
            sums = sums.reshape(-1, len(widths), mesh.nodes + 1)
            if joined and len(widths) > 1:
                sums[:, 1:] += np.cumsum(sums[:, :-1, -1:], axis=1)
            inner = sums[..., :-1]
            found.append(sums[:, -1:, -1] if joined else sums[..., -1])
        return np.concatenate(found).T


@functools.cache
def _integrator(nodes: int) -> Complex:
    """From values at the Gauss nodes, on the left, to integrals up to each node and to the end."""
    rule = gauss_rule(nodes)
    return np.vstack([rule.running, rule.weights]).T.astype(complex)
