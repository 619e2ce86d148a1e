"""The quick lexer and parser, held against lark's own on the same grammar."""

import random
from pathlib import Path

import lark
import pytest

import seqlang_std
from seqlang.errors import SeqlangError
from seqlang.syntax.complaints import unexpected_character, unexpected_token
from seqlang.syntax.engine import lark_parser, lexed, tree_of
from seqlang.syntax.source import Source
from seqlang.syntax.tokens import refined

LIBRARY = sorted(Path(seqlang_std.__file__).with_name("library").glob("*.seq"))
WRITTEN = """
X Y2 R( if( in( p[ 0 .5 1..3 2e3 90deg 2ns a_1 'a' "b" #c $ " π notX
let seq tau import for in if else and or not ( ) [ ] { } , ; = == < | & + - * ** / % ^ @ ! ..
"""
PIECES = [*WRITTEN.split(), " ", " ", " ", "\t", "\n", "\n", " deg"]


def described(tree):
    if isinstance(tree, lark.Tree):
        return tree.data, [described(child) for child in tree.children]
    return tree and (tree.type, tree.value, tree.line, tree.column, tree.start_pos, tree.end_pos)


def by_lark(source):
    parser, seen = lark_parser().parse_interactive(source.plain), []
    try:
        for token in refined(parser.lexer_thread.lex(parser.parser_state), source, []):
            parser.feed_token(token)
            seen = [token]
        return parser.feed_eof(seen[-1] if seen else None)
    except lark.UnexpectedCharacters as error:
        raise unexpected_character(source, error.line, error.column, error.char) from None
    except lark.UnexpectedToken as error:
        raise unexpected_token(source, error.token, seen, error.expected) from None


def by_engine(source):
    return tree_of(refined(lexed(source), source, []), source)


def outcome(parse, text):
    try:
        return described(parse(Source(text)))
    except SeqlangError as error:
        return str(error)


@pytest.mark.parametrize("path", LIBRARY, ids=lambda path: path.name)
def test_the_library_gives_larks_tree(path):
    text = path.read_text(encoding="utf-8")
    assert described(by_engine(Source(text))) == described(by_lark(Source(text)))


def test_spoilt_lines_give_larks_tree_or_error():
    lines = [line for path in LIBRARY for line in path.read_text(encoding="utf-8").split("\n")]
    lines = [line for line in lines if not line.startswith("#")]
    draw, kinds = random.Random(0), set()
    for _ in range(1000):
        text = draw.choice(lines)
        cut = draw.randint(0, len(text))
        added = "".join(draw.choices(PIECES, k=draw.randint(0, 4)))
        text = text[:cut] + added + text[cut + draw.randint(0, 3) :]
        found = outcome(by_engine, text)
        assert found == outcome(by_lark, text), text
        kinds.add(type(found))
    assert kinds == {tuple, str}
