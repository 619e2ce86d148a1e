"""`simulate` against QuTiP and sigpy, in one process with one thread.

The QuTiP scripts are told where the pulses are. They solve the pulse once for the whole scan, at
the loosest tolerance that reaches 1e-7, and take repeats as a power. seqlang starts from source
text with empty caches.
"""

import math
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import attrs
import numpy as np
import qutip
from harness import Row, cold_seconds, faster
from sides.side import amplitude
from threadpoolctl import threadpool_limits

import seqlang

ACCURACY, TAU = 1e-7, "20ns"
CARBONS = (
    "hyperfine(larmor=429.3kHz, parallel=[78.2kHz, 40.7kHz, 32.3kHz, -13kHz, -22.1kHz, 15.8kHz], "
    "perpendicular=[30kHz, 23.5kHz, 44.5kHz, 13.9kHz, 24.5kHz, 19.5kHz])"
)
CHAIN = "xxz(n=3, fields=z, scale=50kHz) + relaxation(T1=100us, T2=60us)"
PAULI = {"X": qutip.sigmax(), "Y": qutip.sigmay(), "Z": qutip.sigmaz()}


def measure() -> Iterator[Row]:
    with threadpool_limits(1):
        yield from _carbon_dips()
        for points in (100, 1000):
            yield _echo_decay(points)
        yield from _profiles()


def _operator(factors: dict, qubits: int) -> qutip.Qobj:
    return qutip.tensor([factors.get(site, qutip.qeye(2)) for site in range(qubits)])


def _problem(model: str, axis: str) -> tuple[seqlang.System, qutip.Qobj, list]:
    """The system, its Hamiltonian, and that with a Q1 pulse of one slot on the driven qubits."""
    schedule = seqlang.compile("X", model=model, tau=TAU)
    system = schedule.model.system()
    n = system.qubits
    static = sum(c * _operator({k: PAULI[x] for k, x in s}, n) for s, c in system.terms.items())
    spin = sum(_operator({site: PAULI[axis]}, n) for site in system.groups["all"]) / 2
    return system, static, [static, [spin, amplitude(schedule.pulses[0].waveform.coefficients)]]


def _contest(work: str, ours: Callable, peer: Callable, target: float) -> Row:
    """`peer` takes a tolerance. Both are judged against it at its finest."""
    right = peer(1e-13)
    tolerance = next(
        t for t in (1e-7, 1e-8, 1e-9, 1e-10, 1e-11) if np.abs(peer(t) - right).max() < ACCURACY
    )
    error = float(np.abs(ours() - right).max())
    detail = f"our error {error:.0e}; peer: vern9 at {tolerance:g}"
    row = faster(work, cold_seconds(ours), cold_seconds(lambda: peer(tolerance)), target, detail)
    return attrs.evolve(row, met=row.met and error < ACCURACY)


def _options(tolerance: float) -> dict:
    return {"method": "vern9", "atol": tolerance, "rtol": tolerance}


def _carbon_dips() -> Iterator[Row]:
    system, static, driven = _problem(CARBONS, "Y")
    spacings = np.linspace(800, 900, 1000)  # slots
    rho = (_operator({0: PAULI["Y"]}, system.qubits) + 1).to("dense") / 2**system.qubits
    y = (2**system.qubits * rho - 1).to("dense")

    def ours() -> np.ndarray:
        options = {"model": CARBONS, "initial": "r", "observe": ["Y0"], "scan": {"t": spacings}}
        return seqlang.analyze("simulate", "CPMG(32, 32 * t)", tau=TAU, **options).observables["Y0"]

    def peer(tolerance: float, diagonalised: bool = False) -> np.ndarray:
        pulse = qutip.propagator(driven, 1.0, options=_options(tolerance)).to("dense")
        dense, state, measured = static.to("dense"), rho, y
        if diagonalised:
            energies, basis = np.linalg.eigh(dense.full())
            turn = qutip.Qobj(basis.conj().T, dims=pulse.dims)
            pulse, state, measured = (turn * a * turn.dag() for a in (pulse, rho, y))
        values = []
        for half in (spacings - 1) / 2:
            if diagonalised:
                idle = qutip.qdiags([np.exp(-1j * half * energies)], [0], dims=pulse.dims)
            else:
                idle = (-1j * half * dense).expm()
            whole = (idle * pulse * idle) ** 32
            values.append(qutip.expect(measured, whole * state * whole.dag()).real)
        return np.array(values)

    work = "1,000 spacings of CPMG(32), Q1, six nuclei, against QuTiP"
    yield _contest(work, ours, peer, 10)
    row = _contest(f"{work} in the eigenbasis of H", ours, lambda t: peer(t, True), 10)
    yield attrs.evolve(row, target="", met=None)


