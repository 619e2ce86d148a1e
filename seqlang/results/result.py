"""The base class of what analyzers return."""

from __future__ import annotations

import io
import math
import os
import re
import reprlib
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import attrs

from seqlang.display import Displayed, shortened
from seqlang.errors import ArgumentError
from seqlang.files.atomic import write_atomically
from seqlang.results.presentation import Presentation
from seqlang.results.report import Report, Table, rounded
from seqlang.units import time_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from seqlang.results.scan import ScanResult

R = TypeVar("R", bound="Result")

_SETTINGS = ("shape", "model", "seed")
_PICTURES = ("png", "svg", "pdf")
_WITH_DOLLAR = re.compile(r"""[^"'/]*\$[^"'/]*""")  # a part of a quoted path


class _Presentable(Displayed):
    """Holds a presentation beside the attrs fields, which a plugin may list or turn into JSON."""

    __slots__ = ("_presented_as",)

    @property
    def presentation(self) -> Presentation:
        """The slot length, and shapes and models as they were typed: for `report` and `draw`."""
        return _presentation_of(self)

    def __reduce__(self) -> tuple[object, ...]:
        return _blank, (type(self), _presentation_of(self)), self.__getstate__()


def _presentation_of(result: _Presentable) -> Presentation:
    """As `presentation`, which a field of a subclass may hide."""
    return getattr(result, "_presented_as", None) or Presentation()


def _blank(cls: type[_Presentable], presentation: Presentation) -> _Presentable:
    """A result without its fields, which copying or unpickling then fills."""
    result = cls.__new__(cls)
    object.__setattr__(result, "_presented_as", presentation)
    return result


@attrs.frozen(kw_only=True, repr=False, eq=False)
class Result(_Presentable):
    """Subclass it as a frozen attrs class: the fields become the keys of `--json`.

    Override `report` to word it, `draw` to give it `--plot`, and `data` to give it `--csv`. Fields
    whose names start with an underscore stay out of the JSON. seqlang fills in `shape`, `model`,
    `seed` and `presentation`.

    Attributes:
        treats_relaxation: Whether the analyzer allows for a model's T1 and T2. If it does not, a
            note names the parts of the model that are left out.
        treats_levels: The same for a model's levels above the lowest two.
        main_fields: The fields that `error_estimate` is the error of. A scan shows and draws them,
            and an average is refined until they settle. If there are none, all numbers count.
    """

    treats_relaxation: ClassVar[bool] = False
    treats_levels: ClassVar[bool] = False
    main_fields: ClassVar[tuple[str, ...]] = ("observables", "infidelity")

    shape: str | None = None
    model: str | None = None
    seed: int | tuple[int, ...] | None = None

    def __init_subclass__(cls) -> None:
        # This keeps attrs from generating a `__repr__`, which would print whole arrays.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def to_dict(self) -> dict[str, Any]:
        """The JSON object."""
        return {name: plain(value) for name, value in public_fields(self).items()}

    def scanned(self, scan: ScanResult) -> Result:
        """What a scan or an average returns, when this is the result at its first point.

        Override it to work on all points together, as a fit along the scan does.
        """
        return scan

    def report(self) -> Report:
        """The result in words. By default it lists the fields."""
        own = {
            name: _brief(value) if _is_long(value) else plain(value)
            for name, value in public_fields(self).items()
            if name not in _SETTINGS
        }
        return Report(type(self).__name__, own)

    def full_report(self) -> Report:
        """`report`, led by the settings as they were typed, and with the notes of the shapes."""
        report, presentation = self.report(), _presentation_of(self)
        echo, tau = presentation.echo, presentation.tau

        def said(text: Any) -> Any:
            return echo(text, prose=True) if isinstance(text, str) else text

        settings = {name: str(x) for name in _SETTINGS if (x := getattr(self, name)) is not None}
        facts = {name: echo(x) if tau else rounded(x) for name, x in settings.items()}
        if tau:
            facts["tau"] = time_text(1, tau)
        facts |= {name: said(fact) for name, fact in report.facts.items()}
        notes = [*report.notes, *(x for x in presentation.notes if x not in report.notes)]
        return attrs.evolve(
            report,
            verdict=said(report.verdict),
            facts=facts,
            notes=list(dict.fromkeys(map(said, notes))),
        )

    def draw(self, figure: Figure) -> None:
        """Draw the result on an empty matplotlib figure."""
        raise ArgumentError(f"a {type(self).__name__} has no picture", hint="leave out `--plot`")

    def data(self) -> Table:
        """The numbers of the result, as one table."""
        raise ArgumentError(f"a {type(self).__name__} has no table", hint="use `--json`")

    def figure(self) -> Figure:
        """The picture, as a matplotlib figure that needs no screen. A notebook shows it."""
        from matplotlib.text import Text

        from seqlang.results.figure import ShownFigure

        figure = ShownFigure(figsize=(7, 4.5), dpi=130, layout="constrained")
        self.draw(figure)
        # Whoever wrote `draw`, a `$` in the name of a user's file is not mathematics. Wrapping
        # would read it as such even so.
        names = (x for pair in _presentation_of(self).names.items() for x in pair if "$" in x)
        if dollars := {word for name in names for word in _WITH_DOLLAR.findall(name)}:
            for text in figure.findobj(Text):
                if any(word in text.get_text() for word in dollars):
                    text.set(parse_math=False, wrap=False)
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
        fields = [f"{k}={_brief(v)}" for k, v in public_fields(self).items() if k in shown]
        return f"{type(self).__name__}({shortened(', '.join(fields), 1000)})"


def presented(result: R, presentation: Presentation, **changes: Any) -> R:
    """A copy with this presentation added to its own, and the notes of the shapes to its `notes`.

    `changes` are further fields to replace: `attrs.evolve` alone would drop the presentation.
    """
    own = _presentation_of(result)
    notes = tuple(dict.fromkeys((*own.notes, *presentation.notes)))
    field = attrs.fields_dict(type(result)).get("notes")
    listed: Any = getattr(result, field.name) if field and field.init else None
    if notes and type(listed) in (tuple, list):
        changes["notes"] = type(listed)([*listed, *(x for x in notes if x not in listed)])
    names = {**presentation.names, **own.names}
    merged = Presentation(own.tau or presentation.tau, names, notes)
    result = attrs.evolve(result, **changes)
    object.__setattr__(result, "_presented_as", merged)
    return result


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


def public_fields(instance: Any) -> dict[str, object]:
    """The fields of an attrs instance that go into JSON, with the settings last."""
    fields = sorted(attrs.fields(type(instance)), key=lambda field: field.name in _SETTINGS)
    return {f.name: getattr(instance, f.name) for f in fields if not f.name.startswith("_")}


def is_record(value: object) -> bool:
    """Whether JSON gives this by its fields. A shape or a model is given by its name."""
    return attrs.has(type(value)) and type(value).__str__ in (object.__str__, Result.__str__)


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
    if is_record(value):
        return {name: plain(item) for name, item in public_fields(value).items()}
    return str(value)
