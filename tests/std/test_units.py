"""With `tau` set, every command speaks in seconds and hertz, and echoes what was typed.

The expected numbers are worked out by hand, and not by the conversions under test.
"""

import copy
import csv
import dataclasses
import functools
import gc
import json
import math
import pickle
import re
import subprocess
import sys
from fractions import Fraction

import attrs
import pytest
from matplotlib.text import Text
from support import refusal

import seqlang
from seqlang import Model, Rate, Report, Result, Schedule, Shape, Time
from seqlang.compiler import echo
from seqlang.results.listing import Listing
from seqlang_std.models.spins import Ising, Offset
from seqlang_std.shapes.classic import Rect
from seqlang_std.spectra.classic import Lorentzian, White

NOTE = "the length was assumed"


@attrs.frozen
class Ramp(Shape):
    name = "ramp"
    length: Time = Fraction(1)

    def envelope(self, x):
        return x

    def duration(self, angle):
        return self.length

    @property
    def notes(self):
        return (NOTE,)


class Field(Model):
    """Not an attrs class, so its `str` has no arguments."""

    name = "field"

    def __init__(self, size: Rate):
        self.size = size

    def hamiltonian(self, graph):
        yield "Z0", self.size / 2


@dataclasses.dataclass(frozen=True, slots=True)
class Slotted(Shape):
    """It allows no weak reference."""

    name = "slotted"
    rate: Rate = 1.0


@functools.cache
def shared(rabi: Rate) -> Shape:
    return Rect(rabi)


@functools.cache
def constant(ignored: Rate) -> Shape:
    return shared(math.pi)


@attrs.frozen(kw_only=True)
class Count(Result):
    pulses: int
    presentation: str = "a field of the plugin's own"

    def to_dict(self):
        return attrs.asdict(self)

    def report(self):
        return Report(f"{self.pulses} pulses")

    def draw(self, figure):
        figure.subplots().set_title(f"$N$ for {self.shape}", wrap=True)


def count(schedule: Schedule) -> Count:
    return Count(pulses=schedule.pulse_count)


@pytest.fixture(scope="module")
def registry():
    class Plugin:
        @seqlang.hookimpl
        def seqlang_shapes(self):
            return {"ramp": Ramp, "slotted": Slotted, "shared": shared, "constant": constant}

        @seqlang.hookimpl
        def seqlang_models(self):
            return {"field": Field}

        @seqlang.hookimpl
        def seqlang_analyzers(self):
            return {"count": count}

    found = seqlang.Registry.discover()
    found.register(Plugin(), "units")
    return found


def facts(schedule):
    return Listing.of(schedule).full_report().facts


def analyzed(name, text, tau="1ms", shape=None, **options):
    return seqlang.analyze(name, seqlang.compile(text, tau=tau, shape=shape), **options)


def columns(result, folder):
    result.save_csv(folder / "out.csv")
    with (folder / "out.csv").open(encoding="utf-8") as stream:
        return {column[0]: column[1:] for column in zip(*csv.reader(stream), strict=True)}


def texts(result):
    figure = result.figure()
    figure.draw_without_rendering()
    return [text.get_text() for text in figure.findobj(Text)]


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "a$\\frac{$b.csv"
    path.write_text("amplitude\n1\n2\n2\n1\n", encoding="utf-8")
    return path.as_posix()


# Echoing


@pytest.mark.parametrize(
    ("lines", "shown"),
    [
        ("model offset(delta=1MHz)", "offset(delta=1MHz)"),
        ("model offset(1000kHz)", "offset(1000kHz)"),
        ("model offset(delta=0.3)", "offset(delta=0.3)"),
        ("model offset(delta=-(1MHz + 3kHz)/2)", "offset(delta=-(1MHz+3kHz)/2)"),
        ("model ising(Jz=1kHz, n=2) + offset([1MHz, 2e6rad/s])", None),
        ("let J = 1.2345678kHz\nmodel ising(Jz=J, fields=z)", "ising(Jz=1.2345678kHz, fields=z)"),
        ("let J = 1kHz\nmodel offset(delta=[J/3, -J, 0])", "offset(delta=[333.333Hz, -1kHz, 0])"),
        ("let m = offset(delta=5Hz)\nmodel xxz(n=2) + m", "xxz(n=2) + offset(delta=5Hz)"),
        ("model field(size=2kHz)", None),
    ],
)
def test_a_model_is_echoed(lines, shown, registry):
    schedule = seqlang.compile(f"tau 20ns\n{lines}\nX", registry=registry)
    assert facts(schedule)["model"] == (shown or lines.removeprefix("model "))


