"""What a schedule asks of the language: to read names and units, and to write it as text.

The compiler is a higher layer, so `seqlang` fills in `LANGUAGE` when it is imported.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if TYPE_CHECKING:
    from seqlang.schedule.schedule import Schedule

Kind: TypeAlias = Literal["angle", "time", "rate", "integer", "group", "shape", "model", "tau"]


class _Language:
    """The three services.

    Attributes:
        read: The value, from what was given, its kind, its name for messages, and `tau`.
        needs_tau: Whether that value depends on `tau`. It raises if no `tau` would help.
        source: A schedule's text.
    """

    read: Callable[[object, Kind, str, Fraction | None], Any]
    needs_tau: Callable[[object, Kind, str], bool]
    source: Callable[[Schedule], str]


LANGUAGE = _Language()
