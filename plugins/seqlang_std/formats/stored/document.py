"""Writing a stored document, and checking its values as they are read."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import attrs

from seqlang import ArgumentError, FileError

T = TypeVar("T")
_RATIONAL = re.compile(r"[0-9]{1,4000}(/[1-9][0-9]{0,4000})?")
_LARGEST = 1e300  # near the end of the range of a float


def require_stored(value: Any, names: str) -> None:
    """Refuse a value that has a field beyond these `names`, which storing it would drop.

    Fields that the class derives for itself (`init=False`) need no storing.
    """
    for field in attrs.fields(type(value)):
        if field.init and field.name not in names.split():
            message = f"json cannot express `{field.name}` of a {type(value).__name__}"
            raise ArgumentError(message, hint="the format needs a new version that stores it")


def document_text(head: Mapping[str, object], lists: Mapping[str, Sequence[str]]) -> str:
    """JSON with a line for each entry of `head`, and for each item, already JSON, of `lists`."""
    entries = [f' "{key}": {json.dumps(value)}' for key, value in head.items()]
    entries += [f' "{key}": [\n  ' + ",\n  ".join(lines) + "\n ]" for key, lines in lists.items()]
    return "{\n" + ",\n".join(entries) + "\n}\n"


@attrs.frozen
class Value:
    """A JSON value, and where in which file it stands."""

    content: Any
    file: str
    place: str = ""

    def damaged(self, problem: str) -> FileError:
        return FileError(
            f"{self.file} is damaged: {f'`{self.place}`' if self.place else 'it'} {problem}",
            hint="export it again from its source",
        )

    def of_type(self, expected: type[T], name: str) -> T:
        if type(self.content) is not expected:
            raise self.damaged(f"must be {name}")
        return self.content

    def __contains__(self, key: str) -> bool:
        return self.of_type(dict, "an object").get(key) is not None

    def __getitem__(self, key: str) -> Value:
        if key not in self.of_type(dict, "an object"):
            raise self.damaged(f"lacks `{key}`")
        return Value(self.content[key], self.file, f"{self.place}.{key}".removeprefix("."))

    def only(self, keys: str) -> Value:
        """This object, if it has only these keys: a misspelt key must not be taken as absent."""
        for key in self.of_type(dict, "an object").keys() - set(keys.split()):
            raise self.damaged(f"has the unknown key {key[:40]!r}")
        return self

    def items(self) -> list[Value]:
        listed = enumerate(self.of_type(list, "a list"))
        return [Value(item, self.file, f"{self.place}[{k}]") for k, item in listed]

    def text(self) -> str:
        return "".join(c if c.isprintable() else " " for c in self.of_type(str, "a text"))

    def flag(self, key: str) -> bool:
        """The flag under `key`, which is false if it is left out."""
        return key in self and self[key].of_type(bool, "true or false")

    def choice(self, *choices: str) -> Any:
        if self.content not in choices:
            raise self.damaged(f"must be one of {', '.join(choices)}")
        return self.content

    def integer(self, below: int, least: int = 0) -> int:
        value = self.content
        exact = type(value) is float and value.is_integer() and abs(value) < 2**53
        if not least <= (value if exact else self.of_type(int, "a whole number")) < below:
            raise self.damaged("is out of range")
        return int(value)

    def pick(self, earlier: Sequence[T]) -> T:
        """The item that this value is the index of."""
        return earlier[self.integer(len(earlier))]

    def number(self, least: float = -_LARGEST) -> float:
        if type(self.content) not in (int, float) or not least <= self.content <= _LARGEST:
            raise self.damaged("must be a finite number in its range")
        return float(self.content)

    def numbers(self, count: int | None = None) -> list[float]:
        listed = self.of_type(list, "a list")
        if not all(type(item) in (int, float) and abs(item) <= 1e100 for item in listed):
            raise self.damaged("must hold finite numbers")
        if not listed or count not in (None, len(listed)):
            raise self.damaged("has the wrong length")
        return list(map(float, listed))

    def rational(self) -> Fraction:
        if not _RATIONAL.fullmatch(text := self.of_type(str, 'a text such as "3/2"')):
            raise self.damaged('must be a ratio of whole numbers, such as "3/2"')
        if (value := Fraction(text)) and not 1 / _LARGEST <= value <= _LARGEST:
            raise self.damaged("is out of range")
        return value