def test_each_call_of_a_definition_is_echoed_with_its_own_value(registry):
    text = "seq p(t) { X(shape=ramp(length=t)) }\np(100ns) p(2us) Y(shape=fourier(1/2, -0.5))"
    schedule = seqlang.compile(text, tau="20ns", registry=registry)
    assert facts(schedule)["shape"] == "ramp(length=100ns), ramp(length=2us), fourier(1/2, -0.5)"


def test_objects_from_python_are_shown_by_their_typed_fields():
    model = Ising(n=2, Jz=math.tau * 0.05) + Offset(delta=(math.tau, -math.pi))
    schedule = seqlang.compile("X", tau="1ms", shape=Rect(7 * math.tau), model=model)
    assert facts(schedule)["shape"] == "rect(rabi=7kHz)"
    assert facts(schedule)["model"] == "ising(n=2, Jz=50Hz) + offset(delta=[1kHz, -500Hz])"
    result = seqlang.analyze("filter", schedule, spectrum=White(T2=Fraction(1, 10)), points=2)
    assert result.report().facts["spectrum"] == "white(T2=100us)"


def test_the_size_of_amplitude_noise_is_not_a_frequency():
    result = analyzed("filter", "X", noise="amplitude", spectrum=Lorentzian(0.01, Fraction(5)))
    assert result.full_report().facts["spectrum"] == "lorentzian(rms=0.01, time=5ms)"


def test_a_stored_schedule_is_shown_in_the_slot_length_in_force(tmp_path, table):
    text = f"X(shape=rect(rabi=7kHz)) X(shape=file('{table}', peak=7kHz))"
    path = tmp_path / "stored.json"
    seqlang.export(seqlang.compile(text, tau="1ms", model="offset(delta=50Hz)"), "json", path)
    assert "Hz" not in path.read_text(encoding="utf-8")
    for tau, rabi, delta in ((None, "7kHz", "50Hz"), ("2ms", "3.5kHz", "25Hz")):
        shown = facts(seqlang.load(path, tau=tau))
        assert shown["shape"] == f'rect(rabi={rabi}), file("{table}", peak={rabi})'
        assert shown["model"] == f"offset(delta={delta})"


def test_a_saved_design_is_echoed_as_its_file(tmp_path):
    path = (tmp_path / "pulse.seq").as_posix()
    seqlang.analyze("design", order=1, harmonics=2, output=path)
    assert facts(seqlang.compile("X", tau="1ms", shape=path))["shape"] == f'file("{path}")'


def test_a_model_is_not_echoed_under_another_slot_length():
    model = seqlang.compile("X", tau="1ms", model="offset(delta=1kHz)").model
    assert facts(seqlang.compile("X", tau="1us", model=model))["model"] == "offset(delta=1MHz)"
    assert facts(seqlang.compile("X", model=model))["model"] == "offset(delta=6.28319)"


def test_a_cached_object_never_echoes_another_call(registry):
    def shown(shape, tau="1ms"):
        return facts(seqlang.compile("X", shape=shape, tau=tau, registry=registry))["shape"]

    assert shown("shared(2000Hz)") == "shared(2000Hz)"
    assert shown("shared(2kHz)") == "shared(2kHz)"
    assert shown("shared(4kHz)", "0.5ms") == "shared(4kHz)"
    assert (shown("constant(1Hz)"), shown("constant(2Hz)")) == ("constant(1Hz)", "rect(rabi=500Hz)")
    assert [shown(f"rect(rabi={x})") for x in ("1000Hz", "1e3Hz")] == [
        "rect(rabi=1000Hz)",
        "rect(rabi=1e3Hz)",
    ]
    assert shown("slotted(rate=1kHz)") == "slotted"


