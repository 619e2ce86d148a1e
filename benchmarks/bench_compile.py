"""Start-up, and how the cost of compiling and of repeats grows."""

import os
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from contest import EIGHT, HERE, against_release, as_user
from harness import Row, cold_times, slower

import seqlang


def measure() -> Iterator[partial]:
    yield partial(start_up)
    yield partial(written, 100_000)
    yield partial(repeats)


def _process(*command: object) -> list[float]:
    # An installed package has its bytecode, so the first run is allowed to write it.
    settings = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    run = partial(subprocess.run, command, check=True, capture_output=True, env=settings)
    return cold_times(run, repeats=15)


def start_up() -> Iterator[Row]:
    program = Path(sysconfig.get_path("scripts"), "seqlang")
    check = _process(program, "check", HERE.parent / "examples" / "eight.seq")
    numpy = _process(sys.executable, "-c", "import numpy")
    yield slower("`seqlang check`, whole process, against `import numpy`", check, numpy, 3)


def written(count: int) -> Iterator[Row]:
    def job(pulses: int, phases: int = 360) -> dict:
        lines = (f"X1 R2(pi, {k % phases * 360 / phases:.10g}deg)" for k in range(pulses // 2))
        return {"work": "compile", "text": "\n".join(lines)}

    work = f"Compiling {count:,} written pulses"
    yield against_release(work, job(count), 5.6 / 2)
    yield against_release(f"{work}, with no two lines alike", job(count, count // 2), None)
    many, few = (as_user(job(pulses))["times"] for pulses in (count, count // 10))
    yield slower(f"{work}, against {count // 10:,} (linear is 10)", many, few, 12)


def repeats() -> Iterator[Row]:
    def times(count: int) -> list[float]:
        text = f"model xxz(n=6, fields=z, scale=1e-4)\n{EIGHT}^{count}"
        return cold_times(lambda: seqlang.analyze("fidelity", seqlang.compile(text)))

    work = "Infidelity of 10^12 cycles, against 10^6 (logarithmic is up to 2)"
    yield slower(work, times(10**12), times(10**6), 2)
