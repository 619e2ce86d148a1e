"""An interrupted search keeps its finds, and resumes to the result of one that ran through."""

import json

import pytest
from support import refusal

import seqlang
from seqlang_std.analyzers.search import problem

SMALL = {"length": 4, "model": "xxz(n=2, fields=z)", "limit": 5}


def search(**options):
    return seqlang.analyze("search", **options)


def interrupting(after):
    calls = iter(range(after - 1))

    def progress(done, total):
        assert 0 < done <= total
        if next(calls, None) is None:
            raise KeyboardInterrupt

    return progress


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr("seqlang_std.analyzers.search.run._HALF_CYCLES_IN_A_PART", 400)
    monkeypatch.setattr(problem, "_CHUNK_BATCHED", 32)
    monkeypatch.setattr(problem, "_CHUNK_UNSIEVED", 32)


@pytest.mark.parametrize(
    ("options", "stride"),
    [
        (SMALL, 2),
        ({**SMALL, "length": 8}, 12),
        ({**SMALL, "length": 8, "min_order": 2, "limit": 40}, 3),
        ({**SMALL, "length": 8, "shortest": True, "alphabet": "X1 !X1 Y2 !Y2", "min_order": 2}, 1),
    ],
)
def test_a_search_interrupted_again_and_again_ends_the_same(
    options, stride, tmp_path, small_chunks
):
    whole, path = search(**options), tmp_path / "search.json"
    runs = [search(**options, checkpoint=path, progress=interrupting(stride))]
    while runs[-1].interrupted:
        assert not runs[-1].exhaustive and str(path) in runs[-1].notes[0] and len(runs) < 50
        runs.append(search(**options, checkpoint=path, progress=interrupting(stride)))
    assert len(runs) > 1 and runs[-2].sequences
    assert runs[-1] == whole
    assert search(**options, checkpoint=path, progress=interrupting(1)) == whole


def test_finds_are_kept_without_a_checkpoint(small_chunks):
    result = search(length=8, progress=interrupting(1))
    assert (result.order, result.interrupted, result.exhaustive) == (2, True, False)


def test_a_pass_numbered_otherwise_starts_again(tmp_path, small_chunks, monkeypatch):
    whole, path = search(**SMALL), tmp_path / "search.json"
    search(**SMALL, checkpoint=path, progress=interrupting(3))
    monkeypatch.setattr(problem, "_CHUNK_UNSIEVED", 64)
    assert search(**SMALL, checkpoint=path) == whole


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"length": 6}, "length"),
        ({"shape": "Q2"}, "shape"),
        ({"model": "xxz(n=2, fields=z, seed=1)"}, "model"),
        ({"alphabet": "X1 Y2"}, "alphabet"),
        ({"mirror": True}, "mirror"),
        ({"min_order": 1}, "minimum order"),
    ],
)
def test_another_searchs_checkpoint_is_refused(change, named, tmp_path):
    path = tmp_path / "search.json"
    search(**SMALL, checkpoint=path)
    before = path.read_bytes()
    message = refusal(search, **{**SMALL, **change}, checkpoint=path).message
    assert "different search" in message and named in message
    assert path.read_bytes() == before


def test_a_model_file_that_changed_is_another_search(tmp_path):
    table, path = tmp_path / "h.csv", tmp_path / "search.json"
    options = {"length": 2, "model": f"pauli(file={json.dumps(str(table))})", "checkpoint": path}
    table.write_text("ZZ,0.025\nXI,0.01\n")
    search(**options)
    table.write_text("ZZ,0.025\nXI,0.02\n")
    assert "another model" in refusal(search, **options).message


def test_a_damaged_checkpoint_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "search.json"
    search(**SMALL, checkpoint=path)
    good = path.read_text()
    for text, said in (
        (good[: len(good) // 2], "damaged"),
        (good.replace('"order": 1', '"order": 2'), "damaged"),
        (good.replace('"version": 1', '"version": 2'), "version 2"),
        ("X1 Y2\n", "no checkpoint"),
        ("[]", "no checkpoint"),
        ("", "no checkpoint"),
    ):
        path.write_text(text)
        assert said in refusal(search, **SMALL, checkpoint=path).message
        assert path.read_text() == text
    path.write_text(json.dumps(json.loads(good), indent=2), encoding="utf-16")
    assert search(**SMALL, checkpoint=path).exhaustive


def test_a_checkpoint_that_cannot_be_written_fails_before_the_work(tmp_path):
    options = {"checkpoint": tmp_path / "no" / "search.json", "progress": pytest.fail}
    assert "cannot write" in refusal(search, **SMALL, **options).message
