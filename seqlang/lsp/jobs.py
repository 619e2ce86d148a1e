"""The work that may take long: checking, counting pulses and formatting. A `Worker` runs it."""

from __future__ import annotations

import contextlib
import functools
import io
import os
import pickle
import queue
import sys
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, ClassVar, Literal, NoReturn

import attrs

from seqlang import api, context
from seqlang.compiler.program import compile_source
from seqlang.compiler.scope import Library
from seqlang.errors import SeqlangError, Span
from seqlang.formatting import formatted
from seqlang.registry.registry import Registry
from seqlang.results.listing import summary
from seqlang.results.presentation import errors_as_typed
from seqlang.syntax.source import Source

if TYPE_CHECKING:
    _SystemPath = Path
else:
    _SystemPath = type(Path())  # before Python 3.12, `Path` itself cannot be subclassed


class _EditedPath(_SystemPath):
    """A path that opens the editor's buffer in place of the file, as do all that derive from it."""

    buffers: ClassVar[Mapping[str, str]] = {}

    def open(self, *arguments: Any, **options: Any) -> Any:
        text = self.buffers.get(os.path.realpath(self))
        if text is None or arguments != ("rb",):
            return super().open(*arguments, **options)
        return io.BytesIO(text.encode(errors="replace"))


@attrs.frozen
class Problem:
    """What a check has found: an error, a shape's note, or that the check had to stop."""

    message: str
    hint: str | None = None
    span: Span | None = None
    severity: Literal["Error", "Information"] = "Error"


class _DeclinedError(SeqlangError):
    """The source needs long work, which only a command of the user's may start."""


def _decline(work: str, *arguments: object, **options: object) -> NoReturn:
    raise _DeclinedError(
        f"the check stops here, since this needs {work}", hint="`seqlang check` goes all the way"
    )


@functools.cache
def _registry() -> Registry:
    return Registry.discover()


def _source(text: str, name: str, path: Path | None, buffers: Mapping[str, str]) -> Source:
    _EditedPath.buffers = buffers
    # As from a file, which may end in the mark that old Windows programs write.
    return Source(text.rstrip("\x1a\0"), name, _EditedPath(path) if path else None)


def check(*source: Any) -> list[Problem]:
    """What `seqlang check` would say. A file that plays nothing yet is no fault here."""
    try:
        with errors_as_typed():
            schedule = compile_source(_source(*source), _registry(), allow_empty=True)
        notes = dict.fromkeys(note for shape in schedule.shapes for note in shape.notes)
    except _DeclinedError as error:
        return [Problem(error.message, error.hint, error.span, "Information")]
    except SeqlangError as error:
        is_empty = error.message == "there is nothing to play"
        return [] if is_empty else [Problem(error.message, error.hint, error.span)]
    return [Problem(f"note: {note}", severity="Information") for note in notes]


def measure(entry: str, *source: Any) -> str | None:
    """Such as `8 pulses in 160 ns`, if `entry` compiles with the source's names and settings."""
    try:
        return summary(compile_source(_source(*source), _registry(), entry=entry))
    except SeqlangError:
        return None


def canonical(text: str) -> str | Problem:
    """The text as `seqlang fmt` gives it."""
    try:
        return formatted(Source(text))
    except SeqlangError as error:
        return Problem(error.message, error.hint, error.span)


def _forbid_long_work() -> None:
    """Replace the entrances to analyses, which a source can reach in two ways.

    With `peak=`, a self-refocusing shape needs its waveform, and searches for one that is not
    stored. And a plugin's shape or transform may call an analyzer.
    """
    from seqlang.control import pulse_design

    vars(pulse_design)["best_pulse"] = functools.partial(_decline, "a new pulse to be designed")
    for module in (api, context):
        vars(module)["run_analyzer"] = functools.partial(_decline, "an analysis")


def _receive(requests: BinaryIO, waiting: queue.SimpleQueue[Any]) -> None:
    """Queue the requests. When they end the server has gone, and so must a job that is running."""
    try:
        while True:
            waiting.put(pickle.load(requests))
    finally:
        os._exit(0)


def serve() -> None:
    """Answer pickled calls of the functions above, until standard input ends.

    This changes the process for good, so it has to be one of its own.
    """
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a plugin prints must not mix with the answers
    sys.stdout = sys.stderr
    _forbid_long_work()
    Library.of(_registry())  # parsed now, so that it does not count against a job's time
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(requests, waiting), daemon=True).start()
    answer = None  # the first one says that the process is ready
    with contextlib.suppress(BrokenPipeError, KeyboardInterrupt):
        while True:
            data = pickle.dumps(answer)
            answers.write(b"%d\n%b" % (len(data), data))
            answers.flush()
            job, arguments = waiting.get()
            answer = globals()[job](*arguments)
