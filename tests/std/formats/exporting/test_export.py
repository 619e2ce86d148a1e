import io
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from support import EIGHT, hamiltonian, plain_unitary, refusal

import seqlang
from seqlang.api import export

PI = math.pi
OFFSET = "offset(delta=0.7)"
TWISTED = "time (slots),I (rad/slot),Q (rad/slot)\n0,1,0\n.25,0,5\n.5,-2,1\n.75,3,3\n"
DETUNED = "duration (slots),I (rad/slot),detuning (rad/slot)\n.25,4,1\n.75,2,-3\n"
OPTIONS = {
    "bruker": {},
    "varian": {},
    "qctrl": {},
    "csv": {"sample_rate": "10GHz"},
    "npz": {"sample_rate": "10GS/s"},
}
SAMPLED = {**OPTIONS, "openpulse": {"sample_rate": "10GHz"}}


def compiled(text, shape="rect", model=None, tau="20ns"):
    Path("twisted").write_text(TWISTED)
    Path("detuned").write_text(DETUNED)
    return seqlang.compile(text, shape=shape, model=model, tau=tau)


def unitary(schedule, model=OFFSET):
    system = seqlang.bound_system(schedule, seqlang.compile("X", model=model).model)
    if system.qubits > 1:
        return plain_unitary(schedule, system)
    # Thousands of edges would make the plain solution slow; one qubit needs only a product.
    total, now, static = np.eye(2), 0, hamiltonian(system)[0, 0].real * 2
    for pulse in [*schedule.pulses, None]:
        idle = float((pulse.start if pulse else schedule.duration) - now)
        total = np.diag(np.exp([-0.5j * static * idle, 0.5j * static * idle])) @ total
        if pulse:
            edges, length = pulse.waveform.edges, float(pulse.duration)
            fields = pulse.waveform.field((edges[1:] + edges[:-1]) / 2)
            fields[:, 2] += static * length
            for (x, y, z), width in zip(fields, np.diff(edges), strict=True):
                xy, size = complex(x, y) * np.exp(1j * pulse.phase), math.hypot(x, y, z)
                spin = np.array([[z, xy.conjugate()], [xy, -z]]) / (size or 1)
                half = size * width / 2
                total = (math.cos(half) * np.eye(2) - 1j * math.sin(half) * spin) @ total
            now = pulse.start + pulse.duration
    return total


def exact_unitary(schedule):
    return plain_unitary(schedule, seqlang.compile("X", model=OFFSET).model.system())


def read_back(name, options="", tau="20ns"):
    shape = seqlang.compile("0 X(0)", shape=f'file("{name}"{options})', tau=tau).shapes[0]
    return seqlang.compile(f"X({shape.natural_angle!r}rad)", shape=shape, tau=tau)


@pytest.mark.parametrize("format", OPTIONS)
@pytest.mark.parametrize(
    ("text", "shape", "tolerance"),
    [
        ("X", "rect", 2e-6),
        ("!Y(1)", "rect", 2e-6),
        ("X 0 !X", "rect", 2e-6),
        ("X(90deg) Y(90deg)", "rect", 2e-6),
        ("BB1(90deg)", "rect(rabi=25MHz)", 2e-6),
        ("X Y X Y | spaced(0.5)", "rect", 2e-6),
        ("X (R(pi, 1) | invert)", 'file("twisted")', 2e-6),
        ("X(90deg)", "Q1", 2e-5),
    ],
)
def test_export_then_import_gives_the_same_unitary(format, text, shape, tolerance):
    schedule = compiled(text, shape)
    made = export(schedule, format, "out", **OPTIONS[format])
    again = read_back("out")
    assert again.duration == schedule.duration
    assert made.facts.get("largest_shift", 0) == 0
    assert abs(unitary(again) - exact_unitary(schedule)).max() < tolerance


@pytest.mark.parametrize("format", OPTIONS)
def test_a_smooth_composite_comes_back_with_the_error_of_its_steps_alone(format):
    schedule, errors = compiled("BB1(pi)", "gauss"), []
    exact = exact_unitary(schedule)
    for count in (50, 200):
        export(
            schedule, format, "out", **{"segments" if format == "qctrl" else "sample_rate": count}
        )
        errors.append(abs(unitary(read_back("out")) - exact).max())
    assert errors[0] / errors[1] == pytest.approx(4**2, rel=0.05)
    assert errors[1] < 2 / 200**2


@pytest.mark.parametrize("coordinates", ["cartesian", "cylindrical"])
@pytest.mark.parametrize("name", ["out.csv", "out.json"])
def test_qctrl_holds_z_pulses_detunings_and_any_times(name, coordinates):
    schedule = compiled('delay(1/3) !Z(1) !Y(shape=file("detuned")) delay(1/7)')
    made = export(schedule, "qctrl", name, coordinates=coordinates)
    assert made.text.startswith("{") == name.endswith("json")
    assert abs(unitary(read_back(name)) - exact_unitary(schedule)).max() < 1e-11


