"""The numbers that describe one pulse: upsilon, alpha and zeta; its peak, power and spectrum.

Time is the fraction x of the pulse, and amplitudes and frequencies are in units of 2 pi/duration.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from seqlang.control.mesh import mesh_for
from seqlang.control.timeline import Drive, Step
from seqlang.control.waveform import AxisWaveform, Waveform
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.quadrature import GaussRule, gauss_rule, panel_points

__all__ = ["SampledField", "ShapeParameters", "sampled_field", "shape_parameters"]

_PANELS = 256
# The relative error within which a pulse counts as symmetric, or as one about a single axis.
# Files carry seven digits of amplitude and of phase.
_FILE_ROUNDING = 1e-5
_DERIVATIVES = 3
_SPECTRUM_SPANS = (10, 20, 40, 80, 160, 320, 640)  # tried in turn, in cycles per pulse duration
_BATCH_NODES = 2**14


@attrs.frozen(eq=False)
class SampledField:
    """A waveform's field, of shape (panels, nodes, 3), at the Gauss nodes `x` between `edges`."""

    waveform: Waveform
    edges: Real
    rule: GaussRule
    x: Real
    field: Real

    @property
    def weights(self) -> Real:
        return np.outer(np.diff(self.edges), self.rule.weights)

    @property
    def drive(self) -> Complex:
        """V_x + i V_y, in radians per pulse duration."""
        return self.field[..., 0] + 1j * self.field[..., 1]

    def mean(self, values: Real) -> float:
        """The average over the pulse."""
        return float(np.sum(self.weights * values))

    def running(self, values: Complex) -> Complex:
        """The integral from the start of the pulse up to each node."""
        wholes = np.sum(self.weights * values, axis=1, keepdims=True)
        within = np.diff(self.edges)[:, None] * (values @ self.rule.running.T)
        total: Complex = np.cumsum(wholes, axis=0) - wholes + within
        return total

    def axis_phase(self) -> float | None:
        """The phase of the axis in the xy plane along which the field stays, if there is one."""
        if isinstance(self.waveform, AxisWaveform):
            return 0.0
        phase = float(np.angle(np.sum(self.weights * self.drive**2))) / 2
        along = self.drive * np.exp(-1j * phase)
        if self.mean(np.hypot(along.imag, self.field[..., 2])) > _FILE_ROUNDING * self.mean(
            abs(along)
        ):
            return None
        return phase + math.pi * (self.mean(along.real) < 0)

    def is_symmetric(self) -> bool:
        """Whether the field is the same when played backwards."""
        mismatch = np.linalg.norm(self.field - self.waveform.field(1 - self.x), axis=-1)
        return self.mean(mismatch) <= _FILE_ROUNDING * self.mean(
            np.linalg.norm(self.field, axis=-1)
        )

    def power(self) -> float:
        """The mean of V_x^2 + V_y^2."""
        return self.mean(np.sum(self.field[..., :2] ** 2, axis=-1)) / math.tau**2

    def peak(self) -> float:
        """The largest |V_x + i V_y|."""
        x, sizes = np.r_[0, self.x.ravel(), 1], np.r_[0, abs(self.drive).ravel(), 0]
        tops = np.flatnonzero((sizes[1:-1] >= sizes[:-2]) & (sizes[1:-1] >= sizes[2:])) + 1
        tops = tops[np.argsort(sizes[tops])[-64:]]  # the highest maxima; the peak is near one
        low, high, rows = x[tops - 1], x[tops + 1], np.arange(len(tops))
        peak = float(sizes.max())
        for _ in range(8):  # each round closes in on every top sixteen-fold
            grid = np.linspace(low, high, 33, axis=1)
            found = np.linalg.norm(self.waveform.field(grid)[..., :2], axis=-1)
            best, peak = found.argmax(axis=1), max(peak, float(found.max()))
            low, high = grid[rows, np.maximum(best - 1, 0)], grid[rows, np.minimum(best + 1, 32)]
        return peak / math.tau

    def spectrum(self) -> tuple[Real, Real]:
        """Frequencies nu that span 99% of the power, and |<(V_x + i V_y) exp(-2 pi i nu x)>|^2.

        The integral of that over nu is `power`.
        """
        for span in _SPECTRUM_SPANS:
            frequencies: Real = np.linspace(-span, span, max(400, 4 * span) + 1)
            density: Real = np.square(abs(self._transform(frequencies)))
            if np.trapezoid(density, frequencies) >= 0.99 * self.power():
                break
        return frequencies, density

    def _transform(self, frequencies: Real) -> Complex:
        # Each frequency is the sum of a coarse one and one of 32 fine ones, to save exponentials.
        fine, coarse = frequencies[:32] - frequencies[0], frequencies[::32]
        x, amounts = self.x.ravel(), (self.weights * self.drive).ravel() / math.tau
        total = np.zeros((len(coarse), len(fine)), dtype=complex)
        for first in range(0, len(x), _BATCH_NODES):
            part = slice(first, first + _BATCH_NODES)
            slow, fast = (np.exp(-1j * math.tau * np.outer(f, x[part])) for f in (coarse, fine))
            total += (slow * amounts[part]) @ fast.T
        return total.ravel()[: len(frequencies)]


