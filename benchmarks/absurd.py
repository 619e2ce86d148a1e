"""Inputs at and past the limits, and a way to run a command under a memory cap.

`bench_limits` times all of them, and the tests run those that are quick.
"""

import os
import resource
import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

import attrs

from seqlang import limits

MEMORY = 2_000_000_000


@attrs.frozen
class Case:
    """`seqlang COMMAND a.seq`, with `source` in that file, beside `files`."""

    name: str
    source: str | Callable[[], str]
    command: str = "check"
    files: Callable[[], Mapping[str, str]] = dict

    def write(self, folder: Path) -> Path:
        """Put the files in a folder, and return the source's path."""
        source = self.source if isinstance(self.source, str) else self.source()
        for name, text in {"a.seq": source, **self.files()}.items():
            (folder / name).write_text(text, encoding="utf-8")
        return folder / "a.seq"


@attrs.frozen
class Ended:
    code: int
    error: str
    seconds: float


def run_capped(case: Case, folder: Path, memory: int = MEMORY, seconds: int = 120) -> Ended:
    """Run a case in a process of its own, with at most this address space and CPU time."""
    case.write(folder)
    start = (
        "import resource as r, runpy;"
        f"r.setrlimit({resource.RLIMIT_AS}, ({memory}, {memory}));"
        f"r.setrlimit({resource.RLIMIT_CPU}, ({seconds}, {seconds}));"
        "runpy.run_module('seqlang', run_name='__main__')"
    )
    # Each BLAS thread reserves address space, so the cap would depend on the machine.
    settings = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with subprocess.Popen(
        [sys.executable, "-c", start, *case.command.split(), "a.seq"],
        cwd=folder,
        env=settings,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as child:
        error = child.stderr.read()
        _, status, used = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    return Ended(child.returncode, error, used.ru_utime + used.ru_stime)


def lines(pattern: str, count: int, between: str = "\n") -> str:
    """The pattern for `k` from 0 to `count` - 1; `j` is `k` + 1."""
    return between.join(pattern.format(k=k, j=k + 1) for k in range(count))


def _pairs(past: int) -> list[Case]:
    """Each limit, just met if `past` is 0 and just exceeded if it is 1."""
    nest, depth = limits.NESTING + past, limits.SCHEDULE_DEPTH + past
    row, comment = "Z0 Z1,0.1\n", "#" * 999 + "\n"
    return [
        Case("SOURCE_BYTES", lambda: "X #".ljust(limits.SOURCE_BYTES + past, "x")),
        Case("WORDS", lambda: "0 " * (limits.WORDS + past)),
        Case(
            "DATA_BYTES",
            'model pauli("h.csv")\nX',
            files=lambda: {
                "h.csv": (row + comment * (limits.DATA_BYTES // 1000 - 1)).ljust(
                    limits.DATA_BYTES + past
                )
            },
        ),
        Case("NESTING, brackets", "(" * nest + "X" + " Y)" * nest),
        Case("NESTING, calls", f"seq f(n) {{ if n > 1 {{ X f(n - 1) }} }}\nf({nest})"),
        Case(
            "NESTING, imports",
            'import "0.seq"\nX',
            files=lambda: {
                f"{k}.seq": f'import "{k + 1}.seq"' * (k < nest - 1) for k in range(nest)
            },
        ),
        Case("SCHEDULE_DEPTH", "X" + " | spaced(1)" * depth),
        Case(
            "PULSES, listed",
            f"X^{limits.PULSES + past}",
            "export --format qctrl --tau 1us --shape rect -o b.csv",
        ),
        Case("STEPS", f"for k in 1..{limits.STEPS + past} {{ if k < 0 {{ X }} }}"),
        Case(
            "RECURSIONS",
            "seq f(n, k) { if n > 0 { f(n - 1, k) } }\n"
            f"for k in 1..{limits.RECURSIONS + past} {{ f(1, k) }}",
        ),
        Case("REPEATS", f"X^{limits.REPEATS + past}"),
        Case("DURATION", f"delay({limits.DURATION / 2.01})^{2 + past}"),
        Case("TIME_DIGITS", f"for k in 1..{9000 + 400 * past} {{ delay(1/k) }}"),
        Case("ANGLE", f"R(pi, {limits.ANGLE + past}rad)"),
        Case("MODEL_PARTS", f"model {lines('ising', limits.MODEL_PARTS + past, '+')}\nX"),
        Case("QUBITS", f"model ising(n={limits.QUBITS + past})\nX1"),
        Case(
            "DENSE_QUBITS",
            f"model ising(n={limits.DENSE_QUBITS + past})\nshape ideal\nX1 0 X1",
            "fidelity --method exact",
        ),
        Case(
            "STATE_QUBITS",
            f"model ising(n={limits.STATE_QUBITS + past})\nshape ideal\nX1 0 X1",
            "fidelity --method sampling",
        ),
        Case(
            "GRID_POINTS",
            "shape ideal\nX",
            f"sweep --amplitude=0:1:{2000 + past} --detuning=0:1:{limits.GRID_POINTS // 2000}",
        ),
        Case("ORDER", "X X", f"hamiltonian --terms {limits.ORDER + past}"),
        Case("NODES", f"shape rect\nX({50_000 if past else 20_000}rad)", "order"),
    ]


INSIDE = _pairs(0)
PAST = _pairs(1)

_LARGE = "seq large { for k in 1..10000 { R(pi, k*0.01deg) } }\n"
_SPLIT = "composite c(t) = X(t/3) R(t/7, t) Y(t*0.9)\n"
WAYS_ROUND = [
    Case("two million written pulses", lambda: "X " * (limits.SOURCE_BYTES // 2)),
    Case("four million signs", lambda: "!" * (limits.SOURCE_BYTES - 1) + "X"),
    Case("a wide loop", "for k in 1..900000 { delay(k)" + " X" * 1000 + " }"),
    Case("a loop of long sums", "for k in 1..900000 { delay(k" + "+1" * 1000 + ") }"),
    Case("loops in loops", "for a in 1..999 { for b in 1..999 { for c in 1..999 { X^(a*b*c) } } }"),
    Case("a long pipe", _LARGE + "large" + " | phase(1deg)" * 5000),
    Case("a long chain of aims", _LARGE + "large" + "@1" * 5000),
    Case("transforms in a loop", _LARGE + "for k in 1..5000 { large | phase(k*1deg) }"),
    Case("overlap checks in a loop", "for k in 1..5000 { (X 0)^9000 & (0 (X 0)^8000 delay(k)) }"),
    Case("composites of composites", _SPLIT + "X" + " | composite(c)" * 60),
    Case("twenty composites", _SPLIT + "X" + " | composite(c)" * 20),
    Case("composites of ever new angles", "X" + " | composite(CORPSE)" * 60),
    Case("composites of recurring angles", "X" + " | composite(BB1) | phase(1)" * 60),
    Case(
        "composites made by a loop",
        "composite c(t) { for k in 1..3 { R(t/3, k*t) } }\nX" + " | composite(c)" * 60,
    ),
    Case("a huge repeat in `&`", "(X^1000000000 Y) & (0 Y)"),
    Case("a huge repeat in `&`, analysed", "(X1^1000000000 Y1) & (0 Y2)", "order"),
    Case(
        "doubled models",
        "let m0 = ising\n" + lines("let m{j} = m{k} + m{k}", 60) + "\nmodel m60\nX",
    ),
    Case(
        "doubled lists",
        "let a0 = 1\n" + lines("let a{j} = [a{k}, a{k}]", 60) + "\nmodel ising(Jz=a60)\nX",
    ),
    Case("squared numbers", "let a0 = 1.1\n" + lines("let a{j} = a{k}*a{k}", 60) + "\ndelay(a60)"),
    Case(
        "a chain of definitions", "let a0 = 1\n" + lines("let a{j} = a{k}", 5000) + "\ndelay(a5000)"
    ),
    Case("all pairs of many qubits", "model dipolar(n=100000)\nX X", "order"),
    Case("a range of a billion points", "X", "sweep --amplitude=0:1:1000000000"),
    Case("two full ranges", "X", "sweep --amplitude=0:1:4000000 --detuning=0:1:4000000"),
    Case(
        "a Pauli file of blank lines",
        'model pauli("h.csv")\nX',
        files=lambda: {"h.csv": "\n" * limits.DATA_BYTES},
    ),
    Case(
        "a Pauli file of one line",
        'model pauli("h.csv")\nX',
        files=lambda: {"h.csv": "Z0," * (limits.DATA_BYTES // 3)},
    ),
    Case(
        "a Pauli file of one term",
        'model pauli("h.csv")\nX',
        files=lambda: {"h.csv": "Z" * (limits.DATA_BYTES - 9) + ",1"},
    ),
    Case(
        "a Pauli file of short rows",
        'model pauli("h.csv")\nX',
        files=lambda: {"h.csv": "1\n" * 2 * limits.PULSES},
    ),
    Case("a stored schedule of brackets", lambda: '{"a":' + "[" * (limits.DATA_BYTES - 9)),
    Case(
        "a stored schedule of empty lists",
        lambda: '{"format": "seqlang", "a": [' + "[]," * (limits.DATA_BYTES // 3 - 20) + "[]]}",
    ),
]
