import io
import re
from unittest import mock

import attrs
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from support import ROOT

import seqlang
from seqlang import format_source
from seqlang.compiler.pitfalls import refuse_pitfalls
from seqlang.syntax import ast, printer, wrapping

FILES = sorted([*(ROOT / "examples").rglob("*.seq"), *(ROOT / "plugins").rglob("*.seq")])

CASES = {
    "": "",
    "\n\n# only a comment \n\n": "# only a comment\n",
    "shape  Q1;tau 20 ns;;X|mirror": "shape Q1\ntau 20ns\nX | mirror\n",
    "seq a( n ,m = 2, )=( X&Y ) ** n @ 1": "seq a(n, m=2) = (X & Y)^n@1\n",
    "let a=acos(- t/(4 * pi))+n%2": "let a = acos(-t / (4*pi)) + n % 2\n",
    "X -X (a-b) (a- b) ! Y": "X -X (a - b) (a - b) !Y\n",
    "f((a,),[b,],(c,d,))": "f((a,), [b], (c, d))\n",
    "import 'a.seq'; f('say \"b\"')": 'import "a.seq"\nf(\'say "b"\')\n',
    "for k in 1 .. n{X;Y;}": "for k in 1..n { X; Y }\n",
    "if(a)\n{X\n}\nelse\n{\n\nY}": "if (a) {\n  X\n} else {\n  Y\n}\n",
    "if a {X}\n  else {}": "if a { X }\nelse {}\n",
    "X Y # one\n# two\n\n|mirror#three": "X Y  # one\n  # two\n  | mirror  #three\n",
    "f( # a\n# b\n1,[2,\n3],\n# c\n)": "f(  # a\n  # b\n  1, [2,\n    3],\n  # c\n)\n",
    "seq a { # a\n# b\nX\n\n\n# c\n} # d": "seq a {  # a\n  # b\n  X\n\n  # c\n}  # d\n",
    "seq a # why\n{\nX }": "seq a  # why\n{\n  X\n}\n",
    "model a +\nb\nseq c =\nX": "model a +\n  b\nseq c =\n  X\n",
    "# loose\n\n\n  # about a\nseq a = X": "# loose\n\n# about a\nseq a = X\n",
    "; # not about a\nseq a = X": "# not about a\n\nseq a = X\n",
    "X₁Ȳ₂\u00a0R(π÷2, −90°)² delay(2 µs) # “π” ": "X1 !Y2 R(pi/2, -90°)^2 delay(2us)  # “π”\n",
    # Each of these would mean something else with the usual blanks.
    "f(2 rad / s)": "f(2rad / s)\n",
    "0\ts": "0\ts\n",
    "for k in 1. .. 3 {X}": "for k in 1. ..3 { X }\n",
    "(X -# c\nY)": "(X -# c\n  Y)\n",
}


@pytest.mark.parametrize(("text", "canonical"), CASES.items())
def test_the_canonical_form(text, canonical):
    assert format_source(text) == canonical
    assert format_source(canonical) == canonical


# For lines of 24 columns.
WRAPPED = {
    "X1 Y2 !X1 !Y2 | reverse  # a comment does not count": None,
    "seq a = X1 Y2 !X1 !Y2 0 X1 -Y2 0 | mirror # c": (
        "seq a = (\n  X1 Y2 !X1 !Y2 0 X1 -Y2\n  0\n) | mirror  # c"
    ),
    "(X1 Y2 !X1 !Y2 0 0 X1 Y2)^4": "(\n  X1 Y2 !X1 !Y2 0 0 X1\n  Y2\n)^4",
    "X Y | mirror | phase(90deg) | invert": "X Y | mirror\n  | phase(90deg)\n  | invert",
    "X1^100 & Y2^100 & Z3^100 & 0": "X1^100 & Y2^100 & Z3^100\n  & 0",
    "model ising(n=4) + offset(delta=2)": "model ising(n=4) +\n  offset(delta=2)",
    "model ising(n=4, Jz=[0.125, 0.25, 0.5, 0.75])": (
        "model ising(\n  n=4, Jz=[\n    0.125, 0.25, 0.5,\n    0.75\n  ]\n)"
    ),
    "let a = total - first - second": "let a = (\n  total - first - second\n)",
    "seq echo(count, total=20) = X": "seq echo(\n  count, total=20\n) = X",
    "if a { X; Y } else { delay(2) }": "if a {\n  X\n  Y\n} else {\n  delay(2)\n}",
    "if count > 1 and total > 2 {}": "if (\n  count > 1 and\n  total > 2\n) {}",
    'import "a name that cannot be broken.seq"': None,
}


