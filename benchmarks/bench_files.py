"""A 1,000-point shape from a file against a built-in one, with the reading of the file counted."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from contest import EIGHT, UNRELATED
from harness import Row, cold_times, slower
from threadpoolctl import threadpool_limits

import seqlang

CHAIN = "xxz(fields=z)"
WORK = [
    ("order", "one qubit", "X Y X Y | mirror", {"model": "offset"}),
    ("order", "chain", EIGHT, {"model": CHAIN}),
    ("sweep", "one qubit, 101 points", "X Y X Y", {"amplitude": "-0.1:0.1:101"}),
    (
        "sweep",
        "one qubit, 41 x 41 points",
        "X Y X Y",
        {"amplitude": "-0.1:0.1:41", "detuning": "-1:1:41"},
    ),
    ("sweep", "4-qubit chain, 11 points", EIGHT, {"model": CHAIN, "amplitude": "-0.1:0.1:11"}),
    (
        "sweep",
        "4-qubit chain with no symmetry, 11 points",
        UNRELATED,
        {"model": "xxz(fields=xyz)", "amplitude": "-0.1:0.1:11"},
    ),
]
TARGET = 10


def bruker_shapes(folder: Path) -> Iterator[tuple[str, str]]:
    """Q1 in 1,000 steps; a chirp; and the worst case, whose samples are random."""
    amplitude = folder / "amplitude"
    seqlang.export(seqlang.compile("X", shape="Q1"), "bruker", amplitude, points=1000)
    t = (np.arange(1000) + 0.5) / 1000 - 0.5
    chirp = np.transpose([100 * (1 - abs(np.sin(np.pi * t)) ** 20), 360 * 10 * t**2 % 360])
    rough = np.random.default_rng(0).random((1000, 2)) * [100, 360]
    yield "amplitude-modulated", f'file("{amplitude.as_posix()}")'
    for kind, rows in (("phase-modulated", chirp), ("random", rough)):
        (folder / kind).write_text(
            "##TITLE= x\n##$SHAPE_TOTROT= 180\n##$SHAPE_INTEGFAC= 0.125\n##XYPOINTS= (XY..XY)\n"
            + "".join(f"{size:.6e}, {phase:.6e}\n" for size, phase in rows)
            + "##END=\n"
        )
        yield kind, f'file("{(folder / kind).as_posix()}")'


def analyse(name: str, text: str, options: dict[str, str], shape: str) -> None:
    seqlang.analyze(name, seqlang.compile(text, shape=shape), **options)


def measure() -> Iterator[partial]:
    return (partial(against_q1, *work) for work in WORK)


def against_q1(name: str, system: str, text: str, options: dict[str, str]) -> Iterator[Row]:
    def times(shape: str) -> list[float]:
        return cold_times(partial(analyse, name, text, options, shape), repeats=10, patience=1.0)

    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        built_in = times("Q1")
        for kind, shape in list(bruker_shapes(Path(folder))):
            work = f"`{name}` with a 1,000-point {kind} file, {system}, against Q1"
            yield slower(work, times(shape), built_in, TARGET)
