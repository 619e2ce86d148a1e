"""A pulse about a fixed axis, solved with a few matrix products and integrals of plain numbers.

In the basis where the pulse is diagonal, H~(t) is a sum of harmonics of the pulse angle:

    H~(t) = sum over q = -w ... w of exp(i q phi(t)) H_q,

where w is the most driven sites in one term, and H_q changes the driven spin by q. So R_k is a sum
over the products H_(q_k) ... H_(q_1), each times a time-ordered integral of phase factors. The
matrices do not depend on the pulse's shape, and the integrals do not depend on the system.

The same serves a pulse of many samples that has no fixed axis: see `quadratic_products`.
"""

from __future__ import annotations

import functools
import math
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang.control.mesh import Mesh, driven_weight, mesh_for, plain_drives
from seqlang.control.timeline import Drive, Step, drive_axes
from seqlang.control.waveform import AxisWaveform
from seqlang.numerics.arrays import Complex, real_if_so
from seqlang.numerics.quadrature import gauss_rule, panel_points
from seqlang.solvers.toggling import quadratic_products
from seqlang.solvers.toggling.harmonic_products import Axes, Products
from seqlang.solvers.toggling.ordered_integrals import ordered_integrals
from seqlang.solvers.toggling.pulse_basis import angles_at
from seqlang.solvers.toggling.quadratic_products import QuadraticProducts
from seqlang.systems.matrices import dense_matrix
from seqlang.systems.pauli import PauliString
from seqlang.systems.system import System

AnyProducts: TypeAlias = Products | QuadraticProducts

HIGHEST_ORDER = 5
"""Past this order there are so many products that collocation on matrices is cheaper."""

_MOST_PRODUCTS = 1000  # the same, for terms with several driven sites
_MOST_ENTRIES = 2**25  # of all the products as whole matrices; a fifth of that is stored
_MOST_INTEGRANDS = 2**22  # numbers at the nodes, which bounds the memory if there are many edges
_CHUNK_ENTRIES = 2**20  # of the panels that are multiplied together
# The propagator is built from short panels. A higher order is worth it if they are more than few.
_FEW_PANELS, _MOST_PANELS = 12, 200
_WIDEST_PANEL = 0.2  # radians, so that the terms that are left out fall quickly
_TAIL_MARGIN = 1.2  # those terms, over the first of them
# For a pulse with no fixed axis: with fewer edges or more qubits, collocation is as quick.
_LEAST_EDGES, _MOST_QUBITS = 200, 5


@attrs.frozen(eq=False)
class HarmonicExpansion:
    """The expansion of a step. `axes` is the same for two steps about opposite axes.

    Attributes:
        drive: The pulse, turned to be about x.
        gain: The factor on the pulse's angle. It is negative if the pulse turns against the `axes`.
        weight: w.
        highest: The highest order that is cheap and fits in memory.
        rotations: The `fixed_rotations` of a pulse that has no `axes`.
    """

    step: Step
    axes: Axes | None
    drive: Drive
    gain: float
    weight: int
    highest: int
    rotations: Complex | None = None

    @staticmethod
    def of(step: Step, system: System, gain: float) -> HarmonicExpansion | None:
        """None unless the pulses of the step have one waveform that suits, and drive some term."""
        return _expansion(step, system.qubits, tuple(system.terms), (*system.groups.items(),), gain)

    @property
    def qubits(self) -> int:
        return len(self.axes or ()) if self.rotations is None else len(self.rotations)

    def products(self, hamiltonians: NDArray[Any], order: int) -> AnyProducts:
        """The products of up to `order` factors, for H_S of some systems: (systems, N, N)."""
        if self.axes is None:
            assert self.rotations is not None
            return QuadraticProducts(self.step.duration * hamiltonians, self.rotations, order)
        return Products(self.step.duration * hamiltonians, self.axes, self.weight, order)

    def dyson_terms(self, system: System, mesh: Mesh, order: int) -> Complex:
        """R_1 ... R_order of the step, of shape (order, N, N)."""
        products = self.products(real_if_so(dense_matrix(system.terms, system.qubits))[None], order)
        edges = mesh.edges.tobytes()
        integrals = _on_whole(self.drive, self.gain, self.weight, order, edges, mesh.nodes)
        functions = 2 * self.weight + 1 if self.axes else quadratic_products.FUNCTIONS
        weights = integrals * (_lengths(functions, order)[:, None] == np.arange(1, order + 1))
        terms: Complex = products.plain(products.sums(weights))[0]
        return terms

    def panels(self, rate: float, allowed: float) -> tuple[int, int] | None:
        """An order and a number of panels with which the error is no more than is `allowed`.

        The first term that is left out is at most that of a panel in which the pulse does not move.
        `rate` is the root-mean-square H_S^6, to the power 1/6, which bounds the same for the lower
        powers. The result is None if the panels would be too many.
        """
        angle = self.step.duration * rate
        order, panels = 0, math.inf
        while order < self.highest and panels > _FEW_PANELS:
            order = min(self.highest, max(3, order + 1))
            tail = _TAIL_MARGIN / math.factorial(order + 1) * angle ** (order + 1)
            panels = max(1.0, (tail / allowed) ** (1 / order), angle / _WIDEST_PANEL)
        most = max(_MOST_PANELS, len(self.drive.waveform.edges))
        return (order, math.ceil(panels)) if panels <= most else None

    def deviation(self, products: AnyProducts, order: int, panels: int, relative: float) -> Complex:
        """R - 1 of the step, (systems, N, N), with its integrals found to a `relative` error."""
        rounded = 2.0 ** math.floor(math.log2(relative))
        integrals = _on_panels(self.drive, self.gain, self.weight, order, panels, rounded)
        chunk = max(1, _CHUNK_ENTRIES >> 2 * self.qubits)
        total = _in_turn(products.sums(integrals[:, :chunk]))
        for first in range(chunk, panels, chunk):
            later = _in_turn(products.sums(integrals[:, first : first + chunk]))
            total = total + later + later @ total
        return products.plain(total)


