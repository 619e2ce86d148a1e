"""What an option may say that a source may not: `5%`, and a file's name for what it holds."""

from __future__ import annotations

import os
import re
from pathlib import Path

from seqlang.naming import literal
from seqlang.registry.parameter_types import Kind
from seqlang.registry.registry import Registry

_PERCENT = re.compile(r"(?<=[0-9.]) ?%(?=\s*($|[,)\]]))")
_PATH = r"""[^\s"'(),=]*\.[A-Za-z]\w*"""
_UNQUOTED = re.compile(rf"(?<=[(=])({_PATH})(?=[,)])")


def in_full(text: str, kind: Kind, registry: Registry) -> str:
    """An option's text as the language would have it."""
    if "number" in (kind.name, *(item.name for item in kind.items)):
        return _PERCENT.sub("/100", text)
    if kind.name != "plugin" or registry.has(kind.words[0], text):
        return text
    if re.fullmatch(_PATH, text) or os.path.isfile(text):
        readers = [
            entry.name
            for entry in registry.entries(kind.words[0])
            if [p.kind.name for p in entry.parameters if p.required and p.kind.name != "supplied"]
            == ["path"]
        ]
        if len(readers) == 1:
            return f"{readers[0]}({literal(Path(text))})"
    return text


def quoting_hint(text: str) -> str | None:
    """The hint for `file(a.pk)`, which is what a shell leaves of `file("a.pk")`."""
    quoted = _UNQUOTED.sub(r'"\1"', text)
    return (
        f"a file's name needs quotes that outlast the shell: '{quoted}'" * (quoted != text) or None
    )
