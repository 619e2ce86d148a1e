"""Files of other programs that are easily taken for a source or a shape, and are neither."""

from __future__ import annotations

import re

from seqlang import FileError, Span
from seqlang.registry.formats import InputFile

_QASM = re.compile(
    r'(?m)^[ \t]*(OPENQASM[ \t]+[0-9][0-9.]*|include[ \t]+"(?:stdgates|qelib1)\.inc"'
    r"|qreg[ \t]+\w+\[[0-9]+\]|qubit\[[0-9]+\][ \t]+\w+)[ \t]*;"
)


def refuse_qasm(file: InputFile, wanted: str) -> None:
    """Refuse an OpenQASM program, given where `wanted`, such as "a pulse shape", belongs."""
    if file.is_text and (match := _QASM.search(file.text)):
        line = file.text[match.start() :].partition("\n")[0]
        number, column = file.text.count("\n", 0, match.start()) + 1, match.start(1) - match.start()
        raise FileError(
            f"this is an OpenQASM program, not {wanted}",
            hint="`seqlang decouple FILE --device FILE` takes a circuit; otherwise write its "
            "pulses in the language, as in `X(90deg) delay(100ns) Y`",
            span=Span(file.name, number, column + 1, len(match[1]), line),
        )


def refuse_pulseq(file: InputFile) -> None:
    """Refuse a Pulseq file given as a shape."""
    if file.is_text and re.search(r"(?m)^\[VERSION\]", file.text):
        raise FileError(
            f"{file.name} is a Pulseq file (an MRI sequence), not a pulse shape",
            hint="save its RF waveform as columns of amplitude and phase",
        )
