"""Finding the reader for a file, and the readers that are built in."""

from __future__ import annotations

import functools
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import attrs

from seqlang import (
    ArgumentError,
    Context,
    FileError,
    PluginError,
    Registry,
    SeqlangError,
    Shape,
    limits,
    parse,
)
from seqlang.files.text import read_bytes
from seqlang.registry.formats import InputFile, Samples
from seqlang_std.formats.importing import arrays, bruker, columns, qctrl, siemens, varian
from seqlang_std.formats.importing.calibration import calibrated
from seqlang_std.formats.importing.foreign import refuse_qasm
from seqlang_std.formats.importing.options import FileOptions
from seqlang_std.formats.importing.sampled_shape import SampledShape
from seqlang_std.formats.importing.saved_design import HEADER, read_design

READERS: dict[str, Callable[[InputFile], Samples | None]] = {
    "bruker": bruker.read,
    "numpy": arrays.read,
    "qctrl": qctrl.read,
    "siemens": siemens.read,
    "varian": varian.read,
    "dec": varian.read_pattern,
    "columns": columns.read,
}
_FIXED_LAYOUT = ("bruker", "qctrl", "siemens", "varian", "dec")


def read_shape(path: Path, options: FileOptions, context: Context) -> Shape:
    """The shape in a file. The file is read every time, but parsed only when it has changed."""
    data = read_bytes(path, limits.DATA_BYTES)
    file = InputFile(str(path), data, options.format, options.columns, options.group)
    if HEADER.encode() in file.data[:100] and (designed := read_design(file, context)):
        if any(attrs.astuple(options)):
            raise ArgumentError(
                f"{file.name} is a saved design, which takes no options",
                hint="give the path alone; a pulse takes its own `duration=`",
            )
        return designed
    readers = tuple(context.registry.names("reader"))
    try:
        return _shape(attrs.astuple(file), options, context.tau, path, context.registry, readers)
    except FileError:
        refuse_qasm(file, "a pulse shape")
        if not _is_source(file):
            raise
    raise FileError(
        f"{file.name} is a source in the language, not a pulse shape",
        hint=f"give it as SOURCE, as in `seqlang order {file.name}`; to use a shape that it "
        f'defines, write `import "{file.name}"` and then `shape NAME`',
    )


def _is_source(file: InputFile) -> bool:
    if not file.name.lower().endswith(".seq"):
        return False
    try:
        parse(file.text)
    except SeqlangError:
        return False
    return True


def _label(path: Path, options: FileOptions, samples: Samples) -> str:
    """The call that gives this pulse. `conjugate=false` is in it only where that matters."""
    shown = {key for key, value in attrs.asdict(options).items() if value}
    if options.conjugate is not None and samples.conjugate and any(samples.y):
        shown.add("conjugate")
    written = [f", {key}={_written(v)}" for key, v in attrs.asdict(options).items() if key in shown]
    return f"file({_written(path.as_posix())}{''.join(written)})"


def _written(value: object) -> str:
    if isinstance(value, str):
        return f"'{value}'" if '"' in value else f'"{value}"'
    return str(value).lower().removesuffix(".0")


@functools.lru_cache(maxsize=8)
def _shape(
    file: tuple[str, bytes],
    options: FileOptions,
    tau: Fraction | None,
    path: Path,
    registry: Registry,
    readers: tuple[str, ...],
) -> SampledShape:
    """`file` is every field of an `InputFile`, so that the cache does not keep its parsed text."""
    samples = _samples(InputFile(*file), registry, readers)
    return calibrated(samples, options, tau, path.name, _label(path, options, samples))


def _samples(file: InputFile, registry: Registry, readers: tuple[str, ...]) -> Samples:
    """Other plugins' readers look first, as the last built-in ones take any table."""
    for name in [file.format] if file.format else sorted(readers, key=READERS.__contains__):
        entry = registry.get("reader", name)
        samples = entry.call([file], {})
        if isinstance(samples, Samples):
            if file.group and name in _FIXED_LAYOUT:
                raise ArgumentError(f"{file.name} has no groups", hint="leave out `group=`")
            if file.columns and name in _FIXED_LAYOUT:
                raise ArgumentError(
                    f"{file.name} is a {name} file, whose columns are known",
                    hint="leave out `columns=`",
                )
            return samples
        if samples is not None:
            raise PluginError(
                f"the reader `{name}` of plugin `{entry.owner}` returned a "
                f"{type(samples).__name__}",
                hint="return seqlang.registry.formats.Samples, or None to decline the file",
            )
    if not (file.format or file.text.strip()):
        raise FileError(f"{file.name} is empty", hint="check that this is the file you meant")
    raise FileError(
        f"{file.name} is not a {f'{file.format} file' if file.format else 'pulse shape'}",
        hint="`seqlang list readers` shows what can be read; a stored schedule goes in as SOURCE",
    )
