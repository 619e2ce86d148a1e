"""`fidelity` and `sweep` against QuTiP."""

from collections.abc import Iterator

import numpy as np
from contest import EIGHT, contest, ours, plain_job, run_side
from harness import Row

import seqlang
from seqlang.control import su2
from seqlang.solvers.toggling.one_qubit import one_qubit_rotations
from seqlang.solvers.toggling.propagator import evolve

SIDE, SAMPLE = 101, 40


def measure() -> Iterator[Row]:
    for qubits in (4, 6, 8):
        model = f"xxz(n={qubits}, fields=z)"
        cycle = seqlang.compile(EIGHT, model=model)
        timeline, system = cycle.repeat(16).timeline(), cycle.model.system()
        right = evolve(timeline, system).unitary
        error = np.linalg.norm(evolve(timeline, system, 1.0, 1e-9).unitary - right) / 2 ** (
            qubits / 2
        )
        peer = run_side("qutip", plain_job(cycle, system, repeats=16), right)
        work = f"Infidelity of 16 cycles of sequence 8, `{model}`, against QuTiP"
        yield contest(
            work, ours("fidelity", f"{EIGHT}^16", model), peer, 10, f"our error {error:.0e}"
        )
    yield _map()


def _map() -> Row:
    pulse = seqlang.compile("BB1(pi)", model="offset(0)")
    errors, detunings = np.linspace(-0.3, 0.3, SIDE), np.linspace(-1, 1, SIDE)
    rows, columns = np.random.default_rng(0).integers(SIDE, size=(2, SAMPLE))
    rotations, _ = one_qubit_rotations(pulse.timeline(), 1 + errors, detunings)
    points = list(zip(errors[rows], detunings[columns], strict=True))
    job = plain_job(pulse, pulse.model.system(), repeats=1, points=points)
    peer = run_side("qutip", job, su2.matrix(rotations[rows, columns]))
    peer["seconds"] *= SIDE**2 / SAMPLE
    mine = ours(
        "sweep", "BB1(pi)", "offset(0)", amplitude=f"-0.3:0.3:{SIDE}", detuning=f"-1:1:{SIDE}"
    )
    work = f"{SIDE} by {SIDE} map of BB1, against QuTiP (timed on {SAMPLE} points)"
    return contest(work, mine, peer, 500, "ours to rounding")
