"""What `seqlang design` returns."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path

import attrs

from seqlang import FileError, Report
from seqlang.files.atomic import write_atomically
from seqlang_std.analyzers.shape.result import ShapeResult
from seqlang_std.formats.importing.saved_design import HEADER


@attrs.frozen(kw_only=True, eq=False)
class DesignResult(ShapeResult):
    """A designed pulse, with all that `shape` says of it. `shape` is its text, with every digit.

    Attributes:
        conditions: What was set to zero.
        harmonics: M.
        objective: The value of what `minimize` names.
        residual: The most by which the pulse misses a condition.
        source: A `.seq` file that defines the shape as `name`.
        output: Where that was saved.
    """

    conditions: tuple[str, ...]
    smooth: int
    protect: int
    harmonics: int
    minimize: str
    objective: float
    residual: float
    name: str
    source: str
    output: Path | None = None

    def report(self) -> Report:
        report = super().report()
        what = "the peak" if self.minimize == "peak" else "Σ m² A_m²"
        objective = f"{self.objective:.6g}"
        if self.minimize == "peak" and (unit := self.frequency_unit(self.objective)):
            objective = unit.text(self.objective)
        facts = {
            "conditions": f"{' = '.join(self.conditions)} = 0, met to {self.residual:.0e}",
            "minimised": f"{what}, to {objective}, with {self.harmonics} harmonics",
            **{name: fact for name, fact in report.facts.items() if name != "form"},
        }
        if self.output is not None:
            facts["saved"] = f'write `import "{self.output.as_posix()}"` and `shape {self.name}`'
        return attrs.evolve(report, facts=facts)

    def _verdict(self) -> str:
        return self._form()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `source`. An earlier design is replaced, but no other file."""
        require_replaceable(Path(path))
        write_atomically(Path(path), self.source.encode())


def require_replaceable(path: Path) -> None:
    """A design and a sequence both end in `.seq`, so one slip could destroy a user's source."""
    with contextlib.suppress(OSError, ValueError):  # the write reports these
        if path.is_file():
            with path.open(encoding="utf-8-sig", errors="replace") as stream:
                start = stream.read(len(HEADER))
            if start not in ("", HEADER):
                raise FileError(
                    f"{path} exists and is not a saved design, so it is left as it is",
                    hint="choose another name, or delete the file first",
                )