def test_echoing_leaves_the_object_as_it_is_and_keeps_nothing_alive():
    model = seqlang.compile("X", tau="1ms", model="offset(delta=1kHz)").model
    plain = Offset(math.tau)
    assert (model, hash(model), str(model)) == (plain, hash(plain), str(plain))
    assert pickle.dumps(model) == pickle.dumps(plain)
    key = id(model)
    assert key in echo._origins
    del model
    gc.collect()
    assert key not in echo._origins


def test_json_stays_in_slots_and_a_copy_still_echoes():
    result = analyzed("fidelity", "X", model="offset(delta=1kHz)", shape="rect(rabi=2kHz)")
    assert result.to_dict()["model"] == result.model == f"offset(delta={math.tau})"
    assert "Hz" not in json.dumps(result.to_dict())
    listing = Listing.of(seqlang.compile("X", tau="1ms", shape="rect(rabi=2000Hz)"))
    for same in (copy.copy(listing), pickle.loads(pickle.dumps(listing))):
        assert same == listing and "rect(rabi=2000Hz)" in str(same)


def test_errors_echo_too(cli):
    assert (
        "`ising(Jz=1kHz)` has no" in cli("check", "-eX3", "--tau=1ms", "--model=ising(Jz=1kHz)").err
    )
    error = refusal(analyzed, "scaling", "X X", model="offset(delta=1kHz)", against="qubits")
    assert "`offset(delta=1kHz)` is not on a lattice" in error.message
    assert (
        "cannot be negative" in refusal(analyzed, "filter", "X", spectrum="white(T2=-1s)").message
    )
    assert (
        "not 2 kHz and 1 kHz" in refusal(analyzed, "filter", "X", low="2kHz", high="1kHz").message
    )


COMMANDS = [
    "check -e XY4",
    "compile -e XY4 --shape rect(rabi=7MHz) --model offset(delta=1MHz) --plot",
    "export -e XY4 --shape rect(rabi=7MHz) -f bruker -o out",
    "order -e X --model offset(delta=1MHz) --shape gauss --plot",
    "hamiltonian -e X --model offset(delta=1MHz) --shape gauss --plot --csv",
    "fidelity -e X --model offset(delta=1MHz)",
    "sweep -e X --model offset(delta=1MHz) --detuning 0:1MHz:3 --plot --csv",
    "scaling -e XY4 --shape hard --model offset(delta=1MHz) --plot --csv",
    "filter -e XY4 --spectrum white(T2=100us) --spectrum static(rms=9MHz) --plot --csv",
    "shape rect(rabi=7MHz) --plot --csv",
    "design --order 1 --harmonics 2 --plot --csv",
    "search --length 2 --model offset(delta=1MHz) --plot --csv",
    "compare XY4 KDD --model offset(delta=1MHz) --spectrum white(T2=100us) --time 1us --plot --csv",
]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_no_command_speaks_in_slots(command, cli, tmp_path, monkeypatch):
    import matplotlib

    monkeypatch.chdir(tmp_path)
    line = command.replace("--plot", "--plot out.svg").replace("--csv", "--csv out.csv")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ran = cli(*line.split(), "--tau", "20ns")
    assert ran.code == 0, ran.err
    shown = ran.out + "".join(path.read_text(encoding="utf-8") for path in tmp_path.glob("out.*"))
    shown = shown.replace("cycle of 2 slots", "")  # which counts them
    assert not re.findall(
        r"[/(]slot|[0-9] slots?\b|per slot|Hz·s|2π/[τT]|\w=[0-9]+\.[0-9]{4}", shown
    )
    assert all(call in ran.out for call in re.findall(r"\w+\(\S+\)", command))


def test_check_loads_neither_numpy_nor_rich():
    arguments = ["check", "-e", "X", "--tau", "1ms", "--model", "offset(delta=1kHz)"]
    code = (
        f"import sys, seqlang.cli; seqlang.cli.main({arguments}); "
        "print({'numpy', 'rich'} & set(sys.modules))"
    )
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert ran.stdout.splitlines() == ["ok: 1 pulse in 1 ms", "set()"]


# Conversions


def test_the_listing_gives_times():
    schedule = seqlang.compile("X(90deg) delay(2us) Y", tau="20ns", shape="rect(rabi=1MHz)")
    (listed,) = Listing.of(schedule).report().tables
    assert listed.columns[:2] == ("start (us)", "duration (ns)")
    assert [row[:2] for row in listed.rows] == [("0", "250"), ("2.25", "500")]


