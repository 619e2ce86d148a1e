"""Draw the pictures of lab.md again, by running its commands: `python docs/draw_lab.py`."""

import contextlib
import re
import shlex
from pathlib import Path

from seqlang.cli import main

DOCS = Path(__file__).resolve().parent

if __name__ == "__main__":
    page = (DOCS / "how-to/experiments.md").read_text(encoding="utf-8")
    with contextlib.chdir(DOCS.parent):
        for command in re.findall(r"^\$ seqlang (.*)", page, re.MULTILINE):
            *arguments, picture = shlex.split(command)
            if main([*arguments, str(DOCS / "images" / "lab" / picture)]):
                raise SystemExit(1)
