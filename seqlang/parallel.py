"""Running one function over independent chunks: here, on local processes, or on a cluster.

with workers(jobs, scheduler, executor) as pool:
    for index, result in pool.run(function, chunks):
        ...
"""

from __future__ import annotations

import contextlib
import functools
import itertools
import logging
import os
import pickle
import signal
import socket
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from typing import Any, TypeVar

import attrs

from seqlang.errors import AnalysisError, ArgumentError, LimitError
from seqlang.process_settings import shared_by_threads
from seqlang.same_code import code_digest, location, packages_of

__all__ = ["Workers", "workers"]

Chunk = TypeVar("Chunk")
Value = TypeVar("Value")

CONNECT_SECONDS = 5.0
_MOST_JOBS = 1024
# Chunks handed out for each worker, so that none waits and an early stop wastes little.
_AHEAD = 2
# For an executor that does not say how many workers it has.
_ASSUMED_WORKERS = 32
_SAME_CODE = (
    "install the same seqlang and plugins here and on every worker, and restart the workers and "
    "this program after any change"
)


@attrs.frozen
class Workers:
    """Where chunks run: on `executor`, which has about `count` workers, or else in this process."""

    executor: futures.Executor | None = None
    count: int = 1
    lost_hint: str = "check the log of the executor's workers"

    def run(
        self, function: Callable[[Chunk], Value], chunks: Iterable[Chunk]
    ) -> Iterator[tuple[int, Value]]:
        """Each chunk's position and its result, in the order in which they finish.

        `chunks` is read as workers become free. What `function` raises is raised here, and chunks
        that have not begun are dropped when the loop over the results ends.
        """
        numbered: Iterator[tuple[int, Any]] = enumerate(chunks)
        if self.executor is None:
            yield from ((index, function(chunk)) for index, chunk in numbered)
            return
        if not isinstance(self.executor, futures.ThreadPoolExecutor):
            function, numbered = _parcels(function, numbered)
        running: dict[futures.Future[Value], int] = {}
        try:
            while True:
                for index, chunk in itertools.islice(numbered, _AHEAD * self.count - len(running)):
                    running[self.executor.submit(function, chunk)] = index
                if not running:
                    return
                done, _ = futures.wait(running, return_when=futures.FIRST_COMPLETED)
                for future in sorted(done, key=running.__getitem__):
                    yield running.pop(future), future.result()
        except Exception as error:
            lost = isinstance(error, futures.BrokenExecutor | futures.CancelledError)
            if lost or type(error).__module__.startswith("distributed"):
                raise AnalysisError(
                    f"the workers were lost ({type(error).__name__})", hint=self.lost_hint
                ) from error
            if _lacks_entry_point(error):
                raise AnalysisError("a worker has another seqlang, or none", _SAME_CODE) from None
            raise
        finally:
            for future in running:
                future.cancel()


@contextlib.contextmanager
def workers(
    jobs: int = 1, scheduler: str | None = None, executor: futures.Executor | None = None
) -> Iterator[Workers]:
    """The workers that an analyzer's three options ask for. A given executor is left running."""
    if jobs < 1:
        raise ArgumentError(f"`jobs` cannot be {jobs}", hint="give a number of processes, from 1")
    if jobs > _MOST_JOBS:
        raise LimitError(
            f"{jobs:,} jobs are past the limit of {_MOST_JOBS:,}",
            hint=f"this machine has {os.cpu_count()} cores",
        )
    if (jobs > 1) + (scheduler is not None) + (executor is not None) > 1:
        raise ArgumentError(
            "`jobs`, `scheduler` and `executor` each say where to run", hint="give only one"
        )
    if executor is not None:
        yield Workers(executor, getattr(executor, "_max_workers", None) or _ASSUMED_WORKERS)
    elif scheduler is not None:
        yield from _cluster(scheduler)
    elif jobs > 1:
        yield from _processes(jobs)
    else:
        yield Workers()


@attrs.frozen
class _Parcel:
    """Unpickling this runs a chunk, so an executor is given only `pickle.loads` and bytes.

    A scheduler then needs no seqlang, and a worker with another one fails with a plain exception.
    """

    arguments: tuple[dict[str, str], bytes, bytes]

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_if_same_code, self.arguments