def test_an_export_gives_times_and_rates():
    schedule = seqlang.compile("X", tau="20ns", shape="rect(rabi=5MHz)")
    made = seqlang.export(schedule, "bruker", points=200)
    shown = made.report().facts
    assert (shown["duration"], shown["peak"], shown["sample rate"]) == ("100 ns", "5 MHz", "2 GHz")
    assert made.facts["duration"] == 5


def test_a_pauli_coefficient_is_half_an_offset_and_a_quarter_of_a_coupling(tmp_path):
    model = "ising(n=2, Jz=100Hz) + offset(delta=[6kHz, 0])"
    result = analyzed("hamiltonian", "0", model=model, terms=1)
    sizes, strings = result.report().tables
    assert strings.rows == [("Z0", "+3 kHz"), ("Z0 Z1", "+25 Hz")]
    assert sizes.columns[1:3] == ("rms eigenvalue", "numerical error")
    assert list(map(float, columns(result, tmp_path)["coefficient (Hz)"])) == pytest.approx(
        [3000, 25], rel=1e-12
    )
    axes = result.figure().axes[0]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([3, 0.025])
    assert axes.get_xlabel().endswith("(kHz)")
    norms, strings = analyzed("order", "0", model=model).report().tables
    assert strings.rows[0] == ("Z0", "+3 kHz") and "noise" not in norms.columns


def test_an_amplitude_error_stays_an_angle():
    assert analyzed("order", "X", error="amplitude").report().tables[1].columns[1] == "rad"


def test_the_filter_function_of_free_evolution(tmp_path):
    """F = (sin(pi f T) / (pi f))^2. White noise of S Hz^2/Hz has T2 = 2 / ((2 pi)^2 S)."""
    result = analyzed("filter", "delay(4ms)", spectrum="white(T2=2s)", omega="[0, 125Hz]")
    found = {name: list(map(float, x)) for name, x in columns(result, tmp_path).items()}
    assert found["frequency (Hz)"] == pytest.approx([0, 125])
    assert found["filter (s^2)"] == pytest.approx([16e-6, 1 / (125 * math.pi) ** 2])
    assert found["two-sided S (Hz^2/Hz)"] == pytest.approx([1 / math.tau**2] * 2)
    (shown,) = result.report().tables
    assert shown.columns[1] == "filter (ms²)" and shown.rows[1][:2] == ["125 Hz", "6.485"]
    assert result.figure().axes[0].lines[0].get_xydata()[1] == pytest.approx([125, 6.4845558])


@pytest.mark.parametrize(
    ("noise", "unit", "level"), [("dephasing", "Hz^2/Hz", 3.0), ("amplitude", "1/Hz", 1e-9)]
)
def test_a_measured_spectrum_comes_back_as_it_was_written(noise, unit, level, tmp_path):
    path = tmp_path / "psd.csv"
    path.write_text(f"frequency (Hz),two-sided PSD ({unit})\n1,{level}\n1e4,{level}\n")
    spectrum = f'measured("{path.as_posix()}")'
    result = analyzed("filter", "X", spectrum=spectrum, noise=noise, omega="100Hz")
    assert float(columns(result, tmp_path)[f"two-sided S ({unit})"][0]) == pytest.approx(level)


def test_a_shape_ends_with_its_angle_length_peak_and_bandwidth(tmp_path):
    result = seqlang.analyze("shape", "rect(rabi=5kHz)", tau="1ms")
    width = result.bandwidth / 100e-6
    verdict = f"180° in 100 us, peak 5 kHz, inversion bandwidth {width / 1000:.4g} kHz"
    assert result.report().verdict == verdict
    # Rabi's formula at the edge of the band.
    tilted = math.hypot(5000, width / 2)
    flipped = (5000 / tilted * math.sin(math.pi * tilted * 100e-6)) ** 2
    assert 2 * flipped - 1 == pytest.approx(result.level)
    found = columns(result, tmp_path)
    assert (float(found["time (s)"][-1]), float(found["Vx (Hz)"][1])) == pytest.approx((1e-4, 5e3))
    envelope, _, _, profile = result.figure().axes
    assert envelope.lines[-1].get_xydata()[-1] == pytest.approx([100, 5])
    assert profile.get_xlabel() == "offset (kHz)"
    assert profile.patches[0].get_width() == pytest.approx(width / 1000)
    plain = seqlang.analyze("shape", "rect").report().verdict
    assert plain.startswith("180° in 1 slot, peak 0.5 × 2π/τ, inversion bandwidth")


