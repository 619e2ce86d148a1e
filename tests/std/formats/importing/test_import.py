import io
import json
import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from support import plain_infidelity, plain_unitary, refusal, run

import seqlang
from seqlang.control.waveform import AxisWaveform
from seqlang.registry.formats import Samples

PI = math.pi
MIDDLES = (np.arange(4) + 0.5) / 4
# 25, 100, -50 and 25 percent: the mean is 0.25, so a pi pulse peaks at 4 pi.
LOBES = np.array([[PI, 0, 0], [4 * PI, 0, 0], [-2 * PI, 0, 0], [PI, 0, 0]])
# 1, 2i, -1 and 1 + i, in MHz for 4 x 250 ns.
TWIST = 2 * PI * np.array([[1, 0, 0], [0, 2, 0], [-1, 0, 0], [1, 1, 0]])


def bruker(rows="25, 0\n100, 0\n50, 180\n25, 0", end="##END=\n", **records):
    header = "".join(f"##$SHAPE_{key}= {value}\n" for key, value in records.items())
    return (
        f"##TITLE= a=b\n##JCAMP-DX= 5.00\n{header}##NPOINTS= 4\n##XYPOINTS= (XY..XY)\n{rows}\n{end}"
    )


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def npz(**arrays):
    np.savez_compressed(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def field(shape, text="X", **settings):
    (pulse,) = seqlang.compile(text, shape=shape, **settings).pulses
    return pulse.waveform.field(MIDDLES)


@pytest.mark.parametrize(
    "content",
    [
        bruker(),
        bruker(TOTROT="9.0E01", INTEGFAC="2.501E-01", BWFAC="").replace("\n", "\r\n"),
        bruker(TOTROT=180, INTEGFAC=1, end="##END"),
        bruker(TOTROT=0, INTEGFAC=0, end=""),
        bruker("2.5E01 0\n1.0E02  0 $$ peak\n\n5E01\t1.8E02\n25 360", COEFF="(0..2)\n1 2 3"),
        bruker("50, 0\n200, 0\n100, -180\n50, 0").replace("JCAMP-DX", "JCAMPDX"),
        bruker("25,0; 0\n100,0; 0\n50,0; 180,0\n25,0; 0").encode("utf-16"),
        "##NPOINTS= 1001 $$ a count\n" + bruker().replace("NPOINTS= 4", "NPOINTS= 9"),
        "0 255.75 1\n0 1023 1\n180 511.5 1\n360 255.75 1\n",
        "# STEPS 4\n0\t1023\t0\n0 200 2 1\n0 800 1\n0 800 1 3\n-180 400 2\n0 200 2 1",
        "Phase,Amplitude,Duration\n0,1,1\n0,4,1\n180,2,1\n0,1,1\n",
        "1\n4\n-2\n1\n",
        "amplitude (%),phase,remarks\n%,-,-\n1,0\n4,0,peak\n2,180,\n1,0,end\n",
        bruker("2,5E01, 0,0\n100, 0\n5,0E01, 1,8E02\n25,0, 0"),
        "My pulse, 2024\n\nAMPLITUDE;Phase;\n0,25;0;\n;;\n1;0\n0,5;180\n0,25;0\n".encode("cp1252"),
        "amp phi\n1 0\n4 0\n2 3.141593\n1 0\n",
        "# time amplitude phase\n0 1 0\n1 4 0\n2 2 180\n3 1 0\n",
        ",I,Q\n0,1,0\n1,4,0\n2,-2,0\n3,1,0\n",
        "```\n| t | amplitude |\n|---|--:|\n| ms | % |\n"
        "| 0 | 1 |\n| 1 | 4 |\n| 2 | -2 |\n| 3 | 1 |\n```",
        npy(np.array([1, 4, -2, 1])),
        npy(np.array([[1], [4], [-2], [1]], dtype=">f4")),
        npz(pulse=[1, 4, -2, 1 + 0j]),
    ],
)
def test_forms_of_one_amplitude_modulated_shape(saved, content):
    (pulse,) = seqlang.compile("X", shape=saved(content)).pulses
    assert isinstance(pulse.waveform, AxisWaveform)
    assert pulse.duration == 1
    assert field(saved(content)) == pytest.approx(LOBES, rel=1e-12)
    assert field(saved(content), "Y(45deg)") == pytest.approx(LOBES / 4, rel=1e-12)


QCTRL = {
    "amplitude_x": [0.5, 0, -0.5, 0.5],
    "amplitude_y": [0, 1, 0, 0.5],
    "detuning": [0] * 4,
    "duration": [2.4999999999999994e-07] * 4,
}
POLAR = [(0.5, 0), (1, PI / 2), (0.5, PI), (0.5**0.5, PI / 4)]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (json.dumps({**QCTRL, "maximum_rabi_rate": 4e6 * PI, "name": "a"}), ""),
        (
            "azimuthal_angles,duration,maximum_rabi_rate,rabi_rates\n"
            + "\n".join(f"{p},2.5e-7,{4e6 * PI},{a}" for a, p in POLAR),
            "",
        ),
        ("time (us),I (MHz),Q (MHz)\n0,1,0\n.25,0,2\n.5,-1,0\n.75,1,1\n", ""),
        ("t,I (MHz),Q\n0us,1,0 MHz\n.25us,0,2 MHz\n.5us,-1,0 MHz\n.75us,1,1 MHz\n", ""),
        ("t\tx\ty\nns\tkHz\tkHz\n125\t1e3\t0\n375\t0\t2e3\n625\t-1e3\t0\n875\t1e3\t1e3\n", ""),
        (
            "# width: 0.001 ms.\n# format: x/y components (Hz).\n"
            "1e6 0\n0 2e6\n-1e6 0\n1e6 1e6\n#--",
            "",
        ),
        (
            "# width: 1 us\n# pulse format: amplitude (MHz)/phase (deg).\n"
            f"1 0\n2 90\n1 -180\n{2**0.5} 45",
            "",
        ),
        ("1,0\n0,2\n-1,0\n1,1\n", 'columns="I (MHz), Q", duration=1us'),
        ("1,0\n0,-2\n-1,0\n1,-1\n", 'columns="I,Q", conjugate=true, peak=2MHz, duration=1us'),
        (npy(np.array([1, 2j, -1, 1 + 1j])), "peak=2MHz, duration=1us"),
        (npy(TWIST[:, :2]), 'columns="I (rad/us), Q (rad/us)", duration=1us'),
        (npz(t_us=np.arange(4) / 4, I_MHz=[1, 0, -1, 1], Q_MHz=[0, 2, 0, 1]), ""),
        ("".join(f"{math.degrees(p)} {1023 * a} 3\n" for a, p in POLAR), "peak=2MHz, duration=1us"),
        (
            bruker(
                "\n".join(f"{100 * a}, {-math.degrees(p)}" for a, p in POLAR),
                TOTROT=180,
                INTEGFAC=0.25,
            ),
            "duration=1us",
        ),
    ],
)
def test_forms_of_one_phase_modulated_pulse(saved, content, options):
    shape = saved(content, options)
    assert field(shape, tau="100ns") == pytest.approx(TWIST, abs=1e-12)
    assert seqlang.compile("X", shape=shape, tau="100ns").duration == 10


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("1 0\n2 90\n", 1, "ambiguous"),
        ("0 1 0\n1 4 0\n2 2 180\n3 1 0\n", 1, "ambiguous"),
        ("0 1 90\n1 400 180\n2 200 180\n3 1 90\n", 1, "ambiguous"),
        ("amplitude,phase\n1,0.5\n2,1.5\n", 1, "degrees or in radians"),
        ("x,y\n0,1\n1,4\n2,1\n", 1, "may be a time"),
        ("amplitude (dB)\n0\n-3\n", 1, "unit"),
        ("amplitude,gate\n1,1\n", 1, "`gate` is not known"),
        ("I (MHz),Q (%)\n1,1\n", 1, "do not go together"),
        ("t,amplitude\n0 ms,1 kHz\n1 ms,500 Hz\n", 3, "not in the unit"),
        ("t (s),amplitude\n0 ms,1\n1 ms,5\n", 2, "not in the unit"),
        ("I,Q\n1,0\n2", 3, "cut short"),
        ("I,Q\n1,O\n2,0\n", 2, "not a finite"),
        ("I,Q\n1,0\n#DIV/0!,0\n2,0\n", 3, "not a finite"),
        ("1\n#N/A\n2\n", 2, "not a finite"),
        ("phase,amplitude,duration\n0.5,1,1\n1.5,2,1\n", 1, "degrees or in radians"),
        ("I_1\n1\n", 1, "I and Q"),
        ("1.O\n2\n3\n", 1, "not a finite"),
        ("nan\n2\n3\n", 1, "not a finite"),
        ("t,I\n0,1\n2,1\n1,1\n", 4, "must rise"),
        ("duration,I\n1,1\n-1,1\n", 3, "negative"),
        ("# pulse steps: 3.\n1\n2\n", 3, "cut short"),
        (bruker("25, 0\n100, 0", end=""), 6, "cut short"),
        (bruker("25, 0\n100,\n1, 0"), 6, "missing"),
        (bruker(TOTROT="ninety"), 3, "ninety"),
        (bruker() + bruker(), 13, "second shape"),
        ("##TITLE= x\n##JCAMP-DX= 5\n", 2, "XYPOINTS"),
        ("# STEPS 9\n0 1023 1\n0 1023 2\n", 3, "cut short"),
        ("0 1023 1\n0 1023 1\n0 10", 3, "cut short"),
        (
            "rabi_rate,azimuthal_angle,duration,maximum_rabi_rate\n1,0,1,628\n1,0,1,62",
            3,
            "cut short",
        ),
        ("rabi_rate,azimuthal_angle,duration,maximum_rabi_rate\n628,0,1,628", 2, "fractions"),
        ("amplitude_x,duration,maximum_rabi_rate\n1,1,1\n", 1, "lacks a column"),
        ('{"maximum_rabi_rate": 1,\n"duration": [1,', 2, "cut short"),
        ("# Pulseq\n[VERSION]\nmajor 1\n", None, "Pulseq"),
        ("", None, "empty"),
        ("0\n0\n", None, "zero throughout"),
        ("1\n-1\n", None, "no area"),
        ('{"a": 1}', None, "not a pulse shape"),
        (b"\x89PNG\0\0\1\2\3", None, "not a text"),
        (npy(np.ones((5, 2))), None, "ambiguous"),
        (npy(np.array([1, np.nan])), None, "nan"),
        (npy(np.array([print], dtype=object)), None, "Python objects"),
        (npy(np.ones(9))[:-3], None, "cut short"),
        (
            npy(np.ones(9)).replace(b"(9,), }" + b" " * 12, b"(9000000000000,), }"),
            None,
            "less than",
        ),
        (npz(I=[1, 2], Q=[1]), None, "differ in length"),
    ],
)
def test_what_is_unclear_or_damaged_is_refused_at_its_line(saved, content, line, words):
    error = refusal(seqlang.compile, "X", shape=saved(content))
    assert not isinstance(error, seqlang.PluginError)
    assert words in f"{error.message} {error.hint}"
    if line:
        assert (error.span.file, error.span.line) == ("pulse.txt", line)


