import math

import pytest
from support import EIGHT, REFERENCE_CHAIN, refusal, run

import seqlang
from seqlang.files.tables import TextTable

TERMS = {((0, "Z"), (1, "Z")): 0.025, ((1, "X"),): -1.5, ((2, "Y"),): 0.002}


def load(tmp_path, content, tau=None):
    (tmp_path / "h.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    (tmp_path / "a.seq").write_text('model pauli(file="h.csv")\nX1')
    return seqlang.load(tmp_path / "a.seq", tau=tau).model.system()


@pytest.mark.parametrize(
    "content",
    [
        "term,coefficient\nZ0 Z1,0.025\nX1,-1.5\nY2,2e-3\n",
        "ZZI,0.025\nIXI,-1.5\nIIY,0.002\nIII,7",
        "```csv\nterm,coefficient\n-,rad/slot\nZ0 Z1,0.025\nX1,-1.5\nY2,2e-3\n```\n",
        "| term | value |\n|:--|--:|\n| Z0 Z1 | 0.025 |\n| X1 | -1.5 |\n| Y2 | 2e-3 |\n",
        "Z0 Z1,0.0125\nZ1 Z0,0.0125\nx1,-1.5\nY_2,.002\n",
        "Device A, 2024\n\nTERM;Coefficient;\nZ0 Z1;0,025;\n;;\nX1;−1,5\nY2;2,0E-03\n",
        "sep=;\r\nZ0Z1;0,025\r\nX1;-1,5\r\nY2;0,002\r\n".encode("utf-16"),
        "My couplings\nZ0 Z1\t0,025\nX1\t-1,5\nY2\t0,002\n",
        '"Z0 Z1","0,025"\n"X1","-1,5"\n"Y2","0,002"\n',
        "# couplings\nZ0 Z1 0.025\nX1   -1.5  # a field\nY2 0.002\n",
        ",coefficient,term\n0,0.025,Z0 Z1\n1,-1.5,X1\n2,0.002,Y2\n",
        "\ufeffterm , coefficient (rad/slot)\n Z0 Z1 , 0.025\nX1,\t-1.5\nY2, 0.002,,\n",
    ],
)
def test_forms_of_one_file(tmp_path, content):
    system = load(tmp_path, content)
    assert (system.qubits, system.terms) == (3, TERMS)
    assert (system.groups["1"], system.groups["2"]) == ({0, 2}, {1})


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("Z0 Z1,nan\n", 1, "not a finite"),
        ("Z0 Z1,abc\nZ0,1\n", 1, "not a finite"),
        ("Z0 Q1,0.1\nZ0,1\n", 1, "not a Pauli"),
        ("Z0,1\nZ0 Z0,0.1\n", 2, "twice"),
        ("Z0,1\nZ0 Z1,0,025\n", 2, "3 cells"),
        ("Z0,1\nZ0 Z1", 2, "cut short"),
        ("ZZI,1\nZZ,1\n", 2, "unlike"),
        ("Z0\t1,250\n", 1, "thousands"),
        ("Z0;0,5\nZ1;1.250\n", 2, "thousands"),
        ("term,coefficient (MHz)\nZ0,1\n", 1, "--tau"),
        ("Z0 Z1,0.5\nZ1\t0.25\n", 1, "not a Pauli"),
        ("Z0,1kHz\n", 1, "--tau"),
        ("term,coefficient (2pi MHz)\nZ0,1\n", 1, "not a known unit"),
        ("Z0,1 rad/slot\nZ1,1 MHZ\n", 2, "not a known unit"),
        ("Z0,1 rad/slot\nZ1,0\nZ2,1\n", 3, "no unit, unlike"),
        ("# couplings in kHz\nZ0,1\n", 1, "coefficient (kHz)"),
        ("operator,J (Hz)\nZ0,1\n", 1, "coefficient (Hz)"),
        ("Z0;0.5\nZ1;1,250\n", 2, "thousands"),
        ("Z0;0,5\nZ1;1,250.5\n", 2, "thousands"),
        ("Z0,1\n#REF!,1\n", 2, "not a Pauli"),
        ("Z999999,1\n", 1, "limit"),
    ],
)
def test_what_is_unclear_is_refused_at_its_line(tmp_path, content, line, words):
    error = refusal(load, tmp_path, content)
    assert words in f"{error.message} {error.hint}"
    assert (error.span.file, error.span.line) == (str(tmp_path / "h.csv"), line)


