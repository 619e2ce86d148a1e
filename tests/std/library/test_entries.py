"""Every entry of the library, held to its net rotation and its known order."""

import math
from fractions import Fraction

import attrs
import numpy as np
import pytest
from scipy.linalg import expm
from support import EXAMPLES, PAULI, plain_infidelity, pulses, refusal, run

import seqlang
from seqlang.results.catalogue import Catalogue

PI = math.pi
DEPHASING, GENERAL = "bath(coupling=z)", "bath(coupling=xyz)"
RABI = "rect(rabi=pi)"
DISORDERED = "dipolar + offset(delta=[0.02, -0.03, 0.05, 0.07])"
AMPLITUDE = "the amplitude error"


@attrs.frozen
class Claim:
    """A call, its (angle, axis) on every qubit, and its order for each (shape, model)."""

    call: str
    turn: tuple[float, str]
    orders: dict[tuple[str, str], int]


def cycle(call, orders, axis="I"):
    return Claim(call, (PI, axis), orders)


def composite(name, amplitude, offset, angles=(PI, PI / 2, 0.3, -2.0, 3.8)):
    orders = {("rect", AMPLITUDE): amplitude, (RABI, "offset"): offset}
    return [Claim(f"{name}({angle!r})", (angle, "X"), orders) for angle in angles]


def paper(call, ising, with_z, xxz_with_z, xxz_with_xyz):
    models = ("ising", "ising(fields=z)", "xxz(fields=z)", "xxz(fields=xyz)")
    orders = (ising, with_z, xxz_with_z, xxz_with_xyz)
    return cycle(call, {("Q1", model): k for model, k in zip(models, orders, strict=True)})


CLAIMS = [
    cycle("Hahn", {("ideal", DEPHASING): 1}, "X"),
    cycle("CP", {("ideal", DEPHASING): 2}),
    cycle("CP(3)", {("ideal", DEPHASING): 1}, "X"),
    cycle("CPMG(4)", {("ideal", DEPHASING): 2, ("Q1", DEPHASING): 2}),
    cycle("XY4", {("ideal", GENERAL): 1, ("rect", AMPLITUDE): 1}),
    cycle("XY8", {("ideal", GENERAL): 2, ("Q1", GENERAL): 2, ("rect", AMPLITUDE): 2}),
    cycle("XY16", {("ideal", GENERAL): 2, ("rect", GENERAL): 2}),
    cycle("KDD", {("ideal", GENERAL): 1, ("rect", AMPLITUDE): 5}),
    cycle("UR(8)", {("ideal", DEPHASING): 2}),
    cycle("UR(10)", {("ideal", DEPHASING): 2, ("rect", AMPLITUDE): 4}),
    cycle("UDD(5)", {("ideal", DEPHASING): 5}, "Y"),
    cycle("UDD(6)", {("ideal", DEPHASING): 6}),
    cycle("QDD(2, 3)", {("ideal", GENERAL): 2}, "Z"),
    cycle("QDD(3, 3)", {("ideal", GENERAL): 3}, "X"),
    cycle("QDD(4, 4, inner=Y)", {("ideal", GENERAL): 4}),
    cycle("CDD(2)", {("ideal", GENERAL): 2}),
    cycle("Walsh", {("ideal", DEPHASING): 3}, "X"),
    cycle("Walsh(12)", {("ideal", DEPHASING): 2}),
    cycle("Walsh(15)", {("ideal", DEPHASING): 4}),
    cycle("Eulerian", {(shape, GENERAL): 1 for shape in ("rect", "gauss", "sinc", "iburp2")}),
    cycle("XY4_staggered", {("gauss", "ising(fields=z)"): 1, ("S1", "ising(fields=z)"): 3}),
    cycle("XY8_staggered", {("gauss", "ising(fields=z)"): 1, ("S1", "ising(fields=z)"): 3}),
    paper("PS4", 5, 2, 1, 0),
    paper("PS8", 6, 3, 2, 0),
    paper("PS16", 2, 2, 1, 1),
    paper("PS32", 3, 3, 2, 2),
    cycle("WAHUHA", {("ideal", "dipolar"): 2, ("rect", "dipolar"): 0}),
    cycle("MREV8", {("ideal", "dipolar"): 2, ("rect", "dipolar"): 2}),
    cycle("BR24", {("ideal", "dipolar"): 4, ("rect", "dipolar"): 2}),
    cycle("CORY48", {("ideal", DISORDERED): 2, ("rect", DISORDERED): 2}),
    cycle("Yxx24", {("ideal", DISORDERED): 2, ("rect", DISORDERED): 1}),
    cycle(
        "DROID60",
        {(shape, DISORDERED): 1 for shape in ("ideal", "rect", RABI)} | {("rect", AMPLITUDE): 2},
    ),
    cycle("MLEV4", {("rect", "offset"): 2}),
    cycle("MLEV16", {("rect", "offset"): 4}),
    cycle("WALTZ16", {("rect", "offset"): 6}),
    *(c for name in ("BB1", "BB1_Wp", "BB1_CLJ", "BB1_CLJp", "PB1") for c in composite(name, 2, 0)),
    *composite("NB1", 0, 0),
    *composite("SK1", 1, 0),
    *composite("SCROFULOUS", 1, 0),
    *composite("CORPSE", 0, 1),
    *composite("CORPSE_in_BB1", 2, 1),
    *composite("CORPSE_in_SK1", 1, 1),
    *composite("CORPSE_in_SCROFULOUS", 1, 1, angles=(PI / 2, 0.3, -2.0, 3.8)),
    *composite("CORPSE_in_SCROFULOUS", 1, 2, angles=(PI,)),
    *composite("Knill", 1, 1, angles=(PI, -PI)),
]
ITEMS = {
    item.name: item
    for item in Catalogue.of(seqlang.Registry.discover(), "sequences").sections["sequences"]
    if item.plugin == "std" and item.library not in ("found", "gates")
}
TIMED = [claim.call for claim in CLAIMS if "duration" in ITEMS[claim.call.split("(")[0]].usage]