def chirp(points=200):
    """A WURST sweep of 40 cycles per pulse: amplitude (to 1) and phase in degrees."""
    t = (np.arange(points) + 0.5) / points - 0.5
    return 1 - abs(np.sin(PI * t)) ** 20, 360 * 20 * t**2 % 360


def test_a_chirp_takes_its_field_from_the_header_and_inverts(saved, stepped):
    amplitude, phase = chirp()
    rows = "\n".join(f"{100 * a}, {p}" for a, p in zip(amplitude, phase, strict=True))
    shape = saved(bruker(rows, TOTROT=180, INTEGFAC=0.5 / 6))
    drive = 2 * PI * 6 * amplitude * np.exp(-1j * np.radians(phase))  # (180/360)/INTEGFAC cycles
    played = [(d.real, d.imag, 0, 1 / 200) for d in drive]
    actual, ideal = stepped(played, "offset(delta=9)"), stepped(played)
    assert abs(actual[1, 0]) > 0.999
    found = run("fidelity", "X", shape, model="offset(delta=9)", target="own").infidelity
    assert found == pytest.approx(plain_infidelity(actual, ideal), rel=1e-9)
    assert refusal(seqlang.compile, "X(90deg)", shape=shape).hint == "write `X(180deg)`"
    linear = shape.replace(")", ", scale=linear)")
    assert field(linear, "X(90deg)") == pytest.approx(field(shape) / 2)


