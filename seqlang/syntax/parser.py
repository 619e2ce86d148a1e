"""From a source to its syntax tree."""

from __future__ import annotations

import contextlib
import gc
import re
from collections.abc import Iterator, Sequence
from typing import Any

from lark import Token, Tree

from seqlang.errors import LimitError, ParseError, Span
from seqlang.limits import NESTING, WORDS
from seqlang.process_settings import shared_by_threads
from seqlang.syntax import ast
from seqlang.syntax.engine import lexed, tree_of
from seqlang.syntax.source import Source
from seqlang.syntax.tokens import place, refined

_DIGITS_AND_UNIT = re.compile(r"([0-9.]+(?:[eE][-+]?[0-9]+)?) *(.*)")
_NAME_OR_NUMBER = re.compile(r"\w[\w.]*()")
_COMMENT = re.compile("#.*")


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
    tree = tree_of(refined(lexed(source), source, comments), source)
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
        if depth > 3 * NESTING:
            while isinstance(tree, Tree):
                tree = tree.children[0]
            raise LimitError(
                f"this is nested more than {NESTING} deep",
                hint="name the inner parts with `seq` or `let`",
                span=self._at(tree),
            )
        rule, parts = tree.data, tree.children
        if rule == "name":
            return self.name(parts[0])
        if rule == "number":
            return self.number(parts[0])
        for index, part in enumerate(parts):
            if type(part) is Tree:
                parts[index] = self.build(part, depth + 1)
        return getattr(self, rule)(*parts)

    def _at(self, token: Any) -> Span:
        return self._source.span(token.line, token.column, len(token))

    def _between(self, first: Any, last: Any) -> Span:
        """From one token to the end of another."""
        if first.line == last.line and not self._source.is_respelt(first.line):
            return self._source.span(first.line, first.column, last.end_pos - first.start_pos)
        return self._over(self._at(first), self._at(last))

    def _over(self, first: Span, last: Span) -> Span:
        """From one place to the end of another, as far as the first line goes."""
        end = last.column + last.length if last.line == first.line else len(first.text) + 1
        return Span(first.file, first.line, first.column, end - first.column, first.text)

    def name(self, token: Token) -> ast.Name:
        return ast.Name(self._at(token), token.value)

    def number(self, token: Token) -> ast.Number:
        digits, unit = _DIGITS_AND_UNIT.findall(token)[0]
        return ast.Number(self._at(token), digits, unit)

    def string(self, token: Token) -> ast.String:
        return ast.String(self._at(token), token[1:-1])

    def bracket(self, opener: Token, inner: ast.Expression, closer: Token) -> ast.Bracket:
        return ast.Bracket(self._between(opener, closer), inner)

    def items(self, opener: Token, *items: Any) -> ast.Items:
        return ast.Items(self._between(opener, items[-1]), items[:-1])

    def index(
        self, items: ast.Expression, opener: Token, index: ast.Expression, closer: Token
    ) -> ast.Index:
        return ast.Index(self._over(items.span, self._at(closer)), items, index)

    def keyword(self, name: Token, value: ast.Expression) -> ast.Keyword:
        return ast.Keyword(self._at(name), str(name), value)

    def call(self, name: Token, *arguments: Any) -> ast.Call:
        span = self._between(name, arguments[-1])
        return ast.Call(span, name.value, arguments[:-1])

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
        return ast.Import(self._between(keyword, path), path[1:-1])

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
