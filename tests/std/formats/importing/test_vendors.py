"""Files as the makers of spectrometers and their programs write them."""

import math

import numpy as np
import pytest
from support import refusal

import seqlang

PI = math.pi
POINTS = 1000
MIDDLES = (np.arange(POINTS) + 0.5) / POINTS
GAUSS = np.exp(-4.6 * (2 * MIDDLES - 1) ** 2)


def bruker(amplitudes, phases, origin="Bruker BioSpin GmbH", **records):
    header = "".join(f"##${key}= {value}\n" for key, value in records.items())
    rows = "".join(
        f"{100 * a:.9e}, {p % 360:.9e}\n" for a, p in zip(amplitudes, phases, strict=True)
    )
    return f"##TITLE= t\n##ORIGIN= {origin}\n{header}##XYPOINTS= (XY..XY)\n{rows}##END=\n"


def shifted(cycles, **records):
    """A Gaussian inversion whose phase falls by so many turns."""
    records |= {"SHAPE_TOTROT": 180, "SHAPE_INTEGFAC": GAUSS.mean()}
    return bruker(GAUSS, -360 * cycles * MIDDLES, **records)


def loaded(call, tau="1ms"):
    registry = seqlang.Registry.discover()
    return seqlang.Context(registry, seqlang.compile("X", tau=tau).tau).value(call, seqlang.Shape)


def analysed(call, tau="1ms"):
    return seqlang.analyze("shape", loaded(call, tau))


def notes(call, tau="1ms"):
    return " ".join(loaded(call, tau).notes)


def test_a_falling_phase_is_a_positive_offset_on_a_bruker(saved, stepped):
    shape = saved(shifted(18_035 * 768e-6), "duration=768us")
    assert np.mean(analysed(shape).band) / 768e-6 == pytest.approx(18_035, abs=1)
    (pulse,) = seqlang.compile("X", shape=shape, tau="768us").pulses
    rows = np.c_[pulse.waveform.field(MIDDLES), np.full(POINTS, 1 / POINTS)]
    delta = 2 * PI * 18_035 * 768e-6
    inverted = [abs(stepped(rows, f"offset(delta={d})")[0, 1]) ** 2 for d in (delta, -delta)]
    assert inverted == pytest.approx([1, 0], abs=1e-3)
    assert "phases are reversed" in notes(shape)


@pytest.mark.parametrize(
    ("origin", "options", "centre", "label"),
    [
        ("Bruker", "", 9, ""),
        ("Bruker", "conjugate=true", 9, ", conjugate=true"),
        ("Bruker", "conjugate=false", -9, ", conjugate=false"),
        ("seqlang", "", -9, ""),
        ("SEQLANG", "conjugate=false", -9, ""),
        ("seqlang", "conjugate=true", 9, ", conjugate=true"),
    ],
)
def test_conjugate_is_counted_from_the_phases_as_written(saved, origin, options, centre, label):
    shape = saved(shifted(9, origin=origin), options)
    assert np.mean(analysed(shape).band) == pytest.approx(centre, abs=1e-3)
    assert str(loaded(shape)) == f'file("pulse.txt"{label})'
    assert ("plays it with the phases reversed" in notes(shape)) == (origin != "Bruker")


def test_the_sign_goes_unmentioned_where_it_does_not_matter(saved):
    shape = saved(bruker([1, 1, 0.5], [0, 0, 180]), "conjugate=false, duration=1")
    assert (str(loaded(shape)), notes(shape)) == ('file("pulse.txt", duration=1)', "")


def optimised(**records):
    """Four steps at 102% and below, with the mean of their sizes for INTEGFAC."""
    sizes = [1.02, 1.0, 0.9, 1.0]
    records |= {"SHAPE_TOTROT": 180, "SHAPE_INTEGFAC": np.mean(sizes)}
    return bruker(sizes, [10, 200, 170, 20], origin="an optimiser", **records)


def test_a_programs_own_field_and_length_come_before_integfac(saved):
    found = loaded(saved(optimised(OC_TOTAL_DURATION_S="5.4e-04", OC_RF_HZ="7.5e+03")))
    assert float(found.duration(PI)) == 0.54
    assert seqlang.analyze("shape", found).peak == pytest.approx(1.02 * 7500 * 540e-6)


def test_an_integfac_that_ignores_the_phases_gives_no_field(saved):
    error = refusal(seqlang.compile, "X", shape=saved(optimised()))
    assert "peak=" in error.hint
    assert "scale=" not in error.hint
    assert "INTEGFAC is the mean size" in notes(saved(optimised(), "peak=5kHz, duration=1ms"))


