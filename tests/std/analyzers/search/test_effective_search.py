"""`search` with an effective model or a tolerance. test_against_enumeration.py proves it whole."""

import json

import pytest
from support import refusal, run

import seqlang

HEISENBERG = {"model": "ising(Jz=1)", "effective": "xxz(Jz=1, Jperp=1)", "shape": "hard"}


def search(**options):
    return seqlang.analyze("search", **options)


def test_six_slots_make_an_ising_chain_a_heisenberg_one():
    result = search(shortest=True, min_order=2, **HEISENBERG)
    assert (result.length, result.order, result.exhaustive) == (6, 2, True)
    assert result.scales == pytest.approx([1 / 3] * len(result.sequences))
    found = run("hamiltonian", result.sequences[0], "hard", model="ising(n=3, Jz=1)", terms=2)
    thirds = {f"{x}{k} {x}{k + 1}": 1 / 12 for x in "XYZ" for k in (0, 1)}
    assert found.terms == (pytest.approx(thirds), {})
    assert result.data().rows[0][3] == result.scale and "0.333333" in str(result)


@pytest.mark.parametrize("size", ["n=14", "lattice=square"])
def test_large_and_planar_models(size):
    models = {"model": f"ising(Jz=1, {size})", "effective": f"xxz(Jz=1, Jperp=1, {size})"}
    result = search(length=6, shape="hard", alphabet="X(90deg) Y(90deg)", min_order=2, **models)
    assert result.sequences == ("X(90deg) Y(90deg) X(90deg) X(90deg) Y(90deg) X(90deg)",)
    assert result.exhaustive


def test_of_cycles_without_error_the_strongest_comes_first():
    models = {"model": "ising(n=2, Jz=1, Dz=[0.3, 0.5])", "effective": "ising(Jz=1)"}
    result = search(length=6, shape="hard", alphabet="X1 X2 X 0", max_order=1, limit=99, **models)
    scales = [x for x, order in zip(result.scales, result.orders, strict=True) if order]
    assert scales == sorted(scales, reverse=True)
    assert (scales[0], scales[-1]) == pytest.approx((1, 1 / 3))


@pytest.mark.parametrize("weak", [1e-4, 1e-15])
def test_a_weak_coupling_is_kept_beside_strong_offsets(weak):
    def found(J):
        models = {"model": f"ising(n=2, Jz={J}, Dz=[0.3, 0.5])", "effective": "ising(Jz=1)"}
        options = {"shape": "hard", "alphabet": "X1 X2 X 0", "max_order": 1, "min_order": 1}
        result = search(length=4, limit=99, **models, **options)
        return sorted(result.sequences), result.exhaustive

    assert found(weak) == found(0.2) and found(0.2)[0]


def test_a_tolerance_lets_a_shape_that_nearly_refocuses_count():
    options = {"length": 4, "shape": "hermite", "min_order": 1}
    assert not search(**options).sequences
    result = search(tol=0.01, **options)
    assert result.exhaustive and result.sequences
    assert run("order", result.sequences[0], "hermite", tol=0.01).order == result.order


def test_drawn_couplings_are_named_as_a_cause():
    result = search(length=3, **{**HEISENBERG, "model": "ising"})
    assert result.order == 0 and any("drawn at random" in note for note in result.notes)


def test_a_checkpoint_is_resumed_only_under_the_same_effective_model_and_tolerance(tmp_path):
    path, options = (
        tmp_path / "state.json",
        {"length": 3, "alphabet": "X(90deg) Y(90deg) 0", **HEISENBERG},
    )
    first = search(checkpoint=path, tol=0.1, **options)
    assert json.loads(path.read_text())["version"] == 2
    assert search(checkpoint=path, tol=0.1, **options) == first
    for change, said in (
        ({"tol": 0}, "`tol`"),
        ({"tol": 0.2}, "`tol`"),
        ({"effective": None}, "`effective`"),
        ({"effective": "xxz(Jz=1, Jperp=2)"}, "`effective`"),
    ):
        error = refusal(search, checkpoint=path, **{**options, "tol": 0.1, **change})
        assert f"with another {said}" in str(error)


def test_a_checkpoint_of_version_one_opens_for_decoupling_alone(tmp_path):
    path = tmp_path / "state.json"
    path.write_text(json.dumps(VERSION_ONE))
    options = {"length": 2, "model": "offset(delta=1)", "alphabet": "X 0", "shape": "hard"}
    assert search(checkpoint=path, **options) == search(**options)
    assert "`effective`" in str(refusal(search, checkpoint=path, effective="offset(1)", **options))
    assert "`tol`" in str(refusal(search, checkpoint=path, tol=0.1, **options))


VERSION_ONE = {
    "format": "seqlang search checkpoint",
    "version": 1,
    "search": {
        "length": 2,
        "minimum order": 0,
        "limit": [10, False],
        "`mirror`": False,
        "`shortest`": False,
        "maximum order": 8,
        "alphabet": ["X", "0"],
        "model": "8f8607953f5de55bf9ff29d59afdd3afd0a724a84cdd64041d8d02503f0500b7",
        "shape": "fdcdb5338b8ed3d02989f17ae07251280fc282b2c6bbe12f4e2f90e035d431ac",
    },
    "state": {
        "length": 2,
        "level": 0,
        "numbering": "b7d194ac1e029b8d0a3a8e7004be1b6ec13fb9e59166509634c24b53ef9c986a",
        "done": 1,
        "cut_short": False,
        "put_off": [],
        "counting": {"9": 1, "0": 1},
        "covered": 0,
        "classes": {"9": 1, "0": 1},
        "finds": [
            {"order": 9, "error": 0.0, "word": [0, 0]},
            {"order": 0, "error": 1.0, "word": [1, 1]},
        ],
        "undecided": False,
        "finished": True,
    },
    "checksum": "202b66485be1085856888761af4b613f1a9fb5c7077ed5fe4b54dd3c4b86e1eb",
}
