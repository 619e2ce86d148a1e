"""`--set` and `--scan`, held against sources with the values pasted in."""

import csv
import math
import multiprocessing
import pickle
import re
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction

import attrs
import numpy as np
import pytest
from support import refusal

import seqlang
from seqlang.results.scan import ScanResult

RAMSEY = "tau 20ns\nlet t = 1us\nlet spare = 3\nX(90deg) delay(t) X(90deg)"


@attrs.frozen(kw_only=True)
class Seen(seqlang.Result):
    length: float
    in_scan: bool
    label: str
    parts: dict[str, float]
    _schedule: seqlang.Schedule


def analyzers(**functions):
    class Plugin:
        @seqlang.hookimpl
        def seqlang_analyzers(self):
            return functions

    registry = seqlang.Registry.discover()
    registry.register(Plugin(), "mine")
    return registry


@pytest.fixture
def watched():
    """A registry with the analyzer `watch`, and the schedules that it has been given."""
    schedules = []

    def watch(schedule: seqlang.Schedule, context: seqlang.Context) -> Seen:
        """Note the schedule."""
        schedules.append(schedule)
        length = float(schedule.duration)
        own = {"label": f"{schedule.pulse_count} pulses", "parts": {"half": length / 2}}
        return Seen(length=length, in_scan=context.in_scan, schedule=schedule, **own)

    return analyzers(watch=watch), schedules


# Each leads `a` or `n` along another path past what a scan keeps from point to point.
SOURCES = [
    "CPMG(n, 40*a)",
    "let b = 2*a; let c = b + 1; X delay(c) Y^n",
    "seq wait = delay(a); seq cell(p) = p wait p; cell(X)^n cell(Y)",
    "seq kick(x=a) = X(x); seq twice(f) = f f; twice(kick) Y^n",
    "seq f(a) = delay(a); f(1) f(a) f(n)",
    "for k in 1..n { let b = k*a; seq g(x) = delay(x + b); g(1) X }",
    "for x in [a, 1, n] { delay(x) X }",
    "composite c(theta) { R(theta, a) R(pi, 0)^n }; X Y | composite(c)",
    "shape gauss(width=a/10); XY4^n",
    "X(shape=gauss(width=a/10)) Y(shape=gauss(width=0.2))^n",
    "tau a*10ns; X delay(100ns)^n",
    "model ising(n=n + 1) + offset(delta=a); X1 Y2",
    "group g = sites(n); model ising(n=4); X@g & Y(a)@sites(0)",
    "if n > 1 { delay(a) } else { X }",
    "let p = [X, Y, Z]; p[n] | phase(a)",
    "seq main { let q = X(a); q^n }",
]


@pytest.mark.parametrize("text", SOURCES)
def test_each_point_is_the_source_with_its_values_pasted_in(text, watched):
    registry, schedules = watched
    seqlang.analyze("watch", text, scan={"a": "1:2:3", "n": [2, 1]}, registry=registry)
    pasted = [f"let a = {a}; let n = {n}; {text}" for a in (1, 1.5, 2) for n in (2, 1)]
    for found, source in zip(schedules, pasted, strict=True):
        plain = seqlang.compile(source)
        assert (found.pulses, found.duration) == (plain.pulses, plain.duration)
        assert (found.model, found.tau) == (plain.model, plain.tau)


@pytest.mark.parametrize(
    ("arguments", "values"),
    [
        (["fidelity", "-e", "X Y", "--model", "offset(delta=v)"], ["0.1", "0.2"]),
        (["fidelity", "-e", "X Y", "--shape", "gauss(width=v)"], ["0.1", "0.2"]),
        (["fidelity", "-e", "X", "--amplitude-error", "v"], ["0.01", "0.05"]),
        (["fidelity", "-e", "X", "--target", "X(v)"], ["170deg", "90deg"]),
        (["fidelity", "-e", "X 0", "--repeat", "v"], ["1", "3"]),
        (["fidelity", "-e", "X", "--tau", "v", "--model", "offset(1MHz)"], ["20ns", "50ns"]),
        (["fidelity", "-e", "seq f(x) = X(x)", "--entry", "f(v)"], ["1", "2"]),
        (["filter", "-e", "XY4", "--tau", "1us", "--spectrum", "white(T2=v)"], ["1ms", "2ms"]),
        (["sweep", "-e", "X", "--amplitude=-v:v:3"], ["0.1", "0.2"]),
    ],
)
def test_every_option_sees_a_parameter(arguments, values, cli):
    scanned = cli(*arguments, "--scan", f"v=[{', '.join(values)}]", "--json").json["infidelity"]
    for value, found in zip(values, scanned, strict=True):
        pasted = [re.sub(r"\bv\b", value, argument) for argument in arguments]
        expected = cli(*pasted, "--json").json["infidelity"]
        assert found == pytest.approx(expected, rel=1e-12)
        assert cli(*arguments, "--set", f"v={value}", "--json").json["infidelity"] == expected
    assert scanned[0] != scanned[1]


