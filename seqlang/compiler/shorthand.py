"""What an option may say that a source may not: `5%`, and a file's name for what it holds."""

from __future__ import annotations

import os
import re
from pathlib import Path

from seqlang.naming import literal
from seqlang.registry.parameter_types import ParameterType
from seqlang.registry.registry import Registry

_PERCENT = re.compile(r"(?<=[0-9.]) ?%(?=\s*($|[,)\]]))")
_PATH = r"""[^\s"'(),=]*\.[A-Za-z]\w*"""
_UNQUOTED = re.compile(rf"(?<=[(=])({_PATH})(?=[,)])")


def in_full(text: str, wanted: ParameterType, registry: Registry) -> str:
    """An option's text as the language would have it."""
    if "number" in (wanted.name, *(item.name for item in wanted.items)):
        return without_percent(text)
    if wanted.name != "plugin" or registry.has(wanted.labels[0], text):
        return text
    if re.fullmatch(_PATH, text) or os.path.isfile(text):
        readers = [
            entry.name
            for entry in registry.entries(wanted.labels[0])
            if [p.type.name for p in entry.options if p.required] == ["path"]
        ]
        if len(readers) == 1:
            return f"{readers[0]}({literal(Path(text))})"
    return text


def without_percent(text: str) -> str:
    """The text with `5/100` for `5%`."""
    return _PERCENT.sub("/100", text)


def quoting_hint(text: str) -> str | None:
    """The hint for `file(a.pk)`, which is what a shell leaves of `file("a.pk")`."""
    quoted = _UNQUOTED.sub(r'"\1"', text)
    hint = f"a file's name needs quotes that outlast the shell: '{quoted}'"
    return hint if quoted != text else None