@pytest.mark.parametrize(
    "records",
    [
        {"SHAPE_USER_DEF": "Tp=3974.4000 us, gB1max=1979.2 Hz, f1=-5810.7 Hz"},
        {"SHAPE_PARAMETERS": "Type: Chirp ; Length of Pulse [usec] 3974.4 ; % to be smoothed 20"},
    ],
)
def test_a_length_among_the_parameters_is_used(saved, records):
    assert float(loaded(saved(shifted(3, **records))).duration(PI)) == 3.9744


def test_bands_that_share_the_field_of_one_are_pointed_out(saved):
    both = GAUSS * (1 + np.exp(-2j * PI * 14 * (MIDDLES - 1))) / 2
    records = {"SHAPE_TOTROT": 180, "SHAPE_INTEGFAC": GAUSS.mean()}
    records["SHAPE_PARAMETERS"] = "Type: Gauss Offset Modulation"
    content = bruker(abs(both), np.degrees(np.angle(both)), **records)
    assert "each by only 90°; `scale=area`" in notes(saved(content))
    assert analysed(saved(content)).net_angle == pytest.approx(PI / 2, rel=0.01)
    assert analysed(saved(content, "scale=area")).net_angle == pytest.approx(PI, rel=0.01)


@pytest.mark.parametrize(
    ("exmode", "use", "degrees", "mode"),
    [
        ("Excitation", "Refocussing", 180, "refocusing"),
        ("Universal180", "Refocussing", 180, "inversion"),
        ("Inversion", "Excitation", 180, "inversion"),
        ("Adiabatic", "Inversion", 180, "inversion"),
        ("Excitation", "Excitation", 180, "inversion"),
        ("Universal", "Excitation", 270, "excitation"),
    ],
)
def test_the_mode_is_the_first_that_suits_the_angle(saved, exmode, use, degrees, mode):
    records = {"SHAPE_EXMODE": exmode, "SHAPE_TYPE": use, "SHAPE_TOTROT": degrees}
    assert analysed(saved(bruker(GAUSS, 0 * GAUSS, **records))).mode == mode


def test_an_r_snob_keeps_the_bandwidth_in_its_header(saved):
    terms = (0.5, -1.1472, 0.5572, -0.0829, 0.0525)
    lobes = sum(a * np.cos(2 * PI * m * MIDDLES) for m, a in enumerate(terms))
    records = {"SHAPE_EXMODE": "Excitation", "SHAPE_TYPE": "Refocussing", "SHAPE_TOTROT": 180}
    found = analysed(saved(bruker(abs(lobes), 180 * (lobes < 0), **records)))
    assert found.bandwidth == pytest.approx(2.332, abs=2e-3)


COMPOSITE = "90 0 1023 1\n180 90 1023 1\n90 0 1023 1\n"


@pytest.mark.parametrize(
    ("content", "options", "name"),
    [
        (COMPOSITE, "", "a.txt"),
        (COMPOSITE, 'format="varian"', "a.txt"),
        (COMPOSITE.replace(" 1\n", "\n"), "", "a.txt"),
        ("90 0\n180 90\n90 0\n", "", "a.DEC"),
        ("90 0\n180 90\n90 0\n", 'format="dec"', "a.txt"),
        ("#\n# A Broadband Decoupling Sequence\n 90.0\t0.0\n180.0\t90.0\n#\n90\t0\n", "", "a.txt"),
        ("90 0 200\n180 90 200\n90 0 200\n", "", "a.dec"),
        ("180 0 511.5\n360 90 511.5\n180 0 511.5\n0 0 1023 0\n", "", "a.txt"),
        ("90 0 1023 1\n45 30 1023 0\n180 90 1023 1\n90 0 1023 1\n", "", "a.txt"),
    ],
)
def test_a_decoupling_pattern_turns_by_its_degrees(saved, content, options, name):
    shape = saved(content, options, name)
    found = analysed(shape)
    assert (found.angle, found.rotation) == (PI, "180° about y")
    assert ".DEC pattern" in notes(shape)


def test_a_pattern_is_never_scaled_to_its_net_area(saved):
    shape = saved("250 0\n240 180\n", name="a.DEC")
    assert "X(10deg)" in refusal(seqlang.compile, "X", shape=shape).hint
    assert analysed(shape).peak == pytest.approx(490 / 360)


