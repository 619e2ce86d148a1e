"""The formats that `seqlang export` writes. The docstring of each function is its help."""

from collections.abc import Callable

from seqlang.results.export import Export
from seqlang_std.formats.exporting import (
    openpulse,
    q1asm,
    qasm,
    qctrl,
    samples,
    seqc,
    spectrometers,
)
from seqlang_std.formats.stored import schedule

FORMATS: dict[str, Callable[..., Export]] = {
    "json": schedule.write,
    "csv": samples.write_csv,
    "npz": samples.write_npz,
    "bruker": spectrometers.write_bruker,
    "varian": spectrometers.write_varian,
    "qctrl": qctrl.write,
    "openpulse": openpulse.write,
    "qasm": qasm.write,
    "seqc": seqc.write,
    "q1asm": q1asm.write,
}
