"""What the pulses act on. A `Model` is a recipe; a `System` is one finite Hamiltonian from it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import attrs

from seqlang.errors import ArgumentError, PluginError
from seqlang.naming import Named
from seqlang.systems.lattice import Graph, Lattice
from seqlang.systems.levels import QUBIT, Levels
from seqlang.systems.pauli import PauliString, PauliSum, pauli_label, pauli_sum

__all__ = ["Model", "ModelSum", "System", "summands"]

# Beyond these, powers of a coupling leave the range of a float.
_WEAKEST, _STRONGEST = 1e-100, 1e100


@attrs.frozen
class System:
    """A Hamiltonian H_S = sum_s c_s P_s on finitely many qubits (Pryadko and Sengupta, Sec. II B).

    Attributes:
        qubits: The number of sites. Matrices have N = 2^qubits rows.
        terms: c_s by Pauli string, in radians per slot.
        groups: The sites of each group, `all` among them. Sites outside `all` are bath.
        decay: For each site that relaxes, 1/T1 and the rate of pure dephasing, 1/T2 - 1/(2 T1), per
            slot. The perturbation series are those of H_S alone.
        levels: The higher levels of each site that has any. The perturbation series are those of
            the lowest two.
    """

    qubits: int
    terms: PauliSum
    groups: Mapping[str, frozenset[int]]
    decay: Mapping[int, tuple[float, float]] = attrs.Factory(dict)
    levels: Mapping[int, Levels] = attrs.Factory(dict)

    @property
    def ladders(self) -> tuple[Levels, ...]:
        """The higher levels of every site in turn, which are `QUBIT` where there are none."""
        return tuple(self.levels.get(site, QUBIT) for site in range(self.qubits))

    @property
    def dimensions(self) -> tuple[int, ...]:
        """The number of levels of each site."""
        return tuple(ladder.count for ladder in self.ladders)

    @property
    def is_diagonal(self) -> bool:
        """Whether H_S has only Z, so that it keeps the level of every site."""
        return all(letter == "Z" for string in self.terms for _, letter in string)

    @property
    def is_closed_qubits(self) -> bool:
        """Whether H_S is all there is: nothing relaxes, and every site has two levels."""
        return not (self.decay or self.levels)

    @property
    def bath(self) -> tuple[int, ...]:
        return tuple(site for site in range(self.qubits) if site not in self.groups["all"])

    @property
    def strength(self) -> float:
        """The root-mean-square eigenvalue of H_S."""
        return math.hypot(*self.terms.values())

    @property
    def share(self) -> float:
        """N/(N + 1) for the N driven states: the infidelity is this times 1 - |tr V / N|^2."""
        return 1 / (1 + 0.5 ** len(self.groups["all"]))

    def scaled(self, factor: float) -> System:
        """The system with every coupling multiplied by `factor`. Its decay and levels stay."""
        return attrs.evolve(self, terms={s: factor * c for s, c in self.terms.items() if factor})

    def detuned(self, delta: float) -> System:
        """The system with (delta/2) Z added on every driven qubit."""
        shifts = [(((site, "Z"),), delta / 2) for site in sorted(self.groups["all"])]
        return attrs.evolve(self, terms=pauli_sum([*self.terms.items(), *shifts]))

    def restricted(
        self, sites: Sequence[int], strings: Iterable[PauliString] | None = None
    ) -> System:
        """The terms (of `strings`, if given) that lie within `sites`, renumbered from 0."""
        index = {site: new for new, site in enumerate(sites)}
        terms = {
            tuple(sorted((index[site], letter) for site, letter in string)): self.terms[string]
            for string in (self.terms if strings is None else strings)
            if all(site in index for site, _ in string)
        }
        groups = {
            name: frozenset(new for site, new in index.items() if site in members)
            for name, members in self.groups.items()
        }
        decay = {new: self.decay[site] for site, new in index.items() if site in self.decay}
        levels = {new: self.levels[site] for site, new in index.items() if site in self.levels}
        return attrs.evolve(
            self, qubits=len(index), terms=terms, groups=groups, decay=decay, levels=levels
        )


class Model(Named):
    """A recipe for H_S. Subclass it as a frozen attrs class, and give `hamiltonian`.

    Models add with `+`. A model that draws its couplings has a field `seed`.
    """

    __slots__ = ()

    def layout(self) -> Graph | Lattice | None:
        """A fixed graph, an infinite lattice, or None: one qubit alone, and any graph in a sum."""
        return None

    def hamiltonian(self, graph: Graph) -> Iterable[tuple[PauliString | str, float]]:
        """The terms on `graph`, such as `("Z0 Z1", 0.025)`, in radians per slot."""
        if _defines(self, "decay_rates") or _defines(self, "higher_levels"):
            return ()
        raise PluginError(
            f"the model `{self}` has no Hamiltonian", hint="define `hamiltonian(graph)`"
        )

    def decay_rates(self, graph: Graph) -> Iterable[tuple[int, float, float]]:
        """For each site that relaxes: the site, 1/T1, and 1/T2 - 1/(2 T1), both per slot."""
        return ()

    def higher_levels(self, graph: Graph) -> Iterable[tuple[int, Levels]]:
        """For each site with more than two levels: the site, and those levels."""
        return ()

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences to show with any result, such as a value that was missing or assumed."""
        return ()

    @property
    def relaxing_parts(self) -> tuple[Model, ...]:
        """The model, or those parts of a sum, by which qubits relax."""
        parts = (part for part in summands(self) if _defines(part, "decay_rates"))
        return tuple(part for part in parts if any(part.decay_rates(self.graph())))

    @property
    def relaxation_names(self) -> tuple[str, ...]:
        """The `relaxing_parts`, as a note names them when it says that relaxation is left out."""
        return tuple(
            f"the relaxation of `{part}`" if any(part.hamiltonian(self.graph())) else f"`{part}`"
            for part in self.relaxing_parts
        )

    @property
    def multilevel_parts(self) -> tuple[Model, ...]:
        """The model, or those parts of a sum, by which sites have more than two levels."""
        parts = (part for part in summands(self) if _defines(part, "higher_levels"))
        return tuple(part for part in parts if part._levels(self.graph()))

    @property
    def seeds(self) -> tuple[int, ...]:
        """The seeds from which couplings are drawn."""
        seed = getattr(self, "seed", None)
        return () if seed is None else (seed,)

    def graph(self, at_least: int = 1) -> Graph:
        """The model's own graph, or else a sample with `at_least` sites."""
        layout = self.layout()
        if isinstance(layout, Lattice):
            return layout.piece(max(at_least, layout.sample_size))
        return layout or Graph.alternating(1)

    def system(self, graph: Graph | None = None) -> System:
        """The Hamiltonian on `graph`, by default the model's own."""
        graph = graph or self.graph()
        terms = pauli_sum(self.hamiltonian(graph))
        for string, value in terms.items():
            if not _WEAKEST <= abs(value) <= _STRONGEST:
                raise ArgumentError(
                    f"the model `{self}` gives {pauli_label(string)} the coefficient {value}",
                    hint=f"couplings are zero, or between {_WEAKEST} and {_STRONGEST} rad/slot",
                )
            if string[0][0] < 0 or string[-1][0] >= graph.size:
                raise ArgumentError(
                    f"the model `{self}` has a term {pauli_label(string)} outside its "
                    f"{graph.size} qubits",
                    hint="sites count from 0",
                )
        return System(graph.size, terms, graph.groups(), self._decay(graph), self._levels(graph))

    def _levels(self, graph: Graph) -> dict[int, Levels]:
        found: dict[int, Levels] = {}
        for site, levels in self.higher_levels(graph):
            if not (0 <= site < graph.size and isinstance(levels, Levels)):
                raise ArgumentError(
                    f"the model `{self}` gives site {site} the higher levels {levels}",
                    hint=f"its sites are 0 to {graph.size - 1}, and each takes a `Levels`",
                )
            if levels != QUBIT and site in found:
                raise ArgumentError(
                    f"the model `{self}` gives site {site} its higher levels twice",
                    hint="give them in one part, with a list where the sites differ",
                )
            if levels != QUBIT:
                found[site] = levels
        return found

    def _decay(self, graph: Graph) -> dict[int, tuple[float, float]]:
        """The rates of each site, added up."""
        total: dict[int, tuple[float, float]] = {}
        for site, *rates in self.decay_rates(graph):
            if not (0 <= site < graph.size and all(0 <= rate <= _STRONGEST for rate in rates)):
                raise ArgumentError(
                    f"the model `{self}` gives site {site} the decay rates {rates}",
                    hint=f"its sites are 0 to {graph.size - 1}, and no rate is negative",
                )
            if any(rates):
                decay, dephasing = total.get(site, (0.0, 0.0))
                total[site] = decay + rates[0], dephasing + rates[1]
        return total

    def __add__(self, other: Model) -> Model:
        if not isinstance(other, Model):
            return NotImplemented
        total = ModelSum((*summands(self), *summands(other)))
        total.layout()
        return total