def test_a_file_gives_what_the_same_model_gives(tmp_path):
    system = seqlang.compile("X", model=REFERENCE_CHAIN).model.system()
    rows = [f"{' '.join(f'{x}{s}' for s, x in p)},{c!r}" for p, c in system.terms.items()]
    (tmp_path / "h.csv").write_text("\n".join(rows))
    model = f'pauli(file="{(tmp_path / "h.csv").as_posix()}")'
    assert run("order", EIGHT, model=model).order == 2
    infidelity = run("fidelity", f"{EIGHT}^16", model=model).infidelity
    assert infidelity == pytest.approx(5.2151718e-5, rel=1e-6)


@pytest.mark.parametrize(
    "content",
    [
        "term,coefficient\nZ0 Z1,12.5kHz\nZ1,214kHz\n",
        "Z0 Z1;12,5 kHz\nZ1;0,214 MHz\nX0;0\n",
        "Z0 Z1 12.5 kHz\nZ1 2.14e5 Hz\n",
        "Z0 Z1,12.5,kHz\nZ1,214,KHZ\n",
        "unit,term,value\nkHz,Z0 Z1,12.5\nMHz,Z1,0.214\n",
        "term,coefficient (kHz)\nZ0 Z1,12.5\nZ1,0.214 MHz\n",
        "term coefficient [kHz]\nZ0 Z1 12.5\nZ1 214\n",
        "term,coefficient_kHz\nZ0 Z1,12.5\nZ1,214\n",
        "term,coefficient\n,kHz\nZ0 Z1,12.5\nZ1,214\n",
        f"term,coefficient in rad/ms\nZ0 Z1,{25 * math.pi}\nZ1,{428 * math.pi}\n",
        'term,coefficient (Hz)\nZ0 Z1,"12,500.0"\nZ1,"214,000"\n',
        "term;coefficient (Hz)\nZ0 Z1;12.500,0\nZ1;214.000\n",
        "term;coefficient (Hz)\nZ0 Z1;12,500.0\nZ1;214,000\n",
        "Z0 Z1;12\u202f500 Hz\nZ1;214\u2019000.0 Hz\n",
    ],
)
def test_units_and_thousands_separators(tmp_path, content):
    radians = math.tau * 20e-9
    expected = {((0, "Z"), (1, "Z")): 12_500 * radians, ((1, "Z"),): 214_000 * radians}
    assert load(tmp_path, content, "20ns").terms == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "row", ["Z5 Q7,0.5", "Z5 X7,abc", "Z5 X7,0,5", "Z17 X17,0.5", "Z5 X7,1e999", "Z5 X100000,0.5"]
)
def test_a_bad_row_among_many_is_found_without_reading_them_all(tmp_path, monkeypatch, row):
    monkeypatch.setattr(TextTable, "parse", lambda *_: pytest.fail("all rows were read"))
    rows = [f"Z{k % 50} X{50 + k % 49},{('0.5', '1e100')[k % 2]}" for k in range(30_000)]
    rows[20_000] = row
    assert refusal(load, tmp_path, "\n".join(rows)).span.line == 20_001


def test_a_first_look_sees_what_shows_the_decimal_mark(tmp_path):
    rows = ["Z0\t1,250"] * 1001
    rows[500] = "Z0\t0,250"
    assert load(tmp_path, "\n".join(rows)).terms == {((0, "Z"),): 1250.25}
