"""OpenQASM files as Qiskit circuits, and back."""

from __future__ import annotations

import contextlib
import importlib.util
import io
import re
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3

from seqlang import FileError, SeqlangError, Span, limits
from seqlang.files.text import read_text

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_VERSION = re.compile(r"\s*OPENQASM\s+([0-9]+)")
_PLACE = re.compile(r"(?:<input>:|line |^L?)([0-9]+)[,:]C?([0-9]+):? *(.*)")


def read_circuit(path: Path) -> QuantumCircuit:
    """The circuit in an OpenQASM 2 or 3 file."""
    text = read_text(path, limits.DATA_BYTES)
    code = _COMMENT.sub("", text)
    if ";" not in code:
        raise FileError(
            f"{path} is not an OpenQASM program",
            hint="save a Qiskit circuit with `qiskit.qasm3.dump(circuit, file)`",
        )
    stated = _VERSION.match(code)
    version = int(stated[1]) if stated else 2 if "qelib1.inc" in code else 3
    if version != 2 and not importlib.util.find_spec("qiskit_qasm3_import"):
        raise SeqlangError(
            "reading OpenQASM 3 needs qiskit-qasm3-import, which is not installed",
            hint="pip install qiskit-qasm3-import",
        )
    printed = io.StringIO()  # the parser of version 3 prints some of its complaints
    try:
        with contextlib.redirect_stderr(printed):
            if version != 2:
                return qasm3.loads(text)
            known = qasm2.LEGACY_CUSTOM_INSTRUCTIONS  # gates that Qiskit's own files take as given
            return qasm2.loads(text, include_path=[path.parent], custom_instructions=known)
    except Exception as error:  # three libraries take part, each with errors of its own
        raise _unreadable(path, text, printed.getvalue(), error) from None


def _unreadable(path: Path, text: str, printed: str, error: Exception) -> FileError:
    said = (printed or getattr(error, "message", "") or str(error)).partition("\n")[0]
    lines, span = text.split("\n"), None
    place = _PLACE.search(said)
    token = next((x.offendingToken for x in _causes(error) if hasattr(x, "offendingToken")), None)
    if place:
        line, column, said = int(place[1]), int(place[2]), place[3]
    elif token:
        line, column, said = token.line, token.column, f"`{token.text}` is not expected here"
    if (place or token) and 0 < line <= len(lines):
        span = Span(str(path), line, column + 1, 1, lines[line - 1])
    what = "this" if span else str(path)
    return FileError(
        f"Qiskit cannot read {what} as OpenQASM: {said or 'the syntax is wrong'}",
        hint="correct the program, or save the circuit again with `qiskit.qasm3.dump`",
        span=span,
    )


def _causes(error: Exception) -> tuple[object, ...]:
    return error.__cause__.args if error.__cause__ else ()


def qasm_text(circuit: QuantumCircuit) -> str:
    """The circuit as OpenQASM 3, which has delays where version 2 has none."""
    return str(qasm3.dumps(circuit))
