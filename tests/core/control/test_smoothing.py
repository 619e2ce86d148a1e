"""A pulse of many samples is smoothed where that is safe, and gives the edge-by-edge answer."""

import math

import attrs
import numpy as np
import pytest
from scipy.linalg import expm
from support import hamiltonian, operator

import seqlang
from seqlang.control import smoothing, su2
from seqlang.control.piecewise_constant import SampledWaveform
from seqlang.solvers.toggling.dyson import dyson_terms, rms_norms
from seqlang.solvers.toggling.harmonic_expansion import HarmonicExpansion
from seqlang.solvers.toggling.one_qubit import one_qubit_rotations
from seqlang.solvers.toggling.propagator import evolve

X = (np.arange(600) + 0.5) / 600
RATES = {
    "sinc": 12 * np.sinc(6 * X - 3) + 0j,
    "chirp": 20 * np.sin(math.pi * X) * np.exp(40j * (X - 0.5) ** 2),
    "rough": np.random.default_rng(0).normal(size=(600, 2)) @ [10, 10j],
}


@attrs.frozen
class Samples(seqlang.Shape):
    kind: str

    def waveform(self, angle):
        rate = RATES[self.kind]
        return SampledWaveform(np.linspace(0, 1, 601), np.stack([rate.real, rate.imag, X], axis=1))


@pytest.fixture
def both_ways(monkeypatch):
    """Runs a function as it is, and then edge by edge."""

    def run(function):
        smoothed = function()
        with monkeypatch.context() as patch:
            patch.setattr(smoothing, "_LEAST_SAVING", math.inf)
            patch.setattr(HarmonicExpansion, "of", lambda *_: None)
            return smoothed, function()

    return run


@pytest.mark.parametrize("kind", RATES)
@pytest.mark.parametrize("text", ["X1 Y2", "X", "X1 & Z2"])
def test_dyson_terms_and_propagators(both_ways, kind, text):
    schedule = seqlang.compile(text, shape=Samples(kind), model="xyz(n=2, fields=xyz, scale=0.3)")
    timeline, system = schedule.timeline(), schedule.model.system()
    fast, exact = both_ways(lambda: dyson_terms(timeline, system, 5))
    assert (rms_norms(fast.terms - exact.terms) <= fast.error_estimate + exact.error_estimate).all()
    assert (fast.error_estimate[2] > 2 * exact.error_estimate[2]) == (kind != "rough")
    fast, exact = both_ways(lambda: evolve(timeline, system, 1.1, 1e-9))
    assert np.linalg.norm(fast.unitary - exact.unitary) / 2 <= fast.error


@pytest.mark.parametrize("order", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("text", ["X1 !Y2", "R1(pi, 1) | reverse", "X", "Z1", "X1 & delay(0.3) X2"])
@pytest.mark.parametrize("kind", [*RATES, "one axis"])
def test_every_way_to_the_terms_holds_its_error(both_ways, kind, text, order):
    shape = np.sin(math.pi * X) ** 2 if kind == "one axis" else Samples(kind)
    schedule = seqlang.compile(text, shape=shape, model="xyz(n=2, fields=xyz, scale=0.3)")
    timeline, system = schedule.timeline(), schedule.model.system()
    fast, exact = both_ways(lambda: dyson_terms(timeline, system, order))
    assert (rms_norms(fast.terms - exact.terms) <= fast.error_estimate + exact.error_estimate).all()


@pytest.mark.parametrize(("scale", "gain"), [(1e-5, 1.0), (0.1, -0.7), (0.4, 1.1)])
def test_rough_pulses_against_the_exponential_of_each_sample(scale, gain, monkeypatch):
    used, solve = [], HarmonicExpansion.deviation
    monkeypatch.setattr(HarmonicExpansion, "deviation", lambda *a: used.append(1) or solve(*a))
    model = f"xyz(n=3, fields=xyz, scale={scale})"
    schedule = seqlang.compile("Y1 X2", shape=Samples("rough"), model=model)
    system, expected = schedule.model.system(), np.eye(8)
    for sites, phase in (((0, 2), 1j), ((1,), 1)):
        spin = [sum(operator([(site, x)], 3) for site in sites) / 2 for x in "XYZ"]
        rates = gain * phase * RATES["rough"]
        fields = np.tensordot(np.transpose([rates.real, rates.imag, X]), spin, 1)
        for step in expm(-1j * (fields + hamiltonian(system)) / 600):
            expected = step @ expected
    found = evolve(schedule.timeline(), system, gain, 1e-9)
    assert len(used) == 2
    assert np.linalg.norm(found.unitary - expected) / 8**0.5 < found.error < 1.01e-9


@pytest.mark.parametrize("kind", RATES)
def test_one_qubit(both_ways, kind):
    # On a carrier the segments are no longer constant, and so cannot be multiplied out.
    schedule = seqlang.compile("Y | carrier(0.7)", shape=Samples(kind), model="offset(-1)")
    gains, offsets = np.linspace(0.8, 1.2, 50), np.array([-1.0, 0.5])
    (fast, error), (exact, _) = both_ways(
        lambda: one_qubit_rotations(schedule.timeline(), gains, offsets)
    )
    assert np.abs(fast - exact).max() <= error
    whole = evolve(schedule.timeline(), schedule.model.system(), gains[7]).unitary
    np.testing.assert_allclose(su2.matrix(fast[7, 0]), whole, atol=2e-12, rtol=0)
