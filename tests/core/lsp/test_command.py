"""The command `seqlang lsp`, with and without its extra."""

import subprocess
import sys

from support import EXAMPLES


def test_without_pygls_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls.lsp.server", None)
    ran = cli("lsp")
    assert (ran.code, ran.out) == (2, "")
    assert "needs pygls" in ran.err and 'pip install "seqlang[lsp]"' in ran.err


def test_no_other_command_imports_pygls():
    script = (
        "import sys; from seqlang.cli import main;"
        "[main([name, sys.argv[1]]) for name in ('check', 'fmt', '--help')];"
        "print({'pygls', 'lsprotocol', 'seqlang.lsp'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, EXAMPLES / "eight.seq"])
    assert b"\n  lsp " in printed and printed.splitlines()[-1] == b"set()"
