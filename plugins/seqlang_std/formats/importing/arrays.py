"""NumPy's .npy and .npz files. Nothing in them is unpickled."""

from __future__ import annotations

import io
import math
from typing import TYPE_CHECKING, Any

from seqlang import FileError, LimitError, SeqlangError, limits
from seqlang.process_settings import NO_WARNINGS
from seqlang.registry.formats import InputFile, Samples
from seqlang_std.formats.importing import labels

if TYPE_CHECKING:
    from numpy.typing import NDArray

NAME, VERSION = "seqlang-samples", 1
_METADATA = ("format", "version", "groups", "time_unit", "dt")


def read(file: InputFile) -> Samples | None:
    """NumPy arrays: real amplitudes, complex I + iQ, or columns with names or `columns=`."""
    if not file.data.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return None
    error = labels.file_errors(file.name, "row")
    try:
        arrays = _arrays(file)
    except SeqlangError:
        raise
    except Exception as problem:  # zipfile and numpy raise many types of error for a damaged file
        hint = "it is damaged or cut short, or holds Python objects; save numbers with numpy.save"
        raise error(f"this is not a NumPy array ({str(problem)[:80]})", hint, None) from None
    metadata = {
        key: str(arrays.pop(key).tolist())
        for key in _METADATA
        if key in arrays and (key == "groups" or not arrays[key].ndim)
    }
    if metadata.get("format") == NAME and metadata.get("version") != str(VERSION):
        message = f"its version is {metadata.get('version')}, not {VERSION}"
        raise error(message, "upgrade seqlang", None)
    columns = [column for key, array in arrays.items() for column in _columns(key, array, file)]
    if not columns or len({len(values) for _, values in columns}) > 1:
        raise error("the arrays are missing or differ in length", "save one value per point", None)
    if file.columns:
        names = labels.given_labels(file.columns, len(columns), file.name)
    else:
        unit = metadata.get("time_unit", "")
        found = [labels.label(_with_unit(key, unit)) if key else None for key, _ in columns]
        names = [name for name in found if name]
        if len(columns) == 1 and not names:
            names = [labels.Label("amplitude")]
        if len(names) < len(columns):
            raise error(
                f"the meaning of its {len(columns)} columns is ambiguous", labels.EXAMPLE, None
            )
    values = [column for _, column in columns]
    if "dt" in metadata:
        try:
            values.append([float(metadata["dt"])] * len(values[0]))
        except ValueError:
            raise error("`dt` is not a number", "save the length of a sample", None) from None
        names.append(labels.Label("duration", metadata.get("time_unit", "")))
    return labels.samples_of(names, values, file.group, error)


def _with_unit(key: str, time_unit: str) -> str:
    if time_unit and key.startswith(("I_", "Q_")):
        return f"{key} (rad/{time_unit})"
    return f"{key} ({time_unit})" if time_unit and key == "time" else key


def _arrays(file: InputFile) -> dict[str, NDArray[Any]]:
    if file.data.startswith(b"\x93NUMPY"):
        return {"": _array(file.data)}
    import zipfile

    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > 4 * limits.DATA_BYTES:
            raise LimitError(
                f"{file.name} unpacks to more than {4 * limits.DATA_BYTES:,} bytes", "resample it"
            )
        arrays = {}
        for member in members:
            with archive.open(member) as stream:
                arrays[member.filename.removesuffix(".npy")] = _array(stream.read(member.file_size))
        return arrays


def _array(data: bytes) -> NDArray[Any]:
    """One .npy file. Its header is checked first, since numpy allocates what a header claims."""

    from numpy.lib import format as npy

    stream = io.BytesIO(data)
    old = npy.read_magic(stream) == (1, 0)
    with NO_WARNINGS:
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        if math.prod(max(1, size) for size in shape) * max(1, dtype.itemsize) > len(data):
            raise ValueError("it holds less than its header says")
        array: NDArray[Any] = npy.read_array(io.BytesIO(data), allow_pickle=False)
    return array


def _columns(key: str, array: NDArray[Any], file: InputFile) -> list[tuple[str, list[float]]]:
    """The real columns of an array, each with its name if it has one."""
    import numpy as np

    if array.dtype.names:
        return [c for name in array.dtype.names for c in _columns(name, array[name], file)]
    array = np.atleast_1d(array.squeeze())
    too_wide = array.ndim > 2 or (array.ndim == 2 and min(array.shape) > 64)  # 64 columns at most
    if array.dtype.kind not in "iufc" or too_wide:
        raise FileError(
            f"{file.name} holds an array of {array.dtype} with the shape {array.shape}",
            hint="a shape is a real or complex vector, or a few columns of numbers",
        )
    if max(array.shape) > limits.NODES:
        raise LimitError(f"{file.name} has more than {limits.NODES:,} points", "resample it")
    if not (np.isfinite(array).all() and array.size):
        raise FileError(f"{file.name} is empty, or holds nan or inf", "save finite numbers")
    if array.ndim == 2:
        rows = array if len(array) < array.shape[1] > 4 else array.T  # time runs the long way
        return [("", part) for row in rows for _, part in _columns("", row, file)]
    if array.dtype.kind == "c":
        return [("I", array.real.astype(float).tolist()), ("Q", array.imag.astype(float).tolist())]
    return [(key, array.astype(float).tolist())]
