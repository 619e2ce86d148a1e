"""The result of `compare`: one standing for each sequence and shape, and their order."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

import attrs
import numpy as np

from seqlang import Report, Result, Table
from seqlang.numerics.arrays import Real
from seqlang.units import Unit, rate_text, rate_unit, time_text, time_unit
from seqlang_std.analyzers.compare.drive import LARGEST_ERROR
from seqlang_std.analyzers.compare.plot import draw_comparison
from seqlang_std.analyzers.fidelity.result import SATURATED, error_per_qubit
from seqlang_std.common.plots import fitted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Criterion: TypeAlias = Literal["infidelity", "order", "tolerance", "duration", "peak"]

_LONGEST_NAME = 100  # characters of a sequence or a shape, in a row or a sentence
# Values closer than this share a rank: the table's three digits would show them as equal.
_TIE = 1e-3
_WITH_UNITS: tuple[Criterion, ...] = ("duration", "peak")


@attrs.frozen(kw_only=True)
class Standing:
    """One sequence in one shape. What could not be found is None, and `problems` says why.

    Attributes:
        rank: From 1. Values within 0.1%, or within their numerical errors, share a rank.
        exact: Whether `order` is exact, and not a lower bound.
        infidelity: `coherent` plus `noise`.
        infidelity_per_qubit: 1 - F^(1/n) for n qubits, which still tells entries apart on a chip.
        leakage: The population that leaves the lowest two levels, if there are higher ones.
        method: How the infidelity on the model was found, as for `fidelity`.
        coherent: The infidelity on the model.
        noise: The infidelity that the spectrum adds, if there is one.
        amplitude_tolerance: The least |f| that adds `threshold` to the infidelity, up to 0.5.
        duration: The slots that all its `cycles` take.
        peak: The highest Rabi rate, in units of 2 pi/tau; infinite (JSON null) for delta pulses.
    """

    rank: int | None = None
    sequence: str
    shape: str | None
    order: int | None = None
    exact: bool | None = None
    infidelity: float | None = None
    error_estimate: float | None = None
    coherent: float | None = None
    noise: float | None = None
    amplitude_tolerance: float | None = None
    duration: float | None = None
    cycles: int | None = None
    pulses: int | None = None
    peak: float | None = None
    target: str | None = None
    infidelity_per_qubit: float | None = None
    leakage: float | None = None
    method: str | None = None
    problems: Mapping[str, str] = attrs.Factory(dict)
    _curve: Callable[[Real], Real] | None = attrs.field(default=None, eq=False, repr=False)

    @property
    def is_saturated(self) -> bool:
        """Whether the system is large, and its infidelity so near 1 that it says little."""
        return self.method == "clusters" and (self.coherent or 0.0) > SATURATED

    def worse_infidelity(self, sizes: Real) -> Real | None:
        """The infidelity on the model at the worse sign of each amplitude error, found anew."""
        if self._curve is None:
            return None
        worse: Real = self._curve(np.append(sizes, -sizes)).reshape(2, -1).max(axis=0)
        return worse

    def value(self, criterion: Criterion) -> float | None:
        """The column of that name."""
        return self.amplitude_tolerance if criterion == "tolerance" else getattr(self, criterion)

    @property
    def label(self) -> str:
        """The entry in a sentence."""
        return " with ".join(filter(None, (fitted(self.sequence, _LONGEST_NAME), self.shape)))


def _cost(entry: Standing, criterion: Criterion, qubits: int | None) -> tuple[float, float] | None:
    """The value to rank by, lowest first, and how far it can be trusted; with `qubits`, of each."""
    value, error = entry.value(criterion), entry.error_estimate or 0.0
    if value is None:
        return None
    if criterion == "infidelity" and qubits:
        value = entry.infidelity_per_qubit or 0.0
        error = error_per_qubit(value, error, qubits)
    margin = _TIE / 2 * value if math.isfinite(value) else 0.0
    if criterion == "infidelity":
        margin = max(margin, error)
    return -value if criterion in ("order", "tolerance") else value, margin


def ranked(entries: Sequence[Standing], criterion: Criterion, qubits: int) -> list[Standing]:
    """The best first. Of a tie, the most tolerant comes first; the unranked come last."""
    each = qubits if any(entry.is_saturated for entry in entries) else None
    costs = [(cost, k) for k, x in enumerate(entries) if (cost := _cost(x, criterion, each))]
    ranks: dict[int, int] = {}
    rank, reach = 0, -math.inf
    for place, ((value, margin), k) in enumerate(sorted(costs), 1):
        if value - margin > reach:
            rank, reach = place, value + margin
        ranks[k] = rank
    tolerances = [float(f"{entry.amplitude_tolerance or 0:.3g}") for entry in entries]
    order = sorted(range(len(entries)), key=lambda k: (ranks.get(k, math.inf), -tolerances[k]))
    return [attrs.evolve(entries[k], rank=ranks.get(k)) for k in order]


@attrs.frozen(kw_only=True)
class CompareResult(Result):
    """Sequences and shapes on one model, the best first.

    Attributes:
        time: The common total time in slots, if one was asked for.
        threshold: The added infidelity that defines the amplitude tolerance.
        tau: Seconds per slot, if set.
    """

    treats_relaxation = treats_levels = True

    entries: tuple[Standing, ...]
    rank_by: Criterion
    time: float | None
    amplitude_error: float
    threshold: float
    spectrum: str | None
    qubits: int
    tau: float | None
    notes: tuple[str, ...] = ()
    _caveats: tuple[str, ...] = ()

    @property
    def per_qubit(self) -> bool:
        """Whether infidelities are shown and ranked per qubit, since some whole one is near 1."""
        return any(entry.is_saturated for entry in self.entries)

    def names(self, entry: Standing, most: int = _LONGEST_NAME) -> list[str]:
        """An entry's sequence and any shape, as they were typed, each in `most` characters."""
        shapes = [self.presentation.echo(entry.shape)] if entry.shape else []
        return [fitted(name, most) for name in (entry.sequence, *shapes)]

    def unit(self, criterion: Criterion, *, prefixed: bool = True) -> Unit:
        """The unit in which the durations or the peaks are shown."""
        values = (entry.value(criterion) for entry in self.entries if prefixed)
        largest = max((x for x in values if x is not None and x < math.inf), default=0.0)
        if criterion == "duration":
            return time_unit(self.tau, largest)
        if not self.tau:
            return Unit("cycles per slot")
        rate = rate_unit(self.tau, math.tau * largest)
        return Unit(rate.name, math.tau * rate.factor)

    def _verdict(self) -> str:
        best = [" with ".join(self.names(entry)) for entry in self.entries if entry.rank == 1]
        named = "; ".join(best if len(best) <= 3 else [*best[:3], "..."])
        tie = f" (a tie of {len(best)})" if len(best) > 1 else ""
        missing = sum(entry.rank is None for entry in self.entries)
        rest = f"; {missing} of {len(self.entries)} could not be ranked" if missing else ""
        rest += "".join(f"; the infidelity of one or more is {caveat}" for caveat in self._caveats)
        each = " per qubit" if self.per_qubit and self.rank_by == "infidelity" else ""
        return f"best by {self.rank_by}{each}: {named}{tie}{rest}"

    def _row(self, entry: Standing) -> dict[str, str]:
        def shown(value: object, form: str = "") -> str:
            return "-" if value is None else format(value, form)

        tolerance = entry.amplitude_tolerance
        percent = "-" if tolerance is None else f"{100 * tolerance:.3g}%"
        infidelity = shown(entry.infidelity, ".2e")
        if entry.infidelity is not None and entry.infidelity < (entry.error_estimate or 0.0):
            infidelity = f"<{2 * (entry.error_estimate or 0.0):.0e}"
        duration, peak = shown(entry.duration, ".6g"), shown(entry.peak, ".3g")
        if self.tau and entry.duration is not None:
            duration = time_text(entry.duration, self.tau, 6)
        if self.tau and entry.peak is not None:
            peak = rate_text(math.tau * entry.peak, self.tau, 4)
        each = shown(entry.infidelity_per_qubit, ".3e")
        if value := entry.infidelity_per_qubit:
            error = error_per_qubit(value, entry.error_estimate or 0.0, self.qubits)
            each = f"{value:.2e} ± {error:.0e}" if error > _TIE * value else each
        sequence, *shape = self.names(entry)
        row = {
            "rank": shown(entry.rank),
            "sequence": sequence,
            "shape": shape[0] if shape else "-",
            "order": f">={entry.order}" if entry.exact is False else shown(entry.order),
            "infidelity": infidelity,
            "per qubit": each,
            "leakage": shown(entry.leakage, ".1e"),
            "noise": shown(entry.noise, ".2e"),
            "tolerance": f">{percent}" if tolerance == LARGEST_ERROR else percent,
            "duration": duration,
            "cycles": shown(entry.cycles),
            "peak": "delta" if entry.peak == math.inf else peak,
        }
        if not self.per_qubit:
            del row["per qubit"]
        if all(other.leakage is None for other in self.entries):
            del row["leakage"]
        if not self._has_tolerances:
            del row["tolerance"]
        if not self.spectrum:
            del row["noise"]
        # The table has no room for both `noise` and `cycles`.
        if self.spectrum or all((other.cycles or 1) == 1 for other in self.entries):
            del row["cycles"]
        return row

    @property
    def _has_tolerances(self) -> bool:
        return not self.per_qubit or any(x.amplitude_tolerance is not None for x in self.entries)

    def report(self) -> Report:
        facts: dict[str, object] = {"qubits": self.qubits}
        if self.spectrum:
            facts["noise"] = f"{self.presentation.echo(self.spectrum)}, counted in the infidelity"
        if self.amplitude_error:
            facts["amplitude"] = f"{1 + self.amplitude_error:.12g} times nominal"
        if self._has_tolerances:
            added = f"{self.threshold:g} to the infidelity"
            facts["tolerance"] = f"the amplitude error that adds {added}"
        if self.tau:
            facts["peak"] = "the highest Rabi frequency"
        else:
            facts["units"] = "duration in slots; peak Rabi rate in cycles per slot"
        rows = [self._row(entry) for entry in self.entries]
        table = Table(list(rows[0]), [list(row.values()) for row in rows])
        affected: dict[tuple[str, str], list[str]] = {}
        for entry in self.entries:
            for problem in entry.problems.items():
                if problem[0] != "tolerance" or self._has_tolerances or self.rank_by == "tolerance":
                    affected.setdefault(problem, []).append(" with ".join(self.names(entry)))
        problems = [f"no {what} for {'; '.join(x)}: {why}" for (what, why), x in affected.items()]
        return Report(self._verdict(), facts, [table], [*problems, *self.notes])

    def data(self) -> Table:
        names = [f.name for f in attrs.fields(Standing) if f.name not in ("_curve", "problems")]
        units = {name: self.unit(name, prefixed=False) for name in _WITH_UNITS}
        rows = []
        for entry in self.entries:
            cells = {name: getattr(entry, name) for name in names}
            cells["shape"] = entry.shape and self.presentation.echo(entry.shape)
            for name, unit in units.items():
                cells[name] = cells[name] and cells[name] * unit.factor
            problems = "; ".join(f"no {what}: {why}" for what, why in entry.problems.items())
            rows.append([*cells.values(), self.presentation.echo(problems, prose=True)])
        headings: dict[str, str] = {name: unit.heading(name) for name, unit in units.items()}
        return Table([*(headings.get(name, name) for name in names), "problems"], rows)

    def draw(self, figure: Figure) -> None:
        draw_comparison(figure, self)
