"""The result of a scan or an average, for any analyzer."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang.display import shortened
from seqlang.errors import ArgumentError
from seqlang.results.curves import Axis, Dimension, curves_table, draw_curves, short_table
from seqlang.results.report import Report, Table, cell_text
from seqlang.results.result import Result, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ScanResult"]

ERROR = "error_estimate"
_SETTINGS = ("shape", "model", "seed", "notes")
_MOST_SHOWN = 6  # series in a terminal's table or in a picture
_TITLE_CHARACTERS = 75


@attrs.frozen(kw_only=True, eq=False)
class ScanResult(Result):
    """An analysis at each point of some scans, averaged at each point over some ensembles.

    The analyzer's own fields read as attributes, as in `result.infidelity`.

    Attributes:
        axes: The scans, in the order given. There are none for an average alone.
        first: The analyzer's own result at the first point, for one member of the ensemble.
        fields: Each public field after averaging. A numerical one, also inside a dict, is an array
            with a leading axis for each scan. Any other is as it was if it is the same at all
            points, and else an array of objects. What cannot be averaged is None.
        average: For each averaged name, its ensemble as it was typed.
        average_error: For each averaged field, the largest error that the average itself adds.
    """

    axes: tuple[Axis, ...]
    first: Result
    fields: dict[str, Any]
    average: Mapping[str, str] = attrs.Factory(dict)
    average_error: Mapping[str, float] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()
    _rate_fields: frozenset[str] = frozenset()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "fields" or name not in self.fields:
            raise AttributeError(f"this {type(self).__name__} has no field {name!r}")
        return self.fields[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.fields]

    @property
    def scan(self) -> dict[str, NDArray[Any]]:
        """The values of each scanned name, in slots and radians."""
        return {axis.name: axis.values for axis in self.axes}

    def to_dict(self) -> dict[str, Any]:
        averaged = {"average": self.average, "average_error": self.average_error}
        settings = {name: getattr(self, name) for name in _SETTINGS}
        added = {"scan": self.scan, **(averaged if self.average else {})}
        return dict(plain({**added, **self.fields, **settings}))

    def summary(self) -> str:
        """Such as `21 points, t from 0 us to 5 us, averaged over d = normal(0, 50kHz)`."""
        tau = self.presentation.tau
        count = math.prod(self._shape)
        parts = [f"{count:,} points" if count > 1 else "1 point"] if self.axes else []
        for axis in self.axes:
            low, high = (
                axis.text(int(k), tau) for k in (axis.values.argmin(), axis.values.argmax())
            )
            parts.append(
                f"{axis.name} = {low}" if low == high else f"{axis.name} from {low} to {high}"
            )
        if self.average:
            ensembles = " and ".join(f"{name} = {text}" for name, text in self.average.items())
            parts.append(f"averaged over {ensembles}")
        return ", ".join(parts)

    def report(self) -> Report:
        tau, notes = self.presentation.tau, list(self.notes)
        main = self._main()
        shown = dict(list(main.items())[:_MOST_SHOWN])
        if ERROR in (numbers := self._numbers()) and ERROR not in shown:
            shown[ERROR] = numbers[ERROR]
        facts: dict[str, object] = {
            name: value
            for name, value in self.fields.items()
            if isinstance(value, str) and name not in _SETTINGS
        }
        if len(main) > _MOST_SHOWN:
            notes.append(f"{_MOST_SHOWN} of {len(main):,} quantities are shown; `--json` gives all")
        if tau and not self._named_main() and any(x.dtype.kind == "f" for x in shown.values()):
            notes.append("times and rates among the results are in slots and radians per slot")
        axes, series = self._spread(shown)
        if axes:
            return Report(self.summary(), facts, [short_table(axes, series, tau)], notes)
        facts |= {name: cell_text(value.item()) for name, value in series.items()}
        return Report(self.summary(), facts, notes=notes)

    def data(self) -> Table:
        """Every number that there is one of for each point, or for each element of the main one."""
        return curves_table(*self._spread(self._main() | self._numbers()), self.presentation.tau)

    def draw(self, figure: Figure) -> None:
        axes, series = self._spread(dict(list(self._main().items())[:_MOST_SHOWN]))
        if not series:
            raise ArgumentError("this result has no numbers to draw", hint="use `--json`")
        error = self._numbers().get(ERROR) if self._named_main() else None
        errors = {
            k: error for k, x in series.items() if error is not None and error.shape == x.shape
        }
        draw_curves(figure, axes, series, errors, self.presentation.tau, "value")
        model = self.presentation.echo(self.model or "")
        lines = (shortened(line, _TITLE_CHARACTERS) for line in (model, self.summary()) if line)
        figure.suptitle("\n".join(lines), fontsize="medium", parse_math=False)

    @property
    def _shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes)

    def _numbers(self) -> dict[str, NDArray[Any]]:
        """Every numerical field, by the heading of its column."""
        own = {name: value for name, value in self.fields.items() if name not in _SETTINGS}
        return dict(_columns(own))

    def _named_main(self) -> dict[str, NDArray[Any]]:
        """Those of `Result.main_fields` that there are. A dict's items go by their own keys."""
        found: dict[str, NDArray[Any]] = {}
        for name, value in fields_named(self.fields, self.first.main_fields):
            if isinstance(value, dict) and name in self.fields:
                found |= _columns(value)
            else:
                found |= _columns({name: value})
        return found

    def _main(self) -> dict[str, NDArray[Any]]:
        """What a reader wants first: the main fields, or else the single numbers that change."""
        if named := self._named_main():
            return named
        numbers = {name: x for name, x in self._numbers().items() if name != ERROR}
        single = {name: x for name, x in numbers.items() if x.ndim == len(self.axes)}
        changing = {name: x for name, x in single.items() if (x != x.flat[0]).any()}
        leading = dict(list(single.items())[:1])
        return (leading | changing if self.axes else single) or numbers

    def _spread(
        self, series: Mapping[str, NDArray[Any]]
    ) -> tuple[list[Axis], dict[str, NDArray[Any]]]:
        """The series on the axes of the first. Those are the scans, and then its own."""
        own = next((x.shape[len(self.axes) :] for x in series.values()), ())
        axes = [*self.axes, *self._own_axes(next(iter(series), ""), own)]
        taken = {axis.name for axis in axes[len(self.axes) :]}
        return axes, {
            name: x if x.ndim > len(self.axes) else x.reshape(self._shape + (1,) * len(own))
            for name, x in series.items()
            if x.shape[len(self.axes) :] in (own, ()) and name not in taken
        }

    def _own_axes(self, field: str, shape: tuple[int, ...]) -> list[Axis]:
        """The grids that are declared before a field, as those of `sweep` are; or indices."""
        numbers, scans, grids = self._numbers(), len(self.axes), []
        for name in itertools.takewhile(field.__ne__, numbers if field in numbers else ()):
            if numbers[name].ndim == scans + 1:
                rows = numbers[name].reshape(-1, numbers[name].shape[-1])
                dimension: Dimension = "rate" if name in self._rate_fields else "number"
                grids += [Axis(name, rows[0], dimension)] if (rows == rows[0]).all() else []
        if tuple(len(grid.values) for grid in grids) == shape:
            return grids
        names = ["index"] if len(shape) == 1 else [f"index {k + 1}" for k in range(len(shape))]
        return list(map(Axis, names, map(np.arange, shape)))


