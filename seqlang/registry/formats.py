"""What plugins that read and write files are given, and what a reader of shapes returns."""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, TypeAlias

import attrs

from seqlang import limits
from seqlang.errors import FileError, Span
from seqlang.files.tables import TextTable
from seqlang.files.text import decode, too_large
from seqlang.registry.parameter_types import ParameterType

__all__ = ["Destination", "InputFile", "Samples"]

Destination: TypeAlias = Annotated[Path | None, ParameterType("supplied", ("destination",))]
"""A format's parameter of this type gets the file that is being written, if there is one."""


@attrs.frozen(slots=False)
class InputFile:
    """A file to recognise by its content. Each view of it is made once, for all who look.

    Attributes:
        format: The reader that the user named, if any.
        columns: What the user says its columns are.
        group: The group that the user wants, of a file that holds several.
    """

    parameter_kind: ClassVar[ParameterType] = ParameterType("supplied", ("file",))

    name: str
    data: bytes = attrs.field(repr=False)
    format: str | None = None
    columns: str | None = None
    group: str | None = None

    @functools.cached_property
    def is_text(self) -> bool:
        """Whether `text` can be had. NumPy's files and zip archives never count as text."""
        try:
            return not self.data.startswith((b"\x93NUMPY", b"PK\x03\x04")) and self.text is not None
        except FileError:
            return False

    @functools.cached_property
    def text(self) -> str:
        """The text, however it was saved."""
        return decode(self.data, self.name)

    @functools.cached_property
    def table(self) -> TextTable:
        """The text as rows and cells."""
        return TextTable.parse(self.text, self.name)

    @property
    def is_json(self) -> bool:
        """Whether the text starts as a JSON object does."""
        return (
            self.is_text
            and re.match(r'\s*+(```\w*\s*+|//.*\n\s*+)*+\{\s*(["“}]|$)', self.text) is not None
        )

    @functools.cached_property
    def json(self) -> dict[str, Any]:
        """The JSON object in a file that `is_json`."""
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", self.text)
        if text.count("[") + text.count("{") > limits.CELLS:
            limit = f"the limit of {limits.CELLS:,} lists and objects"
            raise too_large(f"{self.name} holds more than {limit}")
        try:
            content: dict[str, Any] = json.loads(text, object_pairs_hook=self._object)
        except json.JSONDecodeError as error:
            line = text.split("\n")[error.lineno - 1]
            raise FileError(
                f"this is not valid JSON: {error.msg.lower().removesuffix(' at')}",
                hint="the file is damaged or cut short",
                span=Span(self.name, error.lineno, error.colno, 1, line),
            ) from None
        except (ValueError, RecursionError):
            raise FileError(
                f"{self.name} is nested too deeply, or holds too long a number",
                hint="check that this is the file you meant",
            ) from None
        return content

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        content = dict(pairs)
        if len(content) < len(pairs):
            raise FileError(f"{self.name} gives one key twice", "keep the one that is right")
        return content


@attrs.frozen(kw_only=True)
class Samples:
    """A pulse as a file gives it: segments of constant H = (x X + y Y + z Z)/2.

    Attributes:
        x: The field of each segment, in `unit`; `y` and `z` are alike, or empty for zero.
        widths: The lengths of the segments, in any unit; empty if they are all equal.
        unit: `relative` if the file does not fix the field, and `rad/pulse` if it fixes only the
            product of field and duration.
        seconds: The duration, if the file states it.
        slots: The duration, if the file states it in slots.
        angle: The angle in radians that the file says it is made for.
        mode: The use that the file says it is made for.
        conjugate: Whether y must change its sign for a rising phase to be a positive offset, unless
            the user says otherwise; None if the format's convention is not known.
        fixed: Whether it is a pattern of set angles, which another field would spoil.
        alternative: The pulse in another reading of its times, for a user who gives that duration.
        notes: What the reader assumed, as clauses that follow the file's name and a colon.
    """

    x: Sequence[float]
    y: Sequence[float] = ()
    z: Sequence[float] = ()
    widths: Sequence[float] = ()
    unit: Literal["relative", "rad/pulse", "rad/s", "rad/slot"] = "relative"
    seconds: float | None = None
    slots: float | None = None
    angle: float | None = None
    mode: Literal["excitation", "inversion", "refocusing"] | None = None
    conjugate: bool | None = False
    fixed: bool = False
    alternative: Samples | None = None
    notes: Sequence[str] = ()
