"""What is offered and found at the cursor, `‸`, mostly in text that does not parse."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lsprotocol import types
from pygls.workspace import Workspace
from support import ROOT

import seqlang
from seqlang.compiler import names as compiler_names
from seqlang.compiler.scope import Scope
from seqlang.lsp import features
from seqlang.lsp.documents import Documents
from seqlang.lsp.meanings import Names
from seqlang.lsp.outline import Outline
from seqlang.syntax import ast
from seqlang.syntax.parser import parse_source
from seqlang.syntax.source import Source

REGISTRY = seqlang.Registry.discover()
FILES = sorted([*(ROOT / "examples").rglob("*.seq"), *(ROOT / "plugins").rglob("*.seq")])
CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def at(text, uri="untitled:a", encoding="utf-16"):
    """The arguments of a feature. The position is counted here, by Python's own codecs."""
    before, _, after = text.partition("‸")
    workspace = Workspace(None, position_encoding=encoding)
    workspace.put_text_document(types.TextDocumentItem(uri, "seqlang", 1, before + after))
    names = Names(Documents(workspace), REGISTRY)
    document = names.documents.opened()[uri]
    lines, (codec, size) = re.split(r"\r\n|\r|\n", before), CODECS[encoding]
    position = types.Position(len(lines) - 1, len(lines[-1].encode(codec)) // size)
    return names, document, document.offset(position)


def offered(text, **options):
    return [item.label for item in features.completions(*at(text, **options)).items]


def meaning(text):
    names, document, offset = at(text)
    return features.meaning_at(names, document, document.outline.word_at(offset))


@pytest.mark.parametrize(
    ("text", "among", "absent"),
    [
        ("‸", ["seq", "import", "X", "delay", "XY4", "BB1"], ["mirror", "_phi"]),
        ("X Y |‸", ["mirror", "composite"], ["X", "seq"]),
        ("X Y\n  | mi‸", ["mirror"], ["reverse", "min"]),
        ("X | composite(‸", ["BB1"], ["XY4", "X"]),
        ("shape ‸", ["Q1", "gauss"], ["ising", "X"]),
        ("model ising + ‸", ["offset"], ["Q1", "X"]),
        ("model xxz(fields=‸", ["z"], ["X", "fields="]),
        ("X(pi, duration=2, ‸", ["shape=", "detuning="], ["duration="]),
        ("shape gauss(‸", ["width=", "peak="], []),
        ("seq f(n, m=2) {\n let a = 1\n for k in 1..n { ‸", ["n", "m", "a", "k", "f"], []),
        ("seq f(n) { let a = 1 }\nfor k in 1..2 { X }\n‸\nseq g = Y", ["f", "g"], ["n", "a", "k"]),
        ("seq Q1 = X\nshape ‸", ["Q2"], ["Q1"]),
    ],
)
def test_completion(text, among, absent):
    found = set(offered(text))
    assert found >= set(among) and found.isdisjoint(absent)


@pytest.mark.parametrize("text", ["X # ‸", 'import "‸', "delay(20n‸", "seq ‸", "for k‸"])
def test_nothing_is_offered_in_comments_strings_numbers_and_new_names(text):
    assert offered(text) == []


def test_the_names_are_those_that_the_compiler_and_the_registry_know():
    found = offered("X ‸")
    for name in found:
        compiler_names.look_up(name, Scope(), REGISTRY, 1)  # raises for a name that it lacks
    assert set(found) >= set(compiler_names._CONSTANTS)
    for kind in ("shape", "model", "spectrum"):
        assert set(found) >= set(REGISTRY.names(kind))
    assert offered("X | ‸") == REGISTRY.names("transform")


def test_imports_bring_their_public_names(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/b.seq").write_text('import "c.seq"\nseq mine_b = X\nseq _mine = X (')
    (tmp_path / "sub/c.seq").write_text('import "../a.seq"\nseq mine_c = X', encoding="utf-16")
    text = 'import "sub/b.seq"; import "none.seq"; import "sub"\nseq mine_a = X\nmine‸'
    assert offered(text, uri=(tmp_path / "a.seq").as_uri()) == ["mine_a", "mine_b", "mine_c"]


@pytest.mark.parametrize(
    ("text", "active"),
    [
        ("R(‸", "angle"),
        ("R(max(1, 2), [1, ‸", "phase"),
        ("R(pi, # a comma, and a bracket (\n ‸", "phase"),
        ("X(pi, ‸", None),
        ("X(duration=‸", "duration=..."),
        ("X(shape=gauss(‸))", "width=0.1"),
        ("sites(1, 2, ‸", "numbers..."),
        ("X | phase(‸", "shift"),
        ("seq f(θ, p=R(1, 2)) = p\nf(1, ‸", "p=R(1, 2)"),
    ],
)
def test_the_active_parameter(text, active):
    found = features.signature(*at(text))
    (shown,) = found.signatures
    labels = [shown.label[slice(*each.label)] for each in shown.parameters]
    assert [*labels, None][found.active_parameter] == active


@pytest.mark.parametrize(
    "text",
    [
        "a‸ Y\nseq §a = X",
        "let a = 1\nseq f(§a) = X(a‸)",
        "let §a = 1\nseq f(a) = X(a)\nX(a‸)",
        "let §a = 1\nseq f { let a = 2*a‸ }",
        "let a = 1\nseq f { let §a = 2*a; X(a‸) }",
        "seq f { seq §g(n) = g‸(n - 1) }",
        "let k = 1\nfor §k in 1..3 { if k > 1 { X@k‸",
        "let §k = 1\nfor k in 1..k‸ { X }",
        "let n = 1\nseq f(§n) = X^n\nf(n‸=2)",
        "seq §X = Y\n((( ) ] X‸",
        "let §θ = π\r\nX̄₁ 𝑋(θ‸)",
    ],
)
def test_a_name_leads_to_the_definition_marked(text):
    names, document, offset = at(text.replace("§", ""))
    expected = document.position(text.replace("‸", "").index("§"))
    assert features.definition(names, document, offset).range.start == expected


def test_a_library_name_leads_into_the_library():
    assert features.definition(*at("BB1‸(pi)")).uri.endswith("/library/composites.seq")


def test_one_word_with_several_meanings():
    assert meaning("tau‸ 20ns") is meaning("shape‸ Q1") is None
    assert meaning("delay(tau‸)").kind == "constant"
    assert meaning("X | shape‸(Q1)").kind == "transform"
    assert meaning("X(duration‸=2)").kind == "parameter"
    assert meaning("delay(duration‸(X))").kind == "function"


@pytest.mark.parametrize(
    ("text", "played"),
    [
        ("CPMG‸(4, # four\n  duration=20) X", "CPMG(4, duration=20)"),
        ("let n = 2\nCPMG‸(n)", "CPMG(n)"),
        ("let n = 2\nseq f(n) = CPMG‸(n)", None),
        ("seq f(n) = CPMG‸(n=2)", "CPMG(n=2)"),
        ("seq a = X\nseq f { seq a = X Y; a‸ }", None),
        ("seq f(X) = X‸", None),
        ("XY4‸(pulse=" + "X " * 20_000 + ")", None),
    ],
    ids=range(7),
)
def test_only_what_is_the_same_outside_its_block_is_counted(text, played):
    names, document, offset = at(text)
    word = document.outline.word_at(offset)
    assert features.playable(names, document, word, meaning(text)) == played


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_the_outline_agrees_with_the_parser(path):
    source = Source.read(path)
    program, outline = parse_source(source), Outline(source.plain)
    assert [
        (s.keyword, s.name, [p.name for p in outline.parameters(s)], outline.description(s).split())
        for s in outline.symbols
    ] == [
        (d.keyword, d.name, [p.name for p in d.parameters or ()], program.comment_above(d).split())
        for d in program.statements
        if isinstance(d, ast.Definition)
    ]


def test_a_huge_text_is_not_searched():
    text = "seq a = X\n" + "X Y\n" * 200_000 + "a‸"
    assert features.definition(*at(text)) is None
    assert features.colours(at(text)[1]).data == []


def test_colours_after_a_character_of_no_width():
    assert features.colours(at("X\n\u200bY")[1]).data[5:8] == [1, 1, 1]


PIECES = [
    *("seq a", "let θ", "for k in", "import ", "shape", "XY4", "X̄₁", "𝜃", "½", "π", "a", "2", " "),
    *"(){}[],;=|#\"'“\n\r\x85\u2028\x0c\ufeff\u200b\u0304\0",
]
TEXTS = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)


@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(TEXTS, TEXTS, st.sampled_from(list(CODECS)))
def test_any_text_is_answered_with_places_inside_it(before, after, encoding):
    names, document, offset = at(f"{before}‸{after}", encoding=encoding)
    assert 0 <= offset <= len(document.source.plain)
    features.completions(names, document, offset)
    features.signature(names, document, offset)
    if found := features.definition(names, document, offset):
        end = document.position(len(document.text))
        assert found.uri != document.uri or found.range.start <= found.range.end <= end
    lines = [document.units(line) for line in re.split(r"\r\n|\r|\n", document.text)]
    data, line, column = features.colours(document).data, 0, 0
    for down, along, length in zip(data[::5], data[1::5], data[2::5], strict=True):
        line, column = line + down, along + (0 if down else column)
        assert column + length <= lines[line]
