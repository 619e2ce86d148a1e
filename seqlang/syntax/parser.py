"""From a source to its syntax tree."""

from __future__ import annotations

import contextlib
import functools
import gc
import importlib
import os
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import lark
from lark import Token

from seqlang.errors import LimitError, ParseError, Span
from seqlang.limits import NESTING, WORDS
from seqlang.process_settings import shared_by_threads
from seqlang.syntax import ast
from seqlang.syntax.complaints import unexpected_character, unexpected_token
from seqlang.syntax.source import Source
from seqlang.syntax.tokens import place, refined

_DIGITS = re.compile(r"[0-9.]+(?:[eE][-+]?[0-9]+)?")
_NAME_OR_NUMBER = re.compile(r"\w[\w.]*()")
_COMMENT = re.compile("#.*")


class _KeepComments:
    """Asks lark to lex comments, which no rule mentions."""

    always_accept = ("COMMENT",)

    def process(self, stream: Any) -> Any:
        return stream


@functools.cache
def lark_parser() -> lark.Lark:
    """The grammar, as lark runs it."""
    grammar = Path(importlib.import_module("seqlang_grammars").__path__[0], "seqlang.lark")
    return lark.Lark(
        grammar.read_text(encoding="utf-8"),
        start="program",
        parser="lalr",
        lexer="basic",
        postlex=_KeepComments(),
        cache=_table_cache(),
    )


def _table_cache() -> str | bool:
    """Where lark keeps its parse table, which takes longer to build than most commands to run.

    It is a pickle, so it goes in the user's own folder, and never in a shared temporary one. lark
    builds it again whenever the grammar or its own version has changed.
    """
    try:
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        folder = Path(home or Path.home() / ".cache", "seqlang")
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return False
    return str(folder / f"parser-{sys.implementation.cache_tag}-lark-{lark.__version__}")


def parse_source(source: Source) -> ast.Program:
    """The syntax tree of a source."""
    _refuse_too_many_tokens(source)
    with _without_collections:
        return _parsed(source)


@shared_by_threads
@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """Parsing makes many objects and no cycles: collecting would waste a third of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def _refuse_too_many_tokens(source: Source) -> None:
    """Counting is a hundred times quicker than parsing, so it comes first."""
    text = source.plain
    if len(text) > WORDS and len(_NAME_OR_NUMBER.findall(_COMMENT.sub("", text))) > WORDS:
        raise LimitError(
            f"{source.name} has more than {WORDS:,} names and numbers",
            hint="write what recurs as a repeat, `(...)^n`, a loop or a definition",
        )


def _parsed(source: Source) -> ast.Program:
    comments: list[Token] = []
    parser: Any = lark_parser().parse_interactive(source.plain)
    seen: list[Token] = []
    try:
        for token in refined(parser.lexer_thread.lex(parser.parser_state), source, comments):
            parser.feed_token(token)
            seen = [token]
        tree = parser.feed_eof(seen[-1] if seen else None)
    except lark.UnexpectedCharacters as error:
        raise unexpected_character(source, error.line, error.column, error.char) from None
    except lark.UnexpectedToken as error:
        raise unexpected_token(source, error.token, seen, error.expected) from None
    builder = _Builder(source)
    return ast.Program(
        source.span(1, 1),
        tuple(builder.build(child, 0) for child in tree.children),
        tuple(ast.Comment(place(source, token), token.rstrip()) for token in comments),
    )


def parse_expression(source: Source) -> ast.Expression:
    """A source that is one value, such as an option's."""
    match parse_source(source).statements:
        case (ast.Play(sequence=expression),):
            return expression
    raise ParseError(
        "expected one value here", hint="see `--help` for an example", span=source.span(1, 1)
    )


