"""`fidelity`, its scans and `sweep` on up to nine qubits, against QuTiP and plain numpy.

A peer must find the propagator to 1e-9, and so must seqlang. Errors are against `reference`.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import reference
from contest import EIGHT, UNLIKE, UNRELATED, contest, ours, plain_job, run_side, scaled
from harness import Row
from sides.side import ACCURACY, error_of

import seqlang
from seqlang.control.rotations import net_rotations
from seqlang.solvers.toggling.propagator import exact_mismatch

NAMES = {
    EIGHT: "sequence 8",
    UNRELATED: "four unrelated slots (no symmetry)",
    UNLIKE: "four unlike pulses (no symmetry)",
    "BB1(pi)": "BB1",
}
REPEATS, POINTS, SIDE = 16, 100, 101


def measure() -> Iterator[partial]:
    for fields, targets in (("xyz", (5, 10, 10)), ("z", (5, 20, 20))):
        for qubits, target in zip((4, 6, 8), targets, strict=True):
            yield partial(cycles, EIGHT, f"xxz(n={qubits}, fields={fields})", target)
    for qubits in (4, 6):
        yield partial(cycles, UNRELATED, f"xxz(n={qubits}, fields=xyz)", None)
    for text, fields, target in ((EIGHT, "xyz", 20), (EIGHT, "z", 20), (UNRELATED, "xyz", None)):
        yield partial(scan, text, f"xxz(n=4, fields={fields}, scale=s)", target)
    yield partial(grid, "BB1(pi)", 500)
    yield partial(grid, UNLIKE, None)
    spins = "dipolar(n=9, scale=50kHz)"
    yield partial(rectangular, "WAHUHA(120us)", spins, 1)
    uneven = "R(pi/2, 0.3) delay(17us) R(pi/2, 2.0) delay(31us) R(pi/2, 4.7) delay(9us) R(pi, 1.1)"
    yield partial(rectangular, uneven, f"{spins} + xxz(n=9, fields=xyz, scale=20kHz)", None)


def qutip_methods(qubits: int) -> list[str]:
    """The integrators and layouts that can be the fastest at this size."""
    if qubits > 6:
        return ["vern9/csr"]
    layouts = ("csr", "dense") if qubits < 5 else ("csr",)
    return [f"{method}/{layout}" for method in ("vern9", "vern7", "dop853") for layout in layouts]


def our_error(schedule: seqlang.Schedule, right: np.ndarray) -> float:
    """The error of the matrix V - tr V / N from which `fidelity` takes its answer."""
    timeline, system = schedule.timeline(), seqlang.bound_system(schedule, schedule.model)
    found = exact_mismatch(timeline, system, 1.0, net_rotations(timeline, system)).matrix
    return min(error_of(sign * found, right) for sign in (1, -1))  # -U is the same gate


def judged(error: float, infidelities: object, right: list[np.ndarray]) -> tuple[str, bool]:
    """Our errors in words, and whether they are allowed. `right` holds error matrices."""
    off = np.abs(infidelities - np.array([reference.infidelity(x) for x in right])).max()
    text = f"our error {error:.0e}, and {off:.0e} in the infidelity"
    return text, bool(max(error, off) <= ACCURACY)


def single(
    cycle: str, repeats: int, settings: dict, job: dict, unitary: np.ndarray
) -> tuple[dict, str, bool]:
    """Our side of one infidelity, and how it is `judged`."""
    text, right = f"({cycle})^{repeats}", reference.error_matrix(job, unitary)
    mine = ours("fidelity", text, settings=settings, fields=["infidelity"])
    error = our_error(seqlang.compile(text, **settings), right)
    return mine, *judged(error, mine["answer"]["infidelity"], [right])


def cycles(text: str, model: str, target: float | None) -> Iterator[Row]:
    job = plain_job(seqlang.compile(text, model=model), repeats=REPEATS)
    unitary = reference.propagator(job)
    peer = run_side("qutip", {**job, "methods": qutip_methods(job["qubits"])}, unitary)
    mine, *accuracy = single(text, REPEATS, {"model": model}, job, unitary)
    work = f"Infidelity of {REPEATS} cycles of {NAMES[text]}, `{model}`, against QuTiP"
    yield contest(work, mine, peer, target, *accuracy)


def rectangular(text: str, model: str, target: float | None) -> Iterator[Row]:
    settings = {"model": model, "shape": "rect", "tau": "10us"}
    job = plain_job(seqlang.compile(text, **settings))
    unitary = reference.propagator(job)
    mine, *accuracy = single(text, 1, settings, job, unitary)
    name = f"`{text}`" if target else "four unevenly spaced pulses (no symmetry)"
    work = f"Infidelity of {name}, rect, tau 10 us, `{model}`, against `eigh` on each distinct step"
    yield contest(work, mine, run_side("eigh", job, unitary), target, *accuracy)


def scan(text: str, model: str, target: float | None) -> Iterator[Row]:
    """The couplings run up to those of `cycles`. The peer and the check take every tenth."""
    scales, whole, some = np.linspace(0.001, 0.1, POINTS), f"{text}^{REPEATS}", slice(4, None, 10)
    job = plain_job(seqlang.compile(text, model=model, parameters={"s": 1}), repeats=REPEATS)
    points = [(1.0, s, 0.0) for s in scales[some].tolist()]
    unitaries = np.array([reference.propagator(job, point) for point in points])
    peer = run_side("qutip", {**job, "points": points, "methods": qutip_methods(4)}, unitaries)
    options = {"scan": {"s": scales.tolist()}}
    mine = ours(
        "fidelity", whole, settings={"model": model}, options=options, fields=["infidelity"]
    )
    right = [reference.error_matrix(job, unitary) for unitary in unitaries]
    schedules = (seqlang.compile(whole, model=model, parameters={"s": s}) for _, s, _ in points)
    error = max(map(our_error, schedules, right))
    work = f"Scan of {POINTS} points, {REPEATS} cycles of {NAMES[text]}, `{model}`"
    work += f", against QuTiP (timed on {len(points)})"
    accuracy = judged(error, mine["answer"]["infidelity"][some], right)
    yield contest(work, mine, scaled(peer, POINTS / len(points)), target, *accuracy)


def grid(text: str, target: float | None, sample: int = 40) -> Iterator[Row]:
    job = plain_job(seqlang.compile(text, model="offset(0)"))
    gains, detunings = np.linspace(0.7, 1.3, SIDE), np.linspace(-1, 1, SIDE)
    rows, columns = np.random.default_rng(0).integers(SIDE, size=(2, sample))
    points = [(gains[j], 1.0, detunings[k]) for j, k in zip(rows, columns, strict=True)]
    unitaries = np.array([reference.propagator(job, point) for point in points])
    methods = ["vern9/dense", "vern7/dense", "dop853/dense"]
    peer = run_side("qutip", {**job, "points": points, "methods": methods}, unitaries)
    options = {"amplitude": f"-0.3:0.3:{SIDE}", "detuning": f"-1:1:{SIDE}"}
    mine = ours(
        "sweep", text, settings={"model": "offset(0)"}, options=options, fields=["infidelity"]
    )
    right = [reference.infidelity(reference.error_matrix(job, u)) for u in unitaries]
    error = np.abs(np.array(mine["answer"]["infidelity"])[rows, columns] - right).max()
    work = f"{SIDE} by {SIDE} map of {NAMES[text]}, against QuTiP (timed on {sample} points)"
    accuracy = f"our error {error:.0e} in the infidelity", error <= ACCURACY
    yield contest(work, mine, scaled(peer, SIDE**2 / sample), target, *accuracy)
