"""The definitions, imports and calls in a text that need not parse.

While someone types, a source is broken most of the time, and the parser stops at the first fault.
This reads only the heads of statements and the brackets, which is also quick for a huge source.
"""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterator

import attrs

from seqlang.syntax.tokens import KEYWORDS

_REACH = 20_000
"""How far, in characters, a name or a bracket is followed."""

_NAME = r"[^\W\d]\w*"
_DEFINING = "|".join(word for word, kind in KEYWORDS.items() if kind in ("DEFINE", "FOR"))
_VERBATIM = re.compile(r"""#.*|"[^"\n]*"?|'[^'\n]*'?""")
_HEAD = re.compile(
    rf"[{{}}]|(?:^|(?<=[;{{]))[ \t]*+"
    rf'(?:(?P<keyword>{_DEFINING})[ \t]+(?P<name>{_NAME})|import[ \t]*(?P<path>""+))',
    re.MULTILINE,
)
_PUNCTUATION = re.compile(r"[()\[\]{};,]")
_JOINT = re.compile(r"[()\[\]{};]|[|&+=]\s*|\n\s*+[|&]?")
_CALL_OPENER = re.compile(r"(?<=\w)\(")
_WORD = re.compile(r"\w*")
_BLANKS = re.compile(r"\s*")


@attrs.define(eq=False)
class _Block:
    """`{ ... }`, with the definition or loop that stands last before it."""

    start: int
    end: int
    head: Symbol | None
    parent: _Block | None
    symbols: list[Symbol] = attrs.Factory(list)


@attrs.frozen
class Symbol:
    """A name where it is defined. `keyword` is that of its statement, or "parameter"."""

    keyword: str
    name: str
    start: int
    local: bool


@attrs.frozen
class Call:
    """A call that is open at some offset. The last of its `arguments` so far ends there."""

    name: range
    arguments: tuple[str, ...]


def _masked(match: re.Match[str]) -> str:
    return (" " if match[0][0] == "#" else '"') * len(match[0])


