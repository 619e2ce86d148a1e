"""The TextMate grammar colours as the Pygments lexer does, which reads with the lark grammar."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pygments.token import Comment, Keyword, Name, Number, Operator, String
from support import ROOT

from seqlang.compiler.functions import FUNCTIONS
from seqlang.compiler.lists import LIST_FUNCTIONS
from seqlang.compiler.primitives import PRIMITIVES
from seqlang.compiler.units import UNITS
from seqlang.highlight import SeqLexer
from seqlang.syntax.engine import lark_parser
from seqlang.syntax.tokens import KEYWORDS

PATH = ROOT / "grammars" / "seqlang.tmLanguage.json"
GRAMMAR = json.loads(PATH.read_text(encoding="utf-8"))
FILES = sorted([*(ROOT / "examples").rglob("*.seq"), *(ROOT / "plugins").rglob("*.seq")])
PLAIN = [*map(chr, range(32, 127)), "\t", "\n", "°", "θ"]
STYLES = {
    "comment.line.number-sign": Comment.Single,
    "constant.language": Name.Builtin,
    "constant.numeric": Number,
    "entity.name.function": Name.Function,
    "keyword.control": Keyword,
    "keyword.operator": Operator,
    "storage.type": Keyword,
    "string.quoted": String,
    "support.function": Name.Builtin,
    "support.function.pulse": Name.Builtin,
    "support.type.unit": Keyword.Type,
    "variable.other": Name,
}


def rules(parent):
    for rule in parent["patterns"]:
        yield from (
            rules(GRAMMAR["repository"][rule["include"][1:]]) if "include" in rule else [rule]
        )


def textmate_styles(text):
    """The style of each character. Line by line, the earliest match wins, and then the first."""
    styles, opened = [], [GRAMMAR]
    for line in text.splitlines(keepends=True):
        own, column = [None] * len(line), 0
        while True:
            choices = [(opened[-1]["end"], None)] if "end" in opened[-1] else []
            choices += [(rule.get("match") or rule["begin"], rule) for rule in rules(opened[-1])]
            found = [(re.compile(pattern).search(line, column), rule) for pattern, rule in choices]
            if not (found := [pair for pair in found if pair[0]]):
                break
            match, rule = min(found, key=lambda pair: pair[0].start())
            column = match.end()
            if rule is None or "begin" in rule:
                opened = [*opened, rule] if rule else opened[:-1]
                continue
            for group, named in rule.get("captures", {0: rule}).items():
                for index in range(*match.span(int(group))):
                    own[index] = STYLES[named["name"].removesuffix(".seqlang")]
        styles += own
    return styles


def require_same_colours(text):
    tokens = SeqLexer().get_tokens_unprocessed(text)
    expected = [s if s in STYLES.values() else None for _, s, word in tokens for _ in word]
    found = textmate_styles(text)
    assert list(zip(text, found, strict=True)) == list(zip(text, expected, strict=True))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_the_examples_and_the_library(path):
    require_same_colours(path.read_text(encoding="utf-8"))


def test_every_word_of_the_language_and_of_the_grammar():
    own = re.findall("[a-z][a-z0-9]*", " ".join(rule.get("match", "") for rule in rules(GRAMMAR)))
    units = filter(str.isidentifier, UNITS)
    for word in {*KEYWORDS, *FUNCTIONS, *LIST_FUNCTIONS, *PRIMITIVES, *units, *own}:
        require_same_colours(f"{word} a; {word}(a)\n{word}_ a{word}")
        if word != "if":  # which is a name only where no one would write it
            require_same_colours(f"2 {word}\na {word} (\n{word} )")


def test_pasted_text():
    require_same_colours("let θ = π × 2 µs − 90°\nX₁Y₂ X̄₁ Ȳ f(“a”, ‘b’) 1…3")


@pytest.mark.parametrize("terminal", lark_parser().terminals, ids=lambda terminal: terminal.name)
def test_every_terminal_of_the_lark_grammar(terminal):
    @settings(derandomize=True, deadline=None, max_examples=30, database=None)
    @given(st.from_regex(terminal.pattern.to_regexp(), fullmatch=True, alphabet=PLAIN))
    def agrees(token):
        require_same_colours(f"a {token} b")

    if terminal.name != "CALLEE":  # it looks ahead, and is a NAME to both
        agrees()


def test_the_extension_for_vs_code_uses_it():
    manifest = json.loads((ROOT / "editors/vscode/package.json").read_text(encoding="utf-8"))
    (grammar,) = manifest["contributes"]["grammars"]
    assert (grammar["scopeName"], grammar["path"]) == (GRAMMAR["scopeName"], PATH.name)
    assert PATH.relative_to(ROOT).as_posix() in manifest["scripts"]["vscode:prepublish"]