@pytest.mark.parametrize(("text", "wrapped"), WRAPPED.items())
def test_long_lines_are_wrapped(text, wrapped, monkeypatch):
    monkeypatch.setattr(wrapping, "WIDTH", 24)
    assert format_source(text) == format_source(wrapped or text) == f"{wrapped or text}\n"


def test_wrapped_lines_fit_and_play_the_same():
    pulses = " ".join(f"R({k}deg, a -1) -X 0" for k in range(1, 40))
    text = f"let a = {' - '.join(['0.01'] * 30)}; seq b = {pulses} | mirror; b {pulses}"
    wrapped = format_source(text)
    assert 90 < max(map(len, wrapped.splitlines())) <= 100
    assert seqlang.compile(wrapped) == seqlang.compile(text)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_shipped_sources_are_canonical(path):
    text = path.read_text(encoding="utf-8")
    assert format_source(text) == text


# In these programs `~` marks a place for blanks, `¶` one where a line may also go on, and `§` the
# end of a statement.
def joined(form, *parts):
    return st.builds(form.format, *parts)


def words(text):
    return st.sampled_from(text.split())


def wider(inner):
    listed = st.lists(inner, min_size=1, max_size=3).map("~,¶".join)
    return st.one_of(
        joined("{} ~{}", inner, inner),
        joined("{}~{}~{}", inner, words("- * / % ^ ** @ × −"), inner),
        joined("{}~{}¶{}", inner, words("& +"), inner),
        joined("(¶{} {} ¶{}¶)", inner, words("and or == < ≥ -"), inner),
        joined("({}¶{})", words("! - + not"), inner),
        joined("({}¶|¶{})", inner, words("mirror phase(1)")),
        joined("{}(¶{}{}¶)", words("f R s"), listed, words("~ , ,¶k~=¶1")),
        joined("[¶{}¶]", listed),
        joined("({},¶)", listed),
    )


ATOMS = words("X Y2 !X -a s rad tau shape 0 1. .5 2e3 90deg 90° 2rad 2~ns π X₁ Ȳ 'a#' \"b'\" “c”")
VALUES = st.recursive(ATOMS, wider, max_leaves=5)
SIMPLE = st.one_of(
    VALUES,
    joined("{}¶|¶mirror", VALUES),
    joined("{} ~{}", words("shape model tau"), VALUES),
    joined("{} ~a~=¶{}", words("let seq group"), VALUES),
    joined("composite b(¶t~,¶u~=~{}¶)~=¶{}", ATOMS, VALUES),
    st.just("import~'a.seq'"),
)


def compound(inner):
    block = joined(
        "¶{{{}{}{}}}", words("~ §"), st.lists(inner, max_size=2).map("§".join), words("~ §")
    )
    return st.one_of(
        joined("seq c{}", block),
        joined("for k in {} ~..~ {}{}", ATOMS, VALUES, block),
        joined("if {}{}", VALUES, block),
        joined("if a{}¶else{}", block, block),
        joined("if a{}¶else if b{}", block, block),
    )


@st.composite
def programs(draw):
    form = "§".join(["", *draw(st.lists(st.recursive(SIMPLE, compound, max_leaves=3), max_size=3))])
    random = draw(st.randoms(use_true_random=True))
    blanks = ["", "", " ", "  ", "\t", "\u00a0"]
    breaks = ["\n", "\r\n  ", "\n\n\n", "# a\n", " #b; }\n\n", "\n # c π\n", "\n#\n#d\n"]
    choices = {"~": blanks, "¶": blanks * 2 + breaks, "§": [";", " ; ", "\n;#e\n", *breaks]}
    return re.sub("[~¶§]", lambda mark: random.choice(choices[mark.group()]), form + "§")


def without_outer_brackets(node):
    """The tree without brackets around the whole value of a statement, or all before its `|`."""

    def value(node):
        if isinstance(node, ast.Pipe):
            return attrs.evolve(node, sequence=value(node.sequence))
        return value(node.inner) if isinstance(node, ast.Bracket) else without_outer_brackets(node)

    if isinstance(node, ast.Program | ast.Block):
        return attrs.evolve(node, statements=tuple(map(without_outer_brackets, node.statements)))
    if isinstance(node, ast.Statement):
        names = {"sequence", "value", "body", "condition", "then", "otherwise"} & {*dir(node)}
        return attrs.evolve(node, **{name: value(getattr(node, name)) for name in names})
    return node


