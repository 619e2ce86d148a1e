"""What `seqlang order` returns."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import attrs

from seqlang import Report, Result, Table
from seqlang.solvers.toggling.effective import Relation
from seqlang.units import Unit, rate_unit
from seqlang_std.analyzers.order.plot import draw_norms
from seqlang_std.common.coefficients import IN_HERTZ, coefficient_heading, coefficient_text
from seqlang_std.common.plots import draw_strings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TERMS_KEPT, _TERMS_SHOWN = 64, 6


def term_name(k: int, engineered: bool) -> str:
    """R_k, or what stands for it where there is an effective model."""
    if not engineered:
        return f"R_{k}"
    return "T (H(0) - wanted)" if k == 1 else f"T H({k - 1})"


@attrs.frozen(kw_only=True)
class OrderResult(Result):
    """The decoupling order K: R_1 ... R_K vanish.

    With `effective`, R_1 stands for what H(0) has beyond `scale` times that model, and each later
    R_k for H(k-1), all times the duration.

    Attributes:
        exact: Whether R_(K+1) is known not to vanish. If not, the order is at least K.
        scale: The multiple of the `effective` model that is nearest to H(0).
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
        effective: The model that H(0) was compared with, if any.
        relation: H(0) is a `positive` or a `negative` multiple of it, `zero`, `different`, or
            `undecided`.
        differences: At order 0, for each string of `terms`: its coefficient in H(0), and the one
            wanted. That is the model's, times `scale` if this is positive.
    """

    order: int
    exact: bool
    scale: float | None = None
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
    effective: str | None = None
    relation: Relation | None = None
    differences: Mapping[str, tuple[float, float]] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()

    def _verdict(self) -> str:
        kind = "amplitude " if self.error == "amplitude" else ""
        return f"{kind}order {'' if self.exact else 'at least '}{self.order}"

    def _first_term(self) -> str:
        """What H(0) is to the effective model, in words."""
        multiple = f"H(0) is {self.scale:.6g} times the effective model"
        return {
            "positive": multiple,
            "negative": f"{multiple}, which has the other sign",
            "zero": "H(0) vanishes, and so nothing of the effective model is left",
            "different": "H(0) is no multiple of the effective model",
        }.get(str(self.relation), "H(0) is too near its numerical error to tell")

    def _spoiler(self) -> str:
        """The name of what `terms` holds."""
        if self.error == "amplitude":
            return f"the error at f^{self.order + 1}"
        return "H(0), less what is wanted" if self.differences else f"H({self.order})"

    def draw(self, figure: Figure) -> None:
        figure.set_size_inches(9 if self.terms else 6, 4.5)
        panels = figure.subplots(1, 1 + bool(self.terms), squeeze=False)[0]
        draw_norms(panels[0], self.norms, self.noise, self.verdicts)
        panels[0].set_title(self._verdict())
        if self.terms:
            rate = rate_unit(self.presentation.tau, max(map(abs, self.terms.values())))
            unit = Unit("rad") if self.error == "amplitude" else rate
            draw_strings(panels[1], {self._spoiler(): self.terms}, unit)
            panels[1].set_title(f"what spoils order {self.order + 1}")

    def _terms_table(self) -> Table:
        tau = self.presentation.tau if self.error == "system" else None
        heading = coefficient_heading(tau) if self.error == "system" else "rad"
        if self.differences:
            rows = [
                (string, *(coefficient_text(c, tau, 4) if c else "0" for c in pair))
                for string, pair in self.differences.items()
            ]
            times = f"{self.scale:.4g} x " if (self.scale or 0) > 0 else ""
            title = f"The terms that differ most{'' if tau else ', in rad/slot'}:"
            return Table(("Pauli string", "H(0)", f"{times}effective"), rows[:_TERMS_SHOWN], title)
        largest = [(p, coefficient_text(c, tau, 4)) for p, c in self.terms.items()]
        where = f", from sites {list(self.cluster)} alone" if self.cluster else ""
        title = f"The largest terms of {self._spoiler()}, which spoil the next order{where}:"
        return Table(("Pauli string", heading), largest[:_TERMS_SHOWN], title)

    def report(self) -> Report:
        rows = [
            (
                term_name(k, bool(self.effective)),
                f"{norm:.2e}",
                f"{noise:.0e}",
                f"{relative:.1e}",
                verdict,
            )
            for k, norm, noise, relative, verdict in zip(
                itertools.count(1), self.norms, self.noise, self.relative, self.verdicts
            )
        ]
        tables = [Table(("term", "norm", "numerical error", "relative", "verdict"), rows)]
        closing = (
            "closes to the identity" if self.identity else f"does not close: {self.net_rotation}"
        )
        facts = {"system": self.basis, "cycle": closing}
        if self.terms:
            tables.append(self._terms_table())
            if self.presentation.tau and self.error == "system":
                facts["units"] = IN_HERTZ
        if not self.effective:
            return Report(self._verdict(), facts, tables, self.notes)
        facts = {"effective": self.effective, **facts}
        return Report(f"{self._verdict()}; {self._first_term()}", facts, tables, self.notes)
