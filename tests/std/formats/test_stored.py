import importlib.resources
import io
import json
import math
import sys
from fractions import Fraction
from pathlib import Path

import attrs
import numpy as np
import pytest
from support import EIGHT, plain_unitary, refusal

import seqlang
from seqlang.api import export
from seqlang_std.formats.importing.sampled_shape import SampledShape

VERSION_1 = Path(__file__).with_name("version_1.json")
EVERYTHING = """
tau 20ns
model pauli(file="h.csv") + offset(delta=0.25)
group edge = sites(0, 2)
X1 Y2(90deg, shape=gauss) Y2(1, shape=gauss) delay(1ns/3)
(X(shape=hard)@edge & (delay(0.25) Z2(1, shape=rect, duration=0.5)))^3
R(pi, 0.3, shape=file("pulse.csv")) | invert
"""


def everything():
    Path("h.csv").write_text("Z0 Z1,0.025\nX1 X2,-0.05\nIII,3\n")
    Path("pulse.csv").write_text(
        "duration (ns),I (MHz),Q (MHz),detuning (MHz)\n5,20,0,3\n25,-5,10,0\n"
    )
    schedule = seqlang.compile(EVERYTHING)
    Path("h.csv").unlink()
    Path("pulse.csv").unlink()
    return schedule


def stored_and_loaded(schedule, **settings):
    schema = importlib.resources.files("seqlang_std.formats") / "schedule.schema.json"
    content = json.loads(export(schedule, "json", "a.json").text)
    pytest.importorskip("jsonschema").validate(content, json.loads(schema.read_text()))
    return seqlang.load("a.json", **settings)


def unitary(schedule):
    return plain_unitary(schedule, seqlang.bound_system(schedule, schedule.model))


@pytest.mark.parametrize(
    "text",
    [
        EIGHT,
        "delay(0)",
        "X(0) X(shape=ideal)",
        "tau 81920.04194306148ns; model xyz(n=3, fields=xyz, seed=4); UDD(5, 1ms)",
        "shape fourier(0.5, -0.5); model bath(coupling=xyz); BB1(1) | invert",
        "shape rect(rabi=0.7); model ising + offset; X1(1)^6 & Y2(2)^4",
        "(X Y)^1000000000",
        "CDD(20) | mirror",
    ],
)
def test_it_loads_back_equal_and_stays_small(text):
    schedule = seqlang.compile(text)
    loaded = stored_and_loaded(schedule)
    same = loaded == schedule and hash(loaded) == hash(schedule)  # too large for pytest to show
    assert same
    assert Path("a.json").stat().st_size < 20_000
    assert export(loaded, "json").content == Path("a.json").read_bytes()


def test_large_schedules_that_differ_are_unequal():
    same = seqlang.compile("CDD(20) (X Y)^2") == seqlang.compile("CDD(20) (X !Y)^2")
    assert not same


def test_it_needs_no_file_beside_it():
    schedule = everything()
    loaded = stored_and_loaded(schedule)
    assert loaded == schedule
    assert [str(loaded.model), *map(str, loaded.shapes)] == [
        str(schedule.model),
        *map(str, schedule.shapes),
    ]


def test_a_file_of_version_1_opens_whole():
    loaded = seqlang.load(VERSION_1)
    assert (loaded.duration, loaded.tau) == (Fraction(451, 60), Fraction(1, 50_000_000))
    assert [group.name for group in loaded.groups] == ["1", "2", "all", "edge"]
    assert abs(unitary(loaded) - unitary(everything())).max() < 1e-8


def stored_values(schedule):
    pulses = [timed.pulse for timed in schedule.pulses]
    return [schedule, *pulses, *(p.group for p in pulses), *(p.shape for p in pulses)]


def given_fields(value):
    return {
        field.name: getattr(value, field.name) for field in attrs.fields(type(value)) if field.init
    }


def test_every_field_is_stored_even_if_comparisons_ignore_it():
    schedule = everything()
    pairs = zip(stored_values(schedule), stored_values(stored_and_loaded(schedule)), strict=True)
    for before, after in pairs:
        assert given_fields(after) | {"span": None} == given_fields(before) | {"span": None}


@pytest.mark.parametrize("cls", [seqlang.Pulse, seqlang.Group, seqlang.Schedule, SampledShape])
def test_a_new_field_is_refused_and_not_dropped(cls):
    @attrs.frozen
    class Extended(cls):
        novelty: int = attrs.field(default=1, kw_only=True)

    def extended(value):
        return Extended(**given_fields(value)) if type(value) is cls else value

    pulse = everything().pulses[-1].pulse
    pulse = attrs.evolve(pulse, shape=extended(pulse.shape), group=extended(pulse.group))
    schedule = extended(seqlang.Schedule(extended(pulse)))
    assert "cannot express `novelty`" in refusal(export, schedule, "json").message


