"""The search for cycles, with the default alphabet of nine choices."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from contest import against_release
from harness import Row, cold_seconds, peak_megabytes, within

import seqlang

ANY_FIELDS = "xxz(fields=xyz)"
MEGABYTES = 2000


def timed(**options: object) -> tuple[float, Any]:
    results = []
    seconds = cold_seconds(lambda: results.append(seqlang.analyze("search", **options)), repeats=3)
    return seconds, results[-1]


def measure() -> Iterator[partial]:
    yield partial(ranking, 10, "S1", "xxz(fields=z)", 32 / 5)
    yield partial(ranking, 8, "S1", ANY_FIELDS, None)
    yield partial(exhaustive)
    yield partial(first_order)


def ranking(length: int, shape: str, model: str, target: float | None) -> Iterator[Row]:
    options = {"length": length, "shape": shape, "model": model}
    job = {"work": "search", "options": options, "fields": ["orders", "exhaustive", "candidates"]}
    yield against_release(f"Search all of length {length}, {shape}, `{model}`", job, target)


def exhaustive() -> Iterator[Row]:
    for length, limit in ((4, 5), (8, 60)):
        seconds, result = timed(length=length, model="xxz(fields=z)")
        assert result.exhaustive
        detail = f"{result.candidates:,} candidates; best order {result.order}"
        yield within(f"Search all of length {length}, XXZ with z fields", seconds, limit, detail)


def first_order() -> Iterator[Row]:
    # Gaussian pulses leave the most distinct partial sums, and so take the most time and memory.
    first = {"min_order": 1, "limit": 10}
    for model, shape in (("xxz(fields=z)", "Q1"), (ANY_FIELDS, "Q1"), (ANY_FIELDS, "gauss")):
        runs = {n: timed(length=n, model=model, shape=shape, **first) for n in range(1, 17)}
        assert all(result.sequences or result.exhaustive for _, result in runs.values())
        slowest = max(runs, key=lambda n: runs[n][0])
        found = ", ".join(str(n) for n, (_, result) in runs.items() if result.sequences)
        detail = f"slowest at {slowest}; found at {found}, and proved absent elsewhere"
        work = f"First order at each length up to 16, `{model}`, {shape}"
        yield within(work, runs[slowest][0], 60, detail)
    peak = peak_megabytes(
        lambda: seqlang.analyze("search", length=16, model=ANY_FIELDS, shape="gauss", **first)
    )
    work = "Memory of that search at length 16, gauss"
    yield Row(work, f"{peak:,.0f} MB", f"< {MEGABYTES:,} MB", peak < MEGABYTES)
