"""`to_source` gives text that compiles to an equal schedule, and that plays the same pulses."""

import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import EXAMPLES, refusal

import seqlang
from seqlang import Delay, Schedule, pulse
from seqlang.results.catalogue import Catalogue

REGISTRY = seqlang.Registry.discover()
LIBRARY = Catalogue.of(REGISTRY, "sequences").sections["sequences"]
ARGUMENTS = {
    "Knill": "",
    "CPMG": "4",
    "UR": "6",
    "UDD": "5",
    "QDD": "2, 3",
    "CDD": "3",
    "IsingZZ": "1, 4, 90deg, pi/16",
    "IsingCZ": "1, 4, pi/16",
}
SHAPES = [
    "Q1",
    "ideal",
    "rect(rabi=12.5MHz)",
    "gauss(width=0.2, peak=31MHz)",
    "drag(cosine, beta=0.53ns)",
    "fourier(0.5, -0.3, -0.2)",
    "samples([1, 2.5, 3, 3, 3, 3, 3, 2.5, 1/3])",
]


def round_trip(schedule):
    text = schedule.to_source()
    again = seqlang.compile(text)
    assert again == schedule, text
    assert again.duration == schedule.duration
    if schedule.pulse_count < 200:
        assert again.pulses == schedule.pulses, text
    return text


def test_the_text_reads_as_a_source_would():
    source = """\
tau 20ns
shape gauss(width=0.2)
model ising(n=3, Jz=50kHz) + relaxation(T1=80us)

group ends = sites(0, 2)

X(90deg)@ends (delay(1.5us) !Y2 delay(1.5us))^64 R(45deg, 30deg, shape=rect, detuning=2MHz)
"""
    assert round_trip(seqlang.compile(source)) == source


@pytest.mark.parametrize("item", LIBRARY, ids=lambda item: item.name)
def test_the_library(item):
    arguments = ARGUMENTS.get(item.name, "0.7" if "theta" in item.usage else "")
    round_trip(seqlang.compile(f"{item.name}({arguments})" if arguments else item.name))
    if "duration" in item.usage:
        call = f"{item.name}({arguments}{', ' if arguments else ''}duration=37.1us)"
        round_trip(seqlang.compile(call, tau="35.5ns", shape="drag(cosine, beta=0.53ns)"))


@pytest.mark.parametrize(
    "path",
    [x for x in sorted(EXAMPLES.rglob("*.seq")) if x.parent.name != "plugin"],
    ids=lambda path: path.name,
)
def test_the_examples_and_their_stored_forms(path, tmp_path):
    schedule = seqlang.load(path)
    round_trip(schedule)
    round_trip(pickle.loads(pickle.dumps(schedule)))
    seqlang.export(schedule, "json", tmp_path / "stored.json")
    round_trip(seqlang.load(tmp_path / "stored.json"))


LEAVES = st.one_of(
    st.builds(
        "R({!r}, {!r}, shape={}){}".format,
        st.floats(-6, 6).filter(lambda angle: abs(angle) > 1e-3) | st.just(math.pi),
        st.floats(-7, 7).filter(lambda phase: abs(phase) > 1e-100) | st.just(0.0),
        st.sampled_from(SHAPES),
        st.sampled_from(["", "@1", "@2", "@ends", "@sites(1)"]),
    ),
    st.builds("delay({}ns)".format, st.integers(0, 10**7)),
    st.sampled_from(
        [
            *("X", "Y1", "!Y2", "Z(-30deg)", "Z1", "X(0)", "0", "delay(1/3)", "delay(sqrt(2))"),
            "X(duration=33ns, detuning=-1.7MHz)",
            "Y(shape=drag(cosine, beta=0.53ns), duration=1/3)",
            "Z(shape=drag(cosine, beta=0.53ns))",
            "X(shape=wurst(bandwidth=400MHz, peak=50MHz, duration=0.2us))",
        ]
    ),
)
STAGES = ["reverse", "mirror", "invert", "phase(1)", "phase(30deg)", "carrier(1.3MHz)"]
STAGES += ["spaced(0.1us)", "composite(BB1)", "shape(hermite)", "shape(rect(peak=9MHz))"]
FORMS = ["({} {})", "(({})@1 & ({})@2)", "(({})^7@1 & ({})^5@2)"] * 3
FORMS += ["(!{})", "({})^0", "({})^2", "({})^100", *(f"({{}} | {stage})" for stage in STAGES)]


def grown(inner):
    return st.builds(str.format, st.sampled_from(FORMS), inner, inner)


@settings(
    max_examples=200,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.recursive(LEAVES, grown, max_leaves=10), st.sampled_from(["20ns", "1us/3", "0.222ns"]))
def test_generated_schedules(text, tau):
    try:
        schedule = seqlang.compile(f"group ends = sites(0, 2)\n{text}", tau=tau)
    except seqlang.SeqlangError:
        return
    round_trip(schedule)


def test_what_was_built_in_python():
    rng = np.random.default_rng(1)
    shape = seqlang.shape(np.hanning(40), peak="20MHz", tau="20ns")
    parts = [pulse(a, b, shape, group="1") + Delay(c) for a, b, c in rng.uniform(0, 3, (30, 3))]
    matrix = rng.normal(size=(8, 8))
    model = seqlang.model(matrix + matrix.T, unit="kHz", tau="20ns")
    text = round_trip(Schedule(sum(parts) + Delay("1us"), model, tau="20ns"))
    assert "delay(1us)" in text
    round_trip(pickle.loads(pickle.dumps(Schedule(Delay(1), model))))


@pytest.mark.parametrize("source", ["CDD(20)", "(X Y)^1000000000", "X^0", "((X^0)^3 X^0)"])
def test_what_is_shared_or_repeated_stays_short(source):
    assert len(round_trip(seqlang.compile(source))) < 5000


def test_a_given_duration_still_outlasts_a_change_of_shape():
    again = seqlang.compile(seqlang.compile("X(duration=1) X").to_source())
    reshaped = Schedule(seqlang.reshaped(again.root, "ideal"))
    assert [placed.duration for placed in reshaped.pulses] == [1, 0]


def test_what_has_no_text_is_refused(tmp_path):
    error = refusal(seqlang.compile("X", shape=lambda x: 1 + x).to_source)
    assert re.match("the shape `<lambda .*>` has no source text", error.message)
    assert "json" in error.hint

    path = tmp_path / "pulse.txt"
    path.write_text("1\n2\n1\n")
    schedule = seqlang.compile("X", shape=str(path))
    round_trip(schedule)
    path.write_text("1\n3\n1\n")
    assert "its file has changed" in refusal(schedule.to_source).message
