"""Chunks give the same results wherever they run, and failures are put into words."""

import math
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from seqlang import AnalysisError, ArgumentError, SeqlangError
from seqlang.parallel import workers

FACTORIALS = {n: math.factorial(n) for n in range(20)}


def results(function, chunks, **where):
    with workers(**where) as pool:
        return dict(pool.run(function, chunks))


@pytest.mark.parametrize("jobs", [1, 2])
def test_every_chunk_is_run_once(jobs):
    assert results(math.factorial, range(20), jobs=jobs) == FACTORIALS


def test_a_given_executor_is_used_and_left_running():
    spawning = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    for executor in (ThreadPoolExecutor(2), spawning):
        with executor:
            assert results(math.factorial, range(20), executor=executor) == FACTORIALS
            assert executor.submit(abs, -1).result() == 1


def test_chunks_are_read_only_as_they_are_needed():
    chunks = iter(range(10**9))
    with ThreadPoolExecutor(2) as executor, workers(executor=executor) as pool:
        next(pool.run(abs, chunks))
    assert next(chunks) < 10


def test_an_error_in_a_chunk_reaches_the_caller():
    with pytest.raises(ValueError, match="negative"):
        results(math.factorial, [3, -1], jobs=2)


def test_a_process_that_dies_is_reported():
    with pytest.raises(AnalysisError, match="workers were lost"):
        results(os._exit, [1], jobs=2)


@pytest.mark.parametrize(
    "where", [{"jobs": 0}, {"jobs": 10**6}, {"jobs": 2, "scheduler": "x"}, {"scheduler": " "}]
)
def test_senseless_options_are_refused(where):
    with pytest.raises(SeqlangError):
        results(abs, [1], **where)


def test_a_missing_dask_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ArgumentError, match=r"dask\[distributed\]"):
        results(abs, [1], scheduler="tcp://127.0.0.1:1")


SCRIPT = """
import multiprocessing, os
import numpy
from threadpoolctl import threadpool_info
from seqlang.parallel import workers

def threads(_):
    return int(numpy.max([1, *(library["num_threads"] for library in threadpool_info())]))

if __name__ == "__main__":
    multiprocessing.set_start_method("{method}")
    with workers(jobs=2) as pool:
        print(sorted(pool.run(threads, range(2))))
"""


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_a_script_gets_workers_with_one_blas_thread(method, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT.format(method=method))
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2"}
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment)
    assert ran.stdout == "[(0, 1), (1, 1)]\n", ran.stderr