def edited(change, text="model xxz(n=2); X1 Y2(90deg)"):
    content = json.loads(export(seqlang.compile(text), "json").text)
    change(content)
    Path("a.json").write_text(json.dumps(content))
    return seqlang.load("a.json")


def test_a_shape_whose_coefficients_have_changed_is_played_as_it_was_stored():
    loaded = edited(lambda c: c["shapes"][0]["waveforms"][0].update(coefficients=[0.5, -0.5]))
    assert str(loaded.shapes[0]) == "Q1 (as stored)"
    assert loaded.pulses[0].waveform.rate(np.array(0.5)) == pytest.approx(2 * math.pi)
    assert stored_and_loaded(loaded) == loaded


def test_a_model_whose_couplings_have_changed_is_used_as_it_was_stored():
    loaded = edited(lambda c: c["model"].update(terms=[["Z0 Z1", 0.5]]))
    assert "as stored" in str(loaded.model)
    assert loaded.model.system().terms == {((0, "Z"), (1, "Z")): 0.5}
    assert stored_and_loaded(loaded) == loaded


def test_it_opens_without_the_plugins_that_made_it():
    @attrs.frozen
    class Ramp(seqlang.Shape):
        def envelope(self, x):
            return x

    @attrs.frozen
    class Tilt(seqlang.Model):
        def hamiltonian(self, graph):
            return [("X0", 0.2), ("Z0", 0.3)]

    schedule = seqlang.compile("X(1) Y | mirror", shape=Ramp(), model=Tilt())
    assert abs(unitary(stored_and_loaded(schedule)) - unitary(schedule)).max() < 1e-12


def test_it_serves_as_a_source_with_the_usual_options(cli, monkeypatch):
    assert cli("export", "-e", EIGHT, "--model", "xxz(fields=z)", "-o", "a.json").code == 0
    assert cli("order", "a.json", "--json").json["order"] == 2
    options = ("--shape", "S1", "--tau", "1us", "--model", "ising(n=2, Jz=10kHz)", "--repeat", 3)
    for command in ("compile", "fidelity"):
        found = cli(command, "a.json", *options, "--json").json
        assert found == cli(command, "-e", EIGHT, *options, "--json").json
    assert "no group" in cli("check", "a.json", "--model", "offset").err
    assert "no definitions" in cli("check", "a.json", "--entry", "main").err
    wide = Path("a.json").read_text().replace("\n", "\r\n").encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(wide)))
    assert cli("check", "-").out.startswith("ok: 8 pulses")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda c: c.update(version=4, novelty=1), "upgrade"),
        (lambda c: c.update(version="1"), "`version` must be a whole"),
        (lambda c: c.pop("format"), "lacks"),
        (lambda c: c.pop("model"), "lacks `model`"),
        (lambda c: c.update(tau="1e999999999"), "`tau` must be a ratio"),
        (lambda c: c["nodes"][0].update(angle=math.nan), "`nodes[0].angle`"),
        (lambda c: c["nodes"][0].update(duration="-1"), "`nodes[0].duration`"),
        (lambda c: c["nodes"][0].update(reverse=True), "unknown key"),
        (lambda c: c["nodes"][0].update(shape=-1), "out of range"),
        (lambda c: c["nodes"][2].update(parts=[0, 2]), "out of range"),
        (lambda c: c["nodes"][2].update(parts=[0]), "do not add up"),
        (lambda c: c["nodes"][2].update(type="parallel", parts=[0, 0]), "overlap"),
        (lambda c: c["model"].update(terms=[["Z7", 1]]), "outside"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(change, words):
    error = refusal(edited, change)
    assert isinstance(error, seqlang.FileError)
    assert words in f"{error.message} {error.hint}"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (VERSION_1.read_text()[:400], "cut short"),
        ('{"a":' * 100_000, "nested"),
        ("# Pulseq sequence file\n\n[VERSION]\nmajor 1\n", "Pulseq"),
        ("##TITLE= a\n##XYPOINTS= (XY..XY)\n1, 0\n##END=\n", "--shape 'file("),
    ],
    ids=["short", "deep", "pulseq", "shape"],
)
def test_other_files_as_a_source_are_named(cli, content, words):
    Path("a.seq").write_text(content)
    ran = cli("check", "a.seq")
    assert (ran.code, words in ran.err) == (2, True)