@pytest.mark.parametrize("header", [{}, {"TOTROT": 180, "INTEGFAC": 1}])
def test_a_chirp_of_unknown_strength_asks_for_its_peak(saved, header):
    rows = "\n".join(f"{100 * a}, {p}" for a, p in zip(*chirp(), strict=True))
    assert "peak=" in refusal(seqlang.compile, "X", shape=saved(bruker(rows, **header))).hint
    shape = saved(bruker(rows, **header), "peak=3kHz, duration=2ms")
    assert np.hypot(*field(shape, tau="1ms")[1, :2]) == pytest.approx(2 * PI * 6)
    assert "fixes" in refusal(seqlang.compile, "X(duration=1)", shape=shape, tau="1ms").message


def test_a_small_quadrature_is_scaled_by_the_mean(saved):
    found = field(saved("I,Q\n1,.02\n2,0\n2,0\n1,-.02\n"), "X(90deg)")
    assert found.mean(axis=0) == pytest.approx([PI / 2, 0, 0])
    assert found[0, 1] / found[0, 0] == pytest.approx(0.02)


def test_a_header_that_contradicts_the_area_must_be_settled(saved):
    content = bruker(TOTROT=180, INTEGFAC=0.5)
    assert "turns by 90" in refusal(seqlang.compile, "X", shape=saved(content)).message
    assert field(saved(content, "scale=area")) == pytest.approx(LOBES)
    assert field(saved(content, "scale=linear")) == pytest.approx(LOBES / 2)


