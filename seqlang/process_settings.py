"""Changing a setting of the whole process for a while, from any number of threads."""

from __future__ import annotations

import contextlib
import threading
import warnings
from collections.abc import Callable

__all__ = ["NO_WARNINGS", "shared_by_threads"]

_Change = Callable[[], contextlib.AbstractContextManager[object]]


class _Shared(contextlib.AbstractContextManager[None]):
    def __init__(self, change: _Change) -> None:
        self._change = change
        self._lock = threading.RLock()
        self._users = 0
        self._undo = contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._undo.enter_context(self._change())
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


def shared_by_threads(change: _Change) -> contextlib.AbstractContextManager[None]:
    """A block whose first user makes `change`, and whose last user undoes it.

    If each thread saved and restored a setting by itself, the first to finish would take it from
    the others, and the last would put back the changed value that it had found.
    """
    return _Shared(change)


NO_WARNINGS = shared_by_threads(lambda: warnings.catch_warnings(action="ignore"))
"""A block in which warnings are not shown."""
