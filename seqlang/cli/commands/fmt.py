"""`seqlang fmt`."""

from __future__ import annotations

import re
from pathlib import Path

import attrs
import click

from seqlang import limits
from seqlang.cli.output import json_option, print_json
from seqlang.cli.sources import take_source, text_parameters
from seqlang.errors import ArgumentError, FileError, Span
from seqlang.files.atomic import require_writable, write_atomically
from seqlang.files.text import read_bytes
from seqlang.formatting import formatted
from seqlang.syntax.source import Source

_OPTIONS = [
    click.Option(["--check"], is_flag=True, help="Change nothing, and exit 1 if a source differs."),
    click.Option(["--write"], is_flag=True, help="Rewrite each file in place, as UTF-8."),
    json_option(),
]


@attrs.frozen
class _Formatted:
    source: Source
    text: str
    data: bytes | None

    @staticmethod
    def of(name: str | None, text: str | None) -> _Formatted:
        source = take_source({"source": name, "text": text})
        path = source.path
        data = read_bytes(path, limits.DATA_BYTES) if path and path.is_file() else None
        return _Formatted(source, formatted(source), data)

    @property
    def changed(self) -> bool:
        """A file's bytes count, so that another encoding or line end is a change too."""
        if self.data is None:
            return self.source.text not in (self.text, self.text[:-1])
        return self.data != self.text.encode()


def _require_writable(item: _Formatted) -> Path:
    source = item.source
    if source.path is None or item.data is None:
        raise ArgumentError("`--write` needs a file", "leave it out to print the canonical form")
    # Neither UTF-8 nor, having no zero byte, UTF-16 or -32: its code page was only guessed.
    guessed = b"\0" not in item.data and item.data.decode(errors="ignore").encode() != item.data
    if guessed and (doubtful := re.search(r"[^\0-\x7f°]", item.text)):
        before = source.text[: max(0, source.text.find(doubtful.group()))].split("\n")
        line, column = len(before), len(before[-1]) + 1
        raise FileError(
            "this file is not UTF-8, so rewriting it could spoil this character for good",
            hint="save it as UTF-8 first",
            span=Span(source.name, line, column, 1, source.lines[line - 1]),
        )
    if item.changed:
        require_writable(source.path)
    return source.path


@click.command(
    "fmt", params=[click.Argument(["source"], nargs=-1), *text_parameters()[1:], *_OPTIONS]
)
def command(source: tuple[str, ...], text: str | None, check: bool, write: bool, json: bool) -> int:
    """Print a source in canonical form, with its comments.

    With --check or --write it takes several files.

    \b
    Example:
      seqlang fmt -e "seq four=X1  Y2 !X1 !Y2;four|mirror"
    """
    if check and write:
        raise ArgumentError("`--check` and `--write` exclude each other", "give one of the two")
    if len(source) > 1 and not (check or write):
        raise ArgumentError("only one source can be printed", "add `--check` or `--write`")
    # All are formatted first, so that an error in one leaves every file as it was.
    done = [_Formatted.of(name, text) for name in source or [None]]
    changed = [item for item in done if item.changed]
    if write:
        for path, item in [(_require_writable(item), item) for item in done]:
            if item.changed:
                write_atomically(path, item.text.encode())
    if json:
        names = [item.source.name for item in changed]
        only = done[0].text if len(done) == 1 else None
        print_json({"changed": bool(changed), "files": names, "text": only})
    elif check or write:
        for item in changed:
            click.echo(f"{'rewrote' if write else 'would change'} {item.source.name}")
        if not changed:
            click.echo("ok: already canonical")
    else:
        # As bytes, so that a console's code page cannot spoil a comment that is redirected.
        click.echo(done[0].text.encode(errors="replace"), nl=False)
    return int(check and bool(changed))