def test_with_a_peak_alone_the_duration_follows_the_angle(saved):
    shape = saved(bruker(), "peak=1MHz")
    pulses = seqlang.compile("X X(90deg)", shape=shape, tau="1us").pulses
    assert [pulse.duration for pulse in pulses] == [2, 1]
    assert pulses[1].waveform.field(MIDDLES) == pytest.approx(LOBES / 2)
    both = saved(bruker(), "peak=1MHz, duration=1us")
    assert "X(90deg)" in refusal(seqlang.compile, "X", shape=both, tau="1us").hint


@pytest.mark.parametrize("kind", ["CSV", "JSON"])
@pytest.mark.parametrize("coordinates", ["cartesian", "cylindrical"])
def test_files_that_open_controls_writes(kind, coordinates, stepped):
    controls = pytest.importorskip("qctrlopencontrols")
    control = controls.new_bb1_control(PI / 2, 2e6 * PI, azimuthal_angle=0.3, name="bb1")
    control.export_to_file("bb1", file_type=kind, coordinates=coordinates)
    schedule = seqlang.compile("X(90deg)", shape='file("bb1")', tau="1us", model="offset(delta=1)")
    rows = np.transpose([control.amplitude_x, control.amplitude_y, control.detunings]) / 1e6
    expected = stepped(np.c_[rows, control.durations * 1e6], "offset(delta=1)")
    assert abs(plain_unitary(schedule, schedule.model.system()) - expected).max() < 1e-10
    assert schedule.duration == Fraction(9, 4)
    assert schedule.shapes[0].natural_angle == PI / 2
    assert run("order", "X(90deg)", 'file("bb1")', error="amplitude").order == 2
    assert "X(90deg)" in refusal(seqlang.compile, "X", shape='file("bb1")').hint


