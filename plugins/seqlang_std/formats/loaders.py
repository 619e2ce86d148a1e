"""Files that serve as a SOURCE without being in the language."""

from __future__ import annotations

import re

from seqlang import Context, FileError, Schedule
from seqlang.registry.formats import InputFile
from seqlang_std.formats.stored import NAME


def json(file: InputFile, context: Context) -> Schedule | None:
    """A schedule that `seqlang export --format json` stored."""
    if file.is_json and file.json.get("format") == NAME:
        from seqlang_std.formats.stored.schedule import read

        return read(file, context)
    as_shape = f"""play it with `-e X --shape 'file("{file.name}")'`"""
    if re.search(rb"\A\x93NUMPY|(?m:^##XYPOINTS)|maximum_rabi_rate[\",\r\n]", file.data):
        raise FileError(f"{file.name} is a pulse shape, not a sequence", hint=as_shape)
    if file.is_json:
        raise FileError(
            f'{file.name} is JSON, but lacks `"format": "{NAME}"`',
            hint="store a schedule with `seqlang export SOURCE --format json`",
        )
    return None


LOADERS = {"json": json}
