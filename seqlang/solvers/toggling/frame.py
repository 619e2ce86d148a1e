"""The toggling frame: H~(t) = U_0^+(t) H_S U_0(t), integrated by Gauss collocation."""

from __future__ import annotations

import functools
import math
import threading
from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

from seqlang.control.mesh import Mesh
from seqlang.control.rotations import site_rotations, step_rotations, tensor_product
from seqlang.control.timeline import Step
from seqlang.numerics.arrays import Complex, Real
from seqlang.numerics.quadrature import gauss_rule, panel_points
from seqlang.solvers.toggling.windows import apply_window, covering_windows
from seqlang.systems.matrices import dense_matrix
from seqlang.systems.system import System

# Complex numbers that are worked on together: few enough to stay in a processor's cache.
_BATCH_ENTRIES = 2**15
_MOST_PANELS = 128  # in one stretch
_LEAST_COLUMNS = 16  # in one block, below which matrix products are inefficient
_FACTOR_QUBITS = 4  # sites whose rotations are applied as one matrix

Operators = list[tuple[tuple[int, ...], Complex]]


def apply_rotations(rotations: Complex, states: Complex) -> Complex:
    """One rotation per site, (sites, 2), applied to states of shape (..., N, columns)."""
    stack = np.ascontiguousarray(states).reshape(-1, *states.shape[-2:])
    for first in range(0, len(rotations), _FACTOR_QUBITS):
        run, result = rotations[first : first + _FACTOR_QUBITS], np.empty_like(stack)
        apply_window(tensor_product(run)[None], range(first, first + len(run)), stack, result)
        stack = result
    return stack.reshape(states.shape)


class Workspace(threading.local):
    """Arrays that are used again and again: fresh memory would cost as much as the arithmetic."""

    def __init__(self) -> None:
        self._memory = [np.empty(0, dtype=complex)] * 3

    def array(self, index: int, shape: tuple[int, ...], dtype: DTypeLike) -> Complex:
        """An array of any content, which holds until its index is asked for again."""
        if self._memory[index].size < math.prod(shape):
            self._memory[index] = np.empty(math.prod(shape), dtype=complex)
        return np.ndarray(shape, dtype, self._memory[index])