def claims_of(name):
    return [claim for claim in CLAIMS if claim.call.split("(")[0] == name]


def rotation(angle, generator):
    return expm(-0.5j * angle * generator)


def net_rotation(schedule, group="1", gain=1.0, between=0.0):
    """The plain product of the pulses on one group, with a turn about z on either side of each."""
    total, drift = np.eye(2), rotation(between, PAULI["Z"])
    for pulse in schedule.pulses:
        if pulse.group.name in ("all", group):
            in_plane = math.cos(pulse.phase) * PAULI["X"] + math.sin(pulse.phase) * PAULI["Y"]
            axis = {"xy": in_plane, "+z": PAULI["Z"], "-z": -PAULI["Z"]}[pulse.axis]
            total = drift @ rotation(gain * pulse.angle, axis) @ drift @ total
    return total


def with_arguments(call, more):
    return f"{call[:-1]}, {more})" if call.endswith(")") else f"{call}({more})"


@pytest.mark.parametrize("name", ITEMS)
def test_an_entry_has_its_net_rotation_and_its_known_order(name):
    assert claims_of(name), f"state a property of {name}"
    assert ITEMS[name].description and ITEMS[name].source
    for claim in claims_of(name):
        target = rotation(claim.turn[0], PAULI[claim.turn[1]])
        for group in "12":
            actual = net_rotation(seqlang.compile(claim.call, shape="rect"), group)
            assert abs(plain_infidelity(actual, target)) < 1e-13, claim.call
        for (shape, model), expected in claim.orders.items():
            options = {"error": "amplitude"} if model == AMPLITUDE else {"model": model}
            found = run("order", claim.call, shape, max_order=expected, **options)
            assert (found.order, found.exact) == (expected, True), (claim.call, shape, model)


@pytest.mark.parametrize(
    "shape", ["Q1", "rect", "hard", "ideal", "rect(rabi=0.3)", "rect(rabi=40)"]
)
def test_every_entry_runs_as_it_is_with_any_shape(shape):
    for name, item in ITEMS.items():
        needs_a_count = name in ("CPMG", "UR", "UDD", "QDD", "CDD")
        schedule = seqlang.compile(claims_of(name)[0].call if needs_a_count else name, shape=shape)
        assert schedule.pulse_count > 0
        assert schedule.duration > 0 or (shape, item.library) == ("ideal", "composites")


