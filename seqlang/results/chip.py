"""A model's qubits with the error that a sequence leaves on each: `seqlang plot --chip`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs

from seqlang.errors import ArgumentError, LimitError
from seqlang.results.listing import summary
from seqlang.results.report import Report
from seqlang.results.result import Result, presented
from seqlang.schedule.binding import sample_graph
from seqlang.schedule.schedule import Schedule
from seqlang.systems.lattice import Graph
from seqlang.systems.system import Model, summands

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ChipMap"]

_MOST_SITES = 2500  # a layout needs the distance between every two


def drawn_graph(schedule: Schedule) -> Graph:
    """The sites and bonds of the schedule's model, unless they are too many for a picture."""
    if schedule.model is None:
        raise ArgumentError("a picture of the chip needs a model", "compile with `model=`")
    graph = sample_graph(schedule, schedule.model)
    if graph.size > _MOST_SITES:
        raise LimitError(
            f"{graph.size:,} qubits are too many to draw", f"take up to {_MOST_SITES:,} of them"
        )
    return graph


@attrs.frozen(kw_only=True)
class ChipMap(Result):
    """The coupling graph of a model, and the error of each qubit in it.

    Attributes:
        labels: What each site is called: a chip's own number for it, or else the site's.
        groups: The group of each site, or 0 where it is not driven.
        bonds: Pairs of sites.
        infidelity: That of all qubits together, and `error_estimate` its numerical error.
        infidelity_by_qubit: The share of each driven site.
    """

    labels: tuple[int, ...]
    groups: tuple[int, ...]
    bonds: tuple[tuple[int, int], ...]
    infidelity: float
    error_estimate: float
    infidelity_by_qubit: tuple[float, ...]
    notes: tuple[str, ...] = ()
    _graph: Graph
    _positions: tuple[tuple[float, float] | None, ...]
    _played: str

    @staticmethod
    def of(schedule: Schedule, fidelity: Any) -> ChipMap:
        """The map of a schedule on its model.

        A model may name its sites in `site_labels`, and place them in `site_positions`.

        Args:
            schedule: A schedule that has a model.
            fidelity: What the analyzer `fidelity` returns for it.
        """
        graph, errors = drawn_graph(schedule), tuple(map(float, fidelity.infidelity_by_qubit))
        if len(errors) != len(graph.driven):
            raise ArgumentError(
                f"the result is for {len(errors)} qubits, and the model has {len(graph.driven)}",
                hint="give the result of `fidelity` for this schedule, on its own model",
            )
        caveats = [f"the errors are {fidelity.caveat}"] if fidelity.caveat else []
        chip = ChipMap(
            labels=_stated(schedule.model, "site_labels") or tuple(range(graph.size)),
            groups=graph.colours,
            bonds=graph.bonds,
            infidelity=fidelity.infidelity,
            error_estimate=fidelity.error_estimate,
            infidelity_by_qubit=errors,
            notes=(*caveats, *fidelity.notes),
            graph=graph,
            positions=_stated(schedule.model, "site_positions"),
            played=summary(schedule),
            shape=fidelity.shape,
            model=fidelity.model,
            seed=fidelity.seed,
        )
        return presented(chip, fidelity.presentation)

    @property
    def _is_resolved(self) -> bool:
        return self.infidelity >= self.error_estimate

    @property
    def verdict(self) -> str:
        """The infidelity, and the qubit with the largest share of it."""
        if not self._is_resolved:
            bound = self.infidelity + self.error_estimate
            return f"infidelity below {bound:.1e}, the numerical error"
        errors = dict(zip(self._graph.driven, self.infidelity_by_qubit, strict=True))
        total = f"infidelity {self.infidelity:.2e}"
        worst = max(errors, key=errors.__getitem__)
        if len(errors) == 1 or not errors[worst]:
            return total
        share = f"qubit {self.labels[worst]} has the most, {errors[worst]:.2e}"
        return f"{total} on {len(errors)} qubits; {share}"

    def report(self) -> Report:
        return Report(self.verdict, {"sequence": self._played}, notes=self.notes)

    def draw(self, figure: Figure) -> None:
        """The qubits, each with its number, its group as a shape and its error as a colour."""
        from seqlang.results.chip_drawing import draw_chip, site_places

        facts = self.full_report().facts
        shape = f", shape {facts['shape']}" if "shape" in facts else ""
        lines = [self.verdict, f"{self._played}{shape}", str(facts["model"])]
        errors = self.infidelity_by_qubit if self._is_resolved else None
        places = site_places(self._graph, self._positions)
        draw_chip(figure, self._graph, places, self.labels, errors, lines)


def _stated(model: Model | None, name: str) -> tuple[Any, ...]:
    """What the model, or the first part of a sum that has it, holds under this name."""
    parts = () if model is None else summands(model)
    return next((tuple(getattr(part, name)) for part in parts if hasattr(part, name)), ())