@settings(
    derandomize=True,
    deadline=None,
    max_examples=300,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(programs(), st.sampled_from([8, 16, 30, 100]))
def test_the_tree_and_the_comments_stay_and_a_second_pass_changes_nothing(text, width):
    try:
        before = seqlang.parse(text)
        refuse_pitfalls(before.statements)
    except (seqlang.ParseError, seqlang.CompileError):
        assume(False)
    with mock.patch.object(wrapping, "WIDTH", width):
        canonical = format_source(text)
        assert format_source(canonical) == canonical
    after = seqlang.parse(canonical)
    assert without_outer_brackets(after) == without_outer_brackets(before)
    assert [c.text for c in after.comments] == [c.text for c in before.comments]
    for old, new in zip(before.statements, after.statements, strict=True):
        if old.span.text[: old.span.column - 1].strip() == getattr(old, "keyword", None):
            assert after.comment_above(new) == before.comment_above(old)
    assert re.sub("#.*|°", "", canonical).isascii()


@pytest.mark.parametrize("text", ["seq a = X Y\n  X Y", "seq b {\nseq a = X\n  Y\n}"])
def test_a_false_continuation_is_not_made_into_a_line_that_plays(text):
    with pytest.raises(seqlang.CompileError, match="as if it continued `a`"):
        format_source(text)


def test_the_deepest_nesting():
    text = "(X " * 99 + "Y" + ")" * 99
    canonical = format_source(text)
    assert seqlang.parse(canonical) == seqlang.parse(text)
    assert format_source(canonical) == canonical


def test_a_line_stays_long_if_one_more_bracket_would_pass_the_limit():
    text = "X " * 60 + "(" * 100 + "Y" + ")" * 100
    assert seqlang.compile(format_source(text)) == seqlang.compile(text)


def test_printing_checking_and_writing(cli, tmp_path):
    path, good = tmp_path / "a.seq", tmp_path / "b.seq"
    path.write_bytes(original := "X|mirror # π\r\n".encode("utf-16"))
    good.write_bytes(b"X\n")
    canonical = "X | mirror  # π\n"
    assert cli("fmt", path).out == canonical
    assert cli("fmt", path, "--json").json == {
        "changed": True,
        "files": [str(path)],
        "text": canonical,
    }
    checked = cli("fmt", "--check", good, path)
    assert (checked.code, checked.out) == (1, f"would change {path}\n")
    assert path.read_bytes() == original
    assert cli("fmt", "--write", good, path).out == f"rewrote {path}\n"
    assert path.read_bytes() == canonical.encode()
    assert cli("fmt", "--check", good, path).code == 0


def test_standard_input_and_text(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"X  Y")))
    assert cli("fmt", "-").out == "X Y\n"
    assert [cli("fmt", "--check", "-e", text).code for text in ("X Y", "X  Y")] == [0, 1]


@pytest.mark.parametrize(
    ("content", "cause"), [(b"X  (Y", "never closed"), ("X  Y # эхо".encode("cp1251"), "not UTF-8")]
)
def test_one_bad_file_leaves_all_untouched(cli, tmp_path, content, cause):
    first, second = tmp_path / "a.seq", tmp_path / "b.seq"
    first.write_bytes(b"X  Y")
    second.write_bytes(content)
    ran = cli("fmt", "--write", first, second)
    assert ran.code == 2 and cause in ran.err and "b.seq:1" in ran.err
    assert (first.read_bytes(), second.read_bytes()) == (b"X  Y", content)


@pytest.mark.parametrize(
    "wrong", ["# a\nseq a = Y\n", "seq a = X\n", "# a\n\nseq a = X\n", "# a\nseq a = (\n"]
)
def test_a_fault_in_the_printer_never_reaches_the_file(cli, tmp_path, monkeypatch, wrong):
    monkeypatch.setattr(printer._Printer, "text", lambda self: wrong)
    path = tmp_path / "a.seq"
    path.write_text("# a\nseq a=X")
    assert cli("fmt", "--write", path).code == 2
    assert path.read_text() == "# a\nseq a=X"


@pytest.mark.parametrize(
    "arguments", [[], ["a", "b"], ["-e", "X", "--write"], ["-e", "X", "--write", "--check"]]
)
def test_misuse_gets_a_hint(cli, arguments):
    ran = cli("fmt", *arguments)
    assert ran.code == 2 and "hint:" in ran.err
