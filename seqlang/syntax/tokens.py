"""Between lexer and parser: where statements end, and what each keyword and minus sign is."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from lark import Token

from seqlang import limits
from seqlang.errors import LimitError, ParseError, Span
from seqlang.syntax.source import Source

KEYWORDS = {
    **dict.fromkeys(("shape", "model", "tau"), "SETTING"),
    **dict.fromkeys(("let", "seq", "composite", "group"), "DEFINE"),
    "import": "IMPORT",
    "for": "FOR",
    "if": "IF",
}
"""The names that are keywords where a statement begins, and their token types."""

_CLOSER = {"(": ")", "[": "]", "{": "}"}
_BRACKETS = frozenset((*_CLOSER, *_CLOSER.values()))
_BEFORE_STATEMENTS = ("_END", "LBRACE", "ELSE")
_CONTINUES_ABOVE = frozenset(("|", "&", "else", "{"))
_CONTINUES_BELOW = frozenset(("|", "&", "+", "="))
_PREFIXES = frozenset(("BANG", "SIGN", "NOT"))
_OPERANDS = frozenset(("NAME", "NUMBER", "STRING", "RPAR", "RSQB"))


def place(source: Source, token: Token) -> Span:
    """Where a token stands."""
    return source.span(token.line or 1, token.column or 1, len(token))


def refined(tokens: Iterable[Token], source: Source, comments: list[Token]) -> Iterator[Token]:
    """The tokens as the grammar expects them. Comments are set aside in `comments`."""
    brackets: list[Token] = []
    previous: Token | None = None
    line_end: Token | None = None
    prefixes = 0
    for token in tokens:
        kind, text = token.type, token.value  # comparing a plain `str` is several times quicker
        if kind == "COMMENT":
            comments.append(token)
            continue
        if text == "\n":
            inside = brackets and brackets[-1].value != "{"
            if not (inside or line_end or (previous and previous.value in _CONTINUES_BELOW)):
                line_end = token
            continue
        if line_end:
            if text not in _CONTINUES_ABOVE:
                yield (previous := line_end)
            line_end = None
        if text in KEYWORDS:
            if kind == "NAME" and (previous is None or previous.type in _BEFORE_STATEMENTS):
                token.type = KEYWORDS[text]
        elif text in _BRACKETS:
            _track(brackets, token, source)
            if text == "[" and previous and _is_indexed(previous, token):
                token.type = "INDEX"
        elif text in ("-", "+") and _is_sign(token, previous, source.plain):
            token.type = "SIGN"
        if token.type not in _PREFIXES:
            prefixes = 0
        elif (prefixes := prefixes + 1) > limits.NESTING:
            raise LimitError(
                f"more than {limits.NESTING} signs stand in a row", "use one", place(source, token)
            )
        yield (previous := token)
    if brackets:
        raise ParseError(
            f"this `{brackets[-1]}` is never closed",
            hint=f"add the matching `{_CLOSER[brackets[-1]]}`",
            span=place(source, brackets[-1]),
        )


def _is_sign(token: Token, previous: Token | None, text: str) -> bool:
    """After an operand, only a minus with a blank before it and none after is a sign: `X -X`."""
    if previous is None or previous.type not in _OPERANDS:
        return True
    at = token.start_pos or 0
    return token == "-" and text[at - 1].isspace() and not text[at + 1 : at + 2].isspace()


def _is_indexed(previous: Token, bracket: Token) -> bool:
    """Whether a `[` touches what may be a list: `p[k]` is one value, and `p [k]` is two."""
    return previous.type in ("NAME", "RPAR", "RSQB") and previous.end_pos == bracket.start_pos


def _track(brackets: list[Token], token: Token, source: Source) -> None:
    if token.value in _CLOSER:
        brackets.append(token)
        if len(brackets) > limits.NESTING:
            raise LimitError(
                f"brackets are nested more than {limits.NESTING} deep",
                hint="name the inner parts with `seq` or `let`",
                span=place(source, token),
            )
    elif not brackets:
        raise ParseError(f"this `{token}` closes nothing", "remove it", place(source, token))
    elif _CLOSER[(opener := brackets.pop()).value] != token.value:
        raise ParseError(
            f"this `{opener}` is never closed",
            hint=f"add `{_CLOSER[opener]}` before the `{token}` on line {token.line}",
            span=place(source, opener),
        )
