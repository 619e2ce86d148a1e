"""What MkDocs does to the pages as it builds the site.

It fills in the reference of the options and of Python, and brings along the files of the
repository that pages link to.
"""

from __future__ import annotations

import html
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import click
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import seqlang
from seqlang.cli.app import command_named, command_names

DOCS = Path(__file__).resolve().parent
# Every page that links out of docs/ is one folder deep.
_OUTSIDE_LINK = re.compile(r"\]\(\.\./\.\./([^)]+)\)")
_CODE = re.compile(r"(`[^`]*`)")
# An option that so many commands have, word for word, is listed only once.
_COMMON_FROM = 6


def _prose(text: str) -> str:
    """Help as one line of Markdown, in which `*`, `<` and `|` stand for themselves."""
    parts = _CODE.split(" ".join(text.split()))
    parts[::2] = [re.sub(r"[*\[]", r"\\\g<0>", html.escape(x, quote=False)) for x in parts[::2]]
    return "".join(parts).replace("|", "\\|")


def _option_rows(command: click.Command) -> list[tuple[str, str]]:
    records = (option.get_help_record(click.Context(command)) for option in command.params)
    return [record for record in records if record and record[1]]


def _option_table(rows: list[tuple[str, str]]) -> str:
    lines = (f"| `{flag.replace('|', ', ')}` | {_prose(text)} |\n" for flag, text in rows)
    return "| Option | Meaning |\n|---|---|\n" + "".join(lines)


def _options() -> Iterator[str]:
    registry = seqlang.Registry.discover()
    commands = {name: command_named(name, registry) for name in command_names(registry)}
    rows = {name: _option_rows(command) for name, command in commands.items()}
    every = [row for own in rows.values() for row in own]
    common = [row for row in dict.fromkeys(every) if every.count(row) >= _COMMON_FROM]
    yield from ("## Common options", _option_table(common))
    for name, command in commands.items():
        about, _, example = inspect.cleandoc(command.help or "").partition("\b\n")
        yield f"## {name}"
        yield from map(_prose, about.split("\n\n"))
        if example:
            lines = textwrap.dedent(example.partition("\n")[2]).splitlines()
            yield "```console\n" + "".join(f"$ {line}\n" for line in lines) + "```"
        if own := [row for row in rows[name] if row not in common]:
            yield _option_table(own)
        if shared := [f"`{row[0].split()[0]}`" for row in rows[name] if row in common]:
            yield f"[Common options](#common-options): {', '.join(shared)}."
    formats = ((entry.name, _prose(entry.summary)) for entry in registry.entries("format"))
    yield "## Formats of export"
    yield "| Format | Holds |\n|---|---|\n" + "".join(f"| `{a}` | {b} |\n" for a, b in formats)


def _heading_of(name: str) -> str:
    value = getattr(seqlang, name)
    if inspect.isfunction(value):
        builds = value.__module__.startswith("seqlang.schedule")
        return "Building and changing sequences" if builds else "Main functions"
    if inspect.isclass(value):
        return "Errors" if issubclass(value, Exception) else "Classes"
    return "Annotations for plugins"


def _python() -> Iterator[str]:
    names = sorted(seqlang.__all__, key=lambda name: not inspect.isfunction(getattr(seqlang, name)))
    headings = ["Main functions", "Building and changing sequences", "Classes", "Errors"]
    for heading in dict.fromkeys([*headings, *map(_heading_of, names)]):
        yield f"## {heading}"
        yield from (f"::: seqlang.{name}" for name in names if _heading_of(name) == heading)
    stability = (DOCS / "reference/stability.md").read_text(encoding="utf-8")
    stable = stability.partition("| Stable |")[2].partition("\n")[0]
    yield "## Other stable modules"
    yield from (f"::: {module}" for module in re.findall(r"`(seqlang[._][\w.]+)`", stable))


_GENERATED = {
    "<!-- site_hooks.py: options -->": _options,
    "<!-- site_hooks.py: python -->": _python,
}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add each linked file as text, which a browser shows where it would save a `.py` or `.csv`."""
    pages = (page.content_string for page in files.documentation_pages())
    for path in sorted({path for page in pages for path in _OUTSIDE_LINK.findall(page)}):
        source = str(DOCS.parent / path)
        files.append(File.generated(config, f"files/{path}.txt", abs_src_path=source))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """The page with its generated part, and with what a repository's viewer reads differently."""
    for mark, parts in _GENERATED.items():
        if mark in markdown:
            markdown = markdown.replace(mark, "\n\n".join(parts()))
    markdown = _OUTSIDE_LINK.sub(r"](../files/\1.txt)", markdown)

    # In a table, that viewer needs `\|` even within code. MkDocs would print the backslash.
    def unescaped(row: re.Match[str]) -> str:
        return _CODE.sub(lambda code: code[0].replace("\\|", "|"), row[0])

    return re.sub(r"^\|.*", unescaped, markdown, flags=re.MULTILINE)