@pytest.mark.parametrize("call", TIMED)
def test_a_timed_entry_keeps_its_duration_and_its_centres(call):
    def centres(schedule):
        return [pulse.start + pulse.duration / 2 for pulse in schedule.pulses]

    for text, slots in (("1000", 1000), ("1234567/1003", Fraction(1234567, 1003)), ("3us", 1500)):
        timed = with_arguments(call, f"duration={text}")
        ideal, shaped = (seqlang.compile(timed, shape=s, tau="2ns") for s in ("ideal", "rect"))
        assert ideal.duration == shaped.duration == slots
        # These have pulses that follow each other at once or end the cycle: their centres move.
        assert centres(ideal) == centres(shaped) or call.startswith(("CDD", "Yxx24", "DROID60"))
    rounded = seqlang.compile(with_arguments(call, "duration=400*pi"), shape="rect(rabi=3)")
    assert rounded.duration == seqlang.compile("delay(400*pi)").duration


@pytest.mark.parametrize("call", TIMED)
def test_a_timed_entry_refuses_exactly_the_times_that_are_too_short(call):
    error = refusal(seqlang.compile, "0 " + with_arguments(call, "duration=0.9"), shape="rect")
    assert "do not fit" in error.message and error.span.column == 3
    least = float(error.message.split("they need ")[1].split()[0])
    text = with_arguments(call, f"duration={least * (1 + 1e-8)!r}")
    tight = seqlang.compile(text, shape="rect")
    edges = [0, *(t for p in tight.pulses for t in (p.start, p.start + p.duration)), tight.duration]
    assert 0 <= min(b - a for a, b in zip(edges[::2], edges[1::2], strict=True)) < 1e-6


def test_four_pulses_of_8_ns_do_not_fit_in_20_ns():
    for text in ("tau 8ns\nCPMG(4, 20ns)", "tau 1ns\nCPMG(4, 20ns, pulse=X(duration=8ns))"):
        assert "do not fit" in refusal(seqlang.compile, text).message
    assert seqlang.compile("tau 8ns\nCPMG(4, 32ns)").duration == 4


def test_a_composite_is_placed_by_its_centre():
    assert pulses("CPMG(2, 20, pulse=SCROFULOUS)", shape="rect") == [
        (Fraction(7, 2) + start + k, 180, phase, "all")
        for start in (0, 10)
        for k, phase in enumerate((150, 30, 150))
    ]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        *(
            (f"{name}({n})", "whole number")
            for name in ("CPMG", "UDD", "CDD", "Walsh")
            for n in (0, -1, 2.5)
        ),
        ("QDD(2, 0)", "whole number"),
        ("UR(5)", "even"),
        ("UR(2)", "at least 4"),
        ("XY4(0)", "positive"),
        ("XY4(-8)", "positive"),
        ("XY4(90deg)", "a time"),
        ("UDD(2, 90deg)", "a time"),
        ("BB1(5*pi)", "720 degrees"),
        ("SCROFULOUS(0)", "219 degrees"),
        ("SCROFULOUS(240deg)", "219 degrees"),
        ("Knill(pi/2)", "180 degrees"),
        ("UDD(10^7)", "1,000,000"),
        ("UR(10^7)", "1,000,000"),
        ("CDD(40)", "more than"),
    ],
)
def test_bad_arguments_are_refused_at_the_call(call, words):
    error = refusal(seqlang.compile, f"X\n{call}", shape="ideal")
    assert words in error.message and error.span.line == 2 and error.span.file == "<text>"


def test_long_families_stay_folded():
    assert seqlang.compile("CPMG(10^9)").pulse_count == 10**9
    assert seqlang.compile("CDD(12)").pulse_count == (4**13 - 4) // 3
    assert seqlang.compile("Walsh(2^30)").pulse_count == 2**31 - 1


@pytest.mark.parametrize(
    ("call", "phases"),
    [
        ("XY4", "0 90 0 90"),
        ("XY8", "0 90 0 90 90 0 90 0"),
        ("XY16", "0 90 0 90 90 0 90 0 180 270 180 270 270 180 270 180"),
        ("KDD", "30 0 90 0 30 120 90 180 90 120 " * 2),
        ("UR(4)", "0 180 180 0"),
        ("UR(6)", "0 120 0 0 120 0"),
        ("UR(8)", "0 90 270 180 180 270 90 0"),
        ("MREV8", "0 270 90 180 180 270 90 0"),
        ("MLEV4", "0 90 0 0 90 0 180 270 180 180 270 180"),
    ],
)
def test_published_phases(call, phases):
    assert [pulse[2] for pulse in pulses(call)] == [float(phase) for phase in phases.split()]


