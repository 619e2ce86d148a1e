"""What to tell a user whose text does not parse."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence

from lark import Token

from seqlang.errors import ParseError
from seqlang.syntax.source import Source
from seqlang.syntax.tokens import place

_FORMS = {
    "shape": "shape Q1",
    "model": "model xxz(fields=z)",
    "tau": "tau 20ns",
    "let": "let phi = 90deg",
    "seq": "seq name(a, b=1) = X Y",
    "composite": "composite name(theta) { ... }",
    "group": "group data = sites(0, 3)",
    "import": 'import "other.seq"',
    "for": "for k in 1..n { ... }",
    "if": "if n > 0 { ... } else { ... }",
}
_CHARACTER_HINTS = {
    '"': "close the string on the line where it starts",
    "'": "close the string on the line where it starts; a name cannot hold a prime",
    "°": "a degree sign follows a number, as in `X(90°)`",
    "†": "for the inverse write `| invert`, and for the opposite axis `!X`",
    **dict.fromkeys("→—―", "pulses and delays are separated by blanks, as in `X delay(2) Y`"),
    "~": "for the opposite axis write `!X`",
    ":": "a block goes in braces, and a range is written `1..n`",
    "\\": "a line goes on by itself inside brackets, and when the next one starts with `|`",
    "\ufffd": "the file lost a character when it was saved; type it again and save as UTF-8",
}
_TOKEN_HINTS = {
    ",": "pulses are separated by blanks, as in `X Y`; a decimal mark is a point, as in `2.5`",
    "=": "a definition starts with `let`, `seq`, `composite` or `group`; to compare, write `==`",
    "/": "a comment starts with `#`",
    "%": "a comment starts with `#`",
    "|": "a `|` follows a sequence, as in `X Y | mirror`",
    "&": "a single `&` joins two sequences, as in `X1 & Y2`",
    "{": "braces follow `seq name`, `composite`, `for` or `if`; group pulses with `( )`",
    "else": "`else` follows the `}` of an `if`",
}
_PAIR_HINTS = {
    ("&", "&"): "join conditions with `and`, and simultaneous pulses with one `&`",
    ("|", "|"): "join conditions with `or`; a transform follows one `|`",
    ("}", "|"): "a block cannot be piped: name it with `seq`, and pipe the name",
    ("}", "elif"): "write `else if`",
    ("%", ")"): "`%` is the remainder; write 5% as `0.05`",
}
_SPACED_CALL = re.compile(r"[^\W\d] +\([^()]*$")
_OPEN_INDEX = re.compile(r"[\w)\]]\[[^()\[\]]*$")
_AFTER_HINTS = {
    "|": "a transform follows `|`, as in `| mirror`",
    "^": "a count follows `^`, as in `(X Y)^4`",
    "@": "a group follows `@`, as in `X@2`",
    "&": "a sequence follows `&`, as in `X1 & Y2`",
    "!": "a sequence follows `!`, as in `!X`",
}


def unexpected_character(source: Source, line: int, column: int, character: str) -> ParseError:
    """The error for a character that is no part of the language."""
    shown = f"`{character}`" if character.isprintable() else ""
    if not (character.isascii() and shown):
        shown = f"{shown} U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    return ParseError(
        f"unexpected character {shown}",
        hint=_CHARACTER_HINTS.get(character, "remove it, or put it in a comment, after `#`"),
        span=source.span(line, column),
    )


def unexpected_token(
    source: Source, token: Token, before: Sequence[Token], expected: Collection[str]
) -> ParseError:
    """The error for a token that cannot follow those `before` it."""
    ended = token.type in ("$END", "_END")
    if ended and before:
        message, span = f"the line stops short after `{before[-1]}`", place(source, before[-1])
    else:
        message, span = f"unexpected `{token[:40]}`", place(source, token)
    previous = str(before[-1]) if before else ""
    opener = next(iter(span.text.split()), "")
    so_far = span.text[: span.column]
    hints = (
        _PAIR_HINTS.get((previous, str(token))),
        token in ("(", "=")
        and _SPACED_CALL.search(so_far)
        and opener != "if"
        and "a call's bracket touches its name, as in `repeat(2)`",
        so_far[:-1].rstrip().removesuffix("shape").rstrip().endswith("|")
        and previous == "shape"
        and "write it like `| shape(S1)`",
        token == "," and _OPEN_INDEX.search(so_far) and "an index is one number: `p[i][j]`",
        token == "=" and opener == "if" and "to compare, write `==`",
        token == "," and opener == "group" and f"write it like `{_FORMS[opener]}`",
        ended and previous in ("*", "/", "-") and "put `( )` around a formula of several lines",
        previous == "%" and ended and _PAIR_HINTS["%", ")"],
        _FORMS.get(previous) and f"write it like `{_FORMS[previous]}`",
        _AFTER_HINTS.get(previous),
        token != "," and opener in _FORMS and f"write it like `{_FORMS[opener]}`",
        not ended and _TOKEN_HINTS.get(token),
        "VBAR" in expected and "NAME" not in expected and "put `( )` around a piped sequence",
    )
    hint = next((hint for hint in hints if hint), "a value or a pulse is missing here")
    return ParseError(message, hint, span)