class _Builder:
    """Turns lark's tree into AST nodes, with a method for each rule of the grammar."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def build(self, tree: Any, depth: int) -> Any:
        """The node for a subtree, which may be three rules deep for each level of `NESTING`.

        Brackets are counted as they are read. This limit catches `!!(!!(...` and endless `else if`.
        """
        if not isinstance(tree, lark.Tree):
            return tree
        if depth > 3 * NESTING:
            while isinstance(tree, lark.Tree):
                tree = tree.children[0]
            raise LimitError(
                f"this is nested more than {NESTING} deep",
                hint="name the inner parts with `seq` or `let`",
                span=self._at(tree),
            )
        return getattr(self, tree.data)(*[self.build(child, depth + 1) for child in tree.children])

    def _at(self, token: Token) -> Span:
        return place(self._source, token)

    def _over(self, first: Span, last: Span) -> Span:
        """From one place to the end of another, as far as the first line goes."""
        end = last.column + last.length if last.line == first.line else len(first.text) + 1
        return Span(first.file, first.line, first.column, end - first.column, first.text)

    def name(self, token: Token) -> ast.Name:
        return ast.Name(self._at(token), str(token))

    def number(self, token: Token) -> ast.Number:
        digits = _DIGITS.findall(token)[0]
        return ast.Number(self._at(token), digits, token[len(digits) :].strip())

    def string(self, token: Token) -> ast.String:
        return ast.String(self._at(token), token[1:-1])

    def bracket(self, opener: Token, inner: ast.Expression, closer: Token) -> ast.Bracket:
        return ast.Bracket(self._over(self._at(opener), self._at(closer)), inner)

    def items(self, opener: Token, *items: Any) -> ast.Items:
        return ast.Items(self._over(self._at(opener), self._at(items[-1])), items[:-1])

    def index(
        self, items: ast.Expression, opener: Token, index: ast.Expression, closer: Token
    ) -> ast.Index:
        return ast.Index(self._over(items.span, self._at(closer)), items, index)

    def keyword(self, name: Token, value: ast.Expression) -> ast.Keyword:
        return ast.Keyword(self._at(name), str(name), value)

    def call(self, name: Token, *arguments: Any) -> ast.Call:
        span = self._over(self._at(name), self._at(arguments[-1]))
        return ast.Call(span, str(name), arguments[:-1])

    def prefix(self, operator: Token, operand: ast.Expression) -> ast.Prefix:
        return ast.Prefix(self._over(self._at(operator), operand.span), str(operator), operand)

    def chain(self, first: ast.Expression, *rest: Any) -> ast.Chain:
        links = tuple(
            ast.Link(self._at(operator), str(operator).replace("**", "^"), operand)
            for operator, operand in zip(rest[::2], rest[1::2], strict=True)
        )
        return ast.Chain(self._over(first.span, rest[-1].span), first, links)

    def in_turn(self, *parts: ast.Expression) -> ast.InTurn:
        return ast.InTurn(self._over(parts[0].span, parts[-1].span), parts)

    def pipe(self, sequence: ast.Expression, *transforms: ast.Name | ast.Call) -> ast.Pipe:
        return ast.Pipe(self._over(sequence.span, transforms[-1].span), sequence, transforms)

    def play(self, sequence: ast.Expression) -> ast.Play:
        return ast.Play(sequence.span, sequence)

    def setting(self, name: Token, value: ast.Expression) -> ast.Setting:
        return ast.Setting(self._at(name), str(name), value)

    def import_(self, keyword: Token, path: Token) -> ast.Import:
        return ast.Import(self._over(self._at(keyword), self._at(path)), path[1:-1])

    def parameter(self, name: Token, default: ast.Expression | None) -> ast.Parameter:
        return ast.Parameter(self._at(name), str(name), default)

    def parameters(self, *parameters: ast.Parameter) -> Sequence[ast.Parameter]:
        return parameters

    def definition(self, keyword: Token, name: Token, *rest: Any) -> ast.Definition:
        parameters = rest[0] if len(rest) == 2 else None
        return ast.Definition(self._at(name), str(keyword), str(name), parameters, rest[-1])

    def block(self, opener: Token, *statements: Any) -> ast.Block:
        return ast.Block(self._at(opener), statements[:-1])

    def loop(self, keyword: Token, variable: Token, *rest: Any) -> ast.Loop:
        return ast.Loop(self._at(keyword), str(variable), *rest)

    def branch(self, keyword: Token, *rest: Any) -> ast.Branch:
        return ast.Branch(self._at(keyword), *rest)
