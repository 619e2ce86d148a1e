"""Sharing blocks of work among threads, where they are large enough for that to pay."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from seqlang.process_settings import shared_by_threads

T = TypeVar("T")

LEAST_BLOCKS = 8  # with fewer, starting the threads costs more than they save


@functools.cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


_ONE_BLAS_THREAD = shared_by_threads(lambda: _blas().limit(limits=1))


def for_each(work: Callable[[T], None], blocks: Sequence[T]) -> None:
    """Run `work` on every block, on as many threads as BLAS may use.

    The products within a block are too small for BLAS to share out by itself, so its threads are
    lent to the blocks, and `OMP_NUM_THREADS=1` turns this off as well.
    """
    threads = 1
    if len(blocks) >= LEAST_BLOCKS:
        threads = max((library["num_threads"] for library in _blas().info()), default=1)
    if threads == 1:
        for block in blocks:
            work(block)
        return
    with _ONE_BLAS_THREAD, ThreadPoolExecutor(min(threads, len(blocks) // 2)) as pool:
        list(pool.map(work, blocks))