class Stretch:
    """Some neighbouring panels of one step, over which -i H~ can be integrated.

    Arrays at the nodes have the shape (nodes, N, columns), in single or double precision. What
    `integrand` or `running` returns is overwritten by its next call.
    """

    def __init__(self, generators: Operators, widths: Real, nodes: int, space: Workspace) -> None:
        rule = gauss_rule(nodes)
        self.duration = float(widths.sum())
        self._weights = np.multiply.outer(widths, rule.weights)
        self._running = np.multiply.outer(widths, rule.running)
        self._generators = generators
        self._space = space

    @functools.cached_property
    def _single_generators(self) -> Operators:
        return [(sites, matrices.astype(np.complex64)) for sites, matrices in self._generators]

    def column_blocks(self, size: int, columns: int) -> list[slice]:
        """The columns to work on together."""
        fewest = max(1, min(_LEAST_COLUMNS, _BATCH_ENTRIES // 2 // size))
        blocks = max(1, columns // max(fewest, _BATCH_ENTRIES // (self._weights.size * size)))
        return [slice(k * columns // blocks, (k + 1) * columns // blocks) for k in range(blocks)]

    def integrand(self, states: Complex) -> Complex:
        """-i H~ states at each node. Constant `states` may have a first axis of length 1."""
        shape = (self._weights.size, *states.shape[1:])
        generators = self._generators if states.dtype == complex else self._single_generators
        total = self._space.array(0, shape, states.dtype)
        if len(states) == len(generators[0][1]) == 1:
            states = np.repeat(states, len(total), axis=0)
        apply_window(generators[0][1], generators[0][0], states, total)
        for sites, matrices in generators[1:]:
            part = self._space.array(1, shape, states.dtype)
            apply_window(matrices, sites, states, part)
            total += part
        return total

    def whole(self, integrand: Complex) -> Complex:
        """The integral to the end of the stretch."""
        parts = integrand.reshape(len(integrand), -1).view(integrand.real.dtype)
        total: Real = self._weights.astype(parts.dtype).ravel() @ parts
        return total.view(integrand.dtype).reshape(integrand.shape[1:])

    def running(self, integrand: Complex, *, single: bool = False) -> Complex:
        """The integral up to each node; if `single`, in single precision, for twice the speed."""
        if single and integrand.dtype == complex:
            integrand, double = self._space.array(1, integrand.shape, np.complex64), integrand
            integrand[:] = double
        real = integrand.real.dtype
        result = self._space.array(2, integrand.shape, integrand.dtype)
        parts, sums = (x.reshape(*self._weights.shape, -1).view(real) for x in (integrand, result))
        np.matmul(self._running.astype(real, copy=False), parts, out=sums)
        if len(parts) > 1:
            each = (self._weights.astype(real)[:-1, None] @ parts[:-1])[:, 0]
            # A product with a triangle of ones is many times faster than `cumsum` down the rows.
            sums[1:] += (np.tri(len(each), dtype=real) @ each)[:, None]
        return result


class TogglingFrame:
    """H~ of one system, for any step."""

    def __init__(self, system: System, gain: float = 1.0) -> None:
        self.system = system
        self.gain = gain
        self._space = Workspace()

    @functools.cached_property
    def _windows(self) -> Operators:
        """-i H_S, as a sum over windows."""
        return [
            (sites, -1j * dense_matrix(self.system.restricted(sites, strings).terms, len(sites)))
            for sites, strings in covering_windows(self.system)
        ]

    def stretches(self, step: Step, mesh: Mesh, longest: float = math.inf) -> Iterator[Stretch]:
        """The step in stretches that fit in a batch and, panels allowing, last up to `longest`."""
        if len(mesh.edges) < 2:
            return
        largest = max(matrix.size for _, matrix in self._windows)
        entries = mesh.nodes * max(largest, 2**self.system.qubits * _LEAST_COLUMNS)
        times = mesh.edges * step.duration
        first, panels = 0, len(times) - 1
        anchored = self._at_anchors(step, mesh.mixture.anchors) if mesh.mixture else []
        while first < panels:
            last = min(panels, first + max(1, min(_MOST_PANELS, _BATCH_ENTRIES // entries)))
            if times[last] > times[first] + longest:
                last = max(first + 1, int(times.searchsorted(times[first] + longest, "right")) - 1)
            edges = mesh.edges[first : last + 1]
            widths = edges[1:] - edges[:-1]
            if mesh.mixture:
                shares = mesh.mixture.shares[first * mesh.nodes : last * mesh.nodes]
                generators = [(sites, np.tensordot(shares, at, 1)) for sites, at in anchored]
            elif step.drives:
                s = panel_points(edges, gauss_rule(mesh.nodes).nodes).ravel()
                generators = self._generators(step_rotations(step, self.system, s, self.gain))
            else:
                generators = [(sites, matrix[None]) for sites, matrix in self._windows]
            yield Stretch(generators, widths * step.duration, mesh.nodes, self._space)
            first = last

    def _at_anchors(self, step: Step, anchors: Complex) -> Operators:
        rotations = {drive.group: drive.oriented(anchors) for drive in step.drives}
        return self._generators(site_rotations(rotations, self.system, len(anchors)))

    def _generators(self, rotations: Complex) -> Operators:
        """-i H~ for each of some rotations of the sites, (sites, count, 2)."""
        generators = []
        for sites, matrix in self._windows:
            frames = tensor_product(rotations[list(sites)])
            left = frames.conj().mT.reshape(-1, len(matrix)) @ matrix
            generators.append((sites, left.reshape(frames.shape) @ frames))
        return generators
