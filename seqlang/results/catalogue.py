"""All that a registry offers: what `seqlang list` prints."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import PurePath

import attrs

from seqlang.compiler.free import free_names
from seqlang.compiler.scope import Library
from seqlang.errors import PluginError
from seqlang.registry.hookspecs import KINDS
from seqlang.registry.registry import Registry
from seqlang.results.report import Report, Table
from seqlang.results.result import Result, plain
from seqlang.syntax import ast

SECTIONS = {
    ("sequences" if kind == "library" else hook.removeprefix("seqlang_")): kind
    for kind, hook in KINDS.items()
}
"""The kind of entry under each heading."""


@attrs.frozen
class Item:
    """One name, how it is written, what it is, where it was published and which plugin has it.

    A sequence also names the `library` that defines it.
    """

    name: str
    usage: str
    description: str
    plugin: str
    source: str | None = None
    library: str | None = None


@attrs.frozen(kw_only=True)
class Catalogue(Result):
    """The items under each heading."""

    sections: Mapping[str, tuple[Item, ...]]

    @staticmethod
    def of(registry: Registry, only: str | None = None) -> Catalogue:
        chosen = {heading: kind for heading, kind in SECTIONS.items() if only in (None, heading)}
        return Catalogue(sections={h: tuple(_items(registry, kind)) for h, kind in chosen.items()})

    def to_dict(self) -> dict[str, object]:
        return {heading: plain(items) for heading, items in self.sections.items()}

    def report(self) -> Report:
        tables = [
            Table((heading, ""), [(item.usage, _about(item)) for item in items])
            for heading, items in self.sections.items()
            if items
        ]
        plugins = sorted({item.plugin for items in self.sections.values() for item in items})
        return Report(f"plugins: {', '.join(plugins) or 'none'}", tables=tables)


def _about(item: Item) -> str:
    source = f" [{item.source}]" if item.source else ""
    return item.description + source + ("" if item.plugin == "std" else f" (from {item.plugin})")


def _items(registry: Registry, kind: str) -> Iterator[Item]:
    if kind == "library":
        yield from _sequences(registry)
        return
    for entry in registry.entries(kind):
        try:
            usage = entry.name if kind == "analyzer" else entry.usage()
        except PluginError as error:
            registry.note(error)
        else:
            source = entry.description.partition("\nSource:")[2].partition("\n\n")[0]
            yield Item(entry.name, usage, entry.summary, entry.owner, _one_line(source) or None)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _sequences(registry: Registry) -> Iterator[Item]:
    for name, claims in Library.of(registry).claims.items():
        for defined, module in claims:
            comment = module.program.comment_above(defined.syntax)
            description, _, source = _one_line(comment).partition("Source:")
            usage = name + _parameters(defined.syntax)
            owner = defined.scope.owner or ""
            library = PurePath(defined.syntax.span.file).stem
            yield Item(name, usage, description.strip(), owner, source.strip() or None, library)


def _parameters(definition: ast.Definition) -> str:
    def written(parameter: ast.Parameter) -> str:
        if parameter.default is None:
            return parameter.name
        if any(use.name.startswith("_") for use in free_names(parameter.default)):
            return f"{parameter.name}=..."  # a private name would mean nothing to the reader
        span = parameter.default.span
        return f"{parameter.name}={span.text[span.column - 1 :][: span.length]}"

    return f"({', '.join(map(written, definition.parameters))})" if definition.parameters else ""
