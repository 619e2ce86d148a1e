"""The example that redoes the paper, and the page that shows its tables."""

import importlib
import subprocess
import sys

import numpy as np
import pytest
from support import EIGHT, EXAMPLES, ROOT, run

STUDY = EXAMPLES / "paper"
PAGE = ROOT / "docs/explanation/paper.md"


@pytest.fixture
def tables(monkeypatch):
    monkeypatch.syspath_prepend(STUDY)
    return importlib.import_module("paper_tables")


def test_table_one_is_exact_to_its_digits_and_the_designs_do_no_worse(tables):
    rows = tables.coefficients().rows
    assert len(rows) == 12
    for _, _, change, _, printed, designed in rows:
        assert float(change) < 3e-8
        assert 0.98 * float(printed) < float(designed) <= float(printed)


def test_table_two_holds_but_for_the_alpha_of_deltas_and_gaussians(tables):
    table = tables.parameters()
    for shape, _, *cells in table.rows:
        printed, (upsilon, alpha, zeta) = np.array(cells, dtype=float).reshape(3, 2).T
        listed = {"h": 2 * alpha, "g": alpha + upsilon**2 / 2}.get(shape[0], alpha)
        assert printed == pytest.approx([upsilon, listed, zeta], abs=1.5e-6)
    assert tables.markdown(table) in PAGE.read_text(encoding="utf-8")


def test_table_three_holds(tables):
    table = tables.orders()
    pairs = [cell.split(" / ") for row in table.rows for cell in row[2:]]
    assert len(pairs) == 100
    assert all(printed == computed for printed, computed in pairs)
    assert tables.markdown(table) in PAGE.read_text(encoding="utf-8")


def test_the_page_quotes_eight_with_bb1_as_computed(tables):
    page = PAGE.read_text(encoding="utf-8")
    assert tables.markdown(tables.eight_with_bb1()) in page


@pytest.mark.parametrize("shape", ["gauss", "S1", "Q1"])
def test_the_infidelity_grows_linearly_with_the_chain(shape):
    chain = "xxz(Jz=0.02, Jperp=0.01, Dz=0.015)"
    found = run("scaling", EIGHT, shape, model=chain, qubits=[16, 32, 64, 128])
    assert found.exponent == pytest.approx(1, abs=0.1)
    per_qubit = np.diff(found.infidelity) / np.diff(found.qubits)
    assert per_qubit == pytest.approx(per_qubit[0], rel=2e-3)


def test_the_command(tmp_path):
    command = [sys.executable, STUDY, tmp_path / "new", "--only", "figure3", "figure11"]
    subprocess.run([*command, "--format", "svg"], check=True, capture_output=True)
    assert "Pulse shapes for 90°" in (tmp_path / "new" / "figure3.svg").read_text(encoding="utf-8")
    assert "BB1(W′)" in (tmp_path / "new" / "figure11.svg").read_text(encoding="utf-8")
