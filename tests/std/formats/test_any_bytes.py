"""Whatever a file holds, reading it gives a result or names the fault in the file."""

import functools
import json
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import seqlang
from seqlang.api import export

SEEDED = settings(
    max_examples=150,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
STORED = Path(__file__).with_name("version_1.json").read_bytes()
PIECES = [b"\n", b",", b";", b" ", b"-", b"0", b"e308", b"e-320", b'"', b"#", b"nan", b"\0", b"("]


@functools.cache
def seeds():
    schedule = seqlang.compile("X Y(90deg)", shape="rect", tau="1us")
    options = {"bruker": "points", "varian": "points", "csv": "sample_rate", "npz": "sample_rate"}
    made = [export(schedule, format, **{name: 4}) for format, name in options.items()]
    made += [export(schedule, "qctrl", file_type=kind) for kind in ("csv", "json")]
    return [b"", b"1\n2\n", b"term,coefficient\nZ0 Z1,0.5\n", STORED, *(m.content for m in made)]


def survives(function, *arguments, **options):
    try:
        schedule = function(*arguments, **options)
        return [pulse.waveform.edges for pulse in schedule.pulses[:20]]
    except seqlang.SeqlangError as error:
        if isinstance(error, seqlang.PluginError) or "refused its input" in error.message:
            raise  # these are what a reader's own crash is turned into
        return error.hint


@SEEDED
@given(data=st.data())
def test_damaged_files_of_every_kind(data):
    content = data.draw(st.sampled_from(seeds()))
    for _ in range(data.draw(st.integers(1, 4))):
        at, cut = (
            data.draw(st.integers(0, len(content))),
            data.draw(st.sampled_from([0, 1, 9, 9999])),
        )
        piece = data.draw(st.sampled_from(PIECES) | st.binary(max_size=6))
        content = content[:at] + piece + content[at + cut :]
    Path("a").write_bytes(content)
    assert survives(seqlang.compile, "X", shape='file("a")', tau="1us") is not None
    assert survives(seqlang.compile, "X", model='pauli(file="a")') is not None
    assert survives(seqlang.load, "a") is not None


@pytest.mark.filterwarnings("error")
@SEEDED
@given(data=st.data())
def test_any_value_anywhere_in_a_stored_schedule(data):
    holder = whole = json.loads(STORED)
    while True:
        key = data.draw(
            st.sampled_from(list(holder if isinstance(holder, dict) else range(len(holder))))
        )
        if not (
            isinstance(holder[key], dict | list) and holder[key] and data.draw(st.integers(0, 5))
        ):
            break
        holder = holder[key]
    values = [None, True, -1, 0, 1, 10**400, 1e300, 1e-320, "", "0", "1/0", "Q1", [], {}, [[]], [0]]
    holder[key] = data.draw(st.sampled_from(values))
    Path("a").write_text(json.dumps(whole))
    assert survives(seqlang.load, "a") is not None