def sampled_field(waveform: Waveform) -> SampledField:
    """A waveform on Gauss nodes x_j, such that sum_j w_j g(x_j) is the integral of g to rounding.

    That holds where g is the field, or the motion of a spin under it.

    Args:
        waveform: The pulse.

    Returns:
        The nodes, (panels, nodes), and the field there in radians per pulse duration.
    """
    gain = 1.0
    if isinstance(waveform, AxisWaveform):
        # The mesh follows exp(i phi), in which a weak pulse would leave no trace of its envelope.
        swing = float(np.abs(waveform.angle_at(np.linspace(0, 1, _PANELS + 1))).max())
        gain = max(1.0, math.pi / max(swing, 1e-300))
    mesh = mesh_for(Step(1.0, (Drive("", waveform),)), gain, 2, EPS, _PANELS)
    rule = gauss_rule(max(6, mesh.nodes + 1))
    x = panel_points(mesh.edges, rule.nodes)
    return SampledField(waveform, mesh.edges, rule, x, waveform.field(x))


@attrs.frozen
class ShapeParameters:
    """What a symmetric one-axis pulse does to a weak system Hamiltonian.

    With varphi = phi - phi_0/2, p = exp(i varphi) and <...> the time-ordered average:
    upsilon = <cos varphi>, alpha = <sin(phi' - phi)>/2, zeta = <(x - 1/2) sin varphi> and
    gamma = Re <p'' p'* p>. Each tuple holds the value and its first three derivatives in f, where
    the amplitude is (1 + f) times nominal.
    """

    upsilon: tuple[float, ...]
    alpha: tuple[float, ...]
    zeta: tuple[float, ...]
    gamma: float


def shape_parameters(pulse: SampledField) -> ShapeParameters | None:
    """upsilon = <cos varphi>, and the other parameters (Pryadko and Sengupta, Sec. III C).

    Args:
        pulse: The pulse, from `sampled_field`.

    Returns:
        The parameters, which have no unit; None if the pulse is asymmetric or changes its axis.

    >>> from seqlang.control.waveform import DeltaWaveform
    >>> round(shape_parameters(sampled_field(DeltaWaveform(math.pi))).zeta[0], 12)
    0.25
    """
    phase = pulse.axis_phase()
    if phase is None or not pulse.is_symmetric():
        return None
    if isinstance(pulse.waveform, AxisWaveform):
        angle = pulse.waveform.angle_at(pulse.x) - pulse.waveform.angle_at(np.array(1.0)) / 2
    else:
        rate = pulse.drive * np.exp(-1j * phase)
        angle = pulse.running(rate).real - pulse.mean(rate.real) / 2
    phasors = [(1j * angle) ** n * np.exp(1j * angle) for n in range(_DERIVATIVES + 1)]
    befores = [pulse.running(phasor) for phasor in phasors]

    def alpha(n: int) -> float:
        terms = (math.comb(n, k) * phasors[k] * befores[n - k].conj() for k in range(n + 1))
        return sum(pulse.mean(term.imag) for term in terms) / 2

    after = np.sum(pulse.weights * phasors[0]) - befores[0]
    return ShapeParameters(
        upsilon=tuple(pulse.mean(phasor.real) for phasor in phasors),
        alpha=tuple(alpha(n) for n in range(_DERIVATIVES + 1)),
        zeta=tuple(pulse.mean((pulse.x - 0.5) * phasor.imag) for phasor in phasors),
        gamma=pulse.mean((phasors[0].conj() * befores[0] * after).real),
    )
