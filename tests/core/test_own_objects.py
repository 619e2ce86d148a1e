"""Arrays and functions as shapes, and dicts and matrices as models, against plain answers."""

import math
import pickle

import numpy as np
import pytest
import qutip
import scipy.sparse
from scipy.linalg import expm
from support import PAULI, hamiltonian, plain_infidelity, refusal

import seqlang

X, Y, Z, ONE = (PAULI[letter] for letter in "XYZI")
H = 0.3 * np.kron(Z, Z) + 0.2 * np.kron(X, ONE) - 0.1 * np.kron(ONE, Y)
TERMS = {"Z0 Z1": 0.3, "X0": 0.2, "Y1": -0.1}


def infidelity(text, **settings):
    return seqlang.analyze("fidelity", seqlang.compile(text, **settings)).infidelity


@pytest.mark.parametrize(
    "model",
    [
        TERMS,
        {"ZZ": 0.3, "XI": 0.2, "IY": -0.1},
        H,
        H + 7 * np.eye(4),
        H.tolist(),
        scipy.sparse.csr_array(H),
        qutip.Qobj(H, dims=[[2, 2], [2, 2]]),
    ],
    ids=lambda model: type(model).__name__,
)
def test_every_form_of_a_model_is_the_same_hamiltonian(model):
    np.testing.assert_allclose(hamiltonian(seqlang.model(model).system()), H, atol=1e-15)
    expected = plain_infidelity(expm(-2j * H), np.eye(4))
    assert infidelity("delay(2)", model=model) == pytest.approx(expected, rel=1e-12)
    by_option = seqlang.analyze("fidelity", "delay(2)", model=model)
    assert by_option.infidelity == pytest.approx(expected, rel=1e-12)


def test_units_of_a_model():
    """A hertz beside megahertz keeps its digits."""
    hertz = 5e6 * np.kron(Z, ONE) + 1.0 * np.kron(Z, Z)
    expected = {((0, "Z"),): math.tau * 0.1, ((0, "Z"), (1, "Z")): math.tau * 2e-8}
    models = [
        seqlang.model(hertz, unit="Hz", tau="20ns"),
        seqlang.model(math.tau * hertz / 1e9, unit="rad/ns", tau="20ns"),
        seqlang.model({"Z0": 5, "Z0 Z1": 1e-6}, unit="MHz", tau=20e-9),
        seqlang.compile("X", model={"Z0": "5MHz", "Z0 Z1": "1Hz"}, tau="20ns").model,
    ]
    for model in models:
        assert model.system().terms == pytest.approx(expected, rel=1e-8)
    assert "20 ns" in refusal(seqlang.compile, "X", model=models[0], tau="10ns").message


def test_bare_numbers_beside_seconds_get_a_note():
    result = seqlang.analyze("fidelity", "X", model=H, tau="20ns")
    assert "taken as radians per slot" in str(result)


def test_a_qubit_that_nothing_acts_on_is_kept():
    assert seqlang.model(np.kron(Z, ONE)).system().qubits == 2


def test_an_own_model_adds_to_a_named_one_and_is_stored(tmp_path):
    model = seqlang.model(TERMS) + seqlang.model("relaxation", T1=1000)
    schedule = seqlang.compile("X1 Y2", model=model, shape=np.hanning(20))
    seqlang.export(schedule, "json", tmp_path / "stored.json")
    copies = seqlang.load(tmp_path / "stored.json"), pickle.loads(pickle.dumps(schedule))
    first, *others = (seqlang.analyze("fidelity", x).infidelity for x in (schedule, *copies))
    assert others == [first, first]


def test_an_array_plays_its_steps():
    samples = np.array([1, 3 + 0.05j, 4, 2 - 0.05j])
    unitary = ONE
    for rate in math.pi * samples / samples.mean():
        unitary = expm(-0.125j * (rate.real * X + rate.imag * Y + 0.4 * Z)) @ unitary
    found = seqlang.analyze("fidelity", "X", shape=samples, model="offset(delta=0.4)", target="X")
    assert found.infidelity == pytest.approx(plain_infidelity(unitary, X), rel=1e-9)


def test_an_array_is_copied():
    samples = np.ones(4)
    schedule = seqlang.compile("X", shape=samples)
    samples[0] = 9
    assert schedule == seqlang.compile("X", shape=[1, 1, 1, 1])


@pytest.mark.parametrize(
    "function", [lambda x: 7 * np.sin(np.pi * x) ** 2, lambda x: 1 - math.cos(math.tau * x)]
)
def test_a_function_is_the_shape_of_that_form(function):
    found, named = (infidelity("X Y", shape=x, model="offset(0.4)") for x in (function, "cosine"))
    assert found == pytest.approx(named, rel=1e-10)


def test_a_function_is_read_when_it_is_given():
    shapes = []
    for power in (1, 2):
        shapes.append(seqlang.shape(lambda x: np.sin(np.pi * x) ** power))  # noqa: B023
    peaks = [seqlang.analyze("shape", shape).peak for shape in shapes]
    assert peaks[0] / peaks[1] == pytest.approx(math.pi / 4)


def test_shapes_by_name():
    assert seqlang.shape("gauss", width=0.2) == seqlang.compile("X", shape="gauss(0.2)").shapes[0]
    slow = seqlang.shape([1, 2, 1], peak="5MHz", tau="20ns")
    assert float(slow.duration(math.pi)) == pytest.approx(7.5)


def test_a_list_of_shapes_is_not_one_array():
    shapes = ["cosine", np.hanning(9), lambda x: 1 + x]
    assert len(seqlang.analyze("compare", "X Y", shape=shapes).entries) == 3


@pytest.mark.parametrize(
    ("make", "given", "words"),
    [
        (seqlang.shape, [], "sample"),
        (seqlang.shape, [1, math.nan], "finite"),
        (seqlang.shape, np.ones((3, 2)), "(3, 2)"),
        (seqlang.shape, ["1", "2"], "text"),
        (seqlang.shape, [0, 0], "zero"),
        (seqlang.shape, lambda x: 1j * x, "complex"),
        (seqlang.shape, lambda x: -1 - x, "negative"),
        (seqlang.shape, lambda x: np.sin(math.tau * x), "area"),
        (seqlang.shape, lambda: 1, "failed"),
        (seqlang.shape, "gaus", "gaus"),
        (seqlang.shape, 3, "shape"),
        (seqlang.model, {}, "terms"),
        (seqlang.model, {"Q0": 1}, "Q0"),
        (seqlang.model, {"Z0": 1j}, "real"),
        (seqlang.model, {"Z": 1, "ZZ": 1}, "letter"),
        (seqlang.model, {"Z0": "1kHz"}, "slot"),
        (seqlang.model, np.ones((3, 3)), "(3, 3)"),
        (seqlang.model, [[0, 1], [0, 0]], "Hermitian"),
        (seqlang.model, qutip.num(4), "dims"),
        (seqlang.model, qutip.basis(2, 0), "dims"),
    ],
)
def test_what_is_no_shape_or_model_is_refused(make, given, words):
    error = refusal(make, given)
    assert not isinstance(error, seqlang.PluginError)
    assert words in error.message