class Outline:
    """What a plain text defines and imports. Places are offsets into it.

    Attributes:
        code: The text with blanks in place of comments, and quotation marks in place of strings.
        symbols: The definitions at the top of the file.
        imports: Each imported path, and where its string stands.
    """

    def __init__(self, plain: str) -> None:
        self.plain = plain
        self.code = _VERBATIM.sub(_masked, plain)
        self.symbols: list[Symbol] = []
        self.imports: dict[str, range] = {}
        self._heads: list[Symbol] = []
        self._blocks: list[_Block] = []
        block: _Block | None = None
        head: Symbol | None = None
        for match in _HEAD.finditer(self.code):
            if match["path"]:
                start, end = match.span("path")
                self.imports.setdefault(plain[start + 1 : end - 1], range(start, end))
            elif keyword := match["keyword"]:
                local = block is not None or keyword == "for"
                self._heads.append(
                    head := Symbol(keyword, match["name"], match.start("name"), local)
                )
                if keyword != "for":
                    (block.symbols if block else self.symbols).append(head)
            elif match[0] == "{":
                self._blocks.append(block := _Block(match.start(), len(plain), head, block))
                head = None
            elif block:
                block.end, block, head = match.start(), block.parent, None

    def visible(self, offset: int) -> Iterator[Symbol]:
        """The file's own names that hold at an offset, the innermost first."""
        unfinished = None  # in a block, the second `a` of `let a = 2*a` is the one from further out
        if index := bisect.bisect(self._heads, offset, key=lambda head: head.start):
            head = self._heads[index - 1]
            if offset <= head.start + len(head.name):
                yield head
            elif self._goes_on(head.start, offset):
                yield from (parameters := self.parameters(head))
                unfinished = None if parameters else head
        index = bisect.bisect_left(self._blocks, offset, key=lambda block: block.start)
        block = self._blocks[index - 1] if index else None
        while block:
            if offset <= block.end:
                for symbol in reversed(block.symbols):
                    if symbol.start <= offset and symbol is not unfinished:
                        yield symbol
                if block.head and block.head.keyword == "for":
                    yield block.head
                elif block.head and self._owns(block.head, block):
                    yield from self.parameters(block.head)
            block = block.parent
        yield from self.symbols

    def _goes_on(self, start: int, offset: int) -> bool:
        """Whether the statement at `start` reaches an offset, without a block in between."""
        if offset - start > _REACH:
            return False
        depth = 0
        for match in _JOINT.finditer(self.code, start, offset):
            joint = match[0]
            depth += (joint in "([") - (joint in ")]")
            if joint in "{};" or (joint.isspace() and depth <= 0):
                return False
        return True

    def _owns(self, head: Symbol, block: _Block) -> bool:
        end = self.end_of_call(head.start + len(head.name))
        return bool(_BLANKS.fullmatch(self.code, end, block.start))

    def _arguments(self, opener: int) -> list[range]:
        """What stands between the commas of the bracket at `opener`, as far as it is closed."""
        if not self.code.startswith("(", opener):
            return []
        found, start, depth = [], opener + 1, 0
        for match in _PUNCTUATION.finditer(self.code, opener, opener + _REACH):
            depth += (match[0] in "([") - (match[0] in ")]")
            if match[0] in "{};":
                break
            if not depth or (depth == 1 and match[0] == ","):
                found.append(range(start, match.start()))
                start = match.end()
            if not depth:
                break
        return found

    def end_of_call(self, name_end: int) -> int:
        """The offset after the arguments that follow a name, or `name_end` if there are none."""
        arguments = self._arguments(name_end)
        return arguments[-1].stop + 1 if arguments else name_end

    def parameters(self, definition: Symbol) -> dict[Symbol, str]:
        """The parameters of a definition, each with its text, such as `pulse=X`."""
        found = {}
        for at in self._arguments(definition.start + len(definition.name)):
            if name := re.compile(rf"\s*({_NAME})").match(self.code, at.start, at.stop):
                symbol = Symbol("parameter", name[1], name.start(1), local=True)
                found[symbol] = self.written(range(symbol.start, at.stop))
        return found

    def written(self, part: range) -> str:
        """A part of the text on one line, without its comments."""
        text = self.plain[part.start : part.stop]
        text = _VERBATIM.sub(lambda match: "" if match[0][0] == "#" else match[0], text)
        return " ".join(line.strip() for line in text.split("\n")).strip()

    def description(self, symbol: Symbol) -> str:
        """The comment lines directly above a definition."""
        if symbol.keyword not in KEYWORDS:
            return ""
        *above, own = self.plain[max(0, symbol.start - _REACH) : symbol.start].split("\n")
        comments: list[str] = []
        while own.strip() == symbol.keyword and above and above[-1].lstrip().startswith("#"):
            comments.insert(0, above.pop().strip().lstrip("#").strip())
        return "\n".join(comments)

    def before(self, offset: int) -> str:
        """The code that leads up to an offset."""
        return self.code[max(0, offset - _REACH) : offset]

    def word_at(self, offset: int) -> range:
        """The name or number that touches an offset. It is empty if there is none."""
        left = _WORD.match(self.before(offset)[::-1])
        right = _WORD.match(self.code, offset, offset + _REACH)
        assert left and right
        return range(offset - left.end(), max(offset, right.end()))

    def is_verbatim(self, offset: int) -> bool:
        """Whether an offset lies in a comment or a string."""
        line = self.plain[self.plain.rfind("\n", 0, offset) + 1 : offset]
        return any(match.end() > len(line) for match in _VERBATIM.finditer(line + " "))

    def call_at(self, offset: int) -> Call | None:
        """The innermost call whose bracket is open at an offset."""
        brackets: list[list[int]] = []  # of each, its own offset and those of its commas
        for match in _PUNCTUATION.finditer(self.code, max(0, offset - _REACH), offset):
            if match[0] in "([":
                brackets.append([match.start()])
            elif match[0] in "{};":
                brackets.clear()
            elif brackets and match[0] == ",":
                brackets[-1].append(match.start())
            elif brackets:
                brackets.pop()
        for marks in reversed(brackets):
            if _CALL_OPENER.match(self.code, marks[0]):
                name = self.word_at(marks[0])
                ends = zip(marks, [*marks[1:], offset], strict=True)
                return Call(name, tuple(self.code[mark + 1 : end] for mark, end in ends))
        return None
