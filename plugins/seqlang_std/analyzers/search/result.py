"""What `seqlang search` returns."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

from seqlang import Report, Result, Table
from seqlang_std.analyzers.search.plot import draw_ranking

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen(kw_only=True)
class SearchResult(Result):
    """The best cycles, one of each symmetry class, best first.

    Attributes:
        order: The best order found, even if it is below `min_order`. None if no cycle closes.
        exhaustive: Whether every other cycle is proved to rank lower, or to miss `min_order`.
        sequences: Source texts, each confirmed by the `order` analyzer.
        orders: The order of each; over several models, the lowest.
        exact: For each, whether its next term is known not to vanish.
        errors: The leading error of each, the pure number |H^(K)| / (|H|^(K + 1) tau^K). With
            `effective`, |H(0)| takes the place of one |H|.
        nearest: If no cycle reaches `min_order`, the best that was seen.
        length: The number of slots; for `shortest`, the last that was tried.
        candidates: The cycles of that length, closed or not.
        classes: The number of symmetry classes of each order, for the orders that were covered.
        symmetries: What makes two cycles one class.
        effective: The model that H(0) was compared with, if any.
        scale: The multiple of it that the best cycle leaves; over several models, the least.
        scales: The same for each of `sequences`.
    """

    order: int | None
    exhaustive: bool
    sequences: tuple[str, ...]
    orders: tuple[int, ...]
    exact: tuple[bool, ...]
    errors: tuple[float, ...]
    nearest: str | None
    length: int
    alphabet: tuple[str, ...]
    candidates: int
    classes: dict[int, int]
    symmetries: str
    interrupted: bool
    notes: tuple[str, ...]
    _verdict: str
    effective: str | None = None
    scale: float | None = None
    scales: tuple[float, ...] = ()

    def data(self) -> Table:
        rows = zip(self.orders, self.exact, self.errors, self.sequences, strict=True)
        if not self.effective:
            return Table(("order", "exact", "error", "sequence"), list(rows))
        scaled = [(*row[:3], scale, row[3]) for row, scale in zip(rows, self.scales, strict=True)]
        return Table(("order", "exact", "error", "scale", "sequence"), scaled)

    def report(self) -> Report:
        facts: dict[str, object] = {"effective": self.effective} if self.effective else {}
        facts |= {
            "alphabet": " ".join(self.alphabet),
            "candidates": f"{self.candidates:,}",
            "symmetries": self.symmetries,
        }
        if self.classes:
            facts["classes"] = ", ".join(f"{n:,} of order {k}" for k, n in self.classes.items())
        if self.nearest:
            facts["best seen"] = f"{self.nearest}  (order {self.order})"
        rows = [
            (
                f"{'' if exact else '>= '}{order}",
                f"{error:.3e}" if error else "-",
                *(f"{x:.6g}" for x in scale),
                text,
            )
            for order, exact, error, *scale, text in self.data().rows
        ]
        headings = ("order", "error", *(["scale"] if self.effective else []), "sequence")
        tables = [Table(headings, rows)] if rows else []
        if rows and self.presentation.tau:
            size = "|H(0)| |H|^K" if self.effective else "|H|^(K+1)"
            facts["error"] = f"|H(K)| / ({size} tau^K) at order K, a pure number"
        return Report(self._verdict, facts, tables, self.notes)

    def draw(self, figure: Figure) -> None:
        rows = list(zip(self.sequences, self.orders, self.errors, strict=True))
        facts = self.full_report().facts
        aim = f", for {facts['effective']}" if self.effective else ""
        title = (f"{facts['shape']} on {facts['model']}{aim}", self._verdict)
        draw_ranking(figure, rows, *title, engineered=bool(self.effective))
