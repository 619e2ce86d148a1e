"""What `seqlang hamiltonian` returns."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import attrs

from seqlang import Report, Result, Table
from seqlang.units import rate_text, rate_unit
from seqlang_std.common.coefficients import IN_HERTZ, coefficient_heading, coefficient_text
from seqlang_std.common.plots import draw_strings, set_title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STRINGS_SHOWN = 12


@attrs.frozen(kw_only=True)
class HamiltonianResult(Result):
    """The terms of U = U_0 exp(-i T (H(0) + H(1) + ...)), where U_0 is what the pulses do alone.

    Attributes:
        terms: For each H(k), its Pauli strings in radians per slot, largest first.
        norms: The root-mean-square eigenvalue of each, in radians per slot.
        noise: The numerical error of each. Strings within it are left out.
        leading: The first k for which H(k) acts on a driven qubit, if any is seen to.
        undecided: The first k before that at which that error could hide a real term, if any.
        duration: T, in slots.
        identity: Whether U_0 is the identity, so that the terms hold for any number of repeats.
        net_rotation: U_0, in words.
        bath: The sites that nothing drives.
    """

    terms: tuple[Mapping[str, float], ...]
    norms: tuple[float, ...]
    noise: tuple[float, ...]
    leading: int | None
    undecided: int | None
    duration: float
    identity: bool
    net_rotation: str
    qubits: int
    bath: tuple[int, ...]
    method: str
    notes: tuple[str, ...] = ()

    def _verdict(self) -> str:
        where = " on the driven qubits" if self.bath else ""
        if self.undecided is not None:
            lower = f"; the terms before it vanish{where}" if self.undecided else ""
            return f"H({self.undecided}) is too near its numerical error to tell{lower}"
        if self.leading is not None:
            return f"the first term that does not vanish{where} is H({self.leading})"
        if len(self.terms) == 1:
            return f"H(0) vanishes{where}"
        return f"H(0) to H({len(self.terms) - 1}) vanish{where}"

    def report(self) -> Report:
        proven = next((k for k in (self.undecided, self.leading) if k is not None), math.inf)
        tau = self.presentation.tau

        def size(k: int, norm: float) -> str:
            if not norm:
                return "0" if k < proven else "within its error"
            return rate_text(norm, tau, 4) if tau else f"{norm:.3e}"

        sizes = [
            (f"H({k})", size(k, norm), rate_text(noise, tau, 1) if tau else f"{noise:.0e}", len(x))
            for k, norm, noise, x in zip(itertools.count(), self.norms, self.noise, self.terms)
        ]
        norm_heading = "rms eigenvalue" if tau else "norm (rad/slot)"
        tables = [Table(("term", norm_heading, "numerical error", "strings"), sizes)]
        for k, strings in enumerate(self.terms):
            rows = [
                (label, coefficient_text(value, tau, 7))
                for label, value in itertools.islice(strings.items(), _STRINGS_SHOWN)
            ]
            part = f", the largest {len(rows)} (`--json` has all)"
            title = f"H({k}){part}:" if len(rows) < len(strings) else f"H({k}):"
            if rows:
                tables.append(Table(("Pauli string", coefficient_heading(tau)), rows, title))
        facts: dict[str, object] = {"qubits": self.qubits}
        if self.bath:
            facts["bath"] = "sites " + ", ".join(map(str, self.bath))
        facts["cycle"] = (
            "closes to the identity" if self.identity else f"does not close: {self.net_rotation}"
        )
        facts["method"] = self.method
        if tau and any(self.terms):
            facts["units"] = IN_HERTZ
        return Report(self._verdict(), facts, tables, self.notes)

    def data(self) -> Table:
        unit = rate_unit(self.presentation.tau)
        rows = [
            (k, string, value * unit.factor)
            for k, strings in enumerate(self.terms)
            for string, value in strings.items()
        ]
        return Table(("k", "term", unit.heading("coefficient")), rows)

    def draw(self, figure: Figure) -> None:
        largest = max((abs(x) for strings in self.terms for x in strings.values()), default=0.0)
        unit = rate_unit(self.presentation.tau, largest)
        draw_strings(figure.subplots(), {f"H({k})": x for k, x in enumerate(self.terms)}, unit)
        set_title(figure, "Average Hamiltonian", self._verdict())
