"""Run the benchmarks: `python benchmarks/run.py [NAME[:TEXT] ...]`.

Each `bench_NAME.py` beside this file has a function `measure`. It yields `harness.Row`s, or cases:
`functools.partial`s that yield rows, and that fail without harm to each other. With TEXT, a case is
run only if the name of its function or its arguments hold that text, as in `fidelity:n=4`.
"""

import functools
import importlib
import os
import platform
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from harness import Row, duration_text


def guarded(work: str, rows: Callable[[], Iterable[Row]]) -> Iterator[Row]:
    """The rows, and one for the failure if they end in one."""
    try:
        yield from rows()
    except Exception as error:
        traceback.print_exc()
        yield Row(work, "failed", "", False, f"{type(error).__name__}: {error}".splitlines()[0])


def rows_of(name: str, text: str) -> Iterator[Row]:
    for item in importlib.import_module(f"bench_{name}").measure():
        if isinstance(item, Row):
            yield item
        elif text in (case := f"{item.func.__name__}{item.args}"):
            yield from guarded(f"{name}: {case}", item)


def main(chosen: list[str]) -> int:
    """Print a Markdown table. The exit code is 1 if a target was missed."""
    names = sorted(path.stem[6:] for path in Path(__file__).parent.glob("bench_*.py"))
    choices = [choice.partition(":")[::2] for choice in chosen or names]
    if {name for name, _ in choices} - set(names):
        print(f"choose from: {', '.join(names)}", file=sys.stderr)
        return 2
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | Met | Detail |\n|---|---|---|---|---|", flush=True)
    missed = False
    for name, text in choices:
        started = time.perf_counter()
        for row in guarded(name, functools.partial(rows_of, name, text)):
            met = {True: "yes", False: "NO", None: "-"}[row.met]
            cells = (row.work, row.measured, row.target, met, row.detail.rstrip("; "))
            print("|", " | ".join(cell.replace("|", r"\|") for cell in cells), "|", flush=True)
            missed |= row.met is False
        print(f"{name} took {duration_text(time.perf_counter() - started)}", file=sys.stderr)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
