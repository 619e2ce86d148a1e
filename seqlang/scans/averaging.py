"""The mean of an analysis over an ensemble, on finer and finer rules until they agree."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang.errors import ArgumentError, LimitError
from seqlang.numerics.arrays import Real
from seqlang.results.scan import ERROR, record_labels
from seqlang.scans.outcomes import Note, Outcome, Path, mean, merged_notes
from seqlang.scans.ranges import MOST_POINTS, Value, Values
from seqlang.scans.rules import normal_rule, uniform_rule

Point: TypeAlias = Mapping[str, Value]

# Differences between rules, as shares of the largest value that the quantity takes.
_SETTLED = 1e-8  # for three rules in a row
_SURELY_SETTLED = 1e-11  # for two, which may agree to 1e-8 by chance
_ROUGHLY_SETTLED = 1e-4  # for three of over `_PATIENCE` nodes: a kink would never do better
_SLOW = 0.1  # the last change over the last two; with a kink it is about 0.3
_ROUNDING = 1e-14  # absolute: what a solver leaves of a quantity that is zero
_COMPARED = 3
_PATIENCE, _MOST_NODES, _MOST_MEMBERS = 300, 1500, 100_000
# With a jump the error falls only as 1/nodes, and what is left is over twice the last change.
_SAFETY = 4
_NAMED_IN_NOTE = 6


@attrs.frozen
class _Leaf:
    """A quantity that was averaged: its `value`, within the `field` of the record `owner`."""

    owner: dict[str, Any]
    field: str
    value: NDArray[Any]

    def own_error(self) -> NDArray[Any]:
        """The analyzer's estimate: for each element if it gives that, and else the largest."""
        stated = self.owner.get(ERROR)
        error = np.nan_to_num(stated if isinstance(stated, float | np.ndarray) else 0.0)
        return np.asarray(
            error if np.shape(error) == self.value.shape else np.max(error, initial=0)
        )


def place(point: Point) -> str:
    """Such as `t = 2 us, n = 4`."""
    return ", ".join(f"{name} = {value}" for name, value in point.items())


def averaged(
    ensemble: Mapping[str, Values],
    analyse: Callable[[Sequence[Point]], list[Outcome]],
    main_fields: tuple[str, ...],
) -> Outcome:
    """The mean over independent lists and distributions, with its error added to `error_estimate`.

    Args:
        ensemble: The values of each averaged name.
        analyse: The outcomes for some members of the ensemble.
        main_fields: As in `Result`. They decide when the rules agree.
    """
    history: list[dict[Path, _Leaf]] = []
    is_exact = all(values.kind == "list" for values in ensemble.values())
    for level in itertools.count():
        points, weights = _members(ensemble, level)
        outcomes = analyse(points)
        if len({outcome.tau for outcome in outcomes}) > 1:
            raise ArgumentError(
                "results in slots of different lengths cannot be averaged",
                hint="keep `tau` fixed, and put the parameter in a `delay` or a `duration`",
            )
        tree, refused = mean([outcome.fields for outcome in outcomes], weights)
        history.append(dict(_leaves(tree)))
        if is_exact:
            return _outcome(tree, refused, outcomes, points, {})
        if len(history) < _COMPARED:
            continue
        changes = _Changes(history[-_COMPARED:], _scales(outcomes), main_fields)
        nodes = max(_nodes(values, level) for values in ensemble.values() if values.kind != "list")
        is_last = nodes > _MOST_NODES or len(points) > _MOST_MEMBERS
        if is_last or changes.settled(is_patient=nodes <= _PATIENCE):
            break
    notes = changes.notes(len(points))
    return _outcome(tree, refused, outcomes, points, changes.add_errors(refused), *notes)


def _nodes(values: Values, level: int) -> int:
    return len(values.members if values.kind == "list" else _rule(values, level)[0])


def _rule(values: Values, level: int) -> tuple[Real, Real]:
    return normal_rule(level) if values.kind == "normal" else uniform_rule(level)


