from fractions import Fraction

import pytest
from support import refusal

import seqlang

CONTEXT = seqlang.Context(seqlang.Registry.discover(), Fraction(1, 10**6))


def test_percentages():
    assert CONTEXT.value("5%", float) == 0.05
    assert CONTEXT.value("7 % 4", float) == 3
    assert CONTEXT.value("-10%:10%:3", seqlang.Grid) == (-0.1, 0, 0.1)
    assert CONTEXT.value("[1%, 2 %]", seqlang.Grid) == (0.01, 0.02)
    assert "0.05" in refusal(CONTEXT.value, "5%", seqlang.Rate).hint


def test_one_unit_does_not_serve_both_ends_of_a_range():
    assert "-100 has no unit" in refusal(CONTEXT.value, "-100:100kHz:3", seqlang.RateGrid).message
    assert CONTEXT.value("0:1rad/us:3", seqlang.RateGrid) == (0, 0.5, 1)


@pytest.mark.parametrize(
    ("kind", "call", "content"),
    [
        (seqlang.Shape, "file", "1\n2\n1\n"),
        (seqlang.Model, "pauli", "Z0 Z1,0.1\n"),
        (seqlang.Spectrum, "measured", "frequency (Hz),one-sided PSD (Hz^2/Hz)\n1,2\n9,1\n"),
    ],
)
def test_a_file_stands_for_what_it_holds(tmp_path, kind, call, content):
    (path := tmp_path / "my table").write_text(content)
    assert str(CONTEXT.value(str(path), kind)) == str(CONTEXT.value(f'{call}("{path}")', kind))
    assert "no file" in refusal(CONTEXT.value, "dir/x.pk", kind).message
    assert f"""'{call}("dir/x.pk")'""" in refusal(CONTEXT.value, f"{call}(dir/x.pk)", kind).hint


def test_a_name_comes_before_a_file_of_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "S1").write_text("1\n2\n")
    assert str(CONTEXT.value("S1", seqlang.Shape)) == "S1"
