"""The infidelity of large disordered systems, against the release.

No other solver reaches these sizes, so the two must agree within the errors that they state, and
our clusters must be no smaller than the release's.
"""

import re
from collections.abc import Iterator
from functools import partial

from contest import (
    EIGHT,
    RELEASE,
    UNRELATED,
    against_release,
    alone,
    as_user,
    contest,
    release_python,
)
from harness import Row, slower

FIELDS = ["infidelity", "error_estimate"]
MEGABYTES = 1000


def measure() -> Iterator[partial]:
    yield partial(chain, 10_000, 250, 1000)
    square = "xxz(n=100, lattice=square, fields=z)"
    yield partial(whole, "16 cycles of sequence 8", f"{EIGHT}^16", square, 21 / 8)
    name = "4 cycles of four unrelated slots (no symmetry)"
    yield partial(whole, name, f"{UNRELATED}^4", "xxz(n=200, fields=xyz, scale=0.02)", None)


def job(text: str, model: str) -> dict:
    return {"work": "fidelity", "text": text, "settings": {"model": model}, "fields": FIELDS}


def agreement(mine: dict, old: dict) -> tuple[str, bool]:
    (value, error), (before, its_error) = ([x["answer"][f] for f in FIELDS] for x in (mine, old))
    apart = abs(value - before)
    text = f"{mine['detail']}, {apart:.0e} from the release's"
    ours, theirs = (int(re.search(r"up to (\d+) sites", x["detail"])[1]) for x in (mine, old))
    return text, apart <= error + its_error and ours >= theirs


def whole(name: str, text: str, model: str, target: float | None) -> Iterator[Row]:
    yield against_release(f"{name} on `{model}`", job(text, model), target, agreement)


def chain(qubits: int, short: int, long: int) -> Iterator[Row]:
    """The time of the release grows in a line, which is drawn through two shorter chains."""
    jobs = {n: job(f"{EIGHT}^16", f"xxz(n={n}, fields=z)") for n in (qubits, short, long)}
    mine, part = as_user(jobs[qubits]), as_user(jobs[long])
    work = f"16 cycles of sequence 8 on `xxz(n={qubits}, fields=z)`"
    if python := release_python():
        first, second = (as_user(jobs[n], python) for n in (short, long))
        slope = (min(second["times"]) - min(first["times"])) / (long - short)
        old = {**second, "times": [min(second["times"]) + slope * (qubits - long)]}
        text, agree = agreement(part, second)
        work += f", against {RELEASE} (extrapolated from {short:,} and {long:,} qubits)"
        accuracy = f"{mine['detail']}; on {long:,} qubits, {text}"
        yield contest(work, mine, old, 112 / 30, accuracy, agree)
    else:
        yield alone(work, mine)
    peak = mine["megabytes"]
    yield Row("Its memory", f"{peak:,.0f} MB", f"< {MEGABYTES:,} MB", peak < MEGABYTES)
    work = f"Its time, against {long:,} qubits (linear is {qubits / long:g})"
    yield slower(work, mine["times"], part["times"], 1.25 * qubits / long)
