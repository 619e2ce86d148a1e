"""`order` against the Dyson solver of qiskit-dynamics, which is told how many terms it needs."""

from collections.abc import Iterator

from contest import EIGHT, contest, dyson_python, ours, plain_job, run_side
from harness import Row

import seqlang
from seqlang.control.rotations import net_rotations, tensor_product
from seqlang.solvers.toggling.dyson import dyson_terms

CASES = [("xxz(n=4, fields=z)", 3, 30), ("ising(n=5, fields=z)", 4, 30), ("ising(n=7)", 7, 300)]


def measure() -> Iterator[Row]:
    python = dyson_python()
    for model, terms, target in CASES:
        cycle = seqlang.compile(EIGHT, model=model)
        timeline, system = cycle.timeline(), cycle.model.system()
        controls = tensor_product(net_rotations(timeline, system))
        right = controls @ dyson_terms(timeline, system, terms).terms
        peer = run_side("dyson", plain_job(cycle, system, order=terms), right, python)
        mine = ours("order", EIGHT, model)
        assert mine["detail"] == f"order {terms - 1}"
        work = f"Order of sequence 8, `{model}`, against qiskit-dynamics"
        yield contest(work, mine, peer, target, "ours to rounding")
