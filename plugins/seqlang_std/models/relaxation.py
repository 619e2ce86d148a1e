"""Energy relaxation and dephasing of each qubit, as Lindblad operators."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

import attrs

from seqlang import ArgumentError, Model, Time
from seqlang.systems.lattice import Graph
from seqlang.systems.pauli import PauliString

Times: TypeAlias = Time | tuple[Time, ...] | None

_SHORTEST = 1e-100  # slots; the powers of a faster rate would leave the range of a float
_ROUNDING = 1e-12  # T2 may pass 2 T1 by this share, which is then taken as equal


def _listed(value: Times | Sequence[Fraction]) -> Times:
    return tuple(value) if isinstance(value, Iterable) else value


@attrs.frozen(kw_only=True)
class Relaxation(Model):
    """Decay to |0> in the time T1, and loss of coherence in the time T2, on each driven qubit.

    The Lindblad operators are a/sqrt(T1) and n sqrt(2/T2 - 1/T1), with a = |0><1| and n = |1><1|.

    Args:
        T1: The time in which Mz recovers: one time, or one per qubit. By default it is endless.
        T2: The time in which Mx and My decay, at most 2 T1. By default it is 2 T1.
    """

    name = "relaxation"
    T1: Times = attrs.field(default=None, converter=_listed)
    T2: Times = attrs.field(default=None, converter=_listed)

    def __attrs_post_init__(self) -> None:
        if self.T1 is None and self.T2 is None:
            raise ArgumentError(
                "`relaxation` needs `T1` or `T2`", "write `relaxation(T1=50us, T2=40us)`"
            )
        list(self.decay_rates(self.layout() or Graph.alternating(1)))

    def layout(self) -> Graph | None:
        lists = [times for times in (self.T1, self.T2) if isinstance(times, tuple)]
        return Graph.alternating(len(lists[0])) if lists else None

    def hamiltonian(self, graph: Graph) -> Iterable[tuple[PauliString | str, float]]:
        return ()

    def decay_rates(self, graph: Graph) -> Iterator[tuple[int, float, float]]:
        rates = (self._rates(name, len(graph.driven)) for name in ("T1", "T2"))
        for site, decay, decoherence in zip(graph.driven, *rates, strict=True):
            if self.T2 is not None and decoherence < decay / 2 * (1 - _ROUNDING):
                where = f" on qubit {site}" if self.layout() else ""
                raise ArgumentError(
                    f"`T2` of `relaxation` is {decay / decoherence:.3g} times `T1`{where}",
                    hint="T2 is at most 2 T1, since the decay itself destroys coherence",
                )
            yield site, decay, max(0.0, decoherence - decay / 2)

    def _rates(self, name: str, count: int) -> list[float]:
        given = getattr(self, name)
        times = (
            given if isinstance(given, tuple) else (math.inf if given is None else given,) * count
        )
        if len(times) != count:
            raise ArgumentError(
                f"`{name}` of `relaxation` lists {len(times)} times, but needs {count}",
                hint="give one time per qubit, or one for all",
            )
        if not all(time >= _SHORTEST for time in times):
            raise ArgumentError(f"`{name}` of `relaxation` must be positive", "try `50us`")
        return [1 / float(time) for time in times]


MODELS = (Relaxation,)
