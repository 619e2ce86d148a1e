"""What `seqlang order` returns."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import attrs

from seqlang import Report, Result, Table
from seqlang_std.analyzers.order.plot import draw_norms
from seqlang_std.common.plots import draw_strings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TERMS_KEPT, _TERMS_SHOWN = 64, 6


@attrs.frozen(kw_only=True)
class OrderResult(Result):
    """The decoupling order K: R_1 ... R_K vanish.

    Attributes:
        exact: Whether R_(K+1) is known not to vanish. If not, the order is at least K.
        norms: The root-mean-square size of R_1, R_2, ...
        noise: The estimated numerical error of each.
        relative: Each over the size that it would have if nothing cancelled; `tol` applies to this.
        verdicts: For each: `zero`, `accepted` (by `tol`), `undecided` or `not zero`.
        identity: Whether perfect pulses return every qubit to where it began.
        net_rotation: What they do, in words.
        terms: The largest Pauli strings of H^(K), in radians per slot. For the amplitude error,
            those of the E in R = 1 - i E f^(K+1) + ..., in radians.
        cluster: The sites to which `terms` are confined, where they are not the whole system's.
        basis: The system for which the answer holds.
        error: What the series is in powers of: the `system` Hamiltonian, or the `amplitude` error.
    """

    order: int
    exact: bool
    norms: tuple[float, ...]
    noise: tuple[float, ...]
    relative: tuple[float, ...]
    verdicts: tuple[str, ...]
    identity: bool
    net_rotation: str
    terms: Mapping[str, float]
    cluster: tuple[int, ...] | None
    basis: str
    error: Literal["system", "amplitude"] = "system"
    notes: tuple[str, ...] = ()

    def _verdict(self) -> str:
        kind = "amplitude " if self.error == "amplitude" else ""
        return f"{kind}order {'' if self.exact else 'at least '}{self.order}"

    def _spoiler(self) -> tuple[str, str]:
        """The name and unit of what `terms` holds."""
        if self.error == "amplitude":
            return f"the error at f^{self.order + 1}", "rad"
        return f"H({self.order})", "rad/slot"

    def draw(self, figure: Figure) -> None:
        figure.set_size_inches(9 if self.terms else 6, 4.5)
        panels = figure.subplots(1, 1 + bool(self.terms), squeeze=False)[0]
        draw_norms(panels[0], self.norms, self.noise, self.verdicts)
        panels[0].set_title(self._verdict())
        if self.terms:
            name, unit = self._spoiler()
            draw_strings(panels[1], {name: self.terms}, unit)
            panels[1].set_title(f"what spoils order {self.order + 1}")

    def report(self) -> Report:
        rows = [
            (f"R_{k}", f"{norm:.2e}", f"{noise:.0e}", f"{relative:.1e}", verdict)
            for k, norm, noise, relative, verdict in zip(
                itertools.count(1), self.norms, self.noise, self.relative, self.verdicts
            )
        ]
        tables = [Table(("term", "norm", "noise", "relative", "verdict"), rows)]
        if self.terms:
            largest = [(p, f"{c:+.3e}") for p, c in self.terms.items()][:_TERMS_SHOWN]
            where = f", from sites {list(self.cluster)} alone" if self.cluster else ""
            name, unit = self._spoiler()
            title = f"The largest terms of {name}, which spoil the next order{where}:"
            tables.append(Table(("Pauli string", unit), largest, title))
        closing = (
            "closes to the identity" if self.identity else f"does not close: {self.net_rotation}"
        )
        return Report(self._verdict(), {"system": self.basis, "cycle": closing}, tables, self.notes)
