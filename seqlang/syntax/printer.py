"""A source in canonical form.

It is printed from its tokens, so no comment can be lost and no line is broken where the grammar
would read it differently. The author's breaks within a statement stay, and `wrapping` adds those
that a long line needs. All else is fixed here.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import attrs
from lark import Token

from seqlang.errors import LimitError, ParseError, SeqlangError
from seqlang.syntax import ast
from seqlang.syntax.engine import lark_parser
from seqlang.syntax.parser import parse_source
from seqlang.syntax.source import Source
from seqlang.syntax.tokens import place, refined
from seqlang.syntax.wrapping import Printed, with_breaks

_INDENT = "  "
_OPENERS, _CLOSERS = ("(", "["), (")", "]")
_TIGHT_AFTER = frozenset(("LPAR", "LSQB", "INDEX", "CALLEE", "SIGN", "BANG", "POSTFIX"))
_TIGHT_BEFORE = frozenset(("RPAR", "RSQB", "INDEX", "COMMA", "POSTFIX"))
_QUOTES = frozenset('"“”„')


def canonical_text(source: Source, program: ast.Program) -> str:
    """The canonical text, once it is shown to have the tree and the comments of the source."""
    text = _wrapped(_Printer(source, program))
    if text != source.text and not _says_the_same(text, program):
        raise ParseError(
            "this source cannot be put in canonical form without changing what it says",
            hint="it is left as it is; unusual characters or quotes are the likely cause",
            span=program.span,
        )
    return text


def _wrapped(printer: _Printer) -> str:
    """The text, broken and printed again until no long line can be broken any further."""
    text = printer.text()
    while (broken := with_breaks(text, printer.printed)) != text:
        try:
            source = Source(broken)
            printer = _Printer(source, parse_source(source))
        except LimitError:  # there is no room for more brackets or characters
            break
        text, before = printer.text(), text
        if text == before:
            break
    return text


def _says_the_same(text: str, program: ast.Program) -> bool:
    try:
        again = parse_source(Source(text))
    except SeqlangError:
        return False
    described = _descriptions(again)
    return (
        _outline(again) == _outline(program)
        and list(map(_comment, again.comments)) == list(map(_comment, program.comments))
        and all(described.get(index) == lines for index, lines in _descriptions(program).items())
    )


def all_nodes(program: ast.Program) -> Iterator[ast.Syntax]:
    """Every node of a program but its comments."""
    pending: list[ast.Syntax] = list(program.statements)
    while pending:
        yield (node := pending.pop())
        pending += ast.children(node)


def _outline(program: ast.Program) -> list[object]:
    """The tree as a flat list, which can be compared at any depth of nesting.

    Brackets are left out, since a long line may gain a pair. The tree still shows what they group.
    """

    def own(value: object) -> object:
        return len(value) if isinstance(value, tuple) else isinstance(value, ast.Syntax) or value

    return [
        (type(node), *(own(getattr(node, f.name)) for f in attrs.fields(type(node)) if f.eq))
        for node in all_nodes(program)
        if not isinstance(node, ast.Bracket)
    ]


def _comment(comment: ast.Comment) -> str:
    """A comment in the author's own characters."""
    return comment.span.text[comment.span.column - 1 :].rstrip()


def _stands_alone(comment: ast.Comment) -> bool:
    return comment.span.text.lstrip().startswith("#")


def _descriptions(program: ast.Program) -> dict[int, int]:
    """For each definition that opens a line, by its index, the comment lines directly above it.

    Only the 80 characters before its name are searched, so that a very long line stays cheap.
    """
    run: dict[int, int] = {}
    for comment in filter(_stands_alone, program.comments):
        run[comment.span.line] = run.get(comment.span.line - 1, 0) + 1
    return {
        index: run.get(statement.span.line - 1, 0)
        for index, statement in enumerate(program.statements)
        if isinstance(statement, ast.Definition)
        and statement.span.text[: statement.span.column - 1][-80:].strip() == statement.keyword
    }


def _is_small(node: ast.Syntax) -> bool:
    """Whether a factor needs no blanks, such as `2`, `-a`, `4^l`, `p[k]` or `cos(a)`."""
    while isinstance(node, ast.Prefix):
        node = node.operand
    if isinstance(node, ast.Call):
        return len(node.arguments) == 1 and _is_small(node.arguments[0])
    if isinstance(node, ast.Index):
        return _is_small(node.items) and _is_small(node.index)
    if isinstance(node, ast.Chain):
        return _is_small(node.first) and all(
            link.operator in ("*", "/", "^") and _is_small(link.operand) for link in node.links
        )
    # Without blanks, `2rad / s` would be the unit `rad/s`.
    return isinstance(node, ast.Name) or (isinstance(node, ast.Number) and node.unit != "rad")


def _tight_products(program: ast.Program) -> set[tuple[int, int]]:
    """The places of `*` and `/` that take no blanks: `4*pi`, but `theta / (4*pi)`."""
    return {
        (link.span.line, link.span.column)
        for node in all_nodes(program)
        if isinstance(node, ast.Chain) and node.links[0].operator != "^" and _is_small(node)
        for link in node.links
    }


def _spelt(token: Token) -> str:
    if token.type == "NUMBER":
        return token.replace(" ", "")
    if token.type == "STRING" and _QUOTES.isdisjoint(token[1:-1]):
        return f'"{token[1:-1]}"'
    return "^" if token == "**" else str(token)


def _lexed(text: str) -> Iterator[Token]:
    parser: Any = lark_parser().parse_interactive(text)
    yield from parser.lexer_thread.lex(parser.parser_state)


