"""Files that serve as a SOURCE without being in the language."""

from __future__ import annotations

import re

from seqlang import Context, FileError, Schedule
from seqlang.registry.formats import InputFile
from seqlang_std.formats.importing.foreign import refuse_qasm
from seqlang_std.formats.stored import NAME

# What marks a NumPy, Bruker, Siemens, Pbox or Q-CTRL file.
_SHAPE = re.compile(
    rb"\A\x93NUMPY|(?m:^(##XYPOINTS|PULSENAME:|# Pxsim |[\w,]*\bmaximum_rabi_rate[\w,]*\r?$))"
    rb'|"maximum_rabi_rate"'
)


def json(file: InputFile, context: Context) -> Schedule | None:
    """A schedule that `seqlang export --format json` stored."""
    if file.is_json and file.json.get("format") == NAME:
        from seqlang_std.formats.stored.schedule import read

        return read(file, context)
    as_shape = f"""play it with `-e X --shape 'file("{file.name}")'`"""
    if _SHAPE.search(file.data) or file.name.endswith((".RF", ".DEC")):
        raise FileError(f"{file.name} is a pulse shape, not a sequence", hint=as_shape)
    refuse_qasm(file, "a seqlang source")
    if file.is_json:
        raise FileError(
            f'{file.name} is JSON, but lacks `"format": "{NAME}"`',
            hint="store a schedule with `seqlang export SOURCE --format json`",
        )
    return None


LOADERS = {"json": json}