def test_a_detuning_ignores_the_gain_and_flips_in_the_inverse(saved, stepped):
    content = {**QCTRL, "detuning": [1e6, 0, -3e6, 2e6], "maximum_rabi_rate": 4e6 * PI}
    shape = saved(json.dumps(content))
    rows = np.c_[TWIST[:, :2], [1, 0, -3, 2], [0.25] * 4]
    expected = plain_infidelity(stepped(rows * [1.1, 1.1, 1, 1]), stepped(rows))
    settings = {"model": "offset(delta=0)", "amplitude_error": 0.1}
    assert run("fidelity", "X", shape, **settings).infidelity == pytest.approx(expected, rel=1e-10)
    assert run("fidelity", "X Y (X Y | invert)", shape, target="I", **settings).infidelity < 1e-25


def test_shapes_are_equal_by_content_and_outlive_their_files(saved, tmp_path):
    first, second, other = (
        seqlang.compile("X", shape=saved(content, name=name)).shapes[0]
        for content, name in [("1\n2\n", "a"), ("amplitude\n1\n2", "b"), ("2\n1\n", "a")]
    )
    (tmp_path / "a").unlink()
    assert first == second == pickle.loads(pickle.dumps(first)) != other
    assert hash(first) == hash(second)
    assert run("fidelity", "X", first).shape == 'file("a")'


def test_a_file_is_found_beside_its_source_and_checked_without_numpy(tmp_path):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "lobes").write_text(bruker())
    (tmp_path / "lab" / "a.seq").write_text('shape file("lobes")\nX Y')
    (tmp_path / "b.seq").write_text("X Y")
    code = (
        "import sys, seqlang.cli as c; assert c.main(['check', 'b.seq']) == 0;"
        "assert not [m for m in sys.modules if m.startswith('seqlang_std.formats')];"
        "assert c.main(['check', 'lab/a.seq']) == 0; assert 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_a_stranger_adds_a_reader(saved):
    class Plugin:
        @seqlang.hookimpl
        def seqlang_readers(self):
            def read(file):
                return Samples(x=list(file.data[3:])) if file.data.startswith(b"AWG") else None

            return {"awg": read}

    registry = seqlang.Registry.discover()
    registry.register(Plugin(), "awg")
    assert field(saved(b"AWG\1\0\2\1"), registry=registry)[:, 0] == pytest.approx(
        [PI, 0, 2 * PI, PI]
    )
    assert field(saved(bruker()), registry=registry) == pytest.approx(LOBES)


@pytest.mark.parametrize(
    "command",
    [
        "order -e X1Y2",
        "order -e X --error amplitude",
        "fidelity -e X1Y2",
        "sweep -e X --amplitude=-0.1:0.1:3 --detuning=0:1:2",
        "hamiltonian -e X1Y2 --terms 2",
        "scaling -e X1Y2 --model ising(n=2)",
        "filter -e X",
        "compare -e XY4 -e X^2",
        "plot -e X -o a.svg",
    ],
)
def test_every_analyzer_takes_an_asymmetric_pulse_about_three_axes(cli, saved, command):
    content = {**QCTRL, "detuning": [1e6, 0, -3e6, 2e6], "maximum_rabi_rate": 4e6 * PI}
    words = [word.replace("X1Y2", "X1 Y2") for word in command.split()]
    ran = cli(*words, "--shape", saved(json.dumps(content)))
    assert ran.code == 0, ran.err
    assert "pulse.txt" in ran.out or words[0] == "plot"


@pytest.mark.parametrize(
    ("stated", "mode", "angle"),
    [
        ("Excitation", "excitation", PI / 2),
        ("Universal180", "inversion", PI),
        ("<Refocussing>", "refocusing", PI),
    ],
)
def test_the_header_says_what_a_shape_is_for(cli, saved, stated, mode, angle):
    shape = saved(bruker(EXMODE=stated))
    assert seqlang.compile("X", shape=shape).shapes[0].natural_mode == mode
    found = cli("shape", shape, "--json").json
    assert [found[key] for key in ("angle", "upsilon", "alpha", "zeta")] == [
        angle,
        None,
        None,
        None,
    ]
