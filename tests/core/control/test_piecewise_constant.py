import math

import attrs
import numpy as np
import pytest
from scipy.linalg import expm
from support import PAULI, plain_unitary

import seqlang
from seqlang.control import su2
from seqlang.control.piecewise_constant import piecewise_constant
from seqlang.control.rotations import net_rotations
from seqlang.control.waveform import AxisWaveform, Waveform

RANDOM = np.random.default_rng(7)
WIDTHS, FIELDS = RANDOM.uniform(0.2, 2, 7), RANDOM.normal(0, 4, (7, 3))


@attrs.frozen
class Opaque(Waveform):
    """A plugin's own class of waveform."""

    inner: Waveform
    edges = property(lambda self: self.inner.edges)

    def field(self, x):
        return self.inner.field(x)

    def rotation(self, x, gain=1.0):
        return self.inner.rotation(x, gain)

    def reversed(self):
        return Opaque(self.inner.reversed())


@attrs.frozen
class Steps(seqlang.Shape):
    opaque: bool = False

    def waveform(self, angle):
        steps = piecewise_constant(WIDTHS, FIELDS * [angle / math.pi, angle / math.pi, 1])
        return Opaque(steps) if self.opaque else steps


def by_matrices(x, gain):
    breaks = np.append(0, np.cumsum(WIDTHS)) / WIDTHS.sum()
    total = np.eye(2)
    for width, field in zip(np.diff(np.minimum(breaks, x)), FIELDS * [gain, gain, 1], strict=True):
        total = expm(-0.5j * width * np.tensordot(field, [PAULI[a] for a in "XYZ"], 1)) @ total
    return total


@pytest.mark.parametrize("x", [0.4, [1.0], [0.0], [[0.0, 0.3], [0.77, 1.0]]])
@pytest.mark.parametrize("gain", [0.9, [1.1], [[0.0, 1.0, -1.3]]])
def test_rotation_for_any_shape_of_times_and_gains(x, gain):
    x, gain = np.array(x), np.array(gain)
    found = su2.matrix(piecewise_constant(WIDTHS, FIELDS).rotation(x, gain))
    expected = [[by_matrices(t, g) for t in x.ravel()] for g in gain.ravel()]
    assert found.shape == (*gain.shape, *x.shape, 2, 2)
    assert abs(found.ravel() - np.ravel(expected)).max() < 1e-14


def test_one_axis_is_an_axis_waveform_without_needless_edges():
    fields = np.array([[1.0, 0, 0], [1, 0, 0], [9, 0, 0], [-2, 0, 0]])
    waveform = piecewise_constant(np.array([1.0, 1, 0, 2]), fields)
    assert isinstance(waveform, AxisWaveform)
    assert waveform.edges.tolist() == [0, 0.5, 1]
    assert waveform.reversed().angle_at(np.array([0.5, 1])).tolist() == [-1, -0.5]


@pytest.mark.parametrize("opaque", [False, True])
def test_fidelity_against_the_plain_solution(opaque):
    text = "(X1(duration=2) & (0 !Y2)) (!Z1 | reverse)"
    schedule = seqlang.compile(text, shape=Steps(opaque), model="xxz(n=2, fields=xyz)")
    system = seqlang.bound_system(schedule, schedule.model)
    overlap = np.vdot(plain_unitary(schedule, system, 1, 0), plain_unitary(schedule, system, 1.05))
    found = seqlang.analyze("fidelity", schedule, amplitude_error=0.05, target="own").infidelity
    assert found == pytest.approx((16 - abs(overlap) ** 2) / 20, rel=1e-9)


@pytest.mark.parametrize("opaque", [False, True])
@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize("body", ["X", "Y(-1) !X", "Z", "Z(-1) R(1, 2) | mirror"])
def test_a_sequence_and_its_inverse_are_the_identity(body, late, opaque):
    schedule = seqlang.compile(
        f"({body}) ({body} | invert)", shape="rect" if late else Steps(opaque)
    )
    schedule = seqlang.Schedule(seqlang.reshaped(schedule.root, Steps(opaque)))
    system = seqlang.compile("X", model="offset").model.system()
    assert abs(net_rotations(schedule.timeline(), system, 1.1) - [1, 0]).max() < 1e-13
