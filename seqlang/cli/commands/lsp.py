"""`seqlang lsp`."""

from __future__ import annotations

import contextlib
import signal
import sys

import click

from seqlang.errors import SeqlangError
from seqlang.registry.registry import Registry


@click.command("lsp")
@click.option("--check", is_flag=True, help="Only say whether the server can start.")
@click.option(
    "--time-limit",
    type=click.FloatRange(0, 3600, min_open=True),
    default=10,
    metavar="SECONDS",
    help="When a check or a formatting is given up. The default is 10.",
)
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # some editors add it
@click.pass_obj
def command(registry: Registry, /, check: bool, time_limit: float) -> None:
    """Serve an editor, by the Language Server Protocol on standard input and output.

    The editor starts this command itself. It needs the extra `lsp`.

    \b
    Example:
      seqlang lsp --check
    """
    try:
        import pygls.lsp.server  # noqa: F401  # before version 2, pygls has no such module
    except ImportError:
        raise SeqlangError(
            "`seqlang lsp` needs pygls 2 or later, which is not installed",
            hint='install the extra `lsp`: pip install "seqlang[lsp]"',
        ) from None
    from seqlang.lsp.server import Server

    server = Server(registry, time_limit)
    if check:
        click.echo("ok: an editor can start `seqlang lsp`")
        return
    if sys.stdin.isatty():
        click.echo("waiting for an editor on standard input; Ctrl-C ends this", err=True)
    # pygls would answer Ctrl-C only after the next line of input.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    to_editor = sys.stdout.buffer
    with contextlib.redirect_stdout(sys.stderr):  # what a plugin prints would break the protocol
        server.start_io(sys.stdin.buffer, to_editor)
