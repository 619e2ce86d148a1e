"""seqlang's side: one call with empty caches. The release runs this script too.

The job's `work` is an analyzer with its `options`, or `dyson_terms`, or `compile`. Its `text` is
compiled with its `settings`: within the time only if the job says `from_source`. The `fields` of
the result are reported as the answer. That of `dyson_terms` is its error.
"""

import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from side import error_of, load_job, report

import seqlang

sys.path.append(str(Path(__file__).parent.parent))


def call_of(job: dict) -> Callable[[], Any]:
    work, text, options = job["work"], job.get("text"), job.get("options", {})
    compiled = functools.partial(seqlang.compile, text, **job.get("settings", {}))
    if work == "compile":
        return compiled
    if text is None:
        return lambda: seqlang.analyze(work, **options)
    if "scan" in options:  # it compiles the text at each point
        return lambda: seqlang.analyze(work, text, **job["settings"], **options)
    if job.get("from_source"):
        return lambda: seqlang.analyze(work, compiled(), **options)
    schedule = compiled()
    if work != "dyson_terms":
        return lambda: seqlang.analyze(work, schedule, **options)
    from seqlang.solvers.toggling.dyson import dyson_terms

    return lambda: dyson_terms(
        schedule.timeline(), seqlang.bound_system(schedule, schedule.model), **options
    )


def main(job: dict, right: np.ndarray | None) -> None:
    from harness import cold_times

    call, results = call_of(job), []

    def work() -> None:
        results.clear()  # or the peak of memory would be that of two results
        results.append(call())

    times, (result,) = cold_times(work, 100, patience=2.0), results
    if job["work"] == "dyson_terms":
        report(times, "", error_of(result.terms, right))
    elif job["work"] == "compile":
        report(times, f"{result.pulse_count:,} pulses", [result.pulse_count, str(result.duration)])
    else:
        answer = {x: np.asarray(getattr(result, x)).tolist() for x in job.get("fields", ())}
        shown = result.full_report()
        method = f" ({shown.facts['method']})" if "method" in shown.facts else ""
        report(times, shown.verdict + method, answer)


if __name__ == "__main__":
    main(*load_job())
