"""Long work says how long it will take, before it starts or as soon as its pace shows.

The forecast is a warning of the logger `seqlang`, which Python prints on standard error.
"""

from __future__ import annotations

import time
from collections.abc import Callable

__all__ = ["announce", "with_forecast"]

_LONG_SECONDS = 20.0  # shorter work says nothing
_PACE_SECONDS = 3.0  # the time over which a pace is measured
_UNITS = (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


def announce(seconds: float, work: str, advice: str = "") -> None:
    """Say that `work` is expected to take `seconds`, if that is long, and how to shorten it."""
    if seconds >= _LONG_SECONDS:
        import logging

        unit, size = next((unit, size) for unit, size in _UNITS if seconds >= 2 * size)
        amount = float(f"{seconds / size:.1g}")
        ending = f"; {advice}" if advice else ""
        message = f"note: {work} may take about {amount:,.0f} {unit}{ending}"
        logging.getLogger("seqlang").warning("%s", message)


def with_forecast(
    progress: Callable[[int, int], None], work: str, clock: Callable[[], float] = time.monotonic
) -> Callable[[int, int], None]:
    """`progress`, which now also announces the time that is left, once, from the pace so far."""
    began, first, latest, announced = 0.0, 0, (0, -1), False

    def report(done: int, total: int) -> None:
        nonlocal began, first, latest, announced
        if total != latest[1] or done < latest[0]:  # a new stage has a pace of its own
            began, first = clock(), done
        elif not announced and done > first and (spent := clock() - began) >= _PACE_SECONDS:
            left = spent * (total - done) / (done - first)
            announced = left >= _LONG_SECONDS
            announce(left, f"the rest of {work}")
        latest = done, total
        progress(done, total)

    return report