def test_times_stay_exact_and_json_is_in_slots(watched, cli):
    registry, schedules = watched
    found = cli("watch", "-e", RAMSEY, "--scan", "t=0:1us:4", "--json", registry=registry).json
    assert [s.duration - 2 for s in schedules] == [Fraction(50 * k, 3) for k in range(4)]
    assert found["scan"] == {"t": [0, 50 / 3, 100 / 3, 50]}
    assert found["parts"]["half"] == [float(s.duration) / 2 for s in schedules]
    assert (found["label"], found["in_scan"]) == ("2 pulses", [True] * 4)
    assert not cli("watch", "-e", RAMSEY, "--json", registry=registry).json["in_scan"]


def test_axes_come_in_the_order_given(watched):
    scan = {"n": "1:4:4", "t": np.array([0.5, 1.5])}
    result = seqlang.analyze("watch", "(X delay(t))^n", scan=scan, registry=watched[0])
    assert isinstance(result, ScanResult) and isinstance(result.first, Seen)
    assert result.length.tolist() == [[1.5 * n, 2.5 * n] for n in range(1, 5)]
    assert result.to_dict()["label"] == [[f"{n} pulses"] * 2 for n in range(1, 5)]
    assert [axis.dimension for axis in result.axes] == ["number", "time"]
    assert result.scan["n"].dtype.kind == "i"
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_what_does_not_change_is_compiled_once(watched):
    registry, schedules = watched
    seqlang.analyze("watch", "XY8", model="offset(d)", scan={"d": [1, 2]}, registry=registry)
    assert schedules[0].root is schedules[1].root
    seqlang.analyze("watch", "model ising; XY8 delay(t)", scan={"t": [1, 2]}, registry=registry)
    assert schedules[2].model is schedules[3].model


def test_a_compiled_schedule_is_compiled_again(tmp_path, watched):
    path = tmp_path / "ramsey.seq"
    path.write_text(RAMSEY + "^n")
    given = {"parameters": {"n": 3}, "shape": "rect"}
    for schedule in (seqlang.load(path, **given), seqlang.compile(RAMSEY + "^n", **given)):
        options = {"scan": {"t": ["1us", "2us"]}, "registry": watched[0]}
        result = seqlang.analyze("watch", schedule, **options)
        assert (result.length.tolist(), result.shape) == ([54, 104], "rect")
        changed = seqlang.analyze("watch", schedule, parameters={"n": 1}, repeat=2, **options)
        assert changed.length.tolist() == [104, 204]
        assert "no source" in refusal(seqlang.analyze, "watch", schedule.repeat(2), **options).hint


def test_a_schedule_without_source_says_that_only_options_vary(tmp_path, cli):
    schedule = seqlang.compile("X").repeat(2)
    result = seqlang.analyze("fidelity", schedule, model="offset(d)", scan={"d": [0.1, 0.2]})
    assert "only the options" in result.notes[0]
    seqlang.export(schedule, "json", stored := tmp_path / "x.json")
    ran = cli("fidelity", stored, "--model", "offset(d)", "--scan", "d=[0.1, 0.2]", "--json")
    assert ran.json["infidelity"] == result.infidelity.tolist()
    assert ran.json["model"] == "offset(d)"


def test_a_parameter_replaces_an_imported_let_and_may_use_the_source(tmp_path):
    (tmp_path / "base.seq").write_text("let t = 1; let _w = 2*t; seq wait = delay(_w)")
    (tmp_path / "top.seq").write_text('import "base.seq"; let unit = 5; wait delay(t)')
    assert seqlang.load(tmp_path / "top.seq", parameters={"t": "2*unit"}).duration == 30
    scan = seqlang.analyze("hamiltonian", seqlang.load(tmp_path / "top.seq"), scan={"t": [2, 3]})
    assert scan.duration.tolist() == [6, 9]


def test_compare_scans_its_files_texts_and_schedules(tmp_path):
    (path := tmp_path / "a.seq").write_text("let t = 1; X delay(t) X")
    sources = (path, seqlang.load(path))
    options = {"e": ["delay(t)"], "model": "offset(0.1)", "scan": {"t": [0.5, 40]}}
    entries = seqlang.analyze("compare", *sources, **options).entries
    assert {entry["sequence"]: entry["duration"].tolist() for entry in entries} == {
        "delay(t)": [0.5, 40],
        str(path): [2.5, 42],
        "schedule 2": [2.5, 42],
    }