def _members(ensemble: Mapping[str, Values], level: int) -> tuple[list[Point], Real]:
    """Every combination of the nodes of each name, with its weight."""
    if (count := math.prod(_nodes(x, level) for x in ensemble.values())) > MOST_POINTS:
        raise LimitError(
            f"this average takes {count:,} analyses or more, past the limit of {MOST_POINTS:,}",
            hint="average over one list of seeds `s`, and draw each quantity with `random(s, k)`",
        )
    nodes, weights = [], []
    for values in ensemble.values():
        if values.kind == "list":
            nodes.append(values.members)
            weights.append(np.full(len(values.members), 1 / len(values.members)))
        else:
            offsets, shares = _rule(values, level)
            nodes.append(tuple(map(values.off_centre, offsets.tolist())))
            weights.append(shares)
    points: list[Point] = [dict(zip(ensemble, x, strict=True)) for x in itertools.product(*nodes)]
    return points, functools.reduce(np.multiply.outer, weights).ravel()


def _leaves(record: dict[str, Any], path: Path = ()) -> Iterator[tuple[Path, _Leaf]]:
    """Every float and array of floats, other than the error estimates."""

    def within(field: str, value: Any, path: Path) -> Iterator[tuple[Path, _Leaf]]:
        if isinstance(value, dict):
            for key, item in value.items():
                yield from within(field, item, (*path, key))
        elif isinstance(value, list):
            for label, item in zip(record_labels(value), value, strict=True):
                inner = (*path, label)
                yield from _leaves(item, inner) if ERROR in item else within(field, item, inner)
        elif isinstance(value, float | complex | np.ndarray) and np.result_type(value).kind in "fc":
            yield path, _Leaf(record, field, np.asarray(value))

    for field, value in record.items():
        if field != ERROR:
            yield from within(field, value, (*path, field))


def _scales(outcomes: Sequence[Outcome]) -> dict[str, float]:
    """The typical size of each field that varies: the median of its largest value."""
    sizes: dict[Path, list[float]] = {}
    fields, first, varies = {}, dict(_leaves(outcomes[0].fields)), set()
    for outcome in outcomes:
        for path, leaf in _leaves(outcome.fields):
            fields[path] = leaf.field
            sizes.setdefault(path, []).append(_largest(np.abs(leaf.value)))
            if path not in varies and not (path in first and _equal(first[path], leaf)):
                varies.add(path)
    scales: dict[str, float] = {}
    for path in varies:
        scales[fields[path]] = max(scales.get(fields[path], 0.0), float(np.median(sizes[path])))
    return scales


def _equal(a: _Leaf, b: _Leaf) -> bool:
    return np.array_equal(a.value, b.value, equal_nan=True)


def _largest(values: NDArray[Any]) -> float:
    return float(np.max(values, initial=0, where=np.isfinite(values)))


