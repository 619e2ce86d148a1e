"""OpenPulse, as its reference parser reads it."""

import re

import attrs
import numpy as np
import pytest
from support import plain_unitary, refusal

import seqlang
from seqlang_std.models.device import Device

OFFSET = "offset(delta=0.7)"
TWISTED = "time (slots),I (rad/slot),Q (rad/slot)\n0,1,0\n.25,0,5\n.5,-2,1\n.75,3,3\n"


def compiled(text):
    return seqlang.compile(text, shape="rect", tau="20ns")


def played(text, step):
    """The rows (x, y, z, slots) of each frame, from the reference parser's tree."""
    parser = pytest.importorskip("openpulse")

    def value(node):
        if hasattr(node, "lhs"):
            return value(node.lhs) + (1 if node.op.name == "+" else -1) * value(node.rhs)
        if hasattr(node, "expression"):
            return -value(node.expression)
        return node.value * (1j if type(node).__name__ == "ImaginaryLiteral" else 1)

    scale = 2 * np.pi * 20e-9 * float(re.search(r"Rabi rate of (\S+) Hz", text)[1])
    waves, rows, phases = {}, {}, {}
    *_, declared, gate, call = parser.parse(text).statements
    assert (call.name, call.qubits) == (gate.name, gate.qubits)
    assert all(type(node).__name__ == "ClassicalDeclaration" for node in declared.body)
    for node in [*declared.body, *gate.body]:
        if type(node).__name__ == "DelayInstruction":
            length = node.duration.value * {"ns": 1 / 20, "dt": step}[node.duration.unit.name]
            rows[node.qubits[0].name].append((0, 0, 0, length))
        elif type(node).__name__ == "ExpressionStatement":
            frame, argument = node.expression.arguments
            if node.expression.name.name == "shift_phase":
                phases[frame.name] += value(argument)
            else:
                drive = waves[argument.name] * scale * np.exp(1j * phases[frame.name])
                rows[frame.name] += [(v.real, v.imag, 0, step) for v in drive]
        elif type(node.type).__name__ == "WaveformType":
            waves[node.identifier.name] = np.array(list(map(value, node.init_expression.values)))
            assert abs(waves[node.identifier.name]).max() <= 1 + 1e-12
        elif type(node.type).__name__ == "FrameType":
            rows[node.identifier.name], phases[node.identifier.name] = [], 0
    # A frame that ends at the phase p still owes the qubit a turn by -p about z.
    return {frame: [*own, (0, 0, -phases[frame] * 1e14, 1e-14)] for frame, own in rows.items()}


@pytest.mark.parametrize(("rate", "step"), [("200MHz", 1 / 4), ("600MS/s", 1 / 12)])
def test_each_frame_plays_the_unitary_of_its_group(rate, step, stepped, saved):
    source = f"X1(1) Z1(0.4, shape=ideal) delay(1.5) R(2, 0.3) Y1(shape={saved(TWISTED)})"
    made = seqlang.export(compiled(source), "openpulse", sample_rate=rate, full_scale="90MHz")
    frames, system = played(made.text, step), seqlang.compile("X", model=OFFSET).model.system()
    assert "shift_phase(frame_1, -0.4);" in made.text
    alone = {"frame_1": source.replace("1(", "("), "frame_2": "0 delay(1.5) R(2, 0.3) 0"}
    for frame, text in alone.items():
        expected = plain_unitary(compiled(text), system)
        assert abs(stepped(frames[frame], OFFSET) - expected).max() < 1e-10


def test_the_name_of_a_group_cannot_break_out():
    schedule = compiled("X")
    group = seqlang.Group('=a,"b"\r\n##END=\n */ }; ../\u2028é', frozenset([0]))
    schedule = attrs.evolve(schedule, root=seqlang.aimed(schedule.root, group))
    made = seqlang.export(schedule, "openpulse", sample_rate="10GHz")
    assert len(played(made.text, 1 / 200)) == 1


@pytest.mark.parametrize(
    "text",
    [
        "X(1, shape=gauss) delay(0.5) Z(0.4, shape=ideal) Y^2 | carrier(2.1)",
        "Y(shape=wurst(bandwidth=20, peak=6)) X(shape=hypsec(bandwidth=12, peak=9))",
        "X(shape=chirp(bandwidth=20, peak=6)) X(2, shape=fourier(0.5, -0.5, peak=4))",
    ],
)
def test_carriers_sweeps_and_peaks(text, stepped):
    schedule = compiled(text)
    made = seqlang.export(schedule, "openpulse", sample_rate=400)
    expected = plain_unitary(schedule, seqlang.compile("X", model=OFFSET).model.system())
    # Steps err as the square of their length.
    assert abs(stepped(played(made.text, 1 / 400)["frame_all"], OFFSET) - expected).max() < 2e-4


def test_a_detuning_is_refused():
    error = refusal(seqlang.export, compiled("X(detuning=1)"), "openpulse", sample_rate=10)
    assert "`detuning`" in error.message


def test_ports_frequencies_and_qubits_as_given():
    options = {"port": ["d4", "d7"], "frequency": ["5.1GHz", "4.98765432GHz"], "qubits": [4, 7]}
    made = seqlang.export(compiled("X1 Y2"), "openpulse", sample_rate=4, **options)
    assert len(played(made.text, 1 / 4)) == 2
    assert pytest.importorskip("openqasm3").parse(made.text).version == "3.0"
    assert "input" not in made.text and "  port d7;" in made.text
    assert "frame frame_1 = newframe(d4, 5100000000.0, 0.0);" in made.text
    assert "frame frame_2 = newframe(d7, 4987654320.0, 0.0);" in made.text
    assert made.text.endswith("sequence $4, $7;\n")
    options["dialect"] = "specification"
    expected = re.sub(r"(?s)= \{(.*?)\};", r"= [\1];", made.text).replace("  port", "  extern port")
    assert seqlang.export(compiled("X1 Y2"), "openpulse", sample_rate=4, **options).text == expected


def test_one_value_serves_for_one_group_and_a_device_names_the_qubits():
    backend = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeManilaV2()
    schedule = compiled("X1 Y2")
    schedule = attrs.evolve(schedule, model=Device(backend, schedule.tau, [3, 2, 1]))
    made = seqlang.export(schedule, "openpulse", sample_rate=4, group=1, port="d", frequency="5GHz")
    assert "newframe(d, 5000000000.0, 0.0)" in made.text and "defcal sequence $3, $1 {" in made.text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"port": ["d0"]}, "each group needs one"),
        ({"frequency": ["5GHz"] * 3}, "each group needs one"),
        *(({"port": ["d0", name]}, "name of a port") for name in ("d 1;", "1d", "cal", "frame_1")),
        ({"qubits": [1, 1]}, "different"),
    ],
)
def test_options_that_do_not_fit(options, words):
    error = refusal(seqlang.export, compiled("X1 Y2"), "openpulse", sample_rate=4, **options)
    assert words in error.message