@attrs.frozen
class ModelSum(Model):
    """Models on the same qubits. One with a size of its own sets the size of the others."""

    parts: tuple[Model, ...]

    def layout(self) -> Graph | Lattice | None:
        layouts = [layout for part in self.parts if (layout := part.layout()) is not None]
        graphs = [layout for layout in layouts if isinstance(layout, Graph)]
        lattices = {x if isinstance(x, Lattice) else x.lattice for x in layouts} - {None}
        if len(lattices) > 1:
            raise self._mismatch("lie on different lattices", "give them the same `lattice=`")
        lattice = lattices.pop() if lattices else None
        if not graphs:
            return lattice
        largest = max(graphs, key=lambda graph: graph.size)
        sizes = {graph.size for graph in graphs if graph.lattice} | {largest.size}
        if len(sizes) > 1:
            raise self._mismatch(f"have {min(sizes)} and {max(sizes)} qubits", "give one `n=`")
        pieces = {graph for graph in graphs if graph.lattice}
        if len(pieces) > 1:
            raise self._mismatch("have rows of different lengths", "give one `n=`")
        whole = pieces.pop() if pieces else lattice.piece(largest.size) if lattice else largest
        if any(0 in g.colours and g.colours != whole.colours for g in graphs):
            raise self._mismatch("differ in which sites are bath", "add only `offset` to a bath")
        return whole

    def _mismatch(self, how: str, hint: str) -> ArgumentError:
        return ArgumentError(f"the parts of `{self}` {how}", hint=hint)

    def hamiltonian(self, graph: Graph) -> Iterable[tuple[PauliString | str, float]]:
        return [term for part in self.parts for term in part.hamiltonian(graph)]

    def decay_rates(self, graph: Graph) -> Iterable[tuple[int, float, float]]:
        return [rates for part in self.parts for rates in part.decay_rates(graph)]

    def higher_levels(self, graph: Graph) -> Iterable[tuple[int, Levels]]:
        return [levels for part in self.parts for levels in part.higher_levels(graph)]

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(note for part in self.parts for note in part.notes)

    @property
    def seeds(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(seed for part in self.parts for seed in part.seeds))

    def __str__(self) -> str:
        return " + ".join(map(str, self.parts))


def _defines(model: Model, method: str) -> bool:
    return getattr(type(model), method) is not getattr(Model, method)


def summands(model: Model) -> tuple[Model, ...]:
    """The models that are added up in this one.

    Args:
        model: Any model.

    Returns:
        The parts of a sum, or else the model alone.
    """
    return model.parts if isinstance(model, ModelSum) else (model,)
