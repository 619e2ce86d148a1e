"""Every analyzer either treats `relaxation`, or says by name that it leaves it out."""

import math

import pytest
from support import refusal

import seqlang
from seqlang.solvers.toggling.propagator import evolve

RELAXATION = "relaxation(T1=50us, T2=40us)"


def analyze(name, text, model=RELAXATION, **options):
    return seqlang.analyze(name, text, model=model, tau="20ns", **options)


def entanglement_fidelity(microseconds):
    return (1 + 2 * math.exp(-microseconds / 40) + math.exp(-microseconds / 50)) / 4


@pytest.mark.parametrize("qubits", [1, 2, 4])
@pytest.mark.parametrize("microseconds", [1e-3, 10, 1e6])
def test_an_idle_has_the_textbook_infidelity(qubits, microseconds):
    found = analyze(
        "fidelity", f"delay({microseconds}us)", f"ising(n={qubits}, Jz=0) + {RELAXATION}"
    )
    expected = (1 - entanglement_fidelity(microseconds) ** qubits) / (1 + 0.5**qubits)
    assert abs(found.infidelity - expected) <= found.error_estimate < 1e-9


@pytest.mark.parametrize("model", ["xxz(n=2, fields=xyz)", "bath(coupling=xyz, n=1)"])
def test_without_decay_it_is_the_infidelity_of_the_unitary(model):
    options = {"amplitude_error": 0.03, "shape": "gauss"}
    closed, relaxing = (
        analyze("fidelity", "X1 0 Y1(70deg)", model + more, **options)
        for more in ("", " + relaxation(T1=1e30)")
    )
    assert relaxing.infidelity == pytest.approx(
        closed.infidelity, abs=closed.error_estimate + 1e-12
    )


def test_sweep_and_compare_take_it():
    point = analyze(
        "fidelity", "XY8(2us)", f"{RELAXATION} + offset(delta=1MHz)", amplitude_error=0.1
    )
    swept = analyze("sweep", "XY8(2us)", amplitude=[0, 0.1], detuning="[0MHz, 1MHz]")
    assert swept.infidelity[1, 1] == pytest.approx(point.infidelity, rel=1e-9)
    compared = analyze("compare", "XY8(2us)")
    assert compared.entries[0].infidelity == pytest.approx(swept.infidelity[0, 0], rel=1e-9)
    assert compared.entries[0].infidelity == pytest.approx(
        2 / 3 * (1 - entanglement_fidelity(2)), rel=1e-3
    )
    assert "the order leaves out" in " ".join(compared.notes)
    assert not any("Hamiltonian alone" in note for note in (*point.notes, *swept.notes))


@pytest.mark.parametrize("name", ["order", "hamiltonian", "scaling", "filter"])
def test_the_others_name_what_they_leave_out(name):
    with_it, without = (
        analyze(name, "XY4", model) for model in (f"offset + {RELAXATION}", "offset")
    )
    assert f"leaves out `{RELAXATION}`" in str(with_it).replace("\n", " ")
    keys = with_it.to_dict().keys() - {"model", "notes"}
    assert {k: with_it.to_dict()[k] for k in keys} == {k: without.to_dict()[k] for k in keys}


def test_a_search_names_it_too():
    found = seqlang.analyze("search", length=2, model=[f"offset + {RELAXATION}"], tau="20ns")
    assert "leaves out `relaxation" in " ".join(found.notes)


def test_what_cannot_take_it_refuses_by_name():
    schedule = seqlang.compile("X", model=RELAXATION, tau="20ns")
    assert "`relaxation`" in refusal(evolve, schedule.timeline(), schedule.model.system()).message
    for options in (
        {"method": "sampling"},
        {"method": "exact", "model": f"ising(n=6) + {RELAXATION}"},
    ):
        assert "`relaxation`" in refusal(analyze, "fidelity", "X", **options).message


def test_the_picture_splits_the_infidelity_into_pauli_errors():
    found = analyze("fidelity", "delay(1us)", "relaxation(T2=40us)")
    assert found._estimate.parts() == pytest.approx({"Z0": found.infidelity})
