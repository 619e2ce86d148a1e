"""The dephasing filter function at 1,000 frequencies, against filter_functions.

Both sides are judged against an ODE solution, relative to the peak of F.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import reference
from contest import UNLIKE, alone, contest, ours, plain_job, run_side
from harness import Row

import seqlang

LOW, HIGH, POINTS = 0.01, 100.0, 1000
OMEGA = np.geomspace(LOW, HIGH, POINTS)


def measure() -> Iterator[partial]:
    # The accuracy that the peer must reach, whether it is extrapolated, and the target.
    usual = [(1e-6, False, 20), (1e-4, False, None), (1e-8, False, None)]
    yield partial(curve, "XY8 with Q1", "XY8", [*usual, (1e-6, True, None), (1e-10, True, None)])
    unlike = [(1e-6, False, None), (1e-4, False, None), (1e-6, True, None)]
    yield partial(curve, "Four unlike pulses, no symmetry", UNLIKE, unlike)
    for text in ("XY8", "XY8^1000000"):
        yield partial(lorentzian, text)


def curve(name: str, text: str, peers: list[tuple[float, bool, float | None]]) -> Iterator[Row]:
    job = plain_job(seqlang.compile(text, model="offset(0)"), omega=OMEGA.tolist())
    right, options = reference.filter_function(job, OMEGA), {"low": LOW, "high": HIGH}
    mine = ours(
        "filter", text, from_source=True, options={**options, "points": POINTS}, fields=["filter"]
    )
    error = np.abs(mine["answer"]["filter"] - right).max() / right.max()
    for accuracy, extrapolated, target in peers:
        peer = run_side(
            "filter", {**job, "accuracy": accuracy, "extrapolated": extrapolated}, right
        )
        how = ", extrapolated by hand," if extrapolated else ""
        work = f"{name}, 1,000 frequencies, against filter_functions{how} at {accuracy:.0e}"
        yield contest(work, mine, peer, target, f"our error {error:.0e}", error <= accuracy)


def lorentzian(text: str) -> Iterator[Row]:
    mine = ours("filter", text, options={"spectrum": "lorentzian(rms=0.001, time=100)"})
    yield alone(f"{text} with Q1: infidelity under a Lorentzian", mine)
