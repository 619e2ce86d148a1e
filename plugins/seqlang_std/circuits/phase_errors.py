"""The error that static offsets and ZZ couplings leave in a circuit's state, to first order."""

from __future__ import annotations

from collections.abc import Mapping

import attrs
import numpy as np

from seqlang.control import su2
from seqlang.numerics.arrays import Real
from seqlang_std.circuits.tracks import Bond, Segment, Tracks
from seqlang_std.circuits.windows import Ints, overlapping

_PARTS = 4  # of each segment; this gives the mean of Z over a pi pulse to 3%
_MIDDLES = (np.arange(_PARTS) + 0.5) / _PARTS


@attrs.frozen(eq=False)
class _Frame:
    """One qubit's Z in its toggling frame, as constant pieces. Each field has a row for each piece.

    Attributes:
        times: Start and end, (pieces, 2).
        z: The direction of Z, (pieces, 3).
        stretch: Errors add up as amplitudes within a stretch, and as probabilities between them.
        exposed: Whether a phase harms the qubit itself.
        excited: Whether it may be in |1>, and so shift its neighbours.
        partner: The other qubit of the two-qubit gate that it is in, or -1.
    """

    times: Real
    z: Real
    stretch: Ints
    exposed: Real
    excited: Real
    partner: Ints


def phase_errors(tracks: Tracks, zz: Mapping[Bond, float], offset: float) -> tuple[float, float]:
    """The summed squares of the error terms under H = sum of d Z/2 + sum of zeta n n.

    Each qubit's Z is followed through pulses, one-qubit gates and the gates that it controls, as a
    direction s(t). A stretch of that kind ends where the qubit is a gate's target or is read out.
    It leaves |integral of (d - zeta/2) s dt|^2 / 4, with the zeta of all neighbours that are not in
    |0>, and two neighbouring stretches leave |zeta/4 integral of s_i s_j dt|^2. While the sum of
    these is small, it is the infidelity of a typical entangled state. The ZZ between the two qubits
    of a gate is part of that gate, and is left out.

    Args:
        tracks: The circuit.
        zz: zeta on each bond, in radians per tick.
        offset: The rms of d, which is independent from qubit to qubit, in radians per tick.

    Returns:
        The sum that is due to the offsets, and the sum that is due to the couplings.
    """
    frames = {qubit: _frame(qubit, track) for qubit, track in tracks.items()}
    shifts = {qubit: np.zeros_like(frame.z) for qubit, frame in frames.items()}
    couplings = 0.0
    for (i, j), rate in zz.items():
        if i in frames and j in frames:
            a, b = frames[i], frames[j]
            k, m, start, end = overlapping(a.times, b.times)
            phase = rate * (end - start) * a.excited[k] * b.excited[m] * (a.partner[k] != j)
            np.add.at(shifts[i], k, a.z[k] * (phase * a.exposed[k])[:, None] / 4)
            np.add.at(shifts[j], m, b.z[m] * (phase * b.exposed[m])[:, None] / 4)
            phase *= np.maximum(a.exposed[k], b.exposed[m]) / 4
            both = np.einsum("p,pa,pb->pab", phase, a.z[k], b.z[m])
            couplings += _summed_squares(both, a.stretch[k] + b.stretch[m])
    couplings += sum(_summed_squares(shifts[q], frame.stretch) for q, frame in frames.items())
    offsets = sum(
        _summed_squares(x.z * np.diff(x.times) * x.exposed[:, None] * offset / 2, x.stretch)
        for x in frames.values()
    )
    return float(offsets), couplings


def _summed_squares(terms: Real, labels: Ints) -> float:
    """Add the terms of each run of equal labels, and then the squares of these sums."""
    if not len(labels):
        return 0.0
    return float(np.sum(np.add.reduceat(terms, np.flatnonzero(np.diff(labels, prepend=-1))) ** 2))


def _frame(qubit: int, track: list[Segment]) -> _Frame:
    activity = np.array([segment.activity for segment in track])
    vectors = _rotation_vectors(track)
    after = su2.running_product(su2.from_vector(vectors))
    undone = su2.from_vector(vectors[:, None] * (_MIDDLES[:, None] - 1))
    z = su2.rotation_matrix(su2.product(undone, after[:, None]))[..., 2, :]
    echoed = activity == "control"
    z[echoed] = su2.rotation_matrix(after[echoed])[:, None, 2] * np.sign(_MIDDLES - 0.5)[:, None]
    z[activity == "target"] = 0
    unknown = (activity == "gate") & [segment.unitary is None for segment in track]
    classical = np.isin(activity, ("ground", "measure", "reset"))
    ends = unknown | classical | (activity == "target")
    stretch = np.cumsum(ends | np.roll(ends, 1))
    partner = [sum(x.qubits) - qubit if len(x.qubits) == 2 else -1 for x in track]
    spans = np.array([(segment.start, segment.end) for segment in track], dtype=float)
    edges = spans[:, :1] + np.diff(spans) * np.arange(_PARTS + 1) / _PARTS
    timed = np.flatnonzero(spans[:, 1] > spans[:, 0])
    each = np.repeat(timed, _PARTS)
    return _Frame(
        np.stack([edges[timed, :-1].ravel(), edges[timed, 1:].ravel()], axis=1),
        z[timed].reshape(-1, 3),
        stretch[each],
        np.where(classical, 0.0, 1.0)[each],
        np.where(activity == "ground", 0.0, 1.0)[each],
        np.array(partner)[each],
    )


def _rotation_vectors(track: list[Segment]) -> Real:
    """The angle times the axis of each segment's rotation, (segments, 3)."""
    unitaries = np.array([np.eye(2) if x.unitary is None else x.unitary for x in track], complex)
    a, b = unitaries[:, :, 0].T * np.exp(-0.5j * np.angle(np.linalg.det(unitaries) + 1e-12j))
    axes = np.stack([-b.imag, b.real, -a.imag], axis=1)
    sines = np.linalg.norm(axes, axis=1)
    vectors: Real = axes * (2 * np.arctan2(sines, a.real) / np.maximum(sines, 1e-300))[:, None]
    return vectors