@pytest.mark.parametrize(
    ("name", "table"),
    [
        (
            "CORY48",
            ". x . y . . -x . y . . x . y . . x . y . . x . -y . . x . y . . -y . -x . . y . -x . "
            ". -y . -x . . -y . -x . . -y . x . . -y . -x . . -x . y . . -x . -y . . -x . y . "
            ". x . -y . . -x . -y . . x . -y . . y . -x . . y . x . . y . -x . . -y . x . "
            ". y . x . . -y . x .",
        ),
        (
            "Yxx24",
            ". -y . x . -x . y . -x . -x . y . -x . x . -y . x . x "
            ". y . -x . x . -y . x . x . -y . x . -x . y . -x . -x",
        ),
        (
            "DROID60",
            ". X . x -y . -X . -X . X . x -y . -X . -X . X . x -y . -X . -X . -Y . -y x . Y . Y "
            ". -Y . -y x . Y . Y . -Y . -y x . Y . Y . -Y . x y . Y . -Y . -Y . x y . Y . -Y "
            ". -Y . x y . Y . -X . -X . y x . X . -X . -X . y x . X . -X . -X . y x . X . -Y",
        ),
    ],
)
def test_published_cycles(name, table):
    """In a table, `x` is 90 degrees, `X` is 180, and `.` is a delay."""
    words = {".": "0", "x": "X(90deg)", "y": "Y(90deg)"}
    text = "".join(words.get(letter, letter) for letter in table)
    assert pulses(f"{name}({table.count('.')})", shape="ideal") == pulses(text, shape="ideal")


@pytest.mark.parametrize("name", ["four", "eight", "sixteen", "thirtytwo"])
def test_the_papers_sequences_are_those_of_the_examples(name):
    written = seqlang.load(EXAMPLES / f"{name}.seq")
    named = seqlang.compile(f"PS{written.duration}")
    assert (named.pulses, named.duration) == (written.pulses, written.duration)


@pytest.mark.parametrize("n", [4, 6, 8, 10, 12])
def test_ur_cancels_pulse_errors_at_any_offset(n):
    def leak(f):
        turned = net_rotation(seqlang.compile(f"UR({n})"), gain=1 + f, between=0.4)
        return np.linalg.norm(turned - np.trace(turned) / 2 * np.eye(2))

    assert math.log2(leak(0.02) / leak(0.01)) == pytest.approx(n / 2, abs=0.02)


@pytest.mark.parametrize("call", ["NB1(pi/2)", "NB1", "NB1(-1)", "PB1(pi/2)", "PB1"])
def test_a_weak_field_turns_nothing_to_second_order(call):
    def turned(gain):
        return np.linalg.norm(
            net_rotation(seqlang.compile(call, shape="rect"), gain=gain) - np.eye(2)
        )

    assert math.log2(turned(2e-3) / turned(1e-3)) == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(
    ("name", "scaling"),
    [
        ("WAHUHA", 3**-0.5),
        ("MREV8", 2**0.5 / 3),
        ("BR24", 2 / 3**1.5),
        *((name, 0) for name in ("CORY48", "Yxx24", "DROID60")),
    ],
)
def test_shift_scaling(name, scaling):
    shifts = (0.02, -0.03, 0.05, 0.07)
    model = f"dipolar + offset(delta={list(shifts)})"
    (average,) = run("hamiltonian", name, "ideal", model=model, terms=1).terms
    assert all(" " not in string for string in average)
    for site, shift in enumerate(shifts):
        field = math.hypot(*(average.get(f"{axis}{site}", 0) for axis in "XYZ"))
        assert field == pytest.approx(scaling * abs(shift) / 2, rel=1e-12)


@pytest.mark.parametrize("name", ["MLEV4", "MLEV16", "WALTZ16"])
@pytest.mark.parametrize("shape", ["rect", "rect(rabi=2*pi)"])
def test_broadband_decoupling_has_one_rabi_rate_and_no_windows(name, shape):
    schedule = seqlang.compile(name, shape=shape)
    assert sum(pulse.duration for pulse in schedule.pulses) == schedule.duration
    rate = PI / 2 if shape == "rect" else 2 * PI
    assert [p.angle / p.duration for p in schedule.pulses] == pytest.approx(
        [rate] * schedule.pulse_count
    )


def test_only_staggering_cancels_a_zz_coupling():
    assert run("order", "XY8", "hard", model="ising(n=2)").order == 0
    assert run("order", "XY8_staggered", "hard", model="ising(n=2)").order == 8
