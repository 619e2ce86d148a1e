import math
from fractions import Fraction

import pytest
from support import pulses

import seqlang


def same(first, second, **settings):
    a, b = seqlang.compile(first, **settings), seqlang.compile(second, **settings)
    return a.pulses == b.pulses and a.duration == b.duration


def test_the_papers_eight():
    assert pulses("X1 Y2 !X1 !Y2 | mirror") == [
        (start, 180, phase, group)
        for start, (phase, group) in enumerate(
            zip([0, 90, 180, 270, 270, 180, 90, 0], "12122121", strict=True)
        )
    ]


@pytest.mark.parametrize(
    ("written", "meaning"),
    [
        ("-X1", "!X1"),
        ("X -Y -X", "X !Y !X"),
        ("!(X Y)", "!X !Y"),
        ("!!X", "X"),
        ("X(90deg) Y2(pi/2)", "R(pi/2, 0) R2(90°, 90 deg)"),
        ("R(-pi/2, 30deg)", "R(pi/2, 210deg)"),
        ("Z(-pi)", "!Z"),
        ("X 0 Y", "X delay(1) Y"),
        ("X 0^3 (0) !0 Y", "X delay(5) Y"),
        ("X Y^2", "X Y Y"),
        ("X (Y X)^2", "X Y X Y X"),
        ("X^0 Y", "Y"),
        ("X1 & Y2^2 X1", "(X1 & (Y2 Y2)) X1"),
        ("X1 Y1 & X2", "X1 (Y1 & X2)"),
        ("(X 0) & (0 Y)", "X Y"),
        ("(X Y)@2", "X2 Y2"),
        ("X@1^2", "X1 X1"),
        ("X Y(90deg) | reverse", "Y(90deg) X"),
        ("(X1 Y1) & X2 | reverse", "Y1 (X1 & X2)"),
        ("X Y(90deg) | invert", "!Y(90deg) !X"),
        ("X Y Z | phase(90deg)", "Y !X Z"),
        ("X Y | repeat(2) | reverse", "Y X Y X"),
        ("X Y | spaced(3)", "delay(1.5) X delay(3) Y delay(1.5)"),
        ("X R(pi, 0, duration=2) | shape(ideal)", "X(shape=ideal) X(shape=ideal, duration=2)"),
        ("Y2 | composite(BB1)", "(BB1(pi) | phase(90deg))@2"),
        ("X | shape(S1) | composite(BB1)", "BB1 | shape(S1)"),
        ("X\nY | mirror", "X Y Y"),
        ("X Y\n  # why\n  | mirror", "X Y Y X"),
        ("X1\n  & Y2", "X1 & Y2"),
        ("(X\n Y) ; X", "X Y X"),
        ("seq main = X Y", "X Y"),
        ("f(2)\nseq f(a, b=1) = X^a Y^b", "X X Y"),
        ("seq f(a, b=a+1) { X^a\n Y^b }\nf(b=3, a=1) f(1)", "X Y^3 X Y^2"),
        ("seq BB1(theta) = Y\nBB1(pi)", "Y"),
        ("let half(a) = a/2\nX(half(pi))", "X(90deg)"),
        ("seq twice(inner) = inner inner\ntwice(X Y)", "X Y X Y"),
        ("seq f(c) = X Y | composite(c)\nf(BB1)", "X Y | composite(BB1)"),
        ("seq echo(tau) = delay(tau) X\necho(2) delay(tau)", "0 0 X 0"),
        ("for k in 1..3 { R(pi, k*90deg) }", "Y !X !Y"),
        ("for k in 1..0 { X }\nY", "Y"),
        ("for k in 1..2 { let k = 2*k; X^k Y }", "X^2 Y X^4 Y"),
        ("let n = 2\nif n < 2 { X }\nelse if n == 2 and not n > 5 { Y } else { Z }", "Y"),
        ("delay(3 -1) delay(2^-1) delay(7 % 4) delay(-2^2 + 5) X", "delay(6.5) X"),
        ("delay(duration(X Y 0)) X(3π/2, shape=rect)", "0^3 X(270deg, shape=rect)"),
        ("delay(max(1, 2, 3) + floor(2.5) + abs(-1) + sqrt(4)) X", "0^8 X"),
    ],
)
def test_equal_forms(written, meaning):
    assert same(written, meaning)


def test_cdd_by_recursion():
    cdd = "seq cdd(l) { if l == 0 { 0 } else { (cdd(l-1) X cdd(l-1) Y)^2 } }\n"
    assert same(cdd + "cdd(1)", "0 X 0 Y 0 X 0 Y")
    assert seqlang.compile(cdd + "cdd(20)").pulse_count == (4**21 - 4) // 3


def test_udd_times_add_up_exactly():
    udd = """
        let at(j, n) = 10 * sin(j*pi / (2*n + 2))^2
        for j in 1..5 { delay(at(j, 5) - at(j - 1, 5)) X }
        delay(10 - at(5, 5))"""
    schedule = seqlang.compile(udd, shape="ideal")
    assert schedule.duration == 10
    assert [float(p.start) for p in schedule.pulses] == pytest.approx(
        [10 * math.sin(j * math.pi / 12) ** 2 for j in range(1, 6)], rel=1e-15
    )


