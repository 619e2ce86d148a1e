"""A Hamiltonian of the user's own, as a list of terms. Python's dicts and matrices become this."""

from __future__ import annotations

import math
import zlib

import attrs

from seqlang import ArgumentError, Model, Rate
from seqlang.systems.lattice import Graph
from seqlang.systems.pauli import named_sites, parse_pauli
from seqlang_std.models.pauli_file import Terms, graph_of_terms

_MOST_WRITTEN_OUT = 16


@attrs.frozen(cache_hash=True)
class PauliTerms(Model):
    """The sum of c P over Pauli operators P, with no factor of 1/2. Group 1 is the even sites.

    Args:
        operators: Each P, in quotes, such as "Z0 Z1" or "ZZII" (site 0 leftmost).
        coefficients: Each c. An offset of 1 kHz is 500Hz on Z.
    """

    name = "terms"
    operators: tuple[str, ...]
    coefficients: tuple[Rate, ...]

    def __attrs_post_init__(self) -> None:
        if not self.operators or len(self.operators) != len(self.coefficients):
            raise ArgumentError(
                f"`terms` has {len(self.operators)} operators and {len(self.coefficients)} "
                "coefficients",
                hint='give one or more pairs, as in `terms(["Z0 Z1", "X0"], [0.025, 0.1])`',
            )
        if not all(map(math.isfinite, self.coefficients)):
            raise ArgumentError(
                "the coefficients of `terms` must be finite", "check the arithmetic"
            )
        if len({len(text) for text in self.operators if text.isalpha()}) > 1:
            raise ArgumentError(
                "the operators of `terms` have different numbers of letters",
                hint='give every site a letter, as in "ZI", or its number, as in "Z0"',
            )
        self.layout()

    def layout(self) -> Graph:
        return graph_of_terms(max(map(named_sites, self.operators)), self._terms())

    def hamiltonian(self, graph: Graph) -> Terms:
        return self._terms()

    def _terms(self) -> Terms:
        return tuple(zip(map(parse_pauli, self.operators), self.coefficients, strict=True))

    def __str__(self) -> str:
        operators = ", ".join(f'"{text}"' for text in self.operators)
        call = f"terms([{operators}], {list(self.coefficients)})"
        if len(self.operators) <= _MOST_WRITTEN_OUT:
            return call
        # The checksum tells apart lists of one length.
        return f"terms(<{len(self.operators):,} terms {zlib.crc32(call.encode()):08x}>)"


MODELS = (PauliTerms,)
