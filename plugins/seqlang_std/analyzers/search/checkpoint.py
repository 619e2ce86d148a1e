"""The state of a search in a JSON file, with a fingerprint of the search and a checksum."""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from seqlang import FileError, limits
from seqlang.files.atomic import write_atomically
from seqlang_std.analyzers.search.alphabet import Motions
from seqlang_std.analyzers.search.problem import Problem
from seqlang_std.analyzers.search.state import Find, State

FORMAT = "seqlang search checkpoint"
SAVE_SECONDS = 10.0
_AFRESH = "it was left as it is; name another file to start afresh"


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _version(search: Mapping[str, object]) -> int:
    """2 where `effective` or `tol` is used, which a reader of version 1 would pass over."""
    return 2 if search.get("`effective`") or search.get("`tol`") else 1


def fingerprint(problem: Problem) -> dict[str, object]:
    """The settings that a checkpoint must share with the search that resumes from it.

    Models and shapes count by their numbers, not by their names. The motions are rounded to nine
    digits, with 0.0 for -0.0, so that they come out the same on another machine.
    """
    alphabet, models = problem.ranker.alphabet, problem.ranker.models
    systems = [
        (sorted(s.terms.items()), {name: sorted(sites) for name, sites in s.groups.items()})
        for bound in models
        for s in bound.systems
    ]
    motions = Motions.of(alphabet, models[0].systems[0]).forwards
    goal = problem.goal
    wanted = [sorted(terms.items()) for bound in models for terms in bound.wanted]
    return {
        "length": goal.length,
        "minimum order": goal.min_order,
        "limit": [goal.limit, goal.stops],
        "`mirror`": goal.mirror,
        "`shortest`": goal.shortest,
        "maximum order": goal.max_order,
        "alphabet": list(alphabet.texts),
        "model": _digest(systems),
        "shape": _digest([(motions.round(9) + 0.0).tolist(), alphabet.durations.tolist()]),
        "`effective`": _digest(wanted) if any(wanted) else None,
        "`tol`": problem.ranker.tol or None,
    }


@attrs.define
class Checkpoint:
    """The file that holds the state of a search. `search` is that search's fingerprint."""

    path: Path
    search: Mapping[str, object]
    _saved_at: float = -float("inf")
    _loaded: State | None = None

    def save_if_due(self, state: State) -> None:
        """Save, unless the last save was less than `SAVE_SECONDS` ago."""
        if time.monotonic() - self._saved_at >= SAVE_SECONDS:
            self.save(state)

    def save(self, state: State) -> None:
        """Write the file. It holds the cycle of each find under the key "word"."""
        if state is self._loaded:  # a finished search can so be read from a read-only file
            return
        finds = [
            {"order": f.order, "error": f.error, "word": f.cycle, "strength": f.strength}
            for f in state.finds
        ]
        stored = {**attrs.asdict(state), "finds": finds}
        # JSON turns integer keys into text, and the checksum must be of what will be read back.
        body = json.loads(json.dumps({"search": self.search, "state": stored}))
        content = {
            "format": FORMAT,
            "version": _version(self.search),
            **body,
            "checksum": _digest(body),
        }
        write_atomically(self.path, (json.dumps(content) + "\n").encode())
        self._saved_at = time.monotonic()

    def load(self) -> State | None:
        """The stored state, or None if there is no file yet."""
        try:
            if not self.path.exists():
                return None
            readable = self.path.is_file() and self.path.stat().st_size <= limits.DATA_BYTES
            content = json.loads(self.path.read_bytes()) if readable else None
        except OSError as error:
            raise FileError(f"cannot read {self.path}: {error.strerror}", _AFRESH) from None
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise FileError(f"{self.path} is damaged, or is no checkpoint of a search", _AFRESH)
        search = content.get("search")
        if content.get("version") != (
            known := _version(search if isinstance(search, dict) else {})
        ):
            raise FileError(
                f"the checkpoint {self.path} has version {content.get('version')}, and this "
                f"seqlang reads such a search in version {known}",
                hint="resume with the seqlang that wrote it, or name another file",
            )
        body = {part: content.get(part) for part in ("search", "state")}
        try:
            if content.get("checksum") != _digest(body):
                raise ValueError
            differing = [k for k, v in self.search.items() if content["search"].get(k) != v]
            state = _state(content["state"])
        except (ValueError, TypeError, KeyError, AttributeError):
            raise FileError(f"the checkpoint {self.path} is damaged", _AFRESH) from None
        if differing:
            raise FileError(
                f"the checkpoint {self.path} is from a different search, with another "
                + " and ".join(differing),
                hint="repeat that search's options to resume it, or name another file",
            )
        self._loaded = state
        return state


def _state(stored: dict[str, Any]) -> State:
    restored: dict[str, Any] = {
        "put_off": tuple((number, count) for number, count in stored["put_off"]),
        "finds": tuple(
            Find(f["order"], f["error"], tuple(f["word"]), f.get("strength", 1.0))
            for f in stored["finds"]
        ),
    }
    for name in ("counting", "classes"):
        restored[name] = {int(order): count for order, count in stored[name].items()}
    return State(**{**stored, **restored})
