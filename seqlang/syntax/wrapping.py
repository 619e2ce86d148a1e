"""Where a line that is too long is broken.

One pass breaks each long line at its loosest joints. The printer then indents the result, and the
next pass takes the lines that are still too long.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from lark import Token

WIDTH = 100
"""The columns that a line may fill. A comment does not count."""

_DEEPEST_INDENT = 40  # further in, another break would gain too little room
_OPERAND_ENDS = frozenset(("NAME", "NUMBER", "STRING", "RPAR", "RSQB"))
_OPERAND_STARTS = frozenset(("NAME", "CALLEE", "NUMBER", "STRING", "LPAR", "LSQB", "BANG", "SIGN"))
# The joints, loosest first. A line breaks before `|` and `&`, and after the other operators.
_COMMA, _PIPE, _IN_TURN, _TOGETHER, _OR, _AND, _COMPARE, _SUM, _PRODUCT, _NO_JOINT = range(10)
_BEFORE = {"|": _PIPE, "&": _TOGETHER}
_AFTER = {
    "COMMA": _COMMA,
    "OR": _OR,
    "AND": _AND,
    "COMPARE": _COMPARE,
    "PLUS": _SUM,
    "MINUS": _SUM,
    "TIMES": _PRODUCT,
}

_Insertion: TypeAlias = tuple[int, int, str]
"""A line, a column in it, and the text to put there."""


class Printed(NamedTuple):
    """A token in the canonical text. Lines and columns count from 0.

    Attributes:
        depth: The round and square brackets around it. A bracket is not around itself.
        indent: The column in which it would stand after a line break.
        opens: Whether a statement begins with it.
    """

    token: Token
    line: int
    start: int
    end: int
    depth: int
    indent: int
    opens: bool


def with_breaks(text: str, tokens: Sequence[Printed]) -> str:
    """The canonical text after one pass. It is the same if no long line can be broken."""
    insertions: set[_Insertion] = set()
    breaker = _Breaker(tokens)
    for _, indices in itertools.groupby(range(len(tokens)), lambda index: tokens[index].line):
        line = list(indices)
        if tokens[line[-1]].end > WIDTH and tokens[line[0]].start <= _DEEPEST_INDENT:
            insertions.update(breaker.of_line(range(line[0], line[-1] + 1)))
    starts = [0, *itertools.accumulate(len(line) + 1 for line in text.split("\n"))]
    pieces, done = [], 0
    for number, column, inserted in sorted(insertions):
        pieces += [text[done : starts[number] + column], inserted]
        done = starts[number] + column
    return "".join([*pieces, text[done:]])


class _Breaker:
    """Chooses the breaks. A part of a line is given as a range of indices into the tokens."""

    def __init__(self, tokens: Sequence[Printed]) -> None:
        self._tokens = tokens

    def of_line(self, line: range) -> list[_Insertion]:
        """Blocks are opened first. Of a definition, the name and parameters stay if they fit."""
        tokens = self._tokens
        if blocks := list(self._opened_blocks(line)):
            return blocks
        depth = min(tokens[index].depth for index in line)
        for index in line:
            if tokens[index].token == "=" and not tokens[index].depth:
                if tokens[index].end + len(" (") > WIDTH:
                    return self._opened_bracket(range(line.start, index), depth)
                line = range(index + 1, line.stop)
                break
        return self._of_part(line, tokens[line.start].start, depth)

    def _of_part(self, part: range, column: int, depth: int) -> list[_Insertion]:
        """The breaks for a part that begins in `column` and does not fit."""
        tokens = self._tokens
        joints = {index: self._joint(index, depth) for index in part[1:]}
        loosest = min(joints.values(), default=_NO_JOINT)
        if loosest == _NO_JOINT:
            return self._opened_bracket(part, depth)
        cuts = [part.start, *(index for index in joints if joints[index] == loosest), part.stop]
        pieces = list(itertools.starmap(range, itertools.pairwise(cuts)))
        inside: list[_Insertion] = []
        for piece in pieces:
            start = column if piece.start == part.start else tokens[piece.start].indent
            # Within brackets, a long piece with joints of its own first gets a line of its own.
            whole = not depth or all(joints[index] == _NO_JOINT for index in piece[1:])
            if whole and start + self._width(piece) > WIDTH:
                inside += self._of_part(piece, start, depth)
        if inside:
            return inside
        if depth or all(self._goes_on_at(piece.start) for piece in pieces[1:]):
            return list(self._filled(pieces, column))
        return self._new_brackets(part.start)

    def _joint(self, index: int, depth: int) -> int:
        """How tightly a token is joined to the one before it."""
        left, right = self._tokens[index - 1], self._tokens[index]
        if not left.depth == right.depth == depth:
            return _NO_JOINT
        if left.token.type in _OPERAND_ENDS and right.token.type in _OPERAND_STARTS:
            return _IN_TURN
        return _BEFORE.get(right.token, _AFTER.get(left.token.type, _NO_JOINT))

    def _goes_on_at(self, index: int) -> bool:
        """Whether a statement goes on past a break before this token, even without brackets."""
        return self._tokens[index].token in _BEFORE or self._tokens[index - 1].token == "+"

    def _width(self, part: range) -> int:
        return self._tokens[part[-1]].end - self._tokens[part.start].start

    def _before(self, index: int, text: str = "\n") -> _Insertion:
        return self._tokens[index].line, self._tokens[index].start, text

    def _filled(self, pieces: Sequence[range], column: int) -> Iterator[_Insertion]:
        """Each line takes as many pieces as fit."""
        first = pieces[0].start
        for piece in pieces[1:]:
            if column + self._width(range(first, piece.stop)) > WIDTH:
                first, column = piece.start, self._tokens[piece.start].indent
                yield self._before(first)

    def _opened_blocks(self, line: range) -> Iterator[_Insertion]:
        """A break after the `{` of each outermost block that holds something on this line."""
        level = 0
        for index in line[:-1]:
            token = self._tokens[index].token
            if token == "{" and not level and self._tokens[index + 1].token != "}":
                yield self._before(index + 1)
            level = max(0, level + (token == "{") - (token == "}"))

    def _opened_bracket(self, part: range, depth: int) -> list[_Insertion]:
        """Breaks around what the longest bracket of a part holds."""
        runs = itertools.groupby(part, lambda index: self._tokens[index].depth > depth)
        held = [list(run) for inside, run in runs if inside]
        if not held:
            return []
        run = max(held, key=lambda run: self._width(range(run[0], run[-1] + 1)))
        return [self._before(index) for index in (run[0], run[-1] + 1) if index in part[1:]]

    def _new_brackets(self, index: int) -> list[_Insertion]:
        """Brackets around the value that a token is part of, up to its first `|`."""
        tokens, first = self._tokens, index
        while not (tokens[first].opens or self._is_outer(first, "=", "else")):
            first -= 1
        if tokens[first].token.type == "FOR":
            return []
        while tokens[first].token.type in ("EQUAL", "ELSE", "IF", "SETTING"):
            first += 1
        last = first
        while last + 1 < len(tokens) and not (
            tokens[last + 1].opens or self._is_outer(last + 1, "|", "{", "}")
        ):
            last += 1
        return [self._before(first, "(\n"), (tokens[last].line, tokens[last].end, "\n)")]

    def _is_outer(self, index: int, *texts: str) -> bool:
        return not self._tokens[index].depth and self._tokens[index].token in texts