def _echo_decay(points: int) -> Row:
    system, static, driven = _problem(CHAIN, "X")
    times, jumps = np.linspace(50, 10_000, points), []
    for site, (decay, dephasing) in system.decay.items():
        jumps.append(math.sqrt(decay) * _operator({site: qutip.destroy(2)}, 3))
        jumps.append(math.sqrt(2 * dephasing) * _operator({site: qutip.num(2)}, 3))
    start = qutip.operator_to_vector(qutip.tensor([(PAULI["X"] + 1) / 2] * 3)).to("dense")
    measured = _operator({1: PAULI["X"]}, 3)

    def ours() -> np.ndarray:
        text = "delay(t/2) X delay(t/2)"
        options = {"model": CHAIN, "initial": "+", "observe": ["X1"], "scan": {"t": times}}
        return seqlang.analyze("simulate", text, tau=TAU, **options).observables["X1"]

    def peer(tolerance: float) -> np.ndarray:
        pulse = qutip.propagator(driven, 1.0, jumps, options=_options(tolerance)).to("dense")
        generator, values = qutip.liouvillian(static, jumps).to("dense"), []
        for t in times:
            idle = (generator * (t / 2)).expm()
            final = qutip.vector_to_operator(idle * (pulse * (idle * start)))
            values.append(qutip.expect(measured, final).real)
        return np.array(values)

    work = f"Echo decay of three relaxing qubits, Q1, {points:,} times, against QuTiP"
    return _contest(work, ours, peer, 10)


def _profiles() -> Iterator[Row]:
    from sigpy.mri.rf.sim import abrm

    x = np.linspace(-1, 1, 256)
    sinc = np.sinc(4 * x) * (0.54 + 0.46 * np.cos(math.pi * x))
    rough = np.random.default_rng(0).normal(size=512).view(complex)
    pulses = {"sinc": sinc * math.pi / sinc.sum() + 0j, "random": rough * 0.05}  # radians a sample
    for name, rf in pulses.items():
        for reach in (10, 100):  # cycles in the time of the pulse
            offsets = np.linspace(-reach, reach, 2001)
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, "pulse.csv")
                rows = (f"{1 / 256!r},{256 * a.real!r},{256 * a.imag!r}" for a in rf.tolist())
                path.write_text("\n".join(["duration (slots),I (rad/slot),Q (rad/slot)", *rows]))
                shape = f'file("{path.as_posix()}", angle=180deg)'
                schedule = seqlang.compile("X", shape=shape)

            def ours(schedule=schedule, offsets=offsets) -> np.ndarray:
                found = seqlang.analyze("simulate", schedule, detuning=math.tau * offsets)
                return found.observables["Mz"]

            def peer(rf=rf, offsets=offsets) -> np.ndarray:
                return 1 - 2 * np.abs(abrm(rf, offsets)[1]) ** 2

            work = f"2,001 offsets to ±{reach} Hz·s, {name} pulse of 256 samples, against sigpy"
            apart = float(np.abs(ours() - peer()).max())
            row = faster(work, cold_seconds(ours), cold_seconds(peer), 1, f"apart by {apart:.0e}")
            yield attrs.evolve(row, met=row.met and apart < ACCURACY)
