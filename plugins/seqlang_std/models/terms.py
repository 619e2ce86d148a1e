"""A Hamiltonian of the user's own, as a list of terms. Python's dicts and matrices become this."""

from __future__ import annotations

import functools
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
        size = self._graph.size
        for text, (string, _) in zip(self.operators, self._terms, strict=True):
            if string and text.strip().isalpha() and len(text.strip()) < size:
                raise ArgumentError(
                    f"`{text[:60]}` does not have a letter for each of the {size} sites",
                    hint='give every site a letter, as in "ZI", or number them, as in "Z0"',
                )

    def layout(self) -> Graph:
        return self._graph

    def hamiltonian(self, graph: Graph) -> Terms:
        return self._terms

    @functools.cached_property
    def _graph(self) -> Graph:
        return graph_of_terms(max(map(named_sites, self.operators)), self._terms)

    @functools.cached_property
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