def test_open_controls_makes_the_same_file():
    controls = pytest.importorskip("qctrlopencontrols")
    control = controls.new_bb1_control(PI, 2 * PI * 25e6, name="bb1")
    control.export_to_file("theirs", coordinates="cartesian")
    export(compiled("BB1(pi)", "rect(rabi=25MHz)"), "qctrl", "ours")
    ours, theirs = (np.genfromtxt(name, delimiter=",", names=True) for name in ("ours", "theirs"))
    assert ours.dtype.names == theirs.dtype.names
    assert np.array(ours.tolist()) == pytest.approx(np.array(theirs.tolist()), rel=1e-12, abs=1e-15)


@pytest.mark.parametrize("format", ["csv", "npz"])
@pytest.mark.parametrize("tau", [None, "20ns"])
def test_each_group_gets_its_own_pulses_and_those_for_all(format, tau):
    made = export(compiled("X1 Y2 !X(90deg)", tau=tau), format, "out", sample_rate=1)
    assert made.facts["groups"] == ("1", "2")
    if format == "npz":
        arrays = np.load(io.BytesIO(made.content), allow_pickle=False)
        table = np.array([arrays[key] for key in ("time", "I_1", "Q_1", "I_2", "Q_2")])
    else:
        table = np.loadtxt("out", delimiter=",", skiprows=1).T
    slot = 20e-9 if tau else 1
    assert table[0] == pytest.approx(np.arange(3) * slot, abs=0)
    expected = [[PI, 0, -PI / 2], [0, 0, 0], [0, 0, -PI / 2], [0, PI, 0]]
    assert table[1:] * slot == pytest.approx(np.array(expected))
    assert "groups 1, 2" in refusal(read_back, "out").message
    second = unitary(read_back("out", ", group=2", tau))
    assert abs(second - exact_unitary(compiled("0 Y !X(90deg)"))).max() < 1e-11


def test_one_sample_keeps_its_length():
    export(compiled("X(1, duration=3)"), "csv", "out", sample_rate="1/3")
    assert (read_back("out").duration, read_back("out").pulses[0].angle) == (3, pytest.approx(1))


def test_the_bruker_header():
    made = export(compiled("X(90deg)", tau="10us"), "bruker", points=4)
    records = dict(re.findall(r"(?m)^##(.*?)= ?(.*)$", made.text))
    assert " ".join(records) == (
        "TITLE JCAMP-DX DATA TYPE ORIGIN OWNER DATE TIME MINX MAXX MINY MAXY $SHAPE_EXMODE "
        "$SHAPE_TOTROT $SHAPE_BWFAC $SHAPE_INTEGFAC $SHAPE_MODE NPOINTS XYPOINTS END"
    )
    assert made.text.endswith("(XY..XY)\n" + "1.000000e+02, 0.000000e+00\n" * 4 + "##END=\n")
    assert [float(records[f"$SHAPE_{key}"]) for key in ("TOTROT", "INTEGFAC")] == [90, 1]
    # At the edge of the band, the closed form for a rectangle gives Mxy = 0.708.
    rate = math.hypot(PI / 2, PI * float(records["$SHAPE_BWFAC"]))
    height = 1 - (PI / 2 / rate) ** 2 * (1 - math.cos(rate))
    assert math.sqrt(1 - height**2) == pytest.approx(0.708, abs=1e-5)
    assert "25,000 Hz" in made.notes[-1]


@pytest.mark.parametrize("format", ["bruker", "varian"])
def test_conjugate_reverses_the_phases(format):
    export(compiled("X Y"), format, "out", conjugate=True)
    as_written = unitary(read_back("out", ", conjugate=false"))
    assert abs(as_written - exact_unitary(compiled("X !Y"))).max() < 2e-6
    undone = unitary(read_back("out", ", conjugate=true"))
    assert abs(undone - exact_unitary(compiled("X Y"))).max() < 2e-6


def test_a_coarse_grid_says_what_it_did_to_a_phase_modulated_pulse():
    schedule = compiled("X", 'file("twisted")')
    made = export(schedule, "csv", "out", sample_rate=3)
    ours, theirs = (unitary(s, "offset(delta=0)") for s in (read_back("out"), schedule))
    turn = 2 * math.acos(abs(np.vdot(ours, theirs)) / 2)
    assert made.facts["rotation_error"] == pytest.approx(turn) != 0
    assert "only 3 samples" in " ".join(made.notes)


