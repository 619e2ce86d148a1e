"""A schedule in a file format."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from seqlang.files.atomic import write_atomically
from seqlang.results.report import Report, cell_text
from seqlang.results.result import Result, plain
from seqlang.units import rate_text, time_text

__all__ = ["Export"]

_TIMES, _RATES = ("duration", "largest_shift", "drift"), ("peak", "full_scale")
_ANGLES = ("angle", "rotation_error", "amplitude_rounding", "final_z")
_UNITS = {**dict.fromkeys(_ANGLES, " rad"), "bandwidth": " Hz·s"}


def _encoded(content: bytes | str) -> bytes:
    return content.encode() if isinstance(content, str) else content


@attrs.frozen
class Export(Result):
    """The `content` of a file, and what its user should know. seqlang fills in `format` and `file`.

    Attributes:
        facts: Further keys of the JSON, such as `samples`, in slots and radians.
        notes: Whatever was rounded or left out, in words.
    """

    content: bytes = attrs.field(converter=_encoded, repr=False)
    facts: Mapping[str, object] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()
    format: str = ""
    file: str | None = None

    @property
    def text(self) -> str:
        """The content of a text format."""
        return self.content.decode()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file whole. If that fails, what was there before is still there."""
        write_atomically(Path(path), self.content)

    def to_dict(self) -> dict[str, Any]:
        own = {"format": self.format, "file": self.file, "bytes": len(self.content)}
        settings = {"shape": self.shape, "model": self.model, "seed": self.seed}
        return dict(plain({**own, **self.facts, "notes": self.notes, **settings}))

    def report(self) -> Report:
        size = f"{len(self.content):,} bytes of {self.format}"
        facts = dict(self._stated(name, x) for name, x in self.facts.items() if x is not None)
        return Report(f"wrote {self.file}: {size}" if self.file else size, facts, notes=self.notes)

    def _stated(self, name: str, fact: object) -> tuple[str, str]:
        """The heading and the text of a fact."""
        heading, tau = name.replace("_", " "), self.presentation.tau
        if isinstance(fact, numbers.Real):
            value, duration = float(fact), self.facts.get("duration")
            if name in _TIMES:
                return heading, time_text(value, tau)
            if name in _RATES:
                return heading, rate_text(value, tau)
            if tau and name == "samples_per_slot":
                return "sample rate", rate_text(math.tau * value, tau, digits=9)
            if tau and name == "bandwidth" and isinstance(duration, numbers.Real) and duration:
                return heading, rate_text(math.tau * value / float(duration), tau)
        text = ", ".join(map(cell_text, fact if isinstance(fact, tuple) else [fact]))
        return heading, text + _UNITS.get(name, "")
