"""A process for the `jobs`. Unlike a thread, it can be ended when a source takes too long."""

from __future__ import annotations

import asyncio
import contextlib
import pickle
import sys
from asyncio.subprocess import PIPE, Process
from typing import Any

# -P keeps the folder that is being edited out of the places from which Python imports.
_COMMAND = (sys.executable, "-P", "-c", "from seqlang.lsp.jobs import serve; serve()")

_GRACE = 1.0
"""Seconds for which a job that is no longer wanted may go on. A new process costs about as much."""


class UnfinishedError(Exception):
    """A job gave no answer. The message says why, in words that can follow "since"."""


class Worker:
    """Runs one job at a time. Its process starts when it is needed, and again after a failure."""

    def __init__(self) -> None:
        self._process: Process | None = None
        self._turn = asyncio.Lock()
        self._starting: asyncio.Task[None] | None = None
        self._running: asyncio.Task[Any] | None = None

    def start(self) -> asyncio.Task[None]:
        """The start of the process, which begins now unless there is a process already."""
        if self._starting is None or (self._starting.done() and not self._is_alive()):
            self._starting = asyncio.create_task(self._start())
        return self._starting

    async def run(self, seconds: float, job: str, *arguments: object) -> Any:
        """What the function `job` returns. The time limit leaves out the start of the process.

        A job whose caller is cancelled goes on, until it is in the way of the next.
        """
        async with self._turn:
            if self._running:
                await self._finish(self._running, _GRACE)
            await asyncio.shield(self.start())
            self._running = running = asyncio.create_task(self._ask(seconds, job, arguments))
            answer = await asyncio.shield(running)
        if isinstance(answer, UnfinishedError):
            raise answer
        return answer

    async def close(self) -> None:
        """End the process, and wait until it is gone."""
        for task in filter(None, (self._starting, self._running)):
            await self._finish(task, 0)
        await self._kill()

    def _is_alive(self) -> bool:
        return self._process is not None and self._process.returncode is None

    async def _start(self) -> None:
        with contextlib.suppress(EOFError, OSError):  # the first job will report it
            self._process = await asyncio.create_subprocess_exec(*_COMMAND, stdin=PIPE, stdout=PIPE)
            await _answer(self._process)

    async def _ask(self, seconds: float, job: str, arguments: tuple[object, ...]) -> Any:
        """The answer, or an `UnfinishedError`. That is returned, as nobody may be waiting."""
        reason = "the compiler stopped unexpectedly"
        if self._process and self._process.stdin:
            try:
                self._process.stdin.write(pickle.dumps((job, arguments)))
                return await asyncio.wait_for(_answer(self._process), seconds)
            except TimeoutError:
                reason = f"it takes more than {seconds:g} s"
            except (EOFError, OSError):
                pass
        await self._kill()
        return UnfinishedError(reason)

    async def _finish(self, task: asyncio.Task[Any], seconds: float) -> None:
        """Wait for a task, or end it together with the process."""
        if not task.done():
            await asyncio.wait([task], timeout=seconds)
        if task.cancel():
            await self._kill()

    async def _kill(self) -> None:
        process, self._process = self._process, None
        if process:
            with contextlib.suppress(ProcessLookupError):
                process.kill()
            await process.wait()


async def _answer(process: Process) -> Any:
    assert process.stdout
    size = int(await process.stdout.readuntil(b"\n"))
    return pickle.loads(await process.stdout.readexactly(size))
