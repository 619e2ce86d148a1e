"""The fields of many results as one: stacked along the axes of a scan, or averaged.

A result is held as a tree: dicts for mappings and records, lists for several of those, and as
leaves numbers, arrays, text and tuples.
"""

from __future__ import annotations

import numbers
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang.results.result import Result, is_record, plain, public_fields
from seqlang.results.scan import record_labels

Path: TypeAlias = tuple[Any, ...]
"""The keys that lead to a leaf."""

_NUMBER = re.compile(r"[-+]?[0-9][0-9.,]*(e[-+]?[0-9]+)?( ?([pnum]?s|[kMG]?Hz)\b)?")
_NUMERICAL = "biufc"  # numpy's kinds of bool, integer, float and complex


@attrs.frozen
class Note:
    """A note as its analyzer wrote it, and as its user would read it.

    Attributes:
        kind: The note without its numbers, which is the same for like notes at other points.
    """

    text: str
    shown: str
    kind: str

    @staticmethod
    def of(text: str, shown: str | None = None) -> Note:
        return Note(text, shown or text, _NUMBER.sub("", text))


@attrs.frozen
class Outcome:
    """What is kept of the result at one point.

    Attributes:
        fields: The tree of the public fields, apart from `shape`, `model`, `seed` and `notes`.
        settings: Every (shape, model, seed) that went into it.
        errors: For each field that was averaged, the largest error that this added.
    """

    fields: dict[str, Any]
    settings: frozenset[tuple[Any, Any, Any]]
    notes: tuple[Note, ...]
    tau: Fraction | None
    errors: Mapping[str, float] = attrs.Factory(dict)

    @staticmethod
    def of(result: Result) -> Outcome:
        fields, presentation = public_fields(result), result.presentation
        settings = fields.pop("shape"), fields.pop("model"), fields.pop("seed")
        own: Any = fields.pop("notes") if type(fields.get("notes")) in (tuple, list) else ()
        texts = dict.fromkeys(map(str, (*own, *presentation.notes)))
        notes = tuple(Note.of(text, presentation.echo(text, prose=True)) for text in texts)
        return Outcome(_tree(fields), frozenset([settings]), notes, presentation.tau)


def _tree(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float | complex):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return value if value.ndim else value.item()
    if isinstance(value, Mapping):
        return {key: _tree(item) for key, item in value.items()}
    if is_record(value):
        return _tree(public_fields(value))
    if not isinstance(value, tuple | list):
        return plain(value)
    items = [_tree(item) for item in value]
    if items and all(isinstance(item, dict) for item in items):
        return items
    array = _array(items)
    return tuple(plain(value)) if array is None else array


def _array(values: Sequence[Any]) -> NDArray[Any] | None:
    """Numbers, or arrays of one shape, as one array with NaN for None. Anything else gives None."""
    known = [value for value in values if value is not None]
    if not known or not all(isinstance(x, numbers.Number | np.ndarray) for x in known):
        return None
    shapes = {getattr(value, "shape", ()) for value in known}
    if len(shapes) > 1 or (len(known) < len(values) and isinstance(known[0], bool)):
        return None
    gap = np.full(shapes.pop(), np.nan)
    array = np.array([gap if value is None else value for value in values])
    return array if array.dtype.kind in _NUMERICAL else None


def _combined(
    trees: Sequence[Any],
    join: Callable[[Sequence[Any], Path], Any],
    by_place: bool,
    path: Path = (),
) -> Any:
    """One tree, whose leaves `join` makes from those of all. It gets None for what a tree lacks.

    Records are matched by their labels, since a ranking may change their order. If the labels
    differ they are matched `by_place`, or else not at all.
    """
    known = [tree for tree in trees if tree is not None]
    if known and all(isinstance(tree, dict) for tree in known):
        return {
            key: _combined([(tree or {}).get(key) for tree in trees], join, by_place, (*path, key))
            for key in dict.fromkeys(key for tree in known for key in tree)
        }
    if known and all(isinstance(tree, list) for tree in known):
        named = [dict(zip(record_labels(x), x, strict=True)) if x else {} for x in trees]
        if all(each.keys() == named[0].keys() for each in named):
            return list(_combined(named, join, by_place, path).values())
        if by_place:
            placed = [dict(enumerate(tree or ())) for tree in trees]
            return list(_combined(placed, join, by_place, path).values())
    return join(trees, path)


def _all_same(values: Sequence[Any]) -> bool:
    first = plain(values[0])
    return all(value is values[0] or plain(value) == first for value in values)


def stacked(trees: Sequence[dict[str, Any]], shape: tuple[int, ...]) -> dict[str, Any]:
    """The trees of all points as one. Each number gains the leading axes `shape`."""

    def stack(values: Sequence[Any], path: Path) -> Any:
        if (array := _array(values)) is not None:
            return array.reshape(shape + array.shape[1:])
        if _all_same(values):
            return values[0]
        return np.fromiter(values, object, len(values)).reshape(shape)

    return dict(_combined(trees, stack, by_place=True) if shape else trees[0])


def mean(
    trees: Sequence[dict[str, Any]], weights: NDArray[np.float64]
) -> tuple[dict[str, Any], list[Path]]:
    """The weighted mean of the trees, and the paths of the leaves that have none and are None.

    What is the same in all is kept exactly. Of the rest only floats have a mean: that of an order,
    a count or a text would be no order, count or text.
    """
    refused: list[Path] = []

    def average(values: Sequence[Any], path: Path) -> Any:
        array = None if any(value is None for value in values) else _array(values)
        if _all_same(values) if array is None else (array == array[0]).all():
            return values[0]
        if array is None or array.dtype.kind not in "fc":
            refused.append(path)
            return None
        total = np.tensordot(weights, array, 1)
        return total if total.ndim else total.item()

    return _combined(trees, average, by_place=False), refused


def merged_notes(outcomes: Sequence[Outcome], where: Callable[[int], str]) -> tuple[Note, ...]:
    """The notes of many points, each kind once. One that is not the same at all says where."""
    found: defaultdict[str, defaultdict[int, list[Note]]] = defaultdict(lambda: defaultdict(list))
    for index, outcome in enumerate(outcomes):
        for note in outcome.notes:
            found[note.kind][index].append(note)
    merged: list[Note] = []
    for kind, places in found.items():
        index, first = next(iter(places.items()))
        if len(places) == len(outcomes) and all(notes == first for notes in places.values()):
            merged += first
            continue
        more = f" (and likewise at {len(places) - 1:,} more)" if len(places) > 1 else ""
        texts = (f"at {where(index)}{more}: {note.shown}" for note in first)
        merged += [Note(text, text, kind) for text in texts]
    return tuple(merged)
