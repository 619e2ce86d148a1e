"""What every benchmark shares: cold timings, and the rows that they are reported in."""

import functools
import gc
import time
import tracemalloc
from collections.abc import Callable, Sequence

import attrs

_LOADED_ONCE = ("seqlang.syntax", "seqlang.registry", "seqlang.compiler")
_LONG_CALL = 8.0  # seconds, beside which the loading in a first call hardly counts


@attrs.frozen
class Row:
    """One measurement against its target. `measured` and `target` are text, with their units."""

    work: str
    measured: str
    target: str
    met: bool | None
    detail: str = ""


def forget_results() -> None:
    """Empty every cache of computed numbers. The parser, plugins and compiled code stay loaded."""
    for item in gc.get_objects():
        if isinstance(item, functools._lru_cache_wrapper):
            module = getattr(item, "__module__", None) or ""
            if module.startswith("seqlang") and not module.startswith(_LOADED_ONCE):
                item.cache_clear()


def cold_times(work: Callable[[], object], repeats: int = 5, patience: float = 5.0) -> list[float]:
    """The times of some runs, each with empty caches. Slow work is run fewer times."""

    def once() -> float:
        forget_results()
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    times = [once()]
    # The first call also loads code, so it does not use up the patience.
    while len(times) < repeats and sum(times[1:]) < patience and times[0] < _LONG_CALL:
        times.append(once())
    return times


def cold_seconds(work: Callable[[], object], repeats: int = 5, patience: float = 5.0) -> float:
    """The least of `cold_times`."""
    return min(cold_times(work, repeats, patience))


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most memory that Python and numpy held for one cold run."""
    forget_results()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def duration_text(seconds: float) -> str:
    if seconds >= 100:
        return f"{seconds:,.0f} s"
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1e3:.3g} ms"


def within(work: str, seconds: float, limit: float, detail: str = "") -> Row:
    """A time against its limit."""
    return Row(work, duration_text(seconds), f"< {limit:g} s", seconds < limit, detail)


def first_call_text(times: Sequence[float]) -> str:
    """The least of some times, with the first."""
    first = f"first call {duration_text(times[0])}" if len(times) > 1 else "one call"
    return f"{duration_text(min(times))} ({first})"


def slower(work: str, times: Sequence[float], base: Sequence[float], most: float | None) -> Row:
    """The ratio of two least times of ours, against the most that it may be."""
    ratio, detail = min(times) / min(base), " against ".join(map(first_call_text, (times, base)))
    goal = ("", None) if most is None else (f"<= {most:g}x", ratio <= most)
    return Row(work, f"{ratio:.1f}x", *goal, detail)


def faster(
    work: str,
    ours: float | Sequence[float],
    peer: float,
    target: float | None,
    detail: str = "",
    accurate: bool = True,
) -> Row:
    """The ratio of a peer's time to ours, both from this run, against its target if it has one.

    Of several times of ours the least counts, and the first is shown. An answer that is not
    `accurate` misses, with or without a target.
    """
    if isinstance(ours, float):
        ratio, own = peer / ours, duration_text(ours)
    else:
        ratio, own = peer / min(ours), first_call_text(ours)
    met = None if target is None else ratio >= target
    return Row(
        work,
        f"{ratio:,.{int(ratio < 100) + int(ratio < 1)}f}x",
        "" if target is None else f">= {target:.3g}x",
        met if accurate else False,
        f"{'' if accurate else 'WRONG ANSWER; '}{own} against {duration_text(peer)}; {detail}",
    )
