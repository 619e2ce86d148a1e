"""The base class of what analyzers return."""

from __future__ import annotations

import io
import math
import os
import reprlib
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from seqlang.display import Displayed, shortened
from seqlang.errors import ArgumentError
from seqlang.files.atomic import write_atomically
from seqlang.results.report import Report, Table, rounded

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SETTINGS = ("shape", "model", "seed")
_PICTURES = ("png", "svg", "pdf")


@attrs.frozen(kw_only=True, repr=False, eq=False)
class Result(Displayed):
    """Subclass it as a frozen attrs class: the fields become the keys of `--json`.

    Override `report` to word it, `draw` to give it `--plot`, and `data` to give it `--csv`. Fields
    whose names start with an underscore stay out of the JSON. seqlang fills in `shape`, `model`
    and `seed`.
    """

    shape: str | None = None
    model: str | None = None
    seed: int | tuple[int, ...] | None = None

    def __init_subclass__(cls) -> None:
        # This keeps attrs from generating a `__repr__`, which would print whole arrays.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def to_dict(self) -> dict[str, Any]:
        """The JSON object."""
        return {name: plain(value) for name, value in _public_fields(self).items()}

    def report(self) -> Report:
        """The result in words. By default it lists the fields."""
        own = {
            name: _brief(value) if _is_long(value) else plain(value)
            for name, value in _public_fields(self).items()
            if name not in _SETTINGS
        }
        return Report(type(self).__name__, own)

    def full_report(self) -> Report:
        """`report`, led by the shape, model and seed."""
        report = self.report()
        settings = {name: getattr(self, name) for name in _SETTINGS}
        stated = {name: rounded(str(x)) for name, x in settings.items() if x is not None}
        return attrs.evolve(report, facts={**stated, **report.facts})

    def draw(self, figure: Figure) -> None:
        """Draw the result on an empty matplotlib figure."""
        raise ArgumentError(f"a {type(self).__name__} has no picture", hint="leave out `--plot`")

    def data(self) -> Table:
        """The numbers of the result, as one table."""
        raise ArgumentError(f"a {type(self).__name__} has no table", hint="use `--json`")

    def figure(self) -> Figure:
        """The picture, as a matplotlib figure that needs no screen."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7, 4.5), dpi=130, layout="constrained")
        self.draw(figure)
        return figure

    def save_plot(self, path: str | os.PathLike[str]) -> None:
        """Write the picture as PNG, SVG or PDF, by the ending of `path`."""
        format, content = picture_format(Path(path)), io.BytesIO()
        self.figure().savefig(content, format=format)
        write_atomically(Path(path), content.getvalue())

    def save_csv(self, path: str | os.PathLike[str]) -> None:
        """Write `data` as CSV, with every digit."""
        import csv

        table, content = self.data(), io.StringIO()
        rows = [[_inert(plain(cell)) for cell in row] for row in (table.columns, *table.rows)]
        csv.writer(content, lineterminator="\n").writerows(rows)
        write_atomically(Path(path), content.getvalue().encode())

    def __str__(self) -> str:
        from seqlang.results.terminal import as_text

        return as_text(self.full_report())

    def __repr__(self) -> str:
        shown = {field.name for field in attrs.fields(type(self)) if field.repr}
        fields = [f"{k}={_brief(v)}" for k, v in _public_fields(self).items() if k in shown]
        return f"{type(self).__name__}({shortened(', '.join(fields), 1000)})"


def _is_long(value: object) -> bool:
    size = len(value) if isinstance(value, tuple | list | Mapping) else getattr(value, "size", 0)
    return size > 100


def _brief(value: Any) -> str:
    if hasattr(value, "tolist"):
        if getattr(value, "size", 0) > 6:
            return f"<array of shape {value.shape}>"
        value = value.tolist()
    return shortened(repr(value) if isinstance(value, str) else reprlib.repr(value), 120)


def picture_format(path: Path) -> str:
    """The format that the ending of a file name asks for."""
    ending = path.suffix.lower().lstrip(".")
    if ending not in _PICTURES:
        raise ArgumentError(f"cannot draw into {path}", hint="end the name in .png, .svg or .pdf")
    return ending


def _inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading blank."""
    return f" {cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell


def _public_fields(instance: Any) -> dict[str, object]:
    fields = sorted(attrs.fields(type(instance)), key=lambda field: field.name in _SETTINGS)
    return {f.name: getattr(instance, f.name) for f in fields if not f.name.startswith("_")}


def plain(value: object) -> Any:
    """A value in JSON's types. What is not finite becomes null."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float | Fraction):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if attrs.has(type(value)) and type(value).__str__ in (object.__str__, Result.__str__):
        return {name: plain(item) for name, item in _public_fields(value).items()}
    return str(value)
