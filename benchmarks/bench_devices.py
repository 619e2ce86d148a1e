"""Transmons against QuTiP's `mesolve`, and `compare` on the calibration of a whole chip.

The QuTiP script is told where the pulses are, and is restarted at each of their edges. It uses the
fastest of its methods, at the loosest tolerance that reaches the accuracy of the row. seqlang has
no such setting: it states an error of 1e-11 here.
"""

import functools
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np
import qiskit_ibm_runtime
import qutip
from harness import Row, cold_seconds, duration_text, faster
from threadpoolctl import threadpool_limits

import seqlang

PULSE, BETA = 40.0, 0.265258  # ns
ALPHA, ZZ, T1, T2 = -0.3 * math.tau, 60e-6 * math.tau, 1e5, 2e5 / 3  # in ns, and radians per ns
MODEL = "transmon(anharmonicity=-300MHz, n=3, zz=60kHz) + relaxation(T1=100us, T2=200us/3)"
BACKENDS = Path(qiskit_ibm_runtime.__file__).parent / "fake_provider" / "backends"
CHIP = (BACKENDS / "sherbrooke" / "props_sherbrooke.json").as_posix()
FIVE = ["delay(2us)", "XY4(2us)", "XY8(2us)", "XY4_staggered(2us)", "XY8_staggered(2us)"]


def measure() -> Iterator[Row]:
    with threadpool_limits(1):
        for accuracy in (1e-11, 1e-7):
            yield _three_transmons("site 1", [1], 0.0, accuracy, 10)
            yield _three_transmons("all sites, exchange 2 MHz", [0, 1, 2], 2.0, accuracy, None)
    yield _chip("five sequences", FIVE, "cosine", "", target=True)
    yield _chip("one sequence, 3 levels", FIVE[3:4], "drag(cosine, beta=0.26ns)", ", levels=3")


def _three_transmons(
    case: str, driven: list[int], exchange: float, accuracy: float, target: float | None
) -> Row:
    """`exchange` is the g of g (a^+ b + a b^+) in MHz. It leaves the system no symmetry to use."""
    model = MODEL + (f" + xxz(Jz=0, Jperp={2 * exchange}MHz)" if exchange else "")
    text, shape = f"XY4(1us)@sites({str(driven)[1:-1]})", f"drag(cosine, beta={BETA}ns)"

    def ours() -> float:
        options = {"model": model, "shape": shape, "initial": "+", "observe": ["X1"]}
        return seqlang.analyze("simulate", text, tau=f"{PULSE}ns", **options).observables["X1"]

    def on(site: int, factor: qutip.Qobj) -> qutip.Qobj:
        return qutip.tensor([factor if k == site else qutip.qeye(3) for k in range(3)]).to("csr")

    a, n = ([on(k, factor) for k in range(3)] for factor in (qutip.destroy(3), qutip.num(3)))
    static = sum(ALPHA / 2 * x * (x - 1) for x in n) + ZZ * n[1] * (n[0] + n[2])
    hopping = 1e-3 * math.tau * exchange * a[1].dag() * (a[0] + a[2])
    jumps = [x / math.sqrt(T1) for x in a] + [x * math.sqrt(2 / T2 - 1 / T1) for x in n]
    idle = qutip.liouvillian((static + hopping + hopping.dag()).tidyup(), jumps)
    lowering = sum(a[k] for k in driven)
    x, y = (qutip.liouvillian((z * lowering.dag() + np.conj(z) * lowering) / 2) for z in (1, 1j))
    rate, turn = math.pi / PULSE, math.tau / PULSE

    def in_phase(t: float) -> float:
        return rate * (1 - math.cos(turn * t))

    def quadrature(t: float) -> float:
        return BETA * rate * turn * math.sin(turn * t)

    pulses = [qutip.QobjEvo([idle, [i, in_phase], [q, quadrature]]) for i, q in ((x, y), (y, -x))]
    gap = 250 - PULSE
    parts = [(idle, gap / 2), *(p for k in range(4) for p in ((pulses[k % 2], PULSE), (idle, gap)))]
    parts[-1] = parts[0]
    start = qutip.ket2dm(qutip.tensor([(qutip.basis(3, 0) + qutip.basis(3, 1)).unit()] * 3))
    measured = on(1, qutip.Qobj([[0, 1, 0], [1, 0, 0], [0, 0, 0]]))

    def peer(method: str, tolerance: float) -> float:
        options = {"method": method, "atol": tolerance, "rtol": tolerance, "nsteps": 10**7}
        state = start
        for generator, duration in parts:
            state = qutip.mesolve(generator, state, [0, duration], options=options).final_state
        return qutip.expect(measured, state).real

    right, seconds = peer("vern9", 1e-15), {}
    for method in ("adams", "dop853", "vern7", "vern9"):
        tolerances = (10.0**-k for k in range(4, 15))
        for tolerance in tolerances:
            if abs(peer(method, tolerance) - right) < accuracy:
                run = functools.partial(peer, method, tolerance)
                seconds[method, tolerance] = cold_seconds(run, 3)
                break
    method, tolerance = min(seconds, key=seconds.__getitem__)
    error = abs(ours() - right)
    row = faster(
        f"XY4 with DRAG on three relaxing transmons, {case}, against `mesolve` at {accuracy:g}",
        cold_seconds(ours),
        seconds[method, tolerance],
        target or 0,
        f"X1 = {right:.7f}; our error {error:.0e}; peer: {method} at {tolerance:g}",
    )
    met = row.met and error < accuracy
    return attrs.evolve(row, met=met) if target else attrs.evolve(row, target="", met=None)


def _chip(case: str, texts: list[str], shape: str, more: str, target: bool = False) -> Row:
    """The whole process, as a user runs it."""
    options = ["--tau", "57ns", "--shape", shape, "--model", f'device("{CHIP}"{more})', "--json"]
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "seqlang", "compare", *texts, *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    entries = json.load(process.stdout)["entries"]
    kilobytes = os.wait4(process.pid, 0)[2].ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    seconds, ranked = time.perf_counter() - started, sum(x["rank"] is not None for x in entries)
    return Row(
        f"`compare` on 127 qubits with relaxation, {case}",
        f"{duration_text(seconds)}, {kilobytes / 1024:.0f} MB",
        "< 60 s, 1 GB" if target else "",
        seconds < 60 and kilobytes < 1e6 and ranked == len(texts) if target else None,
        f"{ranked} ranked; best {entries[0]['sequence']}",
    )
