"""From a path to a calibration, whichever kind of file is there."""

from __future__ import annotations

import os
from pathlib import Path

import attrs

from seqlang import limits
from seqlang.files.text import read_text
from seqlang_std.models.device.calibration import Calibration
from seqlang_std.models.device.ibm import is_json, properties_in, read_ibm
from seqlang_std.models.device.table import read_table


def read_calibration(path: str | os.PathLike[str]) -> Calibration:
    """The calibration in a file.

    Args:
        path: A table of qubits and bonds; or IBM's props_NAME.json, the conf_NAME.json beside it,
            or the folder that holds the two.
    """
    file = properties_in(Path(path)) if os.path.isdir(path) else Path(path)
    text = read_text(file, limits.DATA_BYTES)
    read = read_ibm if file.suffix.lower() == ".json" or is_json(text) else read_table
    return attrs.evolve(read(file, text), file=file)