def record_labels(records: list[dict[str, Any]]) -> list[str]:
    """A name for each of a list of dicts: as many of its texts as tell it apart, or its place."""
    texts = [[x for x in record.values() if isinstance(x, str)] for record in records]
    for count in range(1, max(map(len, texts), default=0) + 1):
        labels = [" ".join(own[:count]) for own in texts]
        if len(set(labels)) == len(labels):
            return labels
    return [str(place) for place in range(len(records))]


def fields_named(fields: Mapping[str, Any], names: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    """The fields of these names; if there are none, those within each list of records."""
    own = [(name, fields[name]) for name in names if fields.get(name) is not None]
    yield from own
    for records in () if own else fields.values():
        if isinstance(records, list):
            for label, record in zip(record_labels(records), records, strict=True):
                yield from ((f"{label} {k}", x) for k, x in fields_named(record, names))


def _columns(fields: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    for key, value in fields.items():
        name = f"{prefix}{key}"
        if isinstance(value, dict):
            yield from _columns(value, f"{name} ")
        elif isinstance(value, list):
            for label, record in zip(record_labels(value), value, strict=True):
                yield from _columns(record, f"{name} {label} " if label.isdigit() else f"{label} ")
        elif isinstance(value, np.ndarray | int | float | complex):
            array = np.asarray(value)
            if array.dtype.kind == "c":
                yield from ((f"Re {name}", array.real), (f"Im {name}", array.imag))
            elif array.dtype.kind in "biuf" and array.size:
                yield name, array
