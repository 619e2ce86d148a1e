"""The syntax tree. Every node knows its place, and places do not count when nodes are compared."""

from __future__ import annotations

from typing import TypeAlias

import attrs

from seqlang.errors import Span

__all__ = [
    "Block",
    "Bracket",
    "Branch",
    "Call",
    "Chain",
    "Comment",
    "Definition",
    "Expression",
    "Import",
    "InTurn",
    "Index",
    "Items",
    "Keyword",
    "Link",
    "Loop",
    "Name",
    "Number",
    "Parameter",
    "Pipe",
    "Play",
    "Prefix",
    "Program",
    "Setting",
    "Statement",
    "String",
    "Syntax",
    "children",
]


@attrs.frozen
class Syntax:
    """Any node."""

    span: Span = attrs.field(eq=False, repr=False)


@attrs.frozen
class Name(Syntax):
    name: str


@attrs.frozen
class Number(Syntax):
    """The digits as written, and the unit if there is one."""

    digits: str
    unit: str = ""


@attrs.frozen
class String(Syntax):
    text: str


@attrs.frozen
class Items(Syntax):
    """`[a, b]` or `(a, b)`."""

    items: tuple[Expression, ...]


@attrs.frozen
class Index(Syntax):
    """`items[index]`."""

    items: Expression
    index: Expression


@attrs.frozen
class Bracket(Syntax):
    inner: Expression


@attrs.frozen
class Keyword(Syntax):
    """`name=value` in a call."""

    name: str
    value: Expression


@attrs.frozen
class Call(Syntax):
    name: str
    arguments: tuple[Expression | Keyword, ...] = ()


@attrs.frozen
class Prefix(Syntax):
    """`!a`, `-a`, `+a` or `not a`."""

    operator: str
    operand: Expression


@attrs.frozen
class Link(Syntax):
    """One operator of a chain, with the operand on its right."""

    operator: str
    operand: Expression


@attrs.frozen
class Chain(Syntax):
    """Operators of one precedence, applied from left to right: `a + b - c`, `A & B`, `A^2@1`."""

    first: Expression
    links: tuple[Link, ...]


@attrs.frozen
class InTurn(Syntax):
    """`A B C`."""

    parts: tuple[Expression, ...]


@attrs.frozen
class Pipe(Syntax):
    """`A | transform | transform(...)`."""

    sequence: Expression
    transforms: tuple[Name | Call, ...]


Expression: TypeAlias = (
    Name | Number | String | Items | Index | Bracket | Call | Prefix | Chain | InTurn | Pipe
)


@attrs.frozen
class Setting(Syntax):
    """`shape ...`, `model ...` or `tau ...`."""

    name: str
    value: Expression


@attrs.frozen
class Import(Syntax):
    path: str


@attrs.frozen
class Parameter(Syntax):
    name: str
    default: Expression | None = None


@attrs.frozen
class Block(Syntax):
    """`{ ... }`."""

    statements: tuple[Statement, ...]


@attrs.frozen
class Definition(Syntax):
    """A `let`, `seq`, `composite` or `group`. `parameters` is None where there are no brackets."""

    keyword: str
    name: str
    parameters: tuple[Parameter, ...] | None
    body: Expression | Block


@attrs.frozen
class Loop(Syntax):
    """`for variable in first..last { ... }`. Without `last`, `first` is a list to go through."""

    variable: str
    first: Expression
    last: Expression | None
    body: Block


@attrs.frozen
class Branch(Syntax):
    """`if condition { ... } else ...`."""

    condition: Expression
    then: Block
    otherwise: Block | Branch | None = None


@attrs.frozen
class Play(Syntax):
    """A bare line."""

    sequence: Expression


Statement: TypeAlias = Setting | Import | Definition | Loop | Branch | Play


@attrs.frozen
class Comment(Syntax):
    """A comment, with its `#`."""

    text: str


@attrs.frozen
class Program(Syntax):
    """A whole source."""

    statements: tuple[Statement, ...]
    comments: tuple[Comment, ...] = attrs.field(default=(), eq=False, repr=False)

    def comment_above(self, statement: Statement) -> str:
        """The text of the comment lines that stand directly above a statement."""
        alone = {
            comment.span.line: comment.text.lstrip("#").strip()
            for comment in self.comments
            if comment.span.text.lstrip().startswith("#")
        }
        first = statement.span.line
        while first - 1 in alone:
            first -= 1
        return "\n".join(alone[line] for line in range(first, statement.span.line))


def children(node: Syntax) -> list[Syntax]:
    """The nodes directly below `node`, in source order."""
    values = [getattr(node, field.name) for field in attrs.fields(type(node))]
    return [
        child
        for value in values
        for child in (value if isinstance(value, tuple) else (value,))
        if isinstance(child, Syntax)
    ]