class _Changes:
    """How the means of the last three rules differ."""

    def __init__(
        self,
        history: Sequence[dict[Path, _Leaf]],
        scales: Mapping[str, float],
        main_fields: tuple[str, ...],
    ) -> None:
        self._history, self._scales = history, scales
        self._leaves = history[-1]
        main = [path for path, leaf in self._leaves.items() if leaf.field in main_fields]
        self._main = main or list(self._leaves)

    def _change(self, path: Path, rules: int) -> NDArray[Any]:
        """The largest difference of the last mean from those of the `rules` before it."""
        value = self._leaves[path].value
        earlier = [leaves.get(path) for leaves in self._history[-1 - rules : -1]]
        known = [leaf.value for leaf in earlier if leaf and leaf.value.shape == value.shape]
        if len(known) < len(earlier):
            return np.full(value.shape, np.inf)
        with np.errstate(invalid="ignore"):  # what is not finite has no error to speak of
            return np.asarray(np.where(np.isfinite(value), np.abs(known - value).max(axis=0), 0))

    def _scale(self, path: Path) -> float:
        return self._scales.get(self._leaves[path].field, 0.0)

    def _is_sure(self, path: Path) -> bool:
        return bool((self._change(path, 1) <= _SURELY_SETTLED * self._scale(path)).all())

    def _has_settled(self, path: Path, tolerance: float) -> bool:
        """The rules need agree no better than the analyzer's own error lets them."""
        own = self._leaves[path].own_error() / _SAFETY if path in self._main else 0.0
        allowed = np.maximum(own, max(tolerance * self._scale(path), _ROUNDING))
        return self._is_sure(path) or bool((self._change(path, 2) <= allowed).all())

    def _is_creeping(self, path: Path) -> bool:
        """Whether it is roughly known, and each finer rule now gains little."""
        last, both = (self._change(path, rules).max(initial=0) for rules in (1, 2))
        return last > _SLOW * both and self._has_settled(path, _ROUGHLY_SETTLED)

    def settled(self, is_patient: bool) -> bool:
        return all(
            self._has_settled(path, _SETTLED) or (not is_patient and self._is_creeping(path))
            for path in self._main
        )

    def notes(self, members: int) -> list[Note]:
        """A note for the fields that have not settled, if there are any."""
        rough = [
            (leaf.field,)
            for path, leaf in self._leaves.items()
            if not self._has_settled(path, _SETTLED if path in self._main else _ROUGHLY_SETTLED)
        ]
        text = (
            f"the average of {_named(rough)} has not settled with {members:,} members, as happens "
            "with a jump, a kink or fast fringes; `average_error` in the JSON is a rough estimate"
        )
        return [Note.of(text)] if rough else []

    def add_errors(self, refused: Sequence[Path]) -> dict[str, float]:
        """Add the main fields' error to each `error_estimate`. Returns that of every field."""
        by_field: dict[str, float] = {}
        by_owner: dict[int, tuple[dict[str, Any], list[NDArray[Any]]]] = {}
        for path, leaf in self._leaves.items():
            change = self._change(path, 1 if self._is_sure(path) else 2)
            error = _SAFETY * (change + _SURELY_SETTLED * self._scale(path))
            if error.any():
                by_field[leaf.field] = max(by_field.get(leaf.field, 0.0), float(error.max()))
            if path in self._main:
                by_owner.setdefault(id(leaf.owner), (leaf.owner, []))[1].append(error)
        for owner, errors in by_owner.values():
            own = owner.get(ERROR)
            if own is None and not any(path[-1] == ERROR for path in refused):
                own = 0.0
            if isinstance(own, int | float | np.ndarray):
                fitting = [x if x.shape == np.shape(own) else np.max(x, initial=0) for x in errors]
                total = own + functools.reduce(np.maximum, fitting)
                owner[ERROR] = total if np.ndim(total) else float(total)
        return by_field


def _named(paths: Sequence[Path]) -> str:
    names = list(dict.fromkeys(f"`{' '.join(map(str, path))}`" for path in paths))
    more = f" and {len(names) - _NAMED_IN_NOTE:,} more" if len(names) > _NAMED_IN_NOTE else ""
    return ", ".join(names[:_NAMED_IN_NOTE]) + more


def _outcome(
    tree: dict[str, Any],
    refused: Sequence[Path],
    outcomes: Sequence[Outcome],
    points: Sequence[Point],
    errors: Mapping[str, float],
    *notes: Note,
) -> Outcome:
    if refused:
        text = (
            f"not averaged, and left empty: {_named(refused)}; a whole number, a text or a list of "
            "changing length has no mean, but a scan shows each value"
        )
        notes = (*notes, Note.of(text))
    settings = frozenset().union(*(outcome.settings for outcome in outcomes))
    theirs = merged_notes(outcomes, lambda index: place(points[index]))
    return Outcome(tree, settings, (*theirs, *notes), outcomes[0].tau, errors)
