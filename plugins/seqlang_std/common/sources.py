"""An argument that may be a sequence's text or the name of its file."""

from __future__ import annotations

import os
from pathlib import Path

from seqlang import Schedule


def file_or_text(given: Schedule | Path | str) -> Schedule | Path | str:
    """Text that names a file, or ends in .seq, as a path; anything else as it is."""
    if isinstance(given, str) and (given.endswith(".seq") or os.path.isfile(given)):
        return Path(given)
    return given