def _parcels(
    function: Callable[..., object], numbered: Iterable[tuple[int, object]]
) -> tuple[Callable[[Any], Any], Iterator[tuple[int, Any]]]:
    """The function and the numbered chunks to hand to other processes in place of these."""
    packed = _packed(function)
    digests = {package: code_digest(package) for package in packages_of(packed)}
    return pickle.loads, (
        (index, pickle.dumps(_Parcel((digests, packed, _packed(chunk)))))
        for index, chunk in numbered
    )


def _packed(work: object) -> bytes:
    try:
        # cloudpickle comes with Dask, and can also send classes that were defined in a notebook.
        from cloudpickle import dumps  # type: ignore[import-untyped, unused-ignore]
    except ImportError:
        dumps = pickle.dumps
    try:
        return bytes(dumps(work))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ArgumentError(
            f"this work cannot be sent to another process: {error}",
            hint="define shapes and models at the top level of a module, or run without workers",
        ) from None


@functools.lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Any:
    """Unpickle once on each worker, so that caches keyed on the objects serve all its chunks."""
    return pickle.loads(packed)


def _run_if_same_code(digests: dict[str, str], packed: bytes, chunk: bytes) -> Any:
    """Run a chunk on a worker. Each chunk checks the code, since workers may join at any time.

    Other releases call this by its name: rename it if its parameters change.
    """
    try:
        for package, digest in digests.items():
            if code_digest(package) != digest:
                raise AnalysisError(
                    f"a worker on {socket.gethostname()} has other code for `{package}`, in "
                    f"{location(package)}, and so might give other numbers",
                    hint=_SAME_CODE,
                )
        function, argument = _unpacked(packed), pickle.loads(chunk)
    except (ImportError, AttributeError) as error:
        raise AnalysisError(f"a worker cannot load its work: {error}", _SAME_CODE) from None
    with _one_blas_thread:
        return function(argument)


def _lacks_entry_point(error: Exception) -> bool:
    """Whether a worker failed to find `_run_if_same_code`."""
    signs = (_run_if_same_code.__name__, "No module named 'seqlang")
    return isinstance(error, ImportError | AttributeError) and any(s in str(error) for s in signs)


@shared_by_threads
def _one_blas_thread() -> Any:
    """Loading the work has loaded BLAS, whose threads would fight the other workers for cores."""
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)


def _start_process() -> None:
    """Make a worker ignore Ctrl-C, which its parent handles, and exit when the parent does."""
    import multiprocessing

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()


def _processes(jobs: int) -> Iterator[Workers]:
    """Yield a pool of local processes once, and shut it down afterwards."""
    executor = futures.ProcessPoolExecutor(jobs, initializer=_start_process)
    hint = (
        "a process may have run out of memory: try fewer `jobs`. On macOS and Windows, a script "
        'must do its work under `if __name__ == "__main__":`'
    )
    try:
        yield Workers(executor, jobs, hint)
    except BaseException:
        # Stop the chunks that are under way. Before Python 3.14 there is no public way to do so.
        for process in list((executor._processes or {}).values()):
            process.terminate()
        raise
    finally:
        executor.shutdown(cancel_futures=True)


def _cluster(address: str) -> Iterator[Workers]:
    """Yield the workers of a Dask cluster once, and disconnect afterwards."""
    try:
        import distributed
    except ImportError:
        raise ArgumentError(
            "`scheduler` needs Dask, which is not installed", hint='pip install "dask[distributed]"'
        ) from None
    dask: Any = distributed
    hint = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
    if not address.strip():  # Dask would start a cluster of its own
        raise ArgumentError("`scheduler` is empty", hint=hint)
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ArgumentError(f"cannot reach a Dask scheduler at {address}: {error}", hint) from None
    try:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise AnalysisError(
                f"the Dask scheduler at {address} has no workers",
                hint=f"start some with `dask worker {address}`",
            ) from None
        threads = sum(client.nthreads().values())
        yield Workers(client.get_executor(pure=False), max(1, threads), "check the cluster's log")
    finally:
        # A client that has lost its scheduler would log a traceback as it closes.
        log = logging.getLogger("distributed.client")
        level = log.level
        log.setLevel(logging.CRITICAL)
        try:
            client.close()
        finally:
            log.setLevel(level)