@pytest.mark.parametrize(
    ("formats", "text", "words"),
    [
        (SAMPLED, "X X(shape=hard)", "`hard`"),
        (SAMPLED, "X X(shape=ideal)", "`ideal`"),
        ("bruker varian csv npz", "X Z", "about z"),
        ("bruker varian csv npz openpulse", 'X X(shape=file("detuned"))', "detuning"),
        ("bruker varian qctrl", "X1 Y2", "several groups"),
        ("bruker varian", "0 0", "zero throughout"),
        (SAMPLED, "delay(0)", "sequence"),
    ],
)
def test_what_a_format_cannot_express_is_named_and_the_old_file_survives(formats, text, words):
    Path("out").write_text("precious")
    for format in formats.split() if isinstance(formats, str) else formats:
        error = refusal(export, compiled(text), format, "out", **SAMPLED[format])
        assert f"{format} cannot express" in error.message
        assert words in error.message
        assert not text.startswith("X ") or error.span.column == 3
    assert Path("out").read_text() == "precious"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("-e X --format qctrl", "--tau"),
        ("-e X0 --format qasm", "X0"),
        ("-e X&delay(2) --format qasm", "--tau"),
        ("-e X --format csv", "--sample-rate"),
        ("-e X --format csv --sample-rate 1GHz", "--tau"),
        ("-e X --format csv --sample-rate 1e9", "per slot"),
        ("-e X --format csv --sample-rate 0", "not a sample rate"),
        ("-e X --format csv --sample-rate 1ns", "not a sample rate"),
        ("-e X^1000000000 --format csv --sample-rate 1", "limit"),
        ("-e X^1000000000 --format qasm", "limit"),
        ("-e X --format bruker --points 1000000000", "at most"),
        ("-e X --format bruker --points 0", "1 or more"),
        ("-e X --format bruker --group 2", "no group"),
        ("-e X --format qctrl --tau 1us --segments 1000000000", "limit"),
        ("-e X --format json --points 5", "no option"),
        ("-e X --format brucker", "`bruker`"),
        ("-e X", "--format"),
        ("-e X --format openpulse --tau 1us --sample-rate 50 --full-scale 1kHz", "above 1"),
    ],
)
def test_bad_requests(cli, arguments, words):
    ran = cli("export", *arguments.split(), "-o", "out")
    assert (ran.code, ran.out, list(Path().iterdir())) == (2, "", [])
    assert words in ran.err


def test_the_command(cli):
    ran = cli(
        "export", "-e", EIGHT, "--tau", "20ns", "--sample-rate", "2.4GS/s", "-o", "a.csv", "--json"
    )
    assert [ran.json[key] for key in ("format", "samples", "duration")] == ["csv", 384, 8]
    assert Path("a.csv").read_text().startswith("time (s),I_1 (rad/s),Q_1 (rad/s),I_2 (rad/s),")
    stored = cli("export", "-e", EIGHT, "--format", "json")
    assert json.loads(stored.out)["pulse_count"] == 8
    assert "--full-scale" in cli("export", "--help").out
    Path("a.seq").write_text("X")
    assert cli("export", "a.seq", "--format", "json", "-o", "./a.seq").code == 2
    assert Path("a.seq").read_text() == "X"


@pytest.mark.parametrize("format", SAMPLED)
def test_names_cannot_break_out(format):
    def lines(name):
        pulse = seqlang.pulse(
            PI, 0, compiled("X").shapes[0], group=seqlang.Group(name, frozenset([0]))
        )
        title = {"title": name} if format in ("bruker", "varian") else {}
        made = export(
            seqlang.Schedule(pulse, tau=compiled("X").tau),
            format,
            "out",
            **SAMPLED[format],
            **title,
        )
        return made.content.splitlines()

    plain = lines("data")
    hostile = lines('=a,"b"\r\n##END=\n$$ length: 9 slots\n# STEPS 99999 */ }; ../\u2028é')
    if format != "openpulse":  # which has a test with its own parser
        assert read_back("out").duration == 1
    if format != "npz":
        assert [line.count(b",") for line in hostile[1:] if b"//" not in line] == [
            line.count(b",") for line in plain[1:] if b"//" not in line
        ]


def test_a_stranger_adds_a_format_and_a_loader(cli):
    def starts(schedule: seqlang.Schedule, *, shift: seqlang.Time = 0) -> str:
        """The start of each pulse."""
        return "@ " + " ".join(str(pulse.start + shift) for pulse in schedule.pulses)

    def load(file, context):
        return context.compile("X " * file.data.count(b" ")) if file.data[:1] == b"@" else None

    class Plugin:
        seqlang_formats = seqlang.hookimpl(lambda self: {"starts": starts})
        seqlang_loaders = seqlang.hookimpl(lambda self: {"starts": load})

    registry = seqlang.Registry.discover()
    registry.register(Plugin(), "stranger")
    arguments = ("-e", "X Y", "--tau", "2ns", "--shift", "1ns", "-o", "a.starts")
    assert cli("export", *arguments, registry=registry).code == 0
    assert Path("a.starts").read_text() == "@ 1/2 3/2"
    assert cli("check", "a.starts", registry=registry).out.startswith("ok: 2 pulses")
