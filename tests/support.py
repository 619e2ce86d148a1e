"""What many tests share. `plain_unitary` is the independent answer: a dense scipy ODE solution."""

import cmath
import functools
import itertools
import math
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import seqlang

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"

FOUR = "X1 Y2 !X1 !Y2"
EIGHT = f"({FOUR} | mirror)"
SIXTEEN = "X1 Y2 Y1 0 !X1 X2 Y1 0 X1 !Y2 Y1 0 !X1 X2 Y1 0"
THIRTYTWO = f"({SIXTEEN} | mirror)"
REFERENCE_CHAIN = (
    "xxz(Jz=(0.10, -0.08, 0.12), Jperp=(0.05, 0.07, -0.04), Dz=(0.06, -0.09, 0.03, 0.11))"
)

PAULI = {
    "I": np.eye(2, dtype=complex),
    "X": np.array([[0, 1], [1, 0]], dtype=complex),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1.0 + 0j, -1]),
}


def run(name, text, shape=None, **options):
    """An analyzer's result for source text."""
    return seqlang.analyze(name, seqlang.compile(text, shape=shape), **options)


def pulses(text, **settings):
    """(start, angle in degrees, phase in degrees, group) of each pulse."""
    return [
        (p.start, round(math.degrees(p.angle), 6), round(math.degrees(p.phase), 6), p.group.name)
        for p in seqlang.compile(text, **settings).pulses
    ]


def refusal(function, *arguments, **keywords):
    """The SeqlangError that a call raises."""
    with pytest.raises(seqlang.SeqlangError) as caught:
        function(*arguments, **keywords)
    return caught.value


def operator(string, qubits):
    letters = dict(string)
    return functools.reduce(np.kron, [PAULI[letters.get(site, "I")] for site in range(qubits)])


def hamiltonian(system):
    zero = np.zeros((2**system.qubits,) * 2, dtype=complex)
    return sum((c * operator(s, system.qubits) for s, c in system.terms.items()), zero)


def _control(pulse, system):
    """The operators that the three components of a pulse's field multiply."""
    c, s = math.cos(pulse.phase), math.sin(pulse.phase)
    axes = {
        "xy": [(c, s, 0), (-s, c, 0), (0, 0, 1)],
        "+z": [(0, 0, 1), (0, 1, 0), (-1, 0, 0)],
        "-z": [(0, 0, -1), (0, 1, 0), (1, 0, 0)],
    }[pulse.axis]
    sites = system.groups[pulse.group.key]
    spin = [sum(operator([(site, x)], system.qubits) for site in sites) / 2 for x in "XYZ"]
    return np.tensordot(axes, spin, 1)


def _swept(shape, length):
    """I + iQ of an adiabatic shape against the time from its middle, as its papers give it."""

    def drive(t):
        rate = shape.bandwidth / length
        if shape.name == "hypsec":
            beta = 2 * shape.beta / length
            mu = shape.bandwidth / (2 * beta * math.tanh(shape.beta))
            return shape.peak * complex(1 / math.cosh(beta * t)) ** (1 - 1j * mu)
        if shape.name == "wurst":
            amplitude = 1 - abs(math.cos(math.pi * (t / length + 0.5))) ** shape.n
        else:
            from_end, rise = length / 2 - abs(t), shape.smoothing * length
            amplitude = math.sin(math.pi / 2 * from_end / rise) if from_end < rise else 1.0
        return shape.peak * amplitude * cmath.exp(0.5j * rate * t**2)

    return drive


def plain_field(placed):
    """A pulse's edges, and its field at phase 0 against the time from its start.

    Detuning, carrier and sweep are worked out here, and not taken from the pulse's waveform.
    """
    pulse, length = placed.pulse, float(placed.duration)
    waveform = attrs.evolve(placed, pulse=attrs.evolve(pulse, detuning=0.0, carrier=0.0)).waveform
    is_sweep = pulse.shape.name in ("wurst", "chirp", "hypsec")

    def field(t):
        if is_sweep:
            drive, z = _swept(pulse.shape, length)(t - length / 2), 0.0
            drive = drive.conjugate() if pulse.negated and pulse.axis != "xy" else drive
        else:
            x, y, z = waveform.field(np.array(t / length)) / length
            drive = complex(x, y)
        drive *= cmath.exp(1j * pulse.carrier * (t - length / 2))
        return np.array([drive.real, drive.imag, z + pulse.detuning])

    return waveform.edges, field


def plain_unitary(schedule, system, gain=1.0, coupling=1.0):
    """The Schrodinger equation in the laboratory frame, by DOP853 between the edges of pulses."""
    static = coupling * hamiltonian(system)
    shaped, kicks, cuts = [], [], {0.0, float(schedule.duration)}
    for pulse in schedule.pulses:
        start, length, control = float(pulse.start), float(pulse.duration), _control(pulse, system)
        is_kick = str(pulse.shape) in ("hard", "ideal")
        if is_kick:
            kicks.append((start + length / 2, expm(-1j * gain * pulse.angle * control[0])))
            cuts.add(start + length / 2)
        if not is_kick or pulse.pulse.detuning:
            edges, field = plain_field(pulse)
            shaped.append((start, length, field, control))
            cuts.update(start + length * edges)
    total = np.eye(len(static), dtype=complex)
    for begin, end in itertools.pairwise([*sorted(cuts), None]):
        for moment, kick in kicks:
            total = kick @ total if moment == begin else total
        if end is None:
            break
        playing = [item for item in shaped if item[0] < (begin + end) / 2 < item[0] + item[1]]

        def slope(t, flat, playing=playing, begin=begin, end=end):
            inside = min(max(t, begin + 1e-13 * (end - begin)), end - 1e-13 * (end - begin))
            h = static.copy()
            for start, _, field, control in playing:
                h += np.tensordot(field(inside - start) * [gain, gain, 1], control, 1)
            return (-1j * h @ flat.reshape(h.shape)).ravel()

        solved = solve_ivp(
            slope, (begin, end), total.ravel(), "DOP853", rtol=1e-13, atol=1e-14, max_step=0.1
        )
        total = solved.y[:, -1].reshape(total.shape)
    return total


def plain_infidelity(actual, target):
    size = len(actual)
    return (size**2 - abs(np.trace(target.conj().T @ actual)) ** 2) / (size + size**2)