def test_the_peak_of_a_pattern_sets_its_length(saved):
    shape = saved(COMPOSITE, "peak=25kHz")
    assert seqlang.compile("X", shape=shape, tau="1us").duration == 40
    assert analysed(shape, "1us").rotation == "180° about y"
    assert "takes 40 us" in notes(shape, "1us")


@pytest.mark.parametrize(
    ("content", "formats"),
    [
        ("90 0\n180 90\n", ["dec"]),
        ("0 1\n1 4\n", []),
        ("0 1 0.5\n1 4 0.5\n", []),
        ("0 50 1\n10 40 1\n", ["varian"]),
        ("90 0 700 1\n180 90 700 1\n", ["dec"]),
    ],
)
def test_only_a_format_that_the_rows_can_be_in_is_suggested(saved, content, formats):
    hint = refusal(seqlang.compile, "X", shape=saved(content)).hint
    assert [name for name in ("varian", "dec") if f'format="{name}"' in hint] == formats


PBOX = """# Pbox  2000.00  20 4095  9.0 20000    1.0000 0.25000     6
# Pxsim 0.0020000 125.0000 0.000 240.1 0.0000000 0.0000000
# pwtot     = 0.0020000 (total pw, s)
# B1max     = 0.2500 (B1max, kHz)
# dres      = 9.0 deg
# nptot     = 4 (total number of steps)
"""
PBOX_RF = PBOX + "# phase amplitude length gate\n0 1023 0.0 0\n0 511.5 1.0 1\n0 511.5 3.0 1\n"
PBOX_DEC = PBOX + "# length phase amplitude gate\n9 0 511.5 1\n27 0 511.5 1\n0 0 1023 0\n"


@pytest.mark.parametrize(
    "content",
    [PBOX_RF, PBOX_DEC, PBOX_RF.replace("# Pxsim", "# -").replace("= 0.2500", "= 0.1250")],
)
def test_pbox_gives_the_length_and_the_field(saved, content):
    found = loaded(saved(content))
    assert (found.natural_angle, found.duration(PI / 2)) == (PI / 2, 2)
    assert seqlang.analyze("shape", found).peak == pytest.approx(125 * 2e-3)


@pytest.mark.parametrize("content", [PBOX_RF, PBOX_DEC.removesuffix("0 0 1023 0\n")])
def test_a_pbox_file_that_lacks_steps_is_refused(saved, content):
    cut = content.removesuffix("\n").rpartition("\n")[0]
    assert "cut short" in refusal(loaded, saved(cut)).hint


def test_a_rising_phase_is_a_positive_offset_on_a_varian(saved):
    header = f"# Pxsim 0.001 {500 / GAUSS.mean()} 0 0\n# pwtot = 0.001 (total pw, s)\n"
    rows = "".join(
        f"{360 * 9 * t % 360} {1023 * a} 1\n" for t, a in zip(MIDDLES, GAUSS, strict=True)
    )
    found = seqlang.analyze("shape", loaded(saved(header + rows)), mode="inversion")
    assert np.mean(found.band) == pytest.approx(9, abs=1e-3)


def pta(amplitudes, phases):
    pairs = enumerate(zip(amplitudes, phases, strict=True))
    rows = "".join(f"{a:.9f} {p:.9f} ; ({k})\n" for k, (a, p) in pairs)
    return f"PULSENAME:\ta.b\nCOMMENT:\tsinc #2, 1 2\nABSINT:\t{sum(amplitudes):.6f}\n\n{rows}"


SINC = np.sinc(2 * (2 * (np.arange(16) + 0.5) / 16 - 1))
PTA = pta(abs(SINC) / SINC.max(), PI * (SINC < 0))


@pytest.mark.parametrize(
    "content",
    [
        PTA,
        PTA.replace(" ", "\t").replace("\n", "\r\n"),
        PTA.replace(".", ","),
        PTA.encode("utf-16"),
    ],
)
def test_a_siemens_pulse(saved, content):
    shape = saved(content, "duration=1")
    assert analysed(shape).peak == pytest.approx(2.165115, abs=1e-6)
    assert (loaded(shape).axes, notes(shape)) == ("x", "")


def test_a_siemens_pulse_that_is_damaged_or_has_phases(saved):
    lines = PTA.splitlines(keepends=True)
    error = refusal(loaded, saved("".join(lines[:8] + lines[9:])))
    assert (error.span.line, error.message) == (9, "this row should end with `; (4)`")
    assert refusal(loaded, saved(PTA[:-12])).span.line == len(lines)
    assert "cut short" in notes(saved("".join(lines[:-3])))
    assert "may be mirrored" in notes(saved(pta([1, 1], [0, 1]), "peak=1kHz"))
