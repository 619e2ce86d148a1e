"""What the pulses do alone when every amplitude is (1 + f) times its own, as a series in f."""

from __future__ import annotations

import attrs
import numpy as np

from seqlang.control import su2
from seqlang.control.mesh import mesh_for
from seqlang.control.timeline import Drive, Step, Timeline
from seqlang.control.waveform import AxisWaveform
from seqlang.moved import renamed_fields
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.quadrature import gauss_rule, panel_points

__all__ = ["AmplitudeSeries", "amplitude_terms"]

# The rounding of one pulse and of its angle and phase, relative to the sizes that pass through it.
_ROUNDING = 16 * EPS


@renamed_fields(noise="error_estimate")
@attrs.frozen(eq=False)
class AmplitudeSeries:
    """A series in f for one qubit.

    Attributes:
        terms: The coefficient of each power of f, of shape (K + 1, 2): `su2` pairs of any length.
        error_estimate: The numerical error of each.
        total: The angle through which the pulses turn in all.
        largest: The angle of the largest pulse.
    """

    terms: Complex
    error_estimate: Real
    total: float = 0.0
    largest: float = 0.0

    @property
    def norms(self) -> Real:
        """The root-mean-square singular value of each term."""
        norms: Real = np.hypot(*np.abs(self.terms).T)
        return norms

    def then(self, later: AmplitudeSeries) -> AmplitudeSeries:
        """The series of this stretch followed by another."""
        count = len(self.terms)
        products = su2.product(*np.broadcast_arrays(later.terms[:, None], self.terms[None]))
        terms = np.zeros_like(self.terms)
        for k in range(count):
            terms[k:] += products[k, : count - k]
        terms[0] = su2.tidied(terms[0])
        a, b = self.norms, later.norms
        error = np.convolve(self.error_estimate + EPS * a, b) + np.convolve(a, later.error_estimate)
        return AmplitudeSeries(
            terms, error[:count], self.total + later.total, max(self.largest, later.largest)
        )


def amplitude_terms(timeline: Timeline, groups: frozenset[str], order: int) -> AmplitudeSeries:
    """The R_k of U(f) = U_0 sum_k R_k f^k, for one qubit and no system Hamiltonian.

    This is the series that composite pulses cancel (Pryadko and Sengupta, Sec. V C).

    Args:
        timeline: The pulses, with times in slots.
        groups: The names of the groups that the qubit belongs to.
        order: K, the highest power of the amplitude error f.

    Returns:
        R_0 ... R_K as `su2` pairs, (K + 1, 2), with their errors.

    A plain pi pulse has R = exp(-i f pi X/2):

    >>> from seqlang.control.waveform import DeltaWaveform
    >>> kick = Timeline((Step(0.0, (Drive("all", DeltaWaveform(np.pi)),)),))
    >>> amplitude_terms(kick, frozenset({"all"}), 2).norms.round(4).tolist()
    [1.0, 1.5708, 1.2337]
    """
    idle = AmplitudeSeries(np.eye(order + 1, 1) * su2.IDENTITY, np.zeros(order + 1))

    def of_step(step: Step) -> AmplitudeSeries:
        own = [drive for drive in step.drives if drive.group in groups]
        return _of_drive(own[0], order) if own else idle

    def then(earlier: AmplitudeSeries, later: AmplitudeSeries) -> AmplitudeSeries:
        return later if earlier is idle else earlier if later is idle else earlier.then(later)

    # Past the first term that does not vanish, a vast repeat may leave the range of a float.
    with np.errstate(over="ignore", invalid="ignore"):
        whole = timeline.fold(of_step, then)
        undo = np.broadcast_to(su2.inverse(whole.terms[0]), whole.terms.shape)
        return attrs.evolve(whole, terms=su2.product(undo, whole.terms))


def _of_drive(drive: Drive, order: int) -> AmplitudeSeries:
    """U_0 R_k of one pulse, or of a part of one."""
    powers = np.arange(order + 1)
    factorials = np.cumprod(np.maximum(powers, 1.0))
    if isinstance(drive.waveform, AxisWaveform):
        before, after = drive.waveform.angle_at(np.array([drive.start, drive.stop]))
        part = float(after - before)
        # The angle of a part is a difference, and carries the rounding of both ends.
        angle = max(abs(part), abs(float(after)), abs(float(before)))
        slow = np.zeros((order + 1, 2), dtype=complex)
        slow[powers, powers % 2] = (-0.5j * part) ** powers / factorials
    else:
        slow, angle = _by_collocation(drive, order)
    end = su2.tidied(drive.rotation(np.array([1.0]))[0])
    terms = su2.product(np.broadcast_to(end, slow.shape), drive.oriented(slow))
    terms[0] = end
    error = _ROUNDING * (1 + angle / 2) * (angle / 2) ** powers / factorials
    return AmplitudeSeries(terms, error, angle, angle)


def _by_collocation(drive: Drive, order: int) -> tuple[Complex, float]:
    """R_k at phase 0, from dR_k/dt = -i U_0^+ H_xy U_0 R_(k-1), and the area under |field|."""
    plain = drive.about_x()
    # The probe of the mesh is U_0, and the field is its slope: the tighter tolerance allows for it.
    mesh = mesh_for(Step(1.0, (plain,)), 1.0, 1 + order // 2, EPS**1.5)
    rule = gauss_rule(mesh.nodes + order // 2 + 2)
    widths = np.diff(mesh.edges)[:, None]
    s = panel_points(mesh.edges, rule.nodes).ravel()
    span = drive.stop - drive.start
    x, y, _ = (span * drive.waveform.field(drive.start + span * s)).T
    frames = plain.rotation(s)
    generator = su2.pair(np.zeros(len(s)), (y - 1j * x) / 2)
    toggled = su2.product(su2.inverse(frames), su2.product(generator, frames))
    terms, below = [su2.IDENTITY], su2.IDENTITY
    for _ in range(order):
        slope = su2.product(toggled, below).reshape(len(widths), -1, 2) * widths[..., None]
        gained = rule.weights @ slope
        reached = np.cumsum(gained, axis=0)
        below = (rule.running @ slope + (reached - gained)[:, None]).reshape(-1, 2)
        terms.append(reached[-1])
    return np.array(terms), float(np.hypot(x, y) @ (widths * rule.weights).ravel())
