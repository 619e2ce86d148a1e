"""The Pygments lexer for `.seq` files. Pygments finds it by an entry point."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from typing import Any

from pygments.lexer import Lexer
from pygments.token import (
    Comment,
    Error,
    Keyword,
    Name,
    Number,
    Operator,
    Punctuation,
    String,
    Text,
)

from seqlang.compiler.functions import FUNCTIONS
from seqlang.compiler.lists import LIST_FUNCTIONS
from seqlang.compiler.primitives import primitive
from seqlang.compiler.units import UNITS
from seqlang.syntax.engine import lark_parser
from seqlang.syntax.tokens import KEYWORDS
from seqlang.syntax.typography import plain_line

__all__ = ["SeqLexer"]

_LITERALS = {"COMMENT": Comment.Single, "STRING": String, "NUMBER": Number}
_BUILT_IN = frozenset((*FUNCTIONS, *LIST_FUNCTIONS, "pi"))
_PUNCTUATION = frozenset("()[]{},;")


@functools.cache
def _grammar() -> tuple[re.Pattern[str], frozenset[str]]:
    """A pattern for any token of the grammar, and the keywords that are never names."""
    patterns = {terminal.name: terminal.pattern for terminal in lark_parser().terminals}
    reserved = frozenset(p.value for p in patterns.values() if p.value.isalpha())
    named = [f"(?P<{name}>{patterns.pop(name).to_regexp()})" for name in (*_LITERALS, "NAME")]
    others = [p.to_regexp() for p in sorted(patterns.values(), key=lambda p: -p.max_width)]
    return re.compile("|".join([*named, *others, r"(?P<OTHER>[\s\S])"])), reserved


def _name_style(token: str, previous: str, opens: bool) -> Any:
    if token in _grammar()[1] or (opens and token in KEYWORDS):
        return Keyword
    if previous in ("DEFINE", "|"):
        return Name.Function
    if token in UNITS:
        return Keyword.Type
    return Name.Builtin if token in _BUILT_IN or primitive(token) else Name


def _plain_tokens(text: str) -> Iterator[tuple[int, Any]]:
    """Where each token starts, and its type. Unlike the parser, this takes any text."""
    previous, depth = ";", 0
    for match in _grammar()[0].finditer(text):
        token = match.group()
        if token.isspace() or match.lastgroup == "COMMENT":
            yield match.start(), Text.Whitespace if token.isspace() else Comment.Single
            if token == "\n" and not depth and previous not in ("|", "&", "+", "="):
                previous = ";"
            continue
        if match.lastgroup == "NAME":
            is_call = token != "if" and text.startswith("(", match.end())
            opens = previous in (";", "{", "else") and not is_call
            style = _name_style(token, previous, opens)
            token = KEYWORDS.get(token, token) if style is Keyword else "NAME"
        elif match.lastgroup == "OTHER":
            style = Error if token.isascii() else Text
        else:
            style = _LITERALS.get(match.lastgroup or "", Operator)
            style = Punctuation if token in _PUNCTUATION else style
        depth = max(0, depth + (token in ("(", "[")) - (token in (")", "]")))
        previous = token
        yield match.start(), style


class SeqLexer(Lexer):  # type: ignore[misc]
    """seqlang, read with the grammar's own terminals. Pasted text is coloured as it is read."""

    name = "seqlang"
    aliases = ("seq", "seqlang")
    filenames = ("*.seq",)
    mimetypes = ("text/x-seqlang",)

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, Any, str]]:
        lines, origins, offset = [], list[int](), 0
        for line in text.split("\n"):
            plain, within = (line, range(len(line) + 1)) if line.isascii() else plain_line(line)
            lines.append(plain)
            origins += [offset + index for index in within]
            offset += len(line) + 1
        # Of the tokens that one character stands for, as `X̄` does for `!X`, the last colours it.
        styles = {0: Text} | {origins[at]: style for at, style in _plain_tokens("\n".join(lines))}
        for (start, style), end in zip(styles.items(), [*list(styles)[1:], len(text)], strict=True):
            if start < end:
                yield start, style, text[start:end]