@pytest.mark.parametrize(
    ("text", "slots"),
    [
        ("delay(0.1)^3", Fraction(3, 10)),
        ("delay(1/3) delay(1/3) delay(1/3)", 1),
        ("tau 20ns; delay(100ns) delay(1 us) delay(1000ps)", Fraction(1101, 20)),
        ("tau 1ns; delay(81920.04194306148ns)^80", 80 * Fraction("81920.04194306148")),
        ("tau 1ns; shape rect(rabi=1MHz); X X(90deg)", 750),
        ("tau 1us; delay(90deg / 250Hz)", 1000),
        ("shape ideal; X Y", 0),
        ("shape hard; X Y", 2),
        ("tau 1s; delay(1ps)", Fraction(1, 10**12)),
    ],
)
def test_times_are_exact(text, slots):
    assert seqlang.compile(text).duration == slots


def test_rates_are_angular():
    angles = [
        p.angle
        for p in seqlang.compile("tau 7ns; shape rect; X(1MHz * 500ns) X(1rad/us * 500ns)").pulses
    ]
    assert angles == pytest.approx([math.pi, 0.5], rel=1e-15)


def test_repeats_stay_folded():
    schedule = seqlang.compile("(X Y)^1000000000")
    assert (schedule.duration, schedule.root.count) == (2 * 10**9, 10**9)
    for text in (
        "(X Y)^1000000000 | mirror | invert | spaced(1) | composite(BB1)",
        "X1^1000000000 & (Y2 0)^333333333",
        "for k in 1..1000000000 { X Y }",
        "X Y" + " | mirror" * 40,
    ):
        assert seqlang.compile(text).pulse_count > 10**9


def test_folding_simultaneous_repeats_changes_nothing():
    assert same("X1^7 & (Y2 0)^5", "(X1 X1 X1 X1 X1 X1 X1) & (Y2 0 Y2 0 Y2 0 Y2 0 Y2 0)")


def test_named_groups():
    first, second = seqlang.compile("group data = sites(0, 3)\nX@data & Y@sites(1)").pulses
    assert (first.group.name, first.group.sites, second.group.sites) == ("data", {0, 3}, {1})


def test_options_override_settings():
    text = "shape S1\nmodel ising\ntau 10ns\nseq other = Y delay(40ns)\nX"
    schedule = seqlang.compile(text, shape="rect", model="xxz", tau="20ns", entry="other")
    assert (str(schedule.shapes[0]), str(schedule.model), schedule.duration) == ("rect", "xxz", 3)
    assert seqlang.compile(text, tau=2e-8, entry="other").duration == 3


def test_imports_bring_definitions_from_beside_the_file(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "deep.seq").write_text("let _turn = 90deg\nseq half = X(_turn)")
    (tmp_path / "lib" / "mid.seq").write_text('import "deep.seq"\nseq pair = half Y\nZ Z Z')
    (tmp_path / "top.seq").write_text('import "lib/mid.seq"\nimport "lib/deep.seq"\npair half')
    assert seqlang.load(tmp_path / "top.seq").pulses == seqlang.compile("X(90°) Y X(90°)").pulses


def test_a_folded_part_prints_without_unfolding():
    assert len(repr(seqlang.compile("X Y" + " | mirror" * 40).root)) < 100


def test_a_comment_keeps_its_own_quotes():
    assert seqlang.parse("X # see “x”").comments[0].text == "# see “x”"


def test_a_shape_named_in_a_loop_is_made_once(tmp_path):
    (tmp_path / "s.csv").write_text("1\n2\n1\n")
    (tmp_path / "a.seq").write_text('for k in 1..3 { R(pi, k*1deg, shape=file("s.csv")) }')
    assert len({id(pulse.shape) for pulse in seqlang.load(tmp_path / "a.seq").pulses}) == 1


def test_a_schedule_is_immutable():
    schedule = seqlang.compile("X Y")
    with pytest.raises(AttributeError):
        schedule.root.parts[0].angle = 1.0
    assert hash(schedule) == hash(seqlang.compile("X  Y # again"))


def test_the_tree_knows_its_places():
    definition, line = seqlang.parse("seq a = X\n\n  a  R(pi, 0)", name="f.seq").statements
    call = line.sequence.parts[1]
    assert (definition.name, str(call.span), call.span.length) == ("a", "f.seq:3:6", 8)


@pytest.mark.parametrize(
    "text",
    [
        "gauss(width=0.25)",
        "fourier(0.5, -0.5)",
        "hermite(b=0.8, cut=2.5)",
        "rect(rabi=0.1)",
    ],
)
def test_shapes_print_as_they_are_written(text):
    assert str(seqlang.compile("X", shape=text).shapes[0]) == text


def test_models_print_as_text_that_rebuilds_them():
    model = seqlang.compile("X", model="xxz(Jz=(1, 2), fields=z, seed=3) + offset(1e-3)").model
    assert seqlang.compile("X", model=str(model)).model == model
