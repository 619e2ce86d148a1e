"""OpenQASM gates, as Qiskit loads and transpiles them."""

import cmath
import math

import pytest
from support import plain_unitary, refusal

import seqlang

openqasm3, qiskit = map(pytest.importorskip, ("openqasm3", "qiskit"))
qasm3, information, providers = (
    pytest.importorskip(f"qiskit.{name}")
    for name in ("qasm3", "quantum_info", "providers.fake_provider")
)

DETUNED = "duration (slots),I (rad/slot),detuning (rad/slot)\n.25,4,1\n.75,2,-3\n"
QUARTER_TURNS = {"x": 2, "sx": 1}


def exported(text, model="offset", shape="rect"):
    schedule = seqlang.compile(text, shape=shape, model=model, tau="20ns")
    return schedule, seqlang.export(schedule, "qasm")


def test_the_circuit_has_the_same_unitary_and_idle_times(saved):
    text = (
        f"X1(1) !Y2 delay(13ns) BB1(90deg)@sites(0) !Z(0.3) R2(pi, 1, shape={saved(DETUNED)}) !X(7)"
    )
    schedule, made = exported(text, "xxz(n=3)", "gauss")
    assert openqasm3.parse(made.text).version == "3.0"
    circuit = qasm3.loads(made.text)
    expected = plain_unitary(schedule, seqlang.bound_system(schedule, schedule.model), coupling=0)
    assert information.Operator(circuit).reverse_qargs().equiv(expected, rtol=0, atol=1e-10)
    for qubit, pulses in zip(circuit.qubits, (7, 4, 3), strict=True):
        delays = [i.operation for i in circuit.data if i.name == "delay" and qubit in i.qubits]
        assert {delay.unit for delay in delays} == {"ns"}
        assert sum(delay.duration for delay in delays) == 9 * 20 + 13 - 20 * pulses


def driven_axes(circuit, qubit):
    """The axis, as exp(i phase), of each 90 degrees that hardware with virtual `rz` would drive."""
    phase, axes = 0.0, []
    for gate in circuit.data:
        if circuit.qubits[qubit] in gate.qubits and gate.name not in ("barrier", "delay"):
            if gate.name == "rz":
                phase -= gate.params[0]
            else:
                axes += [cmath.exp(1j * phase)] * QUARTER_TURNS[gate.name]
    return axes


@pytest.mark.filterwarnings("ignore:Duration is rounded")  # to the backend's own clock
@pytest.mark.parametrize("level", [None, 0, 1, 2, 3])
@pytest.mark.parametrize("on_backend", [False, True])
@pytest.mark.parametrize(
    "text", ["WALTZ16", "XY8", "BB1(90deg)", "CPMG(4)", "XY8_staggered", "(X1 & !X2)^2 Y(720deg)"]
)
def test_transpiling_keeps_the_angle_and_the_axis_of_every_pulse(text, on_backend, level):
    schedule, made = exported(text, "ising(n=2)")
    backend = providers.GenericBackendV2(3, seed=1) if on_backend else None
    circuit = qasm3.loads(made.text)
    result = qiskit.transpile(circuit, backend, optimization_level=level)
    places = result.layout.final_index_layout() if result.layout else range(2)
    for group, place in zip("12", places, strict=True):
        expected = [
            cmath.exp(1j * pulse.phase)
            for pulse in schedule.pulses
            if pulse.group.name in (group, "all")
            for _ in range(round(pulse.angle / (math.pi / 2)))
        ]
        assert driven_axes(result, place) == pytest.approx(expected, abs=1e-12)
    assert result.count_ops().get("delay") == circuit.count_ops().get("delay")


@pytest.mark.parametrize("level", [None, 0, 1, 2, 3])
def test_other_angles_are_kept_down_to_the_size_that_the_note_gives(level):
    circuit = qasm3.loads(exported("X(1) !X(1) Y(1e-5) X(2*pi + 1)")[1].text)
    assert qiskit.transpile(circuit, optimization_level=level).count_ops()["rx"] == 4
    backend = providers.GenericBackendV2(2, seed=1)
    assert qiskit.transpile(circuit, backend, optimization_level=level).count_ops()["sx"] == 8


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("X !Y(90deg)", "left to the backend"),
        ("X(270deg)", "several gates"),
        ("X(1)", "two 90 degree pulses"),
        ("X(1e-7)", "may drop"),
        ("Z", "change of phase"),
        ("X(shape={})", "only its net rotation"),
    ],
)
def test_what_cannot_be_kept_is_noted(text, words, saved):
    assert words in exported(text.format(saved(DETUNED)))[1].notes[-1]


def test_an_angle_of_too_many_turns_is_refused():
    assert "smaller angles" in refusal(exported, "X(1e11rad)").hint
