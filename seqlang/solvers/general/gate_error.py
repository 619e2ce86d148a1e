"""How far a sequence is from a gate, in a system that relaxes or has higher levels."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from seqlang import limits
from seqlang.control.gates import Gate, on_sites
from seqlang.control.timeline import Timeline
from seqlang.errors import LimitError
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.solvers.general.dynamics import on_each_site
from seqlang.solvers.general.liouville import operator_basis
from seqlang.solvers.general.steppers import carried, general_seconds
from seqlang.solvers.toggling.propagator import error_of_square
from seqlang.systems.system import System

__all__ = ["GateError", "gate_error", "gate_error_seconds"]

_ROUNDING = 8 * EPS
_PAULIS = operator_basis(2)
# An error keeps the Paulis that it commutes with, and negates the others.
_SIGNS = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]]) / 4


@attrs.frozen(eq=False)
class GateError:
    """What goes wrong, on average over the initial states of the driven qubits.

    Attributes:
        mismatch: 1 - F_e, for the entanglement fidelity F_e. It includes the leakage.
        leakage: The population that leaves the lowest two levels.
        error: The numerical error of each.
        chances: The probability of each Pauli error, with an axis I, X, Y, Z for each driven site.
            With the leakage they add up to 1.
        leaked: The population of the higher levels of each driven site.
    """

    mismatch: float
    leakage: float
    error: float
    chances: Real
    leaked: Real


def _seconds(timeline: Timeline, system: System) -> dict[bool, float]:
    """The time with the matrices of the steps (True), and without."""
    columns = 4 ** len(system.groups["all"]) if system.decay else 2**system.qubits
    return {x: general_seconds(timeline, system, columns, folded=x) for x in (True, False)}


def gate_error_seconds(timeline: Timeline, system: System) -> float:
    """Roughly the time of `gate_error`.

    Args:
        timeline: The pulses.
        system: The system, with its decay and its higher levels.

    Returns:
        Seconds; infinite if the system is too large.
    """
    return min(_seconds(timeline, system).values())


def gate_error(
    timeline: Timeline, system: System, gain: float, target: Gate, tolerance: float = 0.0
) -> GateError:
    """F_e = sum_k |tr(target^+ K_k)/N|^2 for the Kraus operators K_k on the N states of the qubits.

    With the leakage L, the fidelity averaged over initial states is (N F_e + 1 - L)/(N + 1). A bath
    starts mixed over its lowest two levels, and is traced out.

    Args:
        timeline: The pulses, with times in slots.
        system: H_S in radians per slot, the decay, the higher levels, and the sites of each group.
        gain: 1 + f, the factor on the amplitude of every pulse.
        target: The intended gate.
        tolerance: The error allowed in each pulse; 0 asks for rounding alone.

    Returns:
        1 - F_e and L with their error, and their parts.
    """
    seconds = _seconds(timeline, system)
    if math.isinf(min(seconds.values())):
        states = math.prod(system.dimensions) if system.qubits < 20 else None
        raise LimitError(
            f"the exact infidelity of {system.qubits:,} sites with "
            f"{'`relaxation`' if system.decay else 'higher levels'} is out of reach"
            + (f": they have {states:,} states" if states else ""),
            hint=f"with relaxation it takes {limits.CHANNEL_QUBITS} qubits or 4 transmons, and "
            "without, 8 transmons; `--method clusters` takes any number that are weakly coupled",
        )
    driven = system.groups["all"]
    sites = [(levels, site in driven) for site, levels in enumerate(system.dimensions)]
    inputs = [_inputs(*site) if system.decay else np.eye(site[0], 2) + 0j for site in sites]
    start, end = functools.reduce(np.kron, inputs), np.array([timeline.duration])
    folded = seconds[True] <= seconds[False]
    ((final, error),) = carried(
        timeline, system, gain, start, end, lambda *_: None, folded, tolerance
    )
    found = (_of_channel if system.decay else _of_states)(final, system, target)
    error += _ROUNDING * system.qubits
    return attrs.evolve(
        found, error=error if system.decay else error_of_square(found.mismatch, error)
    )


@functools.cache
def _inputs(levels: int, driven: bool) -> Real:
    """The v of I, X, Y and Z over 2 on a site's lowest two levels, as columns; of a bath, of I."""
    lowest = operator_basis(levels)[:, :2, :2]
    vectors = np.einsum("sij,pji->sp", lowest, _PAULIS).real / 2
    return np.asarray(vectors if driven else vectors[:, :1], dtype=float)


def _of_channel(final: Real, system: System, target: Gate) -> GateError:
    """From the final v of each product of `_inputs`, (D, 4^driven)."""
    driven, dimensions = sorted(system.groups["all"]), system.dimensions
    traces = [np.eye(1, d * d) for d in dimensions]
    readers = [
        2 / d * _inputs(d, True).T if site in driven else traces[site]
        for site, d in enumerate(dimensions)
    ]
    leaked = [
        1 - on_each_site([*traces[:k], readers[k][:1], *traces[k + 1 :]], final[:, :1]).item()
        for k in driven
    ]
    transfer = on_each_site(readers, final)
    for sites, gate in target.restricted(driven).inverse().factors():
        paulis = functools.reduce(
            lambda a, b: np.kron(a, b).astype(complex), [_PAULIS] * len(sites)
        )
        images = (gate @ paulis @ gate.conj().T).reshape(len(paulis), -1)
        undoing = (paulis.conj().reshape(len(paulis), -1) @ images.T).real / len(gate)
        transfer = on_sites(undoing, sites, (4,) * len(driven), transfer)
    chances = on_each_site([_SIGNS] * len(driven), np.diagonal(transfer)[:, None])
    mismatch = min(1.0, max(0.0, 1 - float(chances[0, 0])))
    leakage = max(0.0, 1 - float(transfer[0, 0])) if system.levels else 0.0
    shaped = chances.reshape((4,) * len(driven))
    return GateError(mismatch, leakage, 0.0, shaped, np.maximum(0.0, leaked))


def _of_states(final: Complex, system: System, target: Gate) -> GateError:
    """From the final state of each of the 2^sites initial ones. Only squares are added up."""
    driven, count = sorted(system.groups["all"]), system.qubits
    tensor = final.reshape(*system.dimensions, -1) / np.linalg.norm(final)
    populations = np.sum(np.abs(tensor) ** 2, axis=-1)
    leaked = [np.moveaxis(populations, site, 0)[2:].sum() for site in driven]
    inside = tuple(slice(2 if site in driven else None) for site in range(count))
    populations[inside] = 0
    leakage = float(populations.sum())
    # Axes: the driven qubits at the end, those at the start, and the bath at both times.
    tensor = tensor[inside].reshape(*tensor[inside].shape[:-1], *(2,) * count)
    tensor = np.moveaxis(tensor, [*driven, *(count + k for k in driven)], range(2 * len(driven)))
    undone = target.restricted(driven).inverse().applied(tensor.reshape(2 ** len(driven), -1))
    pairs = [axis for k in range(len(driven)) for axis in (k, len(driven) + k)]
    paired = undone.reshape(*(2,) * len(pairs), -1).transpose(*pairs, -1)
    projector = _PAULIS.conj().reshape(4, 4) / math.sqrt(2)
    parts = on_each_site([projector] * len(driven), paired.reshape(4 ** len(driven), -1))
    chances = np.sum(np.abs(parts) ** 2, axis=1)
    mismatch = min(1.0, leakage + float(chances[1:].sum()))
    return GateError(mismatch, leakage, 0.0, chances.reshape((4,) * len(driven)), np.array(leaked))
