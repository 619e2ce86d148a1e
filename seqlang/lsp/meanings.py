"""What the names at a place in a document stand for, in the order in which the compiler looks."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import attrs

from seqlang.compiler.functions import FUNCTIONS
from seqlang.compiler.lists import LIST_FUNCTIONS
from seqlang.compiler.primitives import PRIMITIVES, primitive
from seqlang.compiler.units import UNITS
from seqlang.errors import PluginError
from seqlang.lsp.documents import Document, Documents
from seqlang.lsp.outline import Symbol
from seqlang.registry.entry import Entry
from seqlang.registry.parameter_types import ParameterType, Rate, parameter_type
from seqlang.registry.registry import Registry

_CONSTANTS = {
    "pi": "Half a turn, in radians.",
    "tau": "One slot, as a time.",
    "true": "",
    "false": "",
    "all": "The group of every driven qubit.",
}
_AXES = {"X": "x", "Y": "y", "Z": "z", "R": "an axis in the xy plane, at `phase` from x"}
_FUNCTION_PARAMETERS = {1: ("x",), 2: ("y", "x"), None: ("values...",)}


@attrs.frozen
class Parameter:
    """A parameter, with the `label` that a signature shows, such as `width=0.1`."""

    name: str
    label: str
    help: str = ""
    type: ParameterType | None = None
    keyword_only: bool = False

    @property
    def variadic(self) -> bool:
        return self.label == f"{self.name}..."


_PEAK = Parameter(
    "peak",
    "peak=...",
    "The largest Rabi rate. The duration of a pulse then follows from its angle.",
    parameter_type(Rate),
    keyword_only=True,
)
"""The compiler gives this to every shape."""


@attrs.frozen
class Meaning:
    """What a name stands for.

    Attributes:
        kind: The keyword of its definition, the kind of its entry, or "constant" or "unit".
        defined: Where a source defines it, if one does.
    """

    name: str
    kind: str
    description: str = ""
    parameters: tuple[Parameter, ...] = ()
    defined: tuple[Document, Symbol] | None = None

    @property
    def usage(self) -> str:
        labels = ", ".join(parameter.label for parameter in self.parameters)
        return f"{self.name}({labels})" if labels else self.name

    @property
    def local(self) -> bool:
        """Whether it has a value only inside a block or a call."""
        return self.defined is not None and self.defined[1].local


class Offer(NamedTuple):
    """A name, its kind, and the way to its meaning. Most are never asked for that."""

    name: str
    kind: str
    meaning: Callable[[], Meaning]


def _of_symbol(document: Document, symbol: Symbol) -> Meaning:
    outline = document.outline
    parameters = tuple(Parameter(p.name, text) for p, text in outline.parameters(symbol).items())
    description = outline.description(symbol)
    return Meaning(symbol.name, symbol.keyword, description, parameters, (document, symbol))


def _of_entry(entry: Entry) -> Meaning:
    try:
        parameters = tuple(
            Parameter(p.name, str(p), p.help, p.type, p.keyword_only) for p in entry.options
        )
    except PluginError as error:
        return Meaning(entry.name, entry.kind, error.message)
    description = entry.description
    if entry.kind == "shape" and all(p.name != _PEAK.name for p in parameters):
        parameters = (*parameters, _PEAK)
    elif entry.kind == "pulse":
        qubits = f"group {entry.name[1:]}" if entry.name[1:] else "every qubit"
        description = f"A rotation about {_AXES[entry.name[0]]}, on {qubits}."
        # The default angle is a float in Python.
        parameters = tuple(
            attrs.evolve(p, label="angle=pi") if p.label.startswith("angle=") else p
            for p in parameters
        )
    return Meaning(entry.name, entry.kind, description, parameters)


def _offered(entry: Entry) -> Offer:
    return Offer(entry.name, entry.kind, functools.partial(_of_entry, entry))


def _defined(document: Document, symbol: Symbol) -> Offer:
    return Offer(symbol.name, symbol.keyword, functools.partial(_of_symbol, document, symbol))


def _built_in(name: str, kind: str, description: str = "", *parameters: Parameter) -> Offer:
    return Offer(name, kind, functools.partial(Meaning, name, kind, description, parameters))


def _public(document: Document) -> Iterator[Offer]:
    for symbol in document.outline.symbols:
        if not symbol.name.startswith("_"):
            yield _defined(document, symbol)


def _of_the_language() -> Iterator[Offer]:
    pulses = (axis + group for group in ("", *"123456789") for axis in _AXES)
    yield from map(_offered, filter(None, map(primitive, (*pulses, *PRIMITIVES))))
    for name, description in _CONSTANTS.items():
        yield _built_in(name, "constant", description)
    for name, function in FUNCTIONS.items():
        labels = _FUNCTION_PARAMETERS[function.arity]
        parameters = tuple(Parameter(label.rstrip("."), label) for label in labels)
        yield _built_in(name, "function", "", *parameters)
    for name in filter(str.isidentifier, UNITS):
        yield _built_in(name, "unit")


@attrs.frozen
class Names:
    """The names that the editor's documents and the plugins define."""

    documents: Documents
    registry: Registry

    def at(self, document: Document, offset: int) -> Iterator[Offer]:
        """Every name that may be written at an offset. Of two equal ones, the first holds."""
        if document.outline.before(offset).rstrip().endswith("|"):
            yield from map(_offered, self.registry.entries("transform"))
            return
        for symbol in document.outline.visible(offset):
            yield _defined(document, symbol)
        for _, imported in self.documents.imported(document):
            yield from _public(imported)
        yield from _of_the_language()
        for kind in ("shape", "model", "spectrum"):
            yield from map(_offered, self.registry.entries(kind))
        for entry in self.registry.entries("library"):
            if isinstance(entry.value, str | Path) and (
                library := self.documents.at(Path(entry.value))
            ):
                yield from _public(library)
        yield from map(_offered, LIST_FUNCTIONS.values())

    def find(self, document: Document, word: range) -> Meaning | None:
        """The meaning of the name that stands at these offsets."""
        wanted = document.outline.code[word.start : word.stop]
        offers = self.at(document, word.start) if wanted.isidentifier() else ()
        return next((offer.meaning() for offer in offers if offer.name == wanted), None)