@attrs.define
class _Bracket:
    """An open bracket, and the indentation of the line on which it stands."""

    indent: int
    needs_comma: bool


class _Printer:
    """Lays out one source, token by token. `text` also fills `printed`."""

    def __init__(self, source: Source, program: ast.Program) -> None:
        self.printed: list[Printed] = []
        self._source = source
        self._tokens = list(refined(_lexed(source.plain), source, []))
        self._tight = _tight_products(program)
        self._comments = list(reversed(program.comments))
        self._lines: list[list[str]] = []
        self._indent = 0
        self._column = 0
        self._brackets: list[_Bracket] = []
        self._blocks: list[bool] = []  # whether each open block is on one line
        self._closed_inline = False
        self._last: Token | None = None
        self._last_line = 0  # in the source, of the token or comment printed last
        self._commented = False

    def text(self) -> str:
        inline, opens = self._inline_blocks(), True
        for token, following in itertools.zip_longest(self._tokens, self._tokens[1:]):
            if token.type == "_END":
                opens = True
            elif not (token == "," and self._is_spare(token, following)):
                self._put(token, opens)
                opens = token == "{"
                if opens:
                    self._blocks.append(token.start_pos in inline)
        self._put_comments(len(self._source.lines) + 1, 0, True)
        return "".join("".join(line) + "\n" for line in self._lines)

    def _inline_blocks(self) -> set[int | None]:
        """Where each block starts that ends on the same line."""
        inline, opened = set(), []
        for token in self._tokens:
            if token == "{":
                opened.append(token)
            elif token == "}" and (opener := opened.pop()).line == token.line:
                inline.add(opener.start_pos)
        return inline

    def _is_spare(self, comma: Token, following: Token) -> bool:
        """Whether a comma has only its closing bracket after it. That of `(a,)` makes a list."""
        bracket = self._brackets[-1]
        needed, bracket.needs_comma = bracket.needs_comma, False
        last = self._last is not None and self._last.line == comma.line == following.line
        return following in _CLOSERS and last and not needed

    def _put(self, token: Token, opens: bool) -> None:
        line, depth = token.line or 0, len(self._blocks)
        continued = not opens and token not in ("}", "else", "{")
        inner = self._brackets[-1].indent + 1 if self._brackets else depth + continued
        self._put_comments(line, inner, opens)
        if self._starts_line(token, opens):
            closes = token == "}" or token in _CLOSERS
            self._new_line(inner - closes, line, opens and not closes)
        elif self._last is not None:
            self._write(self._gap(self._last, token, opens))
        start = self._column
        self._write(_spelt(token))
        around, indent = len(self._brackets) - (token in _CLOSERS), len(_INDENT) * inner
        self.printed.append(
            Printed(token, len(self._lines) - 1, start, self._column, around, indent, opens)
        )
        if token in _OPENERS:
            grouping = token == "(" and (self._last is None or self._last.type != "CALLEE")
            self._brackets.append(_Bracket(self._indent, grouping))
        elif token in _CLOSERS:
            self._brackets.pop()
        elif token == "}":
            self._closed_inline = self._blocks.pop()
        self._last, self._last_line, self._commented = token, line, False

    def _write(self, text: str) -> None:
        self._lines[-1].append(text)
        self._column += len(text)

    def _starts_line(self, token: Token, opens: bool) -> bool:
        if self._commented:
            return True
        if opens or token == "}":
            return not (self._blocks and self._blocks[-1])
        if token == "{" or (token == "else" and not self._closed_inline):
            return False
        return token.line != self._last_line

    def _new_line(self, indent: int, line: int, may_skip: bool) -> None:
        """Start a line, after one blank line if the source has any there."""
        first_in_block = self._last == "{" and self._last_line == getattr(self._last, "line", 0)
        if may_skip and self._lines and line > self._last_line + 1 and not first_in_block:
            self._lines.append([])
        self._indent, self._column = indent, 0
        self._lines.append([])
        self._write(_INDENT * indent)

    def _put_comments(self, before: int, indent: int, may_skip: bool) -> None:
        while self._comments and (line := self._comments[-1].span.line) < before:
            comment = self._comments.pop()
            if self._last is not None and self._last.line == line:
                # A blank after a sign would make it a subtraction.
                self._lines[-1].append("" if self._last.type == "SIGN" else "  ")
            else:
                self._new_line(indent, line, may_skip)
                # A blank line keeps a comment after a lone `;` from describing what follows.
                line -= not _stands_alone(comment)
            self._lines[-1].append(_comment(comment))
            self._last_line, self._commented = line, True

    def _gap(self, left: Token, right: Token, opens: bool) -> str:
        """What stands between two tokens on one line."""
        if left == "{" or right == "}":
            return "" if (left, right) == ("{", "}") else " "
        if opens:
            return "; "
        if left.type in _TIGHT_AFTER or right.type in _TIGHT_BEFORE:
            return ""
        if "=" in (left, right):
            return "" if self._brackets else " "
        if ".." in (left, right):
            return " " if left.type == "NUMBER" and left.endswith(".") else ""
        if left.type == "TIMES" or right.type == "TIMES":
            span = place(self._source, left if left.type == "TIMES" else right)
            return "" if (span.line, span.column) in self._tight else " "
        if left.type == "NUMBER" and right.type in ("NAME", "CALLEE"):
            # After a blank, a name such as `s` would become the number's unit.
            return " " if next(_lexed(f"{left} {right}")) == left else "\t"
        return " "
