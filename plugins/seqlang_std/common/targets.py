"""The gate that a sequence is meant to make, as a user gives it with `--target`."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Mapping
from fractions import Fraction

import attrs
import numpy as np

from seqlang import Angle, ArgumentError, Context, Group, Model, Pulse, Shape, bound_system, pulse
from seqlang.control import su2
from seqlang.control.gates import Gate
from seqlang.control.rotations import net_rotations, step_rotations
from seqlang.control.timeline import Step
from seqlang.control.waveform import DeltaWaveform, Waveform
from seqlang.numerics.arrays import Complex
from seqlang.schedule.walks import distinct_pulses
from seqlang.systems.lattice import Graph

_ONE_QUBIT = {
    "I": "0",
    "identity": "0",
    "H": "Y(90deg) X",
    "S": "Z(90deg)",
    "T": "Z(45deg)",
    "SX": "X(90deg)",
}
_TWO_QUBIT = {
    "CZ": np.diag([1, 1, 1, -1]),
    "CNOT": np.eye(4)[[0, 1, 3, 2]],
    "SWAP": np.eye(4)[[0, 2, 1, 3]],
    "iSWAP": np.diag([1, 1j, 1j, 1])[[0, 2, 1, 3]],
}
_UNITARY = 1e-6  # how far U^+ U of a given matrix may be from 1
_MATRIX_HINT = "give a unitary on all driven qubits, or matrices by their sites: {(1, 2): U}"


@attrs.frozen
class _Kick(DeltaWaveform):
    """Marks the moment of a two-qubit gate in a timeline."""

    sites: tuple[int, int]
    entries: tuple[complex, ...]


@attrs.frozen
class _TwoQubitGate(Shape):
    kick: _Kick

    def waveform(self, angle: float) -> Waveform:
        return self.kick

    def duration(self, angle: float) -> Fraction:
        return Fraction(0)

    @property
    def symmetric(self) -> bool:
        return True


def target_gate(target: object, model: Model, graph: Graph, context: Context) -> Gate:
    """A named gate, a sequence of perfect pulses and two-qubit gates, or a matrix."""
    if not isinstance(target, str):
        return _of_matrices(
            target if isinstance(target, Mapping) else {graph.driven: target}, graph
        )
    made: set[Pulse] = set()
    text = _ONE_QUBIT.get(target.strip(), target)
    schedule = context.compile(text, shape="ideal", functions=_two_qubit_gates(graph, made))
    timeline, system = schedule.timeline(), bound_system(schedule, model, graph)
    if not made:
        return Gate(net_rotations(timeline, system))
    if made != {x for x in distinct_pulses(schedule.root) if isinstance(x.shape, _TwoQubitGate)}:
        raise ArgumentError(
            f"the target `{target}` treats a two-qubit gate as a pulse",
            hint="such a gate takes no `!`, `@`, phase or shape; `RZZ` takes a negative angle",
        )

    def of_step(step: Step) -> Gate:
        for drive in step.drives:
            if isinstance(kick := drive.waveform, _Kick):
                return Gate.on(np.reshape(kick.entries, (4, 4)), kick.sites, graph.size)
        return Gate(su2.tidied(step_rotations(step, system, np.ones(1))[:, 0]))

    return timeline.fold(of_step, Gate.then)


def _two_qubit_gates(graph: Graph, made: set[Pulse]) -> dict[str, Callable[..., Pulse]]:
    """CZ, CNOT, ... as functions of the language. Each gives a marked pulse, kept in `made`."""
    driven = set(graph.driven)

    def marked(matrix: Complex, *sites: int) -> Pulse:
        _require_sites(sites, driven)
        kick = _Kick(1.0, (sites[0], sites[1]), tuple(map(complex, matrix.flat)))
        made.add(mark := pulse(1.0, 0.0, _TwoQubitGate(kick), group=Group.of_sites(sites)))
        return mark

    def fixed(matrix: Complex) -> Callable[..., Pulse]:
        def gate(first: int, second: int) -> Pulse:
            return marked(matrix, first, second)

        return gate

    def rzz(angle: Angle, first: int, second: int) -> Pulse:
        return marked(
            np.diag([cmath.exp(-0.5j * angle * z) for z in (1, -1, -1, 1)]), first, second
        )

    return {"RZZ": rzz, **{name: fixed(matrix) for name, matrix in _TWO_QUBIT.items()}}


def _require_sites(sites: tuple[int, ...], driven: set[int]) -> None:
    for k, site in enumerate(sites):
        if site not in driven:
            raise ArgumentError(
                f"the target acts on site {site}, which the model does not drive",
                hint=f"its qubits are {min(driven)} to {max(driven)}; a lattice model takes `n=`",
            )
        if site in sites[:k]:
            raise ArgumentError(f"a gate of the target names site {site} twice", "give each once")


def _of_matrices(matrices: Mapping[object, object], graph: Graph) -> Gate:
    total, driven = Gate(np.tile(su2.IDENTITY, (graph.size, 1))), set(graph.driven)
    for place, given in matrices.items():
        sites = place if isinstance(place, tuple) else (place,)
        _require_sites(sites, driven)
        total = total.then(Gate.on(_unitary(given, len(sites)), sites, graph.size))
    return total


def _unitary(given: object, qubits: int) -> Complex:
    """The nearest unitary to a matrix or a `Qobj`, which must be one but for its last digits."""
    try:
        matrix = np.asarray(getattr(given, "full", lambda: given)(), dtype=complex)
    except (TypeError, ValueError):
        raise ArgumentError(f"a {type(given).__name__} is no target", _MATRIX_HINT) from None
    if matrix.shape != (2**qubits,) * 2:
        raise ArgumentError(
            f"the target has the shape {matrix.shape}, and is meant for {qubits} "
            f"qubit{'s' if qubits > 1 else ''}",
            _MATRIX_HINT,
        )
    finite = np.isfinite(matrix).all()
    off = np.abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max() if finite else np.inf
    if off > _UNITARY:
        raise ArgumentError(
            f"the target is not unitary: U^+ U is off by {off:.1g}",
            hint="check its normalisation, and give at least 7 digits",
        )
    left, _, right = np.linalg.svd(matrix)
    nearest: Complex = left @ right
    return nearest
