"""`optimize` on laboratory problems, and against qutip-qtrl, in one process with one thread.

qutip-qtrl has no ensembles, so its members are blocks of one Hamiltonian, and must share their
global phase. It starts afresh from a local minimum. It stops when the mean on the given points
reaches the infidelity, and bounds I and Q each by the peak. seqlang must reach that infidelity at
the worst point of a finer grid, and its time includes the check.
"""

import itertools
import math
import statistics
import time
from collections.abc import Iterator

import numpy as np
import qutip
from harness import Row, duration_text, faster, forget_results
from qutip_qtrl.pulseoptim import optimize_pulse_unitary
from scipy.linalg import block_diag
from threadpoolctl import threadpool_limits

import seqlang

SEEDS, PATIENCE = range(3), 35.0  # the seconds that qutip-qtrl gets for each seed
MHZ = math.tau * 1e-3  # in radians per nanosecond
TRANSMON = {"model": "transmon(anharmonicity=-300MHz)", "duration": "40ns", "peak": "100MHz"}
# Bruker's Burbop-180.1, 2 ms at 15 kHz, as `sweep` finds it on the grid of `_broadband`.
BURBOP_MEAN, BURBOP_WORST = 9.3e-5, 2.1e-3


def measure() -> Iterator[Row]:
    with threadpool_limits(1):
        _timed(duration=1, peak=10)  # loads what is loaded once
        yield _broadband()
        yield from _transmon()
        spin = {"duration": 100, "peak": 50 * MHZ, "levels": 2, "infidelity": 1e-4}
        yield _contest("A robust pi pulse on 5 by 7 spins", 0.1, 10 * MHZ, (5, 7), **spin)
        transmon = {"duration": 40, "peak": 100 * MHZ, "levels": 3, "infidelity": 1e-5}
        yield _contest("A robust X on 3 by 3 transmons", 0.02, 2 * MHZ, (3, 3), **transmon)
        yield _contest("A pi pulse on one spin, with no ensemble", 0, 0, (1, 1), **spin)


def _timed(**options: object) -> tuple[float, seqlang.Result]:
    forget_results()
    started = time.perf_counter()
    result = seqlang.analyze("optimize", target="X", **options)
    return time.perf_counter() - started, result


def _broadband() -> Row:
    grid = {"amplitude": "-0.1:0.1:5", "detuning": "-25kHz:25kHz:111"}
    seconds, found = _timed(duration="1ms", peak="15kHz", tau="1us", **grid)
    grid = {"amplitude": "-0.1:0.1:11", "detuning": "-25kHz:25kHz:401"}
    swept = seqlang.analyze("sweep", found.schedule, target="X", **grid).infidelity
    met = seconds < 120 and swept.mean() < BURBOP_MEAN and swept.max() < BURBOP_WORST
    detail = f"mean {swept.mean():.1e}, worst {swept.max():.1e}; "
    detail += f"Burbop-180.1 has {BURBOP_MEAN:.1e} and {BURBOP_WORST:.1e}"
    work = "A refocusing pulse for ±25 kHz and ±10%, in half of Burbop's length"
    return Row(work, duration_text(seconds), "< 120 s", bool(met), detail)


def _transmon() -> Iterator[Row]:
    grid = {"amplitude": "-0.02:0.02:3", "detuning": "-2MHz:2MHz:3"}
    seconds, found = _timed(**TRANSMON, **grid, tau="1ns")
    met, detail = seconds < 10 and found.worst < 1e-5, f"worst {found.worst:.1e}, against 1e-5"
    yield Row("A transmon X for ±2 MHz and ±2%", duration_text(seconds), "< 10 s", met, detail)
    seconds, found = _timed(**TRANSMON, order=2, tau="1ns")
    met = found.order == 2 and found.leakage < 1e-6
    detail = f"order {found.order}, infidelity {found.infidelity:.0e}, in {duration_text(seconds)}"
    yield Row("Leakage of a second-order transmon X", f"{found.leakage:.0e}", "< 1e-6", met, detail)


def _contest(
    work: str,
    error: float,
    offset: float,
    counts: tuple[int, int],
    *,
    duration: float,
    peak: float,
    levels: int,
    infidelity: float,
) -> Row:
    """The median times over the seeds, in 40 segments. A slot is a nanosecond."""
    errors, offsets = (np.linspace(-x, x, n) for x, n in zip((error, offset), counts, strict=True))
    options = {"duration": duration, "peak": peak, "infidelity": infidelity, "segments": 40}
    options |= {"model": f"transmon(anharmonicity={-300 * MHZ}, levels={levels})"}
    ours = [_timed(**options, amplitude=errors, detuning=offsets, seed=seed) for seed in SEEDS]
    assert all(found.reached for _, found in ours)
    members = list(itertools.product(1 + errors, offsets))
    theirs = [_qtrl(members, duration, peak, levels, infidelity, seed) for seed in SEEDS]
    detail = f"to {infidelity:.0e}, median of {len(SEEDS)} seeds"
    if missed := sum(not reached for _, reached in theirs):
        detail += f"; qutip-qtrl stopped short of it in {missed}, so the ratio is a lower bound"
    times = (statistics.median(seconds for seconds, _ in runs) for runs in (ours, theirs))
    row = faster(f"{work}, against qutip-qtrl", *times, 20, detail)
    return row if len(members) > 1 else Row(row.work, row.measured, "-", None, row.detail)


def _qtrl(
    members: list, duration: float, peak: float, levels: int, infidelity: float, seed: int
) -> tuple[float, bool]:
    """Its time, and whether it got there. Its error 1 - |overlap| is 3/4 of a small infidelity."""
    a = qutip.destroy(levels).full().real
    n, gate = a.T @ a, np.pad([[0, 1], [1, 0]], (0, levels - 2))
    ladder = -300 * MHZ / 2 * (n @ n - n)
    drift = block_diag(*(ladder + delta * (np.eye(levels) / 2 - n) for _, delta in members))
    axes = (a + a.T) / 2, 1j * (a.T - a) / 2
    drives = [qutip.Qobj(block_diag(*(gain * axis for gain, _ in members))) for axis in axes]
    target = qutip.Qobj(block_diag(*[gate] * len(members)))
    np.random.seed(seed)  # it draws from numpy's global stream
    started, reached = time.perf_counter(), False
    while not reached and (left := started + PATIENCE - time.perf_counter()) > 0:
        reached = optimize_pulse_unitary(
            qutip.Qobj(drift),
            drives,
            qutip.Qobj(np.eye(len(drift))),
            target,
            num_tslots=40,
            evo_time=duration,
            amp_lbound=-peak,
            amp_ubound=peak,
            fid_err_targ=0.75 * infidelity,
            max_iter=10**6,
            max_wall_time=left,
            method_params={"max_metric_corr": 40, "accuracy_factor": 10},
            init_pulse_type="RND",
            pulse_scaling=peak / 2,
        ).goal_achieved
    return time.perf_counter() - started, reached
