"""Decoupling whole circuits, against Qiskit's ContextAwareDynamicalDecoupling.

Both passes get the same transpiled circuit and only the backend's `Target`, which has no ZZ rates.
Both are timed with their scheduling, and judged by `tests/circuit_judges.py` with the real rates.
"""

import functools
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import Row, cold_seconds, duration_text
from qiskit import QuantumCircuit, transpile
from qiskit_ibm_runtime import fake_provider

from seqlang_std.circuits.qiskit_pass import Decouple

sys.path.append(str(Path(__file__).parent.parent / "tests"))
import circuit_cases as cases
from circuit_judges import fidelity, idle_zz, reported_zz

CHIPS = ("Sherbrooke", "Brisbane", "Kyiv", "Osaka", "KolkataV2", "Torino")
SUITE = {
    "QFT 10": cases.qft(10),
    "Bernstein-Vazirani 20": cases.bernstein_vazirani(20),
    "GHZ 20": cases.ghz(20),
    "QAOA 12": cases.qaoa(12),
    "quantum volume 8": cases.quantum_volume(8),
    "adder 10": cases.adder(10),
}
SIMULATED = [
    ("Sherbrooke", "QFT 10", cases.qft(10, prepared=True)),
    ("Sherbrooke", "Bernstein-Vazirani 10", cases.bernstein_vazirani(10)),
    ("Sherbrooke", "Ising layers 8", cases.ising_layers(8)),
    ("Brisbane", "GHZ 10", cases.ghz(10)),
    ("Brisbane", "QAOA 6", cases.qaoa(6)),
    ("KolkataV2", "quantum volume 6", cases.quantum_volume(6)),
    ("KolkataV2", "adder 8", cases.adder(8)),
    ("Torino", "QFT 8", cases.qft(8, prepared=True)),
]
TUNABLE_ZZ = 5e3  # hertz, assumed for Torino: it has tunable couplers, and reports no ZZ
TARGET = ">= 30x, no more pulses or time"


@functools.cache
def _chip(name):
    backend = getattr(fake_provider, f"Fake{name}")()
    zz = reported_zz(backend)
    return backend.target, zz if any(zz.values()) else dict.fromkeys(zz, TUNABLE_ZZ)


def _ours(circuit, target):
    return Decouple(target)(circuit)


def _scores(chip, circuit, **their_options):
    """Idle ZZ, pulses and seconds as rows, for our pass and for Qiskit's as columns."""
    target, zz = _chip(chip)
    plain = transpile(circuit, target=target, seed_transpiler=1)
    columns = []
    for run in (_ours, functools.partial(cases.context_aware, **their_options)):
        after = run(plain, target)
        seconds = cold_seconds(functools.partial(run, plain, target), repeats=3, patience=2)
        columns.append((idle_zz(after, target, zz), cases.added_pulses(after, plain), seconds))
    return np.array(columns).T


def _row(work, scores, detail="", judged=True):
    zz, pulses, seconds = scores
    met = bool(zz[1] >= 30 * zz[0] and pulses[0] <= pulses[1] and seconds[0] <= seconds[1])
    figures = (
        f"ZZ {zz[0]:.2g} against {zz[1]:.2g}, {pulses[0]:,.0f} pulses against {pulses[1]:,.0f}, "
        f"{duration_text(seconds[0])} against {duration_text(seconds[1])}"
    )
    measured = f"{zz[1] / zz[0]:,.0f}x less idle ZZ"
    goal = (TARGET, met) if judged else ("-", None)
    return Row(work, measured, *goal, f"{figures}; {detail}")


def _suite(chip, scores):
    ratios = {name: x[:, 0] / x[:, 1] for name, x in scores.items()}
    worst = [max(ratios, key=lambda name: ratios[name][k]) for k in range(3)]
    detail = (
        f"at worst {1 / ratios[worst[0]][0]:.0f}x ({worst[0]}), "
        f"{ratios[worst[1]][1]:.2f} times the pulses ({worst[1]}), "
        f"{ratios[worst[2]][2]:.2f} times the time ({worst[2]})"
    )
    return _row(f"Sum of {len(scores)} circuits on {chip}", sum(scores.values()), detail)


def _growth():
    target, _ = _chip("Sherbrooke")
    once = transpile(cases.qft(10), target=target, seed_transpiler=1)
    each = {}
    for count in (4, 16, 64):
        circuit = QuantumCircuit(*once.qregs, *once.cregs)
        for _ in range(count):
            circuit.compose(once, inplace=True)
        seconds = cold_seconds(functools.partial(_ours, circuit, target), repeats=2)
        each[circuit.size()] = seconds / circuit.size()
    first, *_, last = each.values()
    detail = ", ".join(f"{1e6 * x:.0f} us at {size:,} gates" for size, x in each.items())
    work = "Time per gate, of a circuit 16 times as long"
    return Row(work, f"{last / first:.2f}x", "<= 1.5x", last / first <= 1.5, detail)


def _simulation(chip, name, circuit):
    target, zz = _chip(chip)
    plain = cases.on_a_line(circuit, target)
    outputs = [run(plain, target) for run in (_ours, cases.context_aware, cases.padded)]
    ours, theirs, bare = (fidelity(x, target, zz, runs=4) for x in outputs)
    # The pass counts on the echo inside a cross-resonance gate, so it is also tried without.
    unechoed = [fidelity(x, target, zz, runs=4, echoed=False) for x in outputs[:2]]
    detail = f"{bare:.3f} without pulses; if gates have no echo, "
    detail += f"{unechoed[0]:.3f} against {unechoed[1]:.3f}"
    work = f"Simulated fidelity, {name} on {chip}"
    return Row(work, f"{ours:.3f}", f"> {theirs:.3f}", ours > theirs, detail)


def measure() -> Iterator[Row]:
    scores = {chip: {name: _scores(chip, x) for name, x in SUITE.items()} for chip in CHIPS}
    for name in ("QFT 10", "Bernstein-Vazirani 20"):
        yield _row(f"{name} on Sherbrooke", scores["Sherbrooke"][name])
    yield _row("QFT 30 on Sherbrooke", _scores("Sherbrooke", cases.qft(30)))
    for chip in CHIPS:
        yield _suite(chip, scores[chip])

    layers = cases.ising_layers(12)
    for work, found, why in [
        ("Ising layers 12", _scores("Sherbrooke", layers), "Qiskit skips windows under 1.1 us"),
        ("the same, min_duration=0", _scores("Sherbrooke", layers, min_duration=0), ""),
        ("Bernstein-Vazirani 8", _scores("KolkataV2", cases.bernstein_vazirani(8)), ""),
    ]:
        yield _row(f"Unfavourable: {work}", found, why, judged=False)
    yield _growth()
    for case in SIMULATED:
        yield _simulation(*case)
