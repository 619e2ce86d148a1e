"""H(0) and H(1) from the upsilon, alpha and zeta of each pulse (Pryadko and Sengupta, Sec. III C).

While a symmetric pulse about one axis plays, and no term of H_S holds two of the qubits that it
turns, H~ = E + C cos(varphi) + S sin(varphi), with varphi the angle from the middle of the pulse.
Whatever the operators E, C and S, a pulse of duration t then has

    H(0) = E + upsilon C,    H(1) = i t (alpha [C, S] + zeta [E, S]).
"""

from __future__ import annotations

import functools

import attrs
import numpy as np

from seqlang import AnalysisError, System
from seqlang.control import su2
from seqlang.control.mesh import driven_weight
from seqlang.control.rotations import step_rotations, tensor_product
from seqlang.control.shape_parameters import sampled_field, shape_parameters
from seqlang.control.timeline import Step, Timeline
from seqlang.control.waveform import AxisWaveform, DeltaWaveform, Waveform
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.solvers.toggling.magnus import AverageHamiltonian
from seqlang.systems.matrices import dense_matrix

# The error of upsilon, alpha and zeta, and the rounding of one step.
_ROUNDING = 32 * EPS
_END = np.array([1.0])


@attrs.frozen(eq=False)
class _Stretch:
    """U_0 of each site, and T H(0) and T H(1), of shape (2, N, N), with their error."""

    rotations: Complex
    areas: Complex
    error_estimate: Real

    def then(self, later: _Stretch) -> _Stretch:
        frame = tensor_product(self.rotations)
        seen = frame.conj().T @ later.areas @ frame
        areas = self.areas + seen
        areas[1] -= 0.5j * _commutator(seen[0], self.areas[0])
        a, b = (np.linalg.norm(x, axis=(1, 2)) / len(frame) ** 0.5 for x in (self.areas, seen))
        error = self.error_estimate + later.error_estimate + EPS * (a + b)
        error[1] += self.error_estimate[0] * b[0] + later.error_estimate[0] * a[0]
        return _Stretch(su2.tidied(su2.product(later.rotations, self.rotations)), areas, error)


@attrs.frozen
class _Pulse:
    """`asymmetry` is the most, in radians, by which varphi is not odd, as in a rounded file."""

    angle: float
    upsilon: float
    alpha: float
    zeta: float
    asymmetry: float


@functools.lru_cache(maxsize=256)
def _parameters(waveform: Waveform) -> _Pulse:
    field = sampled_field(waveform)
    found = shape_parameters(field)
    if found is None or not isinstance(waveform, AxisWaveform):
        raise _beyond(
            "each pulse must be symmetric in time, and keep to one axis, with no detuning, carrier "
            "or sweep"
        )
    angle = float(waveform.angle_at(_END)[0])
    asymmetry = np.abs(waveform.angle_at(field.x) + waveform.angle_at(1 - field.x) - angle).max()
    return _Pulse(angle, found.upsilon[0], found.alpha[0], found.zeta[0], float(asymmetry))


def _commutator(a: Complex, b: Complex) -> Complex:
    return a @ b - b @ a


def semi_analytic(timeline: Timeline, system: System, count: int) -> AverageHamiltonian:
    """H(0) and, if `count` is 2, H(1), with no integration beyond three numbers for each shape."""
    static = dense_matrix(system.terms, system.qubits)

    def of_step(step: Step) -> _Stretch:
        t, phase = step.duration, system.strength * step.duration
        areas, error = np.array([t * static, 0 * static]), _ROUNDING
        if t and step.drives:
            pulse = _parameters(_shared_waveform(step, system))
            error += pulse.asymmetry
            middle, quarter, opposite = (
                _toggled(static, step, system, (pulse.angle + k * np.pi) / 2) for k in range(3)
            )
            e = (middle + opposite) / 2
            c, s = middle - e, quarter - e
            second = 1j * t * _commutator(pulse.alpha * c + pulse.zeta * e, s)
            areas = t * np.array([e + pulse.upsilon * c, second])
        ends = su2.tidied(step_rotations(step, system, _END)[:, 0])
        return _Stretch(ends, areas, error * np.array([phase, phase**2]))

    whole, duration = timeline.fold(of_step, _Stretch.then), timeline.duration
    return AverageHamiltonian(
        whole.areas[:count] / duration, whole.error_estimate[:count] / duration
    )


def _toggled(static: Complex, step: Step, system: System, angle: float) -> Complex:
    """H~ once each pulse of the step has turned by `angle`."""
    kicks = tuple(attrs.evolve(drive, waveform=DeltaWaveform(angle)) for drive in step.drives)
    frame = tensor_product(step_rotations(Step(0.0, kicks), system, _END)[:, 0])
    return frame.conj().T @ static @ frame


def _shared_waveform(step: Step, system: System) -> Waveform:
    waveform = step.drives[0].waveform
    _parameters(waveform)  # a pulse that is beyond the method even alone is refused for that
    if any((d.waveform, d.start, d.stop) != (waveform, 0, 1) for d in step.drives):
        raise _beyond("pulses that overlap must begin and end together, with one shape and angle")
    if driven_weight(step, system) > 1:
        raise _beyond("a pulse may not turn two qubits that are coupled to each other")
    return waveform


def _beyond(condition: str) -> AnalysisError:
    return AnalysisError(
        f"for the analytic method, {condition}", hint="leave out `--method`: the series is general"
    )
