"""Detuning, carriers, sweeps, peaks, lists and relaxation together, against QuTiP's `mesolve`.

The Hamiltonian here is written out from the definitions, in microseconds and megahertz.
"""

import math

import numpy as np
import pytest
import qutip

import seqlang

SOURCE = """
tau 20ns
let phases = [0deg, 90deg, 225deg]
let carbon = hyperfine(larmor=430kHz, parallel=[a], perpendicular=[b])
model carbon + offset(delta=d) + relaxation(T1=T1, T2=T2)
X(90deg, shape=blackman(peak=5MHz))
for phase in phases { R(120deg, phase, shape=rect(rabi=4MHz), detuning=e) delay(t) }
(Y(90deg, shape=rect(rabi=2MHz))^2 | carrier(f))
X(shape=wurst(bandwidth=20MHz, peak=3MHz), duration=1us)
"""
UNITS = {
    "a": "MHz",
    "b": "MHz",
    "d": "MHz",
    "e": "MHz",
    "f": "MHz",
    "t": "us",
    "T1": "us",
    "T2": "us",
}


def by_qutip(a, b, d, e, f, t, T1, T2, gain):
    one = qutip.qeye(2)
    x, y, z = (
        math.pi * (pauli & one) for pauli in (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz())
    )
    nucleus = a * qutip.sigmaz() + b * qutip.sigmax()
    static = math.pi * (0.43 * (one & qutip.sigmaz()) + (qutip.num(2) & nucleus)) + d * z
    jumps = [
        (qutip.destroy(2) & one) / math.sqrt(T1),
        (qutip.num(2) & one) * math.sqrt(2 / T2 - 1 / T1),
    ]
    first = 0.25 / (0.42 * 5)  # a Blackman window has the mean 0.42

    def blackman(s):
        u = math.tau * s / first
        return 5 * (0.42 - 0.5 * math.cos(u) + 0.08 * math.cos(2 * u)), 0, 0

    steps = [(first, blackman)]
    for phase in np.radians([0, 90, 225]):
        steps += [(1 / 12, lambda s, p=phase: (4 * math.cos(p), 4 * math.sin(p), e))]
        steps += [(t, lambda s: (0, 0, 0))]
    steps += [
        (0.25, lambda s: (-2 * math.sin(math.tau * f * s), 2 * math.cos(math.tau * f * s), 0))
    ]

    def wurst(s):
        amplitude, phase = (
            3 * (1 - abs(math.cos(math.pi * s)) ** 20),
            math.tau * 10 * (s - 0.5) ** 2,
        )
        return amplitude * math.cos(phase), amplitude * math.sin(phase), 0

    def coefficient(field, k):
        return lambda s: field(s)[k] * (gain if k < 2 else 1)

    rho = qutip.fock_dm(2, 0) & (one / 2)
    options = {"method": "dop853", "atol": 1e-12, "rtol": 1e-11, "nsteps": 10**6}
    for length, field in [*steps, (1.0, wurst)]:
        h = [static, *([spin, coefficient(field, k)] for k, spin in enumerate((x, y, z)))]
        rho = qutip.mesolve(h, rho, [0, length], jumps, options=options).states[-1]
    return [qutip.expect(spin / math.pi, rho) for spin in (x, y, z)]


@pytest.mark.parametrize("seed", range(4))
def test_against_mesolve(seed):
    rng = np.random.default_rng(seed)
    drawn = [*rng.uniform(-1, 1, 5), rng.uniform(0.1, 2), rng.uniform(5, 50), rng.uniform(2, 10)]
    values = dict(zip(UNITS, np.round(drawn, 4).tolist(), strict=True))
    parameters = {name: f"{value}{UNITS[name]}" for name, value in values.items()}
    found = seqlang.analyze("simulate", SOURCE, parameters=parameters, amplitude_error=0.03)
    assert list(found.observables.values()) == pytest.approx(
        by_qutip(**values, gain=1.03), abs=1e-8
    )
