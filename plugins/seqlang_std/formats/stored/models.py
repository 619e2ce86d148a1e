"""Models in a stored schedule: by name, and with the Hamiltonian that the name then stood for."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Iterable
from pathlib import Path

import attrs

from seqlang import Context, Levels, Model, SeqlangError, System, limits
from seqlang.systems.lattice import Graph
from seqlang.systems.pauli import PauliString, parse_pauli, pauli_label
from seqlang.systems.system import summands
from seqlang_std.formats.stored.document import Value, require_stored
from seqlang_std.models.hyperfine import Hyperfine
from seqlang_std.models.pauli_file import Pauli, Terms


@attrs.frozen
class StoredModel(Model):
    """A model whose name is unknown here, or means another Hamiltonian than it did."""

    label: str
    sites: Graph
    terms: Terms = attrs.field(repr=False)
    decay: tuple[tuple[int, float, float], ...] = attrs.field(default=(), repr=False)
    levels: tuple[tuple[int, Levels], ...] = attrs.field(default=(), repr=False)

    def __str__(self) -> str:
        qubits = "1 qubit" if self.sites.size == 1 else f"{self.sites.size} qubits"
        return f"{self.label} (as stored, on {qubits})"

    def layout(self) -> Graph:
        return self.sites

    def hamiltonian(self, graph: Graph) -> Terms:
        return self.terms

    def decay_rates(self, graph: Graph) -> Iterable[tuple[int, float, float]]:
        return self.decay

    def higher_levels(self, graph: Graph) -> Iterable[tuple[int, Levels]]:
        return self.levels


def model_version(model: Model) -> int:
    """The earliest version of the format that holds this model."""
    if model.multilevel_parts:
        return 3
    has_nuclei = any(isinstance(part, Hyperfine) for part in summands(model))
    return 2 if model.relaxing_parts or has_nuclei else 1


def written_model(model: Model) -> dict[str, object]:
    """A model's record. An infinite lattice gives the Hamiltonian of its usual sample."""
    graph, parts = model.graph(), list[dict[str, object]]()
    require_stored(graph, "colours bonds lattice")  # the name of the model restores its lattice
    for part in summands(model):
        if isinstance(part, Pauli):
            table = {"qubits": part.size, "terms": _written_terms(part.terms)}
            parts.append({"file": part.file.as_posix(), **table})
        else:
            parts.append({"name": part.label if isinstance(part, StoredModel) else str(part)})
    system = model.system(graph)
    require_stored(system, "qubits terms groups decay levels")
    decay = [(site, *rates) for site, rates in sorted(system.decay.items())]
    levels = [(site, x.energies, x.elements) for site, x in sorted(system.levels.items())]
    return {
        "parts": parts,
        "colours": graph.colours,
        "bonds": graph.bonds,
        "terms": _written_terms(system.terms.items()),
        **({"decay": decay} if decay else {}),
        **({"levels": levels} if levels else {}),
    }


def _written_terms(terms: Iterable[tuple[PauliString, float]]) -> list[tuple[str, float]]:
    return [(pauli_label(string), value) for string, value in terms]


def read_model(value: Value, context: Context) -> Model:
    """The model of the stored name if its Hamiltonian is unchanged, or else a `StoredModel`."""
    value.only("parts colours bonds terms decay levels")
    colours = tuple(colour.integer(limits.QUBITS) for colour in value["colours"].items())
    parts = [_part(part) for part in value["parts"].items()]
    if not (any(colours) and parts and len(colours) <= limits.QUBITS):
        raise value.damaged("has no parts, or no qubits, or too many")
    bonds = tuple(
        (first.integer(len(colours)), second.integer(len(colours)))
        for first, second in map(_pair, value["bonds"].items())
    )
    label = " + ".join(map(str, parts))
    decay = _decay(value["decay"], len(colours)) if "decay" in value else ()
    levels = _levels(value["levels"], len(colours)) if "levels" in value else ()
    terms = _terms(value["terms"], len(colours))
    stored = StoredModel(label, Graph(colours, bonds), terms, decay, levels)
    system = stored.system()
    try:
        models = [context.value(part, Model) for part in parts]
        named: Model = functools.reduce(operator.add, models)
        if _same(named.system(), system):
            return named
    except SeqlangError:
        pass
    return stored


def _part(value: Value) -> Pauli | str:
    if "name" in value:
        return value.only("name")["name"].text()
    size = value.only("file qubits terms")["qubits"].integer(limits.QUBITS + 1, 1)
    return Pauli(Path(value["file"].text()), size, _terms(value["terms"], size))


def _pair(value: Value) -> list[Value]:
    if len(items := value.items()) != 2:
        raise value.damaged("must be a pair")
    return items


def _terms(value: Value, size: int) -> Terms:
    terms = []
    for label, coefficient in map(_pair, value.items()):
        text = label.text()
        try:
            string = parse_pauli(text)
        except SeqlangError:
            raise label.damaged("is not a Pauli term") from None
        if string and string[-1][0] >= size:
            raise label.damaged("lies outside the model's qubits")
        terms.append((string, coefficient.number()))
    return tuple(terms)


def _decay(value: Value, size: int) -> tuple[tuple[int, float, float], ...]:
    rows = []
    for row in value.items():
        row.numbers(3)
        site, decay, dephasing = row.items()
        rows.append((site.integer(size), decay.number(0), dephasing.number(0)))
    return tuple(rows)


def _levels(value: Value, size: int) -> tuple[tuple[int, Levels], ...]:
    rows: dict[int, Levels] = {}
    for row in value.items():
        if len(row.items()) != 3 or row.items()[0].integer(size) in rows:
            raise row.damaged("must be a new site, its energies and its matrix elements")
        site, energies, elements = row.items()
        if len(numbers := energies.numbers()) > limits.LEVELS - 2:
            raise energies.damaged("are too many")
        rows[site.integer(size)] = Levels(numbers, elements.numbers(len(numbers)))
    return tuple(rows.items())


def _same(a: System, b: System) -> bool:
    """Whether two systems agree, but for the last digits of their coefficients."""
    first, second = _coefficients(a), _coefficients(b)
    return (a.qubits, a.groups, first.keys()) == (b.qubits, b.groups, second.keys()) and all(
        math.isclose(value, second[key], rel_tol=1e-13) for key, value in first.items()
    )


def _coefficients(system: System) -> dict[object, float]:
    """Every coupling, every rate of decay, and every number of the higher levels."""
    rates = {(site, k): x for site, pair in system.decay.items() for k, x in enumerate(pair)}
    levels = {
        (site, "level", k): x
        for site, own in system.levels.items()
        for k, x in enumerate(own.energies + own.elements)
    }
    return dict([*system.terms.items(), *rates.items(), *levels.items()])