@functools.lru_cache(maxsize=64)
def _expansion(
    step: Step,
    qubits: int,
    strings: tuple[PauliString, ...],
    groups: tuple[tuple[str, frozenset[int]], ...],
    gain: float,
) -> HarmonicExpansion | None:
    """It is kept, since it does not depend on the sizes of the couplings."""
    system = System(qubits, dict.fromkeys(strings, 1.0), dict(groups))
    drives, weight = plain_drives(step), driven_weight(step, system)
    if len(drives) != 1 or not weight:
        return None
    drive, edges = drives[0], len(drives[0].waveform.edges)
    most = min(_MOST_PRODUCTS, _MOST_ENTRIES >> 2 * qubits, _MOST_INTEGRANDS // (4 * edges))
    if isinstance(drive.waveform, AxisWaveform):
        sense = 1 if _axis(step.drives[0]) > (0, 0, 0) else -1
        axes: list[tuple[float, ...] | None] = [None] * qubits
        for each in step.drives:
            for site in system.groups[each.group]:
                axes[site] = tuple(sense * x for x in _axis(each))
        highest = sum((2 * weight + 1) ** k <= most for k in range(1, HIGHEST_ORDER + 1))
        return HarmonicExpansion(step, tuple(axes), drive, sense * gain, weight, highest)
    fits = qubits <= _MOST_QUBITS and most >= quadratic_products.FUNCTIONS**3
    if weight > 1 or edges < _LEAST_EDGES or not fits:
        return None
    rotations = quadratic_products.fixed_rotations(step, system)
    return HarmonicExpansion(step, None, drive, gain, weight, 3, rotations)


def _axis(drive: Drive) -> tuple[float, ...]:
    return tuple(drive_axes(drive.phase, drive.axis)[0].tolist())


def _lengths(functions: int, order: int) -> NDArray[np.intp]:
    """The number of factors in each product."""
    lengths = np.arange(1, order + 1)
    return lengths.repeat(functions**lengths)


def _in_turn(deviations: Complex) -> Complex:
    """R - 1 of some panels in turn, from that of each: (systems, panels, N, N). It overwrites."""
    while (count := deviations.shape[1]) > 1:
        earlier, later = deviations[:, : count - 1 : 2], deviations[:, 1::2]
        product = later @ earlier
        product += later
        earlier += product
        deviations = deviations[:, ::2]
    return deviations[:, 0]


@functools.lru_cache(maxsize=64)
def _on_panels(
    drive: Drive, gain: float, weight: int, order: int, panels: int, relative: float
) -> NDArray[Any]:
    if gain < 0 and isinstance(drive.waveform, AxisWaveform):
        # every phase factor is conjugated, and the factors -i are not
        forwards = _on_panels(drive, -gain, weight, order, panels, relative)
        backwards: Complex = forwards.conj() * (-1.0) ** _lengths(2 * weight + 1, order)[:, None]
        return backwards
    mesh = mesh_for(Step(1.0, (drive,)), gain, 2 * weight, relative, panels)
    return _integrals(drive, gain, weight, order, Mesh(mesh.edges, max(3, mesh.nodes)), panels)


@functools.lru_cache(maxsize=16)
def _on_whole(
    drive: Drive, gain: float, weight: int, order: int, edges: bytes, nodes: int
) -> NDArray[Any]:
    return _integrals(drive, gain, weight, order, Mesh(np.frombuffer(edges), nodes))


def _integrals(
    drive: Drive, gain: float, weight: int, length: int, mesh: Mesh, panels: int = 1
) -> NDArray[Any]:
    """The integral for each product, over each of some equal panels: (products, panels)."""
    s = panel_points(mesh.edges, gauss_rule(mesh.nodes).nodes)
    if isinstance(drive.waveform, AxisWaveform):
        harmonics = np.arange(-weight, weight + 1)[:, None]
        values: NDArray[Any] = -1j * np.exp(1j * gain * harmonics * angles_at(drive, s.ravel()))
    else:
        values = quadratic_products.shares(drive.rotation(s.ravel(), gain))
    return ordered_integrals(values.reshape(-1, *s.shape), mesh, length, panels)
