"""Files that commit 6cff009 wrote still open, and mean what they meant.

They are in `released/`, beside their sources, and must never be written again by later code.
In that folder, for NAME in `plain` and `phased`:

    seqlang export schedule.seq -o schedule.json
    seqlang export phased.seq --sample-rate 4 -o phased.npz
    seqlang export NAME.seq -f bruker --points 14 -o NAME.bruker
    seqlang export NAME.seq -f varian --points 14 -o NAME.RF
    seqlang design --angle 180deg --order 2 --harmonics 4 -o design.seq
    seqlang search --length 4 --model ising --checkpoint finished.json

`unfinished.json` is from `seqlang.analyze("search", **UNFINISHED, checkpoint="unfinished.json")`
with a `progress` that raises KeyboardInterrupt. `S1.json` is the pulse table that it shipped.
"""

import json
import math
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from support import plain_unitary

import seqlang
from seqlang_std.shapes.designed.families import branches
from seqlang_std.shapes.published import PUBLISHED

RELEASED = Path(__file__).with_name("released")
UNFINISHED = {
    "length": 10,
    "model": "xxz(n=2, fields=z)",
    "alphabet": "X1 Y1 X2 Y2 !Y2",
    "limit": 3,
}
# Angle and phase in degrees, and duration in slots, of each step of plain.seq and phased.seq.
STEPS = {
    "plain": [(90, 0, 1), (0, 0, 0.5), (30, 180, 1), (120, 0, 1)],
    "phased": [(90, 0, 1), (120, 50, 1), (0, 0, 0.5), (45, 90, 1)],
}


@pytest.fixture(autouse=True)
def copies(tmp_path):
    """A search writes to its checkpoint, so every test works on copies."""
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)


def unitary(schedule):
    return plain_unitary(schedule, seqlang.bound_system(schedule, schedule.model))


def fields(name):
    for degrees, phase, duration in STEPS[name]:
        drive = math.radians(degrees) / duration * np.exp(1j * math.radians(phase))
        yield drive.real, drive.imag, 0, duration


def test_a_stored_schedule():
    source = seqlang.load("schedule.seq")
    Path("pulse.csv").unlink()
    loaded = seqlang.load("schedule.json")
    assert (loaded.duration, loaded.pulse_count, loaded.tau) == (9, 8, Fraction(1, 50_000_000))
    assert list(map(str, loaded.shapes)) == ["Q1", "S1", "gauss", 'file("pulse.csv")', "eburp1"]
    assert str(loaded.model) == "xxz(seed=3, fields=z, n=2)"
    for flag, pulses in (("reversed", [3, 5, 7]), ("negated", [3]), ("timed", [2])):
        assert [k for k, timed in enumerate(loaded.pulses) if getattr(timed.pulse, flag)] == pulses
    assert loaded == source
    assert abs(unitary(loaded) - unitary(source)).max() < 1e-10


@pytest.mark.parametrize("offset", [0.7, -0.7])
@pytest.mark.parametrize(
    "name", ["plain.bruker", "plain.RF", "phased.bruker", "phased.RF", "phased.npz"]
)
def test_an_exported_shape(name, offset, stepped):
    model = f"offset(delta={offset})"
    loaded = seqlang.compile("X", shape=f'file("{name}")', model=model, tau="20ns")
    assert loaded.duration == Fraction(7, 2)
    assert abs(unitary(loaded) - stepped(fields(Path(name).stem), model)).max() < 1e-5


def test_the_phased_shape_would_show_a_mirrored_phase(stepped):
    mirrored = [(x, -y, z, duration) for x, y, z, duration in fields("phased")]
    inverted = [
        abs(stepped(rows, "offset(delta=0.7)")[0, 1]) ** 2 for rows in (fields("phased"), mirrored)
    ]
    assert abs(inverted[0] - inverted[1]) > 0.1


@pytest.mark.parametrize("use", ['shape file("design.seq")', 'import "design.seq"; shape designed'])
def test_a_saved_design(use):
    schedule = seqlang.compile(f"{use}; model offset; X")
    assert schedule.shapes[0].coefficients == (
        *(0.5, -1.1373645672650354, 1.5774074786812344),
        *(-0.6829070269757949, -0.2571358844404041),
    )
    assert seqlang.analyze("order", schedule).order == 2


def test_a_finished_checkpoint_gives_its_result_without_searching():
    options = {"length": 4, "model": "ising", "progress": lambda *_: pytest.fail("it searched")}
    result = seqlang.analyze("search", **options, checkpoint="finished.json")
    assert result.exhaustive and result.classes == {6: 2, 5: 3, 3: 7, 2: 20}
    assert (result.order, result.sequences[0]) == (6, "X2 X2 !X2 !X2")
    assert result.errors[0] == 4.316620582756059e-06


def test_an_unfinished_checkpoint_resumes_where_it_stopped():
    assert json.loads(Path("unfinished.json").read_text())["state"]["done"] == 1
    chunks = []
    options = {"checkpoint": "unfinished.json", "progress": lambda done, _: chunks.append(done)}
    resumed = seqlang.analyze("search", **UNFINISHED, **options)
    assert chunks[0] == 2
    assert resumed.exhaustive and resumed.classes == {0: 64176}  # as that commit found in one run
    assert resumed.errors == pytest.approx([0.12692394736222923] * 3)


def test_a_pulse_table(tmp_path):
    branch = next(branch for branch in branches("S1", tmp_path) if branch.until >= 180)
    assert branch.row(math.pi) == pytest.approx([0.5, *PUBLISHED["S1", 180]], abs=1e-7)
