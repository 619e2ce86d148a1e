import os
import subprocess
import sys
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pygments.token import Comment, Error, Keyword, Name, Number, Operator, String
from support import ROOT

from seqlang.compiler.units import UNITS
from seqlang.highlight import SeqLexer
from seqlang.syntax.tokens import KEYWORDS

FILES = sorted([*(ROOT / "examples").rglob("*.seq"), *(ROOT / "plugins").rglob("*.seq")])
PASTED = "\ufefflet θ = ½×π\n(X₁\u00a0Ȳ₂ R(90°, −θ))² delay(2 µs)\u200b f(“a”) for k in 1…n"


def tokens(text):
    return [(word, kind) for _, kind, word in SeqLexer().get_tokens_unprocessed(text)]


@pytest.mark.parametrize("source", [*FILES, PASTED], ids=lambda s: getattr(s, "name", "pasted"))
def test_valid_text_has_no_errors(source):
    found = tokens(source if source is PASTED else source.read_text(encoding="utf-8"))
    assert len(found) > 10 and Error not in [kind for _, kind in found]


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.text() | st.text(PASTED + "#'\"\r\u0304"))
def test_any_text_comes_back_whole(text):
    assert "".join(word for word, _ in tokens(text)) == text


def test_what_each_token_is():
    kinds = dict(tokens("seq four = X̄₁ a(90 deg, 'b') | mirror $ # c"))
    assert kinds["seq"] is Keyword and kinds["four"] is kinds["mirror"] is Name.Function
    assert (kinds["X̄₁"], kinds["a"], kinds["90 deg"]) == (Name.Builtin, Name, Number)
    assert (kinds["'b'"], kinds["|"], kinds["$"]) == (String, Operator, Error)
    assert kinds["# c"] is Comment.Single


def test_keywords_and_units_are_those_of_the_language():
    for word in (*KEYWORDS, "else", "in", "and", "or", "not"):
        assert (word, Keyword) in tokens(f"X\n{word} a")
    for unit in UNITS:
        assert tokens(f"2 {unit}") == [(f"2 {unit}", Number)]
    assert (("shape", Keyword)) not in tokens("X(\nshape=Q1) | shape(S1)")


def test_pygments_finds_it_by_the_declared_entry_point(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    ((name, target),) = project["entry-points"]["pygments.lexers"].items()
    (info := tmp_path / "lexer-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: lexer\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[pygments.lexers]\n{name} = {target}\n")
    code = (
        "from pygments.lexers import get_lexer_by_name as named, get_lexer_for_filename as filed;"
        "print(named('seq').name, named('seqlang').name, filed('a.seq').name)"
    )
    paths = os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])])
    found = subprocess.check_output(
        [sys.executable, "-c", code], env={**os.environ, "PYTHONPATH": paths}, text=True
    )
    assert found.split() == ["seqlang"] * 3