def test_scaling_gives_real_slot_lengths(tmp_path):
    result = analyzed("scaling", "X Y X Y", shape="hard", model="offset(delta=50Hz)", time="8ms")
    found = columns(result, tmp_path)
    times = [4 * int(n) * float(x) for n, x in zip(found["cycles"], found["slot (s)"], strict=True)]
    assert times == pytest.approx([8e-3] * len(times))
    assert result.report().facts["total time"] == "8 ms"


def test_compare_gives_times_and_rates_and_a_time_that_can_be_typed(tmp_path):
    options = {"shape": "rect(rabi=3MHz)", "model": "offset(delta=1kHz)", "tau": "20ns"}
    result = seqlang.analyze("compare", "X X", "X X X X", rank_by="duration", **options)
    assert result.report().tables[0].rows[0][-2:] == ["333.333 ns", "3 MHz"]
    found = columns(result, tmp_path)
    assert list(map(float, found["duration (s)"])) == pytest.approx([1e-6 / 3, 2e-6 / 3])
    assert list(map(float, found["peak (Hz)"])) == pytest.approx([3e6, 3e6])
    assert "`--time 2us/3`" in result.notes[0]
    again = seqlang.analyze("compare", "X X", "X X X X", time="2us/3", **options)
    assert not again.notes


# Notes of shapes, and users' text in pictures


@pytest.mark.parametrize(
    "command",
    [
        *("check -e XY4", "compile -e XY4", "plot -e XY4", "order -e XY4", "count -e XY4"),
        *("export -e XY4 -f json", "export -e XY4 -f json -o out", "filter -e XY4"),
        *("compare XY4 XY8", "search --length 2 --model offset", "shape"),
    ],
)
def test_the_notes_of_a_shape_are_printed_once(command, cli, registry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shape = ["ramp"] if command == "shape" else ["--shape", "ramp"]
    ran = cli(*command.split(), *shape, registry=registry)
    assert ran.code == 0 and (ran.out + ran.err).count(f"note: {NOTE}") == 1


def test_a_plugins_result_keeps_its_fields(registry):
    schedule = seqlang.compile("X", shape="ramp(length=2ms)", tau="1ms", registry=registry)
    result = seqlang.analyze("count", schedule, registry=registry)
    assert set(result.to_dict()) == {"shape", "model", "seed", "pulses", "presentation"}
    assert result.full_report().facts["shape"] == "ramp(length=2ms)"
    assert seqlang.analyze("order", schedule, registry=registry).to_dict()["notes"][-1] == NOTE


@pytest.mark.parametrize("name", ["search", "compare", "sweep", "shape", "count", "compile"])
def test_a_dollar_in_a_file_name_is_not_mathematics(name, table, registry, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    shape = f"file('{table.rpartition('/')[2]}')"
    pulse = f"X(shape={shape})"
    arguments, options = {
        "search": ((), {"length": 2, "model": "offset", "shape": shape, "alphabet": pulse}),
        "compare": ((f"{pulse}^2",), {"shape": shape}),
        "shape": ((shape,), {}),
    }.get(name, ((pulse,), {}))
    if name == "compile":
        result = Listing.of(seqlang.compile(pulse))
    else:
        result = seqlang.analyze(name, *arguments, registry=registry, **options)
    assert any("a$\\frac{$b.csv" in text for text in texts(result))


def test_a_title_is_short():
    couplings = ", ".join(f"{k}.123456789kHz" for k in range(1, 4))
    result = analyzed("sweep", "X", model=f"offset([{couplings}]) + ising(Jz=1Hz)", amplitude="0")
    first, second = result.figure().get_suptitle().splitlines()
    assert first.startswith("Q1 on offset([1.123456789kHz") and first.endswith("ising(Jz=1Hz)")
    assert len(first) <= 77 and second.startswith("target")
