import pytest
from support import refusal

import seqlang

CLEAN = "# Müller's cycle\ntau 1us\nX1(90deg) Y2 !X1 !Y2 delay(2us)\n| mirror\n"
TYPED = "# Müller’s cycle\ntau 1µs\nX1(90°) Y2 –X1 !Y2\xa0delay(2 µs)\n| mirror\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_saved_form_reads_as_the_clean_file(tmp_path, encoding, ending):
    (tmp_path / "a.seq").write_bytes(TYPED.replace("\n", ending).encode(encoding))
    assert seqlang.load(tmp_path / "a.seq") == seqlang.compile(CLEAN)


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        ("X₁Y₂X̄₁Ȳ₂", "X1 Y2 !X1 !Y2"),
        ("X̅1 Ȳ2 X̄Ȳ ȲX", "!X1 !Y2 !X !Y !Y X"),
        ("X₁Y₂Y₁0X̄₁", "X1 Y2 Y1 0 !X1"),
        ("R(π/2, −π) R(2π, 2×π·½)", "R(pi/2, -pi) R(2*pi, pi)"),
        ("(X\u2009Y)¹²\u200b", "(X Y)^12"),
        ("tau 1μs; 𝑋 delay(10⁻⁶ * 1s)", "tau 1us; X 0"),
        ("let φ₁ = 90º; R(𝜋, φ₁)", "Y"),
    ],
)
def test_text_pasted_from_a_paper(pasted, plain):
    assert seqlang.compile(pasted).pulses == seqlang.compile(plain).pulses


def test_names_in_quotes_are_left_alone(tmp_path):
    (tmp_path / "π’s µs.seq").write_text("seq a = X", encoding="utf-8")
    (tmp_path / "b.seq").write_text("import “π’s µs.seq”\na", encoding="utf-8")
    assert seqlang.load(tmp_path / "b.seq").pulse_count == 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"PK\x03\x04\x00\x00\x08\x08\x21\x43", "not a text"),
        ("X Y".encode("utf-16")[:-1], "UTF-16"),
    ],
)
def test_damaged_files(tmp_path, content, words):
    (tmp_path / "a.seq").write_bytes(content)
    assert words in refusal(seqlang.load, tmp_path / "a.seq").message


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "eight.seq").write_text("X")
    assert "eight.seq" in refusal(seqlang.load, tmp_path / "eigth.seq").hint
    assert "cannot read" in refusal(seqlang.load, tmp_path).message
