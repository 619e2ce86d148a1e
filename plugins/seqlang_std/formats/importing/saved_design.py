"""The `.seq` file that `seqlang design` saves, which also serves as a `file(...)` shape."""

from __future__ import annotations

import re

from seqlang import Context, FileError, Shape
from seqlang.registry.formats import InputFile

HEADER, VERSION = "# seqlang pulse design, format", 1


def read_design(file: InputFile, context: Context) -> Shape | None:
    """The designed shape, or None for a file of another kind."""
    if not (file.is_text and file.text.startswith(HEADER)):
        return None
    code = " ".join(line.partition("#")[0] for line in file.text.splitlines())
    definition = re.fullmatch(r"let \w+ = (fourier\([^()]*\))", code.strip())
    if not (definition and file.text.startswith(f"{HEADER} {VERSION}\n")):
        raise FileError(
            f"{file.name} is a saved design that was changed, or is of a newer format",
            hint=f'write `import "{file.name}"` in a source, and then `shape NAME`',
        )
    shape: Shape = context.value(definition[1], Shape)
    return shape
