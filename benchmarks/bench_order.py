"""`order` against the Dyson solver of qiskit-dynamics, which is told how many terms it needs.

The peer returns whole matrices, while `order` may decide on a random state. So each case has a
second row, in which seqlang returns the same matrices. Errors are against `reference`.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import reference
from contest import (
    EIGHT,
    UNRELATED,
    against_release,
    contest,
    dyson_python,
    ours,
    plain_job,
    run_side,
)
from harness import Row
from sides.side import ACCURACY

import seqlang

NAMES = {EIGHT: "sequence 8", UNRELATED: "four unrelated slots (no symmetry)"}


def measure() -> Iterator[partial]:
    yield partial(dyson, EIGHT, "xxz(n=4, fields=z)", 3, 30)
    yield partial(dyson, EIGHT, "ising(n=5, fields=z)", 4, 30)
    yield partial(dyson, EIGHT, "ising(n=7)", 7, 300)
    yield partial(dyson, UNRELATED, "xxz(n=5, fields=xyz)", 3, None)
    yield partial(lattice, "Ising8", "ising(lattice=honeycomb)", 35 / 5)
    yield partial(lattice, "Ising8", "ising(lattice=honeycomb, fields=xyz)", None)


def dyson(text: str, model: str, terms: int, target: float | None) -> Iterator[Row]:
    job = plain_job(seqlang.compile(text, model=model), order=terms, guess=1e-9)
    right = reference.dyson_terms(job)
    peer = run_side("dyson", job, right, dyson_python())
    toggled, settings = right[0].conj().T @ right, {"model": model}
    # Without a symmetry the order is 0, and only the matrices are worth comparing.
    if target:
        mine = ours("order", text, settings=settings, fields=["order", "norms"])
        norms = np.linalg.norm(toggled[1:], axis=(1, 2)) / np.sqrt(len(right[0]))
        error = np.abs(mine["answer"]["norms"] - norms).max()
        accurate = mine["answer"]["order"] == terms - 1 and error <= ACCURACY
        work = f"Order of {NAMES[text]}, `{model}`, against the matrices of qiskit-dynamics"
        accuracy = f"{mine['detail']}; our norms of R_k err by {error:.0e}"
        yield contest(work, mine, peer, target, accuracy, accurate)
    mine = ours("dyson_terms", text, toggled, settings=settings, options={"order": terms})
    work = f"Like for like: the matrices R_1 to R_{terms} of {NAMES[text]}, `{model}`"
    error = mine["answer"]
    yield contest(work, mine, peer, None, f"our error {error:.0e}", error <= ACCURACY)


def lattice(text: str, model: str, target: float | None) -> Iterator[Row]:
    job = {"work": "order", "text": text, "settings": {"model": model}}
    work = f"Order of {text} on `{model}`"
    yield against_release(work, {**job, "fields": ["order", "exact"]}, target)
