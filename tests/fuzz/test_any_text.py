"""Whatever the text, compiling it gives a schedule or a diagnostic with a place and a hint."""

import json
from pathlib import Path

import pytest
from hypothesis import strategies as st
from support import EXAMPLES, ROOT

import seqlang
from seqlang.results.listing import summary

words = str.split
REGISTRY = seqlang.Registry.discover()
NUMBERS = words(
    "0 1 2 3 -1 0.5 7 90 1e-300 1e300 -1e300 1e18 1e-18 99999999999999999999 pi 2pi 90deg "
    "0deg 1e12rad 1e-300rad 20ns 1e300s 1e-300ps 1MHz 1e300GHz 1rad/us tau a k"
)
VALUES = [*NUMBERS, *words('true [] [1,2] (0,1e300) "" "a" z ring Q1 X BB1')]
PULSES = words("X Y Z X1 Y2 !X 0 a f BB1 XY4 Hahn")
FUNCTIONS = words(
    "sin cos tan asin acos atan arcsinc atan2 exp log sqrt abs floor ceil round min max fit"
)
TOKENS = [
    *VALUES,
    *PULSES,
    *words("( ) [ ] { } , ; = | & ^ ** @ ! - + * / % < == != .. # \" ' \\ X( R( f( delay( sites("),
    *words("let seq composite group for in if else and or not import shape model tau mirror"),
    *"\n\t\r\x0c\0π−₁²⁻½\u0304°µ“”\u200b\u00a0\u2028\ud800٣ﷺ",
]
FILES = [
    path.read_text(encoding="utf-8")
    for path in sorted([*EXAMPLES.glob("*.seq"), *(ROOT / "plugins").rglob("composites.seq")])
]


def form(pattern, *parts):
    return st.builds(pattern.format, *parts)


def one(choices):
    return st.sampled_from(words(choices) if isinstance(choices, str) else choices)


@st.composite
def calls(draw, *kinds):
    """A call of a plugin, with its own parameters and any values."""
    entry = draw(one([entry for kind in kinds for entry in REGISTRY.entries(kind)]))
    arguments = [
        ("" if p.variadic else f"{p.name}=") + draw(one(p.type.choices or NUMBERS) | one(VALUES))
        for p in entry.parameters[entry.kind == "transform" :]
        if p.required or p.variadic or not draw(st.integers(0, 3))
    ]
    return f"{entry.name}({', '.join(arguments)})"


NUMBER = st.recursive(
    one(NUMBERS),
    lambda x: (
        form("({} {} {})", x, one("+ - * / % ^"), x)
        | form("{}({})", one(FUNCTIONS), x)
        | form("{}({}, {})", one("atan2 min max fit"), x, x)
    ),
    max_leaves=4,
)
SEQUENCE = st.recursive(
    one(PULSES)
    | form("{}({})", one("X Z2 delay f BB1 SCROFULOUS CORPSE Hahn CPMG CDD Walsh"), NUMBER)
    | form("R({}, {}, duration={})", NUMBER, NUMBER, NUMBER)
    | form("X({}, shape={})", NUMBER, calls("shape")),
    lambda x: (
        form("({} {} {})", x, one(["", "&", "-"]), x)
        | form("{}{}{}", x, one("^ @"), NUMBER | form("sites({})", NUMBER))
        | form("({} | {})", x, calls("transform") | one("composite(BB1) composite(f) shape(ideal)"))
        | form("delay(duration({}) * {})", x, NUMBER)
    ),
    max_leaves=4,
)
BLOCK = st.recursive(
    SEQUENCE,
    lambda x: (
        form("{}\n{}", x, x)
        | form("for k in {}..{} {{ {} }}", one("0 1 -1 k"), one("0 3 1e18 a"), x)
        | form("if {} < {} {{ {} }} else {{ {} }}", NUMBER, NUMBER, x, x)
    ),
    max_leaves=3,
)
PROGRAM = form(
    "tau {}\nlet k = 2\nlet a = {}\n{} f(k=1) {{ {} }}\n{}\n{}",
    one("1ns 1ns 1ns 1e-300s 1e300s"),
    NUMBER | SEQUENCE,
    one("seq composite"),
    BLOCK,
    st.just("") | form("model {}", calls("model")),
    BLOCK,
)
SOUP = st.lists(form("{}{}", one(TOKENS), one([" ", " ", ""])), max_size=12).map("".join)


@st.composite
def mutants(draw):
    text = draw(one(FILES))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(one(TOKENS)) + text[at + draw(one([0, 1, 2, 30])) :]
    return text


@pytest.mark.parametrize(
    ("texts", "examples"),
    [(st.text(), 150), (SOUP, 300), (SEQUENCE, 150), (PROGRAM, 80), (mutants(), 80)],
    ids=["characters", "tokens", "sequences", "programs", "examples"],
)
def test_any_source(fuzz, outcome, texts, examples):
    def check(text):
        found = outcome(seqlang.compile, text, tau=None if text.startswith("tau") else "1ns")
        if isinstance(found, seqlang.SeqlangError):
            assert 1 <= found.span.column <= len(found.span.text) + 1
        else:
            json.dumps([summary(found), float(found.duration)], allow_nan=False)

    fuzz(check, texts, examples=examples)


def test_any_bytes(fuzz, outcome, tmp_path):
    encoded = st.builds(str.encode, SOUP, one("utf-8 utf-16 utf-32-be cp1252"), st.just("replace"))

    def check(first, second):
        Path(tmp_path, "a.seq").write_bytes(first + second)
        assert outcome(seqlang.load, tmp_path / "a.seq") is not None

    fuzz(check, encoded, st.binary(max_size=9), examples=100)


@pytest.mark.parametrize(
    ("option", "texts"),
    [
        ("shape", calls("shape") | SOUP),
        ("model", calls("model") | form("{} + {}", calls("model"), calls("model")) | SOUP),
        ("tau", NUMBER | SOUP),
        ("entry", SOUP),
    ],
    ids=["shape", "model", "tau", "entry"],
)
def test_any_setting(fuzz, outcome, option, texts):
    def check(text):
        found = outcome(seqlang.compile, "X delay(1ns)", **{"tau": "1ns", option: text})
        assert isinstance(found, seqlang.SeqlangError) or summary(found)

    fuzz(check, texts, examples=100)


def test_any_range_or_spectrum(fuzz, outcome):
    context = seqlang.Context(REGISTRY, seqlang.compile("X", tau="1ns").tau)

    def check(grid, spectrum):
        points = outcome(context.value, grid, seqlang.RateGrid)
        assert isinstance(points, seqlang.SeqlangError) or json.dumps(points, allow_nan=False)
        assert outcome(context.value, spectrum, seqlang.Spectrum) is not None

    grids = st.lists(one(NUMBERS) | SOUP, max_size=4).map(":".join)
    grids |= form("{}:{}:{}", NUMBER, NUMBER, one(NUMBERS))
    fuzz(check, grids, calls("spectrum"), examples=100)