def test_set_serves_the_commands_that_are_not_analyzers(tmp_path, cli):
    source = ("-e", RAMSEY, "--set", "t=2us")
    for command in (["check"], ["compile"], ["plot", "-o", tmp_path / "a.png"]):
        assert cli(*command, *source, "--json").json["duration"] == 102
        assert cli(*command, *source, "--set", "u=1").code == 2
    export = ("export", *source, "-o", out := tmp_path / "a.csv", "--sample-rate")
    assert cli(*export, "1GHz", "--set", "u=1").code == 2 and not out.exists()
    assert cli(*export, "1GHz", "--json").json["samples"] == 2040
    assert cli("check", "-e", "seq a = delay(t)", "--set", "t=1").code == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "tt=1"], "did you mean `t`"),
        (["--scan", "spare=1:2:2"], "nothing in force depends"),
        (["--average", "d=[1, 2]"], "nothing uses the parameter `d`"),
        (["--set", "tau=1us"], "`--tau`"),
        (["--set", "t"], "t=2us"),
        (["--set", "2t=1"], "cannot be the name"),
        (["--set", "t=2*t"], "recursion"),
        (["--set", "t=1", "--set", "t=2"], "twice"),
        (["--set", "t=1", "--scan", "t=1:2:2"], "twice"),
        (["--scan", "t=1us"], "LO:HI:N"),
        (["--scan", "t=1..5"], "LO:HI:N"),
        (["--scan", "t=1us:2us"], "LO:HI:N"),
        (["--scan", "t=[]"], "empty"),
        (["--scan", "t=1:2us:3"], "has no unit"),
        (["--scan", "t=1us:2MHz:3"], "mixes"),
        (["--scan", "t=1us:2us:1"], "2 or more"),
        (["--scan", "t=1us:2us:2.5"], "whole number"),
        (["--scan", "t=1us:2us:1e9"], "limit"),
        (["--scan", "t=[X, Y]"], "p[t]"),
        (["--scan", "t=1MHz:2MHz:2"], "at t = 1 MHz: expected a time"),
        (["--scan", "t=1us:-2us:4"], "at t = -1 us: a delay cannot be negative"),
        (["--scan", "t=1us:-2us:4", "--jobs", "2"], "at t = -"),
        (["--scan", "t=normal(1us, 1ns)"], "cannot take"),
        (["--average", "t=normal(1us, 1us)"], "standard deviations"),
        (["--average", "t=normal(1us)"], "sigma"),
        (["--average", "t=normal(1us, -1ns)"], "negative"),
        (["--average", "t=uniform(2us, 1us)"], "lower end"),
        (["--average", "t=norml(2us, 1us)"], "did you mean `normal`"),
        (["--average", "u=[1ns, 2ns]", "--tau", "u"], "different lengths"),
        (["--scan", "n=1:2:3", "--repeat", "n"], "at n = 1.5"),
        (["--scan", "a=0:360:5", "--target", "X(a)"], "90deg"),
        (["--jobs", "2"], "only for the points"),
    ],
)
def test_a_bad_request_is_explained(options, words, cli):
    ran = cli("fidelity", "-e", RAMSEY, *options)
    assert ran.code == 2 and words in ran.err and "hint:" in ran.err, ran.err


@pytest.mark.parametrize(
    "options",
    [
        {"scan": "t=1:2:3"},
        {"scan": {"t": 3}},
        {"scan": {"t": np.ones((2, 2))}},
        {"scan": {"t": [1, math.nan]}},
        {"parameters": {"t": None}},
        {"parameters": {3: 1}},
    ],
)
def test_bad_python_values_are_refused(options):
    assert refusal(seqlang.analyze, "fidelity", RAMSEY, **options).hint


def test_a_name_in_an_overridden_model_line_is_unused():
    options = {"model": "offset(0.1)", "scan": {"d": [1, 2]}}
    text = "let d = 1; model offset(d); X"
    for subject in (text, seqlang.compile(text)):
        assert "nothing uses" in refusal(seqlang.analyze, "fidelity", subject, **options).message


def test_a_format_sees_parameters_and_keeps_its_own_set(cli):
    def with_format(function):
        class Plugin:
            @seqlang.hookimpl
            def seqlang_formats(self):
                return {"mine": function}

        registry = seqlang.Registry.discover()
        registry.register(Plugin(), "mine")
        return registry

    def gain(schedule: seqlang.Schedule, *, gain_db: int = 0) -> str:
        return str(gain_db)

    def own(schedule: seqlang.Schedule, *, set: int = 0) -> str:
        return str(set)

    export = ("export", "-e", "X", "-f", "mine")
    assert cli(*export, "--gain-db", "2*g", "--set", "g=3", registry=with_format(gain)).out == "6"
    assert cli(*export, "--set", "7", registry=with_format(own)).out == "7"


