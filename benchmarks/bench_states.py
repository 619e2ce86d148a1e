"""`fidelity` on 12 to 14 qubits, against QuTiP on random states at equal error.

The peer is timed on one state, and charged for as many as seqlang's error calls for. Its
integrator may err by a quarter of that error. Its one state is also the check on our value.
"""

import math
import re
from collections.abc import Iterator
from functools import partial

from contest import UNRELATED, contest, ours, plain_job, run_side, scaled
from harness import Row

import seqlang

# The peer is never asked for a smaller relative error, even where seqlang gives one.
FINEST = 0.008


def measure() -> Iterator[partial]:
    yield partial(sampled, "PS8", 16, "Q1", "xxz(n=14, fields=z, scale=0.6)", 10)
    yield partial(sampled, "WAHUHA", 100, "rect", "dipolar(n=12, scale=0.05)", 10)
    yield partial(sampled, UNRELATED, 8, "Q1", "xxz(n=12, fields=xyz, scale=0.05)", None)


def sampled(text: str, repeats: int, shape: str, model: str, target: float | None) -> Iterator[Row]:
    settings, fields = {"model": model, "shape": shape}, ["infidelity", "error_estimate"]
    mine = ours("fidelity", f"{text}^{repeats}", settings=settings, fields=fields)
    value, error = (mine["answer"][name] for name in fields)
    job = plain_job(seqlang.compile(text, **settings), repeats=repeats)
    size, relative = 2 ** job["qubits"], max(error / value, FINEST)
    scatter = 3 * math.sqrt(2 / size)  # three standard errors of one state at most, as a share
    states = math.ceil((scatter / relative) ** 2)
    if used := re.search(r"(\d+) seeded random state", mine["detail"]):
        states = min(states, int(used[1]))  # as many states give the same error
    tuning = {"part": math.ceil(repeats / 16), "allowed": relative / 4, "guess": 1e-3}
    peer = run_side("states", {**job, **tuning, "methods": ["adams", "vern7", "tsit5", "dop853"]})
    theirs = peer["answer"] * size / (size + 1)
    agree = abs(value - theirs) <= error + (scatter + relative / 4) * value
    name = "four unrelated slots (no symmetry)" if text == UNRELATED else text
    work = f"Infidelity of {name} {repeats} times, {shape}, `{model}`"
    work += f", against QuTiP on {states} random states (timed on one)"
    accuracy = f"{mine['detail']}, and {theirs:.4g} from the peer's one state"
    yield contest(work, mine, scaled(peer, states), target, accuracy, agree)
