"""Values of a stored document, checked as they are read."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeVar

import attrs

from seqlang import FileError

T = TypeVar("T")
_RATIONAL = re.compile(r"[0-9]{1,4000}(/[1-9][0-9]{0,4000})?")
_LARGEST = 1e300


@attrs.frozen
class Value:
    """A JSON value, and where in which file it stands."""

    held: Any
    file: str
    place: str = ""

    def damaged(self, problem: str) -> FileError:
        return FileError(
            f"{self.file} is damaged: {f'`{self.place}`' if self.place else 'it'} {problem}",
            hint="export it again from its source",
        )

    def of_type(self, kind: type[T], name: str) -> T:
        if type(self.held) is not kind:
            raise self.damaged(f"must be {name}")
        return self.held

    def __contains__(self, key: str) -> bool:
        return self.of_type(dict, "an object").get(key) is not None

    def __getitem__(self, key: str) -> Value:
        if key not in self.of_type(dict, "an object"):
            raise self.damaged(f"lacks `{key}`")
        return Value(self.held[key], self.file, f"{self.place}.{key}".removeprefix("."))

    def only(self, keys: str) -> Value:
        """This object, if it has no key but these: a misspelt one must not pass for missing."""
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
        if self.held not in choices:
            raise self.damaged(f"must be one of {', '.join(choices)}")
        return self.held

    def integer(self, below: int, least: int = 0) -> int:
        exact = type(self.held) is float and self.held.is_integer() and abs(self.held) < 2**53
        if not least <= (self.held if exact else self.of_type(int, "a whole number")) < below:
            raise self.damaged("is out of range")
        return int(self.held)

    def pick(self, earlier: Sequence[T]) -> T:
        """The item that this value is the index of."""
        return earlier[self.integer(len(earlier))]

    def number(self, least: float = -_LARGEST) -> float:
        if type(self.held) not in (int, float) or not least <= self.held <= _LARGEST:
            raise self.damaged("must be a finite number in its range")
        return float(self.held)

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