def test_an_analyzer_keeps_its_own_options_of_the_same_names(cli):
    @attrs.frozen(kw_only=True)
    class Sum(seqlang.Result):
        total: int

    def own(*, set: int = 0, scan: int = 0, average: int = 0, jobs: int = 0) -> Sum:
        """Add up."""
        return Sum(total=set + scan + average + jobs)

    def some(*, jobs: int = 0, parameters: int = 0) -> Sum:
        """Add up."""
        return Sum(total=jobs + parameters)

    registry = analyzers(own=own, some=some)
    flags = ("--set", 1, "--scan", 2, "--average", 4, "--jobs", 8, "--json")
    assert cli("own", *flags, registry=registry).json["total"] == 15
    assert seqlang.analyze("own", set=1, scan=2, average=4, jobs=8, registry=registry).total == 15
    flags = ("--jobs", "j", "--parameters", "k", "--set", "k=1", "--scan", "j=[2, 4]", "--json")
    assert cli("some", *flags, registry=registry).json["total"] == [3, 5]


WORK = {
    "scan": {"scan": {"t": "0us:1us:7", "d": "[1MHz, 2MHz]"}},
    "average": {"average": {"d": "normal(0, 100kHz)"}},
    "both": {"scan": {"t": [1, 2, 3]}, "average": {"d": "uniform(0, 1MHz)"}},
}


@pytest.mark.parametrize("work", WORK)
def test_workers_give_the_serial_result(work):
    def analysed(**options):
        found = seqlang.analyze("fidelity", RAMSEY, model="offset(d)", **WORK[work], **options)
        return found.to_dict()

    serial = analysed()
    assert analysed(jobs=2) == serial
    spawning = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    for executor in (ThreadPoolExecutor(2), spawning):
        with executor:
            assert analysed(executor=executor) == serial


def test_progress_counts_points():
    reports = []
    seqlang.analyze("fidelity", RAMSEY, scan={"t": "1:5:5"}, progress=lambda *x: reports.append(x))
    assert reports == sorted(reports) and reports[-1][0] == reports[-1][1] > 1


def test_csv_and_pictures_are_in_the_users_units(tmp_path):
    def scanned(**scan):
        return seqlang.analyze("fidelity", RAMSEY, model="offset(d)", scan=scan)

    result = scanned(d="[1MHz, 2MHz]", t=np.linspace(0, 50, 11))
    result.save_csv(path := tmp_path / "a.csv")
    heading, *rows = csv.reader(path.read_text().splitlines())
    assert heading[:4] == ["d (MHz)", "t (us)", "infidelity", "error_estimate"]
    assert rows[14][:3] == ["2.0", "0.3", repr(result.infidelity[1, 3].item())]
    (panel,) = result.figure().axes
    assert (panel.get_xlabel(), panel.get_yscale()) == ("t (us)", "linear")
    assert [line.get_label() for line in panel.lines] == ["d = 1 MHz", "d = 2 MHz"]
    assert panel.lines[1].get_ydata().tolist() == result.infidelity[1].tolist()

    result = scanned(t="1us:0us:9", d="0:1MHz:10")
    panel = result.figure().axes[0]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("t (us)", "d (MHz)")
    assert panel.collections[0].get_array().tolist() == result.infidelity[::-1].T.tolist()


def test_the_grids_of_a_sweep_label_its_own_axes():
    grids = {"amplitude": "-0.1:0.1:3", "detuning": "-1MHz:1MHz:3"}
    result = seqlang.analyze("sweep", RAMSEY, scan={"t": "1us:2us:2"}, **grids)
    assert result.data().columns[:4] == ["t (us)", "amplitude", "detuning (MHz)", "infidelity"]
    assert "one or two axes" in refusal(result.figure).message


def test_a_note_that_changes_is_given_once_with_its_place():
    scan = {"T": "1us:3us:3"}
    result = seqlang.analyze("order", "XY4", tau="1ns", model="relaxation(T1=T)", scan=scan)
    (note,) = (note for note in result.notes if "leaves out" in note)
    assert note.startswith("at T = 1 us (and likewise at 2 more)") and "T1=1us" in note


def test_relaxation_is_never_left_out_silently(watched):
    result = seqlang.analyze("watch", "model relaxation(T1=50); X", registry=watched[0])
    assert "`watch` treats the Hamiltonian alone, and leaves out `relaxation(T1=50)`" in str(result)
