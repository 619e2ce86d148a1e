"""Past a limit, the command refuses in words, in a process that has no room to do otherwise."""

import re
import runpy
import sys

import pytest
from support import ROOT

import seqlang
from seqlang import limits

if sys.platform != "linux":
    pytest.skip("the memory cap needs Linux", allow_module_level=True)

ABSURD = runpy.run_path(str(ROOT / "benchmarks" / "absurd.py"))
CASES = {case.name: case for case in (*ABSURD["PAST"], *ABSURD["WAYS_ROUND"])}
CAPPED = [
    *("DATA_BYTES", "PULSES, listed", "DENSE_QUBITS", "STATE_QUBITS", "GRID_POINTS", "NODES"),
    *("two million written pulses", "a wide loop", "doubled models", "doubled lists"),
    *("a Pauli file of one line", "a stored schedule of empty lists"),
]
# These need little memory even without their limit, so this process can try them.
SMALL = [
    *("NESTING, brackets", "NESTING, calls", "NESTING, imports", "SCHEDULE_DEPTH", "REPEATS"),
    *("DURATION", "TIME_DIGITS", "ANGLE", "MODEL_PARTS", "SOURCE_BYTES"),
]


@pytest.mark.parametrize("name", CAPPED)
def test_refusal_under_a_memory_cap(name, tmp_path):
    ended = ABSURD["run_capped"](CASES[name], tmp_path, memory=700_000_000)
    assert ended.code == 2, ended.error
    assert "hint: " in ended.error
    assert "MemoryError" not in ended.error


@pytest.mark.parametrize("name", SMALL)
def test_both_sides_of_a_limit(name, tmp_path):
    inside = next(case for case in ABSURD["INSIDE"] if case.name == name)
    assert seqlang.load(inside.write(tmp_path)).duration > 0
    with pytest.raises(seqlang.LimitError):
        seqlang.load(CASES[name].write(tmp_path))


@pytest.mark.parametrize("name", ["a long pipe", "overlap checks in a loop"])
def test_the_work_of_edits_counts(name):
    with pytest.raises(seqlang.LimitError, match="operations"):
        seqlang.compile(CASES[name].source)


@pytest.mark.parametrize("name", [name for name in CASES if "composites" in name])
def test_chained_composites_are_refused_long_before_their_work_is_done(name, monkeypatch):
    monkeypatch.setattr(limits, "OPERATIONS", limits.OPERATIONS // 10)
    with pytest.raises(seqlang.LimitError, match="fewer levels of composites") as caught:
        seqlang.compile(CASES[name].source)
    assert "| composite" in caught.value.span.text


def test_the_manual_states_every_limit():
    page = (ROOT / "docs/reference/language.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([A-Z_]+)` \| ([0-9,e]+) \|", page, re.MULTILINE)
    stated = {name: float(value.replace(",", "")) for name, value in rows}
    assert stated == {name: getattr(limits, name) for name in limits.__all__}
