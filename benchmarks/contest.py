"""Running one problem on seqlang and on a peer, each in a process of its own.

Against another library, each side has one thread. Against an earlier release of seqlang, each has
the whole machine, as it has for a user.
"""

import functools
import json
import os
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable
from pathlib import Path

import numpy as np
from harness import Row, faster, first_call_text

import seqlang

HERE = Path(__file__).parent
RELEASE = "6cff009"
EIGHT = "(X1 Y2 !X1 !Y2 | mirror)"
# Both groups at once, with unrelated phases: no slot is a turned, reversed or inverted other.
UNRELATED = "({})".format(
    " ".join(
        f"(R1(pi, {first}) & R2(pi, {second}))"
        for first, second in ((0.3, 1.1), (2.0, 4.7), (5.9, 0.8), (3.7, 5.3))
    )
)
# On one qubit a phase is only a turn about z, so these pulses differ in shape or angle as well.
UNLIKE = "R(pi, 0.3) (R(pi/2, 2.0) | shape(S1)) (R(pi, 4.7) | shape(Q2)) R(2 * pi, 1.1)"
_THREAD_SETTINGS = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")]
_LONGEST_SECONDS = 900


def run_side(
    side: str,
    job: dict,
    right: np.ndarray | None = None,
    python: str = sys.executable,
    one_thread: bool = True,
) -> dict:
    """What a script in `sides` reports for a job: see `side.report`."""
    settings = {name: x for name, x in os.environ.items() if name not in _THREAD_SETTINGS}
    if one_thread:
        settings |= dict.fromkeys(_THREAD_SETTINGS, "1")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "job.json")
        path.write_text(json.dumps(job))
        if right is not None:
            np.save(path.with_suffix(".npy"), right)
        command = [python, "-W", "ignore", HERE / "sides" / f"{side}_side.py", path]
        return json.loads(subprocess.check_output(command, env=settings, timeout=_LONGEST_SECONDS))


def ours(work: str, text: str, right: np.ndarray | None = None, **job: object) -> dict:
    """seqlang's side, with one thread: see `seqlang_side` for the job."""
    return run_side("seqlang", {"work": work, "text": text, **job}, right)


def plain_job(cycle: seqlang.Schedule, **more: object) -> dict:
    """A cycle of delays and one-slot Fourier pulses, in numbers that any solver can take.

    Each of the distinct `slots` has a `duration`, the `drives` as pairs of site and phase, and the
    Fourier `coefficients` that they share. `cycle` lists the slots as they are played.
    """
    system = seqlang.bound_system(cycle, cycle.model)
    played, now = [], 0

    def wait(until: float) -> None:
        if until > now:
            played.append({"duration": float(until - now), "drives": [], "coefficients": [0.0]})

    for start in sorted({pulse.start for pulse in cycle.pulses}):
        pulses = [pulse for pulse in cycle.pulses if pulse.start == start]
        (coefficients,) = {pulse.waveform.coefficients for pulse in pulses}
        assert start >= now and all(p.duration == 1 and p.axis == "xy" for p in pulses)
        drives = [(site, p.phase) for p in pulses for site in sorted(system.groups[p.group.key])]
        wait(start)
        played.append({"duration": 1.0, "drives": drives, "coefficients": coefficients})
        now = start + 1
    wait(cycle.duration)
    slots = [slot for k, slot in enumerate(played) if slot not in played[:k]]
    job = {"qubits": system.qubits, "terms": list(system.terms.items()), "slots": slots}
    return {**job, "cycle": [slots.index(slot) for slot in played], "repeats": 1, **more}


def contest(
    work: str, mine: dict, peer: dict, target: float | None, accuracy: str, accurate: bool
) -> Row:
    memory = f"peak {mine['megabytes']:.0f} MB against {peer['megabytes']:.0f} MB"
    detail = f"{memory}; {accuracy}; peer: {peer['detail']}"
    return faster(work, mine["times"], min(peer["times"]), target, detail, accurate)


def scaled(side: dict, factor: float) -> dict:
    """The report of a side that was timed on a part of the work, as for the whole."""
    return {**side, "times": [factor * seconds for seconds in side["times"]]}


def as_user(job: dict, python: str = sys.executable) -> dict:
    """seqlang's side with all cores, in this tree or in that of another `python`."""
    return run_side("seqlang", job, python=python, one_thread=False)


def same_answer(mine: dict, old: dict) -> tuple[str, bool]:
    return mine["detail"], mine["answer"] == old["answer"]


def against_release(
    work: str,
    job: dict,
    target: float | None,
    judge: Callable[[dict, dict], tuple[str, bool]] = same_answer,
) -> Row:
    """The same job here and in the release. `judge` says how the answers compare, and if well."""
    mine = as_user(job)
    if not (python := release_python()):
        return alone(work, mine)
    old = as_user(job, python)
    return contest(f"{work}, against {RELEASE}", mine, old, target, *judge(mine, old))


def alone(work: str, mine: dict) -> Row:
    """The row of a time that has nothing to be judged against."""
    detail = f"peak {mine['megabytes']:.0f} MB; {mine['detail']}"
    return Row(work, first_call_text(mine["times"]), "", None, detail)


@functools.cache
def release_python() -> str | None:
    """`RELEASE_PYTHON`, if it is set, once its seqlang is seen to be that of the release."""
    if not (python := os.environ.get("RELEASE_PYTHON")):
        return None
    for package in (Path("seqlang"), Path("plugins/seqlang_std")):
        where = f"import {package.name} as found; print(*found.__path__, end='')"
        folder = subprocess.check_output([python, "-P", "-c", where], text=True)
        listed = _git("ls-tree", "-r", f"{RELEASE}:{package}").splitlines()
        hashes = {Path(folder, x.split("\t")[1]): x.split()[2] for x in listed if x.endswith(".py")}
        is_whole = all(path.exists() for path in hashes)
        if not is_whole or _git("hash-object", *hashes).split() != list(hashes.values()):
            raise RuntimeError(f"{python} imports {folder}, which is not that of {RELEASE}")
    return python


def _git(*arguments: object) -> str:
    return subprocess.check_output(["git", *arguments], cwd=HERE.parent, text=True)


@functools.cache
def dyson_python() -> str:
    """The Python that has qiskit-dynamics: `DYSON_PYTHON`, or else one set up under `build`."""
    if "DYSON_PYTHON" in os.environ:
        return os.environ["DYSON_PYTHON"]
    folder = HERE.parent / "build" / "dyson-peer"
    python = folder / "bin" / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    command = [python, "-m", "pip", "install", "-q", "qiskit-dynamics"]
    subprocess.run(command, check=True, stdout=sys.stderr)
    return str(python)
